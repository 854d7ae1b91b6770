//! Reading allocates nothing for a row.

use nearfile_formats::{Input, ReadOptions};

#[test]
fn rows_are_read_without_allocating() {
    let csv = format!("id,x,name\n{}", "1,2.5,\"a, b\"\n".repeat(5000));
    let json = "{\"id\":1,\"x\":2.5,\"name\":\"a, b\"}\n".repeat(5000);
    let fvecs = [1u32.to_le_bytes(), 2.5f32.to_le_bytes()]
        .concat()
        .repeat(5000);
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [
        ("a.csv", csv.into()),
        ("a.jsonl", json.into()),
        ("a.fvecs", fvecs),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let mut input = Input::open(&path, &ReadOptions::new()).unwrap();
        let mut sum = 0.0;
        let allocations = allocation_counter::measure(|| {
            while let Some(row) = input.next_row().unwrap() {
                sum += row.coordinates()[0];
            }
        });
        assert_eq!((sum, allocations.count_total), (12_500.0, 0), "{name}");
    }
}
