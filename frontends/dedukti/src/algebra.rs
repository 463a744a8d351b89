//! Associative and commutative symbols, which are called *operators* here.
//!
//! To the engine an operator is a symbol without rules, and it gets no rule that has one on the left.
//! So each of its steps is right, but it may be stuck too early. In a theory with operators, a call on
//! which it is stuck goes to the [`Rewriter`], which has all the rules and matches them modulo the laws.

mod host;
mod matching;
mod rewriter;
mod terms;

use std::collections::VecDeque;

use lamnorm_engine::{Engine, Term};

pub use self::rewriter::Rewriter;
use crate::HashMap;
use crate::fault::Result;

/// `left --> right`, whose loose indices are below `variables`.
#[derive(Clone, Copy)]
pub struct Rewrite {
    pub variables: u32,
    pub left: Term,
    pub right: Term,
}

#[derive(Default)]
pub struct Algebra {
    /// Each operator, with its unit if it has one.
    operators: HashMap<Term, Option<Term>>,
    /// All the rules, by their heads. With a later operator, any of them may match modulo AC.
    rules: HashMap<Term, VecDeque<Rewrite>>,
    /// The head of each, in the order in which they came.
    heads: Vec<Term>,
}

impl Algebra {
    /// Whether there is no operator, so that the engine alone decides.
    #[inline]
    pub fn is_free(&self) -> bool {
        self.operators.is_empty()
    }

    pub fn is_operator(&self, symbol: Term) -> bool {
        self.operators.contains_key(&symbol)
    }

    pub fn unit(&self, symbol: Term) -> Option<Term> {
        self.operators.get(&symbol).copied().flatten()
    }

    pub fn add_operator(&mut self, symbol: Term, unit: Option<Term>) {
        self.operators.insert(symbol, unit);
    }

    pub fn add_rule(&mut self, engine: &mut Engine, rule: Rewrite) -> Result<()> {
        let Rewrite { variables, left, right } = rule;
        if self.is_free() || !engine.subterms(left).into_iter().any(|part| self.is_operator(part)) {
            engine.add_rewrite(variables, left, right)?;
        }
        let (head, patterns) = engine.spine(left);
        self.heads.push(head);
        let (is_operator, rules) = (self.is_operator(head), self.rules.entry(head).or_default());
        // Of two rules `plus p --> …`, Dedukti takes the later, and its tests rely on that.
        rules.insert(if is_operator { 0 } else { rules.len() }, rule);
        // `plus p --> r` applies to a sum that has `p` anywhere, as `plus p x --> r x`.
        if patterns.len() == 1 && is_operator {
            let rest = engine.var(variables);
            let (left, right) = (engine.app(left, rest), engine.app(right, rest));
            self.add_rule(engine, Rewrite { variables: variables + 1, left, right })?;
        }
        Ok(())
    }

    pub fn rule_count(&self) -> usize {
        self.heads.len()
    }

    /// Forgets all but the first `count` rules. It is only for a theory without operators.
    pub fn truncate(&mut self, count: usize) {
        for head in self.heads.drain(count..) {
            self.rules.entry(head).or_default().pop_back();
        }
    }

    /// In the order in which they are tried.
    fn rules(&self, head: Term) -> impl Iterator<Item = &Rewrite> {
        self.rules.get(&head).into_iter().flatten()
    }
}
