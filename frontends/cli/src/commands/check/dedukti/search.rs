//! `-I`: the modules that a file needs, each after those that it needs in turn.

use std::collections::{HashMap, HashSet};
use std::iter::from_fn;
use std::path::{Path, PathBuf};

use lamnorm_dedukti::{Source, imports};
use lamnorm_untyped::Format;

use crate::failure::Failure;

pub struct Search<'a> {
    /// With none, nothing is searched for.
    folders: &'a [PathBuf],
    /// The files of the command line by their modules. They need no search.
    named: HashMap<String, &'a Path>,
    /// Those of them that another has needed before their turn.
    early: HashSet<&'a Path>,
    /// How many have had their turn.
    turns: usize,
    /// The modules that have been opened, and whether each still waits in `waiting`.
    opened: HashMap<String, bool>,
    /// Each needs the next.
    waiting: Vec<Waiting>,
}

struct Waiting {
    name: String,
    source: Source,
    /// Those that are still to be looked for, last first.
    imports: Vec<String>,
}

fn module_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

impl<'a> Search<'a> {
    pub fn new(folders: &'a [PathBuf], files: impl DoubleEndedIterator<Item = &'a Path>) -> Self {
        let named = files.rev().map(|path| (module_name(path), path)).collect();
        let (early, opened) = Default::default();
        Search { folders, named, early, turns: 0, opened, waiting: Vec::new() }
    }

    /// The files to check for `paths`, up to one that cannot be had. Each comes with the number of the
    /// command line's files that have been opened.
    pub fn files(
        &mut self,
        paths: &'a [PathBuf],
    ) -> impl Iterator<Item = (Result<Source, Failure>, usize)> {
        let mut paths = paths.iter();
        from_fn(move || {
            let file = loop {
                if let Some(file) = self.next().transpose() {
                    break file;
                }
                let path = paths.next()?;
                self.turns += 1;
                if !self.early.remove(&**path)
                    && let Err(failure) = self.open(path)
                {
                    break Err(failure);
                }
            };
            if file.is_err() {
                (paths, self.waiting) = Default::default();
            }
            Some((file, self.turns + self.early.len()))
        })
    }

    /// Reads a file, for [`Search::next`] to give after all that it needs.
    fn open(&mut self, path: &Path) -> Result<(), Failure> {
        let (name, source) = (module_name(path), Source::open(path, Some(Format::Lam))?);
        let needed = if self.folders.is_empty() { Vec::new() } else { imports(&source) };
        let imports = needed.into_iter().rev().filter(|&other| other != name).map(String::from);
        let imports = imports.collect();
        self.opened.insert(name.clone(), true);
        self.waiting.push(Waiting { name, source, imports });
        Ok(())
    }

    /// The next file to check. A module that is not found is left to the checker, which knows the
    /// other names of modules, and the place of the use.
    fn next(&mut self) -> Result<Option<Source>, Failure> {
        while let Some(name) = self.waiting.last_mut().and_then(|file| file.imports.pop()) {
            match (self.opened.get(&name), self.named.get(&name)) {
                (Some(true), _) => return Err(self.cycle(&name)),
                (Some(false), _) => {}
                (None, Some(&path)) => {
                    self.early.insert(path);
                    self.open(path)?;
                }
                (None, None) => self.find(&name)?.map_or(Ok(()), |path| self.open(&path))?,
            }
        }
        Ok(self.waiting.pop().map(|Waiting { name, source, .. }| {
            self.opened.insert(name, false);
            source
        }))
    }

    /// Two files for one module are an error, since a proof would depend on which is taken.
    fn find(&self, name: &str) -> Result<Option<PathBuf>, Failure> {
        let folders = self.folders.iter().map(PathBuf::as_path).chain([Path::new("")]);
        let paths = folders.map(|folder| folder.join(format!("{name}.dk")));
        // A name such as `{|../x|}` leads out of the folder, to a module of another name.
        let mut found = paths.filter(|path| module_name(path) == name && path.is_file());
        let Some(first) = found.next() else { return Ok(None) };
        let Some(other) = found.find(|path| path.canonicalize().ok() != first.canonicalize().ok())
        else {
            return Ok(Some(first));
        };
        let (first, other) = (first.display(), other.display());
        Err(Failure::usage(format!("the module `{name}` is both {first} and {other}"))
            .with_help("name the one that you mean on the command line"))
    }

    fn cycle(&self, name: &str) -> Failure {
        let circle = self.waiting.iter().skip_while(|file| file.name != name);
        let files = Vec::from_iter(circle.map(|file| file.source.name()));
        let chain = files.join(", which needs ");
        Failure::usage(format!("modules need each other: {} needs {chain}", files[files.len() - 1]))
    }
}
