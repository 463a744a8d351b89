//! When a context is iterated twice as often, the work grows as the graph of the result does.

use fastrand::Rng;
use lamnorm_engine::{Form, Options, Term, Tuning, View};

use crate::property::seeds;
use crate::rewriting::normal_form;
use crate::world::{Setup, Tuned, World, generous};

/// The nodes of a graph, and the work that it took.
#[derive(Clone, Copy, Debug)]
struct Cost {
    nodes: u64,
    work: u64,
}

/// Whether the work at `size` and at twice that follows the graph. The iteration itself is linear.
/// Work that is small anyway may jump, since a longer query is compiled.
fn follows_graph(size: u64, mut cost: impl FnMut(u64) -> Cost) -> Result<(), String> {
    let (small, large) = (cost(size), cost(2 * size));
    let growth = (large.nodes as f64 / small.nodes as f64).max(2.0);
    let (grows_alike, bound) =
        (large.work as f64 <= 1.3 * growth * small.work as f64, large.nodes + 2 * size);
    let follows = large.work <= if grows_alike { 300 } else { 16 } * bound;
    follows.then_some(()).ok_or(format!("{small:?} at {size}, and {large:?} at twice that"))
}

#[track_caller]
fn normalized(world: &mut World, text: &str) -> Cost {
    let mark = world.mark();
    let term = world.read(text);
    let options = world.options.clone().limits(generous().with_steps(20_000_000));
    let result =
        world.normalize_with(term, &options).unwrap_or_else(|stop| panic!("{text}: {stop}"));
    let cost = Cost { nodes: world.size(result).dag_nodes, work: world.work() };
    world.release(mark);
    cost
}

/// Asserts that `family`, applied to a numeral, follows its graph in each of `worlds`.
#[track_caller]
fn assert_follows(
    worlds: impl Iterator<Item = World>,
    options: fn(Options) -> Options,
    family: &str,
) {
    for mut world in worlds {
        world.set(options);
        let outcome =
            follows_graph(400, |size| normalized(&mut world, &format!("({family}) {size}")));
        assert_eq!(outcome, Ok(()), "{family}");
    }
}

#[test]
fn a_shared_tree_under_map() {
    let map = r"(\f t b l. t b (\x. l (f x)))";
    for family in [
        format!(r"\n. n (\t. (\u. church_node u u) ({map} f t)) (\b l. l x)"),
        format!(r"\n. n (\t. church_node ({map} f t) ({map} f t)) (\b l. l x)"),
        format!(r"\n. n (\t. church_node ({map} f t) ({map} f t)) (\b l. l x) g id"),
        r"\n. n (\t b l. b (t b (\x. l (f x))) (t b (\x. l (f x)))) (\b l. l x)".into(),
    ] {
        // Stress replaces closures at a loss, and each is then unlike its copies.
        let stress = [Tuning::stress(), Tuning::stress_mixed()].map(World::without_speculation);
        assert_follows(World::roomy().chain(stress), |options| options, &family);
        // Both are long enough for the usual specializer, and the table of the second is large.
        for size in [10_000, 80_000] {
            let mut world = World::with(Setup { tuned: Tuned::Usual, optimize: true });
            let cost = normalized(&mut world, &format!("({family}) {size}"));
            assert!(cost.work < 100 * cost.nodes, "{family}: {cost:?}");
        }
    }
}

#[test]
fn a_variable_that_is_reached_but_not_used() {
    for family in [
        r"\n x. n (\A. Pi A (\u. A)) (50 (\g. g) (\u. a) x)",
        r"\n x. n parigot_succ (50 id (\u. false) x)",
        r"\n x. n (\t b l. b (t b l) (\b l. t b l)) (50 id (\u. false) x)",
        r"\n. n (\t a b. a (t a b) (\c. t c b)) true",
    ] {
        assert_follows(World::each(), |options| options, family);
    }
}

#[test]
fn abstractions_that_are_each_others_bodies() {
    assert_follows(World::each(), |options| options, r"\n. n (\k t. c t (k (\u. t))) (\t. e) x");
}

