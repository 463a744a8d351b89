//! The nodes of decision trees, by which rules are matched and primitives get their operands.
//!
//! A node is a function whose parameters are the *registers* of the match: the symbol's arguments,
//! and what has been found inside them. They stay on the stack, and each step pushes its results.

use crate::Primitive;
use crate::base::hash::IdMap;
use crate::heap::{Header, Kind, Layout, Ref};
use crate::library::store::{NaturalId, SymbolId, TermId};

/// A register, counted from the bottom. The symbol's last argument is 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Slot(pub(crate) u32);

/// The static closure of a node.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) object: Ref,
    pub(crate) header: Header,
}

/// What to enter in place of a symbol that has `arity` arguments or more. Native code reads it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Destination {
    /// A static object, or 0.
    pub(crate) object: u32,
    pub(crate) arity: u32,
}

impl Destination {
    pub(crate) fn new(object: Ref, arity: u32) -> Self {
        Destination { object: object.0, arity }
    }

    #[inline(always)]
    pub(crate) fn object(self) -> Option<Ref> {
        (self.object != 0).then_some(Ref::fixed(self.object))
    }
}

/// Whose tree a node is in.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    /// That of a symbol with `arity` arguments, for the batch of its rules at position `batch`.
    Symbol { symbol: SymbolId, arity: u32, batch: u32 },
    /// That of a function of the machine's own.
    Function { root: Ref, arity: u32 },
}

pub(crate) struct Node {
    pub(crate) owner: Owner,
    /// The number of registers.
    pub(crate) height: u32,
    pub(crate) step: Step,
    /// The nodes that may follow, each made when it is first needed: a tree may be exponentially
    /// larger than its rules, but runs visit little of it.
    pub(crate) successors: Vec<Option<Target>>,
}

impl Node {
    /// The successor of a step that succeeds, or cannot fail.
    pub(crate) const PASSED: usize = 1;
    /// The successor of a test that fails, or of a switch on a value that no case has.
    pub(crate) const FAILED: usize = 0;

    /// That of its closure. A node without registers is the one function that is no value when it has
    /// no arguments, so native code must be able to tell it by its header.
    pub(crate) fn layout(height: u32) -> Layout {
        Layout::new(Kind::Function, if height == 0 { 3 } else { 0 }, 0)
    }

    pub(super) fn bytes(&self) -> usize {
        let owned = match &self.step {
            // A case may be in a list and in a table, and both grow by doubling.
            Step::Switch(_) => (Switch::FEW + 4 * self.successors.len()) * size_of::<Case>(),
            Step::Fire { arguments, .. } => size_of_val(&**arguments),
            _ => 0,
        };
        size_of::<Node>() + self.successors.capacity() * size_of::<Option<Target>>() + owned
    }

    /// Whether it has all the successors that it can have.
    pub(crate) fn is_complete(&self) -> bool {
        match &self.step {
            Step::Switch(Switch { is_complete: false, .. }) => false,
            Step::Switch(_) | Step::Atom { .. } | Step::Equal(..) => {
                self.successors.iter().all(Option::is_some)
            }
            _ => self.successors[Node::PASSED].is_some(),
        }
    }

    /// How many registers lie above `slot`.
    #[inline(always)]
    pub(crate) fn depth(&self, slot: Slot) -> usize {
        (self.height - 1 - slot.0) as usize
    }
}

pub(crate) enum Step {
    /// Evaluates a register, and pushes its value.
    Force(Slot),
    /// Looks at the head of a value, and pushes its arguments, the last first.
    Switch(Switch),
    /// Tests that the top register is an integer, or if `symbols`, an integer or a bare symbol.
    Atom { symbols: bool },
    /// Pushes a new variable, and a function applied to it.
    Open(Slot),
    /// Pushes `body` with `variable` replaced by a new one, or `body` itself if it cannot reach it.
    Rename { body: Slot, variable: Slot },
    /// Pushes the function that maps `variable` to `body`.
    Abstract { body: Slot, variable: Slot },
    /// Tests that two registers are convertible.
    Equal(Slot, Slot),
    /// Replaces the registers by `arguments`, the first on top, and enters the body of a rule.
    Fire {
        rule: u32,
        /// A variable that the left side lacks has no register.
        arguments: Box<[Option<Slot>]>,
        /// The compiled body, once it has been needed.
        body: Option<Ref>,
    },
    /// Applies a primitive to the two top registers.
    Compute(Primitive),
    /// Applies a function of the host to as many top registers as it has arguments.
    CallHost,
    /// Leaves the application of the symbol as it is.
    Stuck,
    /// Pushes a substitution into the value in the top register.
    Substitute,
    /// Applies a function that is under a substitution.
    ApplySubstituted,
}

impl Step {
    /// The length of the list of successors.
    pub(crate) fn successors(&self) -> usize {
        match self {
            Step::Switch(switch) => 1 + switch.cases.len(),
            Step::Fire { .. } | Step::Compute(_) | Step::CallHost | Step::Stuck => 0,
            _ => 2,
        }
    }
}

/// The head of a value, and the number of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Key {
    Constant(TermId, u32),
    /// The variable that is in this register.
    Variable(Slot, u32),
    Integer(i64),
    Natural(NaturalId),
    /// Any literal above zero that has no key of its own.
    Positive,
    /// Any literal that has neither.
    Literal,
    Function,
}

