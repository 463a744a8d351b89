//! The layout of each kind of object: how to make one, and how to read its parts by name.

use num_bigint::BigUint;

use super::{Header, Heap, Kind, Ref};
use crate::base::pair::Pair;
use crate::library::store::{SymbolId, TermId};
use crate::library::variable::Level;

/// A `Neutral` or `Suspended` object.
#[derive(Clone, Copy)]
pub(crate) struct Application {
    pub(crate) function: Ref,
    pub(crate) argument: Ref,
}

/// A `Lambda` or `Term` object.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(crate) term: TermId,
    /// The stack of cost centres under which it was made.
    pub(crate) costs: u32,
    pub(crate) environment: Ref,
}

/// A `Call` object.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    /// The neutral value that it would be if its symbol were opaque.
    pub(crate) spine: Ref,
    /// Whether it was stuck under the present rules.
    pub(crate) stuck: bool,
    /// Whether it would be stuck with any further arguments too.
    pub(crate) saturated: bool,
}

/// A `Glued` object.
#[derive(Clone, Copy)]
pub(crate) struct Glued {
    /// The neutral value that it would be if its symbol were opaque.
    pub(crate) spine: Ref,
    /// A thunk that unfolds the symbol once.
    pub(crate) next: Ref,
    /// Some object further along the chain of unfoldings.
    pub(crate) shortcut: Ref,
}

/// How far an object has been evaluated.
#[derive(Clone, Copy)]
pub(crate) enum Progress {
    Pending,
    /// As far as a symbol. After a collection it may be pending again, a little further on.
    Glued,
    Value(Whnf),
}

/// An object that has been seen to be in weak head normal form. Only [`Heap::progress`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct Whnf(Ref);

impl Whnf {
    #[inline(always)]
    pub(crate) fn object(self) -> Ref {
        self.0
    }
}

/// Where the parts of objects lie, in words from the header.
pub(crate) mod offset {
    /// Of an indirection.
    pub(crate) const TARGET: usize = 1;
    /// Of the cell of a static thunk: its header if it is weak, and else 0.
    pub(crate) const WEAK: usize = 2;
    /// Of a hole, in a profiled query: the stack of cost centres to go back to.
    pub(crate) const RETURN_COSTS: usize = 1;
    /// Of an application, partial or not.
    pub(crate) const FUNCTION: usize = 1;
    pub(crate) const ARGUMENT: usize = 2;
    /// Of a constant or a symbol.
    pub(crate) const TERM: usize = 1;
    pub(crate) const SYMBOL: usize = 2;
    /// Of an integer: its low half, which its high half follows.
    #[cfg(native)]
    pub(crate) const INTEGER: usize = 1;
    /// Of a variable.
    pub(crate) const DATUM: usize = 2;
    /// Of a glued value.
    pub(crate) const NEXT: usize = 2;
    pub(crate) const SHORTCUT: usize = 3;
}

/// The words of a `Neutral` or `Suspended` object, and the most that any leaf but a large number has.
pub(crate) const APPLICATION_WORDS: usize = 3;
/// The words of a `Glued` object, with its `next`.
pub(crate) const GLUED_WORDS: usize = 7;

impl Heap {
    #[inline(always)]
    fn words<const N: usize>(&self, object: Ref) -> [u32; N] {
        *self.words[self.address(object)..].first_chunk().expect("an object")
    }

    #[inline(always)]
    pub(crate) fn application(&self, object: Ref) -> Application {
        debug_assert!(matches!(self.kind(object), Kind::Neutral | Kind::Suspended));
        let (function, argument) = (offset::FUNCTION, offset::ARGUMENT);
        Application {
            function: self.field(object, function),
            argument: self.field(object, argument),
        }
    }

    #[inline(always)]
    pub(crate) fn neutral(&mut self, function: Ref, argument: Ref) -> Ref {
        self.pair(Header::NEUTRAL, function, argument)
    }

    #[inline(always)]
    pub(crate) fn suspended(&mut self, function: Ref, argument: Ref) -> Ref {
        self.pair(Header::SUSPENDED, function, argument)
    }

    /// The head of a neutral value, and the number of its arguments.
    #[inline]
    pub(crate) fn head(&self, mut object: Ref) -> (Ref, usize) {
        let mut arguments = 0;
        while self.header(object) == Header::NEUTRAL {
            (object, arguments) = (self.application(object).function, arguments + 1);
        }
        (object, arguments)
    }

    /// The arguments of a neutral value, the last first.
    #[inline]
    pub(crate) fn arguments(&self, mut object: Ref) -> impl Iterator<Item = Ref> {
        std::iter::from_fn(move || {
            let parts =
                (self.header(object) == Header::NEUTRAL).then(|| self.application(object))?;
            object = parts.function;
            Some(parts.argument)
        })
    }

    /// Whether `object` is a leaf applied to one argument.
    #[inline(always)]
    pub(crate) fn applies_leaf(&self, object: Ref) -> bool {
        self.header(object) == Header::NEUTRAL
            && self.kind(self.application(object).function).is_leaf()
    }

