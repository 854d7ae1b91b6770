//! The cells' borders, for pictures.

use nearfile_pager::{Pages, Result, Usage};

use crate::Grid;
use crate::directory::Slot;
use crate::region::Region;
use crate::space::Space;
use crate::walk;

impl Grid {
    /// Shows `visit` each cell's page, and points on its border in the rows' coordinates: its
    /// lowest and its highest corner, or on the sphere a ring around it.
    pub fn outline(&self, pages: &dyn Pages, mut visit: impl FnMut(u64, &[f64])) -> Result<()> {
        let (mut usage, mut border) = (Usage::new(pages.page_count()), Vec::new());
        walk::each_directory(self, pages, &mut usage, |directory, _| {
            for (_, slot, region) in &directory.contents.slots {
                if let Slot::Cell { link, .. } = *slot {
                    border.clear();
                    trace_border(&self.space, region, &mut border);
                    visit(directory.contents.links[link].extent.page(), &border);
                }
            }
            Ok(())
        })
    }
}

fn trace_border(space: &Space, region: &Region, out: &mut Vec<f64>) {
    let span = |axis: usize| space.span(axis, region.low[axis], region.high[axis]);
    if !space.is_sphere {
        for end in 0..2 {
            out.extend((0..space.dimensions).map(|axis| span(axis)[end]));
        }
        return;
    }
    let ([left, right], [bottom, top]) = (span(0), span(1));
    let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
    // A side is a great circle, which needs a point every few degrees to look like one.
    let steps = ((right - left) * 16.0).ceil().clamp(1.0, 32.0) as u8;
    for (side, from) in corners.iter().enumerate() {
        let to = corners[(side + 1) % corners.len()];
        for step in 0..steps {
            let share = f64::from(step) / f64::from(steps);
            let [u, v] = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
            let [x, y, z, _] = space.place_at(region.face, [u, v, 0.0, 0.0]);
            out.extend([y.atan2(x), z.atan2(x.hypot(y))].map(f64::to_degrees));
        }
    }
}
