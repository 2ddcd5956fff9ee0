//! For each column that tells of the target but was passed over, the chosen one that is most like it.

use super::stepwise::{Path, Selector};
use crate::association::Pair;
use crate::base::error::{Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::canonical::cost_of_column;
use crate::data::ranks::Variable;

/// A chosen column can stand for another if it explains more than this share of it.
const MIN_SHARE: f64 = 0.1;
/// A column tells of the target if its evidence is above ln(1/level) less this. No draws are made:
/// Markov's inequality bounds the chance of that by e times the level, and is far from tight.
const MARGIN: f64 = 1.0;

/// The columns that each of those chosen on a `path` stands for, the closest first.
pub fn stand_ins(selector: &Selector, path: &Path) -> Result<Vec<Vec<usize>>> {
    let table = selector.table;
    let level = selector.lenient_level();
    let tells = |column: usize| f64::from(path.first_evidence[column]) > -level.ln() - MARGIN;
    let is_passed_over = |&column: &usize| tells(column) && !path.chosen.contains(&column);
    let passed_over = Vec::from_iter((0..table.columns.len()).filter(is_passed_over));

    let variable = |column: usize| &table.columns[column].variable;
    let chosen = Vec::from_iter(path.chosen.iter().map(|&column| variable(column)));
    let each = cost_of_column(table.input_rows.len()).repeated(chosen.len());
    let places = selector.runtime.map(passed_over.len(), each, |k| {
        most_alike(variable(passed_over[k]), &chosen, selector.runtime)
    })?;

    let mut stood_for = vec![Vec::new(); chosen.len()];
    let alike = passed_over
        .into_iter()
        .zip(places)
        .filter_map(|(column, place)| Some((column, place?)));
    let mut alike = Vec::from_iter(alike);
    alike.sort_few_by(|(_, (_, a)), (_, (_, b))| b.total_cmp(a));
    for (column, (place, _)) in alike {
        let is_confirmed = match selector.referee {
            Some(referee) => referee.confirms_column(column, None, level)?,
            None => true,
        };
        if is_confirmed {
            stood_for[place].push(column);
        }
    }
    Ok(stood_for)
}

/// The place of the one of the `chosen` that explains the most of a `column`, and that share if it is enough.
fn most_alike(
    column: &Variable,
    chosen: &[&Variable],
    runtime: &Runtime,
) -> Result<Option<(usize, f64)>> {
    let options = AssociationOptions::default();
    let mut best_share = MIN_SHARE;
    let mut best_place = None;
    for (place, other) in chosen.iter().enumerate() {
        let pair = if_testable(Pair::new([other, column], &[], &options, runtime))?;
        let share = pair.map_or(0.0, |pair| pair.measure(&pair.crosstab(), 1.0).shares[0]);
        if share > best_share {
            best_share = share;
            best_place = Some(place);
        }
    }
    Ok(best_place.map(|place| (place, best_share)))
}
