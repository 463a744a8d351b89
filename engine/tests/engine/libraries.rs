//! Libraries, and their workers.

use std::collections::HashMap;
use std::thread;

use lamnorm_engine::value::Env;
use lamnorm_engine::{Engine, Error, Library, Primitive, Term, View};

/// `count` definitions, each of which applies a constant to the one before.
fn chain(count: usize) -> (Engine, Term) {
    let mut engine = Engine::new();
    let step = engine.opaque("step");
    let last = (0..count).fold(step, |last, _| {
        let body = engine.app(step, last);
        engine.scope(|engine| engine.int(7));
        engine.define("link", body).unwrap()
    });
    (engine, last)
}

#[test]
fn a_new_worker_holds_the_same_whatever_the_library() {
    let bytes = [10, 20_000].map(|count| {
        let (mut engine, last) = chain(count);
        let before = engine.memory_bytes();
        let mut worker = engine.share().unwrap().worker();
        assert!(engine.memory_bytes() >= before);
        let bytes = worker.memory_bytes();
        let normal = worker.normalize(last).unwrap();
        assert_eq!(worker.size(normal).dag_nodes, count as u64 + 1);
        bytes
    });
    assert!(bytes[0] == bytes[1] && bytes[0] < 1000, "{bytes:?}");
}

/// An engine, and each of its terms by how it was built.
struct Model {
    engine: Engine,
    terms: Vec<Term>,
    known: HashMap<(u32, Option<[Term; 2]>), Term>,
}

impl Model {
    fn build(&mut self, random: &mut fastrand::Rng) {
        let mut pick = || self.terms[random.usize(..self.terms.len()) >> random.u32(..8)];
        let (a, b, n, engine) = (pick(), pick(), random.u32(..50), &mut self.engine);
        let (key, term) = match random.u32(..12) {
            0 => ((100 + n, None), engine.var(n)),
            1 => ((200 + n, None), engine.free(&n.to_string())),
            2 => ((300 + n, None), engine.natural(u128::MAX - u128::from(n))),
            3 => ((1, Some([a, a])), engine.lam(a)),
            _ => ((2, Some([a, b])), engine.app(a, b)),
        };
        match self.known.insert(key, term) {
            Some(before) => assert_eq!(term, before),
            None => {
                assert_eq!(term.index() + 1, engine.term_count());
                self.terms.push(term);
            }
        }
        if key.0 == 2 {
            assert_eq!(engine.view(term), View::App(a, b));
        }
    }

    fn work(mut self, seed: u64) -> Model {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mark, count) = (self.engine.mark(), self.terms.len());
        (0..random.u32(..100)).for_each(|_| self.build(&mut random));
        self.engine.release(mark);
        self.terms.truncate(count);
        self.known.retain(|_, term| self.engine.owns(*term));
        assert_eq!(self.known.len() + 1, count);
        (0..random.u32(..600)).for_each(|_| self.build(&mut random));
        self
    }

    fn fork(&mut self) -> Model {
        let engine = self.engine.share().unwrap().worker();
        Model { engine, terms: self.terms.clone(), known: self.known.clone() }
    }
}

#[test]
fn terms_stay_unique_in_a_tree_of_libraries_on_many_threads() {
    let mut engine = Engine::new();
    let terms = vec![engine.opaque("seed")];
    let mut models = vec![Model { engine, terms, known: HashMap::new() }];
    for round in 0..25 {
        let seeded = models.into_iter().zip(10 * round..);
        let threads = Vec::from_iter(seeded.map(|(model, seed)| {
            thread::spawn(move || {
                let mut model = model.work(seed);
                [model.fork().work(seed + 1000), model.work(seed + 2000)]
            })
        }));
        let pairs = Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()));
        for [worker, parent] in &pairs {
            let shared = worker.terms.iter().zip(&parent.terms).filter(|(a, b)| a == b).count();
            assert!(worker.terms[shared..].iter().all(|&term| !parent.engine.owns(term)));
        }
        models = pairs.into_iter().flatten().take(4).collect();
    }
}

/// A symbol, the body that it gets, and the libraries from before and after that.
fn before_and_after() -> (Term, Term, [Library; 2]) {
    let mut engine = Engine::new();
    let (late, body) = (engine.declare("late"), engine.opaque("body"));
    let before = engine.share().unwrap();
    engine.assign(late, body).unwrap();
    (late, body, [before, engine.share().unwrap()])
}

