//! Places, regions and the axes of a map, in the data's own units.
//!
//! The core knows only ranks, so results name input rows. A front end's [`Scale`] gives the values
//! in those rows.

use std::ops::Range;

use super::numbers::{LARGE, count, in_full, level, percent, rounded, rows, short, threshold_text};
use super::stand_in::share;
use crate::paper::map::{Place, Side, Sign, Surface};
use crate::paper::regions::{Region, Significance};

/// The quantiles at which a map's axes are labelled.
pub const TICKS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

/// A region with less than this share of the map may be a speck.
const SPECK: f64 = 0.005;
/// No more regions than this are listed.
const MOST_REGIONS: usize = 6;
/// Ticks that are this far apart are written with fixed decimals. Others would take too many digits.
const PLAIN_STEPS: Range<f64> = 1e-9..1e9;
/// See [`Datum::brief`].
const BRIEF_DIGITS: usize = 4;

/// One value of a variable.
pub enum Datum {
    /// A float, which is rounded to suit its sentence.
    Real(f64),
    /// Anything else, as it is written.
    Text(String),
}

/// The values that a variable was ranked from.
pub trait Scale {
    /// The variable's name.
    fn name(&self) -> String;

    /// Its value in an input row.
    fn datum(&self, row: usize) -> Datum;
}

/// Those of x and of y.
pub type Scales<'a> = [&'a dyn Scale; 2];

impl Datum {
    pub(super) fn real(&self) -> Option<f64> {
        match *self {
            Self::Real(value) => Some(value),
            Self::Text(_) => None,
        }
    }

    /// The same with fewer digits, for a value that stands for many.
    pub(crate) fn brief(self) -> String {
        match self {
            Self::Real(value) if value.abs() < 1e3 => rounded(value, BRIEF_DIGITS),
            Self::Real(value) => short(value.round()),
            Self::Text(text) => text,
        }
    }

    pub(crate) fn short(self) -> String {
        match self {
            Self::Real(value) => short(value),
            Self::Text(text) => text,
        }
    }
}

/// The value in `row`, with the digits that it takes to keep the one in `next_row` above it.
fn threshold(scale: &dyn Scale, row: usize, next_row: usize) -> String {
    match (scale.datum(row), scale.datum(next_row)) {
        (Datum::Real(value), Datum::Real(next)) => threshold_text(value, next),
        (datum, _) => datum.short(),
    }
}

/// The ends of a range, in full if that is what tells them apart.
fn ends(scale: &dyn Scale, rows: [usize; 2]) -> [String; 2] {
    match rows.map(|row| scale.datum(row)) {
        [Datum::Real(low), Datum::Real(high)] if low != high && short(low) == short(high) => {
            [low, high].map(in_full)
        }
        data => data.map(Datum::short),
    }
}

/// The values in `rows`, which are in order, to three digits of the smallest step between them.
pub fn ticks(scale: &dyn Scale, rows: &[usize]) -> Vec<String> {
    let data: Vec<Datum> = rows.iter().map(|&row| scale.datum(row)).collect();
    let steps = data.windows(2);
    let steps = steps.filter_map(|pair| Some(pair[1].real()? - pair[0].real()?));
    let step = steps.filter(|&s| s > 0.0).fold(f64::INFINITY, f64::min);
    let label = |datum| match datum {
        Datum::Real(value) if PLAIN_STEPS.contains(&step) && value.abs() < LARGE => {
            let decimals = (2.0 - step.log10().floor()).max(0.0) as usize;
            let rounded: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
            (rounded + 0.0).to_string()
        }
        datum => datum.short(),
    };
    data.into_iter().map(label).collect()
}

/// Whether `region` is only the fringe of a larger and stronger one among `all`, and so says nothing
/// of its own.
fn is_speck(region: &Region, all: &[Region]) -> bool {
    let outdoes = |other: &Region| {
        other.sign == region.sign
            && other.area > region.area
            && other.peak.z.abs() >= region.peak.z.abs()
    };
    region.area < SPECK && all.iter().any(outdoes)
}

