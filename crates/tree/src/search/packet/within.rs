//! The rows within a radius of each geometry of a packet, where those are few.

use nearfile_geom::simd::{LANES, Simd, first_lanes, lanes_in};
use nearfile_geom::{Norm, Probe, Rect, RowBlock, separation};
use nearfile_index::{Neighbor, Request};

use super::gather::Packet;

/// Each pair costs more here than in a search of its own, which soon makes up for its descent.
const MOST_PAIRS: usize = 16 * LANES;

#[derive(Default)]
pub(super) struct Buffers {
    /// With the lane of its probe.
    found: Vec<(usize, Neighbor)>,
    row: Vec<f64>,
}

pub(super) struct Within<'a, const AXES: usize> {
    probes: &'a [Probe],
    /// The minima and the maxima of the probes' boxes, and of the box around them all.
    sides: [[[f64; LANES]; AXES]; 2],
    corners: [[f64; AXES]; 2],
    radius: f64,
    reach: f64,
    measured: usize,
    pairs: usize,
    buffers: &'a mut Buffers,
}

impl<'a, const AXES: usize> Within<'a, AXES> {
    /// For one to sixteen probes.
    #[inline(always)]
    pub(super) fn new(
        probes: &'a [Probe],
        request: &Request<'_>,
        buffers: &'a mut Buffers,
    ) -> Self {
        let (sides, corners) = super::sides(probes);
        let metric = probes[0].schema().metric();
        buffers.found.clear();
        Self {
            probes,
            sides,
            corners,
            radius: request.max_distance(),
            reach: metric.reach(metric.key_limit(request.max_distance())),
            measured: 0,
            pairs: 0,
            buffers,
        }
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.pairs > MOST_PAIRS
    }

    /// Each lane's answer, in turn.
    pub(super) fn answers(&mut self) -> impl Iterator<Item = &[(usize, Neighbor)]> {
        let found = &mut self.buffers.found;
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.order(&b.1)));
        let mut rest = found.as_slice();
        (0..self.probes.len()).map(move |lane| {
            let own = rest.iter().take_while(|row| row.0 == lane).count();
            rest.split_off(..own).unwrap_or_default()
        })
    }
}

impl<const AXES: usize> Packet for Within<'_, AXES> {
    #[inline(always)]
    fn bounds(&self) -> Rect<'_> {
        Rect::new(self.corners.as_flattened())
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, (rows, ids): (RowBlock<'_>, &[[u8; 8]])) -> bool {
        let near = simd.at_most(rows.gaps(simd, self.bounds(), Norm::Squares), self.reach);
        for lane in lanes_in(near & first_lanes(ids.len())) {
            let (mut corners, zero) = ([[0.0; AXES]; 2], simd.splat_f64(0.0));
            rows.bound(lane, corners.as_flattened_mut());
            let mut gaps = zero;
            for (axis, (from, to)) in Rect::new(corners.as_flattened()).sides().enumerate() {
                let (lows, highs) = (self.sides[0][axis], self.sides[1][axis]);
                let (from, to) = (simd.splat_f64(from), simd.splat_f64(to));
                let apart = separation(simd.f64_from(lows), simd.f64_from(highs), from, to, zero);
                gaps = gaps + apart * apart;
            }
            self.measured += 1;
            let probes = simd.at_most(gaps, self.reach) & first_lanes(self.probes.len());
            if probes == 0 {
                continue;
            }
            self.pairs += probes.count_ones() as usize;
            let Buffers { found, row } = &mut *self.buffers;
            row.clear();
            rows.read(lane, row);
            for own in lanes_in(probes) {
                let distance = self.probes[own].distance(row);
                if distance <= self.radius {
                    found.push((own, Neighbor::new(u64::from_le_bytes(ids[lane]), distance)));
                }
            }
        }
        !self.is_crowded()
    }

    #[inline(always)]
    fn reach<S: Simd>(&mut self, _: S) -> f64 {
        self.reach
    }

    fn measured(&self) -> usize {
        self.measured
    }
}
