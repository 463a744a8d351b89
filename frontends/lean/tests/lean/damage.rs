//! The reader, on what is no export or a damaged one.

use lamnorm_lean::ErrorKind;

use crate::{TOUR, check, check_with, refusal, settings};

#[test]
fn a_fault_is_named_with_its_line() {
    let digits = format!(r#"{{"ie":9000,"natVal":"{}"}}"#, "9".repeat(1_000_001));
    for (line, words) in [
        (r#"{"app":{"arg":9000,"fn":0},"ie":9000}"#, "no earlier line defines the expression 9000"),
        (r#"{"app":{"arg":0,"fn":0},"ie":0}"#, "the expression 0 is defined twice"),
        (r#"{"app":{"arg":0,"fn":99999999999999999999999},"ie":9000}"#, "invalid type"),
        (r#"{"app":{"arg":0,"fn":01},"ie":9000}"#, "invalid number"),
        (r#"{"app":{"arg":0,"fn":0},"ie":9000"#, "cut short"),
        (r#"{"app":{"arg":0,"fn":0},"ie":9000}}"#, "trailing characters"),
        (r#"{"app":{"arg":0},"ie":9000}"#, "missing field `fn`"),
        (r#"{"bvar":0}"#, "missing field `ie`"),
        (r#"{"bvar":4294967296,"ie":9000}"#, "the index 4294967296 is above"),
        (r#"{"bvar":0,"sort":0,"ie":9000}"#, "several things"),
        (r#"{"il":9000,"succ":9000}"#, "the level 9000"),
        (r#"{"in":0,"num":{"i":0,"pre":0}}"#, "the name 0 is defined twice"),
        (r#"{"ie":9000,"natVal":"-1"}"#, "no run of digits"),
        (r#"{"ie":9000,"natVal":"1_0"}"#, "no run of digits"),
        (r#"{"ie":9000,"natVal":""}"#, "no run of digits"),
        (&digits, "1000001 digits"),
        (r#"{"thm":{"name":1,"levelParams":[],"type":0}}"#, "missing field `value`"),
        (r#"{"inductive":{"types":[],"ctors":[],"recs":[]}}"#, "has no type"),
        (r#"{"lemma":{}}"#, "no name, level, expression or declaration"),
        (TOUR, "a second export"),
    ] {
        let error = refusal(check(format!("{TOUR}{line}\n")), ErrorKind::Unreadable, words);
        assert_eq!(error.line(), 1 + TOUR.lines().count() as u64);
    }
}

#[test]
fn only_the_known_formats_are_read() {
    let version = |version| {
        check(TOUR.replacen(
            r#""format":{"version":"3.1.0""#,
            &format!(r#""format":{{"version":"{version}""#),
            1,
        ))
    };
    assert!(version("3.2.0").is_ok());
    refusal(version("3.0.0"), ErrorKind::Unreadable, "the format is 3.0.0");
    refusal(version("3.10.0"), ErrorKind::Unreadable, "the format is 3.10.0");
    for start in [&b"\xfd7zXZ\0\0"[..], b"\x1f\x8b\x08", b"\xff\xfe{\0\"\0"] {
        refusal(check(start), ErrorKind::Unreadable, "not text in UTF-8");
    }
    refusal(check("\n"), ErrorKind::Unreadable, "empty");
    refusal(check("2.0.0\n1 #NS 0 Nat\n"), ErrorKind::Unreadable, "does not start with");
    refusal(check(TOUR.split_once('\n').unwrap().1), ErrorKind::Unreadable, "does not start with");
}

#[test]
fn the_spelling_makes_no_difference() {
    let expected = check(TOUR).unwrap();
    for text in [
        TOUR.replace("\":", "\": "),
        format!("\u{feff}{}", TOUR.replace('\n', "\r\n\r\n")),
        TOUR.trim_end().into(),
        format!("{TOUR}{}", r#"{"ie":18446744073709551615,"mdata":{"expr":0,"data":{"a":[1]}}}"#),
    ] {
        let summary = check(text).unwrap();
        assert_eq!(
            (summary.constants, summary.steps, &summary.axioms),
            (expected.constants, expected.steps, &expected.axioms)
        );
    }
}

#[test]
fn a_cut_within_a_line_is_noticed() {
    let mut random = fastrand::Rng::with_seed(1);
    for end in std::iter::repeat_with(|| random.usize(1..TOUR.len())).take(100) {
        let is_whole = TOUR.as_bytes()[end - 1..=end].contains(&b'\n');
        let kind = check(&TOUR.as_bytes()[..end]).err().map(|error| error.kind());
        assert_eq!(kind, (!is_whole).then_some(ErrorKind::Unreadable));
    }
}

#[test]
fn a_changed_number_gets_one_verdict_on_any_number_of_threads() {
    let (mut random, mut rejected) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..400 {
        let mut text = TOUR.as_bytes().to_vec();
        let start = random.usize(200..text.len() - 100);
        let is_last_digit =
            |at: &usize| text[*at].is_ascii_digit() && !text[at + 1].is_ascii_digit();
        let at = (start..).find(is_last_digit).unwrap();
        text[at] = random.digit(10) as u8;
        let [alone, together] = [1, 3].map(|jobs| {
            check_with(settings().jobs(jobs), &text).err().map(|error| (error.kind(), error.line()))
        });
        assert_eq!(alone, together, "at byte {at}");
        rejected += u32::from(alone.is_some_and(|error| error.0 == ErrorKind::Rejected));
    }
    assert!(rejected > 100, "{rejected}");
}
