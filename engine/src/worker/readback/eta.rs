//! η-reduction of a β-normal term, on its graph.
//!
//! Taking out one binder renumbers all that lies under it. So a first pass finds the binders that go,
//! which depends on each abstraction alone, and a second builds the result once.

use smallvec::{SmallVec, smallvec};

use super::Origins;
use crate::Stop;
use crate::base::hash::IdMap;
use crate::base::reserve::reserve;
use crate::library::store::{Loose, LooseSets, Store, Syntax, TermId};
use crate::library::variable::Index;
use crate::worker::machine::Machine;

/// The moves between two looks at the limits.
const POLL: usize = 2048;

/// The η-normal form of `root`, within the limits of the query that `machine` runs. Abstractions that
/// are built anew get the `origins` of the old, if the machine records those.
pub(crate) fn eta_reduce(
    machine: &mut Machine,
    store: &mut Store,
    origins: &mut Origins,
    root: TermId,
) -> Result<TermId, Stop> {
    let (mut has_redex, mut shared) = (false, Vec::new());
    let mut count = 0_usize;
    store.each_subterm(root, |term, paths| {
        if count.is_multiple_of(POLL) && count > 0 {
            reserve(&mut shared, POLL, machine.meter.memory_left(0))?;
            machine.meter.elsewhere.read_back = size_of_val(&*shared);
            machine.check(0)?;
        }
        count += 1;
        has_redex |= may_be_redex(store, term);
        if paths > 1 && matches!(store.syntax(term), Syntax::Lam(_) | Syntax::App(..)) {
            shared.push(term);
        }
        Ok(())
    })?;
    machine.meter.visit(count);
    if !has_redex {
        return Ok(root);
    }
    let origins = machine.mode().origins.then_some(origins);
    let mut reducer = Reducer { machine, store, origins, moves: 0, tables: Tables::default() };
    for &term in &shared {
        reducer.poll()?;
        reducer.tables.shared.insert(term, false);
    }
    drop(shared);
    reducer.find_redexes(root)?;
    if reducer.tables.redexes.is_empty() { Ok(root) } else { reducer.rebuild(root) }
}

/// Whether `term` is `λx. f x`, where `f` is not known to mention `x`.
fn may_be_redex(store: &Store, term: TermId) -> bool {
    let Syntax::Lam(body) = store.syntax(term) else { return false };
    matches!(store.syntax(body), Syntax::App(function, argument)
        if store.syntax(argument) == Syntax::Var(Index(0))
            && store.node(function).loose_set().is_none_or(|set| set & 1 == 0))
}

/// A subterm, and as much about the binders around it as its result depends on.
type Instance = (TermId, SmallVec<[u32; 4]>);

#[derive(Clone, Copy)]
enum Move {
    Enter(TermId),
    Leave(TermId),
}

#[derive(Clone, Copy, Default)]
struct Binder {
    /// In the first pass, how often its variable has been met. In the second, how many binders stay,
    /// up to and with this one.
    count: u32,
    /// A number for this visit. In the second pass, for the visit to the innermost binder that goes.
    visit: u64,
}

#[derive(Default)]
struct Tables {
    /// The subterms that occur more than once, and whether the first pass has been through each.
    shared: IdMap<TermId, bool>,
    /// For each abstraction that goes: the part that takes its place, and the binders above that.
    redexes: IdMap<TermId, (TermId, u32)>,
    loose: LooseSets,
    /// The parts of shared subterms that have been counted, with the binders between the two and the
    /// visit to the binder around them.
    counted: IdMap<(TermId, u32, u64), ()>,
    results: IdMap<Instance, TermId>,
    /// The bytes that the keys of `results` own.
    spilled: usize,
    /// The binders around the present subterm, innermost last.
    binders: Vec<Binder>,
    todo: Vec<Move>,
    built: Vec<TermId>,
}

struct Reducer<'a> {
    machine: &'a mut Machine,
    store: &'a mut Store,
    origins: Option<&'a mut Origins>,
    moves: u64,
    tables: Tables,
}

