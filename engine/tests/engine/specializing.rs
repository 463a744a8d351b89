//! The optimizer removes interpreters, fuses functions and shares closed calls. That changes no result,
//! loses no sharing, and costs little where it fails.

use std::collections::HashMap;

use lamnorm_engine::{Engine, Form, Options, Outcome, Stop, SymbolKind, Term, Tuning, View};

use crate::generate::Kind;
use crate::property::{for_pairs, for_terms};
use crate::rewriting::normal_form;
use crate::world::{Setup, Tuned, World, assert_linear, generous};

const INTERPRETERS: [&str; 6] = ["scott", "church", "passing", "native", "listed", "staged"];
const OTHER_FOLDS: [&str; 3] = ["tagged", "copied", "counted"];

fn with_towers(setup: Setup) -> World {
    let mut world = World::with(setup);
    world.include("towers.lam", include_str!("programs/towers.lam"));
    world
}

fn usual() -> World {
    with_towers(Setup { tuned: Tuned::Usual, optimize: true })
}

/// The work of normalizing `text` in a new engine, which must give `expected`.
#[track_caller]
fn work(text: &str, expected: &str) -> u64 {
    let mut world = usual();
    world.gives(text, expected);
    world.work()
}

/// `term` under the interpreter `style`.
fn interpreted(world: &mut World, style: &str, term: Term) -> Term {
    let run = world.named(&format!("{style}_run"));
    let quotation = quoted(world, style, term);
    world.app(run, quotation)
}

fn quoted(world: &mut World, style: &str, term: Term) -> Term {
    let syntax = if ["church", "native"].contains(&style) { style } else { "scott" };
    let [var, app, lam] =
        ["var", "app", "lam"].map(|part| world.named(&format!("{syntax}_{part}")));
    let mut quoted: HashMap<Term, Term> = HashMap::new();
    for part in world.subterms(term) {
        let quotation = match world.view(part) {
            View::App(function, argument) => {
                world.apps(app, [quoted[&function], quoted[&argument]])
            }
            View::Lam(body) => {
                let binder = world.lam(quoted[&body]);
                world.app(lam, binder)
            }
            View::CostCentre(_, body) => quoted[&body],
            _ => world.app(var, part),
        };
        quoted.insert(part, quotation);
    }
    quoted[&term]
}

#[test]
fn a_function_composed_with_itself_is_fused() {
    let wheel = r"(\p a b c d e. p b c d e a)";
    for (base, function, start) in [
        (2, "id", "a"),
        (2, r"(\b t f. b f t)", "true"),
        (3, r"(\f x. f x)", "true"),
        (2, r"(\p k. p (\a b. k b a))", r"(\k. k a b)"),
        (6, r"(\p k. p (\a b c. k b c a))", r"(\k. k a b c)"),
        (10, wheel, r"(\a b c d e. c)"),
        (2, r"(\p. First (Pair p a))", "b"),
    ] {
        for n in [25, 100] {
            let cost = work(&format!("{n} {base} {function} {start}"), start);
            assert!(cost < 10_000 * n, "{function}: {cost} for {base}^{n}");
        }
    }
    assert!(work(r"\b. 100 twice (\b t f. b f t) b", r"\b t f. b t f") < 100_000);
}

#[test]
fn a_recursive_function_is_fused_too() {
    let increment = r"curry (\inc n e o i. n e i (\r. o (inc r)))";
    for bits in [30, 60] {
        let counter = format!(r"{bits} twice ({increment}) (64 (\r e o i. o r) (\e o i. e))");
        let bit =
            |position| format!(r"{position} (\n. n a id id) ({counter}) a (\r. false) (\r. true)");
        assert!(work(&bit(bits), "true") + work(&bit(bits - 1), "false") < 100_000 * bits);
    }
}

#[test]
fn conversion_fuses_functions_too() {
    let mut world = usual();
    assert!(world.equal(r"50 twice (\b t f. b f t) true", "true"));
    assert!(!world.equal(r"50 3 (\b t f. b f t) true", "true"));
    assert!(world.work() < 1_000_000, "{}", world.work());
}

#[test]
fn work_that_is_the_same_at_each_call_is_done_a_few_times() {
    let once = work("workload 5", "true");
    for (text, expected) in [
        (r"CALLS (\x. workload 5 x false) true", "true"),
        // Here all the calls are made before any of the work is needed.
        (r"CALLS (\x. x (workload 5) false) true", "true"),
        (r"\y. CALLS (\x. workload 5 x y) a", r"\y. a"),
    ] {
        for calls in [500, 2000] {
            let cost = work(&text.replace("CALLS", &calls.to_string()), expected);
            assert!(cost < 20 * once, "{text}: {cost} for {calls} calls, and {once} for one");
        }
    }
}

