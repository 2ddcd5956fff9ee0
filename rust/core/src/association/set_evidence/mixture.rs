//! The hypotheses about how two sets depend, and the mixture of their likelihood ratios.
//!
//! For a function f of one set and g of the other, θ = n^−½ Σ f·g is about standard normal under
//! independence. Its square t², tempered where θ is skewed, is called the pair's energy. The evidence is
//!
//! ```text
//! ln [ Σ over pairs of functions:  prior · exp(slope · t²)           one pair correlates
//!    + Σ over kinds of pair:       prior · exp(ratio(z of Σ t²))     many correlate a little
//!    + Σ over trends and bends:    prior · exp(ratio(z of likeness)) neighbours are alike ],
//! ```
//!
//! where z is a sum in standard deviations above its mean under independence. The first line is the
//! sparse part, and the other two are the dense part.
//!
//! | Word | Meaning |
//! |---|---|
//! | Part of a set | One quantity that it holds, such as an ordered column or the indicator of a category |
//! | Trend, bend | A part's normal score, and the square of that |
//! | Wave | One of the faster cosines of a part's rank |
//! | Tile, link | One kind of function of sixteen parts; a tile of each set, taken together |
//! | Moved | The tile of a link whose rows a draw rearranges. Its functions lie across the lanes of a vector |
//! | Fixed | The tile whose rows stay. Its functions are taken one at a time, by `lane` |
//! | `place` | Which sixteen of its set's parts, or of its products, the fixed tile holds |

use fearless_simd::{f32x16, prelude::*};

use super::links::{Kind, Linked, Sums};
use super::pairs::Tiles;
use super::side::NEVER;
use super::weights::WEIGHTS;
use crate::numeric::lanes::log_sum;
use crate::numeric::row::{LANES, Row};

/// A sum's standard deviation is at least this share of 1 + |mean|. One that no draw changes, such as
/// a sum over no functions, then has a z of about 0.
const LEAST_DEVIATION: f32 = 1e-3;

/// A hypothesis that is judged by one sum. The number is the axis of the set whose bends, products or
/// trends are meant.
#[derive(Clone, Copy)]
enum Dense {
    TrendTrend,
    /// With the other set's trends.
    Bends(usize),
    /// Pairs of bends whose θ is positive.
    AgreeingBends,
    /// The other pairs of bends.
    OpposedBends,
    /// With the other set's trends.
    Products(usize),
    /// Among neighbours in the other set.
    LikeTrends(usize),
    LikeBends(usize),
}

const DENSE: [Dense; 11] = [
    Dense::TrendTrend,
    Dense::Bends(1),
    Dense::Bends(0),
    Dense::AgreeingBends,
    Dense::OpposedBends,
    Dense::Products(1),
    Dense::Products(0),
    Dense::LikeTrends(0),
    Dense::LikeTrends(1),
    Dense::LikeBends(0),
    Dense::LikeBends(1),
];
// `Terms::evidence` puts the sparse part and all of these in one row.
const _: () = assert!(DENSE.len() < LANES);

impl Dense {
    #[inline(always)]
    fn log_prior(self) -> f32 {
        match self {
            Self::TrendTrend => WEIGHTS.many_trend_trend,
            Self::Bends(_) => WEIGHTS.many_trend_bend,
            Self::AgreeingBends => WEIGHTS.many_agreeing_bends,
            Self::OpposedBends => WEIGHTS.many_opposed_bends,
            Self::Products(_) => WEIGHTS.many_trend_product,
            Self::LikeTrends(_) => WEIGHTS.neighbours_trends,
            Self::LikeBends(_) => WEIGHTS.neighbours_bends,
        }
    }
}

/// About the log likelihood ratio for a sum of squares that is `z` standard deviations high:
/// z²/2 as for a normal law, divided by 1 + z/`long_tail`. A sum below its mean gives 0.
pub fn ratio(z: f32) -> f32 {
    let z = z.max(0.0);
    0.5 * z.powi(2) / (1.0 + z / WEIGHTS.long_tail)
}

