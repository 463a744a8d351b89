//! Lean's typing rules, read in both directions: `Γ ⊢ t ⇒ A` infers a type, and `Γ ⊢ t ⇐ A` checks one.
//!
//! Types are the engine's values. To go under a binder is to apply a value to a variable, and to
//! substitute is to apply it to an argument. A term is evaluated only after it has been checked.

use lamnorm_engine::value::{Env, Quote, Value};
use lamnorm_engine::{Engine, Term};
use smallvec::SmallVec;

use crate::context::Contexts;
use crate::conversion::{Conversion, Product, Whnf, global_type};
use crate::export::{Binder, Export, Expr, ExprId, Header, Let, LevelsId, NameId, Safety};
use crate::fault::{Fault, Result};
use crate::lower::{Lowering, Params};
use crate::print::Printer;
use crate::stack::deeper;
use crate::theory::{LevelRole, Role, Theory};

/// Checks the terms of one declaration.
pub struct Typer<'a> {
    pub engine: &'a mut Engine,
    pub export: &'a Export,
    pub theory: &'a Theory,
    pub conversion: Conversion<'a>,
    pub lowering: Lowering<'a>,
    /// Γ, and the types that are known in it.
    pub contexts: Contexts,
    header: &'a Header,
    assumptions: &'a mut Vec<NameId>,
    /// Whether the constants of string literals have been looked at.
    has_strings: bool,
}

impl<'a> Typer<'a> {
    /// For terms with the level parameters and the safety of `header`. The theory must have
    /// [provided](Theory::provide_level_params) those.
    pub fn new(
        engine: &'a mut Engine,
        export: &'a Export,
        conversion: Conversion<'a>,
        header: &'a Header,
        assumptions: &'a mut Vec<NameId>,
    ) -> Result<Self> {
        let (theory, contexts, has_strings) = (conversion.theory, Contexts::new(), false);
        let lowering = Lowering::new(export, theory, &header.level_params, Params::Constants)?;
        Ok(Typer {
            engine,
            export,
            theory,
            conversion,
            lowering,
            contexts,
            header,
            assumptions,
            has_strings,
        })
    }

    /// `Γ ⊢ expr ⇒ A`
    pub fn infer(&mut self, expr: ExprId) -> Result<Value> {
        // Γ ⊢ x ⇒ A  if x : A is in Γ
        if let Expr::Var(index) = self.export[expr] {
            return self
                .contexts
                .type_of(index)
                .ok_or_else(|| Fault::rejected("a variable has no binder"));
        }
        let facts = self.export.facts(expr);
        if let Some(ty) = self.contexts.recall(expr, facts) {
            return Ok(ty);
        }
        let ty = deeper(|| self.infer_anew(expr))?;
        self.contexts.remember(expr, facts, ty);
        Ok(ty)
    }

    fn infer_anew(&mut self, expr: ExprId) -> Result<Value> {
        let builtins = &self.theory.builtins;
        match self.export[expr] {
            Expr::Var(_) => self.infer(expr),
            // Γ ⊢ Sort u ⇒ Sort (u + 1)
            Expr::Sort(level) => {
                let level = self.lowering.level(self.engine, level, 0)?;
                let above = self.engine.app(builtins.succ, level);
                let sort = self.engine.app(builtins.sort, above);
                self.closed(sort)
            }
            Expr::Const(name, levels) => self.infer_constant(name, levels),
            Expr::App(..) => self.infer_application(expr),
            Expr::Lam(_) => self.infer_abstraction(expr),
            Expr::Pi(binder) => {
                let level = self.product_level(binder)?;
                let sort = self.closed(builtins.sort)?;
                Ok(self.engine.apply(sort, level)?)
            }
            Expr::Let(binding) => self.with_definition(self.export[binding], Self::infer),
            Expr::Proj { structure, index, value } => {
                self.infer_projection(expr, structure, index, value)
            }
            Expr::Nat(_) => self.nat().and_then(|nat| self.closed(nat)),
            Expr::Str(_) => self.infer_string(),
        }
    }

