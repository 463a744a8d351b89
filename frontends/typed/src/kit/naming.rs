//! Values in the program's own terms: `succ ten`, not the normal form of that.
//!
//! A declared function is a *constructor* if its arguments can be read back from its result, and a
//! declared term is a *literal* if it is written with constructors and literals alone. A value is
//! called by the earliest literal of its type that has it for a normal form, or else by the earliest
//! constructor that gives it. So `three` names a result, and `main = fact five` never does.

use std::collections::HashMap;
use std::rc::Rc;

use lamnorm_engine::{Term, View};

use super::refolding::Abbreviation;
use super::template::{Matching, Variable};
use super::{Calculus, Kit, Meaning, Result, Takes};

/// The steps in which a declaration must show its normal form to be used as a name.
const STEPS: u64 = 10_000;

/// How a calculus writes the type arguments of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeArguments {
    /// `f T`. They stay when it runs, unless it is erased.
    Juxtaposed,
    /// `f[T]`
    Bracketed,
    /// They can be left out, or there are none.
    Omitted,
}

impl TypeArguments {
    pub(super) fn example(self) -> Option<&'static str> {
        match self {
            TypeArguments::Juxtaposed => Some("e T"),
            TypeArguments::Bracketed => Some("e[c]"),
            TypeArguments::Omitted => None,
        }
    }
}

/// A value as a name and its arguments.
pub(crate) struct Spelling {
    /// A symbol that prints as the name, and never reduces.
    pub head: Term,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    Type(Term),
    /// A value, and its type.
    Value(Term, Term),
}

/// What has been found out about the names in scope. It is made when a message or a result needs it.
#[derive(Default)]
pub(super) struct Vocabulary {
    words: Option<Rc<Words>>,
    constructors: HashMap<Term, Option<Rc<Constructor>>>,
    literals: HashMap<Term, bool>,
    by_type: HashMap<Term, Rc<Names>>,
    pub abbreviations: Option<Rc<[Abbreviation]>>,
    pub wildcard: Option<Term>,
    /// The symbol that prints as each name.
    heads: HashMap<Rc<str>, Term>,
    /// The declaration whose value was asked for, so that its name is no answer.
    pub asked: Option<Term>,
}

impl Vocabulary {
    pub fn clear(&mut self) {
        let heads = std::mem::take(&mut self.heads);
        *self = Vocabulary { wildcard: self.wildcard, heads, ..Vocabulary::default() };
    }
}

/// The declared terms in order, and the position of each by its symbol.
struct Words {
    all: Vec<Word>,
    positions: HashMap<Term, usize>,
}

struct Word {
    symbol: Term,
    head: Term,
    ty: Term,
    /// The parameters that its type is written with, and the type of its result.
    variables: Vec<Variable>,
    result: Term,
}

struct Constructor {
    symbol: Term,
    head: Term,
    variables: Vec<Variable>,
    /// The normal form of its result.
    pattern: Term,
}

/// The names for values of one type.
#[derive(Default)]
struct Names {
    /// By their normal forms, the symbol and the head of each.
    literals: HashMap<Term, [Term; 2]>,
    /// Each with the type arguments at which it gives this type.
    constructors: Vec<(Rc<Constructor>, Vec<Option<Term>>)>,
}

