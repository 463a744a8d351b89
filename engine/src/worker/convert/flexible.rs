//! What conversion does at an open metavariable: it looks through a solution, or asks for one.

use super::{Comparison, Verdict};
use crate::heap::Kind;
use crate::worker::machine::{Blocker, Halt};

impl Comparison<'_> {
    /// Gives a verdict on the present pair, which has been evaluated, if a metavariable has a say in it.
    #[inline]
    pub(super) fn attend_to_metas(&mut self) -> Result<Option<Verdict>, Halt> {
        let (mut heads, mut has_changed) = ([None; 2], false);
        for (side, head) in heads.iter_mut().enumerate() {
            let (object, heap) = (self.side(side), &self.machine.heap);
            if heap.kind(object) != Kind::Call
                || !heap.is_value(object)
                || !self.machine.sees_solutions()
            {
                continue;
            }
            let other = self.side(1);
            if side == 0 && heap.kind(other) == Kind::Call && self.look(object, other) {
                return Ok(Some(Verdict::Equal));
            }
            self.machine.current = object;
            match self.machine.unblock(self.terms)? {
                Blocker::None => continue,
                Blocker::Head(meta) => *head = Some(meta),
                Blocker::Argument(_) => {}
                Blocker::Removed => {
                    self.set(side, self.machine.current);
                    has_changed = true;
                }
            }
            self.state.has_met_meta = true;
        }
        if has_changed {
            return Ok(Some(Verdict::Next { fresh: false }));
        }
        Ok((self.state.is_hosted && heads[0] != heads[1]).then_some(Verdict::Flexible))
    }

    #[cold]
    pub(super) fn compare_rigidly(&mut self) -> Result<Verdict, Halt> {
        self.compare_evaluated()
    }

    /// Takes back the solutions from the position `trail` up, and says whether there were any.
    #[inline]
    pub(super) fn undo_to(&mut self, trail: usize) -> bool {
        let has_any = self.machine.metas.trail_len() > trail;
        if has_any {
            let Comparison { machine, tables, .. } = self;
            machine.metas.undo_to(trail);
            // The pairs that it has found equal may be so no more.
            machine.meter.visit(tables.memo.clear());
            tables.memo.start(machine.tuning(), true, &machine.heap.identities);
        }
        has_any
    }
}
