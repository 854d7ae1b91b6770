//! Verifies that the basis is orthonormal, and that the segments are just the codes of the rows.

use nearfile_pager::{Error, Extent, Pages, Result, Snapshot};
use nearfile_rows::Rows;

use crate::basis::{Basis, MOST_SKEW};
use crate::build::encode;
use crate::segment::Heads;
use crate::{VaFile, principal};

pub(crate) fn check(vafile: &VaFile, pages: &Snapshot, rows: &Rows) -> Result<()> {
    let bytes = pages.read(vafile.basis)?;
    let basis = Basis::open(vafile.layout, &bytes, vafile.basis.page())?;
    if !is_orthonormal(basis) {
        return Err(Error::damaged(
            vafile.basis.page(),
            "the vafile's basis is not orthonormal",
        ));
    }
    let miscounted = || {
        Error::damaged(
            vafile.list.page(),
            "the vafile's segments are not those of the rows",
        )
    };
    let (mut scan, width) = (rows.scan(), rows.schema().width());
    let (mut ids, mut coordinates) = (Vec::new(), Vec::new());
    for segment in vafile.segments(pages)? {
        let count = Heads::open(&pages.read(segment.heads())?, &segment, &basis.layout)?
            .ids
            .len();
        while ids.len() < count {
            let (more_ids, more) = scan.next_chunk(pages)?.ok_or_else(miscounted)?;
            ids.extend_from_slice(more_ids);
            coordinates.extend_from_slice(more);
        }
        let expected = encode(
            rows.schema(),
            basis,
            &ids[..count],
            &coordinates[..count * width],
        );
        if (ids[0], expected.is_coincident) != (segment.first_id(), segment.is_coincident()) {
            return Err(miscounted());
        }
        compare(pages, segment.heads(), &expected.heads)?;
        if basis.layout.has_tail() {
            compare(pages, segment.tails(), &expected.tails)?;
        }
        ids.drain(..count);
        coordinates.drain(..count * width);
    }
    match ids.is_empty() && scan.next_chunk(pages)?.is_none() {
        true => Ok(()),
        false => Err(miscounted()),
    }
}

fn is_orthonormal(basis: Basis<'_>) -> bool {
    let axes = basis.layout.axes;
    if basis.layout.is_principal {
        let directions = (0..basis.layout.coded).flat_map(|index| basis.panels().vector(index));
        return principal::skew(&Vec::from_iter(directions.map(f64::from)), axes) <= MOST_SKEW;
    }
    let mut own: Vec<usize> = basis.own_axes().collect();
    own.sort_unstable();
    own.into_iter().eq(0..axes)
}

fn compare(pages: &Snapshot, extent: Extent, expected: &[u8]) -> Result<()> {
    let stored = pages.read(extent)?;
    if stored.starts_with(expected) {
        return Ok(());
    }
    let same = stored
        .iter()
        .zip(expected)
        .take_while(|(a, b)| a == b)
        .count();
    Err(Error::damaged(
        extent.page(),
        format!("the codes differ from those of their rows at byte {same}"),
    ))
}