/// A heading, a line for each `listed` region, and a count of the others among `all`.
fn region_list(listed: &[&Region], all: &[Region], alpha: f64, scales: Scales) -> String {
    let level = level(alpha);
    if all.is_empty() {
        return format!("No single region is significant at the {level} level.\n");
    }
    let mut text = format!("Significant regions, at the {level} level over the whole map:\n");
    for region in listed {
        text += &format!("  {}\n", region.describe(scales));
    }
    if all.len() > listed.len() {
        text += &format!(
            "  Not listed: {} smaller.\n",
            count(all.len() - listed.len())
        );
    }
    text
}

/// The significant regions, if they were sought, and any strongest place that is not in their list.
/// `found` holds the regions and their level.
pub fn places(surface: &Surface, found: Option<(&Significance, f64)>, scales: Scales) -> String {
    let mut listed = Vec::new();
    let mut text = String::new();
    if let Some((significance, alpha)) = found {
        let all = &significance.regions;
        listed.extend(
            all.iter()
                .filter(|region| !is_speck(region, all))
                .take(MOST_REGIONS),
        );
        text = region_list(&listed, all, alpha, scales);
    }
    for sign in [Sign::Positive, Sign::Negative] {
        if listed.iter().any(|region| region.sign == sign) {
            continue;
        }
        let Some(place) = surface.extreme(sign) else {
            continue;
        };
        let doubt = if found.is_some() {
            ", which may well be chance"
        } else {
            ""
        };
        text += &format!(
            "Strongest {sign} place (z = {:+.2}){doubt}: {}.\n",
            place.z,
            place.describe(scales)
        );
    }
    text
}

/// What the outlines on a map mean.
pub fn map_caption(found: &Significance, alpha: f64) -> String {
    let level = level(alpha);
    match (found.regions.len(), found.signs.contains(&0)) {
        (0, _) => format!("No region is significant at {level} over the whole map"),
        (1, false) => format!("The whole map is one significant region at {level}"),
        _ => format!("Outlined regions are significant at {level} over the whole map"),
    }
}

impl Place {
    /// Its quadrant, in the data's units.
    pub(super) fn quadrant(&self, [x, y]: Scales) -> String {
        let part = |scale: &dyn Scale, side, row, next_row| {
            let side = match side {
                Side::Below => "at most",
                Side::Above => "above",
            };
            let threshold = threshold(scale, row, next_row);
            format!("{} {side} {threshold}", scale.name())
        };
        let of_x = part(x, self.x_side, self.x_row, self.next_rows[0]);
        format!(
            "{of_x} and {}",
            part(y, self.y_side, self.y_row, self.next_rows[1])
        )
    }

    /// The observed count of its `quadrant`, and the expected one after the words for a `baseline`.
    pub(super) fn against(&self, quadrant: &str, baseline: &str) -> String {
        format!(
            "{} {} {quadrant}, where {baseline} {:.*}",
            rows(self.observed),
            if self.observed == 1 { "has" } else { "have" },
            if self.expected >= 1.0 { 1 } else { 2 },
            self.expected,
        )
    }

    /// The same as [`Self::describe`], in shares of `all` the rows.
    pub(super) fn describe_in_shares(&self, scales: Scales, all: usize) -> String {
        let [observed, expected] =
            [self.observed as f64, self.expected].map(|rows| share(rows, all));
        format!(
            "{observed} have {}, where independence would give {expected}",
            self.quadrant(scales)
        )
    }

    /// The observed against the expected count of the quadrant.
    pub fn describe(&self, scales: Scales) -> String {
        self.against(&self.quadrant(scales), "independence would give")
    }
}

impl Region {
    /// Its sign, extent and peak, in one sentence.
    pub fn describe(&self, [x, y]: Scales) -> String {
        let span = |[low, high]: [String; 2]| {
            if low == high {
                low
            } else {
                format!("{low} to {high}")
            }
        };
        let extent = |scale: &dyn Scale, rows, quantiles: [f64; 2]| {
            let values = span(ends(scale, rows));
            let quantiles = span(quantiles.map(percent));
            format!("{} {values} ({quantiles})", scale.name())
        };
        let sign = match self.sign {
            Sign::Positive => "Positive",
            Sign::Negative => "Negative",
        };
        format!(
            "{sign} for {} and {}: {}.",
            extent(x, self.x_rows, self.u_range),
            extent(y, self.y_rows, self.v_range),
            self.peak.describe([x, y]),
        )
    }
}
