//! `lamnorm bench`: sweeps over encoding × workload × size.

mod files;
mod outputs;
pub mod sizes;

use std::collections::HashSet;
use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use lamnorm_encodings::Encoding;
use lamnorm_encodings::lab::{
    self, Cell, Comparison, Exhibit, Format, Journal, Lab, LabError, Log, Row, Settings, Sweep,
};
use lamnorm_untyped::Source;

use crate::failure::{self, Failure, Outcome, Status};
use crate::limits::LimitFlags;
use crate::numerals::is_file;
use crate::output::Output;
use crate::watch::Watch;
use crate::{figures, interrupt, usage};
use outputs::OutputFlags;
use sizes::Sizes;

/// The time limit of a run, unless the user has chosen one, or has named both workloads and sizes.
/// A size that is instant for `pred` never ends for `tower`.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
/// The report is brought up to date after a row if it is older than this.
const SAVE_EVERY: Duration = Duration::from_secs(2);

const NOTES: &str = "\
A cell that reaches a limit is a row, not a failure: its larger sizes are skipped, and the exit code
stays 0. A wrong answer gives 1. Limits apply to each run. Unless both workloads and sizes are
named, --timeout defaults to 5.";

#[derive(clap::Args)]
#[command(after_help = NOTES, group = clap::ArgGroup::new("measured").multiple(true))]
pub struct Args {
    /// Workloads of your own: .lam files whose term mentions the size `n`. Or saved rows, as for --load
    #[arg(value_name = "FILE")]
    files: Vec<String>,

    /// Encodings, by name or as .lam files [default: all]
    #[arg(long, value_name = "E,..", value_delimiter = ',', alias = "encodings")]
    encoding: Vec<String>,

    /// Workloads, by name or as .lam files, or `all` [default: those that --list marks]
    #[arg(long, value_name = "W,..", value_delimiter = ',', alias = "workloads")]
    workload: Vec<String>,

    /// Sizes, such as 1000,1e6,10M,2^10, and ranges: 10..22, 10..22:2, 1e3..1e6:x10, 2^10..2^20
    /// [default: each workload's own]
    #[arg(long, value_name = "N,..", value_delimiter = ',', value_parser = sizes::parse)]
    sizes: Vec<Sizes>,

    /// machine, or the textbook strategies of `norm`, such as need and value [default: machine]
    #[arg(long, value_name = "S,..", value_delimiter = ',')]
    strategy: Vec<String>,

    /// Repeat a published study, with its encodings, workloads and strategies as the defaults
    #[arg(long, value_enum)]
    study: Option<Study>,

    /// Runs of each cell [default: from 9 down to 1, the longer a run takes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    samples: Option<u32>,

    /// Simplify terms first, as `norm` does: faster, but β-steps then depend on what that saves
    #[arg(long)]
    optimize: bool,

    /// Run terms as they are written; this is the default
    #[arg(long, overrides_with = "optimize")]
    no_optimize: bool,

    /// Interpret only, and compile nothing to machine code
    #[arg(long)]
    no_native: bool,

    /// Show the encodings and the workloads, and run nothing
    #[arg(long, conflicts_with_all = ["json", "csv", "latex", "report", "plots", "figure", "resume", "load", "diff"])]
    list: bool,

    /// Print one JSON object for each row
    #[arg(long, conflicts_with = "csv")]
    json: bool,

    /// Print the rows as CSV
    #[arg(long)]
    csv: bool,

    /// Print a table for each workload in LaTeX
    #[arg(long, conflicts_with_all = ["json", "csv"], group = "measured")]
    latex: bool,

    #[command(flatten)]
    outputs: OutputFlags,

    /// Append each row to this JSON Lines file, and skip the cells that it has
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,

    /// With --resume, run again the cells that reached a limit or were skipped
    #[arg(long, requires = "resume")]
    retry: bool,

    /// Run nothing, and show the rows saved in this file, or those of them that are named
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,

