//! The surface language, and its parser.

use std::collections::HashMap;

use bumpalo::Bump;

/// How deep a term may be. `main` makes a stack that is large enough.
const MAX_DEPTH: u32 = 50_000;

/// A position in [`Parser::names`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name(pub u32);

impl Name {
    /// `_`, which no term can mention.
    pub const NONE: Name = Name(0);
}

/// `(x : A) -> B`, `{x : A} -> B` and `(x : A) * B`. The first two also tell apart the abstractions and
/// the applications that go with them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Former {
    Explicit,
    Implicit,
    Sum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Constant {
    Universe,
    Unit,
    Tt,
    Pair,
    First,
    Second,
}

pub type Expr<'a> = &'a Form<'a>;

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Name(Name),
    /// `U`, `Unit` or `tt`.
    Constant(Constant),
    Hole,
    Lambda(Former, Name, Expr<'a>),
    Apply(Former, Expr<'a>, Expr<'a>),
    Product(Former, Name, Expr<'a>, Expr<'a>),
    Pair(Expr<'a>, Expr<'a>),
    Project(Constant, Expr<'a>),
    Let(Name, Option<Expr<'a>>, Expr<'a>, Expr<'a>),
}

#[derive(Clone, Copy)]
pub enum Command<'a> {
    /// `def x : A = t;`, where the type may be left out.
    Define(Name, Option<Expr<'a>>, Expr<'a>),
    /// `axiom x : A;`
    Assume(Name, Expr<'a>),
    /// `eval t;`
    Evaluate(Expr<'a>),
}

type Parsed<T> = Result<T, String>;

pub struct Parser<'a> {
    arena: &'a Bump,
    pub names: Vec<&'a str>,
    numbers: HashMap<&'a str, Name>,
    /// The text from the next token on.
    rest: &'a str,
    line: usize,
    depth: u32,
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

fn token(text: &str) -> &str {
    let length = match text.find(|c| !is_letter(c)) {
        Some(0) if ["->", ".1", ".2"].iter().any(|&long| text.starts_with(long)) => 2,
        Some(0) => text.ceil_char_boundary(1),
        end => end.unwrap_or(text.len()),
    };
    &text[..length]
}

impl<'a> Parser<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let numbers = HashMap::from([("_", Name::NONE)]);
        Parser { arena, names: vec!["_"], numbers, rest: "", line: 1, depth: 0 }
    }

    /// The commands of `text`, each with its line.
    pub fn program(&mut self, text: &'a str) -> Parsed<Vec<(usize, Command<'a>)>> {
        (self.rest, self.line) = (text.trim_start_matches('\u{feff}'), 1);
        self.skip(0);
        let mut commands = Vec::new();
        while !self.rest.is_empty() {
            let (line, command) = (self.line, self.command());
            commands.push((line, command.map_err(|error| format!("line {}: {error}", self.line))?));
        }
        Ok(commands)
    }

    fn command(&mut self) -> Parsed<Command<'a>> {
        let command = if self.eat("eval") {
            Command::Evaluate(self.term()?)
        } else if self.eat("axiom") {
            Command::Assume(self.name()?, self.expect(":")?.term()?)
        } else {
            let (name, ty, body) = self.expect("def")?.definition()?;
            Command::Define(name, ty, body)
        };
        self.expect(";").map(|_| command)
    }

    fn definition(&mut self) -> Parsed<(Name, Option<Expr<'a>>, Expr<'a>)> {
        Ok((self.name()?, self.annotation()?, self.expect("=")?.term()?))
    }

    fn annotation(&mut self) -> Parsed<Option<Expr<'a>>> {
        self.eat(":").then(|| self.term()).transpose()
    }

    fn term(&mut self) -> Parsed<Expr<'a>> {
        let outside = self.depth;
        self.descend()?;
        let form = if self.eat("\\") {
            self.lambda()?
        } else if self.eat("let") {
            let (name, ty, value) = self.definition()?;
            Form::Let(name, ty, value, self.expect(";")?.term()?)
        } else if self.is_at_binder() {
            self.telescope()?
        } else {
            let left = self.application()?;
            match self.former() {
                Some(former) => Form::Product(former, Name::NONE, left, self.term()?),
                None => {
                    self.depth = outside;
                    return Ok(left);
                }
            }
        };
        self.depth = outside;
        Ok(self.arena.alloc(form))
    }

    /// `x {y} z. t`
    fn lambda(&mut self) -> Parsed<Form<'a>> {
        self.descend()?;
        let (former, name) = match self.eat("{") {
            true => (Former::Implicit, self.name().and_then(|x| self.expect("}").map(|_| x))?),
            false => (Former::Explicit, self.name()?),
        };
        let body = if self.eat(".") { self.term()? } else { self.arena.alloc(self.lambda()?) };
        Ok(Form::Lambda(former, name, body))
    }

    /// `(x y : A) {z} -> B`
    fn telescope(&mut self) -> Parsed<Form<'a>> {
        let mut binders = Vec::new();
        while self.is_at_binder() {
            let (is_implicit, mut names) = (self.next() == "{", Vec::new());
            while self.rest.starts_with(is_letter) {
                names.push(self.descend()?.name()?);
            }
            let domain = self.annotation()?.unwrap_or(&Form::Hole);
            self.expect(if is_implicit { "}" } else { ")" })?;
            binders.extend(names.into_iter().map(|name| (is_implicit, name, domain)));
        }
        let former = self.former().ok_or_else(|| self.unexpected("`->` or `*`"))?;
        let body = *self.term()?;
        Ok(binders.into_iter().rfold(body, |body, (is_implicit, name, domain)| {
            let is_implicit = is_implicit && former != Former::Sum;
            let former = if is_implicit { Former::Implicit } else { former };
            Form::Product(former, name, domain, self.arena.alloc(body))
        }))
    }

    fn is_at_binder(&self) -> bool {
        let after_names = |text: &'a str| text.trim_start_matches(|c| is_letter(c) || c == ' ');
        self.rest.starts_with('{')
            || self.rest.strip_prefix('(').is_some_and(|text| after_names(text).starts_with(':'))
    }

    fn former(&mut self) -> Option<Former> {
        self.eat("->").then_some(Former::Explicit).or_else(|| self.eat("*").then_some(Former::Sum))
    }

    fn application(&mut self) -> Parsed<Expr<'a>> {
        let mut function = self.atom()?;
        loop {
            let (former, argument) = if self.eat("{") {
                (Former::Implicit, self.term().and_then(|it| self.expect("}").map(|_| it))?)
            } else if self.rest.starts_with(|c| is_letter(c) || c == '(') {
                (Former::Explicit, self.atom()?)
            } else {
                return Ok(function);
            };
            function = self.descend()?.arena.alloc(Form::Apply(former, function, argument));
        }
    }

    fn atom(&mut self) -> Parsed<Expr<'a>> {
        let mut atom = match token(self.rest) {
            "(" => {
                let first = self.expect("(")?.term()?;
                let second = self.eat(",").then(|| self.term()).transpose()?;
                self.expect(")")?;
                second.map_or(first, |second| self.arena.alloc(Form::Pair(first, second)))
            }
            _ if self.eat("U") => &Form::Constant(Constant::Universe),
            _ if self.eat("Unit") => &Form::Constant(Constant::Unit),
            _ if self.eat("tt") => &Form::Constant(Constant::Tt),
            _ if self.eat("_") => &Form::Hole,
            _ => self.arena.alloc(Form::Name(self.name()?)),
        };
        while let ".1" | ".2" = token(self.rest) {
            let field = if self.next() == ".1" { Constant::First } else { Constant::Second };
            atom = self.descend()?.arena.alloc(Form::Project(field, atom));
        }
        Ok(atom)
    }

    fn name(&mut self) -> Parsed<Name> {
        if !self.rest.starts_with(is_letter) {
            return Err(self.unexpected("a name"));
        }
        let text = self.next();
        Ok(*self.numbers.entry(text).or_insert_with(|| {
            self.names.push(text);
            Name(self.names.len() as u32 - 1)
        }))
    }

    fn descend(&mut self) -> Parsed<&mut Self> {
        self.depth += 1;
        let is_allowed = self.depth <= MAX_DEPTH;
        is_allowed.then_some(self).ok_or_else(|| format!("a term is more than {MAX_DEPTH} deep"))
    }

    fn expect(&mut self, wanted: &str) -> Parsed<&mut Self> {
        if self.eat(wanted) { Ok(self) } else { Err(self.unexpected(&format!("`{wanted}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> String {
        match token(self.rest) {
            "" => format!("expected {wanted}, found the end"),
            found => format!("expected {wanted}, found `{found}`"),
        }
    }

    fn eat(&mut self, wanted: &str) -> bool {
        token(self.rest) == wanted && !self.next().is_empty()
    }

    fn next(&mut self) -> &'a str {
        let next = token(self.rest);
        self.skip(next.len());
        next
    }

    /// Skips `length` bytes, and then blanks and `--` comments.
    fn skip(&mut self, length: usize) {
        let mut rest = self.rest[length..].trim_start();
        while rest.starts_with("--") {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
        }
        self.line += self.rest[..self.rest.len() - rest.len()].matches('\n').count();
        self.rest = rest;
    }
}
