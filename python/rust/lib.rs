//! `acgym._native`, the private half of the Python package. `src/acgym/_native.pyi` has its types.

mod arrays;
mod classes;
mod engine;
mod episodes;
mod error;
mod files;
mod model;
mod moves;
mod proofs;
mod results;
mod rows;
mod sampler;
mod settings;
mod threads;
mod train;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::arrays::Environments;
    #[pymodule_export]
    use super::classes::classify;
    #[pymodule_export]
    use super::files::{read_lines, write_results};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::moves::{children, describe, normal_form, states};
    #[pymodule_export]
    use super::proofs::{VerifyError, solve, verify, verify_obstruction};
    #[pymodule_export]
    use super::results::{page, read_result};
    #[pymodule_export]
    use super::rows::{Rows, parse, parse_relators, parse_row};
    #[pymodule_export]
    use super::train::{shipped, train};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
