//! On any number of threads, a check says the same.

use std::thread;
use std::time::Duration;

use lamnorm_dedukti::{Cause, Checker, Event, Settings, Source};
use lamnorm_engine::{Limits, Stop};

use crate::read;

/// All that is said of these modules, in order. It goes on after an error.
fn transcript(settings: Settings, texts: &[&str]) -> Vec<String> {
    let (mut checker, mut said) = (Checker::new(settings), Vec::new());
    for (number, text) in texts.iter().enumerate() {
        let source = Source::lam(&format!("m{number}.dk"), text);
        let checked = checker.check(&source, |event| said.push(format!("{event:?}")));
        said.push(checked.map_or_else(|error| error.to_string(), |()| "accepted".into()));
    }
    said
}

#[track_caller]
fn agreed(texts: &[&str], jobs: &[usize]) -> Vec<String> {
    let alone = transcript(Settings::new(), texts);
    for &jobs in jobs {
        assert_eq!(transcript(Settings::new().jobs(jobs), texts), alone, "{jobs} jobs");
    }
    alone
}

const PRELUDE: &str = "N : Type. z : N. s : N -> N. P : N -> Type. p : n : N -> P n. def late : N.
    def loop : N. [] loop --> loop.\n";

/// Well-typed declarations, a few to a batch.
fn filler(numbers: std::ops::Range<usize>) -> String {
    let term = crate::numeral(40).replace('S', "s").replace('O', "x");
    String::from_iter(numbers.map(|n| {
        let keyword = ["def", "thm"][n % 2];
        format!("{keyword} d{n} : x : N -> P {term} := x : N => p {term}.\n")
    }))
}

#[test]
fn the_files_of_the_other_tests_give_the_same() {
    for name in ["terms", "denials", "rules", "equations", "guards", "algebra", "output"] {
        agreed(&[&read(&format!("accepted/{name}.dk"))], &[3]);
    }
    let prelude = read("refused/prelude.dk");
    for file in ["terms", "rules", "guards", "algebra", "syntax"] {
        for case in read(&format!("refused/{file}.dk")).split("(;! ").skip(1) {
            agreed(&[&format!("{prelude}(; {case}")], &[3]);
        }
    }
}

#[test]
fn the_first_of_several_errors_is_reported_and_nothing_after_it() {
    let mut random = fastrand::Rng::with_seed(27);
    let lines = [
        "def bad# : P z := p (s z).",
        "thm bad# : P late := p z.",
        "[] late --> z.",
        "def inferred# := p late.",
        "#EVAL y# : N => s late.",
        "#ASSERT late == z.",
        "#PRINT \"#\".",
        "unknown# : Q.",
        "def f# : N -> N. [x#] f# x# --> s x#.",
    ];
    let mut accepted = 0;
    for _ in 0..30 {
        let mut text = String::from(PRELUDE);
        for part in 0..4 {
            text += &filler(100 * part..100 * part + random.usize(..100));
            let line = lines[random.usize(..lines.len())];
            text += &format!("{}{}\n", &line[..1], line[1..].replace('#', &part.to_string()));
        }
        let after = "#CHECK m0.late == m0.z. #INFER m0.d0. #INFER m0.d100. #INFER m0.d300.";
        let said = agreed(&[&text, after], &[2, 9]);
        accepted += usize::from(said[..said.len() - 1].contains(&"accepted".into()));
    }
    assert!((3..27).contains(&accepted), "{accepted}");
}

/// Like [`transcript`], by one call of `check_all` for all that comes before an error.
fn transcript_of_all(settings: Settings, texts: &[&str]) -> Vec<String> {
    let (mut checker, mut said, mut next) = (Checker::new(settings), Vec::new(), 0);
    while next < texts.len() {
        let sources = (next..texts.len()).map(|at| Source::lam(&format!("m{at}.dk"), texts[at]));
        let checked = checker.check_all(sources, |source, event| {
            assert_eq!(source.name(), format!("m{next}.dk"));
            let is_last = matches!(event, Event::Accepted);
            said.push(if is_last { "accepted".into() } else { format!("{event:?}") });
            next += usize::from(is_last);
        });
        if let Err(error) = checked {
            said.push(error.to_string());
            next += 1;
        }
    }
    said
}

