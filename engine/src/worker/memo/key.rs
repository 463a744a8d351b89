//! Keys: descriptions of heap objects such that equal keys mean equal terms.
//!
//! A key spells out the code of an object and gives the [`Name`] of each field. It comes in two
//! parts: the *skeleton*, which holds under any binders, and the *places* of the open fields.

use super::View;
use super::known::{Known, Name, Task};
use crate::base::hash::mix;
use crate::compile::code::{Block, Exit, Source};
use crate::heap::view::Stored;
use crate::heap::{Header, Heap, Kind, Lookup, Ref};
use crate::library::store::Loose;
use crate::library::variable::Level;

/// The most arguments of an unevaluated application to spell out. The rest of it is named.
pub(crate) const SPINE: usize = 8;

const KIND_BITS: u32 = Header::KIND.count_ones();

/// What the table is asked about. No object is an indirection.
#[derive(Clone, Copy)]
pub(crate) enum Subject {
    Object(Ref),
    /// A function applied to `count` variables, from `first` up.
    Body {
        function: Ref,
        first: Level,
        count: u32,
    },
    Pair(Ref, Ref),
}

/// Where the variables of an open field lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    /// The depth just under the innermost of them.
    pub(super) depth: u32,
    /// Whether the field is that variable and no more.
    pub(super) is_variable: bool,
}

#[derive(Default)]
pub(super) struct Key {
    /// The skeleton, which says how many places there are. Numbers for those are put after it.
    pub(super) words: Vec<u32>,
    pub(super) places: Vec<Place>,
    /// The newest class in the skeleton, or 0.
    youngest: u32,
    /// For a pair: the words and the places of its left side.
    left: (usize, usize),
}

impl Key {
    /// The hash of the skeleton. It rises with the newest class, so that the walk along a chain of
    /// values stays in cache.
    #[inline(always)]
    pub(super) fn hash(&self) -> u32 {
        let words = self.words.iter().map(|&word| if word == self.youngest { 0 } else { word });
        hash_on(self.youngest, words)
    }

    /// Whether the two sides of a pair are the same.
    pub(super) fn has_equal_sides(&self) -> bool {
        let (words, places) = (self.words.split_at(self.left.0), self.places.split_at(self.left.1));
        words.0.iter().eq(words.1) && places.0 == places.1
    }
}

/// The hash of what has `hash` and goes on with `words`.
#[inline(always)]
pub(super) fn hash_on(hash: u32, words: impl Iterator<Item = u32>) -> u32 {
    let fold = |state: u64, word| {
        (state ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26)
    };
    hash.wrapping_add(mix(0, words.fold(1, fold)) as u32)
}

/// Writes a key. What it lacks goes on `todo`, and the key is then of no use.
pub(super) struct Writer<'a> {
    pub(super) key: &'a mut Key,
    pub(super) known: &'a Known,
    pub(super) todo: &'a mut Vec<Task>,
    pub(super) heap: &'a Heap,
    pub(super) view: View<'a>,
}

