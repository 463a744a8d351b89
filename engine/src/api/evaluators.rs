//! The evaluators of an engine: which one a query gets, and what they hear of changes to the engine.

use crate::library::store::{SymbolId, TermId};
use crate::library::symbol::LostRules;
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{Machine, Mode, Shared, Terms};
use crate::{Engine, Mark, Monitor, Options, Stop, Tuning};

/// How many modes keep their compiled definitions between queries. Options such as `keep_folded` change
/// that code, and a host may switch between a few.
const MODES: usize = 3;

/// An evaluator is out of here while it runs, so a panic cannot leave a broken one.
pub(crate) struct Evaluators {
    tuning: Tuning,
    shared: Shared,
    /// For queries on terms: those of the last few modes, the most recently used last.
    #[expect(clippy::vec_box, reason = "a query moves its evaluator out and back")]
    idle: Vec<Box<Evaluator>>,
    /// For the host's values. It is apart, so that no query on terms disturbs them.
    pub(crate) values: Option<Box<Evaluator>>,
    pub(crate) value_options: Options,
    /// The end of the store when that evaluator was last told of the engine's memory, if that holds.
    pub(crate) counted_at: TermId,
    /// Whether that evaluator has met the memory limit since its accounts began.
    pub(crate) overgrown: bool,
    /// That of the next value.
    pub(crate) stamp: u64,
}

impl Evaluators {
    pub(crate) fn new(tuning: Tuning, monitor: Monitor) -> Self {
        let (value_options, stamp) = (Options::new(), crate::library::stamp::random_stamp());
        Evaluators {
            tuning,
            shared: Shared::new(monitor),
            idle: Vec::new(),
            values: None,
            value_options,
            counted_at: TermId::NONE,
            overgrown: false,
            stamp,
        }
    }

    /// While the host is being asked: the stamp of values that its own marks have at least.
    #[inline]
    pub(crate) fn host_stamp(&self) -> Option<u64> {
        Some(self.values.as_ref()?.parked.last()?.stamp)
    }

    #[inline]
    pub(crate) fn next_stamp(&self) -> u64 {
        self.stamp
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.idle.iter().chain(&self.values).map(|evaluator| evaluator.bytes()).sum()
    }

    pub(crate) fn create(&self, mode: Mode) -> Box<Evaluator> {
        let tuning = match mode {
            Mode { by_need: true, .. } => self.tuning.without_memo(),
            Mode { measured: true, .. } => self.tuning.measuring(),
            _ => self.tuning,
        };
        Evaluator::new(Machine::new(mode, tuning, &self.shared), self.stamp)
    }

    /// `symbol` has got another rule, and now has `count`.
    pub(crate) fn rule_added(&mut self, symbol: SymbolId, count: usize) {
        for evaluator in self.idle.iter_mut().chain(&mut self.values) {
            evaluator.machine.rule_added(symbol, count);
        }
    }

    /// Some metavariables have become definitions, so what was stuck may not be.
    pub(crate) fn solutions_committed(&mut self) {
        for evaluator in self.idle.iter_mut().chain(&mut self.values) {
            evaluator.machine.heap.wake_calls();
        }
    }

    /// Forgets all that has been computed.
    pub(crate) fn discard(&mut self) {
        self.idle.clear();
        self.values = None;
    }

    /// All that came after `mark` is being freed, and some older symbols have `lost` rules.
    #[inline]
    pub(crate) fn released(&mut self, mark: Mark, lost: &[LostRules]) {
        let first = (mark.first(), mark.symbols.end);
        self.idle.retain_mut(|evaluator| {
            let folds_released =
                evaluator.machine.mode().folded.last().is_some_and(|&term| term >= first.0);
            // Shared code names the abstractions that it comes from.
            !folds_released
                && !evaluator.machine.mode().origins
                && evaluator.machine.forget(first, lost)
        });
        self.values.take_if(|evaluator| {
            evaluator.machine.release_handles(mark.values, &mut [], &mut self.stamp);
            !evaluator.machine.forget(first, lost)
        });
    }
}

impl Engine {
    /// The evaluator for `options`, with its accounts started, and whether the query may begin.
    #[inline]
    pub(crate) fn check_out(
        &mut self,
        options: &Options,
        measured: bool,
    ) -> (Box<Evaluator>, Result<(), Stop>) {
        let may_fold = |&term: &crate::Term| {
            let kind = self.symbol(term).map(|symbol| self.symbols[symbol].kind());
            matches!(kind, Some(crate::SymbolKind::Definition | crate::SymbolKind::Declared))
                .then_some(term.id())
        };
        let mode = Mode {
            optimize: !options.unoptimized && !options.by_need,
            by_need: options.by_need,
            measured,
            profile: options.profile,
            origins: options.origins,
            eta: options.eta && self.symbols.eta_matters,
            folded: if options.folded.is_empty() {
                Vec::new()
            } else {
                options.folded.iter().filter_map(may_fold).collect()
            },
            data: options.data.iter().map(|term| term.id()).collect(),
        };
        let idle = &mut self.evaluators.idle;
        let mut evaluator =
            match idle.iter().rposition(|evaluator| evaluator.machine.mode() == &mode) {
                Some(position) if position + 1 == idle.len() => idle.swap_remove(position),
                Some(position) => idle.remove(position),
                None => self.evaluators.create(mode),
            };
        evaluator.comparer.eta = options.eta;
        let machine = &mut evaluator.machine;
        machine.begin(options.limits, !options.interpreted);
        self.store.set_limit(&options.limits);
        if options.profile && !options.profile_residual {
            machine.mark_quoted(&self.quoted_centres);
        }
        self.note_elsewhere(machine);
        let started = machine.meter.check_quickly(machine.bytes(), 0);
        (evaluator, started)
    }

    /// Tells `machine`, which is out of the engine, how much memory the engine holds.
    #[inline]
    pub(crate) fn note_elsewhere(&self, machine: &mut Machine) {
        let (store, all) = (self.store.bytes(), self.memory_bytes());
        machine.meter.elsewhere =
            crate::worker::machine::Elsewhere { store, rest: all - store, ..Default::default() };
    }

    /// Closes the accounts of a query, and keeps its evaluator if that is sound and has a use.
    #[inline]
    pub(crate) fn check_in(&mut self, mut evaluator: Box<Evaluator>, stop: Option<Stop>) {
        let machine = &mut evaluator.machine;
        machine.meter.elsewhere.store = self.store.bytes();
        (self.stats, self.evaluators.counted_at) = (machine.stats(), TermId::NONE);
        if machine.mode().profile {
            self.profile = machine.take_profile(&mut self.stats);
            return;
        }
        let overgrown = matches!(stop, Some(Stop::Memory | Stop::Handles));
        // The values of definitions would spare the next query some steps.
        let is_spoilt = machine.mode().measured && machine.keeps_values();
        if !overgrown
            && !is_spoilt
            && machine.tidy(Terms { store: &self.store, symbols: &self.symbols })
        {
            let idle = &mut self.evaluators.idle;
            if idle.len() == MODES {
                idle.remove(0);
            }
            idle.push(evaluator);
        }
    }
}
