//! How results look: for a pipe, which gets one fixed text, or for people, at a terminal or in LaTeX.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use lamnorm_engine::reference::{Branch, Reduction, Strategy};
use lamnorm_engine::{Engine, Limits, Term};
use lamnorm_untyped::{BinderNames, Look, PrintError, Printer, Style, Written, latex};

/// A run of up to so many steps is taken again by substitution, for the sake of its names.
const REPLAY_STEPS: u64 = 1000;
/// That is given up once it has made so many terms.
const REPLAY_TERMS: usize = 50_000;

#[derive(clap::Args, Clone, Copy)]
pub struct NamesFlag {
    /// What binders are called [default: keep on a terminal and in LaTeX, else depth]
    #[arg(long, value_enum, value_name = "HOW")]
    names: Option<Naming>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Naming {
    /// As they are written, with primes where they would capture
    Keep,
    /// a, b, c, ... by their depth
    Depth,
}

#[derive(Clone, Copy)]
pub struct Presentation {
    pub style: Style,
    pub terminal: bool,
    keep: bool,
}

/// A term to print. It may be the twin of a [`Written`], which has its binder names and folded
/// definitions.
#[derive(Clone)]
pub struct Shown {
    pub term: Term,
    pub names: Option<BinderNames>,
}

impl From<Term> for Shown {
    fn from(term: Term) -> Self {
        Shown { term, names: None }
    }
}

/// Whether text for this destination is read by a person.
pub fn is_terminal(output: Option<&Path>) -> bool {
    output.is_none_or(|path| path == "-") && io::stdout().is_terminal()
}

impl NamesFlag {
    /// A `program` is there to be read, wherever it goes.
    pub fn presentation(self, style: Option<Style>, terminal: bool, program: bool) -> Presentation {
        let for_people = terminal || program || style == Some(Style::Latex);
        let keep = self.names.map_or(for_people, |names| names == Naming::Keep);
        Presentation { style: style.unwrap_or_default(), terminal, keep }
    }
}

impl Presentation {
    fn has_names(&self) -> bool {
        matches!(self.style, Style::Auto | Style::Named | Style::Latex)
    }

    /// Whether a trace marks its redexes, and leaves definitions folded.
    pub fn is_for_people(&self) -> bool {
        self.terminal || self.style == Style::Latex
    }

    pub fn keeps_names(&self) -> bool {
        self.keep && self.has_names()
    }

    /// Whether terms must be read as they are written, too.
    pub fn needs_twins(&self) -> bool {
        (self.keep || self.is_for_people()) && self.has_names()
    }

    /// A term before any reduction, complete in itself.
    pub fn unfolded(&self, engine: &mut Engine, term: Term, written: Option<&Written>) -> Shown {
        match written.filter(|_| self.keeps_names()) {
            Some(written) => {
                Shown { term: written.unfolded(engine), names: Some(written.names().clone()) }
            }
            None => term.into(),
        }
    }

    /// The same, but that a person sees the names of definitions.
    pub fn folded(&self, engine: &mut Engine, term: Term, written: Option<&Written>) -> Shown {
        match written.filter(|_| self.is_for_people() && self.has_names()) {
            Some(written) => Shown { term: written.term(), names: Some(written.names().clone()) },
            None => self.unfolded(engine, term, written),
        }
    }

    /// The machine's result for a written term, after so many steps.
    ///
    /// The machine tells which abstraction each of the result's comes from, but to the store
    /// `\x. x` and `\y. y` are one. Substitution tells them apart, and a short run can afford it.
    pub fn result(
        &self,
        engine: &mut Engine,
        result: Term,
        written: Option<&Written>,
        (steps, eta): (u64, bool),
    ) -> Shown {
        let origins = engine.take_origins();
        let is_tree =
            || engine.size(result).tree_nodes.is_some_and(|nodes| nodes <= Look::MAX_NAMED_NODES);
        let Some(written) = written.filter(|_| self.keeps_names() && is_tree()) else {
            return result.into();
        };
        match (steps <= REPLAY_STEPS).then(|| replay(engine, written, result, eta)).flatten() {
            Some(term) => Shown { term, names: Some(written.names().clone()) },
            None => Shown { term: result, names: Some(written.names_by_origin(engine, &origins)) },
        }
    }

    /// Writes a term without ending its line. The subterm at `redex` is marked.
    pub fn write(
        &self,
        engine: &Engine,
        shown: &Shown,
        redex: Option<&[Branch]>,
        out: impl Write,
    ) -> Result<(), PrintError> {
        let is_latex = self.style == Style::Latex;
        let mut look = Look::new().compact(self.terminal && !is_latex);
        if let Some(names) = shown.names.as_ref().filter(|_| self.keep) {
            look = look.names(names);
        }
        if let Some(path) = redex {
            look = match console::colors_enabled() {
                _ if is_latex => look.mark(path, latex::REDEX[0], latex::REDEX[1]),
                true => look.mark(path, "\x1b[4m", "\x1b[24m"),
                false => look.mark(path, "«", "»"),
            };
        }
        Printer::new(self.style).write_with(engine, shown.term, &look, out)
    }

    /// Writes a term, and ends its line if the style has lines.
    pub fn write_line(
        &self,
        engine: &Engine,
        shown: &Shown,
        mut out: impl Write,
    ) -> Result<(), PrintError> {
        self.write(engine, shown, None, &mut out)?;
        if !matches!(self.style, Style::Blc8 | Style::None) {
            writeln!(out)?;
        }
        Ok(())
    }
}

/// The twin of `result`, if normal order reaches it soon.
fn replay(engine: &mut Engine, written: &Written, result: Term, eta: bool) -> Option<Term> {
    let most_terms = engine.term_count() + REPLAY_TERMS;
    let start = written.unfolded(engine);
    if [start, result].iter().any(|&term| engine.size(term).dag_nodes > REPLAY_TERMS as u64) {
        return None;
    }
    let limits =
        Limits::none().with_steps(REPLAY_STEPS).with_memory(2 * engine.memory_bytes() + (16 << 20));
    // A weak or head form is on the way to the normal form, which need not exist.
    [Strategy::Normal, Strategy::Head, Strategy::Name].into_iter().find_map(|strategy| {
        let mut reduction =
            Reduction::new(start, strategy).eta(eta).keep_labels(true).limits(limits);
        while reduction.step(engine).ok()?.is_some() {
            (engine.term_count() <= most_terms).then_some(())?;
        }
        let twin = reduction.term(engine);
        (Written::erase(engine, twin) == result).then_some(twin)
    })
}
