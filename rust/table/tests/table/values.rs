//! Numbers and missing values.

use qdep_table::{MISSING, Values};

use super::*;

#[test]
fn numbers_are_read_as_people_write_them() {
    spells(
        &["+1", ".5", "5.", "1E3", "007", "inf", "-Infinity", "-∞"],
        "1 0.5 5 1000 7 inf -inf -inf",
    );
    spells(
        &["−1.5", "(2.5)", "3.5-", "１２", "TRUE", "false"],
        "-1.5 -2.5 -3.5 12 1 0",
    );
    spells(
        &["1,234.5", "1,234,567", "12,34,567", "1'234.5", "1 234"],
        "1234.5 1234567 1234567 1234.5 1234",
    );
    spells(
        &["1.234,5", "1\u{a0}234,5", "1,5e3", "1.234.567", "0,123"],
        "1234.5 1234.5 1500 1234567 0.123",
    );
    spells(
        &["$1,200.50", "-$3", "$-4", "($5)", "6"],
        "1200.5 -3 -4 -5 6",
    );
    reads(
        column(&["12.5%", "7 %", "0"]),
        "x",
        "x: 12.5 7 0",
        &["dropped the sign %"],
    );
}

#[test]
fn near_numbers_are_text() {
    for text in [
        "1,23,4", "1.2.3", "1 2", "--1", "1-2", "1e", "12 kg", "0x10", "$", "-", "(-1)", "1.2,3",
        "1.2.10",
    ] {
        refuses(
            column(&["1", text, "2"]),
            "x",
            &format!("line 3: \"{text}\" is not a number"),
        );
    }
}

#[test]
fn missing_values_keep_their_rows() {
    spells(
        &["1", "", "NA", "nan", "NULL", "#N/A", "#DIV/0!", "n/a"],
        "1 NA NA NA NA NA NA NA",
    );
    reads(
        column(&["1", "?", "-999.0", "2"]),
        "x --na ? --na -999",
        "x: 1 NA NA 2",
        &[],
    );
}

#[test]
fn stray_text_is_cited_short_and_escaped() {
    refuses(
        "Speed,y\n1,2\nfast,4\n5,6\n",
        "speed",
        "column \"Speed\", line 3: \"fast\" is not a number",
    );
    let long = format!("\x1b[2J{}", "a".repeat(5000));
    let message = attempt(column(&["1", &long, "2"]), "x")
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("\\u{1b}[2J") && message.len() < 200,
        "{message}"
    );
}

#[test]
fn the_last_cell_of_a_long_column_settles_its_decimal_mark() {
    for (last, first) in [("0.5", 1.234), ("0,5", 1234.0), ("1.000.000", 1234.0)] {
        let mut spellings = vec!["1.234"; 30_000];
        spellings.push(last);
        assert_eq!(
            attempt(column(&spellings), "x").unwrap().columns[0].number(0),
            Some(first)
        );
    }
}

#[test]
fn a_column_that_is_not_selected_settles_the_decimal_mark() {
    reads(
        "x;y\n1.234;2\n987;2,5\n",
        "x",
        "x: 1234 987",
        &["points as thousands"],
    );
    reads(
        "x;y\n1.234;2\n987;2.5\n",
        "x",
        "x: 1.234 987",
        &["points as decimal marks"],
    );
    reads(
        "x;y\n1,234;2\n987;2.5\n",
        "x",
        "x: 1234 987",
        &["commas as thousands"],
    );
}

#[test]
fn an_open_decimal_mark_that_could_change_the_order_needs_a_flag() {
    let file = "x;y\n1.234;1\n987;2\n";
    refuses(
        file,
        "x",
        "line 2: \"1.234\" may have decimals or thousands; give --decimal",
    );
    reads(file, "x --decimal comma", "x: 1234 987", &[]);
    reads(file, "x --decimal .", "x: 1.234 987", &[]);
    reads("x,y\n1.234,1\n987,2\n", "x", "x: 1.234 987", &[]);
    reads(
        "x;y\n1,234;1\n9,870;2\n",
        "x",
        "x: 1.234 9.87",
        &["commas as decimal"],
    );
}

#[test]
fn a_column_of_mixed_conventions_is_refused() {
    refuses(
        column(&["1.5", "2,5"]),
        "x",
        "\"2,5\" is among numbers with a decimal point",
    );
    refuses(
        column(&["1.5"]),
        "x --decimal comma",
        "not a number with --decimal comma",
    );
    refuses(column(&["50%", "0.3"]), "x", "with and without %");
    refuses(column(&["$5", "€5"]), "x", "one unit");
    refuses(
        column(&["2024-01-01", "45000"]),
        "x",
        "a number among dates",
    );
    refuses(
        column(&["2024-01-01 10:00", "2024-01-01 10:00Z"]),
        "x",
        "UTC offset",
    );
    refuses(column(&["59:30", "1:02:03"]), "x", "h:mm:ss");
    refuses(column(&["13/01/2024", "01/13/2024"]), "x", "another order");
}

