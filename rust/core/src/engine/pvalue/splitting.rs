//! Adaptive multilevel splitting, which estimates chances too small for plain draws.
//!
//! For rising levels L₁ < L₂ < …, the chance that the statistic T is above the last is
//!
//! ```text
//! P(T > L₁) · P(T > L₂ | T > L₁) · P(T > L₃ | T > L₂) · …
//! ```
//!
//! and each factor is large enough to be counted. A round does so for one factor:
//!
//! 1. It has a population of draws from the null above the last level. In the first round those are
//!    plain draws. Later they are copies of the last survivors, each moved by some Metropolis steps.
//! 2. The next level is chosen from the population's values, as a rule at a fixed quantile.
//! 3. The members above it survive, and their share estimates the factor.
//!
//! An [`Estimator`] makes what it needs of the rounds and says when to stop, and a [`Tuning`] holds
//! the settings. Each member has a random stream of its own, so neither the threads nor the round at
//! which it stops change any round before.

use std::ops::ControlFlow;

use super::value::{Ranked, largest_first, reaches};
use crate::base::error::Result;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::kernel::{BATCH, BatchEvaluator, Context, Evaluator};
use crate::engine::null::{Proposals, Simulation};

/// No more populations than this are added to a round that has too few survivors.
const MOST_TOP_UPS: usize = 400;

/// The settings of one use of splitting. A seed's results depend on each.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub population: usize,
    /// The Metropolis steps that each member takes in a round.
    pub steps: usize,
    /// The number of members that a level aims to leave above it.
    pub survivors: usize,
    /// While a round has fewer survivors than this, another population is added to it.
    pub least_survivors: usize,
    /// The number of the first population that is drawn, which picks its random streams.
    pub first_batch: usize,
    pub resampling: Resampling,
    pub proposals: Proposals,
    /// Whether values that differ only by rounding count as equal.
    pub is_tolerant: bool,
}

/// How the survivors share the places in the next population.
#[derive(Clone, Copy)]
pub enum Resampling {
    /// Each gets as many as all can, and the rest go to survivors picked at random.
    Residual,
    /// The places are evenly spaced along the survivors, in order of their values.
    Systematic,
}

/// A threshold for the statistic.
#[derive(Clone, Copy)]
pub struct Level {
    pub value: f64,
    /// Whether reaching the value is enough to survive. Otherwise a member must be above it.
    pub is_inclusive: bool,
    /// How many of the population's largest members survive.
    pub survivors: usize,
}

/// What one round found.
pub struct Round<'a> {
    /// It is 0 for the plain draws.
    pub number: usize,
    /// The population's values, largest first, without any that were added to it.
    pub ranked: &'a [Ranked],
    pub level: f64,
    /// So many members survived, of those `tried`. Both count any that were added.
    pub survivors: usize,
    pub tried: usize,
}

/// What is made of the rounds.
pub trait Estimator {
    /// The level for a population that has these `ranked` values.
    fn next_level(&self, ranked: &[Ranked], tuning: &Tuning) -> Level {
        tuning.quantile_level(ranked)
    }

    /// Takes in a round, and says whether any other may follow.
    fn record(&mut self, round: &Round) -> ControlFlow<()>;
}

#[derive(Clone, Default)]
struct Member {
    value: f64,
    draw: Draw,
}

/// All that one round hands on to the next.
#[derive(Clone, Default)]
pub struct Survivors {
    /// There are none before the first round, or after the last.
    members: Vec<Member>,
    /// They are all above this.
    level: f64,
    /// The number of the next round.
    round: usize,
    /// The number of the next population that is drawn.
    batch: usize,
}

impl Survivors {
    /// Whether another round can follow.
    pub fn can_go_on(&self) -> bool {
        !self.members.is_empty()
    }

    /// About how many labels and counts their draws hold.
    pub fn size(&self) -> usize {
        let of_one = |member: &Member| member.draw.pairing.len() + member.draw.table.len();
        self.members.len() * self.members.first().map_or(0, of_one)
    }
}

impl Tuning {
    fn is_at_least(&self, value: f64, bar: f64) -> bool {
        if self.is_tolerant {
            reaches(value, bar)
        } else {
            value >= bar
        }
    }

    fn is_above(&self, value: f64, bar: f64) -> bool {
        !self.is_at_least(bar, value)
    }

    fn survives(&self, value: f64, level: &Level) -> bool {
        if level.is_inclusive {
            self.is_at_least(value, level.value)
        } else {
            self.is_above(value, level.value)
        }
    }

    /// The level that leaves [`Self::survivors`] of the `ranked` values above it, or fewer if there
    /// are ties. If more than that share first place, they survive, unless all the values do.
    fn quantile_level(&self, ranked: &[Ranked]) -> Level {
        let last = ranked.len() - 1;
        let quantile = ranked[self.survivors.min(last)].value;
        let mut count = ranked.partition_point(|of| self.is_above(of.value, quantile));
        if count == 0 {
            count = ranked.partition_point(|of| self.is_at_least(of.value, ranked[0].value));
        }
        Level {
            value: ranked[count.min(last)].value,
            is_inclusive: false,
            survivors: if count > last { 0 } else { count },
        }
    }