/// Gathers the terms of the mixture, link by link.
struct Gatherer<'a, S: Simd> {
    /// The log of each term of the sparse part.
    sparse: &'a mut Vec<Row>,
    /// Where the terms of the current moved tile's waves begin among those.
    first_wave: usize,
    /// The sums of energies of the [`Dense`] hypotheses, still apart for each moved lane.
    trend_trend: f32x16<S>,
    bends: [f32x16<S>; 2],
    agreeing_bends: f32x16<S>,
    opposed_bends: f32x16<S>,
    products: [f32x16<S>; 2],
}

impl<S: Simd> Gatherer<'_, S> {
    /// Each pair of trends is a sparse term, and adds to one sum.
    #[inline(always)]
    fn add_trend_trend(&mut self, tiles: &Tiles<S>) {
        for lane in 0..LANES {
            let pairs = tiles.pairs(lane);
            let terms = tiles.sparse_terms(WEIGHTS.trend_trend, pairs, tiles.prior_of_part(lane));
            self.sparse.push(terms);
            self.trend_trend += tiles.of_columns(pairs, lane);
        }
    }

    /// The same for the bends of the set on an `axis` with the other's trends.
    #[inline(always)]
    fn add_trend_bend(&mut self, tiles: &Tiles<S>, axis: usize) {
        for lane in 0..LANES {
            let pairs = tiles.pairs(lane);
            let terms = tiles.sparse_terms(WEIGHTS.trend_bend, pairs, tiles.prior_of_part(lane));
            self.sparse.push(terms);
            self.bends[axis] += tiles.of_columns(pairs, lane);
        }
    }

    /// Negating a column leaves its bend as it is, so the sign of θ has a meaning and each sign has a sum.
    #[inline(always)]
    fn add_bend_bend(&mut self, tiles: &Tiles<S>) {
        let zero = f32x16::splat(self.trend_trend.simd, 0.0);
        for lane in 0..LANES {
            let pairs = tiles.pairs(lane);
            let terms = tiles.sparse_terms(WEIGHTS.bend_bend, pairs, tiles.prior_of_part(lane));
            self.sparse.push(terms);
            let energies = tiles.of_columns(pairs, lane);
            let agree = pairs.thetas.simd_gt(0.0);
            self.agreeing_bends += agree.select(energies, zero);
            self.opposed_bends += agree.select(zero, energies);
        }
    }

    /// A trend and all the waves of a part make one sparse term, exp(slope·Σ t²). The first wave starts it.
    #[inline(always)]
    fn add_first_waves(&mut self, tiles: &Tiles<S>) {
        if tiles.place == 0 {
            self.first_wave = self.sparse.len();
        }
        for lane in 0..LANES {
            let pairs = tiles.pairs(lane);
            let terms = tiles.sparse_terms(WEIGHTS.trend_waves, pairs, tiles.prior_of_part(lane));
            self.sparse.push(terms);
        }
    }

    /// Each later wave adds its slope·t² to the log of that term.
    ///
    /// This relies on the order of `Link::all`: a moved tile meets all the first waves in a row, by
    /// `place`, and then its later waves, before the next moved tile meets any.
    #[inline(always)]
    fn add_later_waves(&mut self, tiles: &Tiles<S>) {
        let started = &mut self.sparse[self.first_wave + tiles.place * LANES..][..LANES];
        for (lane, terms) in started.iter_mut().enumerate() {
            let log_ratios = tiles.pairs(lane).energies * WEIGHTS.trend_waves.slope;
            (terms.load(log_ratios.simd) + log_ratios).store_array(&mut terms.0);
        }
    }

    /// The products of the set on an `axis` share their prior equally. Their sum is over all the other
    /// set's trends, those of the parts that are made from the whole set too.
    #[inline(always)]
    fn add_trend_product(&mut self, tiles: &Tiles<S>, axis: usize) {
        let count = tiles.fixed.pairs.len();
        let prior_of_each = -(count as f32).ln();
        for lane in 0..LANES {
            let pairs = tiles.pairs(lane);
            let is_used = tiles.place * LANES + lane < count;
            let prior = if is_used { prior_of_each } else { NEVER };
            self.sparse
                .push(tiles.sparse_terms(WEIGHTS.trend_product, pairs, prior));
            if is_used {
                self.products[axis] += pairs.energies;
            }
        }
    }

    /// The sum by which a `hypothesis` is judged.
    #[inline(always)]
    fn total(&self, hypothesis: Dense, sums: &Sums) -> f32 {
        let by_lane = match hypothesis {
            Dense::TrendTrend => self.trend_trend,
            Dense::Bends(axis) => self.bends[axis],
            Dense::AgreeingBends => self.agreeing_bends,
            Dense::OpposedBends => self.opposed_bends,
            Dense::Products(axis) => self.products[axis],
            Dense::LikeTrends(axis) => return sums.likeness_of_trends[axis],
            Dense::LikeBends(axis) => return sums.likeness_of_bends[axis],
        };
        by_lane.to_array().iter().sum()
    }
}

