//! The Dedukti files of one command, which are modules of one theory.

mod flags;
mod search;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lamnorm_dedukti::{Checker, Event, Source};
use lamnorm_engine::{Limits, Monitor};

pub use self::flags::Flags;
use self::search::Search;
use super::Args;
use super::report::Report;
use crate::failure::{self, Outcome, Status};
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

    pub fn check(&mut self, path: &Path) -> Outcome {
        self.begun.fetch_add(1, Relaxed);
        if self.search.came_early(path) {
            return Ok(Status::Done);
        }
        if let Some(skipped) = &mut self.skipped {
            *skipped += 1;
            return Ok(Status::Done);
        }
        let checked = self.check_with_imports(path);
        checked.inspect_err(|_| (self.running, self.skipped) = (None, Some(0)))
    }

    pub fn finish(self) {
        match self.skipped {
            None | Some(0) => {}
            Some(1) => failure::tell("1 later Dedukti file was not checked"),
            Some(count) => failure::tell(&format!("{count} later Dedukti files were not checked")),
        }
    }

    fn check_with_imports(&mut self, path: &Path) -> Outcome {
        self.search.open(path)?;
        let mut worst = Status::Done;
        while let Some(source) = self.search.next()? {
            let outcome = self.check_next(&source);
            worst = worst.max(outcome.map_err(|failure| failure.at_least(Some(worst)))?);
        }
        Ok(worst)
    }

    fn check_next(&mut self, source: &Source) -> Outcome {
        let (args, limits) = (self.args, &self.limits);
        let (checker, _) = self.running.get_or_insert_with(|| {
            let settings = args.dedukti.settings().eta(args.eta).native(!args.no_native);
            let jobs = crate::limits::affordable(args.jobs());
            let mut checker = Checker::new(settings.limits(*limits).jobs(jobs));
            modules(args).for_each(|path| checker.announce(&path.to_string_lossy()));
            let (begun, all, monitors) =
                (Arc::clone(&self.begun), modules(args).count(), checker.monitors());
            let watches = Watch::all(monitors.clone(), move || {
                let steps = figures::count(monitors.iter().map(Monitor::beta_steps).sum());
                format!("file {} of {all}   {steps} β-steps", begun.load(Relaxed))
            });
            (checker, watches)
        });
        let (mut report, mut least) = (Report::new()?, Status::Done);
        let checked = checker.check(source, |event| match event {
            Event::Printed(text) => report.print(&text),
            Event::Held => report.held(),
            Event::Failed(diagnostic) => report.failed(&typed::failure(diagnostic, limits)),
            Event::Warning(diagnostic) if args.deny_warnings || !args.quiet => {
                watch::without_progress(|| failure::tell(&format!("warning: {diagnostic}")));
                least = if args.deny_warnings { Status::Unusable } else { least };
            }
            _ => {}
        });
        checked.map_err(|diagnostic| typed::failure(diagnostic, limits))?;
        Ok(report.finish(source.name(), args.quiet)?.max(least))
    }
}
