//! A null's whole law as a step function from values to p-values, for the evidence of `association`.
//!
//! It is listed exactly if there are few tables. Otherwise its first steps are counted in plain draws,
//! and the rest come from [multilevel splitting](super::splitting) that keeps a quarter of its
//! population in each round. That goes only as far as the values so far have needed, and is taken up
//! again for a larger one. A law may also be stored, and then needs no draws.

use std::ops::ControlFlow;

use super::borrowing::Likeness;
use super::splitting::{Estimator, Resampling, Round, Splitting, Survivors, Tuning};
use super::value::{PValue, PValueKind, Ranked, largest_first, rounded_up};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::kernel::Tail;
use crate::engine::null::{Proposals, Simulation, TableEvaluators, tables};

/// One member in so many survives a round.
const CULL: usize = 4;
/// The Metropolis steps that each member takes in a round.
const METROPOLIS_STEPS: usize = 6;
/// The first round has at least this many plain draws for each member.
const DRAWS_EACH: usize = 16;
/// Copies of one survivor are alike, so a round's variance is about this many times that of
/// independent members.
const DESIGN_EFFECT: f64 = 2.0;
/// The fewest members that give an estimate to within a factor of about 3.
const LEAST_POPULATION: usize = 128;
/// A larger population is cut to take no more memory than this.
const POPULATION_BYTES: usize = 80_000_000;
/// It is also cut to take no longer than this for a round.
const ROUND_NANOS: f64 = 0.5e9;
/// Plateaus can make rounds gain little. So many reach any floor otherwise.
const MOST_ROUNDS: usize = 80;
/// Each step lowers the p-value by at least this share, which keeps the distinct p-values few.
const LEAST_FALL: f64 = 0.01;
/// In a stored law, each step lowers ln p by this much. In its far tail, from the second number on, it is
/// a few times as much, and the p-value is called an estimate as that of splitting would be.
const STORED_FALL: f64 = 0.02;
const STORED_FAR_TAIL: f64 = 1e-3;
const STORED_FAR_FALL: f64 = 0.1;
/// The digits to which p-values are rounded up, for the same reason.
const DIGITS: i32 = 3;
/// Those beyond the floor, where they are only an order of magnitude.
const EXTRAPOLATED_DIGITS: i32 = 2;
/// So many labels or counts of a draw take the memory of one step.
const LABELS_PER_STEP: usize = 8;

/// How much work goes into a simulated law.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The fewest plain draws.
    pub n_resamples: usize,
    /// The members of the splitting, if that many are affordable.
    pub population: usize,
    /// The chance at which splitting ends.
    pub floor: f64,
}

/// The law of a null that has one statistic.
#[derive(Clone)]
pub struct NullLaw {
    estimator: LawEstimator,
    survivors: Survivors,
    /// The number of plain draws, or of tables if it is listed.
    draws: usize,
}

impl NullLaw {
    /// The exact law of a null that has few tables.
    pub fn listed(null: &Simulation, runtime: &Runtime) -> Self {
        let [rows, columns] = null.sampler.totals();
        let mut evaluators = TableEvaluators::new(null, runtime);
        let mut chances = Vec::new();
        tables::for_each(rows, columns, &mut |table, chance| {
            evaluators.add(table);
            chances.push(chance);
            true
        });
        // The chances are summed from the far end, so that small tails keep their digits.
        let ranked = largest_first(evaluators.values());
        let mut tails = Vec::new();
        let mut tail = 0.0;
        for table in &ranked {
            tails.push(tail);
            tail += chances[table.index];
        }
        let mut estimator = LawEstimator::new(PValueKind::Enumerated, 0, 0.0);
        for (table, &tail) in ranked.iter().zip(&tails).rev() {
            let pvalue = PValue::new(rounded_up(tail, DIGITS), PValueKind::Enumerated);
            // No other pair borrows it.
            estimator.steps.bars.push(table.value);
            estimator.steps.heights.push(Height::unlent(pvalue));
        }
        Self {
            estimator,
            survivors: Survivors::default(),
            draws: chances.len(),
        }
    }

