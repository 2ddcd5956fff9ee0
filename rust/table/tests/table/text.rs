//! Delimiters, quotes, line ends and encodings.

use super::*;

#[test]
fn a_clean_file_gives_no_notes_whatever_its_delimiter_and_line_ends() {
    for delimiter in [",", ";", "\t", "|", " ", "   ", ", ", " \t "] {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            reads(
                "x,y\n1,2\n3,4\n".replace(',', delimiter).replace('\n', end),
                "",
                XY,
                &[],
            );
        }
    }
    reads("x,y\r\n1,2\n3,4", "", XY, &[]);
    reads("x,y\n1,2\n3,4\n\n\n\x1a", "", XY, &[]);
}

#[test]
fn a_delimiter_inside_cells_does_not_mislead() {
    reads("x,t,y\n1,a;100;b,2\n3,c;200;d,4\n", "x y", XY, &[]);
    reads(
        "x,t,y\n1,Boeing 747 400,2\n3,Airbus 380 800,4\n",
        "x y",
        XY,
        &[],
    );
    reads("x\tt\ty\n1\ta,b,c\t2\n3\td,e,f\t4\n", "x y", XY, &[]);
    for file in [
        "1,5;2,5\n3,5;4,5\n",
        "1,5 2,5\n3,5 4,5\n",
        "1,5\t2,5\n3,5\t4,5\n",
    ] {
        reads(
            file,
            "",
            "column 1: 1.5 3.5 | column 2: 2.5 4.5",
            &["no header", "commas as decimal"],
        );
    }
}

#[test]
fn a_stated_delimiter_is_used() {
    reads("sep=:\nx:y\n1:2\n3:4\n", "", XY, &[]);
    reads("x:y\n1:2\n3:4\n", "--delimiter :", XY, &[]);
    refuses("sep=;\nx;y\n1;2\n3;a\n", "y", "line 4");
}

#[test]
fn quoted_cells_may_hold_numbers_delimiters_quotes_and_line_ends() {
    reads(
        "t,x,y\n\"a,\"\"b\"\"\n\nc\",\"1\",2\n\"Big\" one, \"3\" ,4\n",
        "x y",
        XY,
        &[],
    );
    reads("t, x, y\n5\" nail, 1, 2\n \"a, b\", 3, 4\n", "x y", XY, &[]);
    refuses("t,x\r\"a\rb\",1\rc,2\rd,oops\r", "x", "line 5");
}

#[test]
fn a_quote_that_is_never_closed_does_not_swallow_rows() {
    refuses(
        "x,y,t\n1,2,a\n3,4,\"b\n5,6,c\n",
        "x y",
        "line 3: a quote opens and is not closed",
    );
    refuses(
        "x,y,t\n1,2,a\n3,4,\"b\n5,6,\"c\"\n",
        "x y",
        "line 3: a quote opens",
    );
    reads("# 5,\"nails\nx,y\n1,2\n3,4\n", "", XY, &["above the table"]);
}

#[test]
fn a_row_with_too_many_cells_is_refused() {
    refuses(
        "x,y\n1,2\n3,4,5\n6,7\n8,9\n",
        "",
        "line 3 has 3 cells where the table has 2",
    );
    reads("x,y\n1,2,\n3,4,\n", "", XY, &[]);
    reads("x,y\n1,2,,,\n3,4,,,\n", "", XY, &[]);
}

#[test]
fn a_short_row_is_filled_unless_whitespace_hides_which_cell_is_absent() {
    reads(
        "x,y\n1,2\n3\n5,6\n",
        "",
        "x: 1 3 5 | y: 2 NA 6",
        &["filled 1 short row"],
    );
    refuses(
        "x y z\n1 2 3\n4   6\n7 8 9\n1 2 3\n",
        "",
        "line 3 has 2 cells",
    );
    reads(
        "x\ty\tz\n1\t\t3\n\t5\t6\n",
        "",
        "x: 1 NA | y: NA 5 | z: 3 6",
        &[],
    );
}

#[test]
fn unicode_is_read_with_or_without_a_byte_order_mark() {
    let text = "é\ty\r\n1\t2\r\n";
    let columns = "é: 1 | y: 2";
    let marked = format!("\u{feff}{text}");
    reads(&marked, "", columns, &[]);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        reads(utf16(&marked, order), "", columns, &[]);
        reads(
            utf16(text, order),
            "",
            columns,
            &["guessed the encoding UTF-16"],
        );
    }
}

#[test]
fn a_code_page_is_guessed_and_said_unless_it_is_stated() {
    let (file, ..) = encoding_rs::WINDOWS_1251.encode("Скорость,Высота\n1,2\n");
    reads(&file, "", "Скорость: 1 | Высота: 2", &["windows-1251"]);
    reads(&file, "--encoding cp1251", "Скорость: 1 | Высота: 2", &[]);
    refuses(b"x,y\n1,2\n3,4 \x80\n", "y --encoding utf-8", "--encoding");
}

#[test]
fn a_stray_byte_in_text_does_not_stop_the_read() {
    let rows = "a,1\n".repeat(500);
    let table = attempt(
        [format!("é,é2\nb\0,1\n{rows}").as_bytes(), b"\xeb,1\n"].concat(),
        "é2",
    )
    .unwrap();
    assert_eq!(table.columns[0].len(), 502);
}

#[test]
fn tabs_separate_labels_that_have_spaces_or_commas() {
    says(
        "Plot 1\t1\t2\nPlot 2\t3\t4\n",
        "",
        "column 2: 1 3 | column 3: 2 4",
        "no header",
    );
    for label in ["New Land", "PC,15,2000,CA"] {
        let file = format!("a,b,c,d\t2019 \t2020\n{label}\t1 \t2\n{label}\t3 \t4\n");
        says(file, "", "2019: 1 3 | 2020: 2 4", "as column names");
    }
}

#[test]
fn a_backslash_escapes_a_quote_unless_it_ends_a_cell() {
    reads(
        "t x y\n\"5\\\" disk\" 1 2\n\"say \\\"hi\\\"\" 3 4\n",
        "",
        XY,
        &[],
    );
    reads(
        "t,x,y,u\n\"C:\\\",1,2,\"D:\\\"\n\"a\\\"\",b\",3,4,c\n",
        "",
        XY,
        &[],
    );
}

#[test]
fn ditto_marks_do_not_swallow_rows() {
    for file in [
        "t,x,y\na,1,2\n\",3,4\n\",5,6\n",
        "x,t\n1,a\n2,\"\n3,b\n4,\"\n",
        "t x\na 1\n\" 2\n\" 3\n",
    ] {
        refuses(file, "x", "ditto marks");
    }
}

#[test]
fn tabs_separate_labels_even_if_their_words_are_numbers() {
    let file = "g g\th\nPlot 1\tdry\nPlot 2\twet\n";
    reads(file, "--categories", "g g: Plot 1 Plot 2 | h: dry wet", &[]);
}
