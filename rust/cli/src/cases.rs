//! `--counts` and `--weights`: rows that stand for several cases.

use clap::Args;
use qdep::tally::{Cases, Kind};
use qdep_table::{Column, Table, Values};

use crate::failure::{Failure, Outcome};
use crate::input::{Labels, Pair, PairFlags, coordinate, index_of, two};
use crate::output;

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct CountsFlag {
    /// This column says how many cases each row stands for
    #[arg(
        long = "counts",
        id = "counts",
        value_name = "COLUMN",
        conflicts_with = "time"
    )]
    pub column: Option<String>,
}

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct CasesFlags {
    #[command(flatten)]
    pub counts: CountsFlag,

    /// This column has sampling weights; any --clusters are then the sampling units
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["counts", "time"])]
    pub weights: Option<String>,
}

/// Takes the column that is `wanted` for this `part` out of a `table`, and gives its name and its numbers.
pub fn take_numbers(table: &mut Table, wanted: &str, part: &str) -> Outcome<(String, Vec<f64>)> {
    let first = index_of(table, wanted, part)?;
    // It was read last, if it is also one of a pair.
    let last = table
        .columns
        .iter()
        .rposition(|of| of.name == table.columns[first].name);
    let column = table.columns.remove(last.unwrap_or(first));
    if !matches!(column.values, Values::Float(_) | Values::Integer(_)) {
        return Err(Failure::Usage(format!(
            "the {part} {:?} must hold numbers",
            column.name
        )));
    }
    let numbers = (0..column.len())
        .map(|row| coordinate(&column, row))
        .collect();
    Ok((column.name, numbers))
}

fn take(table: &mut Table, wanted: &str, kind: Kind) -> Outcome<Cases> {
    let part = if kind == Kind::Counts {
        "column of counts"
    } else {
        "column of weights"
    };
    let (name, values) = take_numbers(table, wanted, part)?;
    Ok(Cases::new(&name, values, kind)?)
}

/// Keeps these `rows` of some `columns`.
pub fn keep(columns: &mut [Column], rows: &[u32]) {
    let rows = Vec::from_iter(rows.iter().map(|&row| row as usize));
    columns.iter_mut().for_each(|column| column.take(&rows));
}

impl CountsFlag {
    /// Gives a `table` a row for each case, or else as many in proportion as there is room for and a warning. Each group of
    /// a column `by` then has that room. `None` if there are no counts.
    pub fn expand(&self, table: &mut Table, by: Option<&str>) -> Outcome<Option<Vec<String>>> {
        let Some(wanted) = &self.column else {
            return Ok(None);
        };
        let cases = take(table, wanted, Kind::Counts)?;
        let by = by
            .map(|by| index_of(table, by, "column of samples"))
            .transpose()?
            .map(|k| &table.columns[k]);
        let keys =
            by.map(|by| Vec::from_iter((0..by.len()).map(|row| by.key(row).unwrap_or(u64::MAX))));
        let (rows, warning) = cases.expanded(keys.as_deref());
        keep(&mut table.columns, &rows);
        Ok(Some(Vec::from_iter(warning)))
    }

    /// A pair that is so expanded; `None` if there are no counts.
    pub fn read_pair(&self, flags: &PairFlags) -> Outcome<Option<Pair>> {
        let Some(wanted) = &self.column else {
            return Ok(None);
        };
        let mut table = flags.read_with(&[wanted])?;
        output::notes(self.expand(&mut table, None)?.unwrap_or_default());
        let [x, y] = two(table.columns)?.map(Labels);
        Ok(Some(Pair { x, y }))
    }
}

impl CasesFlags {
    /// The column that either names.
    pub fn name(&self) -> Option<&String> {
        self.counts.column.as_ref().or(self.weights.as_ref())
    }

    /// Takes that out of a `table`.
    pub fn take(&self, table: &mut Table) -> Outcome<Option<Cases>> {
        let kind = if self.weights.is_some() {
            Kind::Weights
        } else {
            Kind::Counts
        };
        self.name()
            .map(|wanted| take(table, wanted, kind))
            .transpose()
    }
}
