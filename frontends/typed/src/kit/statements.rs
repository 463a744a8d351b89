//! The statements of one text, checked in order.

use bumpalo::Bump;

use super::parser::{Written, parse};
use super::recovery::MAX_ERRORS;
use super::syntax::{Declares, Statement};
use super::{Calculus, Command, Declaration, Kit, Located, Result, STEPS, Span};
use crate::Source;

/// Why a text is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// For its declarations and commands, not for its queries.
    Module,
    /// For its queries too.
    File,
    /// The same, but a statement with an error leaves no trace: it will be typed again.
    Prompt,
}

/// What a statement leaves to do once the whole text is checked.
pub(super) enum Pending<C: Calculus> {
    Run(Command<C>),
    /// The answer to a query.
    Say(String),
}

impl<C: Calculus> Kit<'_, C> {
    /// Checks `source` in the present scope. If the kit goes on after errors, it keeps them, and
    /// fails only where it gives up.
    pub(super) fn statements(&mut self, source: Source, role: Role) -> Result<Vec<Pending<C>>> {
        let (file, arena) = (self.sources.len(), Bump::new());
        self.sources.push(source.clone());
        let parsed = parse(source.text(), file, C::grammar(), &arena);
        self.sites.push(parsed.sites);
        parsed.errors.into_iter().try_for_each(|error| self.record(error))?;
        let mut pending = Vec::new();
        for written in &parsed.statements {
            if self.faults.errors.len() > MAX_ERRORS {
                break;
            }
            // A statement may read a library, in the middle of its own holes.
            let outer = std::mem::take(&mut self.faults.holes);
            let outcome = match self.faults.errors.is_empty() {
                true => self.statement(&source, &written.statement, role).map(Some),
                // After an error the verdict is known, and an ill-typed term may loop, so later
                // statements get a budget.
                false => {
                    self.briefly(STEPS, |kit| kit.statement(&source, &written.statement, role))
                }
            };
            let holes = std::mem::replace(&mut self.faults.holes, outer);
            let is_checked = matches!(outcome, Ok(Some(_)))
                && !matches!(written.statement, Statement::Unreadable);
            self.scope.settle(is_checked && (holes.is_empty() || role != Role::Prompt));
            self.vocabulary.clear();
            holes.into_iter().try_for_each(|hole| self.record(hole))?;
            match outcome {
                Ok(left) => pending.extend(left.flatten()),
                Err(error) => self.record(self.with_namesake(error, written))?,
            }
            if !is_checked && role != Role::Prompt {
                self.stand_in(written, &arena);
            }
        }
        Ok(pending)
    }

    fn statement<'a>(
        &mut self,
        source: &Source,
        statement: &Statement<'a, C::Form<'a>>,
        role: Role,
    ) -> Result<Option<Pending<C>>> {
        match *statement {
            Statement::ImportLibrary(name) => {
                self.library(name).map(|names| self.import(&names))?
            }
            Statement::ImportFile(path) => {
                self.file(source, path).map(|names| self.import(&names))?
            }
            Statement::Declare(declaration) => {
                self.at(declaration.name.span, |kit| C::declare(kit, &declaration))?;
            }
            Statement::Assert { left, equal, right } => {
                let span = left.span.to(right.span);
                let command = self.at(span, |kit| kit.assertion(left, equal, right))?;
                return Ok(Some(Pending::Run(command)));
            }
            Statement::Print(expr) => {
                if !self.at(expr.span, |kit| C::statement(kit, &expr.form))? {
                    let term = self.at(expr.span, |kit| C::term(kit, expr, None))?;
                    return Ok(Some(Pending::Run(Command::Print(term))));
                }
            }
            Statement::Classify(expr) if role != Role::Module => {
                return Ok(Some(Pending::Say(self.at(expr.span, |kit| kit.classified(expr))?)));
            }
            Statement::List(library) if role != Role::Module => {
                let listing = self.listed(library)?;
                return Ok((!listing.is_empty()).then_some(Pending::Say(listing)));
            }
            Statement::Classify(_) | Statement::List(_) | Statement::Unreadable => {}
        }
        Ok(None)
    }

    /// Keeps a statement that has failed from causing errors in later ones. A term whose declared
    /// type is sound becomes a hole of that type, so that its uses are still checked.
    fn stand_in<'a>(&mut self, written: &Written<'a, C::Form<'a>>, arena: &'a Bump) {
        if let Statement::Declare(declaration @ Declaration { name, annotation: Some(_), .. }) =
            written.statement
        {
            let span = Span { end: name.span.start, ..name.span };
            let value = arena.alloc(Located { form: (C::grammar().name)("?"), span });
            let postulate = Declaration { recursive: false, value, ..declaration };
            let outer = std::mem::take(&mut self.faults.holes);
            let declared =
                self.if_quick(|kit| kit.at(name.span, |kit| C::declare(kit, &postulate)));
            self.faults.holes = outer;
            self.scope.settle(declared.is_some());
            if declared.is_some() {
                return;
            }
        }
        let globals = &mut self.scope.globals;
        match &written.declares {
            Declares::Nothing => {}
            Declares::Name(name) => globals.lose(name, true),
            Declares::SomeOf(names) => names.iter().for_each(|name| globals.lose(name, false)),
            Declares::Anything => globals.incomplete = true,
        }
        self.vocabulary.clear();
    }
}
