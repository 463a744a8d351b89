//! The work of each branch of a match.
//!
//! The engine builds its call stacks from cost centres. With one around each branch, `cons` would
//! show as the caller of the branch that `length` wrote, and a recursive function would get a stack
//! for each order in which its branches are first taken. So the stacks come from a run without
//! those centres, and the work of the branches from a second run without stacks.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use lamnorm_engine::{Engine, Error, Limits, Options, ProfileNode, Stop, Term, View};
use lamnorm_untyped::Centre;

use crate::rewrite::rewrite;
use crate::{Branch, Counts, Level, Program};

/// A program with a cost centre around each branch.
#[derive(Default)]
pub struct Branches {
    goals: Vec<Term>,
    /// Those of definitions too.
    centres: BTreeMap<u32, Centre>,
    /// Each subterm without the centres of branches.
    plain: HashMap<Term, Term>,
}

impl Branches {
    /// Leaves `program` as it would have been read without centres for branches.
    pub fn take(engine: &mut Engine, program: &mut Program) -> Branches {
        let centres = BTreeMap::from_iter(program.centres.iter().cloned());
        program.centres.retain(|(_, centre)| !centre.is_branch());
        if program.centres.len() == centres.len() {
            return Branches::default();
        }
        let (goals, mut plain) = (program.goals.iter().map(|it| it.0).collect(), HashMap::new());
        for (goal, _) in &mut program.goals {
            let stripped = rewrite(engine, *goal, &mut plain, |engine, _, term| {
                Ok(match engine.view(term) {
                    View::CostCentre(id, body)
                        if centres.get(&id).is_some_and(Centre::is_branch) =>
                    {
                        body
                    }
                    _ => term,
                })
            });
            *goal = stripped.expect("a definition stays closed");
        }
        Branches { goals, centres, plain }
    }

    /// Runs the goal of each level for as many steps as that has taken, and gives it its branches.
    /// Returns those of all levels.
    pub fn count(
        &self,
        engine: &mut Engine,
        levels: &mut [Level],
        options: &Options,
        limits: Limits,
    ) -> Result<Vec<Branch>, Error> {
        let mut runs = Vec::new();
        for (level, &goal) in levels.iter().zip(&self.goals) {
            let (goal, centres) = self.shared(engine, goal)?;
            // A quoted centre replaces the one before it, so with all of them marked no stack grows.
            engine.mark_quoted(centres);
            let options = options.clone().limits(limits.with_steps(level.counts.beta_steps));
            let options = options.context(engine.loose_range(goal)).profile(true);
            match engine.normalize_with(goal, &options) {
                Ok(_) | Err(Error::Stopped(Stop::Steps)) => {}
                Err(error) => return Err(error),
            }
            runs.push(engine.take_profile().map(|profile| profile.nodes).unwrap_or_default());
        }
        for (level, nodes) in levels.iter_mut().zip(&runs) {
            level.branches = self.sum(nodes);
        }
        Ok(self.sum(runs.iter().flatten()))
    }

    /// `goal` as the second run takes it, and its centres. Two copies of a closed application are
    /// one thunk in the first run, but their branches have different centres. So the second copy is
    /// replaced by the first, and both runs take the same steps. Quoted branches are data, and lose
    /// their centres.
    fn shared(&self, engine: &mut Engine, goal: Term) -> Result<(Term, Vec<u32>), Error> {
        let (mut first, mut centres) = (HashMap::new(), Vec::new());
        let is_quoted_branch = |it: &Centre| it.is_branch() && it.is_quoted();
        let goal = rewrite(engine, goal, &mut HashMap::new(), |engine, written, term| {
            Ok(match engine.view(term) {
                View::CostCentre(id, body)
                    if self.centres.get(&id).is_some_and(is_quoted_branch) =>
                {
                    body
                }
                View::CostCentre(id, _) => {
                    centres.push(id);
                    term
                }
                View::App(..) if engine.loose_range(term) == 0 => {
                    *first.entry(self.plain[&written]).or_insert(term)
                }
                _ => term,
            })
        })?;
        Ok((goal, centres))
    }

    fn sum<'n>(&self, nodes: impl IntoIterator<Item = &'n ProfileNode>) -> Vec<Branch> {
        // A file that is read twice gives two centres for one branch.
        let (mut branches, mut positions) = (Vec::new(), HashMap::new());
        for node in nodes {
            let centre = node.centre.and_then(|id| self.centres.get(&id));
            let Some(centre) = centre.filter(|centre| centre.is_branch()) else { continue };
            let position = *positions.entry(centre).or_insert_with(|| {
                let (name, place) = (centre.qualified_name(), centre.place.clone());
                branches.push(Branch { name, place, own: Counts::default(), calls: 0 });
                branches.len() - 1
            });
            branches[position].own += node.into();
            branches[position].calls += node.calls;
        }
        branches.retain(|branch| branch.own != Counts::default());
        branches.sort_by_key(|it| (Reverse(it.own.beta_steps), it.place.line, it.place.column));
        branches
    }
}
