//! Limits and cancellation: each stops a query, and none harms the engine.

use std::thread;
use std::time::Duration;

use lamnorm_engine::value::{Env, Forced, Quote};
use lamnorm_engine::{Error, Limits, Options, Stop, Term};

use crate::world::{Setup, Tuned, World, generous};

const GROWING_STACK: &str = r"(\x. x x x) (\x. x x x)";
const GROWING_RESULT: &str = "curry f";

fn stop_of(world: &mut World, text: &str, limits: Limits) -> Stop {
    let (term, options) = (world.read(text), world.options.clone().limits(limits));
    match world.normalize_with(term, &options) {
        Err(Error::Stopped(stop)) => stop,
        other => panic!("{text} gives {other:?}"),
    }
}

#[test]
fn the_step_limit_stops_every_kind_of_loop() {
    for mut world in World::each() {
        for endless in [
            "omega",
            GROWING_STACK,
            GROWING_RESULT,
            "curry id",
            r"curry (\x y. x)",
            r"turing (\x. x a)",
            "curry Succ",
            "count (curry Succ)",
            "curry First",
            "curry (Add i1)",
        ] {
            let stop = stop_of(&mut world, endless, generous().with_steps(2000));
            assert_eq!(stop, Stop::Steps, "{endless}");
            assert!(world.steps() <= 2000, "{endless} took {} steps", world.steps());
        }
        world.gives("add 2 3", "5");
    }
}

#[test]
fn the_step_limit_stops_an_endless_conversion() {
    for mut world in World::each() {
        let options = world.options.clone().limits(generous().with_steps(2000));
        for (left, right) in [("omega", "a"), ("curry f", r"turing (\x. f (id x))")] {
            let (left, right) = (world.read(left), world.read(right));
            assert_eq!(world.convertible_with(left, right, &options), Err(Stop::Steps.into()));
        }
    }
}

#[test]
fn the_memory_limit_covers_stack_heap_and_store() {
    const LIMIT: usize = 6 << 20;
    for mut world in World::roomy() {
        let growing_heap = r"curry (\again x. again (pair x x)) a";
        for endless in [GROWING_STACK, GROWING_RESULT, growing_heap, "7 10"] {
            let stop = stop_of(&mut world, endless, generous().with_memory(LIMIT));
            assert_eq!(stop, Stop::Memory, "{endless}");
            let peak = world.stats().peak_bytes;
            assert!(peak <= LIMIT + LIMIT / 2, "{endless} took {peak} bytes");
            // What the stopped query held must not count against the next.
            world.set(|options| options.limits(generous().with_memory(LIMIT)));
            world.gives("mul 30 40", "1200");
        }
    }
}

#[test]
fn the_time_limit_stops_every_kind_of_loop() {
    for mut world in World::each() {
        for endless in ["omega", "curry id", GROWING_RESULT] {
            let limits = Limits::none().with_time(Duration::from_millis(5));
            assert_eq!(stop_of(&mut world, endless, limits), Stop::Time, "{endless}");
        }
    }
}

#[test]
fn a_loop_runs_in_constant_memory() {
    for mut world in World::roomy() {
        for endless in
            ["omega", r"curry (\again a b. again b a) x y", r"curry (\again x. id (again x)) a"]
        {
            let [short, long] = [200_000, 1_500_000].map(|steps| {
                assert_eq!(stop_of(&mut world, endless, generous().with_steps(steps)), Stop::Steps);
                world.stats().peak_bytes
            });
            assert!(long <= short + (1 << 20), "{endless}: {short} bytes, and then {long}");
        }
    }
}

#[test]
fn a_definition_survives_a_stop_in_the_middle_of_its_evaluation() {
    for mut world in World::each() {
        world.declare("inner", "even (mul 70 70)");
        world.declare("outer", "pair (inner a b) (even (mul 71 71))");
        for steps in [0, 1, 10, 1000] {
            assert_eq!(stop_of(&mut world, "outer", generous().with_steps(steps)), Stop::Steps);
        }
        assert_eq!(stop_of(&mut world, "outer", generous().with_memory(1)), Stop::Memory);
        world.monitor().cancel();
        assert_eq!(stop_of(&mut world, "outer", generous()), Stop::Cancelled);
        world.gives("outer", r"\k. k a false");
    }
}

