//! `qdep joint`

use qdep::{Cache, words};
use qdep_table::Selection;
use serde_json::json;

use crate::design::CategoryFlag;
use crate::failure::Outcome;
use crate::flags::{self, JointFlags, RunFlags};
use crate::input::{self, FileFlags};
use crate::output;

#[derive(clap::Args)]
pub struct Joint {
    #[command(flatten)]
    file: FileFlags,

    /// The columns, by name or number, with spaces or commas between them [default: all]
    columns: Vec<String>,

    #[command(flatten)]
    categories: CategoryFlag,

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
        let selection = match self.columns.is_empty() {
            true => Selection::All,
            false => Selection::Named(&self.columns),
        };
        let table = self.categories.read(&mut self.file, selection)?;
        let mut result = self.running.run(Cache::disabled(), |runtime| {
            let columns = input::ranked(&table.columns, runtime)?;
            Ok(qdep::joint_association(&columns, options, runtime)?)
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
