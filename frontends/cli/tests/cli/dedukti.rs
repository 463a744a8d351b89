//! `check` on Dedukti files.

use std::fs;

use crate::{Ended, lamnorm};

const BASE: (&str, &str) = ("base.dk", "A : Type. a : A. b : A. def f : A -> A. [] f a --> b.");

/// Runs `lamnorm check FLAGS` on files of these names and texts, in this order.
fn check(flags: &[&str], files: &[(&str, &str)]) -> Ended {
    let names = files.iter().map(|(name, _)| name);
    check_among(files, &Vec::from_iter(flags.iter().chain(names).copied()))
}

/// Runs `lamnorm check WORDS` in a folder that has these files.
fn check_among(files: &[(&str, &str)], words: &[&str]) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    lamnorm().current_dir(&folder).arg("check").args(words).output().unwrap().into()
}

fn after_base(flags: &[&str], text: &str) -> Ended {
    check(flags, &[BASE, ("user.dk", text)])
}

#[test]
fn results_go_to_standard_output_and_verdicts_to_standard_error() {
    let text = "#EVAL base.f base.a. assert base.f base.a == base.b.";
    let ended = after_base(&[], text);
    assert_eq!(ended.stderr, "base.dk: well typed\nuser.dk: well typed, and its assertion holds\n");
    assert_eq!(ended.failure(0, &[]), "base.b\n");
    assert_eq!(after_base(&["-q"], text).success(), "base.b\n");
    assert_eq!(after_base(&["-q", "--no-native"], text).success(), "base.b\n");
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let claims =
        String::from_iter((0..5000).map(|n| format!("def d{n} : base.A := base.f base.a.\n")));
    let text = format!("{claims}#EVAL d7. def x : base.A := base.f. #EVAL d8. def y := z.");
    let [alone, shared] = ["-j1", "-j8"].map(|jobs| after_base(&[jobs], &text));
    assert_eq!(alone.stderr, shared.stderr);
    for ended in [alone, shared] {
        assert_eq!(
            ended.failure(1, &["user.dk:5001:29: this term has the wrong type"]),
            "base.b\n"
        );
    }
}

#[test]
fn the_exit_code_tells_the_kind_of_error() {
    for (text, code, words) in [
        ("def x : base.A := base.f.", 1, "user.dk:1:19: this term has the wrong type"),
        ("def x := y.", 1, "`y` is not declared"),
        ("assert base.a == base.b.", 1, "user.dk: well typed, but its assertion fails"),
        ("x : (base.A.", 2, "user.dk:1:12: expected `)`"),
        ("#GDT base.f.", 2, "unsupported feature: the directive"),
        ("require absent.", 2, "give absent.dk before this file"),
    ] {
        after_base(&["-q"], text).failure(code, &[words]);
    }
    crate::run("check absent.dk", "").failure(2, &["cannot read absent.dk"]);
}

#[test]
fn an_error_ends_the_modules_and_a_failed_assertion_does_not() {
    let last = ("last.dk", "#PRINT \"reached\".");
    let ended = check(&[], &[BASE, ("user.dk", "x : base.a."), last]);
    assert_eq!(ended.failure(1, &["1 later Dedukti file was not checked"]), "");
    let ended = check(&[], &[BASE, ("user.dk", "assert base.a == base.b."), last]);
    assert_eq!(ended.failure(1, &["last.dk: well typed"]), "reached\n");
}

#[test]
fn an_error_comes_before_what_is_wrong_with_later_files() {
    let files = [BASE, ("user.dk", "x : base.a."), ("last.dk", "(")];
    for jobs in ["-j1", "-j3"] {
        let ended = check_among(&files, &[jobs, "base.dk", "user.dk", "missing.dk", "last.dk"]);
        let said = ["base.dk: well typed", "user.dk:1:5", "2 later Dedukti files were not checked"];
        ended.failure(1, &said);
        let ended = check_among(&files, &[jobs, "base.dk", "missing.dk", "last.dk"]);
        ended.failure(2, &["base.dk: well typed", "missing.dk", "1 later Dedukti file was not"]);
    }
}

#[test]
fn other_calculi_are_checked_beside_the_modules() {
    let other = ("id.fomega", "decl id : ∀A. A → A = ΛA. λx. x;");
    let ended = check(&[], &[BASE, other, ("user.dk", "x : base.A.")]);
    ended.failure(0, &["id.fomega: well typed", "user.dk: well typed"]);
    check(&["--eta"], &[other]).failure(2, &["--eta is for Dedukti files"]);
}

#[test]
fn eta_is_a_flag() {
    let text = "assert (x : base.A => base.f x) == base.f.";
    after_base(&["-q"], text).failure(1, &["not convertible"]);
    after_base(&["-q", "--eta"], text).success();
}

