//! Values that the host holds: normalization by evaluation, for a type checker.
//!
//! A [`Value`] is a term in an environment, evaluated as far as anyone has needed. The checker keeps
//! types as values, goes under a binder by [applying](Engine::apply) it, [compares](Engine::equal)
//! values, and [quotes](Engine::quote) one only to store or to print it. Nothing is substituted, and
//! making a value takes constant time. The design follows András Kovács's elaboration-zoo and smalltt.
//!
//! ```
//! use lamnorm_engine::Engine;
//! use lamnorm_engine::value::{Env, Forced, Head, Quote};
//!
//! let mut engine = Engine::new();
//! let arrow = engine.opaque("arrow");
//! let body = engine.lam_with(|e, a| e.apps(arrow, [a, a]));
//! let endo = engine.define("Endo", body)?;
//!
//! // `Endo a`, under a binder for `a`.
//! let (a, env) = engine.fresh(Env::EMPTY)?;
//! let function = engine.eval(endo, env)?;
//! let value = engine.apply(function, a)?;
//!
//! let Forced::Neutral { head, spine } = engine.force(value)? else { panic!() };
//! assert_eq!((head, spine.len()), (Head::Constant(arrow), 2));
//! assert!(engine.equal(spine.get(1).unwrap(), a)?);
//!
//! // It has been unfolded, and is still `Endo a`.
//! let index = engine.var(0);
//! assert_eq!(engine.quote(value, env, Quote::Folded)?, engine.app(endo, index));
//! # Ok::<(), lamnorm_engine::Error>(())
//! ```
//!
//! Every method here can fail with [`Error::Stopped`], at the limits of [`Engine::start_values`].
//! The values are then intact. Only if the system has no memory even for stopping do they go stale.

mod handle;
mod host;
mod meta;
mod quote;
mod run;

pub use crate::worker::machine::Value;
pub use handle::{Env, Identity, Spine};
pub use host::{Answer, Host};
pub use quote::Quote;

use crate::base::pair::Pair;
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::library::variable::Level;
use crate::worker::machine::{Blocker, CLOSURE_WORDS, Terms};
use crate::worker::readback::literal;
use crate::worker::spot;
use crate::{Difference, Engine, Error, Product, Stop, Term};

/// How many symbols [`Engine::force`] unfolds one at a time, keeping each folded form on the way for later
/// comparisons. A type takes a few. Beyond this many it is a computation, which is quicker without them.
const KEPT_UNFOLDINGS: usize = 64;

/// A value in weak head normal form, from [`Engine::force`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Forced {
    /// An abstraction. [Apply](Engine::apply) the value to go under it.
    Function,
    /// A head with arguments, of which there may be none.
    Neutral {
        /// What is applied.
        head: Head,
        /// The arguments, not yet evaluated.
        spine: Spine,
    },
}

/// The head of a [neutral](Forced::Neutral) value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Head {
    /// A [fresh](Engine::fresh) variable, by its level.
    Variable(u32),
    /// A symbol or a literal.
    Constant(Term),
    /// Where something lies in the sides of [`Engine::equal_with`]. With the spine `f x₁ … xₙ`, it is
    /// the next argument of `f`, applied to those variables. So if `f` has a product for its type, the
    /// domain is the type of that argument. Only the head and the spine of `f` are to be looked at.
    ///
    /// With no spine, it is a position that was not given.
    Position,
    /// A [metavariable](Engine::meta) without a solution.
    Meta(Term),
}

impl Engine {
    /// The value of `term`, whose loose indices are looked up in `env`. Nothing is evaluated yet.
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `env` is too short.
    #[inline]
    pub fn eval(&mut self, term: Term, env: Env) -> Result<Value, Error> {
        let term = self.id_in_context(term, env.len())?;
        self.prepare(CLOSURE_WORDS)?;
        Ok(self.closure(term, env))
    }

    fn closure(&mut self, term: TermId, env: Env) -> Value {
        self.hold(|machine, terms| {
            let (environment, bound) = env.bounded(machine);
            let bound = if terms.store.node(term).is_closed() { 0 } else { bound };
            (machine.close_shared(term, environment, terms), bound)
        })
    }

    /// A variable for a new binder, and `env` with that variable as index 0.
    ///
    /// The variable is its level, which is the length of `env`. So two that are made for environments
    /// of one length are the same.
    #[inline]
    pub fn fresh(&mut self, env: Env) -> Result<(Value, Env), Error> {
        let level = Level::FIRST.deeper(env.len());
        let variable = self.make_value(APPLICATION_WORDS, env.len() + 1, |machine, _| {
            machine.heap.variable(level)
        })?;
        Ok((variable, self.bind(env, variable)?))
    }

