//! Symbols and the nodes of decision trees, inside a region.
//!
//! A node's registers are virtual stack entries, so a match on a value that is at hand is a few
//! loads and tests. A case that the interpreter has not seen is left to it.

use std::cmp::Reverse;

use super::backend::Condition::{Equal, Greater, Less, NotEqual, NotGreater};
use super::backend::Width::{Wide, Word};
use super::backend::{Binary, Label, Op, Var};
use super::operations::word;
use super::path::Path;
use super::region::{Builder, FIELDS};
use super::site::{Role, SiteId};
use super::state::{Entry, Handle, Handles, Object, State, Virtual};
use crate::Primitive;
use crate::compile::code::{Key, Node, Slot, Step, Switch};
use crate::heap::view::offset;
use crate::heap::{Header, Layout, Ref};
use crate::library::store::TermId;

/// The most cases to test for, one after another.
const CASES: usize = 32;

/// How many of the ways through `node` the interpreter has taken.
pub(super) fn breadth(node: &Node) -> u32 {
    let cases = match &node.step {
        Step::Switch(switch) => {
            switch.cases.iter().flat_map(|case| case.forms()).take(CASES).count()
        }
        Step::Fire { body, .. } => usize::from(body.is_some()),
        _ => node.successors.iter().flatten().count(),
    };
    cases as u32
}

/// Where to go if a test fails. The label is made only if some test needs it.
#[derive(Default)]
struct Otherwise(Option<Label>);

