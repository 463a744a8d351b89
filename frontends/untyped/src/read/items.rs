//! Goes through the items of a text: takes in its definitions and imports, and hands on its terms.

use std::{cell::OnceCell, collections::HashMap, ops::Range, sync::Arc};

use lamnorm_engine::Engine;

use super::{
    Definition, Definitions, Numeracy, Records, Settings,
    lint::{self, Lint},
    lower::{Lowered, Lowering, fold},
};
use crate::{
    Modules, ReadError, Source,
    excerpt::quoted,
    syntax::{Code, Failure, Item, Parser},
};

pub(super) type Module = Arc<Definitions>;

/// The imports of one source. The next source reads its files again, as they may have changed.
pub(super) type Imports = Modules<Module>;

/// What a source shares with everything that it imports.
pub(super) struct Context<'a> {
    pub engine: &'a mut Engine,
    pub settings: &'a mut Settings,
    pub records: &'a mut Records,
    pub imports: &'a mut Imports,
}

pub(super) struct Items<'a> {
    source: &'a Source,
    parser: Parser<'a>,
    /// Set once an import has failed: every name that it defines would pass for a free variable.
    abandoned: bool,
    /// The offset of each definition that could not be read.
    failed: HashMap<&'a str, usize>,
    /// Whether the text has said `@letters`.
    letters: bool,
    /// How many more pairs of names may be compared for a misspelling.
    comparisons: usize,
    /// How far the comments have been looked at.
    scanned: usize,
    quotes: OnceCell<bool>,
}

impl<'a> Items<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            parser: Parser::new(source),
            abandoned: false,
            failed: HashMap::new(),
            letters: false,
            comparisons: lint::MAX_COMPARISONS,
            scanned: 0,
            quotes: OnceCell::new(),
        }
    }

    /// Reads up to the next term or failure.
    pub fn next(
        &mut self,
        context: &mut Context,
        definitions: &mut Definitions,
    ) -> Option<Result<Code<'a>, ReadError>> {
        while !self.abandoned {
            let imported = match self.parse(context, definitions)? {
                Ok(Item::Term(code)) => return Some(Ok(code)),
                Ok(Item::Definition(name, code)) => {
                    match self.define(context, definitions, name, &code) {
                        Ok(()) => continue,
                        Err(error) => {
                            return self.fail(definitions, name, code.opening.start, error);
                        }
                    }
                }
                Ok(Item::Letters) => {
                    self.letters = true;
                    continue;
                }
                Ok(Item::Numerals(name, span)) => match self.choose(context.settings, name, span) {
                    Ok(()) => continue,
                    Err(error) => Err(error),
                },
                Ok(Item::Import(target, span)) => context.import(self.source, target, span),
                Ok(Item::Data(text, offset)) => context.derive(self.source, &text, offset),
                Err(Failure { error, start, defines: Some(name) }) => {
                    return self.fail(definitions, name, start, error);
                }
                Err(Failure { error, .. }) => return Some(Err(error)),
            };
            match imported {
                Ok(module) => {
                    for (name, definition) in &module.named {
                        self.failed.remove(name.as_str());
                        definitions.set(name, definition.clone());
                    }
                }
                Err(error) => {
                    self.abandoned = true;
                    return Some(Err(error));
                }
            }
        }
        None
    }

    fn parse(
        &mut self,
        context: &mut Context,
        definitions: &Definitions,
    ) -> Option<Result<Item<'a>, Failure<'a>>> {
        let limit = context.settings.limits.memory;
        self.parser.allow(limit.map(|limit| limit.saturating_sub(context.engine.memory_bytes())));
        let is_word =
            |word: &str| definitions.get(word).is_some() || definitions.unread.contains(word);
        let letters = self.letters || context.settings.letters;
        let item = self.parser.next(letters.then_some(&is_word));
        if !context.settings.bundled {
            let passed = self.scanned..self.parser.offset();
            self.scanned = passed.end;
            context
                .records
                .warnings
                .add(self.source, lint::preprocessor(self.source.text(), passed));
        }
        item
    }

    fn fail<T>(
        &mut self,
        definitions: &mut Definitions,
        name: &'a str,
        offset: usize,
        error: ReadError,
    ) -> Option<Result<T, ReadError>> {
        self.failed.insert(name, offset);
        if definitions.get(name).is_none() {
            definitions.unread.insert_mut(name.to_owned());
        }
        Some(Err(error))
    }

    fn choose(
        &self,
        settings: &mut Settings,
        name: &str,
        span: Range<usize>,
    ) -> Result<(), ReadError> {
        let Some((numerals, derive)) = settings.encodings.get(&name.to_lowercase()).cloned() else {
            let names: Vec<_> = settings.encodings.keys().map(String::as_str).collect();
            let error = ReadError::syntax(format!("{} is not an encoding", quoted(name)));
            let help = match names.is_empty() {
                true => "this reader has no choice of encodings".to_owned(),
                false => format!("the encodings are {}", names.join(", ")),
            };
            return Err(error.with_help(help).at(self.source, span));
        };
        if !settings.fixed_numerals {
            (settings.numerals, settings.derive) = (numerals, Some(derive));
        }
        Ok(())
    }

    fn define(
        &mut self,
        context: &mut Context,
        definitions: &mut Definitions,
        name: &str,
        code: &Code,
    ) -> Result<(), ReadError> {
        if definitions.pinned.contains(name) {
            return Ok(());
        }
        let mut definition = self.build(context, definitions, code)?;
        if context.settings.keep_names {
            definition.twin = fold(context.engine, name, definition.twin);
        }
        self.failed.remove(name);
        definitions.set(name, definition);
        Ok(())
    }

    /// What a term or the right-hand side of a definition means.
    pub fn build(
        &mut self,
        context: &mut Context,
        definitions: &mut Definitions,
        code: &Code,
    ) -> Result<Definition, ReadError> {
        let (source, settings) = (self.source, &*context.settings);
        let (engine, records, failed) = (&mut *context.engine, &mut *context.records, &self.failed);
        let lowered =
            Lowering { engine, settings, records, definitions, failed, source, code }.run()?;
        let Lowered { term, twin, recursive, is_plain } = lowered;
        if settings.bundled {
            let numeracy = Numeracy::of_library(settings.library_encoding.clone());
            return Ok(Definition { term, twin, recursive, numeracy, interprets: false });
        }
        let interprets = !code.heads.is_empty() && lint::matches_quotation(code);
        let (text, parser, quotes) = (source.text(), &self.parser, &self.quotes);
        let letters = self.letters || settings.letters;
        let is_code_page = source.is_code_page();
        let lint =
            Lint { text, code, settings, definitions, parser, letters, is_code_page, quotes };
        let verdict = lint.run(is_plain, &mut self.comparisons);
        records.warnings.add(source, verdict.doubts);
        if let Some(head) = code.heads.first().filter(|head| head.top_level) {
            let name = code.spelling(head.name);
            definitions.awaited.remove_mut(name);
            for free in verdict.unremarked {
                definitions.awaited.insert_mut(code.spelling(free).into(), (name.into(), term));
            }
        }
        Ok(Definition { term, twin, recursive, numeracy: verdict.numeracy, interprets })
    }
}
