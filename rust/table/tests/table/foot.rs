//! Totals, statistics and notes under the data.

use super::*;

#[test]
fn a_totals_row_is_skipped_and_said() {
    reads(
        "t,x,y\na,1,2\nb,3,4\nTotal,4,6\n",
        "",
        XY,
        &["line 4 as a totals row"],
    );
    reads(
        "x,y\n1,2\n3,4\n\nSum:,6\nSource: us\n",
        "",
        XY,
        &["empty row", "totals row", "footnote"],
    );
}

#[test]
fn a_row_that_only_may_be_totals_is_kept_and_said() {
    reads(
        "t,x,y\nTotal,1,2\nb,3,4\n",
        "",
        XY,
        &["kept 1 row inside the table"],
    );
    reads(
        "x,y\n1,2\n3,4\n5,7\n9,13\n",
        "",
        "x: 1 3 5 9 | y: 2 4 7 13",
        &["give --skip-footer 1"],
    );
}

#[test]
fn totals_without_a_known_label_are_said_and_can_be_left_out() {
    let data = "t,x,y\na,1,2\nb,3,4\nc,8,9\n";
    let clean = "x: 1 3 8 | y: 2 4 9";
    for (foot, rows) in [
        ("Total sales,12,15\n", 1),
        (",12,5\n", 1),
        (",12,15\n,4,5\nSource: us\n", 2),
    ] {
        let file = format!("{data}{foot}");
        let flag = format!("--skip-footer {rows}");
        let notes = attempt(&file, "x y").unwrap().notes;
        assert!(notes.iter().any(|note| note.ends_with(&flag)), "{notes:?}");
        assert_eq!(
            show(&attempt(&file, &format!("x y {flag}")).unwrap()),
            clean
        );
    }
    reads(
        format!("{data}1,2,3,4,5\n"),
        "x y --skip-footer 1",
        clean,
        &["skipped line 5"],
    );
}

#[test]
fn a_label_that_marks_data_further_up_does_so_at_the_foot_too() {
    reads(
        "t,x,y\naverage,1,2\ngood,3,4\naverage,5,7\nTotal,9,13\n",
        "x y",
        "x: 1 3 5 | y: 2 4 7",
        &["kept 2 rows inside the table", "line 5 as a totals row"],
    );
}

#[test]
fn a_last_row_of_missing_values_is_no_footnote() {
    reads("t,x,y\na,1,2\nb,,\n", "", "x: 1 NA | y: 2 NA", &[]);
    reads("x,y\n1,2\nNA,NA\n", "", "x: 1 NA | y: 2 NA", &[]);
}

#[test]
fn statistics_and_notes_at_the_foot_are_skipped_and_said() {
    for foot in [
        "Mean,2,3\nSD,1,1\n",
        "count,2,2\nmean,2,3\nQ1,1,2\nmax,3,4\n",
        "Min,1,2\nMax,3,4\n",
        "N,2,2\nAvg.,2,3\nS.D.,1,1\n",
        "Source:,us,\n",
        "1) Provisional,,\n",
        "**********\n",
    ] {
        says(
            format!("t,x,y\na,1,2\nb,3,4\n{foot}"),
            "",
            XY,
            "skipped line 4",
        );
    }
    says(
        "t,x,y\na,1,2\nb,3,4\n,,\nSD,1,1\n",
        "",
        XY,
        "skipped line 5",
    );
    for foot in ["Slope 2 2\n", "Made in 2024 by us\n"] {
        says(
            format!("t x y\n2001 1 2\n2002 3 4\n\n{foot}"),
            "x y",
            XY,
            "skipped line 5",
        );
    }
}

#[test]
fn a_last_label_that_may_be_data_is_kept_and_said() {
    reads(
        "t,x,y\nND,1,2\nSD,3,4\n",
        "",
        XY,
        &["kept line 3 at the end"],
    );
    reads(
        "t,x\n2001,1\n2002,3\nSlope,2\n",
        "x",
        "x: 1 3 2",
        &["kept line 4 at the end"],
    );
    reads(
        "t,x,y\nND,1,2\nSD,3,4\nTotal,4,6\n",
        "",
        XY,
        &["kept line 3", "skipped line 4"],
    );
    reads("t,x,y\nmin,1,2\nmax,3,4\n", "", XY, &[]);
}

#[test]
fn a_last_section_that_starts_with_a_total_is_data() {
    says(
        "t,x\na,1\n\nTotal,2\nb,3\n",
        "",
        "x: 1 2 3",
        "--skip-footer 2",
    );
}

#[test]
fn sentences_under_a_whitespace_table_add_no_columns() {
    let file = "x y\n1 2\n3 4\n5 6\n7 8\n9 1\n\nDivide all by 100 to get degrees.\nExample: a value of 40\n";
    says(
        file,
        "",
        "x: 1 3 5 7 9 | y: 2 4 6 8 1",
        "line 9 as a footnote",
    );
}

#[test]
fn summaries_with_longer_labels_or_none_and_numbered_footnotes_are_left_out_or_named() {
    reads(
        "t,x,y\n2000,1,2\n2001,3,4\nAverage 2000-01,2,3\n",
        "x y",
        XY,
        &["totals row"],
    );
    says(
        "t,x,y\na,1,2\nb,3,5\nAll regions,7,9\n",
        "x",
        "x: 1 3 7",
        "--skip-footer 1",
    );
    says(
        "t,x,y\n1,1,2\n2,3,4\n3,5,6\n4,7,8\n5,9,1\n6,2,3\n\nNotes\n1,Provisional\n2,Revised\n",
        "x",
        "x: 1 3 5 7 9 2",
        "Revised",
    );
    let file = format!("x,y\n{}\n6.5,5\n3.6,2\n", "1,2\n".repeat(9));
    says(file, "y", "y: 2 2 2 2 2 2 2 2 2 5 2", "--skip-footer 2");
}
