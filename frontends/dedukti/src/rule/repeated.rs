//! What follows when a variable occurs twice on the left, once at a type `A` and once at `B`.
//!
//! Its two matches are convertible, so their common reduct has both types. That does not make `A`
//! and `B` equal: conversion ignores the domains of abstractions, and `x => x` has the type `T -> T`
//! for every `T`. Only a term that is no abstraction has a unique type.
//!
//! With `try : p : Prop -> q : Prop -> (Prf p -> Prf p) -> (Prf q -> Prf q) -> …`, the pattern `try p q F F`
//! matches `try top bot (x => x) (x => x)`, and to conclude `p ≡ q` would prove `bot`.

use std::mem::take;

use lamnorm_engine::value::Value;

use super::context::Equation;
use super::shape::{Atom, Shape};
use crate::Cause;
use crate::fault::{Fault, Result};
use crate::syntax::{Form, NodeId};
use crate::typing::Typer;

impl Typer<'_> {
    /// Records that some term has both these types, which mention no bound variable.
    pub(super) fn overlap(&mut self, left: Value, right: Value) {
        self.rule.overlaps.push(Equation { env: self.rule.env, left, right });
    }

    /// Turns overlaps into equations where these rules allow it, and says whether any did.
    ///
    /// ```text
    /// t : A    t : B    A can never be a product      t : x : A -> B    t : x : A -> C
    /// ──────────────────────────────────────────      ────────────────────────────────
    ///                   A ≡ B                               t x : B    t x : C
    /// ```
    pub(super) fn equate_overlaps(&mut self) -> Result<bool> {
        let (mut pending, known) = (take(&mut self.rule.overlaps), self.rule.equations.len());
        while let Some(types @ Equation { env, left, right }) = pending.pop() {
            if self.equal(left, right)? {
                continue;
            }
            if self.is_never_a_product(left)? || self.is_never_a_product(right)? {
                self.rule.equations.push(types);
            } else if let (Some(left), Some(right)) = (self.product(left)?, self.product(right)?)
                && self.equal(left.domain, right.domain)?
            {
                let codomains = Equation { env, left: left.codomain, right: right.codomain };
                pending.push(self.applied_to_a_variable(codomains)?);
            } else {
                self.rule.overlaps.push(types);
            }
        }
        Ok(self.rule.equations.len() > known)
    }

    fn is_never_a_product(&mut self, ty: Value) -> Result<bool> {
        let product = Atom::Symbol(self.signature.product);
        let shape = self.shape(ty)?;
        Ok(matches!(shape, Shape::Neutral(head, _) if head != product && self.never_reduces(head)))
    }

    /// `node` has failed to check with `fault`. If it is a repeated variable, that was at the type
    /// of the first occurrence, and this tries the others. The arguments must be names, since nested
    /// choices would multiply.
    #[cold]
    pub fn check_by_other_types(
        &mut self,
        node: NodeId,
        expected: Value,
        fault: Fault,
    ) -> Result<()> {
        let (head, arguments) = self.tree.spine(node);
        let Form::PatternVariable { number, .. } = self.tree[head].form else { return Err(fault) };
        let is_name = |&argument: &NodeId| {
            let form = self.tree[argument].form;
            matches!(form, Form::Symbol(_) | Form::Variable(_) | Form::PatternVariable { .. })
        };
        if fault.cause() != Cause::Type || !arguments.iter().all(is_name) {
            return Err(fault);
        }
        for ty in self.rule.variables[number as usize].types.clone().into_iter().skip(1) {
            let actual = self.applied_type(ty, arguments.iter().copied());
            match actual.and_then(|actual| self.agree(expected, actual)) {
                Ok(true) => return Ok(()),
                Err(other) if other.cause() != Cause::Type => return Err(other),
                _ => {}
            }
        }
        Err(fault)
    }
}
