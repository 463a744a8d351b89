//! Conversion of terms with definitions costs what the cheapest way costs, whatever came before.

use lamnorm_engine::value::Env;

use crate::world::{World, assert_linear, generous};

/// The two interfaces, each with the optimizer on, and the older one with it off.
#[derive(Clone, Copy, Debug)]
enum Way {
    Terms { optimize: bool },
    Values,
}

const WAYS: [Way; 3] = [Way::Terms { optimize: true }, Way::Terms { optimize: false }, Way::Values];

/// `big x` takes 2^40 steps to unfold, and `count n` takes n² to evaluate.
fn world() -> World {
    let mut world = World::unspeculative();
    world.symbols("rec");
    world.rewrite(&["[z s] rec z s Zero --> z", "[z s n] rec z s (Succ n) --> s (rec z s n)"]);
    for (name, body) in [
        ("big", r"\x. 40 2 flip x"),
        ("K", "true"),
        ("Both", "pair"),
        ("List", r"\x. g x"),
        ("choose", r"\c x y. c x y"),
        ("sum", r"\a b. rec b (\r. Succ r) a"),
        ("count", r"\m. rec Zero (\r. sum r (Succ Zero)) m"),
        ("drop", r"\m. Zero"),
        ("is_zero", r"\m. rec yes (\r. no) m"),
        ("tagged", r"\m. Pair (is_zero m) m"),
        ("tagged_last", r"\m. Pair m (is_zero m)"),
        ("perfect", r"\m. rec id (\r t. r (Pair t t)) m"),
        ("wrap", r"\x. f (40 2 flip x)"),
    ] {
        world.declare(name, body);
    }
    world
}

/// Asserts the answer, and gives the work.
#[track_caller]
fn cost(world: &mut World, way: Way, left: &str, right: &str, expected: bool) -> u64 {
    let sides = [left, right].map(|text| world.read(text));
    let options = world.options.clone().limits(generous().with_steps(20_000_000));
    let (answer, work) = if let Way::Terms { optimize } = way {
        (world.convertible_with(sides[0], sides[1], &options.optimize(optimize)), world.work())
    } else {
        world.start_values(&options);
        let [left, right] = sides.map(|side| world.eval(side, Env::EMPTY).unwrap());
        (world.engine.equal(left, right), world.value_stats().work)
    };
    assert_eq!(answer, Ok(expected), "{way:?}: {left} against {right}");
    work
}

/// `#` stands for the size. The sizes lie on both sides of every credit of the engine.
#[track_caller]
fn is_linear(left: &str, right: &str, expected: bool) {
    for way in WAYS {
        for size in [2000, 60_000] {
            let [left, right] =
                [left, right].map(|text| text.replace('#', &format!("(mul 100 {})", size / 100)));
            let work = cost(&mut world(), way, &left, &right, expected);
            // The first guess may run for a while, whatever the size.
            assert!(work <= 200 * size + 100_000, "{way:?}, {left}: {work} at size {size}");
        }
    }
}

#[test]
fn a_tower_of_pairs() {
    is_linear(r"# (\t. Both t t) a", r"# (\t. Both t t) (id a)", true);
    is_linear(r"# (\t. Both t t) a", r"# (\t. Both t t) b", false);
    is_linear(r"# (\t. Both t t) a", r"# (\t k. k t t) a", true);
}

#[test]
fn a_folded_value_that_is_looked_at_many_times() {
    let chain = |shared| format!(r"(\same t. # (\r. f r (same t)) z) (1000 id id) (List {shared})");
    is_linear(&chain("a"), &chain("(id a)"), true);
}

#[test]
fn a_long_chain_of_aliases_that_rules_look_through_many_times() {
    for way in WAYS {
        assert_linear("aliases", 500, |size| {
            let mut world = world();
            world.declare("alias", r"\x. Succ x");
            (0..size).for_each(|_| _ = world.declare("alias", r"\x. alias x"));
            let uses = format!(r"(\t. f t ({size} (\r. g (is_zero t) r) z)) (alias a)");
            cost(&mut world, way, &uses, &format!("f (Succ a) ({size} (g no) z)"), true)
        });
    }
}

