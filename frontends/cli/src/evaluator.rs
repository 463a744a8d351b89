//! Evaluates a term and writes what came of it.

use std::path::Path;

use lamnorm_engine::{Engine, Limits, Size, Stats, SymbolKind, Term, View};
use lamnorm_untyped::{Style, latex};

use crate::choice::one_of;
use crate::failure::Failure;
use crate::input::Entry;
use crate::json::Object;
use crate::method::{MethodFlags, Run};
use crate::output::Sink;
use crate::presentation::{self, NamesFlag, Presentation, Shown};
use crate::trace::Trace;
use crate::watch::{self, Watch};
use crate::{figures, limits, meaning, residual};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct ShowFlags {
    /// The format of the result [default: by the extension of the output, else auto]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Style>(Style::NAMES))]
    pub to: Option<Style>,

    #[command(flatten)]
    names: NamesFlag,

    /// Print what the result encodes: a numeral, boolean, list or tree. With --to, the term as well
    #[arg(long)]
    pub decode: bool,

    /// Print one JSON object a term
    #[arg(long)]
    pub json: bool,

    /// Print size, steps, time and memory to standard error
    #[arg(long)]
    pub stats: bool,
}

/// The figures of one evaluation.
#[derive(Clone, Copy)]
pub struct Figures {
    /// Of the result, if there is one.
    pub size: Option<Size>,
    pub stats: Stats,
}

impl Figures {
    pub fn table(&self) -> String {
        let graph = self.size.map_or_else(String::new, |size| {
            let tree = size.tree_nodes;
            let tree = tree.map_or_else(|| "2^53 or more".into(), figures::count);
            let nodes = figures::count(size.dag_nodes);
            format!("graph nodes  {nodes}\ntree nodes   {tree}\n")
        });
        format!(
            "{graph}β-steps      {}\ntime         {}\npeak memory  {}\nregions      {}\nwork         {}",
            figures::count(self.stats.beta_steps),
            figures::seconds(self.stats.elapsed.as_secs_f64()),
            figures::bytes(self.stats.peak_bytes as u64),
            figures::count(self.stats.regions),
            figures::count(self.stats.work),
        )
    }
}

#[derive(Clone)]
pub struct Evaluator {
    pub method: MethodFlags,
    pub show: ShowFlags,
    pub limits: Limits,
    pub presentation: Presentation,
    /// Whether readings are a remark on the term, which nobody has asked for.
    pub remarks: bool,
}

impl Evaluator {
    pub fn new(
        method: MethodFlags,
        show: ShowFlags,
        limits: Limits,
        output: Option<&Path>,
    ) -> Self {
        let terminal = presentation::is_terminal(output) && !show.json;
        let presentation = show.names.presentation(show.to, terminal, method.residual);
        Evaluator { method, show, limits, presentation, remarks: false }
    }

    /// Whether what is printed has the names of the program's definitions in it.
    pub fn shows_definitions(&self) -> bool {
        self.show.decode || self.show.stats || self.method.residual
    }

    /// Evaluates a term, printing its trace if that is asked for.
    pub fn evaluate(
        &self,
        engine: &mut Engine,
        entry: &Entry,
        sink: &mut dyn Sink,
    ) -> Result<Run<(Term, Shown)>, Failure> {
        if !self.method.trace {
            return Ok(self.method.evaluate(engine, entry, &self.presentation, &self.limits));
        }
        let _watch = Watch::silent(engine.monitor());
        let mut trace = self.trace(engine, entry)?;
        let is_latex = self.presentation.style == Style::Latex;
        if is_latex {
            writeln!(sink, "{}", latex::TRACE[0])?;
        }
        let result = loop {
            trace.write(engine, sink)?;
            match trace.advance(engine) {
                Ok(true) => {}
                Ok(false) => break Ok(trace.term(engine)),
                Err(error) => break Err(error),
            }
        };
        if is_latex {
            writeln!(sink, "{}", latex::TRACE[1])?;
        }
        Ok(Run { result: result.map(|term| (term, term.into())), stats: trace.stats() })
    }

    pub fn trace(&self, engine: &mut Engine, entry: &Entry) -> Result<Trace, Failure> {
        let strategy = self.method.stepwise()?;
        let start = self.presentation.folded(engine, entry.term, entry.written.as_ref());
        Ok(Trace::new(
            self.method.reduction(strategy, &start, &self.limits),
            start,
            self.presentation,
        ))
    }

