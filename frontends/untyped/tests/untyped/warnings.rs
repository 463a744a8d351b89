//! What gives a warning, and what does not.

use lamnorm_engine::Engine;
use lamnorm_untyped::{Format, Reader, Source, Warning, WarningKind};

fn warnings_of(reader: Reader, source: &Source) -> Vec<Warning> {
    let mut reader = reader.quotation(|_, term| term);
    reader.read(&mut Engine::new(), source);
    reader.take_warnings()
}

fn warnings(text: &str) -> Vec<Warning> {
    warnings_of(Reader::new(), &Source::lam("test.lam", text))
}

/// Each text has one warning, of this kind, which says these words.
#[track_caller]
fn each_warns(kind: WarningKind, cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let warnings = warnings(text);
        assert_eq!(warnings.iter().map(Warning::kind).collect::<Vec<_>>(), [kind], "{text}");
        assert!(warnings[0].to_string().contains(words), "{text}: {}", warnings[0]);
    }
}

#[test]
fn a_warning_has_the_place_the_cause_and_the_remedy() {
    assert_eq!(
        warnings("\n(λxy.x) a b")[0].to_string(),
        "test.lam:2:6: `x` is free, since `xy` binds a single name\n \
         2 | (λxy.x) a b\n   \
           |      ^\n\
         help: write `x y`, or pass the option `letters` to make each letter a name"
    );
}

#[test]
fn joined_letters() {
    each_warns(
        WarningKind::JoinedLetters,
        &[
            (r"(\xy. y x) a b", "`x y`"),
            ("λxyz.xz(yz)", "`x y z`"),
            ("λnfx.f(nfx)", "`n f x`"),
            ("λx1x2.x1", "`x1 x2`"),
            ("λxx.x", "`x x`"),
            ("λg.λy.g(gy)", "`gy`"),
            ("(λx.xy) a", "`xy`"),
            ("(λxy.xy) y", "identity"),
            ("S = λx y z. x z (y z)\nK = λx y. x\nSKK", "`S K K`"),
        ],
    );
}

#[test]
fn the_habits_of_other_languages() {
    each_warns(
        WarningKind::Keyword,
        &[
            ("def same = λx.x", "leave out `def`"),
            ("val same = λx.x", "not `same`"),
            ("a\n  #define I λx.x", "2:3"),
            (r"(\lambda x. x) u", "named `lambda`"),
            ("((lambda (x) x) u)", "`lambda` is a free variable"),
            ("(define same (λx.x))", "`name = term`"),
        ],
    );
    each_warns(
        WarningKind::Comment,
        &[
            ("next = a\n; next 0 = 1", "defines `next`"),
            (";; Church numerals\nu", "1:1"),
            ("id = λx.x ; identity", "1:11"),
            ("id = λx.x; returns its argument", "as a term"),
        ],
    );
    each_warns(
        WarningKind::Brackets,
        &[
            ("λg y. g [g y]", "`(`"),
            ("λg y. g y y [g y]", "`(`"),
            (r"pred n f x = n (\g h. h (g f)) (\u. x) (\u. u); pred [pred 2]", "`(`"),
            ("[[1 0]]", "the format `debruijn`"),
        ],
    );
    each_warns(WarningKind::Indices, &[("λ 1 1", "the format `debruijn`")]);
}

#[test]
fn packed_indices() {
    let count = |text: &str| {
        warnings_of(Reader::new(), &Source::new("", text.as_bytes(), Format::DeBruijn)).len()
    };
    assert_eq!(["λλ2(21)", "[[10]]", "λλ2 (2 1)", "λλ 13", "λ 5"].map(count), [1, 1, 0, 0, 0]);
    assert_eq!(count(&format!("{}11", "λ".repeat(11))), 0);
}

#[test]
fn free_names_that_were_meant_to_be_defined() {
    each_warns(
        WarningKind::DefinedLater,
        &[
            ("main = twice twice\ntwice f x = f (f x)", "1:8"),
            ("let main = twice\nlet twice = a", "`twice`"),
            ("let a = b; b = c in a", "`b`"),
        ],
    );
    each_warns(
        WarningKind::Undefined,
        &[
            ("twice = a; twcie", "`twice`?"),
            ("isZero = a; is-zero?", "`isZero`?"),
            (r"\list. lsit", "`list`?"),
            ("add = a; plus", "`add`?"),
            (r"\n. f (n-1)", "no operators"),
        ],
    );
}

