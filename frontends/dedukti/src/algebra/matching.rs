//! Matching a left side against a canonical form.
//!
//! All but sums is matched as it stands. The parts of a sum are then shared out among its patterns, by
//! trial and error, starting with the pattern that has the least choice.

use std::cmp::Reverse;
use std::iter::{repeat_n, successors};

use lamnorm_engine::{Engine, Term, View};

use super::terms::{expand, operands, order, shift, substitute, sum};
use super::{Rewrite, Rewriter};
use crate::fault::Result;
use crate::stack::with_room;

#[derive(Clone)]
struct Problem {
    /// For each variable of the rule, its match: a function of its arguments.
    matches: Vec<Option<Term>>,
    goals: Vec<Goal>,
    sums: Vec<Sum>,
}

/// `pattern` is to match `term`, under this many binders of the left side.
#[derive(Clone, Copy)]
struct Goal {
    pattern: Term,
    term: Term,
    depth: u32,
}

/// The `patterns` are to take all the `parts`, but for at most `spare`.
#[derive(Clone)]
struct Sum {
    operator: Term,
    patterns: Vec<Term>,
    /// In order, each with the number of times that it is still there.
    parts: Vec<(Term, usize)>,
    spare: usize,
    depth: u32,
}

/// What one pattern takes: positions in [`Sum::parts`], and how many of each.
type Share = Vec<(usize, usize)>;

impl Sum {
    fn rest(&self) -> impl Iterator<Item = Term> {
        self.parts.iter().flat_map(|&(part, count)| repeat_n(part, count))
    }

    fn occurrences(&self, pattern: Term) -> usize {
        self.patterns.iter().filter(|&&other| other == pattern).count()
    }

    /// Whether the occurrences of `pattern` have to take all that is left.
    fn goes_to(&self, pattern: Term) -> bool {
        self.spare == 0 && self.occurrences(pattern) == self.patterns.len()
    }

    fn position(&self, engine: &Engine, part: Term) -> Option<usize> {
        self.parts.binary_search_by(|&(other, _)| order(engine, other, part)).ok()
    }
}

/// The number of the rule's variable at the head of `pattern`, and its arguments.
fn as_variable(engine: &Engine, pattern: Term, depth: u32) -> Option<(usize, Vec<Term>)> {
    let (head, arguments) = engine.spine(pattern);
    let View::Var(index) = engine.view(head) else { return None };
    Some((index.checked_sub(depth)? as usize, arguments))
}

/// `term` as a function of the bound variables `arguments`, unless it needs another below `depth`.
fn function_of(
    engine: &mut Engine,
    arguments: &[Term],
    term: Term,
    depth: u32,
) -> Result<Option<Term>> {
    let mut images = vec![None; depth as usize];
    for (inner, &argument) in (0..).zip(arguments.iter().rev()) {
        if let View::Var(index) = engine.view(argument) {
            images[index as usize] = Some(engine.var(inner));
        }
    }
    let body = substitute(engine, term, &images, arguments.len() as u32)?;
    Ok(body.map(|body| arguments.iter().fold(body, |body, _| engine.lam(body))))
}

/// The share that comes after `share`, counting down from `most`.
fn smaller(share: &Share, most: &Share) -> Option<Share> {
    let at = share.iter().rposition(|&(_, count)| count > 0)?;
    Some([&share[..at], &[(share[at].0, share[at].1 - 1)], &most[at + 1..]].concat())
}

