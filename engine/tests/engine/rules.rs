//! Declared symbols and rewrite rules.

use fastrand::Rng;
use lamnorm_engine::{Error, Form, Shape, Term, View};
use lamnorm_untyped::show;

use crate::property::seeds;
use crate::world::{Setup, World, assert_linear};

fn each_with(symbols: &str, rules: &[&str]) -> impl Iterator<Item = World> {
    World::each().map(move |mut world| {
        world.symbols(symbols);
        world.rewrite(rules);
        world
    })
}

#[test]
fn patterns_nest_in_any_argument() {
    let rules = [
        "[x y u] pick (Pair (Succ x) u) (Left (Pair y i2)) --> g x y",
        "[u v] pick u (Right v) --> v",
    ];
    for mut world in each_with("pick", &rules) {
        world.gives("pick (id Pair (id Succ a) omega) (Left (Pair b (Add i1 i1))) c", "g a b c");
        world.gives("pick (Pair Zero omega) (Right b)", "b");
        for stuck in
            ["pick", "pick a", "pick a (Left b)", "pick (Pair (Succ a) b) (Left (Pair b i1))"]
        {
            world.gives(&format!("id ({stuck})"), stuck);
        }
    }
}

#[test]
fn rules_are_tried_in_order_and_evaluate_only_what_they_need() {
    let rules = ["[x] or Zero x --> a", "[x] or x Zero --> b", "[x y] or x y --> c"];
    for mut world in each_with("or", &rules) {
        world.gives("or Zero omega", "a");
        world.gives("or x Zero", "b");
        world.gives("or (Succ omega) (Succ omega)", "c");
    }
}

#[test]
fn rules_may_have_different_arities() {
    let rules = [
        "[] plus' Zero --> id",
        "[m n] plus' (Succ m) n --> Succ (plus' m n)",
        "[m] plus' m Zero --> m",
    ];
    for mut world in each_with("plus'", &rules) {
        world.gives("plus' Zero", r"\x. x");
        world.gives("plus' (Succ Zero) a b", "Succ a b");
        world.gives(r"(\p. g (p Zero) (p b) p) (plus' a)", "g a (plus' a b) (plus' a)");
    }
}

#[test]
fn a_repeated_variable_matches_by_conversion() {
    let rules = ["[x] same x x --> yes", "[x] thrice (Pair x x) x --> x"];
    for mut world in each_with("same thrice", &rules) {
        world.gives("same (add 2 3) (add 3 2)", "yes");
        world.gives("same omega omega", "yes");
        world.gives(r"\x. same (same x (id x)) (same (\y. y x) (\z. id z x))", r"\x. yes");
        world.gives("same 2 3", "same 2 3");
        world.gives("thrice (Pair a (id a)) (true a b)", "a");
        world.gives("thrice (Pair a a) b", "thrice (Pair a a) b");
        assert!(world.equal(r"\x. g (same x (id x)) b", r"\x. g yes (id b)"));
        assert!(!world.equal(r"\x y. same x y", r"\x y. yes"));
        world.gives(r"same f (\x. f x)", r"same f (\x. f x)");
        world.set(|options| options.eta(true));
        world.gives(r"same f (\x. f x)", "yes");
    }
}

#[test]
fn questions_nest_deeper_than_any_stack() {
    for mut world in each_with("same", &["[x] same x x --> x"]).take(2) {
        world.gives(r"mul 300 300 (\rest. same rest (id a)) a", "a");
        assert!(world.equal(r"mul 300 300 (\rest. same rest (id a)) a", "id a"));
    }
}

const DERIVATIVE: [&str; 5] = [
    r"[] d (\x. x) --> \x. i1",
    r"[c] d (\x. c) --> \x. i0",
    r"[f g] d (\x. Pair (f x) (g x)) --> \x. Pair (d (\y. f y) x) (d (\y. g y) x)",
    r"[f] d (\x. Succ (f x)) --> \x. Left (f x) (d (\y. f y) x)",
    r"[f] swap (\x y. Pair (f y x) x) --> f",
];

