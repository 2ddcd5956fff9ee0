//! A matrix as one page of HTML that needs nothing else.

use qdep::findings::Examined;
use qdep::pictures::{Graph, HeatMap, Picture};
use qdep::tally::StandsFor;
use qdep::words::{self, HEADINGS, Lead, Sentence, count};
use qdep::{MatrixRow, Runtime, Variable};
use qdep_table::{Column, Values};

use super::markup::{self, element, escape};
use super::parts::{details, document, privacy, section, short_list};
use crate::failure::{Failure, Outcome};
use crate::picture;
use crate::shown::Shown;
use crate::told::Told;

// These three keep the page under about 5 MB.
/// So many of the first pairs get pictures.
const FIRST_PICTURED: usize = 15;
/// So many of the pairs that Spearman's ρ misses get them too.
const MISSED_PICTURED: usize = 10;
/// The most rows in the table of all pairs.
const MOST_ROWS: usize = 4000;

pub struct Page<'a> {
    pub title: &'a str,
    pub table: Examined<'a>,
    pub told: &'a Told,
    /// The tested columns, and then the covariates and the clusters.
    pub columns: &'a [Column],
    /// Each column's name, and why it was left out.
    pub skipped: &'a [(String, String)],
    pub warnings: &'a [String],
    /// Whether it has scatter plots, which show rows of the data.
    pub has_data: bool,
}

/// What a picture is of.
#[derive(Clone, Copy)]
enum Pictured {
    Pair(MatrixRow),
    Gaps(MatrixRow),
}

impl Pictured {
    fn key(self) -> (bool, u32, u32) {
        match self {
            Self::Pair(row) => (false, row.x, row.y),
            Self::Gaps(row) => (true, row.x, row.y),
        }
    }

    fn of(lead: Lead) -> Option<Self> {
        match lead {
            Lead::Pair(row) => Some(Self::Pair(row)),
            Lead::Gaps(row) => Some(Self::Gaps(row)),
            Lead::Graph | Lead::Nowhere => None,
        }
    }

    /// A link to it with this `text`, if it is among `all` that are pictured.
    fn link(self, all: &[Self], text: &str) -> Option<String> {
        let number = all.iter().position(|of| of.key() == self.key())?;
        Some(format!("<a href=\"#pair-{number}\">{text}</a>"))
    }
}

/// Whether a `column` has a value in each row.
fn presence(column: &Column) -> Column {
    let values = Values::Categories {
        codes: (0..column.len())
            .map(|row| u32::from(column.key(row).is_none()))
            .collect(),
        labels: vec!["present".to_owned(), "missing".to_owned()],
        ordered: true,
    };
    Column {
        name: column.name.clone(),
        values,
    }
}

