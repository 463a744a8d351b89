//! One node of the store, with the facts that it caches about its subterm.

use super::NaturalId;
use crate::library::variable::Index;

/// The position of a node in the store. Children have smaller ids than their parents.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct TermId(pub(crate) u32);

impl TermId {
    /// The id of no node.
    pub(crate) const NONE: TermId = TermId(0);

    /// The id as a position in a table.
    #[inline(always)]
    pub(crate) fn position(self) -> usize {
        self.0 as usize
    }
}

/// The position of a symbol in the symbol table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct SymbolId(pub(crate) u32);

impl SymbolId {
    /// The id as a position in a table.
    #[inline(always)]
    pub(crate) fn position(self) -> usize {
        self.0 as usize
    }
}

/// A node without its cached facts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Syntax {
    Var(Index),
    Lam(TermId),
    App(TermId, TermId),
    Int(i64),
    /// A literal above `i64::MAX`.
    Natural(NaturalId),
    Symbol(SymbolId),
    Centre(u32, TermId),
}

const KIND: u32 = 0b111;
pub(super) const VAR: u32 = 0;
pub(super) const LAM: u32 = 1;
pub(super) const APP: u32 = 2;
pub(super) const INT: u32 = 3;
pub(super) const SYMBOL: u32 = 4;
pub(super) const CENTRE: u32 = 5;
pub(super) const NATURAL: u32 = 6;

/// The subterm holds a redex, a cost centre, an annotation, or a symbol that can reduce.
pub(super) const REDUCIBLE: u32 = 1 << 3;
/// The loose variables are given as a range, not as a set.
const WIDE: u32 = 1 << 4;
const LOOSE_SHIFT: u32 = 5;
const SET_BITS: u32 = 32 - LOOSE_SHIFT;

/// The largest de Bruijn index whose range a node can cache.
pub(crate) const MAX_INDEX: u32 = (1 << SET_BITS) - 2;

#[derive(Clone, Copy, Default)]
pub(crate) struct Node {
    pub(super) left: u32,
    pub(super) right: u32,
    /// Kind, flags and loose variables.
    pub(super) facts: u32,
    /// The first node whose youngest child is this one.
    pub(super) parent: TermId,
}

impl Node {
    #[inline(always)]
    pub(crate) fn syntax(self) -> Syntax {
        match self.kind() {
            VAR => Syntax::Var(Index(self.left)),
            LAM => Syntax::Lam(TermId(self.left)),
            APP => Syntax::App(TermId(self.left), TermId(self.right)),
            INT => Syntax::Int((u64::from(self.right) << 32 | u64::from(self.left)) as i64),
            SYMBOL => Syntax::Symbol(SymbolId(self.left)),
            NATURAL => Syntax::Natural(NaturalId(self.left)),
            _ => Syntax::Centre(self.right, TermId(self.left)),
        }
    }

    /// What an abstraction says of its variable: a name, or a name applied to a domain. It lies
    /// outside the binder, and reduction ignores it.
    #[inline(always)]
    pub(crate) fn annotation(self) -> Option<TermId> {
        (self.kind() == LAM && self.right != 0).then_some(TermId(self.right))
    }

    /// Whether it is the symbol of a kind of product. The node knows, so that finding a product takes no
    /// look at the table of symbols.
    #[inline(always)]
    pub(crate) fn is_former(self) -> bool {
        self.kind() == SYMBOL && self.right != 0
    }

    #[inline(always)]
    pub(super) fn kind(self) -> u32 {
        self.facts & KIND
    }

    /// What makes the node the node it is.
    #[inline(always)]
    pub(super) fn key(self) -> (u32, u32, u32) {
        (self.kind(), self.left, self.right)
    }

    #[inline(always)]
    pub(super) fn youngest_child(self) -> Option<TermId> {
        match self.kind() {
            APP | LAM => Some(TermId(self.left.max(self.right))),
            CENTRE => Some(TermId(self.left)),
            _ => None,
        }
    }

    /// Whether the subterm is certainly its own β-normal form.
    #[inline(always)]
    pub(crate) fn is_normal(self) -> bool {
        self.facts & REDUCIBLE == 0
    }

    #[inline(always)]
    pub(crate) fn is_closed(self) -> bool {
        self.facts >> LOOSE_SHIFT == 0
    }

    /// One more than the largest loose index.
    #[inline(always)]
    pub(crate) fn loose_range(self) -> u32 {
        match self.loose_set() {
            Some(set) => 32 - set.leading_zeros(),
            None => self.facts >> LOOSE_SHIFT,
        }
    }

    /// The loose indices, one bit each, unless an open part of the subterm has a large one.
    #[inline(always)]
    pub(crate) fn loose_set(self) -> Option<u32> {
        (self.facts & WIDE == 0).then_some(self.facts >> LOOSE_SHIFT)
    }

    /// False if `index` is certainly not loose in the subterm.
    #[inline]
    pub(crate) fn may_mention(self, Index(index): Index) -> bool {
        index < self.loose_range() && self.loose_set().is_none_or(|set| set >> index & 1 != 0)
    }

    /// The indices of [`Node::loose_set`], the lowest first.
    #[inline(always)]
    pub(crate) fn loose_indices(self) -> Option<impl Iterator<Item = Index>> {
        let mut set = self.loose_set()?;
        Some(std::iter::from_fn(move || {
            let index = (set != 0).then(|| Index(set.trailing_zeros()));
            set &= set.wrapping_sub(1);
            index
        }))
    }

    pub(super) fn var_facts(index: u32) -> u32 {
        if index < SET_BITS { VAR | 1 << index << LOOSE_SHIFT } else { VAR | range(index + 1) }
    }

    #[inline(always)]
    pub(super) fn lam_facts(body: Node) -> u32 {
        let loose = match body.loose_set() {
            Some(set) => set >> 1 << LOOSE_SHIFT,
            None => range(body.loose_range() - 1),
        };
        LAM | body.facts & REDUCIBLE | loose
    }

    #[inline(always)]
    pub(super) fn app_facts(function: Node, argument: Node) -> u32 {
        let both = (function.facts | argument.facts) & !KIND;
        let redex = if function.kind() == LAM { REDUCIBLE } else { 0 };
        if both & WIDE == 0 {
            return APP | both | redex;
        }
        APP | both & REDUCIBLE | redex | range(function.loose_range().max(argument.loose_range()))
    }

    #[inline(always)]
    pub(super) fn annotated_facts(annotation: Node, body: Node) -> u32 {
        let plain = Node { facts: Node::lam_facts(body), ..Node::default() };
        LAM | Node::app_facts(plain, annotation) & !KIND
    }

    pub(super) fn centre_facts(body: Node) -> u32 {
        CENTRE | body.facts & !KIND | REDUCIBLE
    }
}

/// The loose-variable bits that say "any index below `end`". That is exact for one index or none.
fn range(end: u32) -> u32 {
    if end <= 1 { end << LOOSE_SHIFT } else { WIDE | end << LOOSE_SHIFT }
}
