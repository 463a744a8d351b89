//! The first parameters of a symbol, as far as their types are closed: `x` and `y` in
//! `x : nat -> y : nat -> Proof (le x y) -> …`.
//!
//! Most arguments in a library are given for such a parameter, and have just its type as it is written.
//! They are checked by comparing two terms, and no value is made.

use std::ops::Range;

use lamnorm_engine::{Engine, Term, View};

/// A type as `x₁ : A₁ -> … -> xₙ : Aₙ -> rest`, with as many closed `Aᵢ` as there are.
#[derive(Clone)]
pub struct Telescope {
    /// Where the `Aᵢ` are, in a list that many telescopes share.
    domains: Range<u32>,
    pub rest: Term,
    /// Whether `rest` is closed too.
    pub is_closed: bool,
}

impl Telescope {
    /// Splits `ty`, in which `product` is the former of products, and adds its domains to `list`.
    pub fn new(engine: &Engine, product: Term, mut ty: Term, list: &mut Vec<Term>) -> Telescope {
        let start = list.len() as u32;
        while let View::App(partial, family) = engine.view(ty)
            && let View::App(former, domain) = engine.view(partial)
            && former == product
            && let View::Lam(body) = engine.view(family)
            && engine.loose_range(domain) == 0
        {
            list.push(domain);
            ty = body;
        }
        Telescope {
            domains: start..list.len() as u32,
            rest: ty,
            is_closed: engine.loose_range(ty) == 0,
        }
    }

    #[inline]
    pub fn domains<'a>(&self, list: &'a [Term]) -> &'a [Term] {
        &list[self.domains.start as usize..self.domains.end as usize]
    }

    /// The same telescope, with its domains copied from one list to another.
    pub fn copied(&self, from: &[Term], to: &mut Vec<Term>) -> Telescope {
        let start = to.len() as u32;
        to.extend_from_slice(self.domains(from));
        Telescope { domains: start..to.len() as u32, ..*self }
    }
}
