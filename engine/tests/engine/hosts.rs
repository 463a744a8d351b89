//! Conversion in which the host has a say, and literals that rules see into.

use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Spine, Value};
use lamnorm_engine::{Engine, Error, Hints, Stop, Term};

use crate::world::{Setup, World, assert_linear};

/// To it, `either a b` is `either b a`, which takes conversions of its own; `alias a` is `a`; and
/// `fail` is an error.
struct Theory {
    symbols: [Term; 3],
    asked: u64,
}

impl Theory {
    fn of(world: &mut World) -> Theory {
        Theory { symbols: ["either", "alias", "fail"].map(|name| world.free(name)), asked: 0 }
    }

    fn equal(&mut self, world: &mut World, sides: [&str; 2]) -> Result<bool, Error> {
        let [left, right] = sides.map(|text| world.read(text));
        let (left, right) = (world.eval(left, Env::EMPTY)?, world.eval(right, Env::EMPTY)?);
        world.equal_with(left, right, None, self)
    }

    fn view(&self, engine: &mut Engine, value: Value) -> Result<Option<(usize, Spine)>, Error> {
        let Forced::Neutral { head, spine } = engine.force(value)? else { return Ok(None) };
        Ok(self.symbols.iter().position(|&it| head == Head::Constant(it)).map(|at| (at, spine)))
    }
}

impl Host for Theory {
    type Error = Error;

