//! The grammar of commands: declarations, rules and directives.

use std::mem::take;

use super::lexer::{Kind, unquoted};
use super::parser::{Part, Reader};
use super::{
    Claim, Command, Evaluation, Form, Name, NodeId, Order, Rule, RuleVariable, Span, Target,
};
use crate::Cause;
use crate::fault::{Fault, Result};
use crate::signature::Nature;

/// `(name : domain)`, between a symbol and its type.
struct Parameter {
    start: Span,
    name: Name,
    domain: NodeId,
}

impl Reader<'_> {
    /// A command up to its dot, and the span that stands for it in messages.
    pub fn command(&mut self) -> Result<(Command, Span)> {
        let start = self.token.span;
        let command = match self.token.kind {
            Kind::OpenSquare | Kind::OpenCurly => Command::Rules(self.rules()?),
            Kind::Directive | Kind::Require | Kind::Assert => self.directive()?,
            Kind::Pragma => {
                self.advance();
                Command::Nothing
            }
            _ => return self.declaration(),
        };
        Ok((command, start.to(self.previous)))
    }

    fn declaration(&mut self) -> Result<(Command, Span)> {
        let private = self.eat(Kind::Private);
        let keyword = self.token.kind;
        let nature = match keyword {
            Kind::DefAc => return self.operator(private),
            Kind::Injective => Nature::Injective,
            Kind::Def | Kind::Thm if !private => Nature::Definable,
            Kind::Name if private => Nature::Definable,
            Kind::Name => Nature::Static,
            _ if private => return Err(self.unexpected(self.token, "a name or `injective`")),
            _ => return Err(self.unexpected(self.token, "a declaration, a rule or a directive")),
        };
        if keyword != Kind::Name {
            self.advance();
        }
        let token = self.expect(Kind::Name, "a name")?;
        let name = self.name(token);

        let (mut parameters, mut hidden) = (Vec::new(), Vec::new());
        while self.token.kind == Kind::Open {
            let parameter = self.parameter()?;
            hidden.push(self.bind(parameter.name, Some(parameter.domain)));
            parameters.push(parameter);
        }
        let ty = match self.eat(Kind::Colon) {
            true => Some(self.under(&parameters, |name, domain, body| Form::Product {
                name,
                domain,
                body,
            })?),
            false => None,
        };
        let may_define = matches!(keyword, Kind::Def | Kind::Thm);
        let command = match ty {
            _ if may_define && self.eat(Kind::Defined) => {
                let body = self.under(&parameters, |name, domain, body| Form::Abstraction {
                    name,
                    domain: Some(domain),
                    body,
                })?;
                Command::Define { name, opaque: keyword == Kind::Thm, ty, body }
            }
            Some(_) if keyword == Kind::Thm => return Err(self.unexpected(self.token, "`:=`")),
            Some(ty) => Command::Declare { name, nature, private, ty },
            None if may_define => return Err(self.unexpected(self.token, "`:` or `:=`")),
            None => return Err(self.unexpected(self.token, "`:`")),
        };
        hidden.into_iter().rev().for_each(|hidden| self.unbind(hidden));
        Ok((command, token.span))
    }

    fn operator(&mut self, private: bool) -> Result<(Command, Span)> {
        let keyword = self.advance();
        let token = self.expect(Kind::Name, "a name")?;
        self.expect(Kind::OpenSquare, "`[`")?;
        let (name, carrier, mut unit) = (self.name(token), self.term()?, None);
        if self.text(keyword.span) == "defacu" {
            self.expect(Kind::Comma, "`,` and a unit")?;
            unit = Some(self.term()?);
        }
        self.expect(Kind::CloseSquare, "`]`")?;
        Ok((Command::Operator { name, private, carrier, unit }, token.span))
    }

    fn parameter(&mut self) -> Result<Parameter> {
        self.nest()?;
        let start = self.advance().span;
        let name = self.expect(Kind::Name, "a name")?;
        self.expect(Kind::Colon, "`:`")?;
        let domain = self.term()?;
        self.expect(Kind::Close, "`)`")?;
        Ok(Parameter { start, name: self.name(name), domain })
    }

    /// The next term, with a binder for each parameter around it.
    fn under(
        &mut self,
        parameters: &[Parameter],
        binder: fn(Name, NodeId, NodeId) -> Form,
    ) -> Result<NodeId> {
        let term = self.term()?;
        Ok(parameters.iter().enumerate().rfold(term, |body, (depth, parameter)| {
            let form = binder(parameter.name, parameter.domain, body);
            self.node_at(depth as u32, parameter.start, form)
        }))
    }

    fn rules(&mut self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        while matches!(self.token.kind, Kind::OpenSquare | Kind::OpenCurly) {
            rules.push(self.rule()?);
        }
        Ok(rules)
    }

    fn rule(&mut self) -> Result<Rule> {
        if self.eat(Kind::OpenCurly) {
            if !self.eat(Kind::Qualified) {
                self.expect(Kind::Name, "the name of a rule")?;
            }
            self.expect(Kind::CloseCurly, "`}`")?;
        }
        // What an annotation sees depends on the left side, so annotations are read last.
        let mut annotations = Vec::new();
        self.expect(Kind::OpenSquare, "`[`")?;
        while !self.eat(Kind::CloseSquare) {
            let number = self.variables.len();
            if number > 0 {
                self.expect(Kind::Comma, "`,` or `]`")?;
            }
            let token = self.expect(Kind::Name, "a variable")?;
            let name = self.name(token);
            self.names[name].pattern_variable.get_or_insert(number as u32);
            self.variables.push(RuleVariable {
                name,
                annotation: None,
                guard: None,
                first_use: None,
            });
            if self.eat(Kind::Colon) {
                annotations.push((number, self.lexer.clone(), self.token));
                self.skip_term();
            }
        }

        self.part = Part::Left;
        let start = self.tree.len();
        let left = self.application()?;
        self.expect(Kind::LongArrow, "`-->`")?;
        self.part = Part::Right;
        let right = self.term()?;

        let end = (self.lexer.clone(), self.token, self.previous);
        for (number, lexer, token) in annotations {
            (self.lexer, self.token, self.part) = (lexer, token, Part::Annotation(number));
            self.variables[number].annotation = Some(self.term()?);
            if !self.eat(Kind::Comma) {
                self.expect(Kind::CloseSquare, "`,` or `]`")?;
            }
        }
        (self.lexer, self.token, self.previous) = end;
        for variable in &self.variables {
            self.names[variable.name].pattern_variable = None;
        }
        Ok(Rule { variables: take(&mut self.variables), start, left, right })
    }

    fn skip_term(&mut self) {
        use Kind::{Arrow, Close, Colon, Defined, FatArrow, Name, Open, Qualified, Type};
        while matches!(
            self.token.kind,
            Name | Qualified | Type | Open | Close | Colon | Defined | Arrow | FatArrow
        ) {
            self.advance();
        }
    }

    fn directive(&mut self) -> Result<Command> {
        let span = self.advance().span;
        Ok(match self.text(span) {
            "#EVAL" => Command::Evaluate { how: self.evaluation()?, term: self.term()? },
            "#INFER" => Command::Infer { how: self.evaluation()?, term: self.term()? },
            "#ASSERT" | "assert" => Command::Assert { claim: self.claim()?, negated: false },
            "#ASSERTNOT" => Command::Assert { claim: self.claim()?, negated: true },
            "#CHECK" => Command::Check { claim: self.claim()?, negated: false },
            "#CHECKNOT" => Command::Check { claim: self.claim()?, negated: true },
            "#PRINT" => {
                let string = self.expect(Kind::String, "a string")?;
                let quoted = self.text(string.span);
                Command::Print(quoted[1..quoted.len() - 1].into())
            }
            "#NAME" => Command::Name(self.module_name()?),
            "#REQUIRE" | "require" => {
                let name = self.module_name()?;
                self.signature.module(&name, self.previous)?;
                Command::Nothing
            }
            other => return Err(Fault::unsupported(span, &format!("the directive `{other:.60}`"))),
        })
    }

    fn module_name(&mut self) -> Result<String> {
        let token = self.expect(Kind::Name, "the name of a module")?;
        Ok(unquoted(self.text(token.span)).into())
    }

    /// The options of `#EVAL` or `#INFER`.
    fn evaluation(&mut self) -> Result<Evaluation> {
        let (mut target, mut order, mut steps) = (None, None, None);
        let mut more = self.eat(Kind::OpenSquare);
        while more {
            let span = self.expect(Kind::Name, "an option")?.span;
            match self.text(span) {
                "SNF" if target.is_none() => target = Some(Target::Normal),
                "WHNF" if target.is_none() => target = Some(Target::WeakHead),
                "CBN" if order.is_none() => order = Some(Order::Nothing),
                "CBV" if order.is_none() => order = Some(Order::Arguments),
                "CBSV" if order.is_none() => order = Some(Order::ArgumentsAndDomains),
                digits if steps.is_none() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                    steps = Some(digits.parse().unwrap_or(u64::MAX));
                }
                _ => {
                    let help = "give at most one of SNF and WHNF, one of CBN, CBV and CBSV, and \
                                one number of steps";
                    let fault = Fault::new(Cause::Input, span, "unknown or repeated option");
                    return Err(fault.help(help));
                }
            }
            more = self.eat(Kind::Comma);
            if !more {
                self.expect(Kind::CloseSquare, "`,` or `]`")?;
            }
        }
        let (target, order) = (target.unwrap_or(Target::Normal), order.unwrap_or(Order::Nothing));
        Ok(Evaluation { target, order, steps })
    }

    fn claim(&mut self) -> Result<Claim> {
        let first = self.application()?;
        if self.eat(Kind::Colon) {
            return Ok(Claim::HasType { term: first, ty: self.term()? });
        }
        self.expect(Kind::Equal, "`:` or `==`")?;
        Ok(Claim::Convertible { left: first, right: self.term()? })
    }
}
