//! `lamnorm norm`

use std::path::{Path, PathBuf};
use std::thread;

use lamnorm_engine::Engine;
use lamnorm_untyped::Style;

use crate::batch::{self, Task};
use crate::evaluator::{Evaluator, ShowFlags};
use crate::extension;
use crate::failure::{Failure, Outcome};
use crate::input::{Entry, InputFlags, SyntaxFlags};
use crate::json::Object;
use crate::limits::{LimitFlags, MAX_JOBS};
use crate::method::MethodFlags;
use crate::output::{Output, Sink};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputFlags,

    /// Terms to apply each term of the file to; they see its definitions
    #[arg(value_name = "ARGUMENT", requires = "file")]
    arguments: Vec<String>,

    /// Write to this file, which is replaced only if every term succeeds
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Normalize this many terms at once, in equal shares of the memory; 0 is one for each core
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(..=MAX_JOBS))]
    jobs: u16,

    #[command(flatten)]
    show: ShowFlags,

    #[command(flatten)]
    method: MethodFlags,

    #[command(flatten)]
    syntax: SyntaxFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(mut args: Args) -> Outcome {
    let jobs = match args.jobs {
        0 => thread::available_parallelism().map_or(1, usize::from),
        jobs => usize::from(jobs),
    };
    let limits = args.limits.resolve_for(jobs);
    let input = args.input.load(&args.syntax, &limits)?.applied_to(&args.arguments)?;
    let path = args.output.as_deref();
    follow_extension(path, &mut args.show, args.method.trace)?;
    let evaluator = Evaluator::new(args.method, args.show, limits, path);
    let input =
        input.presented(&evaluator.presentation).with_readers(evaluator.shows_definitions());
    batch::run(input, evaluator, jobs, args.syntax.warnings, Output::open(path)?)
}

/// Takes the format from the name of the output.
fn follow_extension(path: Option<&Path>, show: &mut ShowFlags, trace: bool) -> Result<(), Failure> {
    let Some((path, promised)) = path.and_then(|path| Some((path, extension::of(path)?))) else {
        return Ok(());
    };
    match extension::JSON.contains(&&*promised) {
        true if trace => Err(extension::refusal(path, "a trace", "write it to .txt or .tex")),
        true => {
            show.json = true;
            Ok(())
        }
        false if show.json && Style::of_path(path).is_none_or(|style| style == Style::Latex) => {
            Err(extension::refusal(path, "JSON", "write it to .json, or leave out --json"))
        }
        false => extension::style(Some(path), show.to).map(|style| show.to = style),
    }
}

impl Task for Evaluator {
    fn run(
        &self,
        engine: &mut Engine,
        entry: Result<Entry, Failure>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        if let Err(failure) = &entry
            && self.show.json
        {
            Object::default().failure(failure).write(sink)?;
        }
        let entry = entry?;
        self.evaluate(engine, &entry, sink)
            .and_then(|run| self.write(engine, &entry, run, sink))
            .map_err(|failure| failure.at(entry.place))
    }

    fn streams(&self) -> bool {
        self.method.trace
    }
}
