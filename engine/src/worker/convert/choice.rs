//! Choice points: trying two ways fairly, and comparisons within comparisons.
//!
//! `f a` and `f b` can be compared by their arguments, which is a *speculation*, or by their unfoldings.
//! Either way may take for ever where the other takes no time. So one is followed, and now and then the
//! other gets a *time slice*, with twice its last budget, after Courant and Leroy (POPL 2026). A slice that
//! ends undecided loses little: its thunks stay evaluated, and its equal pairs memoized.
//!
//! The speculation goes first. An outermost one gives way to the unfolding once it has spent what the rest
//! of the work has earned, so speculating costs at most a constant factor. The nth open choice gets a slice
//! after some n² times its budget, so all slices together cost a constant factor too.
//!
//! A *choice point* is a waiting pair to which the comparison comes back if the pairs above it differ, or
//! take too long. Time is counted in moves and steps.

use super::{Comparison, POLL, Verdict};
use crate::Stop;
use crate::base::pair::Pair;
use crate::heap::{Heap, Kind, Ref};
use crate::worker::machine::Halt;

const NEVER: u64 = u64::MAX;
/// What speculations may waste before they have to be earned.
const SPECULATION_CREDIT: u64 = 20_000;
/// Most speculations succeed, so their unfoldings wait this many times longer for a time slice.
const SPECULATION_PREFERENCE: u64 = 8;
/// Choices that nest deeper than this get no time slices of their own.
const MAX_OPEN: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The pair is glued, and its spines are being compared.
    Speculation,
    /// The pair is the spines of a pair whose unfoldings are being compared.
    Unfolded,
    /// The pair's arguments are being compared. If they differ, the host is asked about it.
    Arguments,
    /// The pair has been interrupted for a time slice of the open choice at this position.
    Slice(usize),
    /// The evaluation of one side has been set aside for a rule's side condition.
    Condition { side: usize, folding: bool },
}

#[derive(Clone, Copy)]
struct ChoicePoint {
    height: usize,
    role: Role,
    start: u64,
    /// When it, or one below it, is to be given up.
    deadline: u64,
    /// The number of open choices below it, and of those that wait for a time slice under way to end.
    open_below: usize,
    open_floor: usize,
    /// Whether a difference above it is a difference of the whole.
    is_decisive: bool,
    /// Whether it, or one below it, has another way to be decided.
    is_tentative: bool,
    /// The length of the trail of solutions when it was pushed.
    trail: usize,
}

/// A choice whose other way may still decide it.
struct Open {
    point: usize,
    budget: u64,
    due: u64,
}

#[derive(Default)]
pub(super) struct Choices {
    stack: Vec<ChoicePoint>,
    open: Vec<Open>,
    /// No time slice is due before this, if any is open.
    next_due: u64,
    /// The time of the outermost speculations and time slices that came to nothing.
    wasted: u64,
    /// The time lost when a side condition was last cut short for a time slice.
    lost: u64,
}

