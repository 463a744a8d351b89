//! Weak head normal forms, and which of them every instance keeps.
//!
//! A rule must stay right whatever rules come after it. So only a symbol that can never get one is
//! taken to be inert.

use lamnorm_engine::value::{Env, Forced, Head, Spine, Value};
use lamnorm_engine::{SymbolKind, Term, View};

use super::context::Equation;
use crate::fault::Result;
use crate::typing::Typer;

/// A weak head normal form.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Function,
    Neutral(Atom, Spine),
    /// A form of which nothing is known.
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Atom {
    Variable { level: u32 },
    Symbol(Term),
}

impl Typer<'_> {
    pub(super) fn shape(&mut self, value: Value) -> Result<Shape> {
        Ok(match self.rewriter.force(self.engine, value)? {
            Forced::Function => Shape::Function,
            Forced::Neutral { head: Head::Variable(level), spine } => {
                Shape::Neutral(Atom::Variable { level }, spine)
            }
            Forced::Neutral { head: Head::Constant(symbol), spine } => {
                Shape::Neutral(Atom::Symbol(symbol), spine)
            }
            _ => Shape::Other,
        })
    }

    /// The equations between the bodies or the arguments, if the two sides are built alike.
    pub(super) fn parts(
        &mut self,
        whole: Equation,
        shapes: (Shape, Shape),
    ) -> Result<Option<Vec<Equation>>> {
        let env = whole.env;
        Ok(match shapes {
            (Shape::Neutral(head, lefts), Shape::Neutral(other, rights))
                if head == other && lefts.len() == rights.len() =>
            {
                let pairs = lefts.iter().zip(rights.iter());
                Some(pairs.map(|(left, right)| Equation { env, left, right }).collect())
            }
            (Shape::Function, other) | (other, Shape::Function)
                if self.dialect.eta || matches!(other, Shape::Function) =>
            {
                Some(vec![self.applied_to_a_variable(whole)?])
            }
            _ => None,
        })
    }

    /// From `f` and `g`, the pair of `f x` and `g x` for a new `x`.
    pub(super) fn applied_to_a_variable(&mut self, functions: Equation) -> Result<Equation> {
        let (variable, env) = self.engine.fresh(functions.env)?;
        let left = self.engine.apply(functions.left, variable)?;
        let right = self.engine.apply(functions.right, variable)?;
        Ok(Equation { env, left, right })
    }

    /// Whether `ty`, whose variables are those of `env`, is a sort or a product that ends in one.
    pub(super) fn is_kind(&mut self, mut ty: Value, mut env: Env) -> Result<bool> {
        // No symbol unfolds to a kind, so none is unfolded.
        while let Forced::Neutral { head, spine } = self.engine.force_folded(ty)?
            && head == Head::Constant(self.signature.product)
            && let Some([_, codomain]) = spine.to_array()
        {
            let variable;
            (variable, env) = self.engine.fresh(env)?;
            ty = self.engine.apply(codomain, variable)?;
        }
        Ok(self.as_sort(ty)?.is_some())
    }

    /// Whether equal applications of `head` have equal arguments.
    pub(super) fn is_injective(&self, head: Atom) -> bool {
        self.never_reduces(head)
            || matches!(head, Atom::Symbol(symbol) if self.signature.is_injective(symbol))
    }

    /// Whether every instance has this shape too.
    pub(super) fn is_rigid(&self, shape: Shape) -> bool {
        match shape {
            Shape::Function => true,
            Shape::Neutral(head, _) => self.never_reduces(head),
            Shape::Other => false,
        }
    }

    pub(super) fn never_reduces(&self, head: Atom) -> bool {
        match head {
            Atom::Variable { .. } => true,
            Atom::Symbol(symbol) => matches!(
                self.engine.view(symbol),
                View::Symbol(SymbolKind::Opaque | SymbolKind::Former)
            ),
        }
    }
}
