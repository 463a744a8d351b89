//! Types as terms of the engine: abbreviations, conversion, and taking them apart.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::{Form, Options, SymbolKind, Term, View};

use super::contrast::{STEPS, Sides};
use super::{Calculus, Error, Kit, Note, Result, Takes};

/// A loose index is a rigid variable in any scope, so these answers hold in all.
#[derive(Default)]
pub(super) struct Tables {
    abbreviations: HashSet<Term>,
    weak_heads: HashMap<Term, Term>,
    reduced: HashMap<Term, Term>,
    equivalent: HashSet<(Term, Term)>,
}

impl<C: Calculus> Kit<'_, C> {
    /// Names a closed type. Messages show the name, and conversion sees through it.
    pub fn abbreviate(&mut self, name: &str, body: Term) -> Result<Term> {
        let symbol = self.engine.define(name, body).map_err(|error| self.failed(error))?;
        self.types.abbreviations.insert(symbol);
        self.notation.declared(symbol, self.here);
        Ok(symbol)
    }

    pub(super) fn is_abbreviation(&self, symbol: Term) -> bool {
        self.types.abbreviations.contains(&symbol)
    }

    /// Types are small and compared once, so optimizing their code would not pay.
    fn type_options(&self, types: &[Term]) -> Options {
        let context = types.iter().map(|&ty| self.engine.loose_range(ty)).max().unwrap_or(0);
        self.options().optimize(false).context(context).eta(C::ETA)
    }

    pub fn equivalent(&mut self, a: Term, b: Term) -> Result<bool> {
        let pair = (a.min(b), a.max(b));
        if a == b || self.types.equivalent.contains(&pair) {
            return Ok(true);
        }
        let options = self.type_options(&[a, b]);
        let equivalent =
            self.engine.convertible_with(a, b, &options).map_err(|error| self.failed(error))?;
        if equivalent {
            self.types.equivalent.insert(pair);
        }
        Ok(equivalent)
    }

    /// The conversion rule.
    pub fn require(&mut self, expected: Term, actual: Term) -> Result<()> {
        if self.equivalent(expected, actual)? {
            Ok(())
        } else {
            Err(self.mismatch("type mismatch", expected, actual))
        }
    }

    /// An error that shows two types or kinds that should have been the same.
    pub fn mismatch(&mut self, message: &str, expected: Term, actual: Term) -> Error {
        let (compared, steps) = ([expected, actual], self.engine.stats().beta_steps);
        let (options, mut shown) =
            (self.type_options(&compared), compared.map(|ty| self.legible(ty)));
        let alone = shown.map(|ty| self.excerpt(ty, &self.context_of(&[ty])).text);
        if alone[0] == alone[1] && self.context_of(&shown).has_namesakes() {
            // Abbreviations of one name: their meanings show the difference best, unless recursive.
            let meanings = compared.map(|ty| self.if_quick(|kit| kit.unfolded(ty)).unwrap_or(ty));
            let mut parts = meanings.into_iter().flat_map(|ty| self.engine.subterms(ty));
            if !parts.any(|part| self.notation.is_nominal(part)) {
                shown = meanings;
            }
        }
        let sides = Sides { labels: ["expected", "actual"], shown: shown.map(Ok), compared, steps };
        let error = self.contrast(self.error(message), sides, &options);
        // The types may agree once a hole in them is filled, so the hole is then the only error.
        error.help(self.advice(Some(expected), Some(actual))).consequent(self.have_holes(&compared))
    }

    /// An error that shows a type which does not have the form that `expected` describes.
    pub fn wrong_form(&mut self, message: &str, expected: &str, actual: Term) -> Error {
        let actual = self.show(actual);
        self.error(message).note("expected", expected).note("actual", actual)
    }

    /// [`Kit::wrong_form`], for the type of a term that is being taken apart or applied.
    pub fn unfit(&mut self, message: &str, expected: &str, actual: Term) -> Error {
        let error = self.wrong_form(message, expected, actual);
        error.help(self.advice(None, Some(actual))).consequent(self.have_holes(&[actual]))
    }

    /// An error for an expression whose form, which `actual` describes, is not that of `expected`.
    pub fn unexpected(&mut self, message: &str, expected: Term, actual: &str) -> Error {
        let error =
            self.error(message).note("expected", self.show(expected)).note("actual", actual);
        let binder = self.if_quick(|kit| {
            let exposed = kit.weak_head(expected)?;
            Ok(C::parameter(kit, exposed).filter(|_| C::TYPE_ARGUMENTS.example().is_some()))
        });
        let advice = binder.flatten().map(|parameter| match parameter.takes {
            Takes::Term => "this is a function type, whose argument `λ` binds".into(),
            _ => "this type starts with `∀`, whose variable `Λ` binds (`/\\` in ASCII)".into(),
        });
        error.help(advice.or_else(|| self.advice(Some(expected), None)))
    }

    /// A type as a message shows it.
    pub fn show(&mut self, ty: Term) -> Note {
        let ty = self.legible(ty);
        self.excerpt(ty, &self.context_of(&[ty]))
    }

    /// [`Kit::show`], in brackets unless it is one word.
    pub fn show_operand(&mut self, ty: Term) -> Note {
        self.show(ty).within(|ty| if ty.contains(' ') { format!("({ty})") } else { ty.into() })
    }

    /// What `f` gives, unless it fails or takes too many steps. This is for details that a message
    /// can do without.
    pub fn if_quick<T>(&mut self, f: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        self.briefly(STEPS, f).ok().flatten()
    }

    /// The normal form of `ty`, with its abbreviations folded.
    pub fn reduced(&mut self, ty: Term) -> Result<Term> {
        if let Some(&known) = self.types.reduced.get(&ty) {
            return Ok(known);
        }
        // η would leave an infix without an operand.
        let folded = self.types.abbreviations.iter().chain(&self.notation.folded).copied();
        let reduced =
            self.normalize(ty, &self.type_options(&[ty]).eta(false).keep_folded(folded))?;
        self.types.reduced.insert(ty, reduced);
        Ok(reduced)
    }

    /// The normal form of `ty`, without abbreviations.
    pub fn unfolded(&mut self, ty: Term) -> Result<Term> {
        self.normalize(ty, &self.type_options(&[ty]))
    }

    /// `options`, changed to leave every abbreviation folded in a normal form.
    pub fn folded(&self, options: Options) -> Options {
        options.keep_folded(self.types.abbreviations.iter().copied())
    }

    pub fn weak_head(&mut self, ty: Term) -> Result<Term> {
        let mut head = ty;
        while let View::App(function, _) = self.engine.view(head) {
            head = function;
        }
        if matches!(
            self.engine.view(head),
            View::Var(_) | View::Symbol(SymbolKind::Constructor | SymbolKind::Opaque)
        ) {
            return Ok(ty);
        }
        if let Some(&known) = self.types.weak_heads.get(&ty) {
            return Ok(known);
        }
        let options = self.type_options(&[ty]).form(Form::WeakHead);
        let exposed =
            self.engine.normalize_with(ty, &options).map_err(|error| self.failed(error))?;
        self.types.weak_heads.insert(ty, exposed);
        Ok(exposed)
    }

    /// The weak head normal form of `ty`, but for an abbreviation at its head, which stays folded.
    pub fn folded_head(&mut self, ty: Term) -> Result<Term> {
        let (head, arguments) = self.engine.spine(ty);
        if arguments.is_empty() || !matches!(self.engine.view(head), View::Lam(_)) {
            return Ok(ty);
        }
        let folded = self.types.abbreviations.iter().chain(&self.notation.folded).copied();
        let options = self.type_options(&[ty]).form(Form::WeakHead).keep_folded(folded);
        self.normalize(ty, &options)
    }

    /// The arguments of `term`, if as it stands it applies `head` to `N` of them.
    pub fn arguments_of<const N: usize>(&self, head: Term, mut term: Term) -> Option<[Term; N]> {
        let mut arguments = [term; N];
        for slot in arguments.iter_mut().rev() {
            let View::App(function, argument) = self.engine.view(term) else { return None };
            (*slot, term) = (argument, function);
        }
        (term == head).then_some(arguments)
    }

    /// The parts of `ty`, if it is equivalent to `former` applied to `N` types.
    pub fn expose<const N: usize>(&mut self, former: Term, ty: Term) -> Result<Option<[Term; N]>> {
        let exposed = self.weak_head(ty)?;
        Ok(self.arguments_of(former, exposed))
    }

    /// `family argument`, where `family` is the body of a binder such as `∀`: `T[X := argument]`.
    pub fn instantiate(&mut self, family: Term, argument: Term) -> Term {
        match self.engine.view(family) {
            View::Lam(body) => self.engine.instantiate(body, &[argument]),
            _ => self.engine.app(family, argument),
        }
    }

    /// The body of `family`, for use under one more local.
    pub fn open(&mut self, family: Term) -> Term {
        if let View::Lam(body) = self.engine.view(family) {
            return body;
        }
        let (family, variable) = (self.engine.shift(family, 1), self.engine.var(0));
        self.engine.app(family, variable)
    }

    /// The inverse of [`Kit::open`]. Messages call the variable `name`.
    pub fn close(&mut self, name: &str, body: Term) -> Term {
        let family = self.engine.lam(body);
        self.notation.suggest(family, name);
        family
    }

    /// A type from under one more local, which it must not mention.
    pub fn strengthen(&mut self, ty: Term) -> Result<Term> {
        self.engine
            .unshift(ty, 1)
            .ok_or_else(|| self.error("this type mentions a variable outside its scope"))
    }
}
