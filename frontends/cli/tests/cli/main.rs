//! The `lamnorm` binary, run as its users run it.

mod bench;
mod bench_files;
mod convert;
mod dedukti;
mod docs;
mod eq;
mod extensions;
mod hard_input;
mod latex;
mod lean;
mod measuring;
mod norm;
mod output;
mod profile;
mod profile_branches;
mod profile_cells;
mod profile_cost;
mod profile_data;
mod profile_files;
mod profile_levels;
mod reading;
mod released;
mod repl;
mod residual;
mod run;
#[cfg(unix)]
mod terminal;
mod typed;

use std::process;
use std::time::Duration;

use assert_cmd::Command;

const OMEGA: &str = r"(\x. x x) (\x. x x)";

/// The binary, in the folder of the test programs. It is killed if it hangs.
fn lamnorm() -> Command {
    let mut command = Command::from_std(process());
    command.timeout(Duration::from_secs(300));
    command
}

/// The same, for a test that talks to it while it runs.
fn process() -> process::Command {
    let mut command = process::Command::new(env!("CARGO_BIN_EXE_lamnorm"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/programs"));
    command
}

/// How a run ended.
#[derive(Debug)]
struct Ended {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<process::Output> for Ended {
    fn from(output: process::Output) -> Self {
        Ended {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ended {
    /// The output of a run that had nothing to complain of.
    #[track_caller]
    fn success(self) -> String {
        assert_eq!((self.code, &*self.stderr), (Some(0), ""));
        self.stdout
    }

    /// The output of a run that ended with `code`, and said all of `words`.
    #[track_caller]
    fn failure(self, code: i32, words: &[&str]) -> String {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "no {word:?} in {:?}", self.stderr);
        }
        self.stdout
    }
}

/// Runs `lamnorm WORDS` on this standard input.
fn run(words: &str, stdin: impl AsRef<[u8]>) -> Ended {
    let words = shlex::split(words).unwrap();
    lamnorm().args(words).write_stdin(stdin.as_ref()).output().unwrap().into()
}

fn objects(lines: &str) -> Vec<serde_json::Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
