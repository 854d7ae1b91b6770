//! Cuts, repartitions and dissolved nodes.

use nearfile_abatree::AbaTree;
use nearfile_testkit::Result;
use nearfile_tree::{Draft, Plane, Subtree};

use crate::watched::{Point, Watched, uniform};

/// Rows that wind outward in a pinwheel of bands. Each band is cut off from all before it, and
/// reaches across the planes that part those, so many nodes have no even plane.
fn pinwheel(count: usize) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(5);
    let place = |row: usize| {
        let band = row / 200;
        let radius = 1.25f64.powi(band as i32);
        let (out, along) = (
            radius * (1.0 + 0.1 * rng.f64()),
            radius * 0.3 * (rng.f64() - 0.5),
        );
        [[out, along], [along, out], [-out, along], [along, -out]][band % 4]
    };
    (0..count).map(place).collect()
}

#[test]
fn a_directory_split_cuts_no_leaf() -> Result<()> {
    let mut watched = Watched::new(AbaTree::default())?;
    let mut splits = 0;
    for batch in uniform(4000).chunks(10) {
        let (before, leaves) = (watched.seen(), watched.count("leaves").max(1));
        watched.commit(batch, &[])?;
        let after = watched.seen();
        if after.repartitions.len() == before.repartitions.len() {
            let cuts = &after.cuts[before.cuts.len()..];
            let of_leaves = cuts.iter().filter(|&&level| level == 0).count();
            assert_eq!(watched.count("leaves"), leaves + of_leaves);
            splits += cuts.len() - of_leaves;
        }
    }
    let repartitions = watched.seen().repartitions.len();
    assert_eq!(watched.count("supernodes"), 0);
    assert!(splits >= 10.max(repartitions), "{splits}, {repartitions}");
    watched.verify().map(drop)
}

#[test]
fn identical_rows_split_by_id() -> Result<()> {
    let mut watched = Watched::of(&[[0.1, 0.7]; 10_000])?;
    assert_eq!(watched.seen().repartitions, Vec::<u8>::new());
    assert!((3..=5).contains(&watched.count("height")));
    assert!(watched.verify()? < 20.0);
    watched.commit(&[], &Vec::from_iter((0..10_000).filter(|id| id % 7 != 3)))?;
    watched.verify().map(drop)
}

#[test]
fn rows_outside_the_roots_region_are_found() -> Result<()> {
    let mut watched = Watched::of(&uniform(1000))?;
    for far in [[2.0, 0.5], [-1e9, 3.0], [0.5, 1e150], [-1e150, -1e150]] {
        watched.commit(&[far; 60], &[])?;
        watched.verify()?;
    }
    Ok(())
}

#[test]
fn lopsided_nodes_are_repartitioned_at_amortised_cost() -> Result<()> {
    let (watched, shuffled) = (
        Watched::of(&pinwheel(16_000))?,
        Watched::of(&uniform(16_000))?,
    );
    watched.verify()?;
    assert!(watched.count("height") <= shuffled.count("height") + 1);
    assert_eq!(watched.count("supernodes"), 0);

    let (levels, tree) = (watched.seen().repartitions, &watched.tree);
    assert!(levels.contains(&1) && levels.contains(&2), "{levels:?}");
    let full = |&level: &u8| tree.leaf_capacity() * tree.directory_capacity().pow(level.into());
    let moved: usize = levels.iter().map(|level| full(level).min(16_000)).sum();
    assert!(
        moved <= 3 * 16_000 * watched.count("height"),
        "{moved} rows"
    );
    Ok(())
}

#[test]
fn a_node_grows_where_a_repartition_would_not_fit_the_budget() -> Result<()> {
    let mut watched = Watched::new(AbaTree::default())?;
    watched.budget = 50_000;
    watched.commit(&pinwheel(16_000), &[])?;
    assert!(watched.count("supernodes") > 0);
    assert!(watched.count("height") <= 5);
    watched.verify().map(drop)
}

#[test]
fn deletes_dissolve_nodes_of_every_level() -> Result<()> {
    for budget in [usize::MAX, 0] {
        let mut watched = Watched::of(&uniform(4000))?;
        watched.budget = budget;
        let (height, directories) = (watched.count("height"), watched.count("directory nodes"));
        // From left to right, so that whole subtrees run low while others are still full.
        let mut ids = Vec::from_iter(watched.model.keys().copied().filter(|id| id % 100 != 0));
        ids.sort_by_key(|id| watched.model[id][0].to_bits());
        for batch in ids.chunks(500) {
            watched.commit(&[], batch)?;
            watched.verify()?;
            let least = (0.3 * watched.tree.leaf_capacity() as f64) as usize;
            assert!(watched.count("leaves") * least <= watched.model.len());
        }
        assert!(watched.count("height") < height);
        assert!(watched.count("directory nodes") * 5 < directories);
    }
    Ok(())
}

#[test]
fn check_finds_leaves_that_overlap() -> Result<()> {
    let rows = [[0.0, 0.0], [2.0, 0.0], [1.0, 0.0], [3.0, 0.0]];
    let mut watched = Watched::of(&rows)?;
    watched.replace(|tree, txn| {
        let mut leaves = [
            Draft::leaf(&tree, &[0, 1], rows[..2].as_flattened()).write(txn)?,
            Draft::leaf(&tree, &[2, 3], rows[2..].as_flattened()).write(txn)?,
        ];
        let (front, back) = leaves.split_at_mut(1);
        Subtree::part(front, back, Plane::new(0, 1.0, 0));
        let root = Draft::directory(&tree, txn, &leaves)?.write(txn)?;
        Ok(tree.with_root(&root, 4))
    })?;
    let message = watched.verify().unwrap_err().to_string();
    let expected = "entry 0: row 1 is on the wrong side of the cut at 1 on axis 0";
    assert!(message.contains(expected), "{message}");
    Ok(())
}
