//! The settings of a checker.

use lamnorm_engine::Limits;

/// How a program is checked and run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub(crate) limits: Limits,
    pub(crate) optimize: bool,
    pub(crate) erased: bool,
    pub(crate) named: bool,
    pub(crate) cost_centres: bool,
    pub(crate) branch_centres: bool,
    pub(crate) translating: bool,
    /// Whether a translation is checked and compared with its source.
    pub(crate) audit: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            limits: Limits::none(),
            optimize: true,
            erased: false,
            named: false,
            cost_centres: false,
            branch_centres: false,
            translating: false,
            audit: true,
        }
    }
}

impl Settings {
    /// No limits; terms keep their types.
    pub fn new() -> Self {
        Self::default()
    }

    /// The limit on steps holds for each query; those on time and memory for the whole program.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Settings { limits, ..self }
    }

    /// Whether the engine optimizes the terms that it runs.
    #[must_use]
    pub fn optimize(self, optimize: bool) -> Self {
        Settings { optimize, ..self }
    }

    /// Whether terms run as pure λ-terms, once their types are checked.
    #[must_use]
    pub fn erased(self, erased: bool) -> Self {
        Settings { erased, ..self }
    }

    /// Whether `print` calls values by the program's names, as messages do: `succ ten`, and not the
    /// normal form of that. This is for people, and its text may change between releases.
    #[must_use]
    pub fn named(self, named: bool) -> Self {
        Settings { named, ..self }
    }

    /// Whether each `decl` and `let` gets a cost centre, for the profiler.
    #[must_use]
    pub fn cost_centres(self, cost_centres: bool) -> Self {
        Settings { cost_centres, ..self }
    }

    /// Whether in Fωµi each [branch](crate::CostCentre::branch_name) then gets one too.
    #[must_use]
    pub fn branch_centres(self, branch_centres: bool) -> Self {
        Settings { branch_centres, ..self }
    }
}
