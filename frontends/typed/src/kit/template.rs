//! A declared function read backwards: the arguments for which it gives some value or type.
//!
//! This is matching on Miller's patterns. `succ n` is `λs z. s (n s z)`, where `n` is applied only to
//! distinct bound variables, so `λs z. s (s z)` has the one solution `n = λs z. s z`.

use std::collections::HashSet;

use lamnorm_engine::{Term, View};

use super::{Calculus, Kit, Result};

/// What the argument of a function is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Takes {
    Term,
    Type,
    /// A term that is erased.
    Implicit,
}

/// The first parameter of a function type or a quantifier.
#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub takes: Takes,
    /// The type or kind of the argument.
    pub from: Term,
    /// The type of the result, as a function of the argument.
    pub family: Term,
}

/// A parameter of a template, which an opaque symbol stands for.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub symbol: Term,
    pub takes: Takes,
    pub from: Term,
}

/// The state of matching one template.
pub(super) struct Matching<'v> {
    variables: &'v [Variable],
    pub solutions: Vec<Option<Term>>,
    /// Whether types are matched: up to their abbreviations, and whatever terms they have.
    types: bool,
    /// Whether a variable has had other arguments than a pattern allows. It then matched anything.
    pub approximate: bool,
    visited: HashSet<(Term, Term, u32)>,
}

impl<'v> Matching<'v> {
    pub fn of_types(variables: &'v [Variable]) -> Self {
        Matching { types: true, ..Matching::of_values(variables, vec![None; variables.len()]) }
    }

    pub fn of_values(variables: &'v [Variable], solutions: Vec<Option<Term>>) -> Self {
        Matching { variables, solutions, types: false, approximate: false, visited: HashSet::new() }
    }

    fn position(&self, symbol: Term) -> Option<usize> {
        self.variables.iter().position(|variable| variable.symbol == symbol)
    }
}

impl<C: Calculus> Kit<'_, C> {
    /// The first parameter of `ty`, unless an abbreviation hides it.
    pub fn parameter(&mut self, ty: Term) -> Result<Option<Parameter>> {
        let ty = self.folded_head(ty)?;
        Ok(C::parameter(self, ty))
    }

    /// The parameter of `ty`, if as it stands it is made by `arrow`, or by `forall` over a type.
    pub fn simple_parameter(&mut self, [arrow, forall]: [Term; 2], ty: Term) -> Option<Parameter> {
        if let Some([from, family]) = self.arguments_of(forall, ty) {
            return Some(Parameter { takes: Takes::Type, from, family });
        }
        self.arrow_parameter(arrow, ty)
    }

    /// The parameter of `ty`, if as it stands it is made by `arrow`.
    pub fn arrow_parameter(&mut self, arrow: Term, ty: Term) -> Option<Parameter> {
        let [from, to] = self.arguments_of(arrow, ty)?;
        let to = self.engine.shift(to, 1);
        Some(Parameter { takes: Takes::Term, from, family: self.engine.lam(to) })
    }

    /// Stands for a term in a type, whose value does not matter for choosing a name.
    pub(super) fn wildcard(&mut self) -> Term {
        *self.vocabulary.wildcard.get_or_insert_with(|| self.engine.opaque("_"))
    }

    /// Whether `subject` is an instance of `pattern`. Both stand under `depth` binders of their own.
    pub(super) fn matches(
        &mut self,
        matching: &mut Matching,
        [pattern, subject]: [Term; 2],
        depth: u32,
    ) -> Result<bool> {
        if !matching.visited.insert((pattern, subject, depth)) {
            return Ok(true);
        }
        let [(head, left), (other, right)] = [pattern, subject].map(|it| self.engine.spine(it));
        if let Some(position) = matching.position(head) {
            return self.solve_variable(matching, position, &left, subject, depth);
        }
        if matching.types && (pattern == subject || other == self.wildcard()) {
            return Ok(true);
        }
        self.nested(|kit| {
            if let [View::Lam(a), View::Lam(b)] = [pattern, subject].map(|it| kit.engine.view(it)) {
                return kit.matches(matching, [a, b], depth + 1);
            }
            if head == other && left.len() == right.len() {
                for sides in left.into_iter().zip(right) {
                    if !kit.matches(matching, sides.into(), depth)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            if !matching.types {
                return Ok(false);
            }
            let exposed = [kit.weak_head(pattern)?, kit.weak_head(subject)?];
            Ok(exposed != [pattern, subject] && kit.matches(matching, exposed, depth)?)
        })
    }

    /// `variable arguments = subject`
    fn solve_variable(
        &mut self,
        matching: &mut Matching,
        position: usize,
        arguments: &[Term],
        subject: Term,
        depth: u32,
    ) -> Result<bool> {
        let is_type = matching.variables[position].takes == Takes::Type;
        let mut indices = Vec::new();
        for &argument in arguments {
            match self.engine.view(argument) {
                View::Var(index) if !indices.contains(&index) => indices.push(index),
                _ => break,
            }
        }
        if indices.len() < arguments.len() || matching.types && !is_type {
            matching.approximate = true;
            return Ok(true);
        }
        let Some(solution) = self.abstracted(subject, &indices, depth) else { return Ok(false) };
        let earlier = *matching.solutions[position].get_or_insert(solution);
        Ok(earlier == solution || is_type && self.equivalent(earlier, solution)?)
    }

    /// The function that gives `subject` for the variables at `indices`, if that mentions no other
    /// of the `depth` innermost.
    fn abstracted(&mut self, subject: Term, indices: &[u32], depth: u32) -> Option<Term> {
        let without_argument = |term, &index: &u32| match self.engine.view(term) {
            View::App(function, last) if self.engine.view(last) == View::Var(index) => {
                Some(function)
            }
            _ => None,
        };
        if let Some(function) = indices.iter().rev().try_fold(subject, without_argument)
            && let Some(function) = self.engine.unshift(function, depth)
        {
            return Some(function);
        }
        let count = indices.len() as u32;
        // The usual case takes no substitution, so a numeral is read in linear time.
        if indices.iter().copied().eq((0..count).rev()) {
            let function = indices.iter().fold(subject, |body, _| self.engine.lam(body));
            return self.engine.unshift(function, depth - count);
        }
        let escaped = self.wildcard();
        let mut renaming = vec![escaped; depth as usize];
        for (&index, new) in indices.iter().zip((0..count).rev()) {
            renaming[(depth - 1 - index) as usize] = self.engine.var(new);
        }
        let body = self.engine.shift_from(subject, depth, count);
        let body = self.engine.instantiate(body, &renaming);
        let escapes = self.engine.subterms(body).contains(&escaped);
        (!escapes).then(|| indices.iter().fold(body, |body, _| self.engine.lam(body)))
    }

    /// `term` with the `solutions` for the `variables` that are types, and a wildcard for the rest.
    pub(super) fn substituted(
        &mut self,
        term: Term,
        variables: &[Variable],
        solutions: &[Option<Term>],
    ) -> Term {
        let wildcard = self.wildcard();
        let value = |(variable, solution): (&Variable, &Option<Term>)| {
            solution.filter(|_| variable.takes == Takes::Type).unwrap_or(wildcard)
        };
        let symbols: Vec<_> = variables.iter().map(|variable| variable.symbol).collect();
        let values: Vec<_> = variables.iter().zip(solutions).map(value).collect();
        let body = self.engine.abstract_over(term, &symbols);
        self.engine.instantiate(body, &values)
    }
}
