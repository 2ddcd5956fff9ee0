//! The columns of a large table under a design, each made ready once for all its pairs.
//!
//! A pair in independent rows is tested in one [`Tier`], and a pair in clusters in up to two. A column is
//! fitted on the rows that it has, and is then [centred](super::evidence::centred) in each tier.

use std::sync::Arc;

use super::clustered::scores;
use super::describe::measures::Measures;
use super::evidence::TrendOdds;
use super::evidence::centred::{Centred, Places};
use super::outline::{Backdrop, Outline};
use super::tester::{Rows, Tester};
use crate::base::error::{Result, if_testable};
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::features::RARE;
use crate::data::ranks::{Numbered, Origin, Variable};
use crate::data::row_set::{RowSet, numbers_within};
use crate::design::clusters::{ClusteredColumn, Clustering};
use crate::design::{AdjustedColumn, Conditioning, OwnFit, PerColumn};

/// A variable is coarse if fewer rows than this lack its commonest value. Single coincidences then
/// shape the tail of its pairs' laws.
const LEAST_UNCOMMON: usize = 2 * RARE as usize;

/// The units that one test compares.
#[derive(Clone, Copy, PartialEq)]
pub enum Tier {
    /// Independent rows.
    Rows,
    /// The rows of each cluster.
    Within,
    /// Clusters.
    Between,
    /// Clusters of like size, for two columns that both vary within them.
    BetweenInBands,
}

impl Tier {
    pub const ALL: [Self; 4] = [
        Self::Rows,
        Self::Within,
        Self::Between,
        Self::BetweenInBands,
    ];
}

/// Something for each [`Tier`] that has any.
type ByTier<T> = [Option<T>; Tier::ALL.len()];

/// How much of the covariates' effects is out of a column's functions once they are centred.
#[derive(Clone, Copy, PartialEq)]
enum Adjusted {
    /// Not all: they are categories, and only a pair's cells allow for continuous covariates.
    No,
    /// All that moves their means.
    InMean,
    /// They are those of residuals, which are taken to be independent of the covariates.
    Wholly,
}

/// A column's fit in one tier.
enum Source {
    Units(Arc<AdjustedColumn>),
    /// With the variable in its own rows.
    InClusters(Arc<ClusteredColumn>, Variable),
}

struct Part {
    source: Source,
    /// The column's own number for each unit of the tier.
    own_units: Vec<u32>,
    adjusted: Adjusted,
    is_coarse: bool,
}

/// All that is kept of a column from one block of a table to the next.
struct Fitted {
    parts: ByTier<Part>,
    /// What describes all its rows together, and its intraclass correlation.
    described: Option<(Arc<AdjustedColumn>, f64)>,
    /// In its own rows.
    variable: Variable,
    /// Its own number for each row of the table.
    own_rows: Vec<u32>,
    varies_within: bool,
    /// False if its own rows call for another model than the table's.
    can_borrow: bool,
}

/// The position of a `variable`'s commonest value, and the number of rows that lack it.
fn commonest(variable: &Variable) -> (u32, usize) {
    let largest = variable
        .margin
        .tied_groups()
        .max_by_key(|group| group.len());
    let largest = largest.unwrap_or(0..1);
    (largest.start as u32, variable.margin.n() - largest.len())
}

fn is_modelled(conditioning: &Conditioning) -> bool {
    (conditioning.given.as_ref()).is_some_and(|given| given.is_modelled())
}

impl Part {
    /// For the `column` of a `variable`, where covariates are or are not modelled.
    fn of_units(
        column: Arc<AdjustedColumn>,
        variable: &Variable,
        own_units: Vec<u32>,
        is_modelled: bool,
    ) -> Self {
        let adjusted = if column.fit.residuals.is_some() {
            Adjusted::Wholly
        } else if variable.is_ordered() || !is_modelled {
            Adjusted::InMean
        } else {
            Adjusted::No
        };
        Self {
            source: Source::Units(column),
            own_units,
            adjusted,
            is_coarse: commonest(variable).1 < LEAST_UNCOMMON,
        }
    }

