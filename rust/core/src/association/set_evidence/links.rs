//! Which functions of one set are correlated with which of the other, and the sums that this takes.
//!
//! The functions lie in tiles of sixteen, so the work is done for a tile of each set at a time. Such a
//! pair of tiles is a link. Trends are linked to everything, and bends also to bends.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::side::{Function, Side};
use super::weights::WEIGHTS;
use crate::numeric::lanes::{COMBINED_AT_ONCE, combine_first};
use crate::numeric::neighbours::Near;
use crate::numeric::row::{LANES, Row};

/// The functions that a link pairs. Those with a number belong to the set on that axis, and are paired
/// with the trends of the other set.
#[derive(Clone, Copy)]
pub enum Kind {
    TrendTrend,
    BendBend,
    Bends(usize),
    /// The slowest wave of each part.
    FirstWaves,
    /// Any faster one.
    LaterWaves,
    Products(usize),
}

/// A tile of one set, whose rows are rearranged, and a tile of the other set, whose rows stay.
pub struct Link {
    /// The axis of the first set: 0 for x and 1 for y.
    pub moved_axis: usize,
    /// It holds trends or bends.
    pub moved_tile: usize,
    pub fixed_tile: usize,
    pub kind: Kind,
}

impl Link {
    /// Those of one moved tile are together. Waves come in order of speed, and then of part.
    pub fn all([x, y]: [&Side; 2]) -> Vec<Self> {
        let mut links = Vec::new();
        let mut add = |moved_axis: usize, moved_tiles: Range<usize>, fixed_tiles: Range<usize>| {
            let moved = [x, y][moved_axis];
            let fixed_axis = 1 - moved_axis;
            let fixed = [x, y][fixed_axis];
            for moved_tile in moved_tiles {
                for fixed_tile in fixed_tiles.clone() {
                    let kind = match (moved.function(moved_tile), fixed.function(fixed_tile)) {
                        (Function::Bend, Function::Bend) => Kind::BendBend,
                        (Function::Bend, _) => Kind::Bends(moved_axis),
                        (_, Function::Trend) => Kind::TrendTrend,
                        (_, Function::Bend) => Kind::Bends(fixed_axis),
                        (_, Function::Wave(0)) => Kind::FirstWaves,
                        (_, Function::Wave(_)) => Kind::LaterWaves,
                        (_, Function::Product) => Kind::Products(fixed_axis),
                    };
                    links.push(Self {
                        moved_axis,
                        moved_tile,
                        fixed_tile,
                        kind,
                    });
                }
            }
        };
        add(1, y.trends(), 0..x.tiles.len());
        add(1, y.bends(), 0..x.bends().end);
        add(0, x.trends(), y.bends().end..y.tiles.len());
        links
    }
}

/// All that the evidence reads of an arrangement of the rows. The sums of blocks of rows add up.
#[derive(Clone, Default)]
pub struct Sums {
    /// For each link, Σ f·g over the rows: a row for each fixed function, and a lane for each moved one.
    pub products: Vec<[Row; LANES]>,
    /// For each axis, how alike that set's trends are in rows that are neighbours in the other set.
    pub likeness_of_trends: [f32; 2],
    /// The same for its bends.
    pub likeness_of_bends: [f32; 2],
}

impl Sums {
    pub fn add(&mut self, other: &Self) {
        self.products
            .resize(other.products.len(), Default::default());
        let rows = self.products.as_flattened_mut();
        for (sum, row) in rows.iter_mut().zip(other.products.as_flattened()) {
            *sum = sum.plus(1.0, row, 1);
        }
        for axis in 0..2 {
            self.likeness_of_trends[axis] += other.likeness_of_trends[axis];
            self.likeness_of_bends[axis] += other.likeness_of_bends[axis];
        }
    }
}

/// Two sets, with all that stays the same while their rows are paired in different ways.
pub struct Linked<'a> {
    pub sides: [&'a Side; 2],
    /// Each row's neighbours in each set, which are in its own block.
    pub near: [Near; 2],
    pub links: Vec<Link>,
}

impl Linked<'_> {
    /// Sets the `sums` to those of a block of `rows`, in which row k of x goes with row `order[k]` of y.
    /// `moved` is scratch space.
    pub fn add_up(
        &self,
        level: Level,
        rows: Range<usize>,
        order: &[u32],
        moved: &mut Vec<Row>,
        sums: &mut Sums,
    ) {
        let mut inverse = vec![0; order.len()];
        for (row, &partner) in (0..).zip(order) {
            inverse[partner as usize] = row;
        }
        sums.products.resize(self.links.len(), Default::default());
        sums.likeness_of_trends = [0.0; 2];
        sums.likeness_of_bends = [0.0; 2];
        let mut links = self.links.iter().zip(&mut sums.products).peekable();
        for (axis, order) in [(1, order), (0, &inverse)] {
            let side = self.sides[axis];
            let fixed = self.sides[1 - axis];
            for number in 0..side.bends().end {
                let tile = &side.tiles[number][rows.clone()];
                moved.clear();
                moved.extend(order.iter().map(|&row| tile[row as usize]));
                while let Some((link, products)) =
                    links.next_if(|(link, _)| link.moved_axis == axis && link.moved_tile == number)
                {
                    let factors = &fixed.tiles[link.fixed_tile][rows.clone()];
                    let used = [side.used(number), fixed.used(link.fixed_tile)];
                    multiply(level, [moved, factors], used, products);
                }
                let near = &self.near[1 - axis];
                let mask = &side.masks[number % side.width];
                let alike = dispatch!(level, simd => likeness(simd, moved, rows.start, near, mask));
                match side.function(number) {
                    Function::Trend => sums.likeness_of_trends[axis] += alike,
                    _ => sums.likeness_of_bends[axis] += alike,
                }
            }
        }
    }
}

/// Sets the `products` of a `moved` and a `fixed` tile, which have so many functions each. The fuller
/// tile lies across the lanes, so that a single column costs less than sixteen do.
fn multiply(
    level: Level,
    [moved, fixed]: [&[Row]; 2],
    used: [usize; 2],
    products: &mut [Row; LANES],
) {
    let [of_moved, of_fixed] = used.map(|count| count.next_multiple_of(COMBINED_AT_ONCE));
    if of_fixed <= of_moved {
        return combine_first(level, moved, fixed, &mut products[..of_fixed]);
    }
    let mut transposed = [Row::default(); LANES];
    combine_first(level, fixed, moved, &mut transposed[..of_moved]);
    for (lane, sums) in transposed[..of_moved].iter().enumerate() {
        for (row, sum) in products.iter_mut().zip(sums.0) {
            row.0[lane] = sum;
        }
    }
}

/// Σᵢ Σₖ wₖ·f(i)·f(the k-th neighbour of i), added up over the functions f that a `mask` keeps. The
/// `functions` are those of a block of rows that begins at `first_row`.
#[inline(always)]
fn likeness<S: Simd>(simd: S, functions: &[Row], first_row: usize, near: &Near, mask: &Row) -> f32 {
    let mut total = f32x16::splat(simd, 0.0);
    for (row, own) in (first_row..).zip(functions) {
        let mut around = f32x16::splat(simd, 0.0);
        for (&neighbour, weight) in near.of(row).iter().zip(WEIGHTS.nearness) {
            around += functions[neighbour as usize - first_row].load(simd) * weight;
        }
        total += around * own.load(simd);
    }
    (total * mask.load(simd)).to_array().iter().sum()
}
