//! Equations that are stuck, and yet have no solution whatever rules come later.
//!
//! With `S` and `0` static, `c` definable, `X` a variable of the rule and `x` a bound one:
//!
//! | equations | why there is no solution |
//! |---|---|
//! | `c ≡ 0` and `c ≡ S X` | Together they give `0 ≡ S X`, whose static heads differ. |
//! | `c ≡ S x` | No rule can give `c` a variable that it lacks. |
//! | `X ≡ S X` | `X` would have no normal form. |

use std::mem::take;

use lamnorm_engine::{Term, View};

use super::context::Equation;
use super::shape::Atom;
use crate::fault::Result;
use crate::typing::Typer;
use crate::{HashMap, HashSet};

/// A subterm, and the number of binders above it. For a closed one that is 0.
type Part = (Term, u32);

impl Typer<'_> {
    /// Adds `b ≡ c` for stuck equations `a ≡ b` and `a ≡ c`, and says whether there were such.
    pub(super) fn join_equations(&mut self) -> Result<bool> {
        let (stuck, mut partners) = (self.rule.equations.clone(), HashMap::default());
        for &Equation { env, left, right } in &stuck {
            for (side, other) in [(left, right), (right, left)] {
                let term = self.normal_form(side, env)?;
                match partners.get(&self.part(term, env.len())) {
                    None => drop(partners.insert(self.part(term, env.len()), (env, other))),
                    Some(&(first_env, first)) => {
                        let env = if first_env.len() > env.len() { first_env } else { env };
                        self.rule.equations.push(Equation { env, left: first, right: other });
                    }
                }
            }
        }
        Ok(self.rule.equations.len() > stuck.len())
    }

    /// Records a clash if a stuck equation is seen to have no solution, and drops those whose only
    /// solutions would be rules that do not terminate, as for `c ≡ S c`.
    pub(super) fn sift_equations(&mut self) -> Result<()> {
        for equation in take(&mut self.rule.equations) {
            let left = self.normal_form(equation.left, equation.env)?;
            let right = self.normal_form(equation.right, equation.env)?;
            let inner = [(left, right), (right, left)].into_iter().find_map(|(whole, part)| {
                let inert = self.parts_under(whole, |head| self.never_reduces(Atom::Symbol(head)));
                inert.contains(&(part, 0)).then_some(part)
            });
            if inner.is_some_and(|part| self.rule.unknowns.contains_key(&part))
                || self.keeps_a_variable(left, right)
                || self.keeps_a_variable(right, left)
            {
                self.rule.clash = Some(equation);
            } else if inner.is_none() {
                self.rule.equations.push(equation);
            }
        }
        Ok(())
    }

    /// Whether every instance of `term` keeps a bound variable that `other` lacks, as in `S x ≡ c`.
    fn keeps_a_variable(&self, term: Term, other: Term) -> bool {
        let kept = self.parts_under(term, |head| self.is_injective(Atom::Symbol(head)));
        let present = self.parts_under(other, |_| true);
        !self.loose_variables(&kept).is_subset(&self.loose_variables(&present))
    }

    /// The parts of a normal form, but for the arguments of the symbols that `enters` refuses.
    fn parts_under(&self, term: Term, enters: impl Fn(Term) -> bool) -> HashSet<Part> {
        let (mut pending, mut parts) = (vec![(term, 0)], HashSet::default());
        while let Some((mut head, depth)) = pending.pop() {
            if !parts.insert(self.part(head, depth)) {
                continue;
            }
            let before = pending.len();
            while let View::App(function, argument) = self.engine.view(head) {
                pending.push((argument, depth));
                head = function;
            }
            match self.engine.view(head) {
                View::Lam(body) => pending.push((body, depth + 1)),
                View::Var(_) => pending.push((head, depth)),
                _ if enters(head) => {}
                _ => pending.truncate(before),
            }
        }
        parts
    }

    fn part(&self, term: Term, depth: u32) -> Part {
        (term, if self.engine.loose_range(term) == 0 { 0 } else { depth })
    }

    fn loose_variables(&self, parts: &HashSet<Part>) -> HashSet<u32> {
        let index = |&(term, depth): &Part| match self.engine.view(term) {
            View::Var(index) => index.checked_sub(depth),
            _ => None,
        };
        parts.iter().filter_map(index).collect()
    }
}