    /// Which of so many `survivors` member number `index` of the next population is a copy of.
    fn parent(&self, index: usize, survivors: usize, stream: &mut Stream) -> usize {
        let evenly_shared = self.population - self.population % survivors;
        match self.resampling {
            Resampling::Systematic => index * survivors / self.population,
            Resampling::Residual if index < evenly_shared => index % survivors,
            Resampling::Residual => stream.below(survivors),
        }
    }
}

/// Splitting for one statistic of a null.
pub struct Splitting<'a> {
    pub null: &'a Simulation<'a>,
    /// Which of the null's statistics it is.
    pub ingredient: usize,
    pub tuning: Tuning,
    pub runtime: &'a Runtime,
}

impl Splitting<'_> {
    /// Does rounds until the `estimator` stops them. `plain` is as for [`Self::start`].
    pub fn run(&self, plain: Vec<f64>, estimator: &mut dyn Estimator) -> Result<()> {
        let mut survivors = self.start(plain, estimator)?;
        while survivors.can_go_on() {
            self.advance(&mut survivors, estimator)?;
        }
        Ok(())
    }

    /// Does the first round, given the values of the null's first `plain` draws.
    pub fn start(&self, plain: Vec<f64>, estimator: &mut dyn Estimator) -> Result<Survivors> {
        let mut survivors = Survivors {
            batch: self.tuning.first_batch,
            ..Survivors::default()
        };
        let take = |chosen: &[Ranked]| self.draw_again(chosen);
        self.select(&largest_first(plain), take, &mut survivors, estimator)?;
        Ok(survivors)
    }

    /// Does one more round, from `survivors` that [can go on](Survivors::can_go_on).
    pub fn advance(&self, survivors: &mut Survivors, estimator: &mut dyn Estimator) -> Result<()> {
        let mut population = self.next_population(survivors)?;
        let ranked = largest_first(population.iter().map(|member| member.value));
        let take = |chosen: &[Ranked]| {
            let member = |of: &Ranked| std::mem::take(&mut population[of.index]);
            Ok(chosen.iter().map(member).collect())
        };
        self.select(&ranked, take, survivors, estimator)
    }

    /// Sets the level for a population with these `ranked` values, and replaces the `survivors` with
    /// its own. `take` gives the members that have some of those values.
    fn select(
        &self,
        ranked: &[Ranked],
        take: impl FnOnce(&[Ranked]) -> Result<Vec<Member>>,
        survivors: &mut Survivors,
        estimator: &mut dyn Estimator,
    ) -> Result<()> {
        let level = estimator.next_level(ranked, &self.tuning);
        let mut added = Vec::new();
        let mut tried = ranked.len();
        for _ in 0..MOST_TOP_UPS {
            if level.survivors + added.len() >= self.tuning.least_survivors {
                break;
            }
            let more = self.next_population(survivors)?;
            tried += more.len();
            let survives = |member: &Member| self.tuning.survives(member.value, &level);
            added.extend(more.into_iter().filter(survives));
        }
        let flow = estimator.record(&Round {
            number: survivors.round,
            ranked,
            level: level.value,
            survivors: level.survivors + added.len(),
            tried,
        });
        survivors.members = Vec::new();
        if flow.is_continue() {
            survivors.members = take(&ranked[..level.survivors])?;
            survivors.members.extend(added);
        }
        survivors.level = level.value;
        survivors.round += 1;
        Ok(())
    }

    fn evaluator(&self) -> Evaluator<'_> {
        self.null.statistic.kernels[self.ingredient].evaluator_of_draws(Context::new(self.runtime))
    }

    fn plain_draw(&self, mut stream: Stream) -> Draw {
        let mut draw = Draw::default();
        self.null.sampler.draw(&mut stream, &mut draw);
        self.tuning.proposals.trim(&self.null.sampler, &mut draw);
        draw
    }

    /// The `chosen` plain draws, of which only the values were kept. If a tie for first place makes
    /// them more than a population, only so many are drawn.
    fn draw_again(&self, chosen: &[Ranked]) -> Result<Vec<Member>> {
        let count = chosen.len().min(self.tuning.population);
        let each = self.null.cost_of_draw();
        self.runtime.quiet().map(count, each, |k| {
            let Ranked { value, index } = match self.tuning.resampling {
                Resampling::Residual => chosen[k],
                Resampling::Systematic => chosen[k * chosen.len() / count],
            };
            let draw = self.plain_draw(self.null.stream(Purpose::NullDraw, index));
            Ok(Member { value, draw })
        })
    }

    /// A population from the null above the level of the `survivors`, or from all of it in the
    /// first round.
    fn next_population(&self, survivors: &mut Survivors) -> Result<Vec<Member>> {
        let size = self.tuning.population;
        let first_stream = survivors.batch * size;
        survivors.batch += 1;
        let stream = |index: usize| self.null.stream(Purpose::FarTail, first_stream + index);
        let each = self.null.cost_of_draw();
        if survivors.round == 0 {
            let quiet = self.runtime.quiet();
            let scratch = || self.evaluator();
            return quiet.map_with(size, each, scratch, |evaluate, index| {
                let draw = self.plain_draw(stream(index));
                let value = evaluate(&draw);
                Ok(Member { value, draw })
            });
        }
        let kernel = &self.null.statistic.kernels[self.ingredient];
        let at_once = kernel.batch_size();
        let each = each.repeated(self.tuning.steps * at_once);
        let scratch = || Chains {
            evaluate: kernel.evaluator_of_batches(Context::new(self.runtime)),
            proposals: vec![Draw::default(); at_once],
        };
        let batches =
            (self.runtime).map_with(size.div_ceil(at_once), each, scratch, |chains, batch| {
                let copy = |index: usize| {
                    let mut stream = stream(index);
                    let parents = &survivors.members;
                    let parent = self.tuning.parent(index, parents.len(), &mut stream);
                    (parents[parent].clone(), stream)
                };
                let indices = batch * at_once..size.min((batch + 1) * at_once);
                let (mut members, mut streams): (Vec<_>, Vec<_>) = indices.map(copy).unzip();
                self.metropolis(&mut members, &mut streams, survivors.level, chains);
                // The runtime counts each batch as one step.
                self.runtime.advance(members.len() - 1)?;
                Ok(members)
            })?;
        Ok(batches.into_iter().flatten().collect())
    }

    /// Moves some `members` about above the `level`, each by its own of the `streams`. Proposals are
    /// reversible under the null, so the Metropolis ratio is 1 above the level and 0 elsewhere.
    fn metropolis(
        &self,
        members: &mut [Member],
        streams: &mut [Stream],
        level: f64,
        chains: &mut Chains,
    ) {
        let sampler = &self.null.sampler;
        let proposals = &mut chains.proposals[..members.len()];
        let values = &mut [0.0; BATCH][..members.len()];
        for _ in 0..self.tuning.steps {
            for ((member, stream), proposal) in
                members.iter().zip(&mut *streams).zip(&mut *proposals)
            {
                (self.tuning.proposals).propose(sampler, stream, &member.draw, proposal);
            }
            (chains.evaluate)(proposals, values);
            for ((member, proposal), &value) in
                members.iter_mut().zip(&mut *proposals).zip(&*values)
            {
                if self.tuning.is_above(value, level) {
                    member.value = value;
                    std::mem::swap(&mut member.draw, proposal);
                }
            }
        }
    }
}

