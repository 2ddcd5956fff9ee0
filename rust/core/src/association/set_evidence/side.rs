//! All the functions of one set of columns.
//!
//! Each part of the set has a trend, a bend and some waves, and each two parts of different columns have
//! a product. Every function has mean 0 in each stratum, and variance 1 or else 0. They are stored in
//! tiles of sixteen, so that one kind of function of sixteen parts is worked on at once.

use std::ops::Range;

use super::parts::{BEND, Part, RANK, TREND, WAVE};
use super::weights::NEIGHBOURS;
use crate::base::error::Result;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::numeric::neighbours::Near;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{Tile, add_multiple, dot, moments, standardize, tile};

/// A part's waves are so many cosines, from the third on. The first two are much like its trend and bend.
const WAVES: usize = 6;
const THIRD_COSINE: usize = WAVE + 2;
/// Only a set of up to so many parts has waves. In a larger one, the search would cost more power and
/// time than it gains. With the two derived parts, they fill four tiles.
const MOST_PARTS_WITH_WAVES: usize = 62;
/// The same for products, whose number grows as the square.
const MOST_PARTS_WITH_PRODUCTS: usize = 24;
/// The prior share of each of the two parts that are made from the whole set. The columns keep most.
const DERIVED_PRIOR: f32 = 0.15;
/// The steps of power iteration for the first principal component. Where they do not settle it, no
/// component stands out and any mixture of the largest serves as well.
const POWER_STEPS: usize = 24;
/// A function that the strata leave less variance than this is rounding error, and becomes 0.
const LEAST_VARIANCE: f32 = 1e-4;
/// The log prior of a lane that holds no function.
pub const NEVER: f32 = -1e30;

/// The kind of function that a tile holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    /// A part's normal score.
    Trend,
    /// The square of that.
    Bend,
    /// A cosine. The slowest has the number 0.
    Wave(usize),
    /// The product of the ranks of two parts.
    Product,
}

pub struct Side {
    /// The columns' own parts, and then the derived ones: the distance from the centre and the first
    /// principal component.
    pub parts: Vec<Part>,
    /// The number of the columns' own parts.
    pub own: usize,
    /// The parts' trends, their bends, each of their waves, and then the products.
    pub tiles: Vec<Tile>,
    /// The number of tiles that one function of all the parts takes.
    pub width: usize,
    /// The two parts in each product.
    pub pairs: Vec<[usize; 2]>,
    /// For each tile, the third moment of each function.
    pub skewnesses: Vec<Row>,
    /// For each part, the log of its prior share of the set.
    pub priors: Vec<Row>,
    /// For each part, 1 if it is a column's own and otherwise 0.
    pub masks: Vec<Row>,
}

/// Each row's squared distance from the centre, in normal `scores`.
fn squared_radii(scores: &[Vec<f32>]) -> Vec<f32> {
    let mut radii = vec![0.0; scores[0].len()];
    for values in scores {
        for (radius, value) in radii.iter_mut().zip(values) {
            *radius += value * value;
        }
    }
    radii
}

/// A multiple of the first principal component of some `scores`, by power iteration.
fn first_component(scores: &[Vec<f32>]) -> Vec<f32> {
    let n = scores[0].len();
    // The weights of the start are unequal, so that opposite columns do not cancel.
    let mut component = scores[0].clone();
    for (values, k) in scores.iter().zip(1..) {
        add_multiple(&mut component, 1.0 / k as f32, values);
    }
    for _ in 0..POWER_STEPS {
        let mut next = vec![0.0; n];
        let length = dot(&component, &component).sqrt().max(1e-9);
        for values in scores {
            let loading = dot(values, &component) / length / n as f32;
            add_multiple(&mut next, loading, values);
        }
        component = next;
    }
    component
}

/// The parts that are made from all these `parts` together, unless they are constant.
fn derived(parts: &[Part]) -> Vec<Part> {
    let scores = Vec::from_iter(parts.iter().map(|part| part.values(TREND)));
    [squared_radii(&scores), first_component(&scores)]
        .iter()
        .filter_map(|values| Part::derived(values))
        .collect()
}

