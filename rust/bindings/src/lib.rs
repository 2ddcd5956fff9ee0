//! `qdep_rs._core`: converts arrays and errors, and computes nothing.

mod association;
mod columns;
mod compare;
mod convert;
mod copula;
mod files;
mod findings;
mod matrix;
mod pair;
mod pictures;
mod run;
mod screen;
mod surface;
mod tally;
mod words;

#[pyo3::pymodule]
mod _core {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;
    use qdep::Cache;
    use qdep::pictures::font;

    #[pymodule_export]
    use crate::association::{Association, association_lags, surprises};
    #[pymodule_export]
    use crate::columns::{joint_association, select};
    #[pymodule_export]
    use crate::compare::Comparison;
    use crate::convert::exception;
    #[pymodule_export]
    use crate::copula::{copula_pairs_needed, copula_sample, copula_values, validate_copula};
    #[pymodule_export]
    use crate::files::{
        check_writable, files_in, missing_codes, read_dates, read_table, text_misfit, write_whole,
    };
    #[pymodule_export]
    use crate::findings::{
        matrix_attempts, matrix_copies, matrix_gaps, matrix_links, matrix_overview, matrix_page,
        matrix_untested,
    };
    #[pymodule_export]
    const NO_ROWS: &str = qdep_table::NO_ROWS;
    #[pymodule_export]
    use crate::matrix::matrix_intervals;
    #[pymodule_export]
    use crate::pair::{
        are_days_of_a_sheet, critical_value, cross_quantilogram, days_of_numbers, in_time_order,
        independence_test, null_distribution, rejections, statistics, tail_dependence,
    };
    #[pymodule_export]
    use crate::pictures::picture;
    #[pymodule_export]
    use crate::screen::{Screen, run_screen_task};
    #[pymodule_export]
    use crate::surface::{band, map_options, significance, surface};
    #[pymodule_export]
    use crate::tally::{Scan, Scanned, counted_matrix, expanded, stand_in};
    #[pymodule_export]
    use crate::words::{
        level, printable, require_resolved, rounded, summary_html, table, test_title,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Why the reader of files leaves out an empty column.
    #[pymodule_export]
    const NO_VALUES: &str = qdep_table::NO_VALUES;

    /// Those of a picture's heading, a panel's title, an axis's name and the small type.
    #[pymodule_export]
    const FONT_SIZES: [f64; 4] = [font::HEADING, font::TITLE, font::NAME, font::SMALL];

    #[pyfunction]
    fn check_rows(name: &str, rows: usize) -> PyResult<()> {
        qdep::Column::check_rows(name, rows).map_err(exception)
    }

    #[pyfunction]
    fn cache_directory() -> Option<PathBuf> {
        Cache::from_environment().directory().map(PathBuf::from)
    }

    #[pyfunction]
    fn cache_entries(py: Python) -> Vec<(PathBuf, u64, Option<String>)> {
        let entries = py.detach(|| Cache::from_environment().entries());
        entries
            .into_iter()
            .map(|entry| (entry.path, entry.bytes, entry.key))
            .collect()
    }

    #[pyfunction]
    fn cache_clear(py: Python) -> PyResult<usize> {
        py.detach(|| Cache::from_environment().clear())
            .map_err(exception)
    }

    #[pyfunction]
    fn run_cli(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| qdep_cli::run(arguments))
    }
}