#[test]
fn a_larger_memory_limit_gives_the_right_answer() {
    for mut world in World::roomy() {
        world.declare("deep", "count (unary (mul 300 400))");
        let term = world.read("Add deep i1");
        let mut limit = 1 << 20;
        let result = loop {
            let options = world.options.clone().limits(generous().with_memory(limit));
            match world.normalize_with(term, &options) {
                Ok(result) => break result,
                Err(error) => assert_eq!(error, Stop::Memory.into()),
            }
            limit *= 2;
        };
        assert!(limit > 1 << 20, "the first limit stopped nothing");
        assert_eq!(result, world.int(120_001));
    }
}

#[test]
fn another_thread_watches_and_cancels_a_query() {
    for mut world in World::each() {
        let monitor = world.monitor();
        let watcher = thread::spawn(move || {
            while monitor.beta_steps() == 0 {
                thread::yield_now();
            }
            monitor.cancel();
        });
        let limits = Limits::none().with_time(Duration::from_secs(60));
        assert_eq!(stop_of(&mut world, "omega", limits), Stop::Cancelled);
        watcher.join().unwrap();
        world.gives("add 2 3", "5");
    }
}

#[test]
fn a_cancellation_can_be_taken_back() {
    let mut world = World::new();
    world.monitor().cancel();
    world.monitor().clear();
    world.gives("add 2 3", "5");
}

#[test]
fn statistics_are_those_of_the_last_query() {
    let mut world = World::with(Setup { tuned: Tuned::Stress, optimize: false });
    world.gives("even (mul 100 100)", "true");
    let large = world.stats();
    assert!(large.collections > 0 && large.allocated_bytes > 0 && large.peak_bytes > 0);
    assert!(large.elapsed >= large.compile_time + large.collect_time);
    world.gives("true a b", "a");
    assert_eq!(world.steps(), 2);
}

/// Rules that loop without a β-step, or tie a value into a cycle.
fn with_loops(setup: Setup) -> World {
    let mut world = World::with(setup);
    world.symbols("me ping pong grow ones ones2 under knot same strict");
    world.rewrite(&[
        "[] me --> me",
        "[] ping --> pong",
        "[] pong --> id ping",
        "[] grow --> grow a",
        "[] ones Zero --> Pair i1 (ones Zero)",
        "[] ones2 --> Pair i1 (id ones2)",
        r"[] under --> \x. under",
        r"[] knot --> (\x. Pair x x) knot",
        "[x] same x x --> x",
        "[] strict --> Add strict i1",
    ]);
    let (spin, zero) = (world.eliminator("spin", 0), world.named("Zero"));
    let spinning = world.app(spin, zero);
    world.add_rule(spin, zero, spinning).unwrap();
    world.bind("spin", spin);
    world.declare("constant", "true");
    world
}

const LOOPS: [&str; 11] = [
    "spin Zero",
    "me",
    "ping",
    "grow",
    "ones Zero",
    "ones2",
    "under",
    "knot",
    "strict",
    "First (spin Zero)",
    "same (ones Zero) ones2",
];

#[test]
fn a_step_limit_alone_ends_every_loop_of_rules() {
    for setup in Setup::all() {
        let mut world = with_loops(setup);
        let options = world.options.clone().limits(Limits::none().with_steps(3000));
        for endless in LOOPS.iter().flat_map(|text| [text; 2]) {
            assert_eq!(
                stop_of(&mut world, endless, Limits::none().with_steps(3000)),
                Stop::Steps,
                "{endless}"
            );
            let (term, other) = (world.read(endless), world.read(&format!("id (id ({endless}))")));
            let outcome = world.convertible_with(term, other, &options);
            assert!(
                matches!(outcome, Ok(true) | Err(Error::Stopped(Stop::Steps))),
                "{endless}: {outcome:?}"
            );
            world.start_values(&options);
            let value = world.eval(term, Env::EMPTY).unwrap();
            assert_eq!(
                world.quote(value, Env::EMPTY, Quote::Normal),
                Err(Stop::Steps.into()),
                "{endless}"
            );
        }
        let (left, right) = (world.read("ones Zero"), world.read("ones2"));
        assert_eq!(world.convertible_with(left, right, &options), Err(Stop::Steps.into()));
        world.gives("add 2 3", "5");
    }
}

