//! What a comparison finds: its pairs and its shifts.

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::shifts::{self, Shift};
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::search::{ChangeRow, Screen, ScreenOptions, ScreenResult};

/// All that a [`Comparison`] finds.
#[derive(Default, Serialize, Deserialize)]
pub struct Changes {
    /// Those that changed come first, from the largest change down.
    pub pairs: ScreenResult<ChangeRow>,
    /// The same for the columns.
    pub shifts: Vec<Shift>,
}

impl Changes {
    /// The most pairs, and the most columns, that a report lists. They keep it under about 5 MB.
    pub const MOST_REPORTED: usize = 2000;

    /// As far as a report needs them.
    pub fn for_report(&self) -> Self {
        let pairs = &self.pairs;
        Self {
            pairs: ScreenResult {
                rows: pairs
                    .rows
                    .iter()
                    .take(Self::MOST_REPORTED)
                    .copied()
                    .collect(),
                skipped: pairs.skipped.clone(),
                caution: pairs.caution.clone(),
                identifiers: Vec::new(),
                ..*pairs
            },
            shifts: self.shifts.clone(),
        }
    }
}

impl Comparison {
    /// Does what is pending of the `screen` that it has planned with these `options`, and finds the shifts.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn finish(
        &self,
        screen: Screen,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<Changes> {
        let mut pairs = screen.changes(runtime)?;
        let mut cautions = self.notes.clone();
        cautions.extend(self.order_caution(&pairs.rows));
        cautions.extend(pairs.caution);
        pairs.caution = Some(cautions.join("\n")).filter(|text| !text.is_empty());
        Ok(Changes {
            pairs,
            shifts: shifts::of(self, options.adjustment, &runtime.quiet())?,
        })
    }
}
