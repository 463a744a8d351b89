//! Definitions, opaque constants, contexts, and what conversion may leave unevaluated.

use lamnorm_engine::{Form, View};

use crate::world::World;

#[test]
fn a_definition_is_evaluated_once_across_queries() {
    for mut world in World::optimizing() {
        world.declare("slow", "even (mul 100 100)");
        world.gives("slow", "true");
        assert!(world.steps() > 5000, "{} steps", world.steps());
        for (term, expected) in [("slow a b", "a"), (r"\x. f (slow x)", r"\x. f (\y. x)")] {
            world.gives(term, expected);
            assert!(world.steps() < 10, "{} steps", world.steps());
        }
        assert!(world.equal("slow", "true") && world.steps() < 10);
    }
}

#[test]
fn the_value_of_a_definition_outlives_the_scope_that_needed_it() {
    for mut world in World::optimizing() {
        world.declare("slow", "pair (even (mul 100 100)) x");
        let mark = world.mark();
        world.gives("slow true a b", "a");
        world.release(mark);
        world.gives("slow true c d", "c");
        assert!(world.steps() < 10, "{} steps", world.steps());
    }
}

#[test]
fn a_definition_that_is_not_needed_is_not_evaluated() {
    for mut world in World::each() {
        world.declare("endless", "omega");
        world.gives("true a endless", "a");
    }
}

#[test]
fn opaque_constants_differ_whatever_their_names() {
    let mut world = World::new();
    let (first, second, free) = (world.opaque("c"), world.opaque("c"), world.free("c"));
    assert_eq!(world.convertible(first, second), Ok(false));
    assert_eq!(world.convertible(first, free), Ok(false));
    let id = world.named("id");
    let redex = world.app(id, first);
    assert_eq!(world.normalize(redex), Ok(first));
}

#[test]
fn variables_of_the_context_keep_their_indices() {
    for mut world in World::each() {
        let (constant, far, farther) = (world.named("true"), world.var(70_000), world.var(70_001));
        let term = world.app(constant, far);
        for variables in [70_001, 1_000_000] {
            let options = world.options.clone().context(variables);
            assert_eq!(world.normalize_with(term, &options), Ok(world.lam(farther)));
        }
    }
}

#[test]
fn head_forms_leave_the_rest_alone() {
    for mut world in World::each() {
        world.set(|options| options.form(Form::WeakHead));
        let function = world.normal("true omega");
        assert!(matches!(world.view(function), View::Lam(_)));
        world.set(|options| options.form(Form::Head));
        let result = world.normal(r"\x. id x omega (curry f)");
        let View::Lam(body) = world.view(result) else { panic!("no abstraction") };
        let (head, arguments) = world.spine(body);
        assert_eq!((world.view(head), arguments.len()), (View::Var(0), 2));
    }
}

#[test]
fn a_weak_head_form_keeps_the_definitions_in_its_arguments() {
    for mut world in World::each() {
        world.declare("Nat", "all (\\a. arrow (arrow a a) (arrow a a))");
        world.declare("Endo", "\\a. arrow a a");
        world.set(|options| options.form(Form::WeakHead));
        world.gives("Endo Nat", "arrow Nat Nat");
    }
}

#[test]
fn eta_is_off_unless_asked_for() {
    for mut world in World::each() {
        assert!(!world.equal(r"\x y. f x y", "f"));
        world.set(|options| options.eta(true));
        assert!(world.equal(r"\x y. f x y", "f"));
        assert!(world.equal("Pair a", r"\x. Pair a (\y. x y)"));
        assert!(!world.equal(r"\x. f x x", "f"));
        world.gives(r"\x. f (\y. x y)", "f");
        world.gives(r"\x. f (true a x) x", "f a");
    }
}

#[test]
fn conversion_stops_at_the_first_difference() {
    for mut world in World::each() {
        assert!(!world.equal("a omega", "b omega"));
        assert!(!world.equal(r"\x y. x omega", r"\x y. y omega"));
        assert!(!world.equal("f omega", "f omega omega"));
        assert!(!world.equal("curry f", "curry g"));
    }
}

#[test]
fn equal_definitions_are_compared_folded() {
    for mut world in World::each() {
        world.declare("endless", r"\x. omega");
        world.declare("huge", r"\x. 64 2 f x");
        world.declare("alias", "huge");
        for (left, right) in [
            ("endless a", "endless (id a)"),
            (r"\y. g (huge y)", r"id (\y. g (huge (id y)))"),
            ("huge (huge a)", "huge (huge (id a))"),
            ("alias a", "huge a"),
            ("huge a", "alias a"),
        ] {
            assert!(world.equal(left, right), "{left} against {right}");
            assert!(world.steps() < 20, "{} steps for {left}", world.steps());
        }
    }
}

#[test]
fn definitions_unfold_when_their_arguments_differ() {
    for mut world in World::each() {
        world.declare("constant", r"\x. c");
        world.declare("second", "false");
        assert!(world.equal("constant a", "constant b"));
        assert!(world.equal("second a b", "second b b"));
        assert!(!world.equal("second a a", "second a b"));
    }
}

/// Both sides have a normal form, so the attempt on the arguments must not run for ever.
#[test]
fn an_unused_argument_without_a_normal_form_does_not_stop_conversion() {
    for mut world in World::each() {
        world.declare("constant", r"\x. c");
        assert!(world.equal("constant omega", "constant b"));
        assert!(world.equal("constant (curry f)", "constant (turing f)"));
        assert!(world.equal("constant (curry Succ)", r"constant (curry (\x. Succ (Succ x)))"));
        assert!(world.equal(r"constant ((\x. x x x) (\x. x x x))", "constant (curry id)"));
    }
}

#[test]
fn a_failed_folded_attempt_is_not_retried_exponentially() {
    for mut world in World::each() {
        world.declare("wrap", r"\x. g x");
        world.declare("d0", r"\x. g x");
        for level in 1..200 {
            world.declare(&format!("d{level}"), &format!(r"\x. g (d{} x)", level - 1));
        }
        let nest = |leaf| format!("{}{leaf}{}", "wrap (".repeat(200), ")".repeat(200));
        for (left, right) in [(nest("a"), nest("b")), ("d199 a".into(), "d199 b".into())] {
            assert!(!world.equal(&left, &right));
            assert!(world.steps() <= 200 * 200, "{} steps", world.steps());
        }
    }
}

#[test]
fn a_tower_of_doubling_definitions_converts_in_few_steps() {
    for mut world in World::each() {
        world.declare("a0", "x");
        world.declare("b0", "id x");
        for (level, side) in (1..200).flat_map(|level| [(level, 'a'), (level, 'b')]) {
            world.declare(
                &format!("{side}{level}"),
                &format!("pair {side}{0} {side}{0}", level - 1),
            );
        }
        assert!(world.equal("a199", "b199") && world.steps() < 20 * 200);
        assert!(!world.equal("a199", "b198") && world.steps() < 20 * 200);
    }
}

#[test]
fn chosen_definitions_stay_folded() {
    for mut world in World::each() {
        let two = world.declare("two", "2");
        world.declare("both", "pair two two");
        world.gives("both true", "2");
        world.set(|options| options.keep_folded([two]));
        world.gives("both", r"\k. k two two");
        world.gives("both true (id f)", "two f");
        world.set(|options| options.keep_folded([]));
        world.gives("both true f", r"\x. f (f x)");
    }
}