    fn compare(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<Answer, Error> {
        self.asked += 1;
        Ok(match [self.view(engine, left)?, self.view(engine, right)?] {
            [Some((2, _)), _] | [_, Some((2, _))] => return Err(Stop::Cancelled.into()),
            [Some((1, spine)), _] if let Some([inner]) = spine.to_array() => {
                Answer::Compare(inner, right)
            }
            [_, Some((1, spine))] if let Some([inner]) = spine.to_array() => {
                Answer::Compare(left, inner)
            }
            [Some((0, own)), Some((0, other))]
                if let (Some([a, b]), Some([c, d])) = (own.to_array(), other.to_array())
                    && engine.equal_with(a, d, None, self)?
                    && engine.equal_with(b, c, None, self)? =>
            {
                Answer::Equal
            }
            _ => Answer::Different,
        })
    }
}

fn worlds() -> impl Iterator<Item = World> {
    Setup::for_answers().map(World::with)
}

#[test]
fn the_host_is_asked_wherever_a_difference_lies() {
    for mut world in worlds() {
        let mut theory = Theory::of(&mut world);
        world.declare("twice", r"\f x. f (f x)");
        world.symbols("same");
        world.rewrite(&["[x] same x x --> yes"]);
        for (left, right, equal) in [
            ("either a b", "either b a", true),
            ("either a b", "either b b", false),
            (r"\x. f (either x (either a b)) x", r"\x. f (either (either b a) x) (alias x)", true),
            (r"\x y. either x y", r"\x y. either y y", false),
            ("twice twice (either a) b", r"twice twice (\x. either x a) b", true),
            ("twice twice alias (f a)", "f a", true),
            ("twice (either a) b", "twice (either a) c", false),
            ("same (either a b) (either b a)", "yes", true),
            ("same (either a b) (either a a)", "yes", false),
        ] {
            assert_eq!(theory.equal(&mut world, [left, right]), Ok(equal), "{left}, {right}");
            assert_eq!(theory.equal(&mut world, [right, left]), Ok(equal), "{right}, {left}");
        }
        let call = world.read("same (alias a) a");
        let call = world.eval(call, Env::EMPTY).unwrap();
        let yes = Head::Constant(world.free("yes"));
        assert!(
            matches!(world.force_with(call, &mut theory), Ok(Forced::Neutral { head, .. }) if head == yes)
        );
    }
}

#[test]
fn equal_sides_ask_nothing_and_an_error_leaves_the_engine_whole() {
    for mut world in worlds() {
        let mut theory = Theory::of(&mut world);
        assert_eq!(
            theory.equal(&mut world, [r"(\x. f x x) (either a b)", "f (either a b) (either a b)"]),
            Ok(true)
        );
        assert_eq!(theory.asked, 0);
        let failing = ["either (either a fail) b", "either b (either c a)"];
        assert_eq!(theory.equal(&mut world, failing), Err(Stop::Cancelled.into()));
        assert_eq!(theory.equal(&mut world, ["either a b", "either b a"]), Ok(true));
    }
}

#[test]
fn pairs_that_the_host_hands_back_take_no_stack() {
    let mut world = World::new();
    let mut theory = Theory::of(&mut world);
    assert_linear("work", 50_000, |count| {
        world.start_values(&Default::default());
        let left = format!(r"{count} (\x. alias (f x)) a");
        assert_eq!(theory.equal(&mut world, [&left, &format!("{count} f a")]), Ok(true));
        world.value_stats().work
    });
}

#[test]
fn irrelevant_arguments_are_not_looked_at() {
    for mut world in worlds() {
        let (mut theory, carry) = (Theory::of(&mut world), world.opaque("carry"));
        world.bind("carry", carry);
        assert!(world.set_hints(carry, Hints::new().irrelevant(1)));
        let endless = r"carry a ((\x. x x) (\x. x x)) b";
        assert_eq!(theory.equal(&mut world, [endless, "carry a fail b"]), Ok(true));
        assert_eq!(theory.equal(&mut world, [endless, "carry a fail c"]), Ok(false));
        assert!(!world.equal("carry a b c", "carry a c c"));
    }
}

#[test]
fn a_variable_keeps_its_datum() {
    for mut world in worlds() {
        let [ty, long] = ["Pair a b", r"\x. 300 (\y. y) (x x)"].map(|text| world.read(text));
        let [ty, long] = [ty, long].map(|term| world.eval(term, Env::EMPTY).unwrap());
        let variable = world.variable(0, ty).unwrap();
        let applied = world.apply(long, variable).unwrap();
        assert!(matches!(
            world.force(applied),
            Ok(Forced::Neutral { head: Head::Variable(0), .. })
        ));
        let datum = world.datum(applied).unwrap().unwrap();
        assert_eq!(Engine::equal(&mut world, datum, ty), Ok(true));
    }
}

#[test]
fn rules_and_conversion_see_into_literals() {
    for mut world in worlds() {
        let (successor, literal) = (world.successor(), world.literal());
        let large = world.natural(1_u128 << 64);
        let below = world.natural(u64::MAX);
        let [zero, one, two] = [0, 1, 2].map(|value| world.int(value));
        let names = ["S", "Lit", "large", "below", "zero", "one", "two"];
        for (name, term) in
            names.into_iter().zip([successor, literal, large, below, zero, one, two])
        {
            world.bind(name, term);
        }
        world.symbols("pred kind");
        world.rewrite(&[
            "[n] pred (S n) --> n",
            "[] kind two --> pair",
            "[n] kind (Lit n) --> Left n",
            "[n] kind n --> open",
        ]);
        for (call, result) in [
            ("pred large", "below"),
            ("pred one", "zero"),
            ("pred zero", "pred zero"),
            ("pred (S x)", "x"),
            ("kind (S one)", "pair"),
            ("kind large", "Left large"),
            ("kind (S x)", "open"),
        ] {
            world.gives(call, result);
        }
        assert!(world.equal("S (S zero)", "two") && world.equal("large", "S below"));
        assert!(!world.equal("S x", "zero") && !world.equal("S one", "one"));

        let (call, mut other) = (world.read("pred two"), Engine::new());
        let saved = world.save(&[call]);
        let loaded = other.load(&saved).unwrap()[0];
        assert_eq!((saved[8], other.normalize(loaded)), (3, Ok(other.int(1))));
    }
}

#[test]
fn the_host_can_quote_a_variable_that_a_pattern_binds() {
    /// To it, `alias a` is `a`, which it finds out from their terms.
    struct Quoting(Term);

    impl Host for Quoting {
        type Error = Error;

        fn compare(
            &mut self,
            engine: &mut Engine,
            left: Value,
            right: Value,
        ) -> Result<Answer, Error> {
            let levels: Vec<u32> = (0..engine.depth(left)).collect();
            let how = lamnorm_engine::value::Quote::Normal;
            let [left, right] = [left, right].map(|side| engine.quote_renamed(side, &levels, how));
            Ok(if engine.app(self.0, left?) == right? { Answer::Equal } else { Answer::Different })
        }
    }

    for mut world in World::optimizing() {
        world.symbols("both");
        world.try_rewrite(r"[f] both (\x y. Pair (f x y) (f x y)) --> yes").unwrap();
        for (text, expected) in [("alias (x y)", true), ("alias (y x)", false)] {
            let sides =
                [&format!(r"both (\x y. Pair (x y) ({text}))"), "yes"].map(|it| world.read(it));
            let [left, right] = sides.map(|side| world.eval(side, Env::EMPTY).unwrap());
            let mut host = Quoting(world.free("alias"));
            assert_eq!(world.equal_with(left, right, None, &mut host), Ok(expected));
        }
    }
}