    /// The function of a partial application, and the arguments that it has.
    #[inline(always)]
    pub(crate) fn partial(&self, object: Ref) -> (Ref, &[u32]) {
        let (&function, arguments) = self.fields(object).split_first().expect("a function");
        (self.reference(function), arguments)
    }

    #[inline(always)]
    pub(crate) fn stored(&self, object: Ref) -> Stored {
        debug_assert!(matches!(self.kind(object), Kind::Lambda | Kind::Term));
        let [_, term, costs, environment] = self.words(object);
        Stored { term: TermId(term), costs, environment: self.reference(environment) }
    }

    /// `header` is that of a `Lambda` or of a `Term`.
    #[inline(always)]
    pub(crate) fn new_stored(&mut self, header: Header, stored: Stored) -> Ref {
        self.allocate(stored_words(header, stored), self.word(stored.environment))
    }

    /// The stack of cost centres under which a closure was made, in a profiled query.
    #[inline(always)]
    pub(crate) fn made_under(&self, object: Ref) -> u32 {
        self.raw(object, self.header(object).first_field() - 1)
    }

    #[inline(always)]
    pub(crate) fn return_costs(&self, hole: Ref) -> u32 {
        self.raw(hole, offset::RETURN_COSTS)
    }

    #[inline(always)]
    pub(crate) fn set_return_costs(&mut self, hole: Ref, costs: u32) {
        self.words[hole.address() + offset::RETURN_COSTS] = costs;
    }

    #[inline(always)]
    pub(crate) fn variable(&mut self, level: Level) -> Ref {
        self.allocate([Header::VARIABLE.0, level.0], 1)
    }

    pub(crate) fn variable_with(&mut self, level: Level, datum: Ref) -> Ref {
        self.allocate([Header::VARIABLE_WITH_DATUM.0, level.0, self.word(datum)], 1)
    }

    pub(crate) fn datum(&self, variable: Ref) -> Ref {
        debug_assert!(self.header(variable) == Header::VARIABLE_WITH_DATUM);
        self.field(variable, offset::DATUM)
    }

    #[inline(always)]
    pub(crate) fn level(&self, variable: Ref) -> Level {
        debug_assert!(self.kind(variable) == Kind::Variable);
        let [_, level] = self.words(variable);
        Level(level)
    }

    #[inline(always)]
    pub(crate) fn constant(&mut self, term: TermId) -> Ref {
        self.allocate([Header::CONSTANT.0, term.0], 0)
    }

    /// The term of a `Constant` or a `Symbol`.
    #[inline(always)]
    pub(crate) fn term(&self, object: Ref) -> TermId {
        debug_assert!(matches!(self.kind(object), Kind::Constant | Kind::Symbol));
        TermId(self.raw(object, offset::TERM))
    }

    #[inline(always)]
    pub(crate) fn symbol(&self, object: Ref) -> SymbolId {
        debug_assert!(self.kind(object) == Kind::Symbol);
        SymbolId(self.raw(object, offset::SYMBOL))
    }

    /// The value of `object`, if it is an integer that fits an `i64`.
    #[inline]
    pub(crate) fn integer(&self, object: Ref) -> Option<i64> {
        let [header, low, high] = self.words(object);
        (header == Header::INTEGER.0).then_some((u64::from(high) << 32 | u64::from(low)) as i64)
    }

    /// The 32-bit digits of an integer that does not fit an `i64`, the lowest first.
    pub(crate) fn digits(&self, object: Ref) -> &[u32] {
        debug_assert!(self.header(object) == Header::NATURAL);
        &self.object(object)[2..]
    }

    /// The value of an `Integer` object, unless it is negative.
    pub(crate) fn natural(&self, object: Ref) -> Option<BigUint> {
        match self.integer(object) {
            Some(value) => value.try_into().ok(),
            None => Some(BigUint::from_slice(self.digits(object))),
        }
    }

    /// Whether the `Integer` object is above zero.
    #[inline]
    pub(crate) fn is_positive(&self, object: Ref) -> bool {
        self.integer(object).is_none_or(|value| value > 0)
    }

    /// One less than the positive `Integer` object. It takes no more words than that has, and three.
    #[inline]
    pub(crate) fn predecessor(&mut self, object: Ref) -> Ref {
        match self.integer(object) {
            Some(value) => self.allocate(integer_words(value - 1), 0),
            None => self.number(&(BigUint::from_slice(self.digits(object)) - 1_u32)),
        }
    }

    /// The most words that [`Heap::number`] takes.
    pub(crate) fn number_words(value: &BigUint) -> usize {
        APPLICATION_WORDS + value.iter_u32_digits().len()
    }

    pub(crate) fn number(&mut self, value: &BigUint) -> Ref {
        if let Ok(small) = i64::try_from(value) {
            return self.allocate(integer_words(small), 0);
        }
        let digits = value.iter_u32_digits();
        let object = self.allocate([Header::NATURAL.0, 2 + digits.len() as u32], 0);
        digits.for_each(|digit| _ = self.allocate([digit], 0));
        object
    }

