//! The table of symbols, with their meanings and rules.

use std::collections::HashMap;
use std::ops::Index;

use rpds::{HashTrieMapSync, HashTrieSetSync};
use smallvec::SmallVec;

use super::{Hints, HostFunction, MetaLog, Numeral, Primitive, SymbolKind};
use crate::Term;
use crate::base::hash::IdMap;
use crate::base::reserve::allocation_bytes;
use crate::library::pages::Overlay;
use crate::library::store::{SymbolId, TermId};

#[derive(Clone)]
pub(crate) enum Meaning {
    Free,
    Opaque,
    Definition(TermId),
    Constructor {
        arity: u32,
    },
    Eliminator {
        parameters: u32,
        rules: Rules,
    },
    Declared(Rules),
    Primitive(Primitive),
    Host {
        arity: u32,
        function: HostFunction,
    },
    Former,
    /// A metavariable that is *open*: it has no final solution. To the machine it is stuck.
    Meta,
}

impl Meaning {
    pub(crate) fn can_reduce(&self) -> bool {
        !matches!(
            self,
            Meaning::Free | Meaning::Opaque | Meaning::Constructor { .. } | Meaning::Former
        )
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub(crate) left: Left,
    /// A closed function of what `left` matches.
    pub(crate) body: TermId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Left {
    /// An eliminator's parameters, and the fields of this constructor.
    Constructor(SymbolId),
    /// The symbol applied to `arity` patterns, in which the indices below `variables` are loose.
    Pattern { variables: u32, arity: u32, pattern: TermId },
}

/// The rules of one symbol, oldest first. Most symbols have none, so they are behind a pointer.
#[derive(Clone, Default)]
pub(crate) struct Rules(Option<Box<RuleList>>);

#[derive(Clone, Default)]
struct RuleList {
    rules: SmallVec<[Rule; 1]>,
    /// Each arity of a pattern, with the position of the first rule that has it. Sorted.
    arities: SmallVec<[(u32, usize); 1]>,
}

#[derive(Clone)]
pub(crate) struct Symbol {
    pub(crate) name: Box<str>,
    pub(crate) meaning: Meaning,
    /// The symbol as a term.
    pub(crate) term: Term,
    /// The end of the store when it was made or last got a rule. It unfolds only to older terms, so of two
    /// symbols only the one with the later age may unfold to the other.
    pub(crate) age: TermId,
    pub(crate) hints: Hints,
    /// Whether it is a metavariable. One whose solution is final means a definition.
    pub(crate) is_meta: bool,
    /// The number of its arguments in the last rule that matches it with any. That only guides the compiler.
    pub(crate) fields: u8,
}

impl Symbol {
    pub(crate) fn kind(&self) -> SymbolKind {
        match self.meaning {
            Meaning::Meta => SymbolKind::Meta,
            Meaning::Definition(_) if self.is_meta => SymbolKind::Meta,
            Meaning::Former => SymbolKind::Former,
            Meaning::Free => SymbolKind::Free,
            Meaning::Opaque => SymbolKind::Opaque,
            Meaning::Definition(_) => SymbolKind::Definition,
            Meaning::Constructor { .. } => SymbolKind::Constructor,
            Meaning::Eliminator { .. } => SymbolKind::Eliminator,
            Meaning::Declared(_) => SymbolKind::Declared,
            Meaning::Primitive(_) | Meaning::Host { .. } => SymbolKind::Primitive,
        }
    }

    /// Of two symbols, the higher is unfolded first.
    #[inline]
    pub(crate) fn rank(&self) -> (u32, TermId) {
        (self.hints.height, self.age)
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        match &self.meaning {
            Meaning::Eliminator { rules: Rules(Some(list)), .. }
            | Meaning::Declared(Rules(Some(list))) => &list.rules,
            _ => &[],
        }
    }

    fn owned_bytes(&self) -> usize {
        let name = allocation_bytes(self.name.len());
        name + match self.meaning {
            // The table of free variables has the name too.
            Meaning::Free => name,
            Meaning::Eliminator { rules: Rules(Some(_)), .. }
            | Meaning::Declared(Rules(Some(_))) => size_of::<RuleList>(),
            Meaning::Host { ref function, .. } => function.bytes(),
            _ => 0,
        }
    }

    fn rules_mut(&mut self) -> &mut RuleList {
        match &mut self.meaning {
            Meaning::Eliminator { rules, .. } | Meaning::Declared(rules) => {
                rules.0.get_or_insert_default()
            }
            _ => unreachable!("only eliminators and declared symbols get rules"),
        }
    }

    /// The most of `available` arguments that it can reduce with, unless they are too few.
    #[inline]
    pub(crate) fn arity_within(&self, available: usize) -> Option<usize> {
        let arity = match &self.meaning {
            Meaning::Definition(_) => 0,
            Meaning::Eliminator { parameters, .. } => (*parameters as usize).saturating_add(1),
            Meaning::Primitive(op) => op.arity() as usize,
            Meaning::Host { arity, .. } => *arity as usize,
            Meaning::Declared(Rules(Some(list))) => {
                let mut arities = list.arities.iter().rev().map(|entry| entry.0 as usize);
                return arities.find(|&arity| arity <= available);
            }
            _ => return None,
        };
        (arity <= available).then_some(arity)
    }

    /// Whether more than `available` arguments would let no further rule apply.
    pub(crate) fn is_saturated(&self, available: usize) -> bool {
        self.arity_within(usize::MAX).is_none_or(|most| most <= available)
    }
}

/// How many symbols, rules and new bodies there were at some time.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Extent {
    /// The first symbol after that time.
    pub(crate) end: SymbolId,
    rules: u32,
    bodies: u32,
}

/// A symbol that outlives some of its rules.
#[derive(Clone, Copy)]
pub(crate) struct LostRules {
    pub(crate) symbol: SymbolId,
    /// How many it still has.
    pub(crate) left: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Symbols {
    pub(super) table: Overlay<Symbol>,
    pub(super) metas: MetaLog,
    free: HashMap<Box<str>, Term>,
    frozen_free: HashTrieMapSync<Box<str>, Term>,
    primitives: HashMap<Primitive, Term>,
    /// The symbol of each rule and its age before, in the order in which the rules came.
    rule_log: Overlay<(SymbolId, TermId)>,
    /// Each definition that has got a new body, and its body before.
    body_log: Overlay<(SymbolId, TermId)>,
    /// No older definition has ever been redefined.
    pub(crate) first_redefined: Option<TermId>,
    /// The eliminator and the constructor of each rule that has those.
    eliminations: IdMap<(SymbolId, SymbolId), ()>,
    frozen_eliminations: HashTrieSetSync<(SymbolId, SymbolId)>,
    /// What the symbols hold outside the table, but for their rules.
    owned_bytes: usize,
    /// By [`Numeral`], once it has been asked for.
    pub(crate) numerals: [Option<TermId>; 3],
    /// No definition is younger than this.
    last_definition: Option<SymbolId>,
    /// Whether a rule has been given that may match more with η than without.
    pub(crate) eta_matters: bool,
    /// Whether a rule has been given that can tell whether two variables are the same.
    pub(crate) compares_variables: bool,
}

impl Index<SymbolId> for Symbols {
    type Output = Symbol;

