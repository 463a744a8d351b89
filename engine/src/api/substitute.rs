//! Operations on binders: shifting, instantiating and abstracting.
//!
//! All of them are one traversal, which rewrites a subterm once for each binder depth at which it
//! changes, so a shared term stays shared and costs its graph, not its tree.

use smallvec::SmallVec;

use crate::base::hash::IdMap;
use crate::library::store::TermId;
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
        let count = binders(arguments);
        self.map_indices(body, 0, |engine, index, depth| {
            match arguments.iter().nth_back((index - depth) as usize) {
                Some(&argument) => engine.shift(argument, depth),
                None => engine.var(index - count),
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
        let cutoff = if by == 0 { u32::MAX } else { cutoff };
        self.map_indices(term, cutoff, |engine, index, _| engine.var(index.saturating_add(by)))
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
        let lowered = self.map_indices(term, 0, |engine, index, depth| {
            mentioned |= index - depth < by;
            engine.var(if mentioned { index } else { index - by })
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
        self.abstract_where(term, symbols, |_, term| oldest.is_some_and(|id| term.id() >= id))
    }

    /// Like [`Engine::abstract_over`], given a test that no term with one of `symbols` fails.
    pub(crate) fn abstract_where(
        &mut self,
        term: Term,
        symbols: &[Term],
        may_mention: impl Fn(&Engine, Term) -> bool,
    ) -> Term {
        let count = binders(symbols);
        // Sorted by age; of a symbol that is given twice, the inner place comes first.
        let mut places: SmallVec<[(usize, u32); 8]> = SmallVec::new();
        for (&symbol, place) in symbols.iter().rev().zip(0..) {
            let view = self.view(symbol);
            assert!(
                matches!(view, View::Symbol(_)),
                "only symbols can be abstracted, not {view:?}"
            );
            places.push((symbol.index(), place));
        }
        places.sort_unstable();

        self.rewrite(
            (term, Definitions::Keep),
            |engine, term, depth| engine.loose_range(term) <= depth && !may_mention(engine, term),
            |engine, leaf, depth| {
                if let View::Var(index) = engine.view(leaf) {
                    return (index >= depth).then(|| engine.var(index.saturating_add(count)));
                }
                let first = places.partition_point(|&(age, _)| age < leaf.index());
                let &(age, place) = places.get(first)?;
                (age == leaf.index()).then(|| engine.var(depth.saturating_add(place)))
            },
        )
    }

    /// `term` with its definitions replaced by their bodies, but for those in `folded`, which is sorted.
    pub(crate) fn unfold_definitions(&mut self, term: Term, folded: &[Term]) -> Term {
        self.rewrite(
            (term, Definitions::Unfold),
            |engine, term, _| engine.store.node(term.id()).is_normal(),
            |_, leaf, _| folded.binary_search(&leaf).is_ok().then_some(leaf),
        )
    }

    /// `term` with its solved [metavariables](Engine::meta) replaced by their solutions, which are
    /// applied to their arguments by substitution. Nothing else is reduced.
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
        self.rewrite(
            (term, definitions),
            |engine, term, _| term.id() < first || engine.store.node(term.id()).is_normal(),
            |_, _, _| None,
        )
    }

    /// Replaces each variable whose index is loose by at least `cutoff`, given its index and the
    /// number of binders above it.
    pub(crate) fn map_indices(
        &mut self,
        term: Term,
        cutoff: u32,
        mut replace: impl FnMut(&mut Engine, u32, u32) -> Term,
    ) -> Term {
        self.rewrite(
            (term, Definitions::Keep),
            |engine, term, depth| engine.loose_range(term) <= cutoff.saturating_add(depth),
            |engine, leaf, depth| match engine.view(leaf) {
                View::Var(index) => Some(replace(engine, index, depth)),
                _ => None,
            },
        )
    }

    /// Replaces leaves, outside the subterms that are known to be `unaffected`. Both closures get
    /// the number of binders above the term. A definition that `replace` passes over is entered.
    fn rewrite(
        &mut self,
        (root, definitions): (Term, Definitions),
        unaffected: impl Fn(&Engine, Term, u32) -> bool,
        mut replace: impl FnMut(&mut Engine, Term, u32) -> Option<Term>,
    ) -> Term {
        if unaffected(self, root, 0) {
            return root;
        }
        let fills = matches!(definitions, Definitions::Solutions | Definitions::ApplySolutions);
        let mut memo = Memo::default();
        let mut path: SmallVec<[(Term, u32, Hole); 32]> = SmallVec::new();
        let (mut term, mut depth) = (root, 0);
        loop {
            let mut result = loop {
                if unaffected(self, term, depth) {
                    break term;
                }
                if let Some(known) = memo.get(self, term, depth) {
                    break known;
                }
                let (hole, child) = match self.view(term) {
                    View::Lam(body) => match self.store.node(term.id()).annotation() {
                        Some(annotation) => (Hole::Annotation { body }, self.term(annotation)),
                        None => (Hole::Body { annotation: None }, body),
                    },
                    View::App(function, argument) => (Hole::Function { argument }, function),
                    View::CostCentre(id, body) => (Hole::CostCentre(id), body),
                    View::Var(_) | View::Int(_) | View::Natural | View::Symbol(_) => {
                        if let Some(replacement) = replace(self, term, depth) {
                            memo.insert(self, term, depth, replacement);
                            break replacement;
                        }
                        // A solution is younger than its metavariable, and is like a rule in that.
                        let older =
                            |body: &Term| body.id() < term.id() || definitions != Definitions::Keep;
                        match if fills {
                            self.solution(term)
                        } else {
                            self.definition(term).filter(older)
                        } {
                            Some(body) => (Hole::Definition { body }, body),
                            None => break term,
                        }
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
                        path.push((parent, depth, Hole::Body { annotation: Some(result.id()) }));
                        break (body, depth + u32::from(!fills));
                    }
                    Hole::Argument { function } => match self.view(function) {
                        View::Lam(body)
                            if definitions == Definitions::ApplySolutions
                                && self.has_meta_at_head(parent) =>
                        {
                            self.instantiate(body, &[result])
                        }
                        _ => self.app(function, result),
                    },
                    Hole::Body { annotation } => {
                        let id = self.store.annotated(annotation, result.id());
                        self.term(id)
                    }
                    Hole::CostCentre(id) => self.cost_centre(id, result),
                    Hole::Definition { body }
                        if body == result && definitions == Definitions::Keep =>
                    {
                        parent
                    }
                    Hole::Definition { .. } => result,
                };
                memo.insert(self, parent, depth, result);
            };
        }
    }

    fn has_meta_at_head(&self, mut term: Term) -> bool {
        while let View::App(function, _) = self.view(term) {
            term = function;
        }
        self.symbol(term).is_some_and(|symbol| self.symbols[symbol].is_meta)
    }
}

fn binders(terms: &[Term]) -> u32 {
    u32::try_from(terms.len()).expect("more than 2^32 binders")
}

/// Which child of a term is being rewritten.
#[derive(Clone, Copy)]
enum Hole {
    Annotation { body: Term },
    Body { annotation: Option<TermId> },
    Function { argument: Term },
    Argument { function: Term },
    CostCentre(u32),
    Definition { body: Term },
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

    fn get(&self, engine: &Engine, term: Term, depth: u32) -> Option<Term> {
        if self.results.is_empty() {
            return None;
        }
        let bound = engine.loose_range(term) <= depth;
        if bound && self.results.contains_key(&(term.id(), Self::ALL_BOUND)) {
            return Some(term);
        }
        self.results.get(&(term.id(), depth)).map(|&id| engine.term(id))
    }

    fn insert(&mut self, engine: &Engine, term: Term, depth: u32, result: Term) {
        if self.forgotten < Self::FORGET {
            self.forgotten += 1;
        } else if result == term && engine.loose_range(term) <= depth {
            self.results.insert((term.id(), Self::ALL_BOUND), term.id());
        } else {
            self.results.insert((term.id(), depth), result.id());
        }
    }
}
