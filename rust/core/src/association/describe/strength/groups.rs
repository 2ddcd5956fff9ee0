//! The trend within each group, for effects that cancel when the groups are pooled.

use crate::data::counts::Crosstab;

/// A group of fewer rows has a correlation of ±1 whatever the data.
const LEAST_ROWS: f64 = 3.0;
/// Groups disagree only if their trends are this many times as strong as the pooled fit, so that a
/// near tie keeps the simpler account.
const STRONGER: f64 = 1.2;

pub struct Trend {
    /// One of the group's rows.
    pub row: usize,
    /// The correlation of the ranks, and the same in standard errors.
    pub correlation: f64,
    pub z: f64,
    free_rows: f64,
}

/// The trends of groups that disagree.
pub struct Disagreement {
    pub trends: Vec<Trend>,
    /// The root mean square of the correlations, less what chance gives.
    pub strength: f64,
}

impl Disagreement {
    /// `None` unless the trends clearly differ, and pooling them would lose much of their size.
    pub fn of(crosstab: &Crosstab, pooled_strength: f64) -> Option<Self> {
        let strata = crosstab.strata.filter(|_| crosstab.x.is_ordered())?;
        let ranks = [crosstab.x, crosstab.y].map(|of| of.standardized(|u| u));
        // For each group: a row, and its sums of 1, x, y, x², y² and xy.
        let mut sums = vec![(0, [0.0; 6]); strata.group_count()];
        for (rows, &group) in strata.iter().zip(&strata.groups) {
            for row in rows.iter().map(|&row| row as usize) {
                let x = ranks[0][crosstab.x.of_row[row] as usize];
                let y = ranks[1][crosstab.y.of_row[row] as usize];
                let sums = &mut sums[group as usize];
                let terms = [1.0, x, y, x * x, y * y, x * y];
                *sums = (row, std::array::from_fn(|k| sums.1[k] + terms[k]));
            }
        }
        let trend = |&(row, [n, x, y, xx, yy, xy]): &(usize, [f64; 6])| {
            let variances = [xx - x * x / n, yy - y * y / n];
            let correlation = (xy - x * y / n) / (variances[0] * variances[1]).sqrt();
            let z = correlation * (n - 1.0).sqrt();
            let free_rows = n - 1.0;
            (n >= LEAST_ROWS && variances.iter().all(|&v| v > 1e-3)).then_some(Trend {
                row,
                correlation,
                z,
                free_rows,
            })
        };
        let trends: Vec<Trend> = sums.iter().filter_map(trend).collect();
        let total = |term: fn(&Trend) -> f64| trends.iter().map(term).sum::<f64>();
        let count = trends.len() as f64;
        let rows = total(|t| t.free_rows);
        let squares = total(|t| t.z * t.z);
        let pooled = total(|t| t.correlation * t.free_rows).powi(2) / rows;
        // Cochran's χ², against about its 99.5% point.
        let is_clear =
            count > 1.0 && squares - pooled > count + 2.0 + 3.0 * (2.0 * count - 2.0).sqrt();
        let strength = ((squares - count) / (rows - count)).min(1.0).sqrt();
        let loses_half = squares - count > 2.0 * pooled;
        (is_clear && loses_half && strength > STRONGER * pooled_strength)
            .then_some(Self { trends, strength })
    }

    /// The interval of the strength for `z` standard errors.
    pub fn interval(&self, z: f64) -> [f64; 2] {
        let count = self.trends.len() as f64;
        let squared = self.strength.powi(2);
        let rows = self.trends.iter().map(|trend| trend.free_rows).sum::<f64>() - count;
        let error =
            (1.0 - squared).max(1.0 / rows) * (4.0 * squared * rows + 2.0 * count).sqrt() / rows;
        [-z, z].map(|z| (squared + z * error).clamp(0.0, 1.0).sqrt())
    }
}
