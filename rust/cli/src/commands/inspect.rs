//! `qdep inspect`

use qdep::words::{self, count};
use qdep_table::Column;
use serde_json::json;

use crate::failure::Outcome;
use crate::input::FileFlags;
use crate::output::{self, printable};
use crate::transpose::TransposeFlags;

#[derive(clap::Args)]
pub struct Inspect {
    /// Print the same as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    transpose: TransposeFlags,

    #[command(flatten)]
    file: FileFlags,
}

impl Inspect {
    pub fn run(mut self) -> Outcome {
        self.file.has_categories = true;
        let table = self.transpose.read_quietly(&self.file)?;
        let rows = table.rows;
        if self.json {
            let column = |column: &Column| json!({"name": column.name, "type": column.kind(), "missing": column.missing()});
            let skipped = table
                .skipped
                .iter()
                .map(|(name, reason)| (name.clone(), json!(reason)));
            return output::print_json(&json!({
                "header": table.header,
                "rows": rows,
                "columns": table.columns.iter().map(column).collect::<Vec<_>>(),
                "skipped": skipped.collect::<serde_json::Map<_, _>>(),
                "notes": table.notes,
            }));
        }
        let mut lines = vec![
            ["column", "name", "type", "missing", "first", "last"]
                .map(str::to_owned)
                .to_vec(),
        ];
        for column in &table.columns {
            let number = 1 + table
                .names
                .iter()
                .take_while(|&name| *name != column.name)
                .count();
            let [first, last] = [0, rows - 1].map(|row| column.display(row));
            lines.push(vec![
                number.to_string(),
                column.name.clone(),
                column.kind().to_owned(),
                count(column.missing()),
                first,
                last,
            ]);
        }
        let header = table.header.map_or(String::new(), |place| {
            format!(", under the header in {place}")
        });
        let skipped = table
            .skipped
            .iter()
            .map(|(name, reason)| format!("skipped column {name:?}: {reason}"));
        let notes: String = skipped
            .chain(table.notes)
            .map(|note| printable(&note) + "\n")
            .collect();
        let gap = if notes.is_empty() { "" } else { "\n" };
        output::print(format!(
            "{}{header}\n\n{}{gap}{notes}",
            words::rows(rows),
            words::table(&lines)
        ))
    }
}
