//! A text as statements. After one that cannot be read, reading goes on at the next.

use bumpalo::Bump;

use super::{Grammar, Parser};
use crate::kit::lexer::{Token, tokens};
use crate::kit::recovery::MAX_ERRORS;
use crate::kit::syntax::{Declares, Site, Statement};
use crate::kit::{Error, Name, Result, Symbol};

/// The words that start a statement, and stand nowhere else.
const OPENERS: [Symbol; 4] = ["decl", "import", "assert", "print"];

pub(in crate::kit) struct Written<'a, F> {
    pub statement: Statement<'a, F>,
    pub declares: Declares<'a>,
    /// Whether it is a `decl` whose value has the name being declared.
    pub mentions_itself: bool,
}

pub(in crate::kit) struct Parsed<'a, F> {
    pub statements: Vec<Written<'a, F>>,
    pub errors: Vec<Error>,
    pub sites: Vec<Site>,
}

pub(in crate::kit) fn parse<'a, F: Copy>(
    text: &'a str,
    file: usize,
    grammar: Grammar<'a, F>,
    arena: &'a Bump,
) -> Parsed<'a, F> {
    let mut parser = Parser::new(text, file, grammar, arena);
    let (mut statements, mut errors) = (Vec::new(), Vec::new());
    while parser.peek() != Token::End && errors.len() <= MAX_ERRORS {
        let first = parser.next;
        let statement = parser.statement().and_then(|statement| {
            if parser.peek() == Token::End || parser.eat(";") {
                return Ok(statement);
            }
            let error = parser.expected("`;`");
            if !parser.at_opener() {
                return Err(error);
            }
            errors.push(error.note("help", "the statement before this one lacks its `;`"));
            Ok(statement)
        });
        let statement = statement.unwrap_or_else(|error| {
            let hint = parser.slip(first).filter(|_| !error.has_help());
            errors.push(error.help(hint));
            parser.skip_statement(first);
            Statement::Unreadable
        });
        let declares = parser.declares(first, &statement);
        let mentions_itself = matches!(declares, Declares::Name(name)
            if parser.names_since(first).filter(|&other| other == name).nth(1).is_some());
        statements.push(Written { statement, declares, mentions_itself });
    }
    Parsed { statements, errors, sites: parser.sites }
}

/// Whether `text` is the start of a statement, and lacks more than its `;`.
pub(in crate::kit) fn is_incomplete<'a, F: Copy>(
    text: &'a str,
    grammar: Grammar<'a, F>,
    arena: &'a Bump,
) -> bool {
    let mut parser = Parser::new(text, 0, grammar, arena);
    while parser.peek() != Token::End {
        if parser.statement().is_err() {
            return parser.peek() == Token::End;
        }
        if !parser.eat(";") {
            break;
        }
    }
    false
}

impl<'a, F: Copy> Parser<'a, F> {
    fn new(text: &'a str, file: usize, grammar: Grammar<'a, F>, arena: &'a Bump) -> Self {
        let tokens = tokens(text, file, &grammar.lexicon());
        let (heights, sites) = (Vec::new(), Vec::new());
        Parser { text, grammar, arena, tokens, next: 0, depth: 0, heights, sites }
    }

    fn statement(&mut self) -> Result<Statement<'a, F>> {
        // Before anything but a string, `load` is a name like any other.
        let loads =
            matches!(self.tokens[self.next..], [(Token::Name("load"), _), (Token::Text(_), _), ..]);
        self.next += usize::from(loads);
        if loads || self.eat("import") {
            if let (Token::Text(text), span) = self.tokens[self.next] {
                self.next += 1;
                return Ok(Statement::ImportFile(Name { text, span }));
            }
            let name = self.optional_name();
            return name
                .map(Statement::ImportLibrary)
                .ok_or_else(|| self.expected("a library or a \"path\""));
        }
        if self.eat("decl") {
            return self.declaration("decl").map(Statement::Declare);
        }
        if self.eat("print") {
            return self.expression().map(Statement::Print);
        }
        if self.eat(":") {
            return self.query();
        }
        let asserted = self.eat("assert");
        let left = self.expression()?;
        let equal = self.eat("≡");
        if equal || self.eat("≢") {
            Ok(Statement::Assert { left, equal, right: self.expression()? })
        } else if asserted {
            Err(self.expected("`≡` or `≢`"))
        } else {
            Ok(Statement::Print(left))
        }
    }

    /// A query starts with `:`, so it reserves no word.
    fn query(&mut self) -> Result<Statement<'a, F>> {
        let Token::Name(word @ ("type" | "defs")) = self.peek() else {
            return Err(self.expected("a query, `:type e` or `:defs library`"));
        };
        self.next += 1;
        match word {
            "type" => self.expression().map(Statement::Classify),
            _ => Ok(Statement::List(self.optional_name())),
        }
    }

    fn at_opener(&self) -> bool {
        OPENERS.into_iter().any(|opener| self.at(opener))
    }

    /// Goes to the next opener that starts a line or follows a `;`, or to whatever else follows a
    /// `;` outside braces. The statement that could not be read starts at `first`.
    fn skip_statement(&mut self, first: usize) {
        self.heights.clear();
        let (failed, mut braces) = (self.next, 0);
        self.next = first;
        while self.peek() != Token::End {
            braces += i32::from(self.at("{")) - i32::from(self.at("}"));
            let (ends, passed) = (self.at(";"), self.span());
            self.next += 1;
            let gap = self.text.get(passed.end..self.span().start).unwrap_or_default();
            let opens = self.at_opener() && (ends || gap.contains(['\n', '\r']));
            if opens && self.next >= failed || ends && braces <= 0 && self.next > failed {
                return;
            }
        }
    }

    fn declares(&self, first: usize, statement: &Statement<'a, F>) -> Declares<'a> {
        match (self.tokens[first].0, statement) {
            (Token::Symbol("import"), _) | (_, Statement::ImportFile(_)) => Declares::Anything,
            // The lexer has passed over the rest of that line, with whatever it declares.
            (Token::Flaw(_), _) => Declares::Anything,
            (Token::Symbol("decl"), _) => {
                self.names_since(first).next().map_or(Declares::Nothing, Declares::Name)
            }
            (Token::Symbol("assert" | "print" | ":"), _) => Declares::Nothing,
            (Token::Symbol(word), _) if self.grammar.keywords.contains(&word) => {
                Declares::SomeOf(self.names_since(first).collect())
            }
            (_, Statement::Unreadable) => Declares::SomeOf(self.names_since(first).collect()),
            _ => Declares::Nothing,
        }
    }

    fn names_since(&self, first: usize) -> impl Iterator<Item = &'a str> {
        self.tokens[first..self.next].iter().filter_map(|(token, _)| match token {
            Token::Name(name) => Some(*name),
            _ => None,
        })
    }
}
