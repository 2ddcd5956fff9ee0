//! The [kinds](crate::search::kinds) of a table's columns under a design, and the columns that stand for
//! each.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::association::{Tester, Tier, Tiers};
use crate::base::error::Result;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::ranks::{Numbered, Variable};
use crate::design::Design;
use crate::numeric::vectors::{picked, scattered};
use crate::search::kinds::{Kind, Kinds};

/// Longer columns share no laws. Those of a block would take too much memory once they are centred, and
/// a law would take longer than the own draws of most tables.
const MOST_ROWS: usize = 1 << 16;

/// The columns that stand for a kind.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Leaders {
    /// The most typical, and then the next if there is one. A column cannot stand for both of a pair,
    /// since their values would be alike in each stratum.
    pub columns: Vec<Numbered>,
    /// That of the first, by which all the columns of the kind are x or y.
    pub precedence: i64,
    /// Whether they are all [untied](crate::association::Ready::is_untied).
    pub are_untied: bool,
}

/// What every block must know of a table whose pairs share laws under a design.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    /// For each tier.
    kinds: Vec<Kinds<Leaders>>,
    /// The fits that finding those took, in the process that made them.
    #[serde(skip)]
    pub tiers: Option<Arc<Tiers>>,
}

impl Plan {
    /// `None` if the `columns` are too long. It does not depend on their order, or on that of the rows.
    pub fn new(columns: &[Numbered], tester: Tester, runtime: &Runtime) -> Result<Option<Self>> {
        let rows = columns[0].1.rows();
        if rows > MOST_ROWS {
            return Ok(None);
        }
        let quiet = runtime.quiet();
        let each = tester.cost_of_fit(rows);
        let tiers = Tiers::new(tester, rows, &quiet)?;
        let alone = |k: usize| {
            let ready = tiers.ready(&columns[k], &quiet)?;
            Ok(ready.map(|ready| {
                let kind = |tier| {
                    let centred = ready.centred(tier)?;
                    let leaders = Leaders {
                        columns: vec![columns[k].clone()],
                        precedence: centred.precedence,
                        are_untied: ready.is_untied,
                    };
                    Some(Kind::of_one(leaders, centred.is_ordered(), &centred.traits))
                };
                (ready.fingerprint, Tier::ALL.map(kind))
            }))
        };
        let mut alone =
            Vec::from_iter(quiet.map(columns.len(), each, alone)?.into_iter().flatten());
        alone.sort_few_by_key(|&(fingerprint, _)| fingerprint);
        let of_tier = |tier: Tier| {
            let patterns = alone.iter().filter_map(|(_, of)| of[tier as usize].clone());
            kinds(patterns.collect())
        };
        Ok(Some(Self {
            kinds: Tier::ALL.map(of_tier).into(),
            tiers: Some(Arc::new(tiers)),
        }))
    }

    pub fn kinds(&self, tier: Tier) -> &Kinds<Leaders> {
        &self.kinds[tier as usize]
    }
}

/// Puts the labels of a `design` in order of a hash of what the `columns` hold in their rows. They
/// come in order of their first rows, and the order of the groups decides a pair's own draws.
pub fn sort_labels(design: &mut Design, columns: &[Numbered]) -> Result<()> {
    let mut hashes = vec![1u64; columns[0].1.rows()];
    for (_, column) in columns.iter().filter(|(_, of)| of.has_direction()) {
        for (hash, code) in hashes.iter_mut().zip(column.codes()) {
            *hash = hash.wrapping_add(mix(0, code.into()));
        }
    }
    let variables = design.given.iter_mut().chain(&mut design.clusters);
    for variable in variables.filter(|of| !of.is_ordered() || of.is_nominal) {
        let labels = variable.value_numbers();
        let mut sums = vec![0u64; variable.margin.distinct()];
        for (&label, &hash) in labels.iter().zip(&hashes) {
            sums[label as usize] = sums[label as usize].wrapping_add(hash);
        }
        let mut order = Vec::from_iter(0..sums.len() as u32);
        order.sort_few_by_key(|&label| sums[label as usize]);
        let codes = picked(&scattered(&order, 0..), &labels);
        let sorted = Variable::new(variable.name(), codes.into_iter().map(u64::from))?;
        variable.positions = sorted.positions;
        variable.margin = sorted.margin;
    }
    Ok(())
}

/// Those of some `patterns`, each of which is one column.
fn kinds(mut patterns: Vec<Kind<Leaders>>) -> Kinds<Leaders> {
    let mut kinds = Kinds::led_by(&mut patterns);
    for pattern in patterns {
        let number = kinds.find(&pattern.traits, pattern.is_ordered);
        let leaders = &mut kinds.0[number.expect("each has a kind")].leader;
        if let ([(first, _)], [(next, _)]) = (&leaders.columns[..], &pattern.leader.columns[..])
            && first != next
        {
            leaders.columns.extend(pattern.leader.columns);
            leaders.are_untied &= pattern.leader.are_untied;
        }
    }
    kinds
}
