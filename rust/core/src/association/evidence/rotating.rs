//! The evidence in rotations of the rows, by whichever [wheel](super::wheel) takes the least work.

use fearless_simd::{Level, dispatch};

use super::batch::{Batch, Margins, Roles, Side};
use super::wheel::{CountingWheel, SummingWheel};
use crate::base::limits::Cost;
use crate::data::counts::Circle;
use crate::data::features::{FIRST_WAVE, InUse};
use crate::engine::kernel::{BATCH, Rotator};
use crate::numeric::row::Row;

/// About what a multiply-add of sixteen lanes takes. An addition of a wheel takes as long as two, since
/// what it reads is not aligned.
const PRODUCT_NANOS: f64 = 0.35;
const PRODUCTS_PER_ADDITION: usize = 2;
/// The first wave alone, which ν needs.
const WAVE: InUse = InUse::only(FIRST_WAVE);

/// A way to rotate, and the multiply-adds that it takes for a batch.
struct Plan<'a> {
    roles: Roles<'a>,
    /// If the tables are counted: the fixed variable, and the turning one.
    counting: Option<[Side<'a>; 2]>,
    work: usize,
}

impl<'a> Plan<'a> {
    fn cheapest(margins: Margins<'a>) -> Self {
        let [summing, counting] = [Self::summing(margins), Self::counting(margins)];
        if counting.work < summing.work {
            counting
        } else {
            summing
        }
    }

    fn summing(margins: Margins<'a>) -> Self {
        let work = |roles: Roles| {
            let Roles { grouping, summed } = roles;
            let mut additions = SummingWheel::additions(grouping.classes, summed.features.in_use);
            if roles.are_ordered() {
                additions += SummingWheel::additions(summed.classes, WAVE);
            }
            PRODUCTS_PER_ADDITION * additions + roles.products_from_sums()
        };
        let roles = Roles::cheapest(margins, work);
        Self {
            roles,
            counting: None,
            work: work(roles),
        }
    }

    fn counting(margins: Margins<'a>) -> Self {
        let [x, y] = margins.sides;
        let additions =
            |[fixed, turning]: &[Side; 2]| CountingWheel::additions(fixed.classes, turning.classes);
        let sides = std::cmp::min_by_key([x, y], [y, x], additions);
        let roles = Roles::cheapest(margins, Roles::products_from_tables);
        Self {
            roles,
            counting: Some(sides),
            work: PRODUCTS_PER_ADDITION * additions(&sides) + roles.products_from_tables(),
        }
    }
}

enum Wheels<'a> {
    Summing {
        of_features: SummingWheel,
        /// For ν, if the variables are ordered.
        of_wave: Option<SummingWheel>,
    },
    Counting {
        wheel: CountingWheel,
        /// The fixed variable, and the turning one.
        sides: [Side<'a>; 2],
        tables: Vec<Row>,
    },
}

pub struct Rotating<'a> {
    wheels: Wheels<'a>,
    batch: Batch<'a>,
}

impl<'a> Rotating<'a> {
    /// The price of one rotation, besides the mixture.
    pub fn cost(margins: Margins) -> Cost {
        Cost::nanos(PRODUCT_NANOS * (Plan::cheapest(margins).work / BATCH) as f64)
    }

    pub fn new(margins: Margins<'a>, level: Level) -> Self {
        let Plan {
            roles, counting, ..
        } = Plan::cheapest(margins);
        let Roles { grouping, summed } = roles;
        let summing = |fixed: Side, turning: Side, functions| {
            SummingWheel::new(fixed.classes, turning.classes, turning.features, functions)
        };
        let wheels = match counting {
            Some(sides @ [fixed, turning]) => Wheels::Counting {
                wheel: CountingWheel::new(fixed.classes, turning.classes),
                sides,
                tables: vec![Row::default(); fixed.classes.len() * turning.classes.len()],
            },
            None => Wheels::Summing {
                of_features: summing(grouping, summed, summed.features.in_use),
                of_wave: roles.are_ordered().then(|| summing(summed, grouping, WAVE)),
            },
        };
        Self {
            wheels,
            batch: Batch::new(margins, roles, level),
        }
    }
}

/// Shows `arrange` the classes of the fixed variable and of the `turning` one in a `circle`. To turn y one
/// way is to turn x the other, which is the same way in a circle that is read backwards.
fn turn(circle: &Circle, turning: Side, arrange: impl FnOnce(&[u32], &[u32])) {
    let backwards = |classes: &[u32]| Vec::from_iter(classes.iter().rev().copied());
    match turning.axis {
        1 => arrange(&circle.x, &circle.y),
        _ => arrange(&backwards(&circle.y), &backwards(&circle.x)),
    }
}

impl Rotator for Rotating<'_> {
    fn arrange(&mut self, circle: &Circle) {
        let Roles { grouping, summed } = self.batch.roles;
        match &mut self.wheels {
            Wheels::Summing {
                of_features,
                of_wave,
            } => {
                turn(circle, summed, |fixed, turning| {
                    of_features.arrange(fixed, turning)
                });
                if let Some(wheel) = of_wave {
                    turn(circle, grouping, |fixed, turning| {
                        wheel.arrange(fixed, turning)
                    });
                }
            }
            Wheels::Counting { wheel, sides, .. } => {
                turn(circle, sides[1], |fixed, turning| {
                    wheel.arrange(fixed, turning)
                });
            }
        }
    }

    fn values(&mut self, first: usize) -> [f64; BATCH] {
        let batch = &mut self.batch;
        match &mut self.wheels {
            Wheels::Summing {
                of_features,
                of_wave,
            } => {
                let sum = |wheel: &SummingWheel, sums: &mut [Row], stride| {
                    dispatch!(batch.level, simd => wheel.sum(simd, first, sums, stride));
                };
                sum(of_features, &mut batch.sums, batch.stride);
                if let Some(wheel) = of_wave {
                    sum(wheel, &mut batch.waves, 0);
                }
                batch.of_sums()
            }
            Wheels::Counting {
                wheel,
                sides: [fixed, turning],
                tables,
            } => {
                let strides = fixed.strides(*turning);
                dispatch!(batch.level, simd => wheel.count(simd, first, tables, strides));
                batch.of_tables(tables)
            }
        }
    }
}
