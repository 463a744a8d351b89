//! From a symbol's rules to its decision tree, one node at a time.
//!
//! The method is Maranget's: the rules that may still match are the rows of a matrix, and a test
//! specializes it. The test is always the leftmost one of the first row, so that no argument is
//! evaluated that trying the rules in order would not evaluate. Binders and repeated variables are
//! treated as by Hondet and Blanqui.

mod matrix;
mod pile;
mod row;

use std::ops::Range;

use smallvec::SmallVec;

use crate::compile::code::{Key, Node, Slot, Step, Switch};
use crate::library::store::{Store, SymbolId};
use crate::library::symbol::{Left, Meaning, Numeral, Symbols};
use matrix::{Finding, GroupId, Matrix};
use row::{Next, Patterns, Row, fields};

/// A switch with more keys than this gets its cases as runs meet them. Many nodes may switch on the
/// keys of one group, and listing them all for each would be quadratic.
const LISTED_KEYS: usize = 32;

/// Plans the nodes of the trees for some rules of one symbol.
pub(crate) struct Planner {
    symbol: SymbolId,
    /// Whether patterns match up to η.
    eta: bool,
    matrix: Matrix,
}

/// What is left to find out at one node.
#[derive(Clone)]
pub(crate) struct Plan {
    arity: u32,
    /// The number of registers.
    pub(crate) height: u32,
    work: Work,
}

#[derive(Clone)]
enum Work {
    /// The rules that may still match. No part is empty.
    Rules(SmallVec<[Part; 2]>),
    /// A primitive's operands, each of which is forced and then tested.
    Operands { done: u32, forced: bool },
}

/// The rows of a group whose rules are from `floor` up.
#[derive(Clone, Copy)]
struct Part {
    group: GroupId,
    floor: u32,
}

impl Plan {
    fn parts(&self) -> &[Part] {
        if let Work::Rules(parts) = &self.work { parts } else { &[] }
    }

    /// The bytes that it holds outside itself.
    pub(crate) fn owned_bytes(&self) -> usize {
        size_of_val(self.parts())
    }
}

impl Planner {
    pub(crate) fn new(symbol: SymbolId, eta: bool) -> Self {
        Planner { symbol, eta, matrix: Matrix::default() }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Planner>() + self.matrix.bytes()
    }

    /// The work since this was last called.
    pub(crate) fn take_work(&mut self) -> usize {
        1 + std::mem::take(&mut self.matrix.work)
    }

    /// The plan for a call with `arity` arguments, which takes in those of `rules` that need no more.
    pub(crate) fn root(
        &mut self,
        arity: u32,
        rules: Range<usize>,
        store: &Store,
        symbols: &Symbols,
    ) -> Plan {
        let (symbol, patterns) = (&symbols[self.symbol], self.patterns(store, symbols));
        let work = if let Meaning::Primitive(_) | Meaning::Host { .. } = symbol.meaning {
            Work::Operands { done: 0, forced: false }
        } else {
            let lefts = (rules.start as u32..).zip(symbol.rules()[rules].iter().map(|r| r.left));
            let rows = lefts.filter_map(|left| Row::new(left, arity, patterns, symbols));
            let group = self.matrix.add(rows.collect());
            self.rules([Part { group, floor: 0 }])
        };
        Plan { arity, height: arity, work }
    }

