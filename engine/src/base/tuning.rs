//! The engine's thresholds. None of them changes a result.

/// With this credit the memo table is always on, and is never emptied.
pub(crate) const ENDLESS_CREDIT: i64 = 1 << 62;

/// What keeps compilation small, since the compiler recurses and takes far more memory for a node than
/// the store does. Whatever lies beyond runs straight from the store.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    /// How deep closures may nest. The passes recurse this deep, plus a little for each pass.
    pub(crate) depth: u32,
    /// The most distinct subterms that are not normal.
    pub(crate) nodes: usize,
}

/// The engine's thresholds, which tests set so that small terms take the paths of large ones.
/// Not part of the stable interface.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The size of the nursery in words, while little is alive. A small one stays in the cache.
    pub(crate) nursery: usize,
    /// A query runs straight from the store for this many steps. If that is not enough, it is
    /// compiled and starts again. A short query would spend more on compiling than on running, and a
    /// long one loses only these steps.
    pub(crate) trial_steps: u64,
    /// An operation on values runs from the store for this many steps, and goes on with compiled
    /// symbols. Those are kept, so it need not wait as long as a query does.
    pub(crate) cold_steps: u64,
    pub(crate) bounds: Bounds,
    /// How often a term of the store is entered before it is compiled by itself. So the hot parts of a
    /// program that is beyond the bounds get code too.
    pub(crate) promotion: u8,
    /// The nodes that may be compiled in that way before any have been earned.
    pub(crate) promotion_credit: i64,
    /// The work for which conversion compares the arguments of a symbol, before its unfoldings get their
    /// first time slice. Most comparisons of arguments end within it.
    pub(crate) first_slice: u64,
    /// Whether the heap and the memo table are checked after each collection.
    pub(crate) audit: bool,
    /// A seed for collecting at random moments.
    pub(crate) erratic: Option<u64>,
    /// What the memo table has to spend at the start of a query. Below zero, it starts off, so
    /// that a small query never makes a key.
    pub(crate) memo_credit: i64,
    /// Whether the specializer runs before a long query.
    pub(crate) specializes: bool,
    /// How often a block is interpreted before it is compiled to machine code. By then, interpreting it
    /// has cost about what compiling will.
    #[cfg_attr(not(native), expect(dead_code))]
    pub(crate) heat: u32,
    /// How many blocks a machine interprets in all before it compiles any, since the first region also
    /// has to map memory and compile the stubs.
    #[cfg_attr(not(native), expect(dead_code))]
    pub(crate) warm_up: u32,
}

impl Default for Tuning {
    fn default() -> Self {
        Self::USUAL
    }
}

impl Tuning {
    pub(crate) const USUAL: Tuning = Tuning {
        nursery: 1 << 16,
        trial_steps: 1000,
        cold_steps: 32,
        bounds: Bounds { depth: 250, nodes: 1 << 20 },
        promotion: 200,
        promotion_credit: 0,
        first_slice: 256,
        audit: false,
        erratic: None,
        memo_credit: -256,
        specializes: true,
        heat: 400,
        warm_up: 10_000,
    };

    /// These thresholds, but without machine code.
    #[must_use]
    pub fn interpreted(self) -> Self {
        Tuning { heat: u32::MAX, ..self }
    }

    /// These thresholds, but without the specializer.
    #[must_use]
    pub fn unspeculative(self) -> Self {
        Tuning { specializes: false, ..self }
    }

    /// These thresholds, but the collector also runs at random moments, and at random does what it
    /// otherwise does only in a large heap: it copies everything, and drops folded forms.
    #[must_use]
    pub fn erratic(self, seed: u64) -> Self {
        Tuning { erratic: Some(seed), ..self }
    }

    /// These thresholds, with a debt that the memo table can never work off.
    pub(crate) fn without_memo(self) -> Self {
        Tuning { memo_credit: i64::MIN / 2, ..self }
    }

    /// These thresholds, but for those that decide which work is shared.
    pub(crate) fn measuring(self) -> Self {
        Tuning { memo_credit: ENDLESS_CREDIT, ..self }
    }

    /// A tiny heap that is collected and audited all the time, with everything compiled and memoized at once.
    pub fn stress() -> Self {
        Tuning {
            nursery: 16,
            trial_steps: 0,
            cold_steps: 0,
            promotion: 3,
            promotion_credit: 1 << 40,
            first_slice: 2,
            audit: true,
            memo_credit: 1 << 40,
            heat: 6,
            warm_up: 0,
            ..Self::USUAL
        }
    }

    /// Like [`Tuning::stress`], but all that nests more than a little runs from the store.
    pub fn stress_mixed() -> Self {
        Tuning {
            trial_steps: 4,
            cold_steps: 4,
            heat: 60,
            bounds: Bounds { depth: 3, nodes: 1 << 20 },
            ..Self::stress()
        }
    }
}