/// What one arrangement of the rows gives each hypothesis.
pub struct Terms {
    /// The log of the sparse part.
    sparse: f32,
    /// The sum of each of [`DENSE`].
    dense: [f32; DENSE.len()],
}

impl Terms {
    /// From the arrangement's `sums`.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, linked: &Linked, sums: &Sums, scratch: &mut Vec<Row>) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        scratch.clear();
        let mut gatherer = Gatherer {
            sparse: scratch,
            first_wave: 0,
            trend_trend: zero,
            bends: [zero; 2],
            agreeing_bends: zero,
            opposed_bends: zero,
            products: [zero; 2],
        };
        for (link, products) in linked.links.iter().zip(&sums.products) {
            let tiles = Tiles::new(simd, linked.sides, link, products);
            match link.kind {
                Kind::TrendTrend => gatherer.add_trend_trend(&tiles),
                Kind::Bends(axis) => gatherer.add_trend_bend(&tiles, axis),
                Kind::BendBend => gatherer.add_bend_bend(&tiles),
                Kind::FirstWaves => gatherer.add_first_waves(&tiles),
                Kind::LaterWaves => gatherer.add_later_waves(&tiles),
                Kind::Products(axis) => gatherer.add_trend_product(&tiles, axis),
            }
        }
        let mut dense = [0.0; DENSE.len()];
        for (total, hypothesis) in dense.iter_mut().zip(DENSE) {
            *total = gatherer.total(hypothesis, sums);
        }
        Self {
            sparse: log_sum(simd, gatherer.sparse) as f32,
            dense,
        }
    }

    /// The log of the whole mixture.
    #[inline(always)]
    pub fn evidence<S: Simd>(&self, simd: S, null: &NullMoments) -> f64 {
        let mut terms = Row([NEVER; LANES]);
        terms.0[0] = self.sparse;
        for (k, hypothesis) in DENSE.into_iter().enumerate() {
            let z = (self.dense[k] - null.means[k]) / null.deviations[k];
            terms.0[1 + k] = hypothesis.log_prior() + ratio(z);
        }
        log_sum(simd, &[terms])
    }
}

/// The mean and the standard deviation of each dense sum under independence.
#[derive(Default)]
pub struct NullMoments {
    means: [f32; DENSE.len()],
    deviations: [f32; DENSE.len()],
}

impl NullMoments {
    /// Estimated from the terms of some `pilots`, which are null draws.
    pub fn new(pilots: &[Terms]) -> Self {
        let mut moments = Self::default();
        for k in 0..DENSE.len() {
            let sums = pilots.iter().map(|pilot| pilot.dense[k]);
            let mean = sums.clone().sum::<f32>() / pilots.len() as f32;
            let squares: f32 = sums.map(|sum| (sum - mean).powi(2)).sum();
            let deviation = (squares / (pilots.len() - 1) as f32).sqrt();
            moments.means[k] = mean;
            moments.deviations[k] = deviation.max(LEAST_DEVIATION * (1.0 + mean.abs()));
        }
        moments
    }
}

