//! Headers, and the rows above and among the data.

use super::*;

#[test]
fn rows_above_the_header_are_skipped_and_said() {
    for above in [
        "Report\n",
        "Report,\n,\n",
        "# a\n# b, c\n",
        "Site,Oslo\nRuns,2\n\n",
        "Site,Oslo\n\n",
        "2024\n",
    ] {
        reads(
            format!("{above}x,y\n1,2\n3,4\n"),
            "",
            XY,
            &["above the table"],
        );
    }
    reads(
        "A long title here\nx y\n1 2\n3 4\n",
        "",
        XY,
        &["above the table"],
    );
    reads(
        "Date,2024-01-01\nt,x,y\na,1,2\nb,3,4\n",
        "",
        XY,
        &["above the table"],
    );
    reads(
        "Details,Values,\nt,x,y\na,1,2\nb,3,4\n",
        "",
        XY,
        &["above the table"],
    );
    reads(
        "# note\n".repeat(600) + "x;y\n1;2\n3;4\n",
        "",
        XY,
        &["skipped 600 rows above"],
    );
}

#[test]
fn a_row_of_units_is_skipped_and_said() {
    reads(
        "x,y\nm,kg\n1,2\n3,4\n",
        "",
        XY,
        &["line 2 as a row of units: \"m kg\""],
    );
    reads("t,x,y\n,[m],\na,1,2\nb,3,4\n", "", XY, &["units"]);
}

#[test]
fn stray_text_in_the_first_row_is_neither_header_nor_units() {
    refuses("x,y\n1,fast\n3,4\n5,6\n", "y", "line 2: \"fast\"");
    reads(
        "x,y\n<0.1,<=0.5\n3,4\n5,6\n",
        "y",
        "y: 0.5 4 6",
        &["bounds"],
    );
    refuses("t,y\na,fast\nb,4\nc,6\n", "y", "line 2: \"fast\"");
}

#[test]
fn empty_rows_comments_and_repeated_headers_are_skipped_and_said() {
    let notes = [
        "2 empty rows (lines 3, 4)",
        "2 comments",
        "1 repeat of the header (line 7)",
    ];
    reads("x,y\n1,2\n\n,\n# pause\n#9,9\nx,y\n3,4\n", "", XY, &notes);
}

#[test]
fn a_hash_does_not_make_a_comment_of_a_label_or_an_error() {
    reads("t,x,y\n#1,1,2\n#ff0000,3,4\n", "", XY, &[]);
    reads("x,y\n#N/A,2\n3,4\n", "", "x: NA 3 | y: 2 4", &[]);
    reads("#,x,y\n7,1,2\n8,3,4\n", "x y", XY, &[]);
}

#[test]
fn a_commented_header_names_the_columns() {
    for file in [
        "# x y\n1 2\n3 4\n",
        "# made today\n# x,y\n1,2\n3,4\n",
        "#x\ty\n1\t2\n3\t4\n",
    ] {
        assert_eq!(show(&attempt(file, "").unwrap()), XY);
    }
}

#[test]
fn a_header_that_starts_like_a_comment_can_be_used() {
    let file = "# of rooms,2020,price\n1,5,2\n3,6,4\n";
    reads(
        file,
        "--header",
        "of rooms: 1 3 | 2020: 5 6 | price: 2 4",
        &[],
    );
    let names = attempt(file, "--header").unwrap().names;
    assert_eq!(qdep_table::find_column(&names, "# of rooms").unwrap(), 0);
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    reads(
        "1,2\n3,4\n",
        "",
        "column 1: 1 3 | column 2: 2 4",
        &["no header"],
    );
    reads(
        "a,NA,NA\nb,1,\nc,3,4\n",
        "2 3",
        "column 2: NA 1 3 | column 3: NA NA 4",
        &["no header"],
    );
    reads(
        "1990,2000\n1991,2500\n",
        "1",
        "column 1: 1990 1991",
        &["no header"],
    );
    refuses("1,2\n3,4\n", "x", "--header");
}

#[test]
fn years_and_positions_may_name_columns() {
    reads(
        "t,2019,2020\na,1,2\nb,3,4\n",
        "2020",
        "2020: 2 4",
        &["as column names"],
    );
    reads(",0,1\n0,5,6\n1,7,8\n", "0", "0: 5 7", &["as column names"]);
}

#[test]
fn flags_settle_the_header() {
    reads("5,6\n1,2\n", "--header", "5: 1 | 6: 2", &[]);
    reads("#x,y\n1,2\n3,4\n", "--header", XY, &[]);
    reads(
        "a,2019,2020\nb,1,2\n",
        "2 --no-header",
        "column 2: 2019 1",
        &[],
    );
    reads("1;\"2\r\n3;4\r\nx,y\r\n1,2\r\n3,4\r\n", "--skip 2", XY, &[]);
    refuses("junk\r\nx,y\r\n1,2\r\n3,a\r\n", "y --skip 1", "line 4");
}

