//! From the expressions of an export to the engine's terms, as [`theory`](crate::theory) lists them.
//!
//! In a proof by `decide`, an unevaluated `h` in `Decidable.isTrue h` would keep alive every case
//! that has been decided on the way. So in the body of a definition, a proof that is a field of a
//! type with several constructors may be *erased*: replaced by one opaque constant. A reduction
//! that looks into such a proof is then stuck, and the checker tries the declaration again without
//! erasure.

use lamnorm_engine::{Engine, Term, View};

use crate::HashMap;
use crate::export::{Binder, Export, Expr, ExprId, Let, Level, LevelId, NameId};
use crate::fault::{Fault, Result};
use crate::stack::deeper;
use crate::theory::{Global, Kind, Theory};

/// What the level parameters of a declaration become.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Params {
    /// Constants, for checking it. What mentions no variable is then a closed term.
    Constants,
    /// The outermost variables, for its uses.
    Variables,
}

pub struct Lowering<'a> {
    export: &'a Export,
    theory: &'a Theory,
    /// The position of each level parameter.
    params: HashMap<NameId, u32>,
    mode: Params,
    /// Whether proofs are erased.
    pub erases: bool,
    /// The terms so far. A level parameter that is a variable has another index under each binder,
    /// so the key of an expression that has one includes the depth.
    terms: HashMap<(ExprId, u32), Term>,
    levels: HashMap<(LevelId, u32), Term>,
}

impl<'a> Lowering<'a> {
    pub fn new(
        export: &'a Export,
        theory: &'a Theory,
        params: &[NameId],
        mode: Params,
    ) -> Result<Self> {
        let mut positions = HashMap::default();
        for (&param, position) in params.iter().zip(0..) {
            if positions.insert(param, position).is_some() {
                let param = export.text(param);
                return Err(Fault::rejected(format!(
                    "the level parameter {param} is listed twice"
                )));
            }
        }
        let (terms, levels) = Default::default();
        Ok(Lowering { export, theory, params: positions, mode, erases: false, terms, levels })
    }

    /// The closed expression `expr` as a function of the level parameters.
    pub fn function_of_levels(&mut self, engine: &mut Engine, expr: ExprId) -> Result<Term> {
        if self.export.facts(expr).range > 0 {
            return Err(Fault::rejected("a variable has no binder"));
        }
        let body = self.term(engine, expr)?;
        Ok((0..self.params.len()).fold(body, |body, _| engine.lam(body)))
    }

    /// If level parameters are variables, `expr` must lie under no binder.
    pub fn term(&mut self, engine: &mut Engine, expr: ExprId) -> Result<Term> {
        self.under(engine, expr, 0, true)
    }

    fn under(
        &mut self,
        engine: &mut Engine,
        expr: ExprId,
        depth: u32,
        keeps: bool,
    ) -> Result<Term> {
        if let Expr::Var(index) = self.export[expr] {
            return Ok(engine.var(index));
        }
        let facts = self.export.facts(expr);
        let key = (
            expr,
            if self.mode == Params::Variables && facts.has_level_params { depth } else { 0 },
        );
        if let Some(&term) = self.terms.get(&key) {
            return Ok(term);
        }
        let term = deeper(|| self.build(engine, expr, depth))?;
        if keeps || facts.is_shared() {
            self.terms.insert(key, term);
        }
        Ok(term)
    }

    fn build(&mut self, engine: &mut Engine, expr: ExprId, depth: u32) -> Result<Term> {
        let builtins = &self.theory.builtins;
        let (function, argument) = match self.export[expr] {
            Expr::Var(index) => return Ok(engine.var(index)),
            Expr::Nat(number) => return Ok(engine.natural(self.export[number].clone())),
            Expr::Str(text) => return self.string(engine, &self.export[text]),
            Expr::Lam(Binder { body, .. }) => return self.abstraction(engine, body, depth),
            Expr::Const(name, levels) => {
                let levels = &self.export[levels];
                return levels.iter().try_fold(
                    self.global(name, levels.len())?.symbol,
                    |term, &level| {
                        let level = self.level(engine, level, depth)?;
                        Ok(engine.app(term, level))
                    },
                );
            }
            Expr::Sort(level) => (builtins.sort, self.level(engine, level, depth)?),
            Expr::App(function, _) if self.is_erased(function) => {
                (self.under(engine, function, depth, false)?, builtins.proof)
            }
            Expr::App(function, argument) => (
                self.under(engine, function, depth, false)?,
                self.under(engine, argument, depth, false)?,
            ),
            Expr::Pi(Binder { ty, body, .. }) => {
                let domain = self.under(engine, ty, depth, false)?;
                (engine.app(builtins.pi, domain), self.abstraction(engine, body, depth)?)
            }
            Expr::Let(binding) => {
                let Let { binder, value } = self.export[binding];
                (
                    self.abstraction(engine, binder.body, depth)?,
                    self.under(engine, value, depth, false)?,
                )
            }
            Expr::Proj { structure, index, value } => {
                (self.projection(structure, index)?, self.under(engine, value, depth, false)?)
            }
        };
        Ok(engine.app(function, argument))
    }

