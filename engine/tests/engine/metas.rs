//! Metavariables: solving, looking through solutions, and taking them back.

use std::collections::HashMap;

use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Quote, Value};
use lamnorm_engine::{Engine, Error, Limits, Options, Stop, Term, View};

use crate::generate::Kind;
use crate::property::{for_pairs, for_terms};
use crate::rewriting::normal_form;
use crate::world::{Setup, World, assert_linear};

/// It puts off what is stuck on a metavariable if it is `patient`, and knows nothing else.
struct Plain {
    is_patient: bool,
    solves: bool,
}

const PLAIN: Plain = Plain { is_patient: false, solves: true };

impl Host for Plain {
    type Error = Error;

    fn compare(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<Answer, Error> {
        if !self.solves
            && [(left, right), (right, left)]
                .iter()
                .any(|it| engine.solve_pattern(it.0, it.1).is_ok())
        {
            return Ok(Answer::Equal);
        }
        let waits = self.is_patient && engine.blocker(left)?.or(engine.blocker(right)?).is_some();
        Ok(if waits { Answer::Postpone } else { Answer::Different })
    }

    fn solves_patterns(&self) -> bool {
        self.solves
    }
}

/// Each world, with the metavariables `M`, `N` and `O`, and a definition that ignores two arguments.
fn worlds() -> impl Iterator<Item = World> {
    World::optimizing().map(|mut world| {
        let options = world.options.clone().eta(true);
        world.start_values(&options);
        for name in ["M", "N", "O"] {
            let meta = world.meta();
            world.bind(name, meta);
        }
        world.declare("third", r"\a b c. c");
        world
    })
}

fn value(world: &mut World, text: &str) -> Value {
    let term = world.read(text);
    world.eval(term, Env::EMPTY).unwrap()
}

fn unify(world: &mut World, sides: [&str; 2], mut host: Plain) -> bool {
    let [left, right] = sides.map(|side| value(world, side));
    world.equal_with(left, right, None, &mut host).unwrap()
}

fn solve(world: &mut World, meta: &str, text: &str) -> Result<(), Error> {
    let (meta, solution) = (world.named(meta), world.read(text));
    world.solve(meta, solution)
}

#[track_caller]
fn assert_quotes(world: &mut World, value: Value, how: Quote, expected: &str) {
    let term = world.quote(value, Env::EMPTY, how).unwrap();
    assert!(term == world.read(expected), "{}, not {expected}", lamnorm_untyped::show(world, term));
}

#[test]
fn conversion_solves_patterns_or_leaves_all_as_it_was() {
    for (left, right, solved) in [
        (r"\x y. M y x", r"\x y. f x (g y)", Some(r"Pair (\y x. f x (g y)) N")),
        (r"\x y. f (M x y) (N y)", r"\x y. f (N x) y", Some(r"Pair (\x y. x) (\y. y)")),
        (r"\x y. M x", r"\x y. N x y", Some(r"Pair M (\x y. M x)")),
        (r"\x. M", r"\x. third x x a", Some("Pair a N")),
        ("M", "third M M a", Some("Pair a N")),
        (r"\x. M x", r"\x y. M x y", Some("Pair M N")),
        ("f (third M a b) M", "f (third c d b) e", Some("Pair e N")),
        ("f M (First M)", "f (Pair a b) a", Some("Pair (Pair a b) N")),
        ("f M (Add M i1)", "f i1 i2", Some("Pair i1 N")),
        ("f M N", "f (g N) (g M)", None),
        (r"\x. f N M", r"\x. f a x", None),
        (r"\x. M x x", r"\x. x", None),
        ("f M M", "f a b", None),
    ] {
        for mut world in worlds() {
            for solves in [true, false] {
                let (both, mark) = (value(&mut world, "Pair M N"), world.mark());
                let is_equal = unify(&mut world, [left, right], Plain { solves, ..PLAIN });
                // A host that is asked at the metavariable has to go under the binder itself.
                if solves || !right.ends_with("M x y") {
                    assert_eq!(is_equal, solved.is_some(), "{left} = {right}");
                }
                assert_quotes(&mut world, both, Quote::Normal, solved.unwrap_or("Pair M N"));
                world.undo(mark);
                assert_eq!(world.unsolved().count(), 3);
            }
        }
    }
}

#[test]
fn eliminators_reduce_or_stay_in_small_questions_as_in_the_machine() {
    for_terms(Kind::ALL, 150, |world, term| {
        let normal = normal_form(world, term, false)?;
        let env =
            (0..world.loose_range(term)).fold(Env::EMPTY, |env, _| world.fresh(env).unwrap().1);
        let (pi, other) = (world.former("Π"), world.opaque("other"));
        let [first, pair] = ["First", "Pair"].map(|name| world.named(name));
        let [ty, wrong] = [term, other].map(|domain| {
            let product = world.product(pi, None, domain, other);
            let both = world.apps(pair, [product, other]);
            let projected = world.app(first, both);
            world.eval(projected, env).unwrap()
        });
        let (domain, normal) =
            (world.force_product(ty).unwrap().unwrap().domain, world.eval(normal, env).unwrap());
        assert!(world.force_product(domain).unwrap().is_none());
        assert_eq!(Engine::equal(world, domain, normal), Ok(true));
        assert_eq!(Engine::equal(world, ty, wrong), Ok(false));
        Some(())
    });
    for mut world in worlds() {
        assert!(unify(&mut world, ["Case f g (Second (Pair a (Right M)))", "g b"], PLAIN));
        assert!(!unify(&mut world, ["First (Pair a)", "a"], PLAIN));
        assert!(!unify(&mut world, ["First (Left a)", "a"], PLAIN));
        // Quoting uses no rule.
        let projection = value(&mut world, "First (Pair M N)");
        assert_quotes(&mut world, projection, Quote::Folded, "First (Pair b N)");
    }
}

#[test]
fn a_hole_is_filled_whatever_its_variables() {
    for mut world in worlds() {
        solve(&mut world, "M", r"\x y. f y (N x)").unwrap();
        solve(&mut world, "N", "g").unwrap();
        for (term, filled) in [
            (r"\a b. M a b", r"\a b. f b (g a)"),
            (r"\a b c. M c a b", r"\a b c. f a (g c) b"),
            (r"\a. M a", r"\a y. f y (g a)"),
            (r"\a b. M b b (O a)", r"\a b. f b (g b) (O a)"),
            (r"\a b. M a (h b)", r"\a b. f (h b) (g a)"),
        ] {
            let term = world.read(term);
            assert_eq!(world.fill(term), world.read(filled), "{filled}");
        }
    }
}

#[test]
fn a_solution_may_not_lead_to_its_metavariable() {
    for mut world in worlds() {
        world.declare("wrapped", "f N");
        assert_eq!(solve(&mut world, "M", "g wrapped"), Ok(()));
        assert_eq!(solve(&mut world, "N", r"\x. M"), Err(Error::Occurs));
        assert!(matches!(solve(&mut world, "M", "a"), Err(Error::InvalidRule { .. })));
        world.commit();
        assert_eq!(solve(&mut world, "N", "M"), Err(Error::Occurs));

        // That `M` has once been found ground counts for nothing after `N` has lost its solution.
        let mark = world.mark();
        assert_eq!((solve(&mut world, "N", "a"), solve(&mut world, "O", "M")), (Ok(()), Ok(())));
        world.undo(mark);
        assert_eq!(solve(&mut world, "N", "M"), Err(Error::Occurs));
    }
}

#[test]
fn the_occurs_check_sees_every_part_of_an_open_side() {
    for mut world in worlds() {
        for count in [0, 7, 8, 12] {
            let others: String = (0..count).map(|it| format!(" (N x) (N c{it})")).collect();
            for (last, occurs) in
                [("(M c)", true), ("(M x)", true), (r"(\y. y x M)", true), ("(O x)", false)]
            {
                let (mark, side) = (world.mark(), format!(r"\x. f x{others} {last}"));
                assert_eq!(unify(&mut world, [r"\x. M x", &side], PLAIN), !occurs, "{side}");
                world.undo(mark);
            }
        }
    }
}

#[test]
fn rules_go_on_with_a_solution_and_are_stuck_again_without_it() {
    for mut world in worlds() {
        world.symbols("deep same");
        for rule in ["[x] deep (Succ (Succ x)) --> x", "[x] same x x --> yes"] {
            world.try_rewrite(rule).unwrap();
        }
        let text = "Pair (deep (Succ (First M))) (same (Second M) b)";
        let (both, meta) = (value(&mut world, text), world.named("M"));
        let Ok(Forced::Neutral { spine, .. }) = world.force(both) else { panic!() };
        for (solution, expected) in
            [("Pair (Succ a) b", "Pair a yes"), ("Pair (Succ c) d", "Pair c (same d b)")]
        {
            assert!(spine.iter().all(|part| world.blocker(part) == Ok(Some(meta))));
            let mark = world.mark();
            solve(&mut world, "M", solution).unwrap();
            assert!(spine.iter().all(|part| world.blocker(part) == Ok(None)));
            let wanted = value(&mut world, expected);
            assert_eq!(world.engine.equal(both, wanted), Ok(true));
            assert_quotes(&mut world, both, Quote::Normal, expected);
            world.undo(mark);
            assert_eq!(world.engine.equal(both, wanted), Ok(false));
            assert_quotes(&mut world, both, Quote::Normal, text);
        }
    }
}

#[test]
fn quoting_fills_in_solutions_and_keeps_definitions_folded() {
    for mut world in worlds() {
        world.declare("List", r"\a. arrow a a");
        let list = value(&mut world, r"\x. List (M x)");
        assert_quotes(&mut world, list, Quote::Normal, r"\x. arrow (M x) (M x)");
        solve(&mut world, "M", r"\x. List (N x)").unwrap();
        solve(&mut world, "N", r"\x. x").unwrap();
        assert_quotes(&mut world, list, Quote::Lazy, r"\x. List (M x)");
        for _ in 0..2 {
            assert_quotes(&mut world, list, Quote::Folded, r"\x. List (List x)");
            let [term, filled] = [r"\x. List (M x)", r"\x. List (List x)"].map(|it| world.read(it));
            assert_eq!(world.fill(term), filled);
            world.commit();
        }
    }
}

#[test]
fn a_renaming_reorders_variables_and_refuses_the_others() {
    let mut world = World::new();
    let env = (0..3).fold(Env::EMPTY, |env, _| world.fresh(env).unwrap().1);
    let [x0, x1, x2] = [0, 1, 2].map(|index| world.var(index));
    let term = world.app(x2, x0);
    let value = world.eval(term, env).unwrap();
    assert_eq!(world.quote_renamed(value, &[2, 0], Quote::Lazy), Ok(world.app(x0, x1)));
    let refusal = world.quote_renamed(value, &[1, 2], Quote::Normal);
    assert!(matches!(refusal, Err(Error::Escape { level: 0, .. })));
}

#[test]
fn what_is_postponed_comes_back_unless_it_was_a_guess() {
    let patient = || Plain { is_patient: true, ..PLAIN };
    for mut world in worlds() {
        assert!(unify(&mut world, ["third (M a) b c", "third d b c"], patient()));
        assert!(!unify(&mut world, ["f (M a) b", "f d c"], patient()));
        assert!(world.take_postponed().is_empty());

        let mark = world.mark();
        assert!(unify(&mut world, ["f (M a) (First N)", "f (g a) b"], patient()));
        world.release_values(mark, &mut []);
        solve(&mut world, "M", "g").unwrap();
        world.commit();
        let pairs = world.take_postponed();
        let verdicts: Vec<_> =
            pairs.iter().map(|pair| world.engine.equal(pair[0], pair[1])).collect();
        assert_eq!(verdicts, [Ok(true), Ok(false)]);
    }
}

#[test]
fn a_final_solution_is_seen_by_queries_until_its_terms_are_released() {
    for mut world in worlds() {
        let (term, mark) = (world.read("First M"), world.mark());
        solve(&mut world, "M", "Pair new b").unwrap();
        assert_eq!(world.normalize(term), Ok(term));
        world.commit();
        world.undo(mark);
        assert_eq!(world.normalize(term), Ok(world.read("new")));

        let mut other = Engine::new();
        let loaded = other.load(&world.save(&[term])).unwrap();
        assert_eq!(other.normalize(loaded[0]), Ok(other.free("new")));

        world.release(mark);
        assert_eq!((world.normalize(term), world.unsolved().count()), (Ok(term), 3));
        assert_eq!(solve(&mut world, "M", "f M"), Err(Error::Occurs));
    }
}

#[test]
fn a_loop_through_a_solution_meets_the_step_limit() {
    for mut world in worlds() {
        solve(&mut world, "M", r"\x. x x").unwrap();
        world.start_values(&Options::new().limits(Limits::none().with_steps(5000)));
        let [looping, left, right] = ["M M", "f N (M M)", "f a b"].map(|it| value(&mut world, it));
        assert_eq!(world.equal_with(left, right, None, &mut { PLAIN }), Err(Stop::Steps.into()));
        assert_eq!(world.force(looping).err(), Some(Stop::Steps.into()));
        assert_eq!(world.unsolved().count(), 2);
    }
}

#[test]
fn a_guess_that_never_ends_gives_up_its_solutions_or_does_no_harm() {
    for mut world in worlds() {
        let mark = world.mark();
        assert!(unify(&mut world, ["third M omega c", "third a b c"], PLAIN));
        world.undo(mark);
        // The unfolding gets its turn while the guess has `a` for `M`, and differs only with that.
        assert!(unify(&mut world, ["third M omega M", "third a b c"], PLAIN));
        let meta = value(&mut world, "M");
        assert_quotes(&mut world, meta, Quote::Folded, "c");
    }
}

#[test]
fn solutions_that_share_are_compared_as_graphs() {
    assert_linear("doubling solutions under a binder", 50, |length| {
        let mut engine = Engine::new();
        let (pair, x) = (engine.free("pair"), engine.var(0));
        let [left, right] = [(); 2].map(|()| {
            let first = engine.lam(x);
            let last = (0..length).fold(first, |inner, _| {
                let (half, meta) = (engine.app(inner, x), engine.meta());
                let body = engine.apps(pair, [half, half]);
                let solution = engine.lam(body);
                engine.solve(meta, solution).map(|()| meta).unwrap()
            });
            engine.eval(last, Env::EMPTY).unwrap()
        });
        assert_eq!(engine.equal_with(left, right, None, &mut { PLAIN }), Ok(true));
        engine.value_stats().work + 2000
    });
}

/// `term` with about a quarter of its parts replaced by new metavariables on their variables, and the
/// solutions that give it back.
fn perforate(engine: &mut Engine, term: Term) -> (Term, Vec<(Term, Term)>) {
    let (mut copies, mut solutions) = (HashMap::new(), Vec::new());
    for (position, part) in engine.subterms(term).into_iter().enumerate() {
        let mut copy = match engine.view(part) {
            View::Lam(body) => engine.lam(copies[&body]),
            View::App(function, argument) => engine.app(copies[&function], copies[&argument]),
            _ => part,
        };
        if position % 4 == 1 {
            let (meta, variables) = (engine.meta(), engine.loose_range(copy));
            solutions.push((meta, (0..variables).fold(copy, |body, _| engine.lam(body))));
            let arguments: Vec<Term> =
                (0..variables).rev().map(|index| engine.var(index)).collect();
            copy = engine.apps(meta, arguments);
        }
        copies.insert(part, copy);
    }
    (copies[&term], solutions)
}

/// For each tuning: an engine with copies of `terms`, and an environment for them.
fn copies(world: &World, terms: &[Term]) -> impl Iterator<Item = (Engine, Vec<Term>, Env)> + use<> {
    let bytes = world.save(terms);
    let context = terms.iter().map(|&term| world.loose_range(term)).max().unwrap_or(0);
    Setup::for_answers().filter(|setup| setup.optimize).map(move |setup| {
        let mut engine = setup.engine();
        let terms = engine.load(&bytes).unwrap();
        let env = (0..context).fold(Env::EMPTY, |env, _| engine.fresh(env).unwrap().1);
        (engine, terms, env)
    })
}

fn allow(engine: &mut Engine, steps: u64) {
    engine.start_values(&Options::new().limits(Limits::none().with_steps(steps)));
}

const KINDS: &[Kind] = &[Kind::Symbolic, Kind::Typed, Kind::Defined, Kind::Shared];

#[test]
fn nothing_is_left_of_wrong_solutions() {
    for_terms(KINDS, 150, |world, term| {
        let normal = normal_form(world, term, false)?;
        for (mut engine, terms, env) in copies(world, &[term, normal]) {
            let (perforated, solutions) = perforate(&mut engine, terms[0]);
            let [value, normal] = [perforated, terms[1]].map(|it| engine.eval(it, env).unwrap());
            let (wrong, mark) = (engine.lam_with(|_, x| x), engine.mark());
            solutions.iter().for_each(|&(meta, _)| engine.solve(meta, wrong).unwrap());
            allow(&mut engine, 500);
            _ = (engine.force(value), engine.equal(value, normal));
            engine.undo(mark);

            solutions.iter().for_each(|&(meta, solution)| engine.solve(meta, solution).unwrap());
            allow(&mut engine, 1_000_000);
            assert_eq!(engine.equal(value, normal), Ok(true));
            assert_eq!(engine.equal_with(normal, value, None, &mut { PLAIN }), Ok(true));
            assert!(!matches!(
                engine.force(value),
                Ok(Forced::Neutral { head: Head::Meta(_), .. })
            ));
            engine.commit();
            assert_eq!(engine.quote(value, env, Quote::Normal), Ok(terms[1]));
        }
        Some(())
    });
}

#[test]
fn what_has_been_unified_is_convertible() {
    for_pairs(KINDS, 200, |world, pair| {
        let View::App(left, right) = world.view(pair) else { return None };
        let expected = normal_form(world, left, false)? == normal_form(world, right, false)?;
        for (mut engine, terms, env) in copies(world, &[left, right]) {
            let sides = [perforate(&mut engine, terms[0]).0, terms[0], terms[1]];
            let [perforated, left, right] = sides.map(|side| engine.eval(side, env).unwrap());
            allow(&mut engine, 1_000_000);
            assert_eq!(engine.equal_with(left, right, None, &mut { PLAIN }), Ok(expected));
            allow(&mut engine, 3000);
            let unsolved = engine.unsolved().count();
            if engine.equal_with(perforated, right, None, &mut { PLAIN }) != Ok(true) {
                assert_eq!(engine.unsolved().count(), unsolved);
                continue;
            }
            let filled = engine.fill(sides[0]);
            let options =
                Options::new().context(env.len()).limits(Limits::none().with_steps(100_000));
            assert_ne!(engine.convertible_with(filled, sides[2], &options), Ok(false));
        }
        Some(())
    });
}