#[cfg(test)]
mod tests {
    use super::super::links::Link;
    use super::super::parts::Part;
    use super::super::side::{Function, Side};
    use super::super::weights::OnePair;
    use super::*;
    use crate::base::random::{Purpose, Stream};
    use crate::base::runtime::Runtime;
    use crate::data::counts::Classes;
    use crate::data::profile::Profile;
    use crate::data::ranks::Variable;
    use fearless_simd::{Level, dispatch};

    const ROWS: usize = 90;

    /// A function of the rows, with its log prior and whether it is that of a column's own part.
    struct Literal {
        values: Vec<f64>,
        log_prior: f64,
        is_own: bool,
    }

    /// Columns with many ties at 0, so that their functions are skewed.
    fn side(columns: usize, stream: &mut Stream) -> Side {
        let mut parts = Vec::new();
        for source in 0..columns {
            let values = (0..ROWS).map(|_| (stream.uniform() - 0.4).max(0.0));
            let variable = Variable::new("", values).unwrap();
            parts.extend(Part::of(source, &Profile::new(Classes::new(&variable))));
        }
        Side::new(parts, &[ROWS as u32])
    }

    /// The functions of one kind, with the rows in this `order`.
    fn functions(side: &Side, function: Function, order: &[u32]) -> Vec<Literal> {
        let mut all = Vec::new();
        for tile in (0..side.tiles.len()).filter(|&tile| side.function(tile) == function) {
            for lane in 0..side.used(tile) {
                let value = |&row: &u32| f64::from(side.tiles[tile][row as usize].0[lane]);
                let is_product = function == Function::Product;
                all.push(Literal {
                    values: order.iter().map(value).collect(),
                    log_prior: match function {
                        Function::Product => -(side.pairs.len() as f64).ln(),
                        _ => side.priors[side.place(tile)].0[lane].into(),
                    },
                    is_own: is_product || all.len() < side.own,
                });
            }
        }
        all
    }

    /// θ, and its energy.
    fn theta(f: &Literal, g: &Literal) -> (f64, f64) {
        let n = ROWS as f64;
        let third = |of: &Literal| of.values.iter().map(|v| v.powi(3)).sum::<f64>() / n;
        let theta = crate::numeric::vectors::dot(&f.values, &g.values) / n.sqrt();
        let skewness = third(f) * third(g) / n.sqrt();
        (
            theta,
            theta.powi(2) / (1.0 + (skewness * theta).max(0.0) / 3.0),
        )
    }

    fn literal_sparse(of: &dyn Fn(usize, Function) -> Vec<Literal>) -> f64 {
        use Function::{Bend, Product, Trend, Wave};
        let sum = |hypothesis: OnePair, fs: Vec<Literal>, lists: &[Vec<Literal>]| {
            let mut sum = 0.0;
            for f in &fs {
                for (k, g) in lists[0].iter().enumerate() {
                    let energy: f64 = lists.iter().map(|gs| theta(f, &gs[k]).1).sum();
                    let prior = f64::from(hypothesis.log_prior) + f.log_prior + g.log_prior;
                    sum += (prior + f64::from(hypothesis.slope) * energy).exp();
                }
            }
            sum
        };
        let mut total = sum(WEIGHTS.trend_trend, of(0, Trend), &[of(1, Trend)])
            + sum(WEIGHTS.bend_bend, of(0, Bend), &[of(1, Bend)]);
        for (a, b) in [(0, 1), (1, 0)] {
            let waves = Vec::from_iter((0..6).map(|k| of(b, Wave(k))));
            total += sum(WEIGHTS.trend_bend, of(a, Trend), &[of(b, Bend)])
                + sum(WEIGHTS.trend_waves, of(a, Trend), &waves)
                + sum(WEIGHTS.trend_product, of(a, Trend), &[of(b, Product)]);
        }
        total.ln()
    }

