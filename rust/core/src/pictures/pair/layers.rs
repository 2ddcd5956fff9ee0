//! The colours that covariates give the rows: one for each of the largest groups, or for each band of a
//! number.

use crate::association::Pair;
use crate::association::describe::details::{is_labels, naming};
use crate::pictures::colours::{Colour, PALETTE};
use crate::words::{self, Scale};

const BANDS: usize = 4;

/// Rows that have one colour.
pub struct Layer {
    pub(super) name: String,
    pub(super) colour: Colour,
    /// Among the complete rows.
    pub(super) rows: Vec<u32>,
}

pub struct Layers {
    /// The names of the covariates that they are of.
    pub heading: String,
    pub each: Vec<Layer>,
}

impl Layers {
    /// `None` unless the `pair` has covariates, whose values are `given`.
    pub fn of(pair: &Pair, given: &[&dyn Scale]) -> Option<Self> {
        let covariates = pair.given.as_deref()?;
        let numbers = naming(covariates);
        let scales = Vec::from_iter(numbers.iter().map(|&number| given[number]));
        let input = |row: u32| pair.sample.input_row_of(row as usize);
        let mut parts: Vec<(String, Vec<u32>)> = Vec::new();
        if covariates.grouping.is_empty() {
            let variable = &pair.covariates[*numbers.first()?];
            let order = variable.rows_in_order();
            // Equal values stay in one band.
            let cut = |band: usize| variable.margin.group_at(band * order.len() / BANDS).start;
            let mut cuts = Vec::from_iter((0..BANDS).map(cut).chain([order.len()]));
            cuts.dedup();
            let bands = Vec::from_iter(cuts.windows(2).map(|ends| &order[ends[0]..ends[1]]));
            for rows in bands {
                let mut ends = words::ticks(scales[0], &[rows[0], rows[rows.len() - 1]].map(input));
                ends.dedup();
                parts.push((ends.join(" to "), rows.to_vec()));
            }
        } else {
            let mut sizes = covariates.groups.sizes.clone();
            sizes.sort_unstable();
            let least = sizes[sizes.len().saturating_sub(PALETTE.len())] as usize;
            let larger = sizes.iter().filter(|&&size| size as usize > least).count();
            let mut places_left = PALETTE.len() - larger;
            for rows in covariates.groups.iter().filter(|rows| rows.len() >= least) {
                if rows.len() == least {
                    let Some(fewer) = places_left.checked_sub(1) else {
                        continue;
                    };
                    places_left = fewer;
                }
                let values = scales
                    .iter()
                    .map(|scale| scale.datum(input(rows[0])).short());
                parts.push((Vec::from_iter(values).join("/"), rows.to_vec()));
            }
            if numbers
                .iter()
                .any(|&number| is_labels(&pair.covariates[number]))
            {
                parts.sort();
            }
        }
        let layer = |((name, rows), colour)| Layer { name, colour, rows };
        Some(Self {
            heading: Vec::from_iter(scales.iter().map(|scale| scale.name())).join("/"),
            each: parts.into_iter().zip(PALETTE).map(layer).collect(),
        })
    }
}
