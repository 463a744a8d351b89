//! The objects that the host holds.
//!
//! They lie on a stack, which a release cuts back. A handle is a position there, and the low half of a
//! stamp that counts all handles. So one that has been released is caught, unless its position has been
//! taken a multiple of 2³² handles later.

use std::num::NonZeroU64;

use super::Machine;
use crate::Stop;
use crate::heap::{Heap, Label, Ref, RootStack};

pub(crate) const STALE: &str = "this value belongs to another engine, or has been released";

/// A value of one [`Engine`](crate::Engine), evaluated or not. It lives until a mark that came before it is
/// [released](crate::Engine::release_values).
///
/// # Panics
///
/// Every method that takes a value or an [`Env`](crate::value::Env) panics if it belongs to another
/// engine, or has been released.
#[derive(Clone, Copy, Debug)]
// From the top: the stamp, the position, and a set bit. It is one word for the same reason as a `Term`.
pub struct Value(NonZeroU64);

impl Value {
    /// What stands for a handle where none is needed.
    pub(crate) const NONE: Value = Value(NonZeroU64::MAX);

    #[inline(always)]
    fn new(stamp: u64, position: usize) -> Value {
        Value(NonZeroU64::MIN | stamp << 32 | (position as u64) << 1)
    }

    #[inline(always)]
    fn position(self) -> usize {
        (self.0.get() as u32 >> 1) as usize
    }

    /// The handle that was made `count` handles after this one.
    #[inline(always)]
    pub(crate) fn later(self, count: u32) -> Value {
        Value(NonZeroU64::MIN | self.0.get().wrapping_add(u64::from(count) * (1 << 32 | 2)))
    }
}

/// The stamps rise along the stack, unless a slot has been [vacated](Handles::vacate).
#[derive(Default)]
pub(crate) struct Handles {
    pub(super) objects: RootStack<Label>,
    vacant: Vec<usize>,
}

impl Handles {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.objects.len()
    }

    #[inline(always)]
    pub(crate) fn has_room(&self, more: usize) -> bool {
        self.objects.has_room(more)
    }

    pub(super) fn bytes(&self) -> usize {
        self.objects.bytes()
    }

    pub(super) fn clear(&mut self) {
        self.objects.truncate(0);
        self.vacant.clear();
    }

    #[inline(always)]
    fn find(&self, value: Value) -> Option<(Ref, Label)> {
        let slot = self.objects.labelled(value.position());
        slot.filter(|(_, label)| label.stamp as u32 == (value.0.get() >> 32) as u32)
    }

    #[inline(always)]
    pub(crate) fn holds(&self, value: Value) -> bool {
        self.find(value).is_some()
    }

    #[inline(always)]
    pub(crate) fn label(&self, value: Value) -> Label {
        self.find(value).expect(STALE).1
    }

    /// The handle that [`Handles::hold`] gives next.
    #[inline(always)]
    pub(crate) fn upcoming(&self, next: u64) -> Value {
        Value::new(next, self.len())
    }

    /// The handle that was made `count` handles ago, if none has been dropped since.
    #[inline(always)]
    pub(crate) fn recent(&self, count: usize, next: u64) -> Value {
        Value::new(next - count as u64, self.len() - count)
    }

    /// A new handle, which takes the stamp `next`.
    #[inline(always)]
    pub(crate) fn hold(&mut self, object: Ref, bound: u32, next: &mut u64) -> Value {
        let (value, stamp) = (self.upcoming(*next), *next);
        *next += 1;
        self.objects.push_labelled(object, Label { stamp, bound });
        value
    }

    /// Drops the handles whose stamps are from `first` up.
    #[inline(always)]
    fn drop_from(&mut self, first: u64) {
        let is_older = |&at: &usize| self.objects.labelled(at).is_some_and(|it| it.1.stamp < first);
        self.objects.truncate((0..self.len()).rfind(is_older).map_or(0, |last| last + 1));
    }

    /// The object of `value` as it was held, unless `value` is no handle of these.
    #[inline(always)]
    pub(crate) fn get(&self, value: Value) -> Option<Ref> {
        self.find(value).map(|slot| slot.0)
    }

    /// Drops `value` alone, for a holder who never releases by a mark. Gives what [`Handles::get`] would.
    #[inline(always)]
    pub(crate) fn vacate(&mut self, value: Value) -> Option<Ref> {
        self.find(value)?;
        self.vacant.push(value.position());
        Some(self.objects.replace(value.position(), Heap::EMPTY))
    }

    /// Like [`Handles::hold`] for a closed object, but in a vacant slot if there is one.
    #[inline(always)]
    pub(crate) fn fill(&mut self, object: Ref, next: &mut u64) -> Value {
        let Some(position) = self.vacant.pop() else { return self.hold(object, 0, next) };
        let stamp = std::mem::replace(next, *next + 1);
        self.objects.replace(position, object);
        self.objects.relabel(position, Label { stamp, bound: 0 });
        Value::new(stamp, position)
    }
}

impl Machine {
    /// The object of `value`, which is no indirection, and its [bound](Label::bound).
    #[inline(always)]
    pub(crate) fn bounded(&self, value: Value) -> (Ref, u32) {
        let (object, label) = self.handles.find(value).expect(STALE);
        (self.heap.resolve(object), label.bound)
    }

    /// The object of `value`, which is no indirection.
    #[inline(always)]
    pub(crate) fn object(&self, value: Value) -> Ref {
        self.bounded(value).0
    }

    #[inline]
    pub(crate) fn reserve_handles(&mut self, more: usize) -> Result<(), Stop> {
        if self.handles.has_room(more) { Ok(()) } else { self.grow_handles(more) }
    }

    #[cold]
    fn grow_handles(&mut self, more: usize) -> Result<(), Stop> {
        // A position has 31 bits. The array at most doubles, or grows by its limit.
        const MOST: usize = 1 << 30;
        if self.handles.len() + more > MOST {
            return Err(Stop::Handles);
        }
        let limit = self.meter.memory_left(0).min(MOST.saturating_mul(size_of::<(u32, Label)>()));
        self.handles.objects.reserve(more.max(64), limit)
    }

    /// Drops the handles whose stamps are from `first` up. Those in `keep`, and those of postponed pairs,
    /// are made anew, with stamps from `next` up.
    #[inline]
    pub(crate) fn release_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        match (&mut *keep, self.metas.postponed.is_empty()) {
            ([], true) => self.handles.drop_from(first),
            ([value], true) => {
                let (object, label) = self.handles.find(*value).expect(STALE);
                self.handles.drop_from(first);
                if label.stamp >= first {
                    *value = self.handles.hold(object, label.bound, next);
                }
            }
            _ => self.renew_handles(first, keep, next),
        }
    }

    fn renew_handles(&mut self, first: u64, keep: &mut [Value], next: &mut u64) {
        let (handles, postponed) = (&mut self.handles, &mut self.metas.postponed);
        // They are renewed in order, so their stamps rise.
        let older = postponed.partition_point(|(_, pair)| handles.label(pair[1]).stamp < first);
        let pairs = postponed[older..].iter_mut().flat_map(|(_, pair)| pair);
        let kept: smallvec::SmallVec<[_; 4]> =
            pairs.chain(keep).map(|value| (handles.find(*value).expect(STALE), value)).collect();
        handles.drop_from(first);
        for ((object, label), value) in kept.into_iter().filter(|it| it.0.1.stamp >= first) {
            *value = handles.hold(object, label.bound, next);
        }
    }
}
