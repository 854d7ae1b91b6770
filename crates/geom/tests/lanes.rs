//! Every vector operation, on every instruction set that this processor has, against plain Rust.

use std::array::from_fn;

use nearfile_geom::simd::{Floats, InstructionSet, Kernel, LANES, Simd, Words, tag_lanes};

/// Runs every operation, and gives the bits of every result.
#[derive(Clone, Copy)]
struct Everything {
    singles: [[f32; LANES]; 2],
    doubles: [[f64; LANES]; 2],
    words: [[u32; LANES]; 2],
    count: usize,
}

fn arithmetic<F: Floats>(a: F, b: F) -> [F; 6] {
    [a + b, a - b, a * b, a / b, a.lesser(b), a.greater(b)]
}

/// Which NaN an operation gives is not defined.
fn plain(value: f64) -> u64 {
    if value.is_nan() {
        u64::MAX
    } else {
        value.to_bits()
    }
}

impl Kernel for Everything {
    type Output = Vec<Vec<u64>>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let single_bytes = self
            .singles
            .map(|lanes| bytemuck::cast(lanes.map(f32::to_le_bytes)));
        let [a, b] = single_bytes.map(|bytes| simd.load_f32(&bytes));
        let [c, d] = self
            .doubles
            .map(|lanes| simd.load_f64(&bytemuck::cast(lanes.map(f64::to_le_bytes))));
        let [e, f] = self.words.map(|lanes| simd.load_u32(&lanes));

        let singles = arithmetic(a, b)
            .into_iter()
            .chain([simd.splat_f32(self.singles[0][3]), simd.narrow(c)]);
        let doubles = arithmetic(c, d).into_iter().chain([
            simd.splat_f64(self.doubles[0][3]),
            simd.widen(&single_bytes[0]),
            simd.look_up(&self.doubles[0][..self.count.max(1)], e),
        ]);
        let words = [
            e - f,
            e & f,
            e | f,
            e.lesser(f),
            e.greater(f),
            e.shift_up(),
            simd.upper_bits(c),
        ];
        let words = words.into_iter().chain([
            simd.splat_u32(self.words[0][3]),
            tag_lanes(simd, e, self.count),
        ]);

        let mut results: Self::Output = Vec::new();
        results.extend(singles.map(|lanes| {
            simd.bits(lanes)
                .lanes()
                .map(|bits| plain(f32::from_bits(bits).into()))
                .to_vec()
        }));
        results.extend(doubles.map(|lanes| simd.f64_lanes(lanes).map(plain).to_vec()));
        results.extend(words.map(|lanes| lanes.lanes().map(u64::from).to_vec()));
        results.push(vec![
            e.least().into(),
            e.at_most(f).into(),
            simd.at_most(c, self.doubles[1][0]).into(),
        ]);
        results
    }
}

#[test]
fn every_instruction_set_gives_the_bits_of_its_scalar_twin() {
    const SPECIAL: [f64; 8] = [
        0.0,
        -0.0,
        1.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
        1e-310,
        1e-40,
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let mut float = || {
            if rng.u8(..4) == 0 {
                SPECIAL[rng.usize(..8)]
            } else {
                rng.f64() * 200.0 - 100.0
            }
        };
        let (singles, doubles) = (
            from_fn(|_| from_fn(|_| float() as f32)),
            from_fn(|_| from_fn(|_| float())),
        );
        let words = from_fn(|_| {
            from_fn(|_| {
                if rng.bool() {
                    rng.u32(..)
                } else {
                    rng.u32(..3)
                }
            })
        });
        let work = Everything {
            singles,
            doubles,
            words,
            count: rng.usize(..=LANES),
        };
        for set in InstructionSet::available() {
            assert_eq!(set.run(work), InstructionSet::Scalar.run(work), "{set}");
        }
    }
}

#[test]
fn the_twin_moves_lanes_as_documented() {
    let simd = nearfile_geom::simd::Portable;
    let words = simd.load_u32(&from_fn(|lane| 1000 - 32 * lane as u32));
    assert_eq!(words.shift_up().lanes()[..3], [0, 1000, 968]);
    assert_eq!(words.at_most(simd.splat_u32(552)), 0b1100_0000_0000_0000);
    assert_eq!(tag_lanes(simd, words, 3).least(), 928 | 2);
    let found = simd.look_up(
        &[0.5, 1.5, 2.5],
        simd.load_u32(&from_fn(|lane| lane as u32)),
    );
    assert_eq!(simd.f64_lanes(found)[..4], [0.5, 1.5, 2.5, 2.5]);
}

#[test]
fn products_of_bytes_are_exact_at_their_limits() {
    use nearfile_geom::simd::ByteVector;

    let mut rng = fastrand::Rng::with_seed(1);
    for set in InstructionSet::available() {
        for (count, blocks, axes) in [(1, 1, 1), (8, 2, 64), (13, 5, 7), (3, 0, 4), (9, 3, 512)] {
            let quads = usize::div_ceil(axes, 4);
            // The first vector and the first two rows make the largest sums that there can be.
            let mut vector = |number: usize| {
                let value = |_| [1.0, -1.0, rng.f32() - 0.5, 0.0][rng.usize(..=number % 4)];
                let values = Vec::from_iter((0..axes).map(value));
                let largest = values.iter().fold(1e-9_f32, |all, it| all.max(it.abs()));
                let density = f32::from(ByteVector::limit(set, &values)) / largest;
                Vec::from_iter(values.iter().map(|value| (value * density).round() as i8))
            };
            let values = Vec::from_iter((0..count).map(&mut vector));
            let byte = |at: usize| *[255, 0].get(at / 4 % LANES).unwrap_or(&rng.u8(..));
            let bytes = Vec::from_iter((0..64 * quads * blocks).map(byte));
            let mut vectors = vec![ByteVector::default(); count];
            for (vector, values) in vectors.iter_mut().zip(&values) {
                vector.set(values.iter().copied());
            }
            let mut products = vec![[0.0; LANES]; count * blocks];
            ByteVector::multiply(set, &Vec::from_iter(&vectors), &bytes, &mut products);
            for (index, &product) in products.as_flattened().iter().enumerate() {
                let (vector, block, lane) = (
                    index / LANES / blocks,
                    index / LANES % blocks,
                    index % LANES,
                );
                let byte =
                    |axis: usize| bytes[64 * (block * quads + axis / 4) + 4 * lane + axis % 4];
                let term = |axis| (i32::from(byte(axis)) - 128) * i32::from(values[vector][axis]);
                assert_eq!(product, (0..axes).map(term).sum::<i32>() as f32, "{set}");
            }
        }
    }
}
