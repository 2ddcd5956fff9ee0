//! Values reduced to keys that sort as they do.

const SIGN: u64 = 1 << 63;

/// A value that can be ranked.
pub trait Ordinal: Copy {
    /// A number that sorts as the value does, or `None` for a missing value.
    fn key(self) -> Option<u64>;

    /// The value that has this `key`, or any that grows with it in proportion.
    fn number(key: u64) -> f64 {
        key as f64
    }
}

impl Ordinal for f64 {
    /// NaN is missing, infinities rank like other values, and −0.0 ties with 0.0.
    #[inline]
    fn key(self) -> Option<u64> {
        let bits = (self + 0.0).to_bits();
        (!self.is_nan()).then_some(if bits & SIGN == 0 { bits | SIGN } else { !bits })
    }

    fn number(key: u64) -> f64 {
        f64::from_bits(if key & SIGN == 0 { !key } else { key ^ SIGN })
    }
}

impl Ordinal for i64 {
    #[inline]
    fn key(self) -> Option<u64> {
        Some(self as u64 ^ SIGN)
    }

    fn number(key: u64) -> f64 {
        (key ^ SIGN) as i64 as f64
    }
}

impl Ordinal for u64 {
    #[inline]
    fn key(self) -> Option<u64> {
        Some(self)
    }
}

macro_rules! ordinal_through {
    ($($narrow:ty => $wide:ty),+) => {$(
        impl Ordinal for $narrow {
            fn key(self) -> Option<u64> {
                <$wide>::from(self).key()
            }

            fn number(key: u64) -> f64 {
                <$wide>::number(key)
            }
        }
    )+};
}
ordinal_through!(f32 => f64, i32 => i64, u32 => u64);

impl<T: Ordinal> Ordinal for Option<T> {
    #[inline]
    fn key(self) -> Option<u64> {
        self?.key()
    }

    fn number(key: u64) -> f64 {
        T::number(key)
    }
}

impl<T: Ordinal> Ordinal for &T {
    #[inline]
    fn key(self) -> Option<u64> {
        (*self).key()
    }

    fn number(key: u64) -> f64 {
        T::number(key)
    }
}
