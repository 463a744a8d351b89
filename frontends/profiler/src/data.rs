//! Keeps the callers of data that is passed as an argument, such as the numeral in `outer 5000`.
//!
//! The engine treats a nameless function as a branch, and charges its calls to the definition in
//! which it is written. So what `5000` calls would not show under `outer`, although a closed normal
//! form can call only what its caller gives it. A cost centre around the numeral keeps `outer` on
//! the stack, as naming it `big = 5000` would. That centre is an *alias*: its costs are reported as
//! those of the definition in which the numeral is written.

use std::collections::{BTreeMap, HashMap, HashSet};

use lamnorm_engine::{Engine, Term, View};

/// The cost centre in which a term is written, or `None` outside every definition.
pub type Owner = Option<u32>;

/// Puts aliases into `goals`, and gives the owner of each. The ids of `centres` are taken, and what
/// lies in a `quoted` one stays as it is.
pub fn label(
    engine: &mut Engine,
    goals: &mut [Term],
    centres: &HashSet<u32>,
    quoted: &HashSet<u32>,
) -> HashMap<u32, Owner> {
    let mut free_ids = (0..).filter(|id| !centres.contains(id));
    let (mut aliases, mut done) = (HashMap::new(), HashMap::new());
    for (term, owner) in sole_owners(engine, goals, quoted).into_iter().rev() {
        let part = |part| done.get(&part).copied().unwrap_or(part);
        let result = match (engine.view(term), owner) {
            (View::App(function, argument), Some(owner)) if is_data(engine, argument) => {
                let alias = aliases.entry(owner).or_insert_with(|| free_ids.next().unwrap_or(0));
                let argument = engine.cost_centre(*alias, argument);
                engine.app(part(function), argument)
            }
            (View::App(function, argument), _) => engine.app(part(function), part(argument)),
            (View::Lam(body), _) => engine.lam(part(body)),
            (View::CostCentre(centre, body), _) => engine.cost_centre(centre, part(body)),
            _ => term,
        };
        done.insert(term, result);
    }
    goals.iter_mut().for_each(|goal| *goal = done.get(goal).copied().unwrap_or(*goal));
    aliases.into_iter().map(|(owner, alias)| (alias, owner)).collect()
}

/// The subterms that are not normal, parents first, each with its owner if it has only one.
fn sole_owners(
    engine: &Engine,
    goals: &[Term],
    quoted: &HashSet<u32>,
) -> Vec<(Term, Option<Owner>)> {
    // A term has a greater index than its parts, so it is taken after all that mention it.
    let mut pending = BTreeMap::from_iter(goals.iter().map(|&it| (it.index(), (it, Some(None)))));
    let mut found = Vec::new();
    while let Some((_, (term, owner))) = pending.pop_last() {
        let (parts, inner) = match engine.view(term) {
            _ if engine.is_normal(term) => continue,
            View::App(function, argument) => ([Some(function), Some(argument)], owner),
            View::Lam(body) => ([Some(body), None], owner),
            View::CostCentre(centre, body) if !quoted.contains(&centre) => {
                ([Some(body), None], Some(Some(centre)))
            }
            _ => continue,
        };
        found.push((term, owner));
        for part in parts.into_iter().flatten() {
            let (_, known) = pending.entry(part.index()).or_insert((part, inner));
            *known = known.filter(|_| *known == inner);
        }
    }
    found
}

/// Whether `term` is a closed function in normal form that does more than choose an argument.
fn is_data(engine: &Engine, term: Term) -> bool {
    let mut body = term;
    if engine.is_normal(term) && engine.loose_range(term) == 0 {
        while let View::Lam(inner) = engine.view(body) {
            body = inner;
        }
    }
    body != term && matches!(engine.view(body), View::App(..))
}
