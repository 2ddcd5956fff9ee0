//! The null laws that the pairs of a wide table share.

use std::sync::Arc;

use super::kinds::Kind;
use super::settings::Settings;
use crate::association::evidence::{Evidence, TrendOdds};
use crate::base::cache::Memory;
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Crosstab, Rows};
use crate::data::features::RARE;
use crate::data::profile::Profile;
use crate::engine::null::{Scheme, Simulation, tables};
use crate::engine::pvalue::{Descent, Likeness, PValue, PValueKind, floor_for};
use crate::numeric::row::LANES;

/// A law costs about as much as the own draws of so many independent pairs.
const LEAST_PAIRS: usize = 30;
/// A pair that has no more tables than the first number is too coarse to borrow a law, and has its own
/// listed. So has one with no more than the second, if the borrowed p-value is below the third.
const FEW_TABLES: [f64; 3] = [200.0, 10_000.0, 1e-3];
/// Pairs with gaps have their rows counted on a scale of these steps, down to so many rows.
const ROW_STEP: f64 = 0.85;
const LEAST_ROWS: usize = 20;
/// The population of a law that few pairs share, and of one that many do.
const POPULATIONS: [usize; 2] = [512, 1024];

/// A process that is sent blocks keeps the laws from one to the next.
static OF_TASKS: Memory = Memory::new(256 << 20);

/// Which law a pair takes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    source: Source,
    has_trend: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// Its own tables, with the hashes of their totals.
    Listed([u64; 2]),
    /// Two kinds, in so many rows.
    Kinds([usize; 2], usize),
}

impl Source {
    /// `None` unless the pair is 2 × 2, or has at most so many `tables`.
    #[inline]
    fn listed([x, y]: [Pattern; 2], tables: f64) -> Option<Self> {
        let [a, b] = [x, y].map(|of| &of.classes.sizes);
        let are_few =
            a.len() * b.len() <= 4 || (a.len().min(b.len()) <= 5 && tables::are_few(a, b, tables));
        are_few.then(|| Self::Listed([x.hash.min(y.hash), x.hash.max(y.hash)]))
    }
}

impl Choice {
    /// A better choice, if there is one, for a pair to which this one gave a small `pvalue`.
    #[inline]
    pub fn checked(self, patterns: [Pattern; 2], pvalue: f64) -> Option<Self> {
        let is_doubted = pvalue < FEW_TABLES[2] && matches!(self.source, Source::Kinds(..));
        let source = is_doubted.then(|| Source::listed(patterns, FEW_TABLES[1]))??;
        Some(Self { source, ..self })
    }
}

/// What a law depends on in one variable.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub classes: &'a Classes,
    pub kind: Option<usize>,
    /// The [`hash`] of the classes.
    pub hash: u64,
    pub is_lumpy: bool,
}

pub struct Laws<'a> {
    settings: &'a Settings,
    options: &'a AssociationOptions,
    rows: usize,
    own: Option<Memory>,
}

/// See [`Likeness::Lumpy`].
pub fn is_lumpy(classes: &Classes) -> bool {
    classes.len() <= LANES && classes.sizes.iter().any(|&size| f64::from(size) < RARE)
}

pub fn hash(sizes: &[u32], is_ordered: bool) -> u64 {
    (sizes.iter()).fold(mix(0, is_ordered.into()), |state, &size| {
        mix(state, size.into())
    })
}

impl<'a> Laws<'a> {
    /// In a process that does all the blocks, or is sent tasks.
    pub fn new(settings: &'a Settings, options: &'a AssociationOptions, is_task: bool) -> Self {
        let own = (!is_task).then(|| Memory::new(256 << 20));
        Self {
            settings,
            options,
            rows: settings.rows,
            own,
        }
    }

    fn kinds(&self, numbers: [usize; 2]) -> [&'a Kind; 2] {
        numbers.map(|number| &self.settings.kinds.0[number])
    }

    /// About how many pairs have these kinds.
    fn pairs(&self, numbers: [usize; 2]) -> usize {
        let [x, y] = self.kinds(numbers).map(|kind| kind.count);
        match self.settings.options.target {
            Some(_) => y,
            None if numbers[0] == numbers[1] => x * (x - 1) / 2,
            None => x * y,
        }
    }

