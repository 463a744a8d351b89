//! `lamnorm check` on exports of Lean.

use crate::run;

const TOUR: &str = include_str!("../../../lean/examples/tour.ndjson");
const PATH: &str = "../../../../lean/examples/tour.ndjson";

#[test]
fn a_file_or_standard_input_is_accepted_with_its_axioms() {
    let axioms = run(&format!("check {PATH}"), "")
        .failure(0, &["accepted: 122 constants, with 1 axiom in use"]);
    assert!(axioms.starts_with("axiom Quot.sound : (α : Sort u) → "), "{axioms}");
    for jobs in [1, 3] {
        assert_eq!(run(&format!("check -q -j {jobs} -"), TOUR).success(), axioms);
    }
}

#[test]
fn the_exit_code_is_the_verdict() {
    let wrong = TOUR.replace("18446744073709551616", "18446744073709551617");
    let words = ["<stdin>:", "two_to_the_64 is rejected", "Nat.pow 2 64 = 18446744073709551617"];
    assert_eq!(run("check -", wrong).failure(1, &words), "");
    run("check -", &TOUR[..1000]).failure(2, &["<stdin>:", "cut short"]);
    run("check none.ndjson", "").failure(2, &["cannot read none.ndjson"]);
    run("check -j 100000 -", "").failure(2, &["--jobs", "1..=1024"]);
    run("check --max-steps 5 -", TOUR).failure(3, &["--max-steps"]);
}

#[test]
fn axioms_can_be_refused_and_the_slowest_named() {
    run("check --axioms '' -", TOUR).failure(1, &["linked is rejected", "the axiom Quot.sound"]);
    let ended = run("check -q --axioms propext,Quot.sound --slowest 3 -", TOUR);
    assert_eq!((ended.code, ended.stderr.lines().count()), (Some(0), 3));
    run("check --slowest 3 a.dk", "").failure(2, &["--slowest is for exports of Lean"]);
}
