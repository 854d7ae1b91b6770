//! Every kind of query, on every shape, metric and scalar.

use anyhow::{Context, Result};
use nearfile::{Loader, Metric, Scalar, Schema, Shape};

use super::{SMALL_PAGE, USUAL_PAGE, assorted_schemas, schema};
use crate::{Distribution, Generator, Subject};

/// The two that have kernels of their own, and others on either side of a vector's width.
const DIMENSIONS: &[usize] = &[1, 2, 3, 4, 9, 33];

pub fn points_l2(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Point, Metric::L2, DIMENSIONS)
}

pub fn points_l1(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Point, Metric::L1, DIMENSIONS)
}

pub fn points_linf(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Point, Metric::Linf, DIMENSIONS)
}

pub fn points_cosine(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Point, Metric::Cosine, DIMENSIONS)
}

pub fn points_haversine(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Point, Metric::Haversine, &[2, 2])
}

pub fn boxes_l2(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Box, Metric::L2, &DIMENSIONS[..5])
}

pub fn boxes_l1(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Box, Metric::L1, &DIMENSIONS[..3])
}

pub fn boxes_linf(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Box, Metric::Linf, &DIMENSIONS[..3])
}

pub fn segments(subject: Subject) -> Result<()> {
    sweep(subject, Shape::Segment, Metric::L2, &[2, 2])
}

/// Vectors that are longer than a page, up to the longest.
pub fn long_vectors(subject: Subject) -> Result<()> {
    let cases = [
        (
            schema(128, Scalar::F32, Shape::Point, Metric::L2),
            300,
            USUAL_PAGE,
        ),
        (
            schema(385, Scalar::F32, Shape::Point, Metric::Cosine),
            150,
            USUAL_PAGE,
        ),
        (
            schema(1000, Scalar::F64, Shape::Point, Metric::L1),
            70,
            SMALL_PAGE,
        ),
        (
            schema(4096, Scalar::F32, Shape::Point, Metric::L2),
            40,
            USUAL_PAGE,
        ),
        (
            schema(4096, Scalar::F64, Shape::Box, Metric::Linf),
            20,
            SMALL_PAGE,
        ),
    ];
    for (schema, rows, page_size) in cases {
        for loader in subject.loaders() {
            let distribution = Distribution::Clustered;
            Case {
                schema,
                distribution,
                rows,
                page_size,
                loader,
                seed: 1,
            }
            .run(subject, 2)?;
        }
    }
    Ok(())
}

/// Every size of page, each with rows enough to fill several.
pub fn page_sizes(subject: Subject) -> Result<()> {
    let schemas = assorted_schemas();
    for shift in 9..=20 {
        let (page_size, distribution) = (1 << shift, Distribution::Uniform);
        let schema = schemas[shift % schemas.len()];
        let rows =
            (3 * page_size / (8 + schema.width() * schema.scalar().size())).clamp(2000, 30_000);
        let loader = if shift % 3 == 0 && shift < 17 {
            Loader::Insert
        } else {
            Loader::Bisect
        };
        Case {
            schema,
            distribution,
            rows,
            page_size,
            loader,
            seed: 2,
        }
        .run(subject, 2)?;
    }
    Ok(())
}

/// Each scalar and distribution in each of the dimensions, while loaders and page sizes take turns.
fn sweep(subject: Subject, shape: Shape, metric: Metric, dimensions: &[usize]) -> Result<()> {
    let (mut seed, loaders) = (0, subject.loaders());
    for &dimensions in dimensions {
        for scalar in [Scalar::F32, Scalar::F64] {
            for &distribution in Distribution::ALL {
                seed += 1;
                // The periods have no factor in common with that of the distributions.
                let loader = loaders[seed as usize % 5 % loaders.len()];
                let page_size = if seed % 7 < 5 { SMALL_PAGE } else { USUAL_PAGE };
                let schema = schema(dimensions, scalar, shape, metric);
                let rows = 150 + 1000 / dimensions.max(2);
                Case {
                    schema,
                    distribution,
                    rows,
                    page_size,
                    loader,
                    seed,
                }
                .run(subject, 4)?;
            }
        }
    }
    Ok(())
}

#[derive(Debug)]
struct Case {
    schema: Schema,
    distribution: Distribution,
    rows: usize,
    page_size: usize,
    loader: Loader,
    seed: u64,
}

impl Case {
    fn run(&self, subject: Subject, queries: usize) -> Result<()> {
        if !subject.takes(self.schema)? {
            return Ok(());
        }
        let mut generator = Generator::new(self.schema, self.distribution, self.seed);
        let model = generator.model(self.rows);
        let points = generator.queries(&model, queries);
        let db = subject.build(&model, self.loader, self.page_size);
        db.and_then(|db| subject.verify(&db.snapshot(), &model, points))
            .with_context(|| format!("{self:?}"))
    }
}
