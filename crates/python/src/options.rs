//! Options that come from Python as dictionaries, under the names of the command's flags.

use std::fmt::Display;
use std::str::FromStr;

use nearfile::formats::{Columns, ReadOptions};
use nearfile::{IndexOptions, Join};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{Error, Result};

pub(crate) fn parse<T: FromStr<Err: Display>>(name: &str) -> Result<T> {
    name.parse().map_err(Error::value)
}

struct Setting<'py> {
    name: String,
    value: Bound<'py, PyAny>,
}

impl<'py> Setting<'py> {
    fn get<T: FromPyObjectOwned<'py>>(&self) -> Result<T> {
        self.value.extract().map_err(|cause: T::Error| {
            let cause: PyErr = cause.into();
            let cause = cause.value(self.value.py()).to_string();
            Error::value(format_args!("{}: {cause}", self.name))
        })
    }

    fn parsed<T: FromStr<Err: Display>>(&self) -> Result<T> {
        parse(&self.get::<String>()?)
    }

    fn columns(&self) -> Result<Columns> {
        Ok(Columns::new(self.get::<Vec<String>>()?))
    }
}

/// Applies each setting that is not `None`, and refuses one that is not among `known`.
macro_rules! apply {
    ($settings:expr, $options:ident, $setting:ident, { $($name:literal => $applied:expr,)+ }) => {{
        let mut $options = $options;
        for (name, value) in $settings.iter() {
            let $setting = Setting { name: name.to_string(), value };
            $options = match $setting.name.as_str() {
                $($name)|+ if $setting.value.is_none() => $options,
                $($name => $applied,)+
                other => {
                    let known = [$($name),+].join(", ");
                    let message = format!("there is no option {other:?}; the options are {known}");
                    return Err(PyTypeError::new_err(message).into());
                }
            };
        }
        Ok($options)
    }};
}

pub(crate) fn for_index(family: &str, settings: &Bound<'_, PyDict>) -> Result<IndexOptions> {
    let options = IndexOptions::new(parse(family)?);
    apply!(settings, options, it, {
        "loader" => options.loader(it.parsed()?),
        "fill" => options.fill(it.get()?),
        "split_ratio" => options.split_ratio(it.get()?),
        "ubbt" => options.ubbt(it.get()?),
        "bits" => options.bits(it.get()?),
        "equal_cells" => options.equal_cells(it.get()?),
        "max_waste" => options.max_waste(it.get()?),
        "active_axes" => options.active_axes(it.get()?),
        "order" => options.order(it.get()?),
        "resolution" => options.resolution(it.get()?),
    })
}

pub(crate) fn for_reading(settings: &Bound<'_, PyDict>) -> Result<ReadOptions> {
    let options = ReadOptions::new();
    apply!(settings, options, it, {
        "coords" => options.coords(it.columns()?),
        "id" => options.id(it.columns()?),
        "keep" => options.keep(it.columns()?),
        "header" => options.header(it.get::<bool>()?),
        "input_format" => options.input_format(it.parsed::<nearfile::formats::Format>()?),
        "sheet" => options.sheet(it.get::<String>()?.as_str()),
        "delimiter" => options.delimiter(it.get::<char>()?),
        "decimal" => options.decimal(it.get::<char>()?),
        "encoding" => options.encoding(it.get::<String>()?.as_str()),
        "skip_lines" => options.skip_lines(it.get::<u64>()?),
        "skip_bad_rows" => options.skip_bad_rows(it.get()?),
    })
}

pub(crate) fn for_join(join: Join, settings: &Bound<'_, PyDict>) -> Result<Join> {
    apply!(settings, join, it, {
        "max_distance" => join.max_distance(it.get()?),
        "using" => join.using(it.parsed::<nearfile::Using>()?),
        "algorithm" => join.algorithm(it.parsed()?),
        "estimator" => join.estimator(it.parsed()?),
        "cutoff" => join.cutoff(it.get()?),
        "sweep" => join.sweep(it.parsed()?),
        "tie_break" => join.tie_break(it.get()?),
    })
}