#[test]
fn a_worker_sees_no_later_rule_and_none_of_another_worker() {
    let (late, body, [before, after]) = before_and_after();
    assert_eq!(after.worker().normalize(late), Ok(body));
    let mut worker = before.worker();
    worker.scope(|worker| {
        let other = worker.int(1);
        worker.assign(late, other).unwrap();
        assert_eq!(worker.normalize(late), Ok(other));
        assert_eq!(before.worker().normalize(late), Ok(late));
    });
    assert_eq!(worker.normalize(late), Ok(late));
}

#[test]
fn a_worker_keeps_its_values_only_when_it_moves_on_with_nothing_of_its_own() {
    let (late, body, [before, after]) = before_and_after();
    let mut worker = before.worker();
    let [left, right] = [late, body].map(|term| worker.eval(term, Env::EMPTY).unwrap());
    assert_eq!(worker.equal(left, right), Ok(false));
    worker.move_to(&after);
    assert_eq!(worker.equal(left, right), Ok(true));
    worker.move_to(&before);
    assert!(!worker.holds(left));
    assert_eq!(worker.normalize(late), Ok(late));

    let own = worker.int(1);
    let value = worker.eval(own, Env::EMPTY).unwrap();
    worker.move_to(&after);
    assert!(!worker.owns(own) && !worker.holds(value));
    assert_eq!(worker.normalize(late), Ok(body));
}

#[test]
fn libraries_that_differ_by_a_rule_alone_are_told_apart() {
    let mut engine = Engine::new();
    let (late, bodies) = (engine.declare("late"), [engine.int(1), engine.int(2)]);
    let (library, mut mover) = (engine.share().unwrap(), Engine::new());
    for body in bodies {
        let mut worker = library.worker();
        worker.assign(late, body).unwrap();
        mover.move_to(&worker.share().unwrap());
        assert_eq!(mover.normalize(late), Ok(body));
    }
}

#[test]
fn the_work_of_a_worker_comes_back_under_the_same_symbols() {
    let mut engine = Engine::new();
    let (late, one, add) =
        (engine.declare("late"), engine.int(1), engine.primitive(Primitive::Add));
    let base = engine.define("base", one).unwrap();
    let mut worker = engine.share().unwrap().worker();
    let name = engine.free("x");

    let (two, sum) = (worker.int(2), worker.apps(add, [base, late]));
    let hidden = worker.define("hidden", two).unwrap();
    worker.assign(late, hidden).unwrap();
    worker.redefine(base, hidden).unwrap();
    let mut terms = [worker.define("sum", sum).unwrap(), worker.free("x"), base];
    engine.adopt(worker, &mut terms).unwrap();
    assert_eq!(terms[1..], [name, base]);
    assert_eq!(engine.definition(terms[0]), Some(engine.apps(add, [base, late])));
    assert_eq!(engine.normalize(terms[0]), Ok(engine.int(4)));
}

#[test]
fn changes_that_clash_are_not_taken_in() {
    let mut engine = Engine::new();
    let (unit, open, one) =
        (engine.constructor("unit", 0), engine.eliminator("open", 0), engine.int(1));
    let [a, b] = ["a", "b"].map(|name| engine.define(name, one).unwrap());
    let library = engine.share().unwrap();
    engine.add_rule(open, unit, one).unwrap();
    engine.redefine(a, b).unwrap();
    let (mut workers, count) = ([library.worker(), library.worker()], engine.term_count());
    workers[0].add_rule(open, unit, a).unwrap();
    workers[1].redefine(b, a).unwrap();
    for mut worker in workers {
        let mut terms = [worker.opaque("new")];
        assert!(matches!(engine.adopt(worker, &mut terms), Err(Error::InvalidRule { .. })));
        assert_eq!((engine.term_count(), engine.normalize(a)), (count, Ok(one)));
    }
    assert!(engine.share().unwrap().worker().add_rule(open, unit, a).is_err());
}

#[test]
fn an_open_metavariable_cannot_be_shared() {
    let mut engine = Engine::new();
    engine.meta();
    assert_eq!(engine.share().err(), Some(Error::Unsolved));
}

#[test]
#[should_panic(expected = "older than a library")]
fn what_is_shared_cannot_be_released() {
    Engine::new().scope(|engine| engine.share().map(drop)).unwrap();
}

#[test]
#[should_panic(expected = "does not have the worker's library")]
fn a_worker_of_another_library_cannot_be_adopted() {
    _ = Engine::new().adopt(Engine::new().share().unwrap().worker(), &mut []);
}
