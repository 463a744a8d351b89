//! Symbols that compute natively: the engine's arithmetic, and functions of the host.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use num_bigint::BigUint;

use crate::Term;
use crate::base::hash::IdMap;
use crate::base::reserve::allocation_bytes;
use crate::library::store::TermId;

/// A native operation on [integer literals](crate::Engine::int).
///
/// An operation is stuck, like a free variable, if an operand is no literal. The first five are also
/// stuck if an operand or the result is not an `i64`. Those on [natural numbers](crate::Engine::natural)
/// take any size, and are stuck on a negative operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Primitive {
    /// `add a b` is a + b.
    Add,
    /// `sub a b` is a − b.
    Sub,
    /// `mul a b` is a × b.
    Mul,
    /// `div a b` is a ÷ b, rounded towards zero.
    Div,
    /// `rem a b` is the remainder of `div a b`.
    Rem,
    /// `eq a b yes no` is `yes` if a = b, and else `no`.
    Eq,
    /// `lt a b yes no` is `yes` if a < b, and else `no`.
    Lt,
    /// a + b, on natural numbers.
    NatAdd,
    /// a − b, or 0 if b is larger.
    NatSub,
    /// a × b, on natural numbers.
    NatMul,
    /// a ÷ b, rounded down, or 0 if b is 0.
    NatDiv,
    /// The remainder of a ÷ b, or a if b is 0.
    NatRem,
}

impl Primitive {
    /// The number of its arguments, of which the first two are its operands.
    pub(crate) fn arity(self) -> u32 {
        if matches!(self, Primitive::Eq | Primitive::Lt) { 4 } else { 2 }
    }
}

/// What a [primitive of the host](crate::Engine::host_primitive) takes and gives.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Atom {
    /// A literal that fits an `i64`.
    Int(i64),
    /// A literal. As an argument, it is above `i64::MAX`.
    Natural(BigUint),
    /// A symbol without arguments, such as the constructor `true`.
    Symbol(Term),
    /// A [string](crate::Engine::text).
    Text(String),
    /// Only as a result: a closed term that is older than the primitive, applied to these arguments.
    /// That can be any value, such as a list or a function.
    Apply(Term, Vec<Atom>),
}

type Function = dyn Fn(&[Atom]) -> Option<Atom> + Send + Sync;

/// The function of a primitive of the host.
///
/// It may hold any closed term that is older than the primitive, and the engine cannot see which. So when
/// the primitive is [carried](crate::Engine::release_keeping) past a release or to another engine, they all
/// come along. They get new handles, and the function is called with the old ones.
#[derive(Clone)]
pub(crate) struct HostFunction(Arc<Captured>);

struct Captured {
    /// A panic in it leaves the engine whole, so it does not make the engine less safe to unwind.
    function: AssertUnwindSafe<Arc<Function>>,
    /// The terms below this id still have the handles that the function knows.
    unmoved: TermId,
    /// For the others, the present handle by the one that it knows, and the reverse.
    present: IdMap<Term, Term>,
    known: IdMap<Term, Term>,
}

impl HostFunction {
    /// `end` is that of the store.
    pub(crate) fn new(
        function: impl Fn(&[Atom]) -> Option<Atom> + Send + Sync + 'static,
        end: TermId,
    ) -> Self {
        let (function, (present, known)) =
            (Arc::new(function) as Arc<Function>, Default::default());
        HostFunction(Arc::new(Captured {
            function: AssertUnwindSafe(function),
            unmoved: end,
            present,
            known,
        }))
    }

    pub(crate) fn call(&self, arguments: &[Atom]) -> Option<Atom> {
        let Captured { function, present, known, .. } = &*self.0;
        if present.is_empty() {
            return function.0(arguments);
        }
        let mut arguments = arguments.to_vec();
        arguments.iter_mut().for_each(|argument| rename(argument, known));
        let mut result = function.0(&arguments)?;
        rename(&mut result, present);
        Some(result)
    }

    /// Whether the function may hold `term`, under this handle or an earlier one.
    pub(crate) fn may_hold(&self, term: Term) -> bool {
        term.id() < self.0.unmoved || self.0.known.contains_key(&term)
    }

    /// The ids of the terms from `first` up that it may hold, if they are closed, in their order.
    pub(crate) fn held_from(&self, first: TermId) -> Vec<TermId> {
        let moved = self.0.known.keys().map(|term| term.id()).filter(|&id| id >= first);
        let mut ids = Vec::from_iter((first.0..self.0.unmoved.0).map(TermId).chain(moved));
        ids.sort_unstable();
        ids
    }

    /// The same function, after the terms from `first` up have made these `moves` from one handle to another.
    pub(crate) fn moved(&self, first: TermId, moves: impl Iterator<Item = (Term, Term)>) -> Self {
        let mut present = self.0.present.clone();
        present.extend(moves.map(|(old, new)| (*self.0.known.get(&old).unwrap_or(&old), new)));
        HostFunction(Arc::new(Captured {
            function: AssertUnwindSafe(Arc::clone(&self.0.function)),
            unmoved: self.0.unmoved.min(first),
            known: present.iter().map(|(&known, &present)| (present, known)).collect(),
            present,
        }))
    }

    /// What it takes, without what the closure owns in turn.
    pub(crate) fn bytes(&self) -> usize {
        let counts = 2 * size_of::<usize>();
        allocation_bytes(counts + size_of_val(&*self.0.function.0))
            + allocation_bytes(counts + size_of::<Captured>())
            + self.0.present.allocation_size()
            + self.0.known.allocation_size()
    }
}

fn rename(root: &mut Atom, names: &IdMap<Term, Term>) {
    let mut todo = vec![root];
    while let Some(atom) = todo.pop() {
        if let Atom::Symbol(term) | Atom::Apply(term, _) = atom {
            *term = *names.get(term).unwrap_or(term);
        }
        if let Atom::Apply(_, arguments) = atom {
            todo.extend(arguments);
        }
    }
}
