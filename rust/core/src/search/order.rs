//! The warning for discoveries that the order of the rows could explain.

use std::collections::BTreeMap;

use super::block::Numbered;
use super::findings::Findings;
use super::worker::Worker;
use crate::base::error::{Result, if_testable};
use crate::base::options::Null;
use crate::design::cautions::{CLEAR_MEMORY, Track};
use crate::engine::pvalue::LEVEL;

/// No more pairs than this are looked into: those whose columns have the most memory.
const MOST_PAIRS: usize = 24;

pub fn caution(
    columns: &[Numbered],
    findings: &Findings,
    worker: &Worker,
) -> Result<Option<String>> {
    let options = &worker.settings.options;
    if options.test.options().null == Null::Shift {
        return Ok(None);
    }
    let by_number = BTreeMap::from_iter(columns.iter().map(|column| (column.0, column)));
    let adjusted = findings.family.adjusted(options.adjustment);
    let mut known = BTreeMap::new();
    let mut memory = |number: u32| {
        *known.entry(number).or_insert_with(|| {
            let of = |order| Track::new(&by_number[&number].1, None, order).memory();
            of(None).max(
                worker
                    .preset
                    .groups()
                    .map_or(0.0, |groups| of(Some(groups))),
            )
        })
    };
    let mut suspects = Vec::new();
    for record in findings
        .records
        .iter()
        .filter(|of| adjusted(of.pvalue.value) <= LEVEL)
    {
        let [x, y] = record.columns.map(&mut memory);
        suspects.extend((x.max(y) > CLEAR_MEMORY).then_some((x * y, record.columns)));
    }
    suspects.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut cautions = Vec::new();
    for (_, numbers) in suspects.into_iter().take(MOST_PAIRS) {
        let pair = numbers.map(|number| by_number[&number]);
        cautions.extend(if_testable(worker.preset.order_caution(pair, worker))?.flatten());
        if let [first, _] = &cautions[..] {
            return Ok(Some(format!("{first} (other pairs have this warning too)")));
        }
    }
    Ok(cautions.pop())
}
