//! Points the way when the words of the command line are not what a command takes.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use lamnorm_typed::Language;
use lamnorm_untyped::Format;

use crate::commands::check;
use crate::failure::{self, Failure, Outcome, Status};
use crate::output::STDOUT;

/// What other interpreters call our commands.
const SYNONYMS: [(&[&str], &str); 5] = [
    (&["eval", "evaluate", "normalize", "normalise", "reduce", "nf", "simplify"], "norm"),
    (&["trace", "step", "steps"], "norm --trace"),
    (&["equal", "equiv", "compare", "conv"], "eq"),
    (&["print", "parse", "show", "fmt"], "convert"),
    (&["shell", "interactive"], "repl"),
];

/// Prints what the parser has to say: a fault, the help or the version.
pub fn print(message: &clap::Error) -> Outcome {
    match message.print() {
        _ if message.use_stderr() => Ok(Status::Unusable),
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(failure::unwritten(STDOUT, error).into())
        }
        _ => Ok(Status::Done),
    }
}

/// The failure for a command line without a command, if it is plain which one is meant.
pub fn missing_command(error: &clap::Error, words: &[OsString]) -> Option<Failure> {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let (first, rest) = words.split_first()?;
    let is_first = |kind| error.get(kind).is_some_and(|word| word.to_string() == **first);
    let (command, rest) = match error.kind() {
        ErrorKind::UnknownArgument if is_first(ContextKind::InvalidArg) => {
            words.iter().find(|word| *word == "-e" || *word == "--expression")?;
            ("norm", &words[..])
        }
        ErrorKind::InvalidSubcommand if is_first(ContextKind::InvalidSubcommand) => {
            let path = Path::new(&**first);
            match SYNONYMS.iter().find(|(others, _)| others.contains(&&**first)) {
                Some(&(_, command)) => (command, rest),
                None if path != "-" && check::takes(path) => ("check", &words[..]),
                None if Format::of_path(path) == Some(Format::Blc8) => ("run", &words[..]),
                None if Format::of_path(path).is_some() || path.is_file() || is_term(first) => {
                    ("norm", &words[..])
                }
                None => return None,
            }
        }
        _ => return None,
    };
    let mut line = format!("lamnorm {command}");
    if rest.first().is_some_and(|word| is_term(word)) {
        line += " -e";
    }
    for word in rest {
        line = format!("{line} {}", shown(word));
    }
    let first = shown(first);
    Some(Failure::usage(format_args!(
        "{first} is not a command\nhelp: try `{line}`, or see `lamnorm --help`"
    )))
}

/// Advice for a file that is not there, if its name looks like a term.
pub fn term_for_file(path: &Path) -> Option<String> {
    let word = path.to_str().filter(|word| is_term(word))?;
    Some(format!("to give a term and not a file, write -e {}", shown(word)))
}

fn is_term(word: &str) -> bool {
    let path = Path::new(word);
    let is_numeral = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
    (word.contains(['\\', 'λ', '(', ' ']) || is_numeral)
        && !word.starts_with('-')
        && Format::of_path(path).is_none()
        && Language::of(path).is_none()
        && !path.exists()
}

/// A word as a POSIX shell would take it.
pub fn for_shell(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./,:=+@".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// The same in a message, where it must stay on its line.
fn shown(word: &str) -> String {
    for_shell(word).replace(char::is_control, " ")
}
