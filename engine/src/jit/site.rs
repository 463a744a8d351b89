//! What has been seen at the places where code enters an object that it does not know.

use crate::compile::code::{Block, Code, Exit};
use crate::heap::{BlockId, Header, Kind, Layout};

/// The most cases of one site. They are tested one after another.
const CASES: usize = 64;
/// The most of those that are functions and no data. A site with more has a case for none.
const FUNCTIONS: usize = 2;

/// An object that has been entered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seen {
    pub(crate) header: Header,
    /// For a partial application, the header of its function.
    pub(crate) function: Option<Header>,
}

/// A place in the code: a block, and what that leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SiteId(pub(super) BlockId, pub(super) Role);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The head of the block.
    Head,
    /// The value that its call returns.
    Result,
    /// The argument that this selector has chosen, when it was the head. The selector's own block
    /// would mix all the matches of a program.
    Chosen(BlockId),
}

#[derive(Default)]
pub(super) struct Site {
    /// The values that get a path of their own, with how often each has been seen.
    pub(super) cases: Vec<(Seen, u32)>,
    /// How many functions it has met that are not data, up to one more than it has cases for.
    pub(super) functions: usize,
    pub(super) has_thunk: bool,
    /// The number of regions that had been compiled when it last learnt something.
    pub(super) changed: usize,
}

impl Block {
    /// Whether it only applies one of its parameters, as a constructor does.
    pub(super) fn selects(&self) -> bool {
        let is_parameter = |local| (1..=self.arity as usize).contains(&local);
        matches!(self.exit, Exit::Enter(head) if head.local().is_ok_and(is_parameter))
            && self.allocations.is_empty()
            && !self.recursive
    }
}

/// The layout of objects with `header`, if a region can go on with one.
pub(super) fn layout(header: Header, code: &Code) -> Option<Layout> {
    match header.kind() {
        Kind::Function => {
            // The block may have been freed since it was seen.
            let block = code.block(header);
            (block.layout.header == header && block.node.is_none()).then_some(block.layout)
        }
        Kind::Partial
        | Kind::Neutral
        | Kind::Variable
        | Kind::Constant
        | Kind::Integer
        | Kind::Data => Some(Layout::small(header)).filter(|layout| layout.size > 0),
        _ => None,
    }
}

impl Site {
    /// Counts `seen`, and says whether code for the site would now be ready for it.
    pub(super) fn record(&mut self, seen: Seen, code: &Code, regions: usize) -> bool {
        if let Some(case) = self.cases.iter_mut().find(|case| case.0 == seen) {
            case.1 = case.1.saturating_add(1);
            return true;
        }
        let is_function = |seen: Seen| {
            let closure = seen.function.unwrap_or(seen.header);
            closure.kind() == Kind::Function && !code.block(closure).selects()
        };
        let was_known = match seen.header.kind() {
            Kind::Thunk => std::mem::replace(&mut self.has_thunk, true),
            _ if is_function(seen) && self.functions > FUNCTIONS => true,
            _ if is_function(seen) => {
                self.functions += 1;
                self.cases.push((seen, 1));
                self.cases.retain(|case| self.functions <= FUNCTIONS || !is_function(case.0));
                false
            }
            _ if self.cases.len() < CASES && layout(seen.header, code).is_some() => {
                self.cases.push((seen, 1));
                false
            }
            _ => return false,
        };
        self.changed = if was_known { self.changed } else { regions };
        true
    }
}
