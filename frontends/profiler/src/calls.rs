//! The calls of functions that are computed, such as `f = compose g h`.
//!
//! The engine counts a call where an abstraction right under a cost centre gets its arguments, and
//! such a definition has none. So the program runs again with `let v = compose g h in \x. v x` in
//! its place. That takes steps of its own, which is why nothing but the calls is kept of this run.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::value::{Env, Forced};
use lamnorm_engine::{Engine, Error, Options, Term, View};

use crate::rewrite::rewrite;

/// How often the value of each of the `wanted` centres is applied, where that is a closed function.
pub fn count(
    engine: &mut Engine,
    goals: impl Iterator<Item = Term>,
    wanted: &HashSet<u32>,
    options: &Options,
) -> Result<HashMap<u32, u64>, Error> {
    let (mut calls, mut done) = (HashMap::new(), HashMap::new());
    engine.start_values(options);
    let goals = goals.map(|goal| expanded(engine, goal, wanted, &mut done));
    for goal in goals.collect::<Result<Vec<_>, _>>()? {
        let context = engine.loose_range(goal);
        engine.normalize_with(goal, &options.clone().profile(true).context(context))?;
        for node in engine.take_profile().into_iter().flat_map(|profile| profile.nodes) {
            if let Some(centre) = node.centre.filter(|centre| wanted.contains(centre)) {
                *calls.entry(centre).or_default() += node.calls;
            }
        }
    }
    Ok(calls)
}

fn expanded(
    engine: &mut Engine,
    root: Term,
    wanted: &HashSet<u32>,
    done: &mut HashMap<Term, Term>,
) -> Result<Term, Error> {
    rewrite(engine, root, done, |engine, _, term| match engine.view(term) {
        View::CostCentre(centre, body)
            if wanted.contains(&centre) && engine.loose_range(body) == 0 =>
        {
            computed(engine, centre, body)
        }
        _ => Ok(term),
    })
}

/// The closed `body` of a computed definition, counting its calls if it is a function. Anything else
/// must not be η-expanded: an integer or a constructor would no longer match.
fn computed(engine: &mut Engine, centre: u32, body: Term) -> Result<Term, Error> {
    // The engine keeps the value of a symbol, so a chain of definitions is evaluated once.
    let symbol = engine.define("computed", body)?;
    let value = engine.eval(symbol, Env::EMPTY)?;
    // The first run has evaluated it, so this ends.
    Ok(match engine.force(value)? {
        Forced::Function => counting(engine, centre, symbol),
        _ => engine.cost_centre(centre, symbol),
    })
}

/// `let v = body in \x. v x`, with the centre around the abstraction.
fn counting(engine: &mut Engine, centre: u32, body: Term) -> Term {
    let (value, argument) = (engine.var(1), engine.var(0));
    let call = engine.app(value, argument);
    let function = engine.lam(call);
    let function = engine.cost_centre(centre, function);
    let binder = engine.lam(function);
    engine.app(binder, body)
}
