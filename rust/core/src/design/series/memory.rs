//! The working memory that surprises need, by a formula that does none of the work.

use super::forecast::most_terms;
use super::history::MOST_FITTED;
use super::regressors::Regressor;
use crate::base::limits::MAX_BYTES;
use crate::data::ranks::Variable;
use crate::design::covariates::is_label;
use crate::numeric::least_squares::MOST_TERMS;

/// The bytes for each row in the timeline: the row and its time.
const TIMELINE_BYTES: f64 = 12.0;
/// Those in a variable that is made here, of surprises or of a covariate's steps: a value and its position.
const VARIABLE_BYTES: f64 = 12.0;
/// Those that one column needs while it is worked on: its history, its path and that of one covariate, its
/// forecast, errors and volatility, and the space to rank them.
const COLUMN_BYTES: f64 = 150.0;

/// Bytes of working memory.
#[derive(Debug, Clone, Copy)]
pub struct SeriesBytes {
    /// What all the columns share: the timeline, the covariates' functions, and their steps.
    pub shared: f64,
    /// The most that one column needs while it is worked on. Only its surprises outlast that.
    pub per_column: f64,
}

impl SeriesBytes {
    pub(super) fn new(rows: usize, covariates: &[Variable]) -> Self {
        let mut shared_per_row = TIMELINE_BYTES;
        for covariate in covariates {
            shared_per_row += Regressor::bytes_per_row(covariate) as f64;
            if !is_label(covariate) {
                shared_per_row += VARIABLE_BYTES;
            }
        }
        // Each term has a value at each fitted moment, and a product with each chosen term.
        let per_term = size_of::<f64>() * (rows.min(MOST_FITTED) + MOST_TERMS);
        Self {
            shared: shared_per_row * rows as f64,
            per_column: COLUMN_BYTES * rows as f64
                + per_term as f64 * most_terms(covariates) as f64,
        }
    }

    /// What to charge each thread that works on so many `columns` of so many `rows`.
    ///
    /// A runtime uses as many threads as the limit holds such charges, and at least one. Part of the limit
    /// is taken by what is shared and by the columns' surprises, so the charge is raised in proportion.
    pub(super) fn per_thread(self, rows: usize, columns: usize) -> f64 {
        let room = MAX_BYTES - self.shared - VARIABLE_BYTES * rows as f64 * columns as f64;
        self.per_column * MAX_BYTES / room.max(self.per_column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_get_only_the_room_that_the_shared_part_and_the_results_leave() {
        let threads = |shared: f64, columns: usize| {
            let bytes = SeriesBytes {
                shared: shared * MAX_BYTES,
                per_column: 0.11 * MAX_BYTES,
            };
            (MAX_BYTES / bytes.per_thread(1_000_000, columns)) as usize
        };
        assert_eq!(threads(0.0, 2), 9);
        assert_eq!(threads(0.5, 2), 4);
        assert_eq!(threads(0.5, 90), 2);
        assert!(threads(1.5, 2) <= 1);
    }
}
