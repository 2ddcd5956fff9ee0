//! Tests of the table reader. They form one program, so that its decoders are linked once.

mod categories;
mod dates;
mod foot;
mod formats;
mod layout;
mod limits;
mod properties;
mod selection;
mod stacks;
mod text;
mod times;
mod values;
mod workbooks;
mod writers;

use std::io::Write;

use qdep_table::{self as table, Column, ReadError, ReadOptions, Selection, Source, Table};

/// Reads `file` with `arguments`: settings written as flags, and column names or `--pair` or
/// neither for all columns.
fn attempt(file: impl AsRef<[u8]>, arguments: &str) -> Result<Table, ReadError> {
    let mut options = ReadOptions {
        spell: |name| format!("--{}", name.replace('_', "-")),
        ..ReadOptions::default()
    };
    let mut names = Vec::new();
    let mut pair = false;
    let mut words = arguments.split([' ', '=']).filter(|word| !word.is_empty());
    while let Some(word) = words.next() {
        let mut value = || words.next().unwrap();
        match word {
            "--pair" => pair = true,
            "--categories" => options.categories = true,
            "--gaps" => options.keeps_gaps = true,
            "--header" => options.header = true,
            "--no-header" => options.no_header = true,
            "--delimiter" => options.delimiter = Some(value().parse().unwrap()),
            "--decimal" => options.decimal = Some(value().parse().unwrap()),
            "--date-order" => options.date_order = Some(value().parse().unwrap()),
            "--encoding" => options.encoding = Some(table::parse_encoding(value()).unwrap()),
            "--sheet" => options.sheet = Some(value().to_owned()),
            "--table" => options.table = Some(value().parse().unwrap()),
            "--skip" => options.skip = value().parse().unwrap(),
            "--skip-footer" => options.skip_footer = value().parse().unwrap(),
            "--na" => options.na.push(value().to_owned()),
            name => names.push(name.to_owned()),
        }
    }
    let selection = match &names[..] {
        [] if pair => Selection::OnlyPair,
        [] => Selection::All,
        names => Selection::Named(names),
    };
    table::read(Source::Bytes(file.as_ref()), selection, &options)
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

/// Asserts the columns, and that some note contains `part`.
#[track_caller]
fn says(file: impl AsRef<[u8]>, arguments: &str, columns: &str, part: &str) {
    let table = attempt(file, arguments).unwrap();
    assert_eq!(show(&table), columns, "{:?}", table.notes);
    assert!(
        table.notes.iter().any(|note| note.contains(part)),
        "{:?} lack {part:?}",
        table.notes
    );
}

/// A tab-separated file with `cells` in column x.
fn column(cells: &[&str]) -> String {
    cells
        .iter()
        .fold("x\tt\n".to_owned(), |file, cell| file + cell + "\ta\n")
}

#[track_caller]
fn spells(spellings: &[&str], expected: &str) {
    assert_eq!(
        cells(&attempt(column(spellings), "x").unwrap().columns[0]),
        expected
    );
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
