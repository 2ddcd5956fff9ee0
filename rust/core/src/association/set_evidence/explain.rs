//! How strongly two sets depend, how much of each the other explains, and which columns carry that.

use super::parts::RANK;
use super::side::Side;
use crate::association::evidence::combine;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{Greedy, dot, function, products};

/// Each set's index is fitted to the other's so many times.
const ROUNDS: usize = 3;
/// The share explained of a larger set is that of so many of its parts, evenly spread.
const MOST_TARGETS: usize = 64;
/// A column is named if it has this share of all that is fitted, unless more than so many do.
const NAMED: (f64, usize) = (0.04, 6);
/// Many small trends count as a share if together they are so many deviations above chance.
const CLEAR: f64 = 3.0;

pub struct Explanation {
    /// A function of each set, chosen to correlate most.
    pub indices: [Vec<f32>; 2],
    /// Their correlation, less what choosing them adds; and as it is.
    pub strength: f64,
    pub fitted: f64,
    /// What the first set explains of the second's columns on average, and the reverse.
    pub shares: [f64; 2],
    /// The columns of each set that carry the dependence, by number; none if it is spread over many.
    pub carriers: [Vec<usize>; 2],
}

/// About the largest χ² that chance gives among so many functions, and a little more.
fn price(count: usize) -> f64 {
    2.0 * (count as f64).ln() + 4.0
}

fn count(side: &Side) -> usize {
    side.parts.len() * side.products().start / side.width + side.pairs.len()
}

/// The share of `target` that many small trends explain together, if it is clearly above 0.
fn diffuse(side: &Side, target: &[f32]) -> f64 {
    let n = target.len() as f64;
    let total = f64::from(dot(target, target)).max(1e-9);
    let mut index = vec![0.0; target.len()];
    let mut squares = 0.0;
    for (tile, mask) in side.tiles.iter().zip(&side.masks) {
        let thetas = products(tile, target);
        let weights: [f32; LANES] = std::array::from_fn(|k| thetas.0[k] * mask.0[k]);
        squares += f64::from(dot(&weights, &weights));
        (index.iter_mut().zip(tile)).for_each(|(sum, row)| *sum += dot(&row.0, &weights));
    }
    // Columns that are alike count the same trend several times.
    let overlap = (f64::from(dot(&index, &index)) / n / squares.max(1e-9)).max(1.0);
    let excess = squares / total - side.own as f64;
    match excess > CLEAR * (2.0 * side.own as f64 * overlap).sqrt() {
        true => (excess / n / (overlap - side.own as f64 / n).max(1.0)).min(1.0),
        false => 0.0,
    }
}

/// The two functions, by index, that correlate most, and their χ².
fn best_pair([x, y]: [&Side; 2], runtime: &Runtime) -> Result<([usize; 2], f64)> {
    let level = Level::detect().portable();
    let n = x.rows();
    let each = runtime.map(
        x.tiles.len(),
        Cost::nanos(3.0 * (n * y.tiles.len()) as f64),
        |a| {
            let mut thetas = [Row::default(); LANES];
            let mut best = ([0; 2], 0.0);
            for (b, tile) in y.tiles.iter().enumerate() {
                combine(level, tile, &x.tiles[a], &mut thetas);
                for (k, theta) in thetas.iter().flat_map(|row| row.0).enumerate() {
                    let chi_square = f64::from(theta).powi(2) / n as f64;
                    let indices = [a * LANES + k / LANES, b * LANES + k % LANES];
                    best = if chi_square > best.1 {
                        (indices, chi_square)
                    } else {
                        best
                    };
                }
            }
            Ok(best)
        },
    )?;
    Ok(each.into_iter().fold(
        ([0; 2], 0.0),
        |best, of| if of.1 > best.1 { of } else { best },
    ))
}

fn carriers(side: &Side, terms: &[(usize, f64)]) -> Vec<usize> {
    let total: f64 = terms.iter().map(|term| term.1).sum();
    let mut gains = std::collections::BTreeMap::<usize, f64>::new();
    let mut of_all = 0.0;
    for &(index, gain) in terms {
        let sources = side.sources(index);
        of_all += gain * f64::from(sources.is_empty());
        sources
            .into_iter()
            .for_each(|source| *gains.entry(source).or_default() += gain);
    }
    let mut named = Vec::from_iter(gains.into_iter().filter(|of| of.1 >= NAMED.0 * total));
    named.sort_by(|a, b| b.1.total_cmp(&a.1));
    named.retain(|_| 2.0 * of_all < total);
    named
        .iter()
        .map(|of| of.0)
        .filter(|_| named.len() <= NAMED.1)
        .collect()
}

impl Explanation {
    pub fn new(sides: [&Side; 2], runtime: &Runtime) -> Result<Self> {
        let n = sides[0].rows() as f64;
        let runtime = runtime.quiet();
        let counts = sides.map(count);
        let mut shares = [0.0; 2];
        let mut largest = 0.0f64;
        let mut terms = [Vec::new(), Vec::new()];
        for axis in 0..2 {
            let own = sides[axis];
            let other = sides[1 - axis];
            let targets = Vec::from_iter(
                other.parts[..other.own]
                    .iter()
                    .step_by(other.own.div_ceil(MOST_TARGETS)),
            );
            let fits = runtime.map(
                targets.len(),
                Cost::nanos(4.0 * n * own.tiles.len() as f64),
                |k| {
                    let fit = Greedy::new(
                        &own.tiles,
                        &targets[k].values(RANK),
                        price(counts[axis] * targets.len()),
                    );
                    let share = fit.share() + (1.0 - fit.explained) * diffuse(own, &fit.residuals);
                    Ok((share, fit.terms))
                },
            )?;
            let weights = || targets.iter().map(|part| f64::from(part.weight));
            for ((share, own_terms), weight) in fits.into_iter().zip(weights()) {
                shares[axis] += share * weight / weights().sum::<f64>();
                largest = largest.max(share);
                terms[axis].extend(own_terms);
            }
        }
        let (first, chi_square) = best_pair(sides, &runtime)?;
        let mut indices = [0, 1].map(|axis| function(&sides[axis].tiles, first[axis]));
        let bar = price(counts[0] * counts[1]);
        let mut fit = chi_square / n;
        let mut chances = [(1.0 - fit) * bar * bar / chi_square.max(bar) / n, 0.0, 0.0];
        let mut own_terms =
            first.map(|index| Vec::from_iter((chi_square > bar).then_some((index, fit))));
        for axis in (0..2 * ROUNDS)
            .map(|round| round % 2)
            .filter(|_| chi_square > bar)
        {
            runtime.advance(0)?;
            let target = &indices[1 - axis];
            let found = Greedy::new(&sides[axis].tiles, target, price(counts[axis]));
            if !found.terms.is_empty() {
                indices[axis] = target
                    .iter()
                    .zip(&found.residuals)
                    .map(|(value, e)| value - e)
                    .collect();
                fit = found.explained;
                chances[1 + axis] = found.chance;
                own_terms[axis] = found.terms;
            }
        }
        let strength = (fit - chances.iter().sum::<f64>())
            .max(largest)
            .clamp(0.0, 1.0)
            .sqrt();
        Ok(Self {
            indices,
            strength,
            fitted: fit.sqrt().clamp(strength, 1.0),
            shares,
            carriers: [0, 1]
                .map(|axis| carriers(sides[axis], &[&terms[axis][..], &own_terms[axis]].concat())),
        })
    }
}
