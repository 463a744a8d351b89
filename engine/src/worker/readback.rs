//! Read-back: from the machine's values to terms of the store.
//!
//! It goes down the leftmost path of the result, evaluating and going under binders, and comes back
//! up building nodes. Building a node that exists already is the sign of repeated work, and earns
//! the memo table its credit.

mod annotation;
mod data;
mod eta;
mod frame;
mod recall;
mod unreduced;

pub(crate) use eta::eta_reduce;

use crate::Stop;
use crate::base::hash::IdMap;
use crate::base::reserve::reserve;
use crate::heap::{Header, Kind, Ref};
use crate::library::store::{MAX_INDEX, MAX_NODES, Store, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::{Index, Level};
use crate::worker::convert;
use crate::worker::machine::{Halt, Machine, Terms};
use crate::worker::memo::{Memo, SLIGHT, Subject};
use frame::{Frame, Packed};

/// The moves between two looks at the limits.
const POLL: u32 = 2048;

/// How much of a value is reduced as it is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Nothing,
    WeakHead,
    Head,
    /// Every β-redex, but no symbol.
    Beta,
    Everything,
}

/// The binders around a value that is read.
#[derive(Clone, Copy)]
pub(crate) struct Context {
    /// The result may mention the variables below this depth.
    pub(crate) visible: Level,
    /// The value mentions none from this depth up.
    pub(crate) depth: Level,
}

impl Context {
    pub(crate) fn at(depth: Level) -> Self {
        Context { visible: depth, depth }
    }
}

/// For each abstraction of a result, the first that it was found to come from.
pub(crate) type Origins = IdMap<TermId, TermId>;

/// What read-back keeps from one query to the next, so that a small one allocates nothing.
#[derive(Default)]
pub(crate) struct Tables {
    memo: Memo,
    remembered: data::Remembered,
    frames: Vec<Packed>,
    /// If the machine records origins: that of each binder whose body is being read.
    binders: Vec<Option<TermId>>,
    pub(crate) origins: Origins,
}

impl Tables {
    fn bytes(&self) -> usize {
        self.memo.bytes()
            + self.remembered.bytes()
            + size_of_val(&*self.frames)
            + size_of_val(&*self.binders)
            + self.origins.allocation_size()
    }

    /// Reads the machine's current object back.
    pub(crate) fn read_back(
        &mut self,
        machine: &mut Machine,
        comparer: &mut convert::Tables,
        (store, symbols): (&mut Store, &Symbols),
        reach: Reach,
        context: Context,
    ) -> Result<TermId, Halt> {
        // A small store grows in small steps, which the headroom of the machine covers.
        if store.end().0 > POLL {
            store.reserve(POLL as usize, POLL as usize)?;
        }
        let hidden = context.depth.0 - context.visible.0;
        self.memo.start(
            machine.tuning(),
            hidden > 0 || symbols.compares_variables || machine.mode().eta && symbols.eta_matters,
            &machine.heap.identities,
        );
        machine.folding = reach == Reach::Beta;
        let mut reader = Reader {
            base: machine.roots.len(),
            follows_heads: reach == Reach::Everything && machine.calls_once(),
            machine,
            comparer,
            store,
            symbols,
            tables: self,
            context,
            depth: context.depth,
            hidden,
            moves_left: POLL,
            repeated: 0,
            knots: None,
        };
        let outcome = reader.read(reach);
        let moves = POLL - reader.moves_left;
        machine.meter.visit(moves as usize);
        if machine.meter.elsewhere.read_back > 0 {
            machine.meter.elsewhere.store = store.bytes();
            machine.meter.elsewhere.read_back = self.bytes();
            machine.note_peak();
            (machine.meter.elsewhere.read_back, self.frames, self.binders) = Default::default();
            self.remembered = data::Remembered::default();
        }
        machine.meter.visit(self.memo.clear());
        self.frames.clear();
        self.binders.clear();
        outcome
    }
}