    /// `Γ ⊢ c.{v} ⇒ A[v/u]`  if `c.{u} : A` has been declared, and is safe enough
    fn infer_constant(&mut self, name: NameId, levels: LevelsId) -> Result<Value> {
        let levels = &self.export[levels];
        let global = self.lowering.global(name, levels.len())?;
        if global.safety < self.header.safety {
            let safety = if global.safety == Safety::Unsafe { "unsafe" } else { "partial" };
            return Err(Fault::rejected(format!(
                "it mentions {}, which is {safety}",
                self.export.text(name)
            )));
        }
        self.note_assumption(name);
        let mut values = SmallVec::<[Value; 4]>::new();
        for &level in levels {
            let level = self.lowering.level(self.engine, level, 0)?;
            values.push(self.closed(level)?);
        }
        global_type(self.engine, global, values.into_iter())
    }

    fn note_assumption(&mut self, name: NameId) {
        if self.theory.get(name).is_some_and(|it| it.is_assumption)
            && !self.assumptions.contains(&name)
        {
            self.assumptions.push(name);
        }
    }

    /// ```text
    /// Γ ⊢ f ⇒ T    T ⟶* (x : A) → B    Γ ⊢ u ⇐ A
    /// ──────────────────────────────────────────
    ///             Γ ⊢ f u ⇒ B[u/x]
    /// ```
    fn infer_application(&mut self, mut function: ExprId) -> Result<Value> {
        let mut arguments = SmallVec::<[(ExprId, ExprId); 8]>::new();
        while let Expr::App(inner, argument) = self.export[function]
            && (arguments.is_empty() || !self.export.facts(function).is_shared())
        {
            arguments.push((inner, argument));
            function = inner;
        }
        let mut ty = self.infer(function)?;
        for (function, argument) in arguments.into_iter().rev() {
            let Some(Product { domain, codomain }) = self.conversion.product(self.engine, ty)?
            else {
                return Err(self.fault(
                    "a term is applied, but is no function",
                    function,
                    &[("has type", ty)],
                ));
            };
            self.check(argument, domain)?;
            ty = match self.engine.constant_body(codomain)? {
                Some(ty) => ty,
                None => self
                    .value(argument)
                    .and_then(|value| Ok(self.engine.apply(codomain, value)?))?,
            };
        }
        Ok(ty)
    }

    /// ```text
    /// Γ ⊢ A ⇒ Sort u    Γ, x : A ⊢ t ⇒ B
    /// ──────────────────────────────────
    ///  Γ ⊢ fun x : A => t ⇒ (x : A) → B
    /// ```
    /// `B` is a value that mentions `x`, and is quoted to be bound again. A run of binders is taken at
    /// once, since each would quote the type of the next.
    fn infer_abstraction(&mut self, mut expr: ExprId) -> Result<Value> {
        let (outer, mut domains) = (self.contexts.depth(), Vec::new());
        while let Expr::Lam(binder) = self.export[expr] {
            self.sort_of(binder.ty)?;
            self.assume(binder, None)?;
            domains.push(binder.ty);
            expr = binder.body;
        }
        let body_type = self.infer(expr)?;
        let mut ty = self.engine.quote(body_type, self.contexts.env(), Quote::Lazy)?;
        for domain in domains.into_iter().rev() {
            let parts = [self.lowering.term(self.engine, domain)?, self.engine.lam(ty)];
            ty = self.engine.apps(self.theory.builtins.pi, parts);
        }
        self.contexts.leave(outer);
        Ok(self.engine.eval(ty, self.contexts.env())?)
    }

    /// ```text
    /// Γ ⊢ A ⇒ Sort u    Γ, x : A ⊢ B ⇒ Sort v
    /// ───────────────────────────────────────
    ///    Γ ⊢ (x : A) → B ⇒ Sort (imax u v)
    /// ```
    fn product_level(&mut self, binder: Binder) -> Result<Value> {
        let (domain, outer) = (self.sort_of(binder.ty)?, self.contexts.depth());
        self.assume(binder, None)?;
        let codomain = self.sort_of(binder.body)?;
        self.contexts.leave(outer);
        let whnf = self.conversion.whnf(self.engine, codomain)?;
        if matches!(whnf, Whnf::Applied(Role::Level(LevelRole::Zero), _)) {
            return Ok(codomain);
        }
        let imax = self.closed(self.theory.builtins.imax)?;
        let partial = self.engine.apply(imax, domain)?;
        Ok(self.engine.apply(partial, codomain)?)
    }