    /// Show the change from the rows saved in this file
    #[arg(long, value_name = "BEFORE", alias = "compare", conflicts_with_all = ["csv", "latex"])]
    diff: Option<PathBuf>,

    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Study {
    StumpFu,
}

pub fn run(mut args: Args) -> Outcome {
    let saved = args.files.extract_if(.., |path| files::holds_rows(path));
    args.load.extend(saved.map(PathBuf::from));
    let before = args.diff.as_deref().map(|path| files::read_rows([path])).transpose()?;
    if args.load.is_empty() { measure(&args, before) } else { show_saved(&args, before) }
}

fn measure(args: &Args, mut before: Option<Vec<Row>>) -> Outcome {
    let settings = args.settings();
    let mut lab = crate::typed::lab(args.limits.resolve());
    let encodings = args.encoding.iter().map(|name| (name, is_file(name)));
    let encodings = load(encodings, |name, source| lab.add_encoding_source(name, source))?;
    let workloads = args.workload.iter().map(|name| (name, is_file(name)));
    let workloads = workloads.chain(args.files.iter().map(|path| (path, true)));
    let workloads = load(workloads, |name, source| lab.add_workload_source(name, source))?;
    if args.list {
        outputs::print(outputs::screen(true)?, &listing(&lab))?;
        return Ok(Status::Done);
    }
    let cells = lab.cells(&args.sweep(encodings, workloads)).map_err(Failure::usage)?;
    args.outputs.spare(&args.inputs())?;
    args.outputs.check(cells.iter().map(|cell| &*cell.workload))?;
    args.resume.as_deref().map_or(Ok(()), outputs::check_journal)?;
    let mut journal =
        args.resume.as_deref().map(Journal::open).transpose().map_err(Failure::usage)?;
    // The journal may be new, and an output must not replace it either.
    args.outputs.spare(&args.inputs())?;
    before.iter_mut().for_each(|rows| rows.retain(|row| args.names(row)));
    let before = before.as_deref();

    let is_retried = |row: &Row| row.status.is_limit() || row.status == lab::Status::Skipped;
    let saved = journal.iter().flat_map(Journal::rows);
    let saved = Vec::from_iter(saved.filter(|row| !(args.retry && is_retried(row))).cloned());
    let planned: HashSet<_> = cells.iter().collect();
    let shown = saved.iter().filter(|row| planned.contains(&row.cell()));
    args.outputs.check_clock(shown.chain(before.unwrap_or_default()))?;
    let rows = lab.resume(&cells, &settings, saved).map_err(|error| {
        Failure::usage(format_args!("{error}\nhelp: give --resume another file")).at(args
            .resume
            .clone()
            .unwrap_or_default()
            .display())
    })?;

    let streams = before.is_none() && !args.latex;
    let out: Box<dyn Write> = if streams { Box::new(args.screen()?) } else { Box::new(io::sink()) };
    let mut log = Log::new(out, args.format(), &cells).clock(args.outputs.clock());
    let mut drawn = Instant::now();
    let outcome = follow(&cells, rows, |row| {
        if let Some(journal) = &mut journal {
            journal.append(&row).map_err(Failure::usage)?;
        }
        log.write(row)?;
        if drawn.elapsed() >= SAVE_EVERY && args.outputs.are_replaceable() {
            args.outputs.save(&args.exhibit(log.rows(), before, &cells), &cells[0].workload)?;
            drawn = Instant::now();
        }
        Ok(())
    });
    let saved = args.save(log.rows(), before, &cells);
    let status = outcome?;
    let at_least = |failure: Failure| failure.at_least(Some(status));
    if !streams {
        args.print(log.rows(), before, &cells).map_err(at_least)?;
    }
    let timed_out = log.rows().iter().any(|row| row.status == lab::Status::TimeLimit);
    log.finish().map_err(Failure::from).map_err(at_least)?;
    saved.map_err(at_least)?;
    if timed_out && args.is_survey() && args.limits.resolve().time.is_none() {
        let limit = DEFAULT_TIMEOUT.as_secs();
        failure::tell(&format!("note: runs stop after {limit} s unless --timeout says otherwise"));
    }
    Ok(status)
}

/// Hands each row to `record`, while showing the progress and telling of faults.
fn follow(
    cells: &[Cell],
    mut rows: impl Iterator<Item = Row>,
    mut record: impl FnMut(Row) -> Result<(), Failure>,
) -> Outcome {
    let bar = progress_bar(cells.len());
    let mut status = Status::Done;
    let mut told = None;
    for cell in cells {
        let size = figures::count(cell.size);
        let place = format!("{} under {}, n = {size}", cell.workload, cell.encoding);
        bar.set_message(place.clone());
        let Some(row) = rows.next() else { break };
        let outcome = match row.status {
            lab::Status::Wrong => Status::Refuted,
            lab::Status::Error => Status::Unusable,
            _ => Status::Done,
        };
        status = status.max(outcome);
        let message = row.message.clone().filter(|_| outcome != Status::Done);
        bar.suspend(|| record(row))?;
        if let Some(text) = message.as_ref().filter(|_| message != told) {
            bar.suspend(|| failure::tell(&format!("error: {place}: {text}")));
            told = message;
        }
        if interrupt::is_pending() {
            return Ok(Status::Interrupted);
        }
        bar.inc(1);
    }
    Ok(status)
}

fn show_saved(args: &Args, mut before: Option<Vec<Row>>) -> Outcome {
    let settings = args.samples.is_some() || args.optimize || args.no_native;
    if settings || args.resume.is_some() || args.study.is_some() || args.list {
        return Err(Failure::usage(
            "saved rows are shown and not run, so --resume, --study, --samples, --optimize, \
             --no-native and --list do not apply\n\
             help: to compare two files, write `bench AFTER --diff BEFORE`",
        ));
    }
    let mut rows = files::read_rows(args.load.iter().map(PathBuf::as_path))?;
    before.iter_mut().chain([&mut rows]).for_each(|rows| rows.retain(|row| args.names(row)));
    if rows.is_empty() {
        return Err(Failure::usage("none of the saved rows is of the cells that are named"));
    }
    args.outputs.check_clock(rows.iter().chain(before.iter().flatten()))?;
    args.outputs.spare(&args.inputs())?;
    args.outputs.check(rows.iter().map(|row| &*row.workload))?;
    args.save(&rows, before.as_deref(), &[])?;
    args.print(&rows, before.as_deref(), &[])?;
    Ok(Status::Done)
}

/// The command line, as a POSIX shell would take it.
fn command_line() -> String {
    let words = env::args_os().skip(1).map(|word| usage::for_shell(&word.to_string_lossy()));
    format!("lamnorm {}", Vec::from_iter(words).join(" "))
}

/// Hands each file to `add`, and gives the names by which the lab knows all the arguments. A file
/// goes by its name, or by its path where an earlier one has that name or a bundled one could.
fn load<'a>(
    arguments: impl Iterator<Item = (&'a String, bool)>,
    mut add: impl FnMut(&str, Source) -> Result<(), LabError>,
) -> Result<Vec<String>, Failure> {
    let mut names = Vec::new();
    for (argument, is_file) in arguments {
        let mut name = argument.trim().to_owned();
        if is_file {
            let short = Path::new(argument).file_name().map(|n| n.to_string_lossy().into_owned());
            name = short
                .filter(|short| self::is_file(short) && !names.contains(short))
                .unwrap_or(name);
            add(&name, Source::open(argument, None)?).map_err(Failure::usage)?;
        }
        names.push(name);
    }
    Ok(names)
}

fn listing(lab: &Lab) -> String {
    let encodings: Vec<_> = lab.encodings().collect();
    let mut text =
        format!("Encodings\n  {}\n\nWorkloads (* runs by default)\n", encodings.join(", "));
    let width = lab.workloads().iter().map(|w| w.name().chars().count()).max().unwrap_or(0);
    for workload in lab.workloads() {
        let mark = if workload.is_default() { '*' } else { ' ' };
        text += &format!("{mark} {:width$}  {}", workload.name(), workload.summary());
        if let [first, .., last] = *workload.sizes() {
            text += &format!("; n from {} to {}", figures::count(first), figures::count(last));
        }
        if let Some(variants) = workload.variants() {
            text += &format!("; its encodings are {}", variants.join(", "));
        }
        text.push('\n');
    }
    text
}

impl Args {
    fn format(&self) -> Format {
        match (self.json, self.csv, self.latex) {
            (true, ..) => Format::Json,
            (_, true, _) => Format::Csv,
            (.., true) => Format::Latex,
            _ => Format::Table,
        }
    }

