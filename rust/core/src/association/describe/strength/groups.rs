//! The trend within each group, for effects that cancel when the groups are pooled.
//!
//! Each group has a rank correlation r on m − 1 free rows, so z = r·√(m − 1) is about standard normal
//! under independence. Σ z² splits into the χ² of the pooled trend and Cochran's Q, which measures how
//! the groups differ.

use crate::data::counts::Crosstab;

/// A group of fewer rows has a correlation of ±1 whatever the data.
const LEAST_ROWS: f64 = 3.0;
/// Ranks whose sum of squares in a group is below this are constant but for rounding.
const LEAST_SQUARES: f64 = 1e-3;
/// Q is clear if it is so many standard deviations above its mean, and so much more for its skewness.
/// That is about its 99.5% point.
const CLEAR_DEVIATIONS: f64 = 3.0;
const CLEAR_SHIFT: f64 = 3.0;
/// Groups disagree only if their trends are this many times as strong as the pooled fit, so that a
/// near tie keeps the simpler account.
const STRONGER: f64 = 1.2;

pub struct Trend {
    /// One of the group's rows.
    pub row: usize,
    /// The correlation of the ranks.
    pub correlation: f64,
    /// The same in standard errors.
    pub z: f64,
    free_rows: f64,
}

/// The sums over one group's rows.
#[derive(Clone, Default)]
struct Sums {
    /// The last of those rows.
    row: usize,
    n: f64,
    x: f64,
    y: f64,
    xx: f64,
    yy: f64,
    xy: f64,
}

impl Sums {
    fn add(&mut self, row: usize, x: f64, y: f64) {
        self.row = row;
        self.n += 1.0;
        self.x += x;
        self.y += y;
        self.xx += x * x;
        self.yy += y * y;
        self.xy += x * y;
    }

    /// `None` if the group is too small, or either variable is constant in it.
    fn trend(&self) -> Option<Trend> {
        let squares_of_x = self.xx - self.x * self.x / self.n;
        let squares_of_y = self.yy - self.y * self.y / self.n;
        if self.n < LEAST_ROWS || squares_of_x.min(squares_of_y) <= LEAST_SQUARES {
            return None;
        }
        let products = self.xy - self.x * self.y / self.n;
        let correlation = products / (squares_of_x * squares_of_y).sqrt();
        let free_rows = self.n - 1.0;
        Some(Trend {
            row: self.row,
            correlation,
            z: correlation * free_rows.sqrt(),
            free_rows,
        })
    }
}

/// The trend of each group that has one; `None` unless there are strata and both variables are ordered.
fn trends(crosstab: &Crosstab) -> Option<Vec<Trend>> {
    let strata = crosstab.strata.filter(|_| crosstab.x.is_ordered())?;
    let ranks_of_x = crosstab.x.standardized(|u| u);
    let ranks_of_y = crosstab.y.standardized(|u| u);
    let mut sums = vec![Sums::default(); strata.group_count()];
    for (rows, &group) in strata.iter().zip(&strata.groups) {
        for row in rows.iter().map(|&row| row as usize) {
            let x = ranks_of_x[crosstab.x.of_row[row] as usize];
            let y = ranks_of_y[crosstab.y.of_row[row] as usize];
            sums[group as usize].add(row, x, y);
        }
    }
    Some(sums.iter().filter_map(Sums::trend).collect())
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
        let trends = trends(crosstab).filter(|trends| trends.len() > 1)?;
        let total = |term: fn(&Trend) -> f64| trends.iter().map(term).sum::<f64>();
        let count = trends.len() as f64;
        let rows = total(|trend| trend.free_rows);
        let squares = total(|trend| trend.z * trend.z);
        let pooled = total(|trend| trend.correlation * trend.free_rows).powi(2) / rows;
        let freedom = count - 1.0;
        let bar = freedom + CLEAR_SHIFT + CLEAR_DEVIATIONS * (2.0 * freedom).sqrt();
        let is_clear = squares - pooled > bar;
        let loses_half = squares - count > 2.0 * pooled;
        let strength = ((squares - count) / (rows - count)).min(1.0).sqrt();
        (is_clear && loses_half && strength > STRONGER * pooled_strength)
            .then_some(Self { trends, strength })
    }

    /// The interval of the strength for `z` standard errors. Σ z² is about a noncentral χ², whose variance
    /// is four times its noncentrality and twice its degrees of freedom.
    pub fn interval(&self, z: f64) -> [f64; 2] {
        let count = self.trends.len() as f64;
        let squared = self.strength.powi(2);
        let rows = self.trends.iter().map(|trend| trend.free_rows).sum::<f64>() - count;
        let unexplained = (1.0 - squared).max(1.0 / rows);
        let error = unexplained * (4.0 * squared * rows + 2.0 * count).sqrt() / rows;
        [-z, z].map(|z| (squared + z * error).clamp(0.0, 1.0).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::{Classes, Strata};
    use crate::data::ranks::Variable;

    /// For two groups of 400 rows, in which two fair flags agree in so many of each ten rows.
    fn disagreement(agreeing: [u64; 2]) -> Option<Disagreement> {
        let column = |value: &dyn Fn(u64) -> u64| {
            Variable::new("", (0..800u32).map(u64::from).map(value)).unwrap()
        };
        let x = |row: u64| row / 10 % 2;
        let y = |row: u64| x(row) ^ u64::from(row % 10 >= agreeing[row as usize / 400]);
        let strata = Strata::of(800, &[&column(&|row| row / 400)]);
        let [x, y] = [column(&x), column(&y)].map(|of| Classes::new(&of));
        Disagreement::of(&Crosstab::new(&x, &y, Some(&strata)), 0.0)
    }

    #[test]
    fn opposite_trends_have_the_root_mean_square_of_their_correlations() {
        let found = disagreement([8, 1]).unwrap();
        assert!((found.trends[0].correlation - 0.6).abs() < 1e-12);
        assert!((found.trends[1].correlation + 0.8).abs() < 1e-12);
        assert!((found.strength - 0.5f64.sqrt()).abs() < 2e-3);
        let [low, high] = found.interval(1.96);
        assert!(0.65 < low && low < found.strength && found.strength < high && high < 0.75);
    }

    #[test]
    fn trends_that_pooling_keeps_are_no_disagreement() {
        assert!(disagreement([8, 8]).is_none());
        assert!(disagreement([9, 7]).is_none());
    }
}
