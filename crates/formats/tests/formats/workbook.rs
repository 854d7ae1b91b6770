//! Workbooks, as LibreOffice and openpyxl save them.

use nearfile_formats::{Place, ReadOptions, Setting};
use nearfile_geom::Metric;

use crate::common::{assert_refused, survive_damage};
use crate::fixtures::{self, PLACES, plain};

fn sheet(name: &str) -> ReadOptions {
    ReadOptions::new().sheet(name)
}

#[test]
fn an_untidy_sheet_reads_alike_in_every_format() {
    for name in ["cities.xlsx", "cities.xls", "cities.ods"] {
        let contents = plain(name);
        assert_eq!(contents.schema.metric(), Metric::Haversine);
        assert_eq!(contents.coords, PLACES, "{name}");
        assert_eq!(contents.columns, ["name", "people", "zip", "twice", "seen"]);
        for (column, values) in [
            ("people", "Integer(132761) Integer(110939) Integer(195278)"),
            ("zip", r#"Text("01030") Text("5000") Text("4000")"#),
            ("twice", r##"Integer(42) Float(0.25) Text("#N/A")"##),
            (
                "seen",
                r#"Text("2024-02-29") Text("2024-03-01T08:30:00") Text("08:05:00")"#,
            ),
        ] {
            assert_eq!(contents.column(column), values, "{name}");
        }
        let below_title = ReadOptions::new().skip_lines(2);
        assert_eq!(fixtures::with(name, &below_title).unwrap(), contents);
    }
}

#[test]
fn a_binary_workbook_is_read() {
    assert_eq!(plain("places.xlsb").coords, PLACES);
}

#[test]
fn one_of_several_sheets_must_be_chosen() {
    for options in [ReadOptions::new(), sheet("Best"), sheet("5")] {
        let error = fixtures::with("sheets.xlsx", &options).unwrap_err();
        assert!(
            error.to_string().ends_with(r#""Good", "Bad", "Far""#),
            "{error}"
        );
        assert_eq!(error.remedy(), Some(Setting::Sheet));
    }
    for choice in ["Good", "good", "2"] {
        let contents = fixtures::with("sheets.xlsx", &sheet(choice)).unwrap();
        assert_eq!(contents.coords, [0.0, 0.0, 1.0, 2.0]);
    }
    let empty = fixtures::with("sheets.xlsx", &sheet("1")).unwrap_err();
    assert!(empty.to_string().contains("has no rows"), "{empty}");
}

#[test]
fn a_bad_cell_is_named_with_its_sheet_and_row() {
    let message = fixtures::with("sheets.xlsx", &sheet("Bad"))
        .unwrap_err()
        .to_string();
    let words = [r#"sheet "Bad", row 3, column "y""#, "#REF!"];
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn a_cell_in_the_far_corner_is_one_bad_row() {
    let error = fixtures::with("sheets.xlsx", &sheet("Far")).unwrap_err();
    assert_eq!(error.place(), Some(Place::SheetRow(1_048_576)), "{error}");
    let good = fixtures::with("sheets.xlsx", &sheet("Far").skip_bad_rows(true));
    assert_eq!(good.unwrap().coords, [0.0, 0.0, 1.0, 2.0]);
}

#[test]
fn damage_is_an_error() {
    assert_refused(
        "cut.xlsx",
        &fixtures::bytes("cities.xlsx")[..3000],
        "cannot be read",
    );
    for name in ["cities.xls", "places.xlsb"] {
        survive_damage(name, &fixtures::bytes(name));
    }
}

#[test]
fn a_stray_cell_is_refused_where_the_grid_would_be_filled_in() {
    for name in ["stray.xls", "stray.ods"] {
        assert_refused(name, fixtures::bytes(name), "delete the stray ones");
    }
}

#[test]
fn each_extension_names_the_format() {
    for extension in ["xlsx", "XLSB", "xls", "ods"] {
        assert_eq!(extension.parse(), Ok(nearfile_formats::Format::Workbook));
    }
}
