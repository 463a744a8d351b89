//! What each command checks, and what it adds to the engine and the signature.

use std::sync::Arc;

use lamnorm_engine::Term;
use lamnorm_engine::value::{Env, Quote, Value};

use crate::algebra::{Rewrite, Rewriter};
use crate::fault::{Fault, Result};
use crate::guard::Guard;
use crate::rule::RuleContext;
use crate::signature::Nature;
use crate::syntax::{Claim, Command, Evaluation, Name, Names, NodeId, Rule, Target, Tree};
use crate::theory::{Obligation, Theory};
use crate::typing::{Repeats, Typer};
use crate::{Cause, print, steps};

/// What a command has to say, short of an error that ends the file.
pub enum Remark {
    Printed(String),
    Held,
    Failed(Fault),
    Warning(Fault),
}

impl Theory {
    /// A guard that fails on the way is the outcome, unless a limit stops the command.
    pub fn run(&mut self, command: Command, tree: &Tree, remarks: &mut Vec<Remark>) -> Result<()> {
        let result = self.carry_out(command, tree, remarks);
        match (self.guards.take_failure(), result) {
            (_, Err(stop)) if matches!(stop.cause(), Cause::Stopped(_)) => Err(stop),
            (Some(Guard { term, head, context }), _) => {
                remarks.clear();
                let (text, head) = (print::excerpt(self, &context, term), self.engine.name(head));
                let guard =
                    format!("the guard `{{{text}}}` of a rule for `{}`", head.unwrap_or("?"));
                let message = format!("{guard} does not hold where the rule matches");
                let help =
                    "a guard is a claim about every match; to select matches, write a pattern";
                Err(Fault::new(Cause::Type, None, message).help(help))
            }
            (None, result) => result,
        }
    }

    fn carry_out(
        &mut self,
        command: Command,
        tree: &Tree,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        self.lowering.start(&mut self.engine, tree, &[])?;
        match command {
            Command::Declare { name, nature, private, ty } => {
                let label = self.new_label(name)?;
                let ty = self.establish(tree, Obligation { ty, body: None })?;
                let term = match nature {
                    Nature::Static => self.engine.opaque(&label),
                    _ => self.engine.declare(&label),
                };
                self.add(name, [term, ty], nature, private)?;
            }
            Command::Operator { name, private, carrier, unit } => {
                let label = self.new_label(name)?;
                let (ty, unit) = self.typer(tree).operator(carrier, unit)?;
                if self.algebra.is_free() {
                    self.guards.defer(&mut self.engine)?;
                }
                let term = self.engine.declare(&label);
                self.algebra.add_operator(term, unit);
                self.add(name, [term, ty], Nature::Definable, private)?;
            }
            Command::Define { name, opaque, ty, body } => {
                let label = self.new_label(name)?;
                // Nothing looks at the proof of a theorem again, so it is freed with its check.
                let kept = (!opaque).then(|| self.typer(tree).term(body));
                let ty = match ty {
                    Some(ty) => self.establish(tree, Obligation { ty, body: Some(body) })?,
                    None => self.typer(tree).inferred_type(body)?,
                };
                let (term, nature) = match kept {
                    Some(body) => (self.engine.define(&label, body)?, Nature::Defined),
                    None => (self.engine.opaque(&label), Nature::Static),
                };
                self.add(name, [term, ty], nature, false)?;
            }
            Command::Rules(rules) => self.add_rules(&rules, tree, remarks)?,
            Command::Evaluate { term, how } => {
                remarks.push(self.print(tree, how, |typer| {
                    typer.infer(term)?;
                    typer.value(term)
                })?);
            }
            Command::Infer { term, how } => {
                remarks.push(self.print(tree, how, |typer| typer.infer(term))?);
            }
            Command::Assert { claim, negated } => {
                remarks.push(match (self.typer(tree).refute(claim)?, negated) {
                    (None, false) | (Some(_), true) => Remark::Held,
                    (None, true) => {
                        let message = "the assertion fails: what it denies is true";
                        Remark::Failed(Fault::new(Cause::Assertion, None, message))
                    }
                    (Some(mut fault), false) => {
                        fault.0.cause = Cause::Assertion;
                        fault.0.message.insert_str(0, "the assertion fails: ");
                        Remark::Failed(fault)
                    }
                });
            }
            Command::Check { claim, negated } => {
                let holds = self.typer(tree).refute(claim)?.is_none();
                remarks.push(Remark::Printed(if holds != negated { "YES" } else { "NO" }.into()));
            }
            Command::Print(text) => remarks.push(Remark::Printed(text)),
            Command::Name(name) if self.signature.add_alias(&name) => {}
            Command::Name(name) => {
                let message = format!("this is ignored: another module is called `{name}`");
                remarks.push(Remark::Warning(Fault::new(Cause::Input, None, message)));
            }
            Command::Nothing => {}
        }
        Ok(())
    }

