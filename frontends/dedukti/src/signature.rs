//! The symbols declared so far, by module, with their types.

use std::ops::Index;

use lamnorm_engine::value::{Env, Value};
use lamnorm_engine::{Engine, Term};

use crate::directory::{Directory, ModuleId, Title, names_of};
use crate::fault::{Fault, Result};
use crate::telescope::Telescope;
use crate::text::Span;
use crate::{Cause, HashMap, HashSet};

#[derive(Clone, Copy)]
pub struct SymbolId(pub u32);

/// How a symbol may compute.
#[derive(Clone, Copy, PartialEq)]
pub enum Nature {
    /// Not at all. A theorem is static.
    Static,
    /// By the rules that it is given.
    Definable,
    /// The same, and the user promises that equal applications of it have equal arguments.
    Injective,
    /// By unfolding to its body.
    Defined,
}

pub struct Symbol {
    pub term: Term,
    /// All uses share this value, so the type is evaluated at most once.
    pub ty: Value,
    pub type_term: Term,
    pub nature: Nature,
    pub private: bool,
    pub telescope: Telescope,
}

#[derive(Clone, Copy)]
pub enum Sort {
    Type,
    Kind,
}

/// A closed term and its value.
#[derive(Clone, Copy)]
pub struct Constant {
    pub term: Term,
    pub value: Value,
}

/// Copies of some symbols, for a worker. Their values mean nothing to it.
#[derive(Default)]
pub struct Excerpt {
    symbols: Vec<(SymbolId, Symbol)>,
    domains: Vec<Term>,
}

struct Module {
    name: String,
    symbols: HashMap<Box<str>, SymbolId>,
}

pub struct Signature {
    /// `x : A -> B` is the term `product A (λx. B)`.
    pub product: Term,
    sorts: [Constant; 2],
    symbols: Vec<Symbol>,
    /// By id: a position in `symbols`. The two differ for a worker, which has only some symbols.
    positions: Vec<u32>,
    /// Those of the telescopes.
    domains: Vec<Term>,
    injective: HashSet<Term>,
    /// The last one is being checked.
    modules: Vec<Module>,
    directory: Directory,
}

impl Signature {
    pub fn new(engine: &mut Engine) -> Result<Signature> {
        let mut sort = |name| {
            let term = engine.opaque(name);
            engine.eval(term, Env::EMPTY).map(|value| Constant { term, value })
        };
        let sorts = [sort("Type")?, sort("Kind")?];
        Ok(Signature {
            sorts,
            product: engine.former("Π"),
            symbols: Vec::new(),
            positions: Vec::new(),
            domains: Vec::new(),
            injective: HashSet::default(),
            modules: Vec::new(),
            directory: Directory::default(),
        })
    }

    /// A signature with just the sorts. Another engine must [revive](Signature::revive) it.
    pub fn without_symbols(&self) -> Signature {
        let (symbols, positions, domains, injective, modules, directory) = Default::default();
        Signature { symbols, positions, domains, injective, modules, directory, ..*self }
    }

