//! The constants so far, and how Lean is written in the engine's terms.
//!
//! | Lean | the engine |
//! |---|---|
//! | `fun x : A => t` | `λx. t` |
//! | `(x : A) → B` | `Pi A (λx. B)` |
//! | `let x : A := u; t` | `(λx. t) u` |
//! | `Sort u`, `c.{u, v}` | `Sort u`, `c u v`: levels are terms, and a constant's first arguments |
//! | `s.1` | a symbol for that field, with one rule |
//! | `Nat.zero`, `5` | literals |
//! | `"ab"` | `String.ofList [Char.ofNat 97, Char.ofNat 98]` |

use lamnorm_engine::{Engine, Hints, Term};

use crate::HashMap;
use crate::export::{ExprId, NameId, Safety};

/// A constant.
pub struct Global {
    /// What a mention of it becomes, before its levels.
    pub symbol: Term,
    /// The number of its level parameters.
    pub levels: u32,
    /// Its type, as a function of those.
    pub ty: Term,
    pub written_type: ExprId,
    pub safety: Safety,
    /// Whether it is an axiom or asks for compiled code. The declarations that mention it are then
    /// reported.
    pub is_assumption: bool,
    /// That of its declaration in the export.
    pub position: usize,
    pub kind: Kind,
}

pub enum Kind {
    Axiom,
    Opaque,
    /// `Quot` or `Quot.mk`.
    Quotient,
    Definition,
    /// A definition that is not safe, and has been declared ahead for those that it is recursive with.
    Announced,
    /// It stays folded until a declaration needs its proof.
    Theorem {
        is_folded: bool,
    },
    Inductive(InductiveType),
    Constructor {
        inductive: NameId,
        params: u32,
        fields: u32,
        /// A bit for each argument after the levels that is [erased](crate::lower) in the body of a
        /// definition.
        erased: u64,
    },
    /// A recursor, `Quot.lift` or `Quot.ind`, which looks at the argument at `major`, levels included.
    Eliminator {
        major: u32,
    },
}

pub struct InductiveType {
    pub params: u32,
    pub indices: u32,
    /// The types of its block.
    pub all: Box<[NameId]>,
    pub constructors: Box<[NameId]>,
    pub is_recursive: bool,
    /// If it has one constructor, a symbol for each field of that.
    pub projections: Vec<Term>,
}

impl InductiveType {
    /// The constructor, if the type has η.
    pub fn as_structure(&self) -> Option<NameId> {
        let [constructor] = *self.constructors else { return None };
        (self.indices == 0 && !self.is_recursive).then_some(constructor)
    }
}

