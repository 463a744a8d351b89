//! From a source to terms.

mod blc;
mod definitions;
mod imports;
mod items;
mod lint;
mod lower;
mod numerals;
mod reader;
mod scope;
mod terms;

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use lamnorm_engine::{Engine, Limits, Term};

use crate::{Centre, Lets, ReadError, Source, warning::Warnings, written::Labels};
use definitions::{Definition, Definitions, Numeracy};
pub use numerals::Numerals;
pub use reader::Reader;
pub use terms::{Program, Terms};

/// A term of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Self-contained: the definitions that it uses stand in it as shared subterms.
    pub term: Term,
    /// The line on which it starts, counted from 1.
    pub line: usize,
}

/// Reads `.lam` text that holds exactly one term, with the settings of [`Reader::new`].
pub fn parse(engine: &mut Engine, text: &str) -> Result<Term, ReadError> {
    Reader::new().read_one(engine, &Source::lam("<input>", text))
}

type Quote = dyn Fn(&mut Engine, Term) -> Term + Send + Sync;
type Derive = dyn Fn(&str) -> Result<String, (Range<usize>, String)> + Send + Sync;

#[derive(Clone)]
struct Settings {
    lets: Lets,
    numerals: Arc<dyn Numerals>,
    quote: Option<Arc<Quote>>,
    derive: Option<Arc<Derive>>,
    /// What `@numerals` can choose from.
    encodings: BTreeMap<String, (Arc<dyn Numerals>, Arc<Derive>)>,
    fixed_numerals: bool,
    libraries: BTreeMap<String, &'static str>,
    file_imports: bool,
    cost_centres: bool,
    branch_centres: bool,
    limits: Limits,
    letters: bool,
    integers: bool,
    closed: bool,
    keep_names: bool,
    redefinition: bool,
    /// Whether the text is a library's or derived, and so not the user's to mend.
    bundled: bool,
    /// The encoding whose library the text is.
    library_encoding: Option<Arc<str>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            lets: Lets::Strict,
            numerals: Arc::new(numerals::Church),
            quote: None,
            derive: None,
            encodings: BTreeMap::new(),
            fixed_numerals: false,
            libraries: BTreeMap::new(),
            file_imports: true,
            cost_centres: false,
            branch_centres: false,
            limits: Limits::none(),
            letters: false,
            integers: false,
            closed: false,
            keep_names: false,
            redefinition: false,
            bundled: false,
            library_encoding: None,
        }
    }
}

/// What reading leaves behind, beside terms and definitions.
#[derive(Clone, Default)]
struct Records {
    centres: Vec<Centre>,
    labels: Labels,
    warnings: Warnings,
}

/// Makes sure that `nodes` more fit beside `own_bytes` of the reader's, since the engine's builders
/// cannot fail.
fn reserve(
    engine: &mut Engine,
    nodes: usize,
    own_bytes: usize,
    limits: &Limits,
) -> Result<(), ReadError> {
    let mut limits = *limits;
    limits.memory = limits.memory.map(|limit| limit.saturating_sub(own_bytes));
    engine.reserve(nodes as u64, &limits).map_err(ReadError::too_large)
}
