//! What the optimizer makes of a program, and how that is shown.

use crate::{objects, run};

const PROGRAM: &str = r"
run m = m (\x. x) (\p q. run p (run q)) (\f v. run (f v))
tagged m = m (\x. x) (\p q. tagged p (\f. f (tagged q))) (\f k. k (\v. tagged (f v)))
S n = \z s. s n
plus a b = a b (\p. S (plus p b))
long = 50 (\n. plus n (50 S (\z s. z))) (\z s. z)
";

#[test]
fn a_residual_has_the_names_of_the_program() {
    let expected =
        "let S = \\n.\\z.\\s. s n in\nlet rec plus = \\a.\\b. a b (\\p. S (plus p b)) in\nplus\n";
    for term in ["plus", "run [plus]", "run [run [plus]]"] {
        assert_eq!(run("norm --residual", format!("{PROGRAM}{term}")).success(), expected);
    }
}

#[test]
fn a_residual_can_be_read_again() {
    let residual = run("norm --residual", format!("{PROGRAM}run [long]")).success();
    let expected = run("norm --to debruijn", format!("{PROGRAM}long")).success();
    assert_eq!(run("norm --to debruijn", residual).success(), expected);
}

#[test]
fn residuals_tell_whether_an_interpreter_is_jones_optimal() {
    for (interpreter, code) in [("run", 0), ("tagged", 1)] {
        let terms = [format!("{PROGRAM}{interpreter} [plus]"), format!("{PROGRAM}plus")];
        let [left, right] = terms.each_ref().map(|term| shlex::try_quote(term).unwrap());
        assert_eq!(run(&format!("eq --residual -e {left} -e {right}"), "").code, Some(code));
    }
}

#[test]
fn the_figures_say_what_was_specialized_and_what_was_given_up() {
    run("norm --stats --to none", format!("{PROGRAM}run [long]"))
        .failure(0, &["specialized  run on "]);
    let endless = format!("{PROGRAM}spin m = spin m\nlong a (\\p. p) b (spin [plus])");
    run("norm --stats --residual", endless)
        .failure(0, &["given up     spin on ", "goes on computing"]);
}

#[test]
fn an_optimized_profile_is_that_of_the_residual() {
    let steps = |flags: &str, term: &str| {
        let profile =
            run(&format!("profile - -q --json {flags}"), format!("{PROGRAM}{term}")).success();
        objects(&profile)[0]["beta_steps"].as_u64().unwrap()
    };
    let (bare, tower) = (steps("", "long"), "run [run [long]]");
    assert!(steps("", tower) > 20 * bare);
    assert!(steps("--optimize", tower) <= bare + bare / 10);
}

#[test]
fn a_residual_needs_the_optimizer() {
    for flag in ["--no-optimize", "--trace", "--strategy normal"] {
        run(&format!("norm --residual {flag} -e a"), "").failure(2, &["--residual"]);
    }
}
