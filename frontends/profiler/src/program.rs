//! A file of any language as terms with cost centres.

use std::time::{Duration, Instant};

use lamnorm_encodings::QuoteLabels;
use lamnorm_encodings::lab::{Cell, Lab, LabError};
use lamnorm_engine::{Engine, Limits, Term};
use lamnorm_typed::{Diagnostic, Language, Settings, Workload};
use lamnorm_untyped::{Centre, ReadError, Reader, Source};

use crate::sources::Sources;

/// Terms of one engine, with a cost centre around each definition and each branch.
#[derive(Debug)]
pub struct Program {
    pub(crate) file: String,
    /// Each term, and its line.
    pub(crate) goals: Vec<(Term, usize)>,
    /// Each cost centre, after its id.
    pub(crate) centres: Vec<(u32, Centre)>,
    pub(crate) sources: Sources,
    pub(crate) check_time: Duration,
    pub(crate) quote_time: Duration,
}

impl Program {
    /// The terms of an untyped source. `reader` is one that `labels` is
    /// [attached](QuoteLabels::attach) to, and is left with the source's warnings and with
    /// [centres for branches](Reader::branch_centres).
    pub fn untyped(
        engine: &mut Engine,
        reader: &mut Reader,
        labels: &QuoteLabels,
        source: &Source,
    ) -> Result<Program, ReadError> {
        let start = Instant::now();
        *reader = std::mem::take(reader).branch_centres(true);
        let entries = reader.read(engine, source).into_iter();
        let goals = entries.map(|it| it.map(|it| (it.term, it.line))).collect::<Result<_, _>>()?;
        let mut sources = Sources::new(source);
        Ok(Program {
            file: source.name().to_owned(),
            goals,
            check_time: start.elapsed().saturating_sub(labels.time()),
            quote_time: labels.time(),
            centres: sources.untyped(labels.centres(reader.centres())),
            sources,
        })
    }

    /// The terms of a typed program, once its types are checked and erased.
    pub fn typed(
        engine: &mut Engine,
        language: &Language,
        source: &Source,
        limits: Limits,
    ) -> Result<Program, Diagnostic> {
        let lowered = language.lower(engine, source, &erased(limits))?;
        let mut sources = Sources::new(source);
        Ok(Program {
            file: source.name().to_owned(),
            goals: lowered.goals.iter().map(|it| (it.term, it.place.line)).collect(),
            check_time: lowered.check_time,
            quote_time: lowered.quote_time,
            centres: sources.typed(language, lowered.centres),
            sources,
        })
    }

    /// The term that a sweep times for a cell. `limits` bound the building of its input.
    pub fn cell(
        engine: &mut Engine,
        lab: &Lab,
        cell: &Cell,
        limits: Limits,
    ) -> Result<Program, LabError> {
        let (start, mut sources) = (Instant::now(), Sources::default());
        let (term, centres) = lab.labelled_term(engine, cell, limits)?;
        Ok(Program::of_cell(cell, term, sources.untyped(centres), sources, start))
    }

    /// The same for a workload of a typed calculus, with its types erased.
    pub fn typed_cell(
        engine: &mut Engine,
        workload: Workload,
        size: u64,
        limits: Limits,
    ) -> Result<Program, Diagnostic> {
        let (start, mut sources) = (Instant::now(), Sources::default());
        let instance = workload.build(engine, size, &erased(limits))?;
        let centres = sources.typed(workload.language(), instance.centres);
        let cell = Cell::new("erased", workload.name(), size);
        Ok(Program::of_cell(&cell, instance.term, centres, sources, start))
    }

    /// Takes a term that has no definitions to blame.
    pub fn of_term(name: &str, term: Term) -> Program {
        Program {
            file: name.to_owned(),
            goals: vec![(term, 1)],
            centres: Vec::new(),
            sources: Sources::default(),
            check_time: Duration::ZERO,
            quote_time: Duration::ZERO,
        }
    }

    fn of_cell(
        cell: &Cell,
        term: Term,
        centres: Vec<(u32, Centre)>,
        sources: Sources,
        start: Instant,
    ) -> Program {
        let name = format!("{} ({}, size {})", cell.workload, cell.encoding, cell.size);
        Program { centres, sources, check_time: start.elapsed(), ..Program::of_term(&name, term) }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.file
    }

    /// How many terms it runs.
    pub fn len(&self) -> usize {
        self.goals.len()
    }

    /// Whether it has no term to run.
    pub fn is_empty(&self) -> bool {
        self.goals.is_empty()
    }
}

fn erased(limits: Limits) -> Settings {
    Settings::new().limits(limits).erased(true).cost_centres(true).branch_centres(true)
}
