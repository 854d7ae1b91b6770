//! GeoJSON, WKT and WKB.

use nearfile_formats::{ReadOptions, Setting};
use nearfile_geom::{Metric, Shape};

use crate::common::{assert_refused, assert_remedy, guess, read, survive_damage};

/// The point (1, 2), and with the SRID 4326 in the other byte order.
const WKB: &str = "0101000000000000000000F03F0000000000000040";
const EWKB: &str = "0020000001000010e63ff00000000000004000000000000000";
const MERCATOR: &str =
    r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3857"}}"#;

fn feature(id: u32, kind: &str, coordinates: &str) -> String {
    let geometry = format!(r#"{{"coordinates":{coordinates},"type":"{kind}"}}"#);
    format!(r#"{{"id":{id},"geometry":{geometry},"properties":{{"n":"f{id}"}},"type":"Feature"}}"#)
}

fn collection(features: &[String], last: &str) -> String {
    let features = features.join(",\n");
    format!(r#"{{"features":[{features}],"type":"FeatureCollection"{last}}}"#)
}

#[test]
fn points_read_as_their_table_however_they_are_framed() {
    let table = guess("id,lon,lat,n\n7,1,2,f7\n8,3.5,-4,f8");
    let points = [
        feature(7, "Point", "[1,2]"),
        feature(8, "Point", "[3.5,-4,100]"),
    ];
    let pretty = |text: &str| text.replace(",\"", ",\n  \"");
    for text in [
        collection(&points, ""),
        pretty(&collection(&points, r#","bbox":[1,-4,3.5,2],"crs":null"#)),
        format!(
            r#"{{"type":"FeatureCollection","name":"a","features":[{}]}}"#,
            points.join(",")
        ),
        format!("[{}]", points.join(",")),
        points.join("\n"),
        pretty(&format!("\u{1e}{}\n", points.join("\n\u{1e}"))),
        format!("id,WKT,n\n7,{EWKB},f7\n8,SRID=4326;point(3.5 -4 100),f8"),
    ] {
        assert_eq!(guess(&text), table, "{text}");
        survive_damage("a.geojson", text.as_bytes());
    }
    assert_eq!(guess(pretty(&points[0])).coords, [1.0, 2.0]);
    assert_eq!(
        guess(r#"{"type":"Point","coordinates":[1,2]}"#).schema,
        table.schema
    );
    assert_eq!(guess(collection(&[], "")).schema, table.schema);
}

#[test]
fn heights_are_coordinates_unless_the_metric_is_haversine() {
    let l2 = ReadOptions::new().metric(Metric::L2);
    assert_eq!(
        read("a", feature(1, "Point", "[1,2,3]"), &l2)
            .unwrap()
            .coords,
        [1.0, 2.0, 3.0]
    );
    assert_eq!(
        guess("g\nPOINT Z (1 2 3)\nPOINT ZM(4 5 6 0)").coords,
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
    );
    let flat = guess(format!("POINT M (3 4 0)\n{WKB}"));
    assert_eq!(
        (flat.schema.metric(), flat.coords),
        (Metric::L2, vec![3.0, 4.0, 1.0, 2.0])
    );
}

#[test]
fn lines_are_segments_with_their_features_attributes() {
    let lines = [
        feature(7, "LineString", "[[0,0],[1,0],[1,2,9]]"),
        feature(8, "MultiLineString", "[[[5,5],[6,6]],[[7,7],[8,9]]]"),
    ];
    let wkt = "id,g,n\n7,\"LINESTRING (0 0, 1 0, 1 2)\",f7\n8,\"MULTILINESTRING ((5 5,6 6),(7 7,8 9))\",f8";
    let found = guess(collection(&lines, ""));
    assert_eq!(found, guess(wkt));
    assert_eq!(
        (found.schema.shape(), found.schema.metric()),
        (Shape::Segment, Metric::L2)
    );
    assert_eq!(
        found.coords,
        [0, 0, 1, 0, 1, 0, 1, 2, 5, 5, 6, 6, 7, 7, 8, 9].map(f64::from)
    );
    let cells = |id| [format!("Integer({id})"), format!("Text(\"f{id}\")")];
    assert_eq!(
        (found.cells, found.ids),
        ([7, 7, 8, 8].map(cells).concat(), vec![])
    );
    survive_damage("a.csv", wkt.as_bytes());
    survive_damage("a.json", collection(&lines, "").as_bytes());
    let point = &WKB[10..];
    let binary = format!("g\n010500000001000000010200000002000000{point}{point}");
    assert_eq!(guess(&binary).coords, [1.0, 2.0, 1.0, 2.0]);
    survive_damage("a.csv", binary.as_bytes());
}

#[test]
fn only_a_rectangle_is_a_box() {
    let boxes = ReadOptions::new().shape(Shape::Box);
    let rectangle = feature(1, "Polygon", "[[[3,2],[3,4],[1,4],[1,2],[3,2]]]");
    assert_eq!(
        read("a", &rectangle, &boxes).unwrap().coords,
        [1.0, 2.0, 3.0, 4.0]
    );
    assert_remedy(&rectangle, &ReadOptions::new(), "a Polygon", Setting::Shape);
    let skewed = "g\n\"POLYGON ((3 2, 3 4, 0 4, 1 2, 3 2))\"";
    assert_remedy(skewed, &boxes, "a Polygon cannot", Setting::SkipBadRows);
}

#[test]
fn a_projected_system_is_not_for_haversine() {
    let haversine = ReadOptions::new().metric(Metric::Haversine);
    let projected = collection(&[feature(1, "Point", "[1,2]")], &format!(",{MERCATOR}"));
    for text in [&*projected, "g,n\nSRID=3857;POINT (1 2),a"] {
        assert_eq!(guess(text).schema.metric(), Metric::L2);
        assert_remedy(text, &haversine, "EPSG:3857 is projected", Setting::Metric);
    }
    #[cfg(unix)]
    {
        let long = vec![feature(1, "Point", &format!("[1,2{}]", " ".repeat(1000))); 5000];
        let late = collection(&long, &format!(",{MERCATOR}"));
        let error = crate::common::read_pipe(late, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.remedy(), Some(Setting::Metric));
    }
}

#[test]
fn what_cannot_be_indexed_is_named() {
    let point = feature(1, "Point", "[1,2]");
    for (other, words) in [
        (
            feature(2, "MultiPolygon", "[]"),
            "line 2, item 2, column \"geometry\": a MultiPolygon cannot",
        ),
        (
            feature(2, "LineString", "[[1,2],[3,4]]"),
            "found a LineString",
        ),
        (feature(2, "Point", "[]"), "the Point is empty"),
        (feature(2, "Point", "[1]"), "two or three numbers"),
        (feature(2, "Point", "[35,139]"), "swapped"),
        (r#"{"type":"Feature","geometry":null}"#.to_owned(), "null"),
    ] {
        assert_refused("a.geojson", collection(&[point.clone(), other], ""), words);
    }
    for (wkt, words) in [
        ("MULTIPOINT (1 2)", "a MultiPoint cannot"),
        (
            &"GEOMETRYCOLLECTION (".repeat(10_000),
            "a GeometryCollection cannot",
        ),
        ("POINT EMPTY", "empty"),
        ("POINT (1 2) 3", "more follows"),
        ("POINT (1 x)", "\"POINT (1 x)\""),
        ("LINESTRING (1 2)", "only one point"),
        (&format!("0102000000ffffffff{WKB}"), "damaged"),
    ] {
        assert_refused("a.csv", format!("n,g\na,{wkt}"), words);
    }
}
