//! The typing rules for a left side, which give its variables their types and collect equations.

use lamnorm_engine::Term;
use lamnorm_engine::value::{Env, Value};

use crate::fault::{Fault, Result};
use crate::signature::Nature;
use crate::stack::with_room;
use crate::syntax::{Form, NodeId};
use crate::typing::{Product, Typer};
use crate::{Cause, HashSet};

impl Typer<'_> {
    /// As for an application, where the head is a symbol or a bound variable.
    pub(super) fn infer_pattern(&mut self, node: NodeId) -> Result<Value> {
        let (head, arguments) = self.tree.spine(node);
        match self.tree[head].form {
            Form::Symbol(symbol) if self.signature[symbol].nature == Nature::Defined => {
                self.rule.definition.get_or_insert(head);
            }
            Form::Symbol(_) | Form::Variable(_) => {}
            _ => {
                let help = "a pattern is a name applied to patterns, or `x => pattern`";
                let span = self.tree[node].span;
                return Err(Fault::new(Cause::Input, span, "this is not a pattern").help(help));
            }
        }
        let mut ty = self.infer(head)?;
        for argument in arguments {
            let Product { domain, codomain } = self.function_type(ty, argument)?;
            with_room(|| self.check_pattern(argument, domain))?;
            let argument = self.value(argument)?;
            ty = self.engine.apply(codomain, argument)?;
        }
        Ok(ty)
    }

    /// As for a term, but that two types are equal is recorded instead of checked.
    fn check_pattern(&mut self, node: NodeId, expected: Value) -> Result<()> {
        let (head, arguments) = self.tree.spine(node);
        match self.tree[head].form {
            Form::Abstraction { name, domain: None, body } if arguments.is_empty() => {
                let Product { domain, codomain } = self.abstraction_type(expected, node)?;
                self.under(name, domain, None, |typer, variable| {
                    let expected = typer.engine.apply(codomain, variable)?;
                    with_room(|| typer.check_pattern(body, expected))
                })
            }
            Form::PatternVariable { number, .. } => {
                self.check_occurrence(number as usize, node, &arguments, expected)
            }
            _ => {
                let actual = self.infer_pattern(node)?;
                // A sum with a unit matches any term, so a match tells nothing of the type.
                if let (Form::Symbol(symbol), 2) = (self.tree[head].form, arguments.len())
                    && self.rewriter.algebra.unit(self.signature[symbol].term).is_some()
                {
                    let message = "this sum has a unit, so it must have just the type of its place";
                    if !self.equal(expected, actual)? {
                        let fault = self.fault(node, message);
                        return Err(fault.showing("expected", expected).showing("actual", actual));
                    }
                }
                self.equate(actual, expected);
                Ok(())
            }
        }
    }

    fn check_occurrence(
        &mut self,
        number: usize,
        node: NodeId,
        arguments: &[NodeId],
        expected: Value,
    ) -> Result<()> {
        if self.rule.variables[number].is_guard && !arguments.is_empty() {
            return Err(Fault::new(
                Cause::Input,
                self.tree[node].span,
                "a guard takes no argument",
            ));
        }
        let ty = self.type_from_occurrence(node, arguments, expected)?;
        let variable = &mut self.rule.variables[number];
        variable.types.push(ty);
        match variable.types[..] {
            [_] => variable.arity = arguments.len(),
            _ if self.dialect.left_linear => {
                return Err(self
                    .fault(node, "this variable occurs twice, so the rule is not left-linear")
                    .help("write `_` if typing makes the two equal"));
            }
            [first, ..] if variable.arity == arguments.len() => self.overlap(first, ty),
            _ => {
                return Err(
                    self.fault(node, "this variable had another number of arguments before")
                );
            }
        }
        Ok(())
    }

    /// From `X x₁ … xₙ : B` with `xᵢ : Aᵢ`, the type `x₁ : A₁ -> … -> xₙ : Aₙ -> B` of `X`.
    fn type_from_occurrence(
        &mut self,
        node: NodeId,
        arguments: &[NodeId],
        expected: Value,
    ) -> Result<Value> {
        let (mut indices, mut seen) = (Vec::new(), HashSet::default());
        for &argument in arguments {
            match self.tree[argument].form {
                Form::Variable(index) if seen.insert(index) => indices.push(index),
                _ => {
                    let message = "a pattern variable takes only distinct bound variables";
                    return Err(self.fault(argument, message));
                }
            }
        }
        if self.locals.is_empty() {
            return Ok(expected);
        }
        let mut ty = self.dependent_on(expected, &indices, node)?;
        while let Some(index) = indices.pop() {
            let local = self.local(index);
            let name = local.name;
            let domain = self.dependent_on(local.ty, &indices, node)?;
            ty = self.product_term(name, domain, ty);
        }
        Ok(self.engine.eval(ty, Env::EMPTY)?)
    }

    fn dependent_on(&mut self, ty: Value, indices: &[u32], node: NodeId) -> Result<Term> {
        self.abstract_over(ty, self.env, indices, None)?.ok_or_else(|| {
            let message = "the type of this pattern variable needs a bound variable that it lacks";
            self.fault(node, message).showing("type", ty)
        })
    }
}
