//! Growing the decision trees of symbols, as runs need them.
//!
//! A symbol's rules are in batches, each with trees of its own, which are tried in order. Usually all
//! the rules come before the first use, and make one batch. If they come between uses, batches of equal
//! size merge, so that each rule is compiled only logarithmically often.

use std::ops::Range;

use super::link::{Batch, Growth, Links};
use super::{Machine, Terms};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::compile::code::{Block, Destination, Exit, Key, Node, Owner, Step, Target, Unit};
use crate::compile::{Plan, Planner};
use crate::heap::{Header, Ref};
use crate::library::store::SymbolId;

/// A symbol with no more rules than this has one batch, which is faster to run.
const FEW_RULES: usize = 32;

impl Links {
    /// The position of the first rule after `batch`.
    pub(super) fn batch_end(&self, symbol: SymbolId, batch: u32) -> usize {
        self.links[&symbol].batches[batch as usize].rules.end
    }

    fn batch(&mut self, owner: Owner) -> &mut Batch {
        let Owner::Symbol { symbol, batch, .. } = owner else {
            unreachable!("other trees are whole")
        };
        &mut self.link(symbol).batches[batch as usize]
    }
}

impl Machine {
    /// The root of the decision tree for `symbol` with `arity` arguments, for a batch of its rules.
    pub(super) fn tree(
        &mut self,
        symbol: SymbolId,
        arity: u32,
        batch: u32,
        terms: Terms<'_>,
    ) -> Result<Ref, Stop> {
        self.links.cover(symbol)?;
        let (owner, batches) =
            (Owner::Symbol { symbol, arity, batch }, &mut self.links.link(symbol).batches);
        if batches.len() == batch as usize {
            let rules = batches.last().map_or(0, |last| last.rules.end)
                ..terms.symbols[symbol].rules().len();
            batches.push(Batch { rules, ..Batch::default() });
        }
        let Batch { rules, roots, .. } = &batches[batch as usize];
        let root = match roots.iter().find(|root| root.0 == arity) {
            Some(&(_, root)) => root,
            None => {
                let rules = rules.clone();
                let target = self.with_growth(owner, |machine, growth| {
                    let plan = growth.planner.root(arity, rules, terms.store, terms.symbols);
                    machine.plant(owner, plan, growth, terms)
                })?;
                self.links.batch(owner).roots.push((arity, target.object));
                target.object
            }
        };
        if batch == 0 && terms.symbols[symbol].is_saturated(arity as usize) {
            self.links.destinations[symbol.position()] = Destination::new(root, arity);
        }
        Ok(root)
    }

    /// Lends `work` what it takes to grow the trees of `owner`.
    fn with_growth<R>(
        &mut self,
        owner: Owner,
        work: impl FnOnce(&mut Self, &mut Growth) -> R,
    ) -> R {
        let Owner::Symbol { symbol, .. } = owner else { unreachable!("other trees are whole") };
        let present = self.links.batch(owner).growth.take();
        let before = present.as_ref().map_or(0, |growth| growth.bytes());
        let mut growth = present.unwrap_or_else(|| {
            let planner = Planner::new(symbol, self.mode.eta);
            Box::new(Growth { planner, plans: IdMap::default(), plan_bytes: 0 })
        });
        let result = work(self, &mut growth);
        self.meter.visit(growth.planner.take_work());
        let growth = Some(growth).filter(|growth| !growth.plans.is_empty());
        self.links.growth_bytes += growth.as_ref().map_or(0, |growth| growth.bytes());
        self.links.growth_bytes -= before;
        self.links.batch(owner).growth = growth;
        result
    }

    /// The successor of the switch `header` for a value with `key`, which has `tag` if it is data.
    pub(super) fn case(&mut self, header: Header, key: Key, tag: Option<Header>) -> usize {
        let Node { owner, step: Step::Switch(ref mut switch), .. } = *self.code.node_mut(header)
        else {
            unreachable!("the node is a switch")
        };
        let slot = switch.slot;
        switch.take(key, tag).unwrap_or_else(|| {
            let matches = self.with_growth(owner, |_, Growth { planner, plans, .. }| {
                planner.has_case(&plans[&header.block()], slot, key)
            });
            self.code.learn_case(header, key, matches)
        })
    }

