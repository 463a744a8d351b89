//! A checker for Dedukti: the λΠ-calculus modulo rewriting.
//!
//! ```
//! use lamnorm_dedukti::{Checker, Event, Settings, Source};
//!
//! let text = "
//!     Nat : Type.  0 : Nat.  S : Nat -> Nat.
//!     def double : Nat -> Nat.
//!     [] double 0 --> 0
//!     [n] double (S n) --> S (S (double n)).
//!     #EVAL double (S 0).";
//! let mut printed = Vec::new();
//! let mut checker = Checker::new(Settings::new());
//! checker.check(&Source::lam("nat.dk", text), |event| {
//!     if let Event::Printed(line) = event {
//!         printed.push(line);
//!     }
//! })?;
//! assert_eq!(printed, ["S (S 0)"]);
//! # Ok::<(), lamnorm_dedukti::Diagnostic>(())
//! ```
//!
//! The crate is also a model of a type checker on the engine's [values](lamnorm_engine::value). It
//! does no reduction, matching or substitution of its own, except modulo associativity and
//! commutativity. Read its source in this order:
//!
//! | file | job |
//! |---|---|
//! | `typing.rs` | The typing rules. `typing/shortcuts.rs` spares them repeated and simple work. |
//! | `lower.rs` | Syntax becomes the engine's terms. |
//! | `command.rs` | Declarations become the engine's symbols. |
//! | `checker/run.rs` | The loop over files and commands. |
//! | `rule.rs` | Rewrite rules are shown to preserve types. |
//! | `parallel.rs` | Declarations are checked by workers on a [library](lamnorm_engine::Library). |
//! | `explain.rs` | Values become the text of an error. |
//! | `algebra.rs` | Conversion modulo AC, as a [host](lamnorm_engine::value::Host) of the engine. |

mod algebra;
mod checker;
mod command;
mod directory;
mod explain;
mod fault;
mod guard;
mod lower;
mod parallel;
mod print;
mod rule;
mod signature;
mod stack;
mod steps;
mod syntax;
mod telescope;
mod text;
mod theory;
mod typing;

pub use checker::{Checker, Event, Settings};
pub use lamnorm_untyped::{Cause, Diagnostic, Place, Source};
pub use syntax::imports;

type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
type HashSet<K> = std::collections::HashSet<K, foldhash::fast::RandomState>;
