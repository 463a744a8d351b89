//! Lazy values, for hosts that consume a result piece by piece.

use hashbrown::hash_map::Entry as Slot;

use crate::compile::{Entry, Subject};
use crate::evaluator::Evaluator;
use crate::hash::IdMap;
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Heap, Kind, Ref};
use crate::machine::{Halt, Machine, Terms};
use crate::readback::literal;
use crate::store::TermId;
use crate::variable::Level;
use crate::{Engine, Error, Options, Stop, Term};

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
    /// Present until the session is dropped.
    evaluator: Option<Box<Evaluator>>,
    stop: Option<Stop>,
    /// `None` for a term that runs from the store.
    entries: IdMap<TermId, Option<Entry>>,
    /// The positions among the machine's handles that no value has.
    vacant: Vec<usize>,
    input: Option<Box<dyn FnMut() -> Term + 'e>>,
    stamp: u64,
}

/// A value of a [`Session`], evaluated or not. It stays alive until it is consumed or
/// [discarded](Session::discard).
///
/// # Panics
///
/// A session panics if it is given a value of another.
#[derive(Debug)]
#[must_use = "a value that is not consumed or discarded keeps all that it leads to"]
pub struct Value {
    position: usize,
    session: u64,
}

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
        Session {
            engine: self,
            evaluator: Some(evaluator),
            stop: started.err(),
            entries: IdMap::default(),
            vacant: Vec::new(),
            input: None,
            stamp: crate::stamp::random_stamp(),
        }
    }
}

impl<'e> Session<'e> {
    #[inline]
    fn parts(&mut self) -> (&mut Evaluator, Terms<'_>) {
        let evaluator = self.evaluator.as_mut().expect("the session is open");
        (evaluator, Terms { store: &self.engine.store, symbols: &self.engine.symbols })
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

    #[inline]
    fn hold(&mut self, object: Ref) -> Value {
        let vacant = self.vacant.pop();
        let held = &mut self.machine().handles;
        let position = vacant.unwrap_or_else(|| {
            held.push(object);
            held.len() - 1
        });
        held.replace(position, object);
        Value { position, session: self.stamp }
    }

    #[inline]
    fn position(&self, value: &Value) -> usize {
        assert!(value.session == self.stamp, "this value belongs to another session");
        value.position
    }

    #[inline]
    fn take(&mut self, value: Value) -> Ref {
        let position = self.position(&value);
        self.vacant.push(position);
        self.machine().handles.replace(position, Heap::EMPTY)
    }

    fn launch(&mut self, term: Term) -> Result<Ref, Error> {
        let term = self.engine.id_in_context(term, 0)?;
        let machine = &mut self.evaluator.as_mut().expect("the session is open").machine;
        let terms = Terms { store: &self.engine.store, symbols: &self.engine.symbols };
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
        let room = self.attempt(|session| Ok(session.machine().reserve(APPLICATION_WORDS, 0)?));
        let (function, argument) = (self.take(function), self.take(argument));
        // After a stop, no value is looked at.
        let object =
            room.map_or(Heap::EMPTY, |()| self.machine().heap.suspended(function, argument));
        self.hold(object)
    }

    /// A second handle to `value`. They share its evaluation.
    pub fn share(&mut self, value: &Value) -> Value {
        let position = self.position(value);
        let object = self.machine().handles.get(position);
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
        let room = self.attempt(|session| Ok(session.machine().reserve(APPLICATION_WORDS, 0)?));
        let object = room.map_or(Heap::EMPTY, |()| self.machine().unread_input());
        self.hold(object)
    }

    /// Evaluates `value` to weak head normal form.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`].
    pub fn force(&mut self, value: Value) -> Result<Shape, Error> {
        let object = self.take(value);
        self.evaluate(object, &[])?;
        let mut arguments = Vec::new();
        let head = self.take_apart(&mut arguments);
        if let Some(value) = self.machine().heap.integer(head).filter(|_| arguments.is_empty()) {
            return Ok(Shape::Int(value));
        }
        Ok(match self.leaf(head) {
            Some(head) => Shape::Stuck { head, arguments },
            None => Shape::Function(self.hold(head)),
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
        let function = self.take(function);
        self.evaluate(function, arguments)?;
        let head = self.take_apart(spine);
        Ok(self.leaf(head))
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
        let position = self.position(value);
        let machine = &self.evaluator.as_ref().filter(|_| self.stop.is_none())?.machine;
        Data::of(machine, machine.handles.get(position))
    }

    /// Makes the value of `function` applied to `arguments` the machine's current object.
    fn evaluate(&mut self, function: Ref, arguments: &[Value]) -> Result<(), Error> {
        self.attempt(|session| {
            session.machine().current = function;
            session.machine().reserve(0, arguments.len())?;
            for argument in arguments.iter().rev() {
                let (position, machine) = (session.position(argument), session.machine());
                machine.stack.push(machine.heap.resolve(machine.handles.get(position)));
            }
            loop {
                let (Evaluator { machine, comparer, .. }, terms) = session.parts();
                match comparer.evaluate(machine, terms, Level::FIRST) {
                    Ok(()) => return Ok(()),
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
        let (Evaluator { machine, .. }, terms) = self.parts();
        let is_in_question = machine.held.len() > 0;
        machine.held.push(piece);
        machine.reserve(2 * APPLICATION_WORDS, 0)?;
        let rest = machine.unread_input();
        let stream = machine.heap.suspended(machine.held.pop(), rest);
        machine.heap.update(machine.current, stream);
        if is_in_question {
            // The comparison has been dropped, so the match that asked for it starts again.
            machine.held.truncate(0);
            machine.suspend_all(terms)?;
            machine.folding = false;
        }
        Ok(())
    }

    /// Gives the head of the machine's current value, and adds its arguments to `spine`.
    #[inline]
    fn take_apart(&mut self, spine: &mut Vec<Value>) -> Ref {
        let (machine, first) = (self.machine(), spine.len());
        let mut head = machine.heap.rigid(std::mem::replace(&mut machine.current, Heap::EMPTY));
        while self.machine().heap.kind(head) == Kind::Neutral {
            let application = self.machine().heap.application(head);
            spine.push(self.hold(application.argument));
            head = application.function;
        }
        spine[first..].reverse();
        head
    }

    /// The symbol or the literal that `head` is, unless it is an abstraction.
    #[inline]
    fn leaf(&mut self, head: Ref) -> Option<Term> {
        let machine = &self.evaluator.as_ref().expect("the session is open").machine;
        let term = match machine.heap.kind(head) {
            Kind::Integer => literal(machine, &mut self.engine.store, head),
            Kind::Constant => machine.heap.term(head),
            _ => return None,
        };
        Some(self.engine.term(term))
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        if let (Some(evaluator), false) = (self.evaluator.take(), std::thread::panicking()) {
            self.engine.check_in(evaluator, self.stop);
        }
    }
}
