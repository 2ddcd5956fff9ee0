//! Adaptive multilevel splitting.
//!
//! A population of pairings is repeatedly cut to the half with the larger statistic, refilled with
//! copies, and stirred by moves that stay above the cut. Each round halves the null probability
//! that the population stands for.

use crate::counts::Draw;
use crate::error::Result;
use crate::limits::Cost;
use crate::null::Simulation;
use crate::pvalue::{NullTable, reaches};
use crate::random::Purpose;
use crate::runtime::Runtime;

/// The first round is a plain table of this many draws.
pub const FIRST_ROUND: usize = 9999;

pub struct Splitting<'a> {
    pub simulation: &'a Simulation,
    pub ingredient: usize,
    pub runtime: &'a Runtime,
    pub population: usize,
    /// The moves that each member tries in a round.
    pub moves: usize,
}

pub fn largest_first(ranked: &mut [(f64, usize)]) {
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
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
    pub fn descend(&self, table: &NullTable, floor: f64, until: f64) -> Result<Vec<f64>> {
        let (mut ranked, rounds) = (self.first_round(table, floor)?, self.rounds(floor));
        let (mut population, mut points, mut chance) = (Vec::new(), Vec::new(), 1.0);
        for round in 0.. {
            largest_first(&mut ranked);
            let values: Vec<f64> = ranked.iter().map(|&(value, _)| value).collect();
            let kept = survivors(&values, (self.population / 2).min(values.len() - 1));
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
                0 => self.redraw(&ranked[..kept.min(self.population)])?,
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

    fn rounds(&self, floor: f64) -> usize {
        (self.population as f64 / 2.0 / FIRST_ROUND as f64 / floor)
            .log2()
            .ceil() as usize
    }

    /// The values of the first draws of `table` with their numbers, unless going on to `floor` would
    /// take too long.
    pub fn first_round(&self, table: &NullTable, floor: f64) -> Result<Vec<(f64, usize)>> {
        self.check_affordable(self.rounds(floor))?;
        self.runtime
            .begin("far-tail draws", self.rounds(floor) * self.population);
        let values = table.draws()[self.ingredient..]
            .iter()
            .step_by(self.simulation.width());
        Ok(values.take(FIRST_ROUND).copied().zip(0..).collect())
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
            bytes: (6 * self.population * pairs) as f64,
        };
        let what = || format!("the far tail of {}", simulation.recipe.describe());
        (simulation
            .cost_of_draw()
            .repeated(rounds * self.population * self.moves)
            + population)
            .check(
                what,
                "turn far_tail off, or use method integral with grid auto",
            )
    }

    /// The draws behind some values of the first round.
    pub fn redraw(&self, chosen: &[(f64, usize)]) -> Result<Vec<(f64, Draw)>> {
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
    pub fn breed(
        &self,
        parents: &[(f64, Draw)],
        cut: f64,
        round: usize,
    ) -> Result<Vec<(f64, Draw)>> {
        let Self {
            simulation,
            ingredient,
            runtime,
            ..
        } = *self;
        let sampler = simulation.sampler();
        let mut children = vec![(0.0, Draw::default()); self.population];
        let scratch = || {
            (
                simulation.evaluator_of_draws(ingredient, runtime),
                Draw::default(),
            )
        };
        let each = simulation.cost_of_draw().repeated(self.moves);
        runtime.fill(
            &mut children,
            1,
            each,
            scratch,
            |(evaluate, proposal), index, child| {
                let mut stream =
                    simulation.stream(Purpose::FarTail, round * self.population + index);
                // Copies are spread evenly; any left over go to parents picked at random.
                let evenly = index < self.population - self.population % parents.len();
                let parent = if evenly {
                    index % parents.len()
                } else {
                    stream.below(parents.len())
                };
                let (mut value, mut draw) = parents[parent].clone();
                for _ in 0..self.moves {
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
