//! A subterm that is written twice is checked once, but only where it means the same.

use crate::{check, numeral};

const THEORY: &str =
    "N : Type. O : N. S : N -> N. B : Type. b : B. V : N -> Type. v : n : N -> V n.
    both : N -> N -> N. on_n : (N -> N) -> N. on_b : (B -> N) -> N. size : n : N -> V n -> N.\n";

/// The text that the error of `command` points at, up to the end of the command.
#[track_caller]
fn refused_from(command: &str) -> &str {
    let run = check(&format!("{THEORY}{command}"));
    assert_eq!(run.error().message(), "this term has the wrong type");
    &command[run.error().place().column - 1..]
}

#[test]
fn a_variable_of_another_type_is_another_term() {
    for (first, second) in [("x : N", "x : B"), ("x", "x")] {
        let command =
            format!("def t : N := both (on_n ({first} => S x)) (on_b ({second} => S x)).");
        assert_eq!(refused_from(&command), "x)).");
    }
}

#[test]
fn a_variable_of_another_binder_is_another_term() {
    let command = "def t (x : N) : N := both (size x (v x)) (on_n (x : N => size O (v x))).";
    assert_eq!(refused_from(command), "v x))).");
    let command = "def t (x : N) (w : V x) : N := both (size x w) (on_n (x : N => size x w)).";
    assert_eq!(refused_from(command), "w)).");
}

#[test]
fn a_repeat_has_its_own_place_and_its_own_indices() {
    assert_eq!(refused_from("def t : N := both (size O (v O)) (v O)."), "v O).");
    let text = "def t (x : N) : N := both (S x) (on_n (y : N => both (S x) y)). #EVAL t O.";
    let run = check(&format!("{THEORY}{text}")).accepted();
    assert_eq!(run.printed, ["both (S O) (on_n (x => both (S O) x))"]);
}

#[test]
fn a_repeat_from_under_a_binder_is_shown_outside_it() {
    let command =
        "def t (x : N) : N := both (on_n (y : N => size (S x) (v (S x)))) (size x (v (S x))).";
    let run = check(&format!("{THEORY}{command}"));
    assert_eq!(run.error().note("differ"), Some("`x` is not `S x`"));
}

#[test]
fn what_a_left_side_implies_holds_for_its_rule_alone() {
    let theory = "def c : N. w : V c. use : V O -> N. def f : V O -> N. def g : N. ";
    check(&format!("{THEORY}{theory}[] f w --> use w.")).accepted();
    for rest in ["[] f w --> use w [] g --> use w.", "[] f w --> use w. def t : N := use w."] {
        assert_eq!(refused_from(&[theory, rest].concat()), "w.");
    }
}

#[test]
fn repeats_cost_little_work() {
    let term =
        (0..50).fold(String::from("x"), |term, _| format!("(size x (again x (v x) {term}))"));
    let work = |copies: usize| {
        let body = (0..copies).fold(String::from("O"), |body, _| format!("both {term} ({body})"));
        let again = "again : n : N -> V n -> N -> V n.";
        check(&format!("{THEORY}{again} thm t (x : N) : N := {body}.")).accepted().work
    };
    assert!(work(20) < 2 * work(1), "{} against {}", work(20), work(1));
}

#[test]
fn arguments_of_closed_types_cost_no_work() {
    let work = |n| check(&format!("{THEORY}thm t : N := {}.", numeral(n))).accepted().work;
    assert_eq!(work(10), work(1000));
}
