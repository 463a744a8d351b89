//! Measures `lamnorm check` beside the other checkers of Dedukti.

mod problem;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use lamnorm_benches::figures::{Table, seconds};
use lamnorm_benches::system::{build_binary, hardware, on_path};
use lamnorm_benches::usage::{self, Outcome, cells};

use problem::Problem;

/// Measures `lamnorm check` beside `kocheck` and `dk`, if they are on the path.
///
/// Prints a Markdown table of CPU time and peak memory. Exits with 1 if lamnorm does not accept a
/// problem within the limits.
#[derive(Parser)]
struct Args {
    /// The folder with the libraries, each NAME.tar.xz, and with conversion/*.dk
    data: PathBuf,
    /// A folder with the Sudoku solver's files, and a file ORDER that lists them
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

struct Checker {
    name: &'static str,
    program: Option<PathBuf>,
    /// What comes before the files.
    arguments: &'static [&'static str],
}

const COLUMNS: [&str; 9] = [
    "problem",
    "lamnorm",
    "kocheck",
    "dk",
    "kocheck ÷ lamnorm",
    "dk ÷ lamnorm",
    "lamnorm's memory",
    "kocheck's",
    "dk's",
];

fn main() -> ExitCode {
    usage::exit_code(|| compare(&Args::parse()))
}

/// Returns whether lamnorm accepted every problem.
fn compare(args: &Args) -> Result<bool> {
    let scratch = tempfile::tempdir()?;
    let problems = Problem::all(&args.data, args.sudoku.as_deref(), &args.only, scratch.path())?;
    let program = args.lamnorm.clone().map_or_else(build_binary, Ok)?;
    let program = program.canonicalize().with_context(|| format!("no {}", program.display()))?;
    let checkers = [
        Checker { name: "lamnorm", program: Some(program), arguments: &["check", "-q", "-j1"] },
        Checker { name: "kocheck", program: on_path("kocheck"), arguments: &[] },
        // It finds an earlier module only in the object file that `-e` writes.
        Checker { name: "dk", program: on_path("dk"), arguments: &["check", "-q", "-e"] },
    ];

    let (mut table, mut accepted) = (Table::new(COLUMNS), true);
    for problem in &problems {
        let outcomes = measure(problem, &checkers, args)?;
        let lead = |peer| usage::lead(&outcomes[0], peer);
        let [[ours, our_peak], [ko, ko_peak], [dk, dk_peak]] =
            [0, 1, 2].map(|i| cells(&outcomes[i]));
        let (ko_lead, dk_lead) = (lead(&outcomes[1]), lead(&outcomes[2]));
        table.row([
            problem.name.clone(),
            ours,
            ko,
            dk,
            ko_lead,
            dk_lead,
            our_peak,
            ko_peak,
            dk_peak,
        ]);
        accepted &= outcomes[0].is_ok();
    }
    println!("{}\nCPU time, the best of {}, on {}.", table.finish(), args.runs, hardware());
    Ok(accepted)
}

fn measure(problem: &Problem, checkers: &[Checker], args: &Args) -> Result<Vec<Outcome>> {
    usage::best(checkers.len(), args.runs, |position| {
        let checker = &checkers[position];
        let Some(program) = &checker.program else { return Ok(Err("not installed".into())) };
        eprintln!("{}: {}", problem.name, checker.name);
        let arguments = checker.arguments.iter().copied();
        let arguments = arguments.chain(problem.files.iter().map(String::as_str));
        usage::measure(program, arguments, &problem.folder, args.time_limit)
    })
}