    /// ```text
    /// Γ ⊢ A ⇒ Sort u    Γ ⊢ v ⇐ A    Γ, x : A := v ⊢ t : B
    /// ────────────────────────────────────────────────────
    ///            Γ ⊢ let x : A := v; t : B
    /// ```
    fn with_definition<R>(
        &mut self,
        Let { binder, value }: Let,
        judge_body: impl FnOnce(&mut Self, ExprId) -> Result<R>,
    ) -> Result<R> {
        self.sort_of(binder.ty)?;
        let (ty, outer) = (self.value(binder.ty)?, self.contexts.depth());
        self.check(value, ty)?;
        self.assume(binder, Some(value))?;
        let result = judge_body(self, binder.body)?;
        self.contexts.leave(outer);
        Ok(result)
    }

    /// ```text
    /// Γ ⊢ s ⇒ T    T ⟶* S p i    the one constructor of S p has the fields (x₁ : A₁) … (xₙ : Aₙ)
    /// ──────────────────────────────────────────────────────────────────────────────────────────
    ///                          Γ ⊢ s.k ⇒ Aₖ[s.1/x₁, …, s.(k-1)/xₖ₋₁]
    /// ```
    /// If `T` is a proposition, then so must `Aₖ` be, and each earlier field that the rest depends on.
    fn infer_projection(
        &mut self,
        expr: ExprId,
        structure: NameId,
        index: u32,
        whole: ExprId,
    ) -> Result<Value> {
        self.lowering.projection(structure, index)?;
        let (ty, value) = (self.infer(whole)?, self.value(whole)?);
        let instance = self.conversion.instance(self.engine, ty)?.filter(|it| it.name == structure);
        let fields =
            |instance| self.conversion.field_types(self.engine, instance, value, index + 1);
        let fields = instance.map(fields).transpose()?.unwrap_or_default();
        let (Some(instance), Some(&field)) = (instance, fields.get(index as usize)) else {
            let message =
                format!("a field of {} is taken from something else", self.export.text(structure));
            return Err(self.fault(&message, whole, &[("has type", ty)]));
        };
        if self.conversion.is_proposition(self.engine, ty)? {
            let constructor =
                self.theory.get(instance.inductive.constructors[0]).expect("it has fields");
            let binders = self
                .export
                .products(constructor.written_type)
                .skip(instance.inductive.params as usize);
            for ((position, ty), binder) in (0..).zip(fields).zip(binders) {
                if !self.conversion.is_proposition(self.engine, ty)?
                    && (position == index || self.export.mentions(binder.body, 0))
                {
                    return Err(self.fault(
                        "a projection takes data out of a proof",
                        expr,
                        &[("needs", ty)],
                    ));
                }
            }
        }
        Ok(field)
    }

    pub fn nat(&self) -> Result<Term> {
        self.theory
            .nat
            .ok_or_else(|| Fault::rejected("a literal needs Nat, as Lean's prelude declares it"))
    }

    /// `Γ ⊢ "…" ⇒ String`, if the constants that it stands for have the types that they have in Lean.
    fn infer_string(&mut self) -> Result<Value> {
        let names = ["Char", "Char.ofNat", "List", "List.nil", "List.cons", "String"];
        if !std::mem::replace(&mut self.has_strings, true) {
            for name in names.into_iter().chain([self.lowering.string_of_list()]) {
                self.expect(name).map_err(|fault| fault.within("a string literal"))?;
                self.export.find(name).into_iter().for_each(|name| self.note_assumption(name));
            }
        }
        self.closed(self.lowering.needed("String", 0)?.symbol)
    }

    /// `Γ ⊢ expr ⇐ expected`
    pub fn check(&mut self, expr: ExprId, expected: Value) -> Result<()> {
        // To check a binder is cheaper than to infer its type, which must be quoted. But only an
        // inferred type is cached, so a shared binder is checked once and then inferred.
        let is_binder = matches!(self.export[expr], Expr::Lam(_) | Expr::Let(_));
        if is_binder && self.contexts.is_first_visit(expr, self.export.facts(expr)) {
            return deeper(|| self.check_binder(expr, expected));
        }
        self.check_inferred(expr, expected)
    }