    /// `env` with `value` as index 0: a local definition. It is evaluated at most once.
    #[inline]
    pub fn bind(&mut self, env: Env, value: Value) -> Result<Env, Error> {
        if env.len() > Engine::MAX_INDEX {
            return Err(Stop::Handles.into());
        }
        self.prepare(Heap::CELL_WORDS)?;
        Ok(env.extended(self.cell(env, value)))
    }

    fn cell(&mut self, env: Env, value: Value) -> Value {
        self.hold(|machine, _| {
            let (value, rest) = (machine.bounded(value), env.bounded(machine));
            (machine.heap.bind(value.0, rest.0), value.1.max(rest.1))
        })
    }

    /// The application of `function` to `argument`. Nothing is evaluated yet.
    #[inline]
    pub fn apply(&mut self, function: Value, argument: Value) -> Result<Value, Error> {
        self.prepare(Heap::CELL_WORDS + CLOSURE_WORDS)?;
        Ok(self.application(function, argument))
    }

    fn application(&mut self, function: Value, argument: Value) -> Value {
        self.hold(|machine, terms| {
            let (function, argument) = (machine.bounded(function), machine.bounded(argument));
            (machine.apply_lazily(function.0, argument.0, terms), function.1.max(argument.1))
        })
    }

    /// The body of `function`, if that is an abstraction which is seen not to use its argument. So
    /// a checker need not make a value for the argument of a plain arrow. `None` says nothing.
    #[inline]
    pub fn constant_body(&mut self, function: Value) -> Result<Option<Value>, Error> {
        self.prepare(Heap::CELL_WORDS + CLOSURE_WORDS)?;
        Ok(self.find_constant_body(function))
    }

    fn find_constant_body(&mut self, function: Value) -> Option<Value> {
        let (function, bound) = self.machine().bounded(function);
        let terms = Terms { store: &self.store, symbols: &self.symbols };
        let (body, environment) = self.machine().constant_body(function, terms)?;
        Some(
            self.hold(|machine, terms| {
                (machine.enter(body, Heap::TUPLE, environment, terms), bound)
            }),
        )
    }

    /// Evaluates `value` to weak head normal form. It keeps its folded form too.
    #[inline]
    pub fn force(&mut self, value: Value) -> Result<Forced, Error> {
        Ok(self.force_to(value, true)?)
    }

    /// Evaluates `value` until it is in weak head normal form, or has a symbol at its head.
    pub fn force_folded(&mut self, value: Value) -> Result<Forced, Error> {
        Ok(self.force_to(value, false)?)
    }

    fn force_to(&mut self, value: Value, unfolds: bool) -> Result<Forced, Stop> {
        let object = self.evaluated(value, unfolds)?;
        self.forced(object, self.depth(value))
    }

    /// The parts of `value`, if it [evaluates](Engine::force) to a [product](Engine::product). For a
    /// type that is near to one as it stands, this is several times quicker than forcing it.
    #[inline(always)]
    pub fn force_product(&mut self, value: Value) -> Result<Option<Product<Value>>, Error> {
        self.prepare(spot::ROOM)?;
        let former = self.find_product(value)?;
        Ok((former != TermId::NONE).then(|| {
            let codomain = self.machine().handles.recent(2, self.evaluators.stamp);
            Product { former: self.term(former), domain: codomain.later(1), codomain }
        }))
    }

    /// The former of `value`, if it has one. The newest values are then its codomain and its domain.
    fn find_product(&mut self, value: Value) -> Result<TermId, Stop> {
        let machine = &mut handle::present(&mut self.evaluators.values).machine;
        let (object, bound) = machine.bounded(value);
        if machine.heap.kind(object).is_leaf() {
            return Ok(TermId::NONE);
        }
        match machine.as_product(object, Terms { store: &self.store, symbols: &self.symbols }) {
            Some((former, parts)) => Ok(self.hold_product(former, parts, bound)),
            None => self.reduce_to_product(value, object, bound),
        }
    }

    #[inline(always)]
    fn hold_product(&mut self, former: TermId, [domain, codomain]: [Ref; 2], bound: u32) -> TermId {
        let handles = &mut handle::present(&mut self.evaluators.values).machine.handles;
        handles.hold(codomain, bound, &mut self.evaluators.stamp);
        handles.hold(domain, bound, &mut self.evaluators.stamp);
        former
    }

    #[inline(never)]
    fn reduce_to_product(&mut self, value: Value, object: Ref, bound: u32) -> Result<TermId, Stop> {
        let evaluator = handle::present(&mut self.evaluators.values);
        if !evaluator.machine.sees_solutions() {
            return self.evaluate_product(value);
        }
        let terms = (&mut self.store, &self.symbols);
        match evaluator.on_the_spot(terms, spot::PRODUCT_FUEL, |spot| spot.product(object))? {
            Some(Some((former, parts))) => Ok(self.hold_product(former, parts, bound)),
            Some(None) => Ok(TermId::NONE),
            None => self.evaluate_product(value),
        }
    }