/// Each two of the `parts` that belong to different columns.
fn pairs_of(parts: &[Part]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for (b, second) in parts.iter().enumerate() {
        for (a, first) in parts[..b].iter().enumerate() {
            if first.source != second.source {
                pairs.push([a, b]);
            }
        }
    }
    pairs
}

/// The tiles of so many `waves` of the `parts` after their trends and bends, and then of the `pairs`.
fn tiles_of(parts: &[Part], waves: usize, pairs: &[[usize; 2]]) -> Vec<Tile> {
    let n = parts[0].rows();
    let mut tiles = Vec::new();
    let cosines = THIRD_COSINE..THIRD_COSINE + waves;
    for lane in [TREND, BEND].into_iter().chain(cosines) {
        let functions = Vec::from_iter(parts.iter().map(|part| move |row| part.at(row, lane)));
        tiles.extend(functions.chunks(LANES).map(|sixteen| tile(n, sixteen)));
    }
    let product = |&[a, b]: &[usize; 2]| move |row| parts[a].at(row, RANK) * parts[b].at(row, RANK);
    let products = Vec::from_iter(pairs.iter().map(product));
    tiles.extend(products.chunks(LANES).map(|sixteen| tile(n, sixteen)));
    tiles
}

/// A `value` for each of the `parts`, in rows that are filled up with a `filler`.
fn by_part(parts: &[Part], value: impl Fn(&Part) -> f32, filler: f32) -> Vec<Row> {
    let mut rows = vec![Row([filler; LANES]); parts.len().div_ceil(LANES)];
    for (number, part) in parts.iter().enumerate() {
        rows[number / LANES].0[number % LANES] = value(part);
    }
    rows
}

impl Side {
    /// For `parts` that are in order of their columns, and rows in order of strata of these `sizes`.
    pub fn new(mut parts: Vec<Part>, sizes: &[u32]) -> Self {
        let own = parts.len();
        let columns = parts.chunk_by(|a, b| a.source == b.source).count();
        let pairs = if own <= MOST_PARTS_WITH_PRODUCTS {
            pairs_of(&parts)
        } else {
            Vec::new()
        };
        if columns > 1 {
            parts.extend(derived(&parts));
        }
        let waves = if own <= MOST_PARTS_WITH_WAVES {
            WAVES
        } else {
            0
        };
        let mut tiles = tiles_of(&parts, waves, &pairs);
        for tile in &mut tiles {
            standardize(tile, sizes, LEAST_VARIANCE);
        }
        // The columns share equally what the derived parts leave, and a column's parts by their weights.
        let of_column = (1.0 - DERIVED_PRIOR * (parts.len() - own) as f32) / columns as f32;
        let log_prior = |part: &Part| match part.source {
            Some(_) => (of_column * part.weight).ln(),
            None => DERIVED_PRIOR.ln(),
        };
        Self {
            priors: by_part(&parts, log_prior, NEVER),
            masks: by_part(&parts, |part| f32::from(part.source.is_some()), 0.0),
            skewnesses: tiles.iter().map(|tile| moments(tile, 3)).collect(),
            width: parts.len().div_ceil(LANES),
            parts,
            own,
            tiles,
            pairs,
        }
    }

    pub fn rows(&self) -> usize {
        self.parts[0].rows()
    }

    /// The tiles of trends.
    pub fn trends(&self) -> Range<usize> {
        0..self.width
    }

    /// The tiles of bends.
    pub fn bends(&self) -> Range<usize> {
        self.width..2 * self.width
    }

    /// The tiles of products.
    pub fn products(&self) -> Range<usize> {
        self.tiles.len() - self.pairs.len().div_ceil(LANES)..self.tiles.len()
    }

