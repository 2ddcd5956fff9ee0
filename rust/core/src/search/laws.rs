//! The [`Lender`] of a wide matrix: which null law of the evidence each pair gets.
//!
//! A pair that has few tables gets its own law, listed exactly, and one with hardly any ties the stored
//! law of untied columns. Any other borrows the simulated law
//! of the two patterns that stand for its columns' [kinds](super::kinds), if enough pairs have those
//! kinds for a law to pay. The rest are left to their own draws.

use std::sync::Arc;

use super::kinds::{Kind, Kinds, traits_of};
use super::settings::Settings;
use crate::association::evidence::{Evidence, TrendOdds, untied};
use crate::base::cache::Memory;
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Crosstab, Rows};
use crate::data::features::RARE;
use crate::data::profile::Profile;
use crate::engine::null::{Scheme, Simulation, tables};
use crate::engine::pvalue::{
    Comparison, Effort, Lender, Likeness, Loan, NullLaw, Review, floor_for,
};
use crate::numeric::row::LANES;

/// A law costs about as much as the own draws of so many pairs, and of one more for so many rows. Its
/// shuffles grow dearer with the rows much faster than a pair's rotations do.
const LEAST_PAIRS: usize = 30;
const ROWS_PER_FURTHER_PAIR: usize = 16;
/// That ends where tables are drawn cell by cell, and no law needs more pairs than this.
const ENOUGH_PAIRS: usize = 500;
/// A pair with no more tables than this is too coarse to borrow a law, so its own are listed.
const MOST_LISTED_TABLES: f64 = 200.0;
/// Among fewer pairs, hardly any two have the same tables, and each is quicker to list for itself alone.
const LEAST_PAIRS_TO_KEEP_LISTS: usize = 2000;
/// A borrowed p-value below this may decide a discovery, and is in doubt if the pair is coarse.
const DOUBTED_PVALUE: f64 = 1e-3;
/// Such a pair has its own tables listed if they are no more than this.
const MOST_TABLES_IN_DOUBT: f64 = 10_000.0;
/// Tables are counted only if one variable has no more classes than this, which spares most pairs
/// the count. With more in both, they are seldom few.
const MOST_CLASSES_COUNTED: usize = 5;
/// Pairs with gaps have their rows counted on a scale of these steps, so that they need few laws.
const ROW_STEP: f64 = 0.85;
/// With fewer rows than this left, one row more or less matters, so such a pair makes its own draws.
const LEAST_ROWS: usize = 20;
/// A law's splitting has one member for each of its pairs, up to this many.
const USUAL_POPULATION: usize = 512;
/// It has this many for each root of its pairs if that is more, since they all share its error.
const MEMBERS_PER_ROOT: usize = 3;
/// More would cost more time than their precision is worth.
const MOST_POPULATION: usize = 1024;
/// The memory for the laws of a matrix.
const LAWS_BYTES: usize = 256 << 20;

/// A process that is sent blocks keeps the laws from one to the next.
static OF_TASKS: Memory = Memory::new(LAWS_BYTES);

/// What is worked out once about a pattern of ties.
#[derive(Clone, Copy)]
pub struct Signature {
    /// The number of its kind. The rows that gaps leave of a column may have none.
    kind: Option<usize>,
    /// See [`hash`].
    hash: u64,
    /// See [`Likeness::Lumpy`].
    is_lumpy: bool,
    /// See [`untied::is_nearly_untied`].
    is_nearly_untied: bool,
}

impl Signature {
    pub fn new(profile: &Profile, kinds: &Kinds) -> Self {
        let classes = &profile.classes;
        let has_rare_class = classes.sizes.iter().any(|&size| f64::from(size) < RARE);
        Self {
            kind: kinds.find(&traits_of(profile), classes.is_ordered()),
            hash: hash(&classes.sizes, classes.is_ordered()),
            is_lumpy: classes.len() <= LANES && has_rare_class,
            is_nearly_untied: untied::is_nearly_untied(classes),
        }
    }
}

