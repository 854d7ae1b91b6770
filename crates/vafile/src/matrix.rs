//! Products of `f32` matrices. Each sum runs in order and fuses nothing, so every instruction set
//! gives the same bits.

use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd, Words};

/// One component of sixteen vectors, little-endian.
type Column = [u8; 4 * LANES];

/// A view of vectors of one length, sixteen at a time and component by component.
#[derive(Clone, Copy)]
pub(crate) struct Panels<'a> {
    columns: &'a [Column],
    length: usize,
}

impl<'a> Panels<'a> {
    pub(crate) fn size(vectors: usize, length: usize) -> usize {
        vectors.div_ceil(LANES) * length * size_of::<Column>()
    }

    /// Appends so many `vectors`, and zeros up to a multiple of sixteen.
    pub(crate) fn write(
        vectors: usize,
        length: usize,
        component: impl Fn(usize, usize) -> f32,
        out: &mut Vec<u8>,
    ) {
        out.reserve(Self::size(vectors, length));
        for first in (0..vectors).step_by(LANES) {
            for at in 0..length {
                let value = |vector| {
                    if vector < vectors {
                        component(vector, at)
                    } else {
                        0.0
                    }
                };
                let column: [f32; LANES] = std::array::from_fn(|lane| value(first + lane));
                out.extend_from_slice(column.map(f32::to_le_bytes).as_flattened());
            }
        }
    }

    pub(crate) fn new(bytes: &'a [u8], length: usize) -> Self {
        Self {
            columns: bytes.as_chunks().0,
            length,
        }
    }

    /// The number of vectors, with the zeros.
    pub(crate) fn len(self) -> usize {
        self.columns.len() / self.length * LANES
    }

    pub(crate) fn vector(self, index: usize) -> impl Iterator<Item = f32> + 'a {
        let panel = &self.columns[index / LANES * self.length..][..self.length];
        (panel.iter()).map(move |column| f32::from_le_bytes(column.as_chunks().0[index % LANES]))
    }

    /// Replaces `out` by the dot products of each of `rows` in turn with all the vectors.
    pub(crate) fn multiply(self, instructions: InstructionSet, rows: &[f32], out: &mut Vec<f32>) {
        out.resize(rows.len() / self.length * self.len(), 0.0);
        instructions.run(Product(self, rows, out));
    }
}

struct Product<'a>(Panels<'a>, &'a [f32], &'a mut [f32]);

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        /// Rows that stay in the cache while all panels pass.
        const STRIP: usize = 64;
        let (rows, panels) = (self.1.len() / self.0.length, self.0.len() / LANES);
        let tiled = rows / 4 * 4;
        for strip in (0..tiled).step_by(STRIP) {
            for panel in 0..panels {
                for row in (strip..tiled.min(strip + STRIP)).step_by(4) {
                    self.tile::<S, 4, 1>(simd, row, panel);
                }
            }
        }
        for row in tiled..rows {
            for panel in (0..panels / 4 * 4).step_by(4) {
                self.tile::<S, 1, 4>(simd, row, panel);
            }
            for panel in panels / 4 * 4..panels {
                self.tile::<S, 1, 1>(simd, row, panel);
            }
        }
    }
}

impl Product<'_> {
    #[inline(always)]
    fn tile<S: Simd, const ROWS: usize, const PANELS: usize>(
        &mut self,
        simd: S,
        row: usize,
        panel: usize,
    ) {
        let (length, width) = (self.0.length, self.0.len());
        let (mut rows, mut panels) = ([&[][..]; ROWS], [&[][..]; PANELS]);
        for (offset, own) in rows.iter_mut().enumerate() {
            *own = &self.1[(row + offset) * length..][..length];
        }
        for (offset, own) in panels.iter_mut().enumerate() {
            *own = &self.0.columns[(panel + offset) * length..][..length];
        }
        let mut sums = [[simd.splat_f32(0.0); PANELS]; ROWS];
        for at in 0..length {
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (sum, panel) in sums.iter_mut().zip(panels) {
                    *sum = *sum + simd.splat_f32(row[at]) * simd.load_f32(&panel[at]);
                }
            }
        }
        for (offset, sums) in sums.into_iter().enumerate() {
            let out = &mut self.2[(row + offset) * width + panel * LANES..];
            for (sum, out) in sums.into_iter().zip(out.as_chunks_mut::<LANES>().0) {
                *out = bytemuck::cast(simd.bits(sum).lanes());
            }
        }
    }
}

/// Inlined into a kernel, this runs in vector registers.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
