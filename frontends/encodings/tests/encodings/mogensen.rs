//! Quotation, the self-interpreter and the self-reducer.

use lamnorm_encodings::{Encoding, decode, quote};
use lamnorm_engine::reference::{Reduction, Strategy as Order};
use lamnorm_engine::{Engine, Limits, Term};
use lamnorm_untyped::show;
use proptest::prelude::*;

use crate::program::{Program, for_each_encoding};

#[test]
fn a_quotation_is_mogensens_representation() {
    let p = &mut Program::new(Encoding::Church, r"twice f x = f (f x)");
    assert_eq!(p.run(r"[\x. x y]"), p.run(r"\v a l. l \x v a l. a (\v a l. v x) (\v a l. v y)"));
    assert_eq!(p.run("[twice]"), p.run(r"Lam \f. Lam \x. App (Var f) (App (Var f) (Var x))"));
    assert_eq!(p.run(r"interpret [twice twice f] x"), p.run("f (f (f (f x)))"));
}

#[test]
fn the_interpreter_and_the_reducer_agree_with_the_reference_reducer() {
    let name = || prop_oneof![Just("x"), Just("y"), Just("z")];
    let terms = name().prop_map(String::from).prop_recursive(6, 30, 2, move |term| {
        prop_oneof![
            (name(), term.clone()).prop_map(|(x, body)| format!(r"(\{x}. {body})")),
            (term.clone(), term.clone()).prop_map(|(f, a)| format!("({f} {a})")),
            (name(), term.clone(), term).prop_map(|(x, m, n)| format!(r"((\{x}. {m}) {n})")),
        ]
    });
    for_each_encoding("", terms, |p, body| {
        let term = p.read(&format!(r"\x y z. {body}"));
        let limits = Limits::none().with_steps(500).with_memory(64 << 20);
        let Ok(normal) = Reduction::new(term, Order::Normal).limits(limits).run(&mut p.engine)
        else {
            return;
        };
        let [quoted, answer] = [term, normal].map(|term| quote(&mut p.engine, term));
        assert_eq!(p.call("interpret", &[quoted]), normal);
        let representation = p.call(r"\e. e", &[quoted]);
        assert_eq!(read(&p.engine, representation), Some(format!("[{}]", show(&p.engine, term))));
        assert_eq!(p.call("reduce", &[quoted]), p.call(r"\e. e", &[answer]));
    });
}

#[test]
fn the_reducer_reduces_itself() {
    let p = &mut Program::new(Encoding::Church, "");
    assert_eq!(p.run("interpret (interpret (reduce [reduce [2 2]]))"), p.numeral(4));
}

#[test]
fn quotation_is_linear_in_the_graph_at_any_depth() {
    let engine = &mut Engine::new();
    let term = Encoding::Parigot.numeral(engine, 20_000, &Limits::none()).unwrap();
    let quoted = quote(engine, term);
    assert!(engine.size(quoted).dag_nodes <= 2 * engine.size(term).dag_nodes + 30);
}

fn read(engine: &Engine, normal: Term) -> Option<String> {
    decode(engine, normal).iter().find(|it| it.kind() == "quotation").map(|it| it.value())
}

#[test]
fn only_a_quotation_is_read_as_one() {
    let p = &mut Program::new(Encoding::Church, "");
    for (text, reading) in [
        (r"[\x. x a]", Some(r"[\b. b a]")),
        ("reduce [2 1]", Some(r"[\a.\b. a b]")),
        (r"\v a l. v l", None),
        (r"Lam \x v a l. v a", None),
        (r"Lam \x. x", None),
        ("Var (Var x)", None),
        (r"60 (\m. App m m) [x]", None),
    ] {
        let normal = p.run(text);
        assert_eq!(read(&p.engine, normal).as_deref(), reading, "{text}");
    }
    let list = p.run("cons [f x] (cons [1] nil)");
    assert_eq!(decode(&p.engine, list)[0].value(), r"[[f x], [\a.\b. a b]]");
}
