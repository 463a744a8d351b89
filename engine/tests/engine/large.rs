//! Large programs: what is hot gets compiled wherever it lies, and data is not compiled as code.

use lamnorm_engine::{Data, Engine, Error, NATIVE, Session, Shape, Stats, Term, Value};

use crate::world::{Setup, World, generous};

/// `λk. k fields`.
fn tuple(engine: &mut Engine, fields: &[Term]) -> Term {
    let selector = engine.var(0);
    let body = engine.apps(selector, fields.iter().copied());
    engine.lam(body)
}

/// A list of `entries` distinct tuples of `width` bits, which spell their positions.
fn table(world: &mut World, entries: u32, width: u32) -> Term {
    let bits = ["false", "true"].map(|name| world.named(name));
    (0..entries).fold(bits[0], |rest, entry| {
        let fields = Vec::from_iter((0..width).map(|bit| bits[(entry >> bit & 1) as usize]));
        let entry = tuple(world, &fields);
        tuple(world, &[entry, rest])
    })
}

/// Goes through a table `rounds` times, and flips `true` at each entry whose first bit is set.
fn scan(world: &mut World, table: Term, width: u32, rounds: &str) -> (Term, Stats) {
    let others = " _".repeat(width as usize - 1);
    let program = world.read(&format!(
        r"\table. {rounds} (curry (\go list odd. list
            (\entry rest _. entry \first{others}. first odd (flip odd) (go rest false) (go rest true)
        ) odd) table) true"
    ));
    let (program, options) = (world.app(program, table), world.options.clone());
    (world.normalize_with(program, &options).unwrap(), world.stats())
}

#[test]
fn a_longer_table_takes_no_more_machine_code() {
    let [short, long] = [16, 200].map(|entries| {
        let mut world = World::unspeculative();
        let table = table(&mut world, entries, 8);
        let (result, stats) = scan(&mut world, table, 8, "mul 50 60");
        assert_eq!(result, world.named("true"));
        stats.regions
    });
    assert_eq!(short > 0, NATIVE);
    assert!(long <= short + 4, "{short} regions for 16 entries, and {long} for 200");
}

/// Static tuples take from one to four cells, and reuse those that others have left.
#[test]
fn tuples_of_every_width_survive_collections_and_releases() {
    for mut world in World::each() {
        for (turn, width) in (1..=17).chain((1..=17).rev()).enumerate() {
            let (mark, entries) = (world.mark(), 2 + turn as u32 % 7);
            let table = table(&mut world, entries, width);
            let (result, _) = scan(&mut world, table, width, "mul 5 7");
            // The clear entries are half of all, rounded up.
            let is_flipped = entries.div_ceil(2) % 2 == entries % 2;
            assert_eq!(result == world.named("true"), is_flipped, "{entries} of width {width}");
            if turn % 3 > 0 {
                world.release(mark);
            }
        }
    }
}

#[test]
fn a_hot_loop_is_compiled_in_a_term_that_is_too_large_to_compile() {
    let mut world = World::unspeculative();
    // The limit leaves the compiler room for some tens of thousands of nodes.
    world.set(|options| options.limits(generous().with_memory(32 << 20)));
    let (id, x) = (world.named("id"), world.var(0));
    let ballast = (0..100_000).fold(x, |inner, _| world.app(id, inner));
    let ballast = world.lam(ballast);
    let program = world.read(r"\ballast. mul 100 (mul 100 100) id true true ballast");
    let program = world.app(program, ballast);
    // From the store, where the term stays without the optimizer, each step visits nodes as well.
    for optimize in [false, true] {
        let options = world.options.clone().optimize(optimize);
        assert_eq!(world.normalize_with(program, &options), Ok(world.named("true")));
        let Stats { beta_steps, work, regions, .. } = world.stats();
        assert!(beta_steps > 1_000_000);
        assert_eq!(regions > 0, optimize && NATIVE);
        assert_eq!(work < 2 * beta_steps, optimize, "{work} for {beta_steps} steps");
    }
}

/// The heads in the normal form of `term`, when every function is given the three `marks`.
fn heads(
    world: &mut World,
    term: Term,
    marks: [Term; 3],
    look: impl Fn(&mut Session, Value, &[Value]) -> Result<(Option<Term>, Vec<Value>), Error>,
) -> (Vec<(Option<Term>, usize)>, u64) {
    let options = world.options.clone();
    let mut session = world.engine.session(&options);
    let marks = marks.map(|mark| session.value(mark).unwrap());
    let (mut heads, mut pending) = (Vec::new(), vec![session.value(term).unwrap()]);
    while let Some(value) = pending.pop().filter(|_| heads.len() < 200) {
        let (head, arguments) = look(&mut session, value, &marks).unwrap();
        heads.push((head, arguments.len()));
        pending.splice(..0, arguments);
    }
    drop(session);
    (heads, world.steps())
}

#[test]
fn a_call_gives_what_applying_and_forcing_gives() {
    for text in [
        r"\k. k true (\a b c. c false id) (\a b c d. a) (pair i1 (pair false true))",
        r"curry \all k. k (\a b. b all) (id true) all",
        r"\a b. b (\k. k (Succ Zero) (Add i1 i2)) (\a b c. b a)",
    ] {
        for (mut first, mut second) in World::each().zip(World::each()) {
            let prepare = |world: &mut World| {
                (world.read(text), ["a", "b", "c"].map(|name| world.opaque(name)))
            };
            let (term, marks) = prepare(&mut first);
            let called = heads(&mut first, term, marks, |session, value, marks| {
                let mut spine = Vec::new();
                Ok((session.call(value, marks, &mut spine)?, spine))
            });
            let (term, marks) = prepare(&mut second);
            let forced = heads(&mut second, term, marks, |session, value, marks| {
                let applied = marks.iter().fold(value, |function, mark| {
                    let mark = session.share(mark);
                    session.apply(function, mark)
                });
                Ok(match session.force(applied)? {
                    Shape::Stuck { head, arguments } => (Some(head), arguments),
                    _ => (None, Vec::new()),
                })
            });
            let plain = |(heads, steps): (Vec<(Option<Term>, usize)>, u64)| {
                let heads = heads.into_iter().map(|(head, count)| (head.map(Term::index), count));
                (Vec::from_iter(heads), steps)
            };
            assert_eq!(plain(called), plain(forced), "{text}");
        }
    }
}

#[test]
fn a_peek_shows_evaluated_constructors_and_nothing_else() {
    for setup in Setup::all() {
        let mut world = World::with(setup);
        let terms = [r"\a b c. b true (\x. x x)", r"\a b. a (b a)"].map(|text| world.read(text));
        let mut session = world.engine.session(&world.options);
        let [value, other] = terms.map(|term| {
            let value = session.value(term).unwrap();
            let Ok(Shape::Function(value)) = session.force(value) else { panic!("no function") };
            value
        });
        assert!(session.peek(&other).is_none());
        let shape = |data: Data| (data.arity(), data.chosen());
        let seen = session
            .peek(&value)
            .map(|data| (shape(data), Vec::from_iter(data.fields().map(|field| field.map(shape)))));
        assert_eq!(seen, setup.optimize.then(|| ((3, 1), vec![Some((2, 0)), None])));
    }
}