    fn sizes(&self) -> impl Iterator<Item = u64> {
        self.sizes.iter().flat_map(|sizes| sizes.0.iter().copied())
    }

    fn sweep(&self, encodings: Vec<String>, workloads: Vec<String>) -> Sweep {
        let mut sweep = self.study.map_or_else(Sweep::new, |Study::StumpFu| Sweep::stump_fu());
        if !encodings.is_empty() {
            sweep = sweep.encodings(encodings);
        }
        if !workloads.is_empty() {
            sweep = sweep.workloads(workloads);
        }
        if !self.strategy.is_empty() {
            sweep = sweep.strategies(&self.strategy);
        }
        sweep.sizes(self.sizes())
    }

    /// Whether a saved row is of a cell that the flags name. A flag that is left out names all.
    fn names(&self, row: &Row) -> bool {
        let among = |names: &[String], own: &str| {
            let is_own = |name: &str| {
                let encoding = name.parse().ok().map(Encoding::name);
                [Some(name), encoding, lab::strategy_name(name)].contains(&Some(own))
                    || Path::new(name).file_name().is_some_and(|name| name == own)
            };
            names.is_empty() || names.iter().any(|name| name == "all" || is_own(name.trim()))
        };
        among(&self.encoding, &row.encoding)
            && among(&[&self.workload[..], &self.files].concat(), &row.workload)
            && among(&self.strategy, &row.strategy)
            && (self.sizes.is_empty() || self.sizes().any(|size| size == row.size))
    }

