//! Terms, symbols and rules. All of it can be frozen and shared between threads.
//!
//! Nothing here evaluates, or holds an address on a heap.

mod pages;
pub(crate) mod stamp;
pub(crate) mod store;
pub(crate) mod symbol;
pub(crate) mod term;
pub(crate) mod variable;
