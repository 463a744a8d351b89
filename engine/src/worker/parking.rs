//! Setting an operation aside while the host is asked.
//!
//! The host is called between two operations of the machine, with the whole engine. What is under way
//! is *parked* meanwhile: its references and frames stay where they are, under a floor that the host's
//! own operations do not go below.

use super::spot::CONVERSION_FUEL;
use crate::base::pair::Pair;
use crate::heap::{Ref, RootStack};
use crate::library::store::Store;
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::worker::convert::{self, Outcome, Reply};
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{Floor, Halt, Terms};
use crate::worker::readback::Reach;

/// An operation that waits for the host.
pub(crate) struct Parked {
    /// That of the operation itself.
    floor: Floor,
    comparer: Box<convert::Tables>,
    /// Marks from this stamp of values up are the host's to release.
    pub(crate) stamp: u64,
}

impl Evaluator {
    /// Sets all that is under way aside, so that the next operation leaves it alone.
    pub(crate) fn park(&mut self, stamp: u64) {
        let mut comparer = self.spare_comparers.pop().unwrap_or_default();
        comparer.eta = self.comparer.eta;
        std::mem::swap(&mut comparer, &mut self.comparer);
        let floor = self.machine.raise_floor();
        self.parked.push(Parked { floor, comparer, stamp });
    }

    pub(crate) fn unpark(&mut self) {
        let Parked { floor, comparer, .. } = self.parked.pop().expect("an operation is parked");
        self.machine.lower_floor(floor);
        self.spare_comparers.push(std::mem::replace(&mut self.comparer, comparer));
    }

    /// Drops the present operation, which has failed. `parked` others were waiting when it began.
    pub(crate) fn abandon(&mut self, parked: usize) {
        if self.parked.len() > parked {
            self.unpark();
        }
        self.comparer.abandon(&mut self.machine);
    }

    /// Goes on from `outcome` for as long as the engine can answer by itself. Gives the verdict, or
    /// else parks the comparison and gives what it asks.
    #[inline]
    pub(crate) fn verdict(
        &mut self,
        mut outcome: Outcome,
        (store, symbols): (&mut Store, &Symbols),
        solves_patterns: bool,
    ) -> Result<Result<bool, Question>, Halt> {
        let sides = |held: &RootStack| [2, 1].each(|back| held.get(held.len() - back));
        let (depth, pattern) = loop {
            let machine = &mut self.machine;
            match outcome {
                Outcome::Decided(equal) => return Ok(Ok(equal)),
                Outcome::Asks(depth) if machine.sees_solutions() => break (depth, None),
                Outcome::Asks(depth) => {
                    break (machine.name_eigenvariables(depth, Terms { store, symbols })?, None);
                }
                Outcome::Flexible { depth, .. } if !solves_patterns => break (depth, None),
                Outcome::Flexible { depth, is_speculative } => {
                    let sides = sides(&machine.roots);
                    if !self.on_the_spot((store, symbols), CONVERSION_FUEL, |spot| {
                        spot.solve(sides, depth)
                    })? {
                        break (
                            depth,
                            Some(if is_speculative { Reach::Beta } else { Reach::Everything }),
                        );
                    }
                }
            }
            let terms = Terms { store, symbols };
            outcome = self.comparer.resume(&mut self.machine, terms, Reply::Decided(true))?;
        };
        let sides = sides(&self.machine.roots);
        // The handles of the sides come before any mark of the host.
        self.park(self.machine.metas.stamp + 1);
        Ok(Err(Question { sides, depth, pattern }))
    }
}

/// What a parked comparison wants to know.
pub(crate) struct Question {
    pub(crate) sides: [Ref; 2],
    pub(crate) depth: Level,
    /// Present if it is for the engine to try a side as a pattern, reducing the other up to this far.
    pub(crate) pattern: Option<Reach>,
}