#[test]
fn a_definition_that_comes_a_source_too_late() {
    let (mut engine, mut reader) = (Engine::new(), Reader::new());
    let texts = ["main = twice", "other = once", "other = a", "once = b", "twice = c", "twice = d"];
    let counts = texts.map(|text| {
        reader.read(&mut engine, &Source::lam("", text));
        reader.take_warnings().len()
    });
    assert_eq!(counts, [0, 0, 0, 0, 1, 0]);
}

#[test]
fn ordinary_terms_have_no_warning() {
    for text in [
        "f x y; p; foo bar",
        r"\x. xs; \xs. cons x xs; \ys. y; \acc. a; \f. foo; \t. fst t; \a b. max a b",
        r"\id. id; \2. 2; \lambda. lambda; \x. x1 x",
        "const x y = x; K = const; K k; x1 = a; x2; item = a; items",
        "let a = b\n  ; c = d in c",
        "# define nothing\nf -- #define\nis-nil? x",
        "eval e = e; eval [f x]",
        "q = [f x]; interpret e = e",
        r"run m = m (\x. x) (\p q. run p (run q)) (\f v. run (f v)); run [run [f x]]",
        r"q = [f x]; go m = m onVar (onApp go) (onLam go); go q",
        r"(\m. m a (\p q. b) c) [f x]",
        "f = let g = a in g\ng",
    ] {
        assert_eq!(warnings(text), [], "{text}");
    }
}

#[test]
fn a_closed_program_has_every_free_variable_named() {
    let source = Source::lam("", "f = a b a\n\\x. f x c 2");
    let warnings = warnings_of(Reader::new().expect_closed(true), &source);
    assert!(warnings.iter().all(|warning| warning.kind() == WarningKind::FreeVariable));
    let names: Vec<_> = warnings.iter().map(|warning| &warning.message()[..3]).collect();
    assert_eq!(names, ["`a`", "`b`", "`c`"]);
}

#[test]
fn warnings_that_nobody_takes_are_bounded() {
    assert_eq!([999, 5000].map(|lines| warnings(&"λxy.x\n".repeat(lines)).len()), [999, 1000]);
}

#[test]
fn many_names_take_no_quadratic_time() {
    let count = 30_000;
    let definitions: String = (0..count).map(|n| format!("name{n}x = free{n}y\n")).collect();
    let binders: String = (0..count).map(|n| format!("λv{n}. w{n} ")).collect();
    for text in [definitions, binders, format!("f {}", "lambda\n ".repeat(count))] {
        assert!(warnings(&text).len() <= 1);
    }
}

#[test]
fn a_lambda_in_a_greek_code_page() {
    let kinds = |bytes: &[u8]| {
        let warnings = warnings_of(Reader::new(), &Source::new("", bytes, Format::DeBruijn));
        warnings.iter().map(Warning::kind).collect::<Vec<_>>()
    };
    assert_eq!(kinds(b"\xeb\xeb2 (2 1)"), [WarningKind::CodePage]);
    assert_eq!(kinds(b"no\xebl"), []);
    assert_eq!(kinds("ë".as_bytes()), []);
}

#[test]
fn an_interpreter_from_an_earlier_source_or_an_import_excuses_brackets() {
    let folder = tempfile::tempdir().unwrap();
    let (file, run) = (folder.path().join("run.lam"), r"run m = m a (\p q. run p) b");
    std::fs::write(&file, run).unwrap();
    for first in [run.to_owned(), format!("import \"{}\"", file.display())] {
        let (mut engine, mut reader) = (Engine::new(), Reader::new().quotation(|_, term| term));
        for text in [&*first, "run [f x]"] {
            assert!(reader.read(&mut engine, &Source::lam("", text)).iter().all(Result::is_ok));
        }
        assert_eq!(reader.take_warnings(), []);
    }
}
