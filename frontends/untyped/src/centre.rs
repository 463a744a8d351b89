//! What a profiler calls the definition inside a cost centre, in any language.

use crate::Place;

/// The definition that a cost centre stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Centre {
    /// The name that is defined. The quotation of a definition `f` is called `[f]`, and a
    /// [branch](Centre::branch_name) by its binders.
    pub name: String,
    /// The names of the outermost definitions that hold it, at most four, from the outside in.
    pub owners: Vec<String>,
    /// Where that name stands.
    pub place: Place,
}

impl Centre {
    /// The centre of `name`, which is defined inside `owners`.
    pub fn new(name: String, owners: Vec<String>, place: Place) -> Self {
        Self { name, owners, place }
    }

    /// `f.go` for a `go` inside `f`, so that an edit elsewhere does not rename it.
    pub fn qualified_name(&self) -> String {
        self.owners.iter().flat_map(|owner| [owner, "."]).chain([&*self.name]).collect()
    }

    /// The centre around the quotation of this definition.
    #[must_use]
    pub fn quoted(&self) -> Self {
        Self::new(format!("[{}]", self.qualified_name()), Vec::new(), self.place.clone())
    }

    /// The name of a *branch*, which is an abstraction that is written as an argument: `λh t` for
    /// the second argument of `list z (\h t. …)`.
    pub fn branch_name<'a>(binders: impl IntoIterator<Item = &'a str>) -> String {
        const NAMED_BINDERS: usize = 4;
        let mut binders = binders.into_iter().filter(|name| !name.is_empty());
        let mut shown = Vec::from_iter(binders.by_ref().take(NAMED_BINDERS));
        shown.extend(binders.next().map(|_| "…"));
        format!("λ{}", shown.join(" "))
    }

    /// Whether it is around a branch, or the quotation of one. No definition's name has a `λ`.
    pub fn is_branch(&self) -> bool {
        self.name.contains('λ')
    }

    /// Whether it is around a quotation.
    pub fn is_quoted(&self) -> bool {
        self.name.starts_with('[')
    }
}
