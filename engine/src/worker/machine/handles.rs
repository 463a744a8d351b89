//! The objects that the host holds.
//!
//! They lie on a stack, which a release cuts back. A handle is a position there and a stamp, which is
//! never used again.

use super::Machine;
use crate::Stop;
use crate::heap::{Heap, Held, Ref};
use crate::library::variable::Level;

pub(crate) const STALE: &str = "this value belongs to another engine, or has been released";

/// A value of one [`Engine`](crate::Engine), evaluated or not. It lives until a mark that came before it is
/// [released](crate::Engine::release_values).
///
/// # Panics
///
/// Every method that takes a value or an [`Env`](crate::value::Env) panics if it belongs to another engine, or has been
/// released.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    stamp: u64,
    position: u32,
    /// It mentions no variable with a level this high.
    pub(crate) bound: u32,
}

impl Value {
    /// A number above the level of every variable that it mentions.
    #[inline]
    pub fn depth(self) -> u32 {
        self.bound
    }

    /// A level at which a new variable is not one of its own.
    #[inline]
    pub(crate) fn level(self) -> Level {
        Level::FIRST.deeper(self.bound)
    }

    /// What stands for a handle where none is needed.
    pub(crate) const NONE: Value = Value { stamp: 0, position: 0, bound: 0 };

    /// The handle that was made `count` handles after this one.
    #[inline(always)]
    pub(crate) fn later(self, count: u32) -> Value {
        Value { stamp: self.stamp + u64::from(count), position: self.position + count, ..self }
    }

    pub(crate) fn stamp(self) -> u64 {
        self.stamp
    }
}

/// The two stacks have one length. The stamps rise, unless a slot has been [vacated](Handles::vacate).
#[derive(Default)]
pub(crate) struct Handles {
    pub(super) objects: Held,
    stamps: Vec<u64>,
    vacant: Vec<u32>,
}

impl Handles {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.stamps.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.objects.bytes() + size_of_val(&*self.stamps)
    }

    pub(super) fn clear(&mut self) {
        self.objects.truncate(0);
        self.stamps.clear();
        self.vacant.clear();
    }

    #[inline(always)]
    pub(crate) fn holds(&self, value: Value) -> bool {
        self.stamps.get(value.position as usize) == Some(&value.stamp)
    }

    /// The handle that [`Handles::hold`] gives next.
    #[inline(always)]
    pub(crate) fn upcoming(&self, bound: u32, next: u64) -> Value {
        Value { stamp: next, position: self.stamps.len() as u32, bound }
    }

    /// The handle that was made `count` handles ago, if none has been dropped since.
    #[inline(always)]
    pub(crate) fn recent(&self, count: u32, bound: u32, next: u64) -> Value {
        Value { stamp: next - u64::from(count), position: self.stamps.len() as u32 - count, bound }
    }

    /// A new handle, which takes the stamp `next`.
    #[inline(always)]
    pub(crate) fn hold(&mut self, object: Ref, bound: u32, next: &mut u64) -> Value {
        let value = self.upcoming(bound, *next);
        self.stamps.push(value.stamp);
        self.objects.push(object);
        *next += 1;
        value
    }

    /// Drops the handles whose stamps are from `first` up.
    #[inline]
    fn drop_from(&mut self, first: u64) {
        // Stamps rise by one or more, so that many can go at most.
        let most = self.stamps.last().map_or(0, |last| (last + 1).saturating_sub(first));
        let kept = (self.stamps.len() as u64).saturating_sub(most) as usize;
        self.stamps.truncate(kept + self.stamps[kept..].partition_point(|&stamp| stamp < first));
        self.objects.truncate(self.stamps.len());
    }

    /// Drops `value` alone, for a holder who never releases by a mark.
    #[inline]
    pub(crate) fn vacate(&mut self, value: Value) {
        assert!(self.holds(value), "{STALE}");
        self.objects.replace(value.position as usize, Heap::EMPTY);
        self.vacant.push(value.position);
    }

    /// Moves `newest`, which is the top handle, to a vacant slot if there is one.
    #[inline]
    pub(crate) fn settle(&mut self, newest: Value) -> Value {
        let Some(position) = self.vacant.pop() else { return newest };
        let object = self.objects.pop();
        self.objects.replace(position as usize, object);
        self.stamps.swap_remove(position as usize);
        Value { position, ..newest }
    }
}

impl Machine {
    /// The object of `value`, which is no indirection.
    #[inline(always)]
    pub(crate) fn object(&self, value: Value) -> Ref {
        assert!(self.handles.holds(value), "{STALE}");
        self.heap.resolve(self.handles.objects.get(value.position as usize))
    }

    #[inline]
    pub(crate) fn reserve_handles(&mut self, more: usize) -> Result<(), Stop> {
        let stamps = &self.handles.stamps;
        if stamps.len() + more <= stamps.capacity() { Ok(()) } else { self.grow_handles(more) }
    }

    #[cold]
    fn grow_handles(&mut self, more: usize) -> Result<(), Stop> {
        let Handles { objects, stamps, .. } = &mut self.handles;
        if stamps.len() + more > 1 << 31 {
            return Err(Stop::Handles);
        }
        crate::base::reserve::reserve(stamps, more.max(64), self.meter.memory_left(0))?;
        objects.reserve(stamps.capacity() - stamps.len(), 0)
    }

    /// Drops the handles whose stamps are from `first` up. Those in `keep`, and those of postponed pairs,
    /// are made anew, with stamps from `next` up.
    #[inline]
    pub(crate) fn release_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        match (&mut *keep, self.metas.postponed.is_empty()) {
            ([], true) => self.handles.drop_from(first),
            ([value], true) if value.stamp >= first => {
                let object = self.object(*value);
                self.handles.drop_from(first);
                *value = self.handles.hold(object, value.bound, next);
            }
            _ => self.renew_handles(first, keep, next),
        }
    }

    fn renew_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        let mut postponed = std::mem::take(&mut self.metas.postponed);
        // They are renewed in order, so their stamps rise.
        let older = postponed.partition_point(|(_, pair)| pair[1].stamp < first);
        let pairs = postponed[older..].iter_mut().flat_map(|(_, pair)| pair);
        let kept: smallvec::SmallVec<[(Ref, &mut Value); 4]> =
            pairs.chain(keep).map(|value| (self.object(*value), value)).collect();
        self.handles.drop_from(first);
        for (object, value) in kept.into_iter().filter(|(_, value)| value.stamp >= first) {
            *value = self.handles.hold(object, value.bound, next);
        }
        self.metas.postponed = postponed;
    }
}