    /// Whether the next argument of `function` is left out.
    fn is_erased(&self, function: ExprId) -> bool {
        let mut head = function;
        for position in (0..u64::BITS).filter(|_| self.erases) {
            match self.export[head] {
                Expr::App(inner, _) => head = inner,
                Expr::Const(name, _) => {
                    return matches!(self.theory.get(name), Some(Global { kind: Kind::Constructor { erased, .. }, .. })
                        if erased >> position & 1 != 0);
                }
                _ => break,
            }
        }
        false
    }

    fn abstraction(&mut self, engine: &mut Engine, body: ExprId, depth: u32) -> Result<Term> {
        let body = self.under(engine, body, depth + 1, false)?;
        Ok(engine.lam(body))
    }

    /// The constant `name`, which is mentioned with so many `levels`.
    #[inline]
    pub fn global(&self, name: NameId, levels: usize) -> Result<&'a Global> {
        let text = || self.export.text(name);
        match self.theory.get(name) {
            Some(global) if global.levels as usize == levels => Ok(global),
            Some(Global { levels: wanted, .. }) => Err(Fault::rejected(format!(
                "{} takes {wanted} universe levels, and is given {levels}",
                text()
            ))),
            None => Err(Fault::rejected(format!("{} has not been declared", text()))),
        }
    }

    pub fn projection(&self, structure: NameId, index: u32) -> Result<Term> {
        let fields = self.theory.inductive(structure).map(|inductive| &inductive.projections);
        fields.and_then(|fields| fields.get(index as usize).copied()).ok_or_else(|| {
            let (name, number) = (self.export.text(structure), u64::from(index) + 1);
            Fault::rejected(format!("{name} is no structure with a field {number}"))
        })
    }

    /// The term of `level`, which lies under `depth` binders.
    pub fn level(&mut self, engine: &mut Engine, level: LevelId, depth: u32) -> Result<Term> {
        let key = (level, if self.mode == Params::Variables { depth } else { 0 });
        let builtins = &self.theory.builtins;
        let (head, parts) = match self.export[level] {
            Level::Zero => return Ok(builtins.zero),
            Level::Param(name) => return self.param(engine, name, depth),
            Level::Succ(a) => (builtins.succ, [Some(a), None]),
            Level::Max(a, b) => (builtins.max, [Some(a), Some(b)]),
            Level::IMax(a, b) => (builtins.imax, [Some(a), Some(b)]),
        };
        if let Some(&term) = self.levels.get(&key) {
            return Ok(term);
        }
        let term = parts.into_iter().flatten().try_fold(head, |term, part| {
            let part = deeper(|| self.level(engine, part, depth))?;
            Ok::<_, Fault>(engine.app(term, part))
        })?;
        self.levels.insert(key, term);
        Ok(term)
    }

    fn param(&self, engine: &mut Engine, name: NameId, depth: u32) -> Result<Term> {
        let Some(&position) = self.params.get(&name) else {
            let name = self.export.text(name);
            return Err(Fault::rejected(format!(
                "the level {name} is no parameter of the declaration"
            )));
        };
        Ok(match self.mode {
            Params::Constants => self.theory.level_param(position as usize),
            Params::Variables => engine.var(depth + self.params.len() as u32 - 1 - position),
        })
    }

    /// The constant with this dotted name and so many `levels`, which the kernel needs.
    pub fn needed(&self, name: &str, levels: usize) -> Result<&'a Global> {
        let missing = || Fault::rejected(format!("{name} has not been declared"));
        self.global(self.export.find(name).ok_or_else(missing)?, levels)
    }

    /// The function from lists of characters to strings. In older versions of Lean it is the
    /// constructor.
    pub fn string_of_list(&self) -> &'static str {
        let is_old =
            self.needed("String.ofList", 0).is_err() && self.needed("String.mk", 0).is_ok();
        if is_old { "String.mk" } else { "String.ofList" }
    }

    fn string(&self, engine: &mut Engine, text: &str) -> Result<Term> {
        let symbol = |name, levels| self.needed(name, levels).map(|global| global.symbol);
        let (params, of_nat) =
            ([self.theory.builtins.zero, symbol("Char", 0)?], symbol("Char.ofNat", 0)?);
        let [nil, cons] =
            [symbol("List.nil", 1)?, symbol("List.cons", 1)?].map(|it| engine.apps(it, params));
        let list = text.chars().rev().fold(nil, |rest, letter| {
            let code = engine.int(u32::from(letter).into());
            let letter = engine.app(of_nat, code);
            engine.apps(cons, [letter, rest])
        });
        Ok(engine.app(symbol(self.string_of_list(), 0)?, list))
    }
}

/// What lies under the abstraction or the product `term`.
pub fn body_of(engine: &Engine, term: Term) -> Option<Term> {
    let binder = if let View::App(_, codomain) = engine.view(term) { codomain } else { term };
    if let View::Lam(body) = engine.view(binder) { Some(body) } else { None }
}
