//! What the names of columns say about the coordinates.

use nearfile_formats::{Columns, ReadOptions, Setting};
use nearfile_geom::{Metric, Scalar, Schema, Shape};

use crate::common::{assert_refused, assert_remedy, guess, read, read_keeping};

fn columns(list: &str) -> Columns {
    list.parse().unwrap()
}

fn stored(shape: Shape, coordinates: &str, attributes: &[String]) -> ReadOptions {
    let schema = Schema::new(2, Scalar::F64, shape, Metric::L2).unwrap();
    let names = Vec::from_iter(coordinates.split(',').map(String::from));
    ReadOptions::new().matching(schema, &names, attributes)
}

#[test]
fn a_further_axis_is_a_wrong_dimension() {
    for (shape, names, text, words) in [
        (Shape::Point, "x,y", "x,y,Z\n1,2,3", "found 3"),
        (Shape::Point, "y,x", "n,z,y,x\na,1,2,3", "found 3"),
        (Shape::Point, "v0,v1", "v0,v1,v2,v3\n1,2,3,4", "found 4"),
        (
            Shape::Box,
            "x1,y1,x2,y2",
            "x1,y1,z1,x2,y2,z2\n1,2,3,4,5,6",
            "found 6",
        ),
    ] {
        assert_remedy(text, &stored(shape, names, &[]), words, Setting::Coords);
    }
    let flat = stored(Shape::Point, "x,y", &[]);
    for options in [
        stored(Shape::Point, "x,y", &["z".into()]),
        flat.clone().coords(columns("x,y")),
        flat.keep(columns("z")),
    ] {
        let found = read("a.csv", "x,y,z\n1,2,3", &options).unwrap();
        assert_eq!(
            (found.coords, found.columns),
            (vec![1.0, 2.0], vec!["z".into()])
        );
    }
}

#[test]
fn coordinates_may_be_kept_as_attributes_too() {
    for (text, kept, coords) in [
        ("name,lat,lon,people\na,1,2,3", "name,lat,lon", [2.0, 1.0]),
        ("name,lat,lon,people\na,1,2,3", "lat", [2.0, 1.0]),
        ("x,y,people\n1,2,3", "x,y", [1.0, 2.0]),
        ("x,y,z\n1,2,3", "z", [1.0, 2.0]),
        ("x,y,lat,lon\n1,2,3,4", "lat,lon", [1.0, 2.0]),
    ] {
        let found = read("a.csv", text, &ReadOptions::new().keep(columns(kept))).unwrap();
        assert_eq!(
            (found.coords, found.columns.join(",")),
            (coords.into(), kept.into())
        );
    }
}

#[test]
fn other_programs_headings_are_known() {
    for (text, metric) in [
        ("n,Latitude (°N),Longitude (°E)\na,2,1", Metric::Haversine),
        (
            "n,lat (degrees_north),lon (degrees_east)\na,2,1",
            Metric::Haversine,
        ),
        (r#"{"n":"a","latlng":[2,1]}"#, Metric::Haversine),
        (r#"{"n":"a","lon_lat":[1,2]}"#, Metric::Haversine),
        ("lat,lon,lat_north,lon_east\n2,1,3,4", Metric::Haversine),
        ("n,Northing,Easting\na,2,1", Metric::L2),
        ("n,POINT_X,POINT_Y\na,1,2", Metric::L2),
        ("Unnamed: 0,a,b\n0,1,2", Metric::L2),
    ] {
        let found = guess(text);
        assert_eq!(
            (found.coords, found.schema.metric()),
            (vec![1.0, 2.0], metric),
            "{text}"
        );
    }
    let nested = r#"{"n":"a","at":{"lat":2,"lon":1}}"#;
    assert_refused("a.json", nested, "nested in \"at\"");
    assert_refused("a.json", r#"{"x":[1,2],"y":[3,4]}"#, "never as a column");
}

#[test]
fn hemispheres_may_have_columns_of_their_own() {
    let found = guess("lat,NS,lon,EW\n1,S,2,E\n3,N,4,w\n-5,S,-6,W");
    assert_eq!(found.coords, [2.0, -1.0, -4.0, 3.0, -6.0, -5.0]);
    assert_eq!(guess("lat,lon,wind\n1,2,W").coords, [2.0, 1.0]);
}

#[test]
fn degrees_that_may_be_meant_otherwise_are_remarked_on() {
    let (chosen, flat) = (
        ReadOptions::new().coords(columns("2,1")),
        stored(Shape::Point, "", &[]),
    );
    for (text, options, words) in [
        ("lat,lon (°W)\n1,2", &chosen, "read as written"),
        ("lat,lon\n1,2", &flat, "not reprojected"),
        ("at\nSRID=4326;POINT (2 1)", &flat, "not reprojected"),
    ] {
        let (found, input) = read_keeping(text, options);
        assert_eq!(found.coords, [2.0, 1.0]);
        assert!(input.guesses().concat().contains(words), "{text}");
    }
}

#[test]
fn a_system_that_may_be_in_degrees_takes_haversine() {
    let options = ReadOptions::new().metric(Metric::Haversine);
    let found = read("a.csv", "at\nSRID=6365;POINT (-99 19)", &options).unwrap();
    assert_eq!(found.coords, [-99.0, 19.0]);
}
