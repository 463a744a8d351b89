//! Running decision trees: the only code that looks at a value.
//!
//! A constructor is an ordinary constant, so pure terms never come here. Each step either happens
//! whole or not at all, so the machine can halt at any node.

use super::symbol::DATA_WORDS;
use super::{Halt, Machine, Terms};
use crate::Stop;
use crate::base::pair::Pair;
use crate::compile::code::{Exit, Key, Node, Owner, Slot, Step, Switch, Target};
use crate::heap::view::{APPLICATION_WORDS, symbol_words};
use crate::heap::{Frame, Header, Heap, Kind, Ref};

/// The most heap words and stack words of a step, unless it reserves its own.
const STEP_WORDS: usize = Header::MAX_SMALL_SIZE;

/// The key of `value`, if `switch` may have a case for it, and the number of its arguments.
#[inline(always)]
fn key(
    heap: &Heap,
    terms: Terms<'_>,
    switch: &Switch,
    mut value: Ref,
    register: impl Fn(Slot) -> Ref,
) -> (Option<Key>, usize) {
    let mut count = 0;
    // A few more than any pattern has, so that native code can learn the usual other heads.
    while heap.header(value) == Header::NEUTRAL && count < switch.most_arguments + 4 {
        (value, count) = (heap.application(value).function, count + 1);
    }
    let key = match heap.kind(value) {
        Kind::Constant => Some(Key::Constant(heap.term(value), count)),
        Kind::Variable => {
            let same = |&slot: &Slot| heap.level(register(slot)) == heap.level(value);
            switch.variables.iter().copied().find(same).map(|slot| Key::Variable(slot, count))
        }
        Kind::Integer if count == 0 => match heap.integer(value) {
            Some(small) => Some(Key::Integer(small)),
            None => heap
                .natural(value)
                .and_then(|large| terms.store.find_natural(&large))
                .map(Key::Natural),
        },
        kind => kind.is_function().then_some(Key::Function),
    };
    (key, count as usize)
}

impl Machine {
    /// Whether the current object is a node of a decision tree, and has its registers.
    #[inline(always)]
    pub(super) fn is_matching(&self) -> bool {
        let header = self.heap.header(self.current);
        let block = (header.kind() == Kind::Function).then(|| self.code.block(header));
        block.is_some_and(|block| {
            matches!(block.exit, Exit::Match) && self.stack.arguments() >= block.arity as usize
        })
    }

    /// The register `slot` of the current node.
    #[inline(always)]
    pub(super) fn register(&self, slot: Slot) -> Ref {
        let node = self.code.node(self.heap.header(self.current));
        self.heap.resolve(self.stack.argument(node.depth(slot)))
    }

