//! The value of a term, as it prints. A function is a value already, and a recursive one has no
//! normal form, so evaluation stops at each.

use std::collections::HashMap;

use lamnorm_engine::value::{Env, Forced, Head, Quote, Value};
use lamnorm_engine::{Form, SymbolKind, Term, View};

use super::symbols::Symbols;
use super::{Checker, Dialect};
use crate::kit::{MAX_NODES, Result, STEPS};

/// How many distinct parts of a value are looked at to see whether it is too large, and the steps
/// for each. A value that doubles with each part passes the limit within 25 of them.
const SAMPLE: (usize, u64) = (500, 10_000);

enum Task {
    Force(Value),
    /// Applies the last term but one to the last.
    Apply,
}

impl<D: Dialect> Checker<'_, D> {
    /// A function shows as `<fun>`, or if `erased` as its normal form where that is found soon.
    pub(super) fn value(&mut self, term: Term, ty: Term, erased: bool) -> Result<Term> {
        let Symbols { omega, omega_k, values, .. } = self.calculus.symbols;
        let ty = self.normalize(ty, &self.options())?;
        let is_function = |part: &Term| [omega.function, omega_k.function].contains(part);
        // Without functions the value is the normal form, whose sharing the engine keeps.
        let value = if self.engine.subterms(ty).iter().any(is_function) {
            if self.least_size(term, &mut HashMap::new())? > MAX_NODES {
                return Err(self.unprintable());
            }
            let mark = self.engine.mark();
            let outline = self.outline(term, erased);
            self.engine.release_values(mark, &mut []);
            outline?
        } else {
            self.normalize(term, &self.options())?
        };
        if erased {
            return self.rewrite(value, |kit, part| {
                match kit.arguments_of(values.function, part) {
                    Some([function]) => {
                        let normal =
                            kit.briefly(STEPS, |kit| kit.normalize(function, &kit.options()))?;
                        Ok(normal.unwrap_or(values.function))
                    }
                    None => Ok(part),
                }
            });
        }
        if self.engine.subterms(value).into_iter().any(|part| self.is_primitive(part)) {
            return Err(self.error("this term overflows 64 bits or divides by zero"));
        }
        Ok(value)
    }

    fn is_primitive(&self, term: Term) -> bool {
        matches!(self.engine.view(term), View::Symbol(SymbolKind::Primitive))
    }

    /// A lower bound on the nodes of the [outline](Self::outline), which sees what it shares.
    fn least_size(&mut self, term: Term, known: &mut HashMap<Term, u64>) -> Result<u64> {
        if known.len() == SAMPLE.0 || known.contains_key(&term) {
            return Ok(known.get(&term).copied().unwrap_or(1));
        }
        known.insert(term, 1);
        let exposed =
            self.briefly(SAMPLE.1, |kit| kit.normalize(term, &kit.options().form(Form::WeakHead)))?;
        let (head, fields) = self.engine.spine(exposed.unwrap_or(term));
        let mut size = 1_u64;
        if matches!(self.engine.view(head), View::Symbol(SymbolKind::Constructor)) {
            for field in fields {
                size = size.saturating_add(self.nested(|kit| kit.least_size(field, known))?);
            }
        }
        known.insert(term, size);
        Ok(size)
    }

    /// `term`, evaluated but for its functions. Each becomes `<fun>`, applied to it if `quoted`.
    fn outline(&mut self, term: Term, quoted: bool) -> Result<Term> {
        let function = self.calculus.symbols.values.function;
        self.engine.start_values(&self.options());
        let root = self.engine.eval(term, Env::EMPTY).map_err(|error| self.failed(error))?;
        let (mut tasks, mut terms, mut nodes) = (vec![Task::Force(root)], Vec::new(), 0);
        while let Some(task) = tasks.pop() {
            nodes += 1;
            if nodes > MAX_NODES {
                return Err(self.unprintable());
            }
            let Task::Force(value) = task else {
                let argument = terms.pop();
                if let Some(head) = terms.last_mut() {
                    *head = self.engine.apps(*head, argument);
                }
                continue;
            };
            match self.nested(|kit| kit.engine.force(value).map_err(|error| kit.failed(error)))? {
                // Arithmetic is stuck, and the branches that wait for it may never end.
                Forced::Neutral { head: Head::Constant(head), .. }
                    if !quoted && self.is_primitive(head) =>
                {
                    return Ok(head);
                }
                Forced::Neutral { head: Head::Constant(head), spine } => {
                    terms.push(head);
                    let arguments = (0..spine.len()).rev().filter_map(|at| spine.get(at));
                    tasks.extend(
                        arguments.flat_map(|argument| [Task::Apply, Task::Force(argument)]),
                    );
                }
                _ => {
                    let body = quoted.then(|| self.engine.quote(value, Env::EMPTY, Quote::Lazy));
                    let body = body.transpose().map_err(|error| self.failed(error))?;
                    terms.push(self.engine.apps(function, body));
                }
            }
        }
        Ok(terms.pop().unwrap_or(term))
    }
}
