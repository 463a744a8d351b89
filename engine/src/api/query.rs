//! Queries: normalization and conversion.

use crate::compile::specialize::Purpose;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::worker::evaluator::Evaluator;
use crate::worker::launch::{Tier, launch, launch_sides};
use crate::worker::machine::{Bodies, Halt, Terms};
use crate::worker::readback::{Context, Reach, eta_reduce};
use crate::{Engine, Error, Form, Options, Specialization, Stop, Term};

/// How a query begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    /// From the store for a few steps, which is all that most queries need. If that is not enough,
    /// it starts again with compiled code.
    Trial,
    /// The same, but without the specializer, since the result shows parts of the terms unreduced.
    Written,
    /// Compiled, on a machine that shares the same work whatever its tuning and its history.
    Measured,
    /// It only wants the terms that the compiled tier gets.
    Residual,
}

impl Engine {
    /// The β-normal form of `term`, with the default [`Options`]. It is found if there is one.
    ///
    /// ```
    /// let mut engine = lamnorm_engine::Engine::new();
    /// let identity = engine.lam_with(|_, x| x);
    /// let term = engine.app(identity, identity);
    /// assert_eq!(engine.normalize(term), Ok(identity));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::normalize_with`].
    pub fn normalize(&mut self, term: Term) -> Result<Term, Error> {
        self.normalize_with(term, &Options::new())
    }