#[test]
fn patterns_look_under_binders() {
    for mut world in each_with("d swap", &DERIVATIVE) {
        world.gives("d id", r"\x. i1");
        world.gives(r"\y. d (\x. g y)", r"\y x. i0");
        // The variable is there, but not in the normal form.
        world.gives(r"d (\x. true a x)", r"\x. i0");
        world.gives(r"d (\x. Pair (Succ (Succ x)) b) a", "Pair (Left (Succ a) (Left a i1)) i0");
        world.gives(r"d (\x. g x)", r"d (\x. g x)");
        world.gives(r"swap (\x y. Pair (g x (\z. y z x)) x)", r"\y x. g x (\z. y z x)");
        world.gives(r"swap (\x y. Pair (First x y) x) a (Pair g b)", "g a");
        world.gives(
            r"(\f. f (f a b) (f c)) (swap (\x y. Pair (g x y) x))",
            r"g (\x. g x c) (g b a)",
        );
        world.gives(r"swap (\x y. Pair a y)", r"swap (\x y. Pair a y)");
        assert!(world.equal(r"d (\x. Succ (Pair x x))", r"\x. Left (Pair x x) (Pair i1 i1)"));
    }
}

#[test]
fn a_head_form_shows_no_variable_of_a_match() {
    for mut world in each_with("d swap", &DERIVATIVE) {
        for text in [r"swap (\x y. Pair (g x (\z. y z)) x)", r"d (\x. Succ (Pair x (true b x))) a"]
        {
            let (term, normal) = (world.read(text), world.normal(text));
            for form in [Form::WeakHead, Form::Head] {
                let options = world.options.clone().form(form);
                let head = world.normalize_with(term, &options).unwrap();
                assert_eq!(world.normalize(head), Ok(normal), "{text}: {}", show(&world, head));
            }
        }
    }
}

#[test]
fn a_binder_matches_what_is_no_abstraction_only_with_eta() {
    for mut world in each_with("d swap", &DERIVATIVE) {
        for eta in [false, true, false] {
            world.set(|options| options.eta(eta));
            world.gives("d Succ a", if eta { "Left a i1" } else { "d Succ a" });
        }
    }
}

#[test]
fn with_eta_a_function_matches_what_it_expands() {
    let rules = [
        "[] g Succ --> a",
        "[x] g (Pair x) --> Left x",
        r"[] h (\f. Pair (f Zero)) --> b",
        r"[] k (\x y. x y) --> c",
        "[x] alias x --> Succ x",
    ];
    let matches = [
        (r"g (\x. Succ x)", "a"),
        (r"g (\x. Succ (\y. x y))", "a"),
        (r"g (\x y. Succ x y)", "a"),
        (r"g (\y. Pair (true c y) y)", "Left c"),
        (r"h (\f y. Pair (\z. f Zero z) y)", "b"),
        (r"k (\x y z. x (\w. y w) z)", "c"),
        ("g alias", "a"),
    ];
    for mut world in each_with("g h k alias", &rules) {
        for (call, result) in matches {
            world.set(|options| options.eta(false));
            assert!(!world.equal(call, result), "{call}");
            world.set(|options| options.eta(true));
            world.gives(call, result);
            assert!(world.equal(call, result), "{call}");
        }
        for stuck in [r"g (\y. Pair y y)", r"g (\x y. Succ y x)", r"g (\x. x)", r"g (\x. Succ)"] {
            world.gives(stuck, stuck);
        }
    }
}

#[test]
fn with_eta_a_call_that_lacks_arguments_is_a_function() {
    for mut world in each_with("alias first", &["[x] alias x --> Succ x", "[x y] first x y --> x"])
    {
        for eta in [false, true] {
            world.set(|options| options.eta(eta));
            assert_eq!(world.equal("alias", "Succ"), eta);
            assert_eq!(world.equal("Eq i1 i1", "first"), eta);
            assert!(!world.equal("alias", "Left") && !world.equal("first a", "first b"));
        }
    }
}

#[test]
fn a_pattern_matches_a_symbol_whose_own_rules_are_stuck() {
    let rules = [
        "[x] max x Zero --> x",
        "[x y z] max (max x y) z --> max x (max y z)",
        "[x] neg (neg x) --> x",
    ];
    for mut world in each_with("max neg", &rules) {
        world.gives("max (max (max a b) Zero) c", "max a (max b c)");
        world.gives("neg (neg (neg a))", "neg a");
    }
}

#[test]
fn symbols_that_are_assigned_later_may_call_each_other() {
    for mut world in World::optimizing() {
        world.symbols("is_even is_odd");
        world.declare("early", "pair (even (mul 100 100)) (is_even (unary 7))");
        world.gives(
            "early",
            r"\k. k true (is_even (Succ (Succ (Succ (Succ (Succ (Succ (Succ Zero))))))))",
        );
        for (name, body) in
            [("is_even", r"Rec yes (\n r. is_odd n)"), ("is_odd", r"Rec no (\n r. is_even n)")]
        {
            let (symbol, body) = (world.named(name), world.read(body));
            world.assign(symbol, body).unwrap();
            assert!(matches!(world.assign(symbol, body), Err(Error::InvalidRule { .. })));
        }
        world.gives("early", r"\k. k true no");
        assert!(world.steps() < 200, "what was evaluated stays: {} steps", world.steps());
    }
}

