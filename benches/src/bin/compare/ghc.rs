//! GHC with -O2: on the term in higher-order abstract syntax, and on a program with its own datatypes.

use std::process::Command;

use lamnorm_engine::{Engine, Term};

use crate::compiled::{Build, Setting};
use crate::hoas::Dialect;
use crate::job::{Job, symbols};
use crate::process::{self, Miss, Runner};

const DRIVER: &str = include_str!("../../../peers/Hoas.hs");
const DATATYPES: &str = include_str!("../../../peers/Datatypes.hs");
const REPORT: &str = include_str!("../../../peers/Report.hs");

pub const COMPILE: [&str; 8] =
    ["ghc", "-v0", "-O2", "-rtsopts", "-fforce-recomp", "Main.hs", "-o", "main"];

/// `x x` is hidden from the inliner, which would loop on it.
pub const DIALECT: Dialect = Dialect {
    lambda: "\\",
    binding: ["let {", "} in "],
    self_application: "noinline ",
    delay: ["", ""],
};

pub fn version() -> Option<String> {
    process::version("ghc", "--numeric-version")
}

/// The ways to normalize closed `terms`, or to compare two of them.
pub fn build(
    runner: &Runner,
    version: &str,
    (engine, terms): (&Engine, &[Term]),
    conversion: bool,
) -> Result<Vec<Setting>, Miss> {
    let source = source(engine, terms, conversion);
    let [lazy, strict] = [false, true].map(|strict| compile(runner, version, &source, strict));
    Ok([lazy?, strict?].concat())
}

/// Whether `Datatypes.hs` has a program for `job`.
pub fn has_datatypes(job: &Job) -> bool {
    job.workload().is_some() && DATATYPES.contains(&format!("[\"{}\"] ->", job.name()))
}

/// The ways to run those programs.
pub fn build_datatypes(runner: &Runner, version: &str) -> Result<Vec<Setting>, Miss> {
    compile(runner, version, DATATYPES, false).map(Vec::from)
}

fn compile(
    runner: &Runner,
    version: &str,
    source: &str,
    strict: bool,
) -> Result<[Setting; 3], Miss> {
    let mut plain = COMPILE.to_vec();
    plain.extend(strict.then_some("-XStrict"));
    // The inliner can loop on a self-application that is not spelled `x x`.
    let opaque = [&plain[..], &["-DOPAQUE_APPLY"]].concat();
    let files = [("Main.hs", source), ("Report.hs", REPORT)];
    Ok(Build::of(runner, version, &files, &[&plain, &opaque])?.settings(strict, command))
}

fn command(setting: &Setting) -> Command {
    let mut command = Command::new(&setting.build.program);
    command.arg("+RTS").arg(format!("-A{}m", setting.nursery));
    // Call-by-value does not end on a fixed point. This shows it sooner than a time limit.
    command.args(setting.strict.then_some("-K1G")).arg("-RTS");
    command
}

fn source(engine: &Engine, terms: &[Term], conversion: bool) -> String {
    let mut text = format!("{DRIVER}\n");
    for symbol in symbols(engine, terms) {
        let body = engine.definition(symbol).expect("a closed pure term");
        let name = format!("d{}", symbol.index());
        text += &format!("{name} :: V\n{name} = {}\n", DIALECT.expression(engine, body));
    }
    let terms = Vec::from_iter(terms.iter().map(|&term| DIALECT.expression(engine, term)));
    let main = match conversion {
        true => format!("convert {}", terms.join(" ")),
        false => format!("normalize [{}]", terms.join(", ")),
    };
    text + &format!("\nmain :: IO ()\nmain = {main}\n")
}
