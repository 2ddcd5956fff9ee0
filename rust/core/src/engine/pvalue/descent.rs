//! A null's whole law, from plain draws down into the far tail, for the evidence of `association`.
//!
//! Below the draws it is estimated by adaptive multilevel splitting: a population is cut to the quarter
//! with the largest values, refilled with copies, and stirred by moves that stay above the cut. It goes
//! only as far as it is asked to, and stopping changes none of the steps before.

use super::{PValue, PValueKind, largest_first, rounded_up};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::Purpose;
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::null::{Simulation, tables};

/// One member in so many survives a round, and each copy tries so many moves.
const CULL: usize = 4;
const MOVES: usize = 6;
/// The first round has this many plain draws for each member.
const DRAWS_EACH: usize = 16;
/// Copies are alike, so a round's variance is about this many times that of independent members.
const KINSHIP: f64 = 2.0;
/// A population holds no more rows than this, and takes no longer than this for a round.
const MOST_ROWS: usize = 20_000_000;
const ROUND_NANOS: f64 = 0.5e9;
/// Steps are at least this share apart, which keeps the distinct p-values of a table few.
const STEP: f64 = 0.01;
/// Plateaus can make rounds gain little. So many reach any floor otherwise.
const MOST_ROUNDS: usize = 80;

/// A borrowed p-value is raised to a power, since like nulls differ more and more in the far tail. The
/// first adds a tenth at 5%, and half at 10⁻⁶. The second, for lumpy nulls, adds a third and triples it.
const CAUTION: [f64; 2] = [0.97, 0.91];

/// How a sample's own null compares with the one that judges it.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    Like,
    /// It has a few classes of which some are rare, so that single coincidences shape its tail.
    Lumpy,
}

type Member = (f64, Draw);

#[derive(Clone)]
pub struct Descent {
    /// Rising values. Beyond number k, the p-value is `pvalues[k + 1]`.
    bars: Vec<f64>,
    pvalues: Vec<PValue>,
    /// The same for a sample whose own null is only like this one.
    borrowed: Vec<[f64; 2]>,
    /// The survivors, which are above the `cut`. There are none once it has ended.
    parents: Vec<Member>,
    cut: f64,
    /// The chance that the parents stand for, and the variance of its logarithm.
    chance: f64,
    variance: f64,
    /// The value and the chance at which splitting began.
    start: [f64; 2],
    population: usize,
    floor: f64,
    round: usize,
}

/// How many of the `ranked` values survive, and the largest that does not; `None` if all are equal.
fn survivors(ranked: &[(f64, usize)], wanted: usize) -> Option<(usize, f64)> {
    let count = match ranked.partition_point(|of| of.0 > ranked[wanted].0) {
        0 => ranked.partition_point(|of| of.0 == ranked[0].0),
        above => above,
    };
    Some((count, ranked.get(count)?.0))
}

fn ranked(values: impl Iterator<Item = f64>) -> Vec<(f64, usize)> {
    let mut ranked = Vec::from_iter(values.zip(0..));
    largest_first(&mut ranked);
    ranked
}

impl Descent {
    /// The fewest members that give an estimate to within a factor of about 3.
    pub const LEAST_POPULATION: usize = 128;

    fn empty(kind: PValueKind) -> Self {
        Self {
            bars: Vec::new(),
            pvalues: vec![PValue::new(1.0, kind)],
            borrowed: vec![[1.0; 2]],
            parents: Vec::new(),
            cut: f64::MIN,
            chance: 1.0,
            variance: 0.0,
            start: [0.0; 2],
            population: 0,
            floor: 0.0,
            round: 0,
        }
    }

    fn push(&mut self, bar: f64, pvalue: PValue) {
        self.bars.push(bar);
        self.pvalues.push(pvalue);
        self.borrowed
            .push(CAUTION.map(|power| rounded_up(pvalue.value.powf(power), 3)));
    }

    /// The exact law of a null that has few tables.
    pub fn listed(null: &Simulation, runtime: &Runtime) -> Self {
        let [rows, columns] = null.sampler.totals();
        let mut evaluators = null.statistic.evaluators_of_draws(runtime);
        let mut draw = Draw::default();
        let mut values = Vec::new();
        let mut chances = Vec::new();
        tables::for_each(rows, columns, &mut |table, chance| {
            null.sampler.realize(table, &mut draw);
            values.push(evaluators[0](&draw));
            chances.push(chance);
            true
        });
        let mut law = Self::empty(PValueKind::Enumerated);
        let mut above = 0.0;
        let mut steps = Vec::new();
        for (value, table) in ranked(values.into_iter()) {
            steps.push((value, above));
            above += chances[table];
        }
        for (value, above) in steps.into_iter().rev() {
            law.push(
                value,
                PValue::new(rounded_up(above, 3), PValueKind::Enumerated),
            );
        }
        law
    }

