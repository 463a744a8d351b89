//! Replacing a variable in a value, lazily, which matching under binders needs.
//!
//! A pattern looks under a binder by applying the function to an *eigenvariable*, a variable that is used
//! nowhere else. What the rule's variables match there has to become a function of the eigenvariable again.
//! Two functions of the machine's own do that, without building a term:
//!
//! - `substitute x body v` evaluates `body`, and pushes the substitution into its parts.
//! - `under x v f w` is the function `f`, with `v` for `x`, applied to `w`. It applies `f` to a new
//!   eigenvariable, so that `w` is left alone.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::{CLOSURE_WORDS, Halt, Machine, Terms};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::compile::code::{Exit, Node, Owner, Slot, Step, Unit};
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Header, Heap, Kind, Layout, Lookup, Ref};
use crate::library::store::TermId;
use crate::library::variable::{Index, Level};

/// The heap words of a thunk that substitutes.
const THUNK_WORDS: usize = 7;

/// How many objects to look at for an eigenvariable before taking it to be there: once for a match, and for
/// each part of a value.
const THOROUGH_SEARCH: usize = 4096;
const QUICK_SEARCH: usize = 64;

#[derive(Default)]
pub(super) struct Substitution {
    /// `substitute` and `under`, once they have been needed.
    functions: Option<[Ref; 2]>,
    eigenvariables: u32,
}

impl Machine {
    /// Makes the two functions, unless it has.
    pub(super) fn prepare_substitution(&mut self) -> Result<(), Stop> {
        if self.substitution.functions.is_some() {
            return Ok(());
        }
        self.code.reserve(3)?;
        self.reserve_statics(3)?;
        let unit = &mut Unit::default();
        let [substitute, forced, under] = [(); 3].map(|()| self.heap.new_static());
        let node = |root, arity, height, step, next| Node {
            owner: Owner::Function { root, arity },
            height,
            step,
            successors: vec![None, next],
        };
        let next = self.add_node(forced, node(substitute, 3, 4, Step::Substitute, None), 0, unit);
        self.add_node(
            substitute,
            node(substitute, 3, 3, Step::Force(Slot(1)), Some(next)),
            3,
            unit,
        );
        self.add_node(under, node(under, 4, 4, Step::ApplySubstituted, None), 4, unit);
        self.substitution.functions = Some([substitute, under]);
        Ok(())
    }

    /// Whether `object` is one of the two functions, with arguments. Eigenvariables may show in its parts.
    pub(crate) fn is_substitution(&self, mut object: Ref) -> bool {
        if self.substitution.functions.is_none() {
            return false;
        }
        for _ in 0..=4 {
            match self.heap.kind(object) {
                Kind::Suspended => {
                    object = self.heap.resolve(self.heap.application(object).function)
                }
                Kind::Partial => object = self.heap.partial(object).0,
                _ => break,
            }
        }
        let header = self.heap.header(object);
        header.kind() == Kind::Function && matches!(self.code.block(header).exit, Exit::Match)
    }

    /// The `x`, `v` and `f` of `function`, if it is `under x v f`.
    fn as_substituted(&self, function: Ref) -> Option<[Ref; 3]> {
        let ([_, under], heap) = (self.substitution.functions?, &self.heap);
        let (head, parts) =
            (heap.kind(function) == Kind::Partial).then(|| heap.partial(function))?;
        let parts = <[u32; 3]>::try_from(parts).ok().filter(|_| head == under)?;
        Some(parts.map(|part| heap.resolve(heap.reference(part))))
    }

    /// `function` without the substitutions that wait around it, and their number.
    pub(crate) fn unsubstituted(&self, mut function: Ref) -> (Ref, usize) {
        let mut count = 0;
        while let Some([_, _, inner]) = self.as_substituted(function) {
            (function, count) = (inner, count + 1);
        }
        (function, count)
    }