#[test]
fn time_and_cancellation_end_every_loop_of_rules() {
    let mut world = with_loops(Setup { tuned: Tuned::Usual, optimize: true });
    for endless in LOOPS {
        let limits = Limits::none().with_time(Duration::from_millis(5));
        assert_eq!(stop_of(&mut world, endless, limits), Stop::Time, "{endless}");
        let monitor = world.monitor();
        let canceller = thread::spawn(move || {
            thread::sleep(Duration::from_millis(5));
            monitor.cancel();
        });
        assert_eq!(stop_of(&mut world, endless, Limits::none()), Stop::Cancelled, "{endless}");
        canceller.join().unwrap();
    }
}

#[test]
fn a_loop_in_an_unused_argument_does_not_stop_conversion() {
    for setup in Setup::all() {
        let mut world = with_loops(setup);
        for pair in LOOPS.windows(2) {
            let [left, right] =
                [pair[0], pair[1]].map(|endless| format!("constant i1 ({endless})"));
            assert!(world.equal(&left, &right), "{left} against {right}");
        }
    }
}

/// An open, shared term with a redex at the bottom, whose closures would capture quadratically much.
fn costly_to_compile(world: &mut World) -> Term {
    let (f, id) = (world.free("f"), world.named("id"));
    let variables: Vec<Term> = (0..200).map(|index| world.var(index)).collect();
    let bottom = world.apps(id, variables);
    let chain = (0..200).fold(bottom, |inner, _| world.app(f, inner));
    let tower = (0..30).fold(chain, |inner, _| world.apps(f, [inner, inner]));
    let wide = (0..200).fold(tower, |body, _| world.lam(body));
    let long = (0..60_000).fold(f, |inner, _| world.app(id, inner));
    let ignoring = world.named("true");
    world.apps(ignoring, [long, wide])
}

#[test]
fn what_does_not_fit_the_compiler_is_interpreted() {
    for megabytes in [16, 32, 64, 128, 1024] {
        let mut world = World::new();
        let (term, f) = (costly_to_compile(&mut world), world.free("f"));
        let options = Options::new().limits(generous().with_memory(megabytes << 20));
        assert_eq!(world.normalize_with(term, &options), Ok(f), "{megabytes} MiB");
        assert!(world.stats().peak_bytes <= megabytes << 20);
        assert!(world.work() < 10_000_000, "{} under {megabytes} MiB", world.work());
    }
}

#[test]
fn the_compiler_looks_at_the_clock() {
    let mut world = World::with(Setup { tuned: Tuned::Stress, optimize: true });
    let term = costly_to_compile(&mut world);
    let options = Options::new().limits(Limits::none().with_time(Duration::ZERO));
    assert_eq!(world.normalize_with(term, &options), Err(Stop::Time.into()));
    assert!(world.work() < 10_000, "{}", world.work());
}

#[test]
fn a_rule_with_an_unused_variable_can_be_quoted_at_any_step() {
    for (steps, mut world) in (0..8).flat_map(|steps| World::each().map(move |it| (steps, it))) {
        world.symbols("second delayed");
        world.rewrite(&[
            "[unused x y other] second (Pair x y) --> y",
            "[p] delayed p --> Succ (second p)",
        ]);
        let (term, b) = (world.read("delayed (Pair a b)"), world.read("b"));
        let (value, options) = (world.eval(term, Env::EMPTY).unwrap(), world.options.clone());
        let Ok(Forced::Neutral { spine, .. }) = world.force(value) else { panic!() };
        let call = spine.get(0).unwrap();
        world.start_values(&options.clone().limits(Limits::none().with_steps(steps)));
        _ = world.quote(call, Env::EMPTY, Quote::Normal);
        world.start_values(&options);
        let rest = world.quote(call, Env::EMPTY, Quote::Lazy).unwrap();
        assert!(!world.subterms(rest).into_iter().any(|part| part.index() >= world.term_count()));
        assert_eq!(world.normalize_with(rest, &options), Ok(b), "{steps} steps");
    }
}
