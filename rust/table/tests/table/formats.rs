//! Gzip, workbooks and Parquet. The fixtures were written by openpyxl, pyarrow and Polars.

use qdep_table::{MISSING, Values};

use super::*;

#[test]
fn gzip_is_read_around_any_format_and_in_several_members() {
    reads([gzip("x,y\n1,2\n"), gzip("3,4\n")].concat(), "", XY, &[]);
    reads(gzip(fixture("types.xlsx")), "count", "count: 1 2 3", &[]);
    reads(gzip(fixture("lz4.parquet")), "x", "x: 1 2 NA 4 5", &[]);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for file in [
        gzip("x,y\n1,2\n3,4\n"),
        fixture("types.xlsx"),
        fixture("types.parquet"),
    ] {
        refuses(
            &file[..file.len() - 30.min(file.len() / 5)],
            "",
            "is damaged",
        );
    }
}

#[test]
fn other_formats_are_named() {
    refuses(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "", ".xls");
    refuses(
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01",
        "",
        "not a text table",
    );
    for (start, name) in [
        (&b"<stata_dta><header>"[..], "Stata"),
        (b"r\x02\x01\0\x02\0", "Stata"),
        (b"$FL2@(#) DATA FILE", "SPSS"),
        (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "SAS"),
        (b"HEADER RECORD*******LIBRARY", "SAS"),
        (b"{\"x\": 1}\n{\"x\": 2}\n", "JSON"),
        (b"[\n  {\"x\": 1}\n]", "JSON"),
        (b"<!DOCTYPE html>", "HTML"),
        (
            &fixture("brotli.parquet"),
            "Brotli, which is not read; write it with",
        ),
    ] {
        refuses(start, "", name);
    }
    says(
        "{\"run\": \"a\"}\nx,y\n1,2\n3,4\n",
        "",
        XY,
        "above the table",
    );
    refuses("x,y\n1,2\n", "--sheet 1", "not a workbook");
    reads("PAR1,PAR2\n1,2\n", "", "PAR1: 1 | PAR2: 2", &[]);
}

#[test]
fn a_path_reads_as_its_bytes_do() {
    let read = |name| {
        table::read(
            Source::Path(&fixture_path(name)),
            Selection::All,
            &ReadOptions::default(),
        )
    };
    for name in ["utf16.tsv", "spaces.txt.gz", "types.xlsx", "types.parquet"] {
        assert_eq!(
            show(&read(name).unwrap()),
            show(&attempt(fixture(name), "").unwrap())
        );
    }
    assert!(
        read("absent.csv")
            .unwrap_err()
            .to_string()
            .contains("absent.csv")
    );
}

#[test]
fn a_workbook_gives_numbers_booleans_errors_and_times() {
    let columns = "count: 1 2 3 | ratio: 0.5 NA 2.5 | flag: 1 0 NA | day: 2024-01-31 2024-02-01 1999-12-31 | \
                   stamp: 2024-01-31T12:30:00 NA 2024-02-01T00:00:00 | clock: 01:02:03 30:00:00 23:00:00";
    reads(fixture("types.xlsx"), "", columns, &[]);
    refuses(
        fixture("types.xlsx"),
        "name",
        "column \"name\", row 2: \"Ann\"",
    );
}

#[test]
fn the_first_sheet_with_a_table_is_read_unless_another_is_named() {
    let file = writers::xlsx(&[
        ("Notes", "A1=Welcome"),
        ("Data", "B3=x C3=y B4=1 C4=2 B5=3 C5=4"),
        ("More", "B3=x C3=y B4=5 C4=6 B5=7 C5=8"),
    ]);
    reads(&file, "x y", XY, &["read sheet \"Data\""]);
    reads(&file, "x --sheet more", "x: 5 7", &[]);
    reads(&file, "x --sheet 3", "x: 5 7", &[]);
    refuses(&file, "--sheet Dta", "did you mean \"Data\"");
}

#[test]
fn parquet_is_read_in_every_common_compression() {
    for codec in ["snappy", "gzip", "zstd", "lz4"] {
        reads(
            fixture(&format!("{codec}.parquet")),
            "",
            "x: 1 2 NA 4 5 | y: 0.5 1.5 2.5 NA 4.5",
            &[],
        );
    }
}

