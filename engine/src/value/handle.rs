//! Handles to values and environments, and their lifetime.
//!
//! The machine keeps the objects of the handles on a stack, which a release cuts back. A handle is a
//! position there and a stamp, which is never used again.

use crate::evaluator::Evaluator;
use crate::heap::{Heap, Kind, Ref};
use crate::variable::Level;
use crate::{Engine, Mark, Stop};

/// A value of one [`Engine`], evaluated or not. It lives until a mark that came before it is
/// [released](Engine::release_values).
///
/// # Panics
///
/// Every method that takes a value or an [`Env`] panics if it belongs to another engine, or has been
/// released.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    stamp: u64,
    position: u32,
    /// It mentions no variable with a level this high.
    pub(super) bound: u32,
}

impl Value {
    /// A number above the level of every variable that it mentions.
    #[inline]
    pub fn depth(self) -> u32 {
        self.bound
    }

    /// A level at which a new variable is not one of its own.
    #[inline]
    pub(super) fn level(self) -> Level {
        Level::FIRST.deeper(self.bound)
    }
}

/// What the loose indices of a term mean: a list of values, with index 0 the newest. It is never
/// changed, and extending it takes constant time. It lives as a [`Value`] does.
#[derive(Clone, Copy, Debug)]
pub struct Env {
    /// Of no use if the length is 0.
    cell: Value,
    len: u32,
}

impl Env {
    /// The environment of closed terms, in every engine.
    pub const EMPTY: Env = Env { cell: Value { stamp: 0, position: 0, bound: 0 }, len: 0 };

    /// The number of its variables and local definitions.
    pub fn len(self) -> u32 {
        self.len
    }

    /// Whether it is [`Env::EMPTY`].
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn bound(self) -> u32 {
        self.cell.bound
    }

    #[inline]
    pub(super) fn extended(self, cell: Value) -> Env {
        Env { cell, len: self.len + 1 }
    }
}

/// The arguments of a [neutral](super::Forced::Neutral) value.
#[derive(Clone, Copy, Debug)]
pub struct Spine {
    /// The handles follow one another, from the last argument to the first.
    last: Value,
    len: u32,
}

impl Spine {
    /// The number of arguments.
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Whether there is no argument.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The argument at `position`, where the first is 0.
    #[inline]
    pub fn get(self, position: usize) -> Option<Value> {
        (position < self.len()).then(|| self.at(position as u32))
    }

    /// The arguments, from the first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        (0..self.len).map(move |position| self.at(position))
    }

    /// The arguments, if there are just `N`.
    #[inline]
    pub fn to_array<const N: usize>(self) -> Option<[Value; N]> {
        (self.len() == N).then(|| std::array::from_fn(|position| self.at(position as u32)))
    }

    #[inline]
    fn at(self, position: u32) -> Value {
        let (Value { stamp, position: first, bound }, later) = (self.last, self.len - 1 - position);
        Value { stamp: stamp + u64::from(later), position: first + later, bound }
    }
}

/// What tells a value from others, for the key of a cache. See [`Engine::identity`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Identity(u64, u32);

impl Identity {
    /// The same as a number, for a host in another language.
    pub fn to_bits(self) -> u128 {
        u128::from(self.0) << 32 | u128::from(self.1)
    }
}

const STALE: &str = "this value belongs to another engine, or has been released";

/// The evaluator of the values, of which the caller has been given one.
#[inline]
pub(super) fn present(evaluator: &mut Option<Box<Evaluator>>) -> &mut Evaluator {
    evaluator.as_mut().expect(STALE)
}

impl Evaluator {
    #[inline]
    fn holds(&self, value: Value) -> bool {
        self.stamps.get(value.position as usize) == Some(&value.stamp)
    }

    /// The object of `value`, which is no indirection.
    #[inline(always)]
    pub(super) fn object(&self, value: Value) -> Ref {
        assert!(self.holds(value), "{STALE}");
        self.machine.heap.resolve(self.machine.handles.get(value.position as usize))
    }

    #[inline]
    pub(super) fn environment(&self, env: Env) -> Ref {
        if env.is_empty() { Heap::EMPTY } else { self.object(env.cell) }
    }

    #[inline]
    pub(super) fn reserve_handles(&mut self, more: usize) -> Result<(), Stop> {
        if self.stamps.len() + more <= self.stamps.capacity() {
            Ok(())
        } else {
            self.grow_handles(more)
        }
    }

    #[cold]
    fn grow_handles(&mut self, more: usize) -> Result<(), Stop> {
        if self.stamps.len() + more > 1 << 31 {
            return Err(Stop::Handles);
        }
        let limit = self.machine.meter.memory_left(0);
        crate::reserve::reserve(&mut self.stamps, more.max(64), limit)?;
        self.machine.handles.reserve(self.stamps.capacity() - self.stamps.len(), 0)
    }

