//! Lazy values, for hosts that consume a result piece by piece.
//!
//! A session uses the handles and heads of [values](crate::value), on an evaluator of its own. It adds
//! what a stream needs: terms are compiled whole, each handle is freed as it is used, and the machine
//! may ask for input.

use hashbrown::hash_map::Entry as Slot;

use crate::base::hash::IdMap;
use crate::compile::{Entry, Subject};
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::TermId;
use crate::library::variable::Level;
use crate::value::{self, Head};
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{Halt, Machine, Terms};
use crate::{Engine, Error, Options, Stop, Term};

const FOREIGN: &str = "this value belongs to another session";

/// One long query, in which the host builds lazy values and forces them one at a time.
///
/// The limits cover the whole session. After a stop, every [`Session::force`] gives that stop.
///
/// ```
/// use lamnorm_engine::{Engine, Options, Shape};
///
/// let mut engine = Engine::new();
/// let (identity, a) = (engine.lam_with(|_, x| x), engine.free("a"));
/// let mut session = engine.session(&Options::new());
/// let (function, argument) = (session.value(identity)?, session.value(a)?);
/// let applied = session.apply(function, argument);
/// assert!(matches!(session.force(applied)?, Shape::Stuck { head, .. } if head == a));
/// # Ok::<(), lamnorm_engine::Error>(())
/// ```
pub struct Session<'e> {
    engine: &'e mut Engine,
    /// The evaluator of the host's other values, whose place the session's own has taken.
    displaced: Option<Box<Evaluator>>,
    stop: Option<Stop>,
    /// `None` for a term that runs from the store.
    entries: IdMap<TermId, Option<Entry>>,
    input: Option<Box<dyn FnMut() -> Term + 'e>>,
}

/// A value of a [`Session`], evaluated or not. It stays alive until it is consumed or
/// [discarded](Session::discard).
///
/// # Panics
///
/// A session panics if it is given a value of another.
#[derive(Debug)]
#[must_use = "a value that is not consumed or discarded keeps all that it leads to"]
pub struct Value(value::Value);

/// A weak head normal form, from [`Session::force`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Shape {
    /// An abstraction.
    Function(Value),
    /// A symbol or a literal with arguments, that does not reduce.
    Stuck {
        /// The symbol or the literal.
        head: Term,
        /// Its arguments, not yet evaluated.
        arguments: Vec<Value>,
    },
    /// An integer that fits an `i64`. A larger one is a literal without arguments.
    Int(i64),
}

/// A function `λx₁ … xₙ. xᵢ a₁ … aₖ` that has been evaluated, from [`Session::peek`]. Its fields `aⱼ` do
/// not mention its parameters. Only the optimizer finds such functions.
#[derive(Clone, Copy)]
pub struct Data<'s> {
    machine: &'s Machine,
    object: Ref,
    arity: u32,
    chosen: u32,
}

impl<'s> Data<'s> {
    #[inline]
    fn of(machine: &'s Machine, object: Ref) -> Option<Self> {
        let object = machine.heap.resolve(object);
        let constructor = machine.constructor(object)?;
        let (arity, chosen) = (constructor.arity() as u32, constructor.chosen() as u32);
        Some(Data { machine, object, arity, chosen })
    }

    /// The number of its parameters.
    #[inline]
    pub fn arity(self) -> u32 {
        self.arity
    }

    /// The position of the parameter that it applies, where the first is 0.
    #[inline]
    pub fn chosen(self) -> u32 {
        self.chosen
    }

    /// What [`Session::peek`] would give for each field.
    #[inline]
    pub fn fields(self) -> impl ExactSizeIterator<Item = Option<Data<'s>>> {
        let Data { machine, object, .. } = self;
        machine
            .heap
            .fields(object)
            .iter()
            .map(move |&field| Data::of(machine, machine.heap.reference(field)))
    }
}

impl Engine {
    /// Starts a [`Session`]. It takes closed terms, and ignores the form and η.
    pub fn session(&mut self, options: &Options) -> Session<'_> {
        let (evaluator, started) = self.check_out(options, false);
        let displaced = self.evaluators.values.replace(evaluator);
        self.evaluators.counted_at = self.store.end();
        let (stop, entries) = (started.err(), IdMap::default());
        Session { engine: self, displaced, stop, entries, input: None }
    }
}

