//! Finding omitted arguments: a type with unknowns is laid over one without.
//!
//! Matching only proposes, and conversion then judges the types. So the one thing that it must get
//! right is that a solution has the type or kind of its unknown. A part of a well-formed type has
//! the classifier that its position gives it, and that is compared before a solution is taken.

use lamnorm_engine::{Term, View};

use super::conversion::{MAX_UNFOLDINGS, Product};
use super::syntax::Expr;
use super::unknowns::Unknowns;
use super::{Checker, Sort};
use crate::kit::{Result, abstraction};

impl Checker<'_> {
    /// Matches two types of `subject`: the one that it has, and the one that is wanted. The first
    /// holds the unknowns, and `has_first` says which it is. Quantifiers that only one has are
    /// passed.
    pub(super) fn fit(
        &mut self,
        unknowns: &mut Unknowns,
        subject: &Expr,
        sides: [Term; 2],
        has_first: bool,
    ) -> Result<bool> {
        self.fit_within(unknowns, subject, sides, usize::from(!has_first), MAX_UNFOLDINGS)
    }

    fn fit_within(
        &mut self,
        unknowns: &mut Unknowns,
        subject: &Expr,
        mut sides: [Term; 2],
        had: usize,
        fuel: u32,
    ) -> Result<bool> {
        sides[0] = self.solved(unknowns, sides[0]);
        if self.attempt(unknowns, sides[0], sides[1])? {
            return Ok(true);
        }
        let wanted = 1 - had;
        let quantifiers = [
            (wanted, self.written_quantifier(sides[wanted])?),
            (had, self.quantifier(sides[had], subject)?),
            (wanted, self.quantifier(sides[wanted], subject)?),
        ];
        let first = quantifiers.into_iter().find_map(|(side, product)| Some((side, product?)));
        let Some((side, product)) = first.filter(|_| fuel > 0) else {
            let opened = [self.at_subject(sides[0], subject)?, self.at_subject(sides[1], subject)?];
            return self.attempt(unknowns, opened[0], opened[1]);
        };
        if side == had {
            let wildcard = self.engine.opaque("_");
            unknowns.wildcards.push(wildcard);
            if product.from == self.calculus.symbols.star {
                unknowns.readings.insert(wildcard, self.any_type());
            }
            sides[had] = self.instantiate(product.family, wildcard);
            return self.nested(|kit| kit.fit_within(unknowns, subject, sides, had, fuel - 1));
        }
        (sides[wanted], sides[had]) = (self.open(product.family), self.engine.shift(sides[had], 1));
        self.supposing(product, |kit| kit.fit_within(unknowns, subject, sides, had, fuel - 1))
    }

    /// Matches two types of kind `*`. If their shapes differ, it solves nothing.
    pub(super) fn attempt(
        &mut self,
        unknowns: &mut Unknowns,
        pattern: Term,
        ty: Term,
    ) -> Result<bool> {
        let mut trial = unknowns.clone();
        let fits = self.match_types(
            &mut trial,
            [pattern, ty],
            self.calculus.symbols.star,
            MAX_UNFOLDINGS,
        )?;
        if fits {
            *unknowns = trial;
        }
        Ok(fits)
    }

    /// Whether `pattern` may become `ty`, which has this `kind`. `fuel` bounds the unfolding of
    /// recursive types.
    fn match_types(
        &mut self,
        unknowns: &mut Unknowns,
        [pattern, ty]: [Term; 2],
        kind: Term,
        fuel: u32,
    ) -> Result<bool> {
        let pattern = self.solved(unknowns, pattern);
        if !self.has_unknowns(unknowns, pattern) {
            if unknowns.readings.contains_key(&ty)
                && let Some(reading) = self.outside(unknowns, pattern)
            {
                unknowns.readings.insert(ty, reading);
            }
            return Ok(true);
        }
        let sides = [self.folded_head(pattern)?, self.folded_head(ty)?];
        let solutions = unknowns.solutions();
        if unknowns.visited.contains(&(sides, self.scope.depth(), solutions)) {
            return Ok(true);
        }
        let fits = self.nested(|kit| kit.match_heads(unknowns, sides, kind, fuel))?;
        if fits {
            unknowns.visited.insert((sides, self.scope.depth(), solutions));
        }
        Ok(fits)
    }

    fn match_heads(
        &mut self,
        unknowns: &mut Unknowns,
        mut sides: [Term; 2],
        kind: Term,
        fuel: u32,
    ) -> Result<bool> {
        let symbols = self.calculus.symbols;
        let [(head, patterns), (other, arguments)] = sides.map(|side| self.engine.spine(side));
        if let Some(position) = unknowns.position(head) {
            return self.match_flexible(unknowns, position, sides, kind, fuel);
        }
        if unknowns.wildcards.contains(&head) || unknowns.wildcards.contains(&other) {
            return Ok(true);
        }
        if matches!(self.engine.view(head), View::Lam(_))
            || matches!(self.engine.view(other), View::Lam(_))
        {
            let exposed = self.weak_head(kind)?;
            let Some(product) = self.product(exposed) else { return Ok(false) };
            let inner = self.open(product.family);
            return self.match_bodies(unknowns, product, sides, inner, fuel);
        }
        if head == other && patterns.len() == arguments.len() {
            return match (&patterns[..], &arguments[..]) {
                (&[a, b], &[from, to]) if symbols.arrow.contains(&head) => {
                    Ok(self.match_types(unknowns, [a, from], symbols.star, fuel)?
                        && self.match_types(unknowns, [b, to], symbols.star, fuel)?)
                }
                (&[a, b], _) if let Some(product) = self.product(sides[1]) => Ok(self
                    .match_types(unknowns, [a, product.from], symbols.star, fuel)?
                    && self.match_bodies(
                        unknowns,
                        product,
                        [b, product.family],
                        symbols.star,
                        fuel,
                    )?),
                (&[a], &[family]) if head == symbols.iota => {
                    let product =
                        Product { explicit: false, binds: Sort::Term, from: sides[1], family };
                    self.match_bodies(unknowns, product, [a, family], symbols.star, fuel)
                }
                _ => self.match_arguments(unknowns, head, &patterns, &arguments, fuel),
            };
        }
        // A later name may unfold to an earlier one, but not the other way round.
        let age = |head: Term| self.meaning_of(head).map(|_| head.index());
        let side = usize::from(age(other) > age(head));
        let (name, arguments) = if side == 0 { (head, patterns) } else { (other, arguments) };
        let spent = u32::from(self.calculus.recursion.bodies.contains_key(&name));
        let Some((body, fuel)) = self.meaning_of(name).zip(fuel.checked_sub(spent)) else {
            return Ok(false);
        };
        sides[side] = self.engine.apps(body, arguments);
        self.match_types(unknowns, sides, kind, fuel)
    }

    fn meaning_of(&self, name: Term) -> Option<Term> {
        self.engine.definition(name).or_else(|| self.calculus.recursion.bodies.get(&name).copied())
    }

    fn match_bodies(
        &mut self,
        unknowns: &mut Unknowns,
        product: Product,
        families: [Term; 2],
        kind: Term,
        fuel: u32,
    ) -> Result<bool> {
        let bodies = families.map(|family| self.open(family));
        self.supposing(product, |kit| kit.match_types(unknowns, bodies, kind, fuel))
    }

    /// The arguments of one `head`, as far as its classifier says what they are.
    fn match_arguments(
        &mut self,
        unknowns: &mut Unknowns,
        head: Term,
        patterns: &[Term],
        arguments: &[Term],
        fuel: u32,
    ) -> Result<bool> {
        let Some(mut classifier) = self.classifier_of(head) else { return Ok(true) };
        for (&pattern, &argument) in patterns.iter().zip(arguments) {
            let exposed = self.weak_head(classifier)?;
            let Some(product) = self.product(exposed).filter(|product| product.explicit) else {
                break;
            };
            match product.binds {
                Sort::Type
                    if !self.match_types(unknowns, [pattern, argument], product.from, fuel)? =>
                {
                    return Ok(false);
                }
                Sort::Type => {}
                Sort::Term => {
                    self.nested(|kit| kit.match_terms(unknowns, [pattern, argument], product.from))?
                }
            }
            classifier = self.instantiate(product.family, argument);
        }
        Ok(true)
    }

    /// Terms are matched as they are written: one that is not checked yet may have no normal form.
    fn match_terms(
        &mut self,
        unknowns: &mut Unknowns,
        [pattern, term]: [Term; 2],
        ty: Term,
    ) -> Result<()> {
        let pattern = self.solved(unknowns, pattern);
        if let Some(position) = unknowns.position(pattern) {
            // Under a binder, a term may owe its type to a variable that only its erased parts
            // mention.
            let ty = if self.scope.depth() == unknowns.depth {
                Some(ty)
            } else {
                self.classifier_of(term)
            };
            return ty.map_or(Ok(()), |ty| self.solve(unknowns, position, term, ty).map(drop));
        }
        let is_numeral = self.engine.name(term).is_some_and(|name| name.parse::<u64>().is_ok());
        let term = self.engine.definition(term).filter(|_| is_numeral).unwrap_or(term);
        let [(head, patterns), (other, arguments)] =
            [pattern, term].map(|side| self.engine.spine(side));
        if head == other
            && patterns.len() == arguments.len()
            && self.has_unknowns(unknowns, pattern)
        {
            self.match_arguments(unknowns, head, &patterns, &arguments, 0)?;
        }
        Ok(())
    }

    /// `?F a… = ty`, which may have many solutions. In order: `ty` without its last arguments if
    /// only those are `a…`; `ty` as a function of `a…` if those are variables; and a constant
    /// function.
    fn match_flexible(
        &mut self,
        unknowns: &mut Unknowns,
        position: usize,
        sides @ [pattern, ty]: [Term; 2],
        kind: Term,
        fuel: u32,
    ) -> Result<bool> {
        let [(_, patterns), (head, arguments)] = sides.map(|side| self.engine.spine(side));
        if patterns.is_empty() {
            let star = self.calculus.symbols.star;
            if !self.solve(unknowns, position, ty, kind)?
                && [kind, unknowns.all[position].classifier] == [star; 2]
                && !unknowns.wildcards.contains(&ty)
            {
                let guess = self.read(unknowns, ty);
                unknowns.all[position].guess = unknowns.all[position].guess.or(guess);
            }
            return Ok(true);
        }
        let (front, last) = arguments.split_at(arguments.len().saturating_sub(patterns.len()));
        let fits = last.len() == patterns.len();
        let agree = fits
            && patterns.iter().zip(last).all(|(&a, &b)| a == b || self.has_unknowns(unknowns, a));
        let is_variable = matches!(self.engine.view(head), View::Var(_));
        let earlier: Vec<_> = front.iter().flat_map(|&part| self.engine.subterms(part)).collect();
        let recur = patterns.iter().any(|part| earlier.contains(part));
        if agree && !recur && self.solve_by_head(unknowns, position, head, front)?
            || self.solve_by_abstraction(unknowns, position, &patterns, ty, kind)?
            || (agree || fits && is_variable)
                && self.solve_by_head(unknowns, position, head, front)?
        {
            return self.match_types(unknowns, [pattern, ty], kind, fuel);
        }
        if kind == self.calculus.symbols.star
            && let Some(ty) = self.outside(unknowns, ty)
        {
            let constant = patterns.iter().fold(ty, |body, _| {
                let body = self.engine.shift(body, 1);
                self.engine.lam(body)
            });
            unknowns.all[position].guess.get_or_insert(constant);
        }
        Ok(true)
    }

    fn solve_by_head(
        &mut self,
        unknowns: &mut Unknowns,
        position: usize,
        head: Term,
        arguments: &[Term],
    ) -> Result<bool> {
        let Some(mut kind) = self.classifier_of(head) else { return Ok(false) };
        for &argument in arguments {
            let exposed = self.weak_head(kind)?;
            let Some(product) = self.product(exposed) else { return Ok(false) };
            kind = self.instantiate(product.family, argument);
        }
        let solution = self.engine.apps(head, arguments.iter().copied());
        self.solve(unknowns, position, solution, kind)
    }

    /// `λvariables. ty`. That is well kinded if the type of no other variable mentions one of them.
    fn solve_by_abstraction(
        &mut self,
        unknowns: &mut Unknowns,
        position: usize,
        variables: &[Term],
        ty: Term,
        kind: Term,
    ) -> Result<bool> {
        let mut indices = Vec::new();
        for &variable in variables {
            match self.engine.view(variable) {
                View::Var(index) if !indices.contains(&index) => indices.push(index),
                _ => return Ok(false),
            }
        }
        let reach = indices.iter().max().map_or(0, |index| index + 1);
        let mut renaming: Vec<_> = (0..reach).rev().map(|index| self.engine.var(index)).collect();
        let symbols: Vec<_> = indices.iter().map(|_| self.engine.opaque("_")).collect();
        for (index, &symbol) in indices.iter().zip(&symbols) {
            renaming[(reach - 1 - index) as usize] = symbol;
        }
        let renamed = |kit: &mut Self, term| {
            let term = kit.engine.shift_from(term, reach, reach);
            kit.engine.instantiate(term, &renaming)
        };
        let (body, binders) = (renamed(self, ty), self.scope.depth() - unknowns.depth);
        if body == ty && reach > binders {
            return Ok(false);
        }
        for index in (binders..reach).filter(|index| !indices.contains(index)) {
            let classifier = self.engine.shift(self.scope.local(index).classifier, index + 1);
            if renamed(self, classifier) != classifier {
                return Ok(false);
            }
        }
        let mut kind = renamed(self, kind);
        for (&index, &symbol) in indices.iter().zip(&symbols).rev() {
            let variable = *self.scope.local(index);
            let from = self.engine.shift(variable.classifier, index + 1);
            let parts = [renamed(self, from), abstraction(self.engine, &[symbol], kind)];
            kind = self.engine.apps(self.calculus.symbols.pi[variable.sort as usize], parts);
        }
        let solution = abstraction(self.engine, &symbols, body);
        self.solve(unknowns, position, solution, kind)
    }

    /// Takes `value`, which has this `classifier`, if it suits the unknown.
    fn solve(
        &mut self,
        unknowns: &mut Unknowns,
        position: usize,
        value: Term,
        classifier: Term,
    ) -> Result<bool> {
        let Some(value) = self.outside(unknowns, value) else { return Ok(false) };
        let binders = self.scope.depth() - unknowns.depth;
        let wanted = self.engine.shift(unknowns.all[position].classifier, binders);
        self.attempt(unknowns, wanted, classifier)?;
        let wanted = self.solved(unknowns, wanted);
        let suits = self.congruent(wanted, classifier)?;
        if suits {
            unknowns.all[position].solution = Some(value);
        }
        Ok(suits)
    }
}
