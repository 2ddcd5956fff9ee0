//! Dates, times of day and periods in cells.

use super::*;

#[test]
fn dates_are_read_as_people_write_them() {
    for date in [
        "2024-01-31",
        "2024/1/31",
        "31.01.2024",
        "1/31/24",
        "31 Jan 2024",
        "31-JAN-24",
        "Wed, January 31, 2024",
    ] {
        spells(&[date], "2024-01-31");
    }
    spells(
        &["2024-02", "Mar 2024", "9999-12-31", "1500-01-01"],
        "2024-02-01 2024-03-01 9999-12-31 1500-01-01",
    );
    spells(
        &["12:05 AM", "12:05:00 pm", "100:00:00.25"],
        "00:05:00 12:05:00 100:00:00.25",
    );
    spells(
        &["2024-01-31", "2024-01-31 2:30 PM"],
        "2024-01-31T00:00:00 2024-01-31T14:30:00",
    );
    refuses(
        column(&["2024-01-31", "2023-02-29", "2024-03-01"]),
        "x",
        "is not a date or time",
    );
}

#[test]
fn offsets_are_honoured() {
    for time in [
        "12:00Z",
        "12:00:00 UTC",
        "17:30+05:30",
        "07:00 -0500",
        "13:00+01:00[Europe/Paris]",
    ] {
        spells(&[&format!("2024-01-31T{time}")], "2024-01-31T12:00:00Z");
    }
}

#[test]
fn nanoseconds_are_kept() {
    let times = ["1969-12-31T23:59:59.5", "2024-01-31T12:00:00.000000001"];
    spells(&times, &times.join(" "));
    refuses(column(&["1500-01-01", times[1]]), "x", "out of range");
}

#[test]
fn the_order_of_day_and_month_comes_from_the_column_or_the_flag() {
    reads(
        column(&["01/02/2024", "", "13/02/2024"]),
        "x",
        "x: 2024-02-01 NA 2024-02-13",
        &["day first"],
    );
    reads(
        column(&["", "01/02/2024", "02/13/2024"]),
        "x",
        "x: NA 2024-01-02 2024-02-13",
        &["month first"],
    );
    reads(
        column(&["01.02.2024"]),
        "x",
        "x: 2024-02-01",
        &["day first"],
    );
    refuses(column(&["01/02/2024", "02/01/2024"]), "x", "--date-order");
    reads(
        column(&["01/02/2024 00:30+01:00"]),
        "x --date-order mdy",
        "x: 2024-01-01T23:30:00Z",
        &[],
    );
}

#[test]
fn periods_are_their_first_days() {
    for text in [
        "2024Q3",
        "2024-q3",
        "Q3 2024",
        "3Q2024",
        "2024m7",
        "2024-M07",
        "2024/07",
        "7/2024",
        "Jul-24",
        "2024 Jul",
        "2024-S2",
        "2024-W27",
        "2024年7月",
        "2024-Jul-01",
        "1st July 2024",
        "2024年7月1日",
    ] {
        spells(&[text], "2024-07-01");
    }
    for text in ["2024Q5", "2024m13", "Q0 2024", "4711M3", "2024-W54"] {
        refuses(column(&["2024Q1", text, "2024Q2"]), "x", "is not a date");
    }
    refuses(
        column(&["Jan-29", "Jan-30", "Jan-31", "Feb-01"]),
        "x",
        "a day or a year",
    );
}

#[test]
fn times_are_read_as_programs_write_them() {
    for text in [
        "31JAN2024:12:00:00",
        "Wed Jan 31 12:00:00 2024",
        "20240131T120000",
    ] {
        spells(&[text], "2024-01-31T12:00:00");
    }
    for text in ["2024/01/31 7:00:00 AM EST", "Wed Jan 31 13:00:00 CET 2024"] {
        spells(&[text], "2024-01-31T12:00:00Z");
    }
    spells(&["23:00", "24:00"], "23:00:00 24:00:00");
    spells(&["2024-01-31 24:00"], "2024-02-01T00:00:00");
}

#[test]
fn dates_that_rank_alike_in_both_orders_need_no_setting() {
    let months = "x: 2020-01-01 2020-12-01 2021-02-01";
    reads(
        column(&["1/1/2020", "12/1/2020", "2/1/2021"]),
        "x",
        months,
        &["month first, which ranks"],
    );
    reads(
        column(&["1/1/2020", "1/12/2020", "1/2/2021"]),
        "x",
        months,
        &["day first, which ranks"],
    );
}