    /// Evaluates the sorts and the types again, if `engine` does not hold their values.
    pub fn revive(&mut self, engine: &mut Engine) -> Result<()> {
        if !engine.holds(self.sorts[0].value) {
            let types = self.symbols.iter_mut().map(|it| (it.type_term, &mut it.ty));
            for (term, value) in
                types.chain(self.sorts.iter_mut().rev().map(|it| (it.term, &mut it.value)))
            {
                *value = engine.eval(term, Env::EMPTY)?;
            }
        }
        Ok(())
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    /// Adds these symbols to `excerpt`.
    pub fn export(&self, symbols: &[SymbolId], excerpt: &mut Excerpt) {
        for &id in symbols {
            let telescope = self[id].telescope.copied(&self.domains, &mut excerpt.domains);
            excerpt.symbols.push((id, Symbol { telescope, ..self[id] }));
        }
    }

    /// Takes the first `count` symbols of `excerpt`, some of which it may have taken before. It has no
    /// others.
    pub fn import(&mut self, engine: &mut Engine, excerpt: &Excerpt, count: usize) -> Result<()> {
        for (SymbolId(id), symbol) in &excerpt.symbols[self.symbols.len()..count] {
            let ty = engine.eval(symbol.type_term, Env::EMPTY)?;
            let telescope = symbol.telescope.copied(&excerpt.domains, &mut self.domains);
            self.positions.resize(self.positions.len().max(*id as usize + 1), 0);
            self.positions[*id as usize] = self.symbols.len() as u32;
            self.symbols.push(Symbol { ty, telescope, ..*symbol });
        }
        Ok(())
    }

    /// Forgets the symbols that it has imported.
    pub fn clear_imports(&mut self) {
        self.symbols.clear();
        self.domains.clear();
    }

    /// The closed types of the first parameters of `symbol`.
    #[inline]
    pub fn domains(&self, symbol: &Symbol) -> &[Term] {
        symbol.telescope.domains(&self.domains)
    }

    /// Forgets the modules after `module`, and all but the first `count` symbols.
    pub fn go_back(&mut self, module: ModuleId, count: usize) {
        self.symbols.drain(count..).for_each(|symbol| _ = self.injective.remove(&symbol.term));
        self.positions.truncate(count);
        self.modules.truncate(module.0 + 1);
        self.modules[module.0].symbols.retain(|_, id| (id.0 as usize) < count);
        self.directory.forget_after(module);
    }

    pub fn sort(&self, sort: Sort) -> Constant {
        self.sorts[sort as usize]
    }

    /// Keeps the names of the module `name` for it.
    pub fn announce_module(&mut self, name: &str) {
        names_of(name).iter().for_each(|(name, title)| self.directory.reserve(name, *title));
    }

    pub fn start_module(&mut self, name: &str) -> Result<()> {
        let names = names_of(name);
        names.iter().try_for_each(|(name, title)| self.directory.admit(name, *title))?;
        self.modules.push(Module { name: name.into(), symbols: HashMap::default() });
        for (name, title) in names {
            self.directory.claim(&name, self.current(), title);
        }
        Ok(())
    }

    /// Lets the current module answer to `alias` too. Says whether it does: the name may be taken.
    pub fn add_alias(&mut self, alias: &str) -> bool {
        self.directory.claim(alias, self.current(), Title::Directive)
    }

    pub fn current(&self) -> ModuleId {
        ModuleId(self.modules.len() - 1)
    }

    pub fn next_module(&self) -> ModuleId {
        ModuleId(self.modules.len())
    }

    pub fn current_name(&self) -> &str {
        &self.modules[self.current().0].name
    }

    pub fn module(&self, name: &str, span: Span) -> Result<ModuleId> {
        self.directory.resolve(name).ok_or_else(|| {
            Fault::new(Cause::Input, span, format!("the module `{name:.200}` has not been checked"))
                .help(format!("give {name:.200}.dk before this file"))
        })
    }

    pub fn find(&self, module: ModuleId, name: &str) -> Option<SymbolId> {
        self.modules[module.0].symbols.get(name).copied()
    }

    /// The latest module that has a public symbol of this name.
    pub fn elsewhere(&self, name: &str) -> Option<&str> {
        let has = |module: &&Module| module.symbols.get(name).is_some_and(|&id| !self[id].private);
        self.modules.iter().rev().find(has).map(|module| module.name.as_str())
    }

    /// Adds `term`, of the type `type_term`, to the current module, which has no symbol of this name.
    pub fn add(
        &mut self,
        engine: &mut Engine,
        name: &str,
        [term, type_term]: [Term; 2],
        nature: Nature,
        private: bool,
    ) -> Result<()> {
        let ty = engine.eval(type_term, Env::EMPTY)?;
        let telescope = Telescope::new(engine, self.product, type_term, &mut self.domains);
        if nature == Nature::Injective {
            self.injective.insert(term);
        }
        let (module, id) = (self.current(), SymbolId(self.symbols.len() as u32));
        self.modules[module.0].symbols.insert(name.into(), id);
        self.positions.push(id.0);
        self.symbols.push(Symbol { term, ty, type_term, nature, private, telescope });
        Ok(())
    }

    /// Whether `symbol` was declared `injective`.
    pub fn is_injective(&self, symbol: Term) -> bool {
        self.injective.contains(&symbol)
    }
}

impl Index<SymbolId> for Signature {
    type Output = Symbol;

    fn index(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[self.positions[symbol.0 as usize] as usize]
    }
}
