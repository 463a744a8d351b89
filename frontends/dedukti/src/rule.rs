//! Rewrite rules must preserve types. The method is Dedukti's, except for repeated variables.
//!
//! The left side need not be well typed as it stands. It gives each pattern variable a type, and a
//! set of equations that every well-typed instance of it satisfies. The right side is then checked
//! against the type of the left, with those equations taken as true.
//!
//! A pattern variable is a declared symbol, in a scope that ends with the check. To solve an equation
//! is to give that symbol a meaning, which all the values computed so far then see.
//!
//! # Why this is enough
//!
//! Abstractions have no domains here: `x => t` has the type `x : A -> B` whenever `t : B` given `x : A`.
//! The user answers for confluence, termination and the `injective` symbols (docs/dedukti.md). Subject
//! reduction then follows by induction on reduction and subterms:
//!
//! 1. By confluence, convertible terms have a common reduct. So products, static symbols and bound
//!    variables are injective and distinct from each other, whatever rules come later. β needs only that
//!    products are injective.
//! 2. So a symbol or a variable, applied to arguments, has one type up to conversion. An abstraction may
//!    have many. The parts of a sum, and its unit, have the type of the sum, so AC preserves types.
//! 3. Take a well-typed instance of a left side. Each symbol or bound variable in the pattern has, with
//!    its arguments, both its own type and the one that its place expects. By 2 these are convertible,
//!    which is the equation that was recorded. Each variable's match has the type of its place.
//! 4. The matches of a repeated variable, or a guard and its match, have a common reduct, which has both
//!    types. If one type has a static head, the normal form is no abstraction, so by 2 the types are
//!    convertible. If both are products over one domain, apply the reduct to a new variable and repeat.
//! 5. Splitting and solving replace equations by their consequences, by 1 and injectivity. So the instance
//!    satisfies all that the right side was allowed to use, and the right side has the type of the left.
//!
//! The engine passes on one match of a repeated variable, and not the common reduct. The two are
//! convertible, so verdicts and normal forms are the same. `tests/dedukti/preservation.rs` tries all this
//! on generated rules.

mod context;
mod equations;
mod pattern;
mod repeated;
mod shape;
mod unsolvable;

use lamnorm_engine::value::{Env, Quote, Value};

pub use self::context::RuleContext;
use self::context::{Equation, PatternVariable};
use crate::fault::{Fault, Result};
use crate::signature::Nature;
use crate::syntax::{Form, Name, Names, NodeId, Rule};
use crate::typing::Typer;
use crate::{Cause, HashMap};

const NO_INSTANCE: &str = "this rule never applies: no instance is well typed";

/// What there is to say of a well-typed rule.
pub struct Verdict {
    pub can_fire: bool,
    pub warning: Option<Fault>,
}

