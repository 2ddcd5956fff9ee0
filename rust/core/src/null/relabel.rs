//! The null of `association`: the same classes, paired at random.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::hypergeometric::Hypergeometric;
use super::sampler::shift;
use super::tables;
use super::within::Within;
use crate::counts::{Draw, Joint, slots};
use crate::error::Result;
use crate::limits::Cost;
use crate::options::{Null, Options};
use crate::random::{Purpose, Stream, mix};
use crate::runtime::Runtime;
use crate::simd::Level;
use crate::statistic::{Evidence, Profile, Stratified};

/// What one cell of a directly drawn table costs, in shuffled rows.
const ROWS_PER_CELL: usize = 32;
const NANOS_PER_ROW: f64 = 2.0;
/// Draws are shared out among threads in batches that take about this long.
const BATCH_NANOS: f64 = 1e6;

/// Samples without ties pick one of this many sets of draws, which a table then makes only once. The
/// sets' chance errors put the level of 5% off by about 0.02 points.
const SETS: usize = 1024;
/// No more draws of a set are kept.
const MOST_KEPT: usize = 10_000;

/// The evidence in the first draws of each set, for untied samples of one size.
pub struct Sets {
    n: usize,
    sets: Vec<Mutex<Vec<f32>>>,
}

impl Sets {
    pub fn new(n: usize) -> Self {
        Self {
            n,
            sets: (0..SETS).map(|_| Mutex::default()).collect(),
        }
    }
}

enum Way {
    /// The y classes, to be dealt to one x class after another.
    Shuffle(Vec<u32>),
    Tables(Hypergeometric),
    Within(Within),
    /// The place in a draw and the y class of each row, in order of time.
    Shift([Vec<u32>; 2]),
}

pub struct Relabelling<'a> {
    pub joint: &'a Joint<'a>,
    evidence: Evidence<'a>,
    way: Way,
    /// It depends on the sample, so that the chance errors of one set of draws are not everyone's.
    seed: u64,
    /// Which of the [`SETS`] it draws, if it has no ties.
    set: Option<usize>,
    kept: Option<&'a Sets>,
    /// The sample's evidence, less what rounding could take from a draw of the same table.
    pub observed: f64,
}

/// A draw in order of x class, and the same in order of set.
type Draws = [Draw; 2];

