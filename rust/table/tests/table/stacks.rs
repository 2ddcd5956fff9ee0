//! Tables that stand one above another. The project's `tests/layouts` has more.

use super::*;

#[test]
fn tables_count_from_one() {
    refuses("x,y\n1,2\n", "--table 0", "counts from 1");
}

#[test]
fn a_longer_table_of_another_shape_does_not_decide_the_layout() {
    let file = format!("t,x,y\na,1,2\nb,3,4\n\nu,v\n{}", "5,6\n".repeat(300));
    reads(&file, "", XY, &["--table 2"]);
    assert_eq!(attempt(&file, "v --table 2").unwrap().columns[0].len(), 300);
}

#[test]
fn a_title_parts_tables_without_an_empty_row_in_any_format() {
    reads(
        "t,x,y\na,1,2\nb,3,4\nWomen,,\nt,x,y\na,5,6\n",
        "",
        XY,
        &["--table 2"],
    );
    reads(
        "x y\n1 2\n3 4\nRun 2 of the day\nx y\n5 6\n",
        "",
        XY,
        &["--table 2"],
    );
    let sheet = writers::xlsx(&[(
        "S",
        "A1=x B1=y A2=1 B2=2 A3=3 B3=4 A4=Women A5=x B5=y A6=5 B6=6",
    )]);
    reads(sheet, "", XY, &["from row 4"]);
    let years = "t,2019,2020\na,1,2\nb,3,4\n\nt,2021,2022\na,5,6\n";
    says(years, "2022 --table 2", "2022: 6", "line 5");
}

#[test]
fn words_in_a_row_of_data_start_no_table() {
    refuses("x,y\n1,2\n3,4\n\nlost,lost\n5,6\n7,8\n", "x", "line 5");
    refuses("t,y\na,2\nb,4\nc,5\n\nd,lost\ne,6\n", "y", "line 6");
    says(
        "t,x,y\na,1,2\n\nSouth,,\nb,3,4\n",
        "",
        "x: 1 NA 3 | y: 2 NA 4",
        "heading or a note (line 4)",
    );
}

#[test]
fn another_kind_of_period_starts_a_table_under_the_same_header() {
    let rows = |keys: [&str; 4], x| keys.map(|key| format!("{key},{x},0\n")).concat();
    let years = rows(["2000", "2001", "2002", "2003"], 1);
    let quarters = rows(["2000 Q1", "2000 Q2", "2000 Q3", "2000 Q4"], 2);
    let months = rows(["200001", "200002", "200003", "200004"], 3);
    let file = format!("t,x,y\n{years}{quarters}\nMonthly\n{months}");
    reads(&file, "x", "x: 1 1 1 1", &["from line 6, where another"]);
    says(&file, "x --table 2", "x: 2 2 2 2", "--table 3");
    reads(&file, "x --table 3", "x: 3 3 3 3", &["all above line 12"]);
    let mixed = format!("t,x,y\n{quarters}2000,8,0\n2001 Q1,2,0\n");
    assert_eq!(attempt(mixed, "x").unwrap().columns[0].len(), 6);
}
