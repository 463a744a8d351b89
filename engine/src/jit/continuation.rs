//! Frames that stand for a part of the stack which has not been built.
//!
//! While the scrutinee of a match is evaluated, its branches are not on the heap: one frame holds the
//! variables that they mention. Native code comes back to the match through that frame. The
//! interpreter builds the branches after all, and so it can stop a run at any step.

use super::backend::Var;
use super::state::{Entry, Handle, Hole, Object, Real, State};
use crate::compile::code::{Allocation, Source};
use crate::heap::{Header, Layout};

/// How to build the part of the stack. Local 0 is the value that the frame waits for. Then come the
/// references that it has saved, and the objects that are allocated.
pub(crate) struct Continuation {
    pub(crate) saved: usize,
    pub(crate) allocations: Box<[Allocation]>,
    pub(crate) fields: Box<[Source]>,
    /// The lowest first.
    pub(crate) stack: Box<[Waiting]>,
}

#[derive(Clone, Copy)]
pub(crate) enum Waiting {
    Argument(Source),
    Update(Source),
    Operand,
}

impl Continuation {
    /// That of the stack of `state`, which is settled, and the variables to save for it.
    pub(super) fn of(state: &State, result: Handle) -> (Self, Vec<Var>) {
        let mut reachable = state.reachable(&[]);
        reachable.retain(|&handle| handle != result);
        let (mut sources, mut saved) =
            (vec![Source::from_local(0); state.objects.len()], Vec::new());
        for &handle in &reachable {
            match state.objects[handle] {
                Object::Static(object) => sources[handle] = Source::from_static(object),
                Object::Real(Real { place, .. })
                | Object::Hole(Hole { place: Some(place), .. }) => {
                    saved.push(place);
                    sources[handle] = Source::from_local(saved.len());
                }
                _ => {}
            }
        }
        let (mut allocations, mut fields) = (Vec::new(), Vec::new());
        for handle in reachable {
            let (layout, parts) = match state.objects[handle] {
                Object::Virtual(object) => (object.layout, state.listed(object.fields)),
                Object::Hole(Hole { place: None, .. }) => (Layout::small(Header::HOLE), &[][..]),
                _ => continue,
            };
            fields.extend(parts.iter().map(|&part| sources[state.resolve(part)]));
            allocations.push(Allocation { layout, fields: parts.len() as u32 });
            sources[handle] = Source::from_local(saved.len() + allocations.len());
        }
        let waiting = |entry: &Entry| match *entry {
            Entry::Argument(handle) => Waiting::Argument(sources[state.resolve(handle)]),
            Entry::Update(thunk) => Waiting::Update(sources[thunk]),
            Entry::Operand => Waiting::Operand,
        };
        let (stack, count) = (state.stack.iter().map(waiting).collect(), saved.len());
        (
            Continuation {
                saved: count,
                allocations: allocations.into(),
                fields: fields.into(),
                stack,
            },
            saved,
        )
    }

    /// The most heap words and stack words that building it takes.
    pub(crate) fn words(&self) -> (usize, usize) {
        let sizes = self.allocations.iter().map(|allocation| allocation.layout.size as usize);
        (sizes.sum(), 2 * self.stack.len())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.allocations)
            + size_of_val(&*self.fields)
            + size_of_val(&*self.stack)
    }
}
