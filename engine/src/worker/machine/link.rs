//! What the machine keeps for a symbol, from its first use: bodies, and their values.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Bodies, Machine, Terms};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::compile::code::{Destination, Node, Owner, Step, Unit};
use crate::compile::{Plan, Planner, Subject};
use crate::heap::view::{Stored, stored_words};
use crate::heap::{BlockId, Header, Heap, Ref};
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::LostRules;

#[derive(Default)]
pub(super) struct Links {
    /// By symbol. It never shrinks, so that a scope does not pay for growing it again.
    pub(super) destinations: Vec<Destination>,
    /// A definition that runs from the store has only its destination.
    pub(super) links: IdMap<SymbolId, Box<Link>>,
    /// No symbol from here up has either.
    end: usize,
    /// The number of destinations that own their cell.
    stored: usize,
    pub(super) growth_bytes: usize,
}

#[derive(Default)]
pub(super) struct Link {
    /// The code of the bodies.
    unit: Unit,
    /// By rule: a static thunk for its body.
    pub(super) bodies: SmallVec<[Option<Ref>; 1]>,
    /// The rules from here up have never fired.
    pub(super) unfired: usize,
    pub(super) batches: SmallVec<[Batch; 1]>,
}

/// Some consecutive rules of a symbol, which share their decision trees.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) rules: Range<usize>,
    pub(super) unit: Unit,
    /// For each number of arguments.
    pub(super) roots: SmallVec<[(u32, Ref); 1]>,
    /// Present while some node lacks a successor.
    pub(super) growth: Option<Box<Growth>>,
}

/// What it takes to grow the trees of a batch.
pub(super) struct Growth {
    pub(super) planner: Planner,
    /// For the nodes whose successors have not all been made.
    pub(super) plans: IdMap<BlockId, Plan>,
    /// What the plans hold outside the table.
    pub(super) plan_bytes: usize,
}

impl Growth {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Growth>() + self.planner.bytes() + self.plans.allocation_size() + self.plan_bytes
    }
}

impl Links {
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.destinations)
            + self.links.allocation_size()
            + self.links.len() * size_of::<Link>()
            + self.growth_bytes
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.links.is_empty() && self.stored == 0
    }

    /// What to enter in place of `symbol` with `available` arguments, if that is known.
    #[inline(always)]
    pub(super) fn destination(&self, symbol: SymbolId, available: usize) -> Option<Ref> {
        let destination = self.destinations.get(symbol.position())?;
        destination.object().filter(|_| available >= destination.arity as usize)
    }

    /// Whether the definition `symbol` has been compiled.
    #[inline]
    pub(super) fn is_compiled(&self, symbol: SymbolId) -> bool {
        self.links.contains_key(&symbol)
    }

    /// Makes room for what `symbol` will need.
    pub(super) fn cover(&mut self, symbol: SymbolId) -> Result<(), Stop> {
        self.end = self.end.max(symbol.position() + 1);
        let more = self.end.saturating_sub(self.destinations.len());
        self.destinations.try_reserve(more).or(Err(Stop::Memory))?;
        self.destinations.resize(self.destinations.len() + more, Destination::default());
        self.links.try_reserve(1).or(Err(Stop::Memory))
    }

    pub(super) fn link(&mut self, symbol: SymbolId) -> &mut Link {
        self.links.entry(symbol).or_default()
    }
}

impl Machine {
    /// Whether `body` is to run from the store, and has no value that would be worth keeping.
    fn runs_afresh(&self, body: TermId, terms: Terms<'_>) -> bool {
        self.bodies == Bodies::Afresh
            || !self.compiles_bodies() && matches!(terms.store.syntax(body), Syntax::Lam(_))
    }

