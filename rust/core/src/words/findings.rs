//! What a careful analyst would want to know first of a table, as sentences.

use super::numbers::count;
use super::places::{Datum, Scale};
use super::sentences::{list, some_of};
use crate::association::Association;
use crate::association::describe::shape::Shape;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::findings::{Copies, Digest, Examined, GapRow, Gaps, LEAST_STRENGTH, Link};
use crate::search::MatrixRow;

const MOST_SENTENCES: usize = 12;
/// No kind of finding takes more sentences than this, but for pairs and the columns that bear on a target.
const MOST_OF_A_KIND: usize = 3;
const MOST_PAIRS: usize = 4;
const MOST_OF_A_TARGET: usize = 6;
/// A column that explains this much of a target or the reverse, or whose gaps have this strength, is too good to be trusted.
const LEAKING_SHARE: f64 = 0.9;
const LEAKING_GAPS: f64 = 0.8;
/// Gaps are worth a sentence from this strength on, or less with a target, if they are so many.
const TELLING_GAPS: f64 = 0.25;
const LEAST_GAPS: usize = 20;
/// So is a pair that others explain, or that Spearman's ρ misses.
const NOTABLE: f64 = 0.3;

/// The picture that a sentence leads to.
#[derive(Clone, Copy)]
pub enum Lead {
    Pair(MatrixRow),
    Gaps(GapRow),
    Graph,
    Nowhere,
}

pub struct Sentence {
    pub text: String,
    pub lead: Lead,
}

/// Whether a column has a value.
struct Presence<'a>(String, &'a Variable);

impl Scale for Presence<'_> {
    fn name(&self) -> String {
        self.0.clone()
    }

    fn datum(&self, row: usize) -> Datum {
        Datum::Text(
            if self.1.has(row) {
                "present"
            } else {
                "missing"
            }
            .to_owned(),
        )
    }
}

/// A table's findings, with the values of its columns.
pub struct Telling<'a> {
    pub table: Examined<'a>,
    pub digest: &'a Digest,
    /// Its pairs that repeat no finding.
    pub leading: &'a [MatrixRow],
    pub scales: Vec<&'a dyn Scale>,
    /// How to get the links, and the gaps, if they were left out.
    pub remedies: [&'a str; 2],
}