impl Choices {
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
        if let Some(point) = self.stack.get(len) {
            self.open.truncate(point.open_below);
        }
        if len == 0 {
            self.open.clear();
        }
        self.stack.truncate(len);
    }

    #[inline(always)]
    pub(super) fn is_at(&self, height: usize) -> bool {
        self.stack.last().is_some_and(|point| point.height == height)
    }

    /// Whether a difference of the present pair is a difference of the whole.
    pub(super) fn is_decisive(&self) -> bool {
        self.stack.last().is_none_or(|point| point.is_decisive)
    }

    /// Whether the present pair belongs to a speculation, a time slice or a side condition.
    pub(super) fn is_tentative(&self) -> bool {
        self.stack.last().is_some_and(|point| point.is_tentative)
    }

    fn deadline(&self) -> u64 {
        self.stack.last().map_or(NEVER, |point| point.deadline)
    }

    fn floor(&self) -> usize {
        self.stack.last().map_or(0, |point| point.open_floor)
    }

    fn next_event(&self) -> u64 {
        self.deadline().min(if self.open.len() > self.floor() { self.next_due } else { NEVER })
    }

    /// Gives the open choice at `position` its next time slice, of `budget`.
    fn schedule(&mut self, position: usize, budget: u64, now: u64) {
        let point = self.stack[self.open[position].point];
        let rank = (1 + position - point.open_floor) as u64;
        // The shares 1 / (1 + patience) of all ranks add up to less than two thirds.
        let patience = match point.role {
            Role::Speculation => SPECULATION_PREFERENCE * rank * rank,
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
        self.now() >= self.tables.choices.next_event()
    }

    /// Arranges to be interrupted at the next event.
    pub(super) fn arm(&mut self) {
        let (choices, now) = (&self.tables.choices, self.now());
        let left = choices.next_event().saturating_sub(now);
        self.state.next_check =
            (self.state.polled + POLL).min(self.state.moves.saturating_add(left));
        // An interruption costs as much as the machine's stack is deep, so a long run has few.
        let pace = choices.stack.last().map_or(0, |point| now.saturating_sub(point.start) / 8);
        self.machine.meter.set_alarm(left.max(pace).max(1));
    }

    /// Makes the present pair a choice point, to be given up at `deadline`, and takes up `pair`.
    fn push_choice_point(&mut self, role: Role, deadline: u64, pair: [Ref; 2]) {
        let (height, start, choices) = (self.height(), self.now(), &mut self.tables.choices);
        choices.stack.push(ChoicePoint {
            height,
            role,
            start,
            deadline: deadline.min(choices.deadline()),
            open_below: choices.open.len(),
            open_floor: if let Role::Slice(_) = role {
                choices.open.len()
            } else {
                choices.floor()
            },
            is_decisive: role == Role::Unfolded && choices.is_decisive(),
            is_tentative: !matches!(role, Role::Unfolded | Role::Arguments)
                || choices.is_tentative(),
            trail: self.machine.metas.trail_len(),
        });
        self.push(pair);
    }

    /// Opens the choice of the newest choice point, if there is room.
    fn open_choice(&mut self, budget: u64) {
        let (now, choices) = (self.now(), &mut self.tables.choices);
        if choices.open.len() < MAX_OPEN {
            choices.open.push(Open { point: choices.stack.len() - 1, budget, due: NEVER });
            choices.schedule(choices.open.len() - 1, budget, now);
            self.arm();
        }
    }

    /// Makes the pair of the choice point at `index` the present pair again, and gives that choice point.
    fn return_to(&mut self, index: usize) -> Result<ChoicePoint, Stop> {
        loop {
            let last = self.tables.choices.stack.len() - 1;
            let point = self.tables.choices.stack[last];
            self.tables.choices.truncate(last);
            self.tables.memo.abandon_above(point.height);
            self.drop_to(point.height);
            match point.role {
                Role::Condition { side, .. } => {
                    self.machine.withdraw_condition();
                    self.machine.suspend(self.terms)?;
                    self.set(side, self.machine.current);
                }
                Role::Slice(_) => self.tables.choices.next_due = 0,
                _ => {}
            }
            if last == index {
                return Ok(point);
            }
        }
    }

    /// Compares the present pair, which applies one symbol to as many arguments, by those.
    pub(super) fn speculate(&mut self) -> Result<Verdict, Halt> {
        let (now, choices) = (self.now(), &self.tables.choices);
        let (first_slice, is_outermost) =
            (self.machine.tuning().first_slice, choices.deadline() == NEVER);
        let credit = (SPECULATION_CREDIT + now).saturating_sub(2 * choices.wasted);
        if is_outermost && credit == 0 {
            return self.follow_unfolding(first_slice);
        }
        let spines = self.sides().each(|side| self.machine.heap.glued(side).spine);
        self.push_choice_point(
            Role::Speculation,
            if is_outermost { now + credit } else { NEVER },
            spines,
        );
        if self.tables.choices.open.len() < MAX_OPEN {
            self.open_choice(first_slice);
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
        self.push_choice_point(Role::Arguments, NEVER, spines);
    }

    /// Unfolds the present pair, and leaves its speculation open, to get a time slice of `budget`.
    fn follow_unfolding(&mut self, budget: u64) -> Result<Verdict, Halt> {
        let (sides, heap) = (self.sides(), &self.machine.heap);
        if self.tables.choices.open.len() < MAX_OPEN
            && sides.iter().all(|&side| heap.kind(side) == Kind::Glued)
        {
            self.set_both(sides.each(|side| heap.glued(side).spine));
            self.push_choice_point(Role::Unfolded, NEVER, sides);
            self.open_choice(budget);
        }
        self.unfold_both()
    }

    /// Counts the time of a speculation or a time slice that has been dropped as wasted, and gives that time.
    fn write_off(&mut self, attempt: ChoicePoint) -> u64 {
        let spent = self.now().saturating_sub(attempt.start);
        if self.tables.choices.deadline() == NEVER {
            self.tables.choices.wasted += spent;
        }
        // The next attempt will meet the same pairs again.
        self.tables.memo.earn_for_retry();
        spent
    }

    /// All that lay above the present pair, which is a choice point, is equal.
    pub(super) fn succeed(&mut self) -> Result<Verdict, Halt> {
        let choices = &mut self.tables.choices;
        let role = choices.stack[choices.stack.len() - 1].role;
        choices.truncate(choices.stack.len() - 1);
        match role {
            Role::Speculation | Role::Unfolded | Role::Arguments => {}
            Role::Slice(choice) => self.end_slice(choice)?,
            Role::Condition { side, folding } => return self.answer(true, side, folding),
        }
        Ok(Verdict::Equal)
    }

    /// The time slice of the open choice at position `choice` has decided it.
    fn end_slice(&mut self, choice: usize) -> Result<(), Stop> {
        (self.tables.choices.next_due, self.state.next_check) = (0, 0);
        let point = self.return_to(self.tables.choices.open[choice].point)?;
        if point.role == Role::Speculation {
            self.write_off(point);
        }
        Ok(())
    }

    /// The present pair is different.
    pub(super) fn backtrack(&mut self) -> Result<Verdict, Halt> {
        if self.tables.choices.is_decisive() {
            return Ok(Verdict::Final(false));
        }
        let last = self.tables.choices.stack.len() - 1;
        let point = self.tables.choices.stack[last];
        self.conclude_above(point.height, false)?;
        self.drop_to(point.height);
        self.tables.choices.truncate(last);
        self.undo_to(point.trail);
        match point.role {
            Role::Unfolded => Ok(Verdict::Different),
            Role::Arguments => Ok(Verdict::Ask),
            Role::Condition { side, folding } => self.answer(false, side, folding),
            Role::Speculation => {
                self.write_off(point);
                self.unfold_both()
            }
            Role::Slice(choice) => {
                let choices = &mut self.tables.choices;
                let speculation = choices.stack[choices.open[choice].point];
                if speculation.role == Role::Speculation {
                    self.end_slice(choice)?;
                    let has_solved = self.undo_to(speculation.trail);
                    // The difference has to be found again: on the way that keeps its place, or
                    // without the solutions of the speculation, and free to postpone.
                    return if self.explains() || has_solved || self.state.has_met_meta {
                        self.unfold_both()
                    } else {
                        Ok(Verdict::Different)
                    };
                }
                (choices.open[choice].due, choices.next_due, self.state.next_check) = (NEVER, 0, 0);
                Ok(Verdict::Next { fresh: true })
            }
        }
    }

    /// Takes up the side condition at which the machine has halted.
    pub(super) fn ask(&mut self) -> Verdict {
        let role = Role::Condition { side: self.state.running, folding: self.machine.folding };
        let pair = self.machine.ask();
        self.push_choice_point(role, NEVER, pair);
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

    /// Gives up what is past its deadline, or starts a time slice that is due. Gives a verdict if the
    /// present pair has changed.
    #[cold]
    pub(super) fn attend_to_choices(&mut self) -> Result<Option<Verdict>, Halt> {
        let (now, choices) = (self.now(), &mut self.tables.choices);
        if now >= choices.deadline() {
            let index = choices.stack.partition_point(|point| point.deadline > now);
            return self.give_up(index).map(Some);
        }
        if now >= choices.next_event() {
            let dues = (choices.floor()..choices.open.len())
                .map(|choice| (choices.open[choice].due, choice));
            let (due, choice) = dues.min().expect("a choice is open");
            choices.next_due = due;
            if due <= now {
                return self.start_slice(choice).map(Some);
            }
        }
        self.arm();
        Ok(None)
    }

    fn give_up(&mut self, index: usize) -> Result<Verdict, Halt> {
        let point = self.return_to(index)?;
        self.undo_to(point.trail);
        self.state.next_check = 0;
        self.machine.meter.set_alarm(1);
        let spent = self.write_off(point);
        let Role::Slice(choice) = point.role else {
            return self.follow_unfolding(spent.max(self.machine.tuning().first_slice));
        };
        let (now, choices) = (self.now(), &mut self.tables.choices);
        choices.schedule(choice, 2 * choices.open[choice].budget, now);
        choices.next_due = 0;
        Ok(Verdict::Next { fresh: true })
    }

    fn start_slice(&mut self, choice: usize) -> Result<Verdict, Halt> {
        let (now, choices) = (self.now(), &mut self.tables.choices);
        let Open { point: index, budget, .. } = choices.open[choice];
        // The time slice may need thunks that a side condition has under evaluation, so the side
        // condition has to start again. Each that does so has run twice as long as the last.
        let is_condition = |point: &ChoicePoint| matches!(point.role, Role::Condition { .. });
        let asked = if self.machine.is_idle() {
            None
        } else {
            choices.stack[index..].iter().position(is_condition)
        };
        if let Some(condition) = asked.map(|above| index + above) {
            let start = choices.stack[condition].start;
            if now < start + 2 * choices.lost {
                choices.open[choice].due = start + 2 * choices.lost;
                return Ok(Verdict::Next { fresh: true });
            }
            choices.lost = now.saturating_sub(start);
            self.return_to(condition)?;
        }
        let point = self.tables.choices.stack[index];
        let pair =
            [0, 1].each(|side| self.machine.roots.get(self.state.base + 2 * point.height + side));
        self.push_choice_point(Role::Slice(choice), now + budget, pair);
        self.state.depth = self.tables.waiting[point.height];
        if self.state.is_hosted {
            self.set_position(self.machine.positions.before(self.height() - point.height));
        }
        self.arm();
        if point.role == Role::Speculation {
            self.unfold_both()
        } else {
            Ok(Verdict::Next { fresh: true })
        }
    }
}