#[test]
fn sharing_in_head_position() {
    for family in [
        r"\n. n (\t a b. t a b (\c d. t c d)) (\a b. a b)",
        r"\n. n (\t a. t a t) id",
        // A list of them all, with the longest first and with the shortest first.
        r"\n. n (\k. k (\t l. pair (\a. t a x) (c t l))) (pair id e) false",
        r"\n. n (\k t. c t (k (\a. t a x))) (\t. e) id",
        r"\n. n (\k t. c t (k (\a b. t b a))) (\t. e) (\a b. a b)",
    ] {
        assert_follows(World::optimizing(), |options| options, family);
    }
}

#[test]
fn eta_redexes_within_each_other() {
    for family in [
        r"\n f x. n (\g y. f g y) x",
        r"\n f x. n (\g y z. f g (\u. y u) z) x",
        r"\n f x. n (\g. f g g) (\y. x y)",
    ] {
        assert_follows(World::each(), |options| options.eta(true), family);
    }
}

#[test]
fn a_head_normal_form_with_recursive_functions_that_mention_each_other() {
    for mut world in World::each() {
        world.set(|options| options.form(Form::Head));
        let outcome = follows_graph(16, |size| {
            let function = |k| format!(r"; f{k} = \a. a f{k} f{0} (\b. f{0})", k - 1);
            let functions: String = (1..=size).map(function).collect();
            normalized(&mut world, &format!(r"\z. let f0 = z{functions} in 2000 id z f{size}"))
        });
        assert_eq!(outcome, Ok(()));
    }
}

/// `λx. A`, where `A` is `x` with `level` around it `size` times. That puts its second part under a
/// binder.
fn tower(world: &mut World, size: u64, level: fn(&mut World, Term, Term) -> Term) -> Term {
    let x = world.var(0);
    let body = (0..size).fold(x, |lower, _| {
        let shifted = world.shift(lower, 1);
        let codomain = world.lam(shifted);
        level(world, lower, codomain)
    });
    world.lam(body)
}

fn arrow(world: &mut World, domain: Term, codomain: Term) -> Term {
    let pi = world.free("Pi");
    world.apps(pi, [domain, codomain])
}

#[test]
fn one_step_into_a_tower_with_large_indices() {
    // Each path through this one leaves other values in the environment.
    let with_redexes = |world: &mut World, _, codomain| {
        let [left, right] = ["p", "q"].map(|name| {
            let unused = world.free(name);
            world.app(codomain, unused)
        });
        arrow(world, left, right)
    };
    for (mut world, level) in World::each().flat_map(|world| {
        [(world, arrow as fn(&mut World, Term, Term) -> Term), (World::new(), with_redexes)]
    }) {
        let options = world.options.clone();
        for converts in [false, true] {
            let outcome = follows_graph(40, |size| {
                let (function, a) = (tower(&mut world, size, level), world.free("a"));
                let View::Lam(body) = world.view(function) else { unreachable!() };
                let (redex, reduct) = (world.app(function, a), world.instantiate(body, &[a]));
                let normal = world.normalize_with(reduct, &options).unwrap();
                match converts {
                    true => assert_eq!(world.convertible_with(redex, normal, &options), Ok(true)),
                    false => assert_eq!(world.normalize_with(redex, &options), Ok(normal)),
                }
                Cost { nodes: world.size(redex).dag_nodes, work: world.work() }
            });
            assert_eq!(outcome, Ok(()), "converts: {converts}");
        }
    }
}

/// Makes normal contexts in which `t` stands for a function of `arity` arguments.
struct Contexts {
    rng: Rng,
    arity: usize,
    /// Whether `t` may have more arguments than that.
    overapplies: bool,
}

impl Contexts {
    fn variable(&mut self, scope: usize) -> String {
        format!("v{}", self.rng.usize(..scope))
    }

    fn under(&mut self, binders: usize, scope: usize, depth: u32) -> String {
        let names: String = (scope..scope + binders).map(|level| format!(r"\v{level}. ")).collect();
        format!("({names}{})", self.application(scope + binders, depth))
    }

    fn call(&mut self, arguments: usize, scope: usize) -> String {
        (0..arguments).fold("t".into(), |call, _| format!("{call} {}", self.variable(scope)))
    }