    /// `None` if the pair is better off with draws of its own. Any target is the first of the two.
    #[inline]
    pub fn choose(&self, [x, y]: [Pattern; 2], has_trend: bool) -> Option<Choice> {
        let n = x.classes.of_row.len();
        let source = if let Some(listed) = Source::listed([x, y], FEW_TABLES[0]) {
            listed
        } else {
            let kinds = [x.kind?, y.kind?];
            if self.pairs(kinds) < LEAST_PAIRS || (n < LEAST_ROWS && n < self.rows) {
                return None;
            }
            let rows = match n == self.rows {
                true => n,
                false => {
                    let steps = (n as f64 / self.rows as f64).log(ROW_STEP).round();
                    (self.rows as f64 * ROW_STEP.powi(steps as i32)).round() as usize
                }
            };
            let has_target = self.settings.options.target.is_some();
            Source::Kinds(
                if has_target || kinds[0] < kinds[1] {
                    kinds
                } else {
                    [kinds[1], kinds[0]]
                },
                rows,
            )
        };
        Some(Choice { source, has_trend })
    }

    /// The law of a `choice` that was made for these `classes`, as far as it takes to judge a `value`.
    pub fn law(
        &self,
        choice: Choice,
        classes: [&Classes; 2],
        value: f64,
        runtime: &Runtime,
    ) -> Result<Law> {
        let (margins, pairs) = match choice.source {
            Source::Listed(_) => (classes.map(|of| (of.sizes.clone(), of.is_ordered())), 0),
            Source::Kinds(kinds, n) => (
                self.kinds(kinds).map(|of| (of.sizes_in(n), of.is_ordered)),
                self.pairs(kinds),
            ),
        };
        let population = (pairs.min(POPULATIONS[0])).max((3 * pairs.isqrt()).min(POPULATIONS[1]));
        let AssociationOptions {
            n_resamples,
            rng,
            far_tail,
            ..
        } = *self.options;
        let effort = (
            n_resamples,
            population,
            floor_for(self.settings.family, far_tail),
        );
        let [a, b] = margins
            .each_ref()
            .map(|(sizes, is_ordered)| hash(sizes, *is_ordered));
        let numbers = [
            a.max(b),
            n_resamples as u64,
            population as u64,
            effort.2.to_bits(),
            rng,
            choice.has_trend.into(),
        ];
        let key = format!("{:x}", numbers.into_iter().fold(mix(0, a.min(b)), mix));
        let memory = self.own.as_ref().unwrap_or(&OF_TASKS);
        let is_listed = matches!(choice.source, Source::Listed(_));
        let known = memory.get::<Descent>(&key);
        let descent = match known {
            Some(known) if !known.falls_short(value) => known,
            _ => {
                let mut both = margins
                    .each_ref()
                    .map(|(sizes, is_ordered)| Profile::new(Classes::of_sizes(sizes, *is_ordered)));
                let is_reversed = Crosstab::is_reversed(&both[0].classes, &both[1].classes);
                both.rotate_left(usize::from(is_reversed));
                let crosstab = Arc::new(Crosstab::new(&both[0].classes, &both[1].classes, None));
                let trend = choice.has_trend.then_some(TrendOdds::SURPRISES);
                let evidence = Evidence::prepare(&crosstab, both.each_ref(), trend);
                let null = Simulation::new(evidence, Scheme::Any, &Rows::default, rng);
                let mut descent = match known {
                    Some(known) => Descent::clone(&known),
                    None if is_listed => Descent::listed(&null, runtime),
                    None => Descent::new(&null, effort, runtime)?,
                };
                descent.reach(value, &null, runtime)?;
                let size = descent.size();
                let descent = Arc::new(descent);
                memory.insert(key, descent.clone(), size);
                descent
            }
        };
        let margins = [a, b];
        let is_exact = !choice.has_trend;
        Ok(Law {
            descent,
            margins,
            is_exact,
        })
    }
}

pub struct Law {
    descent: Arc<Descent>,
    /// The hashes of its classes.
    margins: [u64; 2],
    /// False for surprises, which are the outcome of a fit.
    is_exact: bool,
}

impl Law {
    pub fn falls_short(&self, value: f64) -> bool {
        self.descent.falls_short(value)
    }

    /// For a pair that has this `value` and these patterns.
    #[inline]
    pub fn pvalue(&self, value: f64, [x, y]: [Pattern; 2]) -> PValue {
        let is_own = self.margins == [x.hash, y.hash] || self.margins == [y.hash, x.hash];
        let likeness = match (is_own, x.is_lumpy || y.is_lumpy) {
            (true, _) => Likeness::Same,
            (false, false) => Likeness::Like,
            (false, true) => Likeness::Lumpy,
        };
        let mut pvalue = self.descent.pvalue(value, likeness);
        if pvalue.kind != PValueKind::Estimated && !(is_own && self.is_exact) {
            pvalue.kind = PValueKind::Approximate;
        }
        pvalue
    }
}
