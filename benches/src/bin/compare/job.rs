//! A row of the comparison: what to compute, and the form in which answers are compared.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use lamnorm_benches::Workload;
use lamnorm_encodings::Encoding;
use lamnorm_engine::{Engine, SymbolKind, Term, View};
use lamnorm_typed::{Language, Settings};
use lamnorm_untyped::Source;
use serde::{Deserialize, Serialize};

/// Normalize every term of `file`; or, given a `twin`, compare the one term of each.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub file: PathBuf,
    pub twin: Option<PathBuf>,
}

impl Job {
    pub fn normalize(file: PathBuf) -> Job {
        Job { file, twin: None }
    }

    pub fn convert(file: PathBuf, twin: PathBuf) -> Job {
        Job { twin: Some(twin), ..Job::normalize(file) }
    }

    pub fn bundled() -> Vec<Job> {
        Job::of_files(&Vec::from_iter(Workload::all().map(|w| w.path())))
    }

    /// A job for each file, but `X-b.lam` is compared with `X.lam` when both are given.
    pub fn of_files(files: &[PathBuf]) -> Vec<Job> {
        let twin_of = |file: &Path| file.with_file_name(format!("{}-b.lam", stem(file)));
        let mut jobs = Vec::new();
        for file in files {
            if files.iter().any(|other| twin_of(other) == *file) {
                continue;
            }
            jobs.push(Job::normalize(file.clone()));
            if files.contains(&twin_of(file)) {
                jobs.push(Job::convert(file.clone(), twin_of(file)));
            }
        }
        jobs
    }

    pub fn name(&self) -> String {
        match self.twin {
            None => stem(&self.file),
            Some(_) => format!("{}, conversion", stem(&self.file)),
        }
    }

    /// The workload that this job runs, if its files are the bundled ones.
    pub fn workload(&self) -> Option<Workload> {
        let file = self.file.canonicalize().ok()?;
        Workload::all().find(|workload| workload.path().canonicalize().is_ok_and(|w| w == file))
    }

    /// Reads the terms and binds their free variables, so that every peer gets closed terms.
    /// Those of a typed calculus lose their types.
    pub fn read(&self, engine: &mut Engine, cost_centres: bool) -> Result<Vec<Term>> {
        let reader = || Encoding::Church.reader().cost_centres(cost_centres);
        let source = Source::open(&self.file, None)?;
        let mut terms = Vec::new();
        if let Some(twin) = &self.twin {
            terms.push(reader().read_one(engine, &source)?);
            terms.push(reader().read_one(engine, &Source::open(twin, None)?)?);
        } else if let Some(language) = Language::of(&self.file) {
            let settings = Settings::new().erased(true).cost_centres(cost_centres);
            terms
                .extend(language.lower(engine, &source, &settings)?.goals.iter().map(|it| it.term));
        } else {
            for entry in reader().read(engine, &source) {
                terms.push(entry?.term);
            }
        }
        ensure!(!terms.is_empty(), "{} holds no term", self.file.display());
        // The two sides of a conversion need the same binders; other terms need only their own.
        let together = if self.twin.is_some() { 2 } else { 1 };
        for group in terms.chunks_mut(together) {
            close(engine, group);
        }
        Ok(terms)
    }
}

fn stem(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

fn close(engine: &mut Engine, terms: &mut [Term]) {
    let free: BTreeMap<&str, Term> = symbols(engine, terms)
        .into_iter()
        .filter(|&symbol| matches!(engine.view(symbol), View::Symbol(SymbolKind::Free)))
        .filter_map(|symbol| Some((engine.name(symbol)?, symbol)))
        .collect();
    let free: Vec<Term> = free.into_values().collect();
    let loose = terms.iter().map(|&term| engine.loose_range(term)).max();
    for term in terms {
        if !free.is_empty() {
            *term = engine.abstract_over(*term, &free);
        }
        for _ in 0..free.len() + loose.unwrap_or(0) as usize {
            *term = engine.lam(*term);
        }
    }
}

/// The symbols of `terms` and of the definitions that they reach, oldest first.
pub fn symbols(engine: &Engine, terms: &[Term]) -> Vec<Term> {
    let mut found = HashSet::new();
    let mut pending = terms.to_vec();
    while let Some(term) = pending.pop() {
        for subterm in engine.subterms(term) {
            if matches!(engine.view(subterm), View::Symbol(_)) && found.insert(subterm) {
                pending.extend(engine.definition(subterm));
            }
        }
    }
    let mut found = Vec::from_iter(found);
    found.sort_by_key(|symbol| symbol.index());
    found
}

/// A 64-bit hash of a term as a tree. The programs in `peers/` have the same function.
#[derive(Clone, Copy)]
pub struct Fingerprint(pub u64);

impl Fingerprint {
    pub fn var(index: u64) -> Self {
        Self(1).mix(Self(index))
    }

    pub fn lam(body: Self) -> Self {
        Self(2).mix(body)
    }

    pub fn app(function: Self, argument: Self) -> Self {
        Self(3).mix(function).mix(argument)
    }

    pub fn list(items: impl Iterator<Item = Self>) -> Self {
        items.fold(Self(0), Self::mix)
    }

    /// Of a closed normal form, in time linear in its graph.
    pub fn of(engine: &Engine, normal: Term) -> Self {
        let mut known = vec![Self(0); normal.index() + 1];
        for term in engine.subterms(normal) {
            known[term.index()] = match engine.view(term) {
                View::Var(index) => Self::var(index.into()),
                View::Lam(body) => Self::lam(known[body.index()]),
                View::App(function, argument) => {
                    Self::app(known[function.index()], known[argument.index()])
                }
                _ => unreachable!("the normal form of a closed pure term is pure"),
            };
        }
        known[normal.index()]
    }

    fn mix(self, other: Self) -> Self {
        let sum = (self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15)).wrapping_add(other.0);
        let product = sum.wrapping_mul(0xbf58_476d_1ce4_e5b9);
        Self(product ^ (product >> 31))
    }
}
