//! The collector against sorting everything.

use nearfile_geom::Metric;
use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd};
use nearfile_index::{Collector, Neighbor};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

struct Collect<'a> {
    collector: &'a mut Collector,
    rows: &'a [(f64, u64)],
}

impl Kernel for Collect<'_> {
    type Output = Vec<Neighbor>;

    fn run<S: Simd>(self, simd: S) -> Vec<Neighbor> {
        for (turn, rows) in self.rows.chunks(13).enumerate() {
            if turn % 3 == 2 {
                rows.iter()
                    .for_each(|&(key, id)| self.collector.offer(simd, key, id));
                continue;
            }
            // The unused lanes hold zeros, which would win if they were read.
            let mut keys = [0; 8 * LANES];
            for (bytes, (key, _)) in keys.chunks_mut(8).zip(rows) {
                bytes.copy_from_slice(&key.to_le_bytes());
            }
            let ids: Vec<[u8; 8]> = rows.iter().map(|(_, id)| id.to_le_bytes()).collect();
            self.collector.offer_block(simd, simd.load_f64(&keys), &ids);
            if turn % 7 == 6 {
                self.collector.settle();
            }
        }
        let mut found = vec![Neighbor::new(0, 99.0)];
        self.collector.finish(simd, &mut found);
        found.split_off(1)
    }
}

/// Keys that are far apart, equal, or so close that their distances tie.
fn keys() -> impl Strategy<Value = Vec<f64>> {
    let near = |base: f64| (0u64..6).prop_map(move |steps| f64::from_bits(base.to_bits() + steps));
    let tied = prop_oneof![0.0..9.0, near(2.0), near(0.0), 1e20..1e40];
    prop_oneof![
        prop::collection::vec(0.0..9.0, 0..500),
        prop::collection::vec(tied, 0..500)
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 800, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_answer_is_the_head_of_the_sorted_rows(
        keys in keys(),
        metric in prop::sample::select(Metric::ALL),
        count in prop_oneof![0usize..20, 20usize..600, Just(usize::MAX)],
        boundary in any::<Option<prop::sample::Index>>(),
    ) {
        let rows: Vec<(f64, u64)> = keys.iter().zip(0u64..).map(|(&key, row)| (key, row.wrapping_mul(0x9e37_79b9_7f4a_7c15))).collect();
        let radius = boundary.filter(|_| !keys.is_empty()).map_or(f64::INFINITY, |at| metric.distance(*at.get(&keys)));
        let mut expected: Vec<Neighbor> = rows.iter().map(|&(key, id)| Neighbor::new(id, metric.distance(key))).collect();
        expected.retain(|row| row.distance <= radius);
        expected.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.id.cmp(&b.id)));
        expected.truncate(count);

        let mut collector = Collector::default();
        for set in InstructionSet::available() {
            collector.start(metric, count, radius);
            prop_assert_eq!(&set.run(Collect { collector: &mut collector, rows: &rows }), &expected);
        }
    }
}
