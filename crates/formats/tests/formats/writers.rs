//! What the writers write, and that it reads back as the same rows.

use std::io;

use nearfile_formats::{
    Cell, GeoJsonWriter, GeometryColumns, ReadOptions, TableSink, TextFormat, TextWriter,
};
use nearfile_geom::{Metric::*, Scalar::*, Schema, Shape};

use crate::common::{Contents, read};

/// Attributes by their names, which a reader might take for something else.
const ATTRIBUTES: [(&str, [Cell<'_>; 3]); 7] = {
    use Cell::*;
    [
        ("geometry", [Text("=1+1"), Text("'-x"), Text("")]),
        ("lat", [Float(-0.5), Float(2.0), Null]),
        ("=name", [Text("a\"\\\n\u{1b}é"), Text(" 12"), Text("'s")]),
        ("number", [Integer(-3), Float(2.5), Null]),
        ("large", [Integer(i64::MIN + 1), Float(0.5), Integer(1)]),
        ("mixed", [Text("true"), Bool(true), Integer(7)]),
        ("nothing", [Null, Null, Null]),
    ]
};
const IDS: [u64; 3] = [5, 0, u64::MAX];

fn schemas() -> [Schema; 6] {
    [
        (2, F64, Shape::Point, Haversine),
        (2, F32, Shape::Point, L1),
        (2, F64, Shape::Segment, L2),
        (2, F64, Shape::Box, Linf),
        (3, F64, Shape::Point, L2),
        (3, F32, Shape::Point, Cosine),
    ]
    .map(|(dimensions, scalar, shape, metric)| {
        Schema::new(dimensions, scalar, shape, metric).unwrap()
    })
}

fn headings(schema: Schema) -> Vec<String> {
    let coordinates = nearfile_formats::coordinate_names(schema);
    let attributes = ATTRIBUTES.map(|(name, _)| name.to_owned());
    [&["id".to_owned()], &coordinates[..], &attributes].concat()
}

/// Writes three rows, and returns what should be read back.
fn fill(mut table: impl TableSink, schema: Schema) -> Contents {
    let mut expected = Contents {
        schema,
        columns: ATTRIBUTES.map(|(name, _)| name.to_owned()).to_vec(),
        ids: IDS.to_vec(),
        coords: Vec::new(),
        cells: Vec::new(),
    };
    for (row, id) in IDS.into_iter().enumerate() {
        let mut coords =
            Vec::from_iter((0..schema.width()).map(|at| (at + row) as f64 / 3.0 - 1.1));
        schema.admit(&mut coords).unwrap();
        table.id(id);
        for &coordinate in &coords {
            table.cell(Cell::Float(coordinate));
        }
        expected.coords.extend(coords);
        for (_, cells) in ATTRIBUTES {
            table.cell(cells[row]);
            expected.cells.push(format!("{:?}", cells[row]));
        }
        table.end_row().unwrap();
    }
    table.finish().unwrap();
    expected
}

#[test]
fn text_reads_back() {
    let schema = Schema::new(2, F64, Shape::Point, L2).unwrap();
    for format in [TextFormat::Csv, TextFormat::JsonLines] {
        let mut bytes = Vec::new();
        let expected = fill(
            TextWriter::new(&mut bytes, format, &headings(schema)),
            schema,
        );
        let options = ReadOptions::new().coords(nearfile_formats::Columns::new(["x", "y"]));
        assert_eq!(read("a", bytes, &options).unwrap(), expected);
    }
}

#[test]
fn csv_has_no_live_formula_in_a_cell_or_a_heading() {
    for (text, written) in [
        ("=A1", "'=A1"),
        ("+1", "'+1"),
        ("-x", "'-x"),
        ("@a", "'@a"),
        ("\ta", "\"'\ta\""),
        ("\ra", "\"'\ra\""),
        ("''=A1", "'''=A1"),
        ("a;=A1", "\"a;=A1\""),
        ("'s-Hertogenbosch", "'s-Hertogenbosch"),
    ] {
        let mut bytes = Vec::new();
        let mut table =
            TextWriter::new(&mut bytes, TextFormat::Csv, &["x", text].map(String::from));
        table.cell(Cell::Float(-1.5));
        table.cell(Cell::Text(text));
        table.end_row().unwrap();
        table.finish().unwrap();
        assert_eq!(
            str::from_utf8(&bytes).unwrap(),
            format!("x,{written}\n-1.5,{written}\n")
        );
        let contents = read("a.csv", bytes, &ReadOptions::new()).unwrap();
        assert_eq!(contents.columns, [text]);
        assert_eq!(contents.cells, [format!("Text({text:?})")]);
    }
}

#[test]
fn geojson_builds_the_same_rows_without_options() {
    for schema in schemas() {
        let (mut bytes, geometry) = (Vec::new(), GeometryColumns::new(schema, 1));
        let writer = GeoJsonWriter::new(&mut bytes, &headings(schema), geometry);
        let expected = fill(writer.unwrap(), schema);
        assert_eq!(read("a", bytes, &ReadOptions::new()).unwrap(), expected);
    }
}

#[test]
fn a_pair_is_a_line_and_a_missing_coordinate_is_no_geometry() {
    let (mut bytes, line) = (Vec::new(), GeometryColumns::line(schemas()[0], 0));
    let headings = ["a", "b", "c", "d", "id"].map(String::from);
    let mut table = GeoJsonWriter::new(&mut bytes, &headings, line).unwrap();
    for last in [Cell::Float(-4.0), Cell::Null] {
        for cell in [Cell::Float(1.0), Cell::Float(2.5), Cell::Integer(3), last] {
            table.cell(cell);
        }
        table.id(9);
        table.end_row().unwrap();
    }
    table.finish().unwrap();
    let expected = r#"{"type":"FeatureCollection","features":[
{"type":"Feature","properties":{"id":9},"geometry":{"type":"LineString","coordinates":[[1.0,2.5],[3.0,-4.0]]}},
{"type":"Feature","properties":{"id":9},"geometry":null}
]}
"#;
    assert_eq!(String::from_utf8(bytes).unwrap(), expected);
}

