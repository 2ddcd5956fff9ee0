//! A digest of the numbers that this build gives, by which a checkpoint knows one that differs.
//!
//! It comes from results and not from the source, so a later release that computes the same numbers
//! resumes what this one stored.

use super::Screen;
use super::settings::{ScreenOptions, Settings};
use crate::cache::{Cache, digest};
use crate::error::Result;
use crate::options::{Method, Options};
use crate::random::{Purpose, Stream};
use crate::ranks::{Column, Variable};
use crate::runtime::Runtime;

/// Related columns that are untied, lightly and heavily tied, and gappy.
fn table(rows: usize) -> Result<Vec<Column>> {
    let mut stream = Stream::new(0, Purpose::Scatter, rows as u64);
    let shared: Vec<f64> = (0..rows).map(|_| stream.uniform()).collect();
    let weak = 6.0 / (rows as f64).sqrt();
    let column = |(levels, weight, gaps): (f64, f64, f64)| {
        let mut value = |common: &f64| {
            Some(((weight * common + stream.uniform()) * levels).floor())
                .filter(|_| stream.uniform() >= gaps)
        };
        Column::new(
            "",
            shared.iter().map(&mut value).collect::<Vec<_>>().as_slice(),
        )
    };
    let kinds = [
        (1e9, 9.0, 0.0),
        (1e9, weak, 0.0),
        (3.0 * rows as f64, 0.0, 0.0),
        (2.0, weak, 0.1),
        (3.0, 1.0, 0.0),
    ];
    kinds.into_iter().map(column).collect()
}

pub fn numbers(settings: &Settings) -> Result<String> {
    let (method, mut text) = (settings.options.test.method, String::new());
    let runtime = Runtime::default().with_cache(Cache::disabled());
    let is_cheap = matches!(method, Method::Integral | Method::Association);
    for rows in [48, 1100].into_iter().take(1 + usize::from(is_cheap)) {
        let test = Options {
            n_resamples: 99,
            null: settings.options.test.null,
            ..Options::new(method)
        };
        let mut options = ScreenOptions {
            test,
            ..ScreenOptions::default()
        };
        let mut columns = table(rows)?;
        if method == Method::Association {
            columns.extend(table(rows)?.pop().map(Column::unordered));
        } else if rows > 48 || !is_cheap {
            options.test.far_tail = Some(false);
        }
        let mut columns: Vec<Variable> = columns.into_iter().map(Column::rank).collect();
        let given = if settings.given.is_empty() {
            Vec::new()
        } else {
            vec![columns.remove(0)]
        };
        // Large families take routes of their own.
        let screen = Screen::plan(columns, given, &options)?.as_part_of(settings.family.min(5000));
        for row in screen.run(&runtime)?.rows {
            text += &format!(
                "{:.4e} {:.4e} {} {:.3} {:?}\n",
                row.statistic, row.pvalue, row.pvalue_kind, row.z, row.shape
            );
        }
    }
    Ok(digest(text.as_bytes()))
}
