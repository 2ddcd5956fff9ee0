//! Which cluster each row is in, and a variable summed up with one value for each cluster.

use crate::base::error::Result;
use crate::data::counts::{Classes, Strata};
use crate::data::ranks::Variable;

/// Means of few rows vary more, so clusters trade places only within bands of like size. Each has the
/// root of their number, or this many, below which ranking within it would cost much power.
const LEAST_BAND: usize = 12;
/// Means are rounded to one part in so many, so that clusters with the same values in another order tie.
const MEAN_PRECISION: f64 = 1e9;

/// A variable with a value for each cluster.
#[derive(Clone)]
pub struct Summary {
    pub variable: Variable,
    /// The row whose value each cluster has, unless the values were worked out.
    pub rows: Option<Vec<u32>>,
}

impl Summary {
    fn of_rows(variable: &Variable, rows: Vec<u32>) -> Self {
        Self {
            variable: variable.select(rows.iter().map(|&row| row as usize)),
            rows: Some(rows),
        }
    }
}

/// The rows of each cluster, and the cluster of each row.
pub struct Membership {
    pub clusters: Strata,
    pub of_row: Vec<u32>,
}

impl Membership {
    /// For a `label` without gaps.
    pub fn new(label: &Variable) -> Self {
        Self {
            clusters: Strata::of(label.rows(), &[label]),
            of_row: label.value_numbers(),
        }
    }

    /// The number of clusters.
    pub fn len(&self) -> usize {
        self.clusters.sizes.len()
    }

    /// Whether some `codes`, one for each row, differ within any cluster.
    pub fn varies_within(&self, codes: &[u32]) -> bool {
        let varies = |rows: &[u32]| {
            let first = codes[rows[0] as usize];
            rows.iter().any(|&row| codes[row as usize] != first)
        };
        self.clusters.iter().any(varies)
    }

    /// The intraclass correlation of quantiles, or of the indicators of categories: the share of their
    /// variance that the clusters explain.
    pub fn intraclass_correlation(&self, classes: &Classes) -> f64 {
        let n = self.of_row.len() as f64;
        let within: f64 = classes.squares_within(&self.clusters).iter().sum();
        let shares = classes.sizes.iter().map(|&size| f64::from(size) / n);
        let variance = if classes.is_ordered() {
            let moment = |power| {
                let quantiles = shares.clone().zip(classes.middles());
                quantiles
                    .map(|(share, u)| share * u.powi(power))
                    .sum::<f64>()
            };
            moment(2) - moment(1).powi(2)
        } else {
            1.0 - shares.map(|share| share * share).sum::<f64>()
        };
        (1.0 - within / (n - self.len() as f64).max(1.0) / variance).max(0.0)
    }

    /// The effective sample size of a correlation, as a share of the rows, for two variables with these
    /// intraclass `correlations` a and b. It is one over Kish's design effect, 1 + (m − 1)·a·b, where m
    /// is the mean size of a row's cluster.
    pub fn effective_share(&self, correlations: [f64; 2]) -> f64 {
        let squares = self.clusters.sizes.iter().map(|&m| f64::from(m).powi(2));
        let companions = squares.sum::<f64>() / self.of_row.len() as f64 - 1.0;
        1.0 / (1.0 + companions * correlations[0] * correlations[1])
    }

    /// Each cluster's own value of a variable that is constant in it.
    pub fn own_value(&self, variable: &Variable) -> Summary {
        Summary::of_rows(variable, self.clusters.iter().map(|rows| rows[0]).collect())
    }

