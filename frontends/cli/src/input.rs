//! Where terms come from, and how they are read.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::vec;

use lamnorm_encodings::Encoding;
use lamnorm_engine::{Engine, Limits, Term};
use lamnorm_typed::{Goal, Language, Settings};
use lamnorm_untyped::{Format, Lets, Reader, Source, Warning, Written};

use crate::choice::one_of;
use crate::failure::Failure;
use crate::messages::WarningFlags;
use crate::numerals::{self, Numerals};
use crate::presentation::Presentation;
use crate::watch::Watch;
use crate::{typed, usage};

/// How many definitions a result is compared with, to give it a name.
const MAX_NAMED_DEFINITIONS: usize = 1000;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading")]
pub struct SyntaxFlags {
    /// The format of the input [default: by its extension, else lam]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Format>(Format::NAMES))]
    pub from: Option<Format>,

    /// The encoding of numerals and of data declarations, or a .lam file with one [default: church]
    #[arg(long, visible_alias = "encoding", value_name = "ENCODING", value_parser = numerals::parser())]
    pub numerals: Option<Numerals>,

    /// What a definition means by its own name [default: strict]
    #[arg(long = "let", value_name = "MEANING", value_parser = one_of::<Lets>(Lets::NAMES))]
    lets: Option<Lets>,

    /// Make each letter a name, as textbooks do: λxy.xy is \x y. x y
    #[arg(long)]
    letters: bool,

    #[command(flatten)]
    pub warnings: WarningFlags,
}

impl SyntaxFlags {
    pub fn numerals(&self) -> Numerals {
        self.numerals.clone().unwrap_or_default()
    }

    /// A reader that may still need [`Numerals::load`].
    pub fn reader(&self, limits: &Limits) -> Reader {
        self.numerals()
            .reader()
            .lets(self.lets.unwrap_or_default())
            .letters(self.letters)
            .limits(*limits)
    }

    /// The file at `path`, or standard input for `-`.
    pub fn source(&self, path: &Path) -> Result<Source, Failure> {
        if path != "-" {
            return open(path, self.from);
        }
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(self.source_of(STDIN, &bytes))
    }

    /// The terms of a file, or of standard input for `-`.
    pub fn file(&self, path: &Path, limits: &Limits) -> Result<Input, Failure> {
        let frontend = match self.language(path) {
            Some(language) => Frontend::Typed(language, *limits),
            None => self.untyped(limits),
        };
        Ok(Input::new(frontend, self.source(path)?))
    }

    /// For the commands that take no typed program.
    pub fn expect_untyped(&self, path: &Path) -> Result<(), Failure> {
        self.language(path).map_or(Ok(()), |language| {
            let message = format_args!(
                "this is a program in {}, not an untyped one\n\
                 help: `lamnorm check`, `norm` and `translate` take it",
                language.name()
            );
            Err(Failure::usage(message).at(path.display()))
        })
    }

    /// The typed calculus of a file, unless the flags say how to read it.
    pub fn language(&self, path: &Path) -> Option<&'static Language> {
        Language::of(path).filter(|_| self.from.is_none())
    }

    /// The terms of a command-line argument.
    pub fn text(&self, text: &str, limits: &Limits) -> Input {
        let source = self.source_of("-e", text.as_bytes());
        Input::new(self.untyped(limits), source)
    }

    fn untyped(&self, limits: &Limits) -> Frontend {
        Frontend::Untyped(Box::new(self.reader(limits)), self.numerals(), *limits)
    }

    fn source_of(&self, name: &str, bytes: &[u8]) -> Source {
        Source::new(name, bytes, self.from.unwrap_or(Format::Lam))
    }
}

/// The file at `path`.
pub fn open(path: &Path, format: Option<Format>) -> Result<Source, Failure> {
    Source::open(path, format).map_err(|error| match usage::term_for_file(path) {
        Some(help) => Failure::from(error).with_help(help),
        None => error.into(),
    })
}

/// The name of standard input in messages.
pub const STDIN: &str = "<stdin>";

/// A failure to read standard input.
pub fn unreadable(error: io::Error) -> Failure {
    Failure::usage(format_args!("cannot read standard input: {error}"))
}