    /// Replaces the current function by an object for `annotation`, which is that of its binder.
    pub(crate) fn enter_annotation(
        &mut self,
        annotation: TermId,
        terms: Terms<'_>,
    ) -> Result<(), Stop> {
        let (_, count) = self.unsubstituted(self.heap.resolve(self.current));
        self.reserve(CLOSURE_WORDS + count * (THUNK_WORDS + APPLICATION_WORDS), 0)?;
        let (mut function, mut around) = (self.heap.resolve(self.current), Vec::new());
        while let Some([eigen, value, inner]) = self.as_substituted(function) {
            around.push((eigen, value));
            function = inner;
        }
        let is_stored = self.heap.kind(function) == Kind::Lambda;
        let environment =
            if is_stored { self.heap.stored(function).environment } else { Heap::EMPTY };
        let object = self.close(annotation, environment, 0, terms);
        self.current = around.into_iter().rfold(object, |object, (eigen, value)| {
            self.substituted(object, eigen, value, QUICK_SEARCH, terms)
        });
        Ok(())
    }

    fn eigenvariable(&mut self) -> Result<Ref, Stop> {
        let level = Level::FIRST_EIGENVARIABLE.deeper(self.substitution.eigenvariables);
        if level.deeper(1) == Level::END {
            return Err(Stop::Handles);
        }
        self.substitution.eigenvariables += 1;
        Ok(self.heap.variable(level))
    }

    /// `substitute` with two arguments, or `under` with three.
    fn partial<const N: usize>(&mut self, arguments: [Ref; N]) -> Ref {
        let function =
            self.substitution.functions.expect("a pattern has gone under a binder")[N - 2];
        self.heap.closure(
            Layout::partial(N, self.mode.profile),
            0,
            [function].into_iter().chain(arguments),
        )
    }

    /// `body` with `value` for `eigen`, unevaluated.
    fn substituted(
        &mut self,
        body: Ref,
        eigen: Ref,
        value: Ref,
        search: usize,
        terms: Terms<'_>,
    ) -> Ref {
        let body = self.heap.resolve(body);
        if !self.may_reach(body, self.heap.level(eigen), search, terms) {
            return body;
        }
        if self.heap.kind(body) == Kind::Variable {
            return value;
        }
        let function = self.partial([eigen, body]);
        self.heap.suspended(function, value)
    }

    /// False if a look at up to `most` objects shows that `root` does not reach the variable `eigen`.
    fn may_reach(&mut self, root: Ref, eigen: Level, most: usize, terms: Terms<'_>) -> bool {
        let (heap, mut todo) = (&self.heap, SmallVec::<[Ref; 32]>::from_slice(&[root]));
        for _ in 0..most {
            let Some(object) = todo.pop().map(|object| heap.resolve(object)) else { return false };
            self.meter.visit(1);
            match heap.kind(object) {
                _ if !object.is_open() => {}
                Kind::Variable if heap.level(object) == eigen => return true,
                Kind::Hole => return true,
                Kind::Glued => todo.push(heap.glued(object).spine),
                Kind::Environment => match heap.unbind(object) {
                    Some((value, rest)) => todo.extend([rest, value]),
                    None if heap.renaming(object) > Some(eigen) => return true,
                    None => {}
                },
                Kind::Lambda | Kind::Term => {
                    let stored = heap.stored(object);
                    let Some(indices) = terms.store.node(stored.term).loose_indices() else {
                        todo.push(stored.environment);
                        continue;
                    };
                    for index in indices {
                        match heap.lookup(stored.environment, index) {
                            Lookup::Bound(value) => todo.push(value),
                            Lookup::Level(level) if level == eigen => return true,
                            Lookup::Level(_) => {}
                        }
                    }
                }
                _ => todo.extend(heap.fields(object).iter().map(|&field| heap.reference(field))),
            }
        }
        true
    }

    /// Puts variables from `depth` up in the places of the eigenvariables in the last two objects that the
    /// machine holds, so that they can be shown to the host. Gives the depth under those.
    pub(crate) fn name_eigenvariables(
        &mut self,
        mut depth: Level,
        terms: Terms<'_>,
    ) -> Result<Level, Stop> {
        if self.substitution.eigenvariables == 0 {
            return Ok(depth);
        }
        let positions = [self.roots.len() - 2, self.roots.len() - 1];
        for eigen in
            self.eigenvariables_in(positions.map(|position| self.roots.get(position)), terms)
        {
            self.reserve(2 * (THUNK_WORDS + APPLICATION_WORDS), 0)?;
            let (eigen, variable) = (self.heap.variable(eigen), self.heap.variable(depth));
            for position in positions {
                let side = self.roots.get(position);
                let renamed = self.substituted(side, eigen, variable, THOROUGH_SEARCH, terms);
                self.roots.replace(position, renamed);
            }
            depth = depth.deeper(1);
        }
        Ok(depth)
    }

