//! Seeing that two objects are the same without evaluating them or allocating: the same code on the
//! same values, or the same term once variables are looked up.

use super::{Machine, Terms};
use crate::base::pair::Pair;
use crate::compile::code::Code;
use crate::heap::{Header, Heap, Kind, Lookup, Ref};
use crate::library::store::{Store, Syntax, TermId};
use crate::library::variable::{Index, Level};

/// The most pairs of parts to look at, on the way through a comparison. A look that fails is wasted, and
/// there may be one for each pair that is compared.
pub(crate) const PARTS: u32 = 40;
/// The same for the first look of a query. Most of a checker's queries end with it.
const FIRST_PARTS: u32 = 400;
/// As many as it takes to see the same closure over a few others.
pub(crate) const FEW_PARTS: u32 = 3;

impl Machine {
    /// True only if the two objects, which are no indirections, are equal.
    #[inline(always)]
    pub(crate) fn are_alike(&self, terms: Terms<'_>, left: Ref, right: Ref) -> bool {
        self.look(terms, [left, right], &mut { FIRST_PARTS })
    }

    /// Like [`Machine::are_alike`], looking at no more than `parts` pairs, and taking those off.
    #[inline(always)]
    pub(crate) fn look(&self, terms: Terms<'_>, [left, right]: [Ref; 2], parts: &mut u32) -> bool {
        let (heap, code, store) = (&self.heap, &self.code, terms.store);
        let sight = |parts| Sight { heap, code, store, parts, depth: PARTS };
        match [heap.header(left), heap.header(right)] {
            _ if left.address() == right.address() => true,
            [Header::NEUTRAL, Header::NEUTRAL] => {
                let [left, right] = [left, right].each(|side| heap.application(side));
                left.argument == right.argument && left.function == right.function
            }
            [a, b] if a.kind() != b.kind() && (is_compiled(a.kind()) || is_compiled(b.kind())) => {
                false
            }
            [a, b] if is_compiled(a.kind()) => {
                let mut sight = sight(*parts);
                let alike =
                    sight.is_same_code(a, b) && sight.spend() && sight.fields_alike(left, right, 0);
                *parts = sight.parts;
                alike
            }
            // With little to spend, only the same term is worth a look.
            [Header::TERM, Header::TERM]
                if *parts <= FEW_PARTS && heap.stored(left).term != heap.stored(right).term =>
            {
                false
            }
            _ => {
                let mut sight = sight(*parts);
                let alike = sight.alike(sight.object(left, 0), sight.object(right, 0), 0);
                *parts = sight.parts;
                alike
            }
        }
    }
}

#[inline(always)]
fn is_compiled(kind: Kind) -> bool {
    matches!(kind, Kind::Function | Kind::Thunk | Kind::Partial | Kind::Data)
}

/// A part of one side.
#[derive(Clone, Copy)]
enum Part {
    /// A term that is no variable. Its environment begins under `outside` of the binders passed.
    Term {
        term: TermId,
        environment: Ref,
        outside: u32,
    },
    Variable(Level),
    /// The variable of a binder that has been passed, by the number of those outside it.
    Passed(u32),
    /// Any other object.
    Object(Ref),
}

struct Sight<'a> {
    heap: &'a Heap,
    code: &'a Code,
    store: &'a Store,
    /// How many more pairs to look at.
    parts: u32,
    /// How much deeper it may recurse.
    depth: u32,
}