    /// The kind of function that a `tile` holds.
    pub fn function(&self, tile: usize) -> Function {
        if self.trends().contains(&tile) {
            Function::Trend
        } else if self.bends().contains(&tile) {
            Function::Bend
        } else if self.products().contains(&tile) {
            Function::Product
        } else {
            Function::Wave((tile - self.bends().end) / self.width)
        }
    }

    /// Which sixteen of the parts, or of the products, a `tile` holds.
    #[inline]
    pub fn place(&self, tile: usize) -> usize {
        match tile.checked_sub(self.products().start) {
            Some(among_products) => among_products,
            None => tile % self.width,
        }
    }

    /// The number of lanes of a `tile` that hold a function.
    pub fn used(&self, tile: usize) -> usize {
        let count = if self.products().contains(&tile) {
            self.pairs.len()
        } else {
            self.parts.len()
        };
        (count - self.place(tile) * LANES).min(LANES)
    }

    /// The columns that function number `index` is made of; none if it is made from them all.
    pub fn sources(&self, index: usize) -> Vec<usize> {
        let parts = match index.checked_sub(LANES * self.products().start) {
            Some(product) => self.pairs[product].to_vec(),
            None => vec![index % (LANES * self.width)],
        };
        parts
            .into_iter()
            .filter_map(|part| self.parts[part].source)
            .collect()
    }

    /// The rows' neighbours within blocks of these `sizes`, by the ranks of the columns' own parts. Each
    /// column counts equally in the distance, however many parts it has.
    pub fn near(&self, sizes: &[u32], stream: &mut Stream, runtime: &Runtime) -> Result<Near> {
        let scaled = |part: &Part| {
            Vec::from_iter((0..part.rows()).map(|row| part.at(row, RANK) * part.weight.sqrt()))
        };
        let coordinates = Vec::from_iter(self.parts[..self.own].iter().map(scaled));
        Near::new(&coordinates, sizes, NEIGHBOURS, stream, runtime)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Purpose;
    use crate::data::counts::Classes;
    use crate::data::profile::Profile;
    use crate::data::ranks::Variable;

    /// Some ordered columns of 60 rows, and then one of three categories.
    fn side(ordered: usize) -> Side {
        let mut stream = Stream::new(0, Purpose::Sets, 0);
        let mut random = || Variable::new("", (0..60).map(|_| stream.uniform())).unwrap();
        let mut columns = Vec::from_iter((0..ordered).map(|_| random()));
        let labels = Variable::new("", (0..60u32).map(|row| u64::from(row % 3))).unwrap();
        columns.push(labels.unordered());
        let parts = |(k, of)| Part::of(k, &Profile::new(Classes::new(of)));
        Side::new(
            columns.iter().enumerate().flat_map(parts).collect(),
            &[20, 40],
        )
    }

    #[test]
    fn the_priors_of_the_parts_add_up_to_one() {
        for ordered in [0, 2, 30] {
            let priors = side(ordered).priors;
            let total: f32 = priors.iter().flat_map(|row| row.0).map(f32::exp).sum();
            assert!((total - 1.0).abs() < 1e-5, "{total}");
        }
    }

    #[test]
    fn categories_of_one_column_have_no_product() {
        let side = side(2);
        assert_eq!(side.pairs.len(), 1 + 2 * 3);
        let first = LANES * side.products().start;
        assert_eq!(side.sources(first), [0, 1]);
        assert_eq!(side.sources(first + 6), [1, 2]);
    }

    #[test]
    fn the_first_component_is_the_sum_of_two_columns_that_agree() {
        // The third is orthogonal to both.
        let scores = [
            vec![1.0, 1.0, -1.0, -1.0],
            vec![1.4, 0.2, -0.2, -1.4],
            vec![1.0, -1.0, -1.0, 1.0],
        ];
        let component = first_component(&scores);
        for (found, expected) in component.iter().zip([1.0, 0.5, -0.5, -1.0]) {
            assert!((found / component[0] - expected).abs() < 1e-4);
        }
    }
}
