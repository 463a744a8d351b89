//! The families that a block defines by mutual induction: its own types, and those that they are nested in.
//!
//! In `inductive Tree | node : List Tree → Tree`, the second family is `List Tree`, with the constructors
//! of `List`. All terms here have the block's parameters as their loose indices.

use lamnorm_engine::{Engine, Term, View};

use super::Arity;
use crate::HashMap;
use crate::export::{Block, NameId};
use crate::fault::{Fault, Result, require};
use crate::lower::body_of;
use crate::stack::deeper;
use crate::theory::{Kind, Role};
use crate::typing::Typer;

pub struct Family {
    pub name: NameId,
    /// The inductive type with its levels and parameters.
    pub head: Term,
    /// What stands for it in [`Case::marked`]: the symbol of an own type, and a new one for a nested type.
    pub marker: Term,
    pub indices: usize,
    pub cases: Vec<Case>,
}

/// A constructor of a family.
pub struct Case {
    pub name: NameId,
    /// It, with its levels and parameters.
    pub head: Term,
    pub ty: Term,
    /// That type, with markers for the nested families.
    pub marked: Term,
    /// For each field, how it is recursive.
    pub fields: Vec<Option<Recursion>>,
}

/// A field of type `(x₁ : A₁) → … → (xₙ : Aₙ) → F i`.
#[derive(Clone, Copy)]
pub struct Recursion {
    pub family: usize,
    pub binders: usize,
}

pub struct Families {
    /// In the order in which Lean comes upon them, which is that of the motives.
    pub all: Vec<Family>,
    /// The number of the block's own.
    pub own: usize,
    /// Whether a term mentions a marker.
    pub mentions: HashMap<Term, bool>,
}

struct Search<'s, 'a> {
    typer: &'s mut Typer<'a>,
    arity: &'s Arity,
    families: Families,
    /// Whether two nested types are one family if they are convertible, and not only if they are the same.
    merges: bool,
    marked: HashMap<(Term, u32), Term>,
}

impl Families {
    pub(super) fn of(typer: &mut Typer<'_>, block: &Block, arity: &Arity) -> Result<Families> {
        let (own, nested) = (block.types.len(), block.types[0].nested as usize);
        require(block.recursors.len() >= own, "a recursor is missing")?;
        // Lean simplifies levels as it substitutes, and so may find `List.{max 0 0} T` to be `List.{0} T`.
        for merges in [false, true] {
            let families = Families { all: Vec::new(), own, mentions: HashMap::default() };
            let mut search = Search { typer, arity, families, merges, marked: HashMap::default() };
            search.run(block)?;
            let is_claimed = block.types.iter().all(|ty| ty.nested as usize == nested);
            if is_claimed && search.families.all.len() == own + nested {
                return Ok(search.families);
            }
        }
        Err(Fault::rejected("the number of its nested types is wrong"))
    }

    /// Whether `term` mentions one of the families.
    pub fn occur_in(&mut self, engine: &Engine, term: Term) -> Result<bool> {
        if let Some(&known) = self.mentions.get(&term) {
            return Ok(known);
        }
        let occurs = deeper(|| match engine.view(term) {
            View::App(a, b) => Ok(self.occur_in(engine, a)? || self.occur_in(engine, b)?),
            View::Lam(body) => self.occur_in(engine, body),
            _ => Ok(false),
        })?;
        self.mentions.insert(term, occurs);
        Ok(occurs)
    }
}

impl Search<'_, '_> {
    /// Finds all families. It gives up once there are more than the export has recursors, since
    /// nesting may not end.
    fn run(&mut self, block: &Block) -> Result<()> {
        let first = &block.types[0];
        let levels =
            (0..first.header.level_params.len()).map(|at| self.typer.theory.level_param(at));
        let mut arguments: Vec<Term> = levels.collect();
        arguments.extend((0..first.params).rev().map(|index| self.typer.engine.var(index)));
        self.add_block(first.header.name, &arguments);
        let mut next = 0;
        while next < self.families.all.len() && self.families.all.len() <= block.recursors.len() {
            for case in 0..self.families.all[next].cases.len() {
                let marked = self.mark(self.families.all[next].cases[case].ty, 0)?;
                self.families.all[next].cases[case].marked = marked;
            }
            next += 1;
        }
        require(next == self.families.all.len() || !self.merges, "a recursor is missing")?;
        self.families.all.truncate(if next == self.families.all.len() { next } else { 0 });
        Ok(())
    }

