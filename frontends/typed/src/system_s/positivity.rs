//! Where a type may mention itself: at positive positions (Definition 25), and at those that the
//! erasure drops. A type is reduced as it is searched, so an abbreviation hides nothing. An
//! argument of an earlier recursive type stands where that type puts its parameter.

use std::collections::HashMap;

use lamnorm_engine::{Term, View};

use super::{Checker, Sort};
use crate::kit::Result;

/// The polarities at which a variable occurs in the erasure of a type.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Occurrences {
    positive: bool,
    negative: bool,
    /// Inside an argument of a type variable, which may use it either way.
    unknown: bool,
}

impl Occurrences {
    const NONE: Self = Occurrences { positive: false, negative: false, unknown: false };
    const POSITIVE: Self = Occurrences { positive: true, ..Self::NONE };
    const NEGATIVE: Self = Occurrences { negative: true, ..Self::NONE };
    const UNKNOWN: Self = Occurrences { unknown: true, ..Self::NONE };

    fn or(self, other: Self) -> Self {
        Occurrences {
            positive: self.positive || other.positive,
            negative: self.negative || other.negative,
            unknown: self.unknown || other.unknown,
        }
    }

    /// These occurrences in a part, seen from a type that has the part at `outer`.
    fn within(self, outer: Self) -> Self {
        Occurrences {
            positive: self.positive && outer.positive || self.negative && outer.negative,
            negative: self.positive && outer.negative || self.negative && outer.positive,
            unknown: self.unknown && outer != Self::NONE || outer.unknown && self != Self::NONE,
        }
    }
}

/// The answer for each part of a type, under so many binders.
type Seen = HashMap<(Term, u32), Occurrences>;

impl Checker<'_> {
    /// Checks the definition `symbol ↦ body`, which must be well kinded, and notes how it varies.
    pub(super) fn positive(&mut self, name: &str, symbol: Term, body: Term) -> Result<()> {
        let found = self.occurrences_of(symbol, body)?;
        if found.negative || found.unknown {
            let place = match found.negative {
                true => "to the left of an odd number of arrows",
                false => "in an argument of itself or of a type variable",
            };
            let error = self.error(format!("the definition of `{name}` is not positive"));
            return Err(error.note("it occurs", place));
        }
        if found == Occurrences::NONE {
            self.calculus.recursion.vanishing.insert(symbol);
            return Ok(());
        }
        self.note_variances(symbol, body)
    }

    /// Finds where `symbol` puts each parameter. It passes them to itself too, so this is a least
    /// fixed point.
    fn note_variances(&mut self, symbol: Term, body: Term) -> Result<()> {
        let (mut kind, mut parameters) = (self.calculus.classifiers[&symbol], Vec::new());
        loop {
            let exposed = self.weak_head(kind)?;
            let Some(product) = self.product(exposed) else { break };
            let parameter = self.engine.opaque("_");
            kind = self.instantiate(product.family, parameter);
            parameters.push((parameter, product.binds));
        }
        let applied = self.engine.apps(body, parameters.iter().map(|&(parameter, _)| parameter));
        let mut variances = vec![Occurrences::NONE; parameters.len()];
        loop {
            self.calculus.recursion.variances.insert(symbol, variances.clone());
            // A term is erased, and so is not searched for: the search would reduce it.
            let found = parameters.iter().map(|&(parameter, sort)| match sort {
                Sort::Type => self.occurrences_of(parameter, applied),
                Sort::Term => Ok(Occurrences::NONE),
            });
            let found = found.collect::<Result<Vec<_>>>()?;
            if found == variances {
                return Ok(());
            }
            variances = found;
        }
    }

    fn occurrences_of(&mut self, symbol: Term, ty: Term) -> Result<Occurrences> {
        let ty = self.engine.abstract_over(ty, &[symbol]);
        self.occurrences(ty, 0, &mut Seen::new())
    }

    /// Those of the first variable outside the `depth` binders that `ty` stands under.
    fn occurrences(&mut self, ty: Term, depth: u32, seen: &mut Seen) -> Result<Occurrences> {
        if self.engine.loose_range(ty) <= depth {
            return Ok(Occurrences::NONE);
        }
        if let Some(&known) = seen.get(&(ty, depth)) {
            return Ok(known);
        }
        let exposed = self.weak_head(ty)?;
        let (head, arguments) = self.engine.spine(exposed);
        let same = Occurrences::POSITIVE;
        let parts: Vec<_> = if let Some(product) = self.product(exposed) {
            let from = product.explicit.then_some((product.from, depth, Occurrences::NEGATIVE));
            from.into_iter().chain([(product.family, depth, same)]).collect()
        } else if let Some([family]) = self.arguments_of(self.calculus.symbols.iota, exposed) {
            vec![(family, depth, same)]
        } else if let View::Lam(body) = self.engine.view(exposed) {
            vec![(body, depth + 1, same)]
        } else if self.calculus.recursion.vanishing.contains(&head) {
            self.unfold(exposed).map(|ty| (ty, depth, same)).into_iter().collect()
        } else if let Some(variances) = self.calculus.recursion.variances.get(&head) {
            arguments.into_iter().zip(variances).map(|(ty, &at)| (ty, depth, at)).collect()
        } else {
            arguments.into_iter().map(|ty| (ty, depth, Occurrences::UNKNOWN)).collect()
        };
        let mut found = if head == self.engine.var(depth) { same } else { Occurrences::NONE };
        for (part, depth, at) in parts.into_iter().filter(|&(.., at)| at != Occurrences::NONE) {
            found = found.or(self.nested(|kit| kit.occurrences(part, depth, seen))?.within(at));
        }
        seen.insert((ty, depth), found);
        Ok(found)
    }
}
