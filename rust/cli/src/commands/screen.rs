//! `qdep screen`

use qdep::words::{self, count, rounded};
use qdep::{PValueKind, ScreenOptions, ScreenResult, ScreenRow, Sign};
use serde::Serialize;

use crate::design::DesignFlags;
use crate::destination::Format;
use crate::failure::Outcome;
use crate::flags::{self, CachedRunFlags, FarTailFlag, TestFlags};
use crate::output::printable;
use crate::search::SearchFlags;

const HEADER: [&str; 12] = [
    "x",
    "y",
    "n",
    "statistic",
    "pvalue",
    "adjusted_pvalue",
    "pvalue_kind",
    "sign",
    "u",
    "v",
    "z",
    "spearman",
];

#[derive(clap::Args)]
pub struct Screen {
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    test: TestFlags,
    #[command(flatten)]
    far_tail: FarTailFlag,
    #[command(flatten)]
    running: CachedRunFlags,
}

/// The fields of [`HEADER`].
#[derive(Serialize)]
struct Line {
    x: String,
    y: String,
    n: u32,
    statistic: f64,
    pvalue: f64,
    adjusted_pvalue: f64,
    pvalue_kind: PValueKind,
    sign: Sign,
    u: f64,
    v: f64,
    z: f64,
    spearman: f64,
}

impl Line {
    fn new(row: &ScreenRow, names: &[String]) -> Self {
        let [x, y] = [row.x, row.y].map(|k| names[k as usize].clone());
        Self {
            x,
            y,
            n: row.n,
            statistic: row.statistic,
            pvalue: row.pvalue,
            adjusted_pvalue: row.adjusted_pvalue,
            pvalue_kind: row.pvalue_kind,
            sign: row.sign(),
            u: row.u,
            v: row.v,
            z: row.z,
            spearman: row.spearman,
        }
    }

    fn cells(&self) -> Vec<String> {
        let labels = [self.x.to_owned(), self.y.to_owned(), self.n.to_string()];
        let test =
            [self.statistic, self.pvalue, self.adjusted_pvalue].map(|value| rounded(value, 3));
        let words = [self.pvalue_kind.to_string(), self.sign.to_string()];
        let place = [self.u, self.v, self.z, self.spearman].map(|value| format!("{value:.2}"));
        [&labels[..], &test, &words, &place].concat()
    }
}

impl Screen {
    pub fn run(self) -> Outcome {
        let test = flags::options(ScreenOptions::default().test, &[&self.test, &self.far_tail])?;
        let design = DesignFlags::default();
        let search = self
            .search
            .prepare(test, &design, &[Format::Csv], || self.search.read())?;
        let result = self.running.run(|runtime| {
            let mut screen = qdep::Screen::new(search.rank(runtime)?.0, &search.options)?;
            search.resume(&mut screen)?;
            Ok(screen.run(runtime)?)
        })?;
        search.report(
            &result,
            &HEADER,
            |k, names| Line::new(&result.rows[k], names),
            &|shown| summary(&result, &search.names(printable), shown),
        )
    }
}

fn summary(result: &ScreenResult, names: &[String], shown: usize) -> String {
    let rows = &result.rows;
    let tested = count(result.n_tested as usize);
    if rows.is_empty() {
        return format!("None of the {tested} pairs tested was kept.\n");
    }
    let mut lines = vec![HEADER.map(str::to_owned).to_vec()];
    let line = |row| Line::new(row, names).cells();
    lines.extend(rows.iter().take(shown).map(line));
    let found = rows.iter().filter(|row| row.is_discovery()).count();
    let may_be_more = found == rows.len() && (found as u64) < result.n_tested;
    format!(
        "{}\n{}{} of {tested} pairs tested have an adjusted p-value of at most 0.05.\n",
        words::table(&lines),
        if may_be_more { "At least " } else { "" },
        count(found),
    )
}
