//! `qdep lags`

use std::path::PathBuf;

use qdep::pictures;
use qdep::words::{self, rounded};
use qdep::{LagResult, Method, Null, Options};
use serde_json::json;

use crate::csv::Csv;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, CachedRunFlags, MissingFlag, TestFlags};
use crate::input::{Pair, PairFlags};
use crate::output;

const HEADER: [&str; 8] = [
    "lag",
    "n",
    "statistic",
    "pvalue",
    "adjusted_pvalue",
    "u",
    "v",
    "z",
];

#[derive(clap::Args)]
pub struct Lags {
    /// K for all lags from -K to K, or FROM:TO. At a positive lag, X leads
    #[arg(long, default_value = "5", allow_hyphen_values = true, value_parser = flags::lags)]
    lags: (i16, i16),

    /// Also write a .png, .svg or .csv file; - prints CSV alone
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// The level of the verdict
    #[arg(long, default_value = "0.05", conflicts_with = "json", value_parser = flags::level)]
    alpha: f64,

    #[command(flatten)]
    test: TestFlags,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: CachedRunFlags,
}

impl Lags {
    pub fn run(mut self) -> Outcome {
        let mut defaults = Options::new(Method::Integral);
        defaults.null = Null::Shift;
        let options = flags::options(defaults, &[&self.test, &self.missing])?;
        let file = Destination::new(self.output.as_deref(), Format::ALL, self.pair.file.path())?;
        self.pair.file.is_series = true;
        let pair = self.pair.read()?;
        let lags: Vec<i64> = (self.lags.0..=self.lags.1).map(i64::from).collect();
        if !self.json {
            qdep::require_resolved(self.alpha, options.n_resamples, lags.len())?;
        }
        let (complete, results) = self.running.run(|runtime| {
            let [x, y] = pair.rank(runtime)?;
            Ok((
                x.rows_shared_with(&y),
                qdep::cross_quantilogram(&x, &y, &lags, &options, runtime)?,
            ))
        })?;
        pair.note_omitted(complete);
        output::notes(results.iter().flat_map(|at| &at.test.cautions));
        let strongest = LagResult::strongest(&results).expect("at least one lag was tested");
        if self.json {
            let each = |field: fn(&LagResult) -> f64| results.iter().map(field).collect::<Vec<_>>();
            return output::print_json(&json!({
                "lags": lags,
                "statistic": each(|at| at.test.statistic),
                "pvalue": each(|at| at.test.pvalue),
                "adjusted_pvalue": each(|at| at.adjusted_pvalue),
                "u": each(|at| at.u),
                "v": each(|at| at.v),
                "z": each(|at| at.z),
                "results": results.iter().map(|at| (at.lag.to_string(), json!(at.test))).collect::<serde_json::Map<_, _>>(),
                "overall_pvalue": strongest.adjusted_pvalue,
                "strongest_lag": strongest.lag,
            }));
        }
        if !file.as_ref().is_some_and(Destination::is_stdout) {
            output::print(self.summary(&pair, &results, strongest))?;
        }
        let table = || {
            let mut csv = Csv::new(&HEADER)?;
            results
                .iter()
                .try_for_each(|at| csv.row((at.lag, at.test.n, numbers(at))))?;
            Ok(csv)
        };
        file.map_or(Ok(()), |file| {
            file.save(
                || {
                    pictures::Lags::of_tests(&results, pair.names(), self.alpha)
                        .of_strongest_z()
                        .into()
                },
                table,
            )
        })
    }

    fn summary(&self, pair: &Pair, results: &[LagResult], strongest: &LagResult) -> String {
        let [x, y] = pair.names();
        let pvalue = rounded(strongest.adjusted_pvalue, 3);
        let meaning = match strongest.lag {
            0 => "they move at the same time".to_owned(),
            lag @ 1.. => format!("{x} leads {y} by {}", words::rows(lag as usize)),
            lag => format!("{y} leads {x} by {}", words::rows(-lag as usize)),
        };
        let verdict = if strongest.adjusted_pvalue <= self.alpha {
            format!(
                "{x} and {y} are dependent (adjusted p = {pvalue}), most of all at lag {}: {meaning}.",
                strongest.lag
            )
        } else {
            format!(
                "No evidence that {x} and {y} are dependent at any of these lags (adjusted p = {pvalue})."
            )
        };
        let line = |at: &LagResult| {
            let counts = [at.lag.to_string(), at.test.n.to_string()];
            [&counts[..], &numbers(at).map(|value| rounded(value, 3))].concat()
        };
        let mut lines = vec![HEADER.map(str::to_owned).to_vec()];
        lines.extend(results.iter().map(line));
        format!("{verdict}\n\n{}", words::table(&lines))
    }
}

fn numbers(at: &LagResult) -> [f64; 6] {
    [
        at.test.statistic,
        at.test.pvalue,
        at.adjusted_pvalue,
        at.u,
        at.v,
        at.z,
    ]
}
