//! The files that become a format's fixtures: every family, shape, metric, scalar and attribute type.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use nearfile::Family::{Abatree, Cirtree, Cstree, Rtree, Vafile, Vdgrid, Xtree};
use nearfile::Metric::{Cosine, Haversine, L1, L2, Linf};
use nearfile::Scalar::{F32, F64};
use nearfile::Shape::{Box, Point, Segment};
use nearfile::{Builder, Database, Family, IndexOptions, Loader, Row, Schema, Using, Value};
use nearfile_testkit::Distribution::{self, Clustered, Levels, Uniform};
use nearfile_testkit::Generator;

use crate::{fixtures, transcript, version_of};

pub(crate) struct Specimen {
    name: &'static str,
    schema: Schema,
    spread: Distribution,
    /// So many records, each stored so many times.
    rows: [usize; 2],
    page_size: usize,
    indexes: Vec<IndexOptions>,
}

pub(crate) fn all() -> Vec<Specimen> {
    let specimen =
        |name, (dimensions, scalar, shape, metric), spread, families: &[Family]| Specimen {
            name,
            schema: Schema::new(dimensions, scalar, shape, metric).expect("parts that go together"),
            spread,
            rows: [200, 1],
            page_size: 512,
            indexes: families.iter().copied().map(IndexOptions::new).collect(),
        };
    let all = [Rtree, Xtree, Cstree, Abatree, Cirtree, Vafile, Vdgrid];
    let (for_points, for_shapes) = (&all[..6], &all[..3]);
    vec![
        specimen("plane", (2, F64, Point, L2), Clustered, &all),
        specimen("globe", (2, F32, Point, Haversine), Uniform, &all),
        specimen("directions", (5, F32, Point, Cosine), Uniform, for_points),
        specimen("ties", (1, F64, Point, Linf), Levels, for_points),
        specimen("segments", (2, F32, Segment, L2), Clustered, for_shapes),
        Specimen {
            page_size: 4096,
            ..specimen("boxes", (3, F64, Box, L1), Clustered, for_shapes)
        },
        Specimen {
            indexes: vec![
                IndexOptions::new(Xtree).loader(Loader::Insert),
                IndexOptions::new(Cstree).bits(5).equal_cells(true),
                IndexOptions::new(Abatree).max_waste(10.0).fill(0.7),
                IndexOptions::new(Cirtree).active_axes(3),
            ],
            ..specimen("options", (12, F32, Point, L1), Levels, &[])
        },
        Specimen {
            indexes: vec![
                Rtree.into(),
                IndexOptions::new(Vdgrid).order(4).resolution(2),
            ],
            ..specimen("order", (3, F32, Point, L2), Uniform, &[])
        },
        Specimen {
            indexes: vec![IndexOptions::new(Xtree).loader(Loader::Insert)],
            ..specimen("supernodes", (12, F32, Box, L2), Uniform, &[])
        },
        Specimen {
            rows: [1000, 1],
            indexes: vec![IndexOptions::new(Vdgrid).resolution(1)],
            ..specimen("split-cells", (2, F32, Point, L2), Uniform, &[])
        },
        // Enough for principal axes, and repeated so that it compresses.
        Specimen {
            rows: [50, 22],
            page_size: 4096,
            ..specimen("principal", (64, F32, Point, L2), Levels, &[Vafile])
        },
    ]
}

/// A load and then some changes, so that the file has edited nodes and free pages.
pub(crate) fn build(specimen: &Specimen, path: &Path) -> Result<()> {
    let mut generator = Generator::new(specimen.schema, specimen.spread, 1);
    let mut builder = Builder::new(specimen.schema).page_size(specimen.page_size);
    if specimen.schema.metric() == Haversine {
        builder = builder.coordinate_names(["lon", "lat"]);
    }
    let mut build = builder.no_index().create(path)?;
    for _ in 0..specimen.rows[0] {
        let record = generator.record();
        (0..specimen.rows[1]).try_for_each(|_| build.insert(record.row()).map(drop))?;
    }
    let db = build.finish()?;
    let mut transaction = db.begin()?;
    (specimen.indexes.iter()).try_for_each(|index| transaction.add_index(index.clone()))?;
    transaction.commit()?;

    let mut transaction = db.begin()?;
    [3, 50, 51]
        .into_iter()
        .try_for_each(|id| transaction.delete(id))?;
    let geometry = generator.geometry();
    let row = Row::new(&geometry).id(1 << 63);
    let cells: [Value; 5] = [
        Value::Null,
        true.into(),
        i64::MIN.into(),
        f64::INFINITY.into(),
        "longer than a page, ça va ".repeat(200).into(),
    ];
    let named = ["null", "flag", "group", "float", "note"]
        .into_iter()
        .zip(cells);
    transaction.insert(named.fold(row, |row, (name, cell)| row.attribute(name, cell)))?;
    Ok(transaction.commit()?)
}

#[test]
#[ignore = "writes the fixtures of a new format"]
fn freeze_the_current_format() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    for specimen in all() {
        let file = scratch.path().join(specimen.name);
        build(&specimen, &file)?;
        let folder = fixtures(version_of(&file)?);
        let stem = folder.join(specimen.name);
        ensure!(!stem.with_extension("txt").exists(), "{stem:?} is frozen");
        fs::create_dir_all(folder)?;

        let packed = File::create_new(stem.with_extension("near.gz"))?;
        let mut packed = GzEncoder::new(packed, Compression::best());
        io::copy(&mut File::open(&file)?, &mut packed)?;
        packed.finish()?;
        let text = transcript(&Database::open(&file)?.snapshot(), Using::Scan)?;
        File::create_new(stem.with_extension("txt"))?.write_all(text.as_bytes())?;
    }
    Ok(())
}
