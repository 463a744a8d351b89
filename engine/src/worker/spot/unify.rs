//! Unification on the spot. Its yes is final. Its no only means that conversion has to decide, since it
//! uses no rewrite rule and asks no host.

use super::{Closure, Head, Spot};
use crate::base::pair::Pair;
use crate::heap::Ref;
use crate::library::symbol::Meaning;
use crate::library::variable::Level;

impl Spot<'_> {
    /// Says whether it has made two objects equal, which have no variable from `depth` up. If not, it has
    /// solved nothing.
    #[inline]
    pub(crate) fn unify(&mut self, sides: [Ref; 2], depth: Level, solves: bool) -> bool {
        (self.depth, self.solves) = (depth, solves);
        self.attempt(|spot| spot.equate(sides.each(Closure::of))).is_some()
    }

    /// Runs `work`, and takes its solutions back if it fails.
    #[inline(always)]
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let trail = self.machine.metas.trail_len();
        let outcome = work(self);
        if outcome.is_none() {
            self.machine.metas.undo_to(trail);
        }
        outcome
    }

    #[inline(always)]
    fn equate(&mut self, [left, right]: [Closure; 2]) -> Option<()> {
        let sides = match [self.resolve(left), self.resolve(right)] {
            [Err(left), Err(right)] => return (left == right).then_some(()),
            [Ok(left), Ok(right)] if self.are_same(left, right) => return Some(()),
            [first, second] => [first.unwrap_or(left), second.unwrap_or(right)],
        };
        let bases = [self.scratch.stacks[0].len(), self.scratch.stacks[1].len()];
        let outcome = self.nested(|spot| spot.equate_heads(sides, bases));
        self.scratch.stacks[0].truncate(bases[0]);
        self.scratch.stacks[1].truncate(bases[1]);
        outcome
    }

    #[inline(always)]
    fn are_same(&self, left: Closure, right: Closure) -> bool {
        left.term == right.term
            && (left.object.address() == right.object.address() || self.closed_term(left).is_some())
    }

    /// The arguments of each side go on its stack, from its base up.
    fn equate_heads(&mut self, sides: [Closure; 2], bases: [usize; 2]) -> Option<()> {
        let mut heads = [
            self.head::<false>(sides[0], 0, bases[0])?,
            self.head::<false>(sides[1], 1, bases[1])?,
        ];
        loop {
            let side = match heads {
                [Head::Function(..), Head::Function(..)] => {
                    return self.equate_bodies(heads, sides);
                }
                [left, right] if left == right => {
                    let outcome = self.attempt(|spot| spot.equate_arguments(bases));
                    if outcome.is_some() {
                        return outcome;
                    }
                    heads[0] = self.unfold(left, 0, bases[0])?;
                    1
                }
                [Head::Unsolved(_), _] | [_, Head::Unsolved(_)] if self.solves => {
                    return self.solve_either(heads, sides, bases);
                }
                [Head::Definition(left), Head::Definition(right)] => {
                    usize::from(self.symbols[right].rank() > self.symbols[left].rank())
                }
                [Head::Definition(_), _] => 0,
                [_, Head::Definition(_)] => 1,
                [Head::Function(..), _] | [_, Head::Function(..)] if self.eta => {
                    return self.equate_bodies(heads, sides);
                }
                _ => return None,
            };
            heads[side] = self.unfold(heads[side], side, bases[side])?;
        }
    }

    /// Applies both sides to a new variable. For one that is no abstraction, that is η.
    #[inline(never)]
    fn equate_bodies(&mut self, heads: [Head; 2], sides: [Closure; 2]) -> Option<()> {
        self.under_binder(|spot, variable| {
            let [left, right] = [0, 1].each(|side| match heads[side] {
                Head::Function(function, environment) => spot.body(function, environment, variable),
                _ => {
                    let function = spot.object(sides[side]);
                    Some(Closure::of(spot.machine.heap.suspended(function, variable)))
                }
            });
            spot.equate([left?, right?])
        })
    }

    #[inline(always)]
    fn equate_arguments(&mut self, bases: [usize; 2]) -> Option<()> {
        let [count, other] = [0, 1].each(|side| self.scratch.stacks[side].len() - bases[side]);
        (count == other).then_some(())?;
        for position in (0..count).rev() {
            self.equate([0, 1].each(|side| self.scratch.stacks[side][bases[side] + position]))?;
        }
        Some(())
    }

    /// The next head of a side, if `head` is a definition.
    #[inline(always)]
    fn unfold(&mut self, head: Head, side: usize, base: usize) -> Option<Head> {
        let Head::Definition(symbol) = head else { return None };
        let Meaning::Definition(body) = self.symbols[symbol].meaning else { return None };
        self.head::<false>(Closure::closed(body), side, base)
    }
}
