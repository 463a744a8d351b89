//! The stacks of cost centres of a profiled query, and what a call makes of them.
//!
//! - A call keeps the caller's stack, adds the centres that only the closure's maker had, and
//!   pushes the centre in which the function is written. So a function that read-back opens, which
//!   has no caller, works for its maker.
//! - A nameless function whose maker is still running goes back to the maker's stack. It is a
//!   branch of a `case`, and the constructor that chose it is not the cause of its work.
//! - Pushing a centre again goes back to it only if no other centre leaves the stack by that.
//! - A quoted centre is the *subject* of a stack, and lies at its bottom. Entering it replaces the
//!   subject and keeps the rest, so an interpreter works for the last piece of data that it opened.

use super::ancestry::Ancestry;
use crate::ProfileNode;
use crate::base::hash::IdMap;
use crate::compile::code::{COMMON, DEFINITION, NO_CENTRE, PARTIAL};

/// Past this many stacks, a new one loses its callers. Its centre keeps its costs.
const MAX_NODES: usize = 1 << 18;
/// So many calls are remembered.
const MAX_CALLS: usize = 1 << 20;
/// What a maker adds to a caller is remembered at each such depth of the maker, so a call goes
/// through no more of a deep stack that the same caller has met before.
const STRIDE: u32 = 64;
/// So many of those are remembered. After that a call keeps only the centres of its maker above such
/// a depth, so the time between two looks at the limits is bounded for any program.
const MAX_UNIONS: usize = 1 << 18;

/// A stack is the position of its node, and 0 is the empty one. It is *plain* if it has no quoted
/// centre.
pub(crate) struct Stacks {
    pub(crate) nodes: Vec<ProfileNode>,
    notes: Vec<Notes>,
    /// Of the plain stacks.
    ancestry: Ancestry,
    pub(crate) quoted: IdMap<u32, ()>,
    children: IdMap<(u32, u32), u32>,
    calls: IdMap<(u32, u32, u64), u32>,
    /// By caller and maker.
    unions: IdMap<(u32, u32), u32>,
    /// By subject and plain stack.
    abouts: IdMap<(u32, u32), u32>,
    /// The centres that calls have gone through.
    pub(super) visits: u64,
}

#[derive(Clone, Copy, Default)]
struct Notes {
    subject: Option<u32>,
    /// The stack without its quoted centres.
    plain: u32,
    /// For a plain stack: the last other one that was found to have all its centres.
    cover: u32,
}

impl Default for Stacks {
    fn default() -> Self {
        Stacks {
            nodes: vec![ProfileNode::default()],
            notes: vec![Notes::default()],
            ancestry: Ancestry::default(),
            quoted: IdMap::default(),
            children: IdMap::default(),
            calls: IdMap::default(),
            unions: IdMap::default(),
            abouts: IdMap::default(),
            visits: 0,
        }
    }
}