/// What a symbol of the engine stands for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Pi,
    Sort,
    Level(LevelRole),
    /// `Typed A` carries the type `A` through the engine, as the datum of a variable or as a
    /// position.
    Typed,
    /// `Nat.succ n`, where `n` is no literal.
    Successor,
    /// A constant. Its symbol takes `hidden` arguments before its own, as the helper of a K rule
    /// does.
    Global {
        name: NameId,
        hidden: u32,
    },
    Projection {
        structure: NameId,
        index: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum LevelRole {
    Zero,
    Succ,
    Max,
    IMax,
    /// The parameter at this position, of the declaration that is being checked.
    Param(u32),
}

/// The symbols that every theory has.
#[derive(Clone, Copy)]
pub struct Builtins {
    pub pi: Term,
    pub sort: Term,
    pub zero: Term,
    pub succ: Term,
    pub max: Term,
    pub imax: Term,
    pub typed: Term,
    pub successor: Term,
    pub literal: Term,
    /// What stands for a proof that has been [erased](crate::lower).
    pub proof: Term,
}

/// The [height](Hints::height) of a symbol that reduces by a rule. Conversion unfolds the higher
/// side first, and Lean takes those steps before it unfolds any definition.
pub const RULES: u32 = u32::MAX;

pub struct Theory {
    pub builtins: Builtins,
    /// By name, a position among `globals`.
    positions: Vec<u32>,
    globals: Vec<(NameId, Global)>,
    /// By the index of the symbol.
    roles: HashMap<usize, Role>,
    role_log: Vec<Term>,
    level_params: Vec<Term>,
    /// The type of literals, once the export has declared `Nat` as Lean does.
    pub nat: Option<Term>,
}

/// How much a theory had at some time.
#[derive(Clone, Copy)]
pub struct Extent {
    globals: usize,
    roles: usize,
    level_params: usize,
    nat: Option<Term>,
}

impl Theory {
    /// A theory for an export with so many `names`.
    pub fn new(engine: &mut Engine, names: usize) -> Self {
        let [pi, sort, zero, succ, max, imax, typed, proof] =
            ["Pi", "Sort", "zero", "succ", "max", "imax", "Typed", "⋯"]
                .map(|name| engine.opaque(name));
        let (successor, literal) = (engine.successor(), engine.literal());
        let mut theory = Theory {
            builtins: Builtins {
                pi,
                sort,
                zero,
                succ,
                max,
                imax,
                typed,
                successor,
                literal,
                proof,
            },
            positions: vec![u32::MAX; names],
            globals: Vec::new(),
            roles: HashMap::default(),
            role_log: Vec::new(),
            level_params: Vec::new(),
            nat: None,
        };
        for (symbol, role) in [
            (pi, Role::Pi),
            (sort, Role::Sort),
            (zero, Role::Level(LevelRole::Zero)),
            (succ, Role::Level(LevelRole::Succ)),
            (max, Role::Level(LevelRole::Max)),
            (imax, Role::Level(LevelRole::IMax)),
            (typed, Role::Typed),
            (successor, Role::Successor),
        ] {
            theory.set_role(symbol, role);
        }
        theory
    }

    #[inline]
    pub fn get(&self, name: NameId) -> Option<&Global> {
        self.globals.get(self.positions[name.position()] as usize).map(|entry| &entry.1)
    }

    pub fn get_mut(&mut self, name: NameId) -> Option<&mut Global> {
        self.globals.get_mut(self.positions[name.position()] as usize).map(|entry| &mut entry.1)
    }

    pub fn inductive(&self, name: NameId) -> Option<&InductiveType> {
        if let Kind::Inductive(inductive) = &self.get(name)?.kind { Some(inductive) } else { None }
    }

    #[inline]
    pub fn role(&self, symbol: Term) -> Option<Role> {
        self.roles.get(&symbol.index()).copied()
    }

    /// Gives a new `symbol` its role.
    pub fn set_role(&mut self, symbol: Term, role: Role) {
        self.roles.insert(symbol.index(), role);
        self.role_log.push(symbol);
    }

    /// Adds a constant, whose name must be new.
    pub fn add(&mut self, engine: &mut Engine, name: NameId, global: Global, hints: Hints) {
        if engine.set_hints(global.symbol, hints) {
            self.set_role(global.symbol, Role::Global { name, hidden: 0 });
        }
        self.positions[name.position()] = self.globals.len() as u32;
        self.globals.push((name, global));
    }

    /// Lets later mentions of the constant `name` become a new `symbol`.
    pub fn replace(&mut self, engine: &mut Engine, name: NameId, symbol: Term, hints: Hints) {
        engine.set_hints(symbol, hints);
        self.set_role(symbol, Role::Global { name, hidden: 0 });
        self.get_mut(name).expect("it has been declared").symbol = symbol;
    }

    /// Makes constants for the first `count` level parameters of a declaration.
    pub fn provide_level_params(&mut self, engine: &mut Engine, count: usize) {
        while self.level_params.len() < count {
            let symbol = engine.opaque("u");
            self.set_role(symbol, Role::Level(LevelRole::Param(self.level_params.len() as u32)));
            self.level_params.push(symbol);
        }
    }

    /// The constant for the level parameter at `position`, which has been provided.
    pub fn level_param(&self, position: usize) -> Term {
        self.level_params[position]
    }

    pub fn extent(&self) -> Extent {
        let (globals, roles) = (self.globals.len(), self.role_log.len());
        Extent { globals, roles, level_params: self.level_params.len(), nat: self.nat }
    }

    /// Forgets what has come since `extent`.
    pub fn truncate(&mut self, extent: Extent) {
        for (name, _) in self.globals.drain(extent.globals..) {
            self.positions[name.position()] = u32::MAX;
        }
        for symbol in self.role_log.drain(extent.roles..) {
            self.roles.remove(&symbol.index());
        }
        self.level_params.truncate(extent.level_params);
        self.nat = extent.nat;
    }
}
