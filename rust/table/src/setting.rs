//! How a message names a setting, which each front end spells in its own way.
//!
//! A name stands between two NULs. A file cannot forge one, since all that a message takes from a
//! file goes through `printable`, which escapes them.

pub const DATA_LINE: &str = "\0data_line\0";
pub const DATE_ORDER: &str = "\0date_order\0";
pub const DECIMAL: &str = "\0decimal\0";
pub const DELIMITER: &str = "\0delimiter\0";
pub const ENCODING: &str = "\0encoding\0";
pub const HEADER: &str = "\0header\0";
pub const HEADER_LINE: &str = "\0header_line\0";
pub const NA: &str = "\0na\0";
pub const NO_HEADER: &str = "\0no_header\0";
pub const SHEET: &str = "\0sheet\0";
pub const SKIP: &str = "\0skip\0";
pub const SKIP_FOOTER: &str = "\0skip_footer\0";
pub const TABLE: &str = "\0table\0";

/// `message` with each setting as `spell` writes it.
pub fn spell_out(message: &str, spell: fn(&str) -> String) -> String {
    let parts = message.split('\0').enumerate();
    parts
        .map(|(index, part)| match index % 2 {
            0 => part.to_owned(),
            _ => spell(part),
        })
        .collect()
}
