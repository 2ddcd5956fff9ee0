//! The evidence of one pair's margins in sixteen arrangements at once, each in a SIMD lane.
//!
//! It is the statistic of [`Evidence`] for rows that have no strata, rounded differently. The arrangements
//! are rotations of the rows, or tables of counts. Either way the features of one variable are first
//! summed over each class of the other, which is called the fixed one.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::contrast::Contrast;
use super::mixing::{Along, Mixing, Thetas};
use super::wheel::Wheel;
use super::{Evidence, Pooled, TrendOdds};
use crate::base::limits::Cost;
use crate::data::counts::{Circle, Classes, Frame};
use crate::data::features::{FIRST_WAVE, Features, InUse};
use crate::engine::kernel::{BATCH, Batch};
use crate::numeric::lanes::{COMBINED_AT_ONCE, combine_first};
use crate::numeric::row::{LANES, Row};

/// About what one addition of a [`Wheel`] takes, and one multiply-add of θ.
const ADDITION_NANOS: f64 = 0.35;
const PRODUCT_NANOS: f64 = 0.15;
/// The first wave alone, which ν needs.
const WAVE: InUse = InUse::only(FIRST_WAVE);

#[derive(Clone, Copy)]
struct Side<'a> {
    /// 0 for x, and 1 for y.
    axis: usize,
    classes: &'a Classes,
    features: &'a Features,
}

/// Which variable is fixed, and which has its features summed.
#[derive(Clone, Copy)]
struct Roles<'a> {
    fixed: Side<'a>,
    summed: Side<'a>,
}

impl<'a> Roles<'a> {
    /// Categories are fixed. The evidence of ordered variables is symmetric, so they take the quicker roles.
    fn new(evidence: &Evidence<'a>) -> Self {
        let classes = [evidence.crosstab.x, evidence.crosstab.y];
        let [x, y] = [0, 1].map(|axis| Side {
            axis,
            classes: classes[axis],
            features: evidence.profiles[axis].features(),
        });
        let [usual, exchanged] = [[x, y], [y, x]].map(|[fixed, summed]| Self { fixed, summed });
        if x.classes.is_ordered() && exchanged.nanos() < usual.nanos() {
            exchanged
        } else {
            usual
        }
    }

    /// About the time that θ and ν take in a batch of rotations.
    fn nanos(self) -> f64 {
        let Self { fixed, summed } = self;
        let mut additions = Wheel::additions(fixed.classes, summed.features.in_use);
        let mut products = fixed.classes.len() * summed.features.in_use.len();
        if fixed.classes.is_ordered() {
            additions += Wheel::additions(summed.classes, WAVE);
            products *= fixed.features.lanes.next_multiple_of(COMBINED_AT_ONCE);
        }
        ADDITION_NANOS * additions as f64 + PRODUCT_NANOS * products as f64
    }
}

/// What only two ordered variables need.
struct Ordered {
    /// The fixed variable's first wave, summed over each class of the other.
    waves: Vec<Row>,
    wheel: Wheel,
    thetas: Box<Thetas>,
    mixing: Box<Mixing>,
    trend: Option<TrendOdds>,
    scale: f32,
}

/// How the sums become evidence.
enum Method<'a> {
    Ordered(Ordered),
    Categories(&'a Contrast<'a>),
}

pub struct Batches<'a> {
    level: Level,
    roles: Roles<'a>,
    wheel: Wheel,
    /// For each function of the summed variable, a line of `stride` with its sum over each fixed class.
    sums: Vec<Row>,
    stride: usize,
    method: Method<'a>,
}

impl<'a> Batches<'a> {
    /// The price of one rotation, besides the mixture.
    pub fn cost_of_rotation(evidence: &Evidence) -> Cost {
        Cost::nanos(Roles::new(evidence).nanos() / BATCH as f64)
    }

    pub fn new(evidence: &'a Evidence<'a>, level: Level) -> Self {
        let roles @ Roles { fixed, summed } = Roles::new(evidence);
        let method = match &evidence.pooled {
            Pooled::Categories(contrast) => Method::Categories(contrast),
            Pooled::Ordered(_) => Method::Ordered(Ordered {
                waves: vec![Row::default(); summed.classes.len()],
                wheel: Wheel::new(summed.classes, fixed.classes, fixed.features, WAVE),
                thetas: Box::default(),
                mixing: Mixing::new(std::iter::repeat_n(summed.features, LANES)),
                trend: evidence.trend,
                scale: (evidence.crosstab.free_rows().sqrt() / evidence.crosstab.n() as f64) as f32,
            }),
        };
        let functions = summed.features.in_use;
        // An odd length keeps the lines from falling on the same places of the cache.
        let stride = fixed.classes.len() | 1;
        Self {
            level,
            roles,
            wheel: Wheel::new(fixed.classes, summed.classes, summed.features, functions),
            sums: vec![Row::default(); summed.features.lanes * stride],
            stride,
            method,
        }
    }

