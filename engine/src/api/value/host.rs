//! Conversion and evaluation in which the host has a say.

use super::{Forced, KEPT_UNFOLDINGS, Quote, Value, handle};
use crate::base::pair::Pair;
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::variable::Level;
use crate::worker::convert::Reply;
use crate::worker::machine::{Halt, Terms};
use crate::worker::parking::Question;
use crate::worker::readback::Reach;
use crate::{Engine, Error, Stop};

/// What a type checker knows of equality beyond reduction: proof irrelevance, η for records and unit
/// types, an algebra of universe levels.
///
/// ```
/// use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Value};
/// use lamnorm_engine::{Engine, Error, Term};
///
/// /// All that `proof` heads is equal.
/// struct Irrelevance(Term);
///
/// impl Host for Irrelevance {
///     type Error = Error;
///
///     fn compare(&mut self, engine: &mut Engine, left: Value, _: Value) -> Result<Answer, Error> {
///         Ok(match engine.force(left)? {
///             Forced::Neutral { head, .. } if head == Head::Constant(self.0) => Answer::Equal,
///             _ => Answer::Different,
///         })
///     }
/// }
///
/// let mut engine = Engine::new();
/// let [f, proof, a, b] = ["f", "proof", "a", "b"].map(|name| engine.free(name));
/// let [left, right] = [a, b].map(|argument| {
///     let proved = engine.app(proof, argument);
///     let term = engine.app(f, proved);
///     engine.eval(term, Env::EMPTY).unwrap()
/// });
/// assert!(!engine.equal(left, right)?);
/// assert!(engine.equal_with(left, right, None, &mut Irrelevance(proof))?);
/// # Ok::<(), Error>(())
/// ```
pub trait Host {
    /// What its own operations fail with.
    type Error: From<Error>;

    /// Decides about two values that conversion is about to call different: their heads differ, or some
    /// of their arguments do, or one is a [metavariable](Engine::meta) that it has not solved. If the
    /// answer is [`Answer::Different`], it is asked next about the applications around them.
    ///
    /// It may use the engine, for conversions too, and may solve metavariables. It may not add a rule,
    /// commit, call [`Engine::start_values`], or go back to a mark that is older than the call. The values
    /// that it makes are released when it returns. Its answer must depend only on the two values and the
    /// solutions, since conversion may remember it.
    fn compare(
        &mut self,
        engine: &mut Engine,
        left: Value,
        right: Value,
    ) -> Result<Answer, Self::Error>;

    /// Whether conversion tries [`Engine::solve_pattern`] by itself, before it asks. If not, it asks
    /// at each unsolved metavariable, with the other side still folded.
    fn solves_patterns(&self) -> bool {
        true
    }
}

/// What a [`Host`] says of two values.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Answer {
    /// They are equal.
    Equal,
    /// They are not.
    Different,
    /// They are equal just if these two are, which lie in the same position. Conversion goes on with
    /// them, within its own stack, time slices and limits.
    Compare(Value, Value),
    /// It cannot be known yet. They count as equal, and [`Engine::take_postponed`] gives them back.
    /// But they count as different where that makes conversion try another way: in the arguments of
    /// a definition that it could unfold, and for a rule's repeated variable.
    Postpone,
}

/// If the host panics, what is parked can never go on. Its values go stale, as after any panic.
struct Guard<'a>(&'a mut Engine);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.evaluators.values = None;
        }
    }
}

fn stopped<H: Host>(stop: Stop) -> H::Error {
    Error::from(stop).into()
}

impl Engine {
    /// The variable of `level`, which carries a `datum` of the host, such as its type.
    ///
    /// As with [`Engine::fresh`], a variable is its level. [Bind](Engine::bind) it in an environment
    /// of that length, or choose the [`depth`](Engine::depth) of the values that it must be new to.
    #[inline]
    pub fn variable(&mut self, level: u32, datum: Value) -> Result<Value, Error> {
        if level > Engine::MAX_INDEX {
            return Err(Stop::Handles.into());
        }
        self.prepare(APPLICATION_WORDS)?;
        Ok(self.hold(|machine, _| {
            let (datum, bound) = machine.bounded(datum);
            (machine.heap.variable_with(Level::FIRST.deeper(level), datum), bound.max(level + 1))
        }))
    }