    /// The law that has these `tails`, between which ln p is linear.
    pub fn stored(tails: &[Tail]) -> Self {
        let last = tails[tails.len() - 1];
        let mut estimator = LawEstimator::new(PValueKind::Approximate, 0, last.chance);
        estimator.first =
            *(tails.iter().find(|of| of.chance <= STORED_FAR_TAIL)).unwrap_or(&tails[0]);
        estimator.last = last;
        for two in tails.windows(2) {
            let [from, to] = [two[0], two[1]];
            let (kind, most_fall) = if from.chance > STORED_FAR_TAIL {
                (PValueKind::Approximate, STORED_FALL)
            } else {
                (PValueKind::Estimated, STORED_FAR_FALL)
            };
            let fall = (from.chance / to.chance).ln();
            let count = (fall / most_fall).ceil();
            for step in 1..=count as usize {
                let share = step as f64 / count;
                let pvalue = rounded_up(from.chance * (-share * fall).exp(), DIGITS);
                let bar = from.level + share * (to.level - from.level);
                estimator.steps.push(bar, PValue::new(pvalue, kind));
            }
        }
        Self {
            estimator,
            survivors: Survivors::default(),
            draws: 0,
        }
    }

    /// The least value whose p-value is at most each of some `chances`, by splitting with so many members.
    pub fn quantiles(
        null: &Simulation,
        chances: &[f64],
        population: usize,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let effort = Effort {
            n_resamples: 0,
            population,
            // The p-values are a standard error above the chance at which splitting ends.
            floor: chances.iter().copied().fold(1.0, f64::min) / CULL as f64,
        };
        let mut law = Self::simulated(null, effort, runtime)?;
        law.reach(f64::INFINITY, null, runtime)?;
        let Steps { bars, heights } = &law.estimator.steps;
        let quantile = |&chance: &f64| {
            let step = heights[1..].partition_point(|height| height.same.value > chance);
            bars.get(step).copied().unwrap_or(f64::NAN)
        };
        Ok(chances.iter().map(quantile).collect())
    }

    /// The law as far as plain draws give it, ready to [`reach`](Self::reach) further.
    pub fn simulated(null: &Simulation, effort: Effort, runtime: &Runtime) -> Result<Self> {
        let each = null.cost_of_draw();
        let in_time = (ROUND_NANOS / each.repeated(METROPOLIS_STEPS).nanos) as usize;
        let in_memory = POPULATION_BYTES / each.bytes.max(1.0) as usize;
        let affordable = in_time.min(in_memory);
        let population = effort.population.min(affordable).max(LEAST_POPULATION);
        let draws = effort.n_resamples.max(DRAWS_EACH * population);
        null.check_affordable(draws)?;

        let quiet = runtime.quiet();
        let plain = null.run(0..draws, false, &quiet)?;
        let mut estimator = LawEstimator::new(PValueKind::Simulated, population, effort.floor);
        let survivors = splitting(null, population, &quiet).start(plain, &mut estimator)?;
        Ok(Self {
            estimator,
            survivors,
            draws,
        })
    }

    /// Whether it has to go further to judge this `value`.
    #[inline]
    pub fn falls_short(&self, value: f64) -> bool {
        let last = self.estimator.steps.bars.last();
        self.survivors.can_go_on() && last.is_none_or(|&last| value > last)
    }

    /// Goes on until it can judge this `value`. The `null` is the one that it was made from.
    pub fn reach(&mut self, value: f64, null: &Simulation, runtime: &Runtime) -> Result<()> {
        let quiet = runtime.quiet();
        let splitting = splitting(null, self.estimator.population, &quiet);
        while self.falls_short(value) {
            splitting.advance(&mut self.survivors, &mut self.estimator)?;
        }
        Ok(())
    }

    /// For a `value` that it has [reached](Self::reach), of a sample whose own null has this
    /// `likeness` to it.
    #[inline]
    pub fn pvalue(&self, value: f64, likeness: Likeness) -> PValue {
        let LawEstimator { steps, last, .. } = &self.estimator;
        let passed = steps.bars.partition_point(|&bar| bar < value);
        let pvalue = steps.heights[passed].pvalue(likeness);
        if passed == steps.bars.len() && last.chance <= self.estimator.floor && value > last.level {
            return self.estimator.extrapolated(value, pvalue.value);
        }
        pvalue
    }

    /// The number of plain draws, or of tables if it is listed.
    pub fn draws(&self) -> usize {
        self.draws
    }

