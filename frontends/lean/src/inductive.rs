//! Checking a block of inductive types: their arities, their constructors, and all that the export
//! claims about them. The rules are those of Carneiro's "The Type Theory of Lean".

mod family;
mod positivity;
mod recursor;
mod telescope;

use lamnorm_engine::value::Value;

use self::family::Families;
use self::telescope::Telescope;
use crate::conversion::Whnf;
use crate::export::{Block, Constructor, Expr, ExprId, Header, Inductive};
use crate::fault::{Result, require};
use crate::kernel::Kernel;
use crate::level::Universe;
use crate::typing::Typer;

/// What the types of a block have in common.
struct Arity {
    params: Telescope,
    universe: Universe,
}

impl Kernel<'_> {
    pub fn check_block(&mut self, block: &Block) -> Result<()> {
        let (export, first) = (self.export, &block.types[0]);
        self.check_claims(block)?;
        let arity = self.typer(&first.header)?.check_arities(block)?;
        self.admit_types(block)?;

        let mut typer = self.typer(&first.header)?;
        let mut hides_data = false;
        for constructor in &block.constructors {
            let checked = typer.check_constructor(constructor, &arity);
            hides_data |=
                checked.map_err(|fault| fault.within(export.text(constructor.header.name)))?;
        }
        self.admit_constructors(block)?;

        let mut typer = self.typer(&first.header)?;
        let mut families = Families::of(&mut typer, block, &arity)?;
        families.find_recursion(&mut typer, &arity, block)?;
        // A proposition eliminates into any sort only if a proof of it can tell nothing.
        let is_single = families.all.len() == 1 && block.constructors.len() <= 1;
        let is_large = arity.universe.is_never_zero() || is_single && !hides_data;
        self.check_recursors(block, &families, arity, is_large)
    }

    /// Checks what needs no types: that the parts of `block` fit each other.
    fn check_claims(&self, block: &Block) -> Result<()> {
        let (export, first) = (self.export, &block.types[0]);
        let names: Vec<_> = block.types.iter().map(|ty| ty.header.name).collect();
        let fits = |header: &Header, params| {
            let own = &first.header;
            (&header.level_params, header.safety, params)
                == (&own.level_params, own.safety, first.params)
        };
        require(
            block.types.iter().all(|ty| fits(&ty.header, ty.params))
                && block.constructors.iter().all(|it| fits(&it.header, it.params)),
            "its types and constructors differ in their levels, their parameters or their safety",
        )?;
        require(
            block.types.iter().all(|ty| *ty.all == *names),
            "a type lists other types as its block",
        )?;

        let listed: usize = block.types.iter().map(|ty| ty.constructors.len()).sum();
        let is_listed = |it: &Constructor| {
            let owner = block.types.iter().find(|ty| ty.header.name == it.inductive);
            owner.and_then(|ty| ty.constructors.get(it.position as usize)) == Some(&it.header.name)
        };
        require(
            listed == block.constructors.len() && block.constructors.iter().all(is_listed),
            "its constructors are not those that its types list",
        )?;

        let mut is_recursive = false;
        for constructor in &block.constructors {
            let (conclusion, count) = export.conclusion(constructor.header.ty);
            let within =
                |fault: crate::fault::Fault| fault.within(export.text(constructor.header.name));
            let is_own = matches!(export.head(conclusion).0, Expr::Const(name, _) if name == constructor.inductive);
            require(is_own, "a constructor must be written to end in its own type")
                .map_err(within)?;
            let is_counted = count.checked_sub(constructor.params) == Some(constructor.fields);
            require(is_counted, "the number of its parameters or fields is wrong")
                .map_err(within)?;
            is_recursive |= (export.products(constructor.header.ty))
                .any(|binder| export.constants(binder.ty).any(|name| names.contains(&name)));
        }
        require(
            block.types.iter().all(|ty| ty.is_recursive == is_recursive),
            "the export is wrong about whether it is recursive",
        )
    }
}

impl Typer<'_> {
    /// Each type is `(p : P) → (i : I) → Sort u`, with the same parameters and the same `u`.
    fn check_arities(&mut self, block: &Block) -> Result<Arity> {
        let arity = self.arity_of(&block.types[0], None)?;
        for ty in &block.types[1..] {
            let within =
                |fault: crate::fault::Fault| fault.within(self.export.text(ty.header.name));
            let own = self.arity_of(ty, Some(&arity.params)).map_err(within)?;
            require(
                own.universe.is_equivalent(&arity.universe),
                "its types lie in different universes",
            )?;
        }
        Ok(arity)
    }

    fn arity_of(&mut self, ty: &Inductive, first: Option<&Telescope>) -> Result<Arity> {
        self.sort_of(ty.header.ty)?;
        let (whole, mut params) = (self.value(ty.header.ty)?, Telescope::default());
        let (binders, sort) = params.open(self, whole, usize::MAX)?;
        let Whnf::Sort(level) = self.conversion.whnf(self.engine, sort)? else {
            return Err(self.fault("an inductive type must end in a sort", ty.header.ty, &[]));
        };
        let is_counted = binders.len() as u64 == u64::from(ty.params) + u64::from(ty.indices);
        require(is_counted, "the number of its parameters or indices is wrong")?;
        params.truncate(ty.params as usize);
        for (own, shared) in params.types().zip(first.into_iter().flat_map(Telescope::types)) {
            let is_shared = self.conversion.equal(self.engine, own, shared)?;
            require(is_shared, "its parameters are not those of the first type")?;
        }
        Ok(Arity { params, universe: Universe::of(self.engine, self.theory, level)? })
    }

    /// A constructor takes the parameters, and then fields that are no larger than its type, unless that
    /// is a proposition. Says whether it has a field that is neither a proof nor one of its indices.
    fn check_constructor(&mut self, constructor: &Constructor, arity: &Arity) -> Result<bool> {
        let (export, ty) = (self.export, constructor.header.ty);
        self.sort_of(ty)?;
        let (conclusion, count) = export.conclusion(ty);
        let (mut params, mut hides_data) = (arity.params.types(), false);
        for (binder, index) in export.products(ty).zip((0..count).rev()) {
            if let Some(param) = params.next() {
                self.check_parameter(binder.ty, param)?;
            } else {
                let level = self.sort_of(binder.ty)?;
                let universe = Universe::of(self.engine, self.theory, level)?;
                if !arity.universe.is_zero() && !universe.is_at_most(&arity.universe) {
                    let sort = self.infer(binder.ty)?;
                    let message = "a field lies in a larger universe than its inductive type";
                    return Err(self.fault(message, binder.ty, &[("has type", sort)]));
                }
                hides_data |= !universe.is_zero()
                    && !export.arguments(conclusion).any(|it| export[it] == Expr::Var(index));
            }
            self.assume(binder, None)?;
        }
        self.contexts.leave(0);
        Ok(hides_data)
    }

    fn check_parameter(&mut self, written: ExprId, expected: Value) -> Result<()> {
        let actual = self.value(written)?;
        if self.conversion.equal(self.engine, expected, actual)? {
            return Ok(());
        }
        Err(self.fault(
            "a parameter is not that of the inductive type",
            written,
            &[("should be", expected)],
        ))
    }
}
