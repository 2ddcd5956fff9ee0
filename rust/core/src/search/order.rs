//! The warning for discoveries that the order of the rows could explain.

use std::collections::BTreeMap;

use super::findings::Findings;
use super::preset::{Job, Preset};
use crate::base::error::{Result, if_testable};
use crate::base::options::Null;
use crate::data::ranks::Numbered;
use crate::design::cautions::{CLEAR_MEMORY, Track};
use crate::engine::pvalue::LEVEL;

/// No more pairs than this are looked into: those whose columns have the most memory.
const MOST_PAIRS: usize = 24;

/// One warning for all the `findings` among these `columns`.
pub fn caution(
    columns: &[Numbered],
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
    let mut memories = BTreeMap::new();
    let mut memory = |number: u32| {
        *memories.entry(number).or_insert_with(|| {
            let in_order = |order| Track::new(&by_number[&number].1, None, order).memory();
            let in_groups = groups.as_ref().map_or(0.0, |groups| in_order(Some(groups)));
            in_order(None).max(in_groups)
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
    let mut cautions = Vec::new();
    for (_, numbers) in suspects.into_iter().take(MOST_PAIRS) {
        let pair = numbers.map(|number| by_number[&number]);
        cautions.extend(if_testable(preset.order_caution(pair, job))?.flatten());
        if let [first, _] = &cautions[..] {
            return Ok(Some(format!("{first} (other pairs have this warning too)")));
        }
    }
    Ok(cautions.pop())
}
