//! The erasure to Fω with positive definitions (Definitions 9 to 11), of checked expressions.
//!
//! That calculus is System S without terms in types, so the result is a `.self` program. It keeps
//! to the syntax that `.fomega` shares, and without a recursive type it is a program of Fω.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use lamnorm_engine::{Term, View};

use super::conversion::Product;
use super::meaning::{bound_sort, doublings, is_kind};
use super::syntax::{Binder, Declaration, Expr, Form};
use super::unknowns::Unknowns;
use super::{Binding, Checker, Role, Sort};
use crate::kit::{Infix, Listing, Name, Phrase, Result, Span};

pub(super) struct Target {
    pub listing: Listing,
    names: HashMap<Term, Rc<str>>,
    /// The declarations that the text has mentioned so far.
    mentioned: HashSet<Term>,
    /// What the checker has supplied around the term at each place.
    supplied: HashMap<Span, Supplied>,
    /// Whether an inferred type has been written. It may mention a variable that is shadowed, so
    /// from then on none is.
    renames: bool,
    /// The depth of the scope of the inferred type being written.
    depth: u32,
    /// The text of its parts that mention none of its own variables, by kind and depth. A part that
    /// the type shares is written once, and not once for each path to it.
    parts: HashMap<(Term, Term, u32), Phrase>,
}

/// `Λabstractions. t arguments`
#[derive(Clone, Default)]
struct Supplied {
    /// Names and kinds, innermost first.
    abstractions: Vec<(Rc<str>, Phrase)>,
    arguments: Vec<Phrase>,
}

impl Target {
    pub fn new() -> Target {
        let listing = Listing::new("", &["fold", "unfold", "mu", "Typecase", "fst", "snd"]);
        Target {
            listing,
            names: HashMap::new(),
            mentioned: HashSet::new(),
            supplied: HashMap::new(),
            renames: false,
            depth: 0,
            parts: HashMap::new(),
        }
    }

    /// The term at `span` is about to be checked, perhaps not for the first time.
    pub fn forget(&mut self, span: Span) {
        self.supplied.remove(&span);
    }
}

