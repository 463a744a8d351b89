//! The reader's settings and its definitions.

use std::{fmt, ops::Range, sync::Arc};

use lamnorm_engine::{Engine, Limits, Term};

use super::{Definition, Definitions, Numerals, Records, Settings};
use crate::{Centre, Lets, Warning, Written};

/// Turns sources into terms, and keeps their top-level definitions from one source to the next.
///
/// Definitions are terms of one engine, so a reader that has any must stay with that engine.
///
/// ```
/// use lamnorm_engine::Engine;
/// use lamnorm_untyped::{Reader, Source, show};
///
/// let mut engine = Engine::new();
/// let mut reader = Reader::new();
/// let entries = reader.read(&mut engine, &Source::lam("demo", "id x = x\nid (\nid y"));
/// assert_eq!(entries[0].as_ref().unwrap_err().message(), "this `(` is never closed");
/// assert_eq!(show(&engine, entries[1].clone()?.term), r"(\a. a) y");
/// assert!(reader.definition("id").is_some());
/// # Ok::<(), lamnorm_untyped::ReadError>(())
/// ```
#[derive(Clone, Default)]
pub struct Reader {
    pub(super) settings: Settings,
    pub(super) definitions: Definitions,
    pub(super) records: Records,
    /// The term that was read last.
    pub(super) last: Option<Definition>,
}

impl Reader {
    /// A reader with Church numerals, [`Lets::Strict`], no libraries and no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what a definition that mentions its own name means.
    #[must_use]
    pub fn lets(mut self, lets: Lets) -> Self {
        self.settings.lets = lets;
        self
    }

    /// Sets the encoding of numeral literals.
    #[must_use]
    pub fn numerals(mut self, numerals: impl Numerals + 'static) -> Self {
        self.settings.numerals = Arc::new(numerals);
        self
    }

    /// Makes `import name` read this `.lam` text, always with [`Lets::Strict`] and Church numerals.
    #[must_use]
    pub fn library(mut self, name: &str, text: &'static str) -> Self {
        self.settings.libraries.insert(name.to_owned(), text);
        self
    }

    /// Makes `[M]` stand for what `quote` makes of `M`. Under a binder, `M` may have loose indices.
    #[must_use]
    pub fn quotation(
        mut self,
        quote: impl Fn(&mut Engine, Term) -> Term + Send + Sync + 'static,
    ) -> Self {
        self.settings.quote = Some(Arc::new(quote));
        self
    }

    /// Makes a top-level `data Name … = …` stand for the `.lam` definitions that `derive` gives for
    /// its text. A failure is a range of bytes in that text, and a message.
    #[must_use]
    pub fn data(
        mut self,
        derive: impl Fn(&str) -> Result<String, (Range<usize>, String)> + Send + Sync + 'static,
    ) -> Self {
        self.settings.derive = Some(Arc::new(derive));
        self
    }

    /// Makes `@numerals name` set these [numerals](Self::numerals) and [data](Self::data)
    /// declarations, for the rest of its source and for later ones.
    #[must_use]
    pub fn encoding(
        mut self,
        name: &str,
        numerals: impl Numerals + 'static,
        derive: impl Fn(&str) -> Result<String, (Range<usize>, String)> + Send + Sync + 'static,
    ) -> Self {
        self.settings.encodings.insert(name.to_owned(), (Arc::new(numerals), Arc::new(derive)));
        self
    }

    /// Sets whether `@numerals` is passed over, so that the present numerals hold in every source.
    #[must_use]
    pub fn fixed_numerals(mut self, on: bool) -> Self {
        self.settings.fixed_numerals = on;
        self
    }

    /// The [name](Numerals::library) of the numerals that are now in force.
    pub fn numerals_name(&self) -> Option<&str> {
        self.settings.numerals.library()
    }

    /// Sets whether each letter is a name, as in textbooks, and each digit a de Bruijn index. A name
    /// that is defined stays whole. This does not reach into imports.
    #[must_use]
    pub fn letters(mut self, on: bool) -> Self {
        self.settings.letters = on;
        self
    }

    /// Sets whether an unbound `5i` or `_5i` is the engine's integer 5 or -5, as
    /// [`Look::integers`](crate::Look::integers) prints them.
    #[must_use]
    pub fn integers(mut self, on: bool) -> Self {
        self.settings.integers = on;
        self
    }

    /// Sets whether every free variable gives a warning.
    #[must_use]
    pub fn expect_closed(mut self, on: bool) -> Self {
        self.settings.closed = on;
        self
    }

