//! `--transpose` and `--names`, for a file that has a variable in each row.

use qdep_table::{Selection, Table};

use crate::failure::Outcome;
use crate::input::FileFlags;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct TransposeFlags {
    /// The file has a row for each variable, such as a gene, with any names in its first column
    #[arg(long = "transpose", id = "transpose")]
    pub is_set: bool,

    /// With --transpose, this column has the names
    #[arg(long, value_name = "COLUMN", requires = "transpose")]
    names: Option<String>,
}

impl TransposeFlags {
    /// The whole table of a `file`, turned if they ask for that.
    pub fn read_quietly(&self, file: &FileFlags) -> Outcome<Table> {
        if !self.is_set {
            return file.read_quietly(Selection::All);
        }
        let mut file = file.clone();
        let names = self.names.clone().unwrap_or_else(|| "1".to_owned());
        file.need([&names]);
        file.labels = vec![names];
        file.has_categories = true;
        file.is_series = false;
        let mut table = file.read_quietly(Selection::All)?;
        table.transpose_with(self.names.as_deref(), &file.options())?;
        Ok(table)
    }
}
