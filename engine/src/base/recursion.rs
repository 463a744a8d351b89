//! Room on the call stack for the two compilers, which are the only code that recurses.

/// What the passes of a compiler take at their deepest, with a margin, in a build without
/// optimization.
#[cfg(not(target_family = "wasm"))]
const NEEDED: usize = 3 << 19;

/// Runs `work` on the caller's stack if that has room, and else on one of its own. Gives `None` if
/// the system has no memory for that.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn with_room<R>(work: impl FnOnce() -> R) -> Option<R> {
    if stacker::remaining_stack().is_some_and(|left| left >= NEEDED) {
        return Some(work());
    }
    crate::base::reserve::is_available(2 * NEEDED).then(|| stacker::grow(NEEDED, work))
}

/// WebAssembly has one stack, whose size the host chooses.
#[cfg(target_family = "wasm")]
pub(crate) fn with_room<R>(work: impl FnOnce() -> R) -> Option<R> {
    Some(work())
}
