//! Rows that are summaries or footnotes, provided that no data follows them.

use super::Delimiter;
use super::cell::{Cell, Lexicon, Raw};
use super::profile::{Profile, has_values};
use super::row::{Origin, Row};
use super::summaries::Kind;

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
