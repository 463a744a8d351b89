//! The measurement of one cell: build the input, time the operation, check the answer.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use lamnorm_engine::reference::{Reduction, Strategy};
use lamnorm_engine::{Engine, Limits, Monitor, Options, Stats, Term};

use super::reducer::Reducer;
use super::row::{Cell, Failure, Row, Status};
use super::stage::{Expected, Job, Origin, Stage};
use super::tree_size::tree_log10;
use super::workload::Recipe;
use super::{provenance, script, substitution};
use crate::QuoteLabels;

/// Unless told how often, a cell is run until it has, for one of these pairs, both that many
/// samples and that much time behind it.
const ENOUGH: [(u32, Duration); 3] =
    [(9, Duration::ZERO), (3, Duration::from_millis(100)), (1, Duration::from_secs(3))];

/// A run with more work than this is not mostly the compiling of its input, since the engine
/// compiles only small inputs. It is not run a second time to find out.
const SHORT_WORK: u64 = 1 << 17;

/// How cells are run.
#[derive(Clone, Default)]
pub struct Settings {
    limits: Limits,
    samples: Option<u32>,
    optimize: bool,
    interpreted: bool,
    command: Option<String>,
    on_engine: Option<Arc<dyn Fn(Monitor) + Send + Sync>>,
}

impl Settings {
    /// No limits, and from one to nine samples, the fewer the longer they take.
    pub fn new() -> Self {
        Self::default()
    }

    /// The limits of each run.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Runs each cell exactly this often, and at least once.
    pub fn samples(self, samples: u32) -> Self {
        let samples = Some(samples);
        Self { samples, ..self }
    }

    /// Whether the machine simplifies the term before it runs it. By default it does not, so that
    /// the β-steps are those of the term as it is written, whatever the encoding and the size.
    pub fn optimize(self, optimize: bool) -> Self {
        Self { optimize, ..self }
    }

    /// Whether hot code may be compiled to machine code, as by default it may.
    pub fn native(self, on: bool) -> Self {
        Self { interpreted: !on, ..self }
    }

    /// The command line, or whatever else would repeat the sweep, for each row to record.
    pub fn command(self, command: impl Into<String>) -> Self {
        let command = Some(command.into());
        Self { command, ..self }
    }

    /// Hands the monitor of each fresh engine to `watch`, through which a run can be cancelled.
    pub fn on_engine(mut self, watch: impl Fn(Monitor) + Send + Sync + 'static) -> Self {
        self.on_engine = Some(Arc::new(watch));
        self
    }

    /// A row with no figures yet, which says how it is being made.
    pub(super) fn blank_row(&self, cell: &Cell) -> Row {
        let mut row = Row::new(cell);
        provenance::stamp(&mut row, &self.limits);
        Row {
            command: self.command.clone(),
            optimize: Some(self.optimize),
            native: Some(!self.interpreted),
            ..row
        }
    }

    fn enough(&self, samples: u32, spent: Duration) -> bool {
        match self.samples {
            Some(wanted) => samples >= wanted,
            None => (ENOUGH.iter()).any(|&(count, time)| samples >= count && spent >= time),
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Settings"))
            .field("limits", &self.limits)
            .field("samples", &self.samples)
            .finish_non_exhaustive()
    }
}

/// A cell with its names resolved.
pub(super) struct Trial<'a> {
    pub(super) cell: &'a Cell,
    pub(super) recipe: &'a Recipe,
    /// `None` for a workload that has variants of its own.
    pub(super) origin: Option<&'a Origin>,
    pub(super) reducer: Reducer,
}

#[derive(Default)]
struct Times {
    build: Vec<Duration>,
    compile: Vec<Duration>,
    operation: Vec<Duration>,
    cpu: Vec<Duration>,
}