#[test]
fn a_rule_that_is_no_pattern_is_refused() {
    let mut world = World::new();
    world.symbols("h");
    world.declare("defined", "Zero");
    for (rule, cause) in [
        ("[x] x --> a", "not a declared symbol"),
        ("[x] First x --> x", "not a declared symbol"),
        ("[x y] h x --> y", "left side lacks"),
        ("[x] h (x a) --> a", "distinct bound variables"),
        (r"[x] h (\y. x y y) --> a", "distinct bound variables"),
        ("[x y] h (x y) --> a", "distinct bound variables"),
        ("[] h (Succ defined) --> a", "definition"),
        ("[x] h (id x) --> a", "redex"),
        ("[x] h (i1 x) --> a", "applied literal"),
    ] {
        let error = world.try_rewrite(rule).unwrap_err().to_string();
        assert!(error.contains(cause), "{rule}: {error}");
    }
    let (h, x) = (world.named("h"), world.var(0));
    let huge = (0..40).fold(h, |pattern, _| world.apps(h, [pattern, pattern]));
    assert!(matches!(world.add_rewrite(0, huge, h), Err(Error::InvalidRule { .. })));
    assert!(matches!(world.add_rewrite(0, h, x), Err(Error::LooseIndex { .. })));
    world.gives("h a", "h a");
}

#[test]
fn deep_patterns_and_many_rules_cost_their_size() {
    assert_linear("a deep pattern", 5000, |depth| {
        let mut world = World::new();
        world.symbols("deep");
        let [deep, succ, x] = [world.named("deep"), world.named("Succ"), world.var(0)];
        let pattern = (0..depth).fold(x, |inner, _| world.app(succ, inner));
        let left = world.app(deep, pattern);
        world.add_rewrite(1, left, x).unwrap();
        world.gives(&format!("deep (unary (succ {depth}))"), "Succ Zero");
        world.work()
    });
    let mut world = World::new();
    world.symbols("table");
    for number in 0..500 {
        let (literal, table) = (world.int(number), world.named("table"));
        let (left, right) = (world.app(table, literal), world.int((number + 1) % 500));
        world.add_rewrite(0, left, right).unwrap();
    }
    world.gives("1002 table i0", "i2");
    world.gives("1002 table i0", "i2");
    assert!(world.work() < 20 * 1002, "{}", world.work());
}

#[test]
fn rules_that_come_between_uses_are_not_all_compiled_again() {
    assert_linear("rules", 500, |count| {
        let mut world = World::new();
        let (table, a, mut work) = (world.engine.declare("table"), world.free("a"), 0);
        for number in 0..count as i64 {
            let [key, value, half] = [number, -number, number / 2].map(|value| world.int(value));
            let [left, earlier] = [key, half].map(|key| world.app(table, key));
            assert_eq!(world.normalize(left), Ok(left));
            work += world.work();
            world.add_rewrite(0, left, value).unwrap();
            // This one is too late ever to apply.
            world.add_rewrite(0, earlier, a).unwrap();
            assert_eq!(world.normalize(earlier), Ok(world.int(-(number / 2))));
            work += world.work();
        }
        work
    });
}

#[test]
fn a_question_may_need_the_input_of_a_session() {
    for mut world in each_with("same", &["[x] same x x --> i1"]) {
        let [program, cell] = [r"\s. same (g (s true) (s false true)) (g a a)", "pair a"]
            .map(|text| world.read(text));
        let mut session = world.engine.session(&world.options);
        let (input, program) = (session.input(|| cell), session.value(program).unwrap());
        let result = session.apply(program, input);
        assert!(matches!(session.force(result), Ok(Shape::Int(1))));
    }
}

/// First-order rules over a few symbols, and what they mean by their documentation.
pub struct System {
    pub symbols: Vec<Term>,
    constructors: Vec<(Term, u32)>,
    /// The left and the right side, over [`VARIABLES`].
    pub rules: Vec<(Term, Term)>,
}

pub const VARIABLES: u32 = 3;