impl Telling<'_> {
    fn name(&self, column: u32) -> String {
        self.scales[column as usize].name()
    }

    fn names(&self, columns: &[u32]) -> String {
        some_of(columns, |&column| self.name(column)).unwrap_or_default()
    }

    fn row(&self, [a, b]: [u32; 2]) -> Option<MatrixRow> {
        let mut rows = self.table.result.rows.iter();
        rows.find(|row| [row.x, row.y] == [a, b] || [row.x, row.y] == [b, a])
            .copied()
    }

    /// What was `found` of two `scales`, in their units if it can be: the end of a sentence.
    fn effect(found: &Association, scales: [&dyn Scale; 2]) -> String {
        let roles = found.roles();
        let shape = || (found.shape != Shape::Groups).then(|| roles.meaning(scales));
        let told = roles.effect(scales).or_else(shape);
        told.map_or(".".to_owned(), |told| format!(": {told}."))
    }

    /// A sentence on a pair that has this `opening`.
    fn of_pair(&self, opening: &str, row: &MatrixRow, runtime: &Runtime) -> Result<Sentence> {
        let found = self.table.association(row, runtime)?;
        let scales = [row.x, row.y].map(|column| self.scales[column as usize]);
        Ok(Sentence {
            text: format!("{opening}{}", Self::effect(&found, scales)),
            lead: Lead::Pair(*row),
        })
    }

    fn of_gaps(&self, opening: &str, row: &GapRow, runtime: &Runtime) -> Result<Sentence> {
        let found = self.table.gap_association(row, runtime)?;
        let presence = Presence(self.name(row.x), &self.table.columns[row.x as usize]);
        Ok(Sentence {
            text: format!(
                "{opening}{}",
                Self::effect(&found, [&presence, self.scales[row.y as usize]])
            ),
            lead: Lead::Gaps(*row),
        })
    }

    /// The strongest finding of each list of columns that are missing together, with that list.
    fn strongest_gaps<'g>(&self, gaps: &'g Gaps) -> Vec<(&'g GapRow, &'g [u32])> {
        let rows = self.table.rows() as f64;
        let bar = if self.table.target.is_some() {
            LEAST_STRENGTH
        } else {
            TELLING_GAPS
        };
        let strongest = |together: &'g Vec<u32>| {
            let own = gaps
                .rows
                .iter()
                .filter(|row| row.x == together[0] && row.is_discovery());
            // What holds in a few rows says less of the gaps than what holds in all.
            let weight = |row: &GapRow| row.strength * (f64::from(row.n) / rows).sqrt();
            let row = own.max_by(|a, b| weight(a).total_cmp(&weight(b)).then(b.y.cmp(&a.y)))?;
            let column = &self.table.columns[row.x as usize];
            let are_many = column.missing().min(column.margin.n()) >= LEAST_GAPS;
            (are_many && weight(row) >= bar).then_some((row, &together[..]))
        };
        let mut strongest = Vec::from_iter(gaps.together.iter().filter_map(strongest));
        strongest.sort_by(|a, b| b.0.strength.total_cmp(&a.0.strength));
        strongest
    }

    /// The sentences on leaks, and then those on other gaps. Gaps that one column tells are one finding.
    fn gaps(&self, runtime: &Runtime) -> Result<[Vec<Sentence>; 2]> {
        let mut sentences = [Vec::new(), Vec::new()];
        let mut left = self
            .digest
            .gaps
            .as_ref()
            .map(|gaps| self.strongest_gaps(gaps))
            .unwrap_or_default();
        let is_leak =
            |row: &GapRow| Some(row.y) == self.table.target && row.strength >= LEAKING_GAPS;
        while let Some(&(row, _)) = left.first() {
            let alike: Vec<_>;
            (alike, left) = left
                .into_iter()
                .partition(|(of, _)| of.y == row.y && is_leak(of) == is_leak(row));
            let columns = self.names(&Vec::from_iter(alike.iter().flat_map(|of| of.1).copied()));
            let other = self.name(row.y);
            let opening = match is_leak(row) {
                true => format!("Possible leak: the gaps in {columns} nearly give {other} away"),
                false => format!("The gaps in {columns} depend on {other}"),
            };
            let kind = &mut sentences[usize::from(!is_leak(row))];
            if kind.len() < MOST_OF_A_KIND {
                kind.push(self.of_gaps(&opening, row, runtime)?);
            }
        }
        Ok(sentences)
    }

    fn is_leak(&self, row: &MatrixRow) -> bool {
        self.table.target.is_some() && row.is_discovery() && row.explained() >= LEAKING_SHARE
    }

    fn leaks(&self) -> Option<Sentence> {
        let leaks = Vec::from_iter(
            self.table
                .result
                .rows
                .iter()
                .filter(|row| self.is_leak(row)),
        );
        let first = leaks.first()?;
        let each =
            |row: &&MatrixRow| format!("{} ({:.0}%)", self.name(row.y), 100.0 * row.explained());
        let columns = some_of(&leaks, each)?;
        let target = self.name(first.x);
        Some(Sentence {
            text: format!(
                "Possible leak: {target} nearly fixes or is fixed by {columns}; use only what is known before {target} is."
            ),
            lead: Lead::Pair(**first),
        })
    }

    fn of_copies(&self, group: &Copies) -> Sentence {
        let those = |is_derived: bool| {
            let copies = group
                .copies
                .iter()
                .filter(|copy| copy.is_derived == is_derived);
            Vec::from_iter(copies.map(|copy| copy.column))
        };
        let (same, derived) = (those(false), those(true));
        let source = self.name(group.source);
        let verb = |columns: &[u32], one: &'static str, more: &'static str| {
            if columns.len() == 1 { one } else { more }
        };
        let mut clauses = Vec::new();
        if !same.is_empty() {
            clauses.push(format!(
                "{} {} nearly the same as {source}",
                self.names(&same),
                verb(&same, "says", "say")
            ));
        }
        if !derived.is_empty() {
            let verb = verb(&derived, "follows", "follow");
            clauses.push(format!(
                "{} {verb} from {source}, with less detail",
                self.names(&derived)
            ));
        }
        let first = group.copies[0];
        Sentence {
            text: clauses.join(", and ") + ".",
            lead: self
                .row([first.of, first.column])
                .map_or(Lead::Nowhere, Lead::Pair),
        }
    }

    fn copies(&self) -> Vec<Sentence> {
        let groups = &self.digest.copies;
        let own = if groups.len() > MOST_OF_A_KIND {
            MOST_OF_A_KIND - 1
        } else {
            groups.len()
        };
        let mut sentences = Vec::from_iter(groups[..own].iter().map(|group| self.of_copies(group)));
        let each = |group: &Copies| {
            format!(
                "{} of {}",
                self.names(&group.columns()[1..]),
                self.name(group.source)
            )
        };
        sentences.extend(
            some_of(&groups[own..], |group| format!("({})", each(group))).map(|others| Sentence {
                text: format!("Other near copies are {others}."),
                lead: Lead::Graph,
            }),
        );
        sentences
    }

    fn shared_values(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let sentence = |row: &MatrixRow| {
            let columns = self.names(&self.digest.sharing[self.digest.shared_by(row)?]);
            let opening = format!(
                "In {columns}, a value of one fixes a value of another, so their strengths near 1 are one finding"
            );
            Some(self.of_pair(&opening, row, runtime))
        };
        self.leading
            .iter()
            .filter_map(sentence)
            .take(MOST_OF_A_KIND - 1)
            .collect()
    }

    fn link(&self, row: &MatrixRow) -> Option<&Link> {
        self.digest
            .links
            .as_ref()?
            .iter()
            .find(|link| [link.x, link.y] == [row.x, row.y])
    }

    /// The discoveries that are news: no copies, leaks or identifiers, and none that few rows carry.
    fn news(&self) -> Vec<MatrixRow> {
        let mut rows = self.leading.to_vec();
        let has_identifier =
            |row: &MatrixRow| self.table.is_identifier(row.x) || self.table.is_identifier(row.y);
        rows.retain(|row| {
            row.is_discovery()
                && !self.is_leak(row)
                && !has_identifier(row)
                && row.strength >= LEAST_STRENGTH / 2.0
                && (!row.rests_on_few_rows || self.table.target.is_some())
                && self.digest.shared_by(row).is_none()
        });
        // What holds in a few rows says less of the table than what holds in all.
        let rows_in_all = self.table.rows() as f64;
        let weight =
            |row: &MatrixRow| row.strength * (f64::from(row.n) / rows_in_all).sqrt().sqrt();
        rows.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        rows
    }

    fn of_target(&self, target: u32, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let name = self.name(target);
        let news = self.news();
        // Whatever a leak explains may still matter.
        let leaks = Vec::from_iter(
            self.table
                .result
                .rows
                .iter()
                .filter(|row| self.is_leak(row))
                .map(|row| row.y),
        );
        let explained = |row: &MatrixRow| {
            self.link(row)
                .filter(|link| !link.via.is_empty() && !link.via.iter().any(|z| leaks.contains(z)))
        };
        let mut sentences = Vec::new();
        for row in news
            .iter()
            .filter(|row| explained(row).is_none() && row.strength >= LEAST_STRENGTH)
            .take(MOST_OF_A_TARGET)
        {
            let opening = format!(
                "{} bears on {name} (strength {:.2})",
                self.name(row.y),
                row.strength
            );
            sentences.push(self.of_pair(&opening, row, runtime)?);
        }
        let others = Vec::from_iter(news.iter().filter_map(explained));
        let each =
            |link: &&Link| format!("{} (given {})", self.name(link.y), self.names(&link.via));
        sentences.extend(some_of(&others, each).map(|columns| {
            Sentence {
                text: format!(
                    "Once other columns are known, little more is said of {name} by {columns}."
                ),
                lead: self
                    .row([others[0].x, others[0].y])
                    .map_or(Lead::Nowhere, Lead::Pair),
            }
        }));
        Ok(sentences)
    }

    /// The strongest direct pairs, each with a column of its own, and one that Spearman's ρ misses.
    fn of_pairs(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let news = self.news();
        let mut direct = Vec::from_iter(
            news.iter()
                .filter(|row| self.link(row).is_none_or(|link| link.direct)),
        );
        let mut chosen: Vec<&MatrixRow> = Vec::new();
        for row in &direct {
            let is_told = |column: u32| chosen.iter().any(|of| of.x == column || of.y == column);
            if chosen.len() < MOST_PAIRS && !(is_told(row.x) || is_told(row.y)) {
                chosen.push(row);
            }
        }
        direct.retain(|row| {
            row.spearman_misses
                && row.strength >= NOTABLE
                && row.shape != Shape::Other
                && !chosen.contains(row)
        });
        chosen.extend(direct.first());
        let sentence = |row: &MatrixRow| {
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
            let [x, y] = [row.x, row.y].map(|column| self.name(column));
            self.of_pair(
                &format!(
                    "{x} and {y} are {how} (strength {:.2}{missed})",
                    row.strength
                ),
                row,
                runtime,
            )
        };
        let mut sentences = chosen
            .into_iter()
            .map(sentence)
            .collect::<Result<Vec<_>>>()?;
        let explained = |row: &MatrixRow| {
            let link = self.link(row).filter(|link| {
                (1..=2).contains(&link.via.len())
                    && link.strength >= NOTABLE
                    && link.remaining < LEAST_STRENGTH
            })?;
            let via = list(&Vec::from_iter(link.via.iter().map(|&z| self.name(z))));
            let [x, y] = [row.x, row.y].map(|column| self.name(column));
            Some(Sentence {
                text: format!(
                    "{x} and {y} go together (strength {:.2}), but little of that is left given {via}.",
                    link.strength
                ),
                lead: Lead::Pair(*row),
            })
        };
        sentences.extend(news.iter().find_map(explained));
        Ok(sentences)
    }

    /// How many pairs are dependent and direct, and what was left out.
    fn totals(&self) -> Sentence {
        let result = self.table.result;
        let found = count(result.n_discoveries as usize);
        let mut text = format!(
            "Of {found} dependent pair{}",
            if result.n_discoveries == 1 { "" } else { "s" }
        );
        let mut lead = Lead::Nowhere;
        match &self.digest.links {
            _ if result.n_discoveries == 0 => text = "No pair is clearly dependent".to_owned(),
            None => {
                text += &format!(
                    ", the direct ones would take long to find, so {} for those",
                    self.remedies[0]
                )
            }
            Some(links) => {
                let direct = links.iter().filter(|link| link.direct).count();
                let verb = if direct == 1 {
                    "is a direct link"
                } else {
                    "are direct links"
                };
                let among = if (links.len() as u64) < result.n_discoveries {
                    " of those kept"
                } else {
                    ""
                };
                text += &format!(", {}{among} {verb}", count(direct));
                lead = Lead::Graph;
            }
        }
        let design = self.table.design;
        let given = Vec::from_iter(design.given.iter().map(|of| of.name().to_owned()));
        if !given.is_empty() {
            text += &format!("; all of this is given {}", list(&given));
        }
        if design.time.is_some() {
            text += "; all of this is of the series' surprises";
        }
        if self.digest.gaps.is_none() {
            text += &format!(
                "; the gaps would take long to test, so {} for those",
                self.remedies[1]
            );
        }
        Sentence {
            text: text + ".",
            lead,
        }
    }

    /// The most important first.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn sentences(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let [leaking_gaps, gaps] = self.gaps(runtime)?;
        let mut sentences = Vec::from_iter(self.leaks());
        sentences.extend(leaking_gaps);
        match self.table.target {
            Some(target) => {
                sentences.extend(self.of_target(target, runtime)?.into_iter().chain(gaps))
            }
            None => sentences.extend(
                self.copies()
                    .into_iter()
                    .chain(self.shared_values(runtime)?)
                    .chain(gaps)
                    .chain(self.of_pairs(runtime)?),
            ),
        }
        sentences.truncate(MOST_SENTENCES - 1);
        sentences.push(self.totals());
        Ok(sentences)
    }
}
