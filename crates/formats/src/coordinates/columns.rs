//! Coordinates that have a column each.

use nearfile_geom::{GeometryError, Metric, Schema, Shape};

use super::hemispheres::{Hemispheres, heading_warning};
use super::{looks_swapped, plain_degrees, refusal, scalar};
use crate::degrees;
use crate::error::{Error, Problem, Result, Setting, quote};
use crate::fields::Fields;
use crate::names::{self, Angle};
use crate::number::{Decimal, Doubt, Spelt};
use crate::options::ReadOptions;
use crate::table::Table;

pub(crate) struct Columns {
    pub(super) schema: Schema,
    columns: Vec<(usize, Option<Angle>)>,
    /// Whether the first rows as a whole look swapped, so that skipping some would mend nothing.
    are_swapped: bool,
    pub(super) hemispheres: Option<Hemispheres>,
}

impl Columns {
    pub(super) fn new(
        table: &Table,
        options: &ReadOptions,
        columns: &mut [usize],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let names = &table.header.names;
        let named = |column: usize| names::angle(&names[column]).map(|(angle, _)| angle);
        let angle = |column: usize| named(column).or_else(|| lettered(table, column));
        let shape = options.shape.unwrap_or(Shape::Point);
        let angles = match *columns {
            [first, second] if shape == Shape::Point => angle(first).zip(angle(second)),
            _ => None,
        };
        let implied = match angles {
            Some((first, second)) if first != second => Metric::Haversine,
            _ => Metric::L2,
        };
        let metric = options.metric.unwrap_or(implied);
        let is_spherical = metric == Metric::Haversine;
        // Positions are taken at their word, which is the way out where the names are wrong.
        let by_position =
            (options.coords.as_ref()).is_some_and(|chosen| chosen.are_positions(names));
        if is_spherical && !by_position && angles == Some((Angle::Latitude, Angle::Longitude)) {
            columns.reverse();
        }
        if options.metric.is_none() && is_spherical {
            notes.push("metric: haversine, in metres".to_owned());
        }

        let dimensions = columns
            .len()
            .div_ceil(if shape == Shape::Point { 1 } else { 2 });
        let schema = match options.schema {
            Some(schema) => schema,
            None => Schema::new(dimensions, scalar(table, options, columns), shape, metric)?,
        };
        if schema.width() != columns.len() {
            let (expected, found) = (schema.width(), names::pick(names, columns));
            return Err(Problem::WrongWidth { expected, found }.into());
        }
        let mut hemispheres = None;
        if is_spherical {
            hemispheres = Hemispheres::find(table, [columns[0], columns[1]], notes);
            notes.extend(columns.iter().filter_map(|&at| heading_warning(table, at)));
        } else if implied == Metric::Haversine {
            notes.extend(plain_degrees(options));
        }
        let role = |(position, &column): (usize, &usize)| match is_spherical {
            true => (column, Some([Angle::Longitude, Angle::Latitude][position])),
            false if dimensions <= 3 => (column, angle(column)),
            false => (column, None),
        };
        Ok(Self {
            schema,
            hemispheres,
            are_swapped: is_spherical && are_swapped(table, columns),
            columns: columns.iter().enumerate().map(role).collect(),
        })
    }

    #[inline]
    pub(super) fn read(
        &self,
        row: &Fields,
        names: &[String],
        decimal: Decimal,
        out: &mut [f64],
    ) -> Result<()> {
        for (coordinate, &(column, angle)) in out.iter_mut().zip(&self.columns) {
            *coordinate = match row.number(column) {
                Some(plain)
                    if plain.is_finite()
                        && (decimal.takes_points() || row.text_of(column).is_none()) =>
                {
                    plain
                }
                _ => spelt(row, column, angle, decimal)
                    .map_err(|error| error.in_column(&names[column]))?,
            };
        }
        if let Some(hemispheres) = self.hemispheres {
            hemispheres.apply(row, out);
        }
        self.schema
            .admit(out)
            .map_err(|error| self.refuse(error, names, out))
    }

    #[cold]
    fn refuse(&self, error: GeometryError, names: &[String], point: &[f64]) -> Error {
        let position = match error {
            GeometryError::Latitude { .. } => Some(1),
            GeometryError::TooLarge { position, .. } => Some(position),
            _ => None,
        };
        let error = refusal(error, point, |error| {
            let [first, second] = [0, 1].map(|position| self.columns[position].0 + 1);
            let hint = format!(
                "if longitude and latitude are swapped, the coordinates are the columns {second},{first}"
            );
            let error = error.hint(hint).settled_by(Setting::Coords);
            if self.are_swapped {
                error.unconfined()
            } else {
                error
            }
        });
        match position {
            Some(position) => error.in_column(&names[self.columns[position].0]),
            None => error,
        }
    }
}

/// The angle that a column's hemisphere letters say it is.
fn lettered(table: &Table, column: usize) -> Option<Angle> {
    let first = table.sample().find_map(|row| row.text_of(column))?;
    degrees::parse(first)?.1
}

fn are_swapped(table: &Table, columns: &[usize]) -> bool {
    let number = |row: &Fields, column: usize| {
        let spelt = || Some(Spelt::parse(row.text_of(column)?)?.value);
        row.number(column).or_else(spelt)
    };
    let points = (table.sample())
        .filter_map(|row| Some([number(row, columns[0])?, number(row, columns[1])?]));
    let swapped = points.clone().filter(|point| looks_swapped(point)).count();
    let upright = points
        .clone()
        .filter(|&[first, second]| looks_swapped(&[second, first]))
        .count();
    swapped >= 3 && upright == 0 && 4 * swapped > points.count()
}

/// A coordinate that is not written as Rust writes numbers.
fn spelt(row: &Fields, column: usize, angle: Option<Angle>, decimal: Decimal) -> Result<f64> {
    let not_a_number = || Error::from(Problem::NotANumber(row.spelling(column))).confined();
    let text = row.text_of(column).ok_or_else(not_a_number)?.trim();
    // A spreadsheet marks a negative number that it holds as text.
    let text = text.strip_prefix('\'').unwrap_or(text);
    if let Some(number) = Spelt::parse(text) {
        let doubtful = |what: String| {
            Error::malformed(format!("{} {what}", quote(text))).settled_by(Setting::Decimal)
        };
        return match decimal.settle(number) {
            // No angle has thousands.
            Ok(number) if number.value.is_finite() && !(number.is_grouped && angle.is_some()) => {
                Ok(number.value)
            }
            Ok(_) => Err(not_a_number()),
            Err(Doubt::Ambiguous(fraction, whole)) => Err(doubtful(format!(
                "is ambiguous: {fraction} with a decimal mark, or {whole} with grouped thousands"
            ))),
            Err(Doubt::OtherMark(mark)) => {
                Err(doubtful(format!("is no number with the decimal mark {mark:?}")).confined())
            }
        };
    }
    match (degrees::parse(text), angle) {
        (Some((_, Some(lettered))), Some(angle)) if lettered != angle => {
            let what = format!(
                "{} is a {lettered}, where a {angle} is expected",
                quote(text)
            );
            Err(Error::malformed(what)
                .confined()
                .settled_by(Setting::Coords))
        }
        (Some((degrees, _)), Some(_)) => Ok(degrees),
        _ if text.starts_with('[') => Err(not_a_number()
            .hint("a list of numbers is read as one row's vector, and never as a column of rows")),
        _ => Err(not_a_number()),
    }
}
