//! What the edit path and the checker promise, whatever the family.

use std::sync::{Arc, Mutex};

use nearfile_geom::{Metric, Probe, Rect, Scalar, Schema, Shape};
use nearfile_index::{Index, Request, ScanIndex, Scratch};
use nearfile_pager::{MemoryStorage, Options, PageSize, Pager, Pages, Snapshot, Usage};
use nearfile_rows::{RowWriter, Rows};
use nearfile_tree::{
    BoxCodec, Codec, Editor, Entries, Family, Overflow, Policy, Remedy, Split, Tree, rules,
};

struct Boxed<P>(P);

impl<P: Policy> Family for Boxed<P> {
    fn name(&self) -> &'static str {
        "boxed"
    }

    fn codec(&self) -> &dyn Codec {
        const { &BoxCodec::new() }
    }

    fn policy(&self) -> &dyn Policy {
        &self.0
    }
}

/// Answers at random, often with entries that do not exist.
struct Reckless(Mutex<fastrand::Rng>);

impl Policy for Reckless {
    fn choose(&self, node: &Entries, _: Rect<'_>, _: u64) -> usize {
        self.0.lock().unwrap().usize(..node.len() + 2)
    }

    fn overflow(&self, node: &Entries, _: Overflow) -> Remedy {
        let mut rng = self.0.lock().unwrap();
        let entries = (0..rng.usize(..4))
            .map(|_| rng.usize(..node.len() + 2))
            .collect();
        match rng.u8(..3) {
            0 => Remedy::Split(Split::new(rng.usize(..), entries)),
            1 => Remedy::Reinsert(entries),
            _ => Remedy::Grow,
        }
    }
}

/// Notes the place of each row that it files.
#[derive(Default)]
struct Sensible(Mutex<Vec<[f64; 2]>>);

impl Policy for Sensible {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        if node.level() == 1 {
            self.0
                .lock()
                .unwrap()
                .push([rect.centre(0), rect.centre(1)]);
        }
        rules::choose_subtree(node, rect, id)
    }

    fn overflow(&self, node: &Entries, _: Overflow) -> Remedy {
        Remedy::Split(rules::topological_split(node, self.min_fill()))
    }
}

fn plane() -> Schema {
    Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap()
}

type Row = (u64, [f64; 2]);

fn scattered(count: u64, seed: u64) -> Vec<Row> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|id| (id, [rng.f64(), rng.f64()])).collect()
}

/// Commits `rows`, and a tree in which `first` were inserted, then each replaced by its `second`.
fn commit(
    family: Arc<dyn Family>,
    budget: usize,
    first: &[Row],
    second: &[Row],
    rows: &[Row],
) -> (Snapshot, Tree, Rows) {
    let pager = Pager::create(
        Arc::new(MemoryStorage::new()),
        PageSize::new(512).unwrap(),
        Options::new(),
    )
    .unwrap();
    let mut txn = pager.begin().unwrap();
    let mut editor = Editor::new(Tree::empty(family, plane(), pager.page_size()), budget);
    first
        .iter()
        .for_each(|(id, row)| editor.insert(&mut txn, *id, row).unwrap());
    for ((old_id, old), (new_id, new)) in first.iter().zip(second) {
        editor.remove(&mut txn, *old_id, old).unwrap();
        editor.insert(&mut txn, *new_id, new).unwrap();
    }
    let mut writer = RowWriter::new(Rows::new(plane()), usize::MAX);
    for (id, row) in rows {
        writer.insert(&mut txn, Some(*id), row, &[]).unwrap();
    }
    let (tree, rows) = (
        editor.finish(&mut txn).unwrap(),
        writer.finish(&mut txn).unwrap(),
    );
    let root = txn.write(&[]).unwrap();
    txn.commit(root).unwrap();
    (pager.snapshot(), tree, rows)
}

fn check((pages, tree, rows): &(Snapshot, Tree, Rows)) -> Result<(), String> {
    tree.check(pages, rows, &mut Usage::new(pages.page_count()))
        .map_err(|error| error.to_string())
}

#[test]
fn a_reckless_policy_still_gives_exact_answers() {
    let (before, after) = (scattered(1500, 1), scattered(1500, 2));
    let family = Arc::new(Boxed(Reckless(Mutex::new(fastrand::Rng::with_seed(3)))));
    let file = commit(family, usize::MAX, &before, &after, &after);
    assert_eq!(check(&file), Ok(()));

    let (pages, tree, rows) = file;
    let (scan, mut probe) = (ScanIndex::new(rows), Probe::new(plane()));
    for (_, point) in &before[..50] {
        probe.set(point).unwrap();
        let [found, expected] = [&tree as &dyn Index, &scan].map(|index| {
            let (request, mut found) = (Request::new(&pages).with_count(5), Vec::new());
            index
                .nearest(&request, &probe, &mut Scratch::default(), &mut found)
                .unwrap();
            found
        });
        assert_eq!((found.len(), found), (5, expected));
    }
}

#[test]
fn edits_beyond_the_budget_are_made_in_order_of_place() {
    let before = scattered(6000, 1);
    // Some rows stay where they are, some move within their leaf, and some move far.
    let moved = |(&(id, [x, y]), (_, far)): (&Row, Row)| {
        (id, [[x, y], [x - 1e-9, y], far][id as usize % 3])
    };
    let after: Vec<Row> = before.iter().zip(scattered(6000, 2)).map(moved).collect();
    let [roomy, tight] = [usize::MAX, 128 << 10].map(|budget| {
        let family = Arc::new(Boxed(Sensible::default()));
        assert_eq!(
            check(&commit(family.clone(), budget, &before, &after, &after)),
            Ok(())
        );
        let places = family.0.0.lock().unwrap();
        let steps = places
            .windows(2)
            .map(|step| (step[1][0] - step[0][0]).hypot(step[1][1] - step[0][1]));
        steps.sum::<f64>()
    });
    assert!(2.0 * tight < roomy, "a path of {tight} against {roomy}");
}

#[test]
fn the_checker_names_the_entry_that_disagrees_with_the_rows() {
    let rows = scattered(300, 1);
    let with_row_7 = |row: Row| {
        let mut indexed = rows.clone();
        indexed[7] = row;
        check(&commit(
            Arc::new(Boxed(Sensible::default())),
            usize::MAX,
            &indexed,
            &[],
            &rows,
        ))
        .unwrap_err()
    };
    for (row, cause) in [
        ((7, [0.5, 0.5]), "row 7 has another geometry in the file"),
        ((900, [0.5, 0.5]), "the file has no row 900"),
        (rows[8], "row 8 is indexed twice"),
    ] {
        let message = with_row_7(row);
        assert!(
            message.contains("page ") && message.contains("entry ") && message.contains(cause),
            "{message}"
        );
    }
    let short = commit(
        Arc::new(Boxed(Sensible::default())),
        usize::MAX,
        &rows[1..],
        &[],
        &rows,
    );
    assert!(check(&short).unwrap_err().contains("holds 299 rows"));
}
