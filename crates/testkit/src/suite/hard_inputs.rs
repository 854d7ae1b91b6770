//! Inputs that have broken other indexes, with their right answers. Those whose point is the work
//! that they cause are in [`work`](super::work).

use std::f64::consts::TAU;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use nearfile::{Database, Loader, MemoryStorage, Metric, Neighbor, Scalar, Schema, Search, Shape};

use super::{SMALL_PAGE, USUAL_PAGE, plane, schema};
use crate::{Distribution, Generator, Model, Record, Subject};

/// Builds the model with each loader, verifies all queries from `point`, and runs `test` on the
/// index's ranking of all the rows from there.
fn with_ranking(
    subject: Subject,
    model: &Model,
    point: [f64; 2],
    test: impl Fn(&[Neighbor]) -> bool,
) -> Result<()> {
    if !subject.takes(model.schema())? {
        return Ok(());
    }
    for loader in subject.loaders() {
        let snapshot = subject.build(model, loader, SMALL_PAGE)?.snapshot();
        subject
            .verify(&snapshot, model, [point])
            .with_context(|| format!("loaded by {loader}"))?;
        let mut searcher = snapshot.searcher(&Search::all().using(subject.family))?;
        let ranking = searcher.run(&point)?;
        ensure!(
            test(ranking),
            "from {point:?}: {:?}",
            &ranking[..ranking.len().min(20)]
        );
    }
    Ok(())
}

fn starts_with(ranking: &[Neighbor], ids: &[u64]) -> bool {
    ranking
        .iter()
        .map(|row| row.id)
        .take(ids.len())
        .eq(ids.iter().copied())
}

fn globe() -> Schema {
    schema(2, Scalar::F64, Shape::Point, Metric::Haversine)
}

/// Rows of interest, and after them enough others to make a tree.
fn among_others<const N: usize>(
    schema: Schema,
    rows: &[[f64; N]],
    other: impl Fn(f64) -> [f64; N],
) -> Model {
    Model::of(
        schema,
        rows.iter()
            .copied()
            .chain((0..300).map(f64::from).map(other)),
    )
}

/// Every count up to several small pages, which crosses each block's and each leaf's boundary; then
/// counts around the sizes at which a tree of any likely fan-out gains a level.
pub fn every_count_of_rows(subject: Subject) -> Result<()> {
    let around = |count: usize| count - 1..=count + 1;
    let small = (0..=420).chain([512, 768, 1024, 4096].into_iter().flat_map(around));
    let usual = (140..=180).chain([256, 320, 480].into_iter().flat_map(around));
    let cases = small
        .map(|rows| (rows, SMALL_PAGE))
        .chain(usual.map(|rows| (rows, USUAL_PAGE)));
    let loaders = subject.loaders();
    let cases = cases.flat_map(|case| loaders.iter().map(move |&loader| (case, loader)));
    // Every count for the default loader, and those around a multiple of 16 for the others.
    let cases =
        cases.filter(|&((rows, _), loader)| loader == Loader::Bisect || (rows + 1) % 16 < 3);
    for ((rows, page_size), loader) in cases {
        let mut generator = Generator::new(plane(), Distribution::Uniform, rows as u64);
        let model = Model::of(plane(), (0..rows).map(|_| generator.geometry()));
        let storage = Arc::new(MemoryStorage::new());
        model.store(
            subject
                .builder(plane())
                .loader(loader)
                .page_size(page_size)
                .create_storage(storage.clone())?,
        )?;

        let snapshot = subject.open_options().open_storage(storage)?.snapshot();
        let context = || format!("{rows} rows on pages of {page_size} bytes, by {loader}");
        snapshot.check().with_context(context)?;
        let oracle = subject.oracle(&model, [generator.point()]);
        oracle
            .verify_nearest(&snapshot, &[0, 1, rows, rows + 1])
            .with_context(context)?;
        let mut searcher = snapshot.searcher(&Search::nearest(1).using(subject.family))?;
        for (&id, row) in model.rows() {
            let found = searcher.run(&row.coordinates)?;
            ensure!(
                found == [Neighbor::new(id, 0.0)],
                "{}: row {id} finds {found:?}",
                context()
            );
        }
    }
    Ok(())
}

pub fn an_empty_file(subject: Subject) -> Result<()> {
    with_ranking(subject, &Model::new(plane()), [0.0; 2], <[_]>::is_empty)
}

