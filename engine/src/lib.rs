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
//! For a type checker there are [values](value), [definitions](Engine::define),
//! [rewrite rules](Engine::add_rewrite) and [scopes](Engine::scope). For streaming there is the
//! [`Session`], and for threads the [`Library`]. Every call runs on a thread with 96 KiB of stack, however deep its terms.
//!
//! The cargo feature `native` compiles hot code to machine code, on Unix for x86-64 and aarch64. It
//! makes long queries several times faster.

mod attribution;
mod binder;
mod code;
mod compile;
mod convert;
mod difference;
mod engine;
mod error;
mod evaluator;
mod graph;
mod hash;
mod heap;
mod library;
mod machine;
mod memo;
mod monitor;
#[cfg(native)]
mod native;
mod options;
mod pages;
mod pair;
mod placeholder;
mod profile;
mod query;
mod readback;
pub mod reference;
mod reserve;
mod scope;
mod session;
mod specialize;
mod stack;
mod stamp;
mod store;
mod substitute;
mod symbol;
mod term;
mod tuning;
pub mod value;
mod variable;

pub use binder::{Binder, Product};
pub use convert::Turn;
pub use difference::Difference;
pub use engine::Engine;
pub use error::{Error, Stop};
pub use graph::LoadError;
pub use library::Library;
pub use monitor::{Monitor, Stats};
/// A natural number of any size, from the crate `num-bigint`.
pub use num_bigint::BigUint;
pub use options::{Form, Limits, Options};
pub use profile::{HeapSample, Profile, ProfileNode};
pub use scope::Mark;
pub use session::{Data, Session, Shape, Value};
pub use specialize::{Outcome, Specialization};
pub use symbol::{Atom, Hints, Primitive, SymbolKind};
pub use term::{Size, Term, View};
#[doc(hidden)]
pub use tuning::Tuning;

/// Whether this build compiles hot code to machine code. That takes the cargo feature `native`, and
/// a platform that it supports.
pub const NATIVE: bool = cfg!(native);

#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Manual;
