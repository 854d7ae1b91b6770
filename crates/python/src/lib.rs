//! The native half of the Python package `nearfile`. It knows neither pages nor the insides of an
//! index: all the work is the library's.
//!
//! The Python half, in `python/nearfile`, has the public names and their documentation, and brings
//! arguments into the few forms that are taken here. `_native.pyi` lists those.
//!
//! - Work runs without the GIL, and whatever may take long runs on a pool, so that Ctrl-C stops it.
//! - Rayon's global pool is never used, since its threads do not survive a fork.
//! - Errors, and panics too, become ordinary exceptions.

#![forbid(unsafe_code)]

mod balls;
mod building;
mod column;
mod describe;
mod error;
mod file;
mod joining;
mod options;
mod points;
mod question;
mod reading;
mod rows;
mod searching;
mod transaction;
mod work;

#[pyo3::pymodule(name = "_native", gil_used = true)]
mod native {
    #[pymodule_export]
    use crate::{
        balls::{within, within_each},
        building::build,
        column::Column,
        describe::{check, explain, info},
        error::{BusyError, DamagedFileError},
        file::File,
        joining::Pairs,
        reading::{attributes, coordinates, ids, query_points},
        searching::{Neighbors, nearest, window},
        transaction::Transaction,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
