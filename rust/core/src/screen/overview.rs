//! The columns of a heat map, with related ones together.

use super::{ScreenResult, ScreenRow};
use crate::report::LEVEL;

const MOST_COLUMNS: usize = 60;

impl ScreenRow {
    /// Whether its adjusted p-value is at most 5%.
    #[doc(hidden)]
    pub fn is_discovery(&self) -> bool {
        self.adjusted_pvalue <= LEVEL
    }
}

impl ScreenResult {
    /// The columns in the strongest pairs, discoveries first, ordered by average linkage.
    #[doc(hidden)]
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
                (likeness[x][y], likeness[y][x]) = (row.statistic, row.statistic);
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