    /// The datum of the variable at the head of `value`, if that has been [forced](Engine::force) and
    /// has one. That of a variable which [`Engine::equal_with`] has made is its
    /// [position](super::Head::Position).
    pub fn datum(&mut self, value: Value) -> Result<Option<Value>, Error> {
        let machine = &mut handle::present(&mut self.evaluators.values).machine;
        let ((object, bound), heap) = (machine.bounded(value), &mut machine.heap);
        let object = heap.unglue(object);
        let (head, _) = heap.head(object);
        let datum = (heap.header(head) == Header::VARIABLE_WITH_DATUM).then(|| heap.datum(head));
        Ok(datum.map(|datum| self.hold_object(datum, bound)).transpose()?)
    }

    /// Like [`Engine::equal`], but it solves [metavariables](Engine::meta), skips
    /// [irrelevant](crate::Hints::irrelevant) arguments, and asks `host` before it calls two parts
    /// different. Unless the answer is yes, it leaves nothing solved or postponed.
    ///
    /// If the sides may be functions, give as their `position` a neutral value from which the host can
    /// tell their type. With η, only an abstraction makes conversion go under a binder.
    #[inline]
    pub fn equal_with<H: Host>(
        &mut self,
        left: Value,
        right: Value,
        position: Option<Value>,
        host: &mut H,
    ) -> Result<bool, H::Error> {
        // Unification on the spot knows nothing of the host's own equality. So it comes first only for a
        // host that has metavariables.
        let unifies = self.symbols.first_meta().is_some() && host.solves_patterns();
        if self.machine().object(left).address() == self.machine().object(right).address()
            || unifies && self.unify_on_the_spot(left, right, true).map_err(stopped::<H>)?
            || self.are_alike(left, right)
        {
            return Ok(true);
        }
        let (sides, depth) = self.sides(left, right);
        let (position, bound) = position.map_or((Heap::TUPLE, 0), |it| self.machine().bounded(it));
        let depth = depth.max(Level::FIRST.deeper(bound));
        self.converse(sides, position, depth, host)
    }

    #[inline(never)]
    fn converse<H: Host>(
        &mut self,
        sides: [Ref; 2],
        position: Ref,
        depth: Level,
        host: &mut H,
    ) -> Result<bool, H::Error> {
        let (start, solves) = (self.evaluators.stamp, host.solves_patterns());
        let mut verdict = self.begin_hosted(sides, position, depth, solves).map_err(stopped::<H>);
        loop {
            let question = match verdict {
                Ok(Ok(true)) => return Ok(true),
                Ok(Err(question)) => question,
                failure => {
                    let values = self.evaluators.values.iter_mut();
                    values.for_each(|values| values.machine.metas.undo_since(start));
                    return failure.map(|_| false);
                }
            };
            let reply = self.while_parked(|engine| engine.reply(question, host));
            verdict =
                reply.and_then(|reply| self.resume_hosted(reply, solves).map_err(stopped::<H>));
        }
    }

    fn begin_hosted(
        &mut self,
        sides: [Ref; 2],
        position: Ref,
        depth: Level,
        solves_patterns: bool,
    ) -> Result<Result<bool, Question>, Stop> {
        self.run(|evaluator, store, symbols| {
            let (machine, terms) = (&mut evaluator.machine, Terms { store, symbols });
            sides.into_iter().for_each(|side| machine.roots.push(side));
            machine.positions.push(position);
            let outcome = evaluator.comparer.begin_hosted(machine, terms, depth)?;
            evaluator.verdict(outcome, (store, symbols), solves_patterns)
        })
    }

    fn resume_hosted(
        &mut self,
        reply: Reply,
        solves_patterns: bool,
    ) -> Result<Result<bool, Question>, Stop> {
        self.run(|evaluator, store, symbols| {
            let (machine, terms) = (&mut evaluator.machine, Terms { store, symbols });
            let outcome = evaluator.comparer.resume(machine, terms, reply)?;
            evaluator.verdict(outcome, (store, symbols), solves_patterns)
        })
    }

