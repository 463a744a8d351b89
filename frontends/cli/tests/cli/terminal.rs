//! Progress, Ctrl-C and results for people, on a pseudo-terminal.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread;

use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::{Ended, OMEGA, process, run};

/// A running command. Its time limit ends a test that would otherwise wait for ever.
struct Watched {
    child: Child,
    screen: File,
}

impl Watched {
    fn start(words: &[&str]) -> Watched {
        let size = Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
        let terminal = openpty(&size, None).unwrap();
        let mut command = process();
        command.args(words).args(["--timeout", "60"]).env("TERM", "xterm").env("NO_COLOR", "1");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(terminal.slave);
        Watched { child: command.spawn().unwrap(), screen: terminal.master.into() }
    }

    /// Reads the screen up to and including `text`.
    fn wait_for(&mut self, text: &str) -> String {
        let mut seen = Vec::new();
        while !seen.ends_with(text.as_bytes()) {
            let mut byte = [0];
            self.screen.read_exact(&mut byte).unwrap();
            seen.extend(byte);
            assert!(!seen.ends_with(b"--timeout"), "{text:?} never appeared");
        }
        String::from_utf8_lossy(&seen).into()
    }

    fn type_line(&mut self, text: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{text}").unwrap();
    }

    fn interrupt(&mut self) {
        kill(Pid::from_raw(self.child.id() as i32), Signal::SIGINT).unwrap();
        self.wait_for("interrupted");
    }

    fn end(self) -> Ended {
        self.child.wait_with_output().unwrap().into()
    }
}

#[test]
fn a_long_run_shows_progress_and_ctrl_c_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.lam");
    let mut norm = Watched::start(&["norm", "-e", OMEGA, "-o", path.to_str().unwrap()]);
    let line = norm.wait_for("B");
    assert!(line.contains("β-steps") && line.contains("M/s"), "{line}");
    norm.interrupt();
    norm.end().failure(130, &[]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn ctrl_c_stops_all_the_threads_of_a_check() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("endless.dk");
    let theory = "A : Type. a : A. P : A -> Type. p : P a. def loop : A. [] loop --> loop. ";
    let claims = String::from_iter((0..20_000).map(|n| format!("thm t{n} : P loop := p.\n")));
    fs::write(&path, format!("{theory}{claims}")).unwrap();
    let mut check = Watched::start(&["check", "-j3", path.to_str().unwrap()]);
    let line = check.wait_for("β-steps");
    assert!(line.contains("file 1 of 1"), "{line}");
    check.interrupt();
    check.end().failure(130, &[]);
}

#[test]
fn a_pipe_gets_no_progress() {
    let ended = run("norm --timeout 1.3", OMEGA);
    assert_eq!(ended.stderr.lines().count(), 2, "{}", ended.stderr);
    ended.failure(3, &["error: <stdin>:1: stopped at the limit of 1.30 s", "--timeout"]);
}

#[test]
fn ctrl_c_in_the_repl_keeps_the_definitions() {
    let mut repl = Watched::start(&["repl"]);
    repl.type_line(&format!("kept = p q\n{OMEGA}"));
    repl.wait_for("β-steps");
    repl.interrupt();
    repl.type_line("(\\x. x) kept");
    assert_eq!(repl.end().stdout, "p q\n");
}

#[test]
fn an_interrupted_run_still_gives_its_profile() {
    let mut profile = Watched::start(&["profile", "-", "--json"]);
    profile.type_line("spin = \\x. x x\nspin spin");
    drop(profile.child.stdin.take());
    profile.wait_for("β-steps");
    profile.interrupt();
    let report = &crate::objects(&profile.end().failure(130, &[]))[0];
    assert_eq!([&report["stopped"], &report["definitions"][0]["name"]], ["interrupted", "spin"]);
}

/// Runs a command whose standard output is a terminal, with or without colours.
pub fn on_terminal(command: &mut Command, colours: bool) -> Ended {
    let terminal = openpty(None, None).unwrap();
    command.env("TERM", "xterm").env_remove("NO_COLOR").env_remove("CLICOLOR");
    command.envs((!colours).then_some(("NO_COLOR", "1"))).env_remove("CLICOLOR_FORCE");
    let last_line = terminal.slave.try_clone().unwrap();
    let screen = thread::spawn(move || {
        let mut text = Vec::new();
        BufReader::new(File::from(terminal.master)).read_until(0, &mut text).unwrap();
        String::from_utf8(text).unwrap().replace(['\r', '\0'], "")
    });
    let ended = Ended::from(command.stdout(terminal.slave).output().unwrap());
    // Other tests' children may hold the terminal open, so its end is marked and not waited for.
    File::from(last_line).write_all(b"\0").unwrap();
    Ended { stdout: screen.join().unwrap(), ..ended }
}

/// What a command that succeeds shows on a terminal.
fn shown(words: &[&str], colours: bool) -> String {
    on_terminal(process().args(words), colours).success()
}

#[test]
fn a_terminal_gets_the_written_names() {
    let text = r"true t f = t; four = 2 2; (\x. x) \yes no. yes; 4; \cons nil. cons p nil";
    assert_eq!(
        shown(&["norm", "-e", text], false),
        "λyes no. yes  -- true\nλa b. a (a (a (a b)))  -- four\nλcons nil. cons p nil\n"
    );
    assert_eq!(shown(&["norm", "--names", "depth", "-e", r"\x y. x"], false), "λa b. a\n");
    assert!(shown(&["norm", "--json", "-e", r"\x y. x"], false).contains(r#""\\a.\\b. a""#));
}

#[test]
fn a_terminal_gets_typed_values_by_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.fomega");
    fs::write(&path, "import nat; print plus one two;").unwrap();
    assert_eq!(shown(&["check", "-q", path.to_str().unwrap()], false), "three\n");
}

#[test]
fn a_trace_on_a_terminal_marks_the_redex_and_unfolds_late() {
    let words = ["norm", "--trace", "-e", "id x = x; id id"];
    let expected = "   «id» id\n→δ «(λx. x) id»\n→β «id»\n→δ λx. x\n=  id\n";
    assert_eq!(shown(&words, false), expected);
    assert_eq!(shown(&words, true), expected.replace('«', "\x1b[4m").replace('»', "\x1b[24m"));
}

#[test]
fn the_reading_in_the_chosen_encoding_leads() {
    let first = |encoding| {
        let text = shown(&["norm", "--decode", "--numerals", encoding, "-e", r"\x y. x"], false);
        text.split(" or ").next().unwrap().to_owned()
    };
    assert_eq!(["church", "scott"].map(first), ["true (boolean)", "0 (Scott numeral)"]);
}
