//! From postfix code to a term: gives each name its meaning.

use std::collections::{HashMap, VecDeque};

use lamnorm_engine::{Engine, Term};

use super::{Definitions, Records, Settings, numerals, reserve, scope::Scope};
use crate::{
    Centre, Format, Hint, Lets, ReadError, ReadErrorKind, Source,
    excerpt::quoted,
    help::Help,
    integer,
    syntax::{Code, Head, Name, Op, is_digits},
};

/// An open de Bruijn term is evaluated in a context with a variable for each index up to its last.
const MAX_LOOSE_INDICES: usize = 1 << 16;

/// Without a bound, the names of nested definitions would take quadratic space.
const NAMED_OWNERS: usize = 4;

pub(super) struct Lowering<'a> {
    pub engine: &'a mut Engine,
    pub settings: &'a Settings,
    pub records: &'a mut Records,
    pub definitions: &'a Definitions,
    /// Names whose definitions could not be read. They must not pass for free variables.
    pub failed: &'a HashMap<&'a str, usize>,
    pub source: &'a Source,
    pub code: &'a Code<'a>,
}

pub(super) struct Lowered {
    pub term: Term,
    /// The term [as it is written](crate::Written), if names are kept, and else the term.
    pub twin: Term,
    /// Whether it is a definition that mentions itself.
    pub recursive: bool,
    /// Whether it has only bound variables, and no quotation.
    pub is_plain: bool,
}

/// One of the two passes over the code. The second builds the twin, from what the first has found.
#[derive(Default)]
struct Pass {
    twin: bool,
    self_mentions: Vec<Option<usize>>,
    /// What each name means where the item does not bind it.
    unbound: Vec<Option<Term>>,
    quotations: VecDeque<Term>,
}

/// Finds the abstractions that are arguments. A binder is a name and its offset.
#[derive(Default)]
struct Branches {
    open: Vec<(Name, usize)>,
    /// The binders of the abstraction that has just ended, from the inside out.
    closed: Vec<(Name, usize)>,
}

impl Branches {
    /// Takes the next op. If that applies a function to an abstraction, gives the latter's binders.
    fn ended_by(&mut self, op: Op) -> Option<Vec<(Name, usize)>> {
        match op {
            Op::Abstract => self.closed.extend(self.open.pop()),
            Op::Apply if !self.closed.is_empty() => {
                return Some(self.closed.drain(..).rev().collect());
            }
            _ => self.closed.clear(),
        }
        if let Op::Bind(name, offset) = op {
            self.open.push((name, offset));
        }
        None
    }
}