    /// Checks `obligation` or postpones it, and gives its type.
    fn establish(&mut self, tree: &Tree, obligation: Obligation) -> Result<Term> {
        let term = self.typer(tree).term(obligation.ty);
        if self.postpones {
            self.postponed = Some(obligation);
        } else {
            self.discharge(tree, obligation)?;
        }
        Ok(term)
    }

    /// Checks an obligation. It leaves nothing behind, so it makes no difference who does it.
    pub fn discharge(&mut self, tree: &Tree, Obligation { ty, body }: Obligation) -> Result<()> {
        self.typer(tree).scoped(|typer| {
            typer.repeats = Repeats::of(tree);
            typer.freeing_values(|typer| typer.sort(ty))?;
            let Some(body) = body else { return Ok(()) };
            let ty = typer.value(ty)?;
            typer.check(body, ty)
        })
    }

    /// No rule of a block is used to check another.
    fn add_rules(&mut self, rules: &[Rule], tree: &Tree, remarks: &mut Vec<Remark>) -> Result<()> {
        let mut rewrites = Vec::new();
        for rule in rules {
            let (mut typer, names) = self.typer_and_names(tree);
            let (left, right) = (typer.term(rule.left), typer.term(rule.right));
            let verdict = typer.rule(rule, names)?;
            if verdict.can_fire {
                let right = self.guarded(rule, tree, right)?;
                rewrites.push(Rewrite { variables: rule.variables.len() as u32, left, right });
            }
            remarks.extend(verdict.warning.map(Remark::Warning));
        }
        rewrites.into_iter().try_for_each(|rule| self.algebra.add_rule(&mut self.engine, rule))
    }

    /// `right`, under a test for each guard of `rule`.
    fn guarded(&mut self, rule: &Rule, tree: &Tree, mut right: Term) -> Result<Term> {
        if rule.guards().next().is_none() {
            return Ok(right);
        }
        let numbered = (0..).zip(&rule.variables);
        let on_the_left = numbered.filter(|(_, variable)| variable.first_use.is_some());
        let variables = Vec::from_iter(on_the_left.map(|(number, _)| self.engine.var(number)));
        let instance = self.guards.instance(&mut self.engine, variables)?;
        let context = Arc::from_iter(rule.variables.iter().rev().map(|variable| variable.name));
        let head = self.typer(tree).term(tree.spine(rule.left).0);
        for (number, node) in rule.guards().rev() {
            let (found, term) = (self.engine.var(number as u32), self.typer(tree).term(node));
            let guard = Guard { term, head, context: Arc::clone(&context) };
            right = self.guards.protect(&mut self.engine, right, found, guard, instance)?;
        }
        Ok(right)
    }

    fn typer<'a>(&'a mut self, tree: &'a Tree) -> Typer<'a> {
        self.typer_and_names(tree).0
    }