    fn reply<H: Host>(&mut self, question: Question, host: &mut H) -> Result<Reply, H::Error> {
        let (first, bound) = (self.evaluators.stamp, question.depth.0 - Level::FIRST.0);
        let [left, right] =
            question.sides.each(|side| self.hold_object(side, bound).map_err(stopped::<H>));
        let (left, right) = (left?, right?);
        let answer = match question.pattern {
            Some(reach) => {
                let how = if reach == Reach::Beta { Quote::Folded } else { Quote::Normal };
                self.solve_either([left, right], how)?.then_some(Answer::Equal)
            }
            None => Some(host.compare(self, left, right)?),
        };
        let evaluator = handle::present(&mut self.evaluators.values);
        let reply = match answer {
            None => Reply::Unsolved,
            Some(Answer::Equal) => Reply::Decided(true),
            Some(Answer::Different) => Reply::Decided(false),
            Some(Answer::Compare(left, right)) => {
                let [left, right] = [left, right].each(|side| evaluator.machine.bounded(side));
                Reply::Compare([left.0, right.0], Level::FIRST.deeper(left.1.max(right.1)))
            }
            Some(Answer::Postpone) => {
                evaluator.machine.metas.stamp = self.evaluators.stamp;
                evaluator.machine.metas.postpone([left, right]);
                Reply::Postponed
            }
        };
        evaluator.machine.release_handles(first, &mut [], &mut self.evaluators.stamp);
        Ok(reply)
    }

    /// Runs `work`, and takes up the operation that was last parked. If `work` fails, that is dropped.
    fn while_parked<R, E>(
        &mut self,
        work: impl FnOnce(&mut Engine) -> Result<R, E>,
    ) -> Result<R, E> {
        let guard = Guard(self);
        let result = work(guard.0);
        drop(guard);
        if let Some(evaluator) = &mut self.evaluators.values {
            evaluator.unpark();
            if result.is_err() {
                _ = self.run(|_, _, _| Err::<(), _>(Stop::Cancelled.into()));
            }
        }
        result
    }

    /// Like [`Engine::force`], but a rule with a repeated variable compares its matches by
    /// [`Engine::equal_with`]. Two different constants without arguments are not asked about.
    ///
    /// A call that has been found stuck stays so. So use either this on a value, or that.
    #[inline]
    pub fn force_with<H: Host>(&mut self, value: Value, host: &mut H) -> Result<Forced, H::Error> {
        let evaluate =
            |engine: &mut Engine, object, depth| engine.evaluate_with(object, depth, host);
        let object = self.head_form(value, true, stopped::<H>, evaluate)?;
        self.forced(object, self.depth(value)).map_err(stopped::<H>)
    }

    #[inline(never)]
    fn evaluate_with<H: Host>(
        &mut self,
        object: Ref,
        depth: Level,
        host: &mut H,
    ) -> Result<Ref, H::Error> {
        let (mut start, mut unfoldings) = (Ok(object), 0);
        loop {
            let stamp = self.evaluators.stamp + 1;
            let outcome = self.run(|evaluator, store, symbols| {
                let (machine, terms) = (&mut evaluator.machine, Terms { store, symbols });
                machine.positions.is_hosted = true;
                match start {
                    Ok(object) => (machine.current, machine.folding) = (object, true),
                    Err((equal, folding)) => {
                        machine.answer(equal);
                        machine.folding = folding;
                    }
                }
                loop {
                    match machine.run(terms) {
                        Ok(()) if machine.heap.kind(machine.current) != Kind::Glued => {
                            return Ok(Ok(machine.current));
                        }
                        Ok(()) => {}
                        Err(Halt::Condition) => {
                            let question = (machine.ask(), machine.folding);
                            evaluator.park(stamp);
                            return Ok(Err(question));
                        }
                        Err(halt) => return Err(halt),
                    }
                    unfoldings += 1;
                    machine.current = machine.heap.unglue(machine.current);
                    machine.folding = unfoldings < KEPT_UNFOLDINGS;
                }
            });
            let (sides, folding) = match outcome.map_err(stopped::<H>)? {
                Ok(value) => return Ok(value),
                Err(question) => question,
            };
            let equal =
                self.while_parked(|engine| engine.converse(sides, Heap::TUPLE, depth, host));
            start = Err((equal?, folding));
        }
    }
}