    /// Runs nodes from the current one, until the match ends or needs something evaluated.
    pub(super) fn run_nodes<const PROFILE: bool>(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        let mut header = self.heap.header(self.current);
        loop {
            self.reserve(STEP_WORDS, STEP_WORDS)?;
            let Machine { code, heap, stack, mode, .. } = self;
            if let Node { step: Step::Switch(ref switch), height, .. } = *code.node(header)
                && let operand = heap.resolve(stack.argument((height - 1 - switch.slot.0) as usize))
                && heap.kind(operand) == Kind::Data
            {
                header = self.switch_on_data(header, operand, terms)?;
                continue;
            }
            let Node { step, height, successors, owner } = code.node_mut(header);
            let register =
                |slot: Slot| heap.resolve(stack.argument((*height - 1 - slot.0) as usize));
            // The usual cases of the usual steps come first, and take no call.
            let (target, seen) = match (step, successors.get(Node::PASSED)) {
                (&mut Step::Force(slot), Some(&Some(target)))
                    if matches!(owner, Owner::Symbol { .. }) =>
                {
                    let operand = register(slot);
                    if !heap.kind(operand).is_operand() {
                        #[cfg(native)]
                        self.observe(header, operand);
                        if self.demand::<PROFILE>(operand, target) {
                            return Ok(());
                        }
                        header = target.header;
                        continue;
                    }
                    stack.push(operand);
                    (target, operand)
                }
                (Step::Atom { .. }, Some(&Some(target)))
                    if heap.header(stack.argument(0)) == Header::INTEGER =>
                {
                    (target, target.object)
                }
                (Step::Switch(switch), _) => {
                    let operand = register(switch.slot);
                    if switch.looks_inside_literals && heap.kind(operand) == Kind::Integer {
                        header = self.switch_on_literal(header, terms)?;
                        continue;
                    }
                    let value = heap.rigid(operand);
                    let (key, mut count) = key(heap, terms, switch, value, register);
                    let (position, known) =
                        match key.map_or(Some(Node::FAILED), |k| switch.take(k, None)) {
                            Some(position) if position != Node::FAILED || !mode.eta => {
                                (position, successors[position])
                            }
                            _ => {
                                let position = self.find_case(header, key, operand, &mut count);
                                (position, self.code.node(header).successors[position])
                            }
                        };
                    let Some(target) = known else {
                        self.grow_tree(header, position, terms)?;
                        continue;
                    };
                    if !self.stack.has_room(count) {
                        self.reserve(0, count)?;
                        continue;
                    }
                    if position != Node::FAILED && count > 0 {
                        self.heap.arguments(value).for_each(|field| self.stack.push(field));
                    }
                    (target, target.object)
                }
                (Step::Fire { .. }, _) => return self.fire::<PROFILE>(header, terms),
                _ => {
                    if !self.other_step::<PROFILE>(header, terms)? {
                        return Ok(());
                    }
                    header = self.heap.header(self.current);
                    continue;
                }
            };
            self.current = target.object;
            #[cfg(native)]
            self.observe(header, seen);
            #[cfg(not(native))]
            let _ = seen;
            header = target.header;
        }
    }

    /// Takes the step of the switch `header`, whose value is `data`. Gives the node to run next.
    fn switch_on_data(
        &mut self,
        header: Header,
        data: Ref,
        terms: Terms<'_>,
    ) -> Result<Header, Stop> {
        let (tag, count) = (self.heap.header(data), self.heap.fields(data).len());
        let position =
            self.case(header, Key::Constant(self.code.constant(tag), count as u32), Some(tag));
        let Some(target) = self.successor(header, position, terms)? else { return Ok(header) };
        if position != Node::FAILED {
            let fields = self.heap.fields(data).iter().rev();
            fields.for_each(|&field| self.stack.push(self.heap.reference(field)));
        }
        self.current = target.object;
        #[cfg(native)]
        self.observe(header, target.object);
        Ok(target.header)
    }

    /// Takes the step of the switch `header`, whose value is a literal. Gives the node to run next.
    fn switch_on_literal(&mut self, header: Header, terms: Terms<'_>) -> Result<Header, Stop> {
        let Step::Switch(switch) = &self.code.node(header).step else {
            unreachable!("the node is a switch")
        };
        let (slot, value) = (switch.slot, self.register(switch.slot));
        let (exact, _) = key(&self.heap, terms, switch, value, |_| value);
        let is_positive = self.heap.is_positive(value);
        let pushes = is_positive && switch.has_successor;
        let words = APPLICATION_WORDS + self.heap.object(value).len();
        let keys = exact.into_iter().chain(pushes.then_some(Key::Positive)).chain([Key::Literal]);
        let position =
            keys.map(|key| self.case(header, key, None)).find(|&case| case != Node::FAILED);
        let Some(target) = self.successor(header, position.unwrap_or(Node::FAILED), terms)? else {
            return Ok(header);
        };
        if pushes {
            self.reserve(words, 1)?;
            let predecessor = self.heap.predecessor(self.register(slot));
            self.stack.push(predecessor);
        }
        self.current = target.object;
        #[cfg(native)]
        self.observe(header, target.object);
        Ok(target.header)
    }