#[test]
fn geojson_refuses_what_it_cannot_hold() {
    for (dimensions, shape) in [(1, Shape::Point), (4, Shape::Point), (3, Shape::Box)] {
        let schema = Schema::new(dimensions, F64, shape, L2).unwrap();
        let refused = GeoJsonWriter::new(
            io::sink(),
            &headings(schema),
            GeometryColumns::new(schema, 1),
        );
        let message = refused.unwrap_err().to_string();
        assert!(
            message.ends_with(&format!("a {shape} in {dimensions}")),
            "{message}"
        );
    }
}

#[cfg(feature = "parquet")]
mod parquet {
    use nearfile_formats::{ColumnType, ParquetWriter};

    use super::*;

    fn one_column<W: io::Write + Send>(out: W, kind: ColumnType) -> ParquetWriter<W> {
        ParquetWriter::new(out, &[("x".to_owned(), kind)], None).unwrap()
    }

    #[test]
    fn builds_the_same_rows_without_options() {
        let more = [(1, Shape::Point), (40, Shape::Point), (3, Shape::Box)]
            .map(|(dimensions, shape)| Schema::new(dimensions, F32, shape, L2).unwrap());
        for schema in schemas().into_iter().chain(more) {
            let kind =
                |cells: [Cell<'_>; 3]| cells.into_iter().fold(ColumnType::Null, ColumnType::with);
            let kinds = [ColumnType::Id]
                .into_iter()
                .chain(vec![ColumnType::Float; schema.width()])
                .chain(ATTRIBUTES.map(|(_, cells)| kind(cells)));
            let columns = Vec::from_iter(headings(schema).into_iter().zip(kinds));
            let (mut bytes, geometry) = (Vec::new(), GeometryColumns::new(schema, 1));
            let writer = ParquetWriter::new(&mut bytes, &columns, Some(geometry));
            let expected = fill(writer.unwrap(), schema);
            assert_eq!(read("a", bytes, &ReadOptions::new()).unwrap(), expected);
        }
    }

    #[test]
    fn writes_a_full_row_group_before_the_end() {
        const ROWS: u32 = 140_000;
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut table = one_column(file.as_file(), ColumnType::Integer);
        for row in 0..ROWS {
            table.id(row.into());
            table.end_row().unwrap();
        }
        assert!(file.as_file().metadata().unwrap().len() > 500_000);
        table.finish().unwrap();
        let contents = read("a", std::fs::read(&file).unwrap(), &ReadOptions::new()).unwrap();
        assert!(contents.coords.into_iter().eq((0..ROWS).map(f64::from)));
    }

    #[test]
    fn refuses_a_value_of_another_type() {
        let mut table = one_column(io::sink(), ColumnType::Integer);
        table.cell(Cell::Text("seven"));
        assert!(
            table
                .end_row()
                .unwrap_err()
                .to_string()
                .contains(r#"column "x""#)
        );
        assert!(table.finish().is_err());
    }

    #[test]
    fn a_closed_pipe_is_known_for_one() {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let error = one_column(writer, ColumnType::Text).finish().unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::BrokenPipe);
    }
}
