//! The warning for discoveries that the order of the rows could explain.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::findings::Findings;
use super::preset::{Job, Preset};
use super::settings::TestChoice;
use crate::base::error::{Result, if_testable};
use crate::base::options::Null;
use crate::data::ranks::Numbered;
use crate::design::Design;
use crate::design::cautions::{
    CLEAR_MEMORY, Remedy, Track, is_merely_sorted, likely_call, order_doubt, sort_keys,
};
use crate::engine::pvalue::LEVEL;

/// No more pairs than this are looked into: those whose columns have the most memory.
const MOST_PAIRS: usize = 24;

/// One warning for all the `findings` among these `columns`, which have this `design`.
pub fn caution(
    columns: &[Numbered],
    design: &Design,
    findings: &Findings,
    preset: &dyn Preset,
    job: &Job,
) -> Result<Option<String>> {
    let options = &job.settings.options;
    if options.test.options().null == Null::Shift {
        return Ok(None);
    }
    let by_number = BTreeMap::from_iter(columns.iter().map(|column| (column.0, column)));
    let groups = preset.groups(job)?;
    // Without a design, a complete column has one track in all its pairs with others like it.
    let is_shared = |number: u32| design.is_plain() && by_number[&number].1.missing() == 0;
    let track = |number: u32, order| Track::new(&by_number[&number].1, None, order);
    let mut tracks = BTreeMap::new();
    let mut memories = BTreeMap::new();
    let mut memory = |number: u32| {
        *memories.entry(number).or_insert_with(|| {
            let in_groups = groups
                .as_ref()
                .map_or(0.0, |groups| track(number, Some(groups)).memory());
            let in_order = track(number, None);
            let memory = in_order.memory().max(in_groups);
            if is_shared(number) && tracks.len() < 2 * MOST_PAIRS {
                tracks.insert(number, in_order);
            }
            memory
        })
    };
    let adjusted = findings.family.adjusted(options.adjustment);
    let mut suspects = Vec::new();
    for record in &findings.records {
        if adjusted(record.pvalue.value) <= LEVEL {
            let [x, y] = record.columns.map(&mut memory);
            if x.max(y) > CLEAR_MEMORY {
                suspects.push((x * y, record.columns));
            }
        }
    }
    suspects.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let variables = Vec::from_iter(columns.iter().map(|(_, variable)| variable));
    let keys = LazyCell::new(|| sort_keys(&variables));
    let is_sorted = |(_, column): &Numbered| {
        keys.as_ref()
            .is_some_and(|keys| is_merely_sorted(column, keys))
    };
    let remedy = match options.test {
        TestChoice::Association(..) => Remedy::TimeOrClusters,
        _ => Remedy::Association,
    };
    let mut cautions = Vec::new();
    for (_, numbers) in suspects.into_iter().take(MOST_PAIRS) {
        let pair = numbers.map(|number| by_number[&number]);
        if pair.into_iter().all(is_sorted) {
            continue;
        } else if numbers.into_iter().all(is_shared) {
            for number in numbers {
                tracks.entry(number).or_insert_with(|| track(number, None));
            }
            let doubt = order_doubt(numbers.map(|number| &tracks[&number]));
            let names = pair.map(|(_, column)| column.name());
            cautions.extend(doubt.map(|doubt| doubt.warning(names, remedy)));
        } else {
            cautions.extend(if_testable(preset.order_caution(pair, job))?.flatten());
        }
        if cautions.len() > 1 {
            break;
        }
    }
    let Some(first) = cautions.first() else {
        return Ok(None);
    };
    let others = if cautions.len() > 1 {
        " (other pairs have this warning too)"
    } else {
        ""
    };
    let call = design
        .has_independent_rows()
        .then(|| likely_call(&variables))
        .flatten();
    let call = call
        .map(|call| format!("; this table suggests {call}"))
        .unwrap_or_default();
    Ok(Some(format!("{first}{others}{call}")))
}
