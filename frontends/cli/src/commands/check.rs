//! `lamnorm check`

mod dedukti;
mod lean;
mod report;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use lamnorm_engine::Limits;
use lamnorm_typed::Language;

use self::dedukti::Modules;
use crate::failure::{Failure, Outcome, Status};
use crate::limits::{LimitFlags, MAX_JOBS};
use crate::typed::ValuesFlag;

#[derive(clap::Args)]
pub struct Args {
    /// Programs of typed calculi, which their extensions name. Dedukti's (.dk) are modules: each
    /// may use those before it. An export of Lean is a .ndjson file, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Run the terms as pure λ-terms, once their types are checked
    #[arg(long)]
    erased: bool,

    #[command(flatten)]
    values: ValuesFlag,

    /// Run the terms as they are written, without the optimizer
    #[arg(long)]
    no_optimize: bool,

    /// Compare and match the terms of Dedukti files modulo η
    #[arg(long)]
    eta: bool,

    /// Only interpret the terms of Dedukti and Lean, with no machine code
    #[arg(long)]
    no_native: bool,

    /// The number of threads for Dedukti and Lean [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_JOBS))]
    jobs: Option<u16>,

    /// Do not say that a file is correct, and show no warning
    #[arg(short, long)]
    quiet: bool,

    /// Exit with code 2 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    #[command(flatten)]
    dedukti: dedukti::Flags,

    #[command(flatten)]
    lean: lean::Flags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl Args {
    fn jobs(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.jobs.map_or_else(cores, usize::from)
    }
}

/// Whether the extension of `path` is one that this command takes.
pub fn takes(path: &Path) -> bool {
    Language::of(path).is_some() || dedukti::is_module(path) || lean::is_export(path)
}

pub fn run(args: Args) -> Outcome {
    if args.eta && !args.files.iter().any(|path| dedukti::is_module(path)) {
        return Err(Failure::usage("--eta is for Dedukti files (.dk), and none is given"));
    }
    args.dedukti.validate(&args.files)?;
    args.lean.validate(&args.files)?;
    let limits = args.limits.resolve();
    let mut worst = Status::Done;
    let mut modules = Modules::new(&args, limits);
    let are_modules = |a: &PathBuf, b: &PathBuf| dedukti::is_module(a) && dedukti::is_module(b);
    for paths in args.files.chunk_by(are_modules) {
        let path = &paths[0];
        let outcome = match dedukti::is_module(path) {
            true => modules.check(paths),
            false if lean::is_export(path) => lean::check(path, &args),
            false => check(path, &args, &limits),
        };
        worst = worst.max(match outcome {
            Ok(status) => status,
            Err(failure) if failure.is_fatal() => return Err(failure.at_least(Some(worst))),
            Err(failure) => failure.report(),
        });
    }
    modules.finish();
    Ok(worst)
}

fn check(path: &Path, args: &Args, limits: &Limits) -> Outcome {
    let settings = args.values.settings(args.erased).optimize(!args.no_optimize);
    report::typed(path, settings, limits, args.quiet)
}
