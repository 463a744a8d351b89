//! Messages about two things that should have been the same: both, and where they first differ.

use std::collections::HashMap;

use lamnorm_engine::{Options, SymbolKind, Term, Turn, View};

use super::printer::Context;
use super::{Calculus, Error, Kit, Note, Result};

/// The steps that a message may spend beyond those that finding the fault took.
pub(crate) const STEPS: u64 = 1_000_000;
/// How far a message goes back from a difference for parts that make sense by themselves.
const CONTEXT: usize = 12;

/// What a message shows for one side: a term, or why there is none.
pub(super) type Shown = std::result::Result<Term, String>;

pub(super) struct Sides {
    pub labels: [&'static str; 2],
    pub shown: [Shown; 2],
    /// The terms that were found to differ, and the steps that this took.
    pub compared: [Term; 2],
    pub steps: u64,
}

/// Two parts that stand at the same place of two sides.
#[derive(Clone, Copy)]
struct Parts {
    sides: [Term; 2],
    /// How many binders of the sides they stand under.
    binders: usize,
}

/// The first difference, for people.
struct Finding {
    texts: [Note; 2],
    /// A clause on how deep it lies, which is empty if that is not worth saying.
    depth: Note,
}

impl<C: Calculus> Kit<'_, C> {
    /// `error` with a note for each side, under its label, and one for their first difference.
    /// `options` are those of the comparison.
    pub(super) fn contrast(&mut self, error: Error, sides: Sides, options: &Options) -> Error {
        let Sides { labels, shown, compared, steps } = sides;
        let sides = match shown {
            [Ok(a), Ok(b)] if a != b => [a, b],
            _ => compared,
        };
        let steps = STEPS.saturating_add(steps.saturating_mul(4));
        let limits = self.limits();
        let limits = limits.with_steps(limits.steps.map_or(steps, |limit| limit.min(steps)));
        let mut context = self.context_of(&sides);
        let [first, second] = shown.map(|side| {
            side.map_or_else(|why| format!("({why})").into(), |term| self.excerpt(term, &context))
        });
        context.shows_binders = first.text != second.text;
        // The fault stands even if a limit keeps it from being explained.
        let options = options.clone().limits(limits);
        let finding = self.first_difference(sides, &mut context, &options).ok().flatten();
        let [left, right] = labels;
        match finding {
            Some(Finding { texts, depth }) if first.text == second.text => {
                let [a, b] = texts.map(|part| part.within(|part| format!("… {part} …")));
                let place =
                    depth.within(|depth| format!("these are the first parts that differ{depth}"));
                error.note(left, a).note(right, b).note("where", place)
            }
            _ if first.text == second.text => error.note("both", first),
            Some(Finding { texts: [a, b], depth }) => {
                let parts = a.with(b, |a, b| format!("first at `{a}` against `{b}`"));
                let difference = parts.with(depth, |parts, depth| format!("{parts}{depth}"));
                error.note(left, first).note(right, second).note("differ", difference)
            }
            None => error.note(left, first).note(right, second),
        }
    }

    /// `None` if the sides differ at the very top.
    fn first_difference(
        &mut self,
        sides: [Term; 2],
        context: &mut Context,
        options: &Options,
    ) -> Result<Option<Finding>> {
        let trail = self.trail(sides, context, options)?;
        let last = trail[trail.len() - 1];
        if let Some(position) = self.clearest(&trail) {
            let parts = trail[position];
            let outer = context.under(if self.is_closed(parts) { 0 } else { parts.binders });
            let texts = parts.sides.map(|side| self.excerpt(side, &outer));
            if texts[0].text != texts[1].text {
                let far = (parts.binders > CONTEXT)
                    .then(|| format!(", under {} binders", parts.binders).into());
                let depth = self.nesting(&trail[..position], context).or(far).unwrap_or_default();
                return Ok(Some(Finding { texts, depth }));
            }
        }
        // The difference is inside definitions, or has to be computed.
        let [a, b] = last.sides;
        let options = options.clone().context(self.scope.depth() + last.binders as u32);
        let found = self.engine.difference(a, b, &options).map_err(|error| self.failed(error))?;
        let Some(found) = found.filter(|found| {
            trail.len() > 1
                || !found.path.is_empty()
                || self.excerpt(a, context).text == self.excerpt(b, context).text
        }) else {
            return Ok(None);
        };
        // Only the binders that the parts reach need names, and there may be millions.
        let reach = self.engine.loose_range(found.left).max(self.engine.loose_range(found.right));
        context.binders.extend((0..found.binders.min(reach)).map(|_| (None, None)));
        let texts = [found.left, found.right].map(|side| self.excerpt(side, context));
        let arguments = found.path.iter().filter(|turn| matches!(turn, Turn::Argument(_))).count();
        let depth = match arguments {
            0 | 1 => String::new(),
            _ => format!(", {arguments} arguments deep once both are unfolded"),
        };
        Ok((texts[0].text != texts[1].text).then_some(Finding { texts, depth: depth.into() }))
    }