impl System {
    pub fn new(world: &mut World) -> Self {
        let symbols = ["p", "q", "r"].map(|name| world.engine.declare(name)).into();
        let constructors = [("Zero", 0), ("i1", 0), ("Succ", 1), ("Pair", 2)];
        System {
            symbols,
            constructors: constructors.map(|(name, arity)| (world.named(name), arity)).into(),
            rules: Vec::new(),
        }
    }

    /// A term over `leaves`. One in `calls` of its applications is of a symbol.
    pub fn term(
        &self,
        world: &mut World,
        rng: &mut Rng,
        leaves: &[Term],
        calls: u8,
        height: u32,
    ) -> Term {
        let (head, arity) = match rng.choice(leaves) {
            Some(&leaf) if height == 0 || rng.u8(..3) == 0 => (leaf, 0),
            _ if height > 0 && rng.u8(..calls) == 0 => (*rng.choice(&self.symbols).unwrap(), 2),
            _ => self.constructors[rng.usize(..if height == 0 { 2 } else { 4 })],
        };
        let arguments: Vec<Term> =
            (0..arity).map(|_| self.term(world, rng, leaves, calls, height - 1)).collect();
        world.apps(head, arguments)
    }

    pub fn add_rule(&mut self, world: &mut World, rng: &mut Rng) {
        let variables: Vec<Term> = (0..VARIABLES).map(|index| world.var(index)).collect();
        let patterns = [(); 2].map(|()| self.term(world, rng, &variables, 8, 2));
        let left = world.apps(*rng.choice(&self.symbols).unwrap(), patterns);
        let used: Vec<Term> =
            world.subterms(left).into_iter().filter(|part| variables.contains(part)).collect();
        let right = self.term(world, rng, &used, 4, 2);
        world.add_rewrite(VARIABLES, left, right).unwrap();
        self.rules.push((left, right));
    }

    /// The normal form of `term`, if `fuel` is enough. With it, all its arguments have one.
    pub fn normal(&self, world: &mut World, term: Term, fuel: &mut u32) -> Option<Term> {
        *fuel = fuel.checked_sub(1)?;
        let (head, arguments) = world.spine(term);
        if let Some(body) = world.definition(head) {
            return self.normal(world, body, fuel);
        }
        let arguments: Option<Vec<Term>> =
            arguments.into_iter().map(|part| self.normal(world, part, fuel)).collect();
        let term = world.apps(head, arguments?);
        for &(left, right) in &self.rules {
            let mut values = [None; VARIABLES as usize];
            if matches(world, left, term, &mut values) {
                let values: Vec<Term> =
                    values.iter().rev().map(|value| value.unwrap_or(head)).collect();
                let reduct = world.instantiate(right, &values);
                return self.normal(world, reduct, fuel);
            }
        }
        Some(term)
    }
}

fn matches(world: &World, pattern: Term, term: Term, values: &mut [Option<Term>]) -> bool {
    match (world.view(pattern), world.view(term)) {
        (View::Var(index), _) => *values[index as usize].get_or_insert(term) == term,
        (View::App(f, a), View::App(g, b)) => {
            matches(world, f, g, values) && matches(world, a, b, values)
        }
        _ => pattern == term,
    }
}

#[test]
fn random_rules_mean_what_trying_them_in_order_means() {
    let (mut answers, mut reduced) = (0, 0);
    for (seed, setup) in seeds(240).zip(Setup::for_answers().cycle()) {
        let (mut world, mut rng) = (World::with(setup), Rng::with_seed(seed));
        let mut system = System::new(&mut world);
        (0..rng.u8(3..25)).for_each(|_| system.add_rule(&mut world, &mut rng));
        let (leaves, options) = ([world.free("a")], world.options.clone());
        let mut last = None;
        for _ in 0..30 {
            let term = system.term(&mut world, &mut rng, &leaves, 2, 4);
            let Some(normal) = system.normal(&mut world, term, &mut 400) else { continue };
            assert_eq!(
                world.normalize_with(term, &options),
                Ok(normal),
                "seed {seed}: {}",
                show(&world, term)
            );
            assert_eq!(world.convertible_with(normal, term, &options), Ok(true), "seed {seed}");
            if let Some((other, other_normal)) = last.replace((term, normal)) {
                assert_eq!(
                    world.convertible_with(term, other, &options),
                    Ok(normal == other_normal),
                    "seed {seed}"
                );
            }
            (answers, reduced) = (answers + 1, reduced + u32::from(normal != term));
        }
    }
    assert!(6 * reduced > answers, "{reduced} of {answers} terms reduced");
}
