//! Unit vectors, to which `cosine` and `haversine` reduce.

/// The factor that makes `vector` one long. It is not finite for a zero vector.
#[inline]
pub(crate) fn inverse_length(vector: &[f64]) -> f64 {
    /// A power of two that lifts the squares of tiny vectors clear of underflow.
    const LIFT: f64 = f64::from_bits((1023 + 600) << 52);
    let squares = |lift: f64| vector.iter().map(|x| (x * lift) * (x * lift)).sum::<f64>();
    match squares(1.0) {
        plain if plain > 1e-200 => 1.0 / plain.sqrt(),
        _ => LIFT / squares(LIFT).sqrt(),
    }
}

/// The point of the unit sphere at a longitude and latitude in degrees.
pub(crate) fn on_sphere(longitude: f64, latitude: f64) -> [f64; 3] {
    let (sin_lon, cos_lon) = sin_cos_degrees(longitude);
    let (sin_lat, cos_lat) = sin_cos_degrees(latitude);
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

/// Reduces in degrees, where that is exact: ±180 are one meridian, and a pole is one point.
pub(crate) fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let degrees = if degrees.abs() > 360.0 {
        degrees % 360.0
    } else {
        degrees
    };
    // Shifted to be positive, the cast rounds down, so angles a turn apart reduce alike.
    let quarters = ((degrees + 405.0) / 90.0) as i32 - 4;
    let (sin, cos) = sin_cos((degrees - 90.0 * f64::from(quarters)).to_radians());
    match quarters & 3 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

/// Taylor's series, for at most an eighth of a turn. Files store the results, so their bits must
/// not change with the release of a library.
#[inline]
fn sin_cos(x: f64) -> (f64, f64) {
    /// 1/0!, 1/1!, -1/2!, -1/3!, 1/4! and so on. These factorials are exact in `f64`.
    const TERMS: [f64; 19] = {
        let (mut terms, mut factorial, mut power) = ([1.0; 19], 1.0, 1);
        while power < terms.len() {
            factorial *= power as f64;
            terms[power] = if power % 4 < 2 { 1.0 } else { -1.0 } / factorial;
            power += 1;
        }
        terms
    };
    let square = x * x;
    // The terms from `first` on, over the first's power of `x`.
    let series = |first: usize| {
        let powers = (0..8).rev().map(|step| first + 2 * step);
        powers.fold(0.0, |sum, power| sum * square + TERMS[power])
    };
    let sin = x + x * square * series(3);
    (sin, 1.0 + square * (square * series(4) - 0.5))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_is_within_one_step_of_libm() {
        for step in -100_000..=100_000 {
            let x = f64::from(step) * 0.786e-5;
            let (own, other) = (super::sin_cos(x), libm::sincos(x));
            assert!(own.0.to_bits().abs_diff(other.0.to_bits()) <= 1, "sin {x}");
            assert!(own.1.to_bits().abs_diff(other.1.to_bits()) <= 1, "cos {x}");
        }
    }
}
