//! Loading more rows than the budget holds.

use std::sync::Arc;

use fastrand::Rng;
use nearfile_bulk::{LoadError, LoadOptions, load};
use nearfile_geom::{Metric, Scalar, Schema, Shape};
use nearfile_pager::{FileStorage, Options, PageSize, Pager};

use crate::fixture::{BULK, Data, points};

fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    pool.unwrap().install(work)
}

fn least_memory(data: &Data, options: &LoadOptions) -> usize {
    match options.clone().memory(0).check(&data.empty_tree()) {
        Err(LoadError::Memory { least, .. }) => least,
        other => panic!("{other:?}"),
    }
}

#[test]
fn any_rows_load_in_the_least_budget_that_the_refusal_names() -> Result<(), LoadError> {
    let rng = &mut Rng::with_seed(2);
    let schema =
        |dimensions, shape, metric| Schema::new(dimensions, Scalar::F32, shape, metric).unwrap();
    let sets = [
        Data::new(points(1), 1500, |at| at as f64),
        Data::new(points(2), 1500, |_| 7.0),
        Data::new(points(3), 1500, |_| [-0.0, 0.0, 1.0][rng.usize(..3)]),
        Data::new(points(2), 1500, |_| 10_f64.powi(rng.i32(-320..150))),
        Data::uniform(points(70), 500),
        Data::uniform(schema(2, Shape::Segment, Metric::L2), 1500),
        Data::uniform(schema(2, Shape::Point, Metric::Haversine), 1500),
        Data::uniform(schema(5, Shape::Point, Metric::Cosine), 1500),
    ];
    let uneven = LoadOptions::new().fill(0.8)?.split_ratio(9.0)?;
    for data in &sets {
        for options in BULK
            .map(LoadOptions::from)
            .into_iter()
            .chain([uneven.clone()])
        {
            let least = least_memory(data, &options);
            assert!(data.load(&options.clone().memory(least - 1)).is_err());
            data.load(&options.memory(least))?;
        }
    }
    Ok(())
}

#[test]
fn cuts_on_disk_leave_no_overlap() -> Result<(), LoadError> {
    let data = Data::uniform(points(2), 5000);
    for options in [BULK[0], BULK[1]].map(LoadOptions::from) {
        let least = least_memory(&data, &options);
        let loaded = data.load(&options.memory(least))?;
        let points = data.coords.chunks(2);
        let visits: u64 = points.map(|point| loaded.leaves_in(point, point)).sum();
        // The stored boxes are rounded outwards.
        assert!(visits < 5050, "{visits}");
    }
    Ok(())
}

#[test]
fn the_file_is_the_same_for_any_threads() {
    let data = Data::uniform(points(2), 25_000);
    for options in BULK.map(|loader| LoadOptions::from(loader).memory(600_000)) {
        let file = |threads| on_threads(threads, || data.load(&options).unwrap().file);
        assert!(file(1) == file(3), "{options:?}");
    }
}

#[test]
fn the_budget_is_kept_and_no_file_is_left() -> Result<(), Box<dyn std::error::Error>> {
    const BUDGET: usize = 200_000;
    let folder = tempfile::tempdir()?;
    let data = Data {
        page_size: 4096,
        ..Data::uniform(points(6), 40_000)
    };
    let storage = Arc::new(FileStorage::new(tempfile::tempfile()?)?);
    let pager = Pager::create(storage, PageSize::default(), Options::new().memory(0))?;
    for loader in BULK {
        let mut txn = pager.begin()?;
        let rows = data.store(&mut txn);
        let options = LoadOptions::from(loader)
            .memory(BUDGET)
            .scratch_folder(&folder);
        let work = || drop(load(data.empty_tree(), &rows, &options, &mut txn).unwrap());
        let used = on_threads(1, || allocation_counter::measure(work));
        assert!(used.bytes_max < BUDGET as u64, "{loader}: {used:?}");
        assert_eq!(folder.path().read_dir()?.count(), 0);
    }
    Ok(())
}

#[test]
fn a_scratch_folder_that_is_missing_is_named_once_it_is_needed() {
    let folder = tempfile::tempdir().unwrap();
    let options = LoadOptions::new().scratch_folder(folder.path().join("missing"));
    let data = Data::uniform(points(2), 1000);
    assert!(data.load(&options).is_ok());
    let error = data.load(&options.memory(10_000)).err().unwrap();
    assert!(error.to_string().contains("missing: "), "{error}");
}