impl Checker<'_> {
    pub(super) fn erase_declaration(
        &mut self,
        declaration: &Declaration,
        symbol: Term,
    ) -> Result<()> {
        if !self.translating() {
            return Ok(());
        }
        let name = self.target_name(symbol, declaration.name.text);
        let annotation = self.erase_annotation(declaration.annotation)?;
        let value = self.erase(declaration.value)?;
        let target = &mut self.calculus.target;
        let recursive = if target.mentioned.contains(&symbol) { "rec " } else { "" };
        target
            .listing
            .declare(format_args!("{recursive}{}", Phrase::head(&name, annotation)), &value);
        Ok(())
    }

    /// A kind, a type or a term, without the terms in its types and its implicit arguments.
    pub(super) fn erase(&mut self, expr: &Expr) -> Result<Phrase> {
        let Supplied { abstractions, arguments } =
            self.calculus.target.supplied.get(&expr.span).cloned().unwrap_or_default();
        let applied = arguments.into_iter().fold(self.erase_form(expr)?, Phrase::apply);
        Ok(abstractions
            .into_iter()
            .fold(applied, |body, (name, kind)| Phrase::bind("Λ", &name, Some(kind), body)))
    }

    fn erase_form(&mut self, expr: &Expr) -> Result<Phrase> {
        self.at(expr.span, |kit| {
            Ok(match expr.form {
                Form::Name(name) => match kit.lookup(name)? {
                    (Binding { role: Role::Declared(symbol), .. }, _) => kit.mention(symbol),
                    (_, index) => Phrase::atom(kit.variable_name(index.unwrap_or_default())),
                },
                Form::Number(number) => kit.erase_numeral(number)?,
                Form::Apply(function, argument) => {
                    let erased = matches!(argument.form, Form::Braces(_))
                        || kit.sort(argument) == Sort::Term && kit.sort(function) == Sort::Type;
                    let function = kit.erase(function)?;
                    if erased { function } else { function.apply(kit.erase(argument)?) }
                }
                Form::Ascribe(term, ty) => {
                    Phrase::atom(format_args!("({} : {})", kit.erase(term)?, kit.erase(ty)?))
                }
                Form::Arrow(from, to) if is_kind(to) && !is_kind(from) => kit.erase(to)?,
                Form::Arrow(from, to) => kit.erase(from)?.infix(Infix::ARROW, kit.erase(to)?),
                Form::Iota(binder, body) => kit.erase_under(binder.name, Sort::Term, body)?,
                Form::Lambda(binder, body) if kit.sort(expr) == Sort::Term => {
                    kit.erase_binder("λ", binder, body)?
                }
                Form::Pi(binder, body) if bound_sort(binder) == Sort::Type || !is_kind(body) => {
                    let to = kit.erase_under(binder.name, bound_sort(binder), body)?;
                    let from = kit.erase_annotation(binder.annotation)?;
                    from.unwrap_or_else(|| Phrase::atom("*")).infix(Infix::ARROW, to)
                }
                Form::Lambda(binder, body)
                | Form::Implicit(binder, body)
                | Form::Forall(binder, body)
                | Form::Pi(binder, body)
                    if bound_sort(binder) == Sort::Term =>
                {
                    kit.erase_under(binder.name, Sort::Term, body)?
                }
                Form::Lambda(binder, body) => kit.erase_binder("λ", binder, body)?,
                Form::Implicit(binder, body) => kit.erase_binder("Λ", binder, body)?,
                Form::Forall(binder, body) => kit.erase_binder("∀", binder, body)?,
                Form::Let(local, body) => {
                    let (ty, value) =
                        (kit.erase_annotation(local.annotation)?, kit.erase(local.value)?);
                    let star = kit.calculus.symbols.star;
                    kit.assuming(local.name, Sort::Term, star, |kit| {
                        let name = kit.variable_name(0);
                        Ok(Phrase::local(&name, ty, value, kit.erase(body)?))
                    })?
                }
                Form::Star => Phrase::atom("*"),
                _ => return Err(kit.misplaced(expr)),
            })
        })
    }

    fn erase_binder(&mut self, symbol: &str, binder: Binder, body: &Expr) -> Result<Phrase> {
        let (sort, star) = (bound_sort(binder), self.calculus.symbols.star);
        let (body, name) = self.assuming(binder.name, sort, star, |kit| {
            Ok((kit.erase(body)?, kit.variable_name(0)))
        })?;
        let from = self.erase_annotation(binder.annotation)?;
        let from = from.or_else(|| (symbol == "∀").then(|| Phrase::atom("*")));
        Ok(Phrase::bind(symbol, &name, from, body))
    }

    fn erase_under(&mut self, name: Name, sort: Sort, body: &Expr) -> Result<Phrase> {
        self.assuming(name, sort, self.calculus.symbols.star, |kit| kit.erase(body))
    }

    fn erase_annotation(&mut self, annotation: Option<&Expr>) -> Result<Option<Phrase>> {
        annotation.map(|annotation| self.erase(annotation)).transpose()
    }

    fn erase_numeral(&mut self, number: u64) -> Result<Phrase> {
        let part = |kit: &mut Self, name, sort| Ok(kit.mention(kit.numeral_part(name, sort)?.0));
        let mut numeral = part(self, "zero", Sort::Term)?;
        for count in doublings(number) {
            let mut function = part(self, "succ", Sort::Term)?;
            for _ in 0..count {
                let twice = self.twice()?;
                function =
                    self.mention(twice).apply(part(self, "Nat", Sort::Type)?).apply(function);
            }
            numeral = function.apply(numeral);
        }
        Ok(numeral)
    }

    fn variable_name(&mut self, index: u32) -> Rc<str> {
        let Target { listing, renames, .. } = &mut self.calculus.target;
        let is_type = self.scope.local(index).sort == Sort::Type;
        match self.scope.local_name(index) {
            (name, None) => listing.generated(&format!("{name}{}", self.scope.depth() - index)),
            ("_", Some(rank)) if *renames && is_type => listing.generated(&format!("X'{rank}")),
            (name, Some(rank @ 1..)) if *renames && name != "_" => {
                listing.generated(&format!("{name}_{rank}"))
            }
            (name, _) => listing.variable(name),
        }
    }

    /// The term at `span` gets a `Λ` for the innermost local, which is the variable of `product`.
    pub(super) fn note_abstraction(&mut self, span: Span, product: Product) -> Result<()> {
        if self.translating() && product.binds == Sort::Type {
            let abstraction = (self.variable_name(0), self.erase_kind(product.from)?);
            self.calculus.target.supplied.entry(span).or_default().abstractions.push(abstraction);
        }
        Ok(())
    }

    /// The terms of an application get the type arguments that were found for them.
    pub(super) fn note_arguments(&mut self, unknowns: &Unknowns) -> Result<()> {
        for unknown in &unknowns.all {
            let Some(ty) =
                unknown.solution.filter(|_| self.translating() && unknown.sort == Sort::Type)
            else {
                continue;
            };
            self.require_printable(ty)?;
            self.calculus.target.renames = true;
            let kind = self.solved(unknowns, unknown.classifier);
            self.calculus.target.depth = self.scope.depth();
            let argument = self.erase_type(ty, kind);
            self.calculus.target.parts.clear();
            let argument = argument?;
            self.calculus
                .target
                .supplied
                .entry(unknown.function)
                .or_default()
                .arguments
                .push(argument);
        }
        Ok(())
    }

    fn erase_kind(&mut self, kind: Term) -> Result<Phrase> {
        let exposed = self.weak_head(kind)?;
        let Some(product) = self.product(exposed) else { return Ok(Phrase::atom("*")) };
        let to = self.open(product.family);
        self.nested(|kit| match product.binds {
            Sort::Term => kit.erase_kind(to),
            Sort::Type => {
                Ok(kit.erase_kind(product.from)?.infix(Infix::ARROW, kit.erase_kind(to)?))
            }
        })
    }

    /// A type that the checker has computed. Its `kind` says which of its parts are terms.
    fn erase_type(&mut self, ty: Term, kind: Term) -> Result<Phrase> {
        let key = (ty, kind, self.scope.depth());
        if let Some(known) = self.calculus.target.parts.get(&key) {
            return Ok(known.clone());
        }
        let phrase = self.erase_part(ty, kind)?;
        if self.engine.unshift(ty, key.2 - self.calculus.target.depth).is_some() {
            self.calculus.target.parts.insert(key, phrase.clone());
        }
        Ok(phrase)
    }

    fn erase_part(&mut self, ty: Term, kind: Term) -> Result<Phrase> {
        let symbols = self.calculus.symbols;
        let ty = self.folded_head(ty)?;
        let (head, arguments) = self.engine.spine(ty);
        let kind = self.weak_head(kind)?;
        self.nested(|kit| match (kit.engine.view(head), &arguments[..]) {
            (View::Lam(_), _) if let Some(product) = kit.product(kind) => {
                let inner = kit.open(product.family);
                kit.erase_family("λ", Product { family: ty, ..product }, inner)
            }
            (_, &[from, to]) if symbols.arrow.contains(&head) => {
                Ok(kit.erase_type(from, kind)?.infix(Infix::ARROW, kit.erase_type(to, kind)?))
            }
            _ if let Some(product) = kit.product(ty) => {
                match (kit.erase_family("∀", product, kind)?, product.explicit) {
                    (to, true) => Ok(kit.erase_type(product.from, kind)?.infix(Infix::ARROW, to)),
                    (body, false) => Ok(body),
                }
            }
            (_, &[family]) if head == symbols.iota => kit.erase_family(
                "ι",
                Product { explicit: false, binds: Sort::Term, from: ty, family },
                kind,
            ),
            _ => kit.erase_neutral(head, &arguments),
        })
    }

    /// The body of `product`, of this `kind`, under the binder `symbol` if that binds a type.
    fn erase_family(&mut self, symbol: &str, product: Product, kind: Term) -> Result<Phrase> {
        let body = self.open(product.family);
        self.supposing(product, |kit| match (kit.erase_type(body, kind)?, product.binds) {
            (body, Sort::Term) => Ok(body),
            (body, Sort::Type) => Ok(Phrase::bind(
                symbol,
                &kit.variable_name(0),
                Some(kit.erase_kind(product.from)?),
                body,
            )),
        })
    }

    fn erase_neutral(&mut self, head: Term, arguments: &[Term]) -> Result<Phrase> {
        let lost = |kit: &Self| kit.error("internal error: an inferred type has lost its kind");
        let mut kind = self.classifier_of(head).ok_or_else(|| lost(self))?;
        let mut phrase = match self.engine.view(head) {
            View::Var(index) => Phrase::atom(self.variable_name(index)),
            _ => {
                let name = self.engine.name(head).unwrap_or("_").to_owned();
                Phrase::atom(self.target_name(head, &name))
            }
        };
        for &argument in arguments {
            let exposed = self.weak_head(kind)?;
            let product = self.product(exposed).ok_or_else(|| lost(self))?;
            if product.binds == Sort::Type {
                phrase = phrase.apply(self.erase_type(argument, product.from)?);
            }
            kind = self.instantiate(product.family, argument);
        }
        Ok(phrase)
    }

    /// An inferred type may ask for the name of a type of a closure before that is written.
    fn target_name(&mut self, symbol: Term, name: &str) -> Rc<str> {
        let Target { listing, names, .. } = &mut self.calculus.target;

        names.entry(symbol).or_insert_with(|| listing.fresh(name)).clone()
    }

    /// What survives the erasure mentions only itself and what was written before it.
    fn mention(&mut self, symbol: Term) -> Phrase {
        let target = &mut self.calculus.target;
        target.mentioned.insert(symbol);
        Phrase::atom(&target.names[&symbol])
    }
}