#[test]
fn the_flags_of_dk_change_what_is_well_typed() {
    let kind = "def id (A : Type) (x : A) := x.";
    after_base(&["-q"], kind).failure(1, &["this is a kind", "--coc"]);
    after_base(&["-q", "--coc"], kind).success();
    for (flag, rule, words) in [
        ("--ll", "def g : base.A -> base.A -> base.A. [x] g x x --> x.", "not left-linear"),
        ("--type-lhs", "[] base.f base.f --> base.a.", "no instance is well typed"),
    ] {
        after_base(&["-q", "-e"], rule).success();
        after_base(&["-q", flag], rule).failure(1, &[words]);
    }
    check(&["--ll"], &[("id.fomega", "")]).failure(2, &["--ll is for Dedukti files"]);
}

#[test]
fn the_other_flags_of_dk_are_refused_with_advice() {
    let flags = "--beautify,--cc csi,--confluence csi,--db,-d q,--debug n,--errors-in-snf,--snf,\
                 --explicit-import,--no-color,--sr-check -1,--standard,--stdin m,-v,--verbose,--version";
    for flag in flags.split(',') {
        let words = Vec::from_iter(flag.split(' '));
        check(&words, &[BASE]).failure(2, &["is a flag of `dk` that lamnorm lacks", "\nhelp: "]);
    }
}

#[test]
fn a_directive_does_not_stand_in_for_a_file() {
    let extra = ("extra.dk", "#NAME logic. P : Type. p : P.");
    let proof = ("proof.dk", "thm t : logic.P := logic.p.");
    let ended = check(&[], &[extra, proof, ("logic.dk", "P : Type.")]);
    assert!(!ended.stderr.contains("proof.dk: well typed"));
    ended.failure(2, &["give logic.dk before this file"]);
    let files = [extra, proof, ("lib/logic.dk", "P : Type.")];
    check_among(&files, &["-I", "lib", "extra.dk", "proof.dk"])
        .failure(1, &["`logic.p` is not declared"]);
}

const DIAMOND: [(&str, &str); 5] = [
    ("lib/base.dk", "A : Type. #PRINT \"base\"."),
    ("more/left.dk", "a : base.A. #PRINT \"left\"."),
    ("right.dk", "require base. #PRINT \"right\"."),
    ("lib/unused.dk", "not even syntax"),
    ("top.dk", "def x : base.A := left.a. #REQUIRE right. #PRINT \"top\"."),
];

#[test]
fn the_modules_that_a_file_needs_are_found_and_checked_once() {
    for words in [
        "-I lib -I more top.dk",
        "-Ilib --include more -I ./lib -I . top.dk",
        "-I lib top.dk right.dk more/left.dk",
        "-I lib more/left.dk top.dk lib/base.dk",
    ] {
        let words = Vec::from_iter(words.split(' ').chain(["-q"]));
        assert_eq!(check_among(&DIAMOND, &words).success(), "base\nleft\nright\ntop\n");
    }
    check_among(&DIAMOND, &["-I", "lib", "top.dk"]).failure(2, &["top.dk:1:19: the module `left`"]);
    check_among(&DIAMOND, &["-I", "absent", "top.dk"]).failure(2, &["-I absent: no such folder"]);
}

#[test]
fn a_search_refuses_a_circle_a_choice_and_a_way_out_of_the_folder() {
    let search = |files: &[_]| check_among(files, &["-I", "lib", "top.dk"]);
    let top = ("top.dk", "require a.");
    search(&[top, ("lib/a.dk", "require b."), ("lib/b.dk", "x : a.T.")])
        .failure(2, &["lib/b.dk needs lib/a.dk, which needs lib/b.dk"]);
    search(&[top, ("lib/a.dk", ""), ("a.dk", "")]).failure(2, &["is both lib/a.dk and a.dk"]);
    search(&[top, ("lib/a.dk", "x : x.")]).failure(1, &["lib/a.dk:1:5"]);
    let ended = search(&[("top.dk", "require {|lib/a|}."), ("lib/a.dk", "#PRINT \"read\".")]);
    assert_eq!(ended.failure(2, &["has not been checked"]), "");
}

#[test]
fn a_chain_of_modules_may_be_long() {
    let texts =
        Vec::from_iter((0..2000).map(|i| (format!("m{i}.dk"), format!("require m{}.", i + 1))));
    let files = texts.iter().map(|(name, text)| (&**name, &**text)).chain([("m2000.dk", "")]);
    let ended = check_among(&Vec::from_iter(files), &["-I", ".", "m0.dk"]);
    assert_eq!(ended.stderr.matches("well typed").count(), 2001);
}

#[test]
fn a_warning_can_be_hidden_or_denied() {
    let text = "[] base.f base.f --> base.a.";
    after_base(&[], text).failure(0, &["warning: user.dk:1:4: this rule never applies"]);
    after_base(&["--quiet"], text).success();
    after_base(&["--deny-warnings"], text).failure(2, &["warning: user.dk:1:4"]);
}

#[test]
fn a_limit_names_its_flag_and_the_command() {
    let text = "def loop : base.A -> base.A. [x] loop x --> loop (base.f x).\n#EVAL loop base.b.";
    for flags in [["--max-steps", "1000"], ["--timeout", "0.2"]] {
        after_base(&flags, text).failure(3, &["user.dk:2:1: stopped at the limit", flags[0]]);
    }
    after_base(&["--max-memory", "64M"], text).failure(3, &["of memory", "--max-memory"]);
}
