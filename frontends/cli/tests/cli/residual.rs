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
fn digits_in_a_residual_are_read_back_as_the_same_numeral() {
    let three = r"(\f x. f (f (f x)))";
    let own =
        format!("--numerals {}/../encodings/examples/ternary.lam", env!("CARGO_MANIFEST_DIR"));
    for (flags, program) in
        [("", format!("3 = \\x. x x\n\\g. g 3 3 {three}")), (&own, format!("\\g. g {three}"))]
    {
        let residual = run(&format!("norm -q --residual {flags}"), &program).success();
        let normal = |text: &str| run(&format!("norm -q {flags}"), text).success();
        assert_eq!(normal(&residual), normal(&program), "{residual}");
    }
}

/// With work in the square of their number, so many definitions would take minutes.
#[test]
fn each_of_many_definitions_keeps_its_binder_names() {
    let line = |i: usize| format!("d{i} = \\x{i}. x{i} d{0} (\\y{i}. y{i}) d{0}", i - 1);
    let program = (1..=5000).fold("d0 = \\x. x x\n".to_owned(), |text, i| text + &line(i) + "\n");
    let residual = run("norm -q --residual", program + "d5000").success();
    assert_eq!(residual.lines().filter(|line| line.starts_with("let d")).count(), 5001);
    assert!(residual.contains("let d77 = \\x77. x77 d76 t1 d76 in\n"), "{}", &residual[..200]);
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
