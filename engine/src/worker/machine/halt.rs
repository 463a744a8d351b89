//! Why the machine comes back without a value, and how it goes on from there.

use super::{Machine, Terms};
use crate::Stop;
use crate::compile::code::{Node, Step};
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Frame, Ref};
use crate::library::variable::Level;

/// Why there is no result yet. The object to enter and the stack say where the machine was.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Halt {
    Stopped(Stop),
    /// The query has taken the steps that it may take before it is compiled.
    TrialOver,
    /// The steps have reached [`Meter::set_alarm`](super::Meter::set_alarm).
    Alarm,
    /// A rule has a *side condition*: two objects must be convertible. See [`Machine::ask`].
    Condition,
    /// It needs the next piece of a session's input.
    Input,
    /// Read-back has met a variable that the result cannot name.
    Escape(Level),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stopped(stop)
    }
}

impl Halt {
    /// The stop that this is, where nothing else can have halted the machine.
    pub(crate) fn into_stop(self) -> Stop {
        match self {
            Halt::Stopped(stop) => stop,
            other => unreachable!("the machine halted unasked: {other:?}"),
        }
    }
}

impl Machine {
    /// After [`Halt::Condition`]: gives the two objects, and sets the run aside on the stack, so that
    /// the machine is free for comparing them.
    pub(crate) fn ask(&mut self) -> [Ref; 2] {
        let node = self.code.node(self.heap.header(self.current));
        let Step::Equal(left, right) = node.step else { unreachable!("only this step asks") };
        let sides = [left, right].map(|slot| self.stack.argument(node.depth(slot)));
        self.stack.push(self.current);
        self.stack.push_frame(Frame::Caller);
        sides
    }

    /// Takes up the run that was last set aside, at its side condition.
    pub(crate) fn withdraw_condition(&mut self) {
        self.stack.pop_frame();
        self.current = self.stack.pop();
    }

    /// Takes up the run that was last set aside, past its side condition.
    pub(crate) fn answer(&mut self, equal: bool) {
        self.withdraw_condition();
        let successors = &self.code.node(self.heap.header(self.current)).successors;
        let successor = successors[if equal { Node::PASSED } else { Node::FAILED }];
        self.current = successor.expect("both were made before the side condition").object;
    }

    /// After [`Halt::Input`]: makes the stream that was needed `piece`, applied to the rest of the input.
    pub(crate) fn give_input(&mut self, piece: Ref, terms: Terms<'_>) -> Result<(), Stop> {
        let is_in_condition = self.roots.len() > 0;
        self.roots.push(piece);
        self.reserve(2 * APPLICATION_WORDS, 0)?;
        let rest = self.unread_input();
        let stream = self.heap.suspended(self.roots.pop(), rest);
        self.heap.update(self.current, stream);
        if is_in_condition {
            // The comparison has been dropped, so the match that asked for it starts again.
            self.roots.truncate(0);
            self.suspend_all(terms)?;
            self.folding = false;
        }
        Ok(())
    }

    /// Turns the present run into unevaluated objects, after a halt. Each thunk that was under
    /// evaluation becomes what was left of its work, and so does the current object.
    pub(crate) fn suspend(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        loop {
            self.abandon_match(terms)?;
            self.meter.visit(self.stack.arguments() + 1);
            while self.stack.arguments() > 0 {
                self.reserve(APPLICATION_WORDS, 0)?;
                self.current = self.heap.suspended(self.current, self.stack.pop());
            }
            #[cfg(native)]
            if let Frame::Continuation(number) = self.stack.frame() {
                self.build_continuation(number)?;
                continue;
            }
            if self.leads_to_awaiting_thunk() {
                // An indirection to itself could be followed for ever. A hole costs steps.
                self.stack.pop_frame();
                self.has_loop = true;
            } else if self.give::<false>() {
                return Ok(());
            }
        }
    }

    /// Suspends the present run, and all that have been set aside.
    pub(super) fn suspend_all(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        self.suspend(terms)?;
        while !self.stack.is_empty() {
            self.withdraw_condition();
            self.suspend(terms)?;
        }
        Ok(())
    }

    /// Whether the current object is the thunk that waits for it, or unfolds to that.
    pub(super) fn leads_to_awaiting_thunk(&mut self) -> bool {
        let Frame::Update(thunk) = self.stack.frame() else { return false };
        self.heap.unglue(self.heap.resolve(self.current)).address() == thunk.address()
    }
}
