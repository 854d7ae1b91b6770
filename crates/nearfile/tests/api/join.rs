//! Joins: their answers beside brute force, their plans, and what they refuse.

use nearfile::{
    Algorithm, Builder, Database, Error, Estimator, Family, Join, Metric, Pairs, Row, Scalar,
    Schema, Shape, Snapshot, StorageError, SweepIndex, Using,
};

use crate::{Folder, build_file, builder, fails, impatient, plane, points};

type Found = Vec<(u64, u64, f64)>;

/// Points on a coarse lattice, so that ties abound, with ids that are not row numbers.
fn lattice(builder: Builder, count: u64, seed: u64) -> Snapshot {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut build = builder.page_size(512).in_memory().unwrap();
    for number in 0..count {
        let point = [(); 2].map(|()| f64::from(random.u8(..30)) / 10.0);
        let row = Row::new(&point).id(u64::MAX - 3 * number);
        build.insert(row).unwrap();
    }
    build.finish().unwrap().snapshot()
}

fn collect(pairs: nearfile::Result<Pairs>) -> Found {
    let pairs = pairs.unwrap().map(Result::unwrap);
    Vec::from_iter(pairs.map(|pair| (pair.left, pair.right, pair.distance)))
}

/// Every pair of plane points, by left id, distance and right id.
fn brute_force(left: &Snapshot, right: &Snapshot) -> Found {
    let rights = Vec::from_iter(right.rows().map(Result::unwrap));
    let mut all = Found::new();
    for left in left.rows().map(Result::unwrap) {
        all.extend(rights.iter().map(|right| {
            let [x, y] = [0, 1].map(|axis| left.coordinates()[axis] - right.coordinates()[axis]);
            (left.id(), right.id(), (x * x + y * y).sqrt())
        }));
    }
    all.sort_by_key(|&(left, right, distance)| (left, distance.to_bits(), right));
    all
}

/// Holds each kind of join to brute force, and gives all pairs in the order of the closest.
fn assert_exact(left: &Snapshot, right: Option<&Snapshot>) -> Found {
    let run = |join: Join| match right {
        Some(right) => collect(left.join(right, &join)),
        None => collect(left.self_join(&join)),
    };
    let within = |pairs: &[(u64, u64, f64)], radius| {
        Vec::from_iter(pairs.iter().copied().filter(|pair| pair.2 <= radius))
    };
    let mut all = brute_force(left, right.unwrap_or(left));
    all.retain(|pair| right.is_some() || pair.0 != pair.1);
    let each = all.chunk_by(|a, b| a.0 == b.0);
    let nearest = Vec::from_iter(each.flat_map(|row| row.iter().copied().take(3)));
    assert_eq!(run(Join::nearest(3)), nearest);
    let limited = run(Join::nearest(3).max_distance(0.15));
    assert_eq!(limited, within(&nearest, 0.15));

    all.retain(|pair| right.is_some() || pair.0 < pair.1);
    assert_eq!(run(Join::within(0.5)), within(&all, 0.5));
    assert_eq!(run(Join::within(0.5).max_distance(0.2)), within(&all, 0.2));

    all.sort_by_key(|&(left, right, distance)| (distance.to_bits(), left, right));
    for k in [0, 1, 300, usize::MAX] {
        assert_eq!(run(Join::closest(k)), all[..k.min(all.len())], "k = {k}");
    }
    let limited = run(Join::closest(usize::MAX).max_distance(0.2));
    assert_eq!(limited, within(&all, 0.2));
    assert_eq!(run(Join::incremental()), all);
    all
}

#[test]
fn any_two_families_join_as_brute_force_does() {
    let families = &Family::ALL[1..];
    for (&one, &other) in families.iter().zip(families.iter().cycle().skip(1)) {
        let left = lattice(builder().index(one), 150, 1);
        let right = lattice(builder().index(other), 90, 2);
        assert_exact(&left, Some(&right));
        assert_exact(&right, None);
    }
}

#[test]
fn a_side_may_be_empty_or_lack_an_index() {
    let sides = [
        lattice(builder(), 70, 1),
        lattice(builder().no_index(), 60, 2),
        lattice(builder(), 0, 3),
    ];
    for left in &sides {
        assert_exact(left, None);
        for right in &sides {
            assert_exact(left, Some(right));
        }
    }
}

#[test]
fn neither_side_is_rounded_to_the_scalar_of_the_other() {
    let narrow = Schema::new(2, Scalar::F32, Shape::Point, Metric::L2).unwrap();
    let narrow = lattice(Builder::new(narrow), 80, 1);
    let wide = lattice(builder(), 80, 1);
    let all = assert_exact(&narrow, Some(&wide));
    assert!(all.iter().any(|pair| 0.0 < pair.2 && pair.2 < 1e-6));
    assert_exact(&wide, Some(&narrow));
}

#[test]
fn no_option_changes_the_answer() {
    let (left, right) = (lattice(builder(), 300, 1), lattice(builder(), 200, 2));
    let closest = Join::closest(700);
    let expected = collect(left.join(&right, &closest.clone().using(Using::Scan)));
    let by = |algorithm| closest.clone().algorithm(algorithm);
    let am = || by(Algorithm::AmKdj);

    let mut joins = vec![am().tie_break(false), am().memory(1 << 12)];
    joins.extend(Algorithm::ALL.iter().map(|&algorithm| by(algorithm)));
    joins.extend(SweepIndex::ALL.iter().map(|&index| am().sweep(index)));
    joins.extend(Estimator::ALL.iter().map(|&kind| am().estimator(kind)));
    joins.extend([0.0, 1e9].map(|cutoff| by(Algorithm::SjSort).cutoff(cutoff)));
    for join in joins {
        assert_eq!(collect(left.join(&right, &join)), expected, "{join:?}");
    }
}

