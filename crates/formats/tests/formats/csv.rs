//! CSV as spreadsheets and people save it.

use nearfile_formats::{Columns, ReadOptions, Setting};
use nearfile_geom::{Metric, Scalar, Schema, Shape};

use crate::common::{
    assert_refused, assert_remedy, guess, gzip, read, read_keeping, survive_damage,
};

const CLEAN: &str = "name,lat,lon,area\nZürich,47.375,8.5,87.9\nSão Paulo,-23.5,-46.625,-1521\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn encoded(text: &str, encoding: &'static encoding_rs::Encoding) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

#[test]
fn every_way_to_save_a_table_reads_the_same() {
    let clean = guess(CLEAN);
    assert_eq!(clean.coords, [8.5, 47.375, -46.625, -23.5]);
    assert_eq!(clean.cells[..2], ["Text(\"Zürich\")", "Float(87.9)"]);
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let quoted = |line: &str| format!("\"{}\"\r\n", line.replace(';', "\", \""));
    let texts = [
        CLEAN.replace(',', "|"),
        CLEAN.replace("lat,lon", " LATITUDE ,\u{a0}Lng"),
        CLEAN
            .replace('-', "\u{2212}")
            .replace("1521", "1\u{202f}521"),
        CLEAN.replace("9\n", "9,,\n"),
        CLEAN.replace("area", "area,"),
        CLEAN
            .replace("47.375,8.5", "\"47°22'30\"\"N\",8°30′E")
            .replace("-23.5,-46.625", "23 30 S,W46.625"),
        european.lines().map(quoted).collect(),
        format!("sep=:\n{}", CLEAN.replace(',', ":")),
        format!("Cities\n\n{CLEAN}"),
        format!("Cities,,,\nYear,2024,,\n,,,\n{CLEAN}"),
        format!("# Cities, large, small, old, and new\n{CLEAN}\u{1a}"),
        format!("Städte, 2024\nStand: Mai, Juni\n{european}"),
        european,
    ];
    let (head, tail) = CLEAN.as_bytes().split_at(20);
    let packed = [
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        encoded(CLEAN, encoding_rs::WINDOWS_1252),
        [gzip(head), gzip(tail)].concat(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(packed) {
        let found = read("a", &bytes, &ReadOptions::new());
        let shown = String::from_utf8_lossy(&bytes);
        assert_eq!(
            found.as_ref().map_err(ToString::to_string),
            Ok(&clean),
            "{shown}"
        );
        #[cfg(unix)]
        assert_eq!(
            crate::common::read_pipe(&bytes[..], &ReadOptions::new()).unwrap(),
            clean
        );
    }
}

#[test]
fn files_without_a_header_are_read_whole() {
    for text in [
        "1,5;2,5\n3;4\n",
        "1.5,2.5,\n3,4,\n",
        "1.5  2.5\n 3 4 \n",
        "# x y\n1.5 2.5\n3 4",
    ] {
        assert_eq!(guess(text).coords, [1.5, 2.5, 3.0, 4.0], "{text}");
    }
    let lettered = guess("48°30'N,2°15'W\n");
    assert_eq!(
        (lettered.schema.metric(), lettered.coords),
        (Metric::Haversine, vec![-2.25, 48.5])
    );
    let unasked = ReadOptions::new();
    assert_remedy(
        "Orly;48,7;2,4\n",
        &unasked,
        "names or a row",
        Setting::Header,
    );
    assert_remedy(
        "Points\n1,2\n",
        &unasked,
        "line 2: 2 fields",
        Setting::SkipLines,
    );
    let skipping = unasked.skip_lines(2);
    assert_eq!(
        read("a", "\"Points\r\n7,7\r\n1,2", &skipping)
            .unwrap()
            .coords,
        [1.0, 2.0]
    );
}

#[test]
fn data_that_reads_like_names_is_no_header() {
    for cells in ["Y,Y", "X,Y", "Long Beach,Lat Krabang"] {
        let found = guess(format!("v,a,b\n[1],{cells}\n[2],{cells}"));
        assert_eq!(
            (found.coords, found.columns.concat()),
            (vec![1.0, 2.0], "ab".into())
        );
    }
}

#[test]
fn a_code_page_is_guessed_however_late_it_shows() {
    let text = format!(
        "x,name\n{}2,Москва и Санкт-Петербург\n",
        "1,Moscow\n".repeat(20_000)
    );
    let bytes = encoded(&text, encoding_rs::WINDOWS_1251);
    let (found, input) = read_keeping(&bytes, &ReadOptions::new());
    assert_eq!(found.cells[20_000], "Text(\"Москва и Санкт-Петербург\")");
    assert!(input.guesses().last().unwrap().contains("windows-1251"));

    let told = |label: &str| ReadOptions::new().encoding(label);
    assert_eq!(
        read("a", b"x,n\n1,\xe1", &told("greek")).unwrap().cells,
        ["Text(\"α\")"]
    );
    assert_remedy(&bytes, &told("utf-8"), "line 20002", Setting::Encoding);
    assert_remedy(&bytes, &told("klingon"), "\"klingon\"", Setting::Encoding);
}

#[test]
fn a_number_that_reads_two_ways_needs_its_mark() {
    for text in ["x,y\n\"1,234\",5", "x;y\n1,234;5", "x,y\n\"1,234\",5.0"] {
        let words = "line 2, column \"x\": \"1,234\" is ambiguous";
        assert_remedy(
            text,
            &ReadOptions::new().skip_bad_rows(true),
            words,
            Setting::Decimal,
        );
        let grouped = read("a", text, &ReadOptions::new().decimal('.'));
        assert_eq!(grouped.unwrap().coords, [1234.0, 5.0]);
    }
    let commas = ReadOptions::new().decimal(',');
    let found = read("a", "x;y;n\n1,234;5.000;1.200.300", &commas).unwrap();
    assert_eq!(
        (found.coords, &*found.cells[0]),
        (vec![1.234, 5000.0], "Integer(1200300)")
    );

    let shown = guess("x;y;n;code\n1,234;1.000,5;1.200;01,5");
    assert_eq!(shown.coords, [1.234, 1000.5]);
    assert_eq!(shown.cells, ["Text(\"1.200\")", "Text(\"01,5\")"]);
    assert_eq!(guess("lat;lon\n48,857;2,352").coords, [2.352, 48.857]);
    assert_refused("a", "lat;lon\n48,5;2.352.222", "expected a finite number");
}

#[test]
fn one_plainly_grouped_number_settles_its_column() {
    let clean = guess("x,y,n\n0.5,0,421878\n1,0,12325232");
    assert_eq!(guess("x,y,n\n0.5,0,\"421,878\"\n1,0,\"12,325,232\""), clean);
    assert_eq!(guess("x;y;n\n0,5;0;421.878\n1;0;12.325.232"), clean);
}

#[test]
fn swapped_angles_are_named_with_the_way_out() {
    let text = "lat,lon\n139.7,35.7\n151.2,-33.9\n116.4,39.9\n2.3,48.9";
    for options in [ReadOptions::new(), ReadOptions::new().skip_bad_rows(true)] {
        assert_remedy(
            text,
            &options,
            "swapped, the coordinates are the columns 1,2",
            Setting::Coords,
        );
    }
    let by_position = ReadOptions::new().coords(Columns::new(["1", "2"]));
    assert_eq!(
        read("a", text, &by_position).unwrap().coords[..2],
        [139.7, 35.7]
    );
    let unasked = ReadOptions::new();
    assert_remedy(
        "lat,lon\n2°E,48°N",
        &unasked,
        "\"48°N\" is a latitude, where a longitude",
        Setting::Coords,
    );
    assert_remedy(
        "lat,lon\n5411000,452000",
        &unasked,
        "projected",
        Setting::Metric,
    );
}

#[test]
fn a_misspelt_column_gets_a_suggestion() {
    let message = |name| {
        let options = ReadOptions::new().keep(Columns::new([name]));
        read("a", CLEAN, &options).unwrap_err().to_string()
    };
    assert!(message("Nmae").contains("did you mean \"name\"?"));
    assert!(message("latitude").contains("did you mean \"lat\"?"));
    assert!(!message("people").contains("did you mean"));
}

#[test]
fn stored_names_find_the_coordinates_in_any_order() {
    let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap();
    let matching = |names: [&str; 2], text| {
        let options = ReadOptions::new().matching(schema, &names.map(String::from), &[]);
        let (found, input) = read_keeping(text, &options);
        let is_noted = input
            .guesses()
            .iter()
            .any(|note| note.contains("for the stored"));
        (found.coords, input.coordinate_names().join(" "), is_noted)
    };
    assert_eq!(
        matching(["a", "b"], "x,y,B,a\n1,2,3,4"),
        (vec![4.0, 3.0], "a B".into(), false)
    );
    assert_eq!(
        matching(["a", "b"], "b,c\n1,2"),
        (vec![1.0, 2.0], "b c".into(), true)
    );
    assert_eq!(
        matching(["a", "b"], "1,2"),
        (vec![1.0, 2.0], String::new(), false)
    );
    assert_eq!(
        matching(["lat", "lon"], "lng,latitude\n1,2"),
        (vec![2.0, 1.0], "latitude lng".into(), false)
    );
}

#[test]
fn a_header_alone_is_a_table_without_rows() {
    let found = guess("id,lon,lat,name\n");
    assert_eq!(
        (found.schema.metric(), found.coords.len()),
        (Metric::Haversine, 0)
    );
    assert_eq!(found.columns, ["name"]);
}

#[test]
fn any_cells_come_back_from_their_quoting() {
    let mut random = fastrand::Rng::with_seed(2);
    for delimiter in [',', ';', '\t', '|'] {
        let (mut text, mut expected) = (format!("x{delimiter}a{delimiter}b"), Vec::new());
        for _ in 0..5000 {
            text.push_str(["\n1", "\r1", "\r\n1"][random.usize(..3)]);
            for _ in 0..2 {
                let letters = ['"', ',', ';', '\t', '|', '\n', '\r', ' ', 'é', '\u{feff}'];
                let middle: String = (0..random.usize(..5))
                    .map(|_| letters[random.usize(..10)])
                    .collect();
                let cell = format!("{}{middle}z", ["a", "\u{feff}"][random.usize(..2)]);
                let padding = [" ", ""][random.usize(..2)];
                text.push(delimiter);
                text += &match cell.contains([delimiter, '\n', '\r']) || random.bool() {
                    true => format!("{padding}\"{}\"{padding}", cell.replace('"', "\"\"")),
                    false => cell.clone(),
                };
                expected.push(format!("Text({cell:?})"));
            }
        }
        assert!(guess(&text).cells == expected, "{delimiter:?}");
    }
}

#[test]
fn damage_is_survived() {
    let text =
        "sep=;\nTitle\nid;lat;lon;n\n1;\"48°51'24,5\"\"N\";−2,35;\"a\nb\"\n2;1 000,5;2 E;é\n";
    survive_damage("a.csv", text.as_bytes());
    survive_damage("a.csv", &utf16(text, u16::to_le_bytes));
    survive_damage("a.csv", &gzip(text));
}
