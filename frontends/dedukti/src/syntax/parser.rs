//! The parser's state: its place among the tokens, and the names in scope.

use super::classes::Classes;
use super::lexer::{Kind, Lexer, Token, split_qualified};
use super::names::Meaning;
use super::{Class, Command, Form, Name, Names, NodeId, RuleVariable, Span, Tree};
use crate::Cause;
use crate::fault::{Fault, Result};
use crate::signature::{Signature, SymbolId};

/// Reads a file one command at a time, since each may declare names for the next.
pub struct Parser<'t> {
    text: &'t str,
    lexer: Lexer<'t>,
    tree: Tree,
    classes: Classes,
    binders: Vec<Class>,
}

impl<'t> Parser<'t> {
    /// It starts at `offset`, before a command. `tree` is only memory to use again.
    pub fn new(text: &'t str, offset: usize, names: &mut Names, tree: Tree) -> Result<Self> {
        if u32::try_from(text.len()).is_err() {
            return Err(Fault::new(Cause::TooLarge, None, "the file is larger than 4 GiB"));
        }
        names.start_file();
        let (classes, binders) = Default::default();
        Ok(Parser { text, lexer: Lexer::new(text).at(offset), tree, classes, binders })
    }

    /// The next command, and the span that stands for it in messages.
    pub fn next(
        &mut self,
        names: &mut Names,
        signature: &Signature,
    ) -> Result<Option<(Command, Span)>> {
        let token = self.lexer.next();
        if token.kind == Kind::End {
            return Ok(None);
        }
        self.tree.clear();
        self.classes.clear();
        self.binders.clear();
        let mut reader = Reader {
            text: self.text,
            lexer: self.lexer.clone(),
            token,
            previous: token.span,
            tree: &mut self.tree,
            names,
            signature,
            classes: &mut self.classes,
            binders: &mut self.binders,
            nesting: 0,
            variables: Vec::new(),
            part: Part::Right,
        };
        let command = reader.command()?;
        // The dot is looked at but not passed, so nothing of the next command has been read.
        reader.require(Kind::Dot, "`.`")?;
        self.lexer.skip_past(reader.token);
        Ok(Some(command))
    }

    /// Where the next command starts.
    pub fn offset(&self) -> usize {
        self.lexer.offset()
    }

    pub fn into_tree(self) -> Tree {
        self.tree
    }

    /// The terms of the last command.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }
}

/// The part of a rule that is being read, which decides what its variables' names mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// The left side sees all the variables, and `_` is a new one.
    Left,
    /// A guard sees them all too, but none of this many binders around it.
    Guard(u32),
    /// The right side sees those that occur on the left. Outside a rule, there are none to see.
    Right,
    /// The type of this variable sees those that are listed, or occur on the left, before it.
    Annotation(usize),
}

/// The state within one command.
pub(super) struct Reader<'r> {
    text: &'r str,
    pub lexer: Lexer<'r>,
    /// The next token.
    pub token: Token,
    /// That of the token before it.
    pub previous: Span,
    pub tree: &'r mut Tree,
    pub names: &'r mut Names,
    pub signature: &'r Signature,
    pub classes: &'r mut Classes,
    /// The classes of the variables in scope, outermost first.
    binders: &'r mut Vec<Class>,
    pub nesting: u32,
    pub variables: Vec<RuleVariable>,
    pub part: Part,
}

/// What a binder hides, to be given back at the end of its scope.
pub(super) struct Hidden(Name, Option<u32>);

impl<'r> Reader<'r> {
    pub fn text(&self, span: Span) -> &'r str {
        &self.text[span.range()]
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Token {
        let token = self.token;
        self.read_token();
        token
    }

