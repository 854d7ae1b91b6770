//! `.npy` and `.fvecs`, from bytes that are laid out here.

use crate::common::{assert_refused, gzip, read, survive_damage};
use nearfile_formats::{Format, NpyWriter, ReadOptions};
use nearfile_geom::{Metric, Scalar, Schema, Shape};

fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat()
}

fn fvecs(rows: &[&[f32]]) -> Vec<u8> {
    let words = rows.iter().flat_map(|row| {
        let values = row.iter().map(|value| value.to_le_bytes());
        std::iter::once((row.len() as u32).to_le_bytes()).chain(values)
    });
    words.flatten().collect()
}

#[test]
fn every_number_type_is_read_in_both_byte_orders() {
    use Scalar::{F32, F64};
    for (code, little, value, scalar) in [
        ("b1", &[1][..], 1.0, F32),
        ("i1", &[0xfe], -2.0, F32),
        ("u1", &[0xfe], 254.0, F32),
        ("i2", &(-300i16).to_le_bytes(), -300.0, F32),
        ("u2", &65_000u16.to_le_bytes(), 65_000.0, F32),
        ("i4", &i32::MIN.to_le_bytes(), -2_147_483_648.0, F64),
        ("u4", &u32::MAX.to_le_bytes(), 4_294_967_295.0, F64),
        ("i8", &(-5i64).to_le_bytes(), -5.0, F64),
        ("u8", &(1u64 << 63).to_le_bytes(), 2f64.powi(63), F64),
        ("f2", &0xc100u16.to_le_bytes(), -2.5, F32),
        ("f2", &0x0001u16.to_le_bytes(), 1.0 / 16_777_216.0, F32),
        ("f2", &0x7bffu16.to_le_bytes(), 65_504.0, F32),
        ("f4", &0.1f32.to_le_bytes(), 0.1f32.into(), F32),
        ("f8", &0.1f64.to_le_bytes(), 0.1, F64),
    ] {
        let big = Vec::from_iter(little.iter().rev().copied());
        for (order, data) in [('<', little), ('>', &big)] {
            let bytes = npy(&format!("'{order}{code}'"), "False", "(1,)", data);
            let found = read("a.npy", bytes, &ReadOptions::new()).unwrap();
            assert_eq!(
                (found.coords, found.schema.scalar()),
                (vec![value], scalar),
                "{code}"
            );
        }
    }
}

#[test]
fn fortran_order_is_turned_into_rows_across_blocks() {
    let (rows, columns) = (3000u32, 400u32);
    let column =
        |column: u32| (0..rows).flat_map(move |row| (row * columns + column).to_le_bytes());
    let data = Vec::from_iter((0..columns).flat_map(column));
    let bytes = npy("'<u4'", "True", "(3000, 400)", &data);
    let found = read("a.npy", bytes, &ReadOptions::new()).unwrap();
    assert!(
        found
            .coords
            .into_iter()
            .eq((0..rows * columns).map(f64::from))
    );
}

