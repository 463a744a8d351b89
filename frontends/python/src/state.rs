//! What an engine keeps between queries, and how Python's arguments become its terms.

use std::path::PathBuf;

use lamnorm_encodings::QuoteLabels;
use lamnorm_engine::{Engine, Library, Limits, Term};
use lamnorm_profiler::Program;
use lamnorm_typed::Language;
use lamnorm_untyped::{Lets, Reader, Source, Warning};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::definitions::Definitions;
use crate::failure::{Result, invalid, unreadable};
use crate::graph::{closed, load};
use crate::typed;

#[derive(FromPyObject)]
pub enum Input {
    Graph(PyBackedBytes),
    Text(String),
    File(PathBuf),
}

pub struct State {
    pub engine: Engine,
    reader: Reader,
    lets: Lets,
    pub definitions: Definitions,
    /// Those that Python has not been given yet.
    pub warnings: Vec<Warning>,
}

/// A frozen [`State`], from which each worker starts.
pub struct Shared {
    library: Library,
    reader: Reader,
    lets: Lets,
    definitions: Definitions,
}

impl Shared {
    pub fn worker(&self) -> State {
        let (engine, definitions) = (self.library.worker(), self.definitions.clone());
        State { engine, definitions, ..State::new(self.reader.clone(), self.lets) }
    }
}

impl State {
    pub fn new(reader: Reader, lets: Lets) -> Self {
        let (engine, definitions) = Default::default();
        State { engine, reader, lets, definitions, warnings: Vec::new() }
    }

    pub fn share(&mut self) -> Result<Shared> {
        let (reader, definitions) = (self.reader.clone(), self.definitions.clone());
        Ok(Shared { library: self.engine.share()?, reader, lets: self.lets, definitions })
    }

    /// The pure term of an input. Definitions in a text hold for that text alone.
    pub fn term(&mut self, input: &Input, limits: Limits) -> Result<Term> {
        self.term_by(&mut self.reader.clone(), input, limits)
    }

    fn term_by(&mut self, reader: &mut Reader, input: &Input, limits: Limits) -> Result<Term> {
        match input {
            Input::Graph(graph) => load(&mut self.engine, graph),
            Input::File(path) if Language::of(path).is_some() => {
                typed::term(&mut self.engine, path, limits)
            }
            _ => {
                *reader = reader.clone().limits(limits);
                let term = reader.read_one(&mut self.engine, &source(input)?);
                self.warnings.extend(reader.take_warnings());
                closed(&self.engine, term?)
            }
        }
    }

    /// The terms of an input, with a cost centre around each definition that it makes or imports.
    pub fn program(&mut self, input: &Input, limits: Limits) -> Result<Program> {
        match input {
            Input::Graph(graph) => Ok(Program::of_term("<term>", load(&mut self.engine, graph)?)),
            Input::File(path) if Language::of(path).is_some() => {
                let (language, source) = typed::open(path)?;
                Ok(Program::typed(&mut self.engine, language, &source, limits)?)
            }
            _ => {
                let labels = QuoteLabels::default();
                let mut reader = labels.attach(self.reader.clone().limits(limits));
                let program =
                    Program::untyped(&mut self.engine, &mut reader, &labels, &source(input)?);
                self.warnings.extend(reader.take_warnings());
                Ok(program?)
            }
        }
    }

    /// Takes in all the definitions of an input, or none.
    pub fn include(&mut self, input: &Input, limits: Limits) -> Result<()> {
        let (mut reader, source) = (self.reader.clone().limits(limits), source(input)?);
        let first = reader.terms(&source).next(&mut self.engine);
        self.warnings.extend(reader.take_warnings());
        if let Some(entry) = first.transpose()? {
            let (name, line) = (source.name(), entry.line);
            return Err(unreadable(format_args!("{name}:{line}: a term, not a definition")));
        }
        self.reader = reader;
        Ok(())
    }

    /// As `name = body` in a text, but that a name which is defined already means its old self.
    pub fn define(&mut self, name: &str, input: &Input, limits: Limits) -> Result<()> {
        let (itself, mut reader) = (self.engine.free(name), self.reader.clone());
        let recursive = match self.lets {
            Lets::Plain => false,
            Lets::Recursive => true,
            _ => reader.definition(name).is_none(),
        };
        if recursive {
            reader.define(name, itself);
        }
        let mut body = self.term_by(&mut reader, input, limits)?;
        let engine = &mut self.engine;
        let open = engine.abstract_over(closed(engine, body)?, &[itself]);
        if recursive && open != body {
            let fix = lamnorm_untyped::parse(engine, r"\f. (\x. f (x x)) (\x. f (x x))")?;
            let function = engine.lam(open);
            body = engine.app(fix, function);
        }
        self.definitions.add(engine, name, body)?;
        self.reader.define(name, body);
        Ok(())
    }
}

fn source(input: &Input) -> Result<Source> {
    match input {
        Input::Text(text) => Ok(Source::lam("<text>", text)),
        Input::File(path) => Ok(Source::open(path, None)?),
        Input::Graph(_) => Err(invalid("expected text or a path")),
    }
}
