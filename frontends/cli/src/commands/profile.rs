//! `lamnorm profile`: which of a program's definitions its work belongs to.

mod flame;
mod form;
mod subject;

use std::io::Write;
use std::path::{Path, PathBuf};

use lamnorm_profiler::{Diff, Folded, Metric, Report, Settings, Tables, page_by};

use crate::failure::{Failure, Outcome, Status};
use crate::input::SyntaxFlags;
use crate::interrupt;
use crate::limits::LimitFlags;
use crate::method::NativeFlag;
use crate::output::{self, Output};
use form::Form;
use subject::Subject;

#[derive(clap::Args)]
pub struct Args {
    /// A program (.lam, .fomega, ...), - for standard input, or a profile saved with --json (.json)
    #[arg(required_unless_present = "workload")]
    file: Option<PathBuf>,

    /// Instead of a file, run a cell of `bench`: this workload, at --size and under --encoding
    #[arg(long, value_name = "W", conflicts_with = "file", requires = "size")]
    workload: Option<String>,

    /// The size of that cell
    #[arg(long, value_name = "N", requires = "workload", conflicts_with = "file")]
    #[arg(value_parser = super::bench::sizes::size)]
    size: Option<u64>,

    /// Print one JSON object instead of the tables
    #[arg(long, conflicts_with = "to")]
    json: bool,

    /// What to print [default: by the extension of the output, else table]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Form>,

    /// Write that to this file instead
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw a flame graph
    #[arg(long, value_name = "FILE.svg")]
    flamegraph: Option<PathBuf>,

    /// Write one interactive page, which needs no other file
    #[arg(long, value_name = "FILE.html", conflicts_with = "diff")]
    html: Option<PathBuf>,

    /// Write folded stacks, for other viewers; with -, they replace the tables
    #[arg(long, value_name = "FILE")]
    folded: Option<PathBuf>,

    /// Show the change from an earlier program, or from a profile saved with --json
    #[arg(long, value_name = "BEFORE")]
    diff: Option<PathBuf>,

    /// What ranks the tables, and what the stacks and the page measure
    #[arg(long, value_name = "COUNT", default_value = "steps")]
    by: Metric,

    /// Show this many definitions in the table
    #[arg(long, value_name = "N", default_value_t = 20)]
    top: usize,

    /// Take the file's terms as the levels of a tower, even if their normal forms differ
    #[arg(long)]
    tower: bool,

    /// Show only this level of a tower; the file's first term is level 0
    #[arg(long, value_name = "N", conflicts_with = "all_calls")]
    level: Option<usize>,

    /// Profile the run that `norm` makes, with interpreters removed, and not the term as it is written
    #[arg(long, conflicts_with_all = ["all_calls", "workload"])]
    optimize: bool,

    /// Leave out the second run, which counts the work of each branch of a match
    #[arg(long)]
    no_branches: bool,

    /// Run again, to count the calls of functions that are computed, as in `f = compose g h`
    #[arg(long)]
    all_calls: bool,

    #[command(flatten)]
    native: NativeFlag,

