//! The C interface of lamnorm. `include/lamnorm.h` is generated from these sources.
//!
//! Only scalars and pointers cross the boundary, since not every foreign function interface can
//! pass a struct. A nullable pointer to one value is an `Option` of a reference, so `unsafe` is
//! needed for strings and arrays alone.

mod arguments;
mod binders;
mod build;
mod host;
mod indices;
mod inspect;
mod library;
mod metas;
mod primitives;
mod query;
mod status;
mod text;
mod values;
mod warnings;

pub use host::{LAMNORM_VERSION_MAJOR, LAMNORM_VERSION_MINOR, LAMNORM_VERSION_PATCH};
