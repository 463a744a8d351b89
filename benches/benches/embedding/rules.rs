//! What a step costs in long computations by symbols, with native code and without.

use lamnorm_engine::{Engine, Options, Primitive, Term, View};
use lamnorm_untyped::{Reader, Source};

const ROUNDS: usize = 5;

/// An engine with the symbols of `rules.lam`, and the runs of that file.
fn load() -> (Engine, Vec<(String, Term)>) {
    let (mut engine, mut reader) = (Engine::new(), Reader::new());
    let (zero, succ) = (engine.constructor("Zero", 0), engine.constructor("Succ", 1));
    let mut symbols = vec![zero, succ, engine.eliminator("Rec", 2)];
    symbols.extend(["Ack", "Even", "Fib"].map(|name| engine.declare(name)));
    symbols
        .iter()
        .for_each(|&symbol| reader.define(engine.name(symbol).expect("a symbol"), symbol));
    for op in [Primitive::Add, Primitive::Sub, Primitive::Lt] {
        reader.define(&format!("{op:?}"), engine.primitive(op));
    }
    (0..3).for_each(|value| reader.define(&format!("i{value}"), engine.int(value)));
    assert!(
        reader.read(&mut engine, &Source::lam("rules.lam", include_str!("rules.lam"))).is_empty()
    );

    let (equation, mut runs) = (engine.free("equation"), Vec::new());
    for (name, term) in reader.definitions() {
        let (mut body, mut variables) = (term, 0);
        while let View::Lam(inner) = engine.view(body) {
            (body, variables) = (inner, variables + 1);
        }
        if let Some(constructor) = name.strip_prefix("Rec_") {
            let constructor = if constructor == "Zero" { zero } else { succ };
            engine.add_rule(symbols[2], constructor, term).expect("a rule");
        } else if let View::App(partial, right) = engine.view(body)
            && let View::App(head, left) = engine.view(partial)
            && head == equation
        {
            engine.add_rewrite(variables, left, right).expect("a rule");
        }
        runs.extend(name.strip_prefix("run_").map(|run| (run.replace('_', " "), term)));
    }
    (engine, runs)
}

/// The nanoseconds of a step, in the best of some runs on new engines.
pub fn report() {
    let mut table = String::from("| computation | native | interpreted |\n|---|--:|--:|\n");
    for (position, (name, _)) in load().1.into_iter().enumerate() {
        let [native, interpreted] = [true, false].map(|native| {
            let runs = (0..ROUNDS).map(|_| {
                let (mut engine, runs) = load();
                engine
                    .normalize_with(runs[position].1, &Options::new().native(native))
                    .expect("a normal form");
                engine.stats()
            });
            runs.min_by_key(|stats| stats.elapsed).expect("a run")
        });
        let [fast, slow] = [native, interpreted]
            .map(|stats| stats.elapsed.as_nanos() as f64 / stats.beta_steps as f64);
        table += &format!("| {name} | {fast:.1} | {slow:.1} |\n");
    }
    lamnorm_benches::page::report("rules", &table);
}