/// `FILE | - | -e TERM`
#[derive(clap::Args)]
pub struct InputFlags {
    /// A file of terms, or - for standard input [default: standard input, if it is not a terminal]
    pub file: Option<PathBuf>,

    /// Read this text instead of a file
    #[arg(short, long, value_name = "TERM", conflicts_with = "file", allow_hyphen_values = true)]
    expression: Option<String>,
}

impl InputFlags {
    pub fn load(&self, syntax: &SyntaxFlags, limits: &Limits) -> Result<Input, Failure> {
        match (&self.expression, &self.file) {
            (Some(text), _) => Ok(syntax.text(text, limits)),
            (None, Some(path)) => syntax.file(path, limits),
            (None, None) if !io::stdin().is_terminal() => syntax.file(Path::new("-"), limits),
            (None, None) => Err(Failure::usage(
                "no input\nhelp: give a FILE, -e TERM, or - for standard input; or try `lamnorm repl`",
            )),
        }
    }
}

/// Text that belongs to no engine yet: each thread can read a clone into its own.
#[derive(Clone)]
pub struct Input {
    frontend: Frontend,
    source: Source,
    arguments: Vec<Source>,
    /// Whether each entry lists the definitions before it.
    lists_definitions: bool,
    /// Whether each entry has a copy of the reader.
    has_readers: bool,
}

#[derive(Clone)]
enum Frontend {
    Untyped(Box<Reader>, Numerals, Limits),
    Typed(&'static Language, Limits),
}

/// The terms of an [`Input`], one at a time.
pub enum Terms<'a> {
    Untyped {
        file: &'a str,
        terms: lamnorm_untyped::Terms<'a>,
        lists_definitions: bool,
        has_readers: bool,
    },
    Listed(vec::IntoIter<Result<Entry, Failure>>),
}

/// A term, and where it begins.
pub struct Entry {
    pub term: Term,
    /// `file:line`
    pub place: String,
    pub written: Option<Written>,
    /// The encoding of its numerals.
    pub encoding: Encoding,
    /// The definitions that may give its result a name.
    pub definitions: Vec<(String, Term)>,
    /// What has read it, and knows its datatypes.
    pub reader: Option<Reader>,
}

impl Entry {
    /// The term that `reader` has just read.
    pub fn read(reader: &Reader, term: Term, at: (&str, usize), lists_definitions: bool) -> Entry {
        let entry = Entry::without_reader(reader, term, at, lists_definitions);
        Entry { reader: Some(reader.clone()), ..entry }
    }

    fn without_reader(
        reader: &Reader,
        term: Term,
        (file, line): (&str, usize),
        lists_definitions: bool,
    ) -> Entry {
        let listed = if lists_definitions { MAX_NAMED_DEFINITIONS } else { 0 };
        let definitions = reader.definitions().take(listed);
        Entry {
            term,
            place: format!("{file}:{line}"),
            written: reader.written(),
            encoding: encoding(reader),
            definitions: definitions.map(|(name, term)| (name.to_owned(), term)).collect(),
            reader: None,
        }
    }
}

/// The encoding that the flags, or else `@numerals`, have given a reader.
pub fn encoding(reader: &Reader) -> Encoding {
    reader.numerals_name().and_then(|name| name.parse().ok()).unwrap_or_default()
}

impl Input {
    fn new(frontend: Frontend, source: Source) -> Input {
        Input {
            frontend,
            source,
            arguments: Vec::new(),
            lists_definitions: false,
            has_readers: false,
        }
    }

    /// Reads what it takes to present the terms so.
    pub fn presented(mut self, presentation: &Presentation) -> Input {
        if let Frontend::Untyped(reader, ..) = &mut self.frontend {
            **reader = std::mem::take(&mut **reader).keep_names(presentation.needs_twins());
        }
        Input { lists_definitions: presentation.terminal, ..self }
    }

    /// Gives each entry the reader that knows its definitions.
    pub fn with_readers(self, has_readers: bool) -> Input {
        Input { has_readers, ..self }
    }