pub fn sites_on_a_circle(subject: Subject) -> Result<()> {
    let site = |step| f64::sin_cos(f64::from(step) / 1000.0 * TAU).into();
    let rounded = Model::of(plane(), (0..1000).map::<[f64; 2], _>(site));
    with_ranking(subject, &rounded, [0.0; 2], |rows| {
        (rows[0].distance - 1.0).abs() < 1e-15
    })?;

    // This radius has 180 points with whole coordinates, so all of these tie exactly.
    const RADIUS: f64 = 5525.0;
    let sites = (-5525..=5525).map(|x| [f64::from(x), (RADIUS * RADIUS - f64::from(x * x)).sqrt()]);
    let sites = sites
        .filter(|[_, y]| y.fract() == 0.0)
        .flat_map(|[x, y]| [[x, y], [-x, -y]]);
    with_ranking(subject, &Model::of(plane(), sites), [0.0; 2], |rows| {
        rows.len() >= 180
            && rows
                .iter()
                .zip(0..)
                .all(|(row, id)| *row == Neighbor::new(id, RADIUS))
    })
}

pub(super) fn lattice(side: u32) -> Model {
    Model::of(
        plane(),
        (0..side * side).map(|at| [at % side, at / side].map(f64::from)),
    )
}

pub fn a_square_lattice(subject: Subject) -> Result<()> {
    let model = lattice(40);
    with_ranking(subject, &model, [19.5; 2], |rows| {
        starts_with(rows, &[779, 780, 819, 820])
    })?;
    with_ranking(subject, &model, [20.0; 2], |rows| {
        starts_with(rows, &[820, 780, 819, 821, 860])
    })
}

pub fn one_nan_among_good_rows(subject: Subject) -> Result<()> {
    let mut rows = vec![[1.0, 2.0]; 500];
    rows[321][1] = f64::NAN;
    let is_refused = |outcome| matches!(outcome, Err(nearfile::Error::Row { position: 321, .. }));

    let folder = tempfile::tempdir()?;
    let mut build = subject
        .builder(plane())
        .create(folder.path().join("rows.near"))?;
    ensure!(
        is_refused(build.extend(rows.as_flattened())),
        "a build does not name the row"
    );
    ensure!(build.finish().is_err(), "the build finishes all the same");
    ensure!(
        folder.path().read_dir()?.next().is_none(),
        "the build leaves a file"
    );

    let model = lattice(10);
    let db = subject.build(&model, Loader::Bisect, SMALL_PAGE)?;
    let mut transaction = db.begin()?;
    ensure!(
        is_refused(transaction.extend(rows.as_flattened())),
        "an insert does not name the row"
    );
    ensure!(
        transaction.commit().is_err(),
        "the transaction commits all the same"
    );
    subject.verify(&db.snapshot(), &model, [[1.0, 2.0]])
}

pub fn f32_rows_whose_squares_overflow_f32(subject: Subject) -> Result<()> {
    let schema = schema(2, Scalar::F32, Shape::Point, Metric::L2);
    let model = among_others(schema, &[[1e20, 2e19], [1e20, 1e19]], |at| {
        [3e38, -1e36 * at]
    });
    with_ranking(subject, &model, [0.0; 2], |rows| {
        let in_thousandths = |rank: usize| (rows[rank].distance / 1e17).round();
        starts_with(rows, &[1, 0]) && [in_thousandths(0), in_thousandths(1)] == [1005.0, 1020.0]
    })
}

pub fn the_largest_magnitudes(subject: Subject) -> Result<()> {
    let model = among_others(plane(), &[[-1e150; 2], [1e150; 2]], |at| [at * 1e-140, 0.0]);
    with_ranking(subject, &model, [1e150; 2], |rows| {
        starts_with(rows, &[1, 2, 3]) && rows[301].id == 0 && rows[301].distance.is_finite()
    })
}

pub fn different_squares_with_one_root(subject: Subject) -> Result<()> {
    // The squares are 1 + 2⁻⁵² and 1, and the root of either is 1.
    let (farther, nearer) = ([1.0, f64::EPSILON.sqrt()], [-1.0, 0.0]);
    let others = |at: f64| [(2.0 + at) * if at % 2.0 == 0.0 { 1.0 } else { -1.0 }, 0.0];
    with_ranking(
        subject,
        &among_others(plane(), &[farther, nearer], others),
        [0.0; 2],
        |rows| rows[..2] == [Neighbor::new(0, 1.0), Neighbor::new(1, 1.0)],
    )
}

