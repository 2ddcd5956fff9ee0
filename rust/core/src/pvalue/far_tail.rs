//! P-values beyond the reach of plain simulation, by adaptive multilevel splitting.
//!
//! A population of pairings is repeatedly cut to the half with the larger statistic, refilled with
//! copies, and stirred by moves that stay above the cut. Each round halves the null probability
//! that the population stands for.

use std::sync::Arc;

use super::{NullTable, PValue, PValueKind, reaches};
use crate::counts::Draw;
use crate::error::Result;
use crate::limits::Cost;
use crate::null::{NullKind, Simulation};
use crate::random::Purpose;
use crate::recipe::Blend;
use crate::runtime::Runtime;

/// The first round is a plain table of this many draws.
const FIRST_ROUND: usize = 9999;
const POPULATION: usize = 600;
const MOVES: usize = 24;
/// A p-value that rests on more draws than this is kept as it is.
const RESOLVED: f64 = 10.0;

pub struct FarTail {
    /// The smallest p-value that is reported.
    pub floor: f64,
    /// Whether many samples will use these curves, so that they are worth making whole and caching.
    pub shared: bool,
}

/// Pairs (value, chance of reaching it), in increasing order of value.
struct Curve(Vec<f64>);

impl Curve {
    fn chance_of_reaching(&self, value: f64) -> f64 {
        let points = self.0.as_chunks::<2>().0;
        let first = points.partition_point(|point| !reaches(point[0], value));
        points[first.min(points.len() - 1)][1]
    }
}

impl FarTail {
    pub const SINGLE_TEST_FLOOR: f64 = 1e-12;

    /// Replaces `pvalue`, which came from `table`, with an estimate if few draws lie behind it.
    pub fn refine(
        &self,
        (simulation, table): (&Simulation, &NullTable),
        observed: &[f64],
        pvalue: PValue,
        runtime: &Runtime,
    ) -> Result<PValue> {
        let resolved = RESOLVED / (table.len() + 1) as f64;
        if pvalue.value > resolved || table.is_exhaustive() || simulation.kind() == NullKind::Shift
        {
            return Ok(pvalue);
        }
        let estimated = |value: f64| PValue {
            value: value.min(resolved).min(1.0),
            kind: PValueKind::Estimated,
        };
        if table.len() < FIRST_ROUND {
            // The first round calibrates a blend, which the formula below does only far out.
            let first = NullTable::obtain(simulation, FIRST_ROUND, runtime)?;
            let (_, finer) = first.judge(observed);
            let finer = self.refine((simulation, &first), observed, finer, runtime)?;
            return Ok(estimated(finer.value));
        }
        let mut each = Vec::new();
        for (k, &value) in observed.iter().enumerate() {
            let plain = table.ingredient_pvalue(k, value);
            each.push(match plain > resolved {
                true => plain,
                false => self
                    .curve((simulation, table), k, value, runtime)?
                    .chance_of_reaching(value),
            });
        }
        // Far out, the ingredients seldom are extreme together, so their chances add up.
        let estimate = match &simulation.recipe.blend {
            None => each[0],
            Some(blend @ Blend::Minimum) => blend.of(each.iter().copied()) * each.len() as f64,
            Some(blend) => blend.of(each.iter().copied()),
        };
        // Three digits are more than the estimate has, and keep the distinct p-values few.
        let rounded = format!("{:.2e}", estimate.max(self.floor))
            .parse()
            .unwrap_or(estimate);
        Ok(estimated(rounded))
    }

    fn curve(
        &self,
        (simulation, table): (&Simulation, &NullTable),
        ingredient: usize,
        observed: f64,
        runtime: &Runtime,
    ) -> Result<Arc<Curve>> {
        // A blend needs each ingredient to go deeper than the floor of the whole.
        let floor = self.floor / (2 * simulation.width()) as f64;
        let key = simulation.key(FIRST_ROUND).filter(|_| self.shared);
        let key = key.map(|key| format!("{key} far_tail={ingredient} floor={floor:e}"));
        let until = if self.shared { f64::MAX } else { observed };
        runtime.cache().get_or_build(
            key,
            |points| !points.is_empty() && points.len() % 2 == 0,
            || {
                Splitting {
                    simulation,
                    ingredient,
                    runtime,
                }
                .descend(table, floor, until)
            },
            Curve,
        )
    }
}

struct Splitting<'a> {
    simulation: &'a Simulation,
    ingredient: usize,
    runtime: &'a Runtime,
}

/// How many of the `values`, largest first, are clearly above the one at `wanted`; or, if that is
/// none, how many share first place.
fn survivors(values: &[f64], wanted: usize) -> usize {
    match values.partition_point(|&value| !reaches(values[wanted], value)) {
        0 => values.partition_point(|&value| reaches(value, values[0])),
        above => above,
    }
}

