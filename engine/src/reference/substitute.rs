//! Substitution on de Bruijn terms. Cost centres on its way vanish, unless they are `labels`.

use super::budget::Budget;
use crate::base::hash::IdMap;
use crate::{Engine, Error, Stop, Term, View};

/// The reduct of `(λ. body) argument`.
pub(super) fn beta(
    engine: &mut Engine,
    budget: &mut Budget,
    body: Term,
    argument: Term,
    labels: bool,
) -> Result<Term, Error> {
    map_loose(engine, budget, body, labels, |engine, budget, index, depth| {
        if index == depth {
            shift(engine, budget, argument, depth, labels)
        } else {
            Ok(engine.var(index - 1))
        }
    })
}

/// The reduct of `λ. body`, if that is an η-redex.
pub(super) fn eta(
    engine: &mut Engine,
    budget: &mut Budget,
    body: Term,
    labels: bool,
) -> Result<Option<Term>, Error> {
    let View::App(function, argument) = engine.view(body) else {
        return Ok(None);
    };
    if !matches!(engine.view(argument), View::Var(0)) {
        return Ok(None);
    }
    let mut occurs = false;
    let reduct = map_loose(engine, budget, function, labels, |engine, _, index, depth| {
        occurs |= index == depth;
        Ok(engine.var(index.saturating_sub(1)))
    })?;
    Ok((!occurs).then_some(reduct))
}

/// `term`, moved under `by` more binders.
fn shift(
    engine: &mut Engine,
    budget: &mut Budget,
    term: Term,
    by: u32,
    labels: bool,
) -> Result<Term, Error> {
    if by == 0 {
        return Ok(term);
    }
    map_loose(engine, budget, term, labels, |engine, _, index, _| match index.checked_add(by) {
        Some(index) if index <= Engine::MAX_INDEX => Ok(engine.var(index)),
        _ => Err(Error::Stopped(Stop::Handles)),
    })
}

/// Replaces each loose variable of `term` by `replace(index, depth)`, where `depth` counts the
/// binders of `term` around it. A shared subterm is visited once at each depth.
fn map_loose(
    engine: &mut Engine,
    budget: &mut Budget,
    term: Term,
    labels: bool,
    mut replace: impl FnMut(&mut Engine, &mut Budget, u32, u32) -> Result<Term, Error>,
) -> Result<Term, Error> {
    let mut mapped = IdMap::<(Term, u32), Term>::default();
    let mut pending = Vec::new();
    let mut next = Some((term, 0));
    let mut result = term;
    while let Some(place @ (term, depth)) = next {
        let scratch_bytes = mapped.allocation_size() + pending.capacity() * size_of_val(&place);
        budget.work(engine, scratch_bytes)?;

        // The image of a child, or else the child as the place to visit first.
        let image = |child: Term, depth: u32| match engine.loose_range(child) <= depth {
            true => Ok(child),
            false => mapped.get(&(child, depth)).copied().ok_or((child, depth)),
        };
        let outcome = match engine.view(term) {
            View::Var(index) if index >= depth => Ok(replace(engine, budget, index, depth)?),
            View::Lam(body) => image(body, depth + 1).map(|body| engine.lam(body)),
            View::App(function, argument) => image(function, depth)
                .and_then(|function| Ok((function, image(argument, depth)?)))
                .map(|(function, argument)| engine.app(function, argument)),
            View::CostCentre(label, body) if labels => {
                image(body, depth).map(|body| engine.cost_centre(label, body))
            }
            View::CostCentre(_, body) => image(body, depth),
            _ => Ok(term),
        };
        match outcome {
            Ok(image) => {
                mapped.insert(place, image);
                result = image;
                next = pending.pop();
            }
            Err(child) => {
                pending.push(place);
                next = Some(child);
            }
        }
    }
    Ok(result)
}
