//! Measures `lamnorm check` beside the other checkers of Dedukti.

mod problem;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use lamnorm_benches::figures::{Table, ratio, seconds, time};
use lamnorm_benches::system::{build_binary, hardware, on_path};
use lamnorm_benches::usage::{self, Outcome, cells, lead};

use problem::Problem;

/// Measures `lamnorm check` beside `kocheck` and `dk`, if they are on the path.
///
/// Prints Markdown tables: one of CPU time and peak memory, and one of what all cores gain on the
/// clock. Exits with 1 if lamnorm does not accept a problem within the limits.
///
/// The checkers take turns, with a stack limit of 1 GiB. A file with an `#EVAL` is left out for all,
/// since `kocheck` cannot read it.
#[derive(Parser)]
struct Args {
    /// The folder with conversion/*.dk and the libraries: opentheory.tar.xz, focalide.tar.xz and
    /// matita.tar.xz. Each holds a folder of its name, in which the file ORDER lists the modules
    data: PathBuf,
    /// A folder with bool.dk, sudoku.dk and solve_medium.dk of Kontroli's examples, joined into one
    /// file, and a file ORDER that names it
    sudoku: Option<PathBuf>,
    /// Measure only the problems whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// Take the best of this many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Stop a run after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    time_limit: Duration,
    /// The binary to measure [default: it is built]
    #[arg(long, value_name = "FILE")]
    lamnorm: Option<PathBuf>,
}

const COLUMNS: [&str; 10] = [
    "problem",
    "lamnorm",
    "kocheck",
    "dk",
    "kocheck ÷ lamnorm",
    "dk ÷ lamnorm",
    "all cores: kocheck -j ÷ lamnorm",
    "lamnorm's memory",
    "kocheck's",
    "dk's",
];

const THREAD_COLUMNS: [&str; 5] = ["library", "one thread", "all cores", "speed-up", "memory"];

fn main() -> ExitCode {
    usage::exit_code(|| compare(&Args::parse()))
}

/// Returns whether lamnorm accepted every problem.
fn compare(args: &Args) -> Result<bool> {
    let scratch = tempfile::tempdir()?;
    let problems = Problem::all(&args.data, args.sudoku.as_deref(), &args.only, scratch.path())?;
    let program = args.lamnorm.clone().map_or_else(build_binary, Ok)?;
    let program = program.canonicalize().with_context(|| format!("no {}", program.display()))?;
    let (mut table, mut threads) = (Table::new(COLUMNS), Table::new(THREAD_COLUMNS));
    let mut accepted = true;
    for problem in &problems {
        eprintln!("{}", problem.name);
        let outcomes = measure(problem, &program, args)?;
        let [one, all, kocheck, dk, kocheck_on_all] = [0, 1, 2, 3, 4].map(|at| &outcomes[at]);
        let [[ours, our_peak], [ko_time, ko_peak], [dk_time, dk_peak]] =
            [one, kocheck, dk].map(cells);
        let lead_on_all = match (all, kocheck_on_all) {
            (Ok(ours), Ok(theirs)) => ratio(theirs.wall_seconds / ours.wall_seconds),
            _ => String::new(),
        };
        table.row([
            problem.name.clone(),
            ours,
            ko_time,
            dk_time,
            lead(one, kocheck),
            lead(one, dk),
            lead_on_all,
            our_peak,
            ko_peak,
            dk_peak,
        ]);
        if let (Ok(one), Ok(all), 2..) = (one, all, problem.files.len()) {
            threads.row([
                problem.name.clone(),
                time(one.wall_seconds),
                time(all.wall_seconds),
                ratio(one.wall_seconds / all.wall_seconds),
                ratio(all.peak_bytes as f64 / one.peak_bytes as f64),
            ]);
        }
        accepted &= one.is_ok() && all.is_ok();
    }
    println!("{}\n{}", table.finish(), threads.finish());
    println!("The best of {}, on {}.", args.runs, hardware());
    Ok(accepted)
}

/// lamnorm on one thread and on all, `kocheck`, `dk`, and `kocheck` on all.
fn measure(problem: &Problem, lamnorm: &Path, args: &Args) -> Result<Vec<Outcome>> {
    let commands: [(_, &[&str]); 5] = [
        (Some(lamnorm.to_owned()), &["check", "-q", "-j1"]),
        (Some(lamnorm.to_owned()), &["check", "-q"]),
        (on_path("kocheck"), &[]),
        // It finds an earlier module only in the object file that `-e` writes.
        (on_path("dk"), &["check", "-q", "-e"]),
        // Its threads need as large a stack as it has alone.
        (
            on_path("kocheck").and(on_path("env")),
            &["RUST_MIN_STACK=1073741824", "kocheck", "-j", "--"],
        ),
    ];
    // What `kocheck` cannot do on one thread is not tried on all.
    let has_failed = Cell::new(false);
    usage::best(commands.len(), args.runs, |position| {
        let (Some(program), flags) = &commands[position] else {
            return Ok(Err("not installed".into()));
        };
        if position == 4 && has_failed.get() {
            return Ok(Err(String::new()));
        }
        let arguments = flags.iter().copied().chain(problem.files.iter().map(String::as_str));
        let outcome = usage::measure(program, arguments, &problem.folder, args.time_limit)?;
        has_failed.set(has_failed.get() || position == 2 && outcome.is_err());
        Ok(outcome)
    })
}
