//! The work of each branch of a match.

use serde_json::{Value, json};

use crate::profile::{folder, profile_of};
use crate::{objects, run};

const RUN: &str = r"run m = m (\x. x) (\p q. run p (run q)) (\f v. run (f v))";

fn profile(flags: &str, program: &str) -> Value {
    objects(&run(&format!("profile - -q --json {flags}"), program).stdout).remove(0)
}

/// The name, the column, the calls and the steps of each branch.
fn branches(profile: &Value) -> Value {
    let row =
        |it: &Value| json!([it["name"], it["place"]["column"], it["calls"], it["beta_steps"]]);
    profile["branches"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn the_cases_of_an_interpreter_get_a_figure_each() {
    // The term has two applications and one abstraction. Each of the two `y` is a variable, and so is `b`.
    let program = format!("{RUN}\np = (\\y. y y) b\nrun [p]");
    assert_eq!(
        branches(&profile("", &program)),
        json!([["run.λp q", 21, 2, 4], ["run.λx", 13, 3, 3], ["run.λf v", 43, 1, 2]])
    );
    let table = run("profile - -q", &program).success();
    assert!(table.contains("\nrun.λp q ") && table.contains("<stdin>:1:21"), "{table}");
}

#[test]
fn branches_change_no_other_count() {
    // The closed application is written twice, and is evaluated once.
    let twice = r"c (1000 (\x. x) a) (1000 (\x. x) a)";
    for program in [twice, &format!("{RUN}\nrun [run [3 2]]")] {
        let (with, without) = (profile("", program), profile("--no-branches", program));
        assert_eq!(without["branches"], json!([]));
        for key in ["definitions", "stacks"] {
            assert_eq!(with[key], without[key]);
        }
        let plain = run("norm - -q --json --no-optimize", program).success();
        assert_eq!(with["beta_steps"], objects(&plain)[0]["beta_steps"]);
    }
    assert_eq!(branches(&profile("", twice)), json!([["λx", 11, 1000, 1000]]));
}

#[test]
fn a_branch_has_only_its_own_binders() {
    let program = r"f k = k (\a. (\b. b) a) (\c. c \d. d); f (\l r. l (r (\g. g x)))";
    let mut names = Vec::from_iter(branches(&profile("", program)).as_array().unwrap().clone());
    names.sort_by_key(|it| it[1].as_u64());
    let names = Vec::from_iter(names.iter().map(|it| json!([it[0], it[3]])));
    assert_eq!(
        json!(names),
        json!([["f.λa", 2], ["f.λc", 1], ["f.λd", 1], ["λl r", 2], ["λg", 1]])
    );
}

#[test]
fn a_run_that_is_stopped_by_its_steps_has_its_branches() {
    let profile = profile("--max-steps 1000", r"(\x. x x) (\y. y y y)");
    assert_eq!([&profile["stopped"], &profile["branches"][0]["name"]], ["steps", "λy"]);
    assert_eq!(profile["branches"][0]["beta_steps"], 999);
}

#[test]
fn a_typed_match_has_branches() {
    let program = "import nat;\n\
                   decl rec down : Nat → Nat = λn. matchNat n Nat zero (λm. down m);\n\
                   print down three;";
    let (_folder, path) = folder(&[("a.fomega", program)]);
    let all = branches(&profile_of(&format!("{path}/a.fomega")));
    assert!(all.as_array().unwrap().contains(&json!(["down.λm", 55, 3, 3])), "{all}");
}
