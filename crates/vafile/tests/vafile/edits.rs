//! What a transaction writes, and when the basis is fitted again.

use crate::fixture::{ENOUGH_TO_TURN, Fixture, PAGE, embedded, mapped, uniform};

const CHANGES: &str = "changes since fitted";

#[test]
fn a_small_transaction_writes_few_pages() {
    let mut points = embedded(128, 20_000, 1);
    let added = points.split_off(19_990);
    let mut file = Fixture::plain(points);
    let index_pages = file.db.snapshot().info().unwrap().indexes[0].pages;
    assert!(index_pages > 300, "{index_pages}");
    for (turn, point) in (1..).zip(added) {
        let before = file.storage.to_bytes().unwrap();
        file.commit([turn * 1999 - 1900], &[point]);
        let after = file.storage.to_bytes().unwrap();
        let kept = (before.chunks(PAGE).zip(after.chunks(PAGE))).filter(|(old, new)| old == new);
        let blank = after
            .chunks(PAGE)
            .skip(before.len() / PAGE)
            .filter(|page| *page == [0; PAGE]);
        let written = after.len() / PAGE - kept.count() - blank.count();
        assert!(written <= 60, "{written} pages in turn {turn}");
        assert_eq!(file.fact::<u64>(CHANGES), 2 * turn);
    }
    assert!(file.refinements() <= 100);
}

#[test]
fn a_file_that_grows_from_nothing_gets_principal_axes() {
    let mut points = embedded(128, 9008, 2);
    let mut file = Fixture::plain(points.split_off(9000));
    let mut fits = 0;
    for added in points.chunks(200) {
        file.commit([], added);
        fits += usize::from(file.fact::<u64>(CHANGES) == 0);
    }
    // Each fit waits for growth by half, so together they cost a few times the last.
    assert!((5..=12).contains(&fits), "{fits} fits");
    assert!(file.has_principal_axes());
    assert!(file.refinements() <= 100);
}

#[test]
fn rows_like_the_old_ones_do_not_cause_a_fit() {
    let mut points = embedded(128, ENOUGH_TO_TURN + 1000, 3);
    let added = points.split_off(ENOUGH_TO_TURN);
    let mut file = Fixture::plain(points);
    file.commit((0..2000).step_by(10), &added);
    assert_eq!(file.fact::<u64>(CHANGES), 1200);
    assert!(file.refinements() <= 100);
}

/// A sixth more rows are too few to cause a fit by their number.
#[test]
fn rows_that_have_drifted_do() {
    let elsewhere = mapped(embedded(128, 1008, 4), |_, at| at + 20.0);
    let in_other_directions = embedded(128, 1008, 5);
    for (drift, mut added) in [elsewhere, in_other_directions].into_iter().enumerate() {
        let mut file = Fixture::plain(embedded(128, ENOUGH_TO_TURN, 4));
        assert!(file.has_principal_axes());
        file.queries = added.split_off(1000);
        added.chunks(100).for_each(|added| file.commit([], added));
        assert!(file.fact::<u64>(CHANGES) < 1000, "drift {drift}");
        let refined = file.refinements();
        assert!(refined <= 250, "drift {drift}: {refined} rows a query");
    }
}

#[test]
fn a_few_strange_rows_are_found_without_a_fit() {
    let mut file = Fixture::plain(embedded(128, ENOUGH_TO_TURN, 6));
    let strange = mapped(uniform(128, 3, 7), |_, at| 1e6 * at);
    file.commit([], &strange);
    assert_eq!(file.fact::<u64>(CHANGES), 3);
    assert!(file.refinements() <= 100);
    file.queries = strange;
    let snapshot = file.db.snapshot();
    file.oracle(3).verify_nearest(&snapshot, &[1, 10]).unwrap();
}

#[test]
fn a_compaction_fits_again() {
    let mut file = Fixture::plain(embedded(128, 4000, 8));
    file.commit((0..3900).step_by(3), &[]);
    assert_eq!(file.fact::<u64>(CHANGES), 1300);
    let compaction = file.db.compact().unwrap();
    assert!(compaction.bytes_after < compaction.bytes_before);
    assert_eq!(file.fact::<u64>(CHANGES), 0);
    assert!(file.refinements() <= 100);
}