impl Typer<'_> {
    pub fn rule(&mut self, rule: &Rule, names: &Names) -> Result<Verdict> {
        self.check_head(rule.left)?;
        self.scoped(|typer| {
            typer.declare_variables(rule, names)?;
            let ty = typer.infer_pattern(rule.left)?;
            typer.check_guards(rule)?;
            typer.settle_equations(rule)?;
            let checked = typer.check_annotations(rule).and_then(|()| typer.check(rule.right, ty));
            checked.map_err(|fault| typer.with_withheld_equations(fault))?;
            if !typer.dialect.eta {
                typer.check_arities(rule)?;
            }
            Ok(typer.verdict(rule))
        })
    }

    fn check_head(&self, left: NodeId) -> Result<()> {
        let (head, arguments) = self.tree.spine(left);
        match self.tree[head].form {
            Form::Symbol(symbol) if self.signature[symbol].nature == Nature::Static => Err(self
                .fault(head, "this symbol is static, and can have no rules")
                .help("declare it with `def` or `injective`")),
            Form::Symbol(symbol)
                if arguments.is_empty()
                    && self.rewriter.algebra.is_operator(self.signature[symbol].term) =>
            {
                Err(self.fault(head, "a rule for an AC symbol needs an argument on its left"))
            }
            Form::Symbol(_) => Ok(()),
            _ => Err(self.fault(head, "the left side of a rule must start with a symbol")),
        }
    }

    /// Makes a symbol for each variable. One that stands for a guard is solved from the start.
    fn declare_variables(&mut self, rule: &Rule, names: &Names) -> Result<()> {
        // The first variable has index 0, so it is bound last.
        for variable in rule.variables.iter().rev() {
            let symbol = self.engine.declare(names.spelling(variable.name));
            let value = self.engine.eval(symbol, Env::EMPTY)?;
            self.env = self.engine.bind(self.env, value)?;
            self.rule.unknowns.insert(symbol, None);
            let (types, is_guard) = (Vec::new(), variable.guard.is_some());
            self.rule.variables.push(PatternVariable { symbol, types, arity: 0, is_guard });
        }
        self.rule.variables.reverse();
        self.rule.env = self.env;
        for (number, guard) in rule.guards() {
            let (symbol, value) = (self.rule.variables[number].symbol, self.value(guard)?);
            let term = self.engine.quote(value, self.env, Quote::Lazy)?;
            self.engine.assign(symbol, term)?;
            self.rule.unknowns.insert(symbol, Some(term));
        }
        Ok(())
    }

    /// A guard is convertible with what is found in its place, like a repeated variable. So its type
    /// and the type of that place have a term in common.
    fn check_guards(&mut self, rule: &Rule) -> Result<()> {
        if rule.guards().next().is_none() {
            return Ok(());
        }
        for number in 0..self.rule.variables.len() {
            let PatternVariable { symbol, ref types, .. } = self.rule.variables[number];
            let Some(&ty) = types.first() else { continue };
            let term = self.engine.quote(ty, self.env, Quote::Lazy)?;
            if self.mentions(term, symbol) {
                let message = "through a guard, the type of a variable mentions that variable";
                return Err(self.fault(rule.left, message).showing("type", ty));
            }
        }
        self.solve_equations()?;
        for (number, guard) in rule.guards() {
            let place = self.pattern_variable_type(number as u32, guard)?;
            if let Form::Abstraction { .. } = self.tree[guard].form {
                self.check(guard, place)?;
            } else {
                let ty = self.infer(guard)?;
                self.overlap(place, ty);
            }
        }
        Ok(())
    }

    fn solve_equations(&mut self) -> Result<()> {
        self.simplify_equations()?;
        while self.equate_overlaps()? {
            self.simplify_equations()?;
        }
        Ok(())
    }

    /// Leaves the equations that the right side may use: none, if they have no solution.
    fn settle_equations(&mut self, rule: &Rule) -> Result<()> {
        self.solve_equations()?;
        if self.rule.clash.is_none() && self.join_equations()? {
            self.solve_equations()?;
        }
        if self.rule.clash.is_none() {
            self.sift_equations()?;
        }
        let Some(Equation { env, left, right }) = self.rule.clash else { return Ok(()) };
        self.rule.equations.clear();
        if !self.dialect.typable_left_sides {
            return Ok(());
        }
        let mut fault = self.fault(rule.left, NO_INSTANCE);
        fault.0.context = (vec![Name::NONE; (env.len() - self.env.len()) as usize], env);
        Err(fault.showing("it needs", left).showing("to be", right))
    }

    /// Adds a hint to a type error on the right side, if an equation that it may need was withheld.
    fn with_withheld_equations(&self, fault: Fault) -> Fault {
        if fault.cause() != Cause::Type || fault.0.help.is_some() {
            fault
        } else if self.rule.clash.is_some() {
            fault.help("no instance of the left side is well typed, so it implies nothing here")
        } else if !self.rule.overlaps.is_empty() {
            fault.help("a repeated variable does not make its types equal if it may be a function")
        } else {
            fault
        }
    }

    /// A variable that is not on the left has no type but the one written for it.
    fn check_annotations(&mut self, rule: &Rule) -> Result<()> {
        for (number, variable) in rule.variables.iter().enumerate() {
            let Some(annotation) = variable.annotation else { continue };
            let written = self.domain(annotation)?;
            let types = self.rule.variables[number].types.clone();
            let Some((&first, others)) = types.split_first() else {
                self.rule.variables[number].types.push(written);
                continue;
            };
            let mut fits = false;
            for &ty in others {
                fits = fits || self.agree(ty, written)?;
            }
            if !fits {
                self.expect(first, written, annotation, "this is not the type of the variable")?;
            }
        }
        Ok(())
    }

    pub fn pattern_variable_type(&self, number: u32, node: NodeId) -> Result<Value> {
        let unknown = || self.fault(node, "this variable is not on the left, and has no type");
        self.rule.variables[number as usize].types.first().copied().ok_or_else(unknown)
    }

    /// Without η, `x => X x` does not say what `X` is, only what it does to an argument.
    fn check_arities(&self, rule: &Rule) -> Result<()> {
        let nodes = || self.tree.nodes(rule.start, rule.right);
        let applications = nodes().map(|node| self.tree.spine(node));
        let counts: HashMap<_, _> = applications.map(|(head, rest)| (head, rest.len())).collect();
        for node in nodes() {
            if let Form::PatternVariable { number, .. } = self.tree[node].form
                && let arity = self.rule.variables[number as usize].arity
                && counts[&node] < arity
            {
                let message = "this variable has fewer arguments than on the left";
                let help = format!("apply it to {arity}, as in `x => X x`, or turn on η");
                return Err(self.fault(node, message).help(help));
            }
        }
        Ok(())
    }

    fn verdict(&self, rule: &Rule) -> Verdict {
        let warning = match self.rule.definition {
            Some(symbol) => {
                Some(self.fault(symbol, "this rule never applies: this definition unfolds first"))
            }
            None => self.rule.clash.map(|_| self.fault(rule.left, NO_INSTANCE)),
        };
        Verdict { can_fire: self.rule.definition.is_none(), warning }
    }
}
