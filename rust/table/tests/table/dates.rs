//! The column that dates a time series.

use super::*;

fn dates(file: impl AsRef<[u8]>, arguments: &str) -> Option<String> {
    let dates = attempt(file, arguments).unwrap().dates?;
    Some(format!("{}: {}", dates.name, cells(&dates)))
}

#[test]
fn the_first_column_of_dates_is_found_whether_selected_or_not() {
    let file = "x,at,t,u,y\n1,10:00,2024-01-02,2020-01,2\n,,,,\n3,11:00,2024-01-01,2020-02,4\n";
    for selection in ["x y", "t y", ""] {
        let found = dates(file, &format!("{selection} --gaps"));
        assert_eq!(found.unwrap(), "t: 2024-01-02 NA 2024-01-01");
    }
    assert_eq!(dates(file, "x y"), None);
    assert_eq!(dates("x,y\n1,2\n", "--gaps"), None);
}

#[test]
fn row_names_may_be_the_dates() {
    let found = dates(",x,y\n2024-01-02,1,2\n", "--pair --gaps");
    assert_eq!(found.unwrap(), "column 1: 2024-01-02");
    assert!(
        dates(fixture("pandas.parquet"), "grade --gaps")
            .unwrap()
            .starts_with("día: 2024-01-01")
    );
}

#[test]
fn faulty_dates_are_said_and_stop_nothing() {
    let file = "t,u,x,y\n2024-01-02,2020-01,1,2\n2024-13-45,2020-02,3,4\n";
    assert_eq!(dates(file, "x y --gaps"), None);
    reads(file, "x y --gaps", XY, &["not dated: column \"t\", line 3"]);
}

#[test]
fn dates_that_are_in_order_only_with_the_year_first_are_doubted() {
    let file = "t\n19/01/01\n19/02/01\n19/03/01\n20/01/01\n20/02/01\n20/03/01\n";
    let notes = attempt(file, "t").unwrap().notes;
    assert!(notes.concat().contains("only if it is first"), "{notes:?}");
}