impl Trial<'_> {
    pub(super) fn measure(&self, settings: &Settings, mut row: Row) -> Row {
        self.note_substitutions(settings, &mut row);
        let start = Instant::now();
        let (mut times, mut as_data) = (Times::default(), false);
        loop {
            if let Err(failure) = self.sample(settings, &mut row, &mut times, &mut as_data) {
                row = row.failed(failure);
                break;
            }
            if row.samples > 0 && settings.enough(row.samples, start.elapsed()) {
                break;
            }
        }
        row.build_seconds = median(&mut times.build);
        row.compile_seconds = median(&mut times.compile);
        row.seconds = median(&mut times.operation);
        row.seconds_min = times.operation.first().map(Duration::as_secs_f64);
        row.seconds_max = times.operation.last().map(Duration::as_secs_f64);
        row.cpu_seconds = median(&mut times.cpu);
        row.cpu_seconds_min = times.cpu.first().map(Duration::as_secs_f64);
        row.cpu_seconds_max = times.cpu.last().map(Duration::as_secs_f64);
        row
    }

    /// Reads the cell once more, with cost centres, which show whose definitions it uses. A fault is
    /// left for the first run to find.
    fn note_substitutions(&self, settings: &Settings, row: &mut Row) -> Option<()> {
        if settings.optimize && !matches!(self.reducer, Reducer::Machine) {
            row.note(format!("The optimizer does not apply to `{}`.", self.reducer.name()));
        }
        let (origin, mut engine) = (self.origin?, Engine::new());
        let mut stage = Stage::new(&mut engine, settings.limits);
        stage.labels = Some(QuoteLabels::default());
        stage.load(origin).ok()?;
        let roots = match self.recipe {
            Recipe::Script(source) => script::parts(&mut stage, source).ok()?,
            Recipe::Bundled(bundled) => vec![(bundled.prepare)(&mut stage, 0).ok()?.term],
            Recipe::Outside { .. } => return None,
        };
        let centres = stage.centres();
        let used = substitution::mentioned(stage.engine, &roots, &centres);
        substitution::record(row, origin, &used, &centres);
        Some(())
    }

    /// One run. The engine is fresh because it would remember definitions and nodes. The first is not
    /// recorded if it shows that the input should be given `as_data`.
    fn sample(
        &self,
        settings: &Settings,
        row: &mut Row,
        times: &mut Times,
        as_data: &mut bool,
    ) -> Result<(), Failure> {
        let mut engine = Engine::new();
        if let Some(watch) = &settings.on_engine {
            watch(engine.monitor());
        }
        let mut stage = Stage::new(&mut engine, settings.limits);
        if let Some(origin) = self.origin {
            stage.load(origin)?;
        }
        let start = Instant::now();
        let job = self.prepare(&mut stage)?;
        let build = start.elapsed();

        let (cpu, start) = (ThreadTime::try_now(), Instant::now());
        let (result, stats) = self.operate(&mut stage, job.term, settings, *as_data);
        let (wall, cpu) = (start.elapsed(), cpu.and_then(|cpu| cpu.try_elapsed()));
        if row.samples == 0 && !*as_data && result.is_ok() {
            *as_data = self.is_mostly_input(&mut stage, job.term, settings, &stats);
            if *as_data {
                return Ok(());
            }
        }
        times.build.push(build);
        // Compiling is a fixed cost of up to milliseconds, which would hide the growth of small cells.
        times.compile.push(stats.compile_time);
        let operation = stats.elapsed.saturating_sub(stats.compile_time);
        times.operation.push(operation);
        // The compiler's time is known only by the wall clock. So the operation's CPU time is its
        // wall time, scaled by the share of the whole run in which the thread had a processor.
        let share = |cpu: Duration| if cpu < wall { cpu.div_duration_f64(wall) } else { 1.0 };
        times.cpu.extend(cpu.map(|cpu| operation.mul_f64(share(cpu))));
        row.work = Some(stats.work);
        row.samples += 1;
        row.beta_steps = Some(stats.beta_steps);
        row.peak_bytes = row.peak_bytes.max(Some(stats.peak_bytes as u64));
        let result = result?;

        // The engine is deterministic, so the first run speaks for the others.
        if row.samples == 1 {
            let size = stage.engine.size(result);
            (row.dag_nodes, row.tree_nodes) = (Some(size.dag_nodes), size.tree_nodes);
            let exact = size.tree_nodes.map(|nodes| (nodes as f64).log10());
            row.tree_nodes_log10 = Some(exact.unwrap_or_else(|| tree_log10(stage.engine, result)));
            if let Reducer::Reference(Strategy::Name | Strategy::Value | Strategy::Head) =
                self.reducer
            {
                let name = self.reducer.name();
                row.note(format!(
                    "`{name}` may stop short of the normal form; the rest is not counted."
                ));
            }
            if let Some(expected) = job.expected {
                let right = self.check(&mut stage, result, expected)?;
                row.checked = true;
                if !right {
                    let message = "the result is not the expected answer";
                    return Err(Failure::new(Status::Wrong, message));
                }
            }
        }
        Ok(())
    }

    pub(super) fn prepare(&self, stage: &mut Stage) -> Result<Job, Failure> {
        let Cell { encoding, size, .. } = self.cell;
        match self.recipe {
            Recipe::Bundled(bundled) => (bundled.prepare)(stage, *size),
            Recipe::Script(source) => script::prepare(stage, source, *size),
            Recipe::Outside { prepare, .. } => {
                let task = prepare(stage.engine, encoding, *size).map_err(|error| {
                    let stop = error.downcast::<lamnorm_engine::Error>();
                    stop.map_or_else(Failure::error, |stop| Failure::from(*stop))
                })?;
                Ok(Job { term: task.term, expected: Some(Expected::Term(task.expected)) })
            }
        }
    }

    /// Whether the cell should be measured with its input [as data](Options::data). The engine
    /// compiles a small input with the term, and leaves a large one as data. Where compiling the
    /// input is most of the work, the curve would drop at the size where that changes. The β-steps
    /// must be the same either way, so that they stay those of `norm` and `profile`.
    fn is_mostly_input(
        &self,
        stage: &mut Stage,
        term: Term,
        settings: &Settings,
        compiled: &Stats,
    ) -> bool {
        let may_be = matches!(self.reducer, Reducer::Machine) && !settings.optimize;
        may_be && !stage.inputs.is_empty() && compiled.work <= SHORT_WORK && {
            let (result, data) = self.operate(stage, term, settings, true);
            result.is_ok()
                && data.beta_steps == compiled.beta_steps
                && 2 * data.work < compiled.work
        }
    }

    fn operate(
        &self,
        stage: &mut Stage,
        term: Term,
        settings: &Settings,
        as_data: bool,
    ) -> (Result<Term, lamnorm_engine::Error>, Stats) {
        let engine = &mut *stage.engine;
        if let Reducer::Reference(strategy) = self.reducer {
            let mut reduction = Reduction::new(term, strategy).limits(settings.limits);
            return (reduction.run(engine), reduction.stats());
        }
        let options = Options::new().limits(settings.limits).native(!settings.interpreted);
        let options = options.call_by_need(matches!(self.reducer, Reducer::Need));
        let options = options.data(stage.inputs.iter().copied().filter(|_| as_data));
        let result = engine.normalize_with(term, &options.optimize(settings.optimize));
        (result, engine.stats())
    }

    fn check(&self, stage: &mut Stage, result: Term, expected: Expected) -> Result<bool, Failure> {
        let expected = match expected {
            Expected::Value(value) => stage.build(&value)?,
            Expected::Term(term) => stage.normalize(term)?,
        };
        // A weak strategy stops short of the normal form, so the machine takes it from there.
        let may_be_weak = matches!(self.reducer, Reducer::Reference(_));
        Ok(result == expected || may_be_weak && stage.normalize(result)? == expected)
    }
}

/// Leaves the times sorted.
fn median(times: &mut [Duration]) -> Option<f64> {
    times.sort_unstable();
    let below = times.get(times.len().checked_sub(1)? / 2)?;
    Some(((*below + times[times.len() / 2]) / 2).as_secs_f64())
}
