//! What a sweep writes beside its journal: standard output, the report and the figures.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use lamnorm_encodings::lab::{self, Exhibit, Row};

use crate::failure::Failure;
use crate::output::{self, Output};

const PAGE: &[&str] = &["html", "htm"];
const SVG: &[&str] = &["svg"];
const PGFPLOTS: &[&str] = &["tex", "tikz", "pgf"];
/// A folder of figures or a journal by such a name would pass for something else.
const OTHER_FORMATS: &[&str] =
    &["csv", "tsv", "xlsx", "html", "htm", "md", "svg", "pdf", "png", "eps", "tex", "tikz", "pgf"];

#[derive(clap::Args)]
pub struct OutputFlags {
    /// Also write one self-contained page with plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Also write the figure of each workload, as FOLDER/WORKLOAD.svg
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,

    /// Also plot one measure of one workload: FILE.svg, or FILE.tex for pgfplots. May be repeated
    #[arg(long, value_name = "FILE", group = "measured")]
    figure: Vec<PathBuf>,

    /// What --figure plots [default: time]. With --latex, a table of this by encoding and size
    #[arg(long, value_enum, requires = "measured", alias = "panel")]
    measure: Option<Measure>,

    /// Which time the tables and figures show. Rows record both
    #[arg(long, value_enum, default_value = "wall")]
    clock: Clock,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Measure {
    Time,
    Steps,
    Graph,
    Tree,
    Memory,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Clock {
    /// The time that passed
    Wall,
    /// Without waiting for a processor, for a busy machine
    Cpu,
}

impl OutputFlags {
    pub fn clock(&self) -> lab::Clock {
        match self.clock {
            Clock::Wall => lab::Clock::Wall,
            Clock::Cpu => lab::Clock::Cpu,
        }
    }

    pub fn measure(&self) -> Option<lab::Measure> {
        self.measure.map(|measure| match measure {
            Measure::Time => lab::Measure::Time,
            Measure::Steps => lab::Measure::Steps,
            Measure::Graph => lab::Measure::Graph,
            Measure::Tree => lab::Measure::Tree,
            Measure::Memory => lab::Measure::Memory,
        })
    }

    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.report.iter().chain(&self.figure)
    }

    pub fn writes_files(&self) -> bool {
        self.files().chain(&self.plots).next().is_some()
    }

    /// Whether they can be written while the sweep runs, and again later. A pipe cannot.
    pub fn are_replaceable(&self) -> bool {
        let is_stream = |path: &PathBuf| path == "-" || path.starts_with("/dev");
        self.files().all(|path| !is_stream(path) && (path.is_file() || !path.exists()))
    }

    /// Refuses saved rows that lack the chosen time.
    pub fn check_clock<'r>(&self, mut rows: impl Iterator<Item = &'r Row>) -> Result<(), Failure> {
        let lacks_cpu = |row: &Row| row.seconds.is_some() && row.cpu_seconds.is_none();
        match rows.find(|row| matches!(self.clock, Clock::Cpu) && lacks_cpu(row)) {
            None => Ok(()),
            Some(Row { workload, encoding, .. }) => Err(Failure::usage(format_args!(
                "the saved rows of {workload} under {encoding} have no CPU time"
            ))
            .with_help("measure them again, or leave out --clock cpu")),
        }
    }

    /// Refuses an output that cannot be written, before the sweep spends its time.
    pub fn check<'a>(&self, mut workloads: impl Iterator<Item = &'a str>) -> Result<(), Failure> {
        if let Some(path) = self.report.as_ref().filter(|it| it.extension().is_some())
            && !has_extension(path, PAGE)
        {
            return Err(misnamed(path, "--report writes HTML, to a file that ends in .html"));
        }
        for path in &self.figure {
            if !has_extension(path, SVG) && !has_extension(path, PGFPLOTS) {
                return Err(misnamed(path, "--figure writes .svg, or .tex for pgfplots"));
            }
        }
        if let (false, Some(first)) = (self.figure.is_empty(), workloads.next())
            && let Some(second) = workloads.find(|&other| other != first)
        {
            let message = format_args!("--figure plots one workload, not {first} and {second}");
            return Err(Failure::usage(message).with_help("choose one with --workload"));
        }
        self.files().try_for_each(|path| Output::open(Some(path)).map(drop))?;
        if let Some(folder) = &self.plots {
            if !folder.is_dir() && has_extension(folder, OTHER_FORMATS) {
                return Err(misnamed(folder, "--plots takes a folder"));
            }
            fs::create_dir_all(folder).map_err(|error| {
                Failure::usage(format_args!("cannot create {}: {error}", folder.display()))
            })?;
        }
        Ok(())
    }

    pub fn spare(&self, inputs: &[&Path]) -> Result<(), Failure> {
        self.files().try_for_each(|path| output::spare(inputs.iter().copied(), path))
    }

    /// Writes every file that has something to show. Gives the path of a `--figure` that has no
    /// point yet.
    pub fn save(&self, exhibit: &Exhibit, workload: &str) -> Result<Option<&Path>, Failure> {
        if let Some(path) = &self.report {
            write(path, &exhibit.report())?;
        }
        if let Some(folder) = &self.plots {
            for (workload, svg) in exhibit.figures() {
                write(&folder.join(workload.replace(['/', '\\', ':'], "_") + ".svg"), &svg)?;
            }
        }
        let measure = self.measure().unwrap_or(lab::Measure::Time);
        for path in &self.figure {
            let draw = if has_extension(path, SVG) { Exhibit::svg } else { Exhibit::pgfplots };
            match draw(exhibit, workload, measure) {
                Some(text) => write(path, &text)?,
                None => return Ok(Some(path)),
            }
        }
        Ok(None)
    }
}

/// Refuses to start a journal under the extension of another format. One that exists is judged by
/// its content.
pub fn check_journal(path: &Path) -> Result<(), Failure> {
    let is_new = !fs::metadata(path).is_ok_and(|file| file.len() > 0);
    match is_new && has_extension(path, OTHER_FORMATS) {
        true => Err(misnamed(path, "--resume writes JSON Lines, as to a file that ends in .jsonl")),
        false => Ok(()),
    }
}

pub fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension().is_some_and(|own| known.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

fn misnamed(path: &Path, rule: &str) -> Failure {
    let help =
        "--figure FILE.svg or FILE.tex plots; --latex, --csv and --json print tables and rows";
    Failure::usage(rule).at(path.display()).with_help(help)
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    let mut output = Output::open(Some(path))?;
    output.write_all(text.as_bytes())?;
    output.commit()
}

/// Standard output. If it `outlives_reader`, the command goes on when the reader has left.
pub fn screen(outlives_reader: bool) -> Result<Output, Failure> {
    Output::open(None).map(|output| if outlives_reader { output.regardless() } else { output })
}

pub fn print(mut output: Output, text: &str) -> Result<(), Failure> {
    Ok(output.write_all(text.as_bytes()).and_then(|()| output.flush())?)
}