/// Stands for a pattern of ties that has classes of these `sizes`.
fn hash(sizes: &[u32], is_ordered: bool) -> u64 {
    let start = mix(0, is_ordered.into());
    let sizes = sizes.iter();
    sizes.fold(start, |state, &size| mix(state, size.into()))
}

/// What a law depends on in one variable.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub classes: &'a Classes,
    pub signature: Signature,
}

/// What a law depends on in a pair.
#[derive(Clone, Copy)]
pub struct Patterns<'a> {
    /// The target, if there is one.
    pub x: Pattern<'a>,
    pub y: Pattern<'a>,
    /// Whether the evidence has the odds of a trend that suit the surprises of series.
    pub has_trend: bool,
}

impl Patterns<'_> {
    /// In increasing order, since a law is the same whichever variable comes first.
    #[inline]
    fn hashes(&self) -> [u64; 2] {
        sorted([self.x.signature.hash, self.y.signature.hash])
    }

    /// The pair's own law, if it is 2 × 2 or surely has at most so many `tables`.
    #[inline]
    fn listed(&self, tables: f64) -> Option<Choice> {
        let rows = &self.x.classes.sizes;
        let columns = &self.y.classes.sizes;
        let is_counted = rows.len().min(columns.len()) <= MOST_CLASSES_COUNTED;
        let are_few = rows.len() * columns.len() <= 2 * 2
            || (is_counted && tables::are_few(rows, columns, tables));
        are_few.then(|| Choice {
            source: Source::Listed(self.hashes()),
            has_trend: self.has_trend,
        })
    }
}

#[inline]
fn sorted<T: Ord>([a, b]: [T; 2]) -> [T; 2] {
    if a <= b { [a, b] } else { [b, a] }
}

/// Which law a pair takes.
#[derive(Clone, Copy, PartialEq)]
pub struct Choice {
    source: Source,
    has_trend: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// All the tables of the two patterns that have these hashes.
    Listed([u64; 2]),
    /// The stored law of two untied columns that have so many rows.
    Stored { rows: usize },
    /// Draws for the patterns of two kinds, scaled to so many rows.
    Simulated { kinds: [usize; 2], rows: usize },
}

/// A law as it is lent.
pub struct Law {
    law: Arc<NullLaw>,
    /// Those of its two patterns, in increasing order. A stored law has none.
    hashes: Option<[u64; 2]>,
}

/// One of the two patterns that a law is made for.
struct Totals {
    sizes: Vec<u32>,
    is_ordered: bool,
}

/// All that a law is made from, besides the seed.
struct Blueprint {
    totals: [Totals; 2],
    has_trend: bool,
    is_listed: bool,
    effort: Effort,
}

impl Blueprint {
    fn hashes(&self) -> [u64; 2] {
        let totals = self.totals.each_ref();
        sorted(totals.map(|of| hash(&of.sizes, of.is_ordered)))
    }

    /// The law's name in memory. Only a listed law has a population of 0.
    fn key(&self, seed: u64) -> String {
        let [first, second] = self.hashes();
        let numbers = [
            first,
            second,
            self.effort.n_resamples as u64,
            self.effort.population as u64,
            self.effort.floor.to_bits(),
            seed,
            self.has_trend.into(),
        ];
        format!("{:x}", numbers.into_iter().fold(0, mix))
    }