    fn centred(&self, places: &Places) -> Centred {
        match &self.source {
            Source::Units(column) => Centred::in_rows(places, column, &self.own_units),
            Source::InClusters(column, variable) => {
                let scores = scores(column, variable.is_ordered()).expect("it varies within them");
                let classes = match &column.within {
                    Some(within) => &within.profile.classes.of_row,
                    None => &variable.value_numbers(),
                };
                Centred::in_clusters(places, scores, classes, &self.own_units)
            }
        }
    }
}

impl Fitted {
    fn in_rows(table: &Conditioning, own: OwnFit<Conditioning>, own_rows: Vec<u32>) -> Self {
        let is_modelled = is_modelled(table) || is_modelled(&own.model);
        let mut parts = ByTier::default();
        let part = Part::of_units(
            own.column.clone(),
            &own.variable,
            own_rows.clone(),
            is_modelled,
        );
        parts[Tier::Rows as usize] = Some(part);
        Self {
            parts,
            described: Some((own.column, 0.0)),
            variable: own.variable,
            own_rows,
            varies_within: false,
            can_borrow: true,
        }
    }

    fn in_clusters(
        table: &Clustering,
        own: OwnFit<Clustering>,
        own_rows: Vec<u32>,
        column: &Variable,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut parts = ByTier::default();
        let mut can_borrow = own.model.is_modelled_within() == table.is_modelled_within();
        if scores(&own.column, own.variable.is_ordered()).is_some() {
            parts[Tier::Within as usize] = Some(Part {
                source: Source::InClusters(own.column.clone(), own.variable.clone()),
                own_units: own_rows.clone(),
                adjusted: Adjusted::InMean,
                is_coarse: commonest(&own.variable).1 < LEAST_UNCOMMON,
            });
        }
        let summary = own.column.summary.as_ref();
        if let Some(summary) = summary.filter(|of| of.variable.margin.distinct() > 1) {
            let has_any = |rows: &[u32]| rows.iter().any(|&row| column.has(row as usize));
            let own_clusters = numbers_within(table.membership.clusters.iter().map(has_any));
            for (tier, has_bands) in [(Tier::Between, false), (Tier::BetweenInBands, true)] {
                if has_bands && !own.column.varies_within {
                    continue;
                }
                let part = || {
                    let fit = own
                        .column
                        .between(summary, &own.model, has_bands, runtime)?;
                    let is_modelled = is_modelled(&table.between(has_bands, runtime)?.conditioning)
                        || is_modelled(&own.model.between(has_bands, runtime)?.conditioning);
                    let own_units = own_clusters.clone();
                    Ok(Part::of_units(
                        fit,
                        &summary.variable,
                        own_units,
                        is_modelled,
                    ))
                };
                parts[tier as usize] = if_testable(part())?;
                // Only a pair's own test knows what to do if this tier cannot be fitted.
                can_borrow &= parts[tier as usize].is_some() || table.has_only_within(runtime);
            }
        }
        let pooled = own.column.pooled.clone().ok();
        Ok(Self {
            parts,
            described: pooled.map(|pooled| (pooled, own.column.intraclass_correlation)),
            variable: own.variable,
            own_rows,
            varies_within: own.column.varies_within,
            can_borrow,
        })
    }
}

/// A column that is ready for its pairs. It takes 64 bytes for each row, so it is kept only for a block.
pub struct Ready {
    fitted: Arc<Fitted>,
    centred: ByTier<Centred>,
    outline: Option<Outline>,
    /// The rows that it has.
    rows: RowSet,
    /// Those of them that lack its commonest value.
    uncommon: RowSet,
    /// See [`Tiers::fingerprint`].
    pub fingerprint: u64,
    /// Whether permuting rows within groups gives it the very null law of any other such column.
    pub is_untied: bool,
}

impl Ready {
    pub fn centred(&self, tier: Tier) -> Option<&Centred> {
        self.centred[tier as usize].as_ref()
    }

