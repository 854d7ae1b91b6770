//! What a stored value means under its column's logical type.

use std::fmt::{self, Write};

use chrono::{DateTime, NaiveDate, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::data_type::Int96;
use parquet::schema::types::ColumnDescriptor;

use crate::cell::Cell;

/// The error says what it is that cannot be read.
pub(super) type Readable<T> = Result<T, &'static str>;

const OUT_OF_RANGE: &str = "a value so far out of range";

const MILLIS: i64 = 1_000;
const MICROS: i64 = 1_000_000;
const NANOS: i64 = 1_000_000_000;

#[derive(Clone, Copy)]
pub(super) enum Stored<'a> {
    Bool(bool),
    Integer(i64),
    Instant(&'a Int96),
    Float(f64),
    Bytes(&'a [u8]),
}

pub(super) enum Value<'a> {
    Cell(Cell<'a>),
    /// A whole number beyond `i64`.
    Digits(&'a str),
    Bytes(&'a [u8]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Plain,
    /// In the bits of this mask.
    Unsigned(u64),
    Decimal {
        scale: i32,
    },
    Float16,
    Date,
    Time {
        per_second: i64,
    },
    Timestamp {
        per_second: i64,
        is_utc: bool,
    },
    Interval,
    Uuid,
    Text,
    /// Our own column of integers and floats.
    Number,
    /// Our own column of several types.
    Mixed,
}

impl Meaning {
    pub(super) fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLIS,
            TimeUnit::MICROS => MICROS,
            TimeUnit::NANOS => NANOS,
        };
        let time = |per_second| Self::Time { per_second };
        let timestamp = |per_second, is_utc| Self::Timestamp { per_second, is_utc };
        // The library derives the older annotation from the newer, wherever there is one.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(kind)), _) => time(ticks(&kind.unit)),
            (Some(LogicalType::Timestamp(kind)), _) => {
                timestamp(ticks(&kind.unit), kind.is_adjusted_to_u_t_c)
            }
            (Some(LogicalType::Float16), _) => Self::Float16,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, UTF8 | ENUM | JSON) => Self::Text,
            (_, UINT_32) if column.physical_type() == Physical::INT32 => {
                Self::Unsigned(u32::MAX.into())
            }
            (_, UINT_64) => Self::Unsigned(u64::MAX),
            (_, DECIMAL) => Self::Decimal {
                scale: column.type_scale(),
            },
            (_, DATE) => Self::Date,
            (_, TIME_MILLIS) => time(MILLIS),
            (_, TIME_MICROS) => time(MICROS),
            (_, TIMESTAMP_MILLIS) => timestamp(MILLIS, true),
            (_, TIMESTAMP_MICROS) => timestamp(MICROS, true),
            (_, INTERVAL) => Self::Interval,
            _ => Self::Plain,
        }
    }

    /// Text that the file does not hold as such is made in `scratch`.
    #[inline]
    pub(super) fn read<'a>(
        self,
        stored: Stored<'a>,
        scratch: &'a mut String,
    ) -> Readable<Value<'a>> {
        Ok(Value::Cell(match (self, stored) {
            (_, Stored::Bool(value)) => Cell::Bool(value),
            (Self::Number, Stored::Float(value)) if is_exact_integer(value) => {
                Cell::Integer(value as i64)
            }
            (_, Stored::Float(value)) => Cell::Float(value),
            (Self::Plain, Stored::Integer(value)) => Cell::Integer(value),
            (Self::Plain, Stored::Bytes(bytes)) => return Ok(Value::Bytes(bytes)),
            (Self::Text, Stored::Bytes(bytes)) => Cell::Text(utf8(bytes)?),
            (Self::Mixed, Stored::Bytes(bytes)) => Cell::parse(utf8(bytes)?),
            (Self::Float16, Stored::Bytes(&[low, high])) => {
                Cell::Float(half::f16::from_le_bytes([low, high]).into())
            }
            (Self::Unsigned(mask), Stored::Integer(bits)) => {
                return Ok(decimal((bits.cast_unsigned() & mask).into(), 0, scratch));
            }
            (Self::Decimal { scale }, Stored::Integer(units)) => {
                return Ok(decimal(units.into(), scale, scratch));
            }
            (Self::Decimal { scale }, Stored::Bytes(bytes)) => {
                return Ok(decimal(big_endian(bytes)?, scale, scratch));
            }
            _ => {
                scratch.clear();
                self.spell(stored, scratch)
                    .map_err(|fmt::Error| OUT_OF_RANGE)?;
                Cell::Text(scratch)
            }
        }))
    }

    /// Writes a time in ISO 8601, or a UUID.
    fn spell(self, stored: Stored<'_>, out: &mut String) -> fmt::Result {
        let split = |ticks: i64, per_second: i64| {
            let nanos = ticks.rem_euclid(per_second) * (NANOS / per_second);
            (ticks.div_euclid(per_second), nanos as u32)
        };
        let instant = |out: &mut String, (seconds, nanos)| {
            let instant = DateTime::from_timestamp(seconds, nanos).ok_or(fmt::Error)?;
            write!(out, "{}T{}", instant.date_naive(), instant.time())
        };
        // DuckDB and PostgreSQL have dates before and after all others.
        let endless = |out: &mut String, sign: i64| {
            out.write_str(if sign < 0 { "-infinity" } else { "infinity" })
        };
        match (self, stored) {
            (Self::Date, Stored::Integer(days)) if days.abs() == i64::from(i32::MAX) => {
                endless(out, days)
            }
            (Self::Date, Stored::Integer(days)) => {
                write!(
                    out,
                    "{}",
                    NaiveDate::from_epoch_days(days as i32).ok_or(fmt::Error)?
                )
            }
            (Self::Time { per_second }, Stored::Integer(ticks)) => {
                let (seconds, nanos) = split(ticks, per_second);
                let seconds = seconds.try_into().map_err(|_| fmt::Error)?;
                let time = NaiveTime::from_num_seconds_from_midnight_opt(seconds, nanos);
                write!(out, "{}", time.ok_or(fmt::Error)?)
            }
            (Self::Timestamp { .. }, Stored::Integer(ticks))
                if ticks.checked_abs() == Some(i64::MAX) =>
            {
                endless(out, ticks)
            }
            (Self::Timestamp { per_second, is_utc }, Stored::Integer(ticks)) => {
                instant(out, split(ticks, per_second))?;
                out.write_str(if is_utc { "Z" } else { "" })
            }
            (_, Stored::Instant(old)) => {
                let nanos = u64::from(old.data()[1]) << 32 | u64::from(old.data()[0]);
                instant(out, (old.to_seconds(), (nanos % NANOS as u64) as u32))
            }
            (Self::Interval, Stored::Bytes(bytes)) => {
                let parts: [[u8; 4]; 3] = bytes.as_chunks().0.try_into().map_err(|_| fmt::Error)?;
                let [months, days, millis] = parts.map(u32::from_le_bytes);
                write!(out, "P{months}M{days}DT{}S", f64::from(millis) / 1e3)
            }
            (Self::Uuid, Stored::Bytes(bytes)) => {
                bytes.iter().enumerate().try_for_each(|(at, byte)| {
                    out.extend(matches!(at, 4 | 6 | 8 | 10).then_some('-'));
                    write!(out, "{byte:02x}")
                })
            }
            _ => Err(fmt::Error),
        }
    }
}

fn is_exact_integer(value: f64) -> bool {
    value.fract() == 0.0 && value.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64
}

fn utf8(bytes: &[u8]) -> Readable<&str> {
    str::from_utf8(bytes).map_err(|_| "text that is not UTF-8")
}

/// A number in two's complement.
fn big_endian(bytes: &[u8]) -> Readable<i128> {
    let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
    let append = |high: i128, &byte: &u8| Some(high.checked_mul(256)? | i128::from(byte));
    bytes.iter().try_fold(sign, append).ok_or(OUT_OF_RANGE)
}

/// By way of its digits, so that it is rounded once, as it would be from a text file.
fn decimal(units: i128, scale: i32, scratch: &mut String) -> Value<'_> {
    if let (0, Ok(whole)) = (scale, units.try_into()) {
        return Value::Cell(Cell::Integer(whole));
    }
    scratch.clear();
    scratch.push_str(itoa::Buffer::new().format(units));
    if scale == 0 {
        return Value::Digits(scratch);
    }
    scratch.push('e');
    scratch.push_str(itoa::Buffer::new().format(-i64::from(scale)));
    Value::Cell(scratch.parse().map_or(Cell::Null, Cell::Float))
}