impl Sight<'_> {
    /// `object`, met when `passed` binders have been passed.
    #[inline(always)]
    fn object(&self, object: Ref, passed: u32) -> Part {
        let (heap, object) = (self.heap, self.heap.resolve(object));
        let object = match heap.header(object) {
            Header::TERM | Header::LAMBDA => {
                let stored = heap.stored(object);
                return Part::Term {
                    term: stored.term,
                    environment: stored.environment,
                    outside: passed,
                };
            }
            Header::VARIABLE => return Part::Variable(heap.level(object)),
            Header::GLUED => heap.glued(object).spine,
            _ => heap.rigid(object),
        };
        match heap.header(object) {
            Header::CONSTANT | Header::SYMBOL if heap.term(object) != TermId::NONE => {
                Part::Term { term: heap.term(object), environment: Heap::EMPTY, outside: passed }
            }
            _ => Part::Object(object),
        }
    }

    #[inline(always)]
    fn term(&self, term: TermId, environment: Ref, outside: u32, passed: u32) -> Part {
        match self.store.syntax(term) {
            Syntax::Var(index) => self.variable(index, environment, outside, passed),
            _ => Part::Term { term, environment, outside },
        }
    }

    #[inline(always)]
    fn variable(&self, Index(index): Index, environment: Ref, outside: u32, passed: u32) -> Part {
        match index
            .checked_sub(passed - outside)
            .map(|index| self.heap.lookup(environment, Index(index)))
        {
            None => Part::Passed(passed - 1 - index),
            Some(Lookup::Bound(value)) => self.object(value, passed),
            Some(Lookup::Level(level)) => Part::Variable(level),
        }
    }

    /// The function and the argument of `part`, if it is an application.
    #[inline(always)]
    fn application(&self, part: Part, passed: u32) -> Option<[Part; 2]> {
        match part {
            Part::Term { term, environment, outside } => match self.store.syntax(term) {
                Syntax::App(function, argument) => Some([
                    self.term(function, environment, outside, passed),
                    self.term(argument, environment, outside, passed),
                ]),
                _ => None,
            },
            Part::Object(object)
                if matches!(self.heap.kind(object), Kind::Neutral | Kind::Suspended) =>
            {
                let application = self.heap.application(object);
                Some([
                    self.object(application.function, passed),
                    self.object(application.argument, passed),
                ])
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn alike(&mut self, left: Part, right: Part, passed: u32) -> bool {
        match (left, right) {
            (Part::Variable(a), Part::Variable(b)) => a == b,
            (Part::Passed(a), Part::Passed(b)) => a == b,
            (Part::Variable(_) | Part::Passed(_), _) | (_, Part::Variable(_) | Part::Passed(_)) => {
                false
            }
            (Part::Object(a), Part::Object(b)) if a.address() == b.address() => true,
            (
                Part::Term { term, environment: a, outside: i },
                Part::Term { term: other, environment: b, outside: j },
            ) if term == other && (a == b && i == j || self.store.node(term).is_closed()) => true,
            _ => self.deeper(|sight| sight.parts_alike(left, right, passed)),
        }
    }

    #[inline(always)]
    fn deeper(&mut self, look: impl FnOnce(&mut Self) -> bool) -> bool {
        let Some(depth) = self.depth.checked_sub(1) else { return false };
        self.depth = depth;
        let alike = look(self);
        self.depth += 1;
        alike
    }

    fn parts_alike(&mut self, left: Part, right: Part, passed: u32) -> bool {
        if !self.spend() {
            return false;
        }
        match (left, right) {
            (
                Part::Term { term, environment: a, outside: i },
                Part::Term { term: other, environment: b, outside: j },
            ) => {
                if term == other {
                    return self.environments_agree(term, [(a, i), (b, j)], passed);
                }
                if self.store.node(term).is_closed() && self.store.node(other).is_closed() {
                    return false;
                }
                if let [Syntax::Lam(left), Syntax::Lam(right)] =
                    [term, other].each(|side| self.store.syntax(side))
                {
                    return self.alike(
                        self.term(left, a, i, passed + 1),
                        self.term(right, b, j, passed + 1),
                        passed + 1,
                    );
                }
            }
            (Part::Object(a), Part::Object(b)) if is_compiled(self.heap.kind(a)) => {
                return self.is_same_code(self.heap.header(a), self.heap.header(b))
                    && self.fields_alike(a, b, passed);
            }
            (Part::Object(a), Part::Object(b)) if self.heap.kind(a) == Kind::Integer => {
                return self.heap.equal_at_sight(a, b) == Some(true);
            }
            _ => {}
        }
        let Some([f, a]) = self.application(left, passed) else { return false };
        let Some([g, b]) = self.application(right, passed) else { return false };
        self.alike(f, g, passed) && self.alike(a, b, passed)
    }

    /// Whether two environments give the same values to the variables of `term`.
    fn environments_agree(&mut self, term: TermId, sides: [(Ref, u32); 2], passed: u32) -> bool {
        let node = self.store.node(term);
        let mut agree = |index| {
            let [left, right] = sides
                .each(|(environment, outside)| self.variable(index, environment, outside, passed));
            self.alike(left, right, passed)
        };
        match node.loose_indices() {
            Some(mut indices) => indices.all(agree),
            None => {
                node.loose_range() <= 8 * PARTS
                    && (0..node.loose_range()).all(|index| agree(Index(index)))
            }
        }
    }

    /// Takes one pair off what may be looked at, if any is left.
    #[inline(always)]
    fn spend(&mut self) -> bool {
        self.parts.checked_sub(1).map(|parts| self.parts = parts).is_some()
    }

    /// `left` is the header of a compiled closure.
    #[inline(always)]
    fn is_same_code(&self, left: Header, right: Header) -> bool {
        left == right
            || left.kind() == right.kind()
                && left.kind() != Kind::Partial
                && self.code.block(left).canonical == self.code.block(right).canonical
    }

    fn fields_alike(&mut self, left: Ref, right: Ref, passed: u32) -> bool {
        let heap = self.heap;
        let [left, right] = [left, right].each(|side| heap.fields(side));
        left.len() == right.len()
            && left.iter().zip(right).all(|(&a, &b)| {
                let [a, b] = [a, b].each(|field| heap.resolve(heap.reference(field)));
                match [a, b].each(|field| heap.header(field)) {
                    _ if a.address() == b.address() => true,
                    [f, g] if is_compiled(f.kind()) => {
                        self.spend()
                            && self.is_same_code(f, g)
                            && self.deeper(|sight| sight.fields_alike(a, b, passed))
                    }
                    _ => self.alike(self.object(a, passed), self.object(b, passed), passed),
                }
            })
    }
}
