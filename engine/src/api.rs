//! The public face: [`Engine`](crate::Engine), and all its methods.
//!
//! It checks the host's handles, picks an evaluator, and turns results into handles again.

pub(crate) mod binder;
pub(crate) mod difference;
pub(crate) mod engine;
mod evaluators;
mod graph;
pub(crate) mod library;
pub(crate) mod options;
mod placeholder;
mod profile;
mod query;
pub(crate) mod scope;
pub(crate) mod session;
mod substitute;
mod symbol;
pub(crate) mod term;
pub mod value;
