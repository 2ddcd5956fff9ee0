//! Standard output and standard error.

use std::io::{ErrorKind, Write};

use crate::failure::{Failure, Outcome};

/// `text` with everything that could steer a terminal, or is not allowed in XML, spelled out.
pub fn printable(text: &str) -> String {
    qdep_table::printable(text, usize::MAX)
}

/// [`printable`] text for HTML or SVG, in an element or in a quoted attribute.
pub fn escape(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// Writes the result to stdout. A reader that has gone away is not an error.
pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(bytes.as_ref())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::write("the result", error))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Outcome {
    let json =
        serde_json::to_string_pretty(value).map_err(|error| Failure::write("JSON", error))?;
    print(json + "\n")
}

pub fn to_stderr(kind: &str, message: &str) {
    // With stderr closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(message));
}

pub fn notes(messages: impl IntoIterator<Item = impl AsRef<str>>) {
    messages
        .into_iter()
        .for_each(|message| note(message.as_ref()));
}

/// Says that a column of this name was left out, and why.
pub fn skipped((name, reason): &(String, String)) {
    note(&format!("skipped column {name:?}: {reason}"));
}

/// The same as a JSON object.
pub fn reasons(skipped: Vec<(String, String)>) -> serde_json::Value {
    skipped.into_iter().collect()
}

pub fn note(message: &str) {
    to_stderr("note", message);
}