    /// The sum of the energies of the pairs whose θ `counts`.
    fn literal_energy(fs: &[Literal], gs: &[Literal], counts: fn(f64) -> bool) -> f64 {
        let pairs = fs.iter().flat_map(|f| gs.iter().map(|g| theta(f, g)));
        pairs.filter(|of| counts(of.0)).map(|of| of.1).sum()
    }

    #[test]
    fn each_term_is_that_of_its_formula() {
        use Function::{Bend, Product, Trend};
        let stream = &mut Stream::new(1, Purpose::Sets, 0);
        // Seventeen columns take two tiles for each function, and a single one has no products.
        for columns in [[3, 2], [17, 1], [7, 17]] {
            let [x, y] = columns.map(|count| side(count, stream));
            let sides = [&x, &y];
            let runtime = Runtime::default();
            let linked = Linked {
                sides,
                near: sides.map(|of| of.near(&[ROWS as u32], stream, &runtime).unwrap()),
                links: Link::all(sides),
            };
            let identity = Vec::from_iter(0..ROWS as u32);
            let mut order = identity.clone();
            stream.shuffle(&mut order);
            let inverse = crate::numeric::vectors::scattered(&order, 0..);
            let mut sums = Sums::default();
            let scratch = &mut Vec::new();
            linked.add_up(Level::new(), 0..ROWS, &order, scratch, &mut sums);
            let terms = dispatch!(Level::new(), simd => Terms::new(simd, &linked, &sums, scratch));

            let of = |axis: usize, kind| functions(sides[axis], kind, [&identity, &order][axis]);
            assert!((f64::from(terms.sparse) - literal_sparse(&of)).abs() < 1e-3);
            let own = |axis, kind| Vec::from_iter(of(axis, kind).into_iter().filter(|f| f.is_own));
            let likeness = |axis: usize, kind| {
                let mut sum = 0.0;
                for f in &functions(sides[axis], kind, [&inverse, &order][axis])[..columns[axis]] {
                    for (row, value) in f.values.iter().enumerate() {
                        let neighbours = linked.near[1 - axis].of(row);
                        for (&other, weight) in neighbours.iter().zip(WEIGHTS.nearness) {
                            sum += f64::from(weight) * value * f.values[other as usize];
                        }
                    }
                }
                sum
            };
            for (hypothesis, found) in DENSE.into_iter().zip(terms.dense) {
                let any = |_| true;
                let expected = match hypothesis {
                    Dense::TrendTrend => literal_energy(&own(0, Trend), &own(1, Trend), any),
                    Dense::Bends(k) => literal_energy(&own(k, Bend), &own(1 - k, Trend), any),
                    Dense::AgreeingBends => {
                        literal_energy(&own(0, Bend), &own(1, Bend), |theta| theta > 0.0)
                    }
                    Dense::OpposedBends => {
                        literal_energy(&own(0, Bend), &own(1, Bend), |theta| theta < 0.0)
                    }
                    Dense::Products(k) => literal_energy(&of(k, Product), &of(1 - k, Trend), any),
                    Dense::LikeTrends(k) => likeness(k, Trend),
                    Dense::LikeBends(k) => likeness(k, Bend),
                };
                assert!(
                    (f64::from(found) - expected).abs() < 1e-2,
                    "{found} {expected}"
                );
            }
        }
    }

    #[test]
    fn the_ratio_is_normal_near_the_mean_and_half_that_at_the_long_tail() {
        assert_eq!(ratio(-2.0), 0.0);
        assert!((ratio(0.01) / 0.5e-4 - 1.0).abs() < 0.01);
        assert_eq!(ratio(WEIGHTS.long_tail), WEIGHTS.long_tail.powi(2) / 4.0);
    }
}