    fn part(&self, tier: Tier) -> Option<&Part> {
        self.fitted.parts[tier as usize].as_ref()
    }

    /// The number of rows that it shares with an `other`.
    pub fn rows_shared_with(&self, other: &Self) -> usize {
        self.rows.shared_with(&other.rows)
    }

    /// The tiers in which its pair with an `other` is tested.
    pub fn tiers_with<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Tier> + 'a {
        let left_out = if self.fitted.varies_within && other.fitted.varies_within {
            Tier::Between
        } else {
            Tier::BetweenInBands
        };
        let has_both = |tier: Tier| self.part(tier).is_some() && other.part(tier).is_some();
        (Tier::ALL.into_iter()).filter(move |&tier| tier != left_out && has_both(tier))
    }

    /// Whether the columns, each centred on its own rows, can stand for their pair with an `other`. Each
    /// must keep half of its variation in the rows that they share.
    pub fn can_borrow_with(&self, other: &Self) -> bool {
        let keeps_half =
            |a: &Self, b: &Self| 2 * a.uncommon.shared_with(&b.rows) > a.uncommon.len();
        let is_adjusted = |tier: Tier| {
            let both = [self, other].map(|of| of.part(tier).map(|part| part.adjusted));
            both.contains(&Some(Adjusted::Wholly)) || !both.contains(&Some(Adjusted::No))
        };
        self.fitted.can_borrow
            && other.fitted.can_borrow
            && keeps_half(self, other)
            && keeps_half(other, self)
            && self.tiers_with(other).all(is_adjusted)
    }

    /// The odds of a trend in its pair with an `other`, in a `tier` that has independent units.
    pub fn trend(&self, other: &Self, tier: Tier) -> Option<TrendOdds> {
        let are_inputs = [self, other].map(|of| of.fitted.variable.origin) == [Origin::Input; 2];
        match tier {
            Tier::Rows => (!are_inputs).then_some(TrendOdds::SURPRISES),
            Tier::Within => None,
            Tier::Between | Tier::BetweenInBands => Some(TrendOdds::CLUSTERS),
        }
    }
}

/// The tiers of one table, and the fits of its columns.
pub struct Tiers {
    pub tester: Tester,
    places: ByTier<Places>,
    /// The groups, or the clusters.
    strata: Strata,
    backdrop: Backdrop,
    /// Whether rows are exchangeable within groups.
    is_exact: bool,
    fitted: PerColumn<u32, Fitted>,
}

impl std::fmt::Debug for Tiers {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Tiers").finish_non_exhaustive()
    }
}

/// The groups of so many `units`.
fn groups(conditioning: &Conditioning, units: usize) -> Strata {
    match &conditioning.given {
        Some(given) => Strata::clone(&given.groups),
        None => Strata::of(units, &[]),
    }
}

impl Tiers {
    /// For a `tester` of a table that has so many `rows`.
    pub fn new(tester: Tester, rows: usize, runtime: &Runtime) -> Result<Self> {
        let mut places = ByTier::default();
        let (strata, backdrop, is_exact) = match &tester.rows {
            Rows::Independent(fits) => {
                let conditioning = fits.model(runtime)?;
                let groups = groups(&conditioning, rows);
                places[Tier::Rows as usize] = Some(Places::in_groups(groups.clone()));
                let backdrop = Backdrop::new(conditioning.given.clone(), None);
                (groups, backdrop, !is_modelled(&conditioning))
            }
            Rows::Clustered(fits) => {
                let clustering = fits.model(runtime)?;
                let membership = &clustering.membership;
                let within = Places::in_clusters(clustering.strata_in_time(), &membership.of_row);
                places[Tier::Within as usize] = Some(within);
                for (tier, has_bands) in [(Tier::Between, false), (Tier::BetweenInBands, true)] {
                    let between = if_testable(clustering.between(has_bands, runtime))?;
                    let groups = between.map(|of| groups(&of.conditioning, clustering.len()));
                    places[tier as usize] = groups.map(Places::in_groups);
                }
                let given = clustering.pooled.clone().ok().flatten();
                let backdrop = Backdrop::new(given, Some(clustering.clone()));
                (membership.clusters.clone(), backdrop, false)
            }
        };
        Ok(Self {
            tester,
            places,
            strata,
            backdrop,
            is_exact,
            fitted: PerColumn::default(),
        })
    }

