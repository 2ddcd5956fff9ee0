//! Sums over the classes of one variable, as the rows of another are rotated against it.
//!
//! The rows stand in a circle. Rotation r pairs the row at place i of the *fixed* variable with that at
//! place i + r of the *turning* one. So what a row meets in sixteen rotations lies side by side in memory,
//! and is added to sixteen sums in one step.

use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::data::counts::Classes;
use crate::data::features::{Features, InUse};
use crate::numeric::row::{LANES, Row};

/// Features are summed over so many rows at a time, which keeps the rounding small however long a class is.
const SHORT_SUM: usize = 32;
/// They are summed over one arc of the circle after another, whose four lines fit the first cache. An arc is
/// longer if its classes would otherwise have fewer rows than the second number.
const ARC: usize = 1536;
const LEAST_RUN: usize = 16;
/// A number of 32 bits counts so many classes, each in a byte.
const COUNTERS: usize = 4;
const MOST_COUNTED: usize = u8::MAX as usize;

/// Where the classes of the fixed variable stand in the circle, which is cut into arcs.
struct Places {
    /// In each arc, the places of one class after another.
    places: Vec<u32>,
    /// Those of one class in one arc, for every class but the largest.
    runs: Vec<(usize, Range<usize>)>,
    classes: usize,
    /// It is passed over, since its sums are what the others leave.
    largest: usize,
}

impl Places {
    fn new(fixed: &Classes) -> Self {
        Self {
            places: Vec::new(),
            runs: Vec::new(),
            classes: fixed.len(),
            largest: fixed.largest(),
        }
    }

    /// The rows that are not passed over.
    fn visited(fixed: &Classes) -> usize {
        fixed.n() - fixed.sizes[fixed.largest()] as usize
    }

    /// Takes in the class at each place, for arcs of this `length`.
    fn arrange(&mut self, classes: &[u32], length: usize) {
        self.places.resize(classes.len(), 0);
        self.runs.clear();
        let mut next = vec![0; self.classes];
        for (first, arc) in (0..).step_by(length).zip(classes.chunks(length)) {
            next.fill(0);
            for &class in arc {
                next[class as usize] += 1;
            }
            let mut start = first;
            for (class, next) in next.iter_mut().enumerate() {
                let end = start + *next;
                if class != self.largest && end > start {
                    self.runs.push((class, start..end));
                }
                *next = start;
                start = end;
            }
            for (place, &class) in (first as u32..).zip(arc) {
                self.places[next[class as usize]] = place;
                next[class as usize] += 1;
            }
        }
    }

    /// Each run's class and places.
    #[inline(always)]
    fn runs(&self) -> impl Iterator<Item = (usize, &[u32])> {
        (self.runs.iter()).map(|(class, run)| (*class, &self.places[run.clone()]))
    }
}

/// A number for each class of the turning variable, laid out along the circle.
struct Line<T> {
    of_class: Vec<T>,
    /// That of each place, and then of the first sixteen again.
    values: Vec<T>,
}

impl<T: Copy> Line<T> {
    fn new(of_class: impl Iterator<Item = T>) -> Self {
        Self {
            of_class: of_class.collect(),
            values: Vec::new(),
        }
    }

    /// Takes in the class at each of sixteen places or more.
    fn arrange(&mut self, classes: &[u32]) {
        self.values.clear();
        self.values.reserve(classes.len() + LANES);
        let of_class = &self.of_class[..];
        (self.values).extend(classes.iter().map(|&class| of_class[class as usize]));
        self.values.extend_from_within(..LANES);
    }
}

/// The place that is so many `steps` on from a `place`, in a circle of `n`.
#[inline(always)]
fn turned(place: u32, steps: usize, n: usize) -> usize {
    let place = place as usize + steps;
    // Taking n from a place that is not beyond the last wraps to a huge number.
    place.min(place.wrapping_sub(n))
}

/// One feature of the turning variable.
struct Feature {
    /// Its lane among the features.
    function: usize,
    line: Line<f32>,
    /// Its sum over all the rows.
    total: f32,
}

/// Sums features of the turning variable.
pub struct SummingWheel {
    places: Places,
    features: Vec<Feature>,
}

impl SummingWheel {
    /// For some `functions` among the `features` of a `turning` variable.
    pub fn new(fixed: &Classes, turning: &Classes, features: &Features, functions: InUse) -> Self {
        let feature = |function: usize| {
            let line = Line::new(features.rows.iter().map(|row| row.0[function]));
            let classes = line.of_class.iter().zip(&turning.sizes);
            let parts = classes.map(|(&value, &size)| f64::from(value) * f64::from(size));
            Feature {
                function,
                total: parts.sum::<f64>() as f32,
                line,
            }
        };
        Self {
            places: Places::new(fixed),
            features: functions.map(feature).collect(),
        }
    }

    /// The additions that sixteen rotations take.
    pub fn additions(fixed: &Classes, functions: InUse) -> usize {
        (Places::visited(fixed) + fixed.len()) * functions.len()
    }

    /// Takes in the class of each variable at each place.
    pub fn arrange(&mut self, fixed: &[u32], turning: &[u32]) {
        (self.places).arrange(fixed, ARC.max(LEAST_RUN * self.places.classes));
        for feature in &mut self.features {
            feature.line.arrange(turning);
        }
    }