struct Reader<'a> {
    machine: &'a mut Machine,
    comparer: &'a mut convert::Tables,
    store: &'a mut Store,
    symbols: &'a Symbols,
    tables: &'a mut Tables,
    context: Context,
    depth: Level,
    /// The number of the context's variables that the result may not mention.
    hidden: u32,
    /// How many references the machine holds for others.
    base: usize,
    /// Whether the table is asked about the heads of applications too.
    follows_heads: bool,
    moves_left: u32,
    /// The nodes that it has built since the last new one.
    repeated: u32,
    knots: Option<Box<unreduced::Knots>>,
}

impl Reader<'_> {
    fn read(&mut self, reach: Reach) -> Result<TermId, Halt> {
        if let Reach::WeakHead | Reach::Head = reach {
            self.reduce_head(reach)?;
        }
        let reduces = matches!(reach, Reach::Beta | Reach::Everything);
        loop {
            let leaf = if reduces { self.descend()? } else { self.descend_unreduced()? };
            if let Some(term) = self.ascend(leaf)? {
                return Ok(term);
            }
        }
    }

    #[inline(always)]
    fn evaluate(&mut self) -> Result<(), Halt> {
        self.comparer.evaluate_to_data(
            self.machine,
            Terms { store: self.store, symbols: self.symbols },
            self.depth,
        )
    }

    #[inline(always)]
    fn push(&mut self, frame: Frame) {
        self.tables.frames.push(frame.pack());
    }

    /// Normalizes the current object along its leftmost path, until it meets a finished term.
    fn descend(&mut self) -> Result<TermId, Halt> {
        // What has just been computed is new, so the table is not asked about it.
        let mut fresh = false;
        loop {
            self.poll()?;
            let (object, kind) = self.resolve();
            if kind.is_leaf() {
                return self.leaf(object);
            }
            if let Some(term) = self.as_stored(object)
                && self.store.node(term).is_normal()
                && self.may_stand(term)
            {
                return Ok(term);
            }
            if kind.is_function() {
                if self.is_applied() {
                    self.reapply();
                    fresh = false;
                    continue;
                }
                let constructor = self.machine.constructor(object);
                if (constructor.is_some() || self.follows_heads && !object.is_open())
                    && self.remembers()
                    && let Some(term) = self.remember(object)?
                {
                    return Ok(term);
                }
                let (first, count) = (self.depth, self.enter_binders());
                let body = Subject::Body { function: object, first, count: count as u32 };
                if (constructor.is_none() || object.is_open())
                    && let Some(term) = self.recall(body)?
                {
                    return Ok(term);
                }
                if let Some(constructor) = constructor {
                    return Ok(self.split_constructor(object, constructor)?);
                }
                self.machine.push_variables(first, count)?;
                self.machine.meter.waive(count);
                fresh = self.reduce()?;
                continue;
            }
            if matches!(kind, Kind::Neutral | Kind::Data)
                && !object.is_open()
                && self.remembers()
                && let Some(term) = self.remember(object)?
            {
                return Ok(term);
            }
            if kind == Kind::Thunk
                && self.follows_heads
                && let Some(term) = self.remembered_body(object)
            {
                return Ok(term);
            }
            if !fresh && let Some(term) = self.recall(Subject::Object(object))? {
                return Ok(term);
            }
            fresh = true;
            match kind {
                Kind::Neutral => fresh = self.split(object)?,
                Kind::Data => {
                    let constant = self.machine.constant_of(object);
                    return Ok(self.await_fields(object).map(|()| constant)?);
                }
                Kind::Call if self.machine.heap.is_value(object) => match self.is_applied() {
                    true => self.reapply(),
                    false => self.machine.current = self.machine.heap.call(object).spine,
                },
                Kind::Glued if self.machine.folding => {
                    self.machine.current = self.machine.heap.glued(object).spine;
                }
                _ => fresh = self.reduce()?,
            }
        }
    }

    #[inline(always)]
    fn resolve(&mut self) -> (Ref, Kind) {
        self.machine.current = self.machine.heap.resolve(self.machine.current);
        (self.machine.current, self.machine.heap.kind(self.machine.current))
    }

    /// The term of a closure, if it can stand in the result as it is in the store.
    #[inline(always)]
    fn as_stored(&self, object: Ref) -> Option<TermId> {
        let term = self.machine.heap.as_stored(object, self.depth);
        term.filter(|&term| self.hidden == 0 || self.store.node(term).is_closed())
    }

    /// Goes into one part of an application. Says whether that part is too small for the table.
    #[inline(always)]
    fn split(&mut self, object: Ref) -> Result<bool, Halt> {
        let heap = &self.machine.heap;
        let (function, mut argument) =
            (heap.application(object).function, heap.application(object).argument);
        if !heap.kind(function).is_leaf() {
            let small = heap.applies_leaf(function);
            self.push(Frame::Argument);
            self.machine.roots.push(argument);
            self.machine.current = function;
            return Ok(small);
        }
        let term = self.leaf(function)?;
        let (heap, mut links) = (&self.machine.heap, 1);
        // With the table off, a chain of evaluated applications of this leaf needs no bookkeeping.
        let most = if self.asks() || !argument.is_open() && self.remembers() {
            1
        } else {
            self.moves_left
        };
        while links < most
            && heap.header(argument) == Header::NEUTRAL
            && heap.application(argument).function == function
        {
            (argument, links) = (heap.application(argument).argument, links + 1);
        }
        self.moves_left -= links - 1;
        self.tables
            .frames
            .extend(std::iter::repeat_n(Frame::Function(term).pack(), links as usize));
        self.machine.current = argument;
        Ok(false)
    }

    /// Gives the current function variables for all its parameters, and says how many.
    fn bind_variables(&mut self) -> Result<usize, Stop> {
        let (first, count) = (self.depth, self.enter_binders());
        self.machine.push_variables(first, count).map(|()| count)
    }

    /// Goes under a binder for each parameter of the current function, and says how many.
    #[inline]
    fn enter_binders(&mut self) -> usize {
        let count = self.machine.missing_arguments(self.machine.current);
        if self.machine.mode().origins {
            let origins =
                (0..count).map(|position| self.machine.origin(self.machine.current, position));
            self.tables.binders.extend(origins);
        }
        self.await_binders(count);
        self.depth = self.depth.deeper(count as u32);
        count
    }

    #[inline(always)]
    fn leaf(&mut self, object: Ref) -> Result<TermId, Halt> {
        let heap = &self.machine.heap;
        match heap.kind(object) {
            Kind::Variable => self.variable(heap.level(object)),
            Kind::Integer => Ok(literal(self.machine, self.store, object)),
            // A rule that has been stopped may still have this for a variable that it does not use.
            // Any closed term will do in its place.
            _ if heap.term(object) == TermId::NONE => {
                let variable = self.store.var(Index(0));
                Ok(self.store.lam(variable))
            }
            _ => Ok(heap.term(object)),
        }
    }

    #[inline(always)]
    fn variable(&mut self, level: Level) -> Result<TermId, Halt> {
        let mut index = self.depth.0.wrapping_sub(level.0 + 1);
        if self.hidden > 0 && level < self.context.depth {
            if level >= self.context.visible {
                return Err(Halt::Escape(level));
            }
            index -= self.hidden;
        }
        if index > MAX_INDEX { Err(Stop::Handles.into()) } else { Ok(self.store.var(Index(index))) }
    }

    /// Builds on `term` up to the next argument, which it makes current, or to the whole result.
    fn ascend(&mut self, mut term: TermId) -> Result<Option<TermId>, Stop> {
        loop {
            while self.tables.memo.pending_height() == Some(self.tables.frames.len()) {
                self.tables.memo.finish_term(term, self.effort(), self.store)?;
            }
            match self.tables.frames.pop().map(Packed::unpack) {
                None => return Ok(Some(term)),
                Some(Frame::Function(function)) => {
                    self.poll()?;
                    let next = self.store.end();
                    term = self.store.app(function, term);
                    self.note_repetition(term < next);
                }
                Some(frame @ (Frame::Argument | Frame::Application)) => {
                    self.push(Frame::Function(term));
                    self.machine.current = self.machine.roots.pop();
                    if let Frame::Application = frame {
                        self.machine.roots.pop();
                    }
                    return Ok(None);
                }
                Some(Frame::Data) => self.finish_data(term)?,
                Some(Frame::Knot) => term = self.close_knot(term),
                Some(Frame::Annotation) => return self.begin_annotation(term).map(|()| None),
                Some(Frame::Annotated) => term = self.annotate(term),
                Some(Frame::Binders(count)) => {
                    let next = self.store.end();
                    for _ in 0..count {
                        self.poll()?;
                        term = self.store.lam(term);
                        if let Some(Some(origin)) = self.tables.binders.pop() {
                            self.tables.origins.try_reserve(1).or(Err(Stop::Memory))?;
                            self.tables.origins.entry(term).or_insert(origin);
                        }
                    }
                    self.note_repetition(term < next);
                    self.depth = Level(self.depth.0 - count);
                }
            }
        }
    }

    /// A count that rises by one for each move or sixteen steps, and by more than is slight for each hit.
    #[inline(always)]
    fn effort(&self) -> u32 {
        let meter = &self.machine.meter;
        let earlier = meter.visited() + meter.steps() / 16 + u64::from(SLIGHT) * meter.memo_hits();
        (earlier as u32).wrapping_add(POLL - self.moves_left)
    }

    /// It has built a node, which `existed` or is new. Any data has small parts that recur, so only a
    /// long run of the first kind is a sign of repeated work.
    #[inline(always)]
    fn note_repetition(&mut self, existed: bool) {
        self.repeated = if existed { self.repeated.saturating_add(1) } else { 0 };
        if self.repeated > SLIGHT {
            self.tables.memo.earn_for_repetition();
        }
    }

    #[inline(always)]
    fn poll(&mut self) -> Result<(), Stop> {
        self.moves_left -= 1;
        if self.moves_left == 0 { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        self.moves_left = POLL;
        self.make_room(POLL)
    }

    /// Looks at the limits after `made` moves, and makes room for those up to the next look.
    #[cold]
    fn make_room(&mut self, made: u32) -> Result<(), Stop> {
        let graph = self.machine.heap.bytes() + self.store.bytes();
        let left = self.machine.meter.memory_left(self.machine.bytes());
        self.tables.memo.trim(graph, left, &self.machine.heap.identities);
        let (moves, meter) = (POLL as usize, &mut self.machine.meter);
        meter.visit(made as usize);
        (meter.elsewhere.store, meter.elsewhere.read_back) =
            (self.store.bytes(), 1 + self.tables.bytes());
        if self.tables.frames.len() > MAX_NODES {
            return Err(Stop::Handles);
        }
        let limit = meter.memory_left(0);
        reserve(&mut self.tables.frames, 2 * moves, limit)?;
        self.machine.roots.reserve(2 * moves, limit)?;
        if self.machine.may_spare_steps() {
            self.tables
                .remembered
                .reserve(&mut self.machine.heap.identities, [moves, graph, limit])?;
        }
        let more = self.tables.memo.reserve(moves, &mut self.machine.heap.identities, limit)?;
        let terms = Terms { store: self.store, symbols: self.symbols };
        let more = more + self.store.growth_bytes(moves);
        self.machine.check_walk(made.into(), self.tables.frames.len(), more, terms)?;
        self.store.reserve(2 * moves, moves)
    }
}

/// The term of the integer `object`.
pub(crate) fn literal(machine: &Machine, store: &mut Store, object: Ref) -> TermId {
    match machine.heap.integer(object) {
        Some(value) => store.int(value),
        None => store.natural(machine.heap.natural(object).unwrap_or_default()),
    }
}
