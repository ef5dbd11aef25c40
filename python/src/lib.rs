//! The extension module behind the Python package `diamond_machine`.
//!
//! Doc comments on what is exported are Python's docstrings. The types are in `_native.pyi`.

mod arrow;
mod attempt;
mod columns;
mod definitions;
mod diagram;
mod errors;
mod generate;
mod interrupt;
mod items;
mod many;
mod one;
mod options;
mod pickle;
mod result;
mod run;
mod shard;
mod shared;
mod shutdown;
mod source;
mod steps;
mod table;
mod term;
mod text;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        definitions::PySource,
        diagram::PyDiagram,
        generate::{Terms, generate},
        many::normalize_all,
        one::{equal, par_normalize},
        result::Outcome,
        run::run,
        shard::{Batch, digest, merge_summaries},
        shared::PyShared,
        steps::steps,
        table::{Table, normalize_table},
        term::PyTerm,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::shutdown::install(module.py())
    }
}
