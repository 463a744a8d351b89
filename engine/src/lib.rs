//! A λ-calculus normalizer: hash-consed terms, and a lazy machine that keeps sharing.
//!
//! An [`Engine`] owns [`Term`]s. It builds them, [normalizes](Engine::normalize) them and
//! [compares](Engine::convertible) them, within the [`Limits`] of each query's [`Options`].
//!
//! ```
//! let mut engine = lamnorm_engine::Engine::new();
//! let two = engine.lam_with(|e, f| e.lam_with(|e, x| (0..2).fold(x, |x, _| e.app(f, x))));
//! let four = engine.lam_with(|e, f| e.lam_with(|e, x| (0..4).fold(x, |x, _| e.app(f, x))));
//! let power = engine.app(two, two);
//! assert_eq!(engine.normalize(power), Ok(four));
//! ```
//!
//! For a type checker there are [values](value), [definitions](Engine::define), [rewrite
//! rules](Engine::add_rewrite) and [scopes](Engine::scope). For streaming there is the [`Session`], and
//! for threads the [`Library`]. Every call runs on a thread with 96 KiB of stack, however deep its
//! terms.
//!
//! The cargo feature `native` compiles hot code to machine code, on Unix for x86-64 and aarch64. It
//! makes long queries several times faster.

mod api;
mod attribution;
mod base;
mod compile;
mod graph;
mod heap;
#[cfg(native)]
mod jit;
mod library;
pub mod reference;
mod worker;

pub use api::binder::{Binder, Product};
pub use api::difference::Difference;
pub use api::engine::Engine;
pub use api::library::Library;
pub use api::options::{Form, Options};
pub use api::scope::Mark;
pub use api::session::{Data, Session, Shape, Value};
pub use api::term::{Size, View};
pub use api::value;
pub use attribution::{HeapSample, Profile, ProfileNode};
pub use base::error::{Error, Stop};
pub use base::limits::Limits;
pub use base::monitor::{Monitor, Stats};
#[doc(hidden)]
pub use base::tuning::Tuning;
pub use compile::specialize::{Outcome, Specialization};
pub use graph::LoadError;
pub use library::symbol::{Atom, Hints, Primitive, SymbolKind};
pub use library::term::Term;
/// A natural number of any size, from the crate `num-bigint`.
pub use num_bigint::BigUint;
pub use worker::convert::Turn;

/// Whether this build compiles hot code to machine code. That takes the cargo feature `native`, and
/// a platform that it supports.
pub const NATIVE: bool = cfg!(native);

#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Manual;
