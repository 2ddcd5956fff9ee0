//! All the functions of one set of columns.

use std::ops::Range;

use super::parts::{BEND, Part, RANK, TREND, WAVE};
use crate::base::error::Result;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::numeric::neighbours::Near;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{Tile, add_multiple, dot, moments, standardize, tile};

/// The cosines from the third on that each part has.
const WAVES: usize = 6;
/// Only a set of up to so many parts has waves, and products of two parts. In a larger one, the search
/// would cost more power and time than it gains.
const MOST_WAVY: usize = 62;
const MOST_PAIRED: usize = 24;
/// The prior share of each of the two parts that are made from the whole set.
const DERIVED: f32 = 0.15;
const NEIGHBOURS: usize = 8;
const POWER_STEPS: usize = 24;
/// The log prior of a lane that holds no function.
pub const NEVER: f32 = -1e30;

pub struct Side {
    /// The columns' parts, and then the distance from the centre and the first principal component.
    pub parts: Vec<Part>,
    /// The number of the first kind.
    pub own: usize,
    /// The parts' trends, their bends, each of their waves, and then the products.
    pub tiles: Vec<Tile>,
    /// The tiles that one function of all the parts takes.
    pub width: usize,
    /// The two parts in each product.
    pub pairs: Vec<[usize; 2]>,
    pub skewnesses: Vec<Row>,
    /// For each part, its log prior, and 1 if it is a column's own.
    pub priors: Vec<Row>,
    pub masks: Vec<Row>,
}

fn derived(parts: &[Part]) -> Vec<Part> {
    let scores = Vec::from_iter(parts.iter().map(|of| of.values(TREND)));
    let n = parts[0].rows();
    let mut radii = vec![0.0; n];
    let mut first = scores[0].clone();
    for (values, k) in scores.iter().zip(1..) {
        (radii.iter_mut().zip(values)).for_each(|(radius, value)| *radius += value * value);
        add_multiple(&mut first, 1.0 / k as f32, values);
    }
    for _ in 0..POWER_STEPS {
        let mut next = vec![0.0; n];
        let length = dot(&first, &first).sqrt().max(1e-9);
        scores.iter().for_each(|values| {
            add_multiple(&mut next, dot(values, &first) / length / n as f32, values)
        });
        first = next;
    }
    [radii, first]
        .iter()
        .filter_map(|values| Part::derived(values))
        .collect()
}

impl Side {
    /// For rows that are in order of strata of these `sizes`.
    pub fn new(mut parts: Vec<Part>, sizes: &[u32]) -> Self {
        let own = parts.len();
        let n = parts[0].rows();
        let columns = 1 + parts
            .windows(2)
            .filter(|two| two[0].source != two[1].source)
            .count();
        if columns > 1 {
            parts.extend(derived(&parts));
        }
        let has_waves = own <= MOST_WAVY;
        let mut tiles = Vec::new();
        for function in [TREND, BEND]
            .into_iter()
            .chain((WAVE + 2..).take(WAVES * usize::from(has_waves)))
        {
            let functions =
                Vec::from_iter(parts.iter().map(|part| move |row| part.at(row, function)));
            tiles.extend(functions.chunks(LANES).map(|functions| tile(n, functions)));
        }
        let pairs =
            (0..own * usize::from(own <= MOST_PAIRED)).flat_map(|b| (0..b).map(move |a| [a, b]));
        let pairs = Vec::from_iter(pairs.filter(|&[a, b]| parts[a].source != parts[b].source));
        let all = &parts;
        let functions = Vec::from_iter(
            pairs
                .iter()
                .map(|&[a, b]| move |row| all[a].at(row, RANK) * all[b].at(row, RANK)),
        );
        tiles.extend(functions.chunks(LANES).map(|functions| tile(n, functions)));
        tiles
            .iter_mut()
            .for_each(|tile| standardize(tile, sizes, 1e-4));
        let each = (1.0 - DERIVED * (parts.len() - own) as f32) / columns as f32;
        let by_part = |value: &dyn Fn(&Part) -> f32, rest: f32| {
            Vec::from_iter(
                parts
                    .chunks(LANES)
                    .map(|parts| Row(std::array::from_fn(|k| parts.get(k).map_or(rest, value)))),
            )
        };
        Self {
            priors: by_part(
                &|part| part.source.map_or(DERIVED, |_| each * part.weight).ln(),
                NEVER,
            ),
            masks: by_part(&|part| f32::from(part.source.is_some()), 0.0),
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

    /// The tiles of products.
    pub fn products(&self) -> Range<usize> {
        self.tiles.len() - self.pairs.len().div_ceil(LANES)..self.tiles.len()
    }

    /// The lanes of a `tile` that hold a function.
    pub fn used(&self, tile: usize) -> usize {
        let left = match tile.checked_sub(self.products().start) {
            Some(tile) => self.pairs.len() - tile * LANES,
            None => self.parts.len() - tile % self.width * LANES,
        };
        left.min(LANES)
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

    /// The rows' neighbours within blocks of these `sizes`.
    pub fn near(&self, sizes: &[u32], stream: &mut Stream, runtime: &Runtime) -> Result<Near> {
        let scaled = |part: &Part| {
            Vec::from_iter((0..part.rows()).map(|row| part.at(row, RANK) * part.weight.sqrt()))
        };
        Near::new(
            &Vec::from_iter(self.parts[..self.own].iter().map(scaled)),
            sizes,
            NEIGHBOURS,
            stream,
            runtime,
        )
    }
}