    fn patterns<'a>(&self, store: &'a Store, symbols: &Symbols) -> Patterns<'a> {
        let [successor, literal] =
            [Numeral::Successor, Numeral::Literal].map(|it| symbols.numeral(it));
        // A later one might be released before these trees are.
        let splits_literals = successor < Some(symbols[self.symbol].term.id());
        Patterns { store, eta: self.eta, successor, literal, splits_literals }
    }

    fn first_of(&self, Part { group, floor }: Part) -> Option<&Row> {
        let rows = self.matrix.rows(group);
        rows.get(rows.partition_point(|row| row.rule < floor))
    }

    fn first(&self, plan: &Plan) -> Option<&Row> {
        plan.parts().iter().filter_map(|&part| self.first_of(part)).min_by_key(|row| row.rule)
    }

    fn rules(&self, parts: impl IntoIterator<Item = Part>) -> Work {
        Work::Rules(parts.into_iter().filter(|&part| self.first_of(part).is_some()).collect())
    }

    /// What the node of `plan` does.
    pub(crate) fn step(&mut self, plan: &Plan, symbols: &Symbols) -> Step {
        match (&plan.work, &symbols[self.symbol].meaning) {
            (Work::Rules(parts), _) => self.matrix.work += parts.len(),
            (Work::Operands { forced: true, .. }, meaning) => {
                return Step::Atom { symbols: matches!(meaning, Meaning::Host { .. }) };
            }
            (Work::Operands { done: 2, .. }, &Meaning::Primitive(op)) => return Step::Compute(op),
            (&Work::Operands { done, .. }, _) if done == plan.arity => return Step::CallHost,
            (Work::Operands { done, .. }, _) => return Step::Force(Slot(plan.arity - 1 - done)),
        }
        let Some(row) = self.first(plan) else { return Step::Stuck };
        match row.next() {
            Next::Step(step) => step,
            Next::Switch(slot) => Step::Switch(self.switch(plan, slot)),
            Next::Fire => {
                let arguments = self.arguments(plan, row, symbols);
                Step::Fire { rule: row.rule, arguments, body: None }
            }
        }
    }

    fn switch(&mut self, plan: &Plan, slot: Slot) -> Switch {
        let (mut keys, mut variables, mut most_arguments) = (Vec::new(), Vec::new(), 0);
        for part in plan.parts() {
            let column = self.matrix.column(part.group, slot);
            keys.extend(column.keys.iter().take(LISTED_KEYS + 1));
            variables.extend(&column.variables);
            most_arguments = most_arguments.max(column.most_arguments);
        }
        let keys = (keys.len() <= LISTED_KEYS).then_some(keys);
        let mut switch = Switch::new(slot, keys, variables, most_arguments);
        switch.has_successor = self.has_case(plan, slot, Key::Positive);
        switch.looks_inside_literals =
            switch.has_successor || self.has_case(plan, slot, Key::Literal);
        switch
    }

    /// Whether some rule asks for `key` at the switch of `plan`, which is on `slot`.
    pub(crate) fn has_case(&mut self, plan: &Plan, slot: Slot, key: Key) -> bool {
        self.matrix.work += plan.parts().len();
        plan.parts().iter().any(|part| self.matrix.column(part.group, slot).has(key))
    }

    /// The registers that the body of the rule of `row` is applied to.
    fn arguments(&self, plan: &Plan, row: &Row, symbols: &Symbols) -> Box<[Option<Slot>]> {
        let slots = |range: Range<u32>| range.rev().map(|slot| Some(Slot(slot)));
        match symbols[self.symbol].rules()[row.rule as usize].left {
            Left::Constructor(constructor) => {
                let fields = plan.height - fields(constructor, symbols)..plan.height;
                slots(1..plan.arity).chain(slots(fields)).collect()
            }
            Left::Pattern { variables, arity, .. } => {
                row.values(variables).chain(slots(0..plan.arity - arity)).collect()
            }
        }
    }

    /// The plan for the successor at `position` of the node of `plan`, which does `step`.
    pub(crate) fn successor(
        &mut self,
        plan: &Plan,
        step: &Step,
        position: usize,
        terms: (&Store, &Symbols),
    ) -> Plan {
        let top = Slot(plan.height);
        let (work, pushed) = match (&plan.work, step) {
            (Work::Operands { .. }, _) if position == Node::FAILED => (self.rules([]), 0),
            (&Work::Operands { done, forced }, _) => {
                let done = done + u32::from(forced);
                (Work::Operands { done, forced: !forced }, u32::from(!forced))
            }
            (_, &Step::Force(slot)) => {
                (self.derive(plan, &[Finding::Forced { slot, top }], terms), 1)
            }
            (_, &Step::Open(slot)) => {
                (self.derive(plan, &[Finding::Opened { slot, top }], terms), 2)
            }
            (_, Step::Switch(switch)) => {
                let (slot, key) = (switch.slot, switch.key(position));
                let keys = key.into_iter().flat_map(Key::generalizations);
                let findings = keys.map(|key| Finding::Key { slot, key, top });
                let findings = Vec::from_iter(findings.chain([Finding::AnyKey { slot }]));
                (self.derive(plan, &findings, terms), key.map_or(0, |key| switch.pushes(key)))
            }
            _ => self.advance_first(plan, position == Node::PASSED),
        };
        Plan { arity: plan.arity, height: plan.height + pushed, work }
    }

    /// The rows of `plan` that are left by any of `findings`.
    fn derive(
        &mut self,
        plan: &Plan,
        findings: &[Finding],
        (store, symbols): (&Store, &Symbols),
    ) -> Work {
        let (patterns, mut parts) = (self.patterns(store, symbols), Vec::new());
        for &Part { group, floor } in plan.parts() {
            let derive = |&finding| self.matrix.derive(group, finding, patterns);
            parts.extend(findings.iter().map(derive).map(|group| Part { group, floor }));
        }
        self.rules(parts)
    }

    /// The rows after a step for the bindings of the first, and the registers that it has pushed.
    fn advance_first(&mut self, plan: &Plan, has_passed: bool) -> (Work, u32) {
        let mut row = self.first(plan).expect("the step was for a row").clone();
        let floor = row.rule + 1;
        let others = plan.parts().iter().map(|part| Part { floor: part.floor.max(floor), ..*part });
        if !has_passed {
            return (self.rules(others), 0);
        }
        let pushed = row.finish_binding(Slot(plan.height));
        let first = Part { group: self.matrix.add(vec![row]), floor: 0 };
        (self.rules([first].into_iter().chain(others)), pushed)
    }
}
