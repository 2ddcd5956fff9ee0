//! Sums of one variable's features over the classes of another, as the rows of the first are rotated.
//!
//! The rows stand in a circle. Rotation r pairs the row at place i of the fixed variable with that at
//! place i + r of the turning one. So what a row meets in sixteen rotations lies side by side in memory,
//! and is added to sixteen sums in one step.

use fearless_simd::{f32x16, prelude::*};

use crate::data::counts::Classes;
use crate::data::features::{Features, InUse};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::running;

/// Sums are taken over so many rows at a time, which keeps their rounding small however long a class is.
const SHORT_SUM: usize = 32;

/// One feature of the turning variable.
struct Line {
    function: usize,
    /// Its value on each class.
    of_class: Vec<f32>,
    /// Its sum over all the rows.
    total: f32,
    /// Its value at each place, and then again at the first few.
    values: Vec<f32>,
}

pub struct Wheel {
    lines: Vec<Line>,
    /// Where each class of the fixed variable starts among the `places`, and where the last one ends.
    starts: Vec<u32>,
    /// The largest of those classes, whose sums are what the others leave.
    largest: usize,
    /// The places of one class after another.
    places: Vec<u32>,
}

impl Wheel {
    /// For some `functions` among the `features` of a `turning` variable.
    pub fn new(fixed: &Classes, turning: &Classes, features: &Features, functions: InUse) -> Self {
        let line = |function: usize| {
            let of_class = Vec::from_iter(features.rows.iter().map(|row| row.0[function]));
            let classes = of_class.iter().zip(&turning.sizes);
            let parts = classes.map(|(&value, &size)| f64::from(value) * f64::from(size));
            Line {
                function,
                total: parts.sum::<f64>() as f32,
                of_class,
                values: Vec::new(),
            }
        };
        Self {
            lines: functions.map(line).collect(),
            starts: running(fixed.sizes.iter().copied()),
            largest: fixed.largest(),
            places: Vec::new(),
        }
    }

    /// The additions that sixteen rotations take.
    pub fn additions(fixed: &Classes, functions: InUse) -> usize {
        (fixed.n() - fixed.sizes[fixed.largest()] as usize) * functions.len()
    }

    /// Takes in the class of each variable at each place. There are at least sixteen places.
    pub fn arrange(&mut self, fixed: &[u32], turning: &[u32]) {
        self.places.resize(fixed.len(), 0);
        let mut next = self.starts.clone();
        for (place, &class) in (0..).zip(fixed) {
            self.places[next[class as usize] as usize] = place;
            next[class as usize] += 1;
        }
        for Line {
            of_class, values, ..
        } in &mut self.lines
        {
            values.clear();
            values.reserve(turning.len() + LANES);
            values.extend(turning.iter().map(|&class| of_class[class as usize]));
            values.extend_from_within(..LANES);
        }
    }

    /// Works out the sums in the sixteen rotations from the `first` on. Those of function k over class c
    /// go to `sums[k·stride + c]`.
    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, first: usize, sums: &mut [Row], stride: usize) {
        // Several lines share the work of finding each place.
        let (fours, rest) = self.lines.as_chunks::<4>();
        let (twos, rest) = rest.as_chunks::<2>();
        for lines in fours {
            self.sum_lines(simd, lines, first, sums, stride);
        }
        for lines in twos {
            self.sum_lines(simd, lines, first, sums, stride);
        }
        for lines in rest.as_chunks::<1>().0 {
            self.sum_lines(simd, lines, first, sums, stride);
        }
    }

    #[inline(always)]
    fn sum_lines<S: Simd, const N: usize>(
        &self,
        simd: S,
        lines: &[Line; N],
        first: usize,
        sums: &mut [Row],
        stride: usize,
    ) {
        let n = self.places.len();
        let zeros = [f32x16::splat(simd, 0.0); N];
        let values = lines.each_ref().map(|line| &line.values[..n + LANES]);
        let mut of_others = zeros;
        for (class, ends) in self.starts.windows(2).enumerate() {
            if class == self.largest {
                continue;
            }
            let mut of_class = zeros;
            for places in self.places[ends[0] as usize..ends[1] as usize].chunks(SHORT_SUM) {
                let mut short = zeros;
                for &place in places {
                    let turned = place as usize + first;
                    // A place beyond the last is one of the first. Any other would wrap to a huge number.
                    let turned = turned.min(turned.wrapping_sub(n));
                    for k in 0..N {
                        short[k] += f32x16::from_slice(simd, &values[k][turned..turned + LANES]);
                    }
                }
                for k in 0..N {
                    of_class[k] += short[k];
                }
            }
            for k in 0..N {
                of_class[k].store_array(&mut sums[lines[k].function * stride + class].0);
                of_others[k] += of_class[k];
            }
        }
        for (line, of_others) in lines.iter().zip(of_others) {
            let left = f32x16::splat(simd, line.total) - of_others;
            left.store_array(&mut sums[line.function * stride + self.largest].0);
        }
    }
}
