//! First-order rewrite rules in Dedukti's syntax, evaluated by the calls that `#EVAL` makes.
//!
//! The checker itself would also print each result, which may be huge as a tree.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lamnorm_engine::value::{Env, Quote};
use lamnorm_engine::{Engine, Options, Term, View};
use lamnorm_untyped::{Reader, Source};

/// The time of all `#EVAL`s, and the size that the tuple of their results has as a tree in Scott's
/// encoding.
pub fn evaluate(text: &str) -> Result<(Duration, u64)> {
    let mut system = System::default();
    system.engine.start_values(&Options::new());
    for statement in text.split('.').map(str::trim).filter(|it| !it.is_empty()) {
        system.add(statement).with_context(|| format!("in `{statement}`"))?;
    }
    let (start, mut normals) = (Instant::now(), Vec::new());
    for &goal in &system.goals {
        let value = system.engine.eval(goal, Env::EMPTY)?;
        normals.push(system.engine.quote(value, Env::EMPTY, Quote::Normal)?);
    }
    let time = start.elapsed();
    let add = |sum: u64, &normal| Ok(sum.saturating_add(system.scott_size(normal)?));
    normals.iter().try_fold(2 + normals.len() as u64, add).map(|size| (time, size))
}

#[derive(Default)]
struct System<'t> {
    engine: Engine,
    reader: Reader,
    /// The sort of each constructor, and the number of constructors of each sort.
    sorts: HashMap<Term, &'t str>,
    constructors: HashMap<&'t str, u64>,
    goals: Vec<Term>,
}

impl<'t> System<'t> {
    fn add(&mut self, statement: &'t str) -> Result<()> {
        if let Some(goal) = statement.strip_prefix("#EVAL") {
            let goal = self.term("", goal)?.1;
            self.goals.push(goal);
        } else if let Some(rules) = statement.strip_prefix('[') {
            for rule in rules.split('[') {
                let (variables, sides) = rule.split_once(']').context("no `]`")?;
                let (left, right) = sides.split_once("-->").context("no `-->`")?;
                let ((count, left), (_, right)) =
                    (self.term(variables, left)?, self.term(variables, right)?);
                self.engine.add_rewrite(count, left, right)?;
            }
        } else {
            let (name, ty) = statement.split_once(" : ").context("no type")?;
            if let Some(name) = name.strip_prefix("def ") {
                self.reader.define(name, self.engine.declare(name));
            } else {
                let (symbol, sort) =
                    (self.engine.opaque(name), ty.rsplit(' ').next().unwrap_or(ty));
                self.reader.define(name, symbol);
                self.sorts.insert(symbol, sort);
                *self.constructors.entry(sort).or_default() += 1;
            }
        }
        Ok(())
    }

    /// The number of `variables`, and the term in which they are loose indices.
    fn term(&mut self, variables: &str, text: &str) -> Result<(u32, Term)> {
        let names = variables.split(',').map(str::trim).filter(|name| !name.is_empty());
        let text = names.map(|name| format!("\\{name}. ")).collect::<String>() + text.trim();
        let (mut count, mut term) =
            (0, self.reader.read_one(&mut self.engine, &Source::lam("rule", &text))?);
        while let View::Lam(body) = self.engine.view(term) {
            (count, term) = (count + 1, body);
        }
        Ok((count, term))
    }

    /// A constructor is a binder for each of its sort, and one of those variables.
    fn scott_size(&self, normal: Term) -> Result<u64> {
        let mut sizes = vec![0u64; normal.index() + 1];
        for term in self.engine.subterms(normal) {
            sizes[term.index()] = match self.engine.view(term) {
                View::App(function, argument) => sizes[function.index()]
                    .saturating_add(sizes[argument.index()])
                    .saturating_add(1),
                _ => 1 + self.constructors[self.sorts.get(&term).context("the result is stuck")?],
            };
        }
        Ok(sizes[normal.index()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DOUBLE: &str = "N : Type. z : N. s : N -> N. def double : N -> N.
        [] double z --> z [n] double (s n) --> (s (s (double n))). def stuck : N.";

    #[test]
    fn a_result_has_the_size_of_its_scott_form() {
        let engine = &mut Engine::new();
        let two = r"\all. all (\z s. s (\z s. s (\z s. z))) (\z s. z)";
        let two = lamnorm_untyped::parse(engine, two).unwrap();
        let size = evaluate(&format!("{DOUBLE} #EVAL (double (s z)). #EVAL z.")).unwrap().1;
        assert_eq!(Some(size), engine.size(two).tree_nodes);
        assert!(evaluate(&format!("{DOUBLE} #EVAL stuck.")).is_err());
    }
}