    #[command(flatten)]
    syntax: SyntaxFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(args: Args) -> Outcome {
    let limits = args.limits.resolve();
    let encoding = args.syntax.numerals();
    let names = [args.workload.as_deref(), Some(encoding.name())].map(|name| name.map(Path::new));
    let inputs = [[args.file.as_deref(), args.diff.as_deref()], names];
    for path in [&args.folded, &args.flamegraph, &args.html, &args.output].into_iter().flatten() {
        output::spare(inputs.into_iter().flatten().flatten(), path)?;
    }
    let targets = args.targets()?;
    // Whatever can be refused is refused before a run that may be long.
    let before = args.diff.as_deref().map(|path| Subject::file(path, &args.syntax, &limits));
    let before = before.transpose()?;
    let subject = match (&args.file, args.workload.as_deref().zip(args.size)) {
        (Some(file), _) => Subject::file(file, &args.syntax, &limits)?,
        (None, Some((workload, size))) => {
            Subject::cell(workload, size, args.syntax.numerals.as_ref(), &limits)?
        }
        (None, None) => unreachable!("clap asks for a file or a cell"),
    };
    if let Some(level) = args.level {
        before.iter().chain([&subject]).try_for_each(|it| it.require_level(level))?;
    }
    let open = |(form, path)| Ok((form, Output::open(Some(path))?.regardless()));
    let outputs = targets.into_iter().map(open).collect::<Result<Vec<_>, Failure>>()?;

    let mut stops = Vec::new();
    let settings = Settings::new(args.native.options(&limits).profile_residual(args.optimize));
    let settings = settings.tower(args.tower || args.level.is_some()).all_calls(args.all_calls);
    // Stacks and differences have no branches.
    let shows_branches = args.diff.is_none()
        && outputs.iter().any(|(form, _)| !matches!(form, Form::Folded | Form::Svg));
    let settings = match shows_branches && !args.no_branches && !args.optimize {
        true => settings.branches(limits),
        false => settings,
    };
    let mut report_of = |subject: Subject| {
        let (report, stop) = subject.report(&settings, &limits);
        stops.extend(stop);
        // A run that was stopped below the level is shown whole.
        args.level.and_then(|level| report.of_level(level)).unwrap_or(report)
    };
    let before = before.map(&mut report_of);
    let report = report_of(subject);

    // A Ctrl-C may have come after the engine's last look at it.
    if interrupt::is_pending() && stops.iter().all(|it| it.status() != Status::Interrupted) {
        stops.push(Failure::interrupted());
    }
    let mut faults = Vec::new();
    for (form, mut output) in outputs {
        let text = args.render(form, &report, before.as_ref());
        let written = text.and_then(|text| Ok(output.write_all(&text)?));
        faults.extend(written.and_then(|()| output.commit()).err());
    }
    Ok(stops.iter().chain(&faults).map(Failure::report).max().unwrap_or(Status::Done))
}

impl Args {
    /// What is to be written, and where. Standard output is `-`.
    fn targets(&self) -> Result<Vec<(Form, &Path)>, Failure> {
        let stdout = Path::new("-");
        let asked = self.to.or(self.json.then_some(Form::Json));
        let flags =
            [(Form::Folded, &self.folded), (Form::Svg, &self.flamegraph), (Form::Html, &self.html)];
        let flags =
            flags.into_iter().filter_map(|(form, path)| Some((Some(form), path.as_deref()?)));
        let mut wanted = Vec::from_iter(flags);
        // The tables make way for anything else on standard output.
        if asked.is_some() || self.output.is_some() || wanted.iter().all(|it| it.1 != stdout) {
            wanted.push((asked, self.output.as_deref().unwrap_or(stdout)));
        }
        let mut targets = Vec::<(Form, &Path)>::new();
        for (asked, path) in wanted {
            let form = Form::of(path, asked)?;
            if form == Form::Html && self.diff.is_some() {
                return Err(Failure::usage("the page shows one profile, and cannot show a --diff"));
            }
            if targets.iter().any(|it| it.1 == path) && (path.is_file() || !path.exists()) {
                let name = if path == stdout { Path::new(output::STDOUT) } else { path };
                return Err(Failure::usage(format_args!(
                    "only one form of the profile can go to {}",
                    name.display()
                )));
            }
            targets.push((form, path));
        }
        Ok(targets)
    }

    fn render(
        &self,
        form: Form,
        report: &Report,
        before: Option<&Report>,
    ) -> Result<Vec<u8>, Failure> {
        let diff = || before.map(|before| Diff::new(before, report, self.by));
        let tables = || match diff() {
            Some(diff) => Tables::of_diff(&diff, self.by, self.top),
            None => Tables::new(report, self.by, self.top),
        };
        let stacks = || Folded::new(report, before, self.by);
        let text = match form {
            Form::Table => tables().to_string(),
            Form::Latex => tables().latex(),
            Form::Json => diff().map_or_else(|| json(report), |diff| json(&diff)),
            Form::Html => page_by(report, self.by),
            Form::Folded => stacks().to_string(),
            Form::Svg => return Ok(flame::graph(&stacks(), &report.title())?),
        };
        Ok(text.into_bytes())
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string") + "\n"
}
