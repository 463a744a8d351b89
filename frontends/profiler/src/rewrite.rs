//! Rebuilds a term from its leaves up, with the definitions that it mentions.

use std::collections::HashMap;

use lamnorm_engine::{Engine, Error, Term, View};

/// `visit` is called once for each subterm, from the left. It gets the subterm as it is and with
/// its parts rewritten, and gives what takes its place. `done` keeps those answers.
pub fn rewrite(
    engine: &mut Engine,
    root: Term,
    done: &mut HashMap<Term, Term>,
    mut visit: impl FnMut(&mut Engine, Term, Term) -> Result<Term, Error>,
) -> Result<Term, Error> {
    let mut pending = vec![root];
    while let Some(&term) = pending.last() {
        let view = engine.view(term);
        let parts = match view {
            View::App(function, argument) => [Some(function), Some(argument)],
            View::Lam(body) | View::CostCentre(_, body) => [Some(body), None],
            _ => [engine.definition(term), None],
        };
        let waiting = pending.len();
        pending.extend(parts.iter().rev().flatten().filter(|part| !done.contains_key(part)));
        if pending.len() > waiting {
            continue;
        }
        pending.pop();
        if done.contains_key(&term) {
            continue;
        }
        let rebuilt = match (view, parts.map(|part| part.map(|part| done[&part]))) {
            (_, rewritten) if rewritten == parts => term,
            (_, [Some(function), Some(argument)]) => engine.app(function, argument),
            (View::Lam(_), [Some(body), _]) => engine.lam(body),
            (View::CostCentre(centre, _), [Some(body), _]) => engine.cost_centre(centre, body),
            (_, [Some(body), _]) => {
                let name = engine.name(term).unwrap_or_default().to_owned();
                engine.define(&name, body)?
            }
            _ => term,
        };
        let result = visit(engine, term, rebuilt)?;
        done.insert(term, result);
    }
    Ok(done[&root])
}