impl Writer<'_> {
    /// Says whether the key lacks nothing.
    #[inline(always)]
    pub(super) fn write(&mut self, subject: Subject) -> bool {
        let tasks = self.todo.len();
        self.key.words.clear();
        self.key.places.clear();
        self.key.youngest = 0;
        match subject {
            Subject::Object(object) => self.object(object),
            Subject::Body { function, first, count } => {
                self.code(Kind::Suspended, count);
                (0..count).rev().for_each(|offset| self.name(Name::of(first.deeper(offset))));
                self.head(function);
            }
            Subject::Pair(left, right) => {
                self.object(left);
                self.key.left = (self.key.words.len(), self.key.places.len());
                self.object(right);
            }
        }
        self.todo.len() == tasks
    }

    #[inline(always)]
    fn code(&mut self, kind: Kind, number: u32) {
        self.key.words.push(number << KIND_BITS | kind as u32);
    }

    /// An application has one description, whether it is an object of its own or the code of a thunk.
    #[inline(always)]
    fn object(&mut self, object: Ref) {
        let header = self.heap.header(object);
        let head = match header.kind() {
            Kind::Suspended => self.application(object),
            Kind::Thunk => self.call(self.view.code.block(header), object),
            _ => object,
        };
        self.head(head);
    }

    fn head(&mut self, object: Ref) {
        let (heap, code) = (self.heap, self.view.code);
        let header = heap.header(object);
        let kind = header.kind();
        match kind {
            Kind::Function | Kind::Thunk | Kind::Data => {
                self.code(kind, code.block(header).canonical.0);
                heap.fields(object).iter().for_each(|&field| self.field(heap.reference(field)));
            }
            Kind::Partial => {
                let (function, arguments) = heap.partial(object);
                self.code(kind, arguments.len() as u32);
                self.field(function);
                let mut ignored = code.block(heap.header(function)).ignored;
                for &argument in arguments {
                    if ignored & 1 == 0 {
                        self.field(heap.reference(argument));
                    }
                    ignored >>= 1;
                }
            }
            Kind::Neutral | Kind::Call => {
                self.code(kind, 0);
                heap.fields(object).iter().for_each(|&field| self.field(heap.reference(field)));
            }
            Kind::Lambda | Kind::Term => self.stored(kind, heap.stored(object)),
            _ => self.rare(kind, object),
        }
    }

    fn rare(&mut self, kind: Kind, object: Ref) {
        let heap = self.heap;
        self.code(kind, 0);
        match kind {
            // The unfolding follows from the spine.
            Kind::Glued => self.field(heap.glued(object).spine),
            Kind::Constant | Kind::Symbol => self.key.words.push(heap.term(object).0),
            Kind::Integer => self.key.words.extend(heap.object(object)),
            // An eigenvariable has no binder in a result, so it is like a constant.
            Kind::Variable if heap.level(object) >= Level::FIRST_EIGENVARIABLE => {
                self.key.words.push(heap.level(object).0);
            }
            Kind::Environment => match heap.unbind(object) {
                Some((value, rest)) => [value, rest].into_iter().for_each(|part| self.field(part)),
                // Only a renaming of eigenvariables has no name of itself.
                None => {
                    self.key.words.extend([0, heap.renaming(object).map_or(0, |depth| depth.0)])
                }
            },
            _ => {
                self.key.words.push(0);
                self.field(object);
            }
        }
    }

    /// Writes the arguments, the last first, and gives the head.
    fn application(&mut self, mut object: Ref) -> Ref {
        let (heap, start, mut count) = (self.heap, self.key.words.len(), 0);
        self.code(Kind::Suspended, 0);
        while count < SPINE && heap.kind(object) == Kind::Suspended {
            self.field(heap.application(object).argument);
            (object, count) = (heap.resolve(heap.application(object).function), count + 1);
        }
        self.key.words[start] |= (count as u32) << KIND_BITS;
        object
    }

    /// Does as [`Writer::application`], if `thunk` only applies some of its fields. If not, gives it.
    fn call(&mut self, block: &Block, thunk: Ref) -> Ref {
        let (Exit::Enter(head), true) = (block.exit, block.is_call(SPINE)) else {
            return thunk;
        };
        let heap = self.heap;
        let read = |source: Source| source.read_in(heap, thunk);
        self.code(Kind::Suspended, block.sources.len() as u32);
        block.sources.iter().for_each(|&source| self.field(read(source)));
        self.heap.resolve(read(head))
    }

    /// A closure over a term of the store depends on the variables that are loose in that term.
    fn stored(&mut self, kind: Kind, Stored { term, environment, .. }: Stored) {
        self.code(kind, 0);
        self.key.words.push(term.0);
        match self.known.loose.get(self.view.store, term) {
            Loose::Exactly(indices) => {
                for index in indices {
                    match self.heap.lookup(environment, index) {
                        Lookup::Bound(value) => self.field(value),
                        Lookup::Level(level) if level < Level::FIRST_EIGENVARIABLE => {
                            self.name(Name::of(level));
                        }
                        Lookup::Level(level) => self.key.words.extend([0, level.0]),
                    }
                }
            }
            Loose::Many => self.field(environment),
            Loose::Unknown => self.todo.push(Task::Loose(term)),
        }
    }

    #[inline(always)]
    fn field(&mut self, field: Ref) {
        match self.known.name(field, self.heap, self.view.code) {
            Ok(name) => self.name(name),
            Err(task) => self.todo.push(task),
        }
    }

    #[inline(always)]
    fn name(&mut self, name: Name) {
        self.key.words.push(name.class);
        self.key.youngest = self.key.youngest.max(name.age());
        if name.depth != 0 {
            self.key.places.push(Place { depth: name.depth, is_variable: name.is_variable() });
        }
    }
}
