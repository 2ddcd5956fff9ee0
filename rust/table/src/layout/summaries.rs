//! The labels by which a row says that it is a summary.

use crate::row::Row;

/// Labels that mark a row of totals or statistics.
#[rustfmt::skip]
const SURE: [&str; 44] = [
    "total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median", "summe",
    "gesamt", "insgesamt", "gesamtergebnis", "totale", "totaal", "total général", "total general",
    "suma", "razem", "итого", "всего", "合計", "合计", "avg", "means", "averages", "minimum",
    "maximum", "variance", "stdev", "stddev", "st dev", "st. dev", "std dev", "std. dev",
    "std. deviation", "standard deviation", "std. error", "standard error", "skewness", "kurtosis",
    "mittelwert", "durchschnitt", "moyenne", "promedio",
];
/// Labels that do so too, but may as well be a state, a name or a category.
#[rustfmt::skip]
const DOUBTFUL: [&str; 18] = [
    "n", "count", "sd", "s.d", "std", "se", "s.e", "sem", "var", "cv", "min", "max", "range", "iqr",
    "mode", "all", "overall", "trend",
];

/// For each first byte, a bit for each length that such a label has. Every row's label is looked
/// up, and this spares most of them the search.
static LENGTHS: [u32; 256] = {
    let mut lengths = [0; 256];
    let mut index = 0;
    while index < SURE.len() + DOUBTFUL.len() {
        let word = if index < SURE.len() {
            SURE[index]
        } else {
            DOUBTFUL[index - SURE.len()]
        };
        lengths[word.as_bytes()[0] as usize] |= 1 << word.len();
        index += 1;
    }
    lengths
};

/// The word by which a label such as "Total" or "Sum:" marks `row` as a summary, and whether surely.
pub fn summary_word(row: &Row) -> Option<(&'static str, bool)> {
    let (_, label) = row.label()?;
    let end = label.bytes().position(|byte| matches!(byte, b'(' | b':'));
    let word = label[..end.unwrap_or(label.len())].trim_ascii_end();
    let word = word.strip_suffix('.').unwrap_or(word);
    let folded = (!word.is_ascii() && word.len() < 20).then(|| word.to_lowercase());
    let word = folded.as_deref().unwrap_or(word);
    let find = |words: &[&'static str], is_sure| {
        let found = words.iter().find(|known| known.eq_ignore_ascii_case(word));
        found.map(|&known| (known, is_sure))
    };
    let initial = usize::from(word.as_bytes().first()?.to_ascii_lowercase());
    if LENGTHS[initial] >> word.len().min(31) & 1 == 1
        && let Some(found) = find(&SURE, true).or_else(|| find(&DOUBTFUL, false))
    {
        return Some(found);
    }
    let starts = |start: &&str| {
        word.get(..start.len())
            .is_some_and(|text| text.eq_ignore_ascii_case(start))
    };
    let start = ["total ", "average ", "mean ", "sum ", "all "]
        .into_iter()
        .find(starts)?;
    Some((start, false))
}