    /// Those of a `tier` that some column is centred in.
    pub fn places(&self, tier: Tier) -> &Places {
        let places = self.places[tier as usize].as_ref();
        places.expect("the table has this tier")
    }

    fn fit(&self, (number, column): &Numbered, runtime: &Runtime) -> Result<Fitted> {
        let own_rows = numbers_within((0..column.rows()).map(|row| column.has(row)));
        match &self.tester.rows {
            Rows::Independent(fits) => {
                let own = fits.on_own_rows(*number, column, runtime)?;
                Ok(Fitted::in_rows(&*fits.model(runtime)?, own, own_rows))
            }
            Rows::Clustered(fits) => {
                let own = fits.on_own_rows(*number, column, runtime)?;
                Fitted::in_clusters(&*fits.model(runtime)?, own, own_rows, column, runtime)
            }
        }
    }

    /// A hash of a `column`'s values in each group or cluster, which no order of the rows changes. It
    /// settles which of two columns that are otherwise alike is x.
    pub fn fingerprint(&self, column: &Variable) -> u64 {
        let codes = Vec::from_iter(column.codes());
        let hash = |rows: &[u32]| {
            let each = rows.iter().map(|&row| mix(0, codes[row as usize].into()));
            mix(0, each.fold(0, u64::wrapping_add))
        };
        self.strata.iter().map(hash).fold(0, u64::wrapping_add)
    }

    /// `None` if the design leaves nothing of the `column`.
    pub fn ready(&self, column: &Numbered, runtime: &Runtime) -> Result<Option<Ready>> {
        let (number, variable) = column;
        let fit = || self.fit(column, runtime).map(Arc::new);
        let Some(fitted) = if_testable(self.fitted.get_or_make(*number, fit))? else {
            return Ok(None);
        };
        let centred = |tier: Tier| {
            let part = fitted.parts[tier as usize].as_ref()?;
            Some(part.centred(self.places(tier)))
        };
        let outline = |(described, correlation): &(Arc<AdjustedColumn>, f64)| {
            let own = (&fitted.variable, &fitted.own_rows[..]);
            self.backdrop.outline(described, own, *correlation)
        };
        let codes = Vec::from_iter(variable.codes());
        let (commonest, _) = commonest(variable);
        let is_uncommon = |row: usize| variable.has(row) && codes[row] != commonest;
        Ok(Some(Ready {
            centred: Tier::ALL.map(centred),
            outline: fitted.described.as_ref().and_then(outline),
            rows: RowSet::of((0..variable.rows()).map(|row| variable.has(row))),
            uncommon: RowSet::of((0..variable.rows()).map(is_uncommon)),
            fingerprint: self.fingerprint(variable),
            is_untied: self.is_exact
                && variable.is_ordered()
                && variable.origin == Origin::Input
                && variable.missing() == 0
                && !variable.margin.has_ties(),
            fitted,
        }))
    }

    /// Whether the pair of `x` and `y` shows signs that a borrowed law is not like its own.
    pub fn is_irregular(&self, x: &Ready, y: &Ready) -> bool {
        x.tiers_with(y).any(|tier| {
            let is_coarse = |of: &Ready| of.part(tier).is_some_and(|part| part.is_coarse);
            let both = x.centred(tier).zip(y.centred(tier));
            is_coarse(x)
                || is_coarse(y)
                || both.is_some_and(|(x, y)| x.is_irregular(y, self.places(tier)))
        })
    }

    /// The measures of a pair that is not found dependent, if both columns are ordered.
    pub fn measure_weak(&self, x: &Ready, y: &Ready) -> Option<Measures> {
        let outlines = [x.outline.as_ref()?, y.outline.as_ref()?];
        Some(self.backdrop.measure(outlines, x.rows_shared_with(y)))
    }
}
