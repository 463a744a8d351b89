//! `lamnorm eq`

use std::io::Write;
use std::path::PathBuf;

use lamnorm_engine::{Engine, Limits};

use crate::evaluator::Figures;
use crate::failure::{Failure, Outcome, Status};
use crate::input::{Entry, Input, SyntaxFlags};
use crate::json::Object;
use crate::limits::{self, LimitFlags};
use crate::method::{self, MachineFlags};
use crate::output::{Output, Sink};

#[derive(clap::Args)]
pub struct Args {
    /// Two files, whose terms are compared in pairs; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Read this text instead of one of the files
    #[arg(short, long, value_name = "TERM", allow_hyphen_values = true)]
    expression: Vec<String>,

    /// Compare the programs that the optimizer leaves, up to α alone. `run [p]` against `p` tells whether
    /// an interpreter is Jones-optimal
    #[arg(long, conflicts_with_all = ["no_optimize", "eta"])]
    residual: bool,

    /// Print one JSON object a pair
    #[arg(long)]
    json: bool,

    /// Print steps, time and memory to standard error
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    machine: MachineFlags,

    #[command(flatten)]
    syntax: SyntaxFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

type Side = Result<Entry, Failure>;

pub fn run(args: Args) -> Outcome {
    let limits = args.limits.resolve();
    let [mut left, mut right] = args.inputs(&limits)?;
    let mut engine = Engine::new();
    let warnings = args.syntax.warnings;
    let (lefts, rights) = (left.all(&mut engine, warnings)?, right.all(&mut engine, warnings)?);
    if lefts.len() != rights.len() {
        let unread = lefts.iter().chain(&rights).find_map(|side| side.as_ref().err());
        return Err(unread.cloned().unwrap_or_else(|| {
            Failure::usage(format_args!(
                "terms are compared in pairs, but {} has {} and {} has {}",
                left.name(),
                lefts.len(),
                right.name(),
                rights.len()
            ))
        }));
    }

    let mut output = Output::open(None)?.regardless();
    let (mut worst, mut messages) = (Status::Done, warnings.messages());
    for pair in lefts.into_iter().zip(rights) {
        let outcome = engine.scope(|engine| args.compare(engine, pair, &limits, &mut output));
        worst = worst.max(match outcome {
            Ok(status) => status,
            Err(failure) if failure.is_fatal() => return Err(failure.at_least(Some(worst))),
            Err(failure) => {
                messages.error(&failure, &mut output)?;
                failure.status()
            }
        });
        output.flush()?;
    }
    messages.finish(&mut output)?;
    Ok(worst)
}

impl Args {
    fn inputs(&self, limits: &Limits) -> Result<[Input; 2], Failure> {
        if self.files.len() + self.expression.len() != 2 {
            return Err(Failure::usage(
                "eq compares two inputs\nhelp: give two files, or -e TERM in place of either",
            ));
        }
        if self.files.iter().filter(|&file| file == "-").count() == 2 {
            return Err(Failure::usage("only one input can be standard input"));
        }
        let files = self.files.iter().map(|file| self.syntax.file(file, limits));
        let texts = self.expression.iter();
        let mut inputs = files.chain(texts.map(|text| Ok(self.syntax.text(text, limits))));
        let mut next = || inputs.next().expect("there are two");
        Ok([next()?, next()?])
    }

    fn compare(
        &self,
        engine: &mut Engine,
        pair: (Side, Side),
        limits: &Limits,
        output: &mut Output,
    ) -> Outcome {
        let mut object = Object::default();
        let mut stats = None;
        let verdict = pair.0.and_then(|left| {
            let compare =
                if self.residual { MachineFlags::compare_residuals } else { MachineFlags::compare };
            let run = compare(&self.machine, engine, left.term, pair.1?.term, limits);
            stats = Some(run.stats);
            run.result.map_err(|error| limits::failure(error, limits).at(left.place))
        });
        match (&verdict, self.json) {
            (Err(failure), _) if failure.is_fatal() => return Err(failure.clone()),
            (Ok(equal), false) => writeln!(output, "{}", method::verdict(*equal))?,
            (Err(_), false) => {}
            (Ok(equal), true) => object = object.field("equal", *equal),
            (Err(failure), true) => object = object.failure(failure),
        }
        if self.json {
            stats.iter().fold(object, |object, it| object.stats(it).effort(it)).write(output)?;
        }
        if let (Some(stats), true) = (stats, self.stats) {
            output.note(&Figures { size: None, stats }.table())?;
        }
        Ok(match verdict? {
            true => Status::Done,
            false => Status::Refuted,
        })
    }
}
