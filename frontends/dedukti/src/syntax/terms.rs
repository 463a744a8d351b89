//! The grammar of terms.
//!
//! ```text
//! term        = application | application "->" term
//!             | name ":" application "->" term | "(" name ":" application ")" "->" term
//!             | name ":" application "=>" term | name "=>" term
//!             | "(" name ":" application ":=" application ")" "=>" term
//! application = atom { atom }
//! atom        = name | module "." name | "Type" | "(" term ")" | "{" term "}"
//! ```
//!
//! The last is a guard, which only the left side of a rule may have.

use super::lexer::{Kind, Token};
use super::parser::{Part, Reader};
use super::{Class, Form, Name, Node, NodeId, Span};
use crate::Cause;
use crate::fault::{Fault, Result};
use crate::stack::{MAX_DEPTH, with_room};

impl Reader<'_> {
    pub fn term(&mut self) -> Result<NodeId> {
        self.nest()?;
        let term = with_room(|| {
            let first = self.advance();
            match (first.kind, self.token.kind) {
                (Kind::Name, Kind::Colon) => {
                    self.advance();
                    let domain = self.application()?;
                    self.binder(first, domain)
                }
                (Kind::Name, Kind::FatArrow) => {
                    self.advance();
                    self.abstraction(first.span, first, None)
                }
                (Kind::Open, Kind::Name) if self.lexer.is_at_colon() => {
                    self.bracketed_binder(first.span)
                }
                _ => {
                    let head = self.atom(first)?;
                    self.after_atom(first.span, head)
                }
            }
        });
        self.nesting -= 1;
        term
    }

    #[inline]
    pub fn nest(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > MAX_DEPTH {
            let message = format!("terms nest more than {MAX_DEPTH} deep here");
            return Err(Fault::new(Cause::Input, self.token.span, message));
        }
        Ok(())
    }

    pub fn application(&mut self) -> Result<NodeId> {
        let first = self.advance();
        let head = self.atom(first)?;
        self.arguments(first.span, head)
    }

    #[inline(always)]
    fn atom(&mut self, token: Token) -> Result<NodeId> {
        match token.kind {
            Kind::Name | Kind::Qualified => self.resolve(token),
            Kind::Type => Ok(self.leaf(token, Form::Type, Class::TYPE)),
            Kind::Open => {
                let term = self.term()?;
                self.expect(Kind::Close, "`)`")?;
                Ok(term)
            }
            Kind::OpenCurly if self.part == Part::Left => self.guard(token.span),
            _ => Err(self.unexpected(token, "a term")),
        }
    }

    #[inline]
    fn at_atom(&self) -> bool {
        match self.token.kind {
            Kind::Name | Kind::Qualified | Kind::Type | Kind::Open => true,
            Kind::OpenCurly => self.part == Part::Left,
            _ => false,
        }
    }

    /// `function`, the newest node, applied to the atoms that follow.
    #[inline(always)]
    fn arguments(&mut self, start: Span, function: NodeId) -> Result<NodeId> {
        if !self.at_atom() {
            return Ok(function);
        }
        let (head, mut last) = match self.tree[function].form {
            // `(f a) b` is `f a b`.
            Form::Application { head, last } => {
                self.tree.nodes.pop();
                (head, last)
            }
            _ => (function, function),
        };
        while self.at_atom() {
            let token = self.advance();
            let argument = self.atom(token)?;
            self.tree.nodes[last.index()].next = argument;
            last = argument;
        }
        Ok(match self.tree[head] {
            Node { form: Form::Abstraction { .. }, next, .. } if next == last => {
                self.node(start, Form::Let { function: head, argument: last })
            }
            _ => self.node(start, Form::Application { head, last }),
        })
    }

    /// The rest of a term that starts with the atom `head`.
    #[inline(always)]
    fn after_atom(&mut self, start: Span, head: NodeId) -> Result<NodeId> {
        let term = self.arguments(start, head)?;
        if self.eat(Kind::Arrow) { self.product(start, Name::NONE, term) } else { Ok(term) }
    }

    /// The rest of a term that starts with `name : domain`.
    fn binder(&mut self, name: Token, domain: NodeId) -> Result<NodeId> {
        if self.eat(Kind::FatArrow) {
            return self.abstraction(name.span, name, Some(domain));
        }
        self.expect(Kind::Arrow, "`->` or `=>`")?;
        let bound = self.name(name);
        self.product(name.span, bound, domain)
    }

    /// The rest of a term that starts with a bracket, before `name :`.
    #[inline(never)]
    fn bracketed_binder(&mut self, start: Span) -> Result<NodeId> {
        let name = self.advance();
        self.advance();
        let domain = self.application()?;
        if self.eat(Kind::Close) {
            self.expect(Kind::Arrow, "`->`")?;
            let bound = self.name(name);
            self.product(start, bound, domain)
        } else if self.eat(Kind::Defined) {
            let argument = self.application()?;
            self.expect(Kind::Close, "`)`")?;
            self.expect(Kind::FatArrow, "`=>`")?;
            let function = self.abstraction(start, name, Some(domain))?;
            Ok(self.node(start, Form::Let { function, argument }))
        } else {
            let head = self.binder(name, domain)?;
            self.expect(Kind::Close, "`)`")?;
            self.after_atom(start, head)
        }
    }

    fn product(&mut self, start: Span, name: Name, domain: NodeId) -> Result<NodeId> {
        let body = self.body(name, Some(domain))?;
        Ok(self.node(start, Form::Product { name, domain, body }))
    }

    fn abstraction(&mut self, start: Span, name: Token, domain: Option<NodeId>) -> Result<NodeId> {
        let name = self.name(name);
        let body = self.body(name, domain)?;
        Ok(self.node(start, Form::Abstraction { name, domain, body }))
    }

    fn body(&mut self, name: Name, domain: Option<NodeId>) -> Result<NodeId> {
        let hidden = self.bind(name, domain);
        let body = self.term()?;
        self.unbind(hidden);
        Ok(body)
    }

    #[inline(always)]
    pub fn leaf(&mut self, token: Token, form: Form, class: Class) -> NodeId {
        self.tree.push(form, class, token.span, self.depth())
    }

    /// A node that ends with the last token read.
    #[inline(always)]
    pub fn node(&mut self, start: Span, form: Form) -> NodeId {
        self.node_at(self.depth(), start, form)
    }

    #[inline(always)]
    pub fn node_at(&mut self, depth: u32, start: Span, form: Form) -> NodeId {
        let class = self.classes.of_node(self.tree, form, depth);
        self.tree.push(form, class, start.to(self.previous), depth)
    }
}