    #[inline(always)]
    fn index(&self, symbol: SymbolId) -> &Symbol {
        &self.table[symbol.position()]
    }
}

impl Symbols {
    /// The id that the next symbol gets.
    #[inline]
    pub(crate) fn end(&self) -> SymbolId {
        SymbolId(self.table.len() as u32)
    }

    #[inline]
    pub(crate) fn extent(&self) -> Extent {
        Extent {
            end: self.end(),
            rules: self.rule_log.len() as u32,
            bodies: self.body_log.len() as u32,
        }
    }

    pub(crate) fn frozen_extent(&self) -> Extent {
        let (rules, bodies) =
            (self.rule_log.frozen_len() as u32, self.body_log.frozen_len() as u32);
        Extent { end: SymbolId(self.table.frozen_len() as u32), rules, bodies }
    }

    /// Freezes all that it has, after which a clone takes constant time. No metavariable is open.
    pub(crate) fn freeze(&mut self) {
        self.table.freeze();
        self.rule_log.freeze();
        self.body_log.freeze();
        self.metas.freeze();
        for (name, term) in std::mem::take(&mut self.free) {
            self.frozen_free.insert_mut(name, term);
        }
        for (pair, ()) in std::mem::take(&mut self.eliminations) {
            self.frozen_eliminations.insert_mut(pair);
        }
        self.owned_bytes = 0;
    }

