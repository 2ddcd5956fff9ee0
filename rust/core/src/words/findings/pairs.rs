//! The sentences on single pairs.

use super::{Lead, Sentence, Telling};
use crate::association::describe::shape::Shape;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::design::covariates::is_label;
use crate::findings::{LEAST_STRENGTH, Reversal};
use crate::search::MatrixRow;
use crate::words::sentences::some_of;

/// So many of the strongest pairs are told, and so many of those even if they are not notable.
const MOST_PAIRS: usize = 5;
const LEAST_PAIRS: usize = 2;
const NOTABLE: f64 = 0.3;
/// A change of spread alone is harder to use, and needs this strength.
const NOTABLE_SPREAD: f64 = 0.6;
/// A pair that is missed or explained needs this strength, and the latter so many rows that a remainder would have shown.
const NOTABLE_ASIDE: f64 = 0.4;
const ROWS_TO_EXPLAIN: u32 = 200;
/// No more pairs than this are looked into.
const MOST_TRIED: usize = 12;
/// A column that explains this share of another's labels fixes them.
const FIXES: f64 = 0.97;
/// That a column this close to one of a pair explains the pair is no news.
const TWINS: f64 = 0.8;

impl Telling<'_> {
    pub(super) fn of_reversal(&self) -> Option<Sentence> {
        let Reversal {
            row,
            within,
            correlation,
        } = *self.digest.reversals.first()?;
        let [x, y, groups] = [row.x, row.y, within].map(|column| self.name(column));
        let [overall, apart] = if correlation > 0.0 {
            ["falls", "rises"]
        } else {
            ["rises", "falls"]
        };
        let others = Vec::from_iter(
            self.digest.reversals[1..]
                .iter()
                .filter(|of| of.within == within),
        );
        let pair = |of: &&Reversal| format!("{} with {}", self.name(of.row.y), self.name(of.row.x));
        let likewise = some_of(&others, pair).map(|pairs| format!("; so it goes for {pairs} too"));
        Some(Sentence {
            text: format!(
                "A trend reverses within groups: {y} {overall} with {x} in the whole table (ρ = {:.2}), but {apart} with it at each value of {groups} (ρ = {correlation:.2} on average){}.",
                row.spearman,
                likewise.unwrap_or_default()
            ),
            lead: Lead::Pair(row),
        })
    }

    /// For a pair of which one fixes the labels of the other, as a town does its county.
    fn of_nesting(&self, row: &MatrixRow) -> Option<Sentence> {
        let ways = [
            (row.x, row.y, row.x_explains_y),
            (row.y, row.x, row.y_explains_x),
        ];
        let fixes =
            |way: &(u32, u32, f64)| way.2 >= FIXES && is_label(&self.table.columns[way.1 as usize]);
        let (fine, coarse, share) = ways.into_iter().find(fixes)?;
        Some(Sentence {
            text: format!(
                "{} adds next to nothing once {} is known, which explains {:.0}% of it.",
                self.name(coarse),
                self.name(fine),
                100.0 * share
            ),
            lead: Lead::Pair(*row),
        })
    }

    /// `None` if all that there is to tell of a `row` is a slight change of spread.
    fn of_direct(&self, row: &MatrixRow, runtime: &Runtime) -> Result<Option<Sentence>> {
        if let Some(nested) = self.of_nesting(row) {
            return Ok(Some(nested));
        }
        let found = self.table.association(row, runtime)?;
        if found.roles().quotes_a_spread() && row.strength < NOTABLE_SPREAD {
            return Ok(None);
        }
        let how = if self.link(row).is_some() {
            "directly linked"
        } else {
            "dependent"
        };
        let missed = if row.spearman_misses {
            ", which Spearman's ρ misses"
        } else {
            ""
        };
        let scales = [row.x, row.y].map(|column| self.scales[column as usize]);
        let [x, y] = scales.map(|scale| scale.name());
        let effect = Self::effect(&found, scales);
        Ok(Some(Sentence {
            text: format!(
                "{x} and {y} are {how} (strength {:.2}{missed}){effect}",
                row.strength
            ),
            lead: Lead::Pair(*row),
        }))
    }

    /// For a notable pair that the groups of one other column explain.
    fn of_explained(&self, row: &MatrixRow) -> Option<Sentence> {
        let link = self.link(row)?;
        let &[via] = &link.via[..] else {
            return None;
        };
        let is_apart = |end: u32| self.row([end, via]).is_some_and(|of| of.strength < TWINS);
        // Groups are allowed for exactly, and a fit may leave more than it shows.
        let is_news = is_label(&self.table.columns[via as usize])
            && link.strength >= NOTABLE_ASIDE
            && row.n >= ROWS_TO_EXPLAIN
            && link.remaining < LEAST_STRENGTH
            && is_apart(row.x)
            && is_apart(row.y);
        let [x, y, via] = [row.x, row.y, via].map(|column| self.name(column));
        is_news.then(|| Sentence {
            text: format!(
                "{x} and {y} go together (strength {:.2}), but hardly at all given {via} ({:.2}).",
                link.strength, link.remaining
            ),
            lead: Lead::Pair(*row),
        })
    }

    /// The strongest direct pairs, each with a column of its own; one that Spearman's ρ misses; and one that is explained.
    pub(super) fn of_pairs(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let news = self.news();
        let direct = news
            .iter()
            .filter(|row| self.link(row).is_none_or(|link| link.direct));
        let mut direct = Vec::from_iter(direct);
        // What others cannot explain comes first, so that a set of columns that share one cause does not fill the list.
        let own_part = |row: &MatrixRow| {
            let remaining = self.link(row).map_or(row.strength, |link| link.remaining);
            self.weighted(row, remaining.min(row.strength))
        };
        direct.sort_few_by(|a, b| own_part(b).total_cmp(&own_part(a)));
        let subject_of = |column: u32| {
            let mut sets = self.digest.kindred.iter();
            sets.find(|set| set.contains(&column))
                .map_or(column, |set| set[0])
        };
        let mut told: Vec<u32> = Vec::new();
        let mut sentences = Vec::new();
        let mut has_missed = false;
        let mut tried = 0;
        for row in direct {
            let is_notable = row.strength >= NOTABLE;
            let subjects = [row.x, row.y].map(subject_of);
            let times_told = subjects.map(|column| told.iter().filter(|&&of| of == column).count());
            let is_new = times_told.iter().sum::<usize>() <= 1;
            let room = if is_notable { MOST_PAIRS } else { LEAST_PAIRS };
            let is_missed =
                row.spearman_misses && row.strength >= NOTABLE_ASIDE && row.shape != Shape::Other;
            let is_wanted = (is_new && sentences.len() < room) || (is_missed && !has_missed);
            if is_wanted && tried < MOST_TRIED {
                tried += 1;
                if let Some(sentence) = self.of_direct(row, runtime)? {
                    sentences.push(sentence);
                    told.extend(subjects);
                    has_missed |= is_missed;
                }
            }
        }
        sentences.extend(news.iter().find_map(|row| self.of_explained(row)));
        Ok(sentences)
    }
}
