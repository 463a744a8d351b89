//! A machine, with the walks that drive it: read-back, conversion, and operations on the spot.

use super::parking::Parked;
use super::spot::Scratch;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::worker::convert::{self, Turn};
use crate::worker::machine::{Halt, Machine, Terms};
use crate::worker::readback::{self, Context, Reach};

pub(crate) struct Evaluator {
    pub(crate) machine: Machine,
    pub(crate) comparer: Box<convert::Tables>,
    pub(crate) reader: readback::Tables,
    /// The operations that wait for the host, the innermost last, and tables for the next to use.
    pub(crate) parked: Vec<Parked>,
    #[expect(clippy::vec_box, reason = "parking swaps them")]
    pub(super) spare_comparers: Vec<Box<convert::Tables>>,
    /// The stamp of values when it was made, which sets its identities apart from those of others.
    pub(crate) birth: u64,
    pub(super) spot: Scratch,
}

impl Evaluator {
    pub(crate) fn new(machine: Machine, birth: u64) -> Box<Self> {
        let (comparer, reader, parked, spare_comparers, spot) = Default::default();
        Box::new(Evaluator { machine, comparer, reader, parked, spare_comparers, birth, spot })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.machine.bytes()
    }

    /// Reads the machine's current object back.
    #[inline]
    pub(crate) fn read_back(
        &mut self,
        store: &mut Store,
        symbols: &Symbols,
        reach: Reach,
        context: Context,
    ) -> Result<TermId, Halt> {
        self.reader.read_back(
            &mut self.machine,
            &mut self.comparer,
            (store, symbols),
            reach,
            context,
        )
    }

    /// Where the two objects that the machine holds first differ.
    pub(crate) fn difference(
        &mut self,
        store: &mut Store,
        symbols: &Symbols,
        depth: Level,
    ) -> Result<Option<Found>, Halt> {
        let Some(mismatch) =
            self.comparer.mismatch(&mut self.machine, Terms { store, symbols }, depth)?
        else {
            return Ok(None);
        };
        let mut parts = [TermId::NONE; 2];
        for part in parts.iter_mut().rev() {
            self.machine.current = self.machine.roots.pop();
            *part = self.read_back(store, symbols, Reach::Nothing, Context::at(mismatch.depth))?;
        }
        Ok(Some(Found { parts, binders: mismatch.depth.0 - depth.0, path: mismatch.path }))
    }
}

/// A difference whose parts have no handles yet.
pub(crate) struct Found {
    pub(crate) parts: [TermId; 2],
    pub(crate) binders: u32,
    pub(crate) path: Vec<Turn>,
}
