//! Exact draws of a table of counts with fixed margins, in time that does not grow with the counts.
//!
//! Given the cells before it, each cell of such a table is hypergeometric. A small one is drawn item
//! by item, and a large one by rejection.

use std::f64::consts::{E, TAU};

use once_cell::race::OnceBox;

use crate::base::random::Stream;

/// ln k! is kept up to this k, which takes a quarter of a megabyte, and worked out beyond.
const TABULATED: usize = 1 << 15;
/// From this k on, [`stirling`] is right to rounding error.
const FIRST_STIRLING: usize = 32;
/// For a larger total, ln k! has too few digits left for two of them to be subtracted.
const MOST_SUBTRACTED: usize = u32::MAX as usize;
/// Up to this many items are drawn one by one.
const FEW: usize = 12;

/// A sampler of hypergeometric laws.
pub struct Hypergeometric {
    log_factorials: &'static [f64],
}

/// Threads may race to fill it in, so none waits on a lock that a forked child could inherit.
static LOG_FACTORIALS: OnceBox<Vec<f64>> = OnceBox::new();

fn log_factorials() -> Vec<f64> {
    let mut logs = vec![0.0];
    for k in 1..=TABULATED {
        logs.push(if k < FIRST_STIRLING {
            logs[k - 1] + (k as f64).ln()
        } else {
            stirling(k as f64)
        });
    }
    logs
}

/// Stirling's series: ln k! ≈ (k + ½) ln k − k + ½ ln 2π + 1/(12k) − 1/(360k³) + 1/(1260k⁵).
fn stirling(k: f64) -> f64 {
    let inverse = 1.0 / k;
    let square = 1.0 / (k * k);
    let series = inverse * (1.0 / 12.0 - square * (1.0 / 360.0 - square / 1260.0));
    (k + 0.5) * k.ln() - k + 0.5 * TAU.ln() + series
}

impl Hypergeometric {
    pub fn new() -> Self {
        Self {
            log_factorials: LOG_FACTORIALS.get_or_init(|| Box::new(log_factorials())),
        }
    }

    /// ln k!
    #[inline]
    pub fn log_factorial(&self, k: usize) -> f64 {
        self.log_factorials
            .get(k)
            .copied()
            .unwrap_or_else(|| stirling(k as f64))
    }

    /// ln (a!/b!), without the rounding of two huge logarithms.
    fn log_quotient(&self, a: usize, b: usize) -> f64 {
        if a.min(b) <= TABULATED {
            return self.log_factorial(a) - self.log_factorial(b);
        }
        let [a, b] = [a as f64, b as f64];
        let step = a - b;
        (b + 0.5) * (step / b).ln_1p() + step * (a.ln() - 1.0) + (1.0 / a - 1.0 / b) / 12.0
    }

    /// The number of marked items among `taken` drawn from `total`, of which `marked` are marked.
    pub fn sample(&self, stream: &mut Stream, total: usize, marked: usize, taken: usize) -> usize {
        // By the law's symmetries, neither count need be above half, and they may change places.
        if 2 * marked > total {
            return taken - self.sample(stream, total, total - marked, taken);
        }
        if 2 * taken > total {
            return marked - self.sample(stream, total, marked, total - taken);
        }
        let fewer = marked.min(taken);
        let more = marked.max(taken);
        if fewer <= FEW {
            let mut hits = 0;
            for drawn in 0..fewer {
                hits += usize::from(stream.below(total - drawn) < more - hits);
            }
            return hits;
        }
        self.ratio_of_uniforms(stream, total, fewer, more)
    }

