//! A lazy machine on terms of the store, whose variables may be unknown, and which does not call the
//! functions of the interpreted program.

use super::Failure;
use super::fuse::Fusion;
use super::graph::{
    CALLED, Graph, HOLDS_DATUM, IS_DATUM, Id, LACKING, NO_CENTRE, Node, OPEN, Object, Scope,
};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::base::reserve::reserve;
use crate::library::store::{Store, Syntax, TermId};
use crate::library::symbol::{Left, Meaning, Symbols};
use crate::library::variable::Index;

/// The moves between two looks at the limits.
const POLL: u64 = 1 << 13;

/// Is told how many more bytes are about to be held, and says whether the limits allow that.
pub(super) type Overseer<'a> = &'a mut dyn FnMut(usize) -> Result<(), Stop>;

#[derive(Clone, Copy)]
struct Frame {
    /// A thunk to update, or an eliminator that waits for its operand.
    waiting: Id,
    /// The height of the arguments and the scope, when it was pushed.
    arguments: usize,
    scope: Scope,
}

pub(super) struct Reducer<'a> {
    pub(super) store: &'a mut Store,
    pub(super) symbols: &'a Symbols,
    pub(super) overseer: Overseer<'a>,
    pub(super) graph: Graph,
    /// The first is on top.
    arguments: Vec<Id>,
    frames: Vec<Frame>,
    /// The thunk of each definition, outside the datum and in it.
    definitions: IdMap<(TermId, bool), Id>,
    /// The abstractions whose closures, if they hold a part of the datum, are the program's functions.
    pub(super) frozen: Vec<TermId>,
    pub(super) fusion: Option<Fusion>,
    /// The outermost scope on which the work so far depends.
    pub(super) outermost: Scope,
    pub(super) scopes: u32,
    pub(super) moves: u64,
    pub(super) allowed: u64,
    next_check: u64,
}

impl<'a> Reducer<'a> {
    pub(super) fn new(store: &'a mut Store, symbols: &'a Symbols, overseer: Overseer<'a>) -> Self {
        let (arguments, frames, definitions, frozen, fusion, outermost) = Default::default();
        Reducer {
            store,
            symbols,
            overseer,
            graph: Graph::new(),
            arguments,
            frames,
            definitions,
            frozen,
            fusion,
            outermost,
            scopes: 0,
            moves: 0,
            allowed: 0,
            next_check: 0,
        }
    }

    /// Forgets all nodes, and allows `moves` more moves.
    pub(super) fn restart(&mut self, moves: u64) {
        self.graph.nodes.truncate(2);
        self.arguments.clear();
        self.frames.clear();
        self.definitions.clear();
        (self.graph.scope, self.scopes, self.fusion) = Default::default();
        (self.allowed, self.next_check) = (self.moves + moves, self.moves);
    }

