//! Checking goes on after an error, and reports none that only follows from another.

use lamnorm_engine::Engine;
use lamnorm_typed::{Cause, Language, Source};

use crate::harness::{language, seeded, settings, transcript};

fn lines_with_errors(extension: &str, text: &str) -> Vec<usize> {
    let (printed, errors) = transcript(extension, text);
    assert_eq!(printed, [""; 0], "nothing runs");
    errors.iter().map(|error| error.place().line).collect()
}

#[test]
fn every_calculus_reports_each_independent_error() {
    for language in Language::all() {
        let (common, ty, value) = match language.extension() {
            "fomega" => ("import nat;", "Nat", "one"),
            "self" => ("import church;", "Eq Nat 1 1", "refl Nat {1}"),
            _ => ("", "int", "1"),
        };
        let text = format!(
            "{common} decl good : {ty} = {value}; print good;
            decl typed : {ty} = missing;
            decl user : {ty} = typed;
            decl misuser : {ty} → {ty} = λx:{ty}. absent typed;
            decl unread = (good;
            decl follower = unread;
            decl untyped = lacking;
            assert untyped ≡ follower;
            assert good ≡ nowhere;"
        );
        assert_eq!(lines_with_errors(language.extension(), &text), [2, 4, 5, 7, 9], "{language:?}");
    }
}

#[test]
fn a_declaration_with_an_error_keeps_its_type() {
    let text = "import nat;\ndecl n : Nat = true;\ndecl b : Bool = n;\ndecl m = succ n;";
    assert_eq!(lines_with_errors("fomega", text), [2, 3]);
}

#[test]
fn the_names_of_a_failed_statement_cause_no_more_errors() {
    for (extension, text) in [
        ("fomega", "import nats;\nprint succ zero;"),
        ("fomega", "\u{1b}[32mdecl id = ΛA. λx:A. x;\nprint id;"),
        ("lm1", "datatype T = A of itn | B;\ndecl t : T = B;"),
        ("sdp", "signature c : itn → b;\nprint c 1;"),
        ("self", "closure { T : * = ιx. U; t : T = λx. x; };\nprint t;"),
    ] {
        assert_eq!(lines_with_errors(extension, text), [1], "{text}");
    }
}

/// Each of these errors is raised where the checker has changed its mode.
#[test]
fn an_error_leaves_the_checker_as_it_was() {
    for (extension, text) in [
        ("fomega", "import bool; decl f = λx:Bool. [oops];\ndecl g = λx:Bool. x;"),
        ("fomega", "decl T = ∀F. F Oops;\ndecl U = ∀F A. F A → A;"),
        ("sdp", "decl f = λx:b. box oops;\ndecl g = λx:b. x;"),
        ("lir", "decl k : ¬int = λx. oops x;\ndecl n : int = 1 + 1;"),
    ] {
        assert_eq!(lines_with_errors(extension, text), [1], "{text}");
    }
}

#[test]
fn a_syntax_error_decides_the_result_wherever_it_is() {
    let source = Source::lam("test", "print x;\nprint (;");
    let error =
        language("fomega").check(&mut Engine::new(), &source, &settings(), drop).unwrap_err();
    assert_eq!((error.cause(), error.place().line), (Cause::Input, 2));
}

#[test]
fn a_check_gives_up_after_fifty_errors() {
    for line in ["print x;\n", "print );\n"] {
        let (_, errors) = transcript("fomega", &line.repeat(10_000));
        assert_eq!(errors.len(), 51);
        assert_eq!(errors[50].message(), "after 50 errors, the rest is not checked");
    }
}

#[test]
fn holes_and_errors_anywhere_end_in_messages() {
    for (extension, program) in [
        ("fomega", include_str!("fomega/language.fomega")),
        ("self", include_str!("system_s/language.self")),
        ("sdp", include_str!("sdp/language.sdp")),
        ("lm1", include_str!("recursive/language.lm1")),
        ("lir", include_str!("recursive/language.lir")),
        ("lr", include_str!("type_analysis/language.lr")),
        ("lu", include_str!("type_analysis/language.lu")),
    ] {
        let lines = program.lines().filter_map(|line| line.split("--").next());
        let words: Vec<_> = lines.flat_map(str::split_whitespace).collect();
        for mut rng in seeded(6) {
            let mut damaged = words.clone();
            for _ in 0..6 {
                let other = if rng.bool() { "?" } else { words[rng.usize(..words.len())] };
                damaged[rng.usize(..words.len())] = other;
            }
            let text = format!("{} ; :defs; print ?;", damaged.join(" "));
            let (_, errors) = transcript(extension, &text);
            assert!(!errors.is_empty());
            for error in errors {
                assert!(!error.message().contains("internal"), "{error}");
                assert!(matches!(error.cause(), Cause::Input | Cause::Type), "{error}");
            }
        }
    }
}