#[test]
fn arguments_that_are_slow_to_compare_still_come_before_unfolding() {
    is_linear("big (# id a)", "big a", true);
    is_linear("count (unary #)", "count (sum (unary #) Zero)", true);
    is_linear("f (# g a) (big (id a))", "f (# (id g) a) (big a)", true);
    is_linear("# big a", "# big (id a)", true);
}

#[test]
fn unfolding_that_is_quick_comes_before_arguments() {
    is_linear("drop (count (unary #))", "drop (count (unary (succ #)))", true);
    is_linear(
        "drop (Pair (count (unary #)) a)",
        "drop (Pair (sum (count (unary #)) Zero) b)",
        true,
    );
    is_linear(r"# (\r. f (K a omega) r) z", r"# (\r. f (K a (curry id)) r) z", true);
    is_linear(r"# (\r. K (f r) omega) z", r"# (\r. K (f r) (curry id)) z", true);
}

#[test]
fn a_value_stays_folded_after_a_rule_has_looked_at_it() {
    is_linear("tagged (count (unary #))", "Pair no (count (id unary #))", true);
    is_linear("tagged_last (count (unary #))", "Pair (count (id unary #)) no", true);
}

#[test]
fn guesses_that_fail_at_every_level() {
    is_linear("perfect (unary (succ #)) Zero", "perfect (unary #) (Pair Zero Zero)", true);
    is_linear("count (unary (succ #))", "sum (count (unary #)) (Succ Zero)", true);
    is_linear("# List a", "# List b", false);
}

#[test]
fn the_two_ways_mix_at_any_depth() {
    for way in WAYS {
        for (left, right) in [
            ("big (K a b)", "big (K a c)"),
            ("big (K a b)", "big a"),
            ("big (big (big (choose true a omega)))", "big (big (big (choose true a (curry id))))"),
            ("choose false omega (big (9000 id a))", "choose false (curry id) (big a)"),
            ("f (K a omega) (big (K b omega))", "f (K a (curry f)) (big (K b (curry g)))"),
        ] {
            let work = cost(&mut world(), way, left, right, true);
            assert!(work < 500_000, "{way:?}, {left}: {work}");
        }
    }
}

#[test]
fn earlier_queries_change_no_cost() {
    for way in WAYS {
        let mut world = world();
        world.declare("D", "wrap a");
        let (term, hasty) =
            (world.read("D"), world.options.clone().limits(generous().with_steps(5000)));
        for earlier in 0..4 {
            match earlier {
                1 => _ = cost(&mut world, way, "D", "b", false),
                2 => _ = cost(&mut world, way, "First D", "b", false),
                3 => assert!(world.normalize_with(term, &hasty).is_err()),
                _ => {}
            }
            assert!(cost(&mut world, way, "D", "wrap (id a)", true) < 1000, "{way:?}, {earlier}");
        }
        // The same, if a computation is the first to need it.
        world.declare("E", "wrap b");
        cost(&mut world, way, "First E", "b", false);
        assert!(cost(&mut world, way, "E", "wrap (id b)", true) < 1000, "{way:?}");
    }
}

#[test]
fn an_identical_open_subterm_is_not_evaluated() {
    for way in WAYS {
        for detour in ["id", "5000 id"] {
            for same in
                ["omega x", r"40 2 flip (\z. x y z)", r"(\z. omega z y)", "omega (g y x) (id x)"]
            {
                let left = format!(r"{detour} (\x y. f (id a) ({same}) b)");
                let right = format!(r"id (\x y. f a ({same}) (id b))");
                assert!(cost(&mut world(), way, &left, &right, true) < 100_000, "{way:?}, {same}");
            }
        }
    }
}

#[test]
fn a_folded_form_does_not_keep_a_stream_alive() {
    let [short, long] = [20, 80].map(|millions| {
        let mut world = world();
        world.set(|options| options.limits(generous().with_steps(1 << 30)));
        world.symbols("last");
        world.rewrite(&["[] last Zero --> yes", "[n] last (Succ n) --> last n"]);
        let stream = format!("is_zero (last (unary (mul {millions} (mul 1000 1000))))");
        assert!(world.equal(&stream, "is_zero (id yes)"));
        world.stats().peak_bytes
    });
    assert!(long < short + short / 2, "{short} bytes, and then {long}");
}