pub fn a_returned_distance_as_a_radius(subject: Subject) -> Result<()> {
    for schema in super::assorted_schemas() {
        if !subject.takes(schema)? {
            continue;
        }
        let mut generator = Generator::new(schema, Distribution::Uniform, 6);
        let db = subject.build(&generator.model(600), Loader::Bisect, SMALL_PAGE)?;
        for k in 1..=200 {
            let point = generator.point();
            let nearest = ask(subject, &db, Search::nearest(k), &point)?;
            let within = ask(
                subject,
                &db,
                Search::within(nearest[k - 1].distance),
                &point,
            )?;
            ensure!(
                within.starts_with(&nearest),
                "{schema:?}, k = {k} at {point:?}"
            );
        }
    }
    Ok(())
}

pub(super) fn ask(
    subject: Subject,
    db: &Database,
    search: Search,
    point: &[f64],
) -> Result<Vec<Neighbor>> {
    Ok(db
        .snapshot()
        .searcher(&search.using(subject.family))?
        .run(point)?
        .to_vec())
}

pub fn the_date_line(subject: Subject) -> Result<()> {
    let rows = [[178.0, 0.0], [-179.5, 0.0], [179.5, 0.0]];
    let model = among_others(globe(), &rows, |at| [at - 150.0, at % 7.0]);
    with_ranking(subject, &model, [179.5, 0.0], |rows| {
        starts_with(rows, &[2, 1, 0]) && rows[1].distance.round() == 111_195.0
    })?;
    if subject.takes(globe())? {
        let snapshot = subject
            .build(&model, Loader::Bisect, SMALL_PAGE)?
            .snapshot();
        let mut searcher = snapshot.searcher(&Search::all().using(subject.family))?;
        let across = searcher.window(&[179.0, -1.0], &[-179.0, 1.0])?;
        ensure!(
            across == [1, 2],
            "a window across the date line has {across:?}"
        );
    }
    Ok(())
}

pub fn a_query_at_a_pole(subject: Subject) -> Result<()> {
    let rows = [[10.0, 88.0], [-170.0, 89.0], [77.0, 90.0], [0.0, -89.0]];
    let model = among_others(globe(), &rows, |at| [at - 150.0, at % 160.0 - 80.0]);
    with_ranking(subject, &model, [10.0, 90.0], |rows| {
        starts_with(rows, &[2, 1, 0]) && rows[0].distance < 1e-6
    })?;
    with_ranking(subject, &model, [180.0, -90.0], |rows| {
        starts_with(rows, &[3])
    })
}

pub fn antipodes(subject: Subject) -> Result<()> {
    let model = among_others(globe(), &[[86.0, 12.0]], |at| [at - 150.0, 40.0]);
    with_ranking(subject, &model, [-94.0, -12.0], |rows| {
        rows[300].id == 0 && (rows[300].distance - 20_015_114.4).abs() < 0.05
    })
}

fn among_segments(rows: &[[f64; 4]]) -> Model {
    let schema = schema(2, Scalar::F64, Shape::Segment, Metric::L2);
    among_others(schema, rows, |at| [500.0 + at, 0.0, 501.0 + at, 3.0])
}

pub fn a_long_diagonal_whose_box_holds_the_query(subject: Subject) -> Result<()> {
    let model = among_segments(&[[0.0, 0.0, 100.0, 100.0], [90.0, -5.0, 95.0, -5.0]]);
    with_ranking(subject, &model, [90.0, 10.0], |rows| {
        rows[0] == Neighbor::new(1, 15.0) && (rows[1].distance - 3200f64.sqrt()).abs() < 1e-12
    })
}

pub fn degenerate_and_overlapping_segments(subject: Subject) -> Result<()> {
    let model = among_segments(&[
        [5.0, 6.0, 5.0, 6.0],
        [0.0, 0.0, 3.0, 3.0],
        [4.0, 4.0, 1.0, 1.0],
    ]);
    with_ranking(subject, &model, [2.0; 2], |rows| {
        rows[..3]
            == [
                Neighbor::new(1, 0.0),
                Neighbor::new(2, 0.0),
                Neighbor::new(0, 5.0),
            ]
    })
}

pub fn ids_above_2_to_the_63(subject: Subject) -> Result<()> {
    let ids = [7, (1 << 63) - 1, 1 << 63, (1 << 63) + 1, u64::MAX];
    let mut model = Model::new(plane());
    for at in 1..300 {
        model.put(u64::MAX - at * (1 << 55) + 2, Record::new([at as f64, 1.0]));
    }
    for id in ids {
        model.put(id, Record::new([0.0; 2]));
    }
    with_ranking(subject, &model, [0.0, -1.0], |rows| starts_with(rows, &ids))
}
