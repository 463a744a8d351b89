//! Replacing the bodies of definitions.

use lamnorm_engine::value::Env;
use lamnorm_engine::{Engine, Error, Primitive, Term};

/// `count` definitions, from 0 up, each one more than the one before.
fn counters(engine: &mut Engine, count: usize) -> Vec<Term> {
    let (add, one, mut body) = (engine.primitive(Primitive::Add), engine.int(1), engine.int(0));
    Vec::from_iter((0..count).map(|_| {
        let symbol = engine.define("counter", body).unwrap();
        body = engine.apps(add, [symbol, one]);
        symbol
    }))
}

#[test]
fn a_new_body_holds_everywhere_until_it_is_released() {
    let mut engine = Engine::new();
    let symbols = counters(&mut engine, 3);
    assert_eq!(engine.normalize(symbols[2]), Ok(engine.int(2)));
    let (value, library) = (engine.eval(symbols[2], Env::EMPTY).unwrap(), engine.share().unwrap());
    engine.scope(|engine| {
        let ten = engine.int(10);
        engine.redefine(symbols[0], ten).unwrap();
        assert!(!engine.holds(value));
        assert_eq!(engine.normalize(symbols[2]), Ok(engine.int(12)));
    });
    assert_eq!(engine.normalize(symbols[2]), Ok(engine.int(2)));

    let (mut worker, five) = (library.worker(), engine.int(5));
    engine.redefine(symbols[1], five).unwrap();
    assert!(worker.scope(|it| it.normalize(symbols[2]) == Ok(it.int(2))));
    worker.move_to(&engine.share().unwrap());
    assert_eq!(worker.normalize(symbols[2]), Ok(worker.int(6)));
}

#[test]
fn a_circle_and_what_is_no_definition_are_refused() {
    let mut engine = Engine::new();
    let (symbols, constant, loose) = (counters(&mut engine, 4), engine.opaque("c"), engine.var(0));
    let younger = engine.define("younger", constant).unwrap();
    engine.redefine(symbols[0], younger).unwrap();
    for (symbol, body) in [
        (symbols[1], symbols[1]),
        (symbols[1], symbols[3]),
        (younger, symbols[2]),
        (constant, younger),
    ] {
        let before = engine.definition(symbol);
        assert!(matches!(engine.redefine(symbol, body), Err(Error::InvalidRule { .. })));
        assert_eq!(engine.definition(symbol), before);
    }
    assert!(matches!(engine.redefine(younger, loose), Err(Error::LooseIndex { .. })));
    engine.meta();
    assert_eq!(engine.redefine(younger, constant), Err(Error::Unsolved));
}

#[test]
fn edits_take_flat_memory() {
    let held = [100, 1000].map(|rounds| {
        let mut engine = Engine::new();
        let (symbols, add) = (counters(&mut engine, 200), engine.primitive(Primitive::Add));
        let (mark, mut most) = (engine.mark(), 0);
        for round in 1..=rounds {
            for at in (1..200).step_by(10) {
                let step = engine.int(1000 + round);
                let helper = engine.define("helper", step).unwrap();
                let body = engine.apps(add, [symbols[at - 1], helper]);
                engine.redefine(symbols[at], body).unwrap();
            }
            engine.release_keeping(mark, &mut []);
            assert_eq!(engine.normalize(symbols[199]), Ok(engine.int(179 + 20 * (1000 + round))));
            most = most.max(engine.memory_bytes());
        }
        (engine.term_count(), most)
    });
    assert_eq!(held[0], held[1]);
}
