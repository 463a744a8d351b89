//! What a query is asked to do.

use crate::{Limits, Term};

/// How far [`Engine::normalize_with`](crate::Engine::normalize_with) reduces.
///
/// Only the normal form is unique. The other two leave parts of the term unreduced, but where
/// those parts share work with the head, or come from compiled code, they may come out further
/// reduced than a textbook strategy would leave them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
#[non_exhaustive]
pub enum Form {
    /// Until the term is an abstraction, or its head is stuck.
    WeakHead,
    /// Until the head is stuck, under any outer abstractions.
    Head,
    /// Until no redex is left.
    #[default]
    Normal,
}

/// The settings of a query.
///
/// ```
/// use lamnorm_engine::{Form, Limits, Options};
///
/// let options = Options::new().form(Form::Head).limits(Limits::none().with_steps(1000));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) form: Form,
    pub(crate) eta: bool,
    pub(crate) context: u32,
    pub(crate) folded: Vec<Term>,
    pub(crate) data: Vec<Term>,
    pub(crate) limits: Limits,
    pub(crate) unoptimized: bool,
    pub(crate) by_need: bool,
    pub(crate) profile: bool,
    pub(crate) profile_residual: bool,
    pub(crate) whole_program: bool,
    pub(crate) interpreted: bool,
    pub(crate) origins: bool,
}

impl Options {
    /// The β-normal form of a closed term, with the optimizer on and no limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// How far to reduce. Conversion ignores this.
    ///
    /// ```
    /// use lamnorm_engine::{Form, Options};
    ///
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (identity, f) = (engine.lam_with(|_, x| x), engine.free("f"));
    /// let redex = engine.app(identity, f);
    /// let term = engine.app(f, redex);
    /// assert_eq!(engine.normalize_with(term, &Options::new().form(Form::Head)), Ok(term));
    /// ```
    pub fn form(self, form: Form) -> Self {
        Options { form, ..self }
    }

    /// Whether conversion is βη-conversion, and normal forms are η-reduced.
    pub fn eta(self, on: bool) -> Self {
        Options { eta: on, ..self }
    }

    /// The number of binders around the terms of the query. Loose indices below it are variables
    /// that never reduce, and any other is an [error](crate::Error::LooseIndex).
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (identity, outer) = (engine.lam_with(|_, x| x), engine.var(0));
    /// let term = engine.app(identity, outer);
    /// let options = lamnorm_engine::Options::new().context(1);
    /// assert_eq!(engine.normalize_with(term, &options), Ok(outer));
    /// ```
    pub fn context(self, variables: u32) -> Self {
        Options { context: variables, ..self }
    }

    /// Definitions and declared symbols that the query treats as opaque constants, so that they
    /// stay in its result.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let body = engine.lam_with(|_, x| x);
    /// let identity = engine.define("identity", body)?;
    /// let term = engine.app(body, identity);
    /// let options = lamnorm_engine::Options::new().keep_folded([identity]);
    /// assert_eq!(engine.normalize_with(term, &options), Ok(identity));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn keep_folded(self, definitions: impl IntoIterator<Item = Term>) -> Self {
        let mut folded: Vec<Term> = definitions.into_iter().collect();
        folded.sort_unstable();
        Options { folded, ..self }
    }

    /// Closed normal forms in the query that are its data, and are not compiled with it. Otherwise
    /// only large ones count as data, so the time and the memory of a query jump at some size of its input.
    pub fn data(self, terms: impl IntoIterator<Item = Term>) -> Self {
        Options { data: terms.into_iter().collect(), ..self }
    }

    /// What the query may spend.
    pub fn limits(self, limits: Limits) -> Self {
        Options { limits, ..self }
    }

    /// Whether terms are simplified before they run. The result is the same either way. With the
    /// optimizer off, or with a profile, the [β-steps](crate::Stats::beta_steps) to a normal form depend on
    /// the term alone. They are those of [`Options::call_by_need`], except that a closed subterm that is
    /// written several times is one argument, and that a closure which recurs in the result is
    /// normalized once. Such a query evaluates the definitions that it needs anew.
    pub fn optimize(self, on: bool) -> Self {
        Options { unoptimized: !on, ..self }
    }

    /// Whether normalization is call-by-need and no more: an argument is reduced to weak head normal
    /// form at most once, and no other work is shared. A definition stands for a copy of its body.
    ///
    /// The count of [β-steps](crate::Stats::beta_steps) then depends on the term alone. Nothing is
    /// optimized or compiled, and the time grows with the tree of the result, not with its graph.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (identity, f) = (engine.lam_with(|_, x| x), engine.free("f"));
    /// let (twice, redex) = (engine.lam_with(|e, x| e.apps(f, [x, x])), engine.app(identity, f));
    /// let term = engine.app(twice, redex);
    /// engine.normalize_with(term, &lamnorm_engine::Options::new().call_by_need(true))?;
    /// assert_eq!(engine.stats().beta_steps, 2);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn call_by_need(self, on: bool) -> Self {
        Options { by_need: on, ..self }
    }

    /// Whether a long query is optimized together with the definitions that it mentions. That suits a
    /// program that runs once. Otherwise each definition is compiled by itself, and keeps its code and its
    /// value for later queries.
    pub fn whole_program(self, on: bool) -> Self {
        Options { whole_program: on, ..self }
    }

    /// Whether hot code may be compiled to machine code, where the engine was built with that. The
    /// result is the same either way. So are the steps to a normal form, with the optimizer off.
    pub fn native(self, on: bool) -> Self {
        Options { interpreted: !on, ..self }
    }

    /// Whether normalization records [where its binders came from](crate::Engine::take_origins).
    pub fn origins(self, on: bool) -> Self {
        Options { origins: on, ..self }
    }

    /// Whether the query records a [profile](crate::Engine::take_profile).
    pub fn profile(self, on: bool) -> Self {
        Options { profile: on, ..self }
    }

    /// Whether a profile is that of the [residual](crate::Engine::residual), and not of the term as it is
    /// written. A function of an interpreted program then has the cost centre of its quotation.
    pub fn profile_residual(self, on: bool) -> Self {
        Options { profile_residual: on, ..self }
    }
}
