//! The `lamnorm` command.

mod batch;
mod choice;
mod commands;
mod evaluator;
mod extension;
mod failure;
mod input;
mod interrupt;
mod json;
mod limits;
mod meaning;
mod messages;
mod method;
mod numerals;
mod output;
mod presentation;
mod residual;
mod trace;
mod typed;
mod usage;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use lamnorm_untyped::figures;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let outcome = match commands::Cli::try_parse() {
        Ok(cli) => cli.run(),
        Err(error) => {
            let words: Vec<_> = std::env::args_os().skip(1).collect();
            usage::missing_command(&error, &words).map_or_else(|| usage::print(&error), Err)
        }
    };
    let status = outcome.unwrap_or_else(|failure| failure.report());
    ExitCode::from(status.code())
}