    fn application(&mut self, scope: usize, depth: u32) -> String {
        let head = match self.rng.u8(..6) {
            _ if depth == 0 => return self.call(self.arity, scope),
            0 | 1 if self.overapplies => self.call(self.arity, scope),
            2 => "c".into(),
            _ => self.variable(scope),
        };
        (0..self.rng.u8(1..4))
            .fold(head, |head, _| format!("{head} {}", self.argument(scope, depth)))
    }

    fn argument(&mut self, scope: usize, depth: u32) -> String {
        let (arguments, binders) = (self.rng.usize(..=self.arity), self.rng.usize(..=self.arity));
        match self.rng.u8(..6) {
            0 => self.variable(scope),
            1 | 2 => format!("({})", self.call(arguments, scope)),
            _ => self.under(binders, scope, depth - 1),
        }
    }
}

/// A function from a numeral to a random context, iterated that often.
fn random_family(seed: u64, overapplies: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let (arity, depth, start) = (rng.usize(1..4), rng.u32(1..3), rng.u8(..4));
    let mut contexts = Contexts { rng, arity, overapplies };
    let step = contexts.under(arity, 0, depth);
    let binders: String = (0..arity).map(|level| format!(r"\v{level}. ")).collect();
    let leaf = format!("({binders}{})", contexts.variable(arity));
    let start = match start {
        0 => format!(r"(3 id (\u. {leaf}) x)"),
        1 => format!("({binders}x v0)"),
        _ => leaf,
    };
    format!(r"(\n x. n (\t. {step}) {start})")
}

/// A size at which the graph of `family` is large but not too large, unless it grows too fast.
fn telling_size(world: &mut World, family: &str) -> Option<u64> {
    let mut nodes = |size: u64| normalized(world, &format!("{family} {size}")).nodes;
    let sizes = [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512];
    sizes.into_iter().take_while(|&size| nodes(size) < 8000).last().filter(|&size| size >= 16)
}

#[test]
fn small_members_of_random_families_have_the_right_normal_form() {
    for mut world in World::each() {
        for seed in seeds(60) {
            let (mark, family) = (world.mark(), random_family(seed, true));
            let (term, eta) = (world.read(&format!("{family} 3")), seed % 2 == 0);
            let options = world.options.clone().eta(eta);
            let result = world.normalize_with(term, &options).ok();
            let expected = normal_form(&mut world, term, eta);
            assert!(result.is_some() && expected.is_none_or(|_| result == expected), "{family}");
            world.release(mark);
        }
    }
}

/// Runs `cost` on random families at two sizes, and fails with all that do not follow their graphs.
fn each_random_family(optimize: bool, overapplies: bool, cost: fn(&mut World, &str, u64) -> Cost) {
    let (mut world, mut failures, mut telling) = (World::new(), Vec::new(), 0);
    world.set(|options| options.optimize(optimize));
    for seed in seeds(40) {
        let family = random_family(seed, overapplies);
        let Some(size) = telling_size(&mut world, &family) else { continue };
        let outcome = follows_graph(size, |size| cost(&mut world, &family, size));
        failures.extend(outcome.err().map(|why| format!("seed {seed}: {family}: {why}")));
        telling += 1;
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    assert!(2 * telling >= seeds(40).count(), "only {telling} families showed anything");
}

#[test]
fn random_families_are_normalized_by_their_graphs() {
    let cost =
        |world: &mut World, family: &str, size| normalized(world, &format!("{family} {size}"));
    each_random_family(true, true, cost);
    each_random_family(false, false, cost);
}

#[test]
fn a_family_is_compared_by_its_graph_whenever_machine_code_takes_over() {
    let family = r"(\n x. n (\t v. v (t v) (v (t v) t)) (3 id (\u v. v) x))";
    for size in [500, 1000, 4000, 20_000] {
        let mut world = World::new();
        assert!(
            world.equal(&format!("{family} {size}"), &format!("{family} (mul 2 {})", size / 2))
        );
        assert!(world.work() < 100 * size, "{} at {size}", world.work());
    }
}

#[test]
fn random_families_are_compared_by_their_graphs() {
    each_random_family(true, false, |world, family, size| {
        let (one, other) = (format!("{family} {size}"), format!("{family} (mul 2 {})", size / 2));
        let nodes = normalized(world, &one).nodes;
        assert!(world.equal(&one, &other), "{family}");
        Cost { nodes, work: world.work() }
    });
}
