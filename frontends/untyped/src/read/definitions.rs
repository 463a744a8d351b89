//! Top-level names, and what is known of each.

use std::{ops::Bound, sync::Arc};

use lamnorm_engine::Term;
use rpds::{RedBlackTreeMapSync, RedBlackTreeSetSync};

/// How many names on each side of an unknown one are [near](Definitions::near) it.
const NEIGHBOURS: usize = 64;

/// Its terms have no loose indices, so they can stand under any binders.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub term: Term,
    /// What stands for the name in a [`Written`](crate::Written) term.
    pub twin: Term,
    pub recursive: bool,
    pub numeracy: Numeracy,
    /// Whether it has a match that could take a quotation apart.
    pub interprets: bool,
}

impl Definition {
    pub fn of(term: Term) -> Self {
        Self {
            term,
            twin: term,
            recursive: false,
            numeracy: Numeracy::default(),
            interprets: false,
        }
    }
}

/// What a definition has to do with encodings, each given by its name.
#[derive(Clone, Debug, Default)]
pub(super) struct Numeracy {
    /// It is or calls a function of this encoding's library.
    pub takes: Option<Arc<str>>,
    /// It only hands such functions on, as a conversion does: `toScott n = n succ zero`.
    pub converts: bool,
    /// It has a literal of this encoding as a value, and nothing has been said of that.
    pub holds: Option<Arc<str>>,
}

impl Numeracy {
    pub fn of_library(encoding: Option<Arc<str>>) -> Self {
        Self { takes: encoding, ..Self::default() }
    }

    pub fn is_library(&self) -> bool {
        self.takes.is_some()
    }
}

/// The maps are persistent: a host copies its reader for each text and each scope, in constant time.
#[derive(Clone, Debug, Default)]
pub(super) struct Definitions {
    pub named: RedBlackTreeMapSync<String, Definition>,
    pub pinned: RedBlackTreeSetSync<String>,
    /// Names of which no definition could be read. They must not pass for free variables.
    pub unread: RedBlackTreeSetSync<String>,
    /// Names that are free in some definition and got no warning there, each with the name and the
    /// term of that definition. If one is defined later, it was used too early.
    pub awaited: RedBlackTreeMapSync<String, (String, Term)>,
    /// Whether some definition shows that `[ ]` is meant to quote.
    pub quotes: bool,
    /// Whether the library of an encoding has been imported.
    pub has_library: bool,
}

impl Definitions {
    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.named.get(name)
    }

    /// The names that `name` may be a misspelling of: those next to it in the alphabet that share its
    /// initial, in either case. Their number does not grow with that of the definitions.
    pub fn near(&self, name: &str) -> Vec<&str> {
        let Some(initial) = name.chars().next() else { return Vec::new() };
        let mut initials = vec![initial];
        initials
            .extend(initial.to_lowercase().chain(initial.to_uppercase()).find(|&c| c != initial));
        let mut near = Vec::new();
        for other in initials {
            let key = format!("{other}{}", &name[initial.len_utf8()..]);
            let side =
                |from, to| self.named.range::<String, (Bound<&String>, Bound<&String>)>((from, to));
            let before = side(Bound::Unbounded, Bound::Excluded(&key)).rev().take(NEIGHBOURS);
            let after = side(Bound::Included(&key), Bound::Unbounded).take(NEIGHBOURS);
            let is_alike = |(known, _): &(&String, _)| known.starts_with(other);
            let found = before.take_while(is_alike).chain(after.take_while(is_alike));
            near.extend(found.map(|(known, _)| known.as_str()));
        }
        near
    }

    pub fn set(&mut self, name: &str, definition: Definition) {
        if !self.pinned.contains(name) {
            self.insert(name, definition);
        }
    }

    pub fn insert(&mut self, name: &str, definition: Definition) {
        self.quotes |= definition.interprets || speaks_of_quotation(name);
        self.has_library |= definition.numeracy.is_library();
        self.unread.remove_mut(name);
        self.named.insert_mut(name.to_owned(), definition);
    }

    pub fn forget(&mut self, name: &str) -> bool {
        self.pinned.remove_mut(name);
        self.unread.remove_mut(name) | self.named.remove_mut(name)
    }
}

/// Whether a program that defines this name is likely to quote terms.
pub(super) fn speaks_of_quotation(name: &str) -> bool {
    let name = name.to_lowercase();
    ["eval", "interp", "quot", "reduce", "norm"].iter().any(|stem| name.contains(stem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_near_one_do_not_grow_with_the_definitions() {
        let term = lamnorm_engine::Engine::new().var(0);
        for (count, near) in [(10, 10), (1_000, 2 * NEIGHBOURS), (10_000, 2 * NEIGHBOURS)] {
            let mut definitions = Definitions::default();
            let names = (0..count).map(|number| format!("d{number}"));
            for name in names.chain(["Append".into(), "apply".into()]) {
                definitions.insert(&name, Definition::of(term));
            }
            assert_eq!(definitions.near("d5x").len(), near);
            assert_eq!(definitions.near("apend"), ["apply", "Append"]);
            assert_eq!(definitions.near("x1"), [""; 0]);
        }
    }
}
