//! Runs a program, and makes a report of what the engine has counted.

use std::collections::{BTreeSet, HashSet};

use lamnorm_engine::{Engine, Error, Limits, Options, Stop, Term};
use lamnorm_untyped::{figures, show};

use crate::branches::Branches;
use crate::counts::Counts;
use crate::program::Program;
use crate::report::{Level, Phases, Report, Sample};
use crate::tree::Tree;
use crate::{calls, data};

/// How a [`Program`] is run.
#[derive(Clone, Debug)]
pub struct Settings {
    options: Options,
    tower: bool,
    all_calls: bool,
    branches: Option<Limits>,
}

impl Settings {
    /// `options` are those of each term's query, such as its limits.
    pub fn new(options: Options) -> Self {
        Settings { options, tower: false, all_calls: false, branches: None }
    }

    /// Whether the terms are the levels of a tower even if their normal forms differ.
    #[must_use]
    pub fn tower(self, tower: bool) -> Self {
        Settings { tower, ..self }
    }

    /// Whether a second run counts the calls of closed functions that are computed, such as
    /// `f = compose g h`.
    #[must_use]
    pub fn all_calls(self, all_calls: bool) -> Self {
        Settings { all_calls, ..self }
    }

    /// Asks for a second run, within these limits of time and memory, that counts the work of each
    /// [`Branch`](crate::Branch).
    #[must_use]
    pub fn branches(self, limits: Limits) -> Self {
        Settings { branches: Some(limits), ..self }
    }
}

/// Why a run has ended early.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stopped {
    /// What the engine said.
    pub error: Error,
    /// The line of the term that was running, or none in a second run.
    pub line: Option<usize>,
}

