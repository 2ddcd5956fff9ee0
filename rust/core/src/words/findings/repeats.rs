//! The sentences on columns that repeat what others say.

use super::{Lead, MOST_OF_A_KIND, Sentence, Telling};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::findings::{Copy, Likeness, Sum};
use crate::search::MatrixRow;
use crate::words::numbers::{in_full, rounded};

impl Telling<'_> {
    /// One sentence for all the copies of one `likeness`.
    fn of_copies(&self, likeness: Likeness) -> Option<Sentence> {
        let all = self.digest.copies.iter().flat_map(|group| &group.copies);
        let mut copies = Vec::from_iter(all.filter(|copy| copy.likeness == likeness));
        let first = **copies.first()?;
        copies.sort_few_by_key(|copy| (copy.of != first.of, copy.of));
        let clause = |copies: &&[&Copy]| {
            let columns = self.names(&Vec::from_iter(copies.iter().map(|copy| copy.column)));
            let source = self.name(copies[0].of);
            let [is, says, follows] = match copies.len() {
                1 => ["is", "says", "follows"],
                _ => ["are", "say", "follow"],
            };
            match likeness {
                Likeness::Same => format!("{columns} {is} {source} in another form"),
                Likeness::Near => format!("{columns} {says} nearly the same as {source}"),
                Likeness::Cut => format!("{columns} {is} {source} cut into ranges"),
                Likeness::Coarser => {
                    format!("{columns} nearly {follows} from {source}, with less detail")
                }
            }
        };
        let by_source = Vec::from_iter(copies.chunk_by(|a, b| a.of == b.of));
        Some(Sentence {
            text: Self::clauses(&by_source, clause) + ".",
            lead: self.lead_to([first.of, first.column]),
        })
    }

    pub(super) fn formula(&self, sum: &Sum) -> String {
        let names = |columns: &[u32]| Vec::from_iter(columns.iter().map(|&k| self.name(k)));
        let mut added = names(&sum.added);
        let mut subtracted = names(&sum.subtracted);
        if sum.is_product {
            if sum.constant != 0.0 || added.is_empty() {
                added.insert(0, rounded(sum.constant.exp(), 4));
            }
            subtracted.insert(0, added.join(" × "));
            return format!("{} = {}", self.name(sum.column), subtracted.join(" / "));
        }
        let mut constant = sum.constant;
        if added.is_empty() {
            added.push(in_full(constant * sum.divisor as f64));
            constant = 0.0;
        }
        subtracted.insert(0, added.join(" + "));
        let mut terms = subtracted.join(" − ");
        if sum.divisor > 1 {
            terms = format!("({terms})/{}", sum.divisor);
        }
        if constant != 0.0 {
            let sign = if constant > 0.0 { '+' } else { '−' };
            terms += &format!(" {sign} {}", in_full(constant.abs()));
        }
        format!("{} = {terms}", self.name(sum.column))
    }

    fn of_sums(&self) -> Option<Sentence> {
        let formulas = Self::clauses(&self.digest.sums, |sum| self.formula(sum));
        (!formulas.is_empty()).then(|| Sentence {
            text: format!("Some columns are tied by arithmetic, up to rounding: {formulas}."),
            lead: Lead::Graph,
        })
    }

    fn of_kindred(&self, columns: &[u32]) -> Sentence {
        let pairs = self.table.result.rows.iter();
        let pairs = pairs.filter(|row| columns.contains(&row.x) && columns.contains(&row.y));
        let least = pairs.map(|row| row.spearman.abs()).fold(1.0, f64::min);
        Sentence {
            text: format!(
                "{} go so closely together that they largely measure one thing: each two have |ρ| of {:.2} or more.",
                self.names(columns),
                (100.0 * least).floor() / 100.0,
            ),
            lead: self.lead_to([columns[0], columns[1]]),
        }
    }

    fn shared_values(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let sentence = |row: &MatrixRow| {
            let columns = self.names(&self.digest.sharing[self.digest.shared_by(row)?]);
            let opening = format!(
                "{columns} each have a value that marks the very same rows, so their strengths near 1 are one finding"
            );
            Some(self.of_pair(&opening, row, runtime))
        };
        self.leading
            .iter()
            .filter_map(sentence)
            .take(MOST_OF_A_KIND - 1)
            .collect()
    }

    pub(super) fn repeats(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let kinds = [
            Likeness::Same,
            Likeness::Near,
            Likeness::Cut,
            Likeness::Coarser,
        ];
        let copies = kinds.into_iter().filter_map(|kind| self.of_copies(kind));
        let is_summed = |set: &[u32]| {
            self.digest
                .sums
                .iter()
                .any(|sum| set.iter().all(|&k| sum.has(k)))
        };
        let kindred = self
            .digest
            .kindred
            .iter()
            .filter(|set| !is_summed(set))
            .take(MOST_OF_A_KIND - 1);
        Ok(copies
            .chain(self.of_sums())
            .chain(self.shared_values(runtime)?)
            .chain(kindred.map(|columns| self.of_kindred(columns)))
            .collect())
    }
}
