//! What a search asks for.

use nearfile::{Comparison, Condition, Search, Using, Value};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::column::to_value;
use crate::error::{Error, Result};
use crate::options::parse;
use crate::points::slice;

/// The count, the greatest distance, the conditions, the ids to choose among, and who answers.
#[derive(FromPyObject)]
pub(crate) struct Question<'py>(
    Option<usize>,
    f64,
    Vec<Bound<'py, PyAny>>,
    Option<PyReadonlyArray1<'py, u64>>,
    Bound<'py, PyString>,
);

impl Question<'_> {
    pub(crate) fn search(&self) -> Result<Search> {
        let Self(count, max_distance, conditions, among, using) = self;
        let search = count.map_or_else(Search::all, Search::nearest);
        let using: Using = parse(using.to_str()?)?;
        let mut search = search.max_distance(*max_distance).using(using);
        for condition in conditions {
            search = search.filter(to_condition(condition)?);
        }
        if let Some(among) = among {
            let mut ids = slice(among)?.to_vec();
            ids.sort_unstable();
            search = search.filter_ids(move |id| ids.binary_search(&id).is_ok());
        }
        Ok(search)
    }
}

/// From text, or from a column, a comparison and a value.
fn to_condition(condition: &Bound<'_, PyAny>) -> Result<Condition> {
    if let Ok(text) = condition.cast::<PyString>() {
        return parse(text.to_str()?);
    }
    let (column, symbol, literal): (String, String, Bound<'_, PyAny>) = condition.extract()?;
    let comparison = match symbol.as_str() {
        "=" | "==" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => {
            return Err(Error::value(format_args!(
                "{symbol:?} is not one of = != < <= > >="
            )));
        }
    };
    let unfit = || PyTypeError::new_err(format!("cannot compare {column:?} with {literal:?}"));
    // A null would match nothing, which nobody means.
    let is_null = |value: &Value| {
        matches!(value, Value::Null) || matches!(value, Value::Float(it) if it.is_nan())
    };
    let value = to_value(&literal)?
        .filter(|value| !is_null(value))
        .ok_or_else(unfit)?;
    Ok(Condition::new(column, comparison, value))
}
