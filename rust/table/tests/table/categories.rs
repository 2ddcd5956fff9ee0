//! Text as categories, and the categories that data frames store.

use qdep_table::{NO_CATEGORY, Values};

use super::*;

/// The labels of the column that `arguments` select, joined by `<` if they have an order.
#[track_caller]
fn labels(file: impl AsRef<[u8]>, arguments: &str) -> String {
    match attempt(file, arguments).unwrap().columns.remove(0).values {
        Values::Categories {
            labels, ordered, ..
        } => labels.join(if ordered { "<" } else { "," }),
        other => panic!("{other:?}"),
    }
}

#[test]
fn text_gives_categories_only_when_they_are_asked_for() {
    let file = "g,x\nb,1\nNA,2\na,3\nb,4\n,5\n";
    let expected = Values::Categories {
        codes: vec![0, NO_CATEGORY, 1, 0, NO_CATEGORY],
        labels: vec!["b".to_owned(), "a".to_owned()],
        ordered: false,
    };
    for selection in ["", "g x", "--pair"] {
        let table = attempt(file, &format!("{selection} --categories")).unwrap();
        assert_eq!(table.columns[0].values, expected);
    }
    refuses(file, "g", "is not a number");
    assert!(labels(fixture("types.xlsx"), "name --categories").starts_with("Ann,"));
    assert!(labels(fixture("types.parquet"), "name --categories").contains(','));
}

#[test]
fn a_few_numbers_among_text_are_labels_as_written() {
    assert_eq!(
        labels("g,x\n007,1\na,2\nb,3\n007,4\na,5\n", "g --categories"),
        "007,a,b"
    );
    let sorted = format!("g,x\n{}{}", "1,1\n".repeat(2000), "a,2\n".repeat(3000));
    assert_eq!(labels(sorted, "g --categories"), "1,a");
    reads(
        "g,h\na,u\nb,v\n1,u\na,v\nb,u\n",
        "--categories",
        "g: a b 1 a b | h: u v u v u",
        &["as labels"],
    );
}

#[test]
fn labels_that_look_alike_stay_apart_with_a_note() {
    let files: [(&[u8], _); 6] = [
        (b"g\nb\nmale\nmale.\n", "look alike"),
        ("g\nb\nmale\nＭａｌｅ\n".as_bytes(), "look alike"),
        ("g\nb\ncafé\ncafe\u{301}\n".as_bytes(), "look alike"),
        (b"g\nb\nNew York\nnew york\n", "look alike"),
        ("g\nb\nNew York\nNew\u{a0}York\n".as_bytes(), "look alike"),
        (b"g\nb\n\xc3\xa9\xc3\xa9\n\xe9\xc3\xa9\n", "unreadable byte"),
    ];
    for (file, note) in files {
        let arguments = "--header --categories --delimiter ,";
        assert_eq!(labels(file, arguments).split(',').count(), 3);
        let notes = attempt(file, arguments).unwrap().notes;
        assert!(notes.concat().contains(note), "{notes:?}");
    }
}

#[test]
fn numbers_with_stray_words_are_never_categories() {
    refuses(
        "x,y\n1,2\noops,4\n5,6\n",
        "x --categories",
        "line 3: \"oops\"",
    );
    let rows = (0..20).map(|row| format!("{row}.5,1\nlow,2\nlow,3\n"));
    refuses(
        format!("x,y\n{}", rows.collect::<String>()),
        "x --categories",
        "\"low\" is not a number",
    );
}

#[test]
fn many_numbers_with_one_unit_are_not_categories() {
    let rows = |count| (0..count).map(|row| format!("{row}.5 mm,{row}A\n{row}.5 mm,{row}B\n"));
    let file = |count| format!("x,seat\n{}", rows(count).collect::<String>());
    let values = Vec::from_iter((0..22).map(|row| format!("{}.5", row / 2))).join(" ");
    reads(
        file(11),
        "x --categories",
        &format!("x: {values}"),
        &["the unit \"mm\""],
    );
    refuses(
        file(11) + "3 cm,1A\n",
        "x --categories",
        "remove the flag or unit",
    );
    assert_eq!(labels(file(2), "x --categories"), "0.5 mm,1.5 mm");
    assert_eq!(labels(file(11), "seat --categories").split(',').count(), 22);
}

#[test]
fn rows_of_labels_after_an_empty_row_are_no_footnotes() {
    reads(
        "g,h\na,u\n\nb,v\na,v\n",
        "--categories",
        "g: a b a | h: u v v",
        &["empty row"],
    );
}

#[test]
fn a_pair_of_numbers_comes_before_dates_and_categories() {
    reads(
        "g,x,y\na,1,2\nb,3,4\n",
        "--pair --categories",
        XY,
        &["\"g\""],
    );
    reads(
        "t,x,y\n2024-01,1,2\n2024-02,3,4\n",
        "--pair",
        XY,
        &["\"t\""],
    );
    refuses(
        "g,h,y\na,u,2\nb,v,4\n",
        "--pair --categories",
        "3 usable columns",
    );
}

#[test]
fn identifiers_are_not_gathered() {
    let rows: String = (0..66_000).map(|row| format!("k{row},1\n")).collect();
    let table = attempt(format!("id,x\n{rows}"), "--categories").unwrap();
    assert!(table.skipped[0].1.contains("over 65,536 distinct labels"));
}

#[test]
fn a_stored_order_of_categories_is_kept() {
    for name in ["pandas.parquet", "polars.parquet"] {
        assert_eq!(labels(fixture(name), "grade"), "None<low<mid<high");
        reads(fixture(name), "grade", "grade: high NA None low", &[]);
        assert_eq!(labels(fixture(name), "digits --categories"), "3<2<1");
    }
}

#[test]
fn stored_categories_without_an_order_are_text_even_if_they_look_like_numbers() {
    for name in ["pandas.parquet", "polars.parquet"] {
        refuses(fixture(name), "group", "no stored order");
        assert_eq!(labels(fixture(name), "group --categories"), "2,1");
    }
}

#[test]
fn an_order_that_the_file_lost_is_not_made_up() {
    refuses(
        fixture("pandas.parquet"),
        "plain",
        "does not hold one order",
    );
    reads(
        fixture("pandas.parquet"),
        "coded",
        "coded: 1 2 3 1",
        &["by value"],
    );
}

#[test]
fn index_columns_are_read_only_when_asked_for() {
    let table = attempt(fixture("pandas.parquet"), "").unwrap();
    let row_names = table
        .skipped
        .iter()
        .filter(|(_, reason)| reason == "row names");
    let names: Vec<_> = row_names.map(|(name, _)| name).collect();
    assert_eq!(names, ["día", "__index_level_1__"]);
    assert!(attempt(fixture("pandas.parquet"), "día").is_ok());
}

#[test]
fn none_is_a_label_among_labels_and_missing_among_numbers() {
    let file = "g,x\nNone,1\nMild,None\nSevere,3\n";
    reads(
        file,
        "--categories",
        "g: None Mild Severe | x: 1 NA 3",
        &["--na"],
    );
    reads(file, "g --categories --na None", "g: NA Mild Severe", &[]);
}
