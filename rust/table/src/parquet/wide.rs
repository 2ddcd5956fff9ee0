//! Integers of up to 256 bits.

/// An integer of 256 bits, which is the most that a decimal has. The order is that of the numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wide {
    high: i128,
    low: u128,
}

impl Wide {
    pub fn signed(value: i128) -> Self {
        Self {
            high: value >> 127,
            low: value.cast_unsigned(),
        }
    }

    pub fn unsigned(low: u128) -> Self {
        Self { high: 0, low }
    }

    /// From big-endian two's complement.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let is_negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
        let mut full = [if is_negative { 0xff } else { 0 }; 32];
        full[32_usize.checked_sub(bytes.len())?..].copy_from_slice(bytes);
        Some(Self {
            high: i128::from_be_bytes(*full.first_chunk()?),
            low: u128::from_be_bytes(*full.last_chunk()?),
        })
    }

    pub fn narrow(self) -> Option<i128> {
        Some(self.low.cast_signed()).filter(|low| low >> 127 == self.high)
    }

    /// The number in full, with `scale` of its digits behind the point.
    pub fn spell(self, scale: i32) -> String {
        const CHUNK: u128 = 10_u128.pow(19);
        let mut high = self.high.cast_unsigned();
        let mut low = self.low;
        if self.high < 0 {
            high = (!high).wrapping_add((low == 0).into());
            low = low.wrapping_neg();
        }
        let half = u128::from(u64::MAX);
        let mut limbs = [high >> 64, high & half, low >> 64, low & half];
        let mut digits = String::new();
        while limbs != [0; 4] {
            let mut rest = 0;
            for limb in &mut limbs {
                let part = rest << 64 | *limb;
                *limb = part / CHUNK;
                rest = part % CHUNK;
            }
            digits = format!("{rest:019}{digits}");
        }
        let sign = if self.high < 0 { "-" } else { "" };
        let digits = digits.trim_start_matches('0');
        match usize::try_from(scale) {
            Ok(0) => format!("{sign}{digits:0>1}"),
            Ok(places @ ..=80) => {
                let digits = format!("{digits:0>0$}", places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                format!("{sign}{whole}.{fraction}")
            }
            _ => format!("{sign}{digits:0>1}e{}", -i64::from(scale)),
        }
    }
}