    /// Counts `moves`, each of which may make two nodes.
    #[inline(always)]
    pub(super) fn spend(&mut self, moves: u64) -> Result<(), Failure> {
        self.moves += moves;
        if self.moves >= self.next_check { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Failure> {
        let left = self.allowed.checked_sub(self.moves).ok_or(Failure::Moves)?;
        self.next_check = self.moves + POLL.min(left + 1);
        let (nodes, more) = (&mut self.graph.nodes, 2 * POLL.min(left) as usize);
        if more == 2 * POLL as usize && nodes.len() >= more {
            // The stacks and the residual are no larger than the graph, and grow by doubling.
            (self.overseer)(4 * size_of_val(&**nodes))?;
            let fits =
                nodes.len() < u32::MAX as usize / 2 && reserve(nodes, more, usize::MAX).is_ok();
            fits.then_some(()).ok_or(Stop::Memory)?;
        }
        Ok(())
    }

    /// A node for `term` in `environment`.
    #[inline(always)]
    pub(super) fn close(&mut self, term: TermId, environment: Id) -> Id {
        match self.store.syntax(term) {
            Syntax::Var(Index(index)) => {
                self.moves += u64::from(index / 8);
                self.graph.look_up(environment, index)
            }
            Syntax::Lam(_) | Syntax::App(..) | Syntax::Centre(..) => {
                self.graph.suspend(term, environment, self.store)
            }
            _ if self.definition(term).is_some() => {
                let in_datum = self.graph[environment].flags & IS_DATUM != 0;
                *self.definitions.entry((term, in_datum)).or_insert_with(|| {
                    let thunk = self.graph.suspend(term, environment, self.store);
                    self.graph[thunk].scope = Scope::default();
                    thunk
                })
            }
            _ => self.graph.add(Object::Constant(term), 0, NO_CENTRE),
        }
    }

    pub(super) fn meaning(&self, term: TermId) -> Option<&'a Meaning> {
        let Syntax::Symbol(symbol) = self.store.syntax(term) else { return None };
        Some(&self.symbols[symbol].meaning)
    }

    pub(super) fn definition(&self, term: TermId) -> Option<TermId> {
        if let &Meaning::Definition(body) = self.meaning(term)? { Some(body) } else { None }
    }

    /// Reduces `function` applied to `arguments` to weak head normal form. After a failure, the thunks
    /// that it has begun are unevaluated again.
    pub(super) fn evaluate(&mut self, function: Id, arguments: &[Id]) -> Result<Id, Failure> {
        let (floor, waiting) = (self.frames.len(), Graph::EMPTY);
        self.push_frame(waiting);
        self.arguments.extend(arguments.iter().rev());
        let outcome = self.run(function, floor + 1);
        for frame in self.frames.drain(floor..).rev() {
            self.graph[frame.waiting].value = Graph::UNEVALUATED;
            self.arguments.truncate(frame.arguments);
            self.graph.scope = frame.scope;
        }
        outcome
    }

    #[inline(always)]
    fn push_frame(&mut self, waiting: Id) {
        self.frames.push(Frame {
            waiting,
            arguments: self.arguments.len(),
            scope: self.graph.scope,
        });
    }

    #[inline(always)]
    fn available(&self) -> usize {
        self.arguments.len() - self.frames.last().expect("an evaluation is under way").arguments
    }

    #[inline(always)]
    fn pop(&mut self) -> Id {
        self.arguments.pop().expect("an argument is available")
    }

    /// Notes that `node` has been looked at.
    #[inline(always)]
    pub(super) fn depend_on(&mut self, node: &Node) {
        if node.flags & OPEN != 0 {
            self.outermost = self.outermost.min(node.scope);
        }
    }

    fn run(&mut self, mut current: Id, floor: usize) -> Result<Id, Failure> {
        loop {
            self.spend(1)?;
            let node = self.graph[current];
            self.depend_on(&node);
            current = match node.object {
                Object::Thunk(..) if node.value == Graph::RUNNING => return Err(Failure::Moves),
                Object::Thunk(..) if node.value != Graph::UNEVALUATED => node.value,
                Object::Thunk(term, environment) => {
                    self.push_frame(current);
                    (self.graph[current].value, self.graph.scope) = (Graph::RUNNING, node.scope);
                    self.walk(self.definition(term).unwrap_or(term), environment)?
                }
                _ if self.available() == 0 && self.frames.len() == floor => return Ok(current),
                _ if self.available() == 0 => self.give(current)?,
                Object::Closure(term, _) if !self.is_frozen(term, node.flags) => {
                    let (term, environment) = self.note_call(current)?;
                    self.walk(term, environment)?
                }
                Object::Constant(term) => self.apply_constant(current, term),
                Object::Stuck(function, argument) if node.flags & LACKING != 0 => {
                    self.arguments.push(argument);
                    function
                }
                _ => self.stick(current, 0),
            };
        }
    }

    #[inline(always)]
    fn stick(&mut self, function: Id, flags: u8) -> Id {
        let argument = self.pop();
        self.graph.stuck(function, argument, flags)
    }

    /// Whether a closure of `abstraction` with `flags` is a function of the interpreted program.
    #[inline(always)]
    pub(super) fn is_frozen(&self, abstraction: TermId, flags: u8) -> bool {
        flags & HOLDS_DATUM != 0 && self.frozen.contains(&abstraction)
    }

    /// The `closure` is about to be called. Gives its abstraction and its environment.
    ///
    /// An interpreter uses each part of the datum once. If a closure that holds one is called twice,
    /// and is not itself data, that is the doing of the interpreted program.
    #[inline(always)]
    pub(super) fn note_call(&mut self, closure: Id) -> Result<(TermId, Id), Failure> {
        let flags = self.graph[closure].flags;
        self.graph[closure].flags |= CALLED;
        if self.fusion.is_some() {
            self.fuse(closure, flags)?;
        }
        let Object::Closure(term, environment) = self.graph[closure].object else {
            unreachable!("it is a closure")
        };
        let is_repeated = flags & (CALLED | HOLDS_DATUM) == CALLED | HOLDS_DATUM;
        if is_repeated && !self.frozen.contains(&term) && !self.is_data(term, flags)? {
            return Err(Failure::Freezes(term));
        }
        Ok((term, environment))
    }

    /// Whether a closure of `abstraction` with `flags` is a constructor, or a binder of the datum.
    fn is_data(&mut self, abstraction: TermId, flags: u8) -> Result<bool, Failure> {
        let mut head = abstraction;
        while let (Syntax::Lam(inner) | Syntax::App(inner, _) | Syntax::Centre(_, inner), false) =
            (self.store.syntax(head), self.store.node(head).is_closed())
        {
            self.spend(1)?;
            head = inner;
        }
        Ok(flags & IS_DATUM != 0 && self.store.node(head).is_closed()
            || self.selection(abstraction)?.is_some())
    }

    /// If `term` is an abstraction that applies one of its parameters: their number, and its body.
    pub(super) fn selection(&mut self, mut term: TermId) -> Result<Option<(u32, TermId)>, Failure> {
        let (mut binders, mut moves) = (0, 0);
        while let Syntax::Lam(body) = self.store.syntax(term) {
            (binders, term) = (binders + 1, body);
        }
        let mut head = term;
        while let Syntax::App(function, _) = self.store.syntax(head) {
            (head, moves) = (function, moves + 1);
        }
        self.spend(u64::from(moves + binders) / 8)?;
        let selects =
            matches!(self.store.syntax(head), Syntax::Var(Index(index)) if index < binders);
        Ok(selects.then_some((binders, term)))
    }

    /// Goes down the spine of `term`, and gives what is to be entered.
    #[inline(always)]
    fn walk(&mut self, mut term: TermId, mut environment: Id) -> Result<Id, Failure> {
        let floor = self.arguments.len() - self.available();
        loop {
            self.spend(1)?;
            let node = self.store.node(term);
            if node.is_closed() && environment > Graph::DATUM {
                environment = self.graph.emptied(environment);
            }
            match node.syntax() {
                Syntax::App(function, argument) => {
                    let argument = self.close(argument, environment);
                    self.arguments.push(argument);
                    term = function;
                }
                Syntax::Lam(body)
                    if self.arguments.len() > floor
                        && !self.is_frozen(term, self.graph[environment].flags) =>
                {
                    let argument = self.pop();
                    (term, environment) = (body, self.graph.bind(argument, environment));
                }
                Syntax::Centre(centre, body) => {
                    (term, environment) = (body, self.graph.under_centre(environment, centre));
                }
                _ => return Ok(self.close(term, environment)),
            }
        }
    }

    /// An eliminator has one rule for a constructor, whatever its fields are, so it can reduce before
    /// the variables are known. Other rules may overlap, and are left to the run.
    fn apply_constant(&mut self, constant: Id, term: TermId) -> Id {
        match self.meaning(term) {
            Some(&Meaning::Eliminator { parameters, .. })
                if self.available() > parameters as usize =>
            {
                self.push_frame(constant);
                self.arguments[self.arguments.len() - 1 - parameters as usize]
            }
            Some(Meaning::Eliminator { .. }) => {
                (0..self.available()).fold(constant, |function, _| self.stick(function, LACKING))
            }
            _ => self.stick(constant, 0),
        }
    }

    /// Gives `value` to the newest frame, and says what is to be entered.
    #[inline(always)]
    fn give(&mut self, value: Id) -> Result<Id, Failure> {
        let Frame { waiting, scope, .. } = self.frames.pop().expect("a frame is above the floor");
        self.graph.scope = scope;
        if let Object::Constant(eliminator) = self.graph[waiting].object {
            return self.eliminate(waiting, eliminator, value);
        }
        self.graph[waiting].value = value;
        Ok(value)
    }

    /// The head of `value`, and its arguments, the last first.
    pub(super) fn spine(&self, mut value: Id) -> (Id, Vec<Id>) {
        let mut arguments = Vec::new();
        while let Object::Stuck(function, argument) = self.graph[value].object {
            arguments.push(argument);
            value = function;
        }
        (value, arguments)
    }

    fn eliminate(&mut self, constant: Id, eliminator: TermId, operand: Id) -> Result<Id, Failure> {
        let ((head, fields), symbols) = (self.spine(operand), self.symbols);
        if let (Syntax::Symbol(eliminator), Object::Constant(head)) =
            (self.store.syntax(eliminator), self.graph[head].object)
            && let Syntax::Symbol(constructor) = self.store.syntax(head)
            && let Meaning::Eliminator { parameters, .. } = symbols[eliminator].meaning
            && matches!(symbols[constructor].meaning, Meaning::Constructor { arity } if arity as usize == fields.len())
            && let rules = symbols[eliminator].rules()
            && let Some(rule) = rules.iter().find(|rule| rule.left == Left::Constructor(constructor))
            // The work of an application is shared by all the uses of its rule.
            && !matches!(self.store.syntax(rule.body), Syntax::App(..))
        {
            self.spend((fields.len() + rules.len() / 8) as u64)?;
            let position = self.arguments.len() - 1 - parameters as usize;
            self.arguments.splice(position..=position, fields);
            return self.walk(rule.body, Graph::EMPTY);
        }
        self.spend(fields.len() as u64)?;
        Ok(self.stick(constant, 0))
    }
}