    /// The successor of the switch `header` for `operand`, which has `key` and `count` arguments, where
    /// the switch cannot tell by itself.
    fn find_case(
        &mut self,
        header: Header,
        key: Option<Key>,
        operand: Ref,
        count: &mut usize,
    ) -> usize {
        let position = key.map_or(Node::FAILED, |key| self.case(header, key, None));
        if position == Node::FAILED && self.mode.eta && self.heap.lacks_arguments(operand) {
            *count = 0;
            return self.case(header, Key::Function, None);
        }
        position
    }

    /// Pushes the value of `operand` for the node `target`, or else starts to evaluate it and says so.
    #[inline(always)]
    fn demand<const PROFILE: bool>(&mut self, operand: Ref, target: Target) -> bool {
        let operand = self.heap.unglue(operand);
        if self.heap.is_value(operand) || self.heap.kind(operand) == Kind::Data {
            self.stack.push(operand);
            self.current = target.object;
            return false;
        }
        self.stack.push(target.object);
        let folding = std::mem::take(&mut self.folding);
        self.push_frame::<PROFILE>(Frame::Operand { folding });
        self.current = operand;
        true
    }

    /// The successor at `position` of the current node. If that has yet to be made, this makes it and
    /// gives `None`: objects may have moved, so the step has to start again.
    #[inline(always)]
    fn successor(
        &mut self,
        header: Header,
        position: usize,
        terms: Terms<'_>,
    ) -> Result<Option<Target>, Stop> {
        let known = self.code.node(header).successors[position];
        if known.is_none() {
            self.grow_tree(header, position, terms)?;
        }
        Ok(known)
    }

