//! Checking one declaration, against those that have been admitted before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lamnorm_engine::Engine;

use crate::arithmetic::{MAX_BITS, OPERATIONS, Operation};
use crate::conversion::Conversion;
use crate::export::{Declaration, Export, ExprId, Header, NameId, QuotKind, Safety};
use crate::fault::{Fault, Result, require};
use crate::level::Universe;
use crate::theory::{Global, Kind, Theory};
use crate::typing::Typer;
use crate::{ErrorKind, HashMap};

/// The constants through which Lean's kernel runs compiled code.
pub const COMPILED: [&str; 4] =
    ["Lean.reduceBool", "Lean.reduceNat", "Lean.ofReduceBool", "Lean.ofReduceNat"];

/// One thread's engine, with the declarations so far.
pub struct Kernel<'a> {
    pub export: &'a Export,
    pub engine: Engine,
    pub theory: Theory,
    /// Whether definitions are admitted with [proofs erased](crate::lower). That can leave a
    /// reduction stuck, so a rejection must then be confirmed without it.
    pub erases: bool,
    /// The position of the declaration that is being admitted or checked.
    pub position: usize,
    /// The axioms that the declaration has mentioned, and the constants of [`COMPILED`].
    pub assumptions: Vec<NameId>,
    /// While a declaration is tried again: the theorems at which reduction has been stuck.
    obstacles: Option<Vec<NameId>>,
    pub compiled: Vec<NameId>,
    pub operations: HashMap<NameId, (&'static str, Operation)>,
    /// The operations whose definitions have been found to be Lean's own.
    pub genuine_operations: Vec<&'static str>,
    pub warnings: Vec<String>,
    /// Whether an operation has been left stuck for the size of its result.
    pub overflow: Arc<AtomicBool>,
}

impl<'a> Kernel<'a> {
    pub fn new(export: &'a Export, mut engine: Engine, erases: bool) -> Self {
        let theory = Theory::new(&mut engine, export.name_count());
        Kernel {
            export,
            engine,
            theory,
            erases,
            position: 0,
            assumptions: Vec::new(),
            obstacles: None,
            compiled: COMPILED.iter().filter_map(|name| export.find(name)).collect(),
            operations: OPERATIONS
                .iter()
                .filter_map(|&it| Some((export.find(it.0)?, it)))
                .collect(),
            genuine_operations: Vec::new(),
            warnings: Vec::new(),
            overflow: Arc::default(),
        }
    }

    /// Checks the declaration at `position`. All before it must have been [admitted](Kernel::admit).
    pub fn check(&mut self, position: usize) -> Result<()> {
        let declaration = &self.export.declarations()[position];
        (self.position, self.obstacles) = (position, None);
        self.assumptions.clear();
        self.prepare(declaration)?;
        let outcome = self.attempt_unfolding_theorems(declaration);
        if let Some(&name) = self.assumptions.iter().find(|name| self.compiled.contains(name))
            && !self.compiled.contains(&declaration.header().name)
        {
            let name = self.export.text(name);
            return Err(Fault::declined(format!("it uses {name}, which asks for compiled code")));
        }
        match outcome {
            Err(fault)
                if fault.kind() == ErrorKind::Rejected && self.overflow.load(Ordering::Relaxed) =>
            {
                Err(Fault::declined(format!("it may need a number of more than {MAX_BITS} bits")))
            }
            _ => outcome,
        }
    }

    /// Theorems stay folded at first. Only a large elimination from a proof, as by `Acc.rec`, can look
    /// into one, and evaluating proofs in vain would be most of the work. If that has led to a rejection,
    /// the theorems in the way get their proofs, and the declaration is tried again.
    fn attempt_unfolding_theorems(&mut self, declaration: &Declaration) -> Result<()> {
        self.overflow.store(false, Ordering::Relaxed);
        loop {
            let (mark, extent) = (self.engine.mark(), self.theory.extent());
            let outcome = self.attempt(declaration);
            self.theory.truncate(extent);
            self.engine.release(mark);
            if !outcome.as_ref().is_err_and(|fault| fault.kind() == ErrorKind::Rejected) {
                return outcome;
            }
            match self.obstacles.replace(Vec::new()) {
                Some(theorems) if theorems.is_empty() => return outcome,
                theorems => {
                    theorems
                        .into_iter()
                        .flatten()
                        .try_for_each(|name| self.unfold_theorem(name))?;
                }
            }
        }
    }