    #[cold]
    fn evaluate_product(&mut self, value: Value) -> Result<TermId, Stop> {
        Ok(match self.force_to(value, true)? {
            Forced::Neutral { head: Head::Constant(former), spine }
                if spine.len() == 2 && self.store.node(former.id()).is_former() =>
            {
                former.id()
            }
            _ => TermId::NONE,
        })
    }

    #[inline(always)]
    fn evaluated(&mut self, value: Value, unfolds: bool) -> Result<Ref, Stop> {
        self.head_form(
            value,
            unfolds,
            |stop| stop,
            |engine, object, depth| engine.evaluate(object, depth, unfolds),
        )
    }

    /// What `value` comes to with the solutions in their places. `evaluate` runs the machine.
    #[inline(always)]
    fn head_form<E>(
        &mut self,
        value: Value,
        unfolds: bool,
        stopped: impl Fn(Stop) -> E,
        mut evaluate: impl FnMut(&mut Engine, Ref, Level) -> Result<Ref, E>,
    ) -> Result<Ref, E> {
        let (mut object, bound) = self.machine().bounded(value);
        let depth = Level::FIRST.deeper(bound);
        loop {
            object = self
                .force_on_the_spot(object, unfolds)
                .or_else(|object| evaluate(self, object, depth))?;
            let heap = &handle::present(&mut self.evaluators.values).machine.heap;
            match heap.header(object) {
                Header::CALL if self.symbols.has_open_metas() => {
                    let blocker;
                    (blocker, object) = self.unblock(object).map_err(&stopped)?;
                    if blocker != Blocker::Removed {
                        return Ok(object);
                    }
                }
                // A final solution is no more to be seen folded than any other.
                Header::GLUED => {
                    let head = heap.term(heap.head(heap.glued(object).spine).0);
                    if !matches!(self.store.syntax(head), Syntax::Symbol(it) if self.symbols[it].is_meta)
                    {
                        return Ok(object);
                    }
                    object = heap.glued(object).next;
                }
                _ => return Ok(object),
            }
        }
    }

    /// The value of `start`, or an error if the machine has to run for it.
    #[inline(always)]
    fn force_on_the_spot(&mut self, start: Ref, unfolds: bool) -> Result<Ref, Ref> {
        let terms = Terms { store: &self.store, symbols: &self.symbols };
        let evaluator = handle::present(&mut self.evaluators.values);
        let (start, machine) = (evaluator.machine.heap.resolve(start), &mut evaluator.machine);
        let object = if unfolds { machine.heap.unglue(start) } else { start };
        let object = machine.evaluate_on_the_spot(object, terms).unwrap_or(object);
        match machine.heap.kind(object) {
            Kind::Glued if unfolds => Err(machine.heap.unglue(object)),
            Kind::Glued => Ok(object),
            _ if machine.heap.is_value(object) => Ok(object),
            _ => Err(object),
        }
    }

    /// The head and the spine of the evaluated `object`.
    #[inline(always)]
    fn forced(&mut self, object: Ref, bound: u32) -> Result<Forced, Stop> {
        let (spine, head) = self.hold_spine(object, bound)?;
        Ok(self.head(head).map_or(Forced::Function, |head| Forced::Neutral { head, spine }))
    }

    /// What the evaluated object `head`, which has no arguments, is to the host, unless it is an abstraction.
    #[inline(always)]
    pub(super) fn head(&mut self, head: Ref) -> Option<Head> {
        let machine = &self.evaluators.values.as_ref().expect("it has the object").machine;
        Some(match machine.heap.kind(head) {
            Kind::Variable => Head::Variable(machine.heap.level(head).0 - Level::FIRST.0),
            Kind::Constant if head == Heap::TUPLE => Head::Position,
            Kind::Constant => match machine.heap.term(head) {
                term if self.symbols.open_meta(term, &self.store).is_some() => {
                    Head::Meta(self.term(term))
                }
                term => Head::Constant(self.term(term)),
            },
            Kind::Integer => {
                let term = literal(machine, &mut self.store, head);
                Head::Constant(self.term(term))
            }
            _ => return None,
        })
    }

    #[inline(never)]
    fn evaluate(&mut self, object: Ref, depth: Level, unfolds: bool) -> Result<Ref, Stop> {
        self.run(|evaluator, store, symbols| {
            let (machine, terms) = (&mut evaluator.machine, Terms { store, symbols });
            machine.current = object;
            for unfoldings in 0.. {
                machine.folding = unfoldings < KEPT_UNFOLDINGS;
                evaluator.comparer.evaluate(machine, terms, depth)?;
                if !unfolds || machine.heap.kind(machine.current) != Kind::Glued {
                    break;
                }
                machine.current = machine.heap.unglue(machine.current);
            }
            Ok(machine.current)
        })
    }

