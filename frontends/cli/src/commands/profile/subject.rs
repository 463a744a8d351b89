//! What is profiled: a file of any language, a cell of a sweep, or a profile that was saved.

use std::path::Path;

use lamnorm_encodings::QuoteLabels;
use lamnorm_encodings::lab::Sweep;
use lamnorm_engine::{Engine, Limits};
use lamnorm_profiler::{Program, Report, Settings};
use lamnorm_typed::{Language, Workload};
use lamnorm_untyped::{Format, Source};

use crate::failure::{self, Failure};
use crate::input::SyntaxFlags;
use crate::numerals::{Numerals, is_file};
use crate::watch::Watch;
use crate::{limits, typed};

pub enum Subject {
    Saved(Box<Report>),
    Program(Box<(Engine, Program)>),
}

impl Subject {
    pub fn file(path: &Path, syntax: &SyntaxFlags, limits: &Limits) -> Result<Subject, Failure> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
            return Subject::saved(path);
        }
        let mut engine = Engine::new();
        let program = if Language::of(path).is_some() && syntax.from.is_none() {
            let (language, source) = typed::open(path)?;
            let program = Program::typed(&mut engine, language, &source, *limits);
            program.map_err(|diagnostic| typed::failure(diagnostic, limits))?
        } else {
            let (source, labels) = (syntax.source(path)?, QuoteLabels::default());
            let reader = labels.attach(syntax.reader(limits).expect_closed(true));
            let mut reader = syntax.numerals().load(&mut engine, reader, limits)?;
            let program = Program::untyped(&mut engine, &mut reader, &labels, &source);
            syntax.warnings.report(reader.take_warnings())?;
            program?
        };
        if program.is_empty() {
            let message = "there is no term here\nhelp: after the definitions, write a term to run";
            return Err(Failure::usage(message).at(program.name()));
        }
        Ok(Subject::Program(Box::new((engine, program))))
    }

    fn saved(path: &Path) -> Result<Subject, Failure> {
        let source = Source::open(path, Some(Format::Lam))?;
        if source.is_code_page() {
            failure::warn_of_code_page(source.name());
        }
        let report = Report::read(source.text().as_bytes()).map_err(|error| {
            Failure::usage(format_args!("this is not a profile: {error}"))
                .with_help("save one with `lamnorm profile FILE --json`")
                .at(path.display())
        })?;
        Ok(Subject::Saved(Box::new(report)))
    }

    pub fn cell(
        workload: &str,
        size: u64,
        encoding: Option<&Numerals>,
        limits: &Limits,
    ) -> Result<Subject, Failure> {
        let mut engine = Engine::new();
        let program = match Workload::all().find(|it| it.name() == workload) {
            Some(_) if encoding.is_some() => {
                let message = format_args!("`{workload}` is typed, and has no encoding");
                return Err(Failure::usage(message));
            }
            Some(workload) => Program::typed_cell(&mut engine, workload, size, *limits)
                .map_err(|diagnostic| typed::failure(diagnostic, limits))?,
            None => {
                let (mut lab, encoding) =
                    (typed::lab(*limits), encoding.cloned().unwrap_or_default());
                if let Numerals::Custom(custom) = &encoding {
                    lab.add_encoding_source(encoding.name(), custom.source().clone())?;
                }
                if is_file(workload) {
                    lab.add_workload_source(workload, Source::open(workload, None)?)?;
                }
                let sweep = Sweep::new().workloads([workload]).encodings([encoding.name()]);
                let [cell] = &lab.cells(&sweep.sizes([size]))?[..] else {
                    return Err(Failure::usage("--workload takes the name of one workload"));
                };
                Program::cell(&mut engine, &lab, cell, *limits)?
            }
        };
        Ok(Subject::Program(Box::new((engine, program))))
    }

    /// Refuses a level that the tower does not have.
    pub fn require_level(&self, level: usize) -> Result<(), Failure> {
        let (name, levels) = match self {
            Subject::Saved(report) => (report.title(), report.level_range()),
            Subject::Program(program) => (program.1.name().to_owned(), 0..program.1.len()),
        };
        let help = match levels.len() {
            _ if levels.contains(&level) => return Ok(()),
            0 => "this is no profile of a tower; save one with --tower".to_owned(),
            1 => format!("it has only level {}", levels.start),
            _ => format!("its levels are 0 to {}", levels.end - 1),
        };
        Err(Failure::usage(format_args!("there is no level {level}")).with_help(help).at(name))
    }

    /// Runs a program. If that is stopped, there is a failure beside the report.
    pub fn report(self, settings: &Settings, limits: &Limits) -> (Report, Option<Failure>) {
        let (mut engine, program) = match self {
            Subject::Saved(report) => return (*report, None),
            Subject::Program(program) => *program,
        };
        let _watch = Watch::start(engine.monitor());
        let (report, stop) = program.record(&mut engine, settings);
        let failure = stop.map(|stop| {
            limits::failure(stop.error, limits).at(match stop.line {
                Some(line) => format!("{}:{line}", report.file),
                None => format!("{}, in a second run", report.file),
            })
        });
        (report, failure)
    }
}
