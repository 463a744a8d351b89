//! Unification on the spot. Its yes is final. Its no only means that conversion has to decide, since it
//! uses no rule and asks no host.

use super::{DEPTH, Part, Spot, Top, WORDS};
use crate::base::pair::Pair;
use crate::heap::Ref;
use crate::library::store::TermId;
use crate::library::symbol::Meaning;
use crate::library::variable::Level;

impl Spot<'_> {
    /// Says whether it has made two objects equal, which have no variable from `depth` up. If not, it has
    /// solved nothing.
    #[inline]
    pub(crate) fn unify(&mut self, sides: [Ref; 2], depth: Level, solves: bool) -> bool {
        self.solves = solves;
        let trail = self.machine.metas.trail_len();
        let is_equal = self.parts(sides.each(Part::of), depth, DEPTH).is_some();
        if !is_equal {
            self.machine.metas.undo_to(trail);
        }
        is_equal
    }

    #[inline(always)]
    fn parts(&mut self, [left, right]: [Part; 2], depth: Level, room: u32) -> Option<()> {
        let sides = match [self.open(left), self.open(right)] {
            [Err(left), Err(right)] => return (left == right).then_some(()),
            [Ok(left), Ok(right)] if left.term == right.term && self.is_same(left, right) => {
                return Some(());
            }
            [first, second] => [first.unwrap_or(left), second.unwrap_or(right)],
        };
        let bases = [self.stacks[0].len(), self.stacks[1].len()];
        let outcome = self.heads(sides, bases, depth, room.checked_sub(1)?);
        self.stacks[0].truncate(bases[0]);
        self.stacks[1].truncate(bases[1]);
        outcome
    }

    /// Whether two parts with one term, or with none, are seen to be the same.
    #[inline(always)]
    fn is_same(&self, left: Part, right: Part) -> bool {
        left.object.address() == right.object.address()
            || left.term != TermId::NONE && self.store.node(left.term).is_closed()
    }

    fn heads(
        &mut self,
        sides: [Part; 2],
        bases: [usize; 2],
        depth: Level,
        room: u32,
    ) -> Option<()> {
        let mut tops =
            [self.folded_head(sides[0], 0, bases[0])?, self.folded_head(sides[1], 1, bases[1])?];
        loop {
            let side = match tops {
                [Top::Function(left, a), Top::Function(right, b)] => {
                    let bodies = [self.body(left, a, depth)?, self.body(right, b, depth)?];
                    return self.parts_inside(bodies, depth.deeper(1), room);
                }
                [left, right] if left == right => {
                    let trail = self.machine.metas.trail_len();
                    let outcome = self.arguments(bases, depth, room);
                    if outcome.is_some() || !matches!(left, Top::Definition(_)) {
                        return outcome;
                    }
                    self.machine.metas.undo_to(trail);
                    tops[0] = self.unfold(left, 0, bases[0])?;
                    1
                }
                [Top::Unsolved(_), _] | [_, Top::Unsolved(_)] if self.solves => {
                    return self.solve_either(tops, sides, bases, depth, room);
                }
                [Top::Definition(left), Top::Definition(right)] => {
                    usize::from(self.symbols[right].rank() > self.symbols[left].rank())
                }
                [Top::Definition(_), _] => 0,
                [_, Top::Definition(_)] => 1,
                [Top::Function(function, environment), _]
                | [_, Top::Function(function, environment)]
                    if self.eta =>
                {
                    let other = usize::from(matches!(tops[0], Top::Function(..)));
                    let bodies = [
                        self.body(function, environment, depth)?,
                        self.expand(sides[other], depth)?,
                    ];
                    return self.parts_inside(bodies, depth.deeper(1), room);
                }
                _ => return None,
            };
            tops[side] = self.unfold(tops[side], side, bases[side])?;
        }
    }

    #[inline(never)]
    fn parts_inside(&mut self, bodies: [Part; 2], depth: Level, room: u32) -> Option<()> {
        self.parts(bodies, depth, room)
    }

    #[inline(always)]
    fn arguments(&mut self, bases: [usize; 2], depth: Level, room: u32) -> Option<()> {
        let count = self.stacks[0].len() - bases[0];
        (count == self.stacks[1].len() - bases[1]).then_some(())?;
        for position in (0..count).rev() {
            let pair = [self.stacks[0][bases[0] + position], self.stacks[1][bases[1] + position]];
            self.parts(pair, depth, room)?;
        }
        Some(())
    }

    #[inline(always)]
    fn unfold(&mut self, top: Top, side: usize, base: usize) -> Option<Top> {
        let Top::Definition(symbol) = top else { return None };
        let Meaning::Definition(body) = self.symbols[symbol].meaning else { return None };
        self.folded_head(Part::closed(body), side, base)
    }

    /// `part` applied to the variable of `level`.
    fn expand(&mut self, part: Part, level: Level) -> Option<Part> {
        let function = self.machine.heap.has_room(WORDS).then(|| self.close(part))?;
        let variable = self.machine.heap.variable(level);
        Some(Part::of(self.machine.heap.suspended(function, variable)))
    }
}
