//! What the benchmarks and their tests share: the workloads, and the means to measure and report.
//!
//! Linking this crate makes mimalloc the global allocator, as it is in the `lamnorm` binary.

pub mod figures;
pub mod page;
pub mod system;
pub mod usage;

use std::path::{Path, PathBuf};

use lamnorm_engine::{Engine, Term};
use lamnorm_untyped::{Reader, Source};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The folder of this package.
pub fn folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A term of `workloads/`, with the size of its normal form.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// The file's name, without `.lam`.
    pub name: &'static str,
    /// Distinct subterms of the normal form.
    pub dag_nodes: u64,
    /// Nodes of the normal form as a tree; `None` from 2^53 up.
    pub tree_nodes: Option<u64>,
}

impl Workload {
    /// Every row of `workloads/expected.tsv`.
    pub fn all() -> impl Iterator<Item = Workload> {
        let rows = include_str!("../workloads/expected.tsv").lines().skip(1);
        rows.map(|row| {
            let cells: Vec<&str> = row.split('\t').collect();
            let count = |cell: &str| cell.parse().expect("a size in expected.tsv");
            Workload {
                name: cells[0],
                dag_nodes: count(cells[1]),
                tree_nodes: (cells[2] != "null").then(|| count(cells[2])),
            }
        })
    }

    /// The workload of this name. Panics if there is none.
    pub fn named(name: &str) -> Workload {
        let found = Workload::all().find(|workload| workload.name == name);
        found.unwrap_or_else(|| panic!("expected.tsv has no row for {name}"))
    }

    /// A workload with the same normal form, reached by another route.
    pub fn twin(&self) -> Option<Workload> {
        Workload::all().find(|other| other.name.strip_suffix("-b") == Some(self.name))
    }

    /// Whether this is the [`twin`](Self::twin) of another workload.
    pub fn is_twin(&self) -> bool {
        self.name.ends_with("-b")
    }

    /// Where its file is.
    pub fn path(&self) -> PathBuf {
        folder().join(format!("workloads/{}.lam", self.name))
    }

    /// Reads its term. Panics if the file is missing or malformed.
    pub fn read(&self, engine: &mut Engine) -> Term {
        Source::open(self.path(), None)
            .and_then(|source| Reader::new().read_one(engine, &source))
            .unwrap_or_else(|error| panic!("{error}"))
    }
}