    /// Makes the symbols that outlast the scope of `declaration`.
    fn prepare(&mut self, declaration: &Declaration) -> Result<()> {
        let levels = declaration.header().level_params.len() + 2;
        self.theory.provide_level_params(&mut self.engine, levels);
        match declaration {
            Declaration::Definition { header, group, .. } if header.safety != Safety::Safe => {
                self.announce(header, group)
            }
            _ => self.require_new(declaration.header().name),
        }
    }

    fn unfold_theorem(&mut self, name: NameId) -> Result<()> {
        if let Some(&Global { kind: Kind::Theorem { is_folded: true }, position, .. }) =
            self.theory.get(name)
            && let Declaration::Theorem { header, value } = &self.export.declarations()[position]
        {
            self.give_body(header, *value, Kind::Theorem { is_folded: false })?;
        }
        Ok(())
    }

    fn attempt(&mut self, declaration: &Declaration) -> Result<()> {
        match declaration {
            Declaration::Axiom(header) => self.typer(header)?.sort_of(header.ty).map(drop),
            Declaration::Definition { header, value, .. }
            | Declaration::Opaque { header, value } => self.check_value(header, *value, false),
            Declaration::Theorem { header, value } => self.check_value(header, *value, true),
            Declaration::Quot { header, kind } => self.check_quotient(header, *kind),
            Declaration::Inductive(block) => self.check_block(block),
        }
    }

    /// ```text
    /// ⊢ A ⇒ Sort u    ⊢ t ⇐ A
    /// ───────────────────────  u is 0 for a theorem
    ///       c : A := t
    /// ```
    fn check_value(&mut self, header: &Header, value: ExprId, is_theorem: bool) -> Result<()> {
        let mut typer = self.typer(header)?;
        let level = typer.sort_of(header.ty)?;
        if is_theorem && !Universe::of(typer.engine, typer.theory, level)?.is_zero() {
            return Err(typer.fault(
                "the statement of a theorem is no proposition",
                header.ty,
                &[],
            ));
        }
        let ty = typer.value(header.ty)?;
        typer.check(value, ty)
    }

    /// A constant of the quotients has its name and its type, over the others and an inductive `Eq`.
    fn check_quotient(&mut self, header: &Header, kind: QuotKind) -> Result<()> {
        let (name, needed): (_, &[_]) = match kind {
            QuotKind::Type => ("Quot", &[]),
            QuotKind::Mk => ("Quot.mk", &["Quot"]),
            QuotKind::Lift => ("Quot.lift", &["Quot", "Quot.mk"]),
            QuotKind::Ind => ("Quot.ind", &["Quot", "Quot.mk"]),
        };
        require(self.export.find(name) == Some(header.name), &format!("it must be called {name}"))?;
        let kind_of = |name| Some(&self.theory.get(self.export.find(name)?)?.kind);
        let has_others = needed.iter().all(|name| matches!(kind_of(name), Some(Kind::Quotient)));
        require(has_others, "Quot and Quot.mk must come first, as constants of the quotients")?;
        let refl = self.export.find("Eq.refl");
        let has_eq = matches!(kind_of("Eq"), Some(Kind::Inductive(eq)) if *eq.constructors == *refl.as_slice());
        require(has_eq, "quotients need the inductive type Eq, with the one constructor Eq.refl")?;
        self.typer(header)?.sort_of(header.ty)?;
        self.admit(self.position)?;
        let mut typer = self.typer(header)?;
        ["Eq", "Eq.refl", name].into_iter().try_for_each(|name| typer.expect(name))
    }

    /// For terms with the level parameters and the safety of `header`.
    pub fn typer<'t>(&'t mut self, header: &'t Header) -> Result<Typer<'t>> {
        self.theory.provide_level_params(&mut self.engine, header.level_params.len());
        let conversion = Conversion { theory: &self.theory, obstacles: self.obstacles.as_mut() };
        Typer::new(&mut self.engine, self.export, conversion, header, &mut self.assumptions)
    }
}