    #[inline(always)]
    pub(crate) fn call(&self, object: Ref) -> Call {
        debug_assert!(self.kind(object) == Kind::Call);
        let [_, verdict, spine] = self.words(object);
        let spine = self.reference(spine);
        Call { spine, stuck: verdict >> 1 == self.epoch, saturated: verdict & 1 != 0 }
    }

    #[inline(always)]
    pub(crate) fn new_call(&mut self, Call { spine, stuck, saturated }: Call) -> Ref {
        let verdict = if stuck { self.epoch << 1 | u32::from(saturated) } else { 0 };
        self.allocate([Header::CALL.0, verdict, self.word(spine)], spine.0)
    }

    /// Makes every stuck call a thunk again.
    pub(crate) fn wake_calls(&mut self) {
        self.epoch = self.epoch % (u32::MAX >> 1) + 1;
    }

    #[inline(always)]
    pub(crate) fn glued(&self, object: Ref) -> Glued {
        debug_assert!(self.kind(object) == Kind::Glued);
        let [_, spine, next, shortcut] = self.words(object);
        let [spine, next, shortcut] = [spine, next, shortcut].map(|word| self.reference(word));
        Glued { spine, next, shortcut }
    }

    #[inline(always)]
    pub(crate) fn glue(&mut self, spine: Ref, next: Ref) -> Ref {
        self.allocate([Header::GLUED.0, self.word(spine), self.word(next), next.0], spine.0)
    }

    /// The first object along the unfoldings of `object` that is not glued. The way is remembered, so
    /// that a long chain is followed once.
    #[inline(always)]
    pub(crate) fn unglue(&mut self, object: Ref) -> Ref {
        if self.header(object) == Header::GLUED { self.follow_unfoldings(object) } else { object }
    }

    fn follow_unfoldings(&mut self, mut object: Ref) -> Ref {
        let mut end = object;
        while self.header(end) == Header::GLUED {
            end = self.resolve(self.glued(end).shortcut);
        }
        while self.header(object) == Header::GLUED {
            let following = self.resolve(self.glued(object).shortcut);
            if following.address() != end.address() {
                self.words[object.address() + offset::SHORTCUT] = end.0;
                self.barrier(object, end);
            }
            object = following;
        }
        end
    }

    /// Whether `object` is in weak head normal form.
    #[inline(always)]
    pub(crate) fn is_value(&self, object: Ref) -> bool {
        let kind = self.kind(object);
        kind.is_value() || kind == Kind::Call && self.call(object).stuck
    }

    #[inline(always)]
    pub(crate) fn progress(&self, object: Ref) -> Progress {
        match self.kind(object) {
            Kind::Glued => Progress::Glued,
            _ if self.is_value(object) => Progress::Value(Whnf(object)),
            _ => Progress::Pending,
        }
    }

    /// Whether `value` is a stuck call that may yet reduce with more arguments. Up to η, that is an
    /// abstraction.
    #[inline(always)]
    pub(crate) fn lacks_arguments(&self, value: Ref) -> bool {
        self.header(value) == Header::CALL && !self.call(value).saturated
    }

    /// Whether two objects are equal, if that is clear without looking at any part.
    #[inline(always)]
    pub(crate) fn equal_at_sight(&self, left: Ref, right: Ref) -> Option<bool> {
        if left.address() == right.address() {
            return Some(true);
        }
        if self.kind(left) == Kind::Variable && self.kind(right) == Kind::Variable {
            return Some(self.level(left) == self.level(right));
        }
        self.leaves_equal(left, right)
    }

    fn leaves_equal(&self, left: Ref, right: Ref) -> Option<bool> {
        match [left, right].each(|side| self.kind(side)) {
            [a, b] if a.is_leaf() && b.is_leaf() => {
                Some(self.object(left).iter().eq(self.object(right)))
            }
            [leaf, Kind::Neutral | Kind::Data] | [Kind::Neutral | Kind::Data, leaf]
                if leaf.is_leaf() =>
            {
                Some(false)
            }
            _ => None,
        }
    }

    /// The spine of `value` if it is a stuck call, and else `value`.
    #[inline(always)]
    pub(crate) fn rigid(&self, value: Ref) -> Ref {
        if self.header(value) == Header::CALL { self.call(value).spine } else { value }
    }
}

#[inline(always)]
pub(crate) fn integer_words(value: i64) -> [u32; 3] {
    [Header::INTEGER.0, value as u32, (value >> 32) as u32]
}

#[inline(always)]
pub(crate) fn constant_words(term: TermId) -> [u32; 3] {
    [Header::CONSTANT.0, term.0, 0]
}

#[inline(always)]
pub(crate) fn symbol_words(term: TermId, symbol: SymbolId) -> [u32; 3] {
    [Header::SYMBOL.0, term.0, symbol.0]
}

/// `header` is that of a `Lambda` or of a `Term`.
#[inline(always)]
pub(crate) fn stored_words(
    header: Header,
    Stored { term, costs, environment }: Stored,
) -> [u32; 4] {
    [header.0, term.0, costs, environment.0]
}
