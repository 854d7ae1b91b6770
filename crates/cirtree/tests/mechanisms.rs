//! Each rule of the tree, on data that makes it act.

use anyhow::Result;
use fastrand::Rng;
use nearfile::{Builder, Database, IndexOptions, Loader, Metric, Scalar, Schema, Search, Shape};
use nearfile_cirtree::CirTree;
use nearfile_geom::{MAX_MAGNITUDE, Rect};
use nearfile_testkit::{Model, Oracle};
use nearfile_tree::{Entries, History, Policy};

/// The entry, of boxes in the plane, that takes `point`.
fn chosen(active_axes: usize, boxes: &[[f64; 4]], [x, y]: [f64; 2]) -> usize {
    let mut node = Entries::new(1, 2);
    for (corners, id) in boxes.iter().zip(0..) {
        node.push(Rect::new(corners), id, History::default());
    }
    let family = CirTree::default().with_active_axes(active_axes).unwrap();
    family.choose(&node, Rect::new(&[x, y, x, y]), 100)
}

#[test]
fn the_subtree_is_chosen_by_overlaps_then_inactive_axes_then_centre_then_growth() {
    let (near, far) = ([0.0, 0.0, 2.0, 2.0], [10.0, 0.0, 12.0, 2.0]);
    let (wall, flat) = ([3.0, -9.0, 3.5, 90.0], [4.0, 20.0, 4.0, 22.0]);
    assert_eq!(chosen(2, &[far, near], [4.0, 1.0]), 1);
    assert_eq!(chosen(2, &[far, near, wall], [4.0, 1.0]), 0);
    assert_eq!(chosen(2, &[far, near, flat], [4.0, 1.0]), 2);
    let across = [3.9, 10.0, 4.1, 11.0];
    assert_eq!(chosen(2, &[far, near, flat, across], [4.0, 1.0]), 1);
    assert_eq!(chosen(2, &[near, [5.0, 0.0, 9.0, 2.0]], [4.0, 1.0]), 1);
}

#[test]
fn axes_that_are_not_stored_do_not_sway_the_choice() {
    let read_back = [0.0, -MAX_MAGNITUDE, 2.0, MAX_MAGNITUDE];
    let in_memory = [10.0, 500.0, 12.0, 502.0];
    assert_eq!(chosen(1, &[read_back, in_memory], [9.0, 0.0]), 1);
    assert_eq!(chosen(1, &[read_back, in_memory], [3.0, 501.0]), 0);
}

/// Rows of one schema, and queries like them.
struct Data {
    model: Model,
    queries: Vec<Vec<f64>>,
}

impl Data {
    /// `value` gives a coordinate from its axis and a random share.
    fn new(rows: usize, axes: usize, value: impl Fn(usize, f64) -> f64) -> Result<Self> {
        let schema = Schema::new(axes, Scalar::F64, Shape::Point, Metric::L2)?;
        let mut rng = Rng::with_seed(1);
        let mut row = |_| Vec::from_iter((0..axes).map(|axis| value(axis, rng.f64())));
        Ok(Self {
            queries: (0..20).map(&mut row).collect(),
            model: Model::of(schema, (0..rows).map(row)),
        })
    }

    fn builder(&self, active_axes: usize) -> Builder {
        let options = IndexOptions::new(nearfile::Family::Cirtree).active_axes(active_axes);
        Builder::new(self.model.schema())
            .index(options)
            .page_size(1024)
    }

    fn build(&self, active_axes: usize, loader: Loader) -> Result<Database> {
        (self.model).store(self.builder(active_axes).loader(loader).in_memory()?)
    }

    /// Verifies a database of these rows, and gives the share of its index that a query reads.
    fn share_read(&self, db: &Database) -> Result<f64> {
        let snapshot = db.snapshot();
        snapshot.check()?;
        Oracle::new(&self.model, self.queries[..2].to_vec()).verify(&snapshot)?;
        let mut searcher = snapshot.searcher(&Search::nearest(5))?;
        searcher.batch(&self.queries.concat())?;
        let all = snapshot.info()?.indexes[0].pages * self.queries.len() as u64;
        Ok(searcher.stats().pages as f64 / all as f64)
    }
}

fn fact(db: &Database, name: &str) -> String {
    let facts = db.snapshot().info().unwrap().indexes.remove(0).facts;
    facts.into_iter().find(|fact| fact.0 == name).unwrap().1
}

/// Eight axes, of which the sixth and then the third vary most.
fn two_long_axes() -> Result<Data> {
    Data::new(4000, 8, |axis, share| match axis {
        5 => 1000.0 * share,
        2 => 700.0 * share,
        _ => (axis + 1) as f64 * share,
    })
}

#[test]
fn the_axes_of_most_variance_are_the_active_ones() -> Result<()> {
    let data = two_long_axes()?;
    for &loader in Loader::ALL {
        let db = data.build(2, loader)?;
        assert_eq!(fact(&db, "axis order"), "6 3 8 7 5 4 2 1");
        assert!(data.share_read(&db)? < 0.03, "{loader}");
    }
    Ok(())
}

#[test]
fn a_file_that_starts_empty_learns_them_from_its_inserts() -> Result<()> {
    let data = two_long_axes()?;
    for rows_a_commit in [100, 4000] {
        let db = data.builder(2).in_memory()?.finish()?;
        let rows = Vec::from_iter(data.model.rows().values());
        for rows in rows.chunks(rows_a_commit) {
            let mut transaction = db.begin()?;
            for row in rows {
                transaction.insert(&row.coordinates[..])?;
            }
            transaction.commit()?;
        }
        assert!(fact(&db, "axis order").starts_with("6 3 "));
        assert!(data.share_read(&db)? < 0.03, "{rows_a_commit} a commit");
    }
    Ok(())
}

#[test]
fn axes_on_which_a_subtree_agrees_make_room_for_the_next() -> Result<()> {
    let data = Data::new(4096, 5, |axis, share| match axis {
        0 | 1 => share,
        _ => (2.0 * share).floor() * 10.1 * axis as f64,
    })?;
    for loader in [Loader::Bisect, Loader::Insert] {
        let db = data.build(2, loader)?;
        assert_eq!(fact(&db, "most inactive axes"), "3");
        let count = |name| fact(&db, name).parse::<u64>();
        assert!(2 * count("entries with inactive axes")? > count("directory entries")?);
        // The first two axes alone would leave a quarter of the rows.
        let share = data.share_read(&db)?;
        assert!(share < 0.12, "{loader}: {share}");
    }
    Ok(())
}

#[test]
fn a_node_that_cannot_be_split_without_overlap_becomes_a_supernode() -> Result<()> {
    let scattered = Data::new(3000, 16, |_, share| share)?;
    let db = scattered.build(16, Loader::Insert)?;
    assert_ne!(fact(&db, "supernodes"), "0");
    scattered.share_read(&db)?;

    let on_a_line = Data::new(3000, 1, |_, share| share)?;
    assert_eq!(
        fact(&on_a_line.build(1, Loader::Insert)?, "supernodes"),
        "0"
    );
    Ok(())
}

#[test]
fn entries_larger_than_a_page_keep_the_tree_low() -> Result<()> {
    let identical = Data::new(600, 300, |axis, _| 0.1 * axis as f64)?;
    for loader in [Loader::Bisect, Loader::Insert] {
        let db = identical.build(2, loader)?;
        assert_eq!(fact(&db, "most inactive axes"), "255");
        assert!(fact(&db, "height").parse::<u8>()? <= 5, "{loader}");
        identical.share_read(&db)?;
    }
    Ok(())
}
