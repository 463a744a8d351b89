//! An elaborator for a dependently typed language with holes, implicit arguments, `U : U`, and η for
//! functions, sums and the unit type.
//!
//! `cargo run --example elaborator [FILE]` checks `tour.dt`, or a file like it, after `prelude.dt`. It
//! has no evaluator, unifier or substitution: `kernel.rs` is all its glue to the engine's.

mod elaborate;
mod kernel;
mod print;
mod syntax;
mod theory;

use std::error::Error;
use std::process::ExitCode;

use elaborate::Elaborator;
use lamnorm_engine::value::Quote;
use syntax::Parser;

const TOUR: &str = include_str!("tour.dt");

/// Checks a program, and gives what its `eval` commands print.
fn check(program: &str) -> Result<Vec<String>, Box<dyn Error + Send + Sync>> {
    let arena = bumpalo::Bump::new();
    let mut parser = Parser::new(&arena);
    let commands = [parser.program(include_str!("prelude.dt"))?, parser.program(program)?].concat();
    let (mut elaborator, mut printed) = (Elaborator::new(&parser.names)?, Vec::new());
    for (line, command) in commands {
        match elaborator.run(command) {
            Ok(None) => {}
            Ok(Some([value, ty])) => {
                let value = elaborator.show(value, Quote::Normal)?;
                printed.push(format!("{value} : {}", elaborator.show(ty, Quote::Folded)?));
            }
            Err(fault) => {
                return Err(format!("line {line}: {}", elaborator.explain(*fault)?).into());
            }
        }
    }
    Ok(printed)
}

/// The engine needs little stack, but the parser and the elaborator recurse.
fn check_on_a_large_stack(program: String) -> Result<Vec<String>, String> {
    let thread = std::thread::Builder::new().stack_size(1 << 30).spawn(move || check(&program));
    let outcome = thread.map_err(|error| error.to_string())?.join().expect("it does not panic");
    outcome.map_err(|error| error.to_string())
}

fn main() -> ExitCode {
    let program = match std::env::args().nth(1) {
        Some(path) => std::fs::read_to_string(&path).map_err(|error| format!("{path}: {error}")),
        None => Ok(TOUR.to_owned()),
    };
    match program.and_then(check_on_a_large_stack) {
        Ok(printed) => {
            printed.iter().for_each(|line| println!("{line}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[test]
fn accepts_the_tour() {
    let saved_elsewhere = format!("\u{feff}{}", TOUR.replace('\n', "\r"));
    assert_eq!(check(&saved_elsewhere).unwrap(), check(TOUR).unwrap());
    assert_eq!(
        check(TOUR).unwrap(),
        [r"\N. \s. \z. s (s z) : Nat", r"(\B. \t. \f. t, tt) : Bool * Unit", r"\x. x : Nat -> Nat",]
    );
}

#[test]
fn refuses_what_is_wrong_in_the_words_of_the_source() {
    for (wrong, message) in [
        (
            "def no : Vec Bool (add n2 n2) = vcons true vnil;",
            "`Vec Bool (suc zero)`, not `Vec Bool (add n2 n2)`",
        ),
        ("def no : Eq n10k (suc n10kb) = refl;", "not `Eq Nat n10k (suc n10kb)`"),
        (r"def no : (n : Nat) -> List Nat = \count. cons count count;", "`Nat`, not `List Nat`"),
        (r"def no : (n : Nat) -> Eq n n2 = \count. refl;", "not `Eq Nat count n2`"),
        (r"def no : (p q : Unit * Nat) -> Eq p q = \p q. refl;", "not `Eq (Unit * Nat) p q`"),
        ("def no : U = List;", "line 1: a term has the type `U -> U`, not `U`"),
        ("def no : Nat = sym refl;", "not `Nat`"),
        (r"def occurs = \x. x x;", "cannot all be found"),
        (
            r"def escapes : U = let M : U = _; let f : (x : U) -> Eq M x = \x. refl; M;",
            "cannot all be found",
        ),
        ("\n\neval minus;", "line 3: `minus` is not declared"),
        ("axiom zero : U;", "`zero` is declared twice"),
        ("eval (U;", "expected `)`, found `;`"),
        (&format!("eval {}", "(".repeat(100_000)), "more than 50000 deep"),
    ] {
        let error = check_on_a_large_stack(wrong.into()).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
