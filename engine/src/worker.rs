//! What evaluates, on one thread: the machine, and read-back and conversion on top of it.
//!
//! It reads the library, and only read-back and unification add terms to it. It knows no `Engine`.

pub(crate) mod convert;
pub(crate) mod evaluator;
pub(crate) mod launch;
pub(crate) mod machine;
mod memo;
pub(crate) mod parking;
pub(crate) mod readback;
pub(crate) mod spot;
