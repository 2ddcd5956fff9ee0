//! `qdep select`

use qdep::{Cache, SelectOptions, words};
use qdep_table::Selection;
use serde_json::json;

use crate::design::CategoryFlag;
use crate::failure::Outcome;
use crate::flags::RunFlags;
use crate::input::{self, FileFlags};
use crate::output::{self, printable};

#[derive(clap::Args)]
pub struct Select {
    /// The column to explain, by name or number
    #[arg(long, value_name = "COLUMN")]
    target: String,

    /// Choose no more columns than this
    #[arg(long, alias = "max_columns", value_name = "COUNT")]
    max_columns: Option<usize>,

    #[command(flatten)]
    categories: CategoryFlag,

    /// The seed of everything random
    #[arg(long, value_name = "SEED", default_value_t = 0)]
    rng: u64,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    running: RunFlags,
}

impl Select {
    pub fn run(mut self) -> Outcome {
        let mut options = SelectOptions::default();
        options.max_columns = self.max_columns;
        options.rng = self.rng;
        let mut table = self.categories.read(&mut self.file, Selection::All)?;
        let target = input::index_of(&table, &self.target, "target")?;
        let target = table.columns.remove(target);
        let result = self.running.run(Cache::disabled(), |runtime| {
            let columns = input::ranked(&table.columns, runtime)?;
            Ok(qdep::select(
                &columns,
                &input::keyed(&target)?.rank(),
                options,
                runtime,
            )?)
        })?;
        let name = |k: &usize| table.columns[*k].name.clone();
        let mut skipped = table.skipped.clone();
        skipped.extend(result.skipped.iter().map(|(k, why)| (name(k), why.clone())));
        skipped.iter().for_each(output::skipped);
        input::note_omitted(target.len() - result.n);
        if !self.json {
            let names = Vec::from_iter(table.columns.iter().map(|of| printable(&of.name)));
            return output::print(words::selection(&result, &printable(&target.name), &names));
        }
        let names = |columns: &[usize]| Vec::from_iter(columns.iter().map(name));
        let steps = result.steps.iter().map(|step| {
            json!({
                "column": name(&step.column),
                "explained": step.explained,
                "partner": step.partner.as_ref().map(name),
                "stands_for": names(&step.stands_for),
            })
        });
        output::print_json(&json!({
            "target": target.name,
            "columns": Vec::from_iter(result.steps.iter().map(|step| name(&step.column))),
            "steps": Vec::from_iter(steps),
            "dropped": names(&result.dropped),
            "skipped": output::reasons(skipped),
            "n": result.n,
        }))
    }
}