    /// Starts with at least `n_resamples` plain draws, to go on with a `population` down to a `floor`.
    pub fn new(
        null: &Simulation,
        (n_resamples, population, floor): (usize, usize, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let each = null.cost_of_draw();
        let affordable = (ROUND_NANOS / each.repeated(MOVES).nanos) as usize;
        let affordable = affordable.min(4 * MOST_ROWS / each.bytes.max(1.0) as usize);
        let population = population.min(affordable).max(Self::LEAST_POPULATION);
        let count = n_resamples.max(DRAWS_EACH * population);
        let quiet = runtime.quiet();
        null.check_affordable(count)?;
        let ranked = ranked(null.run(0..count, false, &quiet)?.into_iter());
        let mut law = Self {
            population,
            floor,
            ..Self::empty(PValueKind::Simulated)
        };
        let plain = |hits: usize| {
            PValue::new(
                (hits + 1) as f64 / (count + 1) as f64,
                PValueKind::Simulated,
            )
        };
        // A count of a quarter of the survivors is about as good as splitting from them.
        law.add_steps(&ranked, population / CULL / CULL, plain);
        let Some((kept, cut)) = survivors(&ranked, population / CULL) else {
            return Ok(law);
        };
        law.parents = quiet.map(kept.min(population), each, |k| {
            let mut draw = Draw::default();
            let (value, index) = ranked[k * kept / kept.min(population)];
            (null.sampler).draw(&mut null.stream(Purpose::NullDraw, index), &mut draw);
            Ok((value, draw))
        })?;
        law.cut = cut;
        law.chance = kept as f64 / count as f64;
        law.start = [cut, law.chance];
        law.variance = 1.0 / kept as f64;
        Ok(law)
    }

    /// Adds the steps at which `least` or more of the `ranked` values lie above, each with the
    /// `pvalue` of their number.
    fn add_steps(
        &mut self,
        ranked: &[(f64, usize)],
        least: usize,
        pvalue: impl Fn(usize) -> PValue,
    ) {
        for above in (least.max(1)..ranked.len()).rev() {
            let bar = ranked[above].0;
            let last = self.pvalues[self.pvalues.len() - 1].value;
            if ranked[above - 1].0 > bar && self.bars.last().is_none_or(|&last| bar > last) {
                let next = pvalue(above);
                if next.value < last * (1.0 - STEP) {
                    self.push(bar, next);
                }
            }
        }
    }

    /// Whether it has to go further to judge this `value`.
    pub fn falls_short(&self, value: f64) -> bool {
        !self.parents.is_empty() && self.bars.last().is_none_or(|&last| value > last)
    }

    /// Goes on until it can judge this `value`.
    pub fn reach(&mut self, value: f64, null: &Simulation, runtime: &Runtime) -> Result<()> {
        while self.falls_short(value) {
            let mut members = self.breed(null, runtime)?;
            let ranked = ranked(members.iter().map(|member| member.0));
            let (kept, cut) =
                survivors(&ranked, self.population / CULL).unwrap_or((0, ranked[0].0));
            let each = self.chance / self.population as f64;
            let size = self.population as f64;
            self.variance += KINSHIP * (1.0 / kept.max(self.population / CULL) as f64 - 1.0 / size);
            // One standard error is added, since an estimate that errs either way makes false discoveries.
            let each = each * self.variance.sqrt().exp();
            let estimate = |above: usize| {
                PValue::new(rounded_up(each * above as f64, 3), PValueKind::Estimated)
            };
            self.add_steps(&ranked, kept, estimate);
            self.cut = cut;
            self.round = self.round + 1;
            self.chance *= kept.max(1) as f64 / size;
            let goes_on = self.chance > self.floor && self.round < MOST_ROUNDS;
            let parents = ranked[..kept * usize::from(goes_on)].iter();
            self.parents = parents
                .map(|&(_, k)| std::mem::take(&mut members[k]))
                .collect();
        }
        Ok(())
    }

    fn breed(&self, null: &Simulation, runtime: &Runtime) -> Result<Vec<Member>> {
        let each = Cost::nanos(null.cost_of_draw().repeated(MOVES).nanos);
        let scratch = || (null.statistic.evaluators_of_draws(runtime), Draw::default());
        (runtime.quiet()).map_with(
            self.population,
            each,
            scratch,
            |(evaluators, proposal), k| {
                let mut stream = null.stream(Purpose::FarTail, self.round * self.population + k);
                let (mut value, mut draw) =
                    self.parents[k * self.parents.len() / self.population].clone();
                for _ in 0..MOVES {
                    null.sampler.propose(&mut stream, &draw, proposal);
                    let proposed = evaluators[0](proposal);
                    if proposed > self.cut {
                        value = proposed;
                        std::mem::swap(&mut draw, proposal);
                    }
                }
                Ok((value, draw))
            },
        )
    }

    /// For a `value` that it has [reached](Self::reach).
    #[inline]
    pub fn pvalue(&self, value: f64, likeness: Likeness) -> PValue {
        let step = self.bars.partition_point(|&bar| bar < value);
        let mut pvalue = self.pvalues[step];
        pvalue.value = match likeness {
            Likeness::Same => pvalue.value,
            Likeness::Like => self.borrowed[step][0],
            Likeness::Lumpy => self.borrowed[step][1],
        };
        match step == self.bars.len() && self.chance <= self.floor && value > self.cut {
            true => self.extended(value, pvalue.value),
            false => pvalue,
        }
    }

    /// Beyond the `last` step at the floor, ln p goes on falling at its mean rate so far. The evidence is about
    /// a log likelihood ratio, so that is about 1, and finite samples fall ever faster.
    fn extended(&self, value: f64, last: f64) -> PValue {
        let rate = (self.start[1] / self.chance).ln() / (self.cut - self.start[0]);
        let pvalue = last * (-rate.min(1.0) * (value - self.cut)).exp();
        PValue::new(rounded_up(pvalue, 2).min(last), PValueKind::Estimated)
    }

    /// About how many numbers it holds.
    pub fn size(&self) -> usize {
        let of_parent = self
            .parents
            .first()
            .map_or(0, |(_, of)| of.pairing.len() + of.table.len());
        self.bars.len() + self.parents.len() * of_parent / 8
    }
}
