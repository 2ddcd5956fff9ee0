//! Colours, and the scales that turn numbers into them.

use serde::{Serialize, Serializer};

use super::axis::Axis;

/// Red, green and blue, as in `0xb2182b`.
#[derive(Clone, Copy, PartialEq)]
pub struct Colour(pub u32);

pub const BLACK: Colour = Colour(0x000000);
pub const WHITE: Colour = Colour(0xffffff);
/// Of captions.
pub const FAINT: Colour = Colour(0x555555);
/// Of what is not significant, pooled or missing.
pub(super) const GREY: Colour = Colour(0x888888);
pub(super) const PALE: Colour = Colour(0xe8e8e8);
/// Near the two ends of the map's colours.
pub(super) const RED: Colour = Colour(0xb2182b);
pub(super) const BLUE: Colour = Colour(0x2166ac);
/// Of lines that summarize dark points or blue cells.
pub(super) const ORANGE: Colour = Colour(0xe66101);

/// For things that have no order. They are Tableau's, less its grey.
pub(super) const PALETTE: [Colour; 8] = colours([
    0x1f77b4, 0xff7f0e, 0x2ca02c, 0xd62728, 0x9467bd, 0x8c564b, 0xe377c2, 0x17becf,
]);

// These three are Cynthia Brewer's, which all common kinds of colour vision tell apart.
const BLUE_TO_RED: [Colour; 11] = colours([
    0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d,
    0xb2182b, 0x67001f,
]);
pub(super) const YELLOW_TO_BLUE: [Colour; 9] = colours([
    0xffffd9, 0xedf8b1, 0xc7e9b4, 0x7fcdbb, 0x41b6c4, 0x1d91c0, 0x225ea8, 0x253494, 0x081d58,
]);
/// Without its palest steps, so that a cell of one row shows on white.
pub(super) const BLUES: [Colour; 7] = colours([
    0xc6dbef, 0x9ecae1, 0x6baed6, 0x4292c6, 0x2171b5, 0x08519c, 0x08306b,
]);

/// The colours of z span at least so much on each side of 0, so that noise looks pale.
pub(super) const SMALLEST_LIMIT: f64 = 4.0;
/// And those of q this much.
const SMALLEST_CORRELATION: f64 = 0.1;
/// Black text is hard to read on a colour whose luma is below this share of white's.
const DARK: f64 = 0.47;

const fn colours<const N: usize>(numbers: [u32; N]) -> [Colour; N] {
    let mut all = [BLACK; N];
    let mut k = 0;
    while k < N {
        all[k] = Colour(numbers[k]);
        k += 1;
    }
    all
}

impl Colour {
    pub fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }

    /// This `share` of the way to `other`.
    fn towards(self, other: Self, share: f64) -> Self {
        let [from, to] = [self, other].map(|colour| colour.channels().map(f64::from));
        let mixed = |k: usize| (from[k] + share * (to[k] - from[k])).round() as u8;
        Self(u32::from_be_bytes([0, mixed(0), mixed(1), mixed(2)]))
    }

    /// Black or white, whichever can be read on it.
    pub(super) fn ink(self) -> Self {
        let [red, green, blue] = self.channels().map(f64::from);
        let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
        if luma < DARK * 255.0 { WHITE } else { BLACK }
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A scale of colours, as it stands beside a panel.
#[derive(Serialize)]
pub struct ColourBar {
    pub axis: Axis,
    /// Evenly spaced over the range of the axis.
    pub stops: &'static [Colour],
    /// Of values below that range.
    pub under: Colour,
    /// Of NaN.
    pub blank: Colour,
}

impl ColourBar {
    pub(super) fn new(axis: Axis, stops: &'static [Colour]) -> Self {
        Self {
            axis,
            stops,
            under: stops[0],
            blank: WHITE,
        }
    }

    /// From blue to red, far enough for all the `z`.
    pub(super) fn diverging(name: &str, z: &[f64]) -> Self {
        let limit = z.iter().fold(SMALLEST_LIMIT, |limit, z| limit.max(z.abs()));
        Self::new(Axis::linear(name, [-limit, limit]), &BLUE_TO_RED)
    }

    /// The same for correlations.
    pub(super) fn of_correlations(name: &str, q: &[f64]) -> Self {
        let limit = q
            .iter()
            .fold(SMALLEST_CORRELATION, |limit, q| limit.max(q.abs()))
            .min(1.0);
        Self::new(Axis::linear(name, [-limit, limit]), &BLUE_TO_RED)
    }

    /// For the `z` of a map.
    pub fn of_dependence(z: &[f64]) -> Self {
        Self::diverging("negative  ←  dependence z  →  positive", z)
    }

    pub fn colour(&self, value: f64) -> Colour {
        let share = self.axis.place(value);
        if value.is_nan() {
            return self.blank;
        } else if share < 0.0 {
            return self.under;
        }
        let steps = self.stops.len() - 1;
        let place = share.min(1.0) * steps as f64;
        let step = (place as usize).min(steps - 1);
        self.stops[step].towards(self.stops[step + 1], place - step as f64)
    }
}