    /// Writes the result of a run, and its figures if they are asked for.
    pub fn write(
        &self,
        engine: &mut Engine,
        entry: &Entry,
        run: Run<(Term, Shown)>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        if let (Ok((term, _)), false) = (&run.result, self.method.uses_machine())
            && has_built_in_operations(engine, *term)
        {
            sink.note("note: a strategy reduces by β alone, and has left the built-in operations")?;
        }
        let tells = self.show.stats && self.method.uses_machine();
        let attempts = if tells { residual::attempts(engine, entry) } else { Vec::new() };
        let measured = self.show.stats || self.show.json;
        let result = run.result.as_ref().ok().filter(|_| measured);
        let figures =
            Figures { size: result.map(|(term, _)| engine.size(*term)), stats: run.stats };
        let written = match run.result {
            Err(error) => Err(limits::failure(error, &self.limits)),
            Ok((term, shown)) if self.show.json => {
                self.write_json(engine, entry, term, &shown, &figures, sink)
            }
            Ok((term, _)) if self.method.residual && self.presentation.style == Style::Auto => {
                residual::write(engine, entry, term, &self.presentation, sink)
            }
            Ok((term, shown)) => self.write_text(engine, entry, term, &shown, sink),
        };
        let mut told = Ok(());
        if let Err(failure) = &written
            && self.show.json
            && !failure.is_fatal()
        {
            told = object(&figures).failure(failure).effort(&figures.stats).write(sink);
        }
        if self.show.stats {
            told = told.and(sink.note(&[vec![figures.table()], attempts].concat().join("\n")));
        }
        // That a failure could not be written does not hide it.
        written.and(told.map_err(Failure::from))
    }

    fn write_json(
        &self,
        engine: &mut Engine,
        entry: &Entry,
        term: Term,
        shown: &Shown,
        figures: &Figures,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        let mut object = object(figures);
        if self.show.decode {
            let readings =
                serde_json::to_value(meaning::readings(engine, entry, term, &self.limits));
            object = object.field("decoded", readings.expect("a reading is plain data"));
        }
        object.write_with_term(&figures.stats, engine, shown, &self.presentation, sink)
    }

    fn write_text(
        &self,
        engine: &mut Engine,
        entry: &Entry,
        term: Term,
        shown: &Shown,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        let Presentation { terminal, .. } = self.presentation;
        let chosen = terminal.then_some(entry.encoding);
        let readings =
            self.show.decode.then(|| meaning::readings(engine, entry, term, &self.limits));
        let mut value = readings.and_then(|readings| meaning::value(readings, chosen));
        let asked = self.show.decode && !self.remarks && value.is_none();
        let mut up_to_eta =
            meaning::value_up_to_eta(engine, term, entry.encoding).filter(|_| asked);
        if terminal {
            value = value.or(up_to_eta.take().map(String::from));
        }
        // A trace has ended in the term already.
        let style = if self.method.trace { Some(Style::None) } else { self.show.to };
        let takes_comment = matches!(
            style.unwrap_or_default(),
            Style::Auto | Style::Named | Style::Let | Style::DeBruijn | Style::DeBruijn0
        );
        let mut names = None;
        let takes_names = self.method.trace && self.presentation.style != Style::Latex;
        if !entry.definitions.is_empty() && (takes_comment || takes_names) {
            // The comparisons overwrite the engine's peak, by which the next term would know to
            // wait for this one's memory. So the wait comes here.
            watch::await_release(engine.stats().peak_bytes);
            names = meaning::names(engine, entry, term, &self.method.machine, &self.limits);
        }
        if let Some(names) = names.as_ref().filter(|_| self.method.trace) {
            writeln!(sink, "=  {names}")?;
        }
        match (value, style) {
            (value, Some(Style::None)) if self.presentation.style == Style::Latex => {
                value.map_or(Ok(()), |value| sink.note(&value))?;
            }
            (None, Some(Style::None)) if self.show.decode => writeln!(sink, "no known encoding")?,
            (None, Some(Style::None)) => {}
            (Some(value), None | Some(Style::None)) => writeln!(sink, "{value}")?,
            (value, _) if takes_comment => {
                self.presentation.write(engine, shown, None, &mut *sink)?;
                let remarks: Vec<_> = names.into_iter().chain(value).collect();
                let sign = if remarks.is_empty() { "" } else { "  -- " };
                writeln!(sink, "{sign}{}", remarks.join("; "))?;
            }
            (value, _) => {
                self.presentation.write_line(engine, shown, &mut *sink)?;
                value.map_or(Ok(()), |value| sink.note(&value))?;
            }
        }
        Ok(up_to_eta.map_or(Ok(()), |value| sink.note(&format!("note: this is {value}")))?)
    }
}

fn has_built_in_operations(engine: &Engine, term: Term) -> bool {
    let mut views = engine.subterms(term).into_iter().map(|subterm| engine.view(subterm));
    views.any(|view| {
        matches!(
            view,
            View::Symbol(SymbolKind::Eliminator | SymbolKind::Primitive | SymbolKind::Declared)
        )
    })
}

fn object(figures: &Figures) -> Object {
    let mut object = Object::default();
    if let Some(size) = figures.size {
        object = object.field("dag_nodes", size.dag_nodes).field("tree_nodes", size.tree_nodes);
    }
    object.stats(&figures.stats)
}