    /// ```text
    /// Γ ⊢ t ⇒ B    A ≡ B
    /// ──────────────────
    ///     Γ ⊢ t ⇐ A
    /// ```
    #[inline]
    fn check_inferred(&mut self, expr: ExprId, expected: Value) -> Result<()> {
        let actual = self.infer(expr)?;
        if self.conversion.equal(self.engine, expected, actual)? {
            return Ok(());
        }
        Err(self.fault(
            "a term has the wrong type",
            expr,
            &[("has type", actual), ("but should have", expected)],
        ))
    }

    /// ```text
    /// T ⟶* (x : A) → B    Γ ⊢ A' ⇒ Sort u    A ≡ A'    Γ, x : A' ⊢ t ⇐ B
    /// ──────────────────────────────────────────────────────────────────
    ///                      Γ ⊢ fun x : A' => t ⇐ T
    /// ```
    fn check_binder(&mut self, expr: ExprId, expected: Value) -> Result<()> {
        let binder = match self.export[expr] {
            Expr::Lam(binder) => binder,
            Expr::Let(binding) => {
                return self.with_definition(self.export[binding], |typer, body| {
                    typer.check(body, expected)
                });
            }
            _ => return self.check_inferred(expr, expected),
        };
        self.sort_of(binder.ty)?;
        let (written, outer) = (self.value(binder.ty)?, self.contexts.depth());
        match self.conversion.product(self.engine, expected)? {
            Some(product) if self.conversion.equal(self.engine, product.domain, written)? => {
                let variable = self.assume(binder, None)?;
                let expected = self.engine.apply(product.codomain, variable)?;
                self.check(binder.body, expected)?;
                self.contexts.leave(outer);
                Ok(())
            }
            _ => self.check_inferred(expr, expected),
        }
    }

    /// The `u` of `Γ ⊢ ty ⇒ Sort u`.
    pub fn sort_of(&mut self, ty: ExprId) -> Result<Value> {
        let sort = self.infer(ty)?;
        match self.conversion.whnf(self.engine, sort)? {
            Whnf::Sort(level) => Ok(level),
            _ => {
                Err(self.fault("a term stands for a type, but is none", ty, &[("has type", sort)]))
            }
        }
    }

    /// Extends Γ by the variable of `binder`, which has been checked, with its `definition` if it has
    /// one. Gives its value.
    pub fn assume(&mut self, binder: Binder, definition: Option<ExprId>) -> Result<Value> {
        if let Some(value) = self.contexts.reenter(binder, definition) {
            return Ok(value);
        }
        let ty = self.value(binder.ty)?;
        let value = match definition {
            Some(definition) => self.value(definition)?,
            None => self.conversion.variable(self.engine, self.contexts.depth(), ty)?,
        };
        let env = self.engine.bind(self.contexts.env(), value)?;
        self.contexts.enter(binder, definition, ty, value, env);
        Ok(value)
    }

    /// The value of `expr`, which has been checked.
    #[inline]
    pub fn value(&mut self, expr: ExprId) -> Result<Value> {
        let term = self.lowering.term(self.engine, expr)?;
        Ok(self.engine.eval(term, self.contexts.env())?)
    }

    pub fn closed(&mut self, term: Term) -> Result<Value> {
        Ok(self.engine.eval(term, Env::EMPTY)?)
    }

    /// A rejection that shows `expr` and some `types`.
    #[cold]
    pub fn fault(&mut self, message: &str, expr: ExprId, types: &[(&'static str, Value)]) -> Fault {
        let term = self.lowering.term(self.engine, expr).ok().map(|term| ("the term", term));
        let locals = self.contexts.names().into_iter().map(|name| self.export.local_text(name));
        self.fault_in(self.contexts.env(), locals.collect(), message, term, types)
    }

    /// The same, where the variables of `env` are called `locals`.
    #[cold]
    pub fn fault_in(
        &mut self,
        env: Env,
        locals: Vec<String>,
        message: &str,
        term: Option<(&'static str, Term)>,
        types: &[(&'static str, Value)],
    ) -> Fault {
        let mut shown = Vec::from_iter(term);
        for &(label, ty) in types {
            let noted = self.conversion.note_obstacle(self.engine, ty);
            match noted.and_then(|()| Ok(self.engine.quote(ty, env, Quote::Folded)?)) {
                Ok(term) => shown.push((label, term)),
                Err(fault) => return fault,
            }
        }
        let printer = Printer::new(self.export, self.theory, self.engine, self.header);
        Fault::rejected(format!("{message}{}", printer.table(locals, &shown)))
    }
}
