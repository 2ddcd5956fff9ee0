//! `qdep select`

use qdep::{AssociationOptions, Cache, words};
use qdep_table::Selection;
use serde_json::json;

use crate::design::DesignFlags;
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
    design: DesignFlags,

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
        let mut options = AssociationOptions::default();
        options.rng = self.rng;
        self.design.instruct(&mut self.file);
        self.file.need([&self.target]);
        let mut table = self.file.read(Selection::All)?;
        let apart = self.design.set_apart(&self.file, &mut table)?;
        let place = input::index_of(&table, &self.target, "target")?;
        let result = self.running.run(Cache::disabled(), |runtime| {
            let (mut columns, analysis) =
                self.design
                    .analysis(&table.columns, apart, options, runtime)?;
            let target = columns.remove(place);
            Ok(analysis
                .selection(&columns, &target)
                .max_columns(self.max_columns)
                .run()?)
        })?;
        let target = table.columns.remove(place);
        let name = |k: &usize| table.columns[*k].name.clone();
        let mut skipped = table.skipped.clone();
        skipped.extend(result.skipped.iter().map(|(k, why)| (name(k), why.clone())));
        skipped.iter().for_each(output::skipped);
        output::notes(&result.cautions);
        if !result.time {
            input::note_omitted(target.len() - result.n);
        }
        if !self.json {
            let names = Vec::from_iter(table.columns.iter().map(|of| of.name.clone()));
            return output::print(words::selection(&result, &target.name, &names, printable));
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
            "given": result.given,
            "time": result.time,
            "clusters": result.clusters,
        }))
    }
}
