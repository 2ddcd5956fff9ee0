//! Column names: making them unique, and finding the one that the user means.

use std::collections::{HashMap, HashSet};

use super::ReadError;
use super::error::{printable, quote, quote_list};

/// The index in `names` of `wanted`: an exact name, else a name regardless of case and
/// padding, else a 1-based number.
///
/// # Errors
///
/// When no column matches, with a suggestion on a near miss, or when several do.
pub fn find_column(names: &[String], wanted: &str) -> Result<usize, ReadError> {
    find("column", names, wanted)
}

/// The same for a name that may be a list of them, with commas, and ranges like `3-9` or `jan:dec`. A
/// column's own name comes first.
///
/// # Errors
///
/// As [`find_column`].
pub fn find_columns(names: &[String], wanted: &str) -> Result<Vec<usize>, ReadError> {
    let unknown = match find_column(names, wanted) {
        Ok(column) => return Ok(vec![column]),
        Err(unknown) => unknown,
    };
    if wanted.contains(',') {
        let lists = wanted.split(',').map(|one| find_columns(names, one));
        return Ok(lists.collect::<Result<Vec<_>, _>>()?.concat());
    }
    // Names often hold a hyphen, so that joins only numbers, and not those of a date like 2024-01.
    let is_place = |end: &str| end.parse::<u32>().is_ok() && !end.starts_with('0');
    let numbers =
        (wanted.split_once('-')).filter(|&(first, last)| is_place(first) && is_place(last));
    let (first, last) = wanted.split_once(':').or(numbers).ok_or(unknown)?;
    let [first, last] = [find_column(names, first)?, find_column(names, last)?];
    Ok(Vec::from_iter(first.min(last)..=first.max(last)))
}

/// [`find_column`] for any `noun`.
pub fn find(noun: &str, names: &[String], wanted: &str) -> Result<usize, ReadError> {
    let tidied = tidy(wanted);
    if let Some(index) = names.iter().position(|name| *name == tidied) {
        return Ok(index);
    }
    let folded = fold(wanted);
    let matches: Vec<_> = (0..names.len())
        .filter(|&i| fold(&names[i]) == folded)
        .collect();
    let message = match (&matches[..], folded.parse::<usize>()) {
        (&[index], _) => return Ok(index),
        ([], Ok(number)) if (1..=names.len()).contains(&number) => return Ok(number - 1),
        ([], Ok(number)) => {
            format!(
                "there is no {noun} {number}; the {noun}s are numbered 1 to {}",
                names.len()
            )
        }
        // A header that starts as a comment does has lost its mark.
        ([], Err(_))
            if names
                .first()
                .is_some_and(|name| fold(name) == folded.trim_start_matches(['#', ' '])) =>
        {
            return Ok(0);
        }
        ([], Err(_)) => {
            let help = match nearest(names, &folded) {
                Some(name) => format!("did you mean {}?", quote(name)),
                None => format!("the {noun}s are {}", quote_list(names)),
            };
            format!("there is no {noun} {}; {help}", quote(wanted))
        }
        _ => {
            let wanted = quote(wanted);
            let rivals = quote_list(matches.iter().map(|&k| &names[k]));
            format!("{wanted} matches the {noun}s {rivals}; give the exact name or the number")
        }
    };
    Err(ReadError::new(message))
}

/// A printable, unique name for each of a header's cells. Renamings go to `notes`.
pub fn make_unique(header: &[String], notes: &mut Vec<String>) -> Vec<String> {
    let mut names: Vec<_> = header.iter().map(|name| tidy(name)).collect();
    let mut taken: HashSet<_> = names.iter().cloned().collect();
    let mut uses = HashMap::new();
    let mut renamed = Vec::new();
    for (index, name) in names.iter_mut().enumerate() {
        let unnamed = name.is_empty();
        if unnamed {
            *name = format!("column {}", index + 1);
        }
        let used = uses.entry(name.clone()).or_insert(0_usize);
        *used += 1;
        if *used > 1 || (unnamed && taken.contains(name)) {
            *used = (*used).max(2);
            while !taken.insert(format!("{name}_{used}")) {
                *used += 1;
            }
            *name = format!("{name}_{used}");
            renamed.push(name.clone());
        }
    }
    if !renamed.is_empty() {
        notes.push(format!(
            "column names repeat; the later ones are called {}",
            quote_list(&renamed)
        ));
    }
    names
}

fn tidy(name: &str) -> String {
    let words: Vec<_> = name
        .trim_start_matches('\u{feff}')
        .split_whitespace()
        .collect();
    printable(&words.join(" "), usize::MAX)
}

fn fold(name: &str) -> String {
    tidy(name).to_lowercase()
}

/// The name that is a few slips from `folded`, or else one that contains it.
fn nearest<'a>(names: &'a [String], folded: &str) -> Option<&'a String> {
    let slips = (folded.chars().count() + 1) / 3;
    let close = names
        .iter()
        .filter(|name| name.len() <= 4 * folded.len())
        .map(|name| (strsim::osa_distance(&fold(name), folded), name))
        .filter(|&(distance, _)| distance <= slips)
        .min_by_key(|&(distance, _)| distance);
    let containing = || {
        names
            .iter()
            .find(|name| folded.len() > 2 && fold(name).contains(folded))
    };
    close.map(|(_, name)| name).or_else(containing)
}
