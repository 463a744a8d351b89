//! A constant with the arguments that rules match it with is one object, and behaves as its spine does.

use lamnorm_engine::value::{Env, Quote};

use crate::world::{Setup, World, assert_linear};

const RULES: [&str; 8] = [
    "[a b c] rotate (Triple a b c) --> Triple b c a",
    "[x] wrap x --> Triple x (Succ x) Zero",
    "[x] over x --> g (Triple x x x x) (Triple x x) ((\\t. h (t a) (t b) t) (Triple x x x))",
    "[x] same x x --> yes",
    "[f] under (\\x. Pair (f x) x) --> f c",
    "[x] double x Zero --> x",
    "[x n] double x (Succ n) --> double (Pair x x) n",
    "[x] inner (Triple (Succ x) (Succ (Succ x)) Zero) --> x",
];

fn prepared(mut world: World) -> World {
    let triple = world.opaque("Triple");
    world.bind("Triple", triple);
    world.symbols("rotate wrap over same under double inner");
    world.rewrite(&RULES);
    world
}

#[test]
fn data_is_its_spine_to_every_operation() {
    for mut world in Setup::for_answers().map(World::with).map(prepared) {
        for (text, expected) in [
            ("rotate (rotate (wrap a))", "Triple Zero a (Succ a)"),
            ("rotate (wrap a) b", "Triple (Succ a) Zero a b"),
            ("rotate (wrap a b)", "rotate (Triple a (Succ a) Zero b)"),
            (
                "over c",
                "g (Triple c c c c) (Triple c c) (h (Triple c c c a) (Triple c c c b) (Triple c c c))",
            ),
            ("same (wrap a) (id Triple a (Succ a) Zero)", "yes"),
            ("same (wrap a) Zero", "same (Triple a (Succ a) Zero) Zero"),
            (r"under (\x. Pair (wrap x) x)", "Triple c (Succ c) Zero"),
            (
                r"under (\x. Pair (wrap x) (wrap x))",
                r"under (\x. Pair (Triple x (Succ x) Zero) (Triple x (Succ x) Zero))",
            ),
            ("Add (wrap i1) i1", "Add (Triple i1 (Succ i1) Zero) i1"),
        ] {
            world.gives(text, expected);
            assert!(world.equal(text, expected) && !world.equal(text, "wrap b"), "{text}");
            let (term, expected) = (world.read(text), world.read(expected));
            let value = world.eval(term, Env::EMPTY).unwrap();
            assert_eq!(world.quote(value, Env::EMPTY, Quote::Normal), Ok(expected), "{text}");
        }
    }
}

#[test]
fn data_of_any_width_is_matched() {
    for (width, mut world) in
        (1..=17).flat_map(|width| World::optimizing().map(move |it| (width, it)))
    {
        let wide = world.opaque("Wide");
        world.bind("Wide", wide);
        world.symbols("make constant last");
        let fields: String = (1..width).map(|field| format!("x{field} ")).collect();
        let others = "Zero ".repeat(width - 1);
        world.rewrite(&[
            &format!("[{fields}y] last (Wide {fields}y) --> y"),
            &format!("[y] make y --> Wide {others}y"),
            &format!("[y] constant y --> Wide {others}b"),
        ]);
        world.gives("mul 10 10 (\\x. last (make x)) (last (constant a))", "b");
        world.gives("make (constant a)", &format!("Wide {others}(Wide {others}b)"));
    }
}

#[test]
fn a_rule_goes_on_when_a_metavariable_in_data_is_solved() {
    for mut world in World::each().map(prepared) {
        let meta = world.meta();
        world.bind("unknown", meta);
        let [term, solution, a] = ["inner (wrap unknown)", "Succ a", "a"].map(|it| world.read(it));
        let (value, mark) = (world.eval(term, Env::EMPTY).unwrap(), world.mark());
        assert_eq!(world.blocker(value), Ok(Some(meta)));
        world.solve(meta, solution).unwrap();
        assert_eq!(world.quote(value, Env::EMPTY, Quote::Normal), Ok(a));
        let expected = world.eval(a, Env::EMPTY).unwrap();
        assert_eq!(world.engine.equal(value, expected), Ok(true));
        world.undo(mark);
        assert_eq!(world.blocker(value), Ok(Some(meta)));
    }
}

#[test]
fn data_takes_a_word_for_each_field_and_one_more() {
    let words_of_a_round = |width: usize| {
        let [few, many] = [50, 100].map(|rounds| {
            let mut world = World::unspeculative();
            let wide = world.opaque("Wide");
            world.bind("Wide", wide);
            world.symbols("copy");
            let fields: String = (0..width).map(|field| format!("x{field} ")).collect();
            world.rewrite(&[&format!("[{fields}] copy (Wide {fields}) --> Wide {fields}")]);
            world.gives(
                &format!("mul 100 {rounds} copy (Wide {fields})"),
                &format!("Wide {fields}"),
            );
            world.stats().allocated_bytes
        });
        (many - few) / (4 * 100 * 50)
    };
    // An application would take three.
    assert!(words_of_a_round(12) - words_of_a_round(4) <= 8 + 1);
}

#[test]
fn shared_data_is_read_and_compared_as_a_graph() {
    for compares in [false, true] {
        assert_linear("a tree of pairs", 500, |size| {
            let mut world = prepared(World::unspeculative());
            let [left, right] =
                ["a", "(id a)"].map(|leaf| format!("double {leaf} ({size} Succ Zero)"));
            if compares {
                assert!(world.equal(&left, &format!("First (Pair ({right}) b)")));
            } else {
                let tree = world.normal(&left);
                assert_eq!(world.size(tree).dag_nodes, 2 * size + 2);
            }
            world.work()
        });
    }
}