#[test]
fn threads_and_a_budget_leave_the_output_as_it_is() {
    let folder = Folder::new();
    drop(build_file(builder(), &folder.file, 6000));
    for join in [Join::nearest(2), Join::within(0.01), Join::closest(3000)] {
        let [one, three, tight] = [
            impatient().threads(1),
            impatient().threads(3),
            impatient().memory(1 << 16),
        ]
        .map(|options| options.open(&folder.file).unwrap().snapshot())
        .map(|snapshot| collect(snapshot.self_join(&join)));
        assert!(
            one.len() >= 3000 && one == three && one == tight,
            "{join:?}"
        );
    }
    assert_eq!(folder.entries(), 1);
}

#[test]
fn pairs_outlive_their_databases_and_come_singly_or_in_chunks() {
    let start = || {
        let db = Database::from_points(2, &points(500, 1)).unwrap();
        db.snapshot().self_join(&Join::nearest(2))
    };
    let mut pairs = start().unwrap();
    let mixed = std::thread::spawn(move || {
        let mut mixed = Vec::new();
        while let Some(pair) = pairs.next() {
            mixed.push(pair.unwrap());
            mixed.extend(pairs.next_chunk().unwrap());
        }
        assert!(pairs.next_chunk().unwrap().is_empty() && pairs.stats().distances >= 1000);
        Vec::from_iter(mixed.iter().map(|it| (it.left, it.right, it.distance)))
    });
    assert_eq!(mixed.join().unwrap(), collect(start()));
}

#[test]
fn compaction_waits_for_either_side_of_a_join() {
    let folder = Folder::new();
    let db = build_file(builder(), &folder.file, 100);
    let other = lattice(builder(), 10, 1);
    let pairs = other.join(&db.snapshot(), &Join::nearest(1)).unwrap();
    fails!(db.compact(), Error::SnapshotsHeld);
    drop(pairs);
    db.compact().unwrap();
}

#[test]
fn the_plan_names_the_method_and_the_indexes() {
    let left = lattice(builder().index(Family::Xtree), 5, 1);
    let right = lattice(builder(), 7, 2);
    let plan = |join: Join| left.join(&right, &join).map(|it| it.explain().to_string());
    assert_eq!(
        plan(Join::closest(1).algorithm(Algorithm::BKdj)).unwrap(),
        "b-kdj; on the left, search the xtree index of 5 rows: the closest pairs are found by walking trees; \
         on the right, search the rtree index of 7 rows: the closest pairs are found by walking trees"
    );
    // Only the right side is searched, so only it needs the family.
    assert_eq!(
        plan(Join::nearest(1).using(Family::Rtree)).unwrap(),
        "for each left row, search the rtree index of 7 rows: it was asked for"
    );
    let both = Join::closest(1).using(Family::Rtree);
    fails!(plan(both), Error::NoSuchIndex { .. });
}

#[test]
fn sides_that_differ_are_both_named() {
    let left = lattice(builder(), 5, 1);
    for (dimensions, metric, words) in [(3, Metric::L2, ["2", "3"]), (2, Metric::L1, ["l2", "l1"])]
    {
        let schema = Schema::new(dimensions, Scalar::F64, Shape::Point, metric).unwrap();
        let right = lattice(Builder::new(schema), 0, 1);
        let message = fails!(
            left.join(&right, &Join::nearest(1)),
            Error::Mismatch { left, right, .. } if (*left, *right) == (plane(), schema)
        );
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn bad_distances_and_idle_options_are_refused() {
    let (tree, bare) = (
        lattice(builder(), 5, 1),
        lattice(builder().no_index(), 5, 1),
    );
    let closest = || Join::closest(1);
    for join in [
        Join::within(f64::NAN),
        Join::nearest(1).max_distance(-1.0),
        closest().cutoff(-1.0),
    ] {
        fails!(tree.self_join(&join), Error::Distance { .. });
    }
    let by = |algorithm| closest().algorithm(algorithm);
    for (join, idle) in [
        (Join::within(1.0).algorithm(Algorithm::AmKdj), "algorithm"),
        (Join::incremental().algorithm(Algorithm::AmKdj), "algorithm"),
        (Join::nearest(1).cutoff(1.0), "cutoff"),
        (by(Algorithm::HsKdj).sweep(SweepIndex::Off), "sweep"),
        (
            by(Algorithm::BKdj).estimator(Estimator::Uniform),
            "estimator",
        ),
        (by(Algorithm::SjSort).tie_break(true), "tie_break"),
    ] {
        fails!(tree.self_join(&join), Error::JoinOption { option, .. } if *option == idle);
    }
    let estimated = closest().cutoff(1.0);
    fails!(tree.join(&bare, &estimated), Error::JoinOption { .. });
    fails!(
        tree.join(&bare, &by(Algorithm::AmKdj)),
        Error::NeedsTrees { .. }
    );
}

#[test]
fn damage_ends_the_pairs_for_good() {
    let folder = Folder::new();
    drop(build_file(builder(), &folder.file, 3000));
    let mut bytes = folder.bytes();
    // The tree is written after the rows, and only the catalog after it.
    let in_the_tree = bytes.len() - 5 * 4096 - 100;
    bytes[in_the_tree] ^= 1;
    std::fs::write(&folder.file, bytes).unwrap();

    let snapshot = Database::open(&folder.file).unwrap().snapshot();
    for join in [Join::nearest(1), Join::closest(3000), Join::incremental()] {
        let outcome = snapshot.self_join(&join).and_then(|mut pairs| {
            let outcome = pairs.try_for_each(|pair| pair.map(drop));
            assert!(pairs.next().is_none());
            outcome
        });
        fails!(outcome, Error::Storage(StorageError::Damaged { .. }));
    }
}
