//! `lamnorm convert`

use std::path::PathBuf;

use lamnorm_engine::Engine;
use lamnorm_untyped::Style;

use crate::batch::{self, Task};
use crate::choice::one_of;
use crate::extension;
use crate::failure::{Failure, Outcome};
use crate::input::{Entry, InputFlags, SyntaxFlags};
use crate::limits::MemoryFlag;
use crate::output::{Output, Sink};
use crate::presentation::{self, NamesFlag, Presentation};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputFlags,

    /// The format to write [default: by the extension of the output, else auto]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Style>(Style::NAMES))]
    to: Option<Style>,

    #[command(flatten)]
    names: NamesFlag,

    /// Write to this file, which is replaced only if every term succeeds
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    syntax: SyntaxFlags,

    #[command(flatten)]
    memory: MemoryFlag,
}

pub fn run(args: Args) -> Outcome {
    if let Some(path) = &args.input.file {
        args.syntax.expect_untyped(path)?;
    }
    let input = args.input.load(&args.syntax, &args.memory.resolve_for(1))?;
    let path = args.output.as_deref();
    let style = extension::style(path, args.to)?;
    let presentation = args.names.presentation(style, presentation::is_terminal(path), false);
    batch::run(
        input.presented(&presentation),
        presentation,
        1,
        args.syntax.warnings,
        Output::open(path)?,
    )
}

impl Task for Presentation {
    fn run(
        &self,
        engine: &mut Engine,
        entry: Result<Entry, Failure>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        let Entry { term, place, written, .. } = entry?;
        let shown = self.unfolded(engine, term, written.as_ref());
        self.write_line(engine, &shown, sink).map_err(|error| Failure::from(error).at(place))
    }
}
