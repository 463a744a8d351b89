//! The ways into a comparison, and what is kept from one to the next.

use super::explain::Explanation;
use super::{Comparison, Mismatch, Outcome, POLL, Reply, State, Tables, Verdict};
use crate::library::variable::Level;
use crate::worker::machine::{Halt, Machine, Terms};

impl Tables {
    pub(super) fn bytes(&self) -> usize {
        self.memo.bytes() + size_of_val(&*self.waiting) + self.choices.bytes()
    }

    /// Runs the machine to a value, and decides its side conditions. No variable is as high as `depth`.
    #[inline(always)]
    pub(crate) fn evaluate(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<(), Halt> {
        self.evaluate_to_data(machine, terms, depth)?;
        machine.spell_out_if_data()
    }

    /// Like [`Tables::evaluate`], but the value may be [data](crate::heap::Kind::Data).
    #[inline(always)]
    pub(crate) fn evaluate_to_data(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<(), Halt> {
        match machine.run_to_data(terms) {
            Err(Halt::Condition) => self.decide_conditions(machine, terms, depth),
            outcome => outcome,
        }
    }

    #[cold]
    fn decide_conditions(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<(), Halt> {
        loop {
            let folding = machine.folding;
            machine.ask().into_iter().for_each(|side| machine.roots.push(side));
            let equal = self.convertible(machine, terms, depth)?;
            machine.answer(equal);
            machine.folding = folding;
            match machine.run(terms) {
                Err(Halt::Condition) => {}
                outcome => return outcome,
            }
        }
    }

    /// Whether the last two objects that the machine holds are convertible. It lets go of them.
    pub(crate) fn convertible(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<bool, Halt> {
        self.decide(machine, terms, depth, false)
    }

    /// Like [`Tables::convertible`], for two objects that have been found not [alike](Machine::are_alike).
    pub(crate) fn convertible_in_depth(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<bool, Halt> {
        self.decide(machine, terms, depth, true)
    }

    #[inline]
    fn decide(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
        fresh: bool,
    ) -> Result<bool, Halt> {
        let base = machine.roots.len() - 2;
        let (equal, _) = self.compare(machine, terms, depth, fresh, None)?;
        machine.roots.truncate(base);
        Ok(equal)
    }

    /// Where the last two objects that the machine holds first differ, if they do.
    pub(crate) fn mismatch(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<Option<Mismatch>, Halt> {
        let (equal, mismatch) = self.compare(machine, terms, depth, false, Some(Box::default()))?;
        Ok((!equal).then_some(mismatch))
    }

    fn compare(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
        fresh: bool,
        explanation: Option<Box<Explanation>>,
    ) -> Result<(bool, Mismatch), Halt> {
        let state = self.start(machine, depth, false);
        let mut comparison = Comparison { machine, terms, tables: self, state, explanation };
        let outcome = comparison.run(Verdict::Next { fresh });
        let Comparison { state, explanation, .. } = comparison;
        self.finish(machine, state.moves);
        let path = explanation.map(|explanation| explanation.path).unwrap_or_default();
        Ok((outcome? == Outcome::Decided(true), Mismatch { depth: state.depth, path }))
    }

    /// Starts to compare the last two objects that the machine holds, with a host. The last of its
    /// positions is theirs.
    pub(crate) fn begin_hosted(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        depth: Level,
    ) -> Result<Outcome, Halt> {
        let state = self.start(machine, depth, true);
        self.go_on(machine, terms, state, |_| Verdict::Next { fresh: true })
    }

    /// Goes on with the comparison that has asked the host.
    pub(crate) fn resume(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        reply: Reply,
    ) -> Result<Outcome, Halt> {
        let state = self.paused.take().expect("a comparison has asked");
        self.go_on(machine, terms, state, |comparison| {
            comparison.arm();
            match reply {
                Reply::Decided(true) => Verdict::Equal,
                Reply::Decided(false) => Verdict::Different,
                // A speculation that rests on a promise would hide an unfolding that needs none.
                Reply::Postponed
                    if comparison.tables.choices.is_tentative()
                        || !comparison.machine.sees_solutions() =>
                {
                    comparison.state.has_met_meta = true;
                    Verdict::Different
                }
                Reply::Postponed => Verdict::Equal,
                Reply::Unsolved => Verdict::Rigid,
                Reply::Compare(sides, depth) => {
                    comparison.set_both(sides);
                    comparison.state.depth = comparison.state.depth.max(depth);
                    Verdict::Next { fresh: true }
                }
            }
        })
    }

    #[inline]
    fn go_on(
        &mut self,
        machine: &mut Machine,
        terms: Terms<'_>,
        state: State,
        first: impl FnOnce(&mut Comparison<'_>) -> Verdict,
    ) -> Result<Outcome, Halt> {
        machine.positions.is_hosted = true;
        let mut comparison = Comparison { machine, terms, tables: self, state, explanation: None };
        let verdict = first(&mut comparison);
        let (outcome, state) = (comparison.run(verdict), comparison.state);
        if let Ok(Outcome::Asks(_) | Outcome::Flexible { .. }) = outcome {
            machine.meter.set_alarm(u64::MAX);
            self.paused = Some(state);
        } else {
            self.finish(machine, state.moves);
        }
        outcome
    }

    /// Drops the comparison that has asked the host, if there is one.
    pub(crate) fn abandon(&mut self, machine: &mut Machine) {
        if let Some(state) = self.paused.take() {
            self.finish(machine, state.moves);
        }
    }

    #[inline]
    fn start(&mut self, machine: &Machine, depth: Level, is_hosted: bool) -> State {
        self.memo.start(machine.tuning(), true, &machine.heap.identities);
        State {
            is_hosted,
            folding: !machine.mode().profile,
            base: machine.roots.len() - 2,
            depth,
            running: 0,
            moves: 0,
            next_check: POLL,
            polled: 0,
            unmemoized: 0,
            unfoldings: 0,
            overlooked: 0,
            has_met_meta: false,
        }
    }

    #[inline]
    fn finish(&mut self, machine: &mut Machine, moves: u64) {
        machine.meter.visit(moves as usize);
        machine.meter.set_alarm(u64::MAX);
        if moves >= POLL {
            machine.meter.elsewhere.conversion = self.bytes();
            machine.note_peak();
            machine.meter.elsewhere.conversion = 0;
            self.waiting = Vec::new();
        }
        machine.meter.visit(self.memo.clear());
        self.waiting.clear();
        self.choices.clear();
    }
}
