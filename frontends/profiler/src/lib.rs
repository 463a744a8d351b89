//! Which of a program's definitions its work belongs to.
//!
//! The engine counts work by stacks of cost centres. This crate gives those centres names and
//! places, in `.lam` and in the typed calculi, and sums the counts into a [`Report`].
//!
//! ```
//! use lamnorm_encodings::{Encoding, QuoteLabels};
//! use lamnorm_engine::{Engine, Options};
//! use lamnorm_profiler::{Program, Settings};
//! use lamnorm_untyped::Source;
//!
//! let source = Source::lam("example", "id x = x; twice f x = f (f x); twice id a");
//! let (mut engine, labels) = (Engine::new(), QuoteLabels::default());
//! let mut reader = labels.attach(Encoding::Church.reader());
//! let program = Program::untyped(&mut engine, &mut reader, &labels, &source)?;
//! let (report, _stop) = program.record(&mut engine, &Settings::new(Options::new()));
//! let id = report.definitions.iter().find(|it| it.name == "id").unwrap();
//! assert_eq!((report.total.beta_steps, id.calls), (4, 2));
//! # Ok::<(), lamnorm_untyped::ReadError>(())
//! ```

mod branches;
mod calls;
mod counts;
mod data;
mod diff;
mod folded;
mod latex;
mod level;
mod metric;
mod page;
mod program;
mod record;
mod report;
mod rewrite;
mod sources;
mod table;
mod tree;

pub use counts::Counts;
pub use diff::{Before, Change, Diff};
pub use folded::Folded;
pub use metric::Metric;
pub use page::{page, page_by};
pub use program::Program;
pub use record::{Settings, Stopped};
pub use report::{Branch, Definition, Level, Phases, Report, ReportError, Sample, Stack};
pub use table::{Tables, diff_table, table};
