//! Numbers, places and regions in plain words.

use qdep::{Place, Region, Side, Sign};

use crate::input::Pair;
use crate::table::{Column, Values};

/// `text` with everything that could steer a terminal, or is not allowed in XML, spelled out.
pub fn printable(text: &str) -> String {
    crate::table::printable(text, usize::MAX)
}

/// With thousands set off by commas.
pub fn count(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

pub fn rows(number: usize) -> String {
    format!(
        "{} row{}",
        count(number),
        if number == 1 { "" } else { "s" }
    )
}

/// To `digits` significant digits, with no trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded != 0.0 && rounded.abs() < 1e-4 {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    }
}

/// Whole percents, with the digits that it takes not to show a tail as 0% or 100%.
pub fn percent(share: f64) -> String {
    let nearest_edge = share.min(1.0 - share).max(1e-12);
    let decimals = (-2.0 - nearest_edge.log10().floor()).max(0.0) as usize;
    format!("{:.decimals$}%", 100.0 * share)
}

pub fn level(alpha: f64) -> String {
    format!("{}%", rounded(100.0 * alpha, 4))
}

/// Columns aligned to the right.
pub fn table(lines: &[Vec<String>]) -> String {
    let width = |column: usize| {
        lines
            .iter()
            .map(|line| console::measure_text_width(&line[column]))
            .max()
    };
    let widths: Vec<usize> = (0..lines[0].len()).filter_map(width).collect();
    let pad = |(cell, &width): (&String, &usize)| {
        console::pad_str(cell, width, console::Alignment::Right, None).into_owned()
    };
    lines
        .iter()
        .map(|line| {
            line.iter()
                .zip(&widths)
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                + "\n"
        })
        .collect()
}

/// The value in `row`, with the digits that it takes to keep the one in `next_row` above it.
fn threshold(column: &Column, row: usize, next_row: usize) -> String {
    match &column.values {
        Values::Float(values) => qdep::threshold_text(values[row], values[next_row]),
        _ => column.display(row),
    }
}

/// The ends of a range, in full if that is what tells them apart.
fn ends(column: &Column, rows: [usize; 2]) -> [String; 2] {
    match (rows.map(|row| column.display(row)), &column.values) {
        ([low, high], Values::Float(values))
            if low == high && values[rows[0]] != values[rows[1]] =>
        {
            rows.map(|row| values[row].to_string())
        }
        (short, _) => short,
    }
}

impl Pair {
    pub fn names(&self) -> [String; 2] {
        [&self.x, &self.y].map(|column| printable(&column.name))
    }

    /// The observed against the expected count of a place's quadrant.
    pub fn describe_place(&self, place: &Place) -> String {
        let side = |side| {
            if side == Side::Below {
                "at most"
            } else {
                "above"
            }
        };
        let [x_name, y_name] = self.names();
        format!(
            "{} {} {x_name} {} {} and {y_name} {} {}, where independence would give {:.*}",
            rows(place.observed),
            if place.observed == 1 { "has" } else { "have" },
            side(place.x_side),
            threshold(&self.x, place.x_row, place.next_rows[0]),
            side(place.y_side),
            threshold(&self.y, place.y_row, place.next_rows[1]),
            if place.expected >= 1.0 { 1 } else { 2 },
            place.expected,
        )
    }

    pub fn describe_region(&self, region: &Region) -> String {
        let span = |[low, high]: [String; 2]| {
            if low == high {
                low
            } else {
                format!("{low} to {high}")
            }
        };
        let [x_name, y_name] = self.names();
        format!(
            "{} for {x_name} {} ({}) and {y_name} {} ({}): {}.",
            if region.sign == Sign::Positive {
                "Positive"
            } else {
                "Negative"
            },
            span(ends(&self.x, region.x_rows)),
            span(region.u_range.map(percent)),
            span(ends(&self.y, region.y_rows)),
            span(region.v_range.map(percent)),
            self.describe_place(&region.peak),
        )
    }

    /// A heading, and a sentence for each region.
    pub fn describe_regions(&self, regions: &[Region], alpha: f64) -> String {
        if regions.is_empty() {
            return format!(
                "No single region is significant at the {} level.\n",
                level(alpha)
            );
        }
        let sentences = regions
            .iter()
            .map(|region| format!("  {}\n", self.describe_region(region)));
        format!(
            "Significant regions of either sign, at the {} level over the whole map:\n{}",
            level(alpha),
            sentences.collect::<String>()
        )
    }
}