impl Program {
    /// Normalizes the terms in order, up to the first that is stopped. The report has the work so far.
    pub fn record(mut self, engine: &mut Engine, settings: &Settings) -> (Report, Option<Stopped>) {
        let branches = Branches::take(engine, &mut self);
        let quoted = self.centres.iter().filter(|(_, centre)| centre.is_quoted());
        let quoted = HashSet::from_iter(quoted.map(|&(id, _)| id));
        engine.mark_quoted(quoted.iter().copied());
        let centres = self.centres.iter().map(|&(id, _)| id).collect();
        let mut labelled = Vec::from_iter(self.goals.iter().map(|goal| goal.0));
        let aliases = data::label(engine, &mut labelled, &centres, &quoted);
        let mut trees = Vec::new();
        let mut phases = Phases {
            check: self.check_time.as_secs_f64(),
            quote: self.quote_time.as_secs_f64(),
            ..Phases::default()
        };
        let (mut total, mut peak_bytes) = (Counts::default(), 0);
        let (mut heap, mut levels, mut normals) = (Vec::new(), Vec::<Level>::new(), Vec::new());
        let mut stop = None;
        for (term, &(_, line)) in labelled.into_iter().zip(&self.goals) {
            let options = settings.options.clone().context(engine.loose_range(term));
            let outcome = engine.normalize_with(term, &options.profile(true));
            let stats = engine.stats();
            let mut counts = Counts::default();
            if let Some(profile) = engine.take_profile() {
                profile.nodes.iter().for_each(|node| counts += node.into());
                phases.evaluate += profile.evaluate_time.as_secs_f64();
                phases.read_back += profile.read_back_time.as_secs_f64();
                heap.extend(profile.heap.iter().map(|sample| Sample {
                    beta_steps: total.beta_steps + sample.beta_steps,
                    live_bytes: sample.live_bytes as u64,
                }));
                trees.push(profile.nodes);
            }
            phases.compile += stats.compile_time.as_secs_f64();
            phases.collect += stats.collect_time.as_secs_f64();
            peak_bytes = peak_bytes.max(stats.peak_bytes as u64);
            total += counts;
            let below = levels.last().map(|level| level.counts.beta_steps);
            let below = below.filter(|&steps| steps > 0 && outcome.is_ok());
            levels.push(Level {
                line,
                counts,
                seconds: stats.elapsed.as_secs_f64(),
                overhead: below.map(|below| counts.beta_steps as f64 / below as f64),
                unfinished: outcome.is_err(),
                branches: Vec::new(),
            });
            match outcome {
                Ok(normal) => normals.push(normal),
                Err(error) => {
                    stop = Some(Stopped { error, line: Some(line) });
                    break;
                }
            }
        }
        let stopped = stop.as_ref().map(|stop| reason(&stop.error).to_owned());
        let mut all_branches = Vec::new();
        // A run that has used up its time or memory is not repeated.
        if let (Some(limits), None | Some("steps")) = (settings.branches, stopped.as_deref()) {
            match branches.count(engine, &mut levels, &settings.options, limits) {
                Ok(counted) => all_branches = counted,
                Err(error @ Error::Stopped(Stop::Cancelled)) => {
                    stop = Some(Stopped { error, line: None });
                }
                Err(_) => {}
            }
        }
        // A tower computes one thing again and again, at a greater cost each time.
        let finished = &levels[..normals.len()];
        let looks_like_tower = finished.len() > 1
            && normals.windows(2).all(|pair| pair[0] == pair[1])
            && finished.is_sorted_by(|a, b| a.counts.beta_steps < b.counts.beta_steps);
        let is_tower = settings.tower || looks_like_tower;
        if !is_tower {
            levels.clear();
        }
        let mut tree = Tree::new(self.centres, aliases);
        for (level, nodes) in trees.into_iter().enumerate() {
            tree.add(&nodes, is_tower.then_some(level));
        }
        engine.mark_quoted([]);
        if settings.all_calls && stop.is_none() {
            let mut wanted = tree.uncalled();
            quoted.iter().for_each(|id| _ = wanted.remove(id));
            match calls::count(
                engine,
                self.goals.iter().map(|goal| goal.0),
                &wanted,
                &settings.options,
            ) {
                Ok(calls) => calls.into_iter().for_each(|(id, calls)| tree.add_calls(id, calls)),
                Err(error) => stop = Some(Stopped { error, line: None }),
            }
        }
        let (definitions, stacks) = tree.finish();
        let results = normals.iter().map(|&normal| result(engine, normal)).collect();
        let places = definitions.iter().flat_map(|it| &it.place);
        let files = BTreeSet::from_iter(places.map(|it| &it.file).chain([&self.file]));
        let text = |file: &String| Some((file.clone(), self.sources.text(file)?));
        let sources = files.into_iter().filter_map(text).collect();
        let report = Report {
            file: self.file,
            total,
            stopped,
            peak_bytes,
            definitions,
            stacks,
            phases,
            heap,
            levels,
            results,
            branches: all_branches,
            level: None,
            sources,
        };
        (report, stop)
    }
}

/// What a normal form encodes, or else how it starts.
fn result(engine: &Engine, normal: Term) -> String {
    const MOST_NODES: u64 = 10_000;
    const MOST_CHARACTERS: usize = 100;
    let readings = lamnorm_encodings::decode(engine, normal);
    let text = match engine.size(normal) {
        _ if !readings.is_empty() => {
            Vec::from_iter(readings.iter().map(|it| it.to_string())).join(" or ")
        }
        size if size.tree_nodes.is_some_and(|nodes| nodes <= MOST_NODES) => show(engine, normal),
        size => format!("a graph of {} nodes", figures::count(size.dag_nodes)),
    };
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn reason(error: &Error) -> &'static str {
    match error {
        Error::Stopped(Stop::Steps) => "steps",
        Error::Stopped(Stop::Memory) => "memory",
        Error::Stopped(Stop::Time) => "time",
        Error::Stopped(Stop::Handles) => "handles",
        Error::Stopped(Stop::Cancelled) => "interrupted",
        _ => "error",
    }
}