impl<C: Calculus> Kit<'_, C> {
    /// The normal form `value` of type `ty`, with all that has a name called by it.
    pub fn spelt(&mut self, value: Term, ty: Term) -> Result<Term> {
        self.spelt_shared(value, ty, &mut HashMap::new())
    }

    fn spelt_shared(
        &mut self,
        value: Term,
        ty: Term,
        done: &mut HashMap<[Term; 2], Term>,
    ) -> Result<Term> {
        if let Some(&known) = done.get(&[value, ty]) {
            return Ok(known);
        }
        let spelt = self.nested(|kit| {
            if let Some(Spelling { head, arguments }) = C::spelling(kit, value, ty)? {
                return arguments.into_iter().try_fold(head, |function, argument| {
                    let argument = match argument {
                        Argument::Value(value, ty) => kit.spelt_shared(value, ty, done)?,
                        Argument::Type(ty) => {
                            kit.notation.type_argument(kit.engine, C::TYPE_ARGUMENTS, ty)
                        }
                    };
                    Ok(kit.engine.app(function, argument))
                });
            }
            let (View::Lam(body), Some(parameter)) = (kit.engine.view(value), kit.parameter(ty)?)
            else {
                return Ok(value);
            };
            let wildcard = kit.wildcard();
            let result = kit.instantiate(parameter.family, wildcard);
            if parameter.takes != Takes::Term {
                return kit.spelt_shared(value, result, done);
            }
            let body = kit.spelt_shared(body, result, done)?;
            Ok(kit.engine.lam(body))
        })?;
        done.insert([value, ty], spelt);
        Ok(spelt)
    }

    /// The outermost name in the normal form `value` of type `ty`, if it has one.
    pub fn recognize(&mut self, value: Term, ty: Term) -> Result<Option<Spelling>> {
        if !matches!(self.engine.view(value), View::Lam(_) | View::App(..)) {
            return Ok(None);
        }
        let names = self.names_of(ty)?;
        let (asked, known) = (self.vocabulary.asked, names.literals.get(&value));
        let literal = known.map(|&[_, head]| Spelling { head, arguments: Vec::new() });
        if known.is_some_and(|&[symbol, _]| Some(symbol) != asked) {
            return Ok(literal);
        }
        for (constructor, types) in
            names.constructors.iter().filter(|it| Some(it.0.symbol) != asked)
        {
            if let Some(spelling) = self.constructed(constructor, types.clone(), value)? {
                return Ok(Some(spelling));
            }
        }
        // A function that was asked for shows its body.
        Ok(if literal.is_some() && self.parameter(ty)?.is_none() { literal } else { None })
    }

    /// A symbol that prints as `name`, and never reduces.
    pub fn name_symbol(&mut self, name: &str) -> Term {
        *self.vocabulary.heads.entry(name.into()).or_insert_with(|| self.engine.opaque(name))
    }

    fn constructed(
        &mut self,
        constructor: &Constructor,
        types: Vec<Option<Term>>,
        value: Term,
    ) -> Result<Option<Spelling>> {
        let Constructor { symbol, head, ref variables, pattern } = *constructor;
        let mut matching = Matching::of_values(variables, types);
        if !self.matches(&mut matching, [pattern, value], 0)? {
            return Ok(None);
        }
        let (mut arguments, mut rebuilt) = (Vec::new(), symbol);
        for (variable, &solution) in variables.iter().zip(&matching.solutions) {
            let is_omitted = C::TYPE_ARGUMENTS == TypeArguments::Omitted;
            if variable.takes == Takes::Implicit || variable.takes == Takes::Type && is_omitted {
                continue;
            }
            let Some(solution) = solution else { return Ok(None) };
            if self.runs(variable) {
                rebuilt = self.engine.app(rebuilt, solution);
            }
            arguments.push(match variable.takes {
                Takes::Type => Argument::Type(self.legible(solution)),
                _ => {
                    let ty = self.substituted(variable.from, variables, &matching.solutions);
                    Argument::Value(solution, ty)
                }
            });
        }
        let is_exact = !matching.approximate
            || self.briefly(super::STEPS, |kit| kit.equivalent(rebuilt, value))? == Some(true);
        Ok(is_exact.then_some(Spelling { head, arguments }))
    }

    /// Whether the argument for `variable` is there when a term runs.
    fn runs(&self, variable: &Variable) -> bool {
        let keeps_types = C::TYPE_ARGUMENTS == TypeArguments::Juxtaposed && !self.settings.erased;
        variable.takes == Takes::Term || variable.takes == Takes::Type && keeps_types
    }

    fn names_of(&mut self, ty: Term) -> Result<Rc<Names>> {
        if let Some(known) = self.vocabulary.by_type.get(&ty) {
            return Ok(known.clone());
        }
        let (mut names, words) = (Names::default(), self.words()?);
        for word in &words.all {
            if self.instance_for(&[], word.ty, ty)?.is_some()
                && self.is_literal(word.symbol)?
                && let Some(normal) = self.soon_normal(word.symbol)?
            {
                names.literals.entry(normal).or_insert([word.symbol, word.head]);
            }
            if !word.variables.is_empty()
                && let Some(types) = self.instance_for(&word.variables, word.result, ty)?
                && let Some(constructor) = self.as_constructor(word)?
            {
                names.constructors.push((constructor, types));
            }
        }
        // A constructor that only wraps its argument, as `fold` does, matches every value. So it is
        // tried last.
        names.constructors.sort_by_key(|(constructor, _)| {
            let last = constructor.variables.last().map(|variable| variable.symbol);
            matches!(self.engine.view(constructor.pattern), View::App(_, field) if Some(field) == last)
        });
        Ok(self.vocabulary.by_type.entry(ty).or_insert(names.into()).clone())
    }

    /// The types for `variables` with which `general` is `ty`, as far as they show.
    fn instance_for(
        &mut self,
        variables: &[Variable],
        general: Term,
        ty: Term,
    ) -> Result<Option<Vec<Option<Term>>>> {
        let found = self.briefly(STEPS, |kit| {
            let mut matching = Matching::of_types(variables);
            if !kit.matches(&mut matching, [general, ty], 0)? {
                return Ok(None);
            }
            let (instance, wildcard) =
                (kit.substituted(general, variables, &matching.solutions), kit.wildcard());
            let is_vague =
                [instance, ty].iter().any(|&it| kit.engine.subterms(it).contains(&wildcard));
            Ok((is_vague || kit.equivalent(instance, ty)?).then_some(matching.solutions))
        })?;
        Ok(found.flatten())
    }

    fn soon_normal(&mut self, term: Term) -> Result<Option<Term>> {
        self.briefly(STEPS, |kit| kit.normalize(term, &kit.folded(kit.options()).optimize(false)))
    }

    fn words(&mut self) -> Result<Rc<Words>> {
        if let Some(known) = &self.vocabulary.words {
            return Ok(known.clone());
        }
        let (mut words, mut positions) = (Vec::new(), HashMap::new());
        for (name, global) in self.scope.globals.in_order() {
            let description = C::describe(self, &global.binding)?;
            let (Some(ty), Meaning::Term(lowered)) = (description.classifier, description.meaning)
            else {
                continue;
            };
            let (mut variables, mut result) = (Vec::new(), ty);
            while let Some(parameter) = self.nested(|kit| kit.parameter(result))? {
                let symbol = self.engine.opaque("_");
                variables.push(Variable { symbol, takes: parameter.takes, from: parameter.from });
                result = self.instantiate(parameter.family, symbol);
            }
            let (symbol, head) = (self.chosen(lowered), self.name_symbol(&name));
            positions.insert(symbol, words.len());
            words.push(Word { symbol, head, ty, variables, result });
        }
        Ok(self.vocabulary.words.insert(Rc::new(Words { all: words, positions })).clone())
    }

    fn as_constructor(&mut self, word: &Word) -> Result<Option<Rc<Constructor>>> {
        if let Some(known) = self.vocabulary.constructors.get(&word.symbol) {
            return Ok(known.clone());
        }
        let Word { symbol, head, ref variables, result, .. } = *word;
        let running: Vec<_> =
            variables.iter().filter(|it| self.runs(it)).map(|it| it.symbol).collect();
        let is_variable = |kit: &Self, mut term| {
            while let View::Lam(body) = kit.engine.view(term) {
                term = body;
            }
            variables.iter().any(|variable| variable.symbol == kit.engine.spine(term).0)
        };
        let (call, mut constructor) = (self.engine.apps(symbol, running), None);
        if !is_variable(self, result)
            && let Some(pattern) = self.soon_normal(call)?.filter(|&it| !is_variable(self, it))
        {
            let mut matching = Matching::of_values(variables, vec![None; variables.len()]);
            let shows_all = self.matches(&mut matching, [pattern; 2], 0)?
                && (variables.iter().zip(matching.solutions)).all(|(variable, solution)| {
                    variable.takes != Takes::Term || solution.is_some()
                });
            let variables = variables.clone();
            constructor =
                shows_all.then(|| Rc::new(Constructor { symbol, head, variables, pattern }));
        }
        self.vocabulary.constructors.insert(symbol, constructor.clone());
        Ok(constructor)
    }

    fn is_literal(&mut self, symbol: Term) -> Result<bool> {
        if let Some(&known) = self.vocabulary.literals.get(&symbol) {
            return Ok(known);
        }
        let (words, mut is_literal) = (self.words()?, true);
        let body = self.engine.definition(symbol).unwrap_or(symbol);
        for part in self.engine.subterms(body) {
            let (head, arguments) = self.engine.spine(part);
            is_literal = match (words.positions.get(&head), self.engine.view(head)) {
                (Some(&at), _) if self.as_constructor(&words.all[at])?.is_some() => true,
                (Some(_), _) => arguments.is_empty() && self.nested(|kit| kit.is_literal(head))?,
                (None, View::Lam(_)) => arguments.is_empty(),
                // A term that is no longer in scope may compute.
                (None, _) => self.engine.definition(head).is_none() || self.is_abbreviation(head),
            };
            if !is_literal {
                break;
            }
        }
        self.vocabulary.literals.insert(symbol, is_literal);
        Ok(is_literal)
    }
}