    /// About how much memory it takes, counted in steps.
    pub fn size(&self) -> usize {
        self.estimator.steps.bars.len() + self.survivors.size() / LABELS_PER_STEP
    }
}

fn splitting<'a>(null: &'a Simulation, population: usize, runtime: &'a Runtime) -> Splitting<'a> {
    let tuning = Tuning {
        population,
        steps: METROPOLIS_STEPS,
        survivors: population / CULL,
        least_survivors: 0,
        first_batch: 0,
        resampling: Resampling::Systematic,
        proposals: Proposals::OnClasses,
        is_tolerant: false,
    };
    Splitting {
        null,
        ingredient: 0,
        tuning,
        runtime,
    }
}

/// A falling step function.
#[derive(Clone)]
struct Steps {
    /// The values at which it falls, in increasing order.
    bars: Vec<f64>,
    /// Number k holds for the values that are above k of the bars.
    heights: Vec<Height>,
}

/// The p-value on one step, for each [`Likeness`]. They are worked out once, since millions of pairs
/// may look them up.
#[derive(Clone, Copy)]
struct Height {
    same: PValue,
    alike: f64,
    lumpy: f64,
}

impl Height {
    fn new(same: PValue) -> Self {
        let borrowed = |likeness: Likeness| rounded_up(same.value.powf(likeness.power()), DIGITS);
        Self {
            same,
            alike: borrowed(Likeness::Alike),
            lumpy: borrowed(Likeness::Lumpy),
        }
    }

    fn unlent(same: PValue) -> Self {
        Self {
            same,
            alike: same.value,
            lumpy: same.value,
        }
    }

    #[inline]
    fn pvalue(&self, likeness: Likeness) -> PValue {
        let value = match likeness {
            Likeness::Same => self.same.value,
            Likeness::Alike => self.alike,
            Likeness::Lumpy => self.lumpy,
        };
        PValue { value, ..self.same }
    }
}

impl Steps {
    /// Makes this the `pvalue` of the values above the `bar`.
    fn push(&mut self, bar: f64, pvalue: PValue) {
        self.bars.push(bar);
        self.heights.push(Height::new(pvalue));
    }

    /// Adds the steps at which `least` or more of the `ranked` values lie above, each with the
    /// `pvalue` of their number.
    fn extend(&mut self, ranked: &[Ranked], least: usize, pvalue: impl Fn(usize) -> PValue) {
        for above in (least.max(1)..ranked.len()).rev() {
            let bar = ranked[above].value;
            let is_new = self.bars.last().is_none_or(|&last| bar > last);
            if is_new && ranked[above - 1].value > bar {
                let next = pvalue(above);
                if next.value < self.heights[self.bars.len()].same.value * (1.0 - LEAST_FALL) {
                    self.push(bar, next);
                }
            }
        }
    }
}

/// Turns the rounds of splitting into steps.
#[derive(Clone)]
struct LawEstimator {
    steps: Steps,
    /// After the plain draws.
    first: Tail,
    /// After the last round so far.
    last: Tail,
    /// The variance of the logarithm of that last chance.
    variance: f64,
    population: usize,
    floor: f64,
}

impl LawEstimator {
    /// One that gives every value a p-value of 1, of this `kind`.
    fn new(kind: PValueKind, population: usize, floor: f64) -> Self {
        let whole = Tail {
            level: f64::MIN,
            chance: 1.0,
        };
        Self {
            steps: Steps {
                bars: Vec::new(),
                heights: vec![Height::new(PValue::new(1.0, kind))],
            },
            first: whole,
            last: whole,
            variance: 0.0,
            population,
            floor,
        }
    }

    fn record_plain(&mut self, round: &Round) {
        let pvalue = |hits: usize| {
            let value = (hits + 1) as f64 / (round.tried + 1) as f64;
            PValue::new(value, PValueKind::Simulated)
        };
        // A count of a quarter of the survivors is about as good as splitting from them.
        let least = self.population / CULL / CULL;
        self.steps.extend(round.ranked, least, pvalue);
        if round.survivors > 0 {
            self.first = Tail {
                level: round.level,
                chance: round.survivors as f64 / round.tried as f64,
            };
            self.last = self.first;
            self.variance = 1.0 / round.survivors as f64;
        }
    }

