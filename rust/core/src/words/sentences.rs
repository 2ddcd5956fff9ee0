//! The parts that all summaries are made of.

use super::numbers::count;

/// No more things than this are named in a list.
const MOST_NAMED: usize = 3;

/// That `x` and `y` are as the `claim` says, or that nothing shows it, with the `grounds`.
pub(super) fn verdict(is_found: bool, [x, y]: &[String; 2], claim: &str, grounds: &str) -> String {
    let doubt = if is_found { "" } else { "No evidence that " };
    format!("{doubt}{x} and {y} are {claim} ({grounds}).")
}

/// A verdict, and below it each fact beside its label.
pub(super) fn facts(verdict: &str, facts: &[(&str, String)]) -> String {
    let width = facts
        .iter()
        .map(|(label, _)| label.chars().count())
        .max()
        .unwrap_or(0);
    let lines = facts
        .iter()
        .map(|(label, fact)| format!("  {label:<width$}  {fact}\n"));
    format!("{verdict}\n\n{}", lines.collect::<String>())
}

/// The rows used, and those left out.
pub(super) fn rows_used(n: usize, omitted: usize) -> String {
    match omitted {
        0 => count(n),
        _ => format!(
            "{}, after leaving out {} with a missing value",
            count(n),
            count(omitted)
        ),
    }
}

/// "a", "a and b" or "a, b and c".
pub(super) fn list(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// A list of the first few `items` by `name`, and a count of the rest; `None` if there are none.
pub fn some_of<T>(items: &[T], name: impl Fn(&T) -> String) -> Option<String> {
    let mut names = Vec::from_iter(items.iter().take(MOST_NAMED).map(name));
    if items.len() > MOST_NAMED {
        names.push(format!("{} more", items.len() - MOST_NAMED));
    }
    (!names.is_empty()).then(|| list(&names))
}
