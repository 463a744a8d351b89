//! Measures lamnorm beside other normalizers and by itself, and writes the figures into
//! `docs/performance.md`.

mod chart;
mod compiled;
mod contest;
mod coq;
mod costs;
mod ghc;
mod hoas;
mod job;
mod machine;
mod ocaml;
mod process;
mod programs;
mod race;
mod rec;
mod rules;
mod sharing;
mod standings;
mod substitution;
mod towers;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use lamnorm_benches::figures::seconds;
use lamnorm_benches::page::Page;
use lamnorm_benches::system::build_binary;

use contest::Contest;
use job::Job;

/// Measures lamnorm beside other normalizers and by itself.
///
/// Prints its tables, and writes them into docs/performance.md unless FILES, --peers or --no-write
/// is given. Exits with 1 if a peer's answer differs from lamnorm's.
#[derive(Parser)]
struct Args {
    /// Compare on these files instead of the workloads; X.lam with X-b.lam adds a conversion row
    files: Vec<PathBuf>,
    /// Measure only these sections
    #[arg(long, value_delimiter = ',', conflicts_with = "files")]
    only: Vec<Section>,
    /// Run only these peers
    #[arg(long, value_delimiter = ',')]
    peers: Vec<Peer>,
    /// Take the best of this many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Stop lambda_calculus, Coq and the sections `sharing` and `towers` after this long; the programs
    /// get 24 times as long, and the rest 12 times
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    time_limit: Duration,
    /// The folder lambs/ of lambda-n-ways, for the small terms [default: $LAMNORM_CORPUS]
    #[arg(long, value_name = "FOLDER")]
    corpus: Option<PathBuf>,
    /// A folder with checkouts of AIT, lambdalisp and lambda-8cc [default: $LAMNORM_PROGRAMS]
    #[arg(long, value_name = "FOLDER")]
    programs: Option<PathBuf>,
    /// A folder with programs of the Rewrite Engines Competition, and rec.py [default: $LAMNORM_REC]
    #[arg(long, value_name = "FOLDER")]
    rec: Option<PathBuf>,
    /// Another lamnorm binary, to run those programs too
    #[arg(long, value_name = "BINARY")]
    baseline: Option<PathBuf>,
    /// Where the peers' builds are kept [default: compare-cache beside this program]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Leave docs/performance.md as it is
    #[arg(long)]
    no_write: bool,
    /// Build the peers' programs and the lamnorm binary, and measure nothing
    #[arg(long)]
    build_only: bool,
    #[arg(long, hide = true)]
    worker: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// The workloads beside GHC, OCaml, lambda_calculus, Coq and Haskell's datatypes
    Peers,
    /// Programs of the Rewrite Engines Competition, beside Haskell's datatypes
    Rec,
    /// Work under binders, beside Optiscope
    Sharing,
    /// Programs under towers of interpreters, beside the same programs bare
    Towers,
    /// Programs in Binary Lambda Calculus, beside uni
    Programs,
    /// Ten times the work
    Scaling,
    /// Peak memory of an endless run
    Memory,
    /// Small terms beside lambda_calculus
    Small,
    /// A new engine, and the whole binary
    Startup,
    /// What profiling costs
    Profiler,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Peer {
    Ghc,
    Ocaml,
    LambdaCalculus,
    Coq,
    Datatypes,
    Optiscope,
    Uni,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let outcome = match &args.worker {
        Some(task) => worker::serve(task).map(|()| true),
        None => compare(&args),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

/// Returns whether all answers agreed.
fn compare(args: &Args) -> Result<bool> {
    let bundled = args.files.is_empty();
    let wanted = |section| match bundled {
        true => args.only.is_empty() || args.only.contains(&section),
        false => section == Section::Peers,
    };
    let has_peer = |peer| args.peers.is_empty() || args.peers.contains(&peer);
    let folder = |flag: &Option<PathBuf>, name| flag.clone().or(env::var_os(name).map(Into::into));
    let checkouts =
        folder(&args.programs, "LAMNORM_PROGRAMS").filter(|_| wanted(Section::Programs));
    if let Some(folder) = &checkouts {
        ensure!(folder.is_dir(), "{} is not a folder", folder.display());
    }
    let cache = match &args.cache {
        Some(folder) => std::path::absolute(folder)?,
        None => env::current_exe()?.with_file_name("compare-cache"),
    };
    fs::create_dir_all(&cache).with_context(|| format!("cannot make {}", cache.display()))?;
    let runner = process::Runner::new(cache, args.runs, args.time_limit);

    // Everything is built before anything is timed.
    let contest = wanted(Section::Peers).then(|| {
        let jobs = match bundled {
            true => Job::bundled(),
            false => Job::of_files(&args.files),
        };
        Contest::prepare(&runner, jobs, has_peer)
    });
    let contest = contest.transpose()?;
    let competition = folder(&args.rec, "LAMNORM_REC").filter(|_| wanted(Section::Rec));
    let competition = competition.map(|it| rec::prepare(&runner, &it, has_peer(Peer::Datatypes)));
    let competition = competition.transpose()?;
    let binary = (wanted(Section::Startup) || checkouts.is_some()).then(build_binary);
    let binary = binary.transpose()?;
    if args.build_only {
        return Ok(true);
    }

    let writes = bundled && args.peers.is_empty() && !args.no_write;
    let mut page = Page::open("performance", writes)?;
    let mut agreed = true;
    if let Some(contest) = contest {
        let rows;
        (rows, agreed) = contest.run();
        page.set("times", &standings::times(&rows))?;
        page.set("verdict", &standings::verdict(&rows))?;
        page.set("details", &standings::details(&rows))?;
        page.set_chart(chart::draw(&rows)?);
    }
    if let Some(programs) = competition {
        let (table, same) = rec::measure(&runner, &programs);
        page.set("rec", &table)?;
        agreed &= same;
    } else if wanted(Section::Rec) {
        eprintln!("rec not measured: set LAMNORM_REC to a folder with .rec files and rec.py");
    }
    if wanted(Section::Sharing) {
        let (table, right) = sharing::measure(&runner, has_peer(Peer::Optiscope))?;
        page.set("sharing", &table)?;
        agreed &= right;
    }
    if wanted(Section::Towers) {
        let (tables, right) = towers::measure(&runner)?;
        page.set("towers", &tables)?;
        agreed &= right;
    }
    if let Some((checkouts, lamnorm)) = checkouts.zip(binary.as_deref()) {
        let (baseline, with_uni) = (args.baseline.as_deref(), has_peer(Peer::Uni));
        let machines = programs::Machines { lamnorm, baseline, with_uni };
        let (table, same) = programs::measure(&runner, &checkouts, &machines)?;
        page.set("programs", &table)?;
        agreed &= same;
    } else if wanted(Section::Programs) {
        eprintln!(
            "programs not measured: set LAMNORM_PROGRAMS to a folder with checkouts of AIT, \
             lambdalisp and lambda-8cc"
        );
    }
    if wanted(Section::Scaling) {
        page.set("scaling", &costs::scaling(&runner)?)?;
    }
    if wanted(Section::Memory) {
        page.set("memory", &costs::memory(&runner)?)?;
    }
    if wanted(Section::Small) {
        match folder(&args.corpus, "LAMNORM_CORPUS") {
            Some(corpus) => page.set("small", &costs::small_terms(&runner, &corpus)?)?,
            None => eprintln!(
                "small terms not measured: set LAMNORM_CORPUS to the folder of lambda-n-ways \
                 that holds lennart.lam and random15.lam"
            ),
        }
    }
    if let Some(binary) = binary.filter(|_| wanted(Section::Startup)) {
        page.set("startup", &costs::startup(&binary)?)?;
    }
    if wanted(Section::Profiler) {
        page.set("profiler", &costs::profiler(&runner)?)?;
    }
    page.set("machine", &machine::describe(args.runs))?;
    page.save()?;
    Ok(agreed)
}
