//! Many queries against every row, with a query in each lane. A row is read, placed in the index
//! space and shown to the filter once for all of them.

use nearfile_geom::simd::{Floats, Kernel, LANES, Simd, first_lanes, lanes_in};
use nearfile_geom::{Norm, Probe, Shape, separation};
use nearfile_pager::Result;

use crate::{Collector, Request};

/// One number for each lane, as a vector loads it.
type Lanes = [[u8; 8]; LANES];

/// The queries of a group, and what each has found so far.
#[derive(Default)]
pub(super) struct Group {
    pub(super) collectors: Vec<Collector>,
    /// For each sixteen queries, their minima on every axis and then their maxima.
    corners: Vec<Lanes>,
    /// For each sixteen queries, their collectors' reaches.
    reaches: Vec<Lanes>,
    bounds: Vec<f64>,
}

impl Group {
    pub(super) fn start(&mut self, request: &Request<'_>, probes: &[Probe]) {
        let (schema, packets) = (probes[0].schema(), probes.len().div_ceil(LANES));
        let corners = 2 * schema.axes();
        (self.collectors).resize_with(probes.len(), Collector::default);
        self.corners.resize(packets * corners, Lanes::default());
        self.reaches.resize(packets, Lanes::default());
        for (query, (probe, collector)) in probes.iter().zip(&mut self.collectors).enumerate() {
            let (packet, lane) = (query / LANES, query % LANES);
            collector.start(schema.metric(), request.count(), request.max_distance());
            self.reaches[packet][lane] = collector.reach().to_le_bytes();
            let own = self.corners[packet * corners..].iter_mut();
            for (lanes, value) in own.zip(probe.bounds().corners()) {
                lanes[lane] = value.to_le_bytes();
            }
        }
    }
}

/// Offers some rows to every query of a group.
pub(super) struct Offer<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) probes: &'a [Probe],
    pub(super) ids: &'a [u64],
    pub(super) coordinates: &'a [f64],
    pub(super) group: &'a mut Group,
}

impl Kernel for Offer<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { probes, group, .. } = self;
        let schema = probes[0].schema();
        let (axes, norm) = (schema.axes(), schema.metric().norm());
        let rows = self.coordinates.chunks_exact(schema.width());
        let are_points = schema.shape() == Shape::Point && probes[0].is_point();
        for (&id, row) in self.ids.iter().zip(rows) {
            if !self.request.accepts(id)? {
                continue;
            }
            let (low, high) = if schema.rows_are_centres() {
                (row, row)
            } else {
                group.bounds.clear();
                schema.bound(row, &mut group.bounds);
                group.bounds.split_at(axes)
            };
            let packets = group.corners.chunks_exact(2 * axes).zip(&mut group.reaches);
            for (packet, (corners, reaches)) in packets.enumerate() {
                let gaps = match norm {
                    Norm::Squares if are_points => squares(simd, low, corners),
                    Norm::Squares => gaps(simd, Norm::Squares, low, high, corners),
                    Norm::Sum => gaps(simd, Norm::Sum, low, high, corners),
                    _ => gaps(simd, Norm::Largest, low, high, corners),
                };
                // Two infinities would give NaN.
                let beyond = gaps.lesser(simd.splat_f64(f64::MAX)) - load(simd, reaches);
                let first = packet * LANES;
                let used = first_lanes(LANES.min(probes.len() - first));
                for lane in lanes_in(simd.at_most(beyond, 0.0) & used) {
                    let collector = &mut group.collectors[first + lane];
                    collector.offer(simd, probes[first + lane].key(row), id);
                    reaches[lane] = collector.reach().to_le_bytes();
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> S::F64 {
    simd.load_f64((lanes.as_flattened().try_into()).expect("eight bytes a lane"))
}

#[inline(always)]
fn squares<S: Simd>(simd: S, point: &[f64], corners: &[Lanes]) -> S::F64 {
    let mut total = simd.splat_f64(0.0);
    for (&at, lanes) in point.iter().zip(corners) {
        let difference = simd.splat_f64(at) - load(simd, lanes);
        total = total + difference * difference;
    }
    total
}

/// Each lane's [`Probe::gap`] to the box from `low` to `high`, bit for bit.
#[inline(always)]
fn gaps<S: Simd>(simd: S, norm: Norm, low: &[f64], high: &[f64], corners: &[Lanes]) -> S::F64 {
    let (zero, (minima, maxima)) = (simd.splat_f64(0.0), corners.split_at(low.len()));
    let mut total = zero;
    for ((&low, &high), (least, most)) in low.iter().zip(high).zip(minima.iter().zip(maxima)) {
        let (low, high) = (simd.splat_f64(low), simd.splat_f64(high));
        let apart = separation(low, high, load(simd, least), load(simd, most), zero);
        total = norm.add(total, apart);
    }
    total
}
