//! Trying two ways fairly, and comparisons within comparisons.
//!
//! Two applications of one symbol can be compared by their arguments, which is a *guess*, or by their
//! unfoldings. Either way may take for ever where the other takes no time. So one is followed, and now
//! and then the other gets a turn, with twice its last budget, after Courant and Leroy (POPL 2026).
//! A turn that ends undecided loses little: its thunks stay evaluated, and its equal pairs memoized.
//!
//! The guess goes first. An outermost guess gives way to the unfolding once it has spent what the rest
//! of the work has earned, so guesses cost at most a constant factor. The nth open choice gets a turn
//! after some n² times its budget, so all turns together cost a constant factor too.
//!
//! An *anchor* is a waiting pair whose fate hangs on the pairs above it. Time is counted in moves and
//! steps.

use super::{Comparison, POLL, Verdict};
use crate::Stop;
use crate::base::pair::Pair;
use crate::heap::{Heap, Kind, Ref};
use crate::worker::machine::Halt;

const NEVER: u64 = u64::MAX;
/// What guesses may waste before they have to be earned.
const GUESS_CREDIT: u64 = 20_000;
/// Most guesses succeed, so their unfoldings wait this many times longer for a turn.
const GUESS_PREFERENCE: u64 = 8;
/// Choices that nest deeper than this get no turns of their own.
const MAX_OPEN: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The pair is glued, and its spines are being compared.
    Guess,
    /// The pair is the spines of a pair whose unfoldings are being compared.
    Unfolded,
    /// The pair's arguments are being compared. If they differ, the host is asked about it.
    Arguments,
    /// The pair has been interrupted for a turn of the open choice at this position.
    Turn(usize),
    /// The evaluation of one side has been set aside for a rule's question.
    Question { side: usize, folding: bool },
}

#[derive(Clone, Copy)]
struct Anchor {
    height: usize,
    role: Role,
    start: u64,
    /// When it, or one below it, is to be given up.
    deadline: u64,
    /// The number of open choices below it, and of those that wait for a turn under way to end.
    open_below: usize,
    open_floor: usize,
    /// Whether a difference above it is a difference of the whole.
    is_decisive: bool,
    /// Whether it, or one below it, has another way to be decided.
    is_tentative: bool,
    /// The length of the trail of solutions when it was dropped.
    trail: usize,
}

/// A choice whose other way may still decide it.
struct Open {
    anchor: usize,
    budget: u64,
    due: u64,
}

#[derive(Default)]
pub(super) struct Anchors {
    stack: Vec<Anchor>,
    open: Vec<Open>,
    /// No turn is due before this, if any is open.
    next_due: u64,
    /// The time of the outermost guesses and turns that came to nothing.
    wasted: u64,
    /// The time lost when a question was last cut short for a turn.
    lost: u64,
}

impl Anchors {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.stack) + size_of_val(&*self.open)
    }

    pub(super) fn reserve(&mut self, more: usize, limit: usize) -> Result<(), Stop> {
        if self.stack.is_empty() {
            Ok(())
        } else {
            crate::base::reserve::reserve(&mut self.stack, more, limit)
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        if self.stack.capacity() > 1 << 14 {
            self.stack = Vec::new();
        }
        self.truncate(0);
        (self.wasted, self.lost) = (0, 0);
    }

    #[inline]
    fn truncate(&mut self, len: usize) {
        if let Some(anchor) = self.stack.get(len) {
            self.open.truncate(anchor.open_below);
        }
        if len == 0 {
            self.open.clear();
        }
        self.stack.truncate(len);
    }

    #[inline(always)]
    pub(super) fn is_at(&self, height: usize) -> bool {
        self.stack.last().is_some_and(|anchor| anchor.height == height)
    }

    /// Whether a difference of the present pair is a difference of the whole.
    pub(super) fn is_decisive(&self) -> bool {
        self.stack.last().is_none_or(|anchor| anchor.is_decisive)
    }

    /// Whether the present pair belongs to a guess, a turn or a question.
    pub(super) fn is_tentative(&self) -> bool {
        self.stack.last().is_some_and(|anchor| anchor.is_tentative)
    }

    fn deadline(&self) -> u64 {
        self.stack.last().map_or(NEVER, |anchor| anchor.deadline)
    }

    fn floor(&self) -> usize {
        self.stack.last().map_or(0, |anchor| anchor.open_floor)
    }

    fn next_event(&self) -> u64 {
        self.deadline().min(if self.open.len() > self.floor() { self.next_due } else { NEVER })
    }

    /// Gives the open choice at `position` its next turn, of `budget`.
    fn schedule(&mut self, position: usize, budget: u64, now: u64) {
        let anchor = self.stack[self.open[position].anchor];
        let rank = (1 + position - anchor.open_floor) as u64;
        // The shares 1 / (1 + patience) of all ranks add up to less than two thirds.
        let patience = match anchor.role {
            Role::Guess => GUESS_PREFERENCE * rank * rank,
            _ if rank == 1 => 1,
            _ => 4 * rank * rank,
        };
        let due = now.saturating_add(budget.saturating_mul(patience));
        (self.open[position].budget, self.open[position].due) = (budget, due);
        self.next_due = if rank == 1 { due } else { self.next_due.min(due) };
    }
}

