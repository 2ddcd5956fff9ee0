//! What the stored values of a Parquet column stand for.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::data_type::Int96;
use parquet::schema::types::ColumnDescriptor;

use super::scan::Stored;
use super::wide::Wide;
use crate::TimeShape;
use crate::cell::number::{Amount, Number};
use crate::cell::time::{Moment, SECONDS_PER_DAY};
use crate::cell::{Cell, Raw};
use crate::column::NANOS_PER_SECOND;

#[derive(Clone, Copy)]
pub enum Meaning {
    /// Numbers are themselves, and bytes are text.
    Plain,
    Unsigned,
    /// Integers of 128 bits, with the least byte first.
    Long {
        is_signed: bool,
    },
    Decimal {
        scale: i32,
    },
    Float16,
    Date,
    /// Periods of so many months, counted from 1970.
    Months(i64),
    /// Weeks from Monday, counted as pandas does.
    Weeks,
    Time {
        per_second: i64,
        shape: TimeShape,
    },
}

impl Meaning {
    /// The integer that `value` stores, if it is one and fits.
    pub fn wide(self, value: Stored) -> Option<Wide> {
        Some(match (value, self) {
            (Stored::Int64(value), Self::Unsigned) => Wide::unsigned(value.cast_unsigned().into()),
            (Stored::Int64(value), Self::Plain | Self::Decimal { .. }) => {
                Wide::signed(value.into())
            }
            (Stored::Bytes(bytes), Self::Decimal { .. }) => Wide::from_bytes(bytes)?,
            (Stored::Bytes(bytes), Self::Long { is_signed: true }) => {
                Wide::signed(i128::from_le_bytes(bytes.try_into().ok()?))
            }
            (Stored::Bytes(bytes), Self::Long { .. }) => {
                Wide::unsigned(u128::from_le_bytes(bytes.try_into().ok()?))
            }
            _ => return None,
        })
    }

