//! Taking terms apart, ordering them, and moving them between contexts.

use std::cmp::Ordering;

use lamnorm_engine::value::{Env, Quote};
use lamnorm_engine::{Engine, Error, Term, View};

use crate::fault::Result;

/// The two sides of `term`, if it is a sum by `operator`.
pub fn operands(engine: &Engine, operator: Term, term: Term) -> Option<[Term; 2]> {
    let View::App(function, right) = engine.view(term) else { return None };
    let View::App(head, left) = engine.view(function) else { return None };
    (head == operator).then_some([left, right])
}

/// The sum of `parts`, nested to the left, or `None` if there are none.
pub fn sum(
    engine: &mut Engine,
    operator: Term,
    parts: impl IntoIterator<Item = Term>,
) -> Option<Term> {
    parts.into_iter().reduce(|left, right| engine.apps(operator, [left, right]))
}

/// A total order that a shift preserves: symbols as they were declared, then applications, functions,
/// and variables from the outermost.
pub fn order(engine: &Engine, mut left: Term, mut right: Term) -> Ordering {
    let rank = |term: Term| match engine.view(term) {
        View::App(..) => (1, 0),
        View::Lam(_) => (2, 0),
        View::Var(index) => (3, !index as usize),
        _ => (0, term.index()),
    };
    while left != right {
        (left, right) = match (engine.view(left), engine.view(right)) {
            (View::App(f, a), View::App(g, b)) if f == g => (a, b),
            (View::App(f, _), View::App(g, _)) | (View::Lam(f), View::Lam(g)) => (f, g),
            _ => return rank(left).cmp(&rank(right)),
        };
    }
    Ordering::Equal
}

/// An environment of this many variables.
pub fn context(engine: &mut Engine, length: u32) -> Result<Env> {
    (0..length).try_fold(Env::EMPTY, |env, _| Ok(engine.fresh(env)?.1))
}

/// `term`, reduced as far as the engine's rules take it.
pub fn evaluate(engine: &mut Engine, term: Term) -> Result<Term> {
    let mark = engine.mark();
    let env = context(engine, engine.loose_range(term))?;
    let value = engine.eval(term, env)?;
    let normal = engine.quote(value, env, Quote::Normal)?;
    engine.release_values(mark, &mut []);
    Ok(normal)
}

/// `term` with `images` for its first loose indices, and the others counted from `shift`. It is `None`
/// if `term` has an index that has no image.
pub fn substitute(
    engine: &mut Engine,
    term: Term,
    images: &[Option<Term>],
    shift: u32,
) -> Result<Option<Term>> {
    let range = engine.loose_range(term);
    if range == 0 || images.is_empty() && shift == 0 {
        return Ok(Some(term));
    }
    let others = shift..shift + range.saturating_sub(images.len() as u32);
    let ranges = images.iter().flatten().map(|&image| engine.loose_range(image));
    let (mark, length) = (engine.mark(), ranges.fold(others.end, u32::max));
    let env = context(engine, length)?;
    let (outsider, _) = engine.fresh(env)?;
    let others = Vec::from_iter(others.map(|index| Some(engine.var(index))));
    let mut inner = Env::EMPTY;
    for image in images.iter().chain(&others).rev() {
        let value = image.map_or(Ok(outsider), |image| engine.eval(image, env))?;
        inner = engine.bind(inner, value)?;
    }
    let value = engine.eval(term, inner)?;
    let result = match engine.quote(value, env, Quote::Lazy) {
        Err(Error::Escape { .. }) => None,
        quoted => Some(quoted?),
    };
    engine.release_values(mark, &mut []);
    Ok(result)
}

/// `term` as it is seen under this many more binders.
pub fn shift(engine: &mut Engine, term: Term, binders: u32) -> Result<Term> {
    Ok(substitute(engine, term, &[], binders)?.expect("each index has an image"))
}

/// The body of the η-expansion of `term`.
pub fn expand(engine: &mut Engine, term: Term) -> Result<Term> {
    let (function, variable) = (shift(engine, term, 1)?, engine.var(0));
    Ok(engine.app(function, variable))
}
