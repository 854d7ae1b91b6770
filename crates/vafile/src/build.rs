//! Coding rows into segments.

use std::io;

use nearfile_geom::simd::{InstructionSet, Kernel, Simd};
use nearfile_geom::{Schema, Shape};
use nearfile_pager::{Result, Transaction};
use nearfile_rows::Rows;
use rayon::prelude::*;

use crate::VaFile;
use crate::basis::{Basis, Turned};
use crate::code::Code;
use crate::fit::fit;
use crate::segment::{Payloads, Segment};
use crate::vafile::Age;

impl VaFile {
    /// Codes `rows`, which are points, on the current rayon pool and in about `memory` bytes.
    pub fn build(rows: &Rows, memory: usize, txn: &mut Transaction) -> Result<Self> {
        if rows.schema().shape() != Shape::Point {
            return Err(
                io::Error::new(io::ErrorKind::InvalidInput, "a vafile takes points").into(),
            );
        }
        let fit = fit(rows, txn, memory)?;
        let mut writer = SegmentWriter::new(
            rows.schema(),
            Basis::open(fit.layout, &fit.basis, 0)?,
            memory,
        );
        let (mut scan, width) = (rows.scan(), rows.schema().width());
        while let Some((ids, coordinates)) = scan.next_chunk(txn)? {
            for (&id, row) in ids.iter().zip(coordinates.chunks_exact(width)) {
                writer.push(txn, id, row)?;
            }
        }
        let segments = writer.finish(txn)?;
        Ok(Self {
            rows: rows.clone(),
            layout: fit.layout,
            basis: txn.write(&fit.basis)?,
            list: txn.write(&Segment::encode_list(&segments))?,
            age: Age {
                fitted_rows: rows.len(),
                usual_share: fit.usual_share,
                ..Age::default()
            },
        })
    }
}

/// Takes rows in order of id, and writes full segments, several at a time.
pub(crate) struct SegmentWriter<'a> {
    schema: Schema,
    basis: Basis<'a>,
    rows_at_once: usize,
    ids: Vec<u64>,
    coordinates: Vec<f64>,
    segments: Vec<Segment>,
}

impl<'a> SegmentWriter<'a> {
    pub(crate) fn new(schema: Schema, basis: Basis<'a>, memory: usize) -> Self {
        let rows = basis.layout.rows_in_a_segment();
        let fitting = memory / (rows * 20 * schema.width());
        Self {
            schema,
            basis,
            rows_at_once: rows * fitting.clamp(1, 2 * rayon::current_num_threads()),
            ids: Vec::new(),
            coordinates: Vec::new(),
            segments: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, txn: &mut Transaction, id: u64, row: &[f64]) -> Result<()> {
        self.ids.push(id);
        self.coordinates.extend_from_slice(row);
        match self.ids.len() < self.rows_at_once {
            true => Ok(()),
            false => self.flush(txn),
        }
    }

    /// The rows of a segment that is not yet full.
    pub(crate) fn waiting(&self) -> usize {
        self.ids.len() % self.basis.layout.rows_in_a_segment()
    }

    /// Ends the present segment, and puts one that exists after it.
    pub(crate) fn keep(&mut self, txn: &mut Transaction, segment: Segment) -> Result<()> {
        self.flush(txn)?;
        self.segments.push(segment);
        Ok(())
    }

    pub(crate) fn finish(mut self, txn: &mut Transaction) -> Result<Vec<Segment>> {
        self.flush(txn)?;
        Ok(self.segments)
    }

    fn flush(&mut self, txn: &mut Transaction) -> Result<()> {
        let (schema, basis, rows) = (
            self.schema,
            self.basis,
            self.basis.layout.rows_in_a_segment(),
        );
        let coded: Vec<_> = (self.ids.par_chunks(rows))
            .zip(self.coordinates.par_chunks(rows * schema.width()))
            .map(|(ids, coordinates)| encode(schema, basis, ids, coordinates))
            .collect();
        for (ids, payloads) in self.ids.chunks(rows).zip(coded) {
            let heads = txn.write(&payloads.heads)?;
            let tails = basis.layout.has_tail().then(|| txn.write(&payloads.tails));
            self.segments.push(Segment::new(
                ids,
                payloads.is_coincident,
                heads,
                tails.transpose()?,
            ));
        }
        self.ids.clear();
        self.coordinates.clear();
        Ok(())
    }
}

/// Rows, turned into the basis.
#[inline(always)]
pub(crate) fn turn(schema: Schema, basis: Basis<'_>, coordinates: &[f64]) -> Turned {
    let (mut turned, mut place) = (Turned::default(), Vec::new());
    for row in coordinates.chunks_exact(schema.width()) {
        place.clear();
        schema.centre(row, &mut place);
        basis.add(&place, 0.0, &mut turned);
    }
    basis.turn(InstructionSet::current(), &mut turned);
    turned
}

/// The segment of these rows.
pub(crate) fn encode(
    schema: Schema,
    basis: Basis<'_>,
    ids: &[u64],
    coordinates: &[f64],
) -> Payloads {
    InstructionSet::current().run(Encode(schema, basis, ids, coordinates))
}

struct Encode<'a>(Schema, Basis<'a>, &'a [u64], &'a [f64]);

impl Kernel for Encode<'_> {
    type Output = Payloads;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Payloads {
        let Self(schema, basis, ids, coordinates) = self;
        let is_coincident =
            coordinates[schema.width()..] == coordinates[..coordinates.len() - schema.width()];
        let (mut payloads, mut code) = (
            Payloads::new(&basis.layout, ids, is_coincident),
            Code::default(),
        );
        for (row, point) in turn(schema, basis, coordinates)
            .iter(&basis.layout)
            .enumerate()
        {
            code.set(&basis.layout, point, [i8::MAX.into(); 2]);
            payloads.put(&basis.layout, row, &code, point.values);
        }
        payloads
    }
}