impl Key {
    pub(crate) fn arguments(self) -> u32 {
        if let Key::Constant(_, count) | Key::Variable(_, count) = self { count } else { 0 }
    }

    pub(crate) fn is_positive(self) -> bool {
        matches!(self, Key::Integer(1..) | Key::Natural(_) | Key::Positive)
    }

    /// The keys that a pattern may have if it matches a value with this one.
    pub(crate) fn generalizations(self) -> impl Iterator<Item = Key> {
        let is_exact = matches!(self, Key::Integer(_) | Key::Natural(_));
        let positive = (is_exact && self.is_positive()).then_some(Key::Positive);
        let literal = (is_exact || self == Key::Positive).then_some(Key::Literal);
        [Some(self), positive, literal].into_iter().flatten()
    }

    pub(crate) fn variable(self) -> Option<Slot> {
        if let Key::Variable(slot, _) = self { Some(slot) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub(crate) key: Key,
    /// A position among the node's successors.
    pub(crate) successor: u32,
    /// How often the interpreter has taken it.
    pub(crate) taken: u32,
    /// Whether the case has matched a value that is not a [data](Kind::Data) object.
    pub(crate) is_plain: bool,
    /// The header of the last data object that the case has matched.
    pub(crate) tag: Option<Header>,
}

impl Case {
    /// What the case has matched so far: `Some` header for a data object, and `None` for other values.
    #[cfg(native)]
    pub(crate) fn forms(&self) -> impl Iterator<Item = Option<Header>> {
        self.tag.map(Some).into_iter().chain(self.is_plain.then_some(None))
    }
}

pub(crate) struct Switch {
    pub(crate) slot: Slot,
    /// Those of the patterns, and a few that fail, for native code to know them by. Unless it fails,
    /// the nth goes to successor n, from 1.
    pub(crate) cases: Vec<Case>,
    /// The position of each case, if they are too many to search.
    positions: IdMap<Key, u32>,
    /// The registers of the variables among the keys.
    pub(crate) variables: Vec<Slot>,
    /// No key has more.
    pub(crate) most_arguments: u32,
    /// Whether a pattern is a successor. Each positive literal then has its predecessor as argument.
    pub(crate) has_successor: bool,
    /// Whether a pattern is that, or matches any literal.
    pub(crate) looks_inside_literals: bool,
    /// Whether every key of a pattern has its case.
    pub(crate) is_complete: bool,
    /// The number of cases that fail.
    failing: u8,
}

impl Switch {
    /// Up to this many cases are searched faster in a list than in a table.
    const FEW: usize = 12;

    /// Without `keys`, it gets its cases [one by one](Switch::learn).
    pub(crate) fn new(
        slot: Slot,
        keys: Option<Vec<Key>>,
        variables: Vec<Slot>,
        most_arguments: u32,
    ) -> Self {
        let (cases, positions, is_complete) = (Vec::new(), IdMap::default(), keys.is_some());
        let mut switch = Switch {
            slot,
            cases,
            positions,
            variables,
            most_arguments,
            has_successor: false,
            looks_inside_literals: false,
            is_complete,
            failing: 0,
        };
        for key in keys.into_iter().flatten() {
            if switch.find(key).is_none() {
                switch.learn(key, true);
            }
        }
        switch
    }

    /// The key of the values that go to the successor at `position`, unless that is for all others.
    pub(crate) fn key(&self, position: usize) -> Option<Key> {
        position.checked_sub(1).map(|case| self.cases[case].key)
    }

    /// The number of registers that it pushes for a value with `key`.
    pub(crate) fn pushes(&self, key: Key) -> u32 {
        key.arguments() + u32::from(self.has_successor && key.is_positive())
    }

    /// Takes in a new `key`, which some pattern has if it `matches`. Gives its successor.
    pub(crate) fn learn(&mut self, key: Key, matches: bool) -> usize {
        if matches {
            self.add(key, self.cases.len() + 1);
            return self.cases.len();
        }
        if usize::from(self.failing) < Self::FEW && matches!(key, Key::Constant(..)) {
            self.failing += 1;
            self.add(key, Node::FAILED);
        }
        Node::FAILED
    }

    fn add(&mut self, key: Key, successor: usize) {
        self.cases.push(Case {
            key,
            successor: successor as u32,
            taken: 0,
            is_plain: false,
            tag: None,
        });
        if self.cases.len() > Self::FEW {
            let numbered = (0..).zip(&self.cases).skip(self.positions.len());
            self.positions.extend(numbered.map(|(position, case)| (case.key, position)));
        }
    }

    #[inline(always)]
    fn find(&self, key: Key) -> Option<usize> {
        if self.positions.is_empty() {
            return self.cases.iter().position(|case| case.key == key);
        }
        self.look_up(key)
    }

    fn look_up(&self, key: Key) -> Option<usize> {
        self.positions.get(&key).map(|&position| position as usize)
    }

    /// The successor for a value with `key`, unless it has yet to [learn](Switch::learn) that.
    #[inline(always)]
    pub(crate) fn take(&mut self, key: Key, tag: Option<Header>) -> Option<usize> {
        let Some(position) = self.find(key) else {
            return self.is_complete.then(|| self.learn(key, false));
        };
        let case = &mut self.cases[position];
        case.taken = case.taken.saturating_add(1);
        (case.is_plain, case.tag) = (case.is_plain || tag.is_none(), tag.or(case.tag));
        Some(case.successor as usize)
    }
}
