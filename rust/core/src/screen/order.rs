//! The warning for discoveries that the order of the rows could explain.

use std::collections::BTreeMap;

use super::block::Numbered;
use super::findings::Findings;
use super::worker::Worker;
use crate::error::{Result, if_testable};
use crate::options::Null;
use crate::pvalue::LEVEL;
use crate::report::{Track, order_warning};

/// No more pairs than this are looked into, spread from the strongest to the weakest.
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
    let (adjusted, mut known) = (
        findings.family.adjusted(options.adjustment),
        BTreeMap::new(),
    );
    let mut has_memory = |number: &u32| {
        *known.entry(*number).or_insert_with(|| {
            let has = |order| Track::new(&by_number[number].1, None, order).has_memory();
            has(None)
                || worker
                    .preset
                    .groups()
                    .is_some_and(|groups| has(Some(groups)))
        })
    };
    let found = findings
        .records
        .iter()
        .filter(|of| adjusted(of.pvalue.value) <= LEVEL);
    let mut suspects = Vec::from_iter(found.filter(|of| of.columns.iter().all(&mut has_memory)));
    suspects.sort_unstable_by(|a, b| a.order(b));
    let mut misled = Vec::new();
    for record in suspects
        .iter()
        .step_by(suspects.len().div_ceil(MOST_PAIRS).max(1))
    {
        let pair = record.columns.map(|number| by_number[&number]);
        if misled.len() < 2 && if_testable(worker.preset.is_misled(pair, worker))? == Some(true) {
            misled.push(pair.map(|(_, of)| of.name()));
        }
    }
    Ok(misled
        .first()
        .map(|&names| order_warning(names, misled.len() > 1)))
}
