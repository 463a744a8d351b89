//! What lies under a stack of cost centres, found in time logarithmic in its depth.
//!
//! A chain of n definitions makes stacks that are n deep, and each call asks what is on one.

use crate::base::hash::mix;

/// An index over a tree of stacks that only grows. Stack 0 is the empty one.
pub(super) struct Ancestry {
    stacks: Vec<Links>,
    /// Digital search trees from a centre to the highest stack that ends in it. The tree of a stack
    /// shares all but one path with that of its parent. Entry 0 is the empty tree.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default)]
struct Links {
    parent: u32,
    centre: u32,
    depth: u32,
    /// A stack further down, as in Myers's applicative random-access stack.
    jump: u32,
    /// The root of its search tree.
    centres: u32,
    /// The lowest stack on the way down that has the same centres.
    base: u32,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    stack: u32,
    branches: [u32; 2],
}

impl Default for Ancestry {
    fn default() -> Self {
        Ancestry { stacks: vec![Links::default()], entries: vec![Entry::default()] }
    }
}

/// The turns that a search for `centre` takes.
fn turns(centre: u32) -> impl Iterator<Item = usize> {
    let bits = mix(0, centre.into());
    (0..).map(move |turn| (bits.rotate_right(turn) & 1) as usize)
}

impl Ancestry {
    pub(super) fn bytes(&self) -> usize {
        self.stacks.capacity() * size_of::<Links>() + self.entries.capacity() * size_of::<Entry>()
    }

    fn links(&self, stack: u32) -> Links {
        self.stacks[stack as usize]
    }

    pub(super) fn depth(&self, stack: u32) -> u32 {
        self.links(stack).depth
    }

    /// The stack under `stack`, and the centre on top of that.
    pub(super) fn pop(&self, stack: u32) -> (u32, u32) {
        (self.links(stack).parent, self.links(stack).centre)
    }

    /// `stack` without the centres at its top that are also further down.
    pub(super) fn base(&self, stack: u32) -> u32 {
        self.links(stack).base
    }

    /// The highest part of `stack` that has `centre` on top.
    pub(super) fn find(&self, stack: u32, centre: u32) -> Option<u32> {
        let mut at = self.links(stack).centres;
        for turn in turns(centre) {
            let entry = self.entries[at as usize];
            if at == 0 || self.links(entry.stack).centre == centre {
                break;
            }
            at = entry.branches[turn];
        }
        (at != 0).then(|| self.entries[at as usize].stack)
    }

    /// Whether `stack` is `bottom` with zero or more centres pushed on it.
    pub(super) fn extends(&self, mut stack: u32, bottom: u32) -> bool {
        let depth = self.depth(bottom);
        while self.depth(stack) > depth {
            let Links { parent, jump, .. } = self.links(stack);
            stack = if self.depth(jump) >= depth { jump } else { parent };
        }
        stack == bottom
    }

    /// Takes the number of the next stack, for one about which nothing will be asked.
    pub(super) fn skip(&mut self) {
        self.stacks.push(Links::default());
    }

    /// The next stack is `centre` on `parent`.
    pub(super) fn push(&mut self, parent: u32, centre: u32) {
        let (stack, under) = (self.stacks.len() as u32, self.links(parent));
        let far = self.links(under.jump);
        let jumps_are_equal = under.depth - far.depth == far.depth - self.depth(far.jump);
        let (centres, mut at) = (self.entries.len() as u32, under.centres);
        for turn in turns(centre) {
            let mut entry = self.entries[at as usize];
            if at == 0 || self.links(entry.stack).centre == centre {
                self.entries.push(Entry { stack, ..entry });
                break;
            }
            at = std::mem::replace(&mut entry.branches[turn], self.entries.len() as u32 + 1);
            self.entries.push(entry);
        }
        self.stacks.push(Links {
            parent,
            centre,
            depth: under.depth + 1,
            jump: if jumps_are_equal { far.jump } else { parent },
            centres,
            base: if at == 0 { stack } else { under.base },
        });
    }
}