    /// `None` for lists, maps and types that have no order.
    pub fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType as Old;
        let time = |unit: &TimeUnit, shape| {
            let per_second = match unit {
                TimeUnit::MILLIS => 1000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => NANOS_PER_SECOND,
            };
            Self::Time { per_second, shape }
        };
        if column.max_rep_level() > 0 {
            return None;
        }
        // The parquet crate fills in the old annotation wherever the new one has an equivalent.
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) if stamp.is_adjusted_to_u_t_c => {
                time(&stamp.unit, TimeShape::Instant)
            }
            (Some(LogicalType::Timestamp(stamp)), _) => time(&stamp.unit, TimeShape::Local),
            (Some(LogicalType::Time(clock)), _) => time(&clock.unit, TimeShape::Clock),
            (Some(LogicalType::Float16), _) => Self::Float16,
            (_, Old::TIMESTAMP_MILLIS) => time(&TimeUnit::MILLIS, TimeShape::Instant),
            (_, Old::TIMESTAMP_MICROS) => time(&TimeUnit::MICROS, TimeShape::Instant),
            (_, Old::TIME_MILLIS) => time(&TimeUnit::MILLIS, TimeShape::Clock),
            (_, Old::TIME_MICROS) => time(&TimeUnit::MICROS, TimeShape::Clock),
            (_, Old::DATE) => Self::Date,
            (_, Old::DECIMAL) => Self::Decimal {
                scale: column.type_scale(),
            },
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::INT_8 | Old::INT_16 | Old::INT_32 | Old::INT_64 | Old::UTF8 | Old::ENUM)
            | (None | Some(LogicalType::Unknown), Old::NONE) => Self::Plain,
            _ => return None,
        })
    }

    /// Whether `column` holds dates, times or text.
    pub fn may_be_dates(column: &ColumnDescriptor) -> bool {
        match Self::of(column) {
            Some(Self::Date | Self::Time { .. }) => true,
            Some(Self::Plain) => matches!(column.physical_type(), Type::BYTE_ARRAY | Type::INT96),
            _ => false,
        }
    }

    /// The number that `value` is, if it needs no reading.
    #[inline(always)]
    pub fn plain(self, value: Stored) -> Option<Amount> {
        match (value, self) {
            (Stored::Float(value), _) if !value.is_nan() => Some(Amount::Float(value)),
            (Stored::Int32(value), Self::Plain) => Some(Amount::Integer(value.into())),
            (Stored::Int64(value), Self::Plain) => Some(Amount::from_integer(value.into())),
            _ => None,
        }
    }

    pub fn read(self, value: Stored<'_>) -> Raw<'_> {
        Raw::Typed(match value {
            Stored::Int32(value) => self.int32(value),
            Stored::Int64(value) => self.int64(value),
            Stored::Int96(value) => int96(value),
            Stored::Float(value) => Cell::float(value),
            Stored::Bytes(bytes) => return self.bytes(bytes),
        })
    }

    fn int32(self, value: i32) -> Cell {
        match self {
            Self::Unsigned => Cell::integer(value.cast_unsigned().into()),
            _ => self.int64(value.into()),
        }
    }

    fn int64(self, value: i64) -> Cell {
        match self {
            Self::Plain | Self::Long { .. } | Self::Float16 => Cell::integer(value),
            Self::Unsigned => decimal(value.cast_unsigned().into(), 0),
            Self::Decimal { scale } => decimal(value.into(), scale),
            Self::Date => Cell::Time(Moment::from_ticks(
                value.saturating_mul(SECONDS_PER_DAY),
                1,
                TimeShape::Date,
            )),
            Self::Months(length) => {
                let months = value.saturating_mul(length);
                Moment::from_date(1970 + months.div_euclid(12), 1 + months.rem_euclid(12), 1)
                    .map_or(Cell::Text, Cell::Time)
            }
            // Week 1 began on 29 December 1969.
            Self::Weeks => Self::Date.int64(value.saturating_mul(7).saturating_sub(10)),
            Self::Time { per_second, shape } => {
                Cell::Time(Moment::from_ticks(value, per_second, shape))
            }
        }
    }

    fn bytes(self, bytes: &[u8]) -> Raw<'_> {
        let wide = || self.wide(Stored::Bytes(bytes));
        match (self, bytes) {
            (Self::Decimal { scale }, _) => Raw::Typed(wide_decimal(wide(), scale)),
            (Self::Long { .. }, _) => Raw::Typed(wide_decimal(wide(), 0)),
            (Self::Float16, &[low, high]) => {
                Raw::Typed(Cell::float(half::f16::from_le_bytes([low, high]).into()))
            }
            _ => {
                str::from_utf8(bytes).map_or(Raw::Typed(Cell::Text), |text| Raw::Text(text.trim()))
            }
        }
    }
}

/// The old timestamp of Impala and Spark: nanoseconds of the day, then the Julian day.
fn int96(value: &Int96) -> Cell {
    const JULIAN_1970: i64 = 2_440_588;
    let words = value.data();
    let nanos = i64::from(words[1]) << 32 | i64::from(words[0]);
    let mut moment = Moment::from_ticks(nanos, NANOS_PER_SECOND, TimeShape::Local);
    moment.seconds += (i64::from(words[2].cast_signed()) - JULIAN_1970) * SECONDS_PER_DAY;
    Cell::Time(moment)
}

/// Goes through text, which rounds once and so gives the float that a CSV file would.
fn decimal(unscaled: i128, scale: i32) -> Cell {
    match scale {
        0 => Cell::Number(Number::plain(Amount::from_integer(unscaled))),
        _ => format!("{unscaled}e{}", -i64::from(scale))
            .parse()
            .map_or(Cell::Text, Cell::float),
    }
}

fn wide_decimal(unscaled: Option<Wide>, scale: i32) -> Cell {
    unscaled.map_or(Cell::Text, |wide| match wide.narrow() {
        Some(unscaled) => decimal(unscaled, scale),
        None => wide.spell(scale).parse().map_or(Cell::Text, Cell::float),
    })
}