impl Page<'_> {
    /// The leading pairs, some starred ones, and whatever else a finding leads to.
    fn pictured(&self) -> Vec<Pictured> {
        let (first, later) = self
            .told
            .leading
            .rows
            .split_at(self.told.leading.rows.len().min(FIRST_PICTURED));
        let mut starred = Vec::from_iter(later.iter().filter(|row| row.spearman_misses));
        starred.sort_by(|a, b| b.explained().total_cmp(&a.explained()));
        let rows = first
            .iter()
            .chain(starred.into_iter().take(MISSED_PICTURED));
        let mut pictured = Vec::from_iter(rows.copied().map(Pictured::Pair));
        for led in self
            .told
            .sentences
            .iter()
            .filter_map(|sentence| Pictured::of(sentence.lead))
        {
            if pictured.iter().all(|of| of.key() != led.key()) {
                pictured.push(led);
            }
        }
        pictured
    }

    fn pair(
        &self,
        number: usize,
        pictured: Pictured,
        names: &[String],
        runtime: &Runtime,
    ) -> Outcome<String> {
        let (Pictured::Pair(row) | Pictured::Gaps(row)) = pictured;
        let [x, y, _, strength, _, _, shape, _, _] = words::cells(&row, names);
        let [mut first, second] = [row.x, row.y].map(|k| &self.columns[k as usize]);
        let flag;
        let (found, heading) = match pictured {
            Pictured::Pair(_) => {
                let star = if row.spearman_misses { " *" } else { "" };
                (
                    self.table.association(&row, runtime)?,
                    format!("{x} and {y}: {strength}, {shape}{star}"),
                )
            }
            Pictured::Gaps(_) => {
                flag = presence(first);
                first = &flag;
                (
                    self.table.gap_association(&row, runtime)?,
                    format!("The gaps in {x}, and {y}: {strength}"),
                )
            }
        };
        let inputs = Vec::from_iter(
            [first, second]
                .into_iter()
                .chain(&self.columns[names.len()..]),
        );
        let mut shown = Shown::new(found, &inputs, runtime)?;
        let panels = shown.panels(runtime)?;
        Ok(details(
            number,
            &heading,
            &shown.summary(),
            panels,
            self.has_data,
        ))
    }

    fn findings(&self, pictured: &[Pictured], has_graph: bool) -> String {
        let item = |sentence: &Sentence| {
            let link = match sentence.lead {
                Lead::Graph if has_graph => Some("<a href=\"#graph\">Graph</a>".to_owned()),
                lead => Pictured::of(lead).and_then(|of| of.link(pictured, "Picture")),
            };
            format!(
                "<li>{} {}</li>\n",
                escape(&sentence.text),
                link.unwrap_or_default()
            )
        };
        format!(
            "<ol id=\"findings\">{}</ol>",
            self.told.sentences.iter().map(item).collect::<String>()
        )
    }

    /// Empty if there are no direct links.
    fn graph(&self, names: &[String]) -> String {
        let links = self
            .told
            .digest
            .links
            .iter()
            .flatten()
            .filter(|link| link.direct);
        let graph = Graph {
            names: names.to_vec(),
            links: links.cloned().collect(),
        };
        if graph.links.is_empty() {
            return String::new();
        }
        let picture = Picture::from(graph.panel());
        let width = picture.size[0];
        let graph = picture::inline(&picture, "Graph of the direct links");
        format!(
            "<div id=\"graph\" class=\"wide\" tabindex=\"0\" style=\"--width:{width:.0}px\">{graph}</div>"
        )
    }

    fn table(&self, names: &[String], pictured: &[Pictured]) -> String {
        let heading = |text: &str| {
            format!(
                "<th scope=\"col\"><button type=\"button\">{}</button></th>",
                text.trim()
            )
        };
        let mut lines = String::new();
        let marked = self
            .told
            .leading
            .rows
            .iter()
            .filter(|row| row.rests_on_few_rows);
        let marked = Vec::from_iter(marked.map(|row| [row.x, row.y]));
        for row in self.table.result.rows.iter().take(MOST_ROWS) {
            let mut row = *row;
            row.rests_on_few_rows = marked.contains(&[row.x, row.y]);
            let [x, rest @ ..] = words::cells(&row, names).map(|cell| escape(cell.trim_end()));
            lines += if row.is_discovery() {
                "<tr>"
            } else {
                "<tr class=\"chance\">"
            };
            lines += &format!(
                "<td>{}",
                Pictured::Pair(row).link(pictured, &x).unwrap_or(x)
            );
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
        let Examined { result, design, .. } = self.table;
        let used = names.len() - result.skipped.len();
        let rows = words::rows(
            design
                .stand_in
                .map_or(self.table.rows(), |of| of.total as usize),
        );
        let rows = match design.stand_in.map(|of| of.stands_for) {
            Some(StandsFor::AllCases | StandsFor::Counts) => rows.replace("row", "case"),
            _ => rows,
        };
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
        let result = self.table.result;
        let names = &self.told.names;
        let pictured = self.pictured();
        let pairs = runtime.map_pictures(pictured.len(), self.table.rows(), |alone, k| {
            self.pair(k, pictured[k], names, alone)
        })?;
        let graph = self.graph(names);
        let skipped = self
            .skipped
            .iter()
            .map(|(name, reason)| format!("{name}: {reason}"));
        let mut sections = vec![
            section("Findings", &self.findings(&pictured, !graph.is_empty())),
            section("Warnings", &short_list(self.warnings.to_vec())),
            section("Direct links", &graph),
        ];
        if !result.rows.is_empty() {
            let heat = HeatMap::of(result, names).of_strengths();
            let heat = picture::inline(&heat.into(), "Heat map of the strengths");
            sections.push(section(
                "Heat map",
                &format!("<div class=\"wide\" tabindex=\"0\">{heat}</div>"),
            ));
        }
        let pairs = pairs.into_iter().collect::<Outcome<String>>()?;
        sections.push(section(
            "Leading pairs",
            &(markup::paragraphs(&self.told.notes(usize::MAX)) + &pairs),
        ));
        if !result.rows.is_empty() {
            sections.push(section("All pairs", &self.table(names, &pictured)));
        }
        sections.push(section(
            "About this page",
            &element("p", &self.about(names).join(" ")),
        ));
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
