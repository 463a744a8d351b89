//! Comparing sides that have a symbol at the head: which to unfold, and how far.

use super::{Comparison, Verdict};
use crate::base::pair::Pair;
use crate::heap::{Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::worker::machine::Halt;

/// Unfolding one symbol at a time finds the heads that the sides have in common, but is several times
/// slower than computing. It may cost this much, twice the number of symbols, and an eighth of all work.
/// Past that, a side is evaluated to weak head normal form in one run.
const UNFOLDING_CREDIT: u64 = 20_000;

impl Comparison<'_> {
    /// The symbol at the head of `side`, and the number of its arguments, if `side` is glued.
    #[inline(always)]
    fn folded_head(&self, side: Ref) -> Option<(TermId, usize)> {
        let heap = &self.machine.heap;
        let (head, arguments) =
            (heap.kind(side) == Kind::Glued).then(|| heap.head(heap.glued(side).spine))?;
        Some((heap.term(head), arguments))
    }

    /// Whether the glued `side`, whose head is `symbol`, has been found to be stuck.
    fn is_stuck(&self, side: Ref, symbol: TermId) -> bool {
        let heap = &self.machine.heap;
        let next = heap.resolve(heap.glued(side).next);
        heap.kind(next) == Kind::Call
            && heap.call(next).stuck
            && heap.term(heap.head(heap.call(next).spine).0) == symbol
    }

    fn rank(&self, symbol: TermId) -> (u32, TermId) {
        match self.terms.store.syntax(symbol) {
            Syntax::Symbol(symbol) => self.terms.symbols[symbol].rank(),
            _ => unreachable!("a glued value has a symbol at its head"),
        }
    }

    /// A glued side that has already been unfolded to a literal, or to a constant with at most one
    /// argument, and that value. The other side is then best computed outright.
    fn known_datum(&mut self, sides: [Ref; 2]) -> Option<(usize, Ref)> {
        if self.explains() {
            return None;
        }
        let heap = &mut self.machine.heap;
        let ends = sides.each(|side| heap.unglue(side));
        ends.into_iter().enumerate().find(|&(_, end)| match heap.kind(end) {
            Kind::Integer | Kind::Constant => true,
            Kind::Data => heap.fields(end).len() == 1,
            kind => kind == Kind::Neutral && heap.applies_leaf(end),
        })
    }

    /// Moves on a pair of which one side or both are glued.
    pub(super) fn compare_glued(&mut self) -> Result<Verdict, Halt> {
        let sides = self.sides();
        let side = match sides.each(|side| self.folded_head(side)) {
            [Some(left), Some(right)] if left.0 == right.0 => {
                return match left.1 {
                    0 if right.1 == 0 => Ok(Verdict::Equal),
                    // Stuck calls are compared by their arguments anyway.
                    count
                        if count == right.1
                            && !sides.iter().all(|&side| self.is_stuck(side, left.0)) =>
                    {
                        self.speculate()
                    }
                    _ => self.unfold_both(),
                };
            }
            [Some(_), Some(_)] if let Some((side, value)) = self.known_datum(sides) => {
                self.set(side, value);
                return Ok(Verdict::Next { fresh: true });
            }
            // A later symbol may unfold to an earlier one, but not the other way round.
            [Some(left), Some(right)] => usize::from(self.rank(right.0) > self.rank(left.0)),
            [left, _] if self.explains() => usize::from(left.is_none()),
            // The other side is a value, so no head on the way can be one that they have in common.
            [left, _] => {
                let side = usize::from(left.is_none());
                self.machine.current = sides[side];
                self.evaluate_into(side, false)?;
                return Ok(Verdict::Next { fresh: true });
            }
        };
        self.unfold(side)?;
        Ok(Verdict::Next { fresh: true })
    }

    pub(super) fn unfold_both(&mut self) -> Result<Verdict, Halt> {
        self.unfold(0)?;
        self.unfold(1)?;
        Ok(Verdict::Next { fresh: true })
    }

    /// Unfolds one side if it is glued: once, or all the way if the credit for that is spent.
    #[inline]
    fn unfold(&mut self, side: usize) -> Result<(), Halt> {
        let object = self.side(side);
        let Some((_, arguments)) = self.folded_head(object) else { return Ok(()) };
        let credit = UNFOLDING_CREDIT + 2 * u64::from(self.terms.symbols.end().0) + self.now() / 8;
        if self.state.unfoldings < credit {
            self.state.unfoldings += 1 + arguments as u64 / 4;
            self.set(side, self.machine.heap.glued(object).next);
            return Ok(());
        }
        self.machine.current = object;
        self.evaluate_into(side, false)
    }
}