    /// A new static thunk for the closed term `body`, and its code unless it runs from the store.
    fn new_body(&mut self, body: TermId, terms: Terms<'_>) -> Result<(Ref, Option<Unit>), Stop> {
        if self.compiles_bodies()
            && let (Some((entry, mut unit)), _) =
                self.compile(Subject::Body(body), usize::MAX, terms)?
        {
            let cell = self.heap.new_static();
            self.heap.set_static(cell, [entry.layout.header.0, 0]);
            unit.statics.push(cell);
            return Ok((cell, Some(unit)));
        }
        self.reserve_statics(1)?;
        let (cell, stored) =
            (self.heap.new_static(), Stored { term: body, costs: 0, environment: Heap::EMPTY });
        self.heap.set_static(cell, stored_words(Header::TERM, stored));
        Ok((cell, None))
    }

    /// The object for the definition `symbol`.
    pub(super) fn definition(
        &mut self,
        symbol: SymbolId,
        body: TermId,
        terms: Terms<'_>,
    ) -> Result<Ref, Stop> {
        if self.runs_afresh(body, terms) {
            return self.launch_stored(body, terms);
        }
        if let Some(cell) = self.links.destination(symbol, 0) {
            return Ok(cell);
        }
        self.links.cover(symbol)?;
        let (cell, unit) = self.new_body(body, terms)?;
        match unit {
            Some(unit) => self.links.link(symbol).unit.absorb(unit),
            None => self.links.stored += 1,
        }
        self.links.destinations[symbol.position()] = Destination::new(cell, 0);
        Ok(cell)
    }

    /// The object for the body of the rule that the node `header` fires.
    pub(super) fn rule_body(&mut self, header: Header, terms: Terms<'_>) -> Result<Ref, Stop> {
        let &Node { owner: Owner::Symbol { symbol, .. }, step: Step::Fire { rule, .. }, .. } =
            self.code.node(header)
        else {
            unreachable!("the node fires a rule")
        };
        let (rule, body) = (rule as usize, terms.symbols[symbol].rules()[rule as usize].body);
        if self.runs_afresh(body, terms) {
            return self.launch_stored(body, terms);
        }
        if self.links.link(symbol).bodies[rule].is_none() {
            let (cell, unit) = self.new_body(body, terms)?;
            let link = self.links.link(symbol);
            match unit {
                Some(unit) => link.unit.absorb(unit),
                None => link.unit.statics.push(cell),
            }
            link.bodies[rule] = Some(cell);
        }
        let cell = self.links.link(symbol).bodies[rule];
        if let Step::Fire { body, .. } = &mut self.code.node_mut(header).step {
            *body = cell;
        }
        Ok(cell.expect("the body has been made"))
    }

    /// Frees what it has for the terms and the symbols from `first` up. Says whether the machine is
    /// still sound, which it is not if a value may have come from one of the `lost` rules.
    #[inline]
    pub(crate) fn forget(&mut self, first: (TermId, SymbolId), lost: &[LostRules]) -> bool {
        for &LostRules { symbol, left } in lost {
            if self.links.links.get(&symbol).is_some_and(|link| link.unfired > left) {
                return false;
            }
            self.free_trees(symbol, |rules| rules.end <= left);
        }
        self.forget_queries_from(first.0);
        self.forget_promotions(first.0);
        self.recent.forget(first.0);
        while let Some(unit) = self.code.pop_constructors(first.0) {
            self.free(unit);
        }
        while self.links.end > first.1.position() {
            self.links.end -= 1;
            self.unlink(SymbolId(self.links.end as u32));
        }
        true
    }

    fn unlink(&mut self, symbol: SymbolId) {
        let destination = self.links.destinations.get_mut(symbol.position()).map(std::mem::take);
        if let Some(link) = self.links.links.remove(&symbol) {
            link.batches.into_iter().for_each(|batch| self.free_batch(batch));
            self.free(link.unit);
        } else if let Some(cell) = destination.and_then(Destination::object) {
            self.heap.free_static(cell);
            self.links.stored -= 1;
        }
    }
}
