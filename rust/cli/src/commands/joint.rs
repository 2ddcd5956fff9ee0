//! `qdep joint`

use qdep::{Cache, words};
use qdep_table::Selection;
use serde_json::json;

use crate::design::DesignFlags;
use crate::failure::Outcome;
use crate::flags::{self, JointFlags, RunFlags};
use crate::input::FileFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Joint {
    #[command(flatten)]
    file: FileFlags,

    /// The columns, by name or number, with spaces or commas between them [default: all]
    columns: Vec<String>,

    #[command(flatten)]
    design: DesignFlags,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    test: JointFlags,
    #[command(flatten)]
    running: RunFlags,
}

impl Joint {
    pub fn run(mut self) -> Outcome {
        let options = flags::association_options(&[&self.test])?;
        self.file.lists = self.columns.len();
        self.design.instruct(&mut self.file);
        let of_design = self.design.names().into_iter().map(|(name, _)| name);
        let named = Vec::from_iter(self.columns.iter().chain(of_design).cloned());
        let selection = if self.columns.is_empty() {
            Selection::All
        } else {
            Selection::Named(&named)
        };
        let mut table = self.file.read(selection)?;
        let apart = self.design.set_apart(&self.file, &mut table)?;
        let mut result = self.running.run(Cache::disabled(), |runtime| {
            let (columns, analysis) =
                self.design
                    .analysis(&table.columns, apart, options, runtime)?;
            Ok(analysis.joint(&columns)?)
        })?;
        result.skipped.splice(..0, table.skipped);
        result.skipped.iter().for_each(output::skipped);
        output::notes(&result.cautions);
        if !self.json {
            return output::print(words::joint(&result, output::printable));
        }
        let mut fields = json!(result);
        fields["skipped"] = output::reasons(result.skipped);
        output::print_json(&fields)
    }
}
