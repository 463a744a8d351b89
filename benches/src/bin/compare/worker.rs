//! This program as its own child: one timed run of lamnorm or of the `lambda_calculus` crate.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Result, ensure};
use lamnorm_benches::system::peak_kib;
use lamnorm_engine::{Engine, Error, Limits, Options, Stop, Term};
use lamnorm_untyped::{Printer, Style, parse};
use serde::{Deserialize, Serialize};

use crate::job::{Fingerprint, Job};
use crate::process::{Miss, Report, Runner};
use crate::{rules, substitution};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Mode {
    Lamnorm,
    Unoptimized,
    /// Cost centres are in the term, but no profile is taken.
    CentresOnly,
    Profiled,
    /// Ends at the step limit, not at a normal form.
    StopAfter(u64),
    /// Times printing the normal form with `let`, and reading and normalizing that text.
    LetRoundTrip,
    /// The file has [rewrite rules](crate::rules).
    Rules,
    LambdaCalculus,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    job: Job,
    mode: Mode,
    warm: bool,
    answers: bool,
}

impl Task {
    pub fn new(job: &Job, mode: Mode) -> Task {
        let job = job.clone();
        Task { job, mode, warm: false, answers: true }
    }

    /// Repeats for a while in one process and reports the median, for work too short to time once.
    pub fn warm(self) -> Task {
        Task { warm: true, ..self }
    }

    pub fn name(&self) -> String {
        self.job.name()
    }

    pub fn run(&self, runner: &Runner, limit: Duration) -> Result<Report, Miss> {
        runner.report(&mut self.command()?, limit)
    }

    /// The instructions of a whole process that does the work once, and gives no answer.
    pub fn instructions(&self, runner: &Runner) -> Result<u64, Miss> {
        runner.instructions(&Task { warm: false, answers: false, ..self.clone() }.command()?)
    }

    fn command(&self) -> Result<Command, Miss> {
        let command = || -> Result<Command> {
            let mut command = Command::new(env::current_exe()?);
            command.arg("--worker").arg(serde_json::to_string(self)?);
            Ok(command)
        };
        command().map_err(|error| Miss::Failed(error.to_string()))
    }
}

/// Prints the rest of a report. It runs after time and memory are read, so it costs neither.
pub type Answer = Box<dyn FnOnce()>;

pub fn serve(task: &str) -> Result<()> {
    let task: Task = serde_json::from_str(task)?;
    match task.mode {
        Mode::LambdaCalculus => {
            substitution::with_deep_stack(move || report(&task, || substitution::run(&task.job)))
        }
        Mode::Rules => report(&task, || {
            let (time, size) = rules::evaluate(&fs::read_to_string(&task.job.file)?)?;
            Ok((time, Box::new(move || println!("tree_nodes {size}"))))
        }),
        _ => report(&task, || run(&task)),
    }
}

fn report(task: &Task, run: impl Fn() -> Result<(Duration, Answer)>) -> Result<()> {
    let start = Instant::now();
    let mut times = Vec::new();
    let answer = loop {
        let (time, answer) = run()?;
        times.push(time);
        if !task.warm || start.elapsed() > Duration::from_millis(300) {
            break answer;
        }
    };
    println!("seconds {}", median(times).as_secs_f64());
    if let Some(kib) = peak_kib("self") {
        println!("peak_kib {kib}");
    }
    if task.answers {
        answer();
    }
    Ok(())
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// One run on a fresh engine, so that compilation is counted and nothing is remembered.
fn run(task: &Task) -> Result<(Duration, Answer)> {
    let mut engine = Engine::new();
    let centres = matches!(task.mode, Mode::CentresOnly | Mode::Profiled);
    let terms = task.job.read(&mut engine, centres)?;
    let options = Options::new()
        .optimize(task.mode != Mode::Unoptimized)
        .whole_program(true)
        .profile(task.mode == Mode::Profiled);
    match task.mode {
        Mode::StopAfter(steps) => stop_after(engine, terms[0], steps),
        Mode::LetRoundTrip => let_round_trip(engine, terms[0]),
        _ if task.job.twin.is_some() => convert(engine, &terms, &options),
        _ => normalize(engine, &terms, &options),
    }
}

fn normalize(mut engine: Engine, terms: &[Term], options: &Options) -> Result<(Duration, Answer)> {
    let (mut steps, mut compiling) = (0, Duration::ZERO);
    let mut normals = Vec::with_capacity(terms.len());
    let start = Instant::now();
    for &term in terms {
        normals.push(engine.normalize_with(term, options)?);
        steps += engine.stats().beta_steps;
        compiling += engine.stats().compile_time;
    }
    let time = start.elapsed();
    let answer = move || {
        let trees = normals.iter().map(|&normal| engine.size(normal).tree_nodes);
        let nodes = trees.fold(0u64, |sum, n| sum.saturating_add(n.unwrap_or(u64::MAX)));
        let fingerprints = normals.iter().map(|&term| Fingerprint::of(&engine, term));
        println!("tree_nodes {nodes}");
        print_counts(Fingerprint::list(fingerprints).0, steps, compiling);
    };
    Ok((time, Box::new(answer)))
}

fn convert(mut engine: Engine, terms: &[Term], options: &Options) -> Result<(Duration, Answer)> {
    let start = Instant::now();
    let equal = engine.convertible_with(terms[0], terms[1], options)?;
    let time = start.elapsed();
    let stats = engine.stats();
    let answer = move || print_counts(equal.into(), stats.beta_steps, stats.compile_time);
    Ok((time, Box::new(answer)))
}

fn print_counts(answer: u64, steps: u64, compiling: Duration) {
    println!("answer {answer}\nbeta_steps {steps}");
    println!("compile_seconds {}", compiling.as_secs_f64());
}

fn stop_after(mut engine: Engine, term: Term, steps: u64) -> Result<(Duration, Answer)> {
    let options = Options::new().limits(Limits::none().with_steps(steps));
    let outcome = engine.normalize_with(term, &options);
    ensure!(outcome == Err(Error::Stopped(Stop::Steps)), "ended early: {outcome:?}");
    Ok((engine.stats().elapsed, Box::new(|| ())))
}

fn let_round_trip(mut engine: Engine, term: Term) -> Result<(Duration, Answer)> {
    let normal = engine.normalize(term)?;
    let mut other = Engine::new();
    let start = Instant::now();
    let text = Printer::new(Style::Let).to_string(&engine, normal)?;
    let read = parse(&mut other, &text)?;
    let again = other.normalize(read)?;
    let time = start.elapsed();
    let same = Fingerprint::of(&engine, normal).0 == Fingerprint::of(&other, again).0;
    ensure!(same, "the text reads back to another term");
    Ok((time, Box::new(|| ())))
}