impl<'a> Relabelling<'a> {
    pub fn new(joint: &'a Joint<'a>, profiles: [&'a Profile; 2], options: &Options) -> Self {
        let (x, y, mut sample) = (joint.x, joint.y, Draws::default());
        let stratified = joint.strata.map(|strata| Stratified::new(joint, strata));
        let evidence = Evidence::new(joint, profiles, stratified.as_ref());
        let way = if let Some(strata) = stratified {
            let within = Within::new(&strata, &x.sizes);
            within.pair(&mut sample, |count| count - 1);
            Way::Within(within)
        } else if options.null == Null::Shift {
            Way::Shift([slots(&x.sizes, &x.of_row), y.of_row.clone()])
        } else if joint.n() > ROWS_PER_CELL * (x.len() - 1) * (y.len() - 1) {
            Way::Tables(Hypergeometric::new(joint.n()))
        } else {
            let mut labels = Vec::with_capacity(joint.n());
            for (class, &size) in (0..).zip(&y.sizes) {
                labels.resize(labels.len() + size as usize, class);
            }
            Way::Shuffle(labels)
        };
        if let Way::Tables(_) = way {
            sample[0].table.resize(x.len() * y.len(), 0);
            for cell in &joint.cells {
                sample[0].table[cell.x * y.len() + cell.y] = cell.count;
            }
        } else if joint.strata.is_none() {
            sample[0].pairing.reserve(joint.n());
            for cell in &joint.cells {
                sample[0]
                    .pairing
                    .extend(std::iter::repeat_n(cell.y as u32, cell.count as usize));
            }
        }
        let observed = evidence.evaluator(Level::detect())(&sample[0], &sample[1]);
        let fingerprint = joint.fingerprint();
        let is_plain =
            x.is_untied && y.is_untied && matches!(way, Way::Shuffle(_) | Way::Tables(_));
        let set = is_plain.then_some(fingerprint as usize % SETS);
        Self {
            joint,
            way,
            seed: mix(options.rng, set.map_or(fingerprint, |set| set as u64)),
            set,
            kept: None,
            observed: observed - Evidence::ROUNDING * (1.0 + observed.abs()),
            evidence,
        }
    }

    /// Takes its draws from `sets`, if they are the same.
    pub fn sharing(self, sets: &'a Sets) -> Self {
        Self {
            kept: Some(sets).filter(|sets| self.set.is_some() && sets.n == self.joint.n()),
            ..self
        }
    }

    pub fn is_shared(&self) -> bool {
        self.kept.is_some()
    }

    /// Whether every pairing of the rows, within any strata, is as likely as any other.
    pub fn is_exchangeable(&self) -> bool {
        !matches!(self.way, Way::Shift(_))
    }

    pub fn cost_of_draw(&self) -> Cost {
        let (x, y) = (self.joint.x.len(), self.joint.y.len());
        let rows = match self.way {
            Way::Tables(_) => ROWS_PER_CELL * x * y,
            Way::Shuffle(_) => self.joint.n(),
            Way::Within(..) | Way::Shift(_) => 3 * self.joint.n(),
        } as f64;
        Cost {
            nanos: NANOS_PER_ROW * rows + 8.0 * x as f64 + 150.0,
            bytes: 3.0 * rows,
        }
    }

    fn draw(&self, index: usize, draws: &mut Draws) {
        let (stream, joint) = (
            &mut Stream::new(self.seed, Purpose::NullDraw, index as u64),
            self.joint,
        );
        match &self.way {
            Way::Shuffle(labels) => {
                draws[0].pairing.clone_from(labels);
                stream.deal(&mut draws[0].pairing, joint.x.sizes[0] as usize);
            }
            Way::Tables(law) => {
                law.table(stream, &joint.x.sizes, &joint.y.sizes, &mut draws[0].table)
            }
            Way::Within(within) => {
                let mut stream = stream.clone();
                within.pair(draws, |count| stream.below(count));
            }
            Way::Shift(series) => shift(series, &series[1], stream, &mut draws[0].pairing),
        }
    }

    /// The function that counts how many of some numbered draws reach the sample's evidence.
    pub fn counter<'c>(
        &'c self,
        runtime: &'c Runtime,
    ) -> impl FnMut(Range<usize>) -> Result<usize> + 'c {
        let serial = move || {
            let mut scratch = None;
            move |index: usize| {
                let fresh = || (self.evidence.evaluator(Level::detect()), Draws::default());
                let (evaluate, draws) = scratch.get_or_insert_with(fresh);
                self.draw(index, draws);
                evaluate(&draws[0], &draws[1])
            }
        };
        let (mut value, each) = (serial(), self.cost_of_draw());
        let batch = (BATCH_NANOS / each.nanos).ceil() as usize;
        move |indices| {
            if let Some((kept, set)) = self.kept.zip(self.set).filter(|_| indices.end <= MOST_KEPT)
            {
                let mut values = kept.sets[set]
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner);
                for index in values.len()..indices.end {
                    runtime.advance(0)?;
                    values.push(value(index) as f32);
                }
                return Ok(values[indices]
                    .iter()
                    .filter(|&&value| f64::from(value) >= self.observed)
                    .count());
            }
            if indices.len() <= 2 * batch {
                runtime.advance(indices.len())?;
                return Ok(indices
                    .filter(|&index| value(index) >= self.observed)
                    .count());
            }
            let counts = runtime.quiet().map_with(
                indices.len().div_ceil(batch),
                each.repeated(batch),
                serial,
                |value, k| {
                    let start = indices.start + k * batch;
                    runtime.advance(batch.min(indices.end - start))?;
                    Ok((start..indices.end.min(start + batch))
                        .filter(|&index| value(index) >= self.observed)
                        .count())
                },
            )?;
            Ok(counts.iter().sum())
        }
    }

    /// The chance of reaching the sample's evidence and the number of cases that it is summed over,
    /// if those are few. Each is a table or, with strata, an order of the rows.
    pub fn enumerate(&self, limit: usize, runtime: &Runtime) -> Result<Option<(f64, usize)>> {
        let (rows, columns) = (&self.joint.x.sizes, &self.joint.y.sizes);
        let (mut evaluate, mut draws) =
            (self.evidence.evaluator(Level::detect()), Draws::default());
        let (mut chance, mut cases) = (0.0, 0);
        match &self.way {
            Way::Shift(_) => return Ok(None),
            Way::Within(within) => {
                let Some(orders) = within.count(limit) else {
                    return Ok(None);
                };
                for mut digits in 0..orders {
                    within.pair(&mut draws, |count| {
                        let digit = digits % count;
                        digits /= count;
                        digit
                    });
                    cases += usize::from(evaluate(&draws[0], &draws[1]) >= self.observed);
                    runtime.advance(0)?;
                }
                (chance, cases) = (cases as f64 / orders as f64, orders);
            }
            // Most 2×2 tables are too unlikely to be looked at, however many there are.
            _ if rows.len() * columns.len() > 4
                && !tables::are_few(rows, columns, limit as f64) =>
            {
                return Ok(None);
            }
            _ => tables::for_each(rows, columns, &mut |table, of_table| {
                table.clone_into(&mut draws[0].table);
                chance += of_table * f64::from(evaluate(&draws[0], &draws[1]) >= self.observed);
                cases += 1;
                runtime.advance(0).is_ok()
            }),
        }
        runtime.advance(0)?;
        Ok(Some((chance.min(1.0), cases)))
    }
}