impl Lowering<'_> {
    pub fn run(mut self) -> Result<Lowered, ReadError> {
        let code = self.code;
        let mut pass = Pass {
            self_mentions: self_mentions(code, self.settings.lets),
            unbound: vec![None; code.names.len()],
            ..Pass::default()
        };
        let term = self.build(&mut pass)?;
        let is_plain = pass.unbound.iter().all(Option::is_none)
            && pass.quotations.is_empty()
            && self.engine.loose_range(term) == 0;
        let recursive = code.heads.first().is_some_and(|head| head.top_level)
            && pass.self_mentions[0].is_some();
        let mut twin = term;
        if self.settings.keep_names {
            for (&name, meaning) in code.names.iter().zip(&mut pass.unbound) {
                *meaning = meaning.map(|term| match self.definitions.get(name) {
                    Some(definition) => definition.twin,
                    None if is_digits(name) => fold(self.engine, name, term),
                    None => term,
                });
            }
            twin = self.build(&mut Pass { twin: true, ..pass })?;
        }
        Ok(Lowered { term, twin, recursive, is_plain })
    }

    fn build(&mut self, pass: &mut Pass) -> Result<Term, ReadError> {
        let code = self.code;
        let here = |error: ReadError| error.at(self.source, code.opening.clone());
        // An op makes at most four nodes, and only those of a definition make more than one. Labels
        // at most double that.
        let nodes = (code.ops.len() + 4 * code.heads.len() + 8) << u8::from(pass.twin);
        reserve(self.engine, nodes, code.bytes(), &self.settings.limits).map_err(here)?;

        let mut scope = Scope::new(code);
        let mut stack = Vec::new();
        // The definitions around the present op.
        let mut owners: Vec<&Head> = Vec::new();
        let mut branches = (self.settings.branch_centres && !pass.twin).then(Branches::default);
        let pop = |stack: &mut Vec<Term>| stack.pop().expect("the parser emits balanced code");
        for &op in &code.ops {
            if let Some(binders) = branches.as_mut().and_then(|branches| branches.ended_by(op)) {
                let name = Centre::branch_name(binders.iter().map(|it| code.spelling(it.0)));
                let centre = self.new_centre(&name, binders[0].1, &owners);
                let branch = self.label(centre, pop(&mut stack));
                stack.push(branch);
            }
            let term = match op {
                Op::Name(name, offset) => match (scope.get(name), pass.unbound[name as usize]) {
                    (Some(level), _) => self.variable(scope.depth() - 1 - level),
                    (None, Some(term)) => Ok(term),
                    (None, None) => {
                        self.unbound(name).inspect(|&t| pass.unbound[name as usize] = Some(t))
                    }
                }
                .map_err(|error| self.at_name(error, name, offset))?,
                Op::Index(name, offset) => self
                    .index(name, scope.depth())
                    .map_err(|error| self.at_name(error, name, offset))?,
                Op::Apply => {
                    let argument = pop(&mut stack);
                    self.engine.app(pop(&mut stack), argument)
                }
                Op::Bind(name, _) => {
                    scope.push(name, scope.depth());
                    continue;
                }
                Op::Abstract => self.abstraction(pass, code.spelling(scope.pop()), pop(&mut stack)),
                Op::Define(index) => {
                    let head = &code.heads[index];
                    owners.push(head);
                    if let Some(mention) = pass.self_mentions[index] {
                        self.refuse_ambiguity(head, mention, &scope)?;
                        scope.push(head.name, scope.depth());
                    }
                    continue;
                }
                Op::Enter(index) => {
                    let head = &code.heads[index];
                    let mut value = pop(&mut stack);
                    owners.pop();
                    let centre = match pass.twin {
                        true => None,
                        false => self.new_centre(code.spelling(head.name), head.offset, &owners),
                    };
                    if pass.self_mentions[index].is_some() {
                        // Inside the fixed point too, so that each recursive call is counted.
                        value = self.label(centre, value);
                        value = self.fixed_point(pass, code.spelling(scope.pop()), value);
                    }
                    scope.push(head.name, scope.depth());
                    // Outside the fixed point, so that the steps of recursion count as its own.
                    self.label(centre, value)
                }
                Op::Leave => {
                    let body = self.abstraction(pass, code.spelling(scope.pop()), pop(&mut stack));
                    self.engine.app(body, pop(&mut stack))
                }
                Op::Quote(_) if pass.twin => {
                    pop(&mut stack);
                    pass.quotations.pop_front().expect("the first pass has met the same ops")
                }
                Op::Quote(offset) => {
                    let quoted = self.quote(pop(&mut stack), offset)?;
                    pass.quotations.push_back(quoted);
                    quoted
                }
            };
            stack.push(term);
        }
        Ok(pop(&mut stack))
    }

    fn abstraction(&mut self, pass: &Pass, name: &str, body: Term) -> Term {
        match pass.twin {
            true => self.records.labels.abstraction(self.engine, name, body),
            false => self.engine.lam(body),
        }
    }

    /// `(\f. (\x. f (x x)) (\x. f (x x))) (\name. body)`
    fn fixed_point(&mut self, pass: &Pass, name: &str, body: Term) -> Term {
        let (f, x) = (self.engine.var(1), self.engine.var(0));
        let twice = self.engine.app(x, x);
        let step = self.engine.app(f, twice);
        let half = self.abstraction(pass, "x", step);
        let knot = self.engine.app(half, half);
        let combinator = self.abstraction(pass, "f", knot);
        let function = self.abstraction(pass, name, body);
        self.engine.app(combinator, function)
    }

    fn unbound(&mut self, name: Name) -> Result<Term, ReadError> {
        let text = self.code.spelling(name);
        if let Some(&offset) = self.failed.get(text) {
            let (name, line) = (quoted(text), self.source.place(offset).line);
            let message = format!("the definition of {name} on line {line} could not be read");
            Err(ReadError::syntax(message))
        } else if let Some(definition) = self.definitions.get(text) {
            Ok(definition.term)
        } else if self.definitions.unread.contains(text) {
            Err(ReadError::syntax(format!("the definition of {} could not be read", quoted(text))))
        } else if is_digits(text) {
            numerals::literal(self.engine, self.settings, text)
        } else {
            let integer = self.settings.integers.then(|| integer::read(self.engine, text));
            Ok(integer.flatten().unwrap_or_else(|| self.engine.free(text)))
        }
    }

    fn variable(&mut self, index: usize) -> Result<Term, ReadError> {
        match u32::try_from(index) {
            Ok(index) if index <= Engine::MAX_INDEX => Ok(self.engine.var(index)),
            _ => {
                let message = format!("this variable is {index} binders away from its own");
                Err(ReadError::new(ReadErrorKind::TooLarge, message))
            }
        }
    }

    fn index(&mut self, digits: Name, depth: usize) -> Result<Term, ReadError> {
        let written = self.code.spelling(digits).parse().unwrap_or(usize::MAX);
        match written.checked_sub(usize::from(!self.code.zero_based)) {
            Some(index) if index < depth + MAX_LOOSE_INDICES => self.variable(index),
            Some(_) => {
                let message =
                    format!("this index is over {MAX_LOOSE_INDICES} past the last binder");
                Err(ReadError::syntax(message).with_help("write a name for a free variable"))
            }
            None => Err(ReadError::syntax("indices count from 1").with_help(
                Help::from("to count from 0, pass ")
                    + Hint::Format(Format::DeBruijn0)
                    + ", or write brackets: `[[1 0]]`",
            )),
        }
    }

    fn refuse_ambiguity(
        &self,
        head: &Head,
        mention: usize,
        scope: &Scope<usize>,
    ) -> Result<(), ReadError> {
        let name = self.code.spelling(head.name);
        let replaces = head.top_level && self.settings.redefinition;
        let bound_outside = scope.get(head.name).is_some()
            || self.definitions.get(name).is_some_and(|outer| !(replaces && outer.recursive))
            || self.failed.contains_key(name);
        if head.marked_rec || self.settings.lets != Lets::Strict || !bound_outside {
            return Ok(());
        }
        let name = quoted(name);
        let message = format!("{name} may mean the {name} being defined or the one bound outside");
        let marking = match head.top_level {
            true => "`rec` before the definition (`let rec` in a term)",
            false => "`let rec` (`rec` after a `;`)",
        };
        let help = Help::from(format!("for recursion write {marking} or pass "))
            + Hint::Lets(Lets::Recursive)
            + "; for the outer name pass "
            + Hint::Lets(Lets::Plain);
        let error = ReadError::new(ReadErrorKind::AmbiguousLet, message).with_help(help);
        Err(self.at_name(error, head.name, mention))
    }

    /// A cost centre for what stands at `offset` inside `owners`, if the settings ask for them.
    fn new_centre(&mut self, name: &str, offset: usize, owners: &[&Head]) -> Option<u32> {
        let id = u32::try_from(self.records.centres.len()).ok();
        let id = id.filter(|_| self.settings.cost_centres)?;
        let outermost = owners.iter().take(NAMED_OWNERS);
        self.records.centres.push(Centre {
            name: name.to_owned(),
            owners: outermost.map(|owner| self.code.spelling(owner.name).to_owned()).collect(),
            place: self.source.place(offset),
        });
        Some(id)
    }

    fn label(&mut self, centre: Option<u32>, value: Term) -> Term {
        centre.map_or(value, |id| self.engine.cost_centre(id, value))
    }

    fn quote(&mut self, term: Term, offset: usize) -> Result<Term, ReadError> {
        let quoted = match &self.settings.quote {
            // Nested quotations multiply the size, so each must first pass the limits.
            Some(quote) => {
                reserve(self.engine, 0, 0, &self.settings.limits).map(|()| quote(self.engine, term))
            }
            None => Err(ReadError::syntax("this reader has no quotation").with_help(
                Help::from("group with `(` and `)`; read de Bruijn brackets with ")
                    + Hint::Format(Format::DeBruijn),
            )),
        };
        quoted.map_err(|error| error.at(self.source, offset..offset + 1))
    }

    fn at_name(&self, error: ReadError, name: Name, offset: usize) -> ReadError {
        error.at(self.source, self.code.span(name, offset))
    }
}