#[test]
fn large_integers_stay_exact_or_their_rounding_is_said() {
    let table = attempt(
        column(&["1700000000000000001", "", "1700000000000000000"]),
        "x",
    )
    .unwrap();
    let exact = vec![
        1_700_000_000_000_000_001,
        MISSING,
        1_700_000_000_000_000_000,
    ];
    assert_eq!(table.columns[0].values, Values::Integer(exact));
    reads(
        column(&["9007199254740993", "0.5"]),
        "x",
        "x: 9007199254740992 0.5",
        &["rounded"],
    );
    reads(
        column(&["-9223372036854775808"]),
        "x",
        "x: -9223372036854776000",
        &["rounded"],
    );
}

#[test]
fn values_display_short() {
    let values = vec![
        1.0 / 3.0,
        1234567.8,
        1.5e-7,
        2e20,
        -0.0,
        f64::INFINITY,
        f64::NAN,
    ];
    let column = Column {
        name: String::new(),
        values: Values::Float(values),
    };
    let shown: Vec<_> = (0..column.len()).map(|row| column.display(row)).collect();
    assert_eq!(
        shown,
        ["0.333333", "1234568", "1.5e-7", "2e20", "0", "inf", "NA"]
    );
}

#[test]
fn a_number_given_to_na_is_missing_however_it_is_written() {
    for spelling in ["-999", "-999.0", "-999.00", "-999.000", "-9.99e2"] {
        let file = format!("x,y\n1.5,2\n{spelling},4\n");
        reads(file, "--na -999", "x: 1.5 NA | y: 2 4", &[]);
    }
    let narrowed = format!("x,y\n1.5,2\n{},4\n", f64::from(-999.9f32));
    reads(narrowed, "--na -999.9", "x: 1.5 NA | y: 2 4", &[]);
}

#[test]
fn numbers_that_may_be_months_are_said() {
    reads(
        "x\n12.2020\n01.2021\n",
        "",
        "x: 12.202 1.2021",
        &["write months as"],
    );
    reads("x\n12.2020\n13.2021\n", "", "x: 12.202 13.2021", &[]);
}

#[test]
fn a_number_given_to_na_is_not_mistaken_for_its_thousands() {
    let cells = column(&["99,000", "9,999", "99", "1,234,567"]);
    says(&cells, "x --na 99", "x: 99000 9999 NA 1234567", "thousands");
    reads(
        &cells,
        "x --na 9999 --decimal point",
        "x: 99000 NA 99 1234567",
        &[],
    );
}

#[test]
fn dots_stars_and_colons_are_missing() {
    spells(
        &["1", ".", "..", "...", ":", ": c", "***", "2"],
        "1 NA NA NA NA NA NA 2",
    );
}

#[test]
fn a_decimal_comma_needs_no_zero_before_it() {
    says(
        "x;y\n,30;2,5\n-,5;4\n",
        "",
        "x: 0.3 -0.5 | y: 2.5 4",
        "commas as decimal",
    );
    says(
        "1 ,2\n3 ,4\n",
        "",
        "column 1: 1 3 | column 2: 2 4",
        "no header",
    );
}

#[test]
fn t_and_f_are_booleans_only_by_themselves() {
    spells(&["T", "NA", "F", "T"], "1 NA 0 1");
    reads("T,F\n1,2\n", "", "T: 1 | F: 2", &[]);
    reads("x,b,y\n1,T,2\n3,F,4\n", "--pair", XY, &["\"b\""]);
    for others in [["F", "M", "F"], ["F", "F", "F"], ["1", "T", "2"]] {
        refuses(column(&others), "x", "is not a number");
    }
}

#[test]
fn na_is_advised_only_for_what_looks_missing() {
    let message = |text| {
        attempt(column(&["1", text, "2"]), "x")
            .unwrap_err()
            .to_string()
    };
    for text in ["-", "?", "n.d.", "Unknown", "not recorded"] {
        assert!(message(text).contains("--na"), "{text}");
    }
    for (text, end) in [("fast", "a number"), ("8.5 p", "follows the number)")] {
        assert!(message(text).ends_with(end), "{text}");
    }
}

#[test]
fn numbers_that_may_mean_missing_are_kept_and_said() {
    let file = column(&["-99.99", "1", "-999", "2"]);
    reads(
        &file,
        "x",
        "x: -99.99 1 -999 2",
        &["--na -99.99", "--na -999"],
    );
    reads(&file, "x --na -99.99 --na -999", "x: NA 1 NA 2", &[]);
    reads(
        column(&["1", "2", "3", "4", "5", "99"]),
        "x",
        "x: 1 2 3 4 5 99",
        &["--na 99"],
    );
    reads(
        column(&["-999", "-998", "999"]),
        "x",
        "x: -999 -998 999",
        &[],
    );
    says(
        "Missing is -88.\nx,y\n-88,2\n-90,4\n",
        "x",
        "x: -88 -90",
        "--na -88",
    );
}