    /// Stadlober's (1990) ratio of uniforms. With u and v uniform, the candidate is the whole part k of
    /// mean + ½ + width·(v − ½)/u, and it is accepted if u² ≤ P(k)/P(mode).
    fn ratio_of_uniforms(
        &self,
        stream: &mut Stream,
        total: usize,
        fewer: usize,
        more: usize,
    ) -> usize {
        let n = total as f64;
        let a = fewer as f64;
        let b = more as f64;
        let mean = a * b / n;
        let variance = mean * (n - a) * (n - b) / (n * (n - 1.0));
        let width = 2.0 * (2.0 / E).sqrt() * (variance + 0.5).sqrt() + 3.0 - 2.0 * (3.0 / E).sqrt();
        // −ln P(k), up to a constant: the sum of ln(count!) over the four cells of the 2 × 2 table.
        let cells = |k: usize| [k, fewer - k, more - k, total - fewer - more + k];
        let log_rarity = |k: usize| {
            cells(k)
                .iter()
                .map(|&cell| self.log_factorial(cell))
                .sum::<f64>()
        };
        let mode = ((fewer as u128 + 1) * (more as u128 + 1) / (total as u128 + 2)) as usize;
        let at_mode = log_rarity(mode);
        let log_ratio = |k: usize| {
            if total <= MOST_SUBTRACTED {
                return at_mode - log_rarity(k);
            }
            let both = cells(mode).into_iter().zip(cells(k));
            both.map(|(at_mode, at_k)| self.log_quotient(at_mode, at_k))
                .sum()
        };
        loop {
            let u = stream.uniform();
            let v = stream.uniform();
            let candidate = mean + 0.5 + width * (v - 0.5) / u;
            if !(0.0..a + 1.0).contains(&candidate) {
                continue;
            }
            let log_ratio = log_ratio(candidate as usize);
            // u − 1/u ≤ 2 ln u ≤ u(4 − u) − 3, so the logarithm is seldom needed.
            let surely = u * (4.0 - u) - 3.0 <= log_ratio;
            if surely || (u * (u - log_ratio) < 1.0 && 2.0 * u.ln() <= log_ratio) {
                return candidate as usize;
            }
        }
    }

    /// Fills `table`, row by row, as a random pairing with these totals would: each cell from its
    /// law given the cells before it, as in Patefield (1981).
    pub fn table(&self, stream: &mut Stream, rows: &[u32], columns: &[u32], table: &mut Vec<u32>) {
        table.clear();
        table.resize((rows.len() - 1) * columns.len(), 0);
        // The last row holds what is left of each column.
        table.extend_from_slice(columns);
        let (drawn, left) = table.split_at_mut((rows.len() - 1) * columns.len());
        let mut unplaced: usize = rows.iter().map(|&count| count as usize).sum();
        for (row, &row_total) in drawn.chunks_exact_mut(columns.len()).zip(rows) {
            let mut pool = unplaced;
            let mut wanted = row_total as usize;
            unplaced -= wanted;
            for (cell, left) in row.iter_mut().zip(&mut *left) {
                let count = self.sample(stream, pool, *left as usize, wanted);
                pool -= *left as usize;
                wanted -= count;
                *cell = count as u32;
                *left -= *cell;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ChiSquared, ContinuousCDF};
    use statrs::function::factorial::ln_binomial;

    use super::*;
    use crate::base::random::Purpose;

    #[test]
    fn samples_follow_the_hypergeometric_law_at_every_scale() {
        let cases = [
            (20, 7, 9),
            (50, 40, 45),
            (60, 25, 30),
            (1000, 13, 14),
            (1000, 900, 300),
            (1_000_000, 600, 24_000),
            (100_000_000, 40_000, 2_000_000),
        ];
        for (total, marked, taken) in cases {
            let law = Hypergeometric::new();
            let mut stream = Stream::new(1, Purpose::NullDraw, total as u64);
            let mut seen = vec![0.0; marked.min(taken) + 1];
            for _ in 0..200_000 {
                seen[law.sample(&mut stream, total, marked, taken)] += 1.0;
            }
            let ways = |n: usize, k: usize| ln_binomial(n as u64, k as u64);
            let expected = |k| {
                2e5 * (ways(marked, k) + ways(total - marked, taken - k) - ways(total, taken)).exp()
            };
            let terms: Vec<f64> = (0..seen.len())
                .filter(|&k| expected(k) > 5.0)
                .map(|k| (seen[k] - expected(k)).powi(2) / expected(k))
                .collect();
            let p = ChiSquared::new(terms.len() as f64)
                .unwrap()
                .sf(terms.iter().sum());
            assert!(
                p > 1e-3,
                "p = {p} for {taken} of {total} with {marked} marked"
            );
        }
    }

    #[test]
    fn log_factorials_are_sums_of_logarithms_in_the_table_and_beyond_it() {
        let law = Hypergeometric::new();
        let mut sum = 0.0;
        for k in 1..300 {
            sum += (k as f64).ln();
            assert!((law.log_factorial(k) - sum).abs() <= 1e-13 * sum, "{k}");
        }
    }

    #[test]
    fn a_table_keeps_its_totals() {
        let rows = [5, 0, 70_000, 995];
        let columns = [1, 30_000, 40_999];
        let mut table = Vec::new();
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        Hypergeometric::new().table(&mut stream, &rows, &columns, &mut table);
        assert!(table.chunks(3).map(|row| row.iter().sum::<u32>()).eq(rows));
        assert!(
            (0..3)
                .map(|j| table[j..].iter().step_by(3).sum::<u32>())
                .eq(columns)
        );
    }
}
