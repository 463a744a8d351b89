//! Putting the closed values of the outermost `let`s in the place of their variables, so that a call
//! which mentions them is closed.

use crate::Stop;
use crate::base::hash::IdMap;
use crate::library::store::{Store, Syntax, TermId};
use crate::library::variable::Index;

/// `term` without the redexes at its root, if it is closed, and their values.
pub(super) fn inline(store: &mut Store, mut term: TermId) -> Result<(TermId, Vec<TermId>), Stop> {
    let mut values = Vec::new();
    while let Syntax::App(function, argument) = store.syntax(term)
        && let Syntax::Lam(body) = store.syntax(function)
        && store.node(term).loose_range() as usize <= values.len()
    {
        values.push(substitute(store, argument, &values)?);
        term = body;
    }
    Ok((if values.is_empty() { term } else { substitute(store, term, &values)? }, values))
}

/// `values` has that of index 0 last.
fn substitute(store: &mut Store, root: TermId, values: &[TermId]) -> Result<TermId, Stop> {
    let (mut todo, mut results) = (vec![(root, 0)], IdMap::default());
    while let Some(&(term, depth)) = todo.last() {
        let waiting = todo.len();
        let mut part = |part: TermId, depth: u32| {
            let is_bound = store.node(part).loose_range() <= depth;
            let known = if is_bound { Some(part) } else { results.get(&(part, depth)).copied() };
            todo.extend(known.is_none().then_some((part, depth)));
            known.unwrap_or(part)
        };
        let syntax = match store.syntax(term) {
            Syntax::App(function, argument) => {
                Syntax::App(part(function, depth), part(argument, depth))
            }
            Syntax::Lam(body) => Syntax::Lam(part(body, depth + 1)),
            Syntax::Centre(centre, body) => Syntax::Centre(centre, part(body, depth)),
            leaf => leaf,
        };
        if todo.len() == waiting {
            store.reserve(1, 1)?;
            let result = match syntax {
                Syntax::App(function, argument) => store.app(function, argument),
                Syntax::Lam(body) => store.lam(body),
                Syntax::Centre(centre, body) => store.centre(centre, body),
                Syntax::Var(Index(index)) if index >= depth => {
                    values[values.len() - 1 - (index - depth) as usize]
                }
                _ => term,
            };
            results.insert((term, depth), result);
            todo.pop();
        }
    }
    Ok(results[&(root, 0)])
}
