//! Reference systems, as far as they bear on the metric.

/// What a geometry's coordinates measure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Crs {
    /// Longitude and latitude in degrees.
    Geographic,
    /// Lengths on a map, with the system's name.
    Projected(String),
    Unknown,
}

impl Crs {
    /// The system with this EPSG code.
    pub(crate) fn numbered(code: u32) -> Self {
        match code {
            // WGS 84 and the national datums in common use.
            4120..=4216
            | 4218..=4326
            | 4490
            | 4612
            | 4617
            | 4619
            | 4674
            | 4937
            | 4979
            | 6318
            | 6319
            | 6668
            | 6706
            | 7843
            | 7844
            | 9057
            | 9777 => Self::Geographic,
            // These blocks hold systems of both kinds.
            0 | 3819..=3824 | 3888 | 3889 | 3906 | 4000..=20_099 => Self::Unknown,
            _ => Self::Projected(format!("EPSG:{code}")),
        }
    }

    /// The system with a name such as `EPSG:3857` or `urn:ogc:def:crs:OGC:1.3:CRS84`.
    pub(crate) fn named(name: &str) -> Self {
        let name = name.to_ascii_uppercase();
        let code = name.rsplit([':', '/']).next().unwrap_or_default();
        match code.parse() {
            Ok(code) if name.contains("EPSG") => Self::numbered(code),
            Ok(_) if name.contains("ESRI") => Self::Projected(name),
            _ if matches!(code, "CRS84" | "CRS84H" | "CRS83" | "CRS27") => Self::Geographic,
            _ => Self::Unknown,
        }
    }
}
