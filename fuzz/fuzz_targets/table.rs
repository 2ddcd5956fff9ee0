//! Any bytes give a well-formed table or a one-line error.
//!
//! From the repository's root, with the test fixtures as seeds:
//!
//! ```sh
//! mkdir -p fuzz/corpus/table
//! cargo fuzz run -s none table fuzz/corpus/table rust/table/tests/fixtures
//! ```

#![no_main]

use qdep_table::{ReadOptions, Selection, Source, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let named = ["2".to_owned(), "1".to_owned()];
    let selection = match bytes.len() % 4 {
        0 => Selection::Named(&named),
        1 => Selection::OnlyPair,
        _ => Selection::All,
    };
    for categories in [false, true] {
        let options = ReadOptions {
            categories,
            keeps_gaps: bytes.len().is_multiple_of(3),
            table: bytes.len().is_multiple_of(7).then_some(2),
            ..ReadOptions::default()
        };
        check(bytes, selection, &options);
    }
});

fn check(bytes: &[u8], selection: Selection, options: &ReadOptions) {
    let messages = match read(Source::Bytes(bytes), selection, options) {
        Ok(table) => {
            for column in table.columns.iter().chain(&table.dates) {
                assert!(column.missing() <= column.len());
                assert!(
                    table
                        .columns
                        .iter()
                        .take(1)
                        .all(|first| first.len() == column.len())
                );
                assert!(!column.display(0).is_empty());
                assert!(!column.display(column.len() - 1).is_empty());
            }
            let reasons = table.skipped.into_iter().map(|(_, reason)| reason);
            reasons.chain(table.names).chain(table.notes).collect()
        }
        Err(error) => vec![error.to_string()],
    };
    for message in messages {
        assert!(!message.contains(char::is_control), "{message:?}");
    }
}
