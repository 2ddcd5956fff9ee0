//! Making text fit. Both front ends set it in DejaVu Sans, whose widths are known closely enough.

use unicode_width::UnicodeWidthChar;

use crate::words::{count, rounded};

/// Two names of this many characters fit one title.
pub const NAME_IN_TITLE: usize = 22;
/// A label at a tick or in a legend has no more characters than this.
pub const LONGEST_LABEL: usize = 26;
/// Smaller numbers have no comma, since they may be years.
const FIRST_WITH_COMMA: f64 = 1e4;
const MILLION: f64 = 1e6;
/// Round numbers from here on have an exponent.
const FIRST_WITH_EXPONENT: f64 = 1e10;
/// So many digits hide the error of adding up decimal steps.
const EXACT_DIGITS: usize = 14;

/// The sizes of type.
pub mod font {
    /// Of the title over all the panels.
    pub const HEADING: f64 = 16.0;
    /// Of a panel's title.
    pub const TITLE: f64 = 15.0;
    /// Of the name of an axis or of a colour bar.
    pub const NAME: f64 = 14.0;
    /// Of ticks, legends, captions and numbers in cells.
    pub const SMALL: f64 = 12.0;
    /// Nothing smaller can be read.
    pub const LEAST: f64 = 8.5;
    /// The distance between two lines, as a multiple of their size.
    pub const LEADING: f64 = 1.25;
}

/// As a multiple of the type's size.
fn advance(letter: char) -> f64 {
    match letter {
        'i' | 'j' | 'l' | 'I' | 'J' | '\'' => 0.29,
        ' ' | '.' | ',' | ':' | ';' | '/' | '|' => 0.33,
        'f' | 't' | 'r' | '(' | ')' | '-' | '!' => 0.4,
        'c' | 's' | 'z' | '_' | '–' => 0.54,
        'm' | 'W' | '%' | '@' | '…' => 0.99,
        'w' | 'M' | '+' | '=' | '<' | '>' | '−' | '≤' | '#' | '&' | '~' => 0.85,
        'A'..='Z' => 0.73,
        _ if letter.is_ascii() => 0.636,
        _ => [0.0, 0.8, 1.05][letter.width().unwrap_or(1).min(2)],
    }
}

/// The width and the height of some lines in type of this `size`.
pub fn extent(text: &str, size: f64) -> [f64; 2] {
    let widths = text.lines().map(|line| line.chars().map(advance).sum());
    let height = font::LEADING * text.lines().count() as f64;
    [size * widths.fold(0.0, f64::max), size * height]
}

pub fn width(text: &str, size: f64) -> f64 {
    extent(text, size)[0]
}

/// One line of at most `most` characters. Long names often differ only in their ends, so it is the
/// middle that goes.
pub fn cut(text: &str, most: usize) -> String {
    let plain = |letter: char| if letter.is_control() { ' ' } else { letter };
    let letters = Vec::from_iter(text.chars().map(plain));
    if letters.len() <= most {
        return letters.into_iter().collect();
    }
    let start = &letters[..most.saturating_sub(1) / 2];
    let end = &letters[letters.len() - most / 2..];
    start.iter().chain(&['…']).chain(end).collect()
}

/// The same, of at most this width in type of this `size`.
pub fn cut_to(text: &str, size: f64, room: f64) -> String {
    let longest = text
        .chars()
        .count()
        .min((room / size / advance('i')) as usize);
    let mut shorter = (1..=longest).rev().map(|most| cut(text, most));
    shorter
        .find(|text| width(text, size) <= room)
        .unwrap_or_default()
}

/// Broken between words into lines of at most this width.
pub fn wrapped(text: &str, size: f64, room: f64) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => {
                *line = format!("{line} {word}");
            }
            _ => lines.push(cut_to(word, size, room)),
        }
    }
    lines.join("\n")
}

/// The largest type up to `most` in which all the `texts` fit this `room`, if that can be read.
pub fn fitting_size<'a>(
    texts: impl Iterator<Item = &'a String>,
    room: [f64; 2],
    most: f64,
) -> Option<f64> {
    let size = texts.fold(most, |size, text| {
        let [width, height] = extent(text, 1.0);
        size.min(room[0] / width).min(room[1] / height)
    });
    (size >= font::LEAST).then_some(size)
}

/// A value in one line, or a date and its time in two.
pub fn parts_of_time(value: &str) -> Vec<&str> {
    let is_date =
        |start: &str| start.len() == "2000-01-01".len() && start.matches('-').count() == 2;
    match value.split_once([' ', 'T']) {
        Some((date, time)) if is_date(date) => vec![date, time],
        _ => vec![value],
    }
}

/// With a true minus, and with commas or an M if it is large.
pub fn number(value: f64) -> String {
    let size = value.abs();
    let has_few_digits = rounded(size, 3) == rounded(size, EXACT_DIGITS);
    let digits = if size >= FIRST_WITH_EXPONENT && has_few_digits {
        format!("{:e}", rounded(size, 3).parse().unwrap_or(size))
    } else if size >= MILLION && has_few_digits {
        format!("{}M", rounded(size / MILLION, 3))
    } else if (FIRST_WITH_COMMA..FIRST_WITH_EXPONENT).contains(&size) && size.fract() == 0.0 {
        count(size as usize)
    } else {
        rounded(size, EXACT_DIGITS)
    };
    format!("{}{digits}", if value < 0.0 { "−" } else { "" })
}

/// A count in at most four characters, as in 613, 2.4k or 21k.
pub fn brief_count(rows: usize) -> String {
    match rows {
        ..1000 => rows.to_string(),
        1000..9950 => format!("{:.1}k", rows as f64 / 1e3),
        9950..999_500 => format!("{:.0}k", rows as f64 / 1e3),
        _ => format!("{}M", rounded(rows as f64 / MILLION, 2)),
    }
}

/// In whole percents, and 0% or 100% only if it is just that.
pub fn share(part: usize, whole: usize) -> String {
    match (100.0 * part as f64 / whole as f64).round() {
        0.0 if part > 0 => "<1%".to_owned(),
        100.0 if part < whole => ">99%".to_owned(),
        percent => format!("{percent}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_counts_and_shares_are_short_and_true() {
        let numbers = [-0.1 - 0.2, 2013.0, 12_500.0, 1.5e6, 1_234_567.0, 2e12].map(number);
        assert_eq!(
            numbers,
            ["−0.3", "2013", "12,500", "1.5M", "1,234,567", "2e12"]
        );
        let counts = [999, 2449, 9950, 999_500].map(brief_count);
        assert_eq!(counts, ["999", "2.4k", "10k", "1M"]);
        let shares = [0, 1, 500, 999, 1000].map(|part| share(part, 1000));
        assert_eq!(shares, ["0%", "<1%", "50%", ">99%", "100%"]);
    }

    #[test]
    fn text_is_cut_in_the_middle_and_broken_between_words() {
        assert_eq!(cut("first\tand last", 9), "firs…last");
        let sentence = "seven words that need more than one line";
        let lines = wrapped(sentence, 12.0, 100.0);
        assert_eq!(lines.replace('\n', " "), sentence);
        assert!(width(&lines, 12.0) <= 100.0 && width(&cut_to(sentence, 12.0, 90.0), 12.0) <= 90.0);
    }
}
