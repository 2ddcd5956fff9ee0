//! Adaptive multilevel splitting.
//!
//! A population of pairings is repeatedly cut to the half with the larger statistic, refilled with
//! copies, and stirred by moves that stay above the cut. Each round halves the null probability
//! that the population stands for.

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::Purpose;
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::kernel::{Context, Evaluator};
use crate::engine::null::Simulation;
use crate::engine::pvalue::{NullTable, largest_first, reaches};

/// The first round is a plain table of this many draws.
pub const FIRST_ROUND: usize = 9999;

pub struct Splitting<'a> {
    pub simulation: &'a Simulation<'a>,
    pub ingredient: usize,
    pub runtime: &'a Runtime,
    pub population: usize,
    /// The moves that each member tries in a round.
    pub moves: usize,
}

/// A draw, behind its value.
type Member = (f64, Draw);

pub fn numbered(population: &[Member]) -> Vec<(f64, usize)> {
    population.iter().map(|member| member.0).zip(0..).collect()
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
        let mut ranked = self.first_round(table, floor)?;
        let rounds = self.rounds(floor);
        let mut population = Vec::new();
        let mut points = Vec::new();
        let mut chance = 1.0;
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
            let parents = self.take(&ranked[..kept], &mut population)?;
            population = self.breed(&parents, cut, round)?;
            ranked = numbered(&population);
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
        let values = table.draws[self.ingredient..]
            .iter()
            .step_by(self.simulation.width());
        Ok(values.take(FIRST_ROUND).copied().zip(0..).collect())
    }

    fn check_affordable(&self, rounds: usize) -> Result<()> {
        let simulation = self.simulation;
        let frame = &self.simulation.sampler.frame;
        let pairs = frame.price_of_table().map_or(frame.n(), |_| 0);
        let draws = simulation
            .cost_of_draw()
            .repeated(rounds * self.population * self.moves);
        let what = || format!("the far tail of {}", simulation.describe());
        let remedy = "turn far_tail off, or use method integral with grid auto";
        (draws + Cost::bytes((6 * self.population * pairs) as f64)).check(what, remedy)
    }

    fn evaluator(&self) -> Evaluator<'_> {
        self.simulation.statistic.kernels[self.ingredient]
            .evaluator_of_draws(Context::new(self.runtime))
    }

    /// `count` plain draws with their values, of which number k comes from stream `index(k)`.
    pub fn plain(
        &self,
        purpose: Purpose,
        count: usize,
        index: &(dyn Fn(usize) -> usize + Sync),
    ) -> Result<Vec<Member>> {
        let simulation = self.simulation;
        let sampler = &self.simulation.sampler;
        let each = simulation.cost_of_draw();
        let scratch = || self.evaluator();
        (self.runtime.quiet()).map_with(count, each, scratch, |evaluate, k| {
            let mut draw = Draw::default();
            sampler.draw(&mut simulation.stream(purpose, index(k)), &mut draw);
            if sampler.frame.price_of_table().is_some() {
                draw.pairing = Vec::new();
            }
            Ok((evaluate(&draw), draw))
        })
    }

    /// The `chosen` members of a `population`, which in the first round has to be drawn again.
    pub fn take(&self, chosen: &[(f64, usize)], population: &mut [Member]) -> Result<Vec<Member>> {
        if population.is_empty() {
            let count = chosen.len().min(self.population);
            return self.plain(Purpose::NullDraw, count, &|k| chosen[k].1);
        }
        Ok(Vec::from_iter(
            chosen
                .iter()
                .map(|&(_, k)| std::mem::take(&mut population[k])),
        ))
    }

    /// A full population of copies of `parents`, each moved about above `cut`.
    pub fn breed(&self, parents: &[Member], cut: f64, round: usize) -> Result<Vec<Member>> {
        let simulation = self.simulation;
        let sampler = &self.simulation.sampler;
        let each = simulation.cost_of_draw().repeated(self.moves);
        let scratch = || (self.evaluator(), Draw::default());
        (self.runtime).map_with(self.population, each, scratch, |scratch, index| {
            let (evaluate, proposal) = scratch;
            let mut stream = simulation.stream(Purpose::FarTail, round * self.population + index);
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
            Ok((value, draw))
        })
    }
}