    /// Drops the handles whose stamps are from `first` up. Those in `keep`, and those of postponed pairs,
    /// are made anew, with stamps from `next` up.
    #[inline]
    pub(crate) fn release_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        match (&mut *keep, self.machine.metas.postponed.is_empty()) {
            ([], true) => self.drop_handles(first),
            ([value], true) if value.stamp >= first => {
                let object = self.object(*value);
                self.drop_handles(first);
                *value = self.hold(object, value.bound, next);
            }
            _ => self.renew_handles(first, keep, next),
        }
    }

    fn renew_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        let mut postponed = std::mem::take(&mut self.machine.metas.postponed);
        // They are renewed in order, so their stamps rise.
        let older = postponed.partition_point(|(_, pair)| pair[1].stamp < first);
        let pairs = postponed[older..].iter_mut().flat_map(|(_, pair)| pair);
        let kept: smallvec::SmallVec<[(Ref, &mut Value); 4]> =
            pairs.chain(keep).map(|value| (self.object(*value), value)).collect();
        self.drop_handles(first);
        for (object, value) in kept.into_iter().filter(|(_, value)| value.stamp >= first) {
            *value = self.hold(object, value.bound, next);
        }
        self.machine.metas.postponed = postponed;
    }

    /// A new handle, which takes the stamp `next`.
    #[inline(always)]
    pub(super) fn hold(&mut self, object: Ref, bound: u32, next: &mut u64) -> Value {
        let value = Value { stamp: *next, position: self.stamps.len() as u32, bound };
        self.stamps.push(value.stamp);
        self.machine.handles.push(object);
        *next += 1;
        value
    }
}

impl Engine {
    #[inline]
    pub(super) fn evaluator_of(&mut self, _: Value) -> &mut Evaluator {
        present(&mut self.evaluators.values)
    }

    /// The two handles that have just been made, the older first.
    #[inline(always)]
    pub(super) fn newest_values(&mut self, bound: u32) -> [Value; 2] {
        let (end, next) =
            (present(&mut self.evaluators.values).stamps.len() as u32, self.evaluators.stamp);
        let value = |back| Value { stamp: next - u64::from(back), position: end - back, bound };
        [value(2), value(1)]
    }

    /// Handles for the arguments of `value`, which is evaluated, and its head.
    #[inline]
    pub(super) fn hold_spine(&mut self, value: Ref, bound: u32) -> Result<(Spine, Ref), Stop> {
        let (evaluator, next) = (present(&mut self.evaluators.values), &mut self.evaluators.stamp);
        let heap = &evaluator.machine.heap;
        let mut object = if heap.kind(value) == Kind::Glued {
            heap.glued(value).spine
        } else {
            heap.rigid(value)
        };
        let last = Value { stamp: *next, position: evaluator.stamps.len() as u32, bound };
        let mut len = 0;
        while evaluator.machine.heap.kind(object) == Kind::Neutral {
            let application = evaluator.machine.heap.application(object);
            evaluator.reserve_handles(1)?;
            evaluator.hold(application.argument, bound, next);
            (object, len) = (application.function, len + 1);
        }
        Ok((Spine { last, len }, object))
    }

    /// A key for `value`, in constant time. Values that have the same one are equal, whatever is solved
    /// or released later. Handles to one shared value have the same, such as those that two calls of
    /// [`Engine::force`] give for an argument, though evaluating it may give it another.
    ///
    /// ```
    /// # use lamnorm_engine::value::Env;
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (x, env) = engine.fresh(Env::EMPTY)?;
    /// let (twice, index) = (engine.apply(x, x)?, engine.var(0));
    /// let env = engine.bind(env, twice)?;
    /// let again = engine.eval(index, env)?;
    /// assert_eq!(engine.identity(again)?, engine.identity(twice)?);
    /// assert_ne!(engine.identity(x)?, engine.identity(twice)?);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn identity(&mut self, value: Value) -> Result<Identity, crate::Error> {
        let evaluator = self.evaluator_of(value);
        let (object, heap) = (evaluator.object(value), &mut evaluator.machine.heap);
        // The cell of a static object is used again after a release.
        if heap.is_static(object) {
            return Ok(Identity(value.stamp, 0));
        }
        Ok(Identity(evaluator.birth, heap.identities.lasting().of(object)?))
    }

    /// Whether `value` is a value of this engine that has not been released.
    pub fn holds(&self, value: Value) -> bool {
        self.evaluators.values.as_ref().is_some_and(|evaluator| evaluator.holds(value))
    }

    /// Frees the values and environments that were made since `mark`, but no term. Those in `keep`
    /// survive, and get new handles in place. So do the [postponed](Engine::take_postponed) pairs.
    ///
    /// The time follows the number of handles. Older values keep all that has been evaluated in them.
    ///
    /// ```
    /// use lamnorm_engine::value::Env;
    ///
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let mark = engine.mark();
    /// let (variable, _) = engine.fresh(Env::EMPTY)?;
    /// let mut keep = [engine.apply(variable, variable)?];
    /// engine.release_values(mark, &mut keep);
    /// assert!(engine.holds(keep[0]) && !engine.holds(variable));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `mark` belongs to another engine, or lies in a scope that has been released.
    #[inline]
    pub fn release_values(&mut self, mark: Mark, keep: &mut [Value]) {
        self.check_mark(mark);
        if self.evaluators.values.is_some() || !keep.is_empty() {
            let evaluator = present(&mut self.evaluators.values);
            evaluator.release_handles(mark.values, keep, &mut self.evaluators.stamp);
        }
    }
}
