//! Declarations become the engine's symbols and rules.
//!
//! Admitting checks only what could otherwise cause a panic. Every thread admits every declaration,
//! and the thread that has claimed it also [checks](Kernel::check) it.

use lamnorm_engine::{Hints, Primitive, Term, View};

use crate::export::{
    Block, Declaration, Expr, ExprId, Header, Hint, Level, NameId, QuotKind, Recursor,
    RecursorRule, Safety,
};
use crate::fault::{Fault, Result, require};
use crate::kernel::Kernel;
use crate::lower::{Lowering, Params, body_of};
use crate::theory::{Global, InductiveType, Kind, RULES, Role};

/// The most arguments of a constructor or a recursor. The export only claims these counts, and a
/// rule takes memory in proportion to them, so a wrong one must not be believed without a bound.
const MAX_ARGUMENTS: u64 = 1 << 16;

/// The sum of `counts` of arguments.
fn arity(counts: &[u32]) -> Result<u32> {
    match counts.iter().copied().map(u64::from).sum::<u64>() {
        sum @ ..=MAX_ARGUMENTS => Ok(sum as u32),
        _ => Err(Fault::declined(format!("a constant has more than {MAX_ARGUMENTS} arguments"))),
    }
}

impl Kernel<'_> {
    /// Adds the declaration at `position` to the theory.
    pub fn admit(&mut self, position: usize) -> Result<()> {
        self.position = position;
        match &self.export.declarations()[position] {
            Declaration::Axiom(header) => {
                let symbol = self.engine.opaque("");
                self.declare(header, symbol, Kind::Axiom, 0)
            }
            Declaration::Opaque { header, .. } => {
                let symbol = self.engine.opaque("");
                self.declare(header, symbol, Kind::Opaque, 0)
            }
            Declaration::Theorem { header, .. } => {
                let symbol = self.engine.declare("");
                self.declare(header, symbol, Kind::Theorem { is_folded: true }, 0)
            }
            Declaration::Definition { header, value, hint, group } => {
                let height = match *hint {
                    Hint::Opaque => 0,
                    Hint::Regular(height) => height.saturating_add(1).min(RULES - 2),
                    Hint::Abbrev => RULES - 1,
                };
                if header.safety != Safety::Safe {
                    self.announce(header, group)?;
                    return self.give_body(header, *value, Kind::Definition);
                }
                let mut lowering = Lowering::new(
                    self.export,
                    &self.theory,
                    &header.level_params,
                    Params::Variables,
                )?;
                lowering.erases = self.erases;
                let body = lowering.function_of_levels(&mut self.engine, *value)?;
                let symbol = self.engine.define("", body)?;
                self.declare(header, symbol, Kind::Definition, height)?;
                self.accelerate(header, body, height)
            }
            Declaration::Quot { header, kind } => self.admit_quotient(header, *kind),
            Declaration::Inductive(block) => {
                self.admit_types(block)?;
                self.admit_constructors(block)?;
                self.admit_recursors(block)
            }
        }
    }

    fn function_of_levels(&mut self, header: &Header, expr: ExprId) -> Result<Term> {
        let mut lowering =
            Lowering::new(self.export, &self.theory, &header.level_params, Params::Variables)?;
        lowering.function_of_levels(&mut self.engine, expr)
    }

    pub fn require_new(&self, name: NameId) -> Result<()> {
        match self.theory.get(name) {
            None => Ok(()),
            Some(_) => {
                Err(Fault::rejected(format!("{} is declared twice", self.export.text(name))))
            }
        }
    }

    fn declare(&mut self, header: &Header, symbol: Term, kind: Kind, height: u32) -> Result<()> {
        self.require_new(header.name)?;
        let (ty, levels) =
            (self.function_of_levels(header, header.ty)?, header.level_params.len() as u32);
        let is_assumption = matches!(kind, Kind::Axiom) || self.compiled.contains(&header.name);
        let (written_type, safety, position) = (header.ty, header.safety, self.position);
        let global =
            Global { symbol, levels, ty, written_type, safety, is_assumption, position, kind };
        let hints = self.hints(header, 0).height(height);
        self.theory.add(&mut self.engine, header.name, global, hints);
        Ok(())
    }

    /// Hints that let conversion skip the arguments of a constant whose types are plainly
    /// propositions: by proof irrelevance they are equal. Its symbol takes `hidden` arguments
    /// before its own.
    fn hints(&self, header: &Header, hidden: u32) -> Hints {
        let (proofs, first) = (self.proofs(header), hidden + header.level_params.len() as u32);
        let positions = (0..u64::BITS).filter(|position| proofs >> position & 1 != 0);
        positions.fold(Hints::new(), |hints, position| hints.irrelevant(first + position))
    }

    /// A bit for each of the first arguments of a constant, after its levels, that is seen to be a proof.
    fn proofs(&self, header: &Header) -> u64 {
        let (mut proofs, mut binders) = (0, Vec::new());
        for (binder, position) in self.export.products(header.ty).zip(0..u64::BITS) {
            proofs |= u64::from(self.is_plainly_a_proposition(binder.ty, &binders)) << position;
            binders.push(binder.ty);
        }
        proofs
    }

    /// Whether `ty` ends in a constant or a variable whose type is written to end in `Prop`. The types
    /// of the variables around it are `binders`.
    fn is_plainly_a_proposition(&self, ty: ExprId, binders: &[ExprId]) -> bool {
        let (conclusion, inner) = self.export.conclusion(ty);
        let (head, arguments) = self.export.head(conclusion);
        let head_type = match head {
            Expr::Const(name, _) => self.theory.get(name).map(|global| global.written_type),
            Expr::Var(index) => index
                .checked_sub(inner)
                .and_then(|at| binders.iter().nth_back(at as usize).copied()),
            _ => None,
        };
        head_type.and_then(|ty| self.predicate_arity(ty)) == Some(arguments)
    }

    /// The number of products in `ty`, if it is written to end in `Prop`.
    fn predicate_arity(&self, ty: ExprId) -> Option<u32> {
        let (conclusion, count) = self.export.conclusion(ty);
        matches!(self.export[conclusion], Expr::Sort(level) if self.export[level] == Level::Zero)
            .then_some(count)
    }

    /// Declares an `unsafe` or `partial` definition, and the others of its mutual `group`, without
    /// their bodies, which may then mention them.
    pub fn announce(&mut self, header: &Header, group: &[NameId]) -> Result<()> {
        if !matches!(self.theory.get(header.name), Some(Global { kind: Kind::Announced, .. })) {
            let symbol = self.engine.declare("");
            self.declare(header, symbol, Kind::Announced, 0)?;
        }
        for position in group.iter().filter_map(|&name| self.export.unsafe_definition(name)) {
            let member = self.export.declarations()[position].header();
            if self.theory.get(member.name).is_none() && member.safety == header.safety {
                // If its type needs a later constant, it is simply not declared yet.
                let symbol = self.engine.declare("");
                _ = self.declare(member, symbol, Kind::Announced, 0);
            }
        }
        Ok(())
    }

    /// Lets the declared constant of `header` unfold to `value`. It becomes of this `kind`.
    pub fn give_body(&mut self, header: &Header, value: ExprId, kind: Kind) -> Result<()> {
        let body = self.function_of_levels(header, value)?;
        let global = self.theory.get_mut(header.name).expect("it has been declared");
        global.kind = kind;
        Ok(self.engine.assign(global.symbol, body)?)
    }

    pub fn admit_types(&mut self, block: &Block) -> Result<()> {
        for ty in &block.types {
            let inductive = InductiveType {
                params: ty.params,
                indices: ty.indices,
                all: ty.all.clone(),
                constructors: ty.constructors.clone(),
                is_recursive: ty.is_recursive,
                projections: Vec::new(),
            };
            let symbol = self.engine.opaque("");
            self.declare(&ty.header, symbol, Kind::Inductive(inductive), 0)?;
        }
        Ok(())
    }

    /// The types of `block` must have been admitted.
    pub fn admit_constructors(&mut self, block: &Block) -> Result<()> {
        let is_nat = self.is_nat(block);
        for constructor in &block.constructors {
            let (inductive, params, fields) =
                (constructor.inductive, constructor.params, constructor.fields);
            let arity = arity(&[constructor.header.level_params.len() as u32, params, fields])?;
            let written = self.export.conclusion(constructor.header.ty).1;
            require(written == params + fields, "the number of its parameters or fields is wrong")?;
            let (symbol, height) = match (is_nat, fields) {
                (true, 0) => (self.engine.int(0), 0),
                (true, _) => (self.strict_successor()?, RULES),
                (false, _) => (self.engine.constructor("", arity), 0),
            };
            let has_cases = block
                .types
                .iter()
                .any(|ty| ty.header.name == inductive && ty.constructors.len() > 1);
            let erased = if has_cases {
                self.proofs(&constructor.header) >> params.min(63) << params.min(63)
            } else {
                0
            };
            self.declare(
                &constructor.header,
                symbol,
                Kind::Constructor { inductive, params, fields, erased },
                height,
            )?;
            let is_only = |ty: &&crate::export::Inductive| {
                ty.header.name == inductive && *ty.constructors == [constructor.header.name]
            };
            if block.types.iter().any(|ty| is_only(&ty)) {
                self.add_projections(inductive, symbol, arity, fields)?;
            }
        }
        if is_nat {
            self.theory.nat = self.theory.get(block.types[0].header.name).map(|nat| nat.symbol);
        }
        Ok(())
    }

    /// Whether `block` is `inductive Nat : Type | zero : Nat | succ : Nat → Nat`.
    fn is_nat(&self, block: &Block) -> bool {
        let export = self.export;
        let ([ty], [zero, succ]) = (&block.types[..], &block.constructors[..]) else {
            return false;
        };
        let is_nat = |expr| matches!(export[expr], Expr::Const(name, _) if name == ty.header.name);
        let is_one =
            |level| matches!(export[level], Level::Succ(below) if export[below] == Level::Zero);
        let headers = [(&ty.header, "Nat"), (&zero.header, "Nat.zero"), (&succ.header, "Nat.succ")];
        headers.iter().all(|&(header, name)| {
            export.find(name) == Some(header.name)
                && header.level_params.is_empty()
                && header.safety == Safety::Safe
        }) && matches!(export[ty.header.ty], Expr::Sort(level) if is_one(level))
            && is_nat(zero.header.ty)
            && matches!(export[succ.header.ty], Expr::Pi(binder) if is_nat(binder.ty) && is_nat(binder.body))
            && [zero.params, zero.fields, succ.params, succ.fields] == [0, 0, 0, 1]
    }

    /// `Nat.succ`, which adds one to a literal. So a closed number never is a chain of successors.
    fn strict_successor(&mut self) -> Result<Term> {
        let (engine, builtins) = (&mut self.engine, self.theory.builtins);
        let (symbol, n, one) = (engine.declare("Nat.succ"), engine.var(0), engine.int(1));
        let (literal, add) = (engine.app(builtins.literal, n), engine.primitive(Primitive::NatAdd));
        for (pattern, right) in
            [(literal, engine.apps(add, [n, one])), (n, engine.app(builtins.successor, n))]
        {
            let left = engine.app(symbol, pattern);
            engine.add_rewrite(1, left, right)?;
        }
        Ok(symbol)
    }

    /// The variables of a rule with the indices in `range`, the highest first.
    fn variables(&mut self, range: std::ops::Range<u32>) -> Vec<Term> {
        range.rev().map(|index| self.engine.var(index)).collect()
    }

    /// `(mk u p x₁ … xₙ).i ⟶ xᵢ`
    fn add_projections(
        &mut self,
        structure: NameId,
        constructor: Term,
        arity: u32,
        fields: u32,
    ) -> Result<()> {
        let (variables, mut projections) = (self.variables(0..arity), Vec::new());
        let pattern = self.engine.apps(constructor, variables.iter().copied());
        for index in 0..fields {
            let symbol = self.engine.declare("");
            let left = self.engine.app(symbol, pattern);
            self.engine.add_rewrite(arity, left, variables[(arity - fields + index) as usize])?;
            self.engine.set_hints(symbol, Hints::new().height(RULES));
            self.theory.set_role(symbol, Role::Projection { structure, index });
            projections.push(symbol);
        }
        if let Some(Global { kind: Kind::Inductive(inductive), .. }) =
            self.theory.get_mut(structure)
        {
            inductive.projections = projections;
        }
        Ok(())
    }

    /// The types and the constructors of `block` must have been admitted.
    pub fn admit_recursors(&mut self, block: &Block) -> Result<()> {
        self.declare_recursors(block)?;
        for recursor in &block.recursors {
            recursor.rules.iter().try_for_each(|rule| self.add_recursor_rule(recursor, rule))?;
        }
        Ok(())
    }

    /// Like [`Kernel::admit_recursors`], but they get no rules.
    pub fn declare_recursors(&mut self, block: &Block) -> Result<()> {
        for recursor in &block.recursors {
            let major = arity(&[leading(recursor)?, recursor.indices])?;
            let symbol = self.engine.declare("");
            self.declare(&recursor.header, symbol, Kind::Eliminator { major }, RULES)?;
        }
        Ok(())
    }

    /// `rec u p C m i (c v q x) ⟶ right u p C m x`
    ///
    /// The export gives `right` as an abstraction over `u p C m x`. Those get the lowest indices of
    /// the rule, so the body of that abstraction is the right side, with no substitution.
    fn add_recursor_rule(&mut self, recursor: &Recursor, rule: &RecursorRule) -> Result<()> {
        let (symbol, leading) =
            (self.theory.get(recursor.header.name).expect("declared").symbol, leading(recursor)?);
        let Some(&Global {
            symbol: constructor,
            levels,
            ty,
            kind: Kind::Constructor { inductive, params, fields, .. },
            ..
        }) = self.theory.get(rule.constructor)
        else {
            return Err(Fault::rejected(
                "a rule of a recursor is for something that is no constructor",
            ));
        };
        let taken = leading + fields;
        let mut right = self.function_of_levels(&recursor.header, rule.right)?;
        for _ in 0..taken {
            right = self.applied_to_variable(right);
        }
        let (first, indices) =
            (self.variables(fields..taken), self.variables(taken..taken + recursor.indices));
        let call = self.engine.apps(symbol, first.iter().chain(&indices).copied());
        let count = taken + recursor.indices;
        if recursor.k {
            return self.add_k_rule(
                recursor,
                (ty, levels + params),
                [call, right],
                &first,
                &indices,
            );
        }
        let arguments =
            [self.variables(count..count + levels + params), self.variables(0..fields)].concat();
        let is_successor = fields == 1
            && self.theory.nat == self.theory.get(inductive).map(|global| global.symbol);
        let head = if is_successor { self.theory.builtins.successor } else { constructor };
        let pattern = self.engine.apps(head, arguments);
        let left = self.engine.app(call, pattern);
        self.engine.add_rewrite(count + levels + params, left, right)?;
        self.add_eta_rule(inductive, count, [call, right])
    }

    /// `function`, which has no loose index but the rule's variables so far, applied to one more.
    fn applied_to_variable(&mut self, function: Term) -> Term {
        if let View::Lam(body) = self.engine.view(function) {
            return body;
        }
        let (function, variable) = (self.engine.shift(function, 1), self.engine.var(0));
        self.engine.app(function, variable)
    }

    /// `rec u p C m s ⟶ right u p C m s.1 … s.n`, for a structure that is no proposition.
    fn add_eta_rule(&mut self, name: NameId, count: u32, [call, right]: [Term; 2]) -> Result<()> {
        let Some(Global { kind: Kind::Inductive(inductive), written_type, .. }) =
            self.theory.get(name)
        else {
            return Ok(());
        };
        if inductive.as_structure().is_none() || self.predicate_arity(*written_type).is_some() {
            return Ok(());
        }
        let (engine, fields) = (&mut self.engine, inductive.projections.len() as u32);
        let whole = engine.var(count);
        let function = (0..fields).fold(right, |body, _| engine.lam(body));
        let function = engine.shift(function, fields);
        let fields: Vec<Term> =
            inductive.projections.iter().map(|&field| engine.app(field, whole)).collect();
        let (left, right) = (engine.app(call, whole), engine.apps(function, fields));
        Ok(engine.add_rewrite(count + 1, left, right)?)
    }

    /// `rec u p C m i h ⟶ m` if `h : I p i` has the type of the one constructor, whatever `h` is.
    ///
    /// The test that the two types are convertible is a rule with a repeated variable: the recursor
    /// rewrites to `K built given …`, and `K T T …` to `m`.
    fn add_k_rule(
        &mut self,
        recursor: &Recursor,
        (constructor_type, constructor_arity): (Term, u32),
        [call, right]: [Term; 2],
        leading: &[Term],
        indices: &[Term],
    ) -> Result<()> {
        let malformed = || Fault::rejected("a recursor has K, but its type does not");
        // The level of the motive comes first, if there is one.
        let end = recursor.header.level_params.len() + recursor.params as usize;
        let shared =
            leading.get(end.checked_sub(constructor_arity as usize).ok_or_else(malformed)?..end);
        let (shared, engine) = (shared.ok_or_else(malformed)?, &mut self.engine);
        let conclusion = shared.iter().try_fold(constructor_type, |ty, _| body_of(engine, ty));
        let conclusion = conclusion.ok_or_else(malformed)?;
        let function = shared.iter().fold(conclusion, |body, _| engine.lam(body));
        let built = engine.apps(function, shared.iter().copied());
        let inductive =
            recursor.all.first().and_then(|&name| self.theory.get(name)).ok_or_else(malformed)?;
        let given = engine.apps(inductive.symbol, shared.iter().chain(indices).copied());

        let count = (leading.len() + indices.len()) as u32;
        let (guard, proof, same) = (engine.declare("K"), engine.var(count), engine.var(count + 1));
        let [guarded, matched] = [[built, given], [same, same]].map(|types| {
            engine.apps(guard, types.iter().chain(leading).chain(indices).chain([&proof]).copied())
        });
        let left = engine.app(call, proof);
        engine.add_rewrite(count + 1, left, guarded)?;
        engine.add_rewrite(count + 2, matched, right)?;
        let hints = self.hints(&recursor.header, 2).height(RULES);
        self.engine.set_hints(guard, hints);
        self.theory.set_role(guard, Role::Global { name: recursor.header.name, hidden: 2 });
        Ok(())
    }

    /// `Quot.lift u v α r β f h (Quot.mk _ _ _ a) ⟶ f a`, and `Quot.ind u α r β f (Quot.mk _ _ _ a) ⟶ f a`
    fn admit_quotient(&mut self, header: &Header, kind: QuotKind) -> Result<()> {
        let (major, function) = match kind {
            QuotKind::Lift => (7, 5),
            QuotKind::Ind => (5, 4),
            QuotKind::Type | QuotKind::Mk => {
                let symbol = self.engine.opaque("");
                return self.declare(header, symbol, Kind::Quotient, 0);
            }
        };
        let mk = self.export.find("Quot.mk").and_then(|name| self.theory.get(name));
        let mk = mk.ok_or_else(|| Fault::rejected("Quot.mk has not been declared"))?.symbol;
        let symbol = self.engine.declare("");
        self.declare(header, symbol, Kind::Eliminator { major }, RULES)?;
        let (first, fields) = (self.variables(4..4 + major), self.variables(0..4));
        let pattern = self.engine.apps(mk, fields.iter().copied());
        let left = self.engine.apps(symbol, first.iter().copied().chain([pattern]));
        let right = self.engine.app(first[function], fields[3]);
        Ok(self.engine.add_rewrite(4 + major, left, right)?)
    }
}

/// The number of the levels, parameters, motives and minor premises of `recursor`.
fn leading(recursor: &Recursor) -> Result<u32> {
    arity(&[
        recursor.header.level_params.len() as u32,
        recursor.params,
        recursor.motives,
        recursor.minors,
    ])
}
