//! Runs the `console` examples of `README.md` and `docs/*.md`, from the root of the repository.
//!
//! A command is `lamnorm ARGS`, `cargo run --release -- ARGS`, `echo TEXT | lamnorm ARGS`,
//! `cat FILE` or `echo $?`. What follows it is its standard output and then its standard error.
//! There, `...` stands for any text, a line of `...` for any lines, and a time or a size for any other.
//! In a `console terminal` block, standard output is a terminal without colours, and not a pipe.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::{Ended, lamnorm};

const MEASURE: &str = r"\b[0-9][0-9.,]* ?(?:[nµm]?s|[KMGT]iB|[kMG]?B)\b";

struct Example {
    line: usize,
    command: String,
    output: Vec<String>,
    terminal: bool,
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples = Vec::<Example>::new();
    let (mut indent, mut terminal) = (None, false);
    for (text, line) in page.lines().zip(1..) {
        if text.trim_start().starts_with("```") {
            indent = text.find("```console");
            terminal = text.ends_with("```console terminal");
        } else if let Some(indent) = indent {
            let text = text.get(indent..).unwrap_or("");
            match (text.strip_prefix("$ "), examples.last_mut()) {
                (Some(command), _) => {
                    let command = command.into();
                    examples.push(Example { line, command, output: Vec::new(), terminal });
                }
                (None, Some(example)) => example.output.push(text.into()),
                (None, None) => panic!("line {line}: output without a command"),
            }
        }
    }
    examples
}

/// Lines as they are compared: columns may be wider or narrower, as their figures are.
fn tidy<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    lines.map(tidy).filter(|line| !line.is_empty()).collect()
}

fn matches(expected: &[String], actual: &str) -> bool {
    let measure = Regex::new(MEASURE).unwrap();
    let mut pattern = String::from("^");
    for line in tidy(expected.iter().map(String::as_str)) {
        if line == "..." {
            pattern += r"(?:.*\n)*";
        } else {
            let line = regex::escape(&measure.replace_all(&line, "MEASURE"));
            pattern += &(line.replace(r"\.\.\.", ".*") + r"\n");
        }
    }
    let actual: String = tidy(actual.lines()).into_iter().map(|line| line + "\n").collect();
    Regex::new(&(pattern + "$")).unwrap().is_match(&measure.replace_all(&actual, "MEASURE"))
}

/// The output and the exit code of a command, given the exit code of the one before it.
fn execute(root: &Path, example: &Example, previous: i32) -> Result<(String, i32), String> {
    let words = shlex::split(&example.command).ok_or("a quote is not closed")?;
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (stdin, words) = match &words[..] {
        ["echo", "$?"] => return Ok((previous.to_string(), 0)),
        ["cat", file] => {
            return Ok((
                fs::read_to_string(root.join(file)).map_err(|error| error.to_string())?,
                0,
            ));
        }
        ["echo", text, "|", rest @ ..] => (format!("{text}\n"), rest),
        words => (String::new(), words),
    };
    let (["lamnorm", words @ ..] | ["cargo", "run", "--release", "--", words @ ..]) = words else {
        return Err("this is no command that the test can run; put it in an `sh` fence".into());
    };
    let ended = match example.terminal {
        #[cfg(unix)]
        true if stdin.is_empty() => {
            crate::terminal::on_terminal(crate::process().current_dir(root).args(words), false)
        }
        true => return Err("a terminal block needs Unix, and takes no standard input".into()),
        false => Ended::from(
            lamnorm().current_dir(root).args(words).write_stdin(stdin).output().unwrap(),
        ),
    };
    Ok((ended.stdout + &ended.stderr, ended.code.ok_or("it was killed")?))
}

fn pages(root: &Path) -> Vec<PathBuf> {
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([root.join("README.md")]);
    pages.filter(|page| page.is_file() && page.extension() == Some("md".as_ref())).collect()
}

#[test]
fn the_examples_in_the_docs_print_what_they_say() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let (mut count, mut faults) = (0, Vec::new());
    for page in pages(&root) {
        let mut examples = examples(&fs::read_to_string(&page).unwrap());
        examples.retain(|example| cfg!(unix) || !example.terminal);
        let mut code = 0;
        for (position, example) in examples.iter().enumerate() {
            count += 1;
            let asked = examples.get(position + 1).is_some_and(|next| next.command == "echo $?");
            let fault = execute(&root, example, code).and_then(|(output, new)| {
                code = new;
                match matches(&example.output, &output) && (code == 0 || asked) {
                    true => Ok(()),
                    false => Err(format!("it exits with {code} and prints\n{output:.2000}")),
                }
            });
            if let Err(fault) = fault {
                let page = page.strip_prefix(&root).unwrap().display();
                faults.push(format!("{page}:{}: $ {}\n{fault}", example.line, example.command));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    assert!(count > 0);
}

#[test]
fn only_measures_and_dots_match_other_text() {
    let expected = ["12 nodes in 0.71 s".into(), "...".into(), "a ... z".into()];
    assert!(matches(&expected, "12  nodes in 980 ms\n1\n2\na b c z\n"));
    assert!(!matches(&expected, "13 nodes in 0.71 s\na b z\n"));
    assert!(!matches(&expected, "12 nodes in 0.71 s\na b z\nmore\n"));
}