#[test]
fn shared_work_keeps_no_stream_alive() {
    let stream = r"curry (\from n k. k n (from (n false true))) true";
    // The stream is there at once, or after some work.
    for stream in [stream.to_owned(), format!("workload 3 ({stream}) id")] {
        let [short, long] = [300, 700].map(|size| {
            let mut world = usual();
            let walk =
                format!(r"mul {size} {size} (\go s. s (\n rest. n go go rest)) (\s. x) ({stream})");
            world.gives(&format!(r"6 (\x. {walk}) a"), "a");
            world.stats().peak_bytes
        });
        assert!(long < 2 * short.max(6 << 20), "{stream}: {short} bytes, then {long}");
    }
}

#[test]
fn a_tower_of_interpreters_leaves_its_program() {
    for style in INTERPRETERS {
        let mut world = usual();
        let program = world.read("workload 10");
        let mut tower = program;
        for levels in 1..=4 {
            tower = interpreted(&mut world, style, tower);
            let residual = world.engine.residual(tower, &world.options);
            assert_eq!(residual, Ok(program), "{style}, {levels} deep");
            assert!(world.stats().specialized >= levels);
            assert!(world.work() < 300_000 * levels, "{style}: {}", world.work());
        }
        world.set(|options| options.limits(generous().with_steps(1 << 30)));
        assert_eq!(world.engine.normalize_with(tower, &world.options), Ok(world.named("true")));
    }
}

#[test]
fn a_quotation_may_be_open_or_be_bound_or_defined_elsewhere() {
    let mut world = usual();
    let function = world.read(r"\n. is_odd (ackermann n n)");
    let View::Lam(open) = world.view(function) else { panic!("it is an abstraction") };
    let body = interpreted(&mut world, "scott", open);
    let [tower, program] = [body, open].map(|body| world.lam(body));
    assert_eq!(world.engine.residual(tower, &world.options), Ok(program));

    let quotation = quoted(&mut world, "scott", program);
    world.bind("quotation", quotation);
    world.declare("defined", "quotation");
    world.declare("result", "scott_run defined");
    for text in [r"(\run. (\q. run q) quotation) scott_run", "scott_run defined", "result"] {
        let term = world.read(text);
        assert_eq!(world.engine.residual(term, &world.options), Ok(program), "{text}");
    }
}

#[test]
fn a_deep_quotation_takes_linear_work_and_no_stack() {
    assert_linear("a numeral under two interpreters", 5000, |size| {
        let mut world = usual();
        let program = world.read(&size.to_string());
        let tower = (0..2).fold(program, |term, _| interpreted(&mut world, "passing", term));
        assert_eq!(world.engine.residual(tower, &world.options), Ok(program));
        world.work()
    });
}

#[test]
fn what_is_given_up_is_told_with_its_reason() {
    for (function, outcome) in [
        (r"\e. omega e", Outcome::OutOfMoves),
        (r"\e. curry (\go e n. f (go e n)) e a", Outcome::Unbounded),
    ] {
        let mut world = usual();
        let [function, program] = [function, "ackermann"].map(|text| world.read(text));
        let quotation = quoted(&mut world, "scott", program);
        let call = world.app(function, quotation);
        let term = world.lam(call);
        assert_eq!(world.engine.residual(term, &world.options), Ok(term));
        let told: Vec<_> =
            world.specializations().iter().map(|it| (it.function, it.outcome)).collect();
        assert_eq!(told, [(function, outcome)]);
        assert!(world.work() < 1000 * world.size(quotation).tree_nodes.unwrap());
    }
}

#[test]
fn a_whole_program_evaluates_each_definition_once() {
    let mut world = usual();
    world.declare("numeral", r"ackermann (3 scott_succ nought) (4 scott_succ nought)");
    world.set(|options| options.whole_program(true));
    let [few, many] = [10, 200].map(|calls| {
        world.gives(&format!(r"{calls} (\x. x numeral numeral (\p. true) false) true"), "true");
        world.steps()
    });
    assert!(many < 2 * few, "{few} steps, then {many}");
}

#[test]
fn the_term_is_measured_as_written_without_the_optimizer() {
    for options in [Options::new().optimize(false), Options::new().profile(true)] {
        for (text, n) in
            [(r"twice (\b t f. b f t) true", 16), (r"2 (\x. even 300 x false) true", 8)]
        {
            let [small, large] = [n, n + 2].map(|n| {
                let mut world = usual();
                world.options = options.clone();
                world.gives(&format!("{n} {text}"), "true");
                assert_eq!(world.stats().specialized, 0);
                world.steps()
            });
            assert!(large > 3 * small, "{text}: {small}, then {large}");
        }
    }
}

