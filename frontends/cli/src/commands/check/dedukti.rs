//! The Dedukti files of one command, which are modules of one theory.

mod flags;
mod search;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lamnorm_dedukti::{Checker, Event, Source};
use lamnorm_engine::{Limits, Monitor};

pub use self::flags::Flags;
use self::search::Search;
use super::Args;
use super::report::Report;
use crate::failure::{self, Failure, Outcome, Status};
use crate::watch::{self, Watch};
use crate::{figures, typed};

pub fn is_module(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dk"))
}

fn modules(args: &Args) -> impl DoubleEndedIterator<Item = &Path> {
    args.files.iter().map(|path| path.as_path()).filter(|path| is_module(path))
}

pub struct Modules<'a> {
    args: &'a Args,
    limits: Limits,
    search: Search<'a>,
    /// From the first module on. The watches cover them all, since each may be over in no time.
    running: Option<(Checker, Vec<Watch>)>,
    /// How many of the command line's modules have been begun.
    begun: Arc<AtomicUsize>,
    /// After an error, the number of modules passed over: they would only repeat it.
    skipped: Option<usize>,
}

impl<'a> Modules<'a> {
    pub fn new(args: &'a Args, limits: Limits) -> Self {
        let search = Search::new(&args.dedukti.folders, modules(args));
        Modules { args, limits, search, running: None, begun: Arc::default(), skipped: None }
    }

    /// Checks modules that are next to each other on the command line.
    pub fn check(&mut self, paths: &'a [PathBuf]) -> Outcome {
        if self.skipped.is_some() {
            return Ok(Status::Done);
        }
        let (args, all) = (self.args, modules(self.args).count());
        // They would add half or more to the memory of a check, and save it little time.
        lamnorm_memory::refuse_huge_pages();
        let (mut reports, mut unread) = (Reports::new(args, self.limits), None);
        // For each file without a verdict: how many of the command line's had been begun with it.
        let begun = RefCell::new(VecDeque::new());
        let mut sources = (self.search.files(paths))
            .map_while(|(source, count)| {
                self.begun.store(count, Relaxed);
                begun.borrow_mut().push_back(count);
                source.map_err(|failure| unread = Some(failure)).ok()
            })
            .peekable();
        let checked = sources.peek().is_some().then(|| {
            let start = || start(args, self.limits, Arc::clone(&self.begun));
            let (checker, _) = self.running.get_or_insert_with(start);
            let monitors = checker.monitors();
            checker.check_all(sources, |source, event| {
                if let Event::Accepted = event {
                    begun.borrow_mut().pop_front();
                }
                if !reports.take(source, event) {
                    monitors.iter().for_each(Monitor::cancel);
                }
            })
        });
        let refused = checked
            .and_then(Result::err)
            .map(|diagnostic| typed::failure(diagnostic, &self.limits));
        let Some(failure) = reports.unwritten.or(refused).or(unread) else {
            return Ok(reports.worst);
        };
        self.running = None;
        self.skipped = Some(begun.into_inner().front().map_or(0, |begun| all - begun));
        Err(failure.at_least(Some(reports.worst)))
    }

    pub fn finish(self) {
        match self.skipped {
            None | Some(0) => {}
            Some(1) => failure::tell("1 later Dedukti file was not checked"),
            Some(count) => failure::tell(&format!("{count} later Dedukti files were not checked")),
        }
    }
}

fn start(args: &Args, limits: Limits, begun: Arc<AtomicUsize>) -> (Checker, Vec<Watch>) {
    let jobs = crate::limits::affordable(args.jobs());
    let settings = args.dedukti.settings().eta(args.eta).native(!args.no_native);
    let mut checker = Checker::new(settings.limits(limits).jobs(jobs));
    modules(args).for_each(|path| checker.announce(&path.to_string_lossy()));
    let (all, monitors) = (modules(args).count(), checker.monitors());
    let watches = Watch::all(monitors.clone(), move || {
        let steps = figures::count(monitors.iter().map(Monitor::beta_steps).sum());
        format!("file {} of {all}   {steps} β-steps", begun.load(Relaxed))
    });
    (checker, watches)
}

/// What is said about one module after another.
struct Reports<'a> {
    args: &'a Args,
    limits: Limits,
    /// On the present module, once it has had an event.
    report: Option<Report>,
    /// Of the modules that have been accepted.
    worst: Status,
    /// What the warnings so far make it, once their module is accepted.
    least: Status,
    /// Why the output has ended.
    unwritten: Option<Failure>,
}

impl<'a> Reports<'a> {
    fn new(args: &'a Args, limits: Limits) -> Self {
        Reports {
            args,
            limits,
            report: None,
            worst: Status::Done,
            least: Status::Done,
            unwritten: None,
        }
    }

    /// Says whether the output still works.
    fn take(&mut self, source: &Source, event: Event) -> bool {
        if self.unwritten.is_none() {
            self.unwritten = self.write(source, event).err();
        }
        self.unwritten.is_none()
    }

    fn write(&mut self, source: &Source, event: Event) -> Result<(), Failure> {
        let (args, mut report) = (self.args, self.report.take().map_or_else(Report::new, Ok)?);
        match event {
            Event::Printed(text) => report.print(&text),
            Event::Held => report.held(),
            Event::Failed(diagnostic) => report.failed(&typed::failure(diagnostic, &self.limits)),
            Event::Warning(diagnostic) if args.deny_warnings || !args.quiet => {
                watch::without_progress(|| failure::tell(&format!("warning: {diagnostic}")));
                self.least = if args.deny_warnings { Status::Unusable } else { self.least };
            }
            Event::Accepted => {
                let status = report.finish(source.name(), args.quiet)?;
                self.worst = self.worst.max(status).max(self.least);
                return Ok(());
            }
            _ => {}
        }
        self.report = Some(report);
        Ok(())
    }
}
