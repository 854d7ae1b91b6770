//! What a file says about its columns.

use std::sync::{Arc, OnceLock};

use nearfile_geom::{Scalar, Schema};

use super::limits::limit_columns;
use crate::crs::Crs;
use crate::error::Result;

pub(crate) struct Header {
    /// A column without a name of its own is `column_N`.
    pub(crate) names: Vec<String>,
    nameless: Vec<bool>,
    /// For each column, the narrowest scalar that holds its numbers, or those of its lists.
    pub(crate) scalars: Vec<Scalar>,
    /// Whether the file names its columns at all.
    pub(crate) has_names: bool,
    /// The columns that the format declares to be geometries.
    pub(crate) geometries: Vec<GeometryColumn>,
    /// The schema and the coordinates' columns, where one of our writers recorded them.
    pub(crate) recorded: Option<(Schema, Vec<usize>)>,
    /// The sheet of a workbook, for messages.
    pub(crate) sheet: Option<String>,
    /// What separates the cells of delimited text.
    pub(crate) delimiter: Option<u8>,
    /// What was guessed, in words for the user.
    pub(crate) guesses: Vec<String>,
    /// The guess at an encoding, which waits for the first byte beyond ASCII.
    pub(crate) encoding_guess: Arc<OnceLock<String>>,
}

pub(crate) struct GeometryColumn {
    pub(crate) column: usize,
    pub(crate) crs: Crs,
    pub(crate) is_primary: bool,
}

impl Header {
    pub(crate) fn named(mut names: Vec<String>) -> Self {
        let nameless = names.iter().map(String::is_empty).collect();
        for (column, name) in names.iter_mut().enumerate() {
            if name.is_empty() {
                *name = format!("column_{}", column + 1);
            }
        }
        Self {
            scalars: vec![Scalar::F64; names.len()],
            names,
            nameless,
            has_names: true,
            geometries: Vec::new(),
            recorded: None,
            sheet: None,
            delimiter: None,
            guesses: Vec::new(),
            encoding_guess: Arc::default(),
        }
    }

    pub(crate) fn array(columns: u64, scalar: Scalar) -> Result<Self> {
        let columns = limit_columns(columns)?;
        Ok(Self {
            nameless: vec![false; columns],
            scalars: vec![scalar; columns],
            has_names: false,
            ..Self::named(vec![String::new(); columns])
        })
    }

    /// Whether the file left this column's name blank.
    pub(crate) fn is_nameless(&self, column: usize) -> bool {
        self.nameless[column]
    }
}