#[test]
fn specializing_that_fails_costs_little() {
    let mut world = usual();
    for text in [
        "workload 7",
        "even (mul 1000 1000)",
        // Under its binder, each of these has no end.
        r"mul 1000 1000 (\x. x x (omega x)) true",
        r"(\lazy. mul 1000 1000 (\x. x x (lazy x)) true) omega",
        r"mul 1000 1000 (\x. x x (curry (\more n. f (more (g n))) x)) true",
    ] {
        let term = world.read(text);
        let [with, without] =
            [Tuning::default(), Tuning::default().unspeculative()].map(|tuning| {
                let mut engine = Engine::with_tuning(tuning);
                let terms = engine.load(&world.save(&[term, world.named("true")])).unwrap();
                assert_eq!(engine.normalize(terms[0]), Ok(terms[1]), "{text}");
                engine.stats().work
            });
        assert!(with < without + without / 20, "{text}: {with}, against {without}");
    }
}

#[test]
fn the_optimizer_costs_little_where_loops_reach_interpreters() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..24 {
        let mut world = usual();
        let styles: Vec<_> = INTERPRETERS.iter().chain(&OTHER_FOLDS).collect();
        let program = ["is_odd", "ackermann", "workload 1", "omega", "mul 9 9"][random.usize(..5)];
        let mut tower = world.read(program);
        for _ in 0..random.usize(1..=2) {
            tower = interpreted(&mut world, styles[random.usize(..styles.len())], tower);
        }
        world.bind("tower", tower);
        let body = [
            r"x x tower",
            r"x x (tower x)",
            r"x (interpreted_id x) tower",
            r"(\t. x x (t t)) tower",
        ];
        let identity = world.read(r"\x. twice (twice id) x");
        let identity = interpreted(&mut world, INTERPRETERS[random.usize(..4)], identity);
        world.bind("interpreted_id", identity);
        let text =
            format!(r"mul 300 {} (\x. {}) true", random.usize(100..300), body[random.usize(..4)]);
        let [with, without] = [true, false].map(|optimize| {
            world.set(|options| options.optimize(optimize).limits(generous().with_steps(1 << 30)));
            world.gives(&text, "true");
            world.work()
        });
        // A million moves take about 20 ms.
        assert!(
            with < without + without / 5 + 1_000_000,
            "{program} in {text}: {with}, against {without}"
        );
    }
}

#[test]
fn a_rule_is_not_chosen_before_its_arguments_are_known() {
    for mut world in World::each() {
        world.symbols("same is_zero");
        world.rewrite(&[
            "[x] same x x --> true",
            "[x y] same x y --> false",
            "[] is_zero Zero --> true",
            "[x] is_zero x --> false",
        ]);
        world.gives(r"5 4 (\x. same x a x b) a", "a");
        world.gives(r"5 4 (\x. is_zero x x b) Zero", "Zero");
    }
}

#[test]
fn a_released_rule_is_gone_from_specialized_definitions() {
    for mut world in World::each() {
        let (open, boxed) = (world.eliminator("Open", 0), world.constructor("Boxed", 1));
        world.bind("Open", open);
        world.bind("Boxed", boxed);
        world.declare("through", r"4 twice (\x. Open (Boxed x))");
        let stuck = world.normal("through a");
        let (mark, rule) = (world.mark(), world.named("id"));
        world.add_rule(open, boxed, rule).unwrap();
        world.gives("3 5 through a", "a");
        world.release(mark);
        assert_eq!(world.normal("through a"), stuck);
    }
}

#[test]
fn a_head_form_keeps_its_interpreter() {
    for form in [Form::WeakHead, Form::Head] {
        let mut world = usual();
        let [test, program] =
            [r"\odd. workload 2 (f odd) a", "is_odd"].map(|text| world.read(text));
        let tower = interpreted(&mut world, "scott", program);
        let (term, options) = (world.app(test, tower), world.options.clone().form(form));
        let head = world.normalize_with(term, &options).unwrap();
        let View::App(_, odd) = world.view(head) else { panic!("the head is applied") };
        assert_ne!(odd, program);
        world.bind("odd", odd);
        world.gives("odd (7 scott_succ nought)", "true");
    }
}

