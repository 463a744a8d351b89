//! Comparing values that will not reduce at the head: functions, and neutral values.

use super::{Comparison, Turn, Verdict};
use crate::Stop;
use crate::base::pair::Pair;
use crate::heap::view::{APPLICATION_WORDS, Whnf};
use crate::heap::{Header, Kind, Ref};
use crate::library::symbol::Numeral;
use crate::library::variable::Level;
use crate::worker::machine::Halt;

/// The most links of a chain in one move.
const RUN: u32 = 64;

impl Comparison<'_> {
    pub(super) fn compare_values(&mut self, sides: [Whnf; 2]) -> Result<Verdict, Halt> {
        let (heap, sides, eta) = (&self.machine.heap, sides.each(Whnf::object), self.tables.eta);
        let functions = sides.each(|side| heap.kind(side).is_function());
        let is_expanded = |&side: &Ref| eta && !self.state.is_hosted && heap.lacks_arguments(side);
        if functions.contains(&true) || sides.iter().any(is_expanded) {
            if self.look(sides[0], sides[1]) {
                return Ok(Verdict::Equal);
            }
            if functions.contains(&false) && !eta {
                return Ok(self.differ());
            }
            if self.state.is_hosted {
                return Ok(self.go_under_binder_lazily()?);
            }
            self.go_under_binders(functions)?;
            // A body that is an abstraction may be an old one.
            return Ok(Verdict::Next {
                fresh: !self.machine.heap.kind(self.side(0)).is_function(),
            });
        }
        if let Some(literal) =
            (0..2).find(|&side| self.is_successor_of(sides[side], sides[1 - side]))
        {
            return Ok(self.compare_predecessors(literal)?);
        }
        if self.state.is_hosted {
            return self.compare_applications(sides);
        }
        let [left, right] = sides.each(|side| heap.rigid(side));
        Ok(match heap.equal_at_sight(left, right) {
            Some(true) => Verdict::Equal,
            Some(false) => Verdict::Different,
            None if self.explains() => self.compare_spines(left, right),
            None => self.compare_neutrals(left, right),
        })
    }

    /// Whether `literal` is a positive literal, and `other` applies the successor.
    #[inline(always)]
    fn is_successor_of(&self, literal: Ref, other: Ref) -> bool {
        let heap = &self.machine.heap;
        heap.kind(literal) == Kind::Integer
            && heap.is_positive(literal)
            && heap.applies_leaf(other)
            && {
                let head = heap.application(other).function;
                heap.kind(head) == Kind::Constant
                    && self.terms.symbols.numeral(Numeral::Successor) == Some(heap.term(head))
            }
    }

    /// Takes one off the side `literal`, and the successor off the other.
    fn compare_predecessors(&mut self, literal: usize) -> Result<Verdict, Stop> {
        let words = APPLICATION_WORDS + self.machine.heap.object(self.side(literal)).len();
        self.machine.reserve(words, 0)?;
        let (sides, heap) = (self.sides(), &mut self.machine.heap);
        let (number, argument) =
            (heap.predecessor(sides[literal]), heap.application(sides[1 - literal]).argument);
        self.set(literal, number);
        self.set(1 - literal, argument);
        if let (true, Some(explanation)) = (self.explains(), &mut self.explanation) {
            explanation.path.push(Turn::Argument(0));
        }
        Ok(Verdict::Next { fresh: false })
    }

    #[inline(always)]
    pub(super) fn compare_neutrals(&mut self, left: Ref, right: Ref) -> Verdict {
        let heap = &self.machine.heap;
        let (mut left, mut right) = (heap.application(left), heap.application(right));
        let mut same_leaves = None;
        // With the table off, a chain of evaluated applications of leaves needs no bookkeeping.
        let mut run = if self.tables.memo.is_on() { 1 } else { RUN };
        loop {
            let (functions, arguments) =
                ([left.function, right.function], [left.argument, right.argument]);
            if same_leaves != Some(functions) {
                if !functions.iter().all(|&function| heap.kind(function).is_leaf()) {
                    let small = heap.applies_leaf(left.function);
                    self.set_both(arguments);
                    self.push(functions);
                    return Verdict::Next { fresh: small };
                }
                if heap.equal_at_sight(left.function, right.function) != Some(true) {
                    return Verdict::Different;
                }
                same_leaves = Some(functions);
            }
            run -= 1;
            if run == 0 || arguments.each(|argument| heap.header(argument)) != [Header::NEUTRAL; 2]
            {
                self.set_both(arguments);
                return Verdict::Next { fresh: false };
            }
            self.state.unmemoized += 1;
            self.state.moves += 1;
            (left, right) = (heap.application(left.argument), heap.application(right.argument));
        }
    }

    /// Applies both sides to new variables. `functions` says which of them are abstractions.
    fn go_under_binders(&mut self, functions: [bool; 2]) -> Result<(), Halt> {
        let missing = (0..2)
            .filter(|&side| functions[side])
            .map(|side| self.machine.missing_arguments(self.side(side)));
        let (count, outside) = (missing.min().unwrap_or(1), self.state.depth);
        if let (true, Some(explanation)) = (self.explains(), &mut self.explanation) {
            explanation.go_under(count);
        }
        for (side, is_function) in functions.into_iter().enumerate() {
            self.machine.current = self.side(side);
            self.machine.push_variables(outside, count)?;
            self.machine.meter.waive(if is_function { count } else { 0 });
            self.state.depth = outside.deeper(count as u32);
            let outcome = self.evaluate_into(side, self.state.folding);
            if let (0, Err(Halt::Condition | Halt::Alarm)) = (side, outcome) {
                self.apply_right_lazily(outside, count)?;
            }
            outcome?;
        }
        Ok(())
    }

    /// Keeps the right side in step with the left, whose evaluation has been interrupted.
    #[cold]
    fn apply_right_lazily(&mut self, outside: Level, count: usize) -> Result<(), Stop> {
        for binders in 0..count as u32 {
            self.machine.reserve(2 * APPLICATION_WORDS, 0)?;
            let (function, variable) =
                (self.side(1), self.machine.heap.variable(outside.deeper(binders)));
            let applied = self.machine.heap.suspended(function, variable);
            self.set(1, applied);
        }
        Ok(())
    }
}
