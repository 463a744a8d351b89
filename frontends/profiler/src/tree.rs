//! Sums the engine's trees of cost centres into definitions and their stacks.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use lamnorm_engine::ProfileNode;
use lamnorm_untyped::{Centre, Place};

use crate::counts::Counts;
use crate::data::Owner;
use crate::report::{Definition, Stack};

/// Stands for the work outside every definition. No program can define this name.
const MAIN: &str = "(main)";

/// The call tree of all goals so far. Stack 0 is [`MAIN`].
pub struct Tree {
    definitions: Vec<Definition>,
    /// By cost centre. A file that is read twice gives two centres for one definition.
    definition_of: HashMap<u32, usize>,
    /// The cost centres around [data](crate::data).
    aliases: HashMap<u32, Owner>,
    stacks: Vec<Stack>,
    /// By parent and definition.
    children: HashMap<(usize, usize), usize>,
}

/// What the root of a level of a tower is called.
pub fn level_name(level: usize) -> String {
    format!("(level {level})")
}

fn idle(name: String, occurrence: usize, place: Option<Place>) -> Definition {
    let none = Counts::default();
    Definition { name, occurrence, place, own: none, inherited: none, calls: 0 }
}

impl Tree {
    pub fn new(centres: Vec<(u32, Centre)>, aliases: HashMap<u32, Owner>) -> Tree {
        let mut definitions = vec![idle(MAIN.to_owned(), 1, None)];
        let mut known = HashMap::new();
        let mut occurrences = HashMap::<String, usize>::new();
        let definition_of = centres.into_iter().map(|(id, centre)| {
            let index = *known.entry(centre).or_insert_with_key(|centre| {
                let name = centre.qualified_name();
                let occurrence = occurrences.entry(name.clone()).or_default();
                *occurrence += 1;
                definitions.push(idle(name, *occurrence, Some(centre.place.clone())));
                definitions.len() - 1
            });
            (id, index)
        });
        Tree {
            definition_of: definition_of.collect(),
            aliases,
            definitions,
            stacks: vec![Stack { parent: None, definition: 0, own: Counts::default(), calls: 0 }],
            children: HashMap::new(),
        }
    }

    /// The tree of these stacks, of which the first is the root, with no counts in its definitions yet.
    pub fn of_stacks(definitions: &[Definition], stacks: Vec<Stack>) -> Tree {
        let idle = |it: &Definition| idle(it.name.clone(), it.occurrence, it.place.clone());
        Tree {
            definitions: definitions.iter().map(idle).collect(),
            stacks,
            ..Tree::new(Vec::new(), HashMap::new())
        }
    }

    /// Adds the tree of one query, under a root of its own if it is a `level` of a tower.
    pub fn add(&mut self, nodes: &[ProfileNode], level: Option<usize>) {
        let root = level.map_or(0, |level| {
            self.definitions.push(idle(level_name(level), 1, None));
            self.child(0, self.definitions.len() - 1)
        });
        let mut stack_of: Vec<usize> = Vec::with_capacity(nodes.len());
        for node in nodes {
            let alias = node.centre.and_then(|centre| self.aliases.get(&centre).copied());
            let centre = alias.unwrap_or(node.centre);
            let outside = self.stacks[root].definition;
            let definition = centre.map_or(outside, |centre| self.definition_of[&centre]);
            let stack = match node.parent.map(|parent| stack_of[parent]) {
                None => root,
                Some(parent) if self.stacks[parent].definition == definition => parent,
                Some(parent) => self.child(parent, definition),
            };
            stack_of.push(stack);
            self.stacks[stack].own += node.into();
            self.stacks[stack].calls += if alias.is_none() { node.calls } else { 0 };
        }
    }

    /// The cost centres of the definitions that have done work and show no calls.
    pub fn uncalled(&self) -> HashSet<u32> {
        let mut uncalled = vec![None; self.definitions.len()];
        for stack in self.stacks.iter().filter(|it| it.own != Counts::default() || it.calls > 0) {
            *uncalled[stack.definition].get_or_insert(true) &= stack.calls == 0;
        }
        let centres = self.definition_of.iter().filter(|&(_, &it)| uncalled[it] == Some(true));
        centres.map(|(&centre, _)| centre).collect()
    }

    /// Adds calls that belong to no stack.
    pub fn add_calls(&mut self, centre: u32, calls: u64) {
        self.definitions[self.definition_of[&centre]].calls += calls;
    }

    fn child(&mut self, parent: usize, definition: usize) -> usize {
        *self.children.entry((parent, definition)).or_insert_with(|| {
            self.stacks.push(Stack {
                parent: Some(parent),
                definition,
                own: Counts::default(),
                calls: 0,
            });
            self.stacks.len() - 1
        })
    }

    /// The definitions that did any work, ranked, and the stacks that did.
    pub fn finish(mut self) -> (Vec<Definition>, Vec<Stack>) {
        let below = self.attribute();
        let (root, none) = (self.stacks[0].definition, Counts::default());
        let mut ranked = Vec::from_iter(self.definitions.into_iter().enumerate());
        let mut rank = vec![0; ranked.len()];
        ranked.retain(|(index, definition)| *index == root || definition.inherited != none);
        ranked.sort_by_key(|(_, it)| Reverse((it.own.beta_steps, it.inherited.beta_steps)));
        for (position, (index, _)) in ranked.iter().enumerate() {
            rank[*index] = position;
        }
        let mut kept = Vec::new();
        let mut moved_to = Vec::with_capacity(self.stacks.len());
        for (index, stack) in self.stacks.into_iter().enumerate() {
            moved_to.push(kept.len());
            if index == 0 || below[index] != none {
                let parent = stack.parent.map(|parent| moved_to[parent]);
                kept.push(Stack { parent, definition: rank[stack.definition], ..stack });
            }
        }
        (ranked.into_iter().map(|(_, definition)| definition).collect(), kept)
    }

    /// Fills in each definition's counts, and returns each stack's with all that is below it.
    fn attribute(&mut self) -> Vec<Counts> {
        let mut below = Vec::from_iter(self.stacks.iter().map(|stack| stack.own));
        let mut children = vec![Vec::new(); self.stacks.len()];
        for (index, stack) in self.stacks.iter().enumerate().rev() {
            if let Some(parent) = stack.parent {
                let counts = below[index];
                below[parent] += counts;
                children[parent].push(index);
            }
        }
        // A definition that stands twice on a stack inherits from the outer place only.
        let mut open = vec![0usize; self.definitions.len()];
        let mut pending = vec![(0, true)];
        while let Some((index, entering)) = pending.pop() {
            let Stack { definition, own, calls, .. } = self.stacks[index];
            if !entering {
                open[definition] -= 1;
                continue;
            }
            self.definitions[definition].own += own;
            self.definitions[definition].calls =
                self.definitions[definition].calls.saturating_add(calls);
            if open[definition] == 0 {
                self.definitions[definition].inherited += below[index];
            }
            open[definition] += 1;
            pending.push((index, false));
            pending.extend(children[index].iter().map(|&child| (child, true)));
        }
        below
    }
}
