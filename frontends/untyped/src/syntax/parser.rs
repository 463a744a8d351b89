//! Splits a text into top-level items, and goes on after one that fails.

use std::{collections::HashMap, iter, ops::Range};

use super::{
    Code, MAX_ITEM_BYTES, Words,
    layout::Layout,
    term::TermParser,
    token::{Kind, Token},
};
use crate::{Format, ReadError, Source};

pub(crate) enum Item<'a> {
    Term(Code<'a>),
    Definition(&'a str, Code<'a>),
    /// What to import, and where that stands.
    Import(&'a str, Range<usize>),
    /// A `data` declaration with its comments blanked, and its offset.
    Data(String, usize),
    /// `@numerals NAME`, and where the name stands.
    Numerals(&'a str, Range<usize>),
    /// `@letters`
    Letters,
}

pub(crate) struct Failure<'a> {
    pub error: ReadError,
    /// The offset of the item.
    pub start: usize,
    /// The name that it would have defined.
    pub defines: Option<&'a str>,
}

pub(crate) struct Parser<'a> {
    source: &'a Source,
    layout: Layout<'a>,
    token: Token<'a>,
    max_bytes: u64,
    /// Whether more text may follow, so that a `let` without `in` is not yet a definition.
    awaiting_in: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            layout: Layout::new(source.text()),
            token: Token::at(source.text(), 0),
            max_bytes: MAX_ITEM_BYTES,
            awaiting_in: false,
        }
    }

    pub fn awaiting_in(self) -> Self {
        Self { awaiting_in: true, ..self }
    }

    /// A parser of the same text, from its start.
    pub fn restarted(&self) -> Self {
        Self { max_bytes: self.max_bytes, ..Self::new(self.source) }
    }

    /// How far the text has been read.
    pub fn offset(&self) -> usize {
        self.token.start
    }

    /// The names that the text defines at its top level, each with its last offset.
    pub fn defined_names(&self) -> &HashMap<String, usize> {
        self.layout.defined_names()
    }

    /// The next item. With `words`, each letter is a name.
    pub fn next(&mut self, words: Words) -> Option<Result<Item<'a>, Failure<'a>>> {
        while self.token.kind == Kind::Semicolon {
            self.token = self.token.next(self.source.text());
        }
        (self.token.kind != Kind::End).then(|| self.item(words))
    }

    /// Sets how much memory parsing an item may take.
    pub fn allow(&mut self, bytes: Option<usize>) {
        self.max_bytes = bytes.map_or(MAX_ITEM_BYTES, |bytes| MAX_ITEM_BYTES.min(bytes as u64));
    }

    /// `import`, `data` and `rec` are keywords only where a variable would be unusual or wrong.
    fn item(&mut self, words: Words) -> Result<Item<'a>, Failure<'a>> {
        let text = self.source.text();
        let named = self.source.format() == Format::Lam;
        if named
            && !self.awaiting_in
            && self.layout.is_let_without_in(self.token)
            && self.layout.starts_definition(self.token.next(text))
        {
            self.token = self.token.next(text);
        }
        let first = self.token;
        let second = first.next(text);
        let defining = named && self.layout.starts_definition(first);
        let has_operand = !second.starts_line
            && matches!(second.kind, Kind::Name | Kind::Quoted | Kind::Dot | Kind::Unknown);
        match first.text {
            "import" if named && has_operand && !defining => Ok(self.import(second)),
            "@" if named && has_operand && second.start == first.end() => self.directive(second),
            "data" if has_operand && defining => Ok(self.data()),
            "rec" if has_operand && defining => self.code(Some(second.text), words),
            _ => self.code(defining.then_some(first.text), words),
        }
    }

    fn code(&mut self, defines: Option<&'a str>, words: Words) -> Result<Item<'a>, Failure<'a>> {
        let layout = &self.layout;
        // A word that is defined only further on is a mistake to warn of, not a row of letters.
        let is_word = |word: &str| {
            words.is_some_and(|known| known(word)) || layout.defined_names().contains_key(word)
        };
        let words = words.and(Some(&is_word as _));
        let mut parser = TermParser::new(self.source, layout, self.token, self.max_bytes, words);
        let outcome = parser.run(defines.is_some());
        let (code, stop) = parser.finish();
        if let Err(error) = outcome {
            let defines = defines.or_else(|| self.layout.meant_to_define(self.token));
            return Err(self.fail(error, stop.start, defines));
        }
        self.token = stop;
        Ok(match defines {
            Some(name) => Item::Definition(name, code),
            None => Item::Term(code),
        })
    }

    fn fail(&mut self, error: ReadError, fault: usize, defines: Option<&'a str>) -> Failure<'a> {
        let start = self.token.start;
        self.token = self.layout.next_item(self.token, fault);
        Failure { error, start, defines }
    }

    /// Without quotes, the target is the rest of the line up to a comment or a `;`. Within a path,
    /// `//` is no comment.
    fn import(&mut self, target: Token<'a>) -> Item<'a> {
        let text = self.source.text();
        let mut span = target.span();
        if target.kind != Kind::Quoted {
            let rest = &text[target.start..];
            let stops = ["\n", ";", "#", "--", " //", "\t//", " /*", "\t/*"];
            let stops_at = |&at: &usize| stops.iter().any(|stop| rest[at..].starts_with(stop));
            let end = rest.char_indices().map(|(at, _)| at).find(stops_at).unwrap_or(rest.len());
            span.end = span.start + rest[..end].trim_end().len();
        }
        self.token = Token::at(text, span.end);
        Item::Import(text[span.clone()].trim_matches('"'), span)
    }

    /// What follows `@`.
    fn directive(&mut self, word: Token<'a>) -> Result<Item<'a>, Failure<'a>> {
        let text = self.source.text();
        let operand = word.next(text);
        let (item, last) = match word.text {
            "letters" => (Item::Letters, word),
            "numerals" if operand.kind == Kind::Name && !operand.starts_line => {
                (Item::Numerals(operand.text, operand.span()), operand)
            }
            _ => {
                let error = ReadError::syntax("this is not a setting")
                    .with_help("the settings are `@numerals ENCODING` and `@letters`")
                    .at(self.source, self.token.start..word.end());
                return Err(self.fail(error, word.start, None));
            }
        };
        self.token = last.next(text);
        Ok(item)
    }

    fn data(&mut self) -> Item<'a> {
        let start = self.token.start;
        let mut declaration = String::new();
        loop {
            let gap = self.token.start - start - declaration.len();
            declaration.extend(iter::repeat_n(' ', gap));
            declaration.push_str(if self.token.kind == Kind::Equals {
                "="
            } else {
                self.token.text
            });
            self.token = self.token.next(self.source.text());
            if self.token.at_margin || matches!(self.token.kind, Kind::Semicolon | Kind::End) {
                return Item::Data(declaration, start);
            }
        }
    }
}
