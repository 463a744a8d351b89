//! How a term is evaluated: on the machine, or by a textbook strategy.

use std::str::FromStr;

use lamnorm_encodings::lab;
use lamnorm_engine::reference::{Reduction, Strategy, UnknownStrategy};
use lamnorm_engine::{Engine, Error, Form, Limits, Options, Stats, Term};
use lamnorm_untyped::Written;

use crate::choice::one_of;
use crate::failure::Failure;
use crate::input::Entry;
use crate::presentation::{Presentation, Shown};
use crate::watch::Watch;

/// The flags that normalization and conversion share.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evaluation")]
pub struct MachineFlags {
    /// Use η as well as β
    #[arg(long)]
    eta: bool,

    #[command(flatten)]
    optimize: OptimizeFlag,
}

#[derive(clap::Args, Clone)]
pub struct OptimizeFlag {
    /// Run the term as it is written, without simplifying it first
    #[arg(long)]
    no_optimize: bool,

    #[command(flatten)]
    native: NativeFlag,
}

#[derive(clap::Args, Clone)]
pub struct NativeFlag {
    /// Interpret only, and compile nothing to machine code
    #[arg(long)]
    no_native: bool,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evaluation")]
pub struct MethodFlags {
    /// How far the machine goes
    #[arg(long, value_enum, default_value_t, conflicts_with_all = ["strategy", "trace"])]
    form: Goal,

    /// Reduce in this order, and count steps as a textbook does. Also cbv, cbn, call-by-value, ...
    #[arg(long, value_parser = one_of::<Order>(&strategy_names()))]
    strategy: Option<Order>,

    /// Print the term after each step of the strategy, which is normal unless given
    #[arg(long, conflicts_with = "json")]
    pub trace: bool,

    /// Print the program as the optimizer leaves it, with its interpreters removed, and do not run it
    #[arg(long, conflicts_with_all = ["strategy", "trace", "form", "no_optimize", "eta"])]
    pub residual: bool,

    #[command(flatten)]
    pub machine: MachineFlags,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Goal {
    Whnf,
    Hnf,
    #[default]
    Nf,
}

/// A textbook's order of reduction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// It shares arguments, so it runs on the machine, and has no terms to show on the way.
    Need,
    Substitution(Strategy),
}

impl FromStr for Order {
    type Err = UnknownStrategy;

    fn from_str(name: &str) -> Result<Self, UnknownStrategy> {
        match lab::strategy_name(name) {
            Some("need") => Ok(Order::Need),
            _ => name.parse().map(Order::Substitution),
        }
    }
}

fn strategy_names() -> Vec<&'static str> {
    Strategy::ALL.iter().map(|strategy| strategy.name()).chain(["need"]).collect()
}

/// How an evaluation ended, and what it cost.
pub struct Run<T> {
    pub result: Result<T, Error>,
    pub stats: Stats,
}

impl MachineFlags {
    pub fn compare(&self, engine: &mut Engine, a: Term, b: Term, limits: &Limits) -> Run<bool> {
        let context = engine.loose_range(a).max(engine.loose_range(b));
        let _watch = Watch::start(engine.monitor());
        let result = engine.convertible_with(a, b, &self.options(limits).context(context));
        let stats = engine.stats();
        Run { result, stats }
    }

    /// Whether the optimizer makes the same program of both terms.
    pub fn compare_residuals(
        &self,
        engine: &mut Engine,
        a: Term,
        b: Term,
        limits: &Limits,
    ) -> Run<bool> {
        let context = engine.loose_range(a).max(engine.loose_range(b));
        let (_watch, options) = (
            Watch::start(engine.monitor()),
            self.options(limits).whole_program(true).context(context),
        );
        let result =
            engine.residual(b, &options).and_then(|b| Ok(engine.residual(a, &options)? == b));
        Run { result, stats: engine.stats() }
    }

    pub fn options(&self, limits: &Limits) -> Options {
        self.optimize.options(limits).eta(self.eta)
    }
}

impl OptimizeFlag {
    pub fn options(&self, limits: &Limits) -> Options {
        self.native.options(limits).optimize(!self.no_optimize)
    }
}

impl NativeFlag {
    pub fn options(&self, limits: &Limits) -> Options {
        Options::new().native(!self.no_native).limits(*limits)
    }
}

impl MethodFlags {
    pub fn uses_machine(&self) -> bool {
        matches!(self.strategy, None | Some(Order::Need)) && !self.trace
    }

    /// The strategy by which terms are rewritten one step at a time.
    pub fn stepwise(&self) -> Result<Strategy, Failure> {
        match self.strategy {
            None => Ok(Strategy::Normal),
            Some(Order::Substitution(strategy)) => Ok(strategy),
            Some(Order::Need) => Err(Failure::usage(
                "call-by-need shares its arguments, so its steps cannot be shown as terms",
            )
            .with_help("--strategy normal takes the same redexes, and repeats the shared ones")),
        }
    }

    /// The result, and how it is to be printed.
    pub fn evaluate(
        &self,
        engine: &mut Engine,
        entry: &Entry,
        presentation: &Presentation,
        limits: &Limits,
    ) -> Run<(Term, Shown)> {
        let _watch = Watch::start(engine.monitor());
        let (term, written) = (entry.term, entry.written.as_ref());
        if let Some(Order::Substitution(strategy)) = self.strategy {
            let start = presentation.unfolded(engine, term, written);
            let mut reduction = self.reduction(strategy, &start, limits);
            let result = reduction.run(engine).map(|term| match start.names {
                Some(_) => (Written::erase(engine, term), Shown { term, ..start }),
                None => (term, term.into()),
            });
            return Run { result, stats: reduction.stats() };
        }
        let form = match self.form {
            Goal::Whnf => Form::WeakHead,
            Goal::Hnf => Form::Head,
            Goal::Nf => Form::Normal,
        };
        let options = self
            .machine
            .options(limits)
            .form(form)
            .call_by_need(self.strategy == Some(Order::Need))
            .origins(written.is_some() && presentation.keeps_names())
            .whole_program(true)
            .context(engine.loose_range(term));
        if self.residual {
            let result = engine.residual(term, &options).map(|term| (term, term.into()));
            return Run { result, stats: engine.stats() };
        }
        let result = engine.normalize_with(term, &options);
        let stats = engine.stats();
        let run = (stats.beta_steps, self.machine.eta);
        let result = result.map(|term| (term, presentation.result(engine, term, written, run)));
        Run { result, stats }
    }

    pub fn reduction(&self, strategy: Strategy, start: &Shown, limits: &Limits) -> Reduction {
        Reduction::new(start.term, strategy)
            .eta(self.machine.eta)
            .keep_labels(start.names.is_some())
            .limits(*limits)
    }
}

pub fn verdict(equal: bool) -> &'static str {
    if equal { "equal" } else { "not equal" }
}
