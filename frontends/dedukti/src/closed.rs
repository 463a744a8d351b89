//! Closed types, such as `nat` in `x : nat -> y : nat -> Proof (le x y)`, have numbers.
//!
//! Most arguments in a library are given for a parameter of such a type, and have just that type. They
//! are checked by comparing two numbers, and no value is made.

use std::num::NonZero;
use std::ops::Range;

use lamnorm_engine::{Engine, Term, View};

use crate::HashMap;

/// The number of a type that mentions no variable. Types that are written alike have the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Closed(NonZero<u32>);

impl Closed {
    /// `Type`
    pub const TYPE: Closed = Closed(NonZero::<u32>::MIN);
}

/// A symbol's type, as `x₁ : A₁ -> … -> xₙ : Aₙ -> rest` with as many closed `Aᵢ` as there are.
pub struct Telescope {
    domains: Range<u32>,
    pub rest: Term,
    /// The number of `rest`, if that is closed too.
    pub result: Option<Closed>,
}

impl Telescope {
    /// The number of the whole type, if it has no parameter.
    #[inline]
    pub fn alone(&self) -> Option<Closed> {
        self.result.filter(|_| self.domains.is_empty())
    }
}

/// The closed types in the telescopes of the symbols.
pub struct ClosedTypes {
    numbers: HashMap<Term, Closed>,
    terms: Vec<Term>,
    /// Those of one telescope after another.
    domains: Vec<Closed>,
}

impl ClosedTypes {
    /// `sort` is the term `Type`.
    pub fn new(sort: Term) -> ClosedTypes {
        let numbers = HashMap::from_iter([(sort, Closed::TYPE)]);
        ClosedTypes { numbers, terms: vec![sort], domains: Vec::new() }
    }

    /// Splits `ty`, in which `product` is the former of products.
    pub fn telescope(&mut self, engine: &Engine, product: Term, mut ty: Term) -> Telescope {
        let start = self.domains.len() as u32;
        while let View::App(partial, family) = engine.view(ty)
            && let View::App(former, domain) = engine.view(partial)
            && former == product
            && let View::Lam(body) = engine.view(family)
            && let Some(domain) = self.add(engine, domain)
        {
            self.domains.push(domain);
            ty = body;
        }
        Telescope {
            domains: start..self.domains.len() as u32,
            rest: ty,
            result: self.add(engine, ty),
        }
    }

    fn add(&mut self, engine: &Engine, ty: Term) -> Option<Closed> {
        (engine.loose_range(ty) == 0).then(|| {
            *self.numbers.entry(ty).or_insert_with(|| {
                self.terms.push(ty);
                Closed(NonZero::<u32>::MIN.saturating_add(self.terms.len() as u32 - 1))
            })
        })
    }

    #[inline]
    pub fn find(&self, ty: Term) -> Option<Closed> {
        self.numbers.get(&ty).copied()
    }

    #[inline]
    pub fn term(&self, Closed(number): Closed) -> Term {
        self.terms[number.get() as usize - 1]
    }

    #[inline]
    pub fn domains(&self, telescope: &Telescope) -> &[Closed] {
        &self.domains[telescope.domains.start as usize..telescope.domains.end as usize]
    }
}