    /// Applies each term to these, which are in `.lam` syntax.
    pub fn applied_to(self, arguments: &[String]) -> Result<Input, Failure> {
        if let Some(file) = arguments.iter().find(|word| Format::of_path(word.as_ref()).is_some()) {
            return Err(Failure::usage(format_args!(
                "{file} is a second file, and only one is read"
            ))
            .with_help(
                "what follows the file are terms to apply its term to; `import` reads another file",
            ));
        }
        if matches!(self.frontend, Frontend::Typed(..)) && !arguments.is_empty() {
            return Err(Failure::usage("a typed program takes no arguments").at(self.name()));
        }
        let source =
            |(text, number): (&String, u32)| Source::lam(&format!("<argument {number}>"), text);
        Ok(Input { arguments: arguments.iter().zip(1..).map(source).collect(), ..self })
    }

    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// The failure for an input in which no term was found.
    pub fn empty(&self) -> Failure {
        Failure::usage(
            "there is no term here\nhelp: after the definitions, write a term on a line of its own",
        )
        .at(self.name())
    }

    /// Every term or failure, of which there must be one.
    pub fn all(
        &mut self,
        engine: &mut Engine,
        warnings: WarningFlags,
    ) -> Result<Vec<Result<Entry, Failure>>, Failure> {
        let mut terms = self.terms(engine);
        let all: Vec<_> = std::iter::from_fn(|| terms.next(engine)).collect();
        warnings.report(terms.take_warnings())?;
        if all.is_empty() { Err(self.empty()) } else { Ok(all) }
    }

    /// A typed program is checked here as a whole, and its terms lose their types.
    pub fn terms(&mut self, engine: &mut Engine) -> Terms<'_> {
        let (language, limits) = match &mut self.frontend {
            Frontend::Typed(language, limits) => (language, limits),
            Frontend::Untyped(reader, numerals, limits) => {
                match std::mem::take(numerals).load(engine, std::mem::take(reader), limits) {
                    Ok(loaded) => **reader = loaded,
                    Err(failure) => return Terms::Listed(vec![Err(failure)].into_iter()),
                }
                let terms = reader.terms(&self.source).applied_to(&self.arguments);
                let (file, lists_definitions) = (self.source.name(), self.lists_definitions);
                return Terms::Untyped {
                    file,
                    terms,
                    lists_definitions,
                    has_readers: self.has_readers,
                };
            }
        };
        let _watch = Watch::start(engine.monitor());
        let settings = Settings::new().erased(true).limits(*limits);
        let entry = |Goal { term, place, .. }| {
            Ok(Entry {
                term,
                place: format!("{}:{}", place.file, place.line),
                written: None,
                encoding: Encoding::default(),
                definitions: Vec::new(),
                reader: None,
            })
        };
        let entries = match language.lower(engine, &self.source, &settings) {
            Ok(program) => program.goals.into_iter().map(entry).collect(),
            Err(diagnostic) => vec![Err(typed::failure(diagnostic, limits))],
        };
        Terms::Listed(entries.into_iter())
    }
}

impl Terms<'_> {
    pub fn next(&mut self, engine: &mut Engine) -> Option<Result<Entry, Failure>> {
        match self {
            Terms::Listed(entries) => entries.next(),
            Terms::Untyped { file, terms, lists_definitions, has_readers } => {
                let read = if *has_readers { Entry::read } else { Entry::without_reader };
                let entry = terms.next(engine)?.map_err(Failure::from);
                Some(
                    entry.map(|it| {
                        read(terms.reader(), it.term, (file, it.line), *lists_definitions)
                    }),
                )
            }
        }
    }

    /// The warnings about what has been read since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        match self {
            Terms::Listed(_) => Vec::new(),
            Terms::Untyped { terms, .. } => terms.take_warnings(),
        }
    }

    /// Passes over what `next` would give, and over its warnings.
    pub fn skip(&mut self, engine: &mut Engine) {
        match self {
            Terms::Listed(entries) => _ = entries.next(),
            Terms::Untyped { terms, .. } => _ = terms.skip(engine),
        }
        self.take_warnings();
    }
}