#[test]
fn row_names_are_set_aside() {
    reads(
        "\"\",\"x\",\"y\"\n\"1\",1,2\n\"2\",3,4\n",
        "--pair",
        XY,
        &["row names"],
    );
    reads(
        "\"x\" \"y\"\n\"1\" 1 2\n\"2\" 3 4\n",
        "x y",
        XY,
        &["one cell short"],
    );
    reads("x\ty\na\t1\t2\nb\t3\t4\n", "x y", XY, &["one cell short"]);
}

#[test]
fn a_short_header_is_refused_if_row_names_do_not_explain_it() {
    refuses("x,y\n1,5,2\n1,7,3\n", "", "line 2 has 3 cells");
    refuses(
        "id time x\n1 2024-01-01 12:00 5\n2 2024-01-02 13:00 6\n",
        "",
        "line 2 has 4 cells",
    );
}

#[test]
fn a_table_without_data_is_refused() {
    refuses("", "", "empty");
    refuses("x,y\n", "", "no rows of data");
    refuses("x,y\n1,2\n", "--skip 5", "--skip");
}

#[test]
fn a_german_spreadsheet_export_reads_as_a_clean_file() {
    let table = attempt(fixture("report.csv"), "").unwrap();
    assert_eq!(
        show(&table),
        "Tag: 2024-02-01 2024-02-13 | Größe: 1.5 NA | Preis: 1234.5 -7.25"
    );
}

#[test]
fn codes_and_second_headers_under_the_header_are_skipped_and_said() {
    for under in [
        "Code,5,2",
        "Scale:,5,2",
        "(1),(2),(3)",
        "1,2,3",
        "Date,,",
        "Day,7,8\n\"{\"\"a\"\":1}\",\"{\"\"b\"\":1}\",{c}",
    ] {
        says(
            format!("t,x,y\n{under}\n2024-01-01,1,2\n2024-01-02,3,4\n"),
            "x y",
            XY,
            "skipped line 2",
        );
    }
    says(
        "x,x\n2020,2021\n1,2\n3,4\n",
        "",
        "x: 1 3 | x_2: 2 4",
        "line 2 as a second header",
    );
    reads(
        "x,y\n1900,2100\n3,4\n",
        "",
        "x: 1900 3 | y: 2100 4",
        &["kept line 2"],
    );
    reads("x,y,z\n1,2,3\n3,4,5\n", "x y", XY, &[]);
}

#[test]
fn the_names_asked_for_choose_among_rows_of_names() {
    let file = "Price,Close,Close\nTicker,x,y\nDate,,\n2024-01-01,1,2\n2024-01-02,3,4\n";
    reads(file, "x y", XY, &["(line 1)", "skipped line 3"]);
}

#[test]
fn a_preamble_of_marked_lines_is_skipped_whatever_it_holds() {
    says(
        "% Means\n% from 1951 to 1980\n% x, y\n1 2\n3 4\n",
        "",
        XY,
        "lines 1 to 2",
    );
    let file = "!name\ta\tb\n!count\t1\t1\n!size\t2\t2\n!begin\nt\tx\ty\np\t1\t2\nq\t3\t4\n!end\n";
    reads(file, "", XY, &["lines 1 to 4", "line 8"]);
    reads("% fat,y\n%,kg\n1,2\n", "", "% fat: 1 | y: 2", &["units"]);
}

#[test]
fn dates_may_name_columns_of_numbers() {
    for (x, y) in [("2020-01-31", "2020-02-29"), ("2020Q1", "2020Q2")] {
        reads(
            format!("t,{x},{y}\na,1,2\nb,3,4\n"),
            "",
            &format!("{x}: 1 3 | {y}: 2 4"),
            &[],
        );
    }
}

#[test]
fn row_names_may_be_dates_or_repeat_unless_commas_could_be_decimal_marks() {
    reads(
        "x y\n2024-01-01 1 2\n2024-01-02 3 4\n",
        "",
        XY,
        &["one cell short"],
    );
    reads("x\ty\na\t1\t2\na\t3\t4\n", "", XY, &["one cell short"]);
    refuses("t,x\na,1,5\na,2,5\n", "", "3 cells");
}

#[test]
fn a_table_tells_its_header_and_each_column_its_kind_and_missing_count() {
    let table = attempt(
        "Title\n\nt,x,y,g\n2024-01,1,,a\n2024-02,NA,0.5,b\n,3,,a\n",
        "--categories",
    )
    .unwrap();
    assert_eq!(table.header.as_deref(), Some("line 3"));
    let columns: Vec<_> = table
        .columns
        .iter()
        .map(|column| (column.kind(), column.missing()))
        .collect();
    assert_eq!(
        columns,
        [
            ("date", 1),
            ("integer", 1),
            ("number", 2),
            ("categories", 0)
        ]
    );
    assert_eq!(attempt("1,2\n3,4\n", "").unwrap().header, None);
}
