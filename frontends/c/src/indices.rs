//! Refusing an operation that would make a de Bruijn index too large, before the engine panics.

use std::collections::HashSet;

use lamnorm_engine::{Engine, Term, View};

use crate::status::{Failure, Status};

pub fn check_index(index: u64) -> Result<(), Failure> {
    let limit = Engine::MAX_INDEX;
    if index <= limit.into() {
        return Ok(());
    }
    Err(Status::TooLarge.because(format!("de Bruijn index {index} is above the limit of {limit}")))
}

/// Checks what each loose index of `term` becomes. `replace` gets the index as seen from outside the
/// term, and gives the loose range of its replacement, which is at most `most`.
pub fn check_replacement(
    engine: &Engine,
    term: Term,
    most: u64,
    replace: impl Fn(u32) -> u64,
) -> Result<(), Failure> {
    // A term is younger than its subterms, so its age bounds its depth.
    if most + term.index() as u64 <= Engine::MAX_INDEX.into() {
        return Ok(());
    }
    let (mut seen, mut pending) = (HashSet::new(), vec![(term, 0)]);
    while let Some((term, depth)) = pending.pop() {
        if engine.loose_range(term) <= depth || !seen.insert((term, depth)) {
            continue;
        }
        match engine.view(term) {
            View::Var(index) => {
                if let Some(largest) = replace(index - depth).checked_sub(1) {
                    check_index(largest + u64::from(depth))?;
                }
            }
            View::Lam(body) => {
                pending.push((body, depth + 1));
                pending.extend(engine.binder(term).domain.map(|domain| (domain, depth)));
            }
            View::App(function, argument) => pending.extend([(function, depth), (argument, depth)]),
            View::CostCentre(_, body) => pending.push((body, depth)),
            _ => {}
        }
    }
    Ok(())
}

/// Checks that each loose index of `term` can go up by `by`.
pub fn check_shift(engine: &Engine, term: Term, by: u64) -> Result<(), Failure> {
    let most = u64::from(engine.loose_range(term)) + by;
    check_replacement(engine, term, most, |index| u64::from(index) + 1 + by)
}
