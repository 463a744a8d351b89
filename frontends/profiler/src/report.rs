//! A profile, exactly as `--json` prints it.

use std::collections::BTreeMap;

use lamnorm_untyped::{Place, decode_text};
use serde::{Deserialize, Serialize};

use crate::counts::Counts;

/// The profile of a program. It serializes as `lamnorm profile --json` prints it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The name of the program.
    pub file: String,
    /// The sum over `definitions`, and over `stacks`.
    #[serde(flatten)]
    pub total: Counts,
    /// Why the run ended early: `steps`, `memory`, `time`, `handles` or `interrupted`.
    pub stopped: Option<String>,
    /// The most memory that the engine held.
    pub peak_bytes: u64,
    /// Those that did any work, most own β-steps first.
    pub definitions: Vec<Definition>,
    /// The call tree. A parent precedes its children.
    pub stacks: Vec<Stack>,
    /// Where the time went.
    pub phases: Phases,
    /// In the order of the run.
    pub heap: Vec<Sample>,
    /// Empty unless the file's terms are a tower.
    pub levels: Vec<Level>,
    /// The normal form of each term that has reached one, in a few words.
    #[serde(default)]
    pub results: Vec<String>,
    /// Those that did any work, most β-steps first, if [they were counted](crate::Settings::branches).
    #[serde(default)]
    pub branches: Vec<Branch>,
    /// The level of the tower, if this is the [profile of one](Report::of_level).
    #[serde(default)]
    pub level: Option<usize>,
    /// The text of the program, and of each file with a definition. A saved profile has none.
    #[serde(skip)]
    pub sources: BTreeMap<String, String>,
}

/// The work of one definition, over all its stacks.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Definition {
    /// `f`, `f.go` for a local, `[f]` for a quotation, `(main)` or `(level 1)`.
    pub name: String,
    /// Counts from 1 over the definitions of this name. Unlike a line, it survives most edits.
    pub occurrence: usize,
    /// None for `(main)` and the levels.
    pub place: Option<Place>,
    /// Without what it calls.
    #[serde(flatten)]
    pub own: Counts,
    /// With all that it calls.
    pub inherited: Counts,
    /// How often it was given its arguments, if it is a function.
    #[serde(default)]
    pub calls: u64,
}

impl Definition {
    /// A name that no other definition has: `go`, `go#2`.
    pub fn label(&self) -> String {
        match self.occurrence {
            1 => self.name.clone(),
            n => format!("{}#{n}", self.name),
        }
    }
}

/// The work of an abstraction that is written as an argument, such as a branch of a match. It is part
/// of the own work of the definition that holds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// That definition and the binders, as in `length.λhead tail`.
    pub name: String,
    /// That of its first binder.
    pub place: Place,
    /// Without what it calls, and without the branches inside it.
    #[serde(flatten)]
    pub own: Counts,
    /// How often it was given its arguments.
    pub calls: u64,
}

/// A node of the call tree.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stack {
    /// An index into `stacks`; none for the root.
    pub parent: Option<usize>,
    /// An index into `definitions`.
    pub definition: usize,
    /// Without what it calls.
    #[serde(flatten)]
    pub own: Counts,
    /// Those of its definition that end this stack.
    #[serde(default)]
    pub calls: u64,
}

/// Seconds. No time is counted twice.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phases {
    /// Reading, and checking types if there are any.
    pub check: f64,
    /// Building the representations for `[e]`.
    pub quote: f64,
    /// Turning terms into the machine's code.
    pub compile: f64,
    /// In the machine.
    pub evaluate: f64,
    /// Building normal forms from values.
    pub read_back: f64,
    /// In the garbage collector.
    pub collect: f64,
}

/// The live heap at one moment.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// The steps taken until then.
    pub beta_steps: u64,
    /// What survived a collection.
    pub live_bytes: u64,
}

/// One term of a tower.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// Where it is written.
    pub line: usize,
    /// All its work.
    #[serde(flatten)]
    pub counts: Counts,
    /// All its time.
    pub seconds: f64,
    /// Its β-steps over those of the level below.
    pub overhead: Option<f64>,
    /// Whether the run was stopped in this level. It then has no overhead.
    #[serde(default)]
    pub unfinished: bool,
    /// Its part of the report's `branches`.
    #[serde(default)]
    pub branches: Vec<Branch>,
}

/// Bytes that are no saved profile.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// They are not JSON of that form.
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    /// The stack at this index is no part of a tree.
    #[error("stack {0} has no such parent or definition")]
    Stack(usize),
}

impl Report {
    /// Reads a report that was saved as JSON, in any encoding of text.
    pub fn read(bytes: &[u8]) -> Result<Report, ReportError> {
        let report: Report = serde_json::from_str(&decode_text(bytes))?;
        let misplaced = report.stacks.iter().enumerate().position(|(index, stack)| {
            stack.definition >= report.definitions.len()
                || stack.parent.is_some_and(|parent| parent >= index)
        });
        misplaced.map_or(Ok(report), |index| Err(ReportError::Stack(index)))
    }
}
