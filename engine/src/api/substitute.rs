//! Operations on binders: shifting, instantiating and abstracting.
//!
//! All of them are one traversal, which rewrites a subterm once for each binder depth at which it
//! changes, so a shared term stays shared and costs its graph, not its tree.

use smallvec::SmallVec;

use crate::base::hash::IdMap;
use crate::library::store::{Store, Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::library::variable::Index;
use crate::{Engine, Term, View};

impl Engine {
    /// Substitutes `arguments` for the innermost loose indices of `body`, without reducing.
    ///
    /// The last argument replaces index 0, so the arguments stand in the order of application.
    /// Loose indices beyond them go down by their number.
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let (outer, inner) = (engine.var(1), engine.var(0));
    /// let body = engine.app(outer, inner);
    /// let (f, x) = (engine.free("f"), engine.free("x"));
    /// assert_eq!(engine.instantiate(body, &[f, x]), engine.app(f, x));
    /// ```
    pub fn instantiate(&mut self, body: Term, arguments: &[Term]) -> Term {
        let arguments: SmallVec<[TermId; 8]> = arguments.iter().map(|&it| self.id(it)).collect();
        let id = self.instantiate_ids(self.id(body), &arguments);
        self.term(id)
    }

    fn instantiate_ids(&mut self, body: TermId, arguments: &[TermId]) -> TermId {
        let count = binders(arguments);
        self.map_index_ids(body, 0, |engine, index, depth| {
            match arguments.iter().nth_back((index - depth) as usize) {
                Some(&argument) => engine.shift_id(argument, 0, depth),
                None => engine.store.var(Index(index - count)),
            }
        })
    }

    /// Adds `by` to every loose index, as when `term` moves under `by` more binders.
    ///
    /// # Panics
    ///
    /// If an index would exceed [`Engine::MAX_INDEX`].
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let x = engine.var(0);
    /// assert_eq!(engine.shift(x, 2), engine.var(2));
    /// ```
    pub fn shift(&mut self, term: Term, by: u32) -> Term {
        self.shift_from(term, 0, by)
    }

    /// Adds `by` to the loose indices from `cutoff` up, as when `by` binders are inserted outside
    /// the `cutoff` innermost ones.
    ///
    /// # Panics
    ///
    /// If an index would exceed [`Engine::MAX_INDEX`].
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let [x0, x1, x3] = [0, 1, 3].map(|index| engine.var(index));
    /// let term = engine.app(x0, x1);
    /// assert_eq!(engine.shift_from(term, 1, 2), engine.app(x0, x3));
    /// ```
    pub fn shift_from(&mut self, term: Term, cutoff: u32, by: u32) -> Term {
        let id = self.shift_id(self.id(term), cutoff, by);
        self.term(id)
    }

    fn shift_id(&mut self, term: TermId, cutoff: u32, by: u32) -> TermId {
        let shifted = |index: u32| Index(index.saturating_add(by));
        match self.store.syntax(term) {
            _ if by == 0 => term,
            Syntax::Var(Index(index)) if index >= cutoff => self.store.var(shifted(index)),
            _ => self
                .map_index_ids(term, cutoff, |engine, index, _| engine.store.var(shifted(index))),
        }
    }

    /// Moves `term` out from under `by` binders, or gives `None` if it mentions one of them.
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let x = engine.var(1);
    /// assert_eq!(engine.unshift(x, 1), Some(engine.var(0)));
    /// assert_eq!(engine.unshift(x, 2), None);
    /// ```
    pub fn unshift(&mut self, term: Term, by: u32) -> Option<Term> {
        let mut mentioned = false;
        let lowered = self.map_indices(term, |index| {
            mentioned |= index < by;
            if mentioned { index } else { index - by }
        });
        (!mentioned).then_some(lowered)
    }

    /// Turns `symbols` into the innermost loose indices: the inverse of [`Engine::instantiate`].
    ///
    /// The last symbol becomes index 0, and indices that were loose go up by the number of symbols.
    /// No binder is added. A definition that depends on one of the symbols is unfolded; rules and
    /// assignments are left as they are.
    ///
    /// # Panics
    ///
    /// If one of `symbols` is not a symbol.
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let (f, x) = (engine.opaque("f"), engine.opaque("x"));
    /// let term = engine.app(f, x);
    /// let body = engine.abstract_over(term, &[x]);
    /// let zero = engine.var(0);
    /// assert_eq!(body, engine.app(f, zero));
    /// ```
    pub fn abstract_over(&mut self, term: Term, symbols: &[Term]) -> Term {
        let oldest = symbols.iter().map(|symbol| symbol.id()).min();
        // A term that is older than a symbol cannot contain it.
        self.abstract_where(term, symbols, |_, term| oldest.is_some_and(|id| term >= id))
    }

    /// Like [`Engine::abstract_over`], given a test that no term with one of `symbols` fails.
    pub(crate) fn abstract_where(
        &mut self,
        term: Term,
        symbols: &[Term],
        may_mention: impl Fn(&Engine, TermId) -> bool,
    ) -> Term {
        let count = binders(symbols);
        // Sorted by age; of a symbol that is given twice, the inner place comes first.
        let mut places: SmallVec<[(TermId, u32); 8]> = SmallVec::new();
        for (&symbol, place) in symbols.iter().rev().zip(0..) {
            let view = self.view(symbol);
            assert!(
                matches!(view, View::Symbol(_)),
                "only symbols can be abstracted, not {view:?}"
            );
            places.push((symbol.id(), place));
        }
        places.sort_unstable();

        let id = self.rewrite(
            (self.id(term), Definitions::Keep),
            |engine, term, depth| {
                engine.store.node(term).loose_range() <= depth && !may_mention(engine, term)
            },
            |Engine { store, .. }, leaf, depth| {
                if let Syntax::Var(Index(index)) = store.syntax(leaf) {
                    return (index >= depth).then(|| store.var(Index(index.saturating_add(count))));
                }
                let &(symbol, place) = places.get(places.partition_point(|it| it.0 < leaf))?;
                (symbol == leaf).then(|| store.var(Index(depth.saturating_add(place))))
            },
        );
        self.term(id)
    }

    /// `term` with its definitions replaced by their bodies, but for those in `folded`, which is sorted.
    pub(crate) fn unfold_definitions(&mut self, term: Term, folded: &[Term]) -> Term {
        let id = self.rewrite(
            (self.id(term), Definitions::Unfold),
            |engine, term, _| engine.store.node(term).is_normal(),
            |_, leaf, _| folded.binary_search_by_key(&leaf, |it| it.id()).is_ok().then_some(leaf),
        );
        self.term(id)
    }

    /// `term` with its solved [metavariables](Engine::meta) replaced by their solutions, which are
    /// applied to their arguments by substitution. Nothing else is reduced.
    ///
    /// A term need not be filled to be stored or evaluated. Solutions that build on one another can be far
    /// larger once they are filled in.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (meta, list, nat) = (engine.meta(), engine.free("List"), engine.free("Nat"));
    /// let solution = engine.lam_with(|e, a| e.app(list, a));
    /// engine.solve(meta, solution)?;
    /// let term = engine.app(meta, nat);
    /// assert_eq!(engine.fill(term), engine.app(list, nat));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn fill(&mut self, term: Term) -> Term {
        self.fill_by(term, Definitions::ApplySolutions)
    }

    /// Like [`Engine::fill`], but it leaves redexes, and so takes a time linear in the graph.
    pub(crate) fn fill_linearly(&mut self, term: Term) -> Term {
        self.fill_by(term, Definitions::Solutions)
    }

    fn fill_by(&mut self, term: Term, definitions: Definitions) -> Term {
        let Some(first) = self.symbols.first_meta() else { return term };
        let id = self.rewrite(
            (self.id(term), definitions),
            |engine, term, _| term < first || engine.store.node(term).is_normal(),
            |_, _, _| None,
        );
        self.term(id)
    }

    /// Replaces each loose index, as it is seen from outside `term`.
    pub(crate) fn map_indices(&mut self, term: Term, mut replace: impl FnMut(u32) -> u32) -> Term {
        let id = self.map_index_ids(self.id(term), 0, |engine, index, depth| {
            engine.store.var(Index(replace(index - depth).saturating_add(depth)))
        });
        self.term(id)
    }

    /// Replaces each variable whose index is loose by at least `cutoff`, given its index and the
    /// number of binders above it.
    fn map_index_ids(
        &mut self,
        term: TermId,
        cutoff: u32,
        mut replace: impl FnMut(&mut Engine, u32, u32) -> TermId,
    ) -> TermId {
        self.rewrite(
            (term, Definitions::Keep),
            |engine, term, depth| {
                engine.store.node(term).loose_range() <= cutoff.saturating_add(depth)
            },
            |engine, leaf, depth| match engine.store.syntax(leaf) {
                Syntax::Var(Index(index)) => Some(replace(engine, index, depth)),
                _ => None,
            },
        )
    }

    /// Replaces leaves, outside the subterms that are known to be `unaffected`. Both closures get
    /// the number of binders above the term. A definition that `replace` passes over is entered.
    fn rewrite(
        &mut self,
        (root, definitions): (TermId, Definitions),
        unaffected: impl Fn(&Engine, TermId, u32) -> bool,
        mut replace: impl FnMut(&mut Engine, TermId, u32) -> Option<TermId>,
    ) -> TermId {
        if unaffected(self, root, 0) {
            return root;
        }
        let fills = matches!(definitions, Definitions::Solutions | Definitions::ApplySolutions);
        let applies = definitions == Definitions::ApplySolutions;
        let mut memo = Memo::default();
        let mut path: SmallVec<[(TermId, u32, Hole); 32]> = SmallVec::new();
        let (mut term, mut depth) = (root, 0);
        loop {
            let mut result = loop {
                if unaffected(self, term, depth) {
                    break term;
                }
                if let Some(known) = memo.get(&self.store, term, depth) {
                    break known;
                }
                let (hole, child) = match self.store.syntax(term) {
                    Syntax::Lam(body) => match self.store.node(term).annotation() {
                        Some(annotation) => (Hole::Annotation { body }, annotation),
                        None => (Hole::Body { annotation: None }, body),
                    },
                    Syntax::App(..) if applies && let Some(meta) = self.as_pattern(term) => {
                        (Hole::Pattern, meta)
                    }
                    Syntax::App(function, argument) => (Hole::Function { argument }, function),
                    Syntax::Centre(id, body) => (Hole::CostCentre(id), body),
                    leaf => {
                        if let Some(replacement) = replace(self, term, depth) {
                            memo.insert(&self.store, term, depth, replacement);
                            break replacement;
                        }
                        let Syntax::Symbol(symbol) = leaf else { break term };
                        let body = match self.symbols[symbol].meaning {
                            _ if fills => self.solution_of(symbol),
                            // A body that is younger than its symbol is left alone, as a rule is.
                            Meaning::Definition(body)
                                if body < term || definitions != Definitions::Keep =>
                            {
                                Some(body)
                            }
                            _ => None,
                        };
                        let Some(body) = body else { break term };
                        (Hole::Definition { body }, body)
                    }
                };
                path.push((term, depth, hole));
                depth += u32::from(!fills && matches!(hole, Hole::Body { .. }));
                term = child;
            };
            (term, depth) = loop {
                let Some((parent, depth, hole)) = path.pop() else {
                    return result;
                };
                result = match hole {
                    Hole::Function { argument } => {
                        path.push((parent, depth, Hole::Argument { function: result }));
                        break (argument, depth);
                    }
                    Hole::Annotation { body } => {
                        path.push((parent, depth, Hole::Body { annotation: Some(result) }));
                        break (body, depth + u32::from(!fills));
                    }
                    Hole::Argument { function } => match self.store.syntax(function) {
                        Syntax::Lam(body) if applies && self.has_meta_at_head(parent) => {
                            self.instantiate_ids(body, &[result])
                        }
                        _ => self.store.app(function, result),
                    },
                    Hole::Pattern => self.apply_to_variables(result, parent),
                    Hole::Body { annotation } => self.store.annotated(annotation, result),
                    Hole::CostCentre(id) => self.store.centre(id, result),
                    Hole::Definition { body }
                        if body == result && definitions == Definitions::Keep =>
                    {
                        parent
                    }
                    Hole::Definition { .. } => result,
                };
                memo.insert(&self.store, parent, depth, result);
            };
        }
    }

    fn is_meta(&self, term: TermId) -> bool {
        matches!(self.store.syntax(term), Syntax::Symbol(symbol) if self.symbols[symbol].is_meta)
    }

    fn has_meta_at_head(&self, mut term: TermId) -> bool {
        while let Syntax::App(function, _) = self.store.syntax(term) {
            term = function;
        }
        self.is_meta(term)
    }

    /// The head of `term`, if it is a metavariable applied to a few variables, as a hole is.
    fn as_pattern(&self, mut term: TermId) -> Option<TermId> {
        for _ in 0..=PATTERN_VARIABLES {
            let Syntax::App(function, argument) = self.store.syntax(term) else { break };
            matches!(self.store.syntax(argument), Syntax::Var(_)).then_some(())?;
            term = function;
        }
        self.is_meta(term).then_some(term)
    }

    /// `function` with the variables of `pattern` for its parameters, all in one traversal.
    fn apply_to_variables(&mut self, function: TermId, mut pattern: TermId) -> TermId {
        let (mut variables, mut body, mut taken) = (SmallVec::<[TermId; 16]>::new(), function, 0);
        while let Syntax::App(rest, variable) = self.store.syntax(pattern) {
            variables.push(variable);
            pattern = rest;
        }
        variables.reverse();
        while let (Syntax::Lam(inner), true) = (self.store.syntax(body), taken < variables.len()) {
            (body, taken) = (inner, taken + 1);
        }
        let (given, rest) = variables.split_at(taken);
        // The solution is closed, so where the hole is in the context that it was made in, nothing changes.
        let mut indices = given.iter().rev().zip(0..);
        if !indices.all(|(&it, index)| self.store.syntax(it) == Syntax::Var(Index(index))) {
            body = self.instantiate_ids(body, given);
        }
        rest.iter().fold(body, |function, &variable| self.store.app(function, variable))
    }
}

