//! A matrix as one page of HTML that needs nothing else.

use qdep::pictures::HeatMap;
use qdep::words::{self, HEADINGS, count};
use qdep::{AssociationOptions, Design, MatrixRow, Runtime, ScreenResult, Variable};
use qdep_table::Column;

use super::markup::{self, element, escape};
use super::parts::{details, document, privacy, section, short_list};
use crate::failure::{Failure, Outcome};
use crate::picture;
use crate::shown::Shown;

// These three keep the page under about 5 MB.
/// So many of the first pairs get pictures.
const FIRST_PICTURED: usize = 15;
/// So many of the pairs that Spearman's ρ misses get them too.
const MISSED_PICTURED: usize = 10;
/// The most rows in the table of all pairs.
const MOST_ROWS: usize = 4000;

pub struct Page<'a> {
    pub title: &'a str,
    pub result: &'a ScreenResult<MatrixRow>,
    /// The tested columns, and then the covariates and the clusters.
    pub columns: &'a [Column],
    /// The tested columns, ranked.
    pub variables: &'a [Variable],
    pub design: &'a Design,
    pub options: AssociationOptions,
    /// Each column's name, and why it was left out.
    pub skipped: &'a [(String, String)],
    pub warnings: &'a [String],
    /// Whether it has scatter plots, which show rows of the data.
    pub has_data: bool,
}

impl Page<'_> {
    /// The numbers of the rows that get pictures.
    fn leading(&self) -> Vec<usize> {
        let rows = &self.result.rows;
        let mut starred = Vec::from_iter((0..rows.len()).filter(|&k| rows[k].spearman_misses));
        starred.sort_by(|&a, &b| rows[b].explained().total_cmp(&rows[a].explained()));
        let mut leading = Vec::from_iter(0..rows.len().min(FIRST_PICTURED));
        leading.extend(
            starred
                .into_iter()
                .take(MISSED_PICTURED)
                .filter(|&k| k >= FIRST_PICTURED),
        );
        leading
    }

    fn pair(&self, number: usize, names: &[String], runtime: &Runtime) -> Outcome<String> {
        let row = &self.result.rows[number];
        let found = row.association(self.variables, self.design, self.options, runtime)?;
        let both = [row.x, row.y].map(|k| &self.columns[k as usize]);
        let inputs = Vec::from_iter(both.into_iter().chain(&self.columns[names.len()..]));
        let mut shown = Shown::new(found, &inputs, runtime)?;
        let [x, y, _, strength, _, _, shape, _, _] = words::cells(row, names);
        let star = if row.spearman_misses { " *" } else { "" };
        let heading = format!("{x} and {y}: {strength}, {shape}{star}");
        let panels = shown.panels(runtime)?;
        Ok(details(
            number,
            &heading,
            &shown.summary(),
            panels,
            self.has_data,
        ))
    }

    fn table(&self, names: &[String], leading: &[usize]) -> String {
        let heading = |text: &str| {
            format!(
                "<th scope=\"col\"><button type=\"button\">{}</button></th>",
                text.trim()
            )
        };
        let mut lines = String::new();
        for (number, row) in self.result.rows.iter().enumerate().take(MOST_ROWS) {
            let [x, rest @ ..] = words::cells(row, names).map(|cell| escape(cell.trim_end()));
            lines += if row.is_discovery() {
                "<tr>"
            } else {
                "<tr class=\"chance\">"
            };
            if leading.contains(&number) {
                lines += &format!("<td><a href=\"#pair-{number}\">{x}</a>");
            } else {
                lines += &format!("<td>{x}");
            }
            lines.extend(rest.iter().flat_map(|cell| ["<td>", cell]));
            lines += "\n";
        }
        format!(
            include_str!("table.html"),
            headings = HEADINGS.map(heading).concat(),
            lines = lines
        )
    }

    /// What was tested, and what the page holds and lacks.
    fn about(&self, names: &[String]) -> Vec<String> {
        let result = self.result;
        let design = self.design;
        let used = names.len() - result.skipped.len();
        let rows = words::rows(self.columns.first().map_or(0, Column::len));
        let mut lines = vec![format!(
            "The table has {rows} and {} usable columns.",
            count(used)
        )];
        let given = Vec::from_iter(design.given.iter().map(Variable::name)).join(", ");
        if !given.is_empty() {
            lines.push(format!("Every pair is tested given {given}."));
        }
        if let Some(clusters) = &design.clusters {
            lines.push(format!("The rows come in clusters of {}.", clusters.name()));
        }
        if design.time.is_some() {
            lines.push(
                "The rows are a time series, so each column stands for its surprises.".to_owned(),
            );
        }
        let listed = result.rows.len().min(MOST_ROWS);
        let mapped = result.related_columns().len();
        if (listed as u64) < result.n_tested {
            let all = count(result.n_tested as usize);
            lines.push(format!(
                "The list has the first {} of the {all} pairs; the rest are left out.",
                count(listed)
            ));
        }
        if mapped < used {
            lines.push(format!("The heat map has the {mapped} columns in the first pairs; the other {} are left out.", count(used - mapped)));
        }
        if result.n_untested > 0 {
            lines.push(format!(
                "{} pair(s) could not be tested.",
                count(result.n_untested as usize)
            ));
        }
        lines.push(privacy(self.has_data).to_owned());
        lines
    }

    fn write(&self, runtime: &Runtime) -> Outcome<String> {
        let tested = &self.columns[..self.variables.len()];
        let names = Vec::from_iter(tested.iter().map(|column| column.name.clone()));
        let leading = self.leading();
        let rows = self.columns.first().map_or(0, Column::len);
        let pairs = runtime.map_pictures(leading.len(), rows, |alone, k| {
            self.pair(leading[k], &names, alone)
        })?;
        let skipped = self
            .skipped
            .iter()
            .map(|(name, reason)| format!("{name}: {reason}"));
        let mut sections = vec![
            section(
                "Findings",
                &(markup::findings(self.result, &names, usize::MAX)
                    + &element("p", &self.about(&names).join(" "))),
            ),
            section("Warnings", &short_list(self.warnings.to_vec())),
        ];
        if !self.result.rows.is_empty() {
            let heat = HeatMap::of(self.result, &names).of_strengths();
            let heat = picture::inline(&heat.into(), "Heat map of the strengths");
            sections.extend([
                section(
                    "Leading pairs",
                    &pairs.into_iter().collect::<Outcome<String>>()?,
                ),
                section(
                    "Heat map",
                    &format!("<div class=\"wide\" tabindex=\"0\">{heat}</div>"),
                ),
                section("All pairs", &self.table(&names, &leading)),
            ]);
        }
        sections.push(section("Skipped columns", &short_list(skipped.collect())));
        Ok(document(
            self.title,
            &sections,
            include_str!("matrix_terms.html"),
        ))
    }

    /// The whole page.
    ///
    /// # Errors
    /// If the work is interrupted, or the columns are not those of the result.
    pub fn html(&self, runtime: &Runtime) -> qdep::Result<String> {
        self.write(runtime).map_err(|failure| match failure {
            Failure::Core(error) => error,
            other => qdep::Error::System(other.to_string()),
        })
    }
}
