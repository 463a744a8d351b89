//! Warnings, hints and names, as they reach the user.

use std::fs;
use std::path::Path;

use crate::{Ended, lamnorm, objects, run};

fn count(ended: &Ended, start: &str) -> usize {
    ended.stderr.lines().filter(|line| line.starts_with(start)).count()
}

#[test]
fn a_warning_changes_no_result_and_can_be_hidden_or_denied() {
    let text = "p\n(λxy.x) a b\nq";
    for command in ["norm", "norm -j 3"] {
        let ended = run(command, text);
        assert_eq!(count(&ended, "warning: <stdin>:2:6: "), 1);
        assert_eq!(ended.failure(0, &["--letters"]), "p\nx b\nq\n");
        assert_eq!(run(&format!("{command} --quiet"), text).success(), "p\nx b\nq\n");
        assert_eq!(
            run(&format!("{command} --deny-warnings"), text).failure(2, &["warning:"]),
            "p\n"
        );
        assert_eq!(run(&format!("{command} --letters"), text).success(), "p\na\nq\n");
        run(&format!("{command} --deny-warnings"), "p\ndef f = x").failure(2, &["`def`"]);
    }
    for command in ["convert", "eq - -e a", "run - --from lam", "profile -", "repl"] {
        let ended = run(&format!("{command} --deny-warnings"), "λxy.x");
        assert_eq!(ended.failure(2, &["warning: ", "--letters"]), "", "{command}");
    }
}

#[test]
fn numerals_of_another_encoding_are_named_before_the_evaluation() {
    for text in ["add 2 3", "two = 2; add two two", "double n = add n n; double 2"] {
        let ended = run("norm --deny-warnings", format!("import scott\n{text}"));
        ended.failure(2, &["--numerals scott", "@numerals scott"]);
    }
    run("norm --deny-warnings --numerals scott", "import church; succ 1").failure(2, &["church"]);
    for text in [
        "@numerals scott\nadd 2 3",
        "5 succ zero",
        "scott n = n succ zero; add (scott 2) (scott 3)",
        "@numerals scott\ndata N = Z | S N\nS 4",
    ] {
        let output = run("norm --decode", format!("import scott\n{text}")).success();
        assert!(output.starts_with("5 (Scott numeral)"), "{text}: {output}");
    }
    run("norm", "@numerals roman\n2").failure(2, &["`roman` is not an encoding", "scott"]);
}

#[test]
fn a_function_that_no_import_brought_is_named() {
    run("norm", "add 2 3").failure(0, &["`import church` defines `add`"]);
    run("norm", "import church; plus 2 3").failure(0, &["`plus` is not defined", "`add`"]);
    run("norm", "import church; map f xs; add m n; f 2").success();
}

#[test]
fn run_and_profile_name_every_free_variable() {
    let names: Vec<_> = (0..30).map(|number| format!("v{number}")).collect();
    let text = format!(r"(\x i. i) ({0}) -- {0}", names.join(" "));
    for command in ["run - --from lam", "profile -"] {
        let ended = run(command, &text);
        assert_eq!((ended.code, count(&ended, "warning:")), (Some(0), 30), "{command}");
    }
}

#[test]
fn the_bundled_programs_give_no_warning() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folders = ["benches/workloads", "profiles/programs"].map(|folder| root.join(folder));
    let files = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths = files.map(|file| file.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("lam".as_ref())).collect();
    assert!(paths.len() > 10);
    for path in paths {
        lamnorm().args(["convert", "--to", "none", "--deny-warnings"]).arg(path).assert().success();
    }
}

#[test]
fn only_so_many_errors_and_warnings_of_a_file_are_shown() {
    for (lines, shown, notes) in [(20, 20, 0), (21, 20, 2)] {
        let ended = run("norm", "a )\n; b = c\n".repeat(lines) + "last");
        assert_eq!(
            ["error:", "warning:", "note:"].map(|it| count(&ended, it)),
            [shown, shown, notes]
        );
        assert_eq!(ended.failure(2, &[]), "last\n");
    }
}

