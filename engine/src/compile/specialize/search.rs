//! Finding the calls that are worth evaluating before the run, and putting their residuals in place.

use super::datum::Data;
use super::graph::{Graph, NO_CENTRE, OPEN, Object};
use super::reduce::Reducer;
use super::{Failure, Outcome, fuse};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::library::store::{Syntax, TermId};

/// The fewest constructors of a datum. The optimizer inlines as much as less would give.
const CONSTRUCTORS: u32 = 8;
/// The moves for each node of a datum. Looking a variable up in a list is what takes most.
const MOVES_PER_NODE: u64 = 512;
/// The most nodes that a datum counts for each of its distinct subterms.
const REPEATS: u64 = 256;
/// The parts that a residual may have for each node of its call.
const PARTS_PER_NODE: u64 = 32;
/// The moves that a query has for data without binders, which may be input and no program, and those
/// that it has for calls of numerals. Both take a few milliseconds.
const DATA_MOVES: u64 = 1 << 18;
const NUMERAL_MOVES: u64 = 8 * fuse::MOVES;

enum Task {
    /// A term, and whether it has been in the query from the start.
    Visit(TermId, bool),
    /// The first term is to become what the second has become.
    Forward(TermId, TermId),
    /// A term whose parts have been visited.
    Rebuild(TermId),
}

