//! Making a file, or a database in memory.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use nearfile::{Builder, Interrupt, MemoryStorage, Metric, Scalar, Schema, Shape};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{Error, Result};
use crate::file::{File, Home};
use crate::options::{self, parse};
use crate::points::{Points, with_values};
use crate::rows::{self, Given, Remarks, Rows};
use crate::work;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings<'py> {
    metric: Option<String>,
    shape: Option<String>,
    scalar: Option<String>,
    coordinate_names: Vec<String>,
    index: Option<String>,
    index_options: Bound<'py, PyDict>,
    page_size: Option<usize>,
    overwrite: bool,
    memory: Option<usize>,
    busy_timeout: Duration,
    workers: usize,
}

/// The parts of a schema that were asked for.
#[derive(Clone, Copy)]
struct Wishes {
    metric: Option<Metric>,
    shape: Option<Shape>,
    scalar: Option<Scalar>,
}

impl Wishes {
    fn schema_of(self, points: Points<'_>) -> Result<Schema> {
        let shape = self.shape.unwrap_or(Shape::Point);
        let dimensions = points
            .width
            .div_ceil(if shape == Shape::Point { 1 } else { 2 });
        let scalar = self.scalar.unwrap_or(points.scalar());
        let schema = Schema::new(dimensions, scalar, shape, self.metric.unwrap_or(Metric::L2));
        let schema = schema.map_err(Error::value)?;
        points.require_width(schema.width()).map(|_| schema)
    }
}

/// The file that it gives is locked for writing.
#[pyfunction]
pub(crate) fn build(
    py: Python<'_>,
    path: Option<PathBuf>,
    given: Given<'_>,
    settings: Settings<'_>,
) -> Result<(File, Remarks)> {
    let wishes = Wishes {
        metric: settings.metric.as_deref().map(parse).transpose()?,
        shape: settings.shape.as_deref().map(parse).transpose()?,
        scalar: settings.scalar.as_deref().map(parse).transpose()?,
    };
    let index = |family| options::for_index(family, &settings.index_options);
    let index = settings.index.as_deref().map(index).transpose()?;
    let Settings {
        coordinate_names,
        page_size,
        overwrite,
        memory,
        busy_timeout,
        ..
    } = settings;
    let home = path.map_or_else(|| Home::Memory(Arc::new(MemoryStorage::new())), Home::Disk);
    let (rows, interrupt) = (given.rows()?, Interrupt::new());

    let start = |schema: Schema, names: &[String]| {
        let builder = Builder::new(schema)
            .coordinate_names(names)
            .overwrite(overwrite);
        let builder = builder
            .busy_timeout(busy_timeout)
            .interrupted_by(&interrupt);
        let builder = memory.into_iter().fold(builder, Builder::memory);
        let builder = page_size.into_iter().fold(builder, Builder::page_size);
        let builder = index.into_iter().fold(builder.no_index(), Builder::index);
        match &home {
            Home::Memory(storage) => builder.create_storage(storage.clone()),
            Home::Disk(path) => builder.create(path),
        }
    };
    let (database, remarks) = work::on_pool(py, settings.workers, &interrupt, || match rows {
        Rows::Array(array) => {
            let mut build = start(wishes.schema_of(array.points)?, &coordinate_names)?;
            (array.attributes.iter()).try_for_each(|column| build.add_column(&column.name))?;
            match array.is_bare() {
                true => with_values!(array.points, |values| build.extend(values))?,
                false => array.store_each(|row| build.insert(row))?,
            }
            Ok((build.finish()?, Remarks::default()))
        }
        Rows::Table(source, options) => {
            let options = options.metric(wishes.metric).shape(wishes.shape);
            let mut input = source.open(&options.scalar(wishes.scalar))?;
            let build = start(input.schema(), input.coordinate_names())?.import(&mut input)?;
            Ok((build.finish()?, rows::remarks(&input)))
        }
    })?;
    Ok((
        File::new(home, memory, busy_timeout).holding(database)?,
        remarks,
    ))
}