/// One thread's scratch space for the Metropolis steps of a batch of members.
struct Chains<'a> {
    evaluate: BatchEvaluator<'a>,
    proposals: Vec<Draw>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::toy::{self, Toy};

    const TUNING: Tuning = Tuning {
        population: 1000,
        steps: 10,
        survivors: 500,
        least_survivors: 0,
        first_batch: 0,
        resampling: Resampling::Residual,
        proposals: Proposals::OnRanks,
        is_tolerant: true,
    };

    /// The product of the survivors' shares down to 10⁻⁶, and the level that it stands for.
    struct Product {
        chance: f64,
        level: f64,
    }

    impl Estimator for Product {
        fn record(&mut self, round: &Round) -> ControlFlow<()> {
            self.chance *= round.survivors as f64 / round.tried as f64;
            self.level = round.level;
            if self.chance < 1e-6 {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        }
    }

    #[test]
    fn the_product_of_the_shares_is_the_exact_tail_of_kendalls_statistic() {
        let systematic = Tuning {
            resampling: Resampling::Systematic,
            proposals: Proposals::OnClasses,
            is_tolerant: false,
            ..TUNING
        };
        let topped_up = Tuning {
            least_survivors: 700,
            ..TUNING
        };
        let null = Toy::untied(20).null(&[toy::concordant], 0);
        let runtime = toy::runtime();
        for tuning in [TUNING, systematic, topped_up] {
            let splitting = Splitting {
                null: &null,
                ingredient: 0,
                tuning,
                runtime: &runtime,
            };
            let mut product = Product {
                chance: 1.0,
                level: 0.0,
            };
            let plain = null.run(0..1000, false, &runtime).unwrap();
            splitting.run(plain, &mut product).unwrap();
            let exact = toy::tail_of_concordant(20, product.level as usize + 1);
            // With independent members, the standard error of the logarithm would be √(20/1000) = 0.14.
            let error = (product.chance / exact).ln();
            assert!(exact < 2e-6 && error.abs() < 0.5, "{error} at {exact}");
        }
    }

    #[test]
    fn a_level_never_parts_equal_values() {
        let level = |values: [f64; 5]| {
            let tuning = Tuning {
                survivors: 2,
                ..TUNING
            };
            let level = tuning.quantile_level(&largest_first(values));
            (level.value, level.survivors)
        };
        assert_eq!(level([5.0, 4.0, 3.0, 2.0, 1.0]), (3.0, 2));
        assert_eq!(level([5.0, 3.0, 3.0 - 1e-13, 2.0, 1.0]), (3.0, 1));
        assert_eq!(level([5.0, 5.0, 5.0, 5.0, 1.0]), (1.0, 4));
        assert_eq!(level([5.0; 5]), (5.0, 0));
    }
}
