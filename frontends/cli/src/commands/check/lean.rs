//! An export of Lean.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use lamnorm_engine::{Limits, Stop};
use lamnorm_lean::{Checker, Error, ErrorKind, Export, Settings, Summary};

use super::Args;
use super::report::Report;
use crate::failure::{self, Failure, Outcome, Status};
use crate::watch::Watch;
use crate::{figures, limits};

#[derive(clap::Args)]
#[command(next_help_heading = "Lean")]
#[group(skip)]
pub struct Flags {
    /// Reject what uses any other axiom: propext,Quot.sound. An empty list allows none
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    axioms: Option<Vec<String>>,

    /// Name the N declarations that took longest
    #[arg(long, value_name = "N")]
    slowest: Option<usize>,
}

impl Flags {
    /// Refuses a flag that means nothing for these `files`.
    pub fn validate(&self, files: &[PathBuf]) -> Result<(), Failure> {
        match self.axioms.as_ref().map(|_| "--axioms").or(self.slowest.map(|_| "--slowest")) {
            Some(flag) if !files.iter().any(|path| is_export(path)) => Err(Failure::usage(
                format_args!("{flag} is for exports of Lean (.ndjson), and none is given"),
            )),
            _ => Ok(()),
        }
    }
}

pub fn is_export(path: &Path) -> bool {
    path == Path::new("-") || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("ndjson"))
}

/// Input that fails once the time is up.
struct Timed {
    input: Box<dyn Read>,
    deadline: Option<Instant>,
}

impl Timed {
    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_late() { Err(io::ErrorKind::TimedOut.into()) } else { self.input.read(buffer) }
    }
}

pub fn check(path: &Path, args: &Args) -> Outcome {
    let jobs = args.jobs();
    let limits = args.limits.resolve_for(jobs);
    let (name, input): (String, Box<dyn Read>) = match path.to_str() {
        Some("-") => ("<stdin>".into(), Box::new(io::stdin())),
        _ => {
            let unreadable =
                |error| Failure::usage(format_args!("cannot read {}: {error}", path.display()));
            (path.display().to_string(), Box::new(File::open(path).map_err(unreadable)?))
        }
    };
    let deadline = limits.time.and_then(|time| Instant::now().checked_add(time));
    let mut input = Timed { input, deadline };
    let export = Export::read(&mut input).map_err(|error| match input.is_late() {
        true => limits::failure(Stop::Time.into(), &limits).at(&name),
        false => refusal(&name, &error, &limits),
    })?;

    let mut left = limits;
    left.time = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    let mut settings = Settings::new().jobs(jobs).limits(left).native(!args.no_native);
    settings = settings.slowest(args.lean.slowest.unwrap_or(0));
    if let Some(axioms) = &args.lean.axioms {
        settings = settings.axioms(axioms.iter().map(|name| name.trim()));
    }
    let checker = Checker::new(&export, settings);
    let progress = checker.progress();
    let watches = Watch::all(progress.monitors().to_vec(), move || {
        let [begun, all] =
            <[usize; 2]>::from(progress.declarations()).map(|it| figures::count(it as u64));
        format!("declaration {begun} of {all}")
    });
    let checked = checker.run();
    drop(watches);
    accept(&name, &checked.map_err(|error| refusal(&name, &error, &limits))?, args)
}

fn refusal(name: &str, error: &Error, limits: &Limits) -> Failure {
    let (place, declaration) =
        (format!("{name}:{}", error.line()), error.declaration().unwrap_or_default());
    match error.kind() {
        ErrorKind::Rejected => {
            Failure::new(Status::Refuted, format_args!("{declaration} is rejected: {error}"))
        }
        ErrorKind::Declined => Failure::usage(format_args!("{declaration} is declined: {error}")),
        ErrorKind::Stopped(stop) => {
            return limits::failure(stop.into(), limits).at(format_args!("{place}: {declaration}"));
        }
        _ => Failure::usage(error),
    }
    .at(place)
}

fn accept(name: &str, summary: &Summary, args: &Args) -> Outcome {
    let mut report = Report::new()?;
    for axiom in &summary.axioms {
        report.print(&format!("axiom {} : {}", axiom.name, axiom.statement));
    }
    report.finish(name, true)?;
    for (declaration, time) in &summary.slowest {
        failure::tell(&format!("{:>10}  {declaration}", figures::seconds(time.as_secs_f64())));
    }
    for warning in summary.warnings.iter().filter(|_| args.deny_warnings || !args.quiet) {
        failure::tell(&format!("warning: {name}: {warning}"));
    }
    if !args.quiet {
        let counted = |count, noun| {
            format!("{} {noun}{}", figures::count(count as u64), if count == 1 { "" } else { "s" })
        };
        let (constants, axioms) =
            (counted(summary.constants, "constant"), counted(summary.axioms.len(), "axiom"));
        failure::tell(&format!("{name}: accepted: {constants}, with {axioms} in use"));
    }
    Ok(if args.deny_warnings && !summary.warnings.is_empty() {
        Status::Unusable
    } else {
        Status::Done
    })
}