    /// Makes the successor at `position` of the node `header`.
    #[cold]
    pub(super) fn grow_tree(
        &mut self,
        header: Header,
        position: usize,
        terms: Terms<'_>,
    ) -> Result<(), Stop> {
        let owner = self.code.node(header).owner;
        self.with_growth(owner, |machine, growth| {
            let (plan, step) = (&growth.plans[&header.block()], &machine.code.node(header).step);
            let plan = growth.planner.successor(plan, step, position, (terms.store, terms.symbols));
            let target = machine.plant(owner, plan, growth, terms)?;
            let node = machine.code.node_mut(header);
            node.successors[position] = Some(target);
            if node.is_complete() {
                let plan = growth.plans.remove(&header.block());
                growth.plan_bytes -= plan.map_or(0, |plan| plan.owned_bytes());
            }
            Ok(())
        })
    }

    /// Adds the node for `plan` to the tree of `owner`.
    fn plant(
        &mut self,
        owner: Owner,
        plan: Plan,
        growth: &mut Growth,
        terms: Terms<'_>,
    ) -> Result<Target, Stop> {
        let step = growth.planner.step(&plan, terms.symbols);
        // The next node may copy all the rows once more.
        self.check(growth.planner.bytes() / 2)?;
        if let Step::Open(_) = step {
            self.prepare_substitution()?;
        }
        self.code.reserve(1)?;
        self.reserve_statics(1)?;
        if let (&Step::Fire { rule, .. }, Owner::Symbol { symbol, .. }) = (&step, owner) {
            let link = self.links.link(symbol);
            link.unfired = link.unfired.max(rule as usize + 1);
            link.bodies.resize(link.unfired, None);
        }
        let (mut unit, cell) =
            (std::mem::take(&mut self.links.batch(owner).unit), self.heap.new_static());
        let successors = vec![None; step.successors()];
        let has_successors = !successors.is_empty();
        let target = self.add_node(
            cell,
            Node { owner, height: plan.height, step, successors },
            0,
            &mut unit,
        );
        self.links.batch(owner).unit = unit;
        if has_successors {
            growth.plan_bytes += plan.owned_bytes();
            growth.plans.insert(target.header.block(), plan);
        }
        Ok(target)
    }

    /// Makes `cell` the closure of `node`, which costs `steps` to enter.
    pub(super) fn add_node(
        &mut self,
        cell: Ref,
        node: Node,
        steps: u32,
        unit: &mut Unit,
    ) -> Target {
        let (layout, arity) = (Node::layout(node.height), node.height);
        let block = Block {
            layout,
            arity,
            steps,
            exit: Exit::Match,
            node: Some(Box::new(node)),
            ..Block::vacant()
        };
        let header = self.code.add(block, None, unit).header;
        self.heap.set_static(cell, [header.0, 0, 0, 0]);
        unit.statics.push(cell);
        self.code_has_grown();
        Target { object: cell, header }
    }

    pub(super) fn free_batch(&mut self, batch: Batch) {
        self.links.growth_bytes -= batch.growth.map_or(0, |growth| growth.bytes());
        self.free(batch.unit);
    }

    /// Frees the last batches of `symbol`, back to one whose rules `stay`.
    pub(super) fn free_trees(&mut self, symbol: SymbolId, stay: impl Fn(&Range<usize>) -> bool) {
        if self.links.links.get(&symbol).is_some_and(|link| !link.batches.is_empty()) {
            self.links.destinations[symbol.position()] = Destination::default();
            let batches = &mut self.links.link(symbol).batches;
            let kept = batches.iter().rposition(|batch| stay(&batch.rules)).map_or(0, |at| at + 1);
            let gone: Vec<Batch> = batches.drain(kept..).rev().collect();
            gone.into_iter().for_each(|batch| self.free_batch(batch));
        }
    }

    /// Takes in that `symbol` has `count` rules now. What was stuck will be tried again.
    pub(crate) fn rule_added(&mut self, symbol: SymbolId, count: usize) {
        self.heap.wake_calls();
        self.free_trees(symbol, |rules| count > FEW_RULES && rules.len() > count - rules.end);
    }

    /// Makes rules match up to η from now on, or not.
    pub(crate) fn match_with_eta(&mut self, eta: bool) {
        if std::mem::replace(&mut self.mode.eta, eta) != eta {
            self.heap.wake_calls();
            let symbols: Vec<SymbolId> = self.links.links.keys().copied().collect();
            symbols.into_iter().for_each(|symbol| self.free_trees(symbol, |_| false));
        }
    }
}