/// For each definition, where it first mentions itself. This must be known before its right-hand
/// side is built, because recursion adds a binder and so moves every index that reaches outside.
fn self_mentions(code: &Code, lets: Lets) -> Vec<Option<usize>> {
    let mut mentions = vec![None; code.heads.len()];
    if mentions.is_empty() {
        return mentions;
    }
    let sees_itself = |index: usize| lets != Lets::Plain || code.heads[index].marked_rec;
    let mut scope = Scope::<Option<usize>>::new(code);
    for &op in &code.ops {
        match op {
            Op::Name(name, offset) => {
                if let Some(Some(index)) = scope.get(name) {
                    mentions[index].get_or_insert(offset);
                }
            }
            Op::Bind(name, _) => scope.push(name, None),
            Op::Define(index) if sees_itself(index) => {
                scope.push(code.heads[index].name, Some(index));
            }
            Op::Enter(index) => {
                if sees_itself(index) {
                    scope.pop();
                }
                scope.push(code.heads[index].name, None);
            }
            Op::Abstract | Op::Leave => _ = scope.pop(),
            Op::Define(_) | Op::Index(..) | Op::Apply | Op::Quote(_) => {}
        }
    }
    mentions
}

/// A symbol that stands for a closed term.
pub(super) fn fold(engine: &mut Engine, name: &str, term: Term) -> Term {
    engine.define(name, term).unwrap_or(term)
}
