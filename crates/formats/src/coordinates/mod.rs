//! Takes a row's coordinates from its fields.

mod columns;
mod hemispheres;
mod packed;

use nearfile_geom::{GeometryError, Metric, Scalar, Schema};

use self::columns::Columns;
use self::packed::Packed;
use crate::error::{Error, Result, Setting};
use crate::fields::Fields;
use crate::names;
use crate::number::Decimal;
use crate::options::ReadOptions;
use crate::table::Table;

pub(crate) enum Coordinates {
    /// A column for each.
    Columns(Columns),
    /// One column for all.
    Packed(Packed),
}

impl Coordinates {
    /// Settles the schema, and may put the `columns` in its order.
    pub(crate) fn new(
        table: &Table,
        options: &ReadOptions,
        columns: &mut [usize],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        Ok(match *columns {
            [column] if packed::is_packed(table, column) => {
                Self::Packed(Packed::new(table, options, column, notes)?)
            }
            _ => Self::Columns(Columns::new(table, options, columns, notes)?),
        })
    }

    pub(crate) fn schema(&self) -> Schema {
        match self {
            Self::Columns(columns) => columns.schema,
            Self::Packed(packed) => packed.schema,
        }
    }

    /// The columns that are read besides the coordinates' own.
    pub(crate) fn letter_columns(&self) -> impl Iterator<Item = usize> {
        let hemispheres = match self {
            Self::Columns(columns) => columns.hemispheres,
            Self::Packed(_) => None,
        };
        hemispheres.into_iter().flat_map(|letters| letters.0)
    }

    /// Whether some of the first rows are lines that are cut into several segments.
    pub(crate) fn multiplies_rows(&self) -> bool {
        matches!(self, Self::Packed(packed) if packed.multiplies_rows)
    }

    /// Fills in the row's coordinates, or its first segment's.
    #[inline]
    pub(crate) fn read(
        &mut self,
        row: &Fields,
        names: &[String],
        decimal: Decimal,
        out: &mut [f64],
    ) -> Result<()> {
        match self {
            Self::Columns(columns) => columns.read(row, names, decimal, out),
            Self::Packed(packed) => packed
                .read(row, out)
                .map_err(|error| error.in_column(&names[packed.column])),
        }
    }

    /// Whether the row that was read has segments still to come.
    #[inline]
    pub(crate) fn has_segments(&self) -> bool {
        matches!(self, Self::Packed(packed) if packed.has_segments())
    }

    pub(crate) fn drop_segments(&mut self) {
        if let Self::Packed(packed) = self {
            packed.drop_segments();
        }
    }

    /// Fills in the next segment's coordinates.
    pub(crate) fn next_segment(&mut self, out: &mut [f64]) {
        if let Self::Packed(packed) = self {
            packed.next_segment(out);
        }
    }
}

/// The widest scalar of these columns, unless another was asked for.
fn scalar(table: &Table, options: &ReadOptions, columns: &[usize]) -> Scalar {
    let scalars = columns.iter().map(|&column| table.header.scalars[column]);
    (options
        .scalar
        .or(scalars.max_by_key(|scalar| scalar.size())))
    .unwrap_or(Scalar::F64)
}

/// Warns where points in degrees come to stored rows that may be in any unit.
fn plain_degrees(options: &ReadOptions) -> Option<String> {
    let metric = options.schema?.metric();
    let are_angles = (options.known_coordinates.iter()).any(|name| names::angle(name).is_some());
    (metric != Metric::Haversine && !are_angles)
        .then(|| format!("these degrees are plain numbers under {metric}, and are not reprojected"))
}

/// Whether a point that is off the globe would be on it with its coordinates exchanged.
fn looks_swapped(point: &[f64]) -> bool {
    matches!(point, [first, second] if first.abs() <= 90.0 && second.abs() > 90.0 && second.abs() <= 360.0)
}

/// A row that its schema does not admit. `swapped` is what to say if that may be the cause.
#[cold]
fn refusal(error: GeometryError, point: &[f64], swapped: impl FnOnce(Error) -> Error) -> Error {
    let is_latitude = matches!(error, GeometryError::Latitude { .. });
    let error = Error::from(error).confined();
    match is_latitude {
        true if looks_swapped(point) => swapped(error),
        true if point.iter().all(|angle| angle.abs() > 360.0) => error
            .hint("are these projected coordinates, and not degrees?")
            .settled_by(Setting::Metric),
        _ => error,
    }
}
