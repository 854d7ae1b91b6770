//! The geometry column's share of a row group: WKB in two dimensions, and otherwise a list.

use std::iter::repeat_n;
use std::mem::take;

use nearfile_geom::{Metric, Scalar};
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArrayType, DoubleType, FloatType};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::{ColumnPath, Type};
use serde_json::{Value, json};

use super::column::Strings;
use crate::write::geometry::{self, Figure, GeometryColumns};
use crate::write::mark;

#[derive(Debug)]
pub(super) struct Shapes {
    name: String,
    geometry: GeometryColumns,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    values: Values,
}

#[derive(Debug)]
enum Values {
    Wkb(Strings),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

impl Shapes {
    pub(super) fn new(geometry: GeometryColumns, is_taken: impl Fn(&str) -> bool) -> Self {
        let (name, values) = match (geometry.schema.dimensions(), geometry.schema.scalar()) {
            (2, _) => ("geometry", Values::Wkb(Strings::default())),
            (_, Scalar::F32) => ("vector", Values::F32(Vec::new())),
            _ => ("vector", Values::F64(Vec::new())),
        };
        let mut name = name.to_owned();
        while is_taken(&name) {
            name.push('_');
        }
        Self {
            name,
            geometry,
            definitions: Vec::new(),
            repetitions: Vec::new(),
            values,
        }
    }

    fn is_wkb(&self) -> bool {
        matches!(self.values, Values::Wkb(_))
    }

    pub(super) fn field(&self) -> Result<Type> {
        let number = match self.values {
            Values::Wkb(_) => {
                return Type::primitive_type_builder(&self.name, Physical::BYTE_ARRAY)
                    .with_repetition(Repetition::OPTIONAL)
                    .build();
            }
            Values::F32(_) => Physical::FLOAT,
            Values::F64(_) => Physical::DOUBLE,
        };
        let element = Type::primitive_type_builder("element", number)
            .with_repetition(Repetition::REQUIRED)
            .build()?;
        let list = Type::group_type_builder("list")
            .with_repetition(Repetition::REPEATED)
            .with_fields(vec![element.into()])
            .build()?;
        Type::group_type_builder(&self.name)
            .with_repetition(Repetition::OPTIONAL)
            .with_logical_type(Some(LogicalType::List))
            .with_fields(vec![list.into()])
            .build()
    }

    /// The path to the values in [`Self::field`].
    pub(super) fn path(&self) -> ColumnPath {
        let parts = [&self.name, "list", "element"].map(String::from);
        ColumnPath::new(parts[..if self.is_wkb() { 1 } else { 3 }].to_vec())
    }

    pub(super) fn mark(&self) -> Option<Value> {
        let mut mark = mark::of(self.geometry.stated()?);
        mark["column"] = self.name.as_str().into();
        Some(mark)
    }

    /// GeoParquet's metadata.
    pub(super) fn geo(&self) -> Option<Value> {
        let figure = self.geometry.figure().name();
        let mut column = json!({ "encoding": "WKB", "geometry_types": [figure] });
        if self.geometry.schema.metric() != Metric::Haversine {
            // No `crs` means longitude and latitude, and a null one that it is unknown.
            column["crs"] = Value::Null;
        }
        self.is_wkb().then(|| {
            json!({ "version": "1.1.0", "primary_column": self.name, "columns": { &self.name: column } })
        })
    }

    pub(super) fn push(&mut self, coords: &[f64]) {
        let (definition, count) = match &mut self.values {
            _ if !geometry::is_whole(coords) => (0, 1),
            Values::Wkb(values) => {
                values.push(|out| wkb(self.geometry.figure(), coords, out));
                (1, 1)
            }
            Values::F32(values) => {
                values.extend(coords.iter().map(|&coordinate| coordinate as f32));
                (2, coords.len())
            }
            Values::F64(values) => {
                values.extend(coords);
                (2, coords.len())
            }
        };
        self.definitions.extend(repeat_n(definition, count));
        self.repetitions.push(0);
        self.repetitions.extend(repeat_n(1, count - 1));
    }

    pub(super) fn bytes(&self) -> usize {
        let values = match &self.values {
            Values::Wkb(values) => values.bytes(),
            Values::F32(values) => size_of_val(&values[..]),
            Values::F64(values) => size_of_val(&values[..]),
        };
        values + 2 * size_of_val(&self.definitions[..])
    }

    pub(super) fn drain_into(&mut self, out: &mut SerializedColumnWriter<'_>) -> Result<()> {
        let levels = (take(&mut self.definitions), take(&mut self.repetitions));
        let (definitions, repetitions) = (Some(&levels.0[..]), Some(&levels.1[..]));
        let written = match &mut self.values {
            Values::Wkb(all) => {
                let all = take(all).into_arrays();
                (out.typed::<ByteArrayType>()).write_batch(&all, definitions, None)
            }
            Values::F32(all) => {
                (out.typed::<FloatType>()).write_batch(&take(all), definitions, repetitions)
            }
            Values::F64(all) => {
                (out.typed::<DoubleType>()).write_batch(&take(all), definitions, repetitions)
            }
        };
        written.map(drop)
    }
}

fn wkb(figure: Figure, coords: &[f64], out: &mut Vec<u8>) {
    const LITTLE_ENDIAN: u8 = 1;
    // The type's code, then any counts of rings and of points.
    let (words, coords): (&[u32], _) = match figure {
        Figure::Point => (&[1], coords),
        Figure::LineString => (&[2, 2], coords),
        Figure::Polygon => (&[3, 1, 5], &geometry::ring(coords)[..]),
    };
    out.push(LITTLE_ENDIAN);
    out.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    out.extend(coords.iter().flat_map(|number| number.to_le_bytes()));
}
