//! Encoded data is compiled as data, and a result costs what its graph costs.

use lamnorm_engine::{NATIVE, Stats};

use crate::world::{World, assert_linear, generous};

const LISTS: &str = r"
zero = \s z. z
nil = \n c. n
cons = \h t n c. c h t
numeral = \n. n scott_succ zero
less = curry (\less a b. b (\q. a (\p. less p q) true) false)
down = curry (\down n. cons n (n down nil))
append = curry (\append l m. l m (\h t. cons h (append t m)))
reverse = curry (\reverse l. l nil (\h t. append (reverse t) (cons h nil)))
";

fn world() -> World {
    let mut world = World::unspeculative();
    world.include("lists.lam", LISTS);
    world.set(|options| options.limits(generous().with_steps(1 << 32)));
    world
}

/// What it takes to normalize `text`, which must give `expected`.
#[track_caller]
fn cost(text: &str, expected: &str) -> Stats {
    let mut world = world();
    world.gives(text, expected);
    world.stats()
}

/// The moves of a query that are no β-steps: compiling, reading back, and running from the store.
fn overhead(stats: Stats) -> u64 {
    stats.work - stats.beta_steps
}

#[test]
fn a_result_is_read_once_whatever_was_computed_before() {
    for order in ["id", "reverse"] {
        assert_linear(order, 300, |size| {
            let mut world = world();
            let list = world.normal(&format!("{order} (down (numeral {size}))"));
            assert!(world.size(list).dag_nodes < 10 * size + 20);
            overhead(world.stats())
        });
    }
}

#[test]
fn a_mirrored_tree_takes_no_more_than_its_mirrors() {
    let mirror = r"(\t b l. t (\x y. b y x) l)";
    let [small, large] = [200, 800].map(|size| {
        let mut world = world();
        let double = r"(\u b l. b (u b l) (u b l))";
        let tree = world.normal(&format!(r"{size} (\t. {double} ({mirror} t)) (\b l. l x)"));
        assert_eq!(world.size(tree).dag_nodes, 2 * size + 6);
        world.work()
    });
    // The node at depth k lies under k mirrors, and each is a β-step.
    assert!(large < 17 * small && large < 4 * 800 * 800, "{small}, then {large}");
}

#[test]
fn a_match_on_known_data_takes_no_step() {
    let rounds = |body: &str| cost(&format!(r"mul 100 100 (\x. {body}) a"), "a").beta_steps;
    let plain = rounds("x");
    for body in [r"cons x nil b (\h t. h)", "pair b x false", r"scott_succ x id b", r"true x (x x)"]
    {
        assert!(rounds(body) <= plain, "{body}");
    }
}

#[test]
fn a_test_that_is_made_again_in_its_branch_is_made_once() {
    let guards = |body: &str| {
        let program = format!(
            r"(\a b. mul 10 10 (\x. (\n. {body}) (x a a)) true) (numeral 300) (numeral 200)"
        );
        cost(&program, "true").beta_steps
    };
    let once = guards("less n b false true");
    let twice = guards("less n b false (less n b false true)");
    assert!(twice < once + once / 10, "{twice} against {once}");
}

#[test]
fn functions_that_call_each_other_allocate_no_more_than_one_that_calls_itself() {
    let bytes = |even: &str| {
        let program =
            format!(r"(\even n. mul 10 10 (\x. even (x n n)) true) ({even}) (numeral 2000)");
        cost(&program, "true").allocated_bytes
    };
    let alone = bytes(r"curry (\even n. n (\p. p even false) true)");
    let both = bytes(r"curry (\t k. k (\n. n (t false) true) (\n. n (t true) false)) true");
    assert!(both < alone + alone / 2, "{both} against {alone}");
}

#[test]
fn machine_code_allocates_no_branch_of_a_match() {
    let compare = |rounds: u64| {
        let program =
            format!(r"(\a b. {rounds} (\x. less (x a a) b) true) (numeral 3000) (numeral 4000)");
        cost(&program, "true").allocated_bytes
    };
    let (few, many) = (compare(100), compare(400));
    assert_eq!(many - few < 300 * 3000, NATIVE, "{few} bytes, then {many}");
}

#[test]
fn a_literal_is_data_however_deep_it_is() {
    for depth in [200, 300, 1000, 4000, 6000] {
        let literal = format!(r"{}zero{}", r"(\s z. s ".repeat(depth), ")".repeat(depth));
        let walk = |rounds: u64| {
            cost(&format!(r"(\a. mul 10 {rounds} (\x. less (x a a) a) true) {literal}"), "false")
        };
        let (few, many) = (overhead(walk(100)), overhead(walk(200)));
        assert!(many < few + 100 * depth as u64, "{depth}: {few} moves, then {many}");
    }
}

#[test]
fn a_deep_literal_that_ends_in_a_variable_is_data_too() {
    for depth in [200, 300, 600] {
        let literal = format!(r"{}end{}", r"(\s z. s ".repeat(depth), ")".repeat(depth));
        let walk = r"(\a. mul 10 100 (\x. less (x a a) a) true)";
        let stats = cost(&format!(r"(\k. k zero k) (\end k. {walk} {literal})"), "false");
        assert!(stats.regions < 30, "{depth}: {} regions, where each cell had one", stats.regions);
    }
}

#[test]
fn the_compilers_memory_does_not_grow_with_the_depth_of_data() {
    let [shallow, deep] = [10, 200].map(|depth| {
        let list = |first: u64| {
            let cells: String =
                (0..depth).map(|cell| format!(r"(\k. k (Left y{}) ", first + cell)).collect();
            format!("{}x{}", cells, ")".repeat(depth as usize))
        };
        let lists: Vec<String> = (0..4000 / depth).map(|number| list(number * depth)).collect();
        let program = format!(r"mul 50 50 (\x. x x (f {})) true", lists.join(" "));
        cost(&program, "true").peak_bytes
    });
    assert!(deep < 2 * shallow, "{shallow} bytes, and {deep}");
}
