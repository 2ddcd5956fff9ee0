//! What sheets have beyond text files, and the older and open formats. xlwt wrote `types.xls` and
//! odfpy `types.ods`.

use super::writers::{ods, xlsx};
use super::*;

#[test]
fn xls_and_ods_give_numbers_booleans_times_and_merged_cells() {
    let columns = "count: 1 1 3 | ratio: 0.5 NA 2.5 | flag: 1 0 1 | day: 2024-01-31 2024-02-01 1999-12-31 | \
                   clock: 01:02:03 24:00:00 23:00:00 | name: A & B Bo Bo";
    for name in ["types.xls", "types.ods"] {
        reads(
            fixture(name),
            "--categories",
            columns,
            &["read sheet \"Data\"", "merged cells"],
        );
        refuses(fixture(name), "name", "row 2");
    }
}

#[test]
fn repeated_cells_of_ods_are_read_and_bounded() {
    let band = |rows: u32, columns: u32, value: &str| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated="{columns}" {value}/></table:table-row>"#
        )
    };
    let seven = r#"office:value-type="float" office:value="7""#;
    let file = ods(&(band(2, 2, seven) + &band(u32::MAX, u32::MAX, "")));
    reads(file, "", "column 1: 7 7 | column 2: 7 7", &["no header"]);
    refuses(ods(&band(u32::MAX, u32::MAX, seven)), "", "250,000 columns");
}

#[test]
fn a_merged_cell_counts_in_each_of_its_rows() {
    let file = xlsx(&[(
        "S",
        "A1=Title A2=x B2=y A3=1 B3=2 B4=4 A5=5 A1:B1 A3:A4 B4:B5",
    )]);
    says(
        file,
        "",
        "x: 1 1 5 | y: 2 4 4",
        "merged cells in the rows that they span (rows 4, 5)",
    );
    says(
        xlsx(&[("S", "A1=x B1=y A2=1 B2=2 A3=3 A3:B3")]),
        "",
        "x: 1 3 | y: 2 NA",
        "first column only (row 3)",
    );
}

#[test]
fn midnight_is_a_time_among_times_and_a_date_among_dates() {
    reads(
        xlsx(&[("S", "A1=x A2=@1 A3=@0.5 A4=@1.25")]),
        "",
        "x: 24:00:00 12:00:00 30:00:00",
        &[],
    );
    reads(
        xlsx(&[("S", "A1=x A2=@1 A3=@32")]),
        "",
        "x: 1900-01-01 1900-02-01",
        &[],
    );
}

#[test]
fn formulas_without_a_result_are_named() {
    refuses(
        xlsx(&[("S", "A1=x B1=y A2=1 B2==A2 A3=3 B3==A3")]),
        "x y",
        "2 formulas with no saved result",
    );
    reads(
        xlsx(&[("S", "A1=x B1=y A2=1 B2=2 A3=3 B3=4 B4==B2+B3")]),
        "",
        XY,
        &["1 formula with no saved result"],
    );
}

#[test]
fn an_archive_whose_two_records_of_a_time_differ_is_read() {
    let mut file = xlsx(&[("S", "A1=x B1=y A2=1 B2=2 A3=3 B3=4")]);
    file[10] ^= 1;
    reads(file, "", XY, &[]);
}