    /// Each cluster's mean quantile, its share of the rarer of two categories, or else its most typical
    /// category. The `classes` are those of the `variable`, or of what covariates leave of it.
    pub fn mean(&self, variable: &Variable, classes: &Classes) -> Result<Summary> {
        let is_two_labels = classes.len() <= 2 && (variable.is_nominal || !classes.is_ordered());
        let (what, scores) = if is_two_labels {
            ("share of the rarer", vec![0.0, 1.0])
        } else if classes.is_ordered() {
            ("mean quantile of", classes.middles().collect())
        } else {
            return Ok(Summary::of_rows(variable, self.typical_rows(classes)));
        };
        let mut sums = vec![0.0; self.len()];
        for (&cluster, &class) in self.of_row.iter().zip(&classes.of_row) {
            sums[cluster as usize] += scores[class as usize];
        }
        let mean = |(sum, &size): (&f64, &u32)| {
            (sum / f64::from(size) * MEAN_PRECISION).round() / MEAN_PRECISION
        };
        let means = sums.iter().zip(&self.clusters.sizes).map(mean).collect();
        Ok(Summary {
            variable: Variable::with_values(&format!("{what} {}", variable.name()), means)?,
            rows: None,
        })
    }

    /// For each cluster, a row of the category that has the largest Pearson residual there.
    fn typical_rows(&self, classes: &Classes) -> Vec<u32> {
        let class = |row: u32| classes.of_row[row as usize] as usize;
        let n = classes.of_row.len() as f64;
        let mut counts = vec![0.0; classes.len()];
        let mut typical = Vec::with_capacity(self.len());
        for rows in self.clusters.iter() {
            for &row in rows {
                counts[class(row)] += 1.0;
            }
            let residual = |row: u32| {
                let expected = f64::from(classes.sizes[class(row)]) * rows.len() as f64 / n;
                (counts[class(row)] - expected) / expected.sqrt()
            };
            let by_residual = |&a: &u32, &b: &u32| {
                (residual(a).total_cmp(&residual(b))).then(class(a).cmp(&class(b)))
            };
            typical.extend(rows.iter().copied().max_by(by_residual));
            for &row in rows {
                counts[class(row)] = 0.0;
            }
        }
        typical
    }

    /// For each cluster, the least size in its band of like sizes.
    pub fn size_bands(&self) -> Result<Summary> {
        let mut sorted = self.clusters.sizes.clone();
        sorted.sort_unstable();
        let least = LEAST_BAND.max(self.len().isqrt());
        let mut least_sizes = vec![sorted[0]];
        let mut start = 0;
        for k in 1..=sorted.len().saturating_sub(least) {
            if k - start >= least && sorted[k] > sorted[k - 1] {
                least_sizes.push(sorted[k]);
                start = k;
            }
        }
        let band = |size: &u32| {
            let above = least_sizes.partition_point(|least| least <= size);
            f64::from(least_sizes[above - 1])
        };
        let bands = self.clusters.sizes.iter().map(band).collect();
        Ok(Summary {
            variable: Variable::with_values("cluster size", bands)?.unordered(),
            rows: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn membership(labels: &[i32]) -> Membership {
        Membership::new(&Variable::new("", labels).unwrap())
    }

    #[test]
    fn traits_of_whole_clusters_leave_one_effective_row_in_each() {
        let clusters = membership(&[0, 0, 0, 1, 1, 1, 2, 2, 2]);
        let ranks = Variable::new("", [5, 5, 5, 1, 1, 1, 3, 3, 3]).unwrap();
        let correlation = clusters.intraclass_correlation(&Classes::new(&ranks));
        assert!((correlation - 1.0).abs() < 1e-12);
        assert!((clusters.effective_share([correlation; 2]) - 1.0 / 3.0).abs() < 1e-12);
        assert_eq!(clusters.effective_share([correlation, 0.0]), 1.0);
    }

    #[test]
    fn a_cluster_is_summed_up_by_the_mean_of_its_mid_quantiles() {
        let values = Variable::new("x", [10, 40, 20, 30, 60, 50]).unwrap();
        let summary = membership(&[0, 0, 1, 1, 2, 2]).mean(&values, &Classes::new(&values));
        let means = summary.unwrap().variable.values.unwrap();
        for (mean, ranks) in means.iter().zip([[1.0, 4.0], [2.0, 3.0], [6.0, 5.0]]) {
            let expected = (ranks[0] + ranks[1] - 1.0) / 2.0 / 6.0;
            assert!((mean - expected).abs() < 1e-8);
        }
    }
}
