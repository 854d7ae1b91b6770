//! Conditions, and how values print.

use crate::table::*;
use nearfile_rows::{Comparison, Condition, Value};

/// A table whose row `i` has `values[i]` in the column `name`, between two other columns.
fn table_of(name: &str, values: &[Value]) -> Table {
    let table = Table::plain(512);
    table.edit(usize::MAX, |writer, txn| {
        let [before, column, after] = ["before", name, "after"].map(|name| writer.column(name));
        for (row, value) in values.iter().enumerate() {
            let cells = [
                (before, "text".into()),
                (column, value.clone()),
                (after, (row % 2 == 1).into()),
            ];
            writer.insert(txn, None, &[0.0; 2], &cells).unwrap();
        }
    });
    table
}

fn select(table: &Table, conditions: &[Condition]) -> Vec<u64> {
    let (snapshot, rows) = table.read();
    let filter = rows.filter(conditions).unwrap();
    let ids = scan_all(&rows, &snapshot)
        .unwrap()
        .into_iter()
        .map(|row| row.0);
    ids.filter(|id| filter.accepts(&snapshot, *id).unwrap())
        .collect()
}

#[track_caller]
fn assert_selects(table: &Table, cases: &[(&str, &[u64])]) {
    for (text, expected) in cases {
        let conditions: Vec<_> = text.split('&').map(|part| part.parse().unwrap()).collect();
        assert_eq!(select(table, &conditions), *expected, "{text}");
    }
}

#[test]
fn a_literal_is_read_in_each_stored_type() {
    let values = [
        Value::Null,
        1234.into(),
        1234.0.into(),
        "01234".into(),
        true.into(),
        f64::NAN.into(),
        "DE".into(),
        "".into(),
    ];
    let table = table_of("v", &values);
    assert_selects(
        &table,
        &[
            ("v=1234", &[1, 2]),
            ("v=01234", &[1, 2, 3]),
            ("v == 1.234e3", &[1, 2]),
            ("v!=1234", &[3, 4, 6, 7]),
            ("v<>DE", &[1, 2, 3, 4, 7]),
            ("v>1234", &[6]),
            ("v>=1234", &[1, 2, 6]),
            ("v<1234.5", &[1, 2, 3, 7]),
            ("v<=DE", &[3, 6, 7]),
            ("v=TRUE", &[4]),
            ("v>false", &[4]),
            ("v=", &[7]),
            ("v=NaN", &[]),
            ("after=true & v>1000 & v<2000 & before=text", &[1]),
        ],
    );
    for nothing in [Value::Null, f64::NAN.into()] {
        assert_eq!(
            select(
                &table,
                &[Condition::new("v", Comparison::NotEqual, nothing)]
            ),
            []
        );
    }
    assert_eq!(select(&table, &[]).len(), values.len());
}

#[test]
fn integers_and_floats_are_compared_exactly() {
    let edge = 1_i64 << 53;
    let values = [
        (edge + 1).into(),
        (edge as f64).into(),
        i64::MAX.into(),
        i64::MIN.into(),
        f64::INFINITY.into(),
        (-0.0).into(),
    ];
    assert_selects(
        &table_of("v", &values),
        &[
            ("v=9007199254740993", &[0]),
            ("v=9007199254740992.0", &[1]),
            ("v>9007199254740992.0", &[0, 2, 4]),
            ("v>=9223372036854775808.0", &[4]),
            ("v=-9223372036854775808.0", &[3]),
            ("v<inf & v>-1e300", &[0, 1, 2, 3, 5]),
            ("v=0", &[5]),
        ],
    );
}

#[test]
fn id_is_the_row_id_unless_it_is_an_attribute() {
    let table = table_of("v", &[1.into(), 2.into(), 3.into()]);
    table.edit(0, |writer, txn| {
        _ = writer.insert(txn, Some(u64::MAX), &[0.0; 2], &[]).unwrap()
    });
    assert_selects(
        &table,
        &[
            ("id>0.5 & v<3", &[1]),
            ("id>18446744073709551614", &[u64::MAX]),
            ("id>-1 & v!=2", &[0, 2]),
        ],
    );
    assert_selects(
        &table_of("id", &["b".into(), "0".into()]),
        &[("id=0", &[1])],
    );

    let unknown = table
        .read()
        .1
        .filter(&["w=1".parse().unwrap()])
        .unwrap_err();
    assert_eq!(
        unknown.to_string(),
        r#"there is no column "w"; the columns are: id, before, v, after"#
    );
}

#[test]
fn a_condition_forgives_case_and_quotes_and_suggests_a_name() {
    let table = table_of("Country", &["FR".into(), "'FR'".into()]);
    assert_selects(
        &table,
        &[
            ("country=FR", &[0]),
            ("\"COUNTRY\" = 'FR'", &[0]),
            ("Country=\"'FR'\"", &[1]),
            ("ID>0", &[1]),
        ],
    );
    let unknown = table.read().1.filter(&["contry=FR".parse().unwrap()]);
    let message = unknown.unwrap_err().to_string();
    assert!(message.contains(r#"did you mean "Country"?"#), "{message}");
}

#[test]
fn conditions_print_as_they_parse() {
    for text in [
        "a=1",
        "a!=b c",
        "größe<2",
        "a<=x=y",
        "a>-1",
        "a b>=",
        "tag=<none>",
    ] {
        assert_eq!(text.parse::<Condition>().unwrap().to_string(), text);
    }
    for text in ["", "a", "=1", " <1", "a!1", "a=>5", "a=<5", "a>>5"] {
        assert!(text.parse::<Condition>().is_err(), "{text}");
    }
    for text in [
        "a>1 and a<3",
        "a='x' OR a='y'",
        "a>1&&b=2",
        "a='x and y' and b=5",
    ] {
        assert!(text.parse::<Condition>().is_err(), "{text}");
    }
    for text in ["a=salt and pepper", "a='b and c=d'", "a=?b=1&c=2"] {
        assert!(text.parse::<Condition>().is_ok(), "{text}");
    }
}

#[test]
fn floats_print_so_that_they_read_back() {
    for value in [1.0, 0.1, -0.0, 1e300, 5e-324, 0.1 + 0.2, f64::NEG_INFINITY] {
        let text = Value::Float(value).to_string();
        assert_eq!(text.parse::<f64>().unwrap().to_bits(), value.to_bits());
        assert!(text.len() < 25 && text.parse::<i64>().is_err(), "{text}");
    }
}