    /// `value` with the symbol at its [folded head](Engine::force_folded) unfolded once, or `None` if it
    /// has none that reduces.
    pub fn unfold(&mut self, value: Value) -> Result<Option<Value>, Error> {
        let (object, bound) = (self.evaluated(value, false)?, self.depth(value));
        let unfolded = self.run(|evaluator, store, symbols| {
            let (machine, terms) = (&mut evaluator.machine, Terms { store, symbols });
            (machine.current, machine.folding) = (object, true);
            evaluator.comparer.evaluate(machine, terms, Level::FIRST.deeper(bound))?;
            if machine.heap.kind(machine.current) != Kind::Glued {
                return Ok(None);
            }
            let glued = machine.heap.glued(machine.current);
            machine.roots.push(glued.spine);
            machine.current = glued.next;
            evaluator.comparer.evaluate(machine, terms, Level::FIRST.deeper(bound))?;
            let (before, after, heap) = (machine.roots.pop(), machine.current, &machine.heap);
            let parts = |spine| heap.arguments(spine).map(|part| heap.resolve(part).address());
            let is_stuck = heap.kind(after) == Kind::Call
                && heap.equal_at_sight(heap.head(before).0, heap.head(heap.rigid(after)).0)
                    == Some(true)
                && parts(before).eq(parts(heap.rigid(after)));
            Ok((!is_stuck).then_some(after))
        })?;
        Ok(unfolded.map(|object| self.hold_object(object, bound)).transpose()?)
    }

    /// Whether two values are convertible. It solves no metavariable.
    ///
    /// The same term in the same environment is seen to be so at once. Applications of one symbol
    /// are compared by their arguments and by their unfoldings, in time slices, so the cheaper way decides.
    #[inline]
    pub fn equal(&mut self, left: Value, right: Value) -> Result<bool, Error> {
        Ok(self.are_alike(left, right)
            || self.unify_on_the_spot(left, right, false)?
            || self.compare(left, right)?)
    }

    /// Whether the two are the same without any evaluation.
    #[inline(always)]
    fn are_alike(&mut self, left: Value, right: Value) -> bool {
        let terms = Terms { store: &self.store, symbols: &self.symbols };
        let evaluator = handle::present(&mut self.evaluators.values);
        let sides = [left, right].each(|side| evaluator.machine.object(side));
        evaluator.machine.meter.visit(1);
        evaluator.machine.are_alike(terms, sides[0], sides[1])
    }

    /// Whether the two are found equal in a few steps, with new solutions if it `solves`.
    #[inline(never)]
    fn unify_on_the_spot(&mut self, left: Value, right: Value, solves: bool) -> Result<bool, Stop> {
        self.prepare(spot::ROOM)?;
        let (sides, depth) = self.sides(left, right);
        let (evaluator, stamp) =
            (handle::present(&mut self.evaluators.values), self.evaluators.stamp);
        if !evaluator.machine.sees_solutions() {
            return Ok(false);
        }
        (evaluator.machine.metas.stamp, self.evaluators.stamp) = (stamp, stamp + u64::from(solves));
        let terms = (&mut self.store, &self.symbols);
        let outcome = evaluator
            .on_the_spot(terms, spot::CONVERSION_FUEL, |spot| spot.unify(sides, depth, solves));
        outcome.inspect_err(|_| evaluator.machine.metas.undo_since(stamp))
    }

    #[inline(never)]
    fn compare(&mut self, left: Value, right: Value) -> Result<bool, Stop> {
        let (sides, depth) = self.sides(left, right);
        self.run(|evaluator, store, symbols| {
            sides.into_iter().for_each(|side| evaluator.machine.roots.push(side));
            let terms = Terms { store, symbols };
            evaluator.comparer.convertible_in_depth(&mut evaluator.machine, terms, depth)
        })
    }

    /// Where two values first differ, or `None` if they are [equal](Engine::equal). The loose
    /// indices of the parts count their own binders first, and then those of `env`.
    ///
    /// # Errors
    ///
    /// [`Error::Escape`] if a side was made in a longer environment.
    pub fn value_difference(
        &mut self,
        left: Value,
        right: Value,
        env: Env,
    ) -> Result<Option<Difference>, Error> {
        let (sides, depth) = self.sides(left, right);
        if depth > Level::FIRST.deeper(env.len()) {
            return Err(Error::Escape { level: depth.0 - Level::FIRST.0 - 1 });
        }
        let found = self.run(|evaluator, store, symbols| {
            sides.into_iter().for_each(|side| evaluator.machine.roots.push(side));
            evaluator.difference(store, symbols, Level::FIRST.deeper(env.len()))
        })?;
        Ok(found.map(|found| self.publish(found)))
    }
}
