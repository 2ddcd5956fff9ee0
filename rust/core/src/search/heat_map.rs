//! Which columns a matrix's heat map shows, and in what order.

use super::rows::MatrixRow;
use super::screen::ScreenResult;

/// A heat map shows no more columns than this.
const MOST_COLUMNS: usize = 60;

/// The strength between each two of some columns, and 0 if they are no discovery.
struct Similarities(Vec<Vec<f64>>);

impl Similarities {
    /// The sum of those between one `column` and a `group`.
    fn pull(&self, column: usize, group: &[usize]) -> f64 {
        group.iter().map(|&other| self.0[column][other]).sum()
    }

    /// The places of the two `groups` that are most alike on average, the earlier first.
    fn closest(&self, groups: &[Vec<usize>]) -> [usize; 2] {
        let mut closest = [0, 0];
        let mut most = -1.0;
        for (j, second) in groups.iter().enumerate() {
            for (i, first) in groups[..j].iter().enumerate() {
                let total: f64 = first.iter().map(|&column| self.pull(column, second)).sum();
                let mean = total / (first.len() * second.len()) as f64;
                if mean > most {
                    closest = [i, j];
                    most = mean;
                }
            }
        }
        closest
    }

    /// The leaves of the tree that average linkage builds.
    fn order(&self) -> Vec<usize> {
        let mut groups = Vec::from_iter((0..self.0.len()).map(|column| vec![column]));
        while groups.len() > 1 {
            let [i, j] = self.closest(&groups);
            let mut second = groups.remove(j);
            let first = &mut groups[i];
            // Each is turned so that the end more like the other group faces it.
            if self.pull(first[0], &second) > self.pull(first[first.len() - 1], &second) {
                first.reverse();
            }
            if self.pull(second[second.len() - 1], first) > self.pull(second[0], first) {
                second.reverse();
            }
            first.extend(second);
        }
        groups.concat()
    }
}

impl ScreenResult<MatrixRow> {
    /// The columns in the first pairs, ordered by average linkage.
    pub fn related_columns(&self) -> Vec<u32> {
        let mut columns = Vec::new();
        for column in self.rows.iter().flat_map(|row| [row.x, row.y]) {
            if columns.len() == MOST_COLUMNS {
                break;
            } else if !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns.sort_unstable();
        let mut strengths = vec![vec![0.0; columns.len()]; columns.len()];
        for row in self.rows.iter().filter(|row| row.is_discovery()) {
            if let [Ok(x), Ok(y)] = [row.x, row.y].map(|column| columns.binary_search(&column)) {
                strengths[x][y] = row.strength;
                strengths[y][x] = row.strength;
            }
        }
        let order = Similarities(strengths).order();
        order.into_iter().map(|place| columns[place]).collect()
    }
}