    /// Goes on to the successor at `position`, after `effect`.
    #[inline(always)]
    fn advance(
        &mut self,
        header: Header,
        position: usize,
        terms: Terms<'_>,
        effect: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<bool, Halt> {
        if let Some(target) = self.successor(header, position, terms)? {
            effect(self)?;
            self.current = target.object;
            #[cfg(native)]
            self.observe(header, self.current);
        }
        Ok(true)
    }

    #[inline(always)]
    fn fire<const PROFILE: bool>(&mut self, header: Header, terms: Terms<'_>) -> Result<(), Halt> {
        let Node { step: Step::Fire { arguments, body, .. }, .. } = self.code.node(header) else {
            unreachable!("the node fires a rule")
        };
        let (count, compiled) = (arguments.len(), body.filter(|_| self.compiles_bodies()));
        self.reserve(STEP_WORDS, count)?;
        self.afford(1)?;
        let body = match compiled {
            Some(body) => body,
            None => self.rule_body(header, terms)?,
        };
        self.charge::<PROFILE>(1)?;
        let node = self.code.node(header);
        let Step::Fire { arguments, .. } = &node.step else {
            unreachable!("the node fires a rule")
        };
        for (pushed, slot) in arguments.iter().rev().enumerate() {
            let value = slot.map(|slot| self.stack.argument(node.depth(slot) + pushed));
            self.stack.push(value.unwrap_or(Heap::TUPLE));
        }
        self.stack.drop_under(count, node.height as usize);
        self.current = body;
        #[cfg(native)]
        self.observe(header, body);
        Ok(())
    }

    /// Takes any step but a switch or a rule's, and says whether the match goes on.
    fn other_step<const PROFILE: bool>(
        &mut self,
        header: Header,
        terms: Terms<'_>,
    ) -> Result<bool, Halt> {
        let outcome = |passed| if passed { Node::PASSED } else { Node::FAILED };
        if let Step::Atom { .. } | Step::Substitute = self.code.node(header).step
            && self.heap.kind(self.heap.resolve(self.stack.argument(0))) == Kind::Data
        {
            self.reserve(DATA_WORDS, 0)?;
            let data = self.heap.resolve(self.stack.pop());
            let spine = self.spine_of(data);
            self.stack.push(spine);
            return Ok(true);
        }
        let reduced = match self.code.node(header).step {
            Step::Force(slot) => {
                let Some(target) = self.successor(header, Node::PASSED, terms)? else {
                    return Ok(true);
                };
                self.charge::<PROFILE>(self.code.block(header).steps)?;
                return Ok(!self.demand::<PROFILE>(self.register(slot), target));
            }
            Step::Atom { symbols } => {
                let value = self.heap.rigid(self.heap.resolve(self.stack.argument(0)));
                let passed = self.heap.kind(value) == Kind::Integer
                    || symbols && self.atom(value, terms).is_some();
                return self.advance(header, outcome(passed), terms, |_| Ok(()));
            }
            Step::Equal(left, right) => {
                let [left, right] = [left, right].each(|slot| self.register(slot));
                let [left, right] = [left, right].each(|side| self.heap.unglue(side));
                let are_constants =
                    [left, right].each(|side| self.heap.kind(side)) == [Kind::Constant; 2];
                let is_final = are_constants
                    || !self.positions.is_hosted && terms.symbols.are_normal_forms_unique();
                if let Some(equal) =
                    self.heap.equal_at_sight(left, right).filter(|&equal| equal || is_final)
                {
                    return self.advance(header, outcome(equal), terms, |_| Ok(()));
                }
                let [passed, failed] = [true, false].each(outcome);
                let ready = self.successor(header, passed, terms)?.is_some()
                    && self.successor(header, failed, terms)?.is_some();
                return if ready { Err(Halt::Condition) } else { Ok(true) };
            }
            Step::Open(function) => {
                return self.advance(header, Node::PASSED, terms, |machine| machine.open(function));
            }
            Step::Rename { body, variable } => {
                return self.advance(header, Node::PASSED, terms, |machine| {
                    machine.rename(body, variable, terms)
                });
            }
            Step::Abstract { body, variable } => {
                return self.advance(header, Node::PASSED, terms, |machine| {
                    machine.abstract_over(body, variable)
                });
            }
            Step::Substitute => return Ok(self.substitute(terms).map(|()| false)?),
            Step::ApplySubstituted => {
                return self.apply_substituted::<PROFILE>(terms).map(|()| false);
            }
            Step::Compute(op) => self.compute::<PROFILE>(op)?,
            Step::CallHost => self.call_host::<PROFILE>(terms)?,
            _ => false,
        };
        if reduced {
            #[cfg(native)]
            self.observe(header, self.current);
        } else {
            self.fail(terms)?;
        }
        Ok(false)
    }

    /// No rule of the current tree matches. Goes on to the next batch of rules, if there is one.
    fn fail(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let Owner::Symbol { symbol, batch, .. } =
            self.code.node(self.heap.header(self.current)).owner
        else {
            unreachable!("only a symbol can be stuck")
        };
        self.abandon_match(terms)?;
        let has_more = self.links.batch_end(symbol, batch) < terms.symbols[symbol].rules().len();
        let Some(arity) =
            terms.symbols[symbol].arity_within(self.stack.arguments()).filter(|_| has_more)
        else {
            return self.stick(terms);
        };
        self.current = self.tree(symbol, arity as u32, batch + 1, terms)?;
        Ok(())
    }

    /// Pops the registers of the current node, and goes on with `result`.
    pub(super) fn finish_match(&mut self, result: Ref) {
        self.stack.drop_under(0, self.code.node(self.heap.header(self.current)).height as usize);
        self.current = result;
    }

    /// If a match is under way, this goes back to before it began. So no object names a node, and
    /// a tree can be freed when its symbol gets another rule.
    pub(super) fn abandon_match(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        if !self.is_matching() {
            return Ok(());
        }
        self.reserve(APPLICATION_WORDS, 0)?;
        let node = self.code.node(self.heap.header(self.current));
        let (start, arity) = match node.owner {
            Owner::Symbol { symbol, arity, .. } => (
                self.heap.allocate(symbol_words(terms.symbols[symbol].term.id(), symbol), 0),
                arity,
            ),
            Owner::Function { root, arity } => (root, arity),
        };
        self.stack.drop_under(0, (node.height - arity) as usize);
        self.current = start;
        Ok(())
    }
}
