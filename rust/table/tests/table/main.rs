//! Tests of the table reader. They form one program, so that its decoders are linked once.

mod formats;
mod layout;
mod limits;
mod properties;
mod selection;
mod text;
mod values;

use std::io::Write;

use clap::Parser;
use qdep_table::{self as table, Column, ReadError, ReadOptions, Selection, Source, Table};

#[derive(Parser)]
struct Arguments {
    columns: Vec<String>,
    #[arg(long)]
    pair: bool,
    #[command(flatten)]
    options: ReadOptions,
}

/// Reads `file` with `arguments`: flags, and column names or `--pair` or neither for all columns.
fn attempt(file: impl AsRef<[u8]>, arguments: &str) -> Result<Table, ReadError> {
    let arguments = Arguments::parse_from(["qdep"].into_iter().chain(arguments.split_whitespace()));
    let selection = match &arguments.columns[..] {
        [] if arguments.pair => Selection::OnlyPair,
        [] => Selection::All,
        names => Selection::Named(names),
    };
    table::read(Source::Bytes(file.as_ref()), selection, &arguments.options)
}

fn cells(column: &Column) -> String {
    let cell = |row| {
        column
            .number(row)
            .map_or(column.display(row), |number| number.to_string())
    };
    (0..column.len()).map(cell).collect::<Vec<_>>().join(" ")
}

/// A table as `x: 1 3 | y: 2 4`.
fn show(table: &Table) -> String {
    let columns = table
        .columns
        .iter()
        .map(|column| format!("{}: {}", column.name, cells(column)));
    columns.collect::<Vec<_>>().join(" | ")
}

/// Asserts the columns, and that there is one note for each of `notes`, containing it.
#[track_caller]
fn reads(file: impl AsRef<[u8]>, arguments: &str, columns: &str, notes: &[&str]) {
    let table = attempt(file, arguments).unwrap();
    assert_eq!(show(&table), columns, "{:?}", table.notes);
    assert_eq!(table.notes.len(), notes.len(), "{:?}", table.notes);
    for (note, part) in table.notes.iter().zip(notes) {
        assert!(note.contains(part), "{note:?} lacks {part:?}");
    }
}

#[track_caller]
fn refuses(file: impl AsRef<[u8]>, arguments: &str, part: &str) {
    let message = attempt(file, arguments)
        .map(|table| show(&table))
        .unwrap_err()
        .to_string();
    assert!(message.contains(part), "{message:?} lacks {part:?}");
}

fn fixture_path(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name]
        .iter()
        .collect()
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

const XY: &str = "x: 1 3 | y: 2 4";
