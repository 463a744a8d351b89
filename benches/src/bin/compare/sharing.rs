//! The terms that need work to be shared under binders, beside the optimal reducer Optiscope.

use std::fs;
use std::process::Command;

use anyhow::Result;
use lamnorm_benches::figures::{Table, count};
use lamnorm_benches::folder;
use lamnorm_benches::system::on_path;
use lamnorm_engine::{Engine, Term, View};

use crate::contest::{agree, checked, expected};
use crate::job::Job;
use crate::process::{Miss, Report, Runner};
use crate::standings::cell;
use crate::worker::{Mode, Task};

const TRUE: &str = r"\t f. t";

/// The files of `sharing/`, each with its normal form.
const TERMS: [(&str, &str); 5] = [
    ("iterate-identity", TRUE),
    ("fused-not", TRUE),
    ("power-mod", "3"),
    ("loop-invariant", TRUE),
    ("fused-increment", TRUE),
];

fn job(name: &str) -> Job {
    Job::normalize(folder().join(format!("sharing/{name}.lam")))
}

/// The table, and whether all answers were right.
pub fn measure(runner: &Runner, with_optiscope: bool) -> Result<(String, bool)> {
    let optiscope = match (with_optiscope, on_path("optiscope").is_some()) {
        (false, _) => Err(Miss::NotRun),
        (true, false) => Err(Miss::NotInstalled),
        (true, true) => Ok(()),
    };
    let mut table = Table::new(["term", "lamnorm", "β-steps", "Optiscope"]);
    let mut agreed = true;
    for (name, answer) in TERMS {
        eprintln!("measuring {name}");
        let (job, expected) = (job(name), expected(answer)?);
        let task = Task::new(&job, Mode::Lamnorm);
        let ours = runner.best(|| checked(task.run(runner, runner.short_limit), &expected));
        let input = runner.cache.join("optiscope.blc");
        let mut engine = Engine::new();
        let term = job.read(&mut engine, false)?[0];
        fs::write(&input, bits(&engine, term))?;
        let theirs = optiscope.clone().and_then(|()| {
            runner.best(|| {
                let run = runner.feed(&mut Command::new("optiscope"), &input, runner.short_limit);
                checked(Report::parse(run?.text()), &expected)
            })
        });
        agreed &= agree(name, [("lamnorm", &ours), ("Optiscope", &theirs)]);

        let steps = ours.as_ref().ok().and_then(|report| report.get("beta_steps"));
        table.row([name.into(), cell(&ours), steps.map(count).unwrap_or_default(), cell(&theirs)]);
    }
    Ok((table.finish(), agreed))
}

/// The Binary Lambda Calculus of the closed `term`, with its definitions unfolded.
fn bits(engine: &Engine, term: Term) -> String {
    let (mut text, mut pending) = (String::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match engine.view(term) {
            View::Var(index) => text += &format!("{}0", "1".repeat(index as usize + 1)),
            View::Lam(body) => {
                text += "00";
                pending.push(body);
            }
            View::App(function, argument) => {
                text += "01";
                pending.extend([argument, function]);
            }
            _ => pending.push(engine.definition(term).expect("a closed pure term")),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_is_measured() {
        let terms = |name: &str| job(name).read(&mut Engine::new(), false).unwrap().len();
        assert_eq!(TERMS.map(|(name, _)| terms(name)), [1; TERMS.len()]);
        assert_eq!(fs::read_dir(folder().join("sharing")).unwrap().count(), TERMS.len());
    }

    #[test]
    fn a_definition_is_unfolded_in_the_bits() {
        let mut engine = Engine::new();
        let body = lamnorm_untyped::parse(&mut engine, TRUE).unwrap();
        let symbol = engine.define("true", body).unwrap();
        let term = engine.app(symbol, body);
        assert_eq!(bits(&engine, term), "0100001100000110");
    }
}