    pub(crate) fn redefine(&mut self, symbol: SymbolId, body: TermId) {
        let term = self[symbol].term.id();
        self.first_redefined = Some(self.first_redefined.map_or(term, |first| first.min(term)));
        let Meaning::Definition(old) = &mut self.table[symbol.position()].meaning else {
            unreachable!("only a definition is redefined")
        };
        self.body_log.own.push((symbol, std::mem::replace(old, body)));
    }

    /// The definitions from before `extent` that have got a body since, each with its present one.
    pub(crate) fn redefined(&self, extent: Extent) -> Vec<(SymbolId, TermId)> {
        let changes = self.body_log.since(extent.bodies as usize);
        let present = changes.filter_map(|&(symbol, _)| match self[symbol].meaning {
            Meaning::Definition(body) if symbol < extent.end => Some((symbol, body)),
            _ => None,
        });
        let mut bodies = Vec::from_iter(present);
        bodies.sort_unstable();
        bodies.dedup();
        bodies
    }

    /// Gives the definitions the bodies that they had at `extent`. Says whether one had another.
    #[inline]
    pub(crate) fn restore_bodies(&mut self, extent: Extent) -> bool {
        let has_changed = self.body_log.len() > extent.bodies as usize;
        if has_changed {
            for (symbol, body) in self.body_log.drain(extent.bodies as usize).rev() {
                self.table[symbol.position()].meaning = Meaning::Definition(body);
            }
        }
        has_changed
    }

    /// Whether a definition or a rule has been made since `extent`.
    pub(crate) fn has_bodies_since(&self, extent: Extent) -> bool {
        self.last_definition >= Some(extent.end)
            || self.rule_log.len() > extent.rules as usize
            || self.body_log.len() > extent.bodies as usize
    }

    /// Whether any symbol has a rule. Only rules can make a value cyclic.
    pub(crate) fn has_rules(&self) -> bool {
        self.rule_log.len() > 0
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.table.own.capacity().min(2 * self.table.own.len() + 4) * size_of::<Symbol>()
            + self.free.capacity() * size_of::<(Box<str>, Term)>()
            + (self.rule_log.own.capacity() + self.body_log.own.capacity())
                * size_of::<(SymbolId, TermId)>()
            + self.rule_log.own.len() * 2 * size_of::<Rule>()
            + self.eliminations.allocation_size()
            + self.metas.bytes()
            + self.owned_bytes
    }

    #[inline(always)]
    pub(crate) fn numeral(&self, which: Numeral) -> Option<TermId> {
        self.numerals[which as usize]
    }

    /// Whether two different normal terms are never convertible, without η.
    #[inline(always)]
    pub(crate) fn are_normal_forms_unique(&self) -> bool {
        self.numeral(Numeral::Successor).is_none()
    }

    pub(crate) fn set_hints(&mut self, symbol: SymbolId, hints: Hints) {
        self.table[symbol.position()].hints = hints;
    }

    /// Gives the primitive of the host `symbol` another `function`.
    pub(crate) fn set_function(&mut self, symbol: SymbolId, function: HostFunction) {
        if let Meaning::Host { function: old, .. } = &mut self.table[symbol.position()].meaning {
            self.owned_bytes = self.owned_bytes + function.bytes() - old.bytes();
            *old = function;
        }
    }

    /// Notes that a rule matches `symbol` with `count` arguments.
    pub(crate) fn note_fields(&mut self, symbol: SymbolId, count: usize) {
        // A frozen symbol is copied when it is written to.
        if let Ok(fields @ 1..) = u8::try_from(count)
            && self[symbol].fields != fields
        {
            self.table[symbol.position()].fields = fields;
        }
    }

