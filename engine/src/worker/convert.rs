//! Conversion: comparing two values lazily, from the head and from the left, up to the first
//! difference. It builds no term.
//!
//! The pair under comparison is on top of the machine's held references, and the pairs that wait lie
//! below it. A pair's *height* is the number of those.

mod chain;
mod choice;
mod entry;
mod explain;
mod flexible;
mod glued;
mod hosted;
mod rigid;

pub use explain::Turn;

use crate::base::pair::Pair;
use crate::base::reserve::reserve;
use crate::heap::view::Progress;
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{self, TermId};
use crate::library::variable::Level;
use crate::worker::machine::{FEW_PARTS, Halt, Machine, PARTS, Terms};
use crate::worker::memo::{self, Memo, Subject};
use choice::Choices;
use explain::Explanation;

/// The moves between two looks at the limits.
const POLL: u64 = 2048;

/// What conversion keeps from one query to the next, so that a small one allocates nothing.
#[derive(Default)]
pub(crate) struct Tables {
    memo: Memo,
    /// The depth of each pair that waits.
    waiting: Vec<Level>,
    choices: Choices,
    /// Whether equality is βη-equality.
    pub(crate) eta: bool,
    /// Present while the host is being asked.
    paused: Option<State>,
}

/// How a comparison has come back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Decided(bool),
    /// The host is to be asked about the last two objects that the machine holds, at this depth.
    Asks(Level),
    /// One of those two has an unsolved metavariable at its head. A speculation is not worth much work.
    Flexible {
        depth: Level,
        is_speculative: bool,
    },
}

/// What the host has said.
#[derive(Clone, Copy)]
pub(crate) enum Reply {
    Decided(bool),
    /// A pair to take the place of the other, and a depth that none of its variables has.
    Compare([Ref; 2], Level),
    /// The pair is to count as equal for now.
    Postponed,
    /// The metavariable cannot be solved, so the pair is to be compared as any other is.
    Unsolved,
}

/// Where two sides differ. The machine holds the two parts.
pub(crate) struct Mismatch {
    pub(crate) depth: Level,
    pub(crate) path: Vec<Turn>,
}

struct Comparison<'a> {
    machine: &'a mut Machine,
    terms: Terms<'a>,
    tables: &'a mut Tables,
    state: State,
    explanation: Option<Box<Explanation>>,
}

#[derive(Clone, Copy)]
struct State {
    /// Whether a host has a say.
    is_hosted: bool,
    /// Whether sides are evaluated only as far as a symbol, to begin with.
    folding: bool,
    /// How many references the machine holds for others.
    base: usize,
    /// That of the present pair.
    depth: Level,
    /// The side that the machine has last been given.
    running: usize,
    moves: u64,
    /// The count of moves at which to look at the limits or the choice points, and at which the limits
    /// were last looked at.
    next_check: u64,
    polled: u64,
    /// The pairs compared with the table off since a waiting pair was last taken up.
    unmemoized: i64,
    /// The cost of the symbols that have been unfolded one at a time.
    unfoldings: u64,
    /// The parts that have been looked at in vain.
    overlooked: u64,
    /// Whether an open metavariable has been met. A difference may then be one only for now.
    has_met_meta: bool,
}

/// How the present pair stands after one move.
#[derive(Clone, Copy)]
enum Verdict {
    Equal,
    Different,
    /// It has been replaced by the next pair to compare, which has just been computed or not.
    Next {
        fresh: bool,
    },
    /// It differs, unless the host knows better.
    Ask,
    /// It is equal if a metavariable gets a solution.
    Flexible,
    /// It has been evaluated, and its metavariables are to be taken for constants.
    Rigid,
    /// The whole comparison has this answer.
    Final(bool),
}