    /// From the sums.
    fn evidence(&mut self) -> [f64; BATCH] {
        let Self {
            roles,
            sums,
            stride,
            ..
        } = self;
        match &mut self.method {
            Method::Ordered(ordered) => {
                dispatch!(self.level, simd => ordered.evidence(simd, *roles, sums, *stride))
                    .map(f64::from)
            }
            Method::Categories(contrast) => contrast.evidence_of_batch(self.level, sums, *stride),
        }
    }
}

impl Ordered {
    #[inline(always)]
    fn evidence<S: Simd>(
        &mut self,
        simd: S,
        Roles { fixed, summed }: Roles,
        sums: &[Row],
        stride: usize,
    ) -> [f32; LANES] {
        let of_fixed = fixed.features.lanes.next_multiple_of(COMBINED_AT_ONCE);
        for k in summed.features.in_use {
            let thetas = &mut self.thetas[k][..of_fixed];
            combine_first(
                simd.level(),
                &sums[k * stride..],
                &fixed.features.rows,
                thetas,
            );
            for theta in thetas {
                (theta.load(simd) * self.scale).store_array(&mut theta.0);
            }
        }
        let along = [
            Along::new(
                simd,
                &sums[FIRST_WAVE * stride..],
                &fixed.features.neighbours,
            ),
            Along::new(simd, &self.waves, &summed.features.neighbours),
        ];
        let trend = match self.trend {
            Some(odds) => Row(self.thetas[0][0].0.map(|theta| odds.log_ratio(theta))),
            None => Row([f32::MIN; LANES]),
        };
        (self.mixing).evidence(
            simd,
            &self.thetas,
            &along,
            fixed.features,
            self.scale,
            &trend,
        )
    }
}

/// For each class of a `fixed` variable, the sum of one `function` of an `other` in sixteen `tables`.
#[inline(always)]
fn sum_tables<S: Simd>(
    simd: S,
    tables: &[Row],
    [fixed, other]: [Side; 2],
    function: usize,
    sums: &mut [Row],
) {
    // A table has a row for each class of x.
    let [across, along] = match fixed.axis {
        0 => [other.classes.len(), 1],
        _ => [1, fixed.classes.len()],
    };
    for (class, sum) in sums[..fixed.classes.len()].iter_mut().enumerate() {
        let mut total = f32x16::splat(simd, 0.0);
        for (other_class, features) in other.features.rows.iter().enumerate() {
            total += tables[class * across + other_class * along].load(simd) * features.0[function];
        }
        total.store_array(&mut sum.0);
    }
}

impl Batch for Batches<'_> {
    fn arrange(&mut self, circle: &Circle) {
        // To turn x one way is to turn y the other, which is the same way with the circle read backwards.
        let backwards = |classes: &[u32]| Vec::from_iter(classes.iter().rev().copied());
        let turn = |wheel: &mut Wheel, turning: Side| match turning.axis {
            1 => wheel.arrange(&circle.x, &circle.y),
            _ => wheel.arrange(&backwards(&circle.y), &backwards(&circle.x)),
        };
        turn(&mut self.wheel, self.roles.summed);
        if let Method::Ordered(ordered) = &mut self.method {
            turn(&mut ordered.wheel, self.roles.fixed);
        }
    }

    fn of_rotations(&mut self, first: usize) -> [f64; BATCH] {
        dispatch!(self.level, simd => {
            self.wheel.sum(simd, first, &mut self.sums, self.stride);
            if let Method::Ordered(Ordered { wheel, waves, .. }) = &mut self.method {
                wheel.sum(simd, first, waves, 0);
            }
        });
        self.evidence()
    }

    fn of_tables(&mut self, tables: &[Row]) -> [f64; BATCH] {
        let Roles { fixed, summed } = self.roles;
        dispatch!(self.level, simd => {
            for k in summed.features.in_use {
                sum_tables(simd, tables, [fixed, summed], k, &mut self.sums[k * self.stride..]);
            }
            if let Method::Ordered(Ordered { waves, .. }) = &mut self.method {
                sum_tables(simd, tables, [summed, fixed], FIRST_WAVE, waves);
            }
        });
        self.evidence()
    }
}