    /// The law as far as it takes to judge a `value`. It goes on from what is `known` of it.
    fn build(
        &self,
        known: Option<&NullLaw>,
        value: f64,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<NullLaw> {
        let profile = |of: &Totals| Profile::new(Classes::of_sizes(&of.sizes, of.is_ordered));
        let mut profiles = self.totals.each_ref().map(profile);
        if Crosstab::is_reversed(&profiles[0].classes, &profiles[1].classes) {
            profiles.reverse();
        }
        let [x, y] = &profiles;
        let crosstab = Arc::new(Crosstab::new(&x.classes, &y.classes, None));
        let trend = self.has_trend.then_some(TrendOdds::SURPRISES);
        let evidence = Evidence::prepare(&crosstab, [x, y], trend);
        let null = Simulation::new(evidence, Scheme::Any, &Rows::default, seed);
        let mut law = match known {
            Some(known) => known.clone(),
            None if self.is_listed => NullLaw::listed(&null, runtime),
            None => NullLaw::simulated(&null, self.effort, runtime)?,
        };
        law.reach(value, &null, runtime)?;
        Ok(law)
    }
}

/// The stored law for so many `rows`, which is kept in a `memory` once it is made ready.
fn stored(rows: usize, memory: &Memory) -> Arc<NullLaw> {
    let key = format!("untied {rows}");
    memory.get(&key).unwrap_or_else(|| {
        let tails = untied::law(rows).expect("it is chosen only where there is one");
        let law = Arc::new(NullLaw::stored(&tails));
        memory.insert(key, law.clone(), law.size());
        law
    })
}

/// The laws of one matrix.
pub struct Laws<'a> {
    settings: &'a Settings,
    options: &'a AssociationOptions,
    /// Where they are kept, unless that is [`OF_TASKS`].
    own: Option<Memory>,
}

impl<'a> Laws<'a> {
    /// In a process that does all the blocks, or is sent tasks.
    pub fn new(settings: &'a Settings, options: &'a AssociationOptions, is_task: bool) -> Self {
        Self {
            settings,
            options,
            own: (!is_task).then(|| Memory::new(LAWS_BYTES)),
        }
    }

    fn kinds(&self, numbers: [usize; 2]) -> [&'a Kind; 2] {
        numbers.map(|number| &self.settings.kinds.0[number])
    }

    /// About how many pairs have the kinds of these `numbers`.
    fn pairs(&self, numbers: [usize; 2]) -> usize {
        let [x, y] = self.kinds(numbers).map(|kind| kind.count);
        match self.settings.options.target {
            Some(_) => y,
            None if numbers[0] == numbers[1] => x * (x - 1) / 2,
            None => x * y,
        }
    }

    /// The rows of the law for a pair that has `n`, if it has enough: the table's rows times the
    /// nearest power of [`ROW_STEP`].
    #[inline]
    fn rows_of_law(&self, n: usize) -> Option<usize> {
        let all = self.settings.rows;
        if n == all {
            return Some(n);
        }
        if n < LEAST_ROWS {
            return None;
        }
        let steps = (n as f64 / all as f64).log(ROW_STEP).round();
        Some((all as f64 * ROW_STEP.powi(steps as i32)).round() as usize)
    }

    fn blueprint(&self, choice: Choice, pair: Patterns) -> Blueprint {
        let mut effort = Effort {
            n_resamples: self.options.n_resamples,
            population: 0,
            floor: floor_for(self.settings.family, self.options.far_tail),
        };
        let totals = match choice.source {
            Source::Listed(_) | Source::Stored { .. } => [pair.x, pair.y].map(|pattern| Totals {
                sizes: pattern.classes.sizes.clone(),
                is_ordered: pattern.classes.is_ordered(),
            }),
            Source::Simulated { kinds, rows } => {
                let pairs = self.pairs(kinds);
                let for_many = (MEMBERS_PER_ROOT * pairs.isqrt()).min(MOST_POPULATION);
                effort.population = pairs.min(USUAL_POPULATION).max(for_many);
                self.kinds(kinds).map(|kind| Totals {
                    sizes: kind.sizes_in(rows),
                    is_ordered: kind.is_ordered,
                })
            }
        };
        Blueprint {
            totals,
            has_trend: choice.has_trend,
            is_listed: matches!(choice.source, Source::Listed(_)),
            effort,
        }
    }
}