impl Builder<'_> {
    /// Replaces the static `symbol` at the head of `path` by its destination. Says whether it could.
    pub(super) fn unfold(&mut self, path: &mut Path, symbol: Ref) -> bool {
        let destination =
            self.program.destinations.get(self.program.heap.symbol(symbol).position());
        let Some((object, arity)) =
            destination.and_then(|found| Some((found.object()?, found.arity)))
        else {
            return false;
        };
        let header = self.program.heap.header(object);
        let is_node = header.kind().is_function() && self.program.code.block(header).node.is_some();
        if is_node && self.caches.is_some() || path.state.arguments() < arity as usize {
            return false;
        }
        self.region.blocks.extend(is_node.then_some(header.block()));
        self.region.needs.unfolds = true;
        path.head = path.state.add(Object::Static(object));
        true
    }

    /// Takes the step of the node at the head of `path`, and leaves the ways on from it waiting.
    pub(super) fn step(&mut self, mut path: Path, header: Header) {
        path.entered.push(header);
        path.site = SiteId(header.block(), Role::Head);
        self.region.blocks.push(header.block());
        self.region.needs.unfolds = true;
        let (node, mut before) = (self.program.code.node(header), path.clone());
        let mut otherwise = Otherwise::default();
        let taken = match node.step {
            Step::Force(slot) => self.force(path, node, slot),
            Step::Switch(ref switch) => self.switch(path, node, switch),
            Step::Atom { .. } => {
                let top = path.state.argument(0);
                self.expect(&mut path.state, top, Header::INTEGER, &mut otherwise)
                    .and_then(|()| self.go_on(path, node, Node::PASSED))
            }
            Step::Equal(left, right) => self.equal(path, node, [left, right], &mut otherwise),
            Step::Compute(op) => self.compute(path, node, op, &mut otherwise),
            Step::Fire { ref arguments, body: Some(body), .. } => {
                let unbound = path.state.add(Object::Static(crate::heap::Heap::TUPLE));
                let value = |slot: &Option<Slot>| {
                    slot.map_or(unbound, |slot| path.state.argument(node.depth(slot)))
                };
                let values: Handles = arguments.iter().map(value).collect();
                let body = path.state.add(Object::Static(body));
                self.reduce(Path { is_inside: true, ..path }, node, body, &values);
                Some(())
            }
            _ => None,
        };
        if taken.is_none() {
            let label = self.target(&mut otherwise);
            self.region.graph.goto(label);
        }
        if let Some(label) = otherwise.0 {
            self.region.graph.at = label;
            let (node, miss) =
                (self.flush(&mut before.state, &[before.head], 0)[0], self.miss(before.site));
            self.region.graph.report(miss, node);
        }
    }

    fn target(&mut self, otherwise: &mut Otherwise) -> Label {
        *otherwise.0.get_or_insert_with(|| self.region.graph.cold_label())
    }

    fn go_on(&mut self, mut path: Path, node: &Node, successor: usize) -> Option<()> {
        let head = path.state.add(Object::Static(node.successors[successor]?.object));
        self.resume(Path { head, is_inside: true, ..path });
        Some(())
    }

    /// Replaces the registers of `node` by `head` with `arguments`, in one step.
    fn reduce(&mut self, mut path: Path, node: &Node, head: Handle, arguments: &[Handle]) {
        path.state.pop_arguments(node.height as usize);
        path.state.push_arguments(arguments);
        self.take_steps(&mut path.state, 1);
        self.resume(Path { head, ..path });
    }

    fn force(&mut self, mut path: Path, node: &Node, slot: Slot) -> Option<()> {
        let next = node.successors[Node::PASSED]?;
        self.region.blocks.push(next.header.block());
        path.head = path.state.argument(node.depth(slot));
        let next = path.state.add(Object::Static(next.object));
        path.state.stack.extend([Entry::Argument(next), Entry::Operand]);
        self.resume(path);
        Some(())
    }

    /// Tests that `handle` has `header`, unless that is known. Gives `None` if it cannot have that.
    fn expect(
        &mut self,
        state: &mut State,
        handle: Handle,
        header: Header,
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        if let Some(found) = self.header(state.object(handle)) {
            return (found == header).then_some(());
        }
        let (other, position) = self.position(state, handle, otherwise)?;
        let found = self.region.graph.load(Word, word(position, 0));
        self.region.graph.branch(found, NotEqual, header.0, other);
        state.learn(handle, position, Layout::small(header));
        Some(())
    }

    /// The position of `handle`, and the label for when a test of it fails.
    fn position(
        &mut self,
        state: &mut State,
        handle: Handle,
        otherwise: &mut Otherwise,
    ) -> Option<(Label, Var)> {
        let is_real = matches!(state.object(handle), Object::Real(_) | Object::Unloaded(_));
        is_real.then(|| (self.target(otherwise), state.position(&mut self.region.graph, handle)))
    }

    /// Tests that `handle` is the constant `term`.
    fn expect_constant(
        &mut self,
        state: &mut State,
        handle: Handle,
        term: TermId,
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        let object = state.object(handle);
        self.header(object).is_none_or(|found| found == Header::CONSTANT).then_some(())?;
        if let Object::Static(object) = object {
            return (self.program.heap.term(object) == term).then_some(());
        }
        let (other, position) = self.position(state, handle, otherwise)?;
        // One load takes in the header and the term.
        let (found, words) =
            (self.region.graph.load(Wide, word(position, 0)), i64::from(term.0) << 32);
        self.region.graph.branch(found, NotEqual, words | i64::from(Header::CONSTANT.0), other);
        Some(())
    }

    /// The term of `handle`, after a test that it leads to a constant.
    fn term(
        &mut self,
        state: &mut State,
        handle: Handle,
        otherwise: &mut Otherwise,
    ) -> Option<Var> {
        if let Object::Static(object) = state.object(handle) {
            self.expect(state, handle, Header::CONSTANT, otherwise)?;
            return Some(self.region.graph.copy(self.program.heap.term(object).0));
        }
        let (other, position) = self.position(state, handle, otherwise)?;
        let graph = &mut self.region.graph;
        let object = graph.copy(position);
        let found = graph.resolve(object);
        graph.branch(found, NotEqual, Header::CONSTANT.0, other);
        Some(graph.load_word(object, offset::TERM))
    }

    /// The value of `handle`, after a test that it is a small integer.
    fn integer(
        &mut self,
        state: &mut State,
        handle: Handle,
        otherwise: &mut Otherwise,
    ) -> Option<Var> {
        self.expect(state, handle, Header::INTEGER, otherwise)?;
        let graph = &mut self.region.graph;
        match state.object(handle) {
            Object::Static(object) => Some(graph.copy(self.program.heap.integer(object)?)),
            Object::Virtual(Virtual { raw, .. }) => raw,
            _ => {
                let position = state.position(graph, handle);
                Some(graph.load(Wide, word(position, offset::INTEGER)))
            }
        }
    }

    /// Tests that the value `handle` has `key`, and pushes its arguments. Gives `None` if it cannot.
    fn take_apart(
        &mut self,
        state: &mut State,
        mut handle: Handle,
        key: Key,
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        for _ in 0..key.arguments() {
            self.expect(state, handle, Header::NEUTRAL, otherwise)?;
            let fields = self.fields(state, handle);
            handle = fields[0];
            state.stack.push(Entry::Argument(fields[1]));
        }
        match key {
            Key::Constant(term, _) => self.expect_constant(state, handle, term, otherwise),
            Key::Integer(wanted) => {
                let (found, other) =
                    (self.integer(state, handle, otherwise)?, self.target(otherwise));
                self.region.graph.branch(found, NotEqual, wanted, other);
                Some(())
            }
            _ => None,
        }
    }

    /// Like [`Self::take_apart`], for a literal that takes the case `key` of `switch`.
    fn take_literal_apart(
        &mut self,
        state: &mut State,
        handle: Handle,
        (switch, key): (&Switch, Key),
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        (switch.is_complete && switch.cases.len() <= CASES).then_some(())?;
        let (found, other) = (self.integer(state, handle, otherwise)?, self.target(otherwise));
        let graph = &mut self.region.graph;
        if let Key::Integer(wanted) = key {
            graph.branch(found, NotEqual, wanted, other);
        } else {
            for case in &switch.cases {
                if let Key::Integer(another) = case.key {
                    graph.branch(found, Equal, another, other);
                }
            }
            if switch.has_successor {
                graph.branch(
                    found,
                    if key == Key::Positive { NotGreater } else { Greater },
                    0_u32,
                    other,
                );
            }
        }
        if switch.pushes(key) > 0 {
            let predecessor = state.add_integer(graph.binary(Binary::Add, found, -1_i64));
            state.stack.push(Entry::Argument(predecessor));
        }
        Some(())
    }

    /// Forks `path` for each case that has been taken. Gives `None` if some value may be left over.
    fn switch(&mut self, path: Path, node: &Node, switch: &Switch) -> Option<()> {
        let value = path.state.argument(node.depth(switch.slot));
        let mut cases: Vec<_> = switch.cases.iter().filter(|case| case.taken > 0).collect();
        cases.sort_by_key(|case| Reverse(case.taken));
        let forms = cases.into_iter().flat_map(|case| case.forms().map(move |tag| (case, tag)));
        for (case, tag) in forms.take(CASES).filter(|(case, _)| case.key.arguments() <= FIELDS) {
            let successor = case.successor as usize;
            if node.successors[successor].is_none() {
                continue;
            }
            let (mut fork, mut next_case) = (path.clone(), Otherwise::default());
            let state = &mut fork.state;
            let matched = match (case.key, tag) {
                (_, Some(tag)) => self.expect(state, value, tag, &mut next_case).map(|()| {
                    let fields = self.fields(state, value);
                    state.push_arguments(&fields);
                }),
                (Key::Integer(_) | Key::Positive | Key::Literal, _)
                    if switch.looks_inside_literals =>
                {
                    self.take_literal_apart(state, value, (switch, case.key), &mut next_case)
                }
                (key, _) => self.take_apart(state, value, key, &mut next_case),
            }
            .is_some();
            if matched {
                if successor == Node::FAILED {
                    fork.state.stack.truncate(path.state.stack.len());
                }
                self.go_on(fork, node, successor);
            }
            match next_case.0 {
                None if matched => return Some(()),
                None => {}
                Some(label) => {
                    if !matched {
                        self.region.graph.goto(label);
                    }
                    self.region.graph.at = label;
                }
            }
        }
        None
    }

    /// Compares two constants. Anything else takes a conversion.
    fn equal(
        &mut self,
        mut path: Path,
        node: &Node,
        slots: [Slot; 2],
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        node.successors[Node::PASSED].and(node.successors[Node::FAILED])?;
        let [left, right] = slots.map(|slot| path.state.argument(node.depth(slot)));
        let left = self.term(&mut path.state, left, otherwise)?;
        let (right, differ) =
            (self.term(&mut path.state, right, otherwise)?, self.region.graph.label());
        self.region.graph.branch(left, NotEqual, right, differ);
        self.go_on(path.clone(), node, Node::PASSED);
        self.region.graph.at = differ;
        self.go_on(path, node, Node::FAILED)
    }

    fn compute(
        &mut self,
        mut path: Path,
        node: &Node,
        op: Primitive,
        otherwise: &mut Otherwise,
    ) -> Option<()> {
        use Primitive::{Add, Div, Eq, Lt, Mul, NatAdd, NatDiv, NatMul, NatRem, NatSub, Rem, Sub};
        let [a, b] = [1, 0].map(|depth| path.state.argument(depth));
        let a = self.integer(&mut path.state, a, otherwise)?;
        let b = self.integer(&mut path.state, b, otherwise)?;
        if let Eq | Lt = op {
            let [no, yes] = [0, 1].map(|slot| path.state.argument(node.depth(Slot(slot))));
            let holds = self.region.graph.label();
            self.region.graph.branch(a, if op == Eq { Equal } else { Less }, b, holds);
            self.reduce(path.clone(), node, no, &[]);
            self.region.graph.at = holds;
            self.reduce(path, node, yes, &[]);
            return Some(());
        }
        // The rare cases are the interpreter's: overflow, and negative or zero where that matters.
        let (rare, graph) = (self.target(otherwise), &mut self.region.graph);
        if !matches!(op, Add | Sub | Mul | Div | Rem) {
            let either = graph.binary(Binary::Or, a, b);
            graph.branch(either, Less, 0_u32, rare);
        }
        if let Div | Rem | NatDiv | NatRem = op {
            graph.branch(b, NotGreater, 0_u32, rare);
        }
        let operation = match op {
            Add | NatAdd => Binary::Add,
            Sub | NatSub => Binary::Sub,
            Mul | NatMul => Binary::Mul,
            Div | NatDiv => Binary::Div,
            _ => Binary::Rem,
        };
        let result = graph.binary(operation, a, b);
        match op {
            // A sum overflows if its sign is that of neither part.
            Add | NatAdd | Sub => {
                let [sum, parts @ ..] = if op == Sub { [a, result, b] } else { [result, a, b] };
                let [first, second] = parts.map(|part| graph.binary(Binary::Xor, sum, part));
                let both = graph.binary(Binary::And, first, second);
                graph.branch(both, Less, 0_u32, rare);
            }
            Mul | NatMul => {
                let high = graph.binary(Binary::MulHigh, a, b);
                let sign = graph.binary(Binary::ShiftSigned, result, 63_u32);
                graph.branch(high, NotEqual, sign, rare);
            }
            NatSub => {
                let sign = graph.binary(Binary::ShiftSigned, result, 63_u32);
                let mask = graph.binary(Binary::Xor, sign, -1_i64);
                graph.push(Op::Binary(Binary::And, result, result, mask.into()));
            }
            _ => {}
        }
        let result = path.state.add_integer(result);
        self.reduce(path, node, result, &[]);
        Some(())
    }
}
