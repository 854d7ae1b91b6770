//! Reads bytes as a data file.

use std::io::Write;

use nearfile_formats::{Input, ReadOptions, Result, Setting};
use nearfile_geom::Schema;

/// All that an [`Input`] gave. Cells are in their `Debug` form.
#[derive(Debug, PartialEq)]
pub(crate) struct Contents {
    pub(crate) schema: Schema,
    pub(crate) columns: Vec<String>,
    pub(crate) ids: Vec<u64>,
    pub(crate) coords: Vec<f64>,
    pub(crate) cells: Vec<String>,
}

pub(crate) fn read(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Contents> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    drain(&mut Input::open(&path, options)?)
}

pub(crate) fn guess(bytes: impl AsRef<[u8]>) -> Contents {
    read("data", bytes, &ReadOptions::new()).unwrap()
}

/// Reads it all, and keeps the input for what it has to say afterwards.
pub(crate) fn read_keeping(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> (Contents, Input) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut input = Input::open(&file, options).unwrap();
    (drain(&mut input).unwrap(), input)
}

#[cfg(unix)]
pub(crate) fn read_pipe(bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Contents> {
    use std::os::fd::AsRawFd;
    let (reader, mut writer) = std::io::pipe().unwrap();
    let bytes = bytes.into();
    std::thread::spawn(move || writer.write_all(&bytes));
    drain(&mut Input::open(
        format!("/dev/fd/{}", reader.as_raw_fd()),
        options,
    )?)
}

pub(crate) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
pub(crate) fn assert_remedy(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    words: &str,
    remedy: Setting,
) {
    let error = read("data", bytes, options).unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.remedy(), Some(remedy), "{error}");
}

fn drain(input: &mut Input) -> Result<Contents> {
    let mut contents = Contents {
        schema: input.schema(),
        columns: input.columns().to_vec(),
        ids: Vec::new(),
        coords: Vec::new(),
        cells: Vec::new(),
    };
    while let Some(row) = input.next_row()? {
        contents.ids.extend(row.id());
        contents.coords.extend(row.coordinates());
        contents
            .cells
            .extend(row.attributes().map(|cell| format!("{cell:?}")));
    }
    Ok(contents)
}

#[track_caller]
pub(crate) fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let message = read(name, bytes, &ReadOptions::new())
        .unwrap_err()
        .to_string();
    assert!(
        message.contains(name) && message.contains(words),
        "{message}"
    );
}

/// Damages a good file in many ways. Each may be read or refused, but must not panic.
pub(crate) fn survive_damage(name: &str, good: &[u8]) {
    let mut random = fastrand::Rng::with_seed(1);
    let rounds =
        std::env::var("NEARFILE_FUZZ_ROUNDS").map_or(200, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let mut bytes = good.to_vec();
        for _ in 0..random.usize(1..4) {
            let telling = random.choice(b"\"',;\r\n(){}[]-9 \0\xff").copied();
            let at = random.usize(..bytes.len());
            bytes[at] = telling.filter(|_| random.bool()).unwrap_or(random.u8(..));
        }
        if round % 3 == 0 {
            let [from, to] = [(); 2].map(|()| random.usize(..bytes.len()));
            let piece = bytes[from..bytes.len().min(from + random.usize(..20))].to_vec();
            bytes.splice(to..to, piece);
        }
        if round % 4 == 0 {
            bytes.truncate(random.usize(..bytes.len()));
        }
        if let Ok(contents) = read(
            name,
            bytes,
            &ReadOptions::new().skip_bad_rows(round % 2 == 1),
        ) {
            assert!(contents.coords.iter().all(|number| number.is_finite()));
        }
    }
}