impl Reducer<'_> {
    fn poll(&mut self) -> Result<(), Stop> {
        self.moves += 1;
        self.machine.meter.visit(1);
        if !self.moves.is_multiple_of(POLL as u64) {
            return Ok(());
        }
        let Tables { shared, redexes, loose, counted, results, spilled, binders, todo, built } =
            &mut self.tables;
        let maps = shared.allocation_size()
            + redexes.allocation_size()
            + loose.bytes()
            + counted.allocation_size()
            + results.allocation_size();
        let lists = size_of_val(&**binders) + size_of_val(&**todo) + size_of_val(&**built);
        let elsewhere = &mut self.machine.meter.elsewhere;
        (elsewhere.store, elsewhere.read_back) = (self.store.bytes(), maps + lists + *spilled);
        // A table that grows takes twice its size again.
        self.machine.check(2 * maps)?;
        let limit = self.machine.meter.memory_left(0);
        reserve(binders, POLL, limit)?;
        reserve(todo, 3 * POLL, limit)?;
        reserve(built, POLL, limit)?;
        self.store.reserve(POLL, POLL)
    }

    fn innermost(&self) -> Binder {
        self.tables.binders.last().copied().unwrap_or_default()
    }

    /// What `term` comes to when the redexes at its root go, and the binders above that part.
    fn stripped(&self, term: TermId) -> (TermId, u32) {
        self.tables.redexes.get(&term).copied().unwrap_or((term, 0))
    }

    /// Makes sure that the loose indices of `term` have been worked out.
    fn learn(&mut self, term: TermId) -> Result<(), Stop> {
        let mut todo: SmallVec<[TermId; 8]> = smallvec![term];
        while let Some(&term) = todo.last() {
            if !matches!(self.tables.loose.get(self.store, term), Loose::Unknown) {
                todo.pop();
                continue;
            }
            self.poll()?;
            todo.extend(self.tables.loose.learn(self.store, term)?);
        }
        Ok(())
    }

    /// η-reduction takes out no variable but that of its binder, so the others are counted as they are.
    fn find_redexes(&mut self, root: TermId) -> Result<(), Stop> {
        self.tables.todo.push(Move::Enter(root));
        while let Some(next) = self.tables.todo.pop() {
            self.poll()?;
            let (Move::Enter(term) | Move::Leave(term)) = next;
            match (next, self.store.syntax(term)) {
                (Move::Leave(_), Syntax::Lam(body)) => {
                    let once = self.tables.binders.pop().filter(|binder| binder.count == 1);
                    let contractum = once.and_then(|_| self.contractum(body));
                    self.tables.redexes.extend(contractum.map(|part| (term, part)));
                }
                (_, Syntax::Var(index)) => _ = count_uses(&mut self.tables.binders, index.0, 1),
                _ if self
                    .tables
                    .shared
                    .get_mut(&term)
                    .is_some_and(|seen| std::mem::replace(seen, true)) =>
                {
                    self.count_again(term)?;
                }
                (_, Syntax::Lam(body)) => {
                    self.tables.binders.push(Binder { count: 0, visit: self.moves });
                    self.tables.todo.extend([Move::Leave(term), Move::Enter(body)]);
                }
                (_, Syntax::App(function, argument)) => {
                    self.tables.todo.extend([Move::Enter(argument), Move::Enter(function)]);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// What takes the place of `λx. body`, if `body` comes to `f x`. It has `x` once.
    fn contractum(&self, body: TermId) -> Option<(TermId, u32)> {
        let (body, above) = self.stripped(body);
        let Syntax::App(function, argument) = self.store.syntax(body) else { return None };
        let ((function, around), (argument, inner)) =
            (self.stripped(function), self.stripped(argument));
        (self.store.syntax(argument) == Syntax::Var(Index(above + inner)))
            .then_some((function, 1 + above + around))
    }

    /// Counts the variables of a subterm that has been gone through. Only those that it ends in can go,
    /// so the others may as well count twice.
    fn count_again(&mut self, term: TermId) -> Result<(), Stop> {
        let (mut term, mut inner) = self.stripped(term);
        while let Syntax::App(function, argument) = self.store.syntax(term)
            && let (argument, under) = self.stripped(argument)
            && let Syntax::Var(index) = self.store.syntax(argument)
            && count_uses(&mut self.tables.binders, index.0 - under - inner, 1) == 1
        {
            self.poll()?;
            let (function, around) = self.stripped(function);
            (term, inner) = (function, inner + around);
        }
        let times = if let Syntax::Var(_) = self.store.syntax(term) { 1 } else { 2 };
        self.learn(term)?;
        let visit = self.innermost().visit;
        let mut todo: SmallVec<[(TermId, u32); 8]> = smallvec![(term, inner)];
        while let Some((term, inner)) = todo.pop() {
            self.poll()?;
            let Tables { loose, binders, counted, .. } = &mut self.tables;
            if let Loose::Exactly(indices) = loose.get(self.store, term) {
                let outer = indices.filter_map(|index| index.0.checked_sub(inner));
                outer.for_each(|index| _ = count_uses(binders, index, times));
            } else if counted.insert((term, inner, visit), ()).is_none() {
                match self.store.syntax(term) {
                    Syntax::Lam(body) => todo.push((body, inner + 1)),
                    Syntax::App(function, argument) => {
                        todo.extend([(function, inner), (argument, inner)]);
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn rebuild(&mut self, root: TermId) -> Result<TermId, Stop> {
        self.tables.todo.push(Move::Enter(root));
        while let Some(next) = self.tables.todo.pop() {
            self.poll()?;
            match next {
                Move::Enter(term) => self.enter(term)?,
                Move::Leave(term) => self.leave(term)?,
            }
        }
        Ok(self.pop())
    }

    fn pop(&mut self) -> TermId {
        self.tables.built.pop().expect("each part has been built")
    }

    fn enter(&mut self, term: TermId) -> Result<(), Stop> {
        if let Some(instance) = self.instance(term)?
            && let Some(&result) = self.tables.results.get(&instance)
        {
            self.tables.built.push(result);
            return Ok(());
        }
        let outer = self.innermost();
        match self.store.syntax(term) {
            Syntax::Lam(body) => {
                let (part, gone) = self.stripped(term);
                for _ in 0..gone {
                    self.poll()?;
                    self.tables.binders.push(Binder { visit: self.moves, ..outer });
                }
                if gone == 0 {
                    self.tables.binders.push(Binder { count: outer.count + 1, ..outer });
                }
                let part = if gone == 0 { body } else { part };
                self.tables.todo.extend([Move::Leave(term), Move::Enter(part)]);
            }
            Syntax::App(function, argument) => {
                let parts = [Move::Leave(term), Move::Enter(argument), Move::Enter(function)];
                self.tables.todo.extend(parts);
            }
            Syntax::Var(index) => {
                let variable = self.store.var(Index(self.staying(index.0)));
                self.tables.built.push(variable);
            }
            _ => self.tables.built.push(term),
        }
        Ok(())
    }

    fn leave(&mut self, term: TermId) -> Result<(), Stop> {
        let mut result = self.pop();
        if let Syntax::App(..) = self.store.syntax(term) {
            let function = self.pop();
            result = self.store.app(function, result);
        } else {
            let gone = self.stripped(term).1 as usize;
            self.tables.binders.truncate(self.tables.binders.len() - gone.max(1));
            if gone == 0 {
                result = self.store.lam(result);
                if let Some(origins) = &mut self.origins {
                    let origin = origins.get(&term).copied().unwrap_or(term);
                    origins.entry(result).or_insert(origin);
                }
            }
        }
        if let Some(instance) = self.instance(term)? {
            self.tables.spilled += size_of_val(&*instance.1);
            self.tables.results.insert(instance, result);
        }
        self.tables.built.push(result);
        Ok(())
    }

    /// How many of the innermost `count` binders stay, those of the context included.
    fn staying(&self, count: u32) -> u32 {
        let binders = &self.tables.binders;
        let outside = match binders.len().checked_sub(count as usize + 1) {
            Some(position) => binders[position].count,
            None => 0,
        };
        self.innermost().count - outside + count.saturating_sub(binders.len() as u32)
    }

    /// The key of the result for `term`, if that is shared.
    fn instance(&mut self, term: TermId) -> Result<Option<Instance>, Stop> {
        if !self.tables.shared.contains_key(&term) {
            return Ok(None);
        }
        let range = self.store.node(term).loose_range();
        if self.staying(range) == range {
            return Ok(Some((term, SmallVec::new())));
        }
        self.learn(term)?;
        let Binder { count, visit } = self.innermost();
        let context = match self.tables.loose.get(self.store, term) {
            Loose::Exactly(indices) => indices.map(|index| self.staying(index.0)).collect(),
            _ => smallvec![count, visit as u32, (visit >> 32) as u32],
        };
        Ok(Some((term, context)))
    }
}

/// Notes uses of the variable with `index` under `binders`, and gives how many it has. One of the
/// context has too many.
fn count_uses(binders: &mut [Binder], index: u32, times: u32) -> u32 {
    binders.iter_mut().nth_back(index as usize).map_or(u32::MAX, |binder| {
        binder.count = binder.count.saturating_add(times);
        binder.count
    })
}