    /// Every argument that may be a file to read.
    fn inputs(&self) -> Vec<&Path> {
        let saved = self.load.iter().chain(&self.resume).chain(&self.diff).map(PathBuf::as_path);
        let named = self.files.iter().chain(&self.workload).chain(&self.encoding);
        saved.chain(named.map(Path::new)).collect()
    }

    fn screen(&self) -> Result<Output, Failure> {
        outputs::screen(self.outputs.writes_files() || self.resume.is_some())
    }

    fn exhibit<'r>(
        &self,
        rows: &'r [Row],
        before: Option<&'r [Row]>,
        planned: &'r [Cell],
    ) -> Exhibit<'r> {
        let exhibit = Exhibit::new(rows).clock(self.outputs.clock()).planned(planned);
        before.into_iter().fold(exhibit, Exhibit::before)
    }

    /// Writes the files for the last time.
    fn save(&self, rows: &[Row], before: Option<&[Row]>, planned: &[Cell]) -> Result<(), Failure> {
        let Some(first) = rows.first() else { return Ok(()) };
        match self.outputs.save(&self.exhibit(rows, before, planned), &first.workload)? {
            Some(path) => Err(Failure::usage("no cell has a point to plot").at(path.display())),
            None => Ok(()),
        }
    }

    /// Prints all rows at once.
    fn print(&self, rows: &[Row], before: Option<&[Row]>, planned: &[Cell]) -> Result<(), Failure> {
        let exhibit = self.exhibit(rows, before, planned);
        let text = match (self.format(), before, self.outputs.measure()) {
            (Format::Json, Some(before), _) => Comparison::new(before, rows).json(),
            (Format::Latex, _, Some(measure)) => exhibit.latex_by_size(measure),
            (Format::Latex, ..) => exhibit.latex(),
            (Format::Table, ..) => exhibit.table(),
            (format, ..) => {
                let mut log = Log::new(self.screen()?, format, &[]);
                return rows
                    .iter()
                    .try_for_each(|row| log.write(row.clone()))
                    .map_err(Failure::from);
            }
        };
        outputs::print(self.screen()?, &text)
    }

    /// Whether the cells include some that the user has not spelled out.
    fn is_survey(&self) -> bool {
        let no_workload = self.workload.is_empty() && self.files.is_empty();
        self.sizes.is_empty() || no_workload || self.workload.iter().any(|name| name == "all")
    }

    fn settings(&self) -> Settings {
        let mut limits = self.limits.resolve();
        if self.is_survey() {
            limits.time.get_or_insert(DEFAULT_TIMEOUT);
        }
        // One engine's watch lasts until the next begins, so Ctrl-C always lets the sweep wind up.
        let current = Mutex::new(None);
        let settings = Settings::new().on_engine(move |monitor| {
            *current.lock().unwrap_or_else(PoisonError::into_inner) = Some(Watch::silent(monitor));
        });
        let settings = settings.limits(limits).optimize(self.optimize).native(!self.no_native);
        let settings = settings.command(command_line());
        self.samples.into_iter().fold(settings, Settings::samples)
    }
}

/// It is drawn only on a terminal, and leaves no trace.
fn progress_bar(cells: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:24} {pos}/{len}  {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(cells as u64).with_style(style.expect("the template is valid"));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
