//! The nodes and cells of an index, and the pages that a query reads.

use nearfile::{Family, Region};

use super::*;

fn indexed(family: Family, builder: Builder) -> Snapshot {
    let mut build = builder.index(family).page_size(1024).in_memory().unwrap();
    build.extend(&points(5000, 1)).unwrap();
    build.finish().unwrap().snapshot()
}

#[test]
fn a_trace_has_the_nodes_that_were_counted() {
    for builder in [builder(), builder().memory(4 << 20)] {
        let snapshot = indexed(Family::Rtree, builder);
        let mut searcher = snapshot.searcher(&Search::nearest(40)).unwrap();
        let expected = searcher.run(&[0.3, 0.6]).unwrap().to_vec();
        let counted = searcher.stats().pages;
        let nearfile::Trace {
            neighbors: found,
            pages,
            ..
        } = searcher.trace(&[0.3, 0.6]).unwrap();
        assert_eq!((found, pages.len() as u64), (&expected[..], counted));

        let (mut nodes, mut rows_read) = (0, Vec::new());
        let note = |region: Region<'_>| match region {
            Region::Leaf { page, rows, .. } if pages.contains(&page) => {
                nodes += 1;
                rows_read.extend(rows.chunks(2).map(<[f64]>::to_vec));
            }
            Region::Branch { page, .. } => nodes += usize::from(pages.contains(&page)),
            _ => {}
        };
        snapshot.outline(Family::Rtree, note).unwrap();
        assert_eq!(nodes, pages.len());
        for neighbor in expected {
            let row = snapshot.get(neighbor.id).unwrap().unwrap();
            assert!(rows_read.contains(&row.coordinates().to_vec()));
        }
    }
}

#[test]
fn a_grid_reads_the_cell_around_the_query() {
    let globe = Schema::new(2, Scalar::F64, Shape::Point, Metric::Haversine).unwrap();
    for builder in [builder(), Builder::new(globe)] {
        let (snapshot, query) = (indexed(Family::Vdgrid, builder), [0.3, 0.6]);
        let mut searcher = snapshot.searcher(&Search::nearest(1)).unwrap();
        let pages = searcher.trace(&query).unwrap().pages;
        let mut around = Vec::new();
        let note = |region: Region<'_>| {
            if let Region::Cell { page, border, .. } = region {
                let spans = |axis: usize| {
                    let values = || border.iter().skip(axis).step_by(2);
                    values().any(|&at| at <= query[axis]) && values().any(|&at| at >= query[axis])
                };
                around.extend((spans(0) && spans(1)).then_some(page));
            }
        };
        snapshot.outline(Family::Vdgrid, note).unwrap();
        assert!(around.iter().any(|page| pages.contains(page)), "{around:?}");
        assert!(around.len() < 5, "{around:?}");
    }
}