    /// Works out the sums in the sixteen rotations from the `first` on. Those of function k over class c
    /// go to `sums[k·stride + c]`.
    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, first: usize, sums: &mut [Row], stride: usize) {
        // Several features share the work of finding each place.
        let (fours, rest) = self.features.as_chunks::<4>();
        for features in fours {
            self.sum_some(simd, features, first, sums, stride);
        }
        for features in rest.as_chunks::<1>().0 {
            self.sum_some(simd, features, first, sums, stride);
        }
    }

    #[inline(always)]
    fn sum_some<S: Simd, const N: usize>(
        &self,
        simd: S,
        features: &[Feature; N],
        first: usize,
        sums: &mut [Row],
        stride: usize,
    ) {
        let n = self.places.places.len();
        let zero = f32x16::splat(simd, 0.0);
        let lines = features.each_ref().map(|of| &of.line.values[..n + LANES]);
        let starts = features.each_ref().map(|of| of.function * stride);
        for start in starts {
            sums[start..][..self.places.classes].fill(Row::default());
        }
        for (class, places) in self.places.runs() {
            for places in places.chunks(SHORT_SUM) {
                let mut short = [zero; N];
                for &place in places {
                    let place = turned(place, first, n);
                    for k in 0..N {
                        short[k] += f32x16::from_slice(simd, &lines[k][place..place + LANES]);
                    }
                }
                for k in 0..N {
                    let sum = &mut sums[starts[k] + class];
                    (sum.load(simd) + short[k]).store_array(&mut sum.0);
                }
            }
        }
        for (feature, start) in features.iter().zip(starts) {
            let sums = &mut sums[start..][..self.places.classes];
            let mut left = f32x16::splat(simd, feature.total);
            for sum in &*sums {
                left -= sum.load(simd);
            }
            left.store_array(&mut sums[self.places.largest].0);
        }
    }
}

/// Counts the classes of the turning variable. If those are few, that takes far fewer additions.
pub struct CountingWheel {
    places: Places,
    /// Each has a 1 in the byte of the class, for four classes. The last class has what those leave.
    lines: Vec<Line<i32>>,
    /// The sizes of the classes.
    sizes: Vec<u32>,
}

impl CountingWheel {
    pub fn new(fixed: &Classes, turning: &Classes) -> Self {
        let line = |number: usize| {
            let marker =
                |class: usize| i32::from(class / COUNTERS == number) << (8 * (class % COUNTERS));
            Line::new((0..turning.len()).map(marker))
        };
        Self {
            places: Places::new(fixed),
            lines: (0..Self::lines(turning)).map(line).collect(),
            sizes: turning.sizes.clone(),
        }
    }

    fn lines(turning: &Classes) -> usize {
        (turning.len() - 1).div_ceil(COUNTERS)
    }

    /// The additions that sixteen rotations take. Reading a count out of its byte takes about three.
    pub fn additions(fixed: &Classes, turning: &Classes) -> usize {
        Places::visited(fixed) * Self::lines(turning) + 3 * fixed.len() * turning.len()
    }

    /// Takes in the class of each variable at each place.
    pub fn arrange(&mut self, fixed: &[u32], turning: &[u32]) {
        // As one arc, each class has one run.
        self.places.arrange(fixed, fixed.len());
        for line in &mut self.lines {
            line.arrange(turning);
        }
    }

    /// Works out the `tables` of the sixteen rotations from the `first` on. The cell of a fixed class c and
    /// a turning class t is at `c·across + t·along`.
    #[inline(always)]
    pub fn count<S: Simd>(
        &self,
        simd: S,
        first: usize,
        tables: &mut [Row],
        [across, along]: [usize; 2],
    ) {
        let n = self.places.places.len();
        let last = self.sizes.len() - 1;
        let largest = self.places.largest * across;
        for (turning, &size) in self.sizes.iter().enumerate() {
            tables[largest + turning * along] = Row([size as f32; LANES]);
        }
        for (fixed, places) in self.places.runs() {
            let mut left = f32x16::splat(simd, places.len() as f32);
            let mut enter = |turning: usize, counts: f32x16<S>| {
                counts.store_array(&mut tables[fixed * across + turning * along].0);
                let of_largest = &mut tables[largest + turning * along];
                (of_largest.load(simd) - counts).store_array(&mut of_largest.0);
            };
            for (number, line) in self.lines.iter().enumerate() {
                let line = &line.values[..n + LANES];
                let mut counts = [i32x16::splat(simd, 0); COUNTERS];
                for places in places.chunks(MOST_COUNTED) {
                    let mut bytes = i32x16::splat(simd, 0);
                    for &place in places {
                        let place = turned(place, first, n);
                        bytes += i32x16::from_slice(simd, &line[place..place + LANES]);
                    }
                    for (byte, counts) in counts.iter_mut().enumerate() {
                        *counts += (bytes >> (8 * byte as u32)) & i32::from(u8::MAX);
                    }
                }
                for (turning, counts) in (COUNTERS * number..last).zip(counts) {
                    let counts = f32x16::float_from(counts);
                    left -= counts;
                    enter(turning, counts);
                }
            }
            enter(last, left);
        }
    }
}
