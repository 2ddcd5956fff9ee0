//! Column names and the three kinds of selection.

use super::*;

#[test]
fn columns_come_by_name_or_number_in_the_order_asked() {
    reads(
        " Speed ,y\n1,2\n",
        "2 SPEED y",
        "y: 2 | Speed: 1 | y: 2",
        &[],
    );
}

#[test]
fn a_name_that_is_not_there_gets_help() {
    let names = ["Speed", "Weight (kg)", "ab", "AB"].map(String::from);
    let message = |wanted| table::find_column(&names, wanted).unwrap_err().to_string();
    assert_eq!(
        message("Sped"),
        "there is no column \"Sped\"; did you mean \"Speed\"?"
    );
    assert!(message("weight").ends_with("did you mean \"Weight (kg)\"?"));
    assert!(message("colour").contains("the columns are \"Speed\", "));
    assert!(message("0").contains("numbered 1 to 4"));
    assert!(message("Ab").contains("give the exact name"));
    assert_eq!(table::find_column(&names, "AB"), Ok(3));
}

#[test]
fn repeated_names_are_made_unique_and_said() {
    reads(
        "x,x,x_2\n1,2,3\n",
        "",
        "x: 1 | x_3: 2 | x_2: 3",
        &["\"x_3\""],
    );
}

#[test]
fn the_only_pair_is_found_among_text_and_empty_columns() {
    reads(
        "t,x,,y\na,1,,2\nb,3,,4\n",
        "--pair",
        XY,
        &["1 empty column", "\"t\""],
    );
}

#[test]
fn any_other_count_than_two_asks_for_names() {
    refuses(
        "x,y,z\n1,2,3\n",
        "--pair",
        "name two of \"x\", \"y\", \"z\"",
    );
    refuses("x,t\n1,a\n", "--pair", "has 1 column of numbers");
}

#[test]
fn stray_text_never_changes_which_pair_is_read() {
    refuses("x,y,z\n1,2,3\n4,oops,6\n7,8,9\n", "--pair", "name two");
    refuses("x,y\n1,2\n4,oops\n7,8\n", "--pair", "line 3: \"oops\"");
}

#[test]
fn screening_skips_unusable_columns_with_reasons() {
    let file = ",x,t,dirty,day,none,y\n0,1,a,5,01/02/2024,,2\n1,3,b,oops,02/01/2024,NA,4\n";
    let table = attempt(file, "").unwrap();
    assert_eq!(show(&table), XY);
    assert_eq!(
        table.names,
        ["column 1", "x", "t", "dirty", "day", "none", "y"]
    );
    let reasons = [
        "row names",
        "text",
        "line 3: \"oops\"",
        "--date-order",
        "no values",
    ];
    assert_eq!(table.skipped.len(), reasons.len());
    for ((name, reason), part) in table.skipped.iter().zip(reasons) {
        assert!(reason.contains(part), "{name}: {reason}");
    }
}

#[test]
fn twenty_thousand_columns_are_read() {
    let line = |cell: &dyn Fn(usize) -> String| {
        (0..20_000).map(cell).collect::<Vec<_>>().join("\t") + "\n"
    };
    let rows = (0..3).map(|row| line(&|column| format!("{column}.{row}")));
    let table = attempt(
        line(&|column| format!("g{column}")) + &rows.collect::<String>(),
        "",
    )
    .unwrap();
    assert_eq!(table.columns.len(), 20_000);
    assert_eq!(cells(&table.columns[19_999]), "19999 19999.1 19999.2");
}

#[test]
fn the_caller_spells_settings_and_a_file_cannot_name_one() {
    let plain = table::read(
        Source::Bytes(b"1,2\n3,4\n"),
        Selection::All,
        &ReadOptions::default(),
    );
    assert!(plain.unwrap().notes[0].contains("(header takes it"));
    refuses(
        "x,y\n1,2\n3,\0skip\0\n5,6\n",
        "y --encoding utf-8",
        "\"\\u{0}skip\\u{0}\"",
    );
}
