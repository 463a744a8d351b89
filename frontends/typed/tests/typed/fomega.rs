//! Fωµi.

mod generator;
mod properties;
mod reference;

use lamnorm_engine::Engine;
use lamnorm_typed::{Cause, Source, Workload};

use crate::harness::{all_refused, holds, language, refused, run, settings, translated};

#[test]
fn each_rule_refuses_a_program_that_breaks_it() {
    all_refused("fomega", include_str!("fomega/refused.fomega"));
}

#[test]
fn every_form_of_the_language_is_accepted() {
    holds("fomega", include_str!("fomega/language.fomega"));
}

#[test]
fn the_libraries_compute_what_they_say() {
    holds("fomega", include_str!("fomega/libraries.fomega"));
}

#[test]
fn the_evaluators_apply_to_themselves() {
    holds("fomega", include_str!("../../src/fomega/programs/self-application.fomega"));
}

#[test]
fn each_library_can_be_imported_alone() {
    for (name, _) in language("fomega").libraries() {
        holds("fomega", &format!("import {name};"));
    }
}

#[test]
fn each_level_of_a_tower_costs_more_and_gives_the_same_answer() {
    for tower in Workload::all().filter(|workload| workload.name().starts_with("tower-")) {
        for erased in [false, true] {
            let steps = [0, 1, 2].map(|height| {
                let mut engine = Engine::new();
                let instance =
                    tower.build(&mut engine, height, &settings().erased(erased)).unwrap();
                assert_eq!(engine.normalize(instance.term), Ok(instance.expected));
                let as_written = lamnorm_engine::Options::new().optimize(false);
                assert_eq!(
                    engine.normalize_with(instance.term, &as_written),
                    Ok(instance.expected)
                );
                engine.stats().beta_steps
            });
            assert!(steps[0] < steps[1] && steps[1] < steps[2], "{steps:?}");
        }
    }
}

#[test]
fn a_normal_form_keeps_its_types() {
    let printed = holds(
        "fomega",
        "import nat; print pred one; print λn:Nat. isZero n; print (ΛF:* → *. λx:F Nat. x) (λA. A);",
    );
    assert_eq!(
        printed,
        [
            "fold NatF Bool (ΛA:*. λx:A. λy:μ NatF Bool → A. x)",
            "λx:Nat. unfold NatF Bool x Bool (ΛA:*. λy:A. λz:A. y) (λy:μ NatF Bool. ΛA:*. λz:A. λu:A. u)",
            "λx:Nat. x",
        ]
    );
}

#[test]
fn types_are_printed_and_compared() {
    let program = "import prelude;
        assert ArrL (Nat → Bool) ≡ Nat; assert ArrR (Nat → Bool) ≢ Nat; Unfold Nat ≡ NatF (μ NatF) Bool;
        assert (λF:* → *. F) ≡ λG. G; assert (λF. F : (* → *) → * → *) ≢ λA:*. A;
        print ArrL (Nat → Bool); print ArrL Nat; print Bool; print All Id (λA. A → A) (∀B. B); print Id;
        print true;";
    let types = ["Nat", "⊥", "∀R:*. R → R → R", "∀A:*. A → A", "λB. B"];
    for erased in [false, true] {
        assert_eq!(run("fomega", program, &settings().erased(erased)).unwrap()[..5], types);
    }
    assert_eq!(translated("fomega", program), translated("fomega", "import prelude; print true;"));
    for (assertion, message) in [
        ("ArrL (Nat → Bool) ≡ Bool", "assertion failed: the sides are not equivalent"),
        ("Id Nat ≢ Nat", "assertion failed: the sides are equivalent"),
        ("Id ≡ Nat", "kind mismatch"),
        ("Nat ≡ zero", "expected a type, but `zero` is a term"),
        ("zero ≡ Nat", "expected a term, but `Nat` is a type"),
    ] {
        assert_eq!(refused("fomega", &format!("import prelude; {assertion};")).message(), message);
    }
}

#[test]
fn mu_is_a_name_and_still_spells_the_recursive_type() {
    holds(
        "fomega",
        "import nat;
        decl same = ΛA:*. λmu:A. mu;
        decl first = λmu:Nat × Nat. (fst mu : mu NatF Bool);
        decl Apply = λmu:* → *. mu Nat;
        assert mu NatF Bool ≡ Apply (λA. A);
        decl mu = one; decl load = mu;
        load ≡ same Nat (first (mu, two));",
    );
}

#[test]
fn a_type_error_shows_the_place_and_both_types_folded() {
    let error = refused("fomega", "import prelude;\ndecl e : Exp Nat = eval Bool [true];");
    assert_eq!((error.place().line, error.place().column), (2, 20));
    assert_eq!((error.note("expected"), error.note("actual")), (Some("Exp Nat"), Some("Exp Bool")));
}

#[test]
fn abbreviations_of_one_name_are_told_apart() {
    let error = refused(
        "fomega",
        "decl T = ∀A. A → A; decl t : T = ΛA. λx. x; decl T = ∀A. A; decl u : T = t;",
    );
    assert_eq!(
        (error.note("expected"), error.note("actual")),
        (Some("∀A:*. A"), Some("∀A:*. A → A"))
    );
}

#[test]
fn a_failed_assertion_shows_both_normal_forms() {
    let error = refused("fomega", "import bool; assert not true ≡ true;");
    assert_eq!(error.cause(), Cause::Assertion);
    assert_eq!(error.note("left"), Some("false"));
    assert_eq!(error.note("right"), Some("true"));
    assert_eq!(
        refused("fomega", "import bool; assert not true ≢ false;").cause(),
        Cause::Assertion
    );
}

#[test]
fn the_translation_has_the_normal_forms_of_the_erased_program() {
    let text = "import prelude; decl fix = three; decl data = fix; print fact data; print eval Bool [<not true>];";
    let (source, mut engine) = (Source::lam("test", text), Engine::new());
    let translation = language("fomega").translate(&mut engine, &source, &settings()).unwrap();
    let program = language("fomega").lower(&mut engine, &source, &settings().erased(true)).unwrap();
    let read =
        lamnorm_untyped::Reader::new().read(&mut engine, &Source::lam("translation", &translation));
    assert_eq!((read.len(), program.goals.len()), (2, 2));
    for (entry, goal) in read.into_iter().zip(program.goals) {
        assert_eq!(
            engine.normalize(entry.unwrap().term).unwrap(),
            engine.normalize(goal.term).unwrap()
        );
    }
}

#[test]
fn an_exponential_normal_form_is_quoted_but_not_printed() {
    let doublings = "let x = f x x in ".repeat(60);
    let tree = format!("decl T = ∀A. (A → A → A) → A → A; decl t : T = ΛA. λf x. {doublings} x;");
    holds("fomega", &format!("import forms; {tree} assert isAbs T [<t>] ≡ true;"));
    assert_eq!(refused("fomega", &format!("{tree} print t;")).cause(), Cause::TooLarge);
}

#[test]
fn a_deep_normal_form_is_quoted_and_a_deeper_one_refused() {
    holds("fomega", "import prelude; assert unquote Nat [<fact six>] ≡ fact six;");
    assert_eq!(
        refused("fomega", "import nat; decl n = <times two (fact eight)>;").cause(),
        Cause::TooLarge
    );
}
