//! Many small conversion queries, beside a plain normalizer by evaluation; and the cost of a step
//! of a rule.
//!
//! Both sides have their definitions evaluated before the clock starts, and keep nothing else from
//! one round to the next, so the engine's times include compiling each query.

mod nbe;
mod rules;

use std::collections::HashSet;
use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

use fastrand::Rng;
use lamnorm_engine::{Engine, Term, View};
use lamnorm_untyped::{Reader, Source, parse};
use nbe::{Nbe, Tm};

const QUERIES: usize = 1000;
const ROUNDS: usize = 51;

struct Query {
    sides: [Rc<Tm>; 2],
    equal: bool,
}

struct Bench {
    engine: Engine,
    nbe: Nbe,
    reader: Reader,
    definitions: Vec<Term>,
    constants: Vec<Term>,
}

impl Bench {
    fn new() -> Self {
        let (mut engine, mut reader) = (Engine::new(), Reader::new());
        let names = ["arrow", "all", "vector", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7"];
        let constants = names.map(|name| engine.free(name)).to_vec();
        let source = Source::lam("definitions.lam", include_str!("definitions.lam"));
        assert!(reader.read(&mut engine, &source).is_empty());
        let nbe = Nbe::default();
        let mut bench =
            Bench { engine, nbe, reader: Reader::new(), definitions: Vec::new(), constants };
        for (name, body) in reader.definitions() {
            let symbol = bench.engine.define(name, body).expect("a closed body");
            bench.engine.normalize(symbol).expect("a normal form");
            bench.nbe.define(&bench.export(body));
            bench.reader.define(name, symbol);
            bench.definitions.push(symbol);
        }
        bench
    }

    /// Different instances of a template of `queries.lam`.
    fn instances(&mut self, template: Term) -> Vec<Query> {
        let View::App(test, _) = self.engine.view(self.under_binders(template)) else { panic!() };
        let View::App(test, _) = self.engine.view(test) else { panic!("no test in a template") };
        let equal = self.engine.name(test) == Some("equal");
        let (mark, mut rng) = (self.engine.mark(), Rng::with_seed(1));
        let (mut seen, mut queries) = (HashSet::new(), Vec::new());
        while queries.len() < QUERIES {
            let [s, t] = [(); 2].map(|()| self.random_type(&mut rng, 2));
            let [m, n] = [(); 2].map(|()| parse(&mut self.engine, &rng.u8(..10).to_string()));
            let holes = [s, t, m.expect("a numeral"), n.expect("a numeral")];
            let instance = self.engine.instantiate(self.under_binders(template), &holes);
            if let View::App(test, right) = self.engine.view(instance)
                && let View::App(_, left) = self.engine.view(test)
                && seen.insert(instance)
            {
                queries.push(Query { sides: [left, right].map(|side| self.export(side)), equal });
            }
        }
        self.engine.release(mark);
        queries
    }

    fn under_binders(&self, term: Term) -> Term {
        if let View::Lam(body) = self.engine.view(term) { self.under_binders(body) } else { term }
    }

    fn random_type(&mut self, rng: &mut Rng, height: u32) -> Term {
        let (former, arity) = match rng.u8(..8) {
            0 => (self.reader.definition("Nat"), 0),
            _ if height == 0 => (rng.choice(&self.constants[3..]).copied(), 0),
            1 => (self.reader.definition("List"), 1),
            2 => (self.reader.definition("Pair"), 2),
            3 | 4 => (rng.choice(&self.constants[3..]).copied(), 0),
            _ => (Some(self.constants[0]), 2),
        };
        let parts: Vec<Term> = (0..arity).map(|_| self.random_type(rng, height - 1)).collect();
        self.engine.apps(former.expect("a type former"), parts)
    }

    fn export(&self, term: Term) -> Rc<Tm> {
        let place = |among: &[Term]| among.iter().position(|&t| t == term).map(|at| at as u32);
        Rc::new(match self.engine.view(term) {
            View::Var(index) => Tm::Var(index),
            View::Lam(body) => Tm::Lam(self.export(body)),
            View::App(function, argument) => Tm::App(self.export(function), self.export(argument)),
            _ => match place(&self.definitions) {
                Some(number) => Tm::Definition(number),
                None => Tm::Constant(place(&self.constants).expect("a known constant")),
            },
        })
    }

    fn import(&mut self, term: &Tm) -> Term {
        match term {
            Tm::Var(index) => self.engine.var(*index),
            Tm::Lam(body) => {
                let body = self.import(body);
                self.engine.lam(body)
            }
            Tm::App(function, argument) => {
                let (function, argument) = (self.import(function), self.import(argument));
                self.engine.app(function, argument)
            }
            Tm::Constant(number) => self.constants[*number as usize],
            Tm::Definition(number) => self.definitions[*number as usize],
        }
    }

    /// Nanoseconds a query for the engine and for the peer: on terms that are built already, and
    /// with building and freeing them.
    fn round(&mut self, queries: &[Query]) -> [f64; 4] {
        let mark = self.engine.mark();
        let terms: Vec<[Term; 2]> =
            queries.iter().map(|query| query.sides.each_ref().map(|s| self.import(s))).collect();
        let engine =
            time(queries, |at| self.engine.convertible(terms[at][0], terms[at][1]) == Ok(true));
        self.engine.release(mark);
        let peer = time(queries, |at| {
            let [left, right] = &queries[at].sides;
            self.nbe.convertible(left, right)
        });
        let engine_in_all = time(queries, |at| {
            let [left, right] = queries[at].sides.each_ref().map(|side| self.import(side));
            let answer = self.engine.convertible(left, right);
            self.engine.release(mark);
            answer == Ok(true)
        });
        let peer_in_all = time(queries, |at| {
            let [left, right] = queries[at].sides.each_ref().map(|side| copy(side));
            self.nbe.convertible(&left, &right)
        });
        [engine, peer, engine_in_all, peer_in_all]
    }
}

fn copy(term: &Tm) -> Rc<Tm> {
    Rc::new(match term {
        Tm::Var(index) => Tm::Var(*index),
        Tm::Lam(body) => Tm::Lam(copy(body)),
        Tm::App(function, argument) => Tm::App(copy(function), copy(argument)),
        Tm::Constant(number) => Tm::Constant(*number),
        Tm::Definition(number) => Tm::Definition(*number),
    })
}

fn time(queries: &[Query], mut answer: impl FnMut(usize) -> bool) -> f64 {
    let start = Instant::now();
    for (at, query) in queries.iter().enumerate() {
        assert_eq!(answer(black_box(at)), query.equal);
    }
    start.elapsed().as_nanos() as f64 / queries.len() as f64
}

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    if filter.as_deref().is_none_or(|only| only == "rules") {
        rules::report();
        if filter.is_some() {
            return;
        }
    }
    let mut bench = Bench::new();
    let mut reader = bench.reader.clone();
    let source = Source::lam("queries.lam", include_str!("queries.lam"));
    assert!(reader.read(&mut bench.engine, &source).is_empty());

    println!("ns a query, the best of {ROUNDS} rounds of {QUERIES} different queries\n");
    println!("| query | engine | NbE | speed-up | engine, with building | NbE | speed-up |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut speed_ups = Vec::new();
    for (name, template) in reader.definitions() {
        if name.starts_with(char::is_uppercase) || filter.as_ref().is_some_and(|only| only != name)
        {
            continue;
        }
        let queries = bench.instances(template);
        let rounds: Vec<[f64; 4]> = (0..ROUNDS).map(|_| bench.round(&queries)).collect();
        let [a, b, c, d] = [0, 1, 2, 3]
            .map(|column| rounds.iter().map(|round| round[column]).fold(f64::MAX, f64::min));
        println!("| {name} | {a:.0} | {b:.0} | {:.2} | {c:.0} | {d:.0} | {:.2} |", b / a, d / c);
        speed_ups.push([b / a, d / c]);
    }
    let [alone, in_all] = [0, 1].map(|column| {
        let logarithms = speed_ups.iter().map(|row| row[column].ln());
        (logarithms.sum::<f64>() / speed_ups.len() as f64).exp()
    });
    println!("| geometric mean | | | {alone:.2} | | | {in_all:.2} |");
}
