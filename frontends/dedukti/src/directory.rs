//! The names that modules answer to.
//!
//! A name means one module for the whole of a check. Otherwise a proof could be checked against a
//! stand-in for the module that it names.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::fault::{Fault, Result};
use crate::{Cause, HashMap};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ModuleId(pub usize);

/// Why a module answers to a name. If two modules want one name, the title that is later here wins.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Title {
    /// It says so in a `#NAME`.
    Directive,
    /// That is the name of its file with `_` for each `-` and `.`.
    Spelling,
    /// That is the name of its file.
    File,
}

struct Entry {
    /// `None` for a module that is still to come.
    module: Option<ModuleId>,
    title: Title,
    used: AtomicBool,
}

#[derive(Default)]
pub struct Directory {
    entries: HashMap<String, Entry>,
    /// Each claim that has succeeded, with the entry that it has replaced.
    claims: Vec<(ModuleId, String, Option<Entry>)>,
}

/// The names of the module whose file has this stem.
pub fn names_of(stem: &str) -> [(String, Title); 2] {
    [(stem.into(), Title::File), (stem.replace(['-', '.'], "_"), Title::Spelling)]
}

impl Directory {
    /// Keeps `name` for a module that is still to come, unless one has it already.
    pub fn reserve(&mut self, name: &str, title: Title) {
        if self.entries.get(name).is_none_or(|entry| entry.module.is_none() && entry.title < title)
        {
            self.insert(name, None, title);
        }
    }

    /// Fails if a new module with this title to `name` would change what the name has meant.
    pub fn admit(&self, name: &str, title: Title) -> Result<()> {
        let Some(entry) = self.entries.get(name).filter(|entry| entry.module.is_some()) else {
            return Ok(());
        };
        let (message, help) = if entry.title == Title::File && title == Title::File {
            (
                format!("a module called `{name}` has been checked already"),
                "a module has the name of its file, without the folder and the extension",
            )
        } else if entry.title < title && entry.used.load(Ordering::Relaxed) {
            (
                format!("the name `{name}` has been used for another module"),
                "give this file before those that use its name",
            )
        } else {
            return Ok(());
        };
        Err(Fault::new(Cause::Input, None, message).help(help))
    }

    /// Lets `module` answer to `name`, unless another has as good a title. Says whether it answers.
    pub fn claim(&mut self, name: &str, module: ModuleId, title: Title) -> bool {
        let is_free = self.entries.get(name).is_none_or(|entry| match entry.module {
            None => entry.title <= title,
            Some(_) => entry.title < title,
        });
        if is_free {
            let replaced = self.insert(name, Some(module), title);
            self.claims.push((module, name.into(), replaced));
        }
        self.entries[name].module == Some(module)
    }

    /// Undoes the claims of the modules after `last`.
    pub fn forget_after(&mut self, last: ModuleId) {
        while let Some((_, name, replaced)) = self.claims.pop_if(|claim| claim.0 > last) {
            match replaced {
                Some(entry) => self.entries.insert(name, entry),
                None => self.entries.remove(&name),
            };
        }
    }

    /// The module that `name` means. After this use, no other module can take the name.
    pub fn resolve(&self, name: &str) -> Option<ModuleId> {
        let entry = self.entries.get(name)?;
        entry.used.store(true, Ordering::Relaxed);
        entry.module
    }

    fn insert(&mut self, name: &str, module: Option<ModuleId>, title: Title) -> Option<Entry> {
        self.entries.insert(name.into(), Entry { module, title, used: AtomicBool::new(false) })
    }
}
