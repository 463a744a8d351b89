//! Recursion on the depth of a user's term.

use std::cell::Cell;

use crate::fault::{Fault, Result};

/// The deepest that terms, levels and conversions within conversions may nest, all together. The
/// stack grows on the heap, where the engine's memory limit does not see it, so it needs a bound of
/// its own.
const MAX_DEPTH: u32 = 1_000_000;

thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });

/// Runs `work` with room on the stack for one more level of a recursion.
#[inline]
pub fn deeper<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    let depth = DEPTH.replace(DEPTH.get() + 1);
    let result = match depth < MAX_DEPTH {
        true => stacker::maybe_grow(256 << 10, 8 << 20, work),
        false => Err(Fault::declined(format!("a term is nested more than {MAX_DEPTH} deep"))),
    };
    DEPTH.set(depth);
    result
}