    /// The eigenvariables that `roots` reach.
    fn eigenvariables_in(&mut self, roots: [Ref; 2], terms: Terms<'_>) -> BTreeSet<Level> {
        let (heap, mut todo) = (&self.heap, roots.to_vec());
        let (mut levels, mut seen) = (BTreeSet::new(), IdMap::default());
        while let Some(object) = todo.pop().map(|object| heap.resolve(object)) {
            self.meter.visit(1);
            match heap.kind(object) {
                _ if !object.is_open() || seen.insert(object.address(), ()).is_some() => {}
                Kind::Variable => _ = levels.insert(heap.level(object)),
                Kind::Lambda | Kind::Term => {
                    let stored = heap.stored(object);
                    let node = terms.store.node(stored.term);
                    for index in
                        (0..node.loose_range()).map(Index).filter(|&it| node.may_mention(it))
                    {
                        match heap.lookup(stored.environment, index) {
                            Lookup::Bound(value) => todo.push(value),
                            Lookup::Level(level) => _ = levels.insert(level),
                        }
                    }
                }
                _ => todo.extend(heap.fields(object).iter().map(|&field| heap.reference(field))),
            }
        }
        levels.split_off(&Level::FIRST_EIGENVARIABLE)
    }

    /// See [`Step::Open`].
    pub(super) fn open(&mut self, function: Slot) -> Result<(), Stop> {
        let (eigen, function) = (self.eigenvariable()?, self.register(function));
        self.stack.push(eigen);
        self.stack.push(self.heap.suspended(function, eigen));
        Ok(())
    }

    /// See [`Step::Rename`]. A value does not depend on a variable if renaming that leaves it equal.
    pub(super) fn rename(
        &mut self,
        body: Slot,
        variable: Slot,
        terms: Terms<'_>,
    ) -> Result<(), Stop> {
        let (other, [body, eigen]) =
            (self.eigenvariable()?, [body, variable].map(|slot| self.register(slot)));
        let renamed = self.substituted(body, eigen, other, THOROUGH_SEARCH, terms);
        self.stack.push(renamed);
        Ok(())
    }

    /// See [`Step::Abstract`].
    pub(super) fn abstract_over(&mut self, body: Slot, variable: Slot) -> Result<(), Stop> {
        let function = self.partial([self.register(variable), self.register(body)]);
        self.stack.push(function);
        Ok(())
    }

    /// The registers are `x`, `body`, `v` and the value of `body`.
    pub(super) fn substitute(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let registers = |machine: &Self| [2, 0, 3].map(|slot| machine.register(Slot(slot)));
        let (_, count) = self.heap.head(self.heap.rigid(registers(self)[2]));
        self.reserve(THUNK_WORDS * (count + 1), count)?;
        let [eigen, value, body] = registers(self);
        if self.heap.kind(body).is_function() {
            let function = self.partial([eigen, value, body]);
            self.finish_match(function);
            return Ok(());
        }
        self.finish_match(body);
        let mut spine = self.heap.rigid(body);
        while self.heap.header(spine) == Header::NEUTRAL {
            let application = self.heap.application(spine);
            let argument =
                self.substituted(application.argument, eigen, value, QUICK_SEARCH, terms);
            self.stack.push(argument);
            spine = application.function;
        }
        // With the value in it, a call may no longer be stuck.
        self.current = match self.heap.kind(body) {
            Kind::Call => self.symbol_of(spine, terms),
            _ => self.substituted(spine, eigen, value, QUICK_SEARCH, terms),
        };
        Ok(())
    }

    /// The registers are `x`, `v`, `f` and `w`.
    pub(super) fn apply_substituted<const PROFILE: bool>(
        &mut self,
        terms: Terms<'_>,
    ) -> Result<(), Halt> {
        self.reserve(2 * (THUNK_WORDS + APPLICATION_WORDS), 0)?;
        let inner = self.eigenvariable()?;
        self.charge::<PROFILE>(4)?;
        let [eigen, value, function, argument] = [3, 2, 1, 0].map(|slot| self.register(Slot(slot)));
        let body = self.heap.suspended(function, inner);
        let body = self.substituted(body, eigen, value, 0, terms);
        let body = self.substituted(body, inner, argument, 0, terms);
        self.finish_match(body);
        Ok(())
    }
}