impl<'e> Session<'e> {
    #[inline]
    fn parts(&mut self) -> (&mut Evaluator, Terms<'_>) {
        let Engine { evaluators, store, symbols, .. } = &mut *self.engine;
        (evaluators.values.as_mut().expect("the session is open"), Terms { store, symbols })
    }

    #[inline]
    fn machine(&mut self) -> &mut Machine {
        &mut self.parts().0.machine
    }

    /// Runs `work` unless the session has stopped, and notes if it stops.
    #[inline]
    fn attempt<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R, Error>) -> Result<R, Error> {
        self.stop.map_or(Ok(()), Err)?;
        work(self).inspect_err(|error| {
            if let Error::Stopped(stop) = *error {
                self.stop = Some(stop);
            }
        })
    }

    #[inline(always)]
    fn hold(&mut self, object: Ref) -> Value {
        let evaluators = &mut self.engine.evaluators;
        let handles = &mut evaluators.values.as_mut().expect("the session is open").machine.handles;
        Value(handles.fill(object, &mut evaluators.stamp))
    }

    #[inline(always)]
    fn object(&mut self, value: &Value) -> Ref {
        self.machine().handles.get(value.0).expect(FOREIGN)
    }

    #[inline(always)]
    fn take(&mut self, value: Value) -> Ref {
        self.machine().handles.vacate(value.0).expect(FOREIGN)
    }

    /// A value for what `make` allocates, once there is room for an application.
    #[inline]
    fn make(&mut self, make: impl FnOnce(&mut Self) -> Ref) -> Value {
        let room = self.attempt(|session| Ok(session.machine().reserve(APPLICATION_WORDS, 0)?));
        // After a stop no value is looked at, so any object will do.
        let object = room.map_or(Heap::EMPTY, |()| make(self));
        self.hold(object)
    }

    fn launch(&mut self, term: Term) -> Result<Ref, Error> {
        let term = self.engine.id_in_context(term, 0)?;
        let Engine { evaluators, store, symbols, .. } = &mut *self.engine;
        let machine = &mut evaluators.values.as_mut().expect("the session is open").machine;
        let terms = Terms { store, symbols };
        let entry = match self.entries.entry(term) {
            Slot::Occupied(slot) => slot.into_mut(),
            Slot::Vacant(slot) => slot.insert(machine.compile_query(Subject::Query(term), terms)?),
        };
        Ok(match entry {
            Some(entry) => machine.static_value(entry).map_or_else(|| machine.launch(entry), Ok)?,
            None => machine.launch_stored(term, terms)?,
        })
    }

    /// The value of `term`, not yet evaluated. Each distinct term is compiled once.
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `term` is not closed, and [`Error::Stopped`].
    pub fn value(&mut self, term: Term) -> Result<Value, Error> {
        let object = self.attempt(|session| session.launch(term))?;
        Ok(self.hold(object))
    }

    /// The application of `function` to `argument`, not yet evaluated.
    pub fn apply(&mut self, function: Value, argument: Value) -> Value {
        let applied = self.make(|session| {
            let (function, argument) = (session.object(&function), session.object(&argument));
            session.machine().heap.suspended(function, argument)
        });
        self.discard(function);
        self.discard(argument);
        applied
    }

    /// A second handle to `value`. They share its evaluation.
    pub fn share(&mut self, value: &Value) -> Value {
        let object = self.object(value);
        self.hold(object)
    }

    /// Lets go of `value`.
    #[inline]
    pub fn discard(&mut self, value: Value) {
        self.take(value);
    }

    /// A lazy stream of input. When the machine first needs it, it calls `next`, and the stream
    /// becomes that term applied to the rest of the stream.
    ///
    /// # Panics
    ///
    /// If the session has an input already. [`Session::force`] panics if `next` gives an open term.
    pub fn input(&mut self, next: impl FnMut() -> Term + 'e) -> Value {
        assert!(self.input.replace(Box::new(next)).is_none(), "a session has one input");
        self.make(|session| session.machine().unread_input())
    }

    /// Evaluates `value` to weak head normal form.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`].
    pub fn force(&mut self, value: Value) -> Result<Shape, Error> {
        let object = self.evaluate(value, &[])?;
        if let Some(value) = self.machine().heap.integer(object) {
            return Ok(Shape::Int(value));
        }
        let mut arguments = Vec::new();
        Ok(match self.take_apart(object, &mut arguments) {
            Some(head) => Shape::Stuck { head, arguments },
            None => Shape::Function(self.hold(object)),
        })
    }

    /// Evaluates `function` applied to `arguments`, which stay with the host. Gives the symbol or the
    /// literal at the head of the result, and adds its arguments to `spine`. An abstraction gives
    /// `None`.
    ///
    /// It takes the steps of [`Session::apply`] and [`Session::force`], and less time.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`].
    pub fn call(
        &mut self,
        function: Value,
        arguments: &[Value],
        spine: &mut Vec<Value>,
    ) -> Result<Option<Term>, Error> {
        let object = self.evaluate(function, arguments)?;
        Ok(self.take_apart(object, spine))
    }

    /// What `value` is, if that can be seen without a step: see [`Data`]. `None` says nothing about
    /// the value, so a host needs [`Session::call`] or [`Session::force`] as well.
    ///
    /// ```
    /// use lamnorm_engine::{Engine, Options, Shape};
    ///
    /// let mut engine = Engine::new();
    /// let second = engine.lam_with(|engine, _| engine.lam_with(|_, y| y));
    /// let mut session = engine.session(&Options::new());
    /// let value = session.value(second)?;
    /// let Shape::Function(value) = session.force(value)? else { unreachable!() };
    /// let data = session.peek(&value).unwrap();
    /// assert_eq!((data.arity(), data.chosen(), data.fields().len()), (2, 1, 0));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    #[inline]
    pub fn peek(&self, value: &Value) -> Option<Data<'_>> {
        let machine = &self.engine.evaluators.values.as_ref()?.machine;
        let object = machine.handles.get(value.0).expect(FOREIGN);
        Data::of(machine, Some(object).filter(|_| self.stop.is_none())?)
    }

    /// The value of `function` applied to `arguments`.
    fn evaluate(&mut self, function: Value, arguments: &[Value]) -> Result<Ref, Error> {
        self.machine().current = self.take(function);
        self.attempt(|session| {
            session.machine().reserve(0, arguments.len())?;
            for argument in arguments.iter().rev() {
                let object = session.object(argument);
                let machine = session.machine();
                machine.push_argument(machine.heap.resolve(object));
            }
            loop {
                let (Evaluator { machine, comparer, .. }, terms) = session.parts();
                match comparer.evaluate(machine, terms, Level::FIRST) {
                    Ok(()) => return Ok(std::mem::replace(&mut machine.current, Heap::EMPTY)),
                    Err(Halt::Input) => session.feed()?,
                    Err(halt) => return Err(halt.into_stop().into()),
                }
            }
        })
    }

    /// Answers the machine's call for input.
    fn feed(&mut self) -> Result<(), Error> {
        let term = self.input.as_mut().expect("only the input asks for input")();
        assert!(
            self.engine.loose_range(term) == 0,
            "the input of a session is made of closed terms"
        );
        let piece = self.launch(term)?;
        let (evaluator, terms) = self.parts();
        Ok(evaluator.machine.give_input(piece, terms)?)
    }

    /// Gives the symbol or the literal at the head of the evaluated `object`, unless that is an
    /// abstraction, and adds its arguments to `spine`.
    #[inline]
    fn take_apart(&mut self, object: Ref, spine: &mut Vec<Value>) -> Option<Term> {
        let (first, mut head) = (spine.len(), self.machine().heap.rigid(object));
        while self.machine().heap.kind(head) == Kind::Neutral {
            let application = self.machine().heap.application(head);
            spine.push(self.hold(application.argument));
            head = application.function;
        }
        spine[first..].reverse();
        match self.engine.head(head)? {
            Head::Constant(head) | Head::Meta(head) => Some(head),
            _ => None,
        }
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        let own = std::mem::replace(&mut self.engine.evaluators.values, self.displaced.take());
        if let (Some(evaluator), false) = (own, std::thread::panicking()) {
            self.engine.check_in(evaluator, self.stop);
        }
    }
}