    /// Reduces `term` to the form that `options` ask for.
    ///
    /// ```
    /// use lamnorm_engine::{Engine, Limits, Options, Stop};
    ///
    /// let mut engine = Engine::new();
    /// let twice = engine.lam_with(|engine, x| engine.app(x, x));
    /// let omega = engine.app(twice, twice);
    /// let options = Options::new().limits(Limits::none().with_steps(1000));
    /// assert_eq!(engine.normalize_with(omega, &options), Err(Stop::Steps.into()));
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] at a limit or a cancellation, and [`Error::LooseIndex`] if `term` has a
    /// variable outside the context.
    pub fn normalize_with(&mut self, term: Term, options: &Options) -> Result<Term, Error> {
        let id = self.id_in_context(term, options.context)?;
        let term =
            if options.by_need { self.unfold_definitions(term, &options.folded).id() } else { id };
        let reach = match options.form {
            Form::WeakHead => Reach::WeakHead,
            Form::Head => Reach::Head,
            Form::Normal => Reach::Everything,
        };
        // The tiers share different work, so a count that is to be compared comes from one of them.
        let is_measured = (options.unoptimized || options.profile)
            && !options.by_need
            && reach == Reach::Everything;
        let start = match reach {
            _ if is_measured => Start::Measured,
            Reach::Everything => Start::Trial,
            _ => Start::Written,
        };
        let task = |evaluator: &mut Evaluator,
                    store: &mut Store,
                    symbols: &Symbols,
                    tier,
                    [term]: [_; 1]| {
            let machine = &mut evaluator.machine;
            machine.current = launch(machine, term, tier, Terms { store, symbols })?;
            if tier == Tier::Stored && reach != Reach::Everything {
                machine.take_bodies(Bodies::Afresh);
            }
            let outcome = evaluator.read_back(store, symbols, reach, Context::at(Level::FIRST));
            let (mut origins, mut result) =
                (std::mem::take(&mut evaluator.reader.origins), outcome?);
            if options.eta && reach == Reach::Everything {
                result = eta_reduce(&mut evaluator.machine, store, &mut origins, result)?;
            }
            Ok((result, origins))
        };
        let (result, origins) = self.query(options, start, [term], task)?;
        if options.origins {
            let pair = |(new, old)| (self.term(new), self.term(self.specializer.origin(old)));
            self.origins = origins.into_iter().map(pair).collect();
            self.origins.sort_unstable();
        }
        Ok(self.term(result))
    }

    /// Where the binders came from in the last result with [`Options::origins`], for a host that
    /// keeps their names beside the engine.
    ///
    /// Each pair is an abstraction that the query built, and the abstraction in its input or in a
    /// definition of which that was first found to be an instance. One that stands in the result as
    /// it stood in the input may have no pair.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (outer, a) = (engine.var(1), engine.free("a"));
    /// let inner = engine.lam(outer);
    /// let constant = engine.lam(inner);
    /// let term = engine.app(constant, a);
    /// let result = engine.normalize_with(term, &lamnorm_engine::Options::new().origins(true))?;
    /// assert_eq!(engine.take_origins(), [(result, inner)]);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn take_origins(&mut self) -> Vec<(Term, Term)> {
        let mut origins = std::mem::take(&mut self.origins);
        origins.retain(|&(new, old)| self.owns(new) && self.owns(old));
        origins
    }

    /// Whether two terms are β-equal, with the default [`Options`].
    ///
    /// ```
    /// let mut engine = lamnorm_engine::Engine::new();
    /// let (identity, a) = (engine.lam_with(|_, x| x), engine.free("a"));
    /// let term = engine.app(identity, a);
    /// assert_eq!(engine.convertible(term, a), Ok(true));
    /// assert_eq!(engine.convertible(term, identity), Ok(false));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::normalize_with`].
    pub fn convertible(&mut self, left: Term, right: Term) -> Result<bool, Error> {
        self.convertible_with(left, right, &Options::new())
    }

    /// Whether two terms are β-equal, or βη-equal if `options` ask for it.
    ///
    /// They are evaluated only up to their first difference, so there is an answer whenever both
    /// have a normal form, and often when they have none.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let f = engine.free("f");
    /// let expanded = engine.lam_with(|engine, x| engine.app(f, x));
    /// let options = lamnorm_engine::Options::new().eta(true);
    /// assert_eq!(engine.convertible_with(f, expanded, &options), Ok(true));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::normalize_with`].
    pub fn convertible_with(
        &mut self,
        left: Term,
        right: Term,
        options: &Options,
    ) -> Result<bool, Error> {
        let (left, right) = (
            self.id_in_context(left, options.context)?,
            self.id_in_context(right, options.context)?,
        );
        self.query(
            options,
            Start::Trial,
            [left, right],
            |Evaluator { machine, comparer, .. }, store, symbols, tier, [left, right]| {
                let normal = [left, right].map(|side| store.node(side).is_normal());
                if left == right
                    || normal == [true; 2] && !options.eta && symbols.are_normal_forms_unique()
                {
                    return Ok(left == right);
                }
                let terms = Terms { store, symbols };
                launch_sides(machine, [left, right], tier, terms)?;
                comparer.convertible(machine, terms, Level::FIRST)
            },
        )
    }

    /// The program that a long query on `term` would run: `term`, with the interpreters in it
    /// [removed](Engine::specializations). It is β-equal to `term`, and need not have a normal form.
    ///
    /// # Errors
    ///
    /// As for [`Engine::normalize_with`].
    pub fn residual(&mut self, term: Term, options: &Options) -> Result<Term, Error> {
        let term = self.id_in_context(term, options.context)?;
        let task = |_: &mut Evaluator, _: &mut Store, _: &Symbols, _, [term]: [_; 1]| Ok(term);
        let residual = self.query(options, Start::Residual, [term], task)?;
        Ok(self.term(residual))
    }

    /// The calls that the optimizer tried to evaluate before the last query ran, in the order in which
    /// it tried them. It tries none in a query of a few steps.
    pub fn specializations(&self) -> Vec<Specialization> {
        let attempts =
            self.specializer.attempts.iter().filter(|attempt| attempt.0 < self.store.end());
        let report = |&(function, nodes, outcome): &(_, _, _)| Specialization {
            function: self.term(function),
            nodes,
            outcome,
        };
        attempts.map(report).collect()
    }

    /// Runs `task` on `terms`, in the tiers that `start` and `options` call for. The compiled tier may
    /// get other terms that are equal to those, unless `start` is `Written`.
    pub(crate) fn query<R, const N: usize>(
        &mut self,
        options: &Options,
        start: Start,
        mut terms: [TermId; N],
        task: impl Fn(&mut Evaluator, &mut Store, &Symbols, Tier, [TermId; N]) -> Result<R, Halt>,
    ) -> Result<R, Error> {
        let first = self.store.end();
        self.specializer.begin();
        let (mut evaluator, started) = self.check_out(options, start == Start::Measured);
        let (store, symbols) = (&mut self.store, &self.symbols);
        let outcome = started.map_err(Halt::from).and_then(|()| {
            if options.by_need {
                evaluator.machine.take_bodies(Bodies::Afresh);
                return task(&mut evaluator, store, symbols, Tier::Stored, terms);
            }
            let trial_steps = evaluator.machine.tuning().trial_steps;
            if matches!(start, Start::Trial | Start::Written) && trial_steps > 0 && !options.profile
            {
                evaluator.machine.meter.start_trial(trial_steps);
                // Compiled, it may take fewer steps, and so keep within the limit.
                match task(&mut evaluator, store, symbols, Tier::Stored, terms) {
                    Err(Halt::TrialOver | Halt::Stopped(Stop::Steps)) => store.truncate(first),
                    outcome => return outcome,
                }
                let machine = &mut evaluator.machine;
                machine.unwind(Terms { store, symbols })?;
                machine.meter.restart();
                machine.take_bodies(Bodies::Compiled);
            }
            let machine = &mut evaluator.machine;
            let is_wanted =
                machine.mode().optimize && (!options.profile || options.profile_residual);
            if start != Start::Written
                && is_wanted
                && machine.tuning().specializes
                && machine.mode().folded.is_empty()
            {
                let purpose =
                    Purpose { runs: start != Start::Residual, inlines: options.whole_program };
                let overseer = |bytes| machine.check(bytes);
                let (residuals, spent) =
                    self.specializer.specialize(terms, purpose, (store, symbols), overseer);
                machine.meter.add_specializing(&spent);
                terms = residuals?;
            }
            task(&mut evaluator, store, symbols, Tier::Compiled, terms)
        });
        let outcome = match outcome {
            Ok(_) if evaluator.machine.meter.is_overdrawn() => Err(Stop::Steps),
            other => other.map_err(Halt::into_stop),
        };
        self.check_in(evaluator, outcome.as_ref().err().copied());
        if outcome.is_err() {
            self.store.truncate(first);
        }
        Ok(outcome?)
    }
}
