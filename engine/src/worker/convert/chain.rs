//! Passing over `f (f (… x))` on both sides as it stands in the store, with no object for a link.

use super::Comparison;
use crate::heap::view::Stored;
use crate::heap::{Header, Lookup, Ref};
use crate::library::store::Syntax;
use crate::library::variable::Level;
use crate::worker::machine::CLOSURE_WORDS;

/// The longest chain to look through.
const LINKS: u32 = 16;

impl Comparison<'_> {
    /// The variable that the closure `stored` applies over and over, and how often. The chain must end
    /// in a variable, so that no work is lost by leaving its thunk as it is.
    #[inline(always)]
    fn chain(&self, stored: Stored) -> Option<(Level, u32)> {
        let (store, heap) = (self.terms.store, &self.machine.heap);
        let Syntax::App(head, mut rest) = store.syntax(stored.term) else { return None };
        let Syntax::Var(index) = store.syntax(head) else { return None };
        let level = match heap.lookup(stored.environment, index) {
            Lookup::Level(level) => level,
            Lookup::Bound(value) if heap.header(value) == Header::VARIABLE => heap.level(value),
            Lookup::Bound(_) => return None,
        };
        for links in 1..=LINKS {
            match store.syntax(rest) {
                Syntax::App(function, argument) if function == head => rest = argument,
                Syntax::Var(_) => return Some((level, links)),
                _ => break,
            }
        }
        None
    }

    /// If the two closures over terms begin with the same chain, this replaces them by what follows.
    #[inline(always)]
    pub(super) fn skip_chains(&mut self, left: Ref, right: Ref) -> Option<()> {
        let heap = &self.machine.heap;
        let sides = [heap.stored(left), heap.stored(right)];
        let ((level, links), (other_level, other_links)) =
            (self.chain(sides[0])?, self.chain(sides[1])?);
        if level != other_level || self.explanation.is_some() || !heap.has_room(2 * CLOSURE_WORDS) {
            return None;
        }
        for (side, Stored { mut term, costs, environment }) in sides.into_iter().enumerate() {
            for _ in 0..links.min(other_links) {
                if let Syntax::App(_, argument) = self.terms.store.syntax(term) {
                    term = argument;
                }
            }
            let rest = self.machine.close(term, environment, costs, self.terms);
            self.set(side, rest);
        }
        Some(())
    }
}