pub(super) struct Search<'a> {
    pub(super) reducer: Reducer<'a>,
    data: Data,
    results: IdMap<TermId, TermId>,
    /// The definitions whose results are not themselves.
    replaced: Vec<TermId>,
    /// The moves that are left for each kind of call.
    data_moves: u64,
    numeral_moves: u64,
    /// Each call that has been tried, with its function and its number of nodes.
    pub(super) attempts: Vec<(TermId, u64, Outcome)>,
    pub(super) origins: IdMap<TermId, TermId>,
    /// The definitions that have no such call in them. Without this, all are replaced by their bodies.
    plain: Option<&'a mut IdMap<TermId, ()>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(reducer: Reducer<'a>, plain: Option<&'a mut IdMap<TermId, ()>>) -> Self {
        let (data, results, replaced, attempts, origins) = Default::default();
        let (data_moves, numeral_moves) = (DATA_MOVES, NUMERAL_MOVES);
        Search {
            reducer,
            data,
            results,
            replaced,
            data_moves,
            numeral_moves,
            attempts,
            origins,
            plain,
        }
    }

    fn result(&self, term: TermId) -> TermId {
        self.results.get(&term).copied().unwrap_or(term)
    }

    /// `root`, with residuals in the place of calls. A residual is searched in turn, and so a tower
    /// loses one level after another.
    pub(super) fn rewrite(&mut self, root: TermId) -> Result<TermId, Stop> {
        let mut todo = vec![Task::Visit(root, true)];
        for count in 1_u64.. {
            let Some(task) = todo.pop() else { break };
            if count % 4096 == 0 {
                (self.reducer.overseer)(4 * self.results.allocation_size())?;
            }
            let (term, replacement) = match task {
                Task::Forward(term, other) => {
                    self.results.insert(term, self.result(other));
                    continue;
                }
                Task::Rebuild(term) => (term, self.rebuild(term)?),
                Task::Visit(term, is_original) => {
                    let is_plain = self.reducer.store.node(term).is_normal()
                        || self.plain.as_ref().is_some_and(|plain| plain.contains_key(&term));
                    if is_plain || self.results.try_insert(term, term).is_err() {
                        continue;
                    }
                    let replacement = self.try_call(term, is_original)?;
                    if replacement == term {
                        todo.push(Task::Rebuild(term));
                        todo.extend(
                            self.parts(term).into_iter().map(|part| Task::Visit(part, is_original)),
                        );
                    }
                    (term, replacement)
                }
            };
            if replacement != term {
                todo.extend([Task::Forward(term, replacement), Task::Visit(replacement, false)]);
            }
        }
        Ok(self.result(root))
    }

    /// `residual`, with one more mention of each definition that has been replaced and of each of the
    /// closed `values` that has work in it. The compiler evaluates a closed subterm once if it is written
    /// twice, and else each time that a call reaches it.
    pub(super) fn keep_shared(
        &mut self,
        residual: TermId,
        values: &[TermId],
    ) -> Result<TermId, Stop> {
        let mut shared: Vec<TermId> =
            values.iter().chain(&self.replaced).map(|&value| self.result(value)).collect();
        shared.retain(|&value| matches!(self.reducer.store.syntax(value), Syntax::App(..)));
        self.reducer.store.reserve(shared.len(), shared.len())?;
        let function = shared.iter().fold(residual, |body, _| self.reducer.store.lam(body));
        self.apply(function, &shared)
    }

    /// For an application: its arguments, the last first, and its head.
    fn parts(&self, term: TermId) -> Vec<TermId> {
        match self.reducer.store.syntax(term) {
            Syntax::Lam(body) | Syntax::Centre(_, body) => vec![body],
            Syntax::App(..) => {
                let (head, mut parts) = self.reducer.store.spine(term);
                parts.push(head);
                parts
            }
            _ => self.reducer.definition(term).into_iter().collect(),
        }
    }

    fn rebuild(&mut self, term: TermId) -> Result<TermId, Stop> {
        let old = self.parts(term);
        let mut parts: Vec<TermId> = old.iter().map(|&part| self.result(part)).collect();
        let is_definition = self.reducer.definition(term).is_some();
        let is_changed = parts != old || is_definition && self.plain.is_none();
        let Some(first) = is_changed.then(|| parts.pop()).flatten() else {
            if let Some(plain) =
                self.plain.as_mut().filter(|_| is_definition && self.attempts.is_empty())
            {
                plain.insert(term, ());
            }
            return Ok(term);
        };
        let store = &mut *self.reducer.store;
        store.reserve(1 + parts.len(), 1 + parts.len())?;
        Ok(match store.syntax(term) {
            Syntax::Lam(_) => store.lam(first),
            Syntax::Centre(centre, _) => store.centre(centre, first),
            Syntax::App(..) => self.apply(first, &parts)?,
            _ => {
                self.replaced.push(term);
                first
            }
        })
    }

    /// `arguments` has the last first.
    fn apply(&mut self, function: TermId, arguments: &[TermId]) -> Result<TermId, Stop> {
        let store = &mut *self.reducer.store;
        store.reserve(arguments.len(), arguments.len())?;
        Ok(arguments
            .iter()
            .rev()
            .fold(function, |function, &argument| store.app(function, argument)))
    }

    /// `term` with a residual in the place of the call that it begins with, or else `term`.
    fn try_call(&mut self, term: TermId, is_original: bool) -> Result<TermId, Stop> {
        let (head, arguments) = self.reducer.store.spine(term);
        if arguments.is_empty() || !self.reducer.store.node(head).is_closed() {
            return Ok(term);
        }
        let found = match self.specialize(head, &arguments, is_original) {
            Ok(None) => self.fuse(head, &arguments),
            found => found,
        };
        match found {
            Ok(Some((residual, left))) => self.apply(residual, &arguments[..left]),
            Err(Failure::Stopped(stop)) => Err(stop),
            _ => Ok(term),
        }
    }

    /// Specializes `head` on the data among `arguments`, of which the last is first. Gives the
    /// residual, and the number of arguments that it still needs.
    fn specialize(
        &mut self,
        head: TermId,
        arguments: &[TermId],
        is_original: bool,
    ) -> Result<Option<(TermId, usize)>, Failure> {
        if self.data.builds(head, arguments.len(), &mut self.reducer)? {
            return Ok(None);
        }
        let (mut is_datum, mut nodes) = (Vec::new(), 0);
        for &argument in arguments {
            let extent = self.data.extent(argument, &mut self.reducer)?;
            is_datum.push(extent.constructors >= CONSTRUCTORS);
            if extent.constructors >= CONSTRUCTORS
                && (self.data_moves > 0 || extent.has_binder && is_original)
            {
                let own = self.nodes(argument);
                nodes += own;
                // What a residual holds has been paid for as a part of the datum that it comes from.
                self.data_moves +=
                    if extent.has_binder && is_original { 2 * MOVES_PER_NODE * own } else { 0 };
            }
        }
        let Some(last) = is_datum.iter().position(|&is_datum| is_datum).filter(|_| nodes > 0)
        else {
            return Ok(None);
        };
        let first = is_datum.iter().rposition(|&is_datum| is_datum).unwrap_or(last);
        let function = self.apply(head, &arguments[first + 1..])?;
        // The arguments after the data may be an environment, or else the input of the program.
        let mut outcome = Outcome::OutOfMoves;
        for left in [0].into_iter().chain((last > 0).then_some(last)) {
            let before = self.reducer.moves;
            let attempt = self.attempt(head, &arguments[left..], &is_datum[left..], nodes);
            self.data_moves = self.data_moves.saturating_sub(self.reducer.moves - before);
            outcome = match attempt {
                Ok(residual) => {
                    let outcome =
                        Outcome::Specialized { nodes: self.reducer.store.size(residual).0 };
                    self.attempts.push((function, nodes, outcome));
                    return Ok(Some((residual, left)));
                }
                Err(Failure::Grows) => Outcome::Unbounded,
                Err(Failure::Stopped(Stop::Memory | Stop::Handles)) => Outcome::OutOfMemory,
                Err(failure @ Failure::Stopped(_)) => return Err(failure),
                Err(_) => Outcome::OutOfMoves,
            };
        }
        self.attempts.push((function, nodes, outcome));
        Ok(None)
    }

    /// The size of `datum` as a tree, with its definitions, in which a closed subterm counts once.
    fn nodes(&mut self, datum: TermId) -> u64 {
        let (mut todo, mut seen, mut nodes) = (vec![datum], IdMap::default(), 0);
        // An open subterm may be shared so often that the tree is no measure of anything.
        while let Some(term) = todo.pop().filter(|_| nodes <= REPEATS * seen.len() as u64) {
            let node = self.reducer.store.node(term);
            if seen.insert(term, ()).is_none() || !node.is_closed() {
                nodes += 1;
                match node.syntax() {
                    Syntax::App(function, argument) => todo.extend([function, argument]),
                    Syntax::Lam(body) | Syntax::Centre(_, body) => todo.push(body),
                    _ => todo.extend(self.reducer.definition(term)),
                }
            }
        }
        self.data_moves = self.data_moves.saturating_sub(nodes);
        nodes
    }

    fn attempt(
        &mut self,
        head: TermId,
        arguments: &[TermId],
        is_datum: &[bool],
        nodes: u64,
    ) -> Result<TermId, Failure> {
        let reducer = &mut self.reducer;
        let end = reducer.moves + self.data_moves.min(MOVES_PER_NODE * nodes);
        reducer.frozen.clear();
        loop {
            reducer.restart(end.saturating_sub(reducer.moves));
            let function = reducer.close(head, Graph::EMPTY);
            let loose =
                arguments.iter().map(|&argument| reducer.store.node(argument).loose_range()).max();
            let mut environments = [Graph::EMPTY, Graph::DATUM];
            for index in (0..loose.unwrap_or(0)).rev() {
                reducer.spend(2)?;
                let variable = reducer.graph.add(Object::Free(index), OPEN, NO_CENTRE);
                environments = environments.map(|rest| reducer.graph.bind(variable, rest));
            }
            let close = |(&argument, &is_datum): (&TermId, &bool)| {
                reducer.close(argument, environments[usize::from(is_datum)])
            };
            let arguments: Vec<_> = arguments.iter().zip(is_datum).rev().map(close).collect();
            let value = reducer.evaluate(function, &arguments);
            let most = (PARTS_PER_NODE * nodes) as usize;
            match value.and_then(|value| reducer.residual(value, most, &mut self.origins)) {
                Err(Failure::Freezes(abstraction)) => reducer.frozen.push(abstraction),
                outcome => return outcome,
            }
        }
    }

    /// Like [`Self::specialize`], for a closed call with a Church numeral in it.
    fn fuse(
        &mut self,
        head: TermId,
        arguments: &[TermId],
    ) -> Result<Option<(TermId, usize)>, Failure> {
        let is_numeral = |&part: &TermId| {
            let (head, arguments) = self.reducer.store.spine(part);
            arguments.into_iter().chain([head]).any(|part| self.reducer.is_numeral(part))
        };
        let is_open = |&argument: &TermId| !self.reducer.store.node(argument).is_closed();
        let open = arguments.iter().rposition(is_open).map_or(0, |last| last + 1);
        if self.numeral_moves == 0 || !arguments[open..].iter().chain([&head]).any(is_numeral) {
            return Ok(None);
        }
        for left in open..arguments.len() {
            let (call, before) = (self.apply(head, &arguments[left..])?, self.reducer.moves);
            let (outcome, level) = self.reducer.fused(call);
            match outcome {
                Ok(residual) if level >= fuse::LEVELS => {
                    let [before, nodes] =
                        [call, residual].map(|term| self.reducer.store.size(term).0);
                    self.attempts.push((head, before, Outcome::Fused { nodes }));
                    return Ok(Some((residual, left)));
                }
                Err(failure @ Failure::Stopped(_)) => return Err(failure),
                _ => {}
            }
            // What has compounded is worth a try without the last argument.
            let wasted = (self.reducer.moves - before).min(fuse::MOVES);
            self.numeral_moves = self.numeral_moves.saturating_sub(wasted);
            if level < fuse::LEVELS || self.numeral_moves == 0 {
                break;
            }
        }
        Ok(None)
    }
}
