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
    let (sin, cos) = libm::sincos((degrees - 90.0 * f64::from(quarters)).to_radians());
    match quarters & 3 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}
