//! The checker, through its public interface.

mod algebra;
mod conversion;
mod dialects;
mod files;
mod guards;
mod jobs;
mod limits;
mod modules;
mod mutants;
mod outside;
mod preservation;
mod repeats;
mod sizes;
mod soundness;

use std::fs;
use std::path::Path;

use lamnorm_dedukti::{Checker, Diagnostic, Event, Settings, Source};

/// All that a check gave.
#[derive(Debug, Default)]
struct Run {
    printed: Vec<String>,
    held: usize,
    warnings: Vec<Diagnostic>,
    /// The failed assertions, and then the error if there was one.
    errors: Vec<Diagnostic>,
    work: u64,
    peak_bytes: u64,
}

impl Run {
    /// Checks modules in order, up to the first error.
    fn of(settings: Settings, sources: impl IntoIterator<Item = Source>) -> Run {
        let (mut checker, mut run) = (Checker::new(settings), Run::default());
        let checked = sources.into_iter().try_for_each(|source| {
            checker.check(&source, |event| match event {
                Event::Printed(line) => run.printed.push(line),
                Event::Held => run.held += 1,
                Event::Failed(diagnostic) => run.errors.push(diagnostic),
                Event::Warning(diagnostic) => run.warnings.push(diagnostic),
                other => panic!("{other:?}"),
            })
        });
        run.errors.extend(checked.err());
        let stats = checker.stats();
        Run { work: stats.work, peak_bytes: stats.peak_bytes as u64, ..run }
    }

    #[track_caller]
    fn accepted(self) -> Run {
        if let Some(diagnostic) = self.errors.iter().chain(&self.warnings).next() {
            panic!("{diagnostic}");
        }
        self
    }

    #[track_caller]
    fn error(&self) -> &Diagnostic {
        self.errors.first().expect("it is accepted")
    }
}

fn check(text: &str) -> Run {
    Run::of(Settings::new(), [Source::lam("test.dk", text)])
}

/// A file beside these tests.
fn read(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/dedukti");
    fs::read_to_string(folder.join(name)).unwrap()
}

/// `(S (S … O))`
fn numeral(n: usize) -> String {
    ["(S ".repeat(n), "O".into(), ")".repeat(n)].concat()
}
