//! The subcommands, one a file.

mod bench;
pub mod check;
mod completions;
mod convert;
mod eq;
mod norm;
mod profile;
mod repl;
mod run;
mod translate;

use clap::{Parser, Subcommand};

use crate::failure::Outcome;

const VERSION: &str = if lamnorm_engine::NATIVE {
    env!("CARGO_PKG_VERSION")
} else {
    concat!(
        env!("CARGO_PKG_VERSION"),
        "\nThis build has no native code, so long runs are several times slower.\n\
         That takes the cargo feature `native`, and Unix on x86-64 or aarch64."
    )
};

const EXIT_CODES: &str = "\
Exit codes:
  0    done; equal; every check holds
  1    not equal; a type error; an assertion fails
  2    wrong usage, or input that cannot be read
  3    a limit was reached
  130  interrupted
  141  the output was closed with work left";

/// A fast λ-calculus normalizer that keeps sharing
#[derive(Parser)]
#[command(name = "lamnorm", version, long_version = VERSION, after_help = EXIT_CODES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the normal form of each term
    Norm(norm::Args),
    /// Decide whether two terms are equal
    Eq(eq::Args),
    /// Rewrite terms in another format, without reducing them
    Convert(convert::Args),
    /// Run a Binary Lambda Calculus program on standard input and output
    Run(run::Args),
    /// Define, normalize and step through terms interactively
    Repl(repl::Args),
    /// Measure encodings: sweep encoding × workload × size
    Bench(bench::Args),
    /// Type-check programs of typed calculi, Dedukti libraries and exports of Lean
    Check(check::Args),
    /// Print a typed program in the target language of its calculus
    Translate(translate::Args),
    /// Show which definitions the work of a program belongs to
    Profile(profile::Args),
    /// Print the completion script for a shell
    Completions(completions::Args),
}

impl Cli {
    pub fn run(self) -> Outcome {
        match self.command {
            Command::Norm(args) => norm::run(args),
            Command::Eq(args) => eq::run(args),
            Command::Convert(args) => convert::run(args),
            Command::Run(args) => run::run(args),
            Command::Repl(args) => repl::run(args),
            Command::Bench(args) => bench::run(args),
            Command::Check(args) => check::run(args),
            Command::Translate(args) => translate::run(args),
            Command::Profile(args) => profile::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