impl Comparison<'_> {
    #[inline]
    pub(super) fn now(&self) -> u64 {
        self.state.moves + self.machine.meter.steps()
    }

    pub(super) fn is_due(&self) -> bool {
        self.now() >= self.tables.anchors.next_event()
    }

    /// Arranges to be interrupted at the next event.
    pub(super) fn arm(&mut self) {
        let (anchors, now) = (&self.tables.anchors, self.now());
        let left = anchors.next_event().saturating_sub(now);
        self.state.next_check =
            (self.state.polled + POLL).min(self.state.moves.saturating_add(left));
        // An interruption costs as much as the machine's stack is deep, so a long run has few.
        let pace = anchors.stack.last().map_or(0, |anchor| now.saturating_sub(anchor.start) / 8);
        self.machine.meter.set_alarm(left.max(pace).max(1));
    }

    /// Makes the present pair an anchor, to be given up at `deadline`, and takes up `pair`.
    fn drop_anchor(&mut self, role: Role, deadline: u64, pair: [Ref; 2]) {
        let (height, start, anchors) = (self.height(), self.now(), &mut self.tables.anchors);
        anchors.stack.push(Anchor {
            height,
            role,
            start,
            deadline: deadline.min(anchors.deadline()),
            open_below: anchors.open.len(),
            open_floor: if let Role::Turn(_) = role { anchors.open.len() } else { anchors.floor() },
            is_decisive: role == Role::Unfolded && anchors.is_decisive(),
            is_tentative: !matches!(role, Role::Unfolded | Role::Arguments)
                || anchors.is_tentative(),
            trail: self.machine.metas.trail_len(),
        });
        self.push(pair);
    }

    /// Opens the choice of the newest anchor, if there is room.
    fn open_choice(&mut self, budget: u64) {
        let (now, anchors) = (self.now(), &mut self.tables.anchors);
        if anchors.open.len() < MAX_OPEN {
            anchors.open.push(Open { anchor: anchors.stack.len() - 1, budget, due: NEVER });
            anchors.schedule(anchors.open.len() - 1, budget, now);
            self.arm();
        }
    }

    /// Makes the pair of the anchor at `index` the present pair again, and gives that anchor.
    fn return_to(&mut self, index: usize) -> Result<Anchor, Stop> {
        loop {
            let last = self.tables.anchors.stack.len() - 1;
            let anchor = self.tables.anchors.stack[last];
            self.tables.anchors.truncate(last);
            self.tables.memo.abandon_above(anchor.height);
            self.drop_to(anchor.height);
            match anchor.role {
                Role::Question { side, .. } => {
                    self.machine.withdraw_question();
                    self.machine.suspend(self.terms)?;
                    self.set(side, self.machine.current);
                }
                Role::Turn(_) => self.tables.anchors.next_due = 0,
                _ => {}
            }
            if last == index {
                return Ok(anchor);
            }
        }
    }

    /// Compares the present pair, which applies one symbol to as many arguments, by those.
    pub(super) fn guess(&mut self) -> Result<Verdict, Halt> {
        let (now, anchors) = (self.now(), &self.tables.anchors);
        let (first_turn, is_outermost) =
            (self.machine.tuning().first_turn, anchors.deadline() == NEVER);
        let credit = (GUESS_CREDIT + now).saturating_sub(2 * anchors.wasted);
        if is_outermost && credit == 0 {
            return self.follow_unfolding(first_turn);
        }
        let spines = self.sides().each(|side| self.machine.heap.glued(side).spine);
        self.drop_anchor(Role::Guess, if is_outermost { now + credit } else { NEVER }, spines);
        if self.tables.anchors.open.len() < MAX_OPEN {
            self.open_choice(first_turn);
        } else {
            self.arm();
        }
        if self.state.is_hosted {
            return self.compare_arguments();
        }
        Ok(self.compare_neutrals(spines[0], spines[1]))
    }

    /// Leaves the present pair to wait for its `spines`, which become the present pair.
    pub(super) fn await_arguments(&mut self, spines: [Ref; 2]) {
        self.drop_anchor(Role::Arguments, NEVER, spines);
    }

    /// Unfolds the present pair, and leaves its guess open, to get a turn of `budget`.
    fn follow_unfolding(&mut self, budget: u64) -> Result<Verdict, Halt> {
        let (sides, heap) = (self.sides(), &self.machine.heap);
        if self.tables.anchors.open.len() < MAX_OPEN
            && sides.iter().all(|&side| heap.kind(side) == Kind::Glued)
        {
            self.set_both(sides.each(|side| heap.glued(side).spine));
            self.drop_anchor(Role::Unfolded, NEVER, sides);
            self.open_choice(budget);
        }
        self.unfold_both()
    }

    /// Counts the time of a guess or a turn that has been dropped as wasted, and gives that time.
    fn write_off(&mut self, attempt: Anchor) -> u64 {
        let spent = self.now().saturating_sub(attempt.start);
        if self.tables.anchors.deadline() == NEVER {
            self.tables.anchors.wasted += spent;
        }
        // The next attempt will meet the same pairs again.
        self.tables.memo.earn_for_retry();
        spent
    }

    /// All that lay above the present pair, which is an anchor, is equal.
    pub(super) fn succeed(&mut self) -> Result<Verdict, Halt> {
        let anchors = &mut self.tables.anchors;
        let role = anchors.stack[anchors.stack.len() - 1].role;
        anchors.truncate(anchors.stack.len() - 1);
        match role {
            Role::Guess | Role::Unfolded | Role::Arguments => {}
            Role::Turn(choice) => self.end_turn(choice)?,
            Role::Question { side, folding } => return self.answer(true, side, folding),
        }
        Ok(Verdict::Equal)
    }

    /// The turn of the open choice at position `choice` has decided it.
    fn end_turn(&mut self, choice: usize) -> Result<(), Stop> {
        (self.tables.anchors.next_due, self.state.next_check) = (0, 0);
        let anchor = self.return_to(self.tables.anchors.open[choice].anchor)?;
        if anchor.role == Role::Guess {
            self.write_off(anchor);
        }
        Ok(())
    }

    /// The present pair is different.
    pub(super) fn backtrack(&mut self) -> Result<Verdict, Halt> {
        if self.tables.anchors.is_decisive() {
            return Ok(Verdict::Final(false));
        }
        let last = self.tables.anchors.stack.len() - 1;
        let anchor = self.tables.anchors.stack[last];
        self.conclude_above(anchor.height, false)?;
        self.drop_to(anchor.height);
        self.tables.anchors.truncate(last);
        self.undo_to(anchor.trail);
        match anchor.role {
            Role::Unfolded => Ok(Verdict::Different),
            Role::Arguments => Ok(Verdict::Ask),
            Role::Question { side, folding } => self.answer(false, side, folding),
            Role::Guess => {
                self.write_off(anchor);
                self.unfold_both()
            }
            Role::Turn(choice) => {
                let anchors = &mut self.tables.anchors;
                let guess = anchors.stack[anchors.open[choice].anchor];
                if guess.role == Role::Guess {
                    self.end_turn(choice)?;
                    let has_solved = self.undo_to(guess.trail);
                    // The difference has to be found again: on the way that keeps its place, or
                    // without the solutions of the guess, and free to postpone.
                    return if self.explains() || has_solved || self.state.has_met_meta {
                        self.unfold_both()
                    } else {
                        Ok(Verdict::Different)
                    };
                }
                (anchors.open[choice].due, anchors.next_due, self.state.next_check) = (NEVER, 0, 0);
                Ok(Verdict::Next { fresh: true })
            }
        }
    }

    /// Takes up the question at which the machine has halted.
    pub(super) fn ask(&mut self) -> Verdict {
        let role = Role::Question { side: self.state.running, folding: self.machine.folding };
        let pair = self.machine.ask();
        self.drop_anchor(role, NEVER, pair);
        if self.state.is_hosted {
            self.set_position(Heap::TUPLE);
        }
        Verdict::Next { fresh: false }
    }

    fn answer(&mut self, equal: bool, side: usize, folding: bool) -> Result<Verdict, Halt> {
        self.machine.answer(equal);
        self.evaluate_into(side, folding)?;
        Ok(Verdict::Next { fresh: true })
    }

    /// Puts aside the evaluation that an alarm has halted.
    pub(super) fn interrupt(&mut self) -> Result<Verdict, Stop> {
        self.machine.suspend(self.terms)?;
        self.set(self.state.running, self.machine.current);
        self.state.next_check = 0;
        Ok(Verdict::Next { fresh: true })
    }

    /// Gives up what is past its deadline, or starts a turn that is due. Gives a verdict if the
    /// present pair has changed.
    #[cold]
    pub(super) fn attend_to_anchors(&mut self) -> Result<Option<Verdict>, Halt> {
        let (now, anchors) = (self.now(), &mut self.tables.anchors);
        if now >= anchors.deadline() {
            let index = anchors.stack.partition_point(|anchor| anchor.deadline > now);
            return self.give_up(index).map(Some);
        }
        if now >= anchors.next_event() {
            let dues = (anchors.floor()..anchors.open.len())
                .map(|choice| (anchors.open[choice].due, choice));
            let (due, choice) = dues.min().expect("a choice is open");
            anchors.next_due = due;
            if due <= now {
                return self.start_turn(choice).map(Some);
            }
        }
        self.arm();
        Ok(None)
    }

    fn give_up(&mut self, index: usize) -> Result<Verdict, Halt> {
        let anchor = self.return_to(index)?;
        self.undo_to(anchor.trail);
        self.state.next_check = 0;
        self.machine.meter.set_alarm(1);
        let spent = self.write_off(anchor);
        let Role::Turn(choice) = anchor.role else {
            return self.follow_unfolding(spent.max(self.machine.tuning().first_turn));
        };
        let (now, anchors) = (self.now(), &mut self.tables.anchors);
        anchors.schedule(choice, 2 * anchors.open[choice].budget, now);
        anchors.next_due = 0;
        Ok(Verdict::Next { fresh: true })
    }

    fn start_turn(&mut self, choice: usize) -> Result<Verdict, Halt> {
        let (now, anchors) = (self.now(), &mut self.tables.anchors);
        let Open { anchor: index, budget, .. } = anchors.open[choice];
        // The turn may need thunks that a question has under evaluation, so the question has to start
        // again. Each that does so has run twice as long as the last.
        let is_question = |anchor: &Anchor| matches!(anchor.role, Role::Question { .. });
        let asked = if self.machine.is_idle() {
            None
        } else {
            anchors.stack[index..].iter().position(is_question)
        };
        if let Some(question) = asked.map(|above| index + above) {
            let start = anchors.stack[question].start;
            if now < start + 2 * anchors.lost {
                anchors.open[choice].due = start + 2 * anchors.lost;
                return Ok(Verdict::Next { fresh: true });
            }
            anchors.lost = now.saturating_sub(start);
            self.return_to(question)?;
        }
        let anchor = self.tables.anchors.stack[index];
        let pair =
            [0, 1].each(|side| self.machine.held.get(self.state.base + 2 * anchor.height + side));
        self.drop_anchor(Role::Turn(choice), now + budget, pair);
        self.state.depth = self.tables.waiting[anchor.height];
        if self.state.is_hosted {
            self.set_position(self.machine.positions.before(self.height() - anchor.height));
        }
        self.arm();
        if anchor.role == Role::Guess {
            self.unfold_both()
        } else {
            Ok(Verdict::Next { fresh: true })
        }
    }
}
