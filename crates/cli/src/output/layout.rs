//! The columns of a table of results.

use nearfile::Metric;
use nearfile::formats::{ColumnType, GeometryColumns, attribute_headings};

#[derive(Default)]
pub(crate) struct Layout {
    pub(super) headings: Vec<String>,
    /// As far as they are known before the rows.
    pub(super) types: Vec<ColumnType>,
    /// The column that holds distances in metres.
    pub(super) metres: Option<usize>,
    pub(super) geometry: Option<GeometryColumns>,
}

impl Layout {
    /// Columns that may hold anything.
    pub(crate) fn named(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut layout = Self::default();
        layout.extend(headings, ColumnType::Null);
        layout
    }

    pub(crate) fn with_ids<const N: usize>(headings: [&str; N]) -> Self {
        let mut layout = Self::default();
        layout.extend(headings, ColumnType::Id);
        layout
    }

    /// Two ids, and the distance between their rows.
    pub(crate) fn with_distance(ids: [&str; 2], metric: Metric) -> Self {
        let mut layout = Self::with_ids(ids);
        layout.metres = (metric == Metric::Haversine).then_some(ids.len());
        layout.extend(["distance"], ColumnType::Float);
        layout
    }

    /// Appends attributes, each named after `prefix`.
    pub(crate) fn attributes(&mut self, prefix: &str, names: &[String]) {
        let headings = attribute_headings(&self.headings, prefix, names);
        self.extend(headings, ColumnType::Null);
    }

    /// Appends the `width` columns of a geometry, whose headings are never written.
    pub(super) fn end_with(&mut self, geometry: GeometryColumns, width: usize) {
        self.geometry = Some(geometry);
        self.extend(vec![""; width], ColumnType::Float);
    }

    fn extend(&mut self, headings: impl IntoIterator<Item = impl Into<String>>, kind: ColumnType) {
        self.headings.extend(headings.into_iter().map(Into::into));
        self.types.resize(self.headings.len(), kind);
    }
}
