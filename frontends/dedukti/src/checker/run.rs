//! The loop over sources and commands.
//!
//! With a [`Crew`], it reads on while declarations are still being checked, even into the next source.
//! Before it says anything, it waits for those checks. If one has failed, it goes back there.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::mem::take;

use lamnorm_untyped::Source;

use super::{Checker, Event, module_name};
use crate::command::Remark;
use crate::directory::ModuleId;
use crate::fault::{Fault, Result};
use crate::parallel::{Crew, Setback};
use crate::syntax::{Parser, Span, Tree};
use crate::theory::Theory;
use crate::{Cause, Diagnostic};

/// The reader waits rather than keep more text than this, beside the source that it has just read.
const WAITING_BYTES: usize = 4 << 20;

pub struct Run<'c, S, O> {
    checker: &'c mut Checker,
    observer: O,
    /// The sources that have been read, and have no verdict yet.
    waiting: VecDeque<Waiting<S>>,
    /// That of the last parser, whose memory the next one takes.
    tree: Tree,
}

struct Waiting<S> {
    source: S,
    module: ModuleId,
    /// The length of the history of binders at its end.
    history: usize,
}

/// Why a source is not read to its end.
enum Halt {
    Error(Diagnostic),
    Setback(Setback),
}

impl From<Setback> for Halt {
    fn from(setback: Setback) -> Halt {
        Halt::Setback(setback)
    }
}

type Verdict = std::result::Result<(), Diagnostic>;

impl<'c, S: Borrow<Source>, O: FnMut(&Source, Event)> Run<'c, S, O> {
    pub fn new(checker: &'c mut Checker, observer: O) -> Self {
        Run { checker, observer, waiting: VecDeque::new(), tree: Tree::default() }
    }

    pub fn check_all(mut self, sources: impl Iterator<Item = S>) -> Verdict {
        for source in sources {
            self.check(source, None)?;
        }
        self.settle().or_else(|setback| self.go_back(setback))
    }

    /// Checks a new module, or the rest of the current one from the offset `resumed`.
    fn check(&mut self, source: S, resumed: Option<usize>) -> Verdict {
        let signature = &self.checker.theory.signature;
        let module = if resumed.is_some() { signature.current() } else { signature.next_module() };
        let read = self.read(source.borrow(), resumed);
        let history = self.checker.theory.lowering.history_len();
        self.waiting.push_back(Waiting { source, module, history });
        match read.and_then(|()| Ok(self.accept_what_is_checked()?)) {
            Ok(()) => Ok(()),
            Err(Halt::Error(diagnostic)) => Err(diagnostic),
            Err(Halt::Setback(setback)) => self.go_back(setback),
        }
    }

    fn read(&mut self, source: &Source, resumed: Option<usize>) -> std::result::Result<(), Halt> {
        let mut parser = self.open(source, resumed).map_err(|it| self.fail(it, source, None))?;
        let mut remarks = Vec::new();
        loop {
            let (Theory { names, signature, .. }, offset) =
                (&mut self.checker.theory, parser.offset());
            let next = parser.next(names, signature).map_err(|it| self.fail(it, source, None))?;
            let Some((command, span)) = next else {
                self.tree = parser.into_tree();
                return Ok(());
            };
            if let Some(crew) = &mut self.checker.crew
                && !crew.prepare(&mut self.checker.theory, &command, parser.tree(), (offset, span))
            {
                self.settle()?;
                if !Crew::can_follow(&command) {
                    self.checker.dismiss_crew();
                }
            }
            let result = self.checker.theory.run(command, parser.tree(), &mut remarks);
            self.checker
                .crew
                .iter_mut()
                .for_each(|crew| crew.collect(&mut self.checker.theory, parser.tree()));
            for remark in remarks.drain(..) {
                self.say(remark, source, span)?;
            }
            result.map_err(|fault| self.fail(fault, source, Some(span)))?;
        }
    }

    fn open<'s>(&mut self, source: &'s Source, resumed: Option<usize>) -> Result<Parser<'s>> {
        let Theory { engine, signature, names, .. } = &mut self.checker.theory;
        signature.revive(engine)?;
        if resumed.is_none() {
            signature.start_module(&module_name(source.name()))?;
            self.checker.crew.iter_mut().for_each(Crew::start_module);
        }
        Parser::new(source.text(), resumed.unwrap_or(0), names, take(&mut self.tree))
    }

    fn say(
        &mut self,
        remark: Remark,
        source: &Source,
        command: Span,
    ) -> std::result::Result<(), Halt> {
        self.settle()?;
        let mut report = |fault| self.checker.report(fault, source, Some(command));
        let event = match remark {
            Remark::Printed(text) => Event::Printed(text),
            Remark::Held => Event::Held,
            Remark::Warning(fault) => Event::Warning(report(fault)),
            Remark::Failed(fault) => match report(fault) {
                failed if failed.cause() == Cause::Assertion => Event::Failed(failed),
                cancelled => return Err(Halt::Error(cancelled)),
            },
        };
        (self.observer)(source, event);
        Ok(())
    }

    /// `fault` is the error, unless there is an earlier one.
    #[cold]
    fn fail(&mut self, fault: Fault, source: &Source, command: Option<Span>) -> Halt {
        match self.settle() {
            Ok(()) => Halt::Error(self.checker.report(fault, source, command)),
            Err(setback) => setback.into(),
        }
    }

    /// Waits for all the postponed checks, and accepts the waiting sources if none has failed.
    fn settle(&mut self) -> std::result::Result<(), Setback> {
        let Checker { crew, theory, .. } = &mut *self.checker;
        crew.as_mut().map_or(Ok(()), |crew| crew.finish(theory))?;
        self.accept_before(None);
        Ok(())
    }

    /// Accepts the waiting sources whose checks are over. It waits only if too many are not.
    fn accept_what_is_checked(&mut self) -> std::result::Result<(), Setback> {
        let Checker { crew, theory, .. } = &mut *self.checker;
        let unchecked = crew.as_mut().and_then(|crew| crew.end_module(theory));
        self.accept_before(unchecked);
        let lengths = self.waiting.iter().rev().skip(1).map(|it| it.source.borrow().text().len());
        if lengths.sum::<usize>() > WAITING_BYTES { self.settle() } else { Ok(()) }
    }

    /// `None` stands for a module after all those that wait.
    fn accept_before(&mut self, end: Option<ModuleId>) {
        while let Some(it) = self.waiting.pop_front_if(|it| end.is_none_or(|end| it.module < end)) {
            self.checker.theory.lowering.forget_history(it.history);
            (self.observer)(it.source.borrow(), Event::Accepted);
        }
    }

    /// Checks the waiting sources again on this thread, from the declaration that has failed.
    #[cold]
    fn go_back(&mut self, Setback { point, stop }: Setback) -> Verdict {
        self.accept_before(Some(point.module));
        self.checker.dismiss_crew();
        self.checker.restart_accounts();
        let mut resumed = Some(point.offset);
        for Waiting { source, .. } in take(&mut self.waiting) {
            if let Some(stop) = stop {
                let fault = lamnorm_engine::Error::from(stop).into();
                return Err(self.checker.report(fault, source.borrow(), Some(point.span)));
            }
            self.check(source, resumed.take())?;
        }
        Ok(())
    }
}
