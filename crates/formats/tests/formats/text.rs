//! CSV and JSON Lines: guesses, untidy files, refusals and round trips.

use crate::common::{assert_refused, guess, read, survive_damage};
use nearfile_formats::{
    Cell, Columns, IdList, Input, ReadOptions, TableSink, TextFormat, TextWriter,
};
use nearfile_geom::{Metric, Scalar, Schema, Shape};

fn columns(list: &str) -> Columns {
    list.parse().unwrap()
}

#[test]
fn coordinates_are_guessed_by_name_then_by_content() {
    use Metric::{Haversine, L2};
    for (text, metric, coords, attributes) in [
        ("x,y,lat,lon\n1,2,3,4", Haversine, &[4.0, 3.0][..], "x y"),
        ("stop_lat,stopLng\n1,2", Haversine, &[2.0, 1.0], ""),
        ("z,w,Y,x\n1,2,3,4", L2, &[4.0, 3.0, 1.0], "w"),
        ("a,id,b,x\n1,2,3,4", L2, &[1.0, 3.0, 4.0], ""),
        ("x,y,long\n1,2,3", L2, &[1.0, 2.0], "long"),
        ("x,name\n1,one", L2, &[1.0], "name"),
        (",a,b\n0,1e5,+2", L2, &[1e5, 2.0], "column_1"),
        ("1.5,2\n3,4", L2, &[1.5, 2.0, 3.0, 4.0], ""),
    ] {
        let found = guess(text);
        assert_eq!(
            (found.schema.metric(), &found.coords[..]),
            (metric, coords),
            "{text}"
        );
        assert_eq!(found.columns.join(" "), attributes, "{text}");
    }
}

#[test]
fn unsafe_guesses_are_refused_with_the_columns() {
    for header in [
        "from_lat,from_lon,to_lat,to_lon",
        "lat,latitude,lon,a",
        "lat,lomg,a,b",
    ] {
        assert_refused("a.csv", format!("{header}\n1,2,3,4"), "the columns are \"");
    }
    assert_refused("a.csv", "a,zip\n1,01234", "\"a\", \"zip\"");
    assert_refused("a.csv", "0,1\n5,6", "names or a row of data");
    assert_refused("a.csv", "Orly,48.7,2.4\n", "names or a row of data");
}

#[test]
fn boxes_are_put_in_order_by_their_names() {
    let options = ReadOptions::new().shape(Shape::Box);
    let found = read("a.csv", "xmin,xmax,ymin,ymax,n\n1,2,3,4,5", &options).unwrap();
    assert_eq!(found.coords, [1.0, 3.0, 2.0, 4.0]);
}

#[test]
fn an_id_column_gives_ids_unless_it_holds_text() {
    assert_eq!(
        guess("ID,x\n18446744073709551615,1\n7.0,2").ids,
        [u64::MAX, 7]
    );
    let text = guess("id,a\n1,1\n007,2");
    assert_eq!((text.ids.len(), text.coords), (0, vec![1.0, 2.0]));
    assert_eq!(text.cells, ["Integer(1)", "Text(\"007\")"]);
    assert_refused(
        "a.csv",
        "id,x\n1,1\n-2,2",
        "line 3, column \"id\": expected an id",
    );
}

#[test]
fn options_override_guesses() {
    let text = "key,a,b,c,lat,lon\n9,1,2,3,4,5";
    let options = ReadOptions::new().id(columns("KEY")).keep(columns("6"));
    let found = read("a.csv", text, &options.coords(columns("a..c"))).unwrap();
    assert_eq!((found.ids, found.coords), (vec![9], vec![1.0, 2.0, 3.0]));
    assert_eq!(found.columns, ["lon"]);

    let reversed = ReadOptions::new().coords(columns("lat,lon"));
    assert_eq!(read("a.csv", text, &reversed).unwrap().coords, [5.0, 4.0]);
    assert_eq!(
        read("a.csv", text, &reversed.metric(Metric::L1))
            .unwrap()
            .coords,
        [4.0, 5.0]
    );
}

#[test]
fn a_stored_schema_guides_the_reading() {
    let schema = Schema::new(2, Scalar::F32, Shape::Point, Metric::L1).unwrap();
    let options = ReadOptions::new().matching(schema, &[], &["weight".to_owned()]);
    let found = read("a.csv", "a,WEIGHT,b\n0.1,2,3", &options).unwrap();
    assert_eq!(found.coords, [f64::from(0.1f32), 3.0]);
    assert_eq!(found.columns, ["weight"]);
    let error = read("a.csv", "x,y,z\n1,2,3", &options).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("expected 2 coordinates, found 3")
    );
}