#[test]
fn a_vector_is_a_column_unless_it_fits_the_stored_rows() {
    let bytes = npy("'|u1'", "False", "(3,)", &[1, 2, 3]);
    assert_eq!(
        read("a.npy", &bytes, &ReadOptions::new())
            .unwrap()
            .schema
            .dimensions(),
        1
    );
    let schema = Schema::new(3, Scalar::F64, Shape::Point, Metric::L2).unwrap();
    let options = ReadOptions::new().matching(schema, &[], &[]);
    assert_eq!(
        read("a.npy", &bytes, &options).unwrap().coords,
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn lying_and_foreign_headers_are_refused() {
    let nested = format!("{}1{}", "(".repeat(2000), ")".repeat(2000));
    for (descr, shape, words) in [
        ("'<f4'", "(1000000000000, 2)", "promises 1000000000000 rows"),
        ("'<f4'", "(1, 1)", "promises 1 rows"),
        ("'<f4'", "(0, 1000000000000)", "1000000000000 columns"),
        ("'<f4'", "(2, 0)", "0 columns"),
        ("'<f4'", "(99999999999, 99999999999)", "damaged"),
        ("'<f4'", &nested, "damaged"),
        ("'<f4'", "(1, 1, 2)", "one or two axes"),
        ("'<c8'", "(1,)", "'<c8'"),
        ("'|O'", "(1,)", "objects"),
        ("[('a', '<f4', (2,))]", "(1,)", "records hold arrays"),
        ("[('a', '|S0')]", "(1000000000000,)", "0 columns"),
    ] {
        assert_refused("a.npy", npy(descr, "False", shape, &[0; 8]), words);
    }
    assert_refused(
        "a.npy",
        b"\x93NUMPY\x02\x00\xff\xff\xff\xff",
        "4294967295 bytes",
    );
    assert_refused("a.fvecs", i32::MAX.to_le_bytes(), "2147483647 columns");
}

#[test]
fn fvecs_rows_must_be_whole_and_alike() {
    let good = fvecs(&[&[1.0, 2.5], &[3.0, -4.0]]);
    let found = read("a.FVECS", &good, &ReadOptions::new()).unwrap();
    assert_eq!(
        (found.coords, found.schema.scalar()),
        (vec![1.0, 2.5, 3.0, -4.0], Scalar::F32)
    );
    assert_refused(
        "a.fvecs",
        &good[..good.len() - 1],
        "row 1: the file is cut short",
    );
    assert_refused(
        "a.fvecs",
        fvecs(&[&[1.0], &[1.0, 2.0]]),
        "row 1: wrong dimension",
    );
    assert_refused(
        "a.fvecs",
        fvecs(&[&[1.0], &[f32::NAN]]),
        "row 1, column \"column_1\"",
    );
    survive_damage("a.fvecs", &good);
}

#[test]
fn a_written_array_reads_back_the_same() {
    for scalar in [Scalar::F32, Scalar::F64] {
        let schema = Schema::new(2, scalar, Shape::Point, Metric::L2).unwrap();
        let mut bytes = Vec::new();
        let mut writer = NpyWriter::new(&mut bytes, schema, 2).unwrap();
        writer.rows(&[1.0, 2.5]).unwrap();
        writer.rows(&[-3.0, 4.0]).unwrap();
        writer.finish().unwrap();
        let found = read("a.npy", &bytes, &ReadOptions::new()).unwrap();
        assert_eq!(
            (found.schema, found.coords),
            (schema, vec![1.0, 2.5, -3.0, 4.0])
        );
        survive_damage("a.npy", &bytes);
    }
}

#[test]
fn a_long_double_is_read_as_this_machine_has_it() {
    // -2.5, which is -1.25 * 2^1.
    let bits: u128 = match cfg!(target_arch = "x86_64") {
        true => 0xabcd << 100 | 0xc000_a000_0000_0000_0000,
        false => 0xc000_4000 << 96,
    };
    for (descr, data) in [
        ("'<f16'", bits.to_le_bytes()),
        ("'>f16'", bits.to_be_bytes()),
    ] {
        let found = read(
            "a.npy",
            npy(descr, "False", "(1,)", &data),
            &ReadOptions::new(),
        );
        assert_eq!(found.unwrap().coords, [-2.5]);
    }
}

#[test]
fn a_structured_array_is_a_table() {
    let descr = "[('y', '>f4'), ('', '|V1'), ('x', '<i2'), ('name', '<U2'), ('ok', '|b1')]";
    let data = [
        &2.5f32.to_be_bytes()[..],
        b"\xee\x07\0\xe9\0\0\0\0\0\0\0\x01",
    ]
    .concat();
    let bytes = npy(descr, "False", "(1,)", &data);
    let found = read("a.npy", &bytes, &ReadOptions::new()).unwrap();
    assert_eq!(
        (found.coords, found.schema.scalar()),
        (vec![7.0, 2.5], Scalar::F32)
    );
    assert_eq!(found.cells, ["Text(\"é\")", "Bool(true)"]);
    survive_damage("a.npy", &bytes);
}

#[test]
fn arrays_may_be_gzipped_or_piped() {
    let bvecs = b"\x02\0\0\0\x01\xff\x02\0\0\0\x03\x04";
    let fortran = npy("'|u1'", "True", "(2, 2)", &[1, 3, 255, 4]);
    let (unasked, told) = (
        ReadOptions::new(),
        ReadOptions::new().input_format(Format::Bvecs),
    );
    for found in [
        read("a.bvecs", bvecs, &unasked),
        read("a.bvecs.gz", gzip(bvecs), &unasked),
        read("a", bvecs, &told),
        read("a.gz", gzip(&fortran), &unasked),
        #[cfg(unix)]
        crate::common::read_pipe(fortran, &unasked),
    ] {
        let found = found.unwrap();
        assert_eq!(
            (found.coords, found.schema.scalar()),
            (vec![1.0, 255.0, 3.0, 4.0], Scalar::F32)
        );
    }
}
