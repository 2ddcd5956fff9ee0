//! Rows that are summaries or footnotes, provided that no data follows them.

use super::Delimiter;
use super::cell::{Cell, Lexicon, Raw};
use super::profile::{Profile, has_values};
use super::row::{Origin, Row};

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
    let (mut lengths, mut index) = ([0; 256], 0);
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

/// What a row is if no data follows it.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Totals,
    Footnote,
    /// A summary if it stands apart or with others, and otherwise data.
    Summary,
    /// Data, though its label is unlike those above.
    Stray,
    /// Any other label after totals: a summary if the foot has several, and otherwise data.
    Follower,
}

/// The word by which a label such as "Total" or "Sum:" marks `row` as a summary, and how surely.
pub fn summary_word(row: &Row) -> Option<(&'static str, Kind)> {
    let (_, label) = row.label()?;
    let end = label.bytes().position(|byte| matches!(byte, b'(' | b':'));
    let word = label[..end.unwrap_or(label.len())].trim_ascii_end();
    let word = word.strip_suffix('.').unwrap_or(word);
    let folded = (!word.is_ascii() && word.len() < 20).then(|| word.to_lowercase());
    let word = folded.as_deref().unwrap_or(word);
    let find = |words: &[&'static str], kind| {
        let found = words.iter().find(|known| known.eq_ignore_ascii_case(word));
        found.map(|&known| (known, kind))
    };
    let initial = usize::from(word.as_bytes().first()?.to_ascii_lowercase());
    if LENGTHS[initial] >> word.len().min(31) & 1 == 1
        && let Some(found) = find(&SURE, Kind::Totals).or_else(|| find(&DOUBTFUL, Kind::Summary))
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
    Some((start, Kind::Summary))
}

/// A row that is held back until it is known whether data follows.
pub struct Held {
    pub row: Row,
    pub kind: Kind,
    /// An empty row sets it apart, in a table that has none between its other rows.
    pub is_apart: bool,
}

fn count_summaries(held: &[Held]) -> usize {
    held.iter()
        .filter(|held| matches!(held.kind, Kind::Totals | Kind::Summary))
        .count()
}

/// Whether a row with an unknown label may go on with the statistics that are `held`.
pub fn admits_follower(held: &[Held]) -> bool {
    const MOST: usize = 4;
    let is_open = |totals: &Held| {
        totals.kind == Kind::Totals && (totals.is_apart || count_summaries(held) > 1)
    };
    held.iter().any(is_open)
        && held
            .iter()
            .filter(|held| held.kind == Kind::Follower)
            .count()
            < MOST
}

/// How many of the rows that are `held` at the end of a table are data.
pub fn count_data(held: &[Held]) -> usize {
    let last_follower = held.iter().rposition(|held| held.kind == Kind::Follower);
    let sure = last_follower
        .filter(|_| count_summaries(held) < 2)
        .map_or(0, |index| index + 1);
    let ends_the_data = |index: &usize| match held[*index].kind {
        Kind::Totals | Kind::Footnote => true,
        Kind::Summary => {
            held[*index].is_apart
                || held[index + 1..]
                    .iter()
                    .any(|later| later.kind == Kind::Summary)
        }
        Kind::Stray | Kind::Follower => false,
    };
    (sure..held.len()).find(ends_the_data).unwrap_or(held.len())
}

/// The table that a row is compared with.
pub struct Judge<'a> {
    pub origin: Origin,
    pub width: usize,
    pub profile: Profile,
    pub lexicon: &'a Lexicon,
}

impl Judge<'_> {
    /// The kind of a row whose label is no summary word, or `None` for data.
    pub fn kind(&self, row: &Row, is_apart: bool, follows_held: bool) -> Option<Kind> {
        let (column, label) = row.label()?;
        let has_digit = || label.bytes().any(|byte| byte.is_ascii_digit());
        let is_misplaced = self.profile.is_numeric(column);
        let is_uneven = self.origin != Origin::Sheet && row.len() != self.width;
        let bytes = label.as_bytes();
        let is_prose = matches!(bytes, [b'*', ..] | [_, b')', b' ', ..] | [.., b':'])
            || label.starts_with('©')
            || bytes.windows(2).any(|pair| pair == b": ");
        let is_lone = || row.cells().skip(column + 1).all(|raw| raw.is_empty());
        let stands_out = row.blanks_before > 0
            || follows_held
            || is_uneven
            || is_prose
            || ((is_misplaced || label.len() > 40) && is_lone());
        if !stands_out && (!is_misplaced || has_digit()) {
            return None;
        }
        // A rule of stars or dots is no missing value.
        let is_rule = is_uneven
            && row.len() == 1
            && !label.contains(char::is_alphanumeric)
            && label.len() > 3;
        if self.lexicon.read(Raw::Text(label)) != Cell::Text && !is_rule {
            // A footnote's number, and its text where a number would be.
            let is_numbered = follows_held
                && row.filled() == 2
                && self.profile.is_numeric(column + 1)
                && self.lexicon.read(row.get(column + 1)) == Cell::Text;
            return is_numbered.then_some(Kind::Footnote);
        }
        let is_footnote = if has_values(row, self.lexicon) {
            let is_words =
                is_uneven && (is_prose || self.origin == Origin::Text(Delimiter::Whitespace));
            (is_words && (is_apart || is_prose || follows_held))
                || (is_misplaced && ((is_apart && !has_digit()) || is_prose))
        } else {
            // In a table of labels alone, a full row is data.
            stands_out
                && (row.filled() < self.profile.used.len() || self.profile.numeric.contains(&true))
        };
        if is_footnote {
            Some(Kind::Footnote)
        } else {
            (is_misplaced || (is_apart && has_values(row, self.lexicon))).then_some(Kind::Stray)
        }
    }
}