    /// The position near the end of `trail` whose parts read best by themselves, unless it is the
    /// top.
    fn clearest(&self, trail: &[Parts]) -> Option<usize> {
        let clarity = |&position: &usize| {
            let parts = trail[position];
            let head = self.engine.spine(parts.sides[0]).0;
            // An abstraction alone would print without the sign and the annotation before it.
            let whole = !matches!(self.engine.view(head), View::Lam(_));
            let closed = self.is_closed(parts);
            (whole, closed && !self.notation.is_binder(head), closed, position)
        };
        (1..trail.len()).rev().take(CONTEXT).max_by_key(clarity)
    }

    fn is_closed(&self, parts: Parts) -> bool {
        parts.sides.iter().all(|&side| self.engine.loose_range(side) == 0)
    }

    /// The parts on the way to the first difference, as far as the sides are written alike. Their
    /// binders go into `context`.
    fn trail(
        &mut self,
        sides: [Term; 2],
        context: &mut Context,
        options: &Options,
    ) -> Result<Vec<Parts>> {
        let (mut trail, mut turns, mut former) =
            (vec![Parts { sides, binders: 0 }], Vec::new(), None);
        loop {
            let Parts { sides, binders } = trail[trail.len() - 1];
            let options = || options.clone().context(self.scope.depth() + binders as u32);
            if let [View::Lam(a), View::Lam(b)] = sides.map(|side| self.engine.view(side)) {
                turns.pop();
                context.binders.push((former.take(), Some(sides[0])));
                trail.push(Parts { sides: [a, b], binders: binders + 1 });
                continue;
            }
            let [(head, left), (other, right)] = sides.map(|side| self.engine.spine(side));
            if head != other || left.len() != right.len() {
                return Ok(trail);
            }
            let (options, view) = (options(), self.engine.view(head));
            let position = if matches!(
                view,
                View::Var(_) | View::Symbol(SymbolKind::Constructor | SymbolKind::Opaque)
            ) {
                if turns.is_empty() {
                    let found = self
                        .engine
                        .difference(sides[0], sides[1], &options)
                        .map_err(|error| self.failed(error))?;
                    turns =
                        found.map_or(Vec::new(), |found| found.path.into_iter().rev().collect());
                }
                if let Some(Turn::Argument(position)) = turns.pop() {
                    Some(position as usize)
                } else {
                    None
                }
            } else {
                // The engine's path runs through what the head unfolds to, which the user never
                // wrote.
                turns.clear();
                self.differing_argument([&left, &right], &options)?
            };
            let Some((&a, &b)) = position.and_then(|at| left.get(at).zip(right.get(at))) else {
                return Ok(trail);
            };
            former = Some(head);
            trail.push(Parts { sides: [a, b], binders });
        }
    }

    /// The sides differ, so their last arguments do if no others do.
    fn differing_argument(
        &mut self,
        [left, right]: [&[Term]; 2],
        options: &Options,
    ) -> Result<Option<usize>> {
        let Some(last) = (0..left.len()).rfind(|&at| left[at] != right[at]) else {
            return Ok(None);
        };
        for at in (0..last).filter(|&at| left[at] != right[at]) {
            if !self
                .engine
                .convertible_with(left[at], right[at], options)
                .map_err(|error| self.failed(error))?
            {
                return Ok(Some(at));
            }
        }
        Ok(Some(last))
    }

    /// The head that recurs most often in `trail`, as in "inside 24 nested `succ`".
    fn nesting(&self, trail: &[Parts], context: &Context) -> Option<Note> {
        // A variable is known by its level.
        let mut counts: HashMap<_, (usize, usize)> = HashMap::new();
        for (position, parts) in trail.iter().enumerate() {
            let (head, arguments) = self.engine.spine(parts.sides[0]);
            let key = match self.engine.view(head) {
                _ if arguments.is_empty() || self.notation.is_binder(head) => continue,
                View::Var(index) => Err(parts.binders as i64 - i64::from(index)),
                _ => Ok(head),
            };
            counts.entry(key).or_insert((0, position)).0 += 1;
        }
        let (count, first) =
            counts.into_values().max_by_key(|&(count, first)| (count, std::cmp::Reverse(first)))?;
        let head = self.engine.spine(trail[first].sides[0]).0;
        let head = (count > 1).then(|| self.excerpt(head, &context.under(trail[first].binders)))?;
        Some(head.within(|head| format!(", inside {count} nested `{head}`")))
    }
}