#[test]
fn a_wrong_command_line_is_told_the_right_one() {
    for (words, advice) in [
        (r"norm '(\x.x) y'", r"-e '(\x.x) y'"),
        ("square.lam --decode", "`lamnorm norm square.lam --decode`"),
        ("squares.fomega", "`lamnorm check squares.fomega`"),
        ("eval", "`lamnorm norm`"),
        ("eval 'f x'", "`lamnorm norm -e 'f x'`"),
        ("-e x", "`lamnorm norm -e x`"),
        ("a.dk", "`lamnorm check a.dk`"),
        ("a.ndjson", "`lamnorm check a.ndjson`"),
        ("nrom", "'norm'"),
        ("norm square.lam pairs.lam", "second file"),
    ] {
        run(words, "").failure(2, &[advice]);
    }
}

#[test]
fn a_files_terms_are_applied_to_arguments() {
    let text = "import church\nsix = 6\nmul\nadd";
    let output = run("norm - six 'succ 6' --decode", text).success();
    assert_eq!(output, "42 (Church numeral)\n13 (Church numeral)\n");
    run("norm - 3 --deny-warnings", "import scott; succ").failure(2, &["<argument 1>", "scott"]);
    run("norm - '('", "f").failure(2, &["<argument 1>:1:1"]);
}

#[test]
fn strategies_have_their_usual_names() {
    let steps = |name: &str| {
        run(&format!("norm --trace --strategy {name}"), r"(\x y. x) ((\z. z) q)").success()
    };
    for (short, others) in [
        ("value", ["cbv", "call-by-value"]),
        ("name", ["CBN", "call_by_name"]),
        ("normal", ["normal-order", "leftmost-outermost"]),
        ("applicative", ["applicative-order", "leftmost-innermost"]),
    ] {
        assert_eq!(others.map(steps), [steps(short), steps(short)]);
    }
}

#[test]
fn binders_keep_their_names_on_request() {
    for (flags, text, expected) in [
        ("norm", r"\cons nil. cons a nil", r"\cons.\nil. cons a nil"),
        ("norm", r"(\x. x) \f. f (\y. y) (\z. z)", r"\f. f (\y. y) (\z. z)"),
        ("norm", r"(\x y. x y) y", r"\y'. y y'"),
        ("norm --form whnf", r"(\x u. x) \v. v", r"\u.\v. v"),
        ("norm --strategy cbv", r"k x y = x; k \z. z", r"\y.\z. z"),
        ("convert", r"id x = x; let j = id in j", r"(\j. j) (\x. x)"),
        ("norm --trace", r"id x = x; id \y. y", "   (\\x. x) (\\y. y)\n→β \\y. y"),
        ("norm --to debruijn", r"\cons. cons", r"\1"),
    ] {
        assert_eq!(run(&format!("{flags} --names keep"), text).success(), format!("{expected}\n"));
    }
    let [kept, plain] = ["keep", "depth"].map(|names| {
        objects(&run(&format!("norm --json --names {names}"), r"(\n. n n) \f x. f (f x)").success())
    });
    assert_eq!(kept[0]["term"], r"\x.\x'. x (x (x (x x')))");
    assert!(["dag_nodes", "beta_steps"].iter().all(|&field| kept[0][field] == plain[0][field]));
}

#[test]
fn the_identity_reads_as_one_up_to_eta() {
    assert_eq!(
        run("norm --decode", "0 2").failure(0, &["1 (Church numeral, up to η)"]),
        "\\a. a\n"
    );
}

#[test]
fn a_long_run_on_the_machine_keeps_names_too() {
    for turns in [10, 100_000] {
        let text = format!(r"wrap item cons nil = cons item nil; {turns} (\x. x) wrap cons");
        assert_eq!(run("norm --names keep", text).success(), "\\cons'.\\nil. cons' cons nil\n");
    }
}

#[test]
fn names_outlast_the_freeing_of_a_long_reductions_terms() {
    let text = r"import church; isZero (sub 60 60) (\left right. left) no";
    let output = run("norm --strategy normal --names keep", text).success();
    assert_eq!(output, "\\left.\\right. left\n");
}