    pub(crate) fn has_rule(&self, eliminator: SymbolId, constructor: SymbolId) -> bool {
        let pair = (eliminator, constructor);
        self.eliminations.contains_key(&pair) || self.frozen_eliminations.contains(&pair)
    }

    pub(crate) fn free(&self, name: &str) -> Option<Term> {
        self.free.get(name).or_else(|| self.frozen_free.get(name)).copied()
    }

    pub(crate) fn primitive(&self, op: Primitive) -> Option<Term> {
        self.primitives.get(&op).copied()
    }

    /// The youngest primitive of the host that has this name and arity.
    pub(crate) fn host_primitive(&self, name: &str, wanted: u32) -> Option<Term> {
        let suits = |symbol: &&Symbol| {
            matches!(symbol.meaning, Meaning::Host { arity, .. } if arity == wanted)
                && *symbol.name == *name
        };
        self.table.since(0).rfind(suits).map(|symbol| symbol.term)
    }

    pub(crate) fn push(&mut self, name: &str, meaning: Meaning, term: Term) {
        match meaning {
            Meaning::Free => self.free.insert(name.into(), term),
            Meaning::Primitive(op) => self.primitives.insert(op, term),
            _ => None,
        };
        if let Meaning::Definition(_) = meaning {
            self.last_definition = Some(self.end());
        }
        let (name, hints) = (name.into(), Hints::new());
        let symbol =
            Symbol { name, meaning, term, age: term.id(), hints, is_meta: false, fields: 0 };
        self.owned_bytes += symbol.owned_bytes();
        self.table.own.push(symbol);
    }

    /// Adds `rule`, whose terms are all older than `age`.
    pub(crate) fn push_rule(&mut self, id: SymbolId, rule: Rule, age: TermId) {
        let symbol = &mut self.table[id.position()];
        self.rule_log.own.push((id, std::mem::replace(&mut symbol.age, age)));
        let before = symbol.owned_bytes();
        symbol.rules_mut();
        self.owned_bytes += symbol.owned_bytes() - before;
        if let Left::Constructor(constructor) = rule.left {
            self.eliminations.insert((id, constructor), ());
        }
        let list = symbol.rules_mut();
        if let Left::Pattern { arity, .. } = rule.left
            && let Err(place) = list.arities.binary_search_by_key(&arity, |entry| entry.0)
        {
            list.arities.insert(place, (arity, list.rules.len()));
        }
        list.rules.push(rule);
    }

    /// The symbol of each rule that came after `extent`, where that symbol came before.
    pub(crate) fn older_with_newer_rules(&self, extent: Extent) -> impl Iterator<Item = SymbolId> {
        let newer = self.rule_log.since(extent.rules as usize);
        newer.map(|entry| entry.0).filter(move |&symbol| symbol < extent.end)
    }

    /// Goes back to `extent`.
    #[inline]
    pub(crate) fn truncate(&mut self, extent: Extent) -> Vec<LostRules> {
        if extent == self.extent() { Vec::new() } else { self.cut(extent) }
    }

    fn cut(&mut self, extent: Extent) -> Vec<LostRules> {
        let mut lost = Vec::new();
        self.last_definition = self.last_definition.min(extent.end.0.checked_sub(1).map(SymbolId));
        for (id, age) in self.rule_log.drain(extent.rules as usize).rev() {
            let symbol = &mut self.table[id.position()];
            symbol.age = age;
            let list = symbol.rules_mut();
            if let Some(Rule { left: Left::Constructor(constructor), .. }) = list.rules.pop() {
                self.eliminations.remove(&(id, constructor));
            }
            let left = list.rules.len();
            list.arities.retain(|&mut (_, first)| first < left);
            lost.extend((id < extent.end).then_some(LostRules { symbol: id, left }));
        }
        for symbol in self.table.drain(extent.end.position()) {
            self.owned_bytes -= symbol.owned_bytes();
            self.numerals
                .iter_mut()
                .for_each(|known| _ = known.take_if(|id| *id == symbol.term.id()));
            match symbol.meaning {
                Meaning::Free => self.free.remove(&symbol.name),
                Meaning::Primitive(op) => self.primitives.remove(&op),
                _ => None,
            };
        }
        lost
    }
}