impl Comparison<'_> {
    fn run(&mut self, mut verdict: Verdict) -> Result<Outcome, Halt> {
        loop {
            let outcome = match verdict {
                Verdict::Next { fresh } => self.compare(fresh),
                Verdict::Equal => self.take_up_next(),
                Verdict::Different => self.backtrack(),
                Verdict::Ask => return Ok(Outcome::Asks(self.state.depth)),
                Verdict::Flexible => {
                    let is_speculative = self.tables.choices.is_tentative();
                    return Ok(Outcome::Flexible { depth: self.state.depth, is_speculative });
                }
                Verdict::Rigid => self.compare_rigidly(),
                Verdict::Final(equal) => return Ok(Outcome::Decided(equal)),
            };
            verdict = match outcome {
                Ok(verdict) => verdict,
                Err(Halt::Condition) => self.ask(),
                Err(Halt::Alarm) => self.interrupt()?,
                Err(halt) => return Err(halt),
            };
        }
    }

    #[inline(always)]
    fn height(&self) -> usize {
        self.tables.waiting.len()
    }

    /// One side of the pair: 0 is the left.
    #[inline(always)]
    fn side(&self, side: usize) -> Ref {
        self.machine.heap.resolve(self.machine.roots.get(self.machine.roots.len() - 2 + side))
    }

    #[inline(always)]
    fn sides(&self) -> [Ref; 2] {
        [self.side(0), self.side(1)]
    }

    #[inline(always)]
    fn set(&mut self, side: usize, object: Ref) {
        self.machine.roots.replace(self.machine.roots.len() - 2 + side, object);
    }

    #[inline(always)]
    fn set_both(&mut self, [left, right]: [Ref; 2]) {
        self.set(0, left);
        self.set(1, right);
    }

    /// Leaves the present pair to wait, and takes up another.
    #[inline(always)]
    fn push(&mut self, [left, right]: [Ref; 2]) {
        self.tables.waiting.push(self.state.depth);
        self.machine.roots.push(left);
        self.machine.roots.push(right);
        if self.state.is_hosted {
            self.machine.positions.push(self.position());
        }
    }

    /// Drops the pairs above the one that waits at `height`.
    #[inline(always)]
    fn drop_to(&mut self, height: usize) {
        if self.state.is_hosted {
            self.machine.positions.drop_last(self.height() - height);
        }
        self.state.depth = self.tables.waiting[height];
        self.tables.waiting.truncate(height);
        self.machine.roots.truncate(self.state.base + 2 * height + 2);
    }

    /// Drops the present pair, which is equal.
    #[inline(always)]
    fn take_up_next(&mut self) -> Result<Verdict, Halt> {
        let Some(height) = self.height().checked_sub(1) else { return Ok(Verdict::Final(true)) };
        self.conclude_above(height, true)?;
        self.drop_to(height);
        self.tables.memo.earn_for_branch(&mut self.state.unmemoized);
        if self.tables.choices.is_at(height) {
            return self.succeed();
        }
        if let Some(explanation) = &mut self.explanation {
            explanation.take_up(height);
        }
        Ok(Verdict::Next { fresh: false })
    }

    /// Tells the memo table how the pairs above `height` have come out.
    #[inline(always)]
    fn conclude_above(&mut self, height: usize, equal: bool) -> Result<(), Halt> {
        if !equal && self.state.has_met_meta {
            self.tables.memo.abandon_above(height);
        }
        while self.tables.memo.pending_height().is_some_and(|pending| pending > height) {
            self.tables.memo.finish_pair(equal)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn compare(&mut self, fresh: bool) -> Result<Verdict, Halt> {
        self.state.moves += 1;
        if self.state.moves >= self.state.next_check {
            self.poll()?;
            if let Some(verdict) = self.attend_to_choices()? {
                return Ok(verdict);
            }
        }
        let [left, right] = self.sides();
        let kinds = [self.machine.heap.kind(left), self.machine.heap.kind(right)];
        if kinds == [Kind::Term; 2]
            && !self.state.is_hosted
            && left != right
            && self.skip_chains(left, right).is_some()
        {
            return Ok(Verdict::Next { fresh: false });
        }
        if !fresh {
            if self.look(left, right) {
                return Ok(Verdict::Equal);
            }
            let has_parts = !kinds.iter().any(|kind| kind.is_leaf());
            if has_parts && let Some(verdict) = self.recall(left, right)? {
                return Ok(verdict);
            }
        }
        if let (Some(left), Some(right), false) =
            (self.as_normal(left), self.as_normal(right), self.tables.eta)
            && (left == right || self.are_normal_forms_unique() && !self.explains())
        {
            return Ok(if left == right { Verdict::Equal } else { Verdict::Different });
        }
        for (side, kind) in kinds.into_iter().enumerate() {
            if !kind.is_value() && kind != Kind::Glued {
                self.evaluate_side(side, kind)?;
            }
        }
        if self.terms.symbols.has_open_metas()
            && let Some(verdict) = self.attend_to_metas()?
        {
            return Ok(verdict);
        }
        self.compare_evaluated()
    }

    #[inline(always)]
    fn compare_evaluated(&mut self) -> Result<Verdict, Halt> {
        let [left, right] = self.sides();
        let heap = &self.machine.heap;
        if left.address() == right.address() {
            return Ok(Verdict::Equal);
        }
        if [left, right].each(|side| heap.kind(side)) == [Kind::Neutral; 2]
            && self.explanation.is_none()
            && !self.state.is_hosted
        {
            return Ok(self.compare_neutrals(left, right));
        }
        match [left, right].each(|side| heap.progress(side)) {
            // A collection during the other side's run has put its unfolding in place of a glued side.
            [Progress::Pending, _] | [_, Progress::Pending] => Ok(Verdict::Next { fresh: true }),
            [Progress::Glued, _] | [_, Progress::Glued] => self.compare_glued(),
            [Progress::Value(left), Progress::Value(right)] => self.compare_values([left, right]),
        }
    }

    /// Whether the two objects are [alike](Machine::are_alike). Long chains are alike almost to the end, so a
    /// look that fails is paid for out of credit, which each move earns a little of.
    #[inline(always)]
    fn look(&mut self, left: Ref, right: Ref) -> bool {
        let credit =
            (PARTS as u64 + 8 + self.state.moves / 8).saturating_sub(self.state.overlooked);
        let allowed = if credit >= PARTS.into() { PARTS } else { FEW_PARTS };
        let mut parts = allowed;
        let alike = self.machine.look(self.terms, [left, right], &mut parts);
        if alike {
            self.state.overlooked = self.state.overlooked.saturating_sub(PARTS.into());
        } else if allowed == PARTS {
            self.state.overlooked += u64::from(allowed - parts);
        }
        alike
    }

    #[inline(always)]
    fn are_normal_forms_unique(&self) -> bool {
        !self.state.is_hosted && self.terms.symbols.are_normal_forms_unique()
    }

    /// The term of `object`, if that is a normal term of the store with just the variables in scope.
    #[inline(always)]
    fn as_normal(&self, object: Ref) -> Option<TermId> {
        let term = self.machine.heap.as_stored(object, self.state.depth);
        term.filter(|&term| self.terms.store.node(term).is_normal())
    }

    /// Evaluates one side, which was of `kind` before the other was evaluated.
    #[inline(always)]
    fn evaluate_side(&mut self, side: usize, kind: Kind) -> Result<(), Halt> {
        let object = self.side(side);
        self.machine.current = object;
        // Running a normal term would push its whole spine, of which the rest may be known.
        if kind == Kind::Term && self.machine.heap.kind(object) == kind {
            if self.as_normal(object).is_some()
                && self.explanation.is_none()
                && self.are_normal_forms_unique()
                && self.machine.split_normal(self.terms)?
            {
                self.set(side, self.machine.current);
                return Ok(());
            }
            let object = self.machine.current;
            if self.state.folding
                && let Some(value) = self.machine.evaluate_on_the_spot(object, self.terms)
            {
                self.set(side, value);
                return Ok(());
            }
        } else if self.machine.heap.is_value(object) {
            return Ok(());
        }
        self.evaluate_into(side, self.state.folding)
    }

    /// Runs the machine, and makes its result one side.
    #[inline(always)]
    fn evaluate_into(&mut self, side: usize, folding: bool) -> Result<(), Halt> {
        (self.machine.folding, self.state.running) = (folding, side);
        // Holding the side while it runs would keep all that it has been through.
        self.set(side, Heap::EMPTY);
        loop {
            match self.machine.run(self.terms) {
                Ok(()) => break,
                Err(Halt::Alarm) if !self.is_due() => self.arm(),
                Err(halt) => return Err(halt),
            }
        }
        self.set(side, self.machine.current);
        Ok(())
    }

    /// How the pair is known to come out. If it is not, the table learns that when it is shown.
    #[inline(always)]
    fn recall(&mut self, left: Ref, right: Ref) -> Result<Option<Verdict>, Halt> {
        if self.tables.memo.is_on() {
            return self.consult(left, right);
        }
        self.state.unmemoized += 1;
        Ok(None)
    }

    fn consult(&mut self, left: Ref, right: Ref) -> Result<Option<Verdict>, Halt> {
        // What the table knows may rest on solutions.
        if self.terms.symbols.has_open_metas() && !self.machine.sees_solutions() {
            return Ok(None);
        }
        let pair = Subject::Pair(left, right);
        loop {
            let (heap, view) = self.machine.for_memo(self.terms.store);
            match self.tables.memo.describe(pair, heap, view)? {
                memo::Progress::Done => break,
                memo::Progress::Paused => self.make_room(0)?,
                memo::Progress::Refused => {}
            }
            if !self.tables.memo.is_paused() {
                return Ok(None);
            }
        }
        if self.tables.memo.has_equal_sides() {
            return Ok(Some(Verdict::Equal));
        }
        let Some(equal) = self.tables.memo.find_verdict() else {
            self.tables.memo.begin(self.height())?;
            return Ok(None);
        };
        self.machine.count_hit(left);
        Ok(if equal {
            Some(Verdict::Equal)
        } else {
            (!self.explains()).then_some(Verdict::Different)
        })
    }

    /// Looks at the limits, if it is time to.
    #[cold]
    fn poll(&mut self) -> Result<(), Halt> {
        let moves = self.state.moves - self.state.polled;
        if moves < POLL {
            return Ok(());
        }
        self.state.polled = self.state.moves;
        self.make_room(moves)
    }

    /// Looks at the limits after `moves`, and makes room for those up to the next look.
    #[cold]
    fn make_room(&mut self, moves: u64) -> Result<(), Halt> {
        let graph = self.machine.heap.bytes() + self.terms.store.bytes();
        let left = self.machine.meter.memory_left(self.machine.bytes());
        self.tables.memo.trim(graph, left, &self.machine.heap.identities);
        if self.height() > store::MAX_NODES {
            return Err(crate::Stop::Handles.into());
        }
        self.machine.meter.elsewhere.conversion = self.tables.bytes();
        let (room, limit) = (2 * POLL as usize, self.machine.meter.memory_left(0));
        reserve(&mut self.tables.waiting, room, limit)?;
        self.machine.roots.reserve(2 * room, limit)?;
        self.tables.choices.reserve(room, limit)?;
        let more =
            self.tables.memo.reserve(POLL as usize, &mut self.machine.heap.identities, limit)?;
        Ok(self.machine.check_walk(moves, self.height(), more, self.terms)?)
    }
}