impl Rewriter<'_> {
    /// What `rule`, which applies `head` to `patterns`, makes of `head` with these `arguments`.
    pub(super) fn try_rule(
        &mut self,
        engine: &mut Engine,
        rule: &Rewrite,
        head: Term,
        patterns: &[Term],
        arguments: &[Term],
    ) -> Result<Option<Term>> {
        let Some((taken, others)) = arguments.split_at_checked(patterns.len()) else {
            return Ok(None);
        };
        let term = engine.apps(head, taken.iter().copied());
        let goal = Goal { pattern: rule.left, term, depth: 0 };
        let matches = vec![None; rule.variables as usize];
        let mut problem = Problem { matches, goals: Vec::new(), sums: Vec::new() };
        // A rule for a sum applies to any two or more of the parts of a longer one.
        let is_extended = self.algebra.is_operator(head) && patterns.len() == 2;
        if is_extended {
            let whole = self.sum(engine, head, goal)?;
            problem.sums.push(Sum { spare: whole.rest().count() - 2, ..whole });
        } else {
            problem.goals.push(goal);
        }
        let Some(Problem { matches, sums, .. }) = self.solve(engine, problem)? else {
            return Ok(None);
        };
        let right = substitute(engine, rule.right, &matches, 0)?;
        let rest = sums.iter().take(usize::from(is_extended)).flat_map(Sum::rest);
        let reduct = right.and_then(|right| sum(engine, head, [right].into_iter().chain(rest)));
        Ok(reduct.map(|reduct| engine.apps(reduct, others.iter().copied())))
    }

    fn solve(&mut self, engine: &mut Engine, mut problem: Problem) -> Result<Option<Problem>> {
        self.spend(engine, 0)?;
        while let Some(goal) = problem.goals.pop() {
            if !self.decompose(engine, goal, &mut problem)? {
                return Ok(None);
            }
        }
        if problem.sums.iter().any(|sum| sum.patterns.is_empty() && sum.rest().count() > sum.spare)
        {
            return Ok(None);
        }
        let Some((at, position)) = most_constrained(engine, &problem) else {
            return Ok(Some(problem));
        };
        let Sum { operator, depth, ref patterns, .. } = problem.sums[at];
        let pattern = patterns[position];
        for share in self.shares(engine, &problem, at, pattern)? {
            let (mut next, mut taken) = (problem.clone(), Vec::new());
            next.sums[at].patterns.remove(position);
            for (position, count) in share {
                let (part, left) = &mut next.sums[at].parts[position];
                taken.extend(repeat_n(*part, count));
                *left -= count;
            }
            let Some(term) = self.sum_or_unit(engine, operator, taken)? else { continue };
            next.goals.push(Goal { pattern, term, depth });
            if let Some(solved) = with_room(|| self.solve(engine, next))? {
                return Ok(Some(solved));
            }
        }
        Ok(None)
    }

    /// Replaces `goal` by smaller ones, or says that it fails.
    fn decompose(
        &mut self,
        engine: &mut Engine,
        goal: Goal,
        problem: &mut Problem,
    ) -> Result<bool> {
        let Goal { pattern, term, depth } = goal;
        if let View::Lam(pattern) = engine.view(pattern) {
            let term = match engine.view(term) {
                View::Lam(body) => body,
                _ if self.eta => expand(engine, term)?,
                _ => return Ok(false),
            };
            problem.goals.push(Goal { pattern, term, depth: depth + 1 });
            return Ok(true);
        }
        if let Some((number, arguments)) = as_variable(engine, pattern, depth) {
            let Some(mut found) = function_of(engine, &arguments, term, depth)? else {
                return Ok(false);
            };
            // The arguments may come in another order than their binders.
            if !arguments.is_empty() {
                found = self.canonical(engine, found)?;
            }
            return Ok(*problem.matches[number].get_or_insert(found) == found);
        }
        let (head, mut patterns) = engine.spine(pattern);
        let is_sum = self.algebra.is_operator(head) && patterns.len() >= 2;
        if is_sum && patterns.len() == 2 {
            problem.sums.push(self.sum(engine, head, goal)?);
            return Ok(true);
        }
        let (other, mut arguments) = engine.spine(term);
        if head != other || patterns.len() != arguments.len() {
            return Ok(false);
        }
        if is_sum {
            let [pattern, term] =
                [&mut patterns, &mut arguments].map(|all| engine.apps(head, all.drain(..2)));
            problem.goals.push(Goal { pattern, term, depth });
        }
        let pairs = patterns.into_iter().zip(arguments).rev();
        problem.goals.extend(pairs.map(|(pattern, term)| Goal { pattern, term, depth }));
        Ok(true)
    }

    fn sum(&mut self, engine: &mut Engine, operator: Term, goal: Goal) -> Result<Sum> {
        let patterns = self.summands(engine, operator, goal.pattern)?;
        let parts = self.counted_parts(engine, operator, goal.term)?;
        Ok(Sum { operator, patterns, parts, spare: 0, depth: goal.depth })
    }

    /// The distinct parts of a canonical form as a sum by `operator`. The unit has none.
    fn counted_parts(
        &mut self,
        engine: &mut Engine,
        operator: Term,
        term: Term,
    ) -> Result<Vec<(Term, usize)>> {
        if operands(engine, operator, term).is_none() && self.unit(engine, operator)? == Some(term)
        {
            return Ok(Vec::new());
        }
        let parts = self.summands(engine, operator, term)?;
        Ok(parts.chunk_by(Term::eq).map(|run| (run[0], run.len())).collect())
    }

    /// What `pattern` may take of the sum at `at`. The empty share stands for the unit.
    fn shares(
        &mut self,
        engine: &mut Engine,
        problem: &Problem,
        at: usize,
        pattern: Term,
    ) -> Result<Box<dyn Iterator<Item = Share>>> {
        let sum = &problem.sums[at];
        let Some((number, arguments)) = as_variable(engine, pattern, sum.depth) else {
            let (head, _) = engine.spine(pattern);
            let is_any =
                self.algebra.unit(head).is_some() || matches!(engine.view(head), View::Lam(_));
            let fits = |&position: &usize| {
                let (part, count) = sum.parts[position];
                count > 0 && (is_any || engine.spine(part).0 == head)
            };
            let shares = (0..sum.parts.len()).filter(fits).map(|position| vec![(position, 1)]);
            return Ok(Box::new(Vec::from_iter(shares.chain([Vec::new()])).into_iter()));
        };

        if let Some(found) = problem.matches[number] {
            let mut term = shift(engine, found, sum.depth)?;
            if !arguments.is_empty() {
                let applied = engine.apps(term, arguments);
                term = self.normalize(engine, applied)?;
            }
            let parts = self.counted_parts(engine, sum.operator, term)?;
            let share = parts.into_iter().map(|(part, count)| {
                let position = sum.position(engine, part)?;
                (count <= sum.parts[position].1).then_some((position, count))
            });
            return Ok(Box::new(share.collect::<Option<Share>>().into_iter()));
        }

        // It can take no more than is there for each of its occurrences.
        let is_alike = |other: &&Sum| (other.operator, other.depth) == (sum.operator, sum.depth);
        let mut most = Share::new();
        for (position, &(part, _)) in sum.parts.iter().enumerate() {
            let counts = problem.sums.iter().filter(is_alike).filter_map(|other| {
                let count = other.position(engine, part).map_or(0, |at| other.parts[at].1);
                count.checked_div(other.occurrences(pattern))
            });
            let count = counts.min().unwrap_or(0);
            if count > 0 && function_of(engine, &arguments, part, sum.depth)?.is_some() {
                most.push((position, count));
            }
        }
        let choices = if sum.goes_to(pattern) { 1 } else { usize::MAX };
        let shares = successors(Some(most.clone()), move |share| smaller(share, &most));
        Ok(Box::new(shares.take(choices)))
    }
}

/// The sum and the position of the pattern to try next: one with a single choice, or else one that
/// takes a single part, or else the variable that occurs most, where it has the fewest parts.
fn most_constrained(engine: &Engine, problem: &Problem) -> Option<(usize, usize)> {
    let sums = problem.sums.iter().enumerate();
    let places = sums.flat_map(|(at, sum)| (0..sum.patterns.len()).map(move |other| (at, other)));
    places.min_by_key(|&(at, position)| {
        let (sum, pattern) = (&problem.sums[at], problem.sums[at].patterns[position]);
        let (freedom, occurrences) = match as_variable(engine, pattern, sum.depth) {
            Some((number, _)) if problem.matches[number].is_some() || sum.goes_to(pattern) => {
                (0, 0)
            }
            None => (1, 0),
            Some(_) => (2, problem.sums.iter().map(|sum| sum.occurrences(pattern)).sum()),
        };
        (freedom, Reverse(occurrences), sum.parts.len())
    })
}