    fn typer_and_names<'a>(&'a mut self, tree: &'a Tree) -> (Typer<'a>, &'a Names) {
        let Theory { algebra, guards, allowance, dialect, .. } = self;
        let typer = Typer {
            engine: &mut self.engine,
            signature: &self.signature,
            tree,
            lowering: &mut self.lowering,
            dialect: *dialect,
            rewriter: Rewriter::new(algebra, guards, allowance, dialect.eta),
            locals: Vec::new(),
            env: Env::EMPTY,
            rule: RuleContext::empty(),
            repeats: Repeats::default(),
            convertible: &mut self.convertible,
        };
        (typer, &self.names)
    }

    /// The engine's name for a symbol that is about to be declared: `module.name`.
    fn new_label(&self, name: Name) -> Result<String> {
        let name = self.names.spelling(name);
        if self.signature.find(self.signature.current(), name).is_some() {
            return Err(Fault::new(Cause::Type, None, format!("`{name}` is declared already")));
        }
        Ok([self.signature.current_name(), ".", name].concat())
    }

    /// `terms` are the symbol and its type.
    fn add(&mut self, name: Name, terms: [Term; 2], nature: Nature, private: bool) -> Result<()> {
        self.signature.add(&mut self.engine, self.names.spelling(name), terms, nature, private)
    }

    fn print(
        &mut self,
        tree: &Tree,
        how: Evaluation,
        subject: impl FnOnce(&mut Typer) -> Result<Value>,
    ) -> Result<Remark> {
        let scope = self.lowering.mark(&self.engine);
        let mut typer = self.typer(tree);
        let value = subject(&mut typer)?;
        let term = match how.steps {
            None => typer.reduce(value, how.target)?,
            Some(count) => {
                let term = self.engine.quote(value, Env::EMPTY, Quote::Lazy)?;
                steps::reduce(self, term, how.target, how.order, count)?
            }
        };
        let text = print::whole(self, term)?;
        self.lowering.release(&mut self.engine, scope);
        Ok(Remark::Printed(text))
    }
}

impl Typer<'_> {
    /// `⊢ ty ⇒ s`, and then its value.
    fn symbol_type(&mut self, ty: NodeId) -> Result<Value> {
        self.freeing_values(|typer| typer.sort(ty))?;
        self.value(ty)
    }

    /// The type `carrier -> carrier -> carrier` of an AC symbol, and its unit.
    fn operator(&mut self, carrier: NodeId, unit: Option<NodeId>) -> Result<(Term, Option<Term>)> {
        let ty = self.domain(carrier)?;
        unit.map(|unit| self.check(unit, ty)).transpose()?;
        let carrier = self.term(carrier);
        let ty = (0..2).fold(carrier, |result, _| self.product_term(Name::NONE, carrier, result));
        Ok((ty, unit.map(|unit| self.term(unit))))
    }

    /// The type of `def c := body`.
    fn inferred_type(&mut self, body: NodeId) -> Result<Term> {
        let mark = self.engine.mark();
        self.repeats = Repeats::of(self.tree);
        let ty = self.infer_below_kind(body, "the body of a definition")?;
        let ty = self.engine.quote(ty, Env::EMPTY, Quote::Lazy)?;
        self.engine.release_values(mark, &mut []);
        Ok(ty)
    }

    /// Why `claim` is false, if it is. The sides of an equation must be well typed in any case.
    fn refute(&mut self, claim: Claim) -> Result<Option<Fault>> {
        let scope = self.lowering.mark(self.engine);
        let reason = match claim {
            Claim::HasType { term, ty } => {
                match self.symbol_type(ty).and_then(|ty| self.check(term, ty)) {
                    Err(fault) if fault.cause() == Cause::Type => Some(fault),
                    result => result.map(|()| None)?,
                }
            }
            Claim::Convertible { left, right } => self.refute_equation(left, right)?,
        };
        if reason.is_none() {
            self.lowering.release(self.engine, scope);
        }
        Ok(reason)
    }

    fn refute_equation(&mut self, left: NodeId, right: NodeId) -> Result<Option<Fault>> {
        let types = (self.infer(left)?, self.infer(right)?);
        let sides = (self.value(left)?, self.value(right)?);
        let span = self.tree[left].span.to(self.tree[right].span);
        for ((left, right), message) in
            [(types, "the sides have different types"), (sides, "the sides are not convertible")]
        {
            if !self.equal(left, right)? {
                let fault = self.fault_at(span, message);
                return Ok(Some(fault.showing("left", left).showing("right", right)));
            }
        }
        Ok(None)
    }

    fn reduce(&mut self, value: Value, target: Target) -> Result<Term> {
        if let Target::Normal = target {
            return self.normal_form(value, self.env);
        }
        let (mark, mut kept) = (self.engine.mark(), [value]);
        while let Some(unfolded) = self.engine.unfold(kept[0])? {
            kept = [unfolded];
            self.engine.release_values(mark, &mut kept);
        }
        let value = self.rewriter.unstick(self.engine, kept[0])?;
        Ok(self.engine.quote(value, self.env, Quote::Folded)?)
    }
}