    /// Sets whether each term is also built [as it is written](Self::written).
    #[must_use]
    pub fn keep_names(mut self, on: bool) -> Self {
        self.settings.keep_names = on;
        self
    }

    /// Sets whether a recursive definition may replace another of its name, as at a prompt.
    /// [`Lets::Strict`] otherwise refuses that.
    #[must_use]
    pub fn redefinition(mut self, on: bool) -> Self {
        self.settings.redefinition = on;
        self
    }

    /// Takes over the definitions of another reader, in place of its own.
    #[must_use]
    pub fn definitions_of(self, other: Reader) -> Self {
        Self { settings: self.settings, ..other }
    }

    /// The warnings since the last call, of which a reader keeps the first thousand.
    ///
    /// ```
    /// use lamnorm_untyped::{Reader, Source, WarningKind};
    ///
    /// let mut reader = Reader::new();
    /// reader.read(&mut lamnorm_engine::Engine::new(), &Source::lam("demo", "(λxy.x) a b"));
    /// assert_eq!(reader.take_warnings()[0].kind(), WarningKind::JoinedLetters);
    /// ```
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.records.warnings.take()
    }

    /// The term that was read last, as it is written, if the reader [keeps names](Self::keep_names).
    pub fn written(&self) -> Option<Written> {
        let last = self.last.as_ref().filter(|_| self.settings.keep_names)?;
        Some(self.records.labels.written(last.twin))
    }

    /// The same for a definition's right-hand side.
    pub fn written_definition(&self, engine: &Engine, name: &str) -> Option<Written> {
        let twin = self.definitions.get(name).filter(|_| self.settings.keep_names)?.twin;
        Some(self.records.labels.written(engine.definition(twin).unwrap_or(twin)))
    }

    /// Sets whether `import` may read files, as it does by default. Turn it off for untrusted text.
    #[must_use]
    pub fn file_imports(mut self, on: bool) -> Self {
        self.settings.file_imports = on;
        self
    }

    /// Refuses a term that would take the engine past the memory limit.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Sets whether the right-hand side of each definition is wrapped in a cost centre.
    #[must_use]
    pub fn cost_centres(mut self, on: bool) -> Self {
        self.settings.cost_centres = on;
        self
    }

    /// Sets whether [cost centres](Self::cost_centres) go around [branches](Centre::branch_name) too.
    #[must_use]
    pub fn branch_centres(mut self, on: bool) -> Self {
        self.settings.branch_centres = on;
        self
    }

    /// The cost centres made so far. The position of each is its id.
    pub fn centres(&self) -> &[Centre] {
        &self.records.centres
    }

    /// Defines a name as `name = term` would. The term must have no loose indices.
    pub fn define(&mut self, name: &str, term: Term) {
        self.definitions.insert(name, Definition::of(term));
    }

    /// Makes a name free again, and says whether it was not. Definitions that use it stay as they are.
    pub fn forget(&mut self, name: &str) -> bool {
        self.definitions.forget(name)
    }

    /// Defines a name for good: top-level definitions of it in a source are then passed over.
    pub fn pin(&mut self, name: &str, term: Term) {
        self.define(name, term);
        self.definitions.pinned.insert_mut(name.to_owned());
    }

    /// What a name is defined as.
    pub fn definition(&self, name: &str) -> Option<Term> {
        self.definitions.get(name).map(|definition| definition.term)
    }

    /// Every definition, in the order of the names.
    pub fn definitions(&self) -> impl Iterator<Item = (&str, Term)> {
        self.definitions.named.iter().map(|(name, definition)| (name.as_str(), definition.term))
    }

    /// The definitions whose names start with `prefix`, each by the rest of its name. The time follows
    /// their number, not that of the others.
    ///
    /// ```
    /// let (mut engine, mut reader) = (lamnorm_engine::Engine::new(), lamnorm_untyped::Reader::new());
    /// let term = engine.free("x");
    /// for name in ["a", "my_b", "my_a", "z"] {
    ///     reader.define(name, term);
    /// }
    /// assert_eq!(Vec::from_iter(reader.definitions_under("my_")), [("a", term), ("b", term)]);
    /// ```
    pub fn definitions_under(&self, prefix: &str) -> impl Iterator<Item = (&str, Term)> {
        let later = self.definitions.named.range::<String, _>(prefix.to_owned()..);
        later.map_while(move |(name, definition)| {
            Some((name.strip_prefix(prefix)?, definition.term))
        })
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("lets", &self.settings.lets)
            .field("libraries", &self.settings.libraries.keys())
            .field("definitions", &self.definitions().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}