impl Lender for Laws<'_> {
    type Pair<'p> = Patterns<'p>;
    type Choice = Choice;
    type Law = Law;

    /// Listed laws can be as many as the pairs, and are quick to fetch again.
    const MOST_AT_HAND: usize = 32;

    #[inline]
    fn choose(&self, pair: Patterns) -> Option<Choice> {
        if let Some(listed) = pair.listed(MOST_LISTED_TABLES) {
            return (self.settings.pairs >= LEAST_PAIRS_TO_KEEP_LISTS).then_some(listed);
        }
        let rows = self.rows_of_law(pair.x.classes.of_row.len())?;
        let are_nearly_untied =
            pair.x.signature.is_nearly_untied && pair.y.signature.is_nearly_untied;
        if are_nearly_untied && !pair.has_trend && untied::has_law(rows) {
            return Some(Choice {
                source: Source::Stored { rows },
                has_trend: false,
            });
        }
        let mut kinds = [pair.x.signature.kind?, pair.y.signature.kind?];
        if self.pairs(kinds) < (LEAST_PAIRS + rows / ROWS_PER_FURTHER_PAIR).min(ENOUGH_PAIRS) {
            return None;
        }
        // A target stays first, since the other's kind tells the number of pairs.
        if self.settings.options.target.is_none() {
            kinds = sorted(kinds);
        }
        Some(Choice {
            source: Source::Simulated { kinds, rows },
            has_trend: pair.has_trend,
        })
    }

    fn law(
        &self,
        choice: Choice,
        pair: Patterns,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Law> {
        let memory = self.own.as_ref().unwrap_or(&OF_TASKS);
        if let Source::Stored { rows } = choice.source {
            let law = stored(rows, memory);
            return Ok(Law { law, hashes: None });
        }
        let blueprint = self.blueprint(choice, pair);
        let seed = self.options.rng;
        let key = blueprint.key(seed);
        let law = match memory.get::<NullLaw>(&key) {
            Some(known) if !known.falls_short(observed[0]) => known,
            known => {
                let law =
                    Arc::new(blueprint.build(known.as_deref(), observed[0], seed, runtime)?);
                memory.insert(key, law.clone(), law.size());
                law
            }
        };
        let hashes = Some(blueprint.hashes());
        Ok(Law { law, hashes })
    }

    #[inline]
    fn falls_short(lent: &Law, observed: &[f64]) -> bool {
        lent.law.falls_short(observed[0])
    }

    #[inline]
    fn look_up(&self, lent: &Law, pair: Patterns, observed: &[f64], _: &Runtime) -> Result<Loan> {
        let is_own = lent.hashes == Some(pair.hashes());
        let is_stored_for_it = lent.hashes.is_none()
            && pair.x.classes.is_untied
            && pair.y.classes.is_untied
            && pair.x.classes.of_row.len() == self.settings.rows;
        let likeness = if is_own || is_stored_for_it {
            Likeness::Same
        } else if pair.x.signature.is_lumpy || pair.y.signature.is_lumpy {
            Likeness::Lumpy
        } else {
            Likeness::Alike
        };
        let comparison = Comparison {
            statistic: observed[0],
            pvalue: lent.law.pvalue(observed[0], likeness),
            draws: lent.law.draws(),
        };
        Ok(Loan {
            comparison,
            // Surprises are the outcome of a fit, so no law is exactly theirs.
            is_exact: is_own && !pair.has_trend,
        })
    }

    #[inline]
    fn review(&self, choice: Choice, pair: Patterns, found: &Comparison) -> Review<Choice> {
        if found.pvalue.value < DOUBTED_PVALUE
            && matches!(choice.source, Source::Simulated { .. })
            && let Some(listed) = pair.listed(MOST_TABLES_IN_DOUBT)
        {
            return Review::Closer(listed);
        }
        Review::Keep
    }
}
