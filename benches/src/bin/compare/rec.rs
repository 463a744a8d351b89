//! Programs of the Rewrite Engines Competition: with GHC's datatypes, as λ-terms and as rewrite rules.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use lamnorm_benches::figures::{Table, ratio};

use crate::compiled::Build;
use crate::contest::{Timing, agree, checked};
use crate::ghc;
use crate::job::Job;
use crate::process::{Miss, Report, Runner};
use crate::standings::{cell, speed_up, summary};
use crate::worker::{Mode, Task};

/// In MiB.
const NURSERIES: [u32; 2] = [1, 32];

pub struct Program {
    term: Job,
    rules: Job,
    haskell: Result<Build, Miss>,
}

/// Translates each specification in `folder` that has terms to evaluate, and compiles its Haskell.
pub fn prepare(runner: &Runner, folder: &Path, with_ghc: bool) -> Result<Vec<Program>> {
    let version = match with_ghc {
        true => ghc::version().ok_or(Miss::NotInstalled),
        false => Err(Miss::NotRun),
    };
    let script = folder.join("rec.py");
    ensure!(script.is_file(), "{} has no rec.py", folder.display());
    let files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = files.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rec"));
    files.sort();
    let mut programs = Vec::new();
    for file in files {
        let text = fs::read(&file).with_context(|| format!("cannot read {}", file.display()))?;
        if !has_terms(&String::from_utf8_lossy(&text)) {
            continue;
        }
        eprintln!("building {}", file.display());
        let translated = |language: &str| -> Result<String> {
            let output = Command::new("python3").arg(&script).arg(language).arg(&file).output();
            let output = output.context("cannot run python3")?;
            let message = String::from_utf8_lossy(&output.stderr);
            ensure!(output.status.success(), "rec.py fails on {}:\n{message}", file.display());
            Ok(String::from_utf8(output.stdout)?)
        };
        let saved = |language| -> Result<PathBuf> {
            let name = file.with_extension(language);
            let path = runner.cache.join(name.file_name().unwrap_or_default());
            fs::write(&path, translated(language)?)?;
            Ok(path)
        };
        let source = translated("hs")?;
        let build = |version: String| {
            Build::of(runner, &version, &[("Main.hs", &source)], &[&ghc::COMPILE])
        };
        programs.push(Program {
            term: Job::normalize(saved("lam")?),
            rules: Job::normalize(saved("dk")?),
            haskell: version.clone().and_then(build),
        });
    }
    ensure!(!programs.is_empty(), "no .rec file in {} has a term to evaluate", folder.display());
    Ok(programs)
}

/// Whether the section `EVAL` has anything but comments before its `META` or its end.
fn has_terms(specification: &str) -> bool {
    let lines = specification.lines().filter_map(|line| line.split(['#', '%']).next());
    let mut words = lines.flat_map(str::split_whitespace).skip_while(|&word| word != "EVAL");
    words.nth(1).is_some_and(|word| !["META", "END-SPEC"].contains(&word))
}

/// The table with its means, and whether all results had the same size.
pub fn measure(runner: &Runner, programs: &[Program]) -> (String, bool) {
    let columns = ["program", "GHC", "λ-term", "rules", "GHC ÷ λ-term", "rules ÷ λ-term"];
    let (mut table, mut agreed, mut ratios) = (Table::new(columns), true, Vec::new());
    for Program { term, rules, haskell } in programs {
        let name = term.name();
        eprintln!("measuring {name}");
        let ours = |job, mode| runner.best(|| Task::new(job, mode).run(runner, runner.long_limit));
        let term = ours(term, Mode::Lamnorm);
        let ghc = checked(haskell.clone().and_then(|build| on_ghc(runner, &build)), &term);
        let rules = checked(checked(ours(rules, Mode::Rules), &term), &ghc);
        agreed &= agree(&name, [("GHC", &ghc), ("the λ-term", &term), ("the rules", &rules)]);
        let pair = [&ghc, &rules].map(|other| speed_up(other, &term));
        let [lead, lag] = pair.map(|it| it.map(ratio).unwrap_or_default());
        table.row([name, cell(&ghc), cell(&term), cell(&rules), lead, lag]);
        ratios.push(pair);
    }
    let mut text = table.finish() + "\n";
    for (column, heading) in columns[4..].iter().enumerate() {
        let known = Vec::from_iter(ratios.iter().filter_map(|pair| pair[column]));
        let (n, most) = (known.len(), known.iter().copied().fold(0.0, f64::max));
        text.extend(summary(known.into_iter().map(Some), n).map(|it| {
            format!("- {heading} on {n} of {} rows: {it}, most {}.\n", ratios.len(), ratio(most))
        }));
    }
    (text, agreed)
}

/// The best run with either nursery. The program prints a size and its seconds.
fn on_ghc(runner: &Runner, build: &Build) -> Timing {
    let [small, large] = NURSERIES.map(|nursery| {
        runner.best(|| {
            let mut command = Command::new(&build.program);
            command.args(["+RTS", &format!("-A{nursery}m"), "-RTS"]);
            let output = runner.output(&mut command, runner.long_limit)?;
            let (size, seconds) = output.trim().split_once(' ').unwrap_or_default();
            Report::parse(format!("seconds {seconds}\ntree_nodes {size}"))
        })
    });
    match (small, large) {
        (Ok(small), Ok(large)) => Ok(small.faster(large)),
        (small, large) => small.or(large),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_term_after_eval_makes_a_program() {
        let texts = ["EVAL\n f(a)\nEND-SPEC", "EVAL # f(a)\nEND-SPEC", "EVAL\nMETA x", "# EVAL a"];
        assert_eq!(texts.map(has_terms), [true, false, false, false]);
    }
}
