//! The associations of a table's pairs.

use super::settings::Test;
use super::{MatrixRow, Record, Screen, ScreenOptions, ScreenResult};
use crate::error::Result;
use crate::options::{AssociationOptions, NanPolicy};
use crate::ranks::{Sample, Variable, complete_rows, kept};
use crate::runtime::Runtime;

/// A heat map shows no more columns than this.
const MOST_COLUMNS: usize = 60;

/// The [`Association`](crate::Association) of each pair of a table's columns. It is planned, shared
/// out and resumed as the [`Screen`] that it holds.
pub struct Matrix(pub(super) Screen);

impl Matrix {
    /// Plans the pairs of `columns`, which may be unordered categories, `given` some covariates.
    ///
    /// # Errors
    /// As [`Screen::new`].
    pub fn new(
        mut columns: Vec<Variable>,
        mut given: Vec<Variable>,
        options: &ScreenOptions<AssociationOptions>,
    ) -> Result<Self> {
        options.test.check(&given)?;
        for other in given.iter().chain(&columns).filter(|_| !given.is_empty()) {
            Sample::check_lengths(&given[0], other)?;
        }
        let rows = complete_rows(&Vec::from_iter(&given), NanPolicy::Omit)?;
        for variable in given.iter_mut().chain(&mut columns) {
            *variable = kept(variable, rows.as_deref());
        }
        Screen::plan(
            columns,
            options.with(Test::Association(options.test, given)),
        )
        .map(Self)
    }

    /// Makes draws go as deep as a `family` of so many pairs needs, of which these are a part.
    pub fn as_part_of(self, family: usize) -> Self {
        Self(self.0.as_part_of(family))
    }

    /// Its blocks.
    pub fn screen(&mut self) -> &mut Screen {
        &mut self.0
    }

    /// Does the pending blocks and gives the result, in order of strength.
    pub fn run(self, runtime: &Runtime) -> Result<ScreenResult<MatrixRow>> {
        self.0.finish(Record::matrix_row, runtime)
    }
}

impl ScreenResult<MatrixRow> {
    /// The columns in the strongest pairs, discoveries first, ordered by average linkage.
    pub fn related_columns(&self) -> Vec<u32> {
        let (mut columns, rows) = (Vec::new(), self.rows.iter());
        for row in rows.clone().filter(|row| row.is_discovery()).chain(rows) {
            for column in [row.x, row.y] {
                if columns.len() < MOST_COLUMNS && !columns.contains(&column) {
                    columns.push(column);
                }
            }
        }
        columns.sort_unstable();
        let mut likeness = vec![vec![0.0; columns.len()]; columns.len()];
        for row in self.rows.iter().filter(|row| row.is_discovery()) {
            if let [Ok(x), Ok(y)] = [row.x, row.y].map(|column| columns.binary_search(&column)) {
                (likeness[x][y], likeness[y][x]) = (row.strength, row.strength);
            }
        }
        let mut clusters: Vec<Vec<usize>> = (0..columns.len()).map(|k| vec![k]).collect();
        while clusters.len() > 1 {
            let mut best = (-1.0, 0, 0);
            for (i, j) in (0..clusters.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let total: f64 = clusters[i]
                    .iter()
                    .map(|&a| clusters[j].iter().map(|&b| likeness[a][b]).sum::<f64>())
                    .sum();
                let mean = total / (clusters[i].len() * clusters[j].len()) as f64;
                best = if mean > best.0 { (mean, i, j) } else { best };
            }
            let (mut second, first) = (clusters.remove(best.2), &mut clusters[best.1]);
            // Each is turned so that the end more like the other cluster faces it.
            let pull =
                |end: usize, other: &[usize]| other.iter().map(|&b| likeness[end][b]).sum::<f64>();
            if pull(first[0], &second) > pull(first[first.len() - 1], &second) {
                first.reverse();
            }
            if pull(second[second.len() - 1], first) > pull(second[0], first) {
                second.reverse();
            }
            first.extend(second);
        }
        clusters.concat().into_iter().map(|k| columns[k]).collect()
    }
}
