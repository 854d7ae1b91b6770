//! How much a filter lets through.

use nearfile_index::Filter;
use nearfile_pager::{Pages, Result};
use nearfile_rows::Rows;

/// Each sample is taken only if too few rows of the last one passed to tell their share.
const SAMPLES: [usize; 3] = [8, 64, 512];
const ENOUGH_PASSED: u32 = 3;

/// Estimates the share of `rows` that `filter` accepts, from a few hundred of them at most.
///
/// It is never 0, since a sample cannot show that.
pub fn passing_share(rows: &Rows, pages: &dyn Pages, filter: &dyn Filter) -> Result<f64> {
    let (mut asked, mut passed) = (0, 0);
    for count in SAMPLES {
        // The estimate must cost far less than the scan that it may save.
        if passed >= ENOUGH_PASSED || (asked > 0 && count as u64 > rows.len() / 8) {
            break;
        }
        rows.sample_ids(pages, count, |id| {
            asked += 1;
            passed += u32::from(filter.accepts(id)?);
            Ok(())
        })?;
    }
    Ok(f64::from(passed).max(0.5) / f64::from(asked.max(1)))
}