    /// Adds the inductive type `name` and those of its block, with these levels and parameters.
    fn add_block(&mut self, name: NameId, arguments: &[Term]) {
        let Typer { engine, theory, .. } = self.typer;
        let is_own = self.families.all.is_empty();
        for &name in theory.inductive(name).into_iter().flat_map(|inductive| &inductive.all) {
            let (Some(global), Some(inductive)) = (theory.get(name), theory.inductive(name)) else {
                continue;
            };
            let cases = inductive.constructors.iter().filter_map(|&name| {
                let constructor = theory.get(name)?;
                let Kind::Constructor { fields, .. } = constructor.kind else { return None };
                let body =
                    arguments.iter().try_fold(constructor.ty, |ty, _| body_of(engine, ty))?;
                let (head, ty) = (
                    engine.apps(constructor.symbol, arguments.iter().copied()),
                    engine.instantiate(body, arguments),
                );
                Some(Case { name, head, ty, marked: ty, fields: vec![None; fields as usize] })
            });
            let cases = cases.collect();
            let head = engine.apps(global.symbol, arguments.iter().copied());
            let marker = if is_own {
                global.symbol
            } else {
                engine.opaque(&format!("({} …)", self.typer.export.text(name)))
            };
            self.families.mentions.insert(marker, true);
            self.families.all.push(Family {
                name,
                head,
                marker,
                indices: inductive.indices as usize,
                cases,
            });
        }
    }

    /// `term`, which lies under `depth` binders, with a marker for each nested type.
    fn mark(&mut self, term: Term, depth: u32) -> Result<Term> {
        if !self.families.occur_in(self.typer.engine, term)? {
            return Ok(term);
        } else if let Some(&marked) = self.marked.get(&(term, depth)) {
            return Ok(marked);
        }
        let marked = deeper(|| match (self.marker(term, depth)?, self.typer.engine.view(term)) {
            (Some(marker), _) => Ok(marker),
            (_, View::App(a, b)) => {
                let (a, b) = (self.mark(a, depth)?, self.mark(b, depth)?);
                Ok(self.typer.engine.app(a, b))
            }
            (_, View::Lam(body)) => {
                self.mark(body, depth + 1).map(|body| self.typer.engine.lam(body))
            }
            _ => Ok(term),
        })?;
        self.marked.insert((term, depth), marked);
        Ok(marked)
    }

    /// The marker of `term`, if that is an older inductive type with just its levels and parameters.
    fn marker(&mut self, term: Term, depth: u32) -> Result<Option<Term>> {
        let Typer { engine, theory, export, .. } = self.typer;
        let (head, arguments) = engine.spine(term);
        let Some(Role::Global { name, .. }) = theory.role(head) else { return Ok(None) };
        let (Some(global), Some(inductive)) = (theory.get(name), theory.inductive(name)) else {
            return Ok(None);
        };
        if arguments.len() as u64 != u64::from(global.levels) + u64::from(inductive.params)
            || self.families.occur_in(engine, head)?
        {
            return Ok(None);
        }
        let Some(nested) = engine.unshift(term, depth) else {
            let name = export.text(name);
            return Err(Fault::rejected(format!(
                "it is nested in {name}, with parameters that depend on a field"
            )));
        };
        if self.find(nested)?.is_none() {
            let arguments = self.typer.engine.spine(nested).1;
            self.add_block(name, &arguments);
        }
        self.find(nested)
    }

    fn find(&mut self, nested: Term) -> Result<Option<Term>> {
        let Typer { engine, conversion, .. } = self.typer;
        for family in &self.families.all[self.families.own..] {
            let [known, new] =
                [family.head, nested].map(|term| engine.eval(term, self.arity.params.env()));
            if family.head == nested || self.merges && conversion.equal(engine, known?, new?)? {
                return Ok(Some(family.marker));
            }
        }
        Ok(None)
    }
}