impl Splitting<'_> {
    /// The points of the [`Curve`], down to the chance `floor` or up to the value `until`. Where it
    /// stops does not change the points before. The first round is the first draws of `table`.
    fn descend(&self, table: &NullTable, floor: f64, until: f64) -> Result<Vec<f64>> {
        let Self {
            simulation,
            ingredient,
            runtime,
        } = *self;
        let rounds = (POPULATION as f64 / 2.0 / FIRST_ROUND as f64 / floor)
            .log2()
            .ceil() as usize;
        self.check_affordable(rounds)?;
        let values = table.draws()[ingredient..]
            .iter()
            .step_by(simulation.width())
            .take(FIRST_ROUND);
        let mut ranked: Vec<(f64, usize)> = values.copied().zip(0..).collect();
        let (mut population, mut points, mut chance) = (Vec::new(), Vec::new(), 1.0);
        runtime.begin("far-tail draws", rounds * POPULATION);
        for round in 0.. {
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            let values: Vec<f64> = ranked.iter().map(|&(value, _)| value).collect();
            let kept = survivors(&values, (POPULATION / 2).min(values.len() - 1));
            let per_member = chance / values.len() as f64;
            // If all are equal, the largest value has been reached.
            let dropped = if kept == values.len() { kept - 1 } else { kept };
            for (index, &value) in values.iter().enumerate().skip(dropped).rev() {
                points.extend([value, per_member * (index + 1) as f64]);
            }
            chance = per_member * kept as f64;
            let cut = values[dropped];
            if kept == values.len() || chance < floor || reaches(cut, until) || round > 4 * rounds {
                break;
            }
            let parents: Vec<(f64, Draw)> = match round {
                0 => self.redraw(&ranked[..kept.min(POPULATION)])?,
                _ => ranked[..kept]
                    .iter()
                    .map(|&(_, k)| std::mem::take(&mut population[k]))
                    .collect(),
            };
            population = self.breed(&parents, cut, round)?;
            ranked = population
                .iter()
                .map(|&(value, _)| value)
                .zip(0..)
                .collect();
        }
        Ok(points)
    }

    fn check_affordable(&self, rounds: usize) -> Result<()> {
        let simulation = self.simulation;
        let pairs = if simulation.needs_pairing() {
            simulation.layout.n()
        } else {
            0
        };
        let population = Cost {
            nanos: 0.0,
            bytes: (6 * POPULATION * pairs) as f64,
        };
        let what = || format!("the far tail of {}", simulation.recipe.describe());
        (simulation
            .cost_of_draw()
            .repeated(rounds * POPULATION * MOVES)
            + population)
            .check(
                what,
                "turn far_tail off, or use method integral with grid auto",
            )
    }

    /// The draws behind some values of the first round.
    fn redraw(&self, chosen: &[(f64, usize)]) -> Result<Vec<(f64, Draw)>> {
        let sampler = self.simulation.sampler();
        self.runtime
            .quiet()
            .map(chosen.len(), self.simulation.cost_of_draw(), |k| {
                let ((value, index), mut draw) = (chosen[k], Draw::default());
                sampler.draw(
                    &mut self.simulation.stream(Purpose::NullDraw, index),
                    &mut draw,
                );
                if !self.simulation.needs_pairing() {
                    draw.pairing = Vec::new();
                }
                Ok((value, draw))
            })
    }

    /// A full population of copies of `parents`, each moved about above `cut`.
    fn breed(&self, parents: &[(f64, Draw)], cut: f64, round: usize) -> Result<Vec<(f64, Draw)>> {
        let Self {
            simulation,
            ingredient,
            runtime,
        } = *self;
        let sampler = simulation.sampler();
        let mut children = vec![(0.0, Draw::default()); POPULATION];
        let scratch = || (simulation.evaluator(ingredient, runtime), Draw::default());
        let each = simulation.cost_of_draw().repeated(MOVES);
        runtime.fill(
            &mut children,
            1,
            each,
            scratch,
            |(evaluate, proposal), index, child| {
                let mut stream = simulation.stream(Purpose::FarTail, round * POPULATION + index);
                // Copies are spread evenly; any left over go to parents picked at random.
                let evenly = index < POPULATION - POPULATION % parents.len();
                let parent = if evenly {
                    index % parents.len()
                } else {
                    stream.below(parents.len())
                };
                let (mut value, mut draw) = parents[parent].clone();
                for _ in 0..MOVES {
                    sampler.step(&mut stream, &draw, proposal);
                    let proposed = evaluate(proposal);
                    if !reaches(cut, proposed) {
                        value = proposed;
                        std::mem::swap(&mut draw, proposal);
                    }
                }
                child[0] = (value, draw);
                Ok(())
            },
        )?;
        Ok(children)
    }
}
