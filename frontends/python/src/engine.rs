//! An engine with its definitions. Each query runs in a scope, so memory stays flat.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use lamnorm_engine::reference::{Reduction, Strategy};
use lamnorm_engine::{Engine, Form, Monitor, Options, Stats, Term};
use lamnorm_profiler::Settings;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::codec::encoding;
use crate::definitions::{Definitions, pure};
use crate::failure::{Result, argument, invalid, unreadable};
use crate::interrupt::interruptibly;
use crate::limits::PyLimits;
use crate::state::{Input, Shared, State};
use crate::{latex, typed};

/// A term may have loose indices, which are then variables of its context.
fn options(engine: &Engine, terms: &[Term], eta: bool, limits: PyLimits) -> Options {
    let context = terms.iter().map(|&term| engine.loose_range(term)).max().unwrap_or(0);
    Options::new().eta(eta).limits(limits.into()).context(context)
}

fn save(engine: &mut Engine, term: Term) -> Result<Vec<u8>> {
    pure(engine, term).map(|term| engine.save(&[term]))
}

#[pyclass(frozen)]
pub struct Core {
    /// Never contended: `lamnorm.Engine` has a lock on which Python can wait for signals too.
    state: Mutex<State>,
    monitor: Monitor,
    /// What the last query spent, if it was a reduction, of which the engine keeps no account.
    reduced: Mutex<Option<Stats>>,
}

#[pyclass(frozen)]
pub struct Library(Shared);

#[pymethods]
impl Library {
    fn worker(&self) -> Core {
        Core::of(self.0.worker())
    }
}

impl Core {
    fn of(state: State) -> Core {
        Core {
            monitor: state.engine.monitor(),
            reduced: Mutex::default(),
            state: Mutex::new(state),
        }
    }

    fn reduced(&self) -> MutexGuard<'_, Option<Stats>> {
        self.reduced.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What `work` builds is freed unless it succeeds and is `lasting`.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        lasting: bool,
        work: impl FnOnce(&mut State) -> Result<T> + Send,
    ) -> Result<T> {
        interruptibly(
            py,
            None,
            || self.monitor.cancel(),
            || {
                let broken = |_| PyRuntimeError::new_err("this engine has met an internal error");
                let mut state = self.state.lock().map_err(broken)?;
                let mark = state.engine.mark();
                let result = work(&mut state);
                if !lasting || result.is_err() {
                    state.engine.release(mark);
                }
                result
            },
        )
    }

    /// [`Core::run`], for work that reads text.
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        lasting: bool,
        work: impl FnOnce(&mut State) -> Result<T> + Send,
    ) -> Result<T> {
        let result = self.run(py, lasting, work);
        self.warn(py).and(result)
    }

    /// Reads terms and evaluates them. Python gets the warnings between the two, since one may say
    /// why the evaluation will never end.
    fn query<T: Send>(
        &self,
        py: Python<'_>,
        inputs: &[Input],
        limits: PyLimits,
        evaluate: impl Fn(&mut Engine, &Definitions, &[Term]) -> Result<T> + Sync,
    ) -> Result<T> {
        let finish = |state: &mut State, mark, terms: Result<Vec<Term>>| {
            *self.reduced() = None;
            let result =
                terms.and_then(|terms| evaluate(&mut state.engine, &state.definitions, &terms));
            state.engine.release(mark);
            result
        };
        let progress = self.run(py, true, |state| {
            let mark = state.engine.mark();
            let terms = inputs.iter().map(|input| state.term(input, limits.into())).collect();
            Ok(match state.warnings.is_empty() {
                true => ControlFlow::Break(finish(state, mark, terms)),
                false => ControlFlow::Continue((mark, terms)),
            })
        });
        match (progress, self.warn(py)) {
            (Ok(ControlFlow::Continue((mark, terms))), warned) => {
                self.run(py, true, |state| Ok(finish(state, mark, warned.and(terms))))?
            }
            (Ok(ControlFlow::Break(result)), _) => result,
            (Err(failure), _) => Err(failure),
        }
    }

    /// Fails if Python's filters make a warning an error.
    fn warn(&self, py: Python<'_>) -> Result<()> {
        let warnings = self.state.lock().map(|mut state| std::mem::take(&mut state.warnings));
        for it in warnings.unwrap_or_default() {
            let it = it.worded(argument);
            let place = (&it.place().file, it.place().line, it.place().column);
            let parts = (it.to_string(), it.kind().name(), it.message(), it.help(), place);
            py.import("lamnorm.warning")?.call_method1("warn", parts)?;
        }
        Ok(())
    }
}

#[pymethods]
impl Core {
    #[new]
    #[pyo3(signature = (numerals, lets, letters = false))]
    fn new(numerals: &str, lets: &str, letters: bool) -> Result<Self> {
        let lets = lets.parse().map_err(invalid)?;
        let reader = encoding(numerals)?.reader().lets(lets).letters(letters);
        Ok(Core::of(State::new(reader, lets)))
    }

    fn share(&self, py: Python<'_>) -> Result<Library> {
        self.run(py, true, State::share).map(Library)
    }

    fn include(&self, py: Python<'_>, input: Input, limits: PyLimits) -> Result<()> {
        self.read(py, true, |state| state.include(&input, limits.into()))
    }

    fn define(&self, py: Python<'_>, name: &str, body: Input, limits: PyLimits) -> Result<()> {
        self.read(py, true, |state| state.define(name, &body, limits.into()))
    }

