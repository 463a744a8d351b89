//! Files of the typed calculi.

use std::io::{self, IsTerminal};
use std::path::Path;

use lamnorm_encodings::lab::Lab;
use lamnorm_engine::{Error, Limits, Stop};
use lamnorm_typed::{Cause, Diagnostic, Language, Settings, Source, Workload};
use lamnorm_untyped::Format;

use crate::failure::{Failure, Status};
use crate::limits;

#[derive(clap::Args, Clone, Copy)]
pub struct ValuesFlag {
    /// How a typed calculus prints a value [default: named on a terminal, else raw]
    #[arg(long, value_name = "HOW")]
    values: Option<Values>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
enum Values {
    /// By the program's own names: succ ten
    Named,
    /// As its normal form
    Raw,
}

impl ValuesFlag {
    /// Who asks for `erased` terms wants to see them.
    pub fn settings(self, erased: bool) -> Settings {
        let default = io::stdout().is_terminal() && !erased;
        self.or(default).erased(erased)
    }

    /// Settings in which values are `named` unless the flag says otherwise.
    pub fn or(self, named: bool) -> Settings {
        Settings::new().named(self.values.map_or(named, |values| values == Values::Named))
    }
}

/// The text of a file, and the calculus that its extension stands for.
pub fn open(path: &Path) -> Result<(&'static Language, Source), Failure> {
    let Some(language) = Language::of(path) else {
        let known =
            |language: &Language| format!(".{} ({})", language.extension(), language.name());
        let known: Vec<_> = Language::all().iter().map(known).collect();
        let message = format!(
            "not a file of a typed calculus\nhelp: the extension says which: {}; `check` also takes .dk (Dedukti) and .ndjson (Lean)",
            known.join(", ")
        );
        return Err(Failure::usage(message).at(path.display()));
    };
    Ok((language, Source::open(path, Some(Format::Lam))?))
}

/// The failure for a checker's error. For a limit, it names the flag.
pub fn failure(diagnostic: Diagnostic, limits: &Limits) -> Failure {
    let status = match diagnostic.cause() {
        Cause::Stopped(Stop::Cancelled) => return Failure::interrupted(),
        Cause::Stopped(stop) => {
            return limits::failure(Error::Stopped(stop), limits).at(diagnostic.place());
        }
        Cause::Type | Cause::Assertion => Status::Refuted,
        Cause::TooLarge => Status::Limit,
        _ => Status::Unusable,
    };
    Failure::rendered(status, format_args!("error: {diagnostic}"))
}

/// The bundled encodings and workloads, with those of every calculus. `limits` bound their building.
pub fn lab(limits: Limits) -> Lab {
    let mut lab = Lab::new();
    Workload::all().for_each(|workload| lab.add_workload(workload.for_lab(limits)));
    lab
}
