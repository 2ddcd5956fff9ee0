//! A matrix with its findings, as the command and Python show it.

use qdep::findings::{Digest, Examined};
use qdep::words::{self, Finding, Scale, Sentence, Telling};
use qdep::{MatrixRow, Runtime, ScreenResult};
use qdep_table::Column;

use crate::input::Labels;
use crate::output::printable;
use crate::page::markup;

/// So many of the leading pairs may become findings, and are checked for resting on a few rows.
const LEAST_CHECKED: usize = 25;

/// How much is told, and to whom.
#[derive(Clone, Copy)]
pub struct Audience {
    /// The most pairs that are listed.
    pub shown: usize,
    /// Whether it waits for the links however long they take.
    pub needs_links: bool,
    /// How to get the links, and the gaps, if they are left out.
    pub remedies: [&'static str; 2],
}

pub struct Told {
    pub digest: Digest,
    pub sentences: Vec<Sentence>,
    /// The matrix without the pairs that repeat a finding.
    pub leading: ScreenResult<MatrixRow>,
    pub names: Vec<String>,
}

impl Told {
    /// Of a `table` whose first `columns` are those that were tested.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn new(
        table: Examined,
        columns: &[Column],
        audience: Audience,
        runtime: &Runtime,
    ) -> qdep::Result<Self> {
        let columns = &columns[..table.columns.len()];
        let digest = table.digest(
            audience.needs_links,
            &|column, row| columns[column].number(row),
            runtime,
        )?;
        let mut leading = table.result.clone();
        leading.rows = digest.without_repeats(&leading.rows);
        let checked = leading.rows.len().min(audience.shown.max(LEAST_CHECKED));
        let Examined {
            design, options, ..
        } = table;
        MatrixRow::mark_few_rows(
            &mut leading.rows[..checked],
            table.columns,
            design,
            options,
            runtime,
        )?;
        let labels = Vec::from_iter(columns.iter().cloned().map(Labels));
        let telling = Telling {
            table,
            digest: &digest,
            leading: &leading.rows,
            scales: labels.iter().map(|labels| labels as &dyn Scale).collect(),
            remedies: audience.remedies,
        };
        Ok(Self {
            sentences: telling.sentences(runtime)?,
            names: columns
                .iter()
                .map(|column| printable(&column.name))
                .collect(),
            digest,
            leading,
        })
    }

    pub fn findings(&self) -> Vec<String> {
        self.sentences
            .iter()
            .map(|sentence| sentence.text.clone())
            .collect()
    }

    fn rows(&self, shown: usize) -> &[MatrixRow] {
        &self.leading.rows[..shown.min(self.leading.rows.len())]
    }

    /// What is said below the list of pairs.
    pub fn notes(&self, shown: usize) -> Vec<Finding> {
        let mut notes = words::findings(&self.leading, &self.names, shown);
        if let Some(links) = self.digest.links.as_ref().filter(|links| links.len() > 1) {
            let direct = words::count(links.iter().filter(|link| link.direct).count());
            let among = match links.len() as u64 == self.leading.n_discoveries {
                true => "the dependent pairs",
                false => "the dependent pairs that were kept",
            };
            notes[0].0 += &format!(" Direct links make up {direct} of {among}.");
        }
        if !self.digest.copies.is_empty() || !self.digest.sharing.is_empty() {
            notes[0].0 += " Pairs that repeat a finding, as those of a copy do, are passed over.";
        }
        notes
    }

    fn bullets(&self) -> impl Iterator<Item = String> {
        self.sentences
            .iter()
            .map(|sentence| format!("- {}", sentence.text))
    }

    /// Its findings, and so many pairs.
    pub fn text(&self, shown: usize) -> String {
        let findings: String = self.bullets().map(|line| line + "\n").collect();
        findings + "\n" + &words::overview(self.rows(shown), &self.names, &self.notes(shown))
    }

    /// The same for a notebook.
    pub fn html(&self, shown: usize) -> String {
        let findings: String = self
            .bullets()
            .map(|line| markup::element("p", &line))
            .collect();
        findings + &markup::overview(self.rows(shown), &self.names, &self.notes(shown))
    }
}