    #[inline(never)]
    fn read_token(&mut self) {
        (self.previous, self.token) = (self.token.span, self.lexer.next());
    }

    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let there = self.token.kind == kind;
        if there {
            self.advance();
        }
        there
    }

    #[inline]
    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Token> {
        self.require(kind, wanted)?;
        Ok(self.advance())
    }

    #[inline]
    fn require(&self, kind: Kind, wanted: &str) -> Result<()> {
        if self.token.kind == kind { Ok(()) } else { Err(self.unexpected(self.token, wanted)) }
    }

    #[cold]
    pub fn unexpected(&self, token: Token, wanted: &str) -> Fault {
        let text = self.text(token.span);
        let message = match token.kind {
            Kind::UnclosedComment => "this comment is not closed".into(),
            Kind::UnclosedName => "this name is not closed by `|}` on its line".into(),
            Kind::UnclosedString => "this string is not closed".into(),
            Kind::Stray => {
                let message = format!("unexpected character `{}`", text.escape_debug());
                return Fault::new(Cause::Input, token.span, message)
                    .help("a name may hold any character between `{|` and `|}`");
            }
            Kind::End => {
                let message = format!("expected {wanted}, but the file ends");
                return Fault::new(Cause::Input, self.previous, message);
            }
            _ => format!("expected {wanted}, found `{text:.60}`"),
        };
        Fault::new(Cause::Input, token.span, message)
    }

    pub fn name(&mut self, token: Token) -> Name {
        self.names.intern(self.text, token.span)
    }

    /// The number of binders in scope.
    pub fn depth(&self) -> u32 {
        self.binders.len() as u32
    }

    pub fn bind(&mut self, name: Name, domain: Option<NodeId>) -> Hidden {
        let level = self.depth();
        self.binders.push(self.classes.of_variable(self.tree, level, domain));
        Hidden(name, self.names[name].level.replace(level))
    }

    pub fn unbind(&mut self, Hidden(name, level): Hidden) {
        self.binders.pop();
        self.names[name].level = level;
    }

    /// A node for what a plain or qualified name stands for.
    #[inline(always)]
    pub fn resolve(&mut self, token: Token) -> Result<NodeId> {
        let name = self.names.intern(self.text, token.span);
        let in_rule = !self.variables.is_empty() || self.part != Part::Right;
        if in_rule && let Some(form) = self.resolve_in_rule(name, token.span)? {
            let class = self.tree.new_class();
            return Ok(self.leaf(token, form, class));
        }
        let symbol = match self.names[name] {
            Meaning { level: Some(level), .. } => {
                let (index, class) = (self.depth() - 1 - level, self.binders[level as usize]);
                return Ok(self.leaf(token, Form::Variable(index), class));
            }
            Meaning { symbol: Some(symbol), .. } => symbol,
            _ => {
                let symbol = self.symbol(token, name)?;
                self.names.symbols.push(symbol);
                *self.names[name].symbol.insert(symbol)
            }
        };
        Ok(self.leaf(token, Form::Symbol(symbol), Class::symbol(symbol)))
    }

    #[inline(never)]
    fn resolve_in_rule(&mut self, name: Name, span: Span) -> Result<Option<Form>> {
        let hidden = if let Part::Guard(binders) = self.part { binders } else { 0 };
        if self.names[name].level.is_some_and(|level| level < hidden) {
            let message = "a guard cannot mention a variable that the left side binds";
            return Err(Fault::new(Cause::Type, span, message));
        }
        let depth = self.depth() - hidden;
        Ok(self.pattern_variable(name, span).map(|number| Form::PatternVariable { number, depth }))
    }

    /// The rest of a guard, which stands in the pattern as a new variable.
    #[cold]
    pub fn guard(&mut self, start: Span) -> Result<NodeId> {
        self.part = Part::Guard(self.depth());
        let term = self.term()?;
        self.part = Part::Left;
        self.expect(Kind::CloseCurly, "`}`")?;
        let number = self.unlisted_variable(Name::NONE, Some(term), start);
        Ok(self.node(start, Form::PatternVariable { number, depth: self.depth() }))
    }

    fn unlisted_variable(&mut self, name: Name, guard: Option<NodeId>, span: Span) -> u32 {
        let first_use = Some(span.start);
        self.variables.push(RuleVariable { name, annotation: None, guard, first_use });
        self.variables.len() as u32 - 1
    }

    fn pattern_variable(&mut self, name: Name, span: Span) -> Option<u32> {
        if self.part == Part::Left && self.text(span) == "_" {
            return Some(self.unlisted_variable(name, None, span));
        }
        let meaning = &self.names[name];
        let number = meaning.pattern_variable.filter(|_| meaning.level.is_none())? as usize;
        let first_use = self.variables[number].first_use;
        let visible = match self.part {
            Part::Left => {
                self.variables[number].first_use.get_or_insert(span.start);
                true
            }
            Part::Guard(_) => true,
            Part::Right => first_use.is_some(),
            Part::Annotation(owner) => {
                number < owner || first_use.is_some() && first_use < self.variables[owner].first_use
            }
        };
        visible.then_some(number as u32)
    }

    #[inline(never)]
    fn symbol(&self, token: Token, name: Name) -> Result<SymbolId> {
        let text = self.text(token.span);
        let own = self.signature.current();
        let (module, plain) = match split_qualified(text) {
            Some((module, plain)) => match self.signature.module(module, token.span) {
                Err(fault) if self.signature.find(own, module).is_some() => {
                    return Err(fault.help("if this dot ends a command, put a space after it"));
                }
                found => (found?, plain),
            },
            None => (own, text),
        };
        let refuse = |message: String| Fault::new(Cause::Type, token.span, message);
        match self.signature.find(module, plain) {
            Some(symbol) if module == own || !self.signature[symbol].private => Ok(symbol),
            Some(_) => Err(refuse(format!("`{text}` is private to its module"))),
            None if self.part == Part::Right && self.names[name].pattern_variable.is_some() => {
                Err(refuse(format!("`{text}` does not occur on the left of this rule")))
            }
            None => {
                let fault = refuse(format!("`{text:.200}` is not declared"));
                Err(match self.signature.elsewhere(plain) {
                    Some(module) => fault.help(format!("there is `{module}.{plain}`")),
                    None if ["->", "=>", "=="].iter().any(|sign| text.contains(sign)) => {
                        fault.help("`-`, `=` and `>` may be part of a name: put spaces around them")
                    }
                    None => fault,
                })
            }
        }
    }
}
