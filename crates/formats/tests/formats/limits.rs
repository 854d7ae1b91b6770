//! Large files are read, and those past a limit are refused in bounded memory.

use crate::common::{assert_refused, guess, gzip};

#[test]
fn an_endless_row_is_refused_in_bounded_memory() {
    for (start, filling) in [("x,n\n1,\"", "a\n"), ("{\"x\":1}\n{\"x\":", "  ")] {
        let megabyte = gzip(filling.repeat(1 << 19));
        let bomb = [gzip(start), megabyte.repeat(1000)].concat();
        let used = allocation_counter::measure(|| {
            assert_refused(
                "a.gz",
                &bomb,
                "line 2: the row is longer than the limit of 128 MiB",
            )
        });
        // A buffer's capacity doubles, though only what is filled takes memory.
        assert!(used.bytes_max < 400 << 20, "{used:?}");
    }
}

#[test]
fn nesting_and_columns_have_their_limits() {
    let nested = |depth: usize| {
        format!(
            "{{\"x\":1,\"n\":{}{}}}\n",
            "[".repeat(depth),
            "]".repeat(depth)
        )
    };
    assert_eq!(guess(nested(99).repeat(2)).coords, [1.0, 1.0]);
    for text in [
        nested(100),
        nested(1) + &nested(100_000),
        "[".repeat(100_000),
    ] {
        assert_refused("a.json", text, "limit of 100 levels");
    }
    let keys: String = (0..20_000)
        .map(|key| format!("{{\"k{key}\":1}}\n"))
        .collect();
    for text in [
        keys,
        format!("[[{}1]]", "1,".repeat(20_000)),
        "\"\",".repeat(20_000),
    ] {
        assert_refused("a", text, "to 16384");
    }
}

#[test]
fn a_long_coastline_is_one_cell() {
    let points: Vec<String> = (0..100_000).map(|at| format!("{at}.25 -{at}.5")).collect();
    let found = guess(format!(
        "name,wkt\ncoast,\"LINESTRING ({})\"",
        points.join(", ")
    ));
    assert_eq!(found.coords.len(), 4 * 99_999);
    assert_eq!(
        found.coords[4 * 99_998..],
        [99_998.25, -99_998.5, 99_999.25, -99_999.5]
    );
}

#[test]
fn a_cut_gzip_file_is_not_taken_for_a_short_one() {
    let whole = gzip("x\n1\n2\n");
    assert_refused("a.gz", &whole[..whole.len() - 4], "gzip data is cut short");
}