#[test]
fn reading_on_into_later_modules_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(30);
    let lines = [
        "",
        "",
        "def bad : P z := p (s z).",
        "thm early : P m0.late := p z.",
        "[] m0.late --> z.",
        "#EVAL y : N => s m0.late.",
        "#NAME m4.",
        "x : m5.N.",
        "def unclosed := (.",
    ];
    let imports = "def N := m0.N. def z := m0.z. def s := m0.s. def P := m0.P. def p := m0.p.\n";
    let mut refused = 0;
    for _ in 0..20 {
        let module = |number: usize| {
            let (before, after) = (filler(0..random.usize(..80)), filler(80..random.usize(80..90)));
            let line = lines[random.usize(..lines.len())];
            format!("{}{before}{line}\n{after}", if number == 0 { PRELUDE } else { imports })
        };
        let texts = Vec::from_iter((0..6).map(module));
        let texts = Vec::from_iter(texts.iter().map(String::as_str));
        let alone = transcript(Settings::new(), &texts);
        for jobs in [1, 2, 5] {
            assert_eq!(transcript_of_all(Settings::new().jobs(jobs), &texts), alone, "{jobs} jobs");
        }
        refused += alone.iter().filter(|it| it.contains("wrong type")).count();
    }
    assert!((10..50).contains(&refused), "{refused}");
}

#[test]
fn a_declaration_cannot_use_a_later_rule() {
    let (early, rule) = ("thm t : P late := p z.\n", "[] late --> z.\n");
    assert_eq!(agreed(&[&[PRELUDE, rule, early].concat()], &[2]), ["accepted"]);
    assert!(agreed(&[&[PRELUDE, early, rule].concat()], &[2])[0].contains("wrong type"));
}

#[test]
fn what_never_ends_after_an_error_is_stopped() {
    let bad = "def bad : N := p z.\n";
    for endless in [
        "thm t : P loop := p z.",
        "def c : P loop. [] c --> p z.",
        "def c := (x : P loop => x) (p z).",
        "#EVAL loop.",
    ] {
        // With little to check no thread is wanted, and with much the reader does some of it.
        for count in [0, 100, 600] {
            let (before, after) = (filler(0..count), filler(count..count + count / 50));
            let text = [PRELUDE, &before, bad, &after, endless].concat();
            assert!(agreed(&[&text], &[2, 5])[0].contains("wrong type"));
        }
    }
}

#[test]
fn limits_and_cancellation_reach_every_thread() {
    let endless =
        (0..4).map(|n| format!("thm t{n} : P loop := p z.\n{}", filler(99 * n..99 * n + 99)));
    let source = Source::lam("m.dk", &format!("{PRELUDE}{}", String::from_iter(endless)));
    let short = Duration::from_millis(100);
    for (limits, stop) in [
        (Limits::none().with_time(short), Stop::Time),
        (Limits::none().with_steps(100_000), Stop::Steps),
        (Limits::none(), Stop::Cancelled),
    ] {
        let mut checker = Checker::new(Settings::new().jobs(4).limits(limits));
        let monitors = checker.monitors();
        if stop == Stop::Cancelled {
            thread::spawn(move || {
                thread::sleep(short);
                monitors.iter().for_each(|monitor| monitor.cancel());
            });
        }
        assert_eq!(checker.check(&source, drop).unwrap_err().cause(), Cause::Stopped(stop));
    }
}

#[test]
fn what_does_not_fit_a_share_of_the_memory_is_checked_with_all_of_it() {
    let settings = Settings::new().jobs(1000).limits(Limits::none().with_memory(16 << 20));
    let module = [PRELUDE, &filler(0..200)].concat();
    assert_eq!(transcript_of_all(settings, &[&module, "", &module]), ["accepted"; 3]);
}

#[test]
fn the_workers_do_the_work() {
    let source = Source::lam("m.dk", &[PRELUDE, &filler(0..200)].concat());
    let [alone, shared] = [1, 4].map(|jobs| {
        let mut checker = Checker::new(Settings::new().jobs(jobs));
        checker.check(&source, drop).unwrap();
        checker.stats().allocated_bytes
    });
    assert!(10 * shared < alone, "{shared} of {alone}");
}