    fn record_split(&mut self, round: &Round) {
        // If k of N independent members survive, ln(k/N) has the variance 1/k − 1/N.
        let size = self.population as f64;
        let counted = round.survivors.max(self.population / CULL) as f64;
        self.variance += DESIGN_EFFECT * (1.0 / counted - 1.0 / size);
        // One standard error is added, since an estimate that errs either way makes false discoveries.
        let per_member = self.last.chance / size * self.variance.sqrt().exp();
        let pvalue = |above: usize| {
            let value = rounded_up(per_member * above as f64, DIGITS);
            PValue::new(value, PValueKind::Estimated)
        };
        self.steps.extend(round.ranked, round.survivors, pvalue);
        self.last.level = round.level;
        self.last.chance *= round.survivors.max(1) as f64 / size;
    }

    /// Beyond the last step, which has the p-value `least`, ln p goes on falling at its mean rate so
    /// far, and at most at the rate 1. The evidence is about a log likelihood ratio, so the rate is
    /// about 1, and finite samples fall ever faster.
    fn extrapolated(&self, value: f64, least: f64) -> PValue {
        let Self { first, last, .. } = self;
        let rate = (first.chance / last.chance).ln() / (last.level - first.level);
        let pvalue = least * (-rate.min(1.0) * (value - last.level)).exp();
        let pvalue = rounded_up(pvalue, EXTRAPOLATED_DIGITS).min(least);
        PValue::new(pvalue, PValueKind::Estimated)
    }
}

impl Estimator for LawEstimator {
    fn record(&mut self, round: &Round) -> ControlFlow<()> {
        if round.number == 0 {
            self.record_plain(round);
            return ControlFlow::Continue(());
        }
        self.record_split(round);
        if self.last.chance <= self.floor || round.number >= MOST_ROUNDS {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::toy::{self, Toy};

    const EFFORT: Effort = Effort {
        n_resamples: 999,
        population: 1000,
        floor: 1e-9,
    };

    #[test]
    fn a_listed_law_is_the_exact_tail_rounded_up() {
        let null = Toy::untied(6).null(&[toy::concordant], 0);
        let law = NullLaw::listed(&null, &toy::runtime());
        for count in 0..=15 {
            let exact = toy::tail_of_concordant(6, count);
            let pvalue = law.pvalue(count as f64, Likeness::Same);
            assert_eq!(pvalue.value, rounded_up(exact, 3), "{count}");
        }
    }

    #[test]
    fn a_simulated_law_follows_the_exact_tail_and_borrowers_get_more() {
        let null = Toy::untied(20).null(&[toy::concordant], 0);
        let runtime = toy::runtime();
        let mut law = NullLaw::simulated(&null, EFFORT, &runtime).unwrap();
        // The plain draws have a relative error of 4% at most here. Splitting adds a standard error.
        for (count, kind, errors) in [
            (100, PValueKind::Simulated, -0.05..0.05),
            (122, PValueKind::Simulated, -0.15..0.15),
            (155, PValueKind::Estimated, -0.4..0.8),
            (168, PValueKind::Estimated, -0.5..1.0),
        ] {
            law.reach(count as f64, &null, &runtime).unwrap();
            let [same, alike, lumpy] = [Likeness::Same, Likeness::Alike, Likeness::Lumpy]
                .map(|likeness| law.pvalue(count as f64, likeness));
            let error = (same.value / toy::tail_of_concordant(20, count)).ln();
            assert!(errors.contains(&error), "{error} at {count}");
            assert_eq!(same.kind, kind);
            assert!(same.value < alike.value && alike.value < lumpy.value);
        }
    }

    #[test]
    fn going_further_changes_no_pvalue_that_was_given_before() {
        let null = Toy::untied(20).null(&[toy::concordant], 0);
        let runtime = toy::runtime();
        let mut stepwise = NullLaw::simulated(&null, EFFORT, &runtime).unwrap();
        let mut at_once = stepwise.clone();
        at_once.reach(190.0, &null, &runtime).unwrap();
        let mut before = 1.0;
        for value in (90..=190).map(f64::from) {
            stepwise.reach(value, &null, &runtime).unwrap();
            let pvalue = stepwise.pvalue(value, Likeness::Same);
            assert_eq!(pvalue, at_once.pvalue(value, Likeness::Same));
            assert!(pvalue.value <= before);
            before = pvalue.value;
        }
        assert!(before < EFFORT.floor, "it is extrapolated beyond the floor");
    }
}