impl Stacks {
    pub(crate) fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<ProfileNode>()
            + self.notes.capacity() * size_of::<Notes>()
            + self.ancestry.bytes()
            + self.children.allocation_size()
            + self.calls.allocation_size()
            + self.unions.allocation_size()
            + self.abouts.allocation_size()
    }

    #[inline(always)]
    pub(crate) fn top(&self, stack: u32) -> Option<u32> {
        self.nodes[stack as usize].centre
    }

    /// The stack under which code of `centre` runs. Its closure was made under `maker`, which is 0
    /// for one that captures nothing.
    #[inline(always)]
    pub(crate) fn called(&mut self, caller: u32, maker: u32, centre: u64) -> u32 {
        if centre == NO_CENTRE {
            return 0;
        }
        if centre == COMMON
            || (maker == 0 || maker == caller)
                && (centre == PARTIAL || self.top(caller) == Some(centre as u32))
        {
            return caller;
        }
        let known = self.calls.get(&(caller, maker, centre)).copied();
        known.unwrap_or_else(|| self.first_call(caller, maker, centre))
    }

    #[cold]
    fn first_call(&mut self, caller: u32, maker: u32, centre: u64) -> u32 {
        let top = if centre == PARTIAL { self.top(maker) } else { Some(centre as u32) };
        let quoted = top.filter(|top| self.quoted.contains_key(top));
        let is_branch = centre < DEFINITION && self.top(caller) != top;
        let [from, made] = [caller, maker].map(|stack| self.notes[stack as usize]);
        let plain =
            self.joined(from.plain, made.plain, top.filter(|_| quoted.is_none()), is_branch);
        // A constructor with its fields is a partial application.
        let subject = if centre == PARTIAL { made.subject } else { None };
        let stack = match quoted.or(subject).or(from.subject).or(made.subject) {
            Some(subject) => self.about(subject, plain, quoted.is_some()),
            None => plain,
        };
        if self.calls.len() == MAX_CALLS {
            self.calls.clear();
        }
        self.calls.insert((caller, maker, centre), stack);
        stack
    }

    /// A call of code in `top`, between plain stacks.
    fn joined(&mut self, caller: u32, maker: u32, top: Option<u32>, is_branch: bool) -> u32 {
        let home = match maker {
            _ if !is_branch => None,
            0 => top.and_then(|top| self.ancestry.find(caller, top)),
            _ => self.ancestry.extends(caller, maker).then_some(maker),
        };
        home.unwrap_or_else(|| {
            let union = self.union(caller, maker);
            top.map_or(union, |top| self.pushed(union, top))
        })
    }

    /// A bottom part of `stack` that has all the centres of `other`, if one is known.
    fn cover(&self, stack: u32, other: u32) -> Option<u32> {
        let covers = [other, self.notes[other as usize].cover];
        covers.into_iter().find(|&cover| self.ancestry.extends(stack, cover))
    }

    /// `caller`, and on it the centres that only `maker` has.
    fn union(&mut self, caller: u32, mut maker: u32) -> u32 {
        let (mut stack, mut parts) = (caller, Vec::new());
        while self.cover(caller, maker).is_none() {
            if self.ancestry.depth(maker).is_multiple_of(STRIDE) {
                let known = self.unions.get(&(caller, maker)).copied();
                if known.is_some() || self.unions.len() >= MAX_UNIONS {
                    stack = known.unwrap_or(caller);
                    break;
                }
            }
            parts.push(maker);
            maker = self.ancestry.pop(maker).0;
        }
        self.visits += parts.len() as u64;
        for part in parts.into_iter().rev() {
            let (under, centre) = self.ancestry.pop(part);
            let found = self.ancestry.find(stack, centre).unwrap_or_else(|| {
                stack = self.pushed(stack, centre);
                stack
            });
            // The lower a cover is, the more callers extend it.
            if let Some(rest) = self.cover(stack, under) {
                let top = self.ancestry.base(found);
                let is_higher = self.ancestry.depth(top) > self.ancestry.depth(rest);
                self.notes[part as usize].cover = if is_higher { top } else { rest };
            }
            if self.ancestry.depth(part).is_multiple_of(STRIDE) {
                self.unions.insert((caller, part), stack);
            }
        }
        stack
    }

    fn pushed(&mut self, onto: u32, centre: u32) -> u32 {
        if let Some(&stack) = self.children.get(&(onto, centre)) {
            return stack;
        }
        match self.ancestry.find(onto, centre) {
            Some(stack) if self.ancestry.base(stack) == self.ancestry.base(onto) => stack,
            _ if self.nodes.len() >= MAX_NODES && onto != 0 => self.pushed(0, centre),
            _ => {
                let plain = self.nodes.len() as u32;
                self.child(onto, centre, Notes { subject: None, plain, cover: plain })
            }
        }
    }

    /// `plain` with `subject` at its bottom, and on top as well if its own code runs.
    fn about(&mut self, subject: u32, plain: u32, is_running: bool) -> u32 {
        let notes = |plain| Notes { subject: Some(subject), plain, cover: 0 };
        let is_full = self.nodes.len() >= MAX_NODES;
        let mut stack = self.child(0, subject, notes(0));
        let (mut rest, mut parts) = (plain, Vec::new());
        while rest != 0 && (!is_full || rest == plain) {
            if let Some(&known) = self.abouts.get(&(subject, rest)) {
                stack = known;
                break;
            }
            parts.push(rest);
            rest = self.ancestry.pop(rest).0;
        }
        self.visits += parts.len() as u64;
        for part in parts.into_iter().rev() {
            stack = self.child(stack, self.ancestry.pop(part).1, notes(part));
            self.abouts.extend((!is_full).then_some(((subject, part), stack)));
        }
        if is_running && plain != 0 { self.child(stack, subject, notes(plain)) } else { stack }
    }

    fn child(&mut self, onto: u32, centre: u32, notes: Notes) -> u32 {
        *self.children.entry((onto, centre)).or_insert_with(|| {
            match notes.subject {
                None => self.ancestry.push(onto, centre),
                Some(_) => self.ancestry.skip(),
            }
            let (parent, centre) = (Some(onto as usize), Some(centre));
            self.nodes.push(ProfileNode { parent, centre, ..ProfileNode::default() });
            self.notes.push(notes);
            self.nodes.len() as u32 - 1
        })
    }
}
