//! Passing over bad rows.

use nearfile_formats::{Input, Place, ReadOptions, Setting};

use crate::common::{assert_remedy, read, read_keeping};

fn skipping() -> ReadOptions {
    ReadOptions::new().skip_bad_rows(true)
}

#[test]
fn bad_rows_are_counted_and_renumber_nothing() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "id,x,n\n1,1,a\n2,two,b\n3,3\n1,4,d\n5,5,\"e\n6,6,f\n-7,7,g\n8,8,h,h\n9,9,i\n";
    std::fs::write(&file, text).unwrap();
    let mut input = Input::open(&file, &skipping()).unwrap();
    let mut rows = Vec::new();
    while let Some(row) = input.next_row().unwrap() {
        rows.push((row.number(), row.id().unwrap()));
    }
    assert_eq!(rows, [(0, 1), (5, 6), (8, 9)]);
    input.refuse_last("unwanted").unwrap();
    let places = input
        .skipped()
        .first()
        .iter()
        .map(|error| error.place().unwrap());
    assert!(places.eq([3, 4, 5, 6, 8].map(Place::Line)));
    assert_eq!(input.skipped().count(), 7);
    assert_eq!(
        (input.progress().rows(), input.progress().fraction()),
        (9, Some(1.0))
    );

    let (_, mut strict) = read_keeping("x\n1", &ReadOptions::new());
    assert!(
        strict
            .refuse_last("unwanted")
            .unwrap_err()
            .to_string()
            .ends_with("line 2: unwanted")
    );
    assert_remedy(
        text,
        &ReadOptions::new(),
        "line 4: 2 fields",
        Setting::SkipBadRows,
    );
}

#[test]
fn a_bad_line_or_geometry_spoils_no_other() {
    let lines = "{\"v\":[1,\n{\"v\":[9]}\n{\"v\":[1,2]}\nnull\n{\"v\":null}\n{\"v\":[3,4]}";
    let shapes = "g\nPOINT (9 9)\n\"LINESTRING (1 2, 3 4)\"\n\"LINESTRING (9 9, 8 8, 1e200 9)\"\nMULTIPOINT (9 9)";
    for (text, count) in [(lines, 4), (shapes, 3)] {
        let (found, input) = read_keeping(text, &skipping());
        assert_eq!(
            (found.coords, input.skipped().count()),
            (vec![1.0, 2.0, 3.0, 4.0], count)
        );
    }
}

#[test]
fn it_is_an_error_if_no_row_is_good() {
    let error = read("a", "x,y\n1,a\n2,b", &skipping()).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("line 2, column \"y\": every row is bad"),
        "{error}"
    );
    assert_eq!(error.remedy(), None);
}