#[test]
fn untidy_files_read_as_the_clean_one() {
    let clean = "name,x,y\n\"a, b\",1,2\nc,3,4\n";
    for untidy in [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', ",\n"),
        clean.replace('\n', "\n\n , ,\n  \n"),
        clean.trim_end().to_owned(),
        "name ; X ; Y\na, b;1;2\n \"c\"; 3 ;\"4\"".to_owned(),
        "name\tx\ty\na, b\t1\t2\nc\t3\t4".to_owned(),
        "{\"name\":\"a, b\",\"x\":1,\"y\":2}\r\n\n{\"y\":4.0,\"x\":3,\"name\":\"c\"}".to_owned(),
    ] {
        assert_eq!(guess(&untidy), guess(clean), "{untidy:?}");
    }
}

#[test]
fn errors_name_the_line_whatever_ends_it() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "x,y,note\n\n1,2,\"two\nlines\"\n\n3,n/a,\n".replace('\n', end);
        let words = "line 6, column \"y\": expected a finite number, found \"n/a\"";
        assert_refused("a.csv", text, words);
    }
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    for (bytes, words) in [
        (&b""[..], "empty"),
        (b"x,y\n1,NaN", "line 2, column \"y\""),
        (b"lat,lon\n1,2\n91,2", "line 3"),
        (b"x,y\n1,5,2,5", "line 2: 4 fields"),
        (b"x,n\n1,\"a\n2,b\n", "line 2: a quote"),
        (b"x,n\n1,\"a\n2,\"b\n", "line 2: a quote"),
        (b"x,n\n1,caf\xc3\xa9\n2,\xc3", "line 3: the text is damaged"),
        (b"x,n,n\n1,a,b", "\"n\" comes twice"),
        (b"\xff\xfe\0\0x\0\0\0", "UTF-32"),
        (b"\x01\x02\x03", "binary"),
        (b"\x89PNG\r\n\x1a\n\0", "binary"),
        (b"Report,,\n1,2,3", "is it a title"),
    ] {
        assert_refused("a.csv", bytes, words);
    }
    assert_refused("a.csv", ",".repeat(1 << 20), "to 16384");
    let late_value = format!("x,\n{}2,late\n", "1,\n".repeat(2000));
    assert_refused("a.csv", late_value, "line 2002");
}

#[test]
fn punctuated_numbers_stay_text_with_a_warning() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "x,y,people\n1,1,602\n2,2,\"1,418\"").unwrap();
    let input = Input::open(&file, &ReadOptions::new()).unwrap();
    assert!(input.guesses()[1].contains("\"1,418\" on line 3"));
}

#[test]
fn lists_of_ids_need_no_header() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, expected) in [
        ("0\n5\n", &[0, 5][..]),
        ("gone\n18446744073709551615", &[u64::MAX]),
        ("query,id,distance\n0,7,1.5", &[7]),
        ("", &[]),
    ] {
        std::fs::write(&file, text).unwrap();
        let ids = IdList::open(&file, &ReadOptions::new()).unwrap();
        assert_eq!(ids.map(|id| id.unwrap().0).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn what_is_written_reads_back_the_same() {
    let texts = "1,234,567|1,234|−5||'|12|'12|1.5|true|01234|=1+1|'-a|'s-H| pad |a\n\"b\",\r|\t|\u{1b}[0m|\u{9b}é| \"q\"";
    let mut cells = Vec::from_iter(texts.split('|').map(Cell::Text));
    cells.extend([Cell::Null, Cell::Bool(true), Cell::Integer(i64::MIN)]);
    cells.extend([1.0, -0.0, 1e21, 1e-7, 5e-324, f64::MAX].map(Cell::Float));
    for format in [TextFormat::Csv, TextFormat::JsonLines] {
        let mut bytes = Vec::new();
        let headings = ["id", "x", "attr_x"].map(String::from);
        let mut writer = TextWriter::new(&mut bytes, format, &headings);
        let ids = Vec::from_iter(u64::MAX - cells.len() as u64..u64::MAX);
        let coords = Vec::from_iter((1..=cells.len()).map(|row| 1.0 / row as f64));
        for ((&id, &x), &cell) in ids.iter().zip(&coords).zip(&cells) {
            writer.id(id);
            writer.cell(Cell::Float(x));
            writer.cell(cell);
            writer.end_row().unwrap();
        }
        writer.finish().unwrap();
        let found = guess(&bytes);
        assert_eq!(
            found.cells,
            Vec::from_iter(cells.iter().map(|cell| format!("{cell:?}")))
        );
        assert_eq!((found.ids, found.coords), (ids, coords));
        assert_eq!(found.columns, ["x"]);
        survive_damage("a.txt", &bytes);
    }
}
