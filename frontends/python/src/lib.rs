//! `lamnorm._native`, on which the Python package is built. `_native.pyi` describes it.
//!
//! A term crosses the boundary as its saved graph, so Python holds no handle that could go stale.
#![cfg(feature = "extension")]

mod codec;
mod definitions;
mod engine;
mod failure;
mod graph;
mod interrupt;
mod lab;
mod latex;
mod limits;
mod state;
mod typed;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::codec::{decode, decode_boolean, decode_list, decode_numeral, decode_pair, encode};
    #[pymodule_export]
    use crate::engine::{Core, Library};
    #[pymodule_export]
    use crate::graph::{
        apply, checked, free, free_variables, lam, loose_range, show, size, var, view,
    };
    #[pymodule_export]
    use crate::lab::{Catalogue, render, skipped};
    #[pymodule_export]
    use crate::latex::profile_latex;
    #[pymodule_export]
    use crate::limits::default_memory;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
