//! Parquet and GeoParquet, as the real tools write them.

use nearfile_formats::{
    Cell, ColumnType, Columns, Input, ParquetWriter, Place, ReadOptions, Setting, TableSink,
};
use nearfile_geom::{Metric, Scalar, Shape};

use crate::common::{assert_refused, read, survive_damage};
use crate::fixtures::{self, PLACES, plain};

#[test]
fn every_form_of_the_cities_reads_as_their_csv_does() {
    let csv = "name,countrycode,population,longitude,latitude\n\
               Schaerbeek,BE,132761,4.37737,50.86935\n\
               Namur,BE,110939,4.86746,50.4669\n\
               Liège,BE,195278,5.56749,50.63373\n";
    let clean = read("clean.csv", csv, &ReadOptions::new()).unwrap();
    for name in ["pandas", "codecs", "wkb", "geoarrow"] {
        assert_eq!(plain(&format!("{name}.parquet")), clean, "{name}");
    }
}

#[test]
fn every_type_has_its_value_and_its_null() {
    let contents = plain("types.parquet");
    assert_eq!(contents.coords, [1.0, 3.0, 2.0, 4.0]);
    for (name, value) in [
        ("bool", "Bool(true)"),
        ("i8", "Integer(-128)"),
        ("u32", "Integer(4294967295)"),
        ("u64", r#"Text("18446744073709551615")"#),
        ("f16", "Float(0.5)"),
        ("nan", "Null"),
        ("decimal", "Float(-12.3)"),
        ("wide", r#"Text("-1000000000000000000000000000000")"#),
        ("date", r#"Text("1969-12-31")"#),
        ("time", r#"Text("12:30:15.250")"#),
        ("local", r#"Text("1969-12-31T23:59:59.999999999")"#),
        ("utc", r#"Text("2024-02-29T12:30:15.250Z")"#),
        ("code", r#"Text("01234")"#),
        ("uuid", r#"Text("00000000-0000-0000-0000-0000000000ff")"#),
        ("tags", r#"Text("[\"a\",null]")"#),
        ("cells", r#"Text("[9007199254740993]")"#),
        ("owner.age", "Integer(3)"),
        ("nothing", "Null"),
    ] {
        assert_eq!(contents.column(name), format!("{value} Null"), "{name}");
    }
    assert_eq!(
        plain("int96.parquet").cells,
        [r#"Text("2024-02-29T12:30:15.250")"#]
    );
}

#[test]
fn duckdb_has_its_own_types_and_a_native_geometry() {
    let contents = plain("duckdb.parquet");
    assert_eq!(contents.coords, PLACES[..2]);
    assert_eq!(contents.schema.metric(), Metric::Haversine);
    assert_eq!(
        contents.cells,
        ["Float(1.5)", r#"Text("P1M2DT3.5S")"#, r#"Text("infinity")"#]
    );
}

#[test]
fn a_frames_index_is_no_coordinate() {
    let contents = plain("indexed.parquet");
    assert_eq!(contents.schema.scalar(), Scalar::F32);
    assert_eq!(contents.coords, PLACES.map(|exact| f64::from(exact as f32)));
    assert_eq!(
        contents.column("column_1"),
        "Integer(7) Integer(3) Integer(4)"
    );
}

#[test]
fn a_list_is_a_vector_and_a_struct_is_a_point() {
    let vectors = plain("vectors.parquet");
    assert_eq!(vectors.schema.scalar(), Scalar::F32);
    assert_eq!(
        vectors.coords,
        [0.1f32, 2., 3., 4., 5., 6., 7., 8., 9.].map(f64::from)
    );
    assert_eq!(vectors.columns, ["name"]);
    let points = plain("struct.parquet");
    assert_eq!(
        (points.schema.metric(), &points.coords[..]),
        (Metric::L2, &PLACES[..])
    );
}

#[test]
fn lists_that_do_not_fit_are_bad_rows() {
    let error = fixtures::with("ragged.parquet", &ReadOptions::new()).unwrap_err();
    assert_eq!(error.place(), Some(Place::Row(2)), "{error}");
    let good = fixtures::with("ragged.parquet", &ReadOptions::new().skip_bad_rows(true));
    assert_eq!(good.unwrap().coords, [1.0, 2.0, 3.0, 4.0, 7.0, 8.0]);
}

#[test]
fn native_lines_are_segments() {
    let roads = plain("lines.parquet");
    assert_eq!(roads.schema.shape(), Shape::Segment);
    let ends = [0, 1, 2, 3, 2, 3, 4, 5, 6, 7, 8, 9, 1, 1, 2, 2];
    assert_eq!(roads.coords, ends.map(f64::from));
    assert_eq!(
        roads.column("name"),
        r#"Text("a") Text("a") Text("a") Text("b")"#
    );
}

#[test]
fn a_projection_is_flat() {
    let projected = plain("projected.parquet");
    assert_eq!(projected.schema.metric(), Metric::L2);
    assert_eq!(projected.coords[0].round(), 487_287.0);
    let on_earth = ReadOptions::new().metric(Metric::Haversine);
    let error = fixtures::with("projected.parquet", &on_earth).unwrap_err();
    assert!(error.to_string().contains("EPSG:3857"), "{error}");
}

#[test]
fn a_map_must_be_left_out() {
    let error = fixtures::with("map.parquet", &ReadOptions::new()).unwrap_err();
    assert!(
        error.to_string().contains(r#"column "tags": a map"#),
        "{error}"
    );
    assert_eq!(error.remedy(), Some(Setting::Keep));
    let keeping = |name| {
        fixtures::with(
            "map.parquet",
            &ReadOptions::new().keep(Columns::new([name])),
        )
    };
    assert_eq!(keeping("name").unwrap().cells, [r#"Text("a")"#]);
    assert!(keeping("tags").is_err());
}

#[test]
fn a_column_that_is_not_kept_is_not_read() {
    const ROWS: u64 = 15_000;
    let columns = [("x", ColumnType::Float), ("note", ColumnType::Text)];
    let columns = columns.map(|(name, kind)| (name.to_owned(), kind));
    let mut bytes = Vec::new();
    let mut writer = ParquetWriter::new(&mut bytes, &columns, None).unwrap();
    for row in 0..ROWS {
        writer.cell(Cell::Float(row as f64));
        writer.cell(Cell::Text(&format!("{row:0100}")));
        writer.end_row().unwrap();
    }
    writer.finish().unwrap();
    drop(writer);
    // The notes' last page lies just before the footer.
    let end = bytes.len() - 2000;
    bytes[end - 100..end].fill(0xff);
    assert_refused(
        "a.parquet",
        &bytes,
        r#"column "note": the Parquet file is damaged"#,
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut input = Input::open(&file, &ReadOptions::new().keep(Columns::NONE)).unwrap();
    while input.next_row().unwrap().is_some() {}
    assert_eq!(
        (input.rows_read(), input.progress().fraction()),
        (ROWS, Some(1.0))
    );
}

#[test]
fn damage_is_an_error() {
    let good = fixtures::bytes("pandas.parquet");
    assert_refused("cut.parquet", &good[..good.len() - 9], "cut short");
    for name in ["types", "ragged", "lines"] {
        survive_damage("a.parquet", &fixtures::bytes(&format!("{name}.parquet")));
    }
}

#[test]
fn types_that_nest_without_end_are_refused() {
    const DEPTH: usize = 1 << 17;
    // A version, then a list of that many groups, each named "a" and with one child.
    let footer = [
        &b"\x15\x02\x19\xfc\x80\x80\x08"[..],
        &b"\x35\x00\x18\x01a\x15\x02\x00".repeat(DEPTH),
    ]
    .concat();
    let length = (footer.len() as u32).to_le_bytes();
    let file = [&b"PAR1"[..], &footer, &length, b"PAR1"].concat();
    assert_refused("deep.parquet", file, "nested deeper than");
}

#[test]
fn a_page_is_not_believed_to_be_huge() {
    let mut bytes = fixtures::bytes("pandas.parquet");
    // The first page's header, with a size of 2 GiB.
    bytes[4..15].copy_from_slice(b"\x15\x04\x15\xfe\xff\xff\xff\x0f\x15\x02\x00");
    assert_refused("huge.parquet", bytes, "larger than its column");
}

#[test]
fn text_that_is_not_utf8_is_a_bad_row() {
    let mut bytes = fixtures::bytes("types.parquet");
    let at = bytes.windows(5).position(|text| text == b"01234").unwrap();
    bytes[at] = 0xff;
    assert_refused(
        "a.parquet",
        &bytes,
        r#"row 0, column "code": text that is not UTF-8"#,
    );
    let rest = read("a.parquet", bytes, &ReadOptions::new().skip_bad_rows(true));
    assert_eq!(rest.unwrap().coords, [2.0, 4.0]);
}
