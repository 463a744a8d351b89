//! One level of a tower, as a profile of its own.

use std::ops::Range;

use crate::tree::{Tree, level_name};
use crate::{Counts, Report, Sample, Stack};

impl Report {
    /// The name of the program, and the level if this is the profile of one.
    pub fn title(&self) -> String {
        match self.level {
            Some(level) => format!("{}, level {level}", self.file),
            None => self.file.clone(),
        }
    }

    /// The levels whose work it has.
    pub fn level_range(&self) -> Range<usize> {
        self.level.map_or(0..self.levels.len(), |level| level..level.saturating_add(1))
    }

    /// The profile of one level of the tower. `levels`, `phases` and `peak_bytes` stay those of the
    /// whole run.
    pub fn of_level(&self, number: usize) -> Option<Report> {
        if self.level == Some(number) {
            return Some(self.clone());
        }
        let level = self.levels.get(number).filter(|_| self.level.is_none())?;
        let root = Stack { own: Counts::default(), calls: 0, ..*self.stacks.first()? };
        let (name, mut stacks) = (level_name(number), vec![root]);
        let mut moved_to = vec![None; self.stacks.len()];
        for (index, stack) in self.stacks.iter().enumerate().skip(1) {
            let parent = match self.definitions[stack.definition].name == name {
                true => Some(0),
                false => stack.parent.and_then(|parent| moved_to[parent]),
            };
            if parent.is_some() {
                moved_to[index] = Some(stacks.len());
                stacks.push(Stack { parent, ..*stack });
            }
        }
        let (definitions, stacks) = Tree::of_stacks(&self.definitions, stacks).finish();

        let mut below = Counts::default();
        self.levels[..number].iter().for_each(|level| below += level.counts);
        let heap = self.heap.iter().filter_map(|sample| {
            let beta_steps = sample.beta_steps.checked_sub(below.beta_steps)?;
            (beta_steps <= level.counts.beta_steps).then_some(Sample { beta_steps, ..*sample })
        });
        Some(Report {
            total: level.counts,
            stopped: self.stopped.clone().filter(|_| level.unfinished),
            definitions,
            stacks,
            heap: heap.collect(),
            results: Vec::from_iter(self.results.get(number).cloned()),
            branches: level.branches.clone(),
            level: Some(number),
            ..self.clone()
        })
    }
}
