//! Coordinates as a NumPy array.

use std::io::{self, Write};

use nearfile_geom::{Scalar, Schema};
use npyz::{DType, WriteOptions, WriterBuilder};

/// Writes rows of coordinates as a `.npy` array of the schema's scalar.
#[derive(Debug)]
pub struct NpyWriter<W> {
    out: W,
    scalar: Scalar,
    bytes: Vec<u8>,
}

impl<W: Write> NpyWriter<W> {
    /// Writes the header of an array of `rows` rows, all of which the caller must then write.
    pub fn new(out: W, schema: Schema, rows: u64) -> io::Result<Self> {
        let scalar = schema.scalar();
        let number_type = format!("<f{}", scalar.size()).parse();
        let out = WriteOptions::new_header_only()
            .dtype(DType::new_scalar(number_type.map_err(io::Error::other)?))
            .shape(&[rows, schema.width() as u64])
            .writer(out)
            .write_header_only()?;
        let bytes = Vec::new();
        Ok(Self { out, scalar, bytes })
    }

    /// Writes rows whose coordinates lie one after another.
    pub fn rows(&mut self, coords: &[f64]) -> io::Result<()> {
        self.bytes.clear();
        for &coordinate in coords {
            self.scalar.write(coordinate, &mut self.bytes);
        }
        self.out.write_all(&self.bytes)
    }

    /// Flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
