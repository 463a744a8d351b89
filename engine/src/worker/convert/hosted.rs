//! What conversion does differently when a host has a say in it.
//!
//! It compares two applications by their whole spines, so that it can skip irrelevant arguments, and
//! so that a difference comes back to the applications, about which the host is then asked. Each pair
//! has a *position*: an object that says where it lies, from which the host can work out its type.

use super::{Comparison, Verdict};
use crate::Stop;
use crate::base::pair::Pair;
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Header, Heap, Ref};
use crate::library::store::Syntax;
use crate::library::variable::Level;
use crate::worker::machine::Halt;

impl Comparison<'_> {
    /// That of the present pair.
    pub(super) fn position(&self) -> Ref {
        self.machine.positions.before(0)
    }

    pub(super) fn set_position(&mut self, position: Ref) {
        self.machine.positions.set_present(position);
    }

    /// The verdict on two values that differ as they stand.
    pub(super) fn differ(&self) -> Verdict {
        if self.state.is_hosted { Verdict::Ask } else { Verdict::Different }
    }

    /// Compares two values that are no abstractions. They are the present pair.
    pub(super) fn compare_applications(&mut self, sides: [Ref; 2]) -> Result<Verdict, Halt> {
        let heap = &self.machine.heap;
        let spines = sides.each(|side| heap.rigid(side));
        let [(head, count), (other, other_count)] = spines.each(|spine| heap.head(spine));
        if count != other_count || heap.equal_at_sight(head, other) != Some(true) {
            return Ok(Verdict::Ask);
        }
        if count == 0 {
            return Ok(Verdict::Equal);
        }
        self.await_arguments(spines);
        self.compare_arguments()
    }

    /// Replaces the present pair, two spines of one head and length, by their relevant arguments.
    pub(super) fn compare_arguments(&mut self) -> Result<Verdict, Halt> {
        let (head, mut count) = self.machine.heap.head(self.side(0));
        let heap = &self.machine.heap;
        let head = (heap.header(head) == Header::CONSTANT).then(|| heap.term(head));
        let irrelevant = match head.map(|head| self.terms.store.syntax(head)) {
            Some(Syntax::Symbol(symbol)) => self.terms.symbols[symbol].hints.irrelevant,
            _ => 0,
        };
        self.machine.reserve(APPLICATION_WORDS * count, 0)?;
        self.state.moves += count as u64 / 2;
        let (mut spines, mut verdict) = (self.sides(), Verdict::Equal);
        while count > 0 && spines[0].address() != spines[1].address() {
            count -= 1;
            let heap = &mut self.machine.heap;
            let parts = spines.each(|spine| heap.application(spine));
            spines = parts.each(|part| part.function);
            let arguments = parts.each(|part| heap.resolve(part.argument));
            let is_skipped = irrelevant.checked_shr(count as u32).is_some_and(|bits| bits & 1 != 0);
            if is_skipped || arguments[0].address() == arguments[1].address() {
                continue;
            }
            let position = heap.neutral(Heap::TUPLE, spines[0]);
            match std::mem::replace(&mut verdict, Verdict::Next { fresh: false }) {
                Verdict::Equal => self.set_both(arguments),
                _ => self.push(arguments),
            }
            self.set_position(position);
        }
        Ok(verdict)
    }

    /// Applies both sides to a new variable, whose datum is its own position. Nothing is evaluated.
    pub(super) fn go_under_binder_lazily(&mut self) -> Result<Verdict, Stop> {
        if self.state.depth.deeper(1) >= Level::FIRST_EIGENVARIABLE {
            return Err(Stop::Handles);
        }
        let words =
            3 * APPLICATION_WORDS + 2 * (Heap::CELL_WORDS + crate::worker::machine::CLOSURE_WORDS);
        self.machine.reserve(words, 0)?;
        let (outer, heap) = (self.position(), &mut self.machine.heap);
        let datum = heap.neutral(Heap::TUPLE, outer);
        let variable = heap.variable_with(self.state.depth, datum);
        let position = heap.suspended(outer, variable);
        let bodies =
            self.sides().each(|side| self.machine.apply_lazily(side, variable, self.terms));
        self.set_both(bodies);
        self.set_position(position);
        self.state.depth = self.state.depth.deeper(1);
        Ok(Verdict::Next { fresh: false })
    }
}