/// The residual of `call`, which is in `towers`, has its normal form if that has one, in no more steps.
fn check_residual(towers: &mut World, call: Term) -> Option<()> {
    let uses = towers.read(r"\t y. f (t y) (t (g y)) (t y y)");
    let (call, limits) = (towers.app(uses, call), generous().with_steps(20_000));
    let call = (0..towers.loose_range(call)).fold(call, |body, _| towers.lam(body));
    let call = towers.lam(call);
    let residual = towers.engine.residual(call, &Options::new()).unwrap();
    let plain = Options::new().call_by_need(true).limits(limits.with_memory(4 << 20));
    let (expected, steps) = (towers.normalize_with(call, &plain).ok()?, towers.steps());
    assert_eq!(towers.normalize_with(residual, &plain.limits(generous())), Ok(expected));
    // What was shared through a variable of the interpreter is now bound by a redex of its own.
    // Call-by-need unfolds a definition at each mention, though the optimized run shares it.
    let has_definitions = towers
        .subterms(call)
        .into_iter()
        .any(|part| matches!(towers.view(part), View::Symbol(SymbolKind::Definition, ..)));
    assert!(
        has_definitions || towers.steps() <= 2 * steps,
        "{} steps, from {steps}",
        towers.steps()
    );
    Some(())
}

#[test]
fn any_fold_of_a_quotation_keeps_its_normal_form_and_its_sharing() {
    for_terms(Kind::ALL, 100, |world, term| {
        let mut towers = usual();
        let term = towers.load(&world.save(&[term])).unwrap()[0];
        let check = |style: &&&str| {
            let call = interpreted(&mut towers, style, term);
            check_residual(&mut towers, call).is_some()
        };
        (INTERPRETERS.iter().chain(&OTHER_FOLDS).filter(check).count() > 0).then_some(())
    });
}

/// The branches of the fold are generated, so it drops, copies and delays its parts in any way.
#[test]
fn a_generated_interpreter_keeps_its_normal_form_and_its_sharing() {
    for_pairs(Kind::ALL, 200, |world, pair| {
        let View::App(left, right) = world.view(pair) else { return None };
        let sides = [left, right]
            .map(|side| (0..world.loose_range(side)).fold(side, |body, _| world.lam(body)));
        let mut towers = usual();
        let sides = towers.load(&world.save(&sides)).unwrap();
        let fold = r"\a l. curry (\run e. e id (\m n. a (run m) (run n)) (\b. l (\x. run (b x))))";
        let [fold, program] =
            [fold, r"\x y. twice (x y) (\z. z x) (twice y)"].map(|text| towers.read(text));
        let (run, quotation) = (towers.apps(fold, sides), quoted(&mut towers, "scott", program));
        let call = towers.app(run, quotation);
        // Many have no normal form, and show only that specializing ends.
        check_residual(&mut towers, call).or(Some(()))
    });
}

#[test]
fn a_generated_function_keeps_its_normal_form_when_it_is_iterated() {
    for_terms(Kind::ALL, 200, |world, term| {
        let function = (0..world.loose_range(term)).fold(term, |body, _| world.lam(body));
        let iterate = world.read("5 twice");
        let call = world.app(iterate, function);
        check_residual(world, call).or(Some(()))
    });
}

/// Open terms with rules run under an interpreter and are called several times. Each is also stopped on the way, and asked again.
#[test]
fn generated_terms_keep_their_normal_forms() {
    for_terms(Kind::ALL, 120, |world, term| {
        let closed = (0..world.loose_range(term)).fold(term, |body, _| world.lam(body));
        let calls = world.read(r"\t y. f (t y) (t (g y)) (t y y) t");
        let program = world.app(calls, closed);
        let expected = normal_form(world, program, false)?;
        let nodes = world.size(term).dag_nodes;
        let style = INTERPRETERS[nodes as usize % 4];
        let mut towers = usual();
        let copies = towers.load(&world.save(&[calls, closed, expected])).unwrap();
        let tower = interpreted(&mut towers, style, copies[1]);
        let tower = towers.define("tower", tower).unwrap();
        let program = towers.app(copies[0], tower);
        let mut specialized = 0;
        for tuned in [Tuned::Stress, Tuned::Mixed] {
            let mut engine = Setup { tuned, optimize: true }.engine();
            let terms = engine.load(&towers.save(&[program, copies[2]])).unwrap();
            for steps in [nodes, 10 * nodes, 10_000_000] {
                let options = Options::new().limits(generous().with_steps(steps));
                let result = engine.normalize_with(terms[0], &options);
                assert!(
                    result == Ok(terms[1])
                        || steps < 10_000_000 && result == Err(Stop::Steps.into()),
                    "{tuned:?}: {result:?}"
                );
                specialized += engine.stats().specialized;
            }
            assert_eq!(engine.convertible(terms[0], terms[1]), Ok(true), "{tuned:?}");
        }
        (specialized > 0).then_some(())
    });
}