    fn parse(&self, py: Python<'_>, input: Input, limits: PyLimits) -> Result<Vec<u8>> {
        self.read(py, false, |state| {
            state.term(&input, limits.into()).map(|term| state.engine.save(&[term]))
        })
    }

    fn normalize(
        &self,
        py: Python<'_>,
        input: Input,
        form: &str,
        eta: bool,
        limits: PyLimits,
    ) -> Result<Vec<u8>> {
        let form = match form {
            "nf" => Form::Normal,
            "hnf" => Form::Head,
            "whnf" => Form::WeakHead,
            _ => return Err(invalid(format_args!("`{form}` is not one of nf, hnf, whnf"))),
        };
        self.query(py, &[input], limits, |engine, definitions, terms| {
            let (term, options) =
                (definitions.fold(engine, terms[0]), options(engine, terms, eta, limits));
            let mut result = engine.normalize_with(term, &options.form(form))?;
            if eta && form == Form::Head {
                // The machine contracts η-redexes in normal forms only.
                let reduction = Reduction::new(pure(engine, result)?, Strategy::Head);
                result = reduction.eta(true).limits(limits.into()).run(engine)?;
            }
            save(engine, result)
        })
    }

    /// The normal form by plain call-by-need, which runs on the machine.
    fn need(&self, py: Python<'_>, input: Input, eta: bool, limits: PyLimits) -> Result<Vec<u8>> {
        self.query(py, &[input], limits, |engine, _, terms| {
            let options = options(engine, terms, eta, limits).call_by_need(true);
            let result = engine.normalize_with(terms[0], &options)?;
            save(engine, result)
        })
    }

    /// The end of a textbook's reduction; or else the term after `one` step, if there is a step.
    fn reduce(
        &self,
        py: Python<'_>,
        input: Input,
        strategy: &str,
        eta: bool,
        one: bool,
        limits: PyLimits,
    ) -> Result<Option<Vec<u8>>> {
        let strategy = strategy.parse().map_err(invalid)?;
        self.query(py, &[input], limits, |engine, _, terms| {
            let mut reduction = Reduction::new(terms[0], strategy).eta(eta).limits(limits.into());
            let result = match one {
                true => reduction.step(engine).map(|step| step.map(|_| reduction.term(engine))),
                false => reduction.run(engine).map(Some),
            };
            *self.reduced() = Some(reduction.stats());
            result?.map(|term| save(engine, term)).transpose()
        })
    }

    /// A textbook's reduction in LaTeX, up to `most` steps and nodes.
    fn trace(
        &self,
        py: Python<'_>,
        input: Input,
        strategy: &str,
        eta: bool,
        most: (u64, u64),
        limits: PyLimits,
    ) -> Result<String> {
        let strategy = strategy.parse().map_err(invalid)?;
        self.query(py, &[input], limits, |engine, _, terms| {
            let reduction = Reduction::new(terms[0], strategy).eta(eta).limits(limits.into());
            latex::trace(engine, reduction, most.0, most.1)
        })
    }

    /// The JSON of `lamnorm profile --json`.
    fn profile(
        &self,
        py: Python<'_>,
        input: Input,
        all_calls: bool,
        limits: PyLimits,
    ) -> Result<String> {
        self.read(py, false, |state| {
            let program = state.program(&input, limits.into())?;
            if program.is_empty() {
                return Err(unreadable(format_args!("{}: there is no term", program.name())));
            }
            *self.reduced() = None;
            let settings = Settings::new(Options::new().limits(limits.into())).all_calls(all_calls);
            match program.record(&mut state.engine, &settings.branches(limits.into())) {
                (report, None) => Ok(serde_json::to_string(&report)?),
                (_, Some(stopped)) => Err(stopped.error.into()),
            }
        })
    }

    fn check(&self, py: Python<'_>, path: PathBuf, limits: PyLimits) -> Result<typed::Checked> {
        self.run(py, false, |state| typed::check(&mut state.engine, &path, limits.into()))
    }

    fn translate(
        &self,
        py: Python<'_>,
        path: PathBuf,
        limits: PyLimits,
    ) -> Result<(String, Vec<String>)> {
        self.run(py, false, |state| typed::translate(&mut state.engine, &path, limits.into()))
    }

    fn convertible(
        &self,
        py: Python<'_>,
        left: Input,
        right: Input,
        eta: bool,
        limits: PyLimits,
    ) -> Result<bool> {
        self.query(py, &[left, right], limits, |engine, definitions, terms| {
            let [left, right] = [0, 1].map(|side| definitions.fold(engine, terms[side]));
            Ok(engine.convertible_with(left, right, &options(engine, terms, eta, limits))?)
        })
    }

    fn stats(&self, py: Python<'_>) -> Result<(u64, usize, f64)> {
        let stats = self.run(py, true, |state| Ok(state.engine.stats()))?;
        let stats = self.reduced().unwrap_or(stats);
        Ok((stats.beta_steps, stats.peak_bytes, stats.elapsed.as_secs_f64()))
    }

    fn progress(&self) -> (u64, usize) {
        (self.monitor.beta_steps(), self.monitor.memory_bytes())
    }

    fn clear(&self) {
        self.monitor.clear();
    }

    fn cancel(&self) {
        self.monitor.cancel();
    }
}
