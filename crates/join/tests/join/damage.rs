//! Trees whose pages are damaged, with their checksums mended so that the walks see it.

use std::sync::Arc;

use fastrand::Rng;
use nearfile_bulk::{LoadOptions, load};
use nearfile_geom::{Metric, Shape};
use nearfile_join::{Algorithm, Estimator, Join, JoinError, Side};
use nearfile_pager::{EXTENT_HEADER, MemoryStorage, Options, PageSize, Pager, mend_checksum};
use nearfile_rows::{RowWriter, Rows};
use nearfile_tree::Tree;

use crate::fixture::{Data, families, schema};
use crate::kdj::by;

const PAGE: usize = 512;

struct Specimen {
    bytes: Vec<u8>,
    rows: Rows,
    tree: Tree,
}

impl Specimen {
    fn new(data: &Data) -> Self {
        let (storage, size) = (Arc::new(MemoryStorage::new()), PageSize::new(PAGE).unwrap());
        let pager = Pager::create(storage.clone(), size, Options::new()).unwrap();
        let (mut txn, empty) = (pager.begin().unwrap(), Rows::new(data.schema));
        let mut writer = RowWriter::new(empty, usize::MAX);
        for row in data.coords.chunks(data.schema.width()) {
            writer.insert(&mut txn, None, row, &[]).unwrap();
        }
        let rows = writer.finish(&mut txn).unwrap();
        let empty = Tree::empty(data.family.clone().unwrap(), data.schema, size);
        let tree = load(empty, &rows, &LoadOptions::new(), &mut txn).unwrap();
        let root = txn.write(b"root").unwrap();
        txn.commit(root).unwrap();
        let bytes = storage.to_bytes().unwrap();
        Self { bytes, rows, tree }
    }

    /// The side, once `change` has had the payload and level of every node.
    fn damaged(&self, mut change: impl FnMut(&mut [u8], u8)) -> Side {
        let mut bytes = self.bytes.clone();
        for (image, page) in bytes.chunks_exact_mut(PAGE).zip(0..) {
            let is_one_page = image[4..8] == 1u32.to_le_bytes();
            if let (true, &[b'T', b'R', b'E', level, ..]) = (is_one_page, &image[EXTENT_HEADER..]) {
                change(&mut image[EXTENT_HEADER..], level);
                mend_checksum(page, image);
            }
        }
        let storage = Arc::new(MemoryStorage::from_bytes(&bytes).unwrap());
        let pages = Pager::open(storage, Options::new()).unwrap().snapshot();
        Side::new(pages, self.rows.clone()).tree(self.tree.clone())
    }
}

/// The error, if any, of each algorithm and of the incremental join.
fn errors(join: &Join, count: usize, estimator: Estimator) -> Vec<Option<JoinError>> {
    let options = Algorithm::ALL
        .iter()
        .map(|&name| by(name).estimator(estimator));
    let mut runs = Vec::from_iter(options.map(|options| join.closest(count, &options)));
    runs.push(join.incremental(&by(Algorithm::AmKdj).estimator(estimator)));
    let error = |pairs: nearfile_join::Pairs| pairs.take(count).find_map(Result::err);
    runs.into_iter().map(Result::unwrap).map(error).collect()
}

#[test]
fn a_leaf_that_is_no_leaf_is_an_error() {
    let data = Data::random(schema(2, Shape::Point, Metric::L2), 300, None, 1);
    let side = Specimen::new(&data).damaged(|node, level| node[3] += u8::from(level == 0));
    for error in errors(&Join::with_itself(side), 10, Estimator::Uniform) {
        let error = error.unwrap().to_string();
        assert!(error.contains("expected a tree node at level 0"), "{error}");
    }
}

#[test]
fn a_tower_of_nodes_that_share_their_children_is_an_error() {
    const HEIGHT: u8 = 40;
    let plane = schema(2, Shape::Point, Metric::L2);
    let [data, other] = [1, 2].map(|seed| Data::random(plane, 100, None, seed));
    let Specimen { bytes, rows, tree } = Specimen::new(&data);
    let storage = Arc::new(MemoryStorage::from_bytes(&bytes).unwrap());
    let pager = Pager::open(storage, Options::new()).unwrap();
    let (mut txn, mut record) = (pager.begin().unwrap(), Vec::new());
    tree.encode(&mut record);

    // Each floor is a copy of the root, all of whose links lead to the floor below.
    let root = tree.root().unwrap();
    let mut node = bytes[root.page() as usize * PAGE..][EXTENT_HEADER..PAGE].to_vec();
    for level in root.level() + 1..=HEIGHT {
        node[3] = level;
        let entries = node[4].into();
        for link in node.rchunks_exact_mut(8).take(entries) {
            link.copy_from_slice(&record[..8]);
        }
        record[..8].copy_from_slice(&txn.write(&node).unwrap().to_bits().to_le_bytes());
    }
    record[16] = HEIGHT;
    let root = txn.write(&record).unwrap();
    txn.commit(root).unwrap();

    let pages = pager.snapshot();
    let tower = Tree::decode(data.family.unwrap(), plane, &pages, &record, 0).unwrap();
    let side = Side::new(pages, rows).tree(tower);
    let join = Join::new(side, other.side()).unwrap();
    for error in errors(&join, 10, Estimator::Uniform) {
        let error = error.unwrap().to_string();
        assert!(error.contains("more than one path"), "{error}");
    }
}

#[test]
fn no_damage_causes_a_panic_or_an_endless_walk() {
    let values = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1e300, 0.0].map(f64::to_bits);
    let (rng, mut noticed) = (&mut Rng::with_seed(1), 0);
    for (shape, metric) in [
        (Shape::Segment, Metric::L2),
        (Shape::Point, Metric::Haversine),
    ] {
        for family in families(shape) {
            let data = Data::random(schema(2, shape, metric), 250, None, 1).family(Some(family));
            let (specimen, sound) = (Specimen::new(&data), data.side());
            for trial in 0..24 {
                let side = specimen.damaged(|node, level| {
                    let words = node.as_chunks_mut::<8>().0;
                    let [to, from] = [(); 2].map(|()| rng.usize(..words.len()));
                    match rng.u8(..if level == 0 { 12 } else { 5 }) {
                        0 | 1 => words[to] = values[from % values.len()].to_le_bytes(),
                        2 => words[to] = words[from],
                        // The last words of a directory are its links.
                        3 => words[words.len() - 1] = words[words.len() - 2],
                        _ => {}
                    }
                });
                let join = match trial % 3 {
                    0 => Join::with_itself(side),
                    1 => Join::new(side, sound.clone()).unwrap(),
                    _ => Join::new(sound.clone(), side).unwrap(),
                };
                let errors = errors(&join, 200, Estimator::ALL[usize::from(trial % 8 == 0)]);
                noticed += errors.iter().flatten().count();
            }
        }
    }
    assert!(noticed > 0);
}