/// A longer spine is filled one argument at a time, so that the search for its head is not repeated at each.
const PATTERN_VARIABLES: usize = 64;

fn binders<T>(terms: &[T]) -> u32 {
    u32::try_from(terms.len()).expect("more than 2^32 binders")
}

/// Which child of a term is being rewritten.
#[derive(Clone, Copy)]
enum Hole {
    Annotation {
        body: TermId,
    },
    Body {
        annotation: Option<TermId>,
    },
    Function {
        argument: TermId,
    },
    Argument {
        function: TermId,
    },
    /// The metavariable at the head of a spine of variables.
    Pattern,
    CostCentre(u32),
    Definition {
        body: TermId,
    },
}

/// What becomes of a definition in whose body nothing is replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Definitions {
    Keep,
    Unfold,
    /// Only metavariables are entered, and they unfold. Binders are not counted.
    Solutions,
    /// The same, and a solution takes its arguments.
    ApplySolutions,
}

/// The results of one traversal, by term and depth.
#[derive(Default)]
struct Memo {
    results: IdMap<(TermId, u32), TermId>,
    forgotten: u32,
}

impl Memo {
    /// The first results are not kept, so that a small term allocates nothing.
    const FORGET: u32 = 64;

    /// Stands for all depths that bind every loose index of the term. An unchanged term stays so at
    /// all of them, and without this a shared one would be searched again at each.
    const ALL_BOUND: u32 = u32::MAX;

    #[inline]
    fn get(&self, store: &Store, term: TermId, depth: u32) -> Option<TermId> {
        if self.results.is_empty() {
            return None;
        }
        let is_bound = store.node(term).loose_range() <= depth;
        if is_bound && self.results.contains_key(&(term, Self::ALL_BOUND)) {
            return Some(term);
        }
        self.results.get(&(term, depth)).copied()
    }

    #[inline]
    fn insert(&mut self, store: &Store, term: TermId, depth: u32, result: TermId) {
        if self.forgotten < Self::FORGET {
            self.forgotten += 1;
        } else if result == term && store.node(term).loose_range() <= depth {
            self.results.insert((term, Self::ALL_BOUND), term);
        } else {
            self.results.insert((term, depth), result);
        }
    }
}
