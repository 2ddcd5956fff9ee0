//! Seeded random tables and random damage.

use fastrand::Rng;

use super::*;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// `value` with `places` decimals, in the given marks.
fn spell(value: f64, places: usize, decimal: &str, thousands: &str) -> String {
    let plain = format!("{:.places$}", value.abs());
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    let groups: Vec<_> = whole
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    let sign = if value < 0.0 { "-" } else { "" };
    let mark = if places > 0 { decimal } else { "" };
    format!("{sign}{}{mark}{fraction}", groups.join(thousands))
}

/// A file in a random dialect, and its columns as `show` gives them.
fn random_table(rng: &mut Rng) -> (Vec<u8>, String) {
    let delimiter = pick(rng, &[",", ";", "\t", "|", " "]);
    let (decimal, thousands) = pick(
        rng,
        &[
            (".", ""),
            (".", ","),
            (",", ""),
            (",", "."),
            (",", "\u{a0}"),
        ],
    );
    let height = rng.usize(3..30);
    let width = rng.usize(2..6);
    let mut rows = vec![Vec::new(); height + 1];
    let mut expected = Vec::new();
    for column in 0..width {
        // The first column has two decimals, which shows the mark to the others.
        let places = if column == 0 { 2 } else { rng.usize(..5) };
        let largest = pick(rng, &[100, 100_000, 100_000_000]);
        rows[0].push(format!("v{column}"));
        let mut values = Vec::new();
        for (index, row) in rows[1..].iter_mut().enumerate() {
            if column > 0 && index != 1 && rng.u8(..10) == 0 {
                row.push(pick(rng, &["", "NA", "#N/A"]).to_owned());
                values.push("NA".to_owned());
            } else {
                let value =
                    f64::from(rng.i32(-largest..largest)) / f64::from(10_i32.pow(places as u32));
                row.push(spell(value, places, decimal, thousands));
                values.push(value.to_string());
            }
        }
        expected.push(format!("v{column}: {}", values.join(" ")));
    }
    if rng.bool() {
        let at = rng.usize(..=width);
        for (index, row) in rows.iter_mut().enumerate() {
            let text = pick(
                rng,
                &[
                    "plain",
                    "two words",
                    "a,b",
                    "a;b",
                    "say \"hi\"",
                    "two\nlines",
                    "café",
                ],
            );
            row.insert(at, if index == 0 { "label" } else { text }.to_owned());
        }
    }

    let quote_all = rng.u8(..4) == 0;
    let quote = |cell: &String| {
        let needs = cell.contains(delimiter)
            || cell.contains(['"', '\n'])
            || (cell.is_empty() && delimiter == " ");
        if quote_all || needs {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell.clone()
        }
    };
    let mut lines: Vec<_> = rows
        .iter()
        .map(|row| row.iter().map(quote).collect::<Vec<_>>().join(delimiter))
        .collect();
    if rng.bool() {
        lines.insert(rng.usize(1..lines.len()), String::new());
    }
    let above = pick(rng, &["", "", "Report\n\n", "# exported, by us\n"]);
    let text = (above.to_owned() + &lines.join("\n") + pick(rng, &["", "\n", "\n\n"]))
        .replace('\n', pick(rng, &["\n", "\r\n", "\r"]));
    let bytes = match rng.u8(..6) {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        2 => utf16(&text, u16::to_be_bytes),
        3 => gzip(text),
        _ => text.into_bytes(),
    };
    (bytes, expected.join(" | "))
}

#[test]
fn random_tables_in_random_dialects_read_back_equal() {
    for seed in 0..1000 {
        let (file, expected) = random_table(&mut Rng::with_seed(seed));
        let outcome = attempt(&file, "").map(|table| show(&table));
        assert_eq!(
            outcome,
            Ok(expected),
            "seed {seed}:\n{}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[test]
fn damaged_files_give_an_even_table_or_a_one_line_error() {
    let names = [
        "report.csv",
        "utf16.tsv",
        "spaces.txt.gz",
        "types.xlsx",
        "types.xls",
        "types.ods",
        "pandas.parquet",
        "polars.parquet",
        "exact.parquet",
        "types.parquet",
        "snappy.parquet",
        "encodings.parquet",
    ];
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let mut file = if rng.bool() {
            fixture(pick(rng, &names))
        } else {
            random_table(rng).0
        };
        for _ in 0..rng.u8(1..5) {
            let at = rng.usize(..file.len());
            match rng.u8(..4) {
                0 => drop(file.remove(at)),
                1 => file.insert(at, pick(rng, b"\"\n,;#-. \0")),
                _ => file[at] = rng.u8(..),
            }
        }
        match attempt(
            &file,
            pick(
                rng,
                &[
                    "",
                    "--pair",
                    "2 1",
                    "--header",
                    "--no-header",
                    "--categories --gaps",
                    "--table 2",
                ],
            ),
        ) {
            Ok(table) => {
                let even = table
                    .columns
                    .iter()
                    .all(|column| column.len() == table.columns[0].len());
                assert!(
                    even && !show(&table).contains(char::is_control),
                    "seed {seed}"
                );
            }
            Err(error) => assert!(!error.to_string().contains(char::is_control), "seed {seed}"),
        }
    }
}
