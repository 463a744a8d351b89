//! What a profiled query records.

use std::time::Duration;

/// Where the work of a query went, by [cost centre](crate::Engine::cost_centre).
///
/// Attribution is lexical: the work of a thunk belongs to the stack under which it was made, and
/// the work of a function to the centre in which it was written, on top of the stacks of its caller
/// and of its maker.
/// A profiled query runs without the optimizer and evaluates its definitions anew, so its counts
/// are exact and repeat.
///
/// ```
/// use lamnorm_engine::{Engine, Options};
///
/// let mut engine = Engine::new();
/// let identity = engine.lam_with(|_, x| x);
/// let labelled = engine.cost_centre(7, identity);
/// let term = engine.app(labelled, identity);
/// engine.normalize_with(term, &Options::new().profile(true))?;
///
/// let profile = engine.take_profile().unwrap();
/// let node = profile.nodes.iter().find(|node| node.centre == Some(7)).unwrap();
/// assert_eq!(node.beta_steps, 1);
/// # Ok::<(), lamnorm_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The stacks of centres, as a tree with recursion folded as far as that loses no caller, so a
    /// centre may be on a stack twice. The first node is the root, and a parent comes before its
    /// children.
    pub nodes: Vec<ProfileNode>,
    /// The heap and the stack after collections, evenly thinned out.
    pub heap: Vec<HeapSample>,
    /// The time in the machine, without compiling and collecting. Where read-back starts the machine
    /// for many short runs, this is estimated from a sample of them.
    pub evaluate_time: Duration,
    /// The time in read-back or conversion, without the machine.
    pub read_back_time: Duration,
}

/// One stack of cost centres, with its own counts, not those of its children.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct ProfileNode {
    /// The position of the stack without its top centre; `None` for the root.
    pub parent: Option<usize>,
    /// The top centre; `None` for the root.
    pub centre: Option<u32>,
    /// These add up to [`Stats::beta_steps`](crate::Stats::beta_steps).
    pub beta_steps: u64,
    /// The bytes of the closures and applications made, including those that native code never writes.
    pub allocated_bytes: u64,
    /// The thunks that were evaluated.
    pub thunks_forced: u64,
    /// The closures whose result came from the memo table.
    pub memo_hits: u64,
    /// The times that an abstraction right under the top centre was given its arguments.
    pub calls: u64,
}

/// The memory in use at one moment of a query.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct HeapSample {
    /// The steps taken until then.
    pub beta_steps: u64,
    /// What survived the collection. Between full collections, some of it is dead.
    pub live_bytes: usize,
}