#[test]
fn parquet_types_give_their_values() {
    let file = fixture("types.parquet");
    for (name, values) in [
        ("int8", "1 NA -3"),
        ("uint32", "1 NA 4000000000"),
        ("float16", "1.5 NA -2"),
        ("float32", "1.5 NA -2"),
        ("float64", "0.1 NA inf"),
        ("decimal", "1.25 NA -0.07"),
        ("decimal_int", "1.25 NA -0.07"),
        ("bool", "1 NA 0"),
        ("date", "2024-01-31 NA 1500-01-01"),
        ("local", "2024-01-31T12:30:00 NA 1969-12-31T23:59:59.5"),
        (
            "instant",
            "2023-11-14T22:13:20.000000001Z NA 2023-11-14T22:13:20Z",
        ),
        ("clock", "01:02:03 NA 23:00:00"),
        ("digits", "1.5 NA 2"),
    ] {
        reads(&file, name, &format!("{name}: {values}"), &[]);
    }
    reads(&file, "uint64", "uint64: 1 NA 18446744073709552000", &[]);
    let table = attempt(&file, "int64 decimal256").unwrap();
    assert_eq!(
        table.columns[0].values,
        Values::Integer(vec![(1 << 60) + 1, MISSING, 1 << 60])
    );
    assert_eq!(
        [0, 2].map(|row| table.columns[1].display(row)),
        ["1e45", "-1e45"]
    );
}

#[test]
fn parquet_columns_without_an_order_are_skipped() {
    let table = attempt(fixture("types.parquet"), "").unwrap();
    let skipped: Vec<_> = table.skipped.iter().map(|(name, _)| name).collect();
    assert_eq!(
        skipped,
        ["__index_level_0__", "name", "list.list.element", "nulls"]
    );
}

#[test]
fn rarer_parquet_encodings_are_read_or_named() {
    let columns =
        "int96: 2024-01-31T12:30:00 NA 1969-12-31T23:59:59.5 | delta: 1 2 3 | split: 0.5 1.5 2.5";
    reads(fixture("encodings.parquet"), "", columns, &[]);
    refuses(fixture("encodings.parquet"), "bytes", "delta encoding");
}

#[test]
fn a_flag_that_the_format_has_no_use_for_is_refused() {
    for (name, flag) in [
        ("types.xlsx", "--delimiter=;"),
        ("types.xlsx", "--encoding=utf-8"),
        ("types.parquet", "--header"),
        ("types.parquet", "--skip=1"),
        ("types.parquet", "--skip-footer=1"),
    ] {
        refuses(fixture(name), flag, "does not apply");
    }
}

#[test]
fn parquet_numbers_keep_their_exact_order() {
    let file = fixture("exact.parquet");
    for (name, values) in [
        (
            "int64",
            "9223372036854775807 -9223372036854775808 NA -9223372036854775807",
        ),
        ("uint64", "18446744073709551615 18446744073709551614 NA 0"),
        (
            "decimal",
            "1152921504606846976.02 1152921504606846976.01 NA -0.05",
        ),
        ("wide", &format!("-1{0}1 -1{0}0 NA 1{0}0", "0".repeat(59))),
        ("roomy", "1.5 0.3333333333333333 NA -2"),
        (
            "time",
            "2262-04-11T23:47:16.854775807 1677-09-21T00:12:43.145224193 NA 1970-01-01T00:00:00",
        ),
    ] {
        reads(&file, name, &format!("{name}: {values}"), &[]);
    }
    let table = attempt(&file, "int64 uint64 decimal wide").unwrap();
    for (column, expected) in table
        .columns
        .iter()
        .zip([[2, 0, 1], [2, 1, 0], [2, 1, 0], [0, 1, 2]])
    {
        let Values::Categories {
            codes,
            ordered: true,
            ..
        } = &column.values
        else {
            panic!("{column:?}");
        };
        assert_eq!([codes[0], codes[1], codes[3]], expected);
    }
}

#[test]
fn parquet_integers_of_128_bits_are_numbers() {
    let file = fixture("polars.parquet");
    reads(&file, "int128", "int128: 5 -5 NA 0", &[]);
    reads(
        &file,
        "uint128",
        &format!("uint128: {} {} NA 0", u128::MAX, u128::MAX - 1),
        &[],
    );
}
