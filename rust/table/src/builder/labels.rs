//! A column of labels, each coded by the order of its first appearance.

use std::collections::{HashMap, TryReserveError};

use super::misfit::{MOST_NUMBERS, misfit};
use super::{complete, put};
use crate::error::{grouped, quote};
use crate::setting::NA;
use crate::{MISSING, NO_CATEGORY, Values};

/// More distinct labels than this, or more text in them, are not categories.
const MOST_LABELS: u64 = 1 << 16;
const MOST_BYTES: usize = 16 << 20;

#[derive(Default)]
pub struct Labels {
    codes: Vec<u32>,
    known: HashMap<String, u32>,
    bytes: usize,
    /// The label of the last row that had one.
    last: String,
    /// The runs of equal labels that read as numbers or times, and how many of those are distinct.
    pub value_runs: u64,
    pub distinct_values: usize,
}

/// What is left of a label without case, spaces, a last full stop, the width of its letters, and
/// the two ways of writing an accent.
fn look(label: &str) -> String {
    let mut look = String::new();
    for c in label.trim_end_matches('.').to_lowercase().chars() {
        match c {
            '\u{200b}' | '\u{feff}' => {}
            _ if c.is_whitespace() || c.is_control() => {}
            '！'..='～' => look.extend(char::from_u32(u32::from(c) - 0xfee0)),
            'à'..='ɏ' => look.push('´'),
            '\u{300}'..='\u{36f}' => {
                look.pop();
                look.push('´');
            }
            _ => look.push(c),
        }
    }
    look
}

impl Labels {
    /// The code of `label`, which is the next free one if the label is new.
    pub fn declare(&mut self, label: &str) -> Result<u32, TryReserveError> {
        if let Some(&code) = self.known.get(label) {
            return Ok(code);
        }
        let code = self.known.len() as u32;
        let mut owned = String::new();
        owned.try_reserve_exact(label.len())?;
        owned.push_str(label);
        self.known.try_reserve(1)?;
        self.known.insert(owned, code);
        self.bytes += label.len();
        Ok(code)
    }

    pub fn push(&mut self, row: usize, label: &str, is_value: bool) -> Result<(), TryReserveError> {
        let code = match self.codes.last() {
            Some(&code) if self.last == label => code,
            _ => {
                let distinct = self.distinct();
                let code = self.declare(label)?;
                label.clone_into(&mut self.last);
                self.value_runs += u64::from(is_value);
                self.distinct_values += usize::from(is_value && self.distinct() > distinct);
                code
            }
        };
        put(&mut self.codes, row, code, NO_CATEGORY)
    }

    pub fn distinct(&self) -> usize {
        self.known.len()
    }

    pub fn is_empty(&self) -> bool {
        self.codes.is_empty()
    }

    /// Why the labels are too many to be categories, in words that follow the column's name.
    pub fn excess(&self) -> Option<String> {
        let amount = match (self.distinct() as u64, self.bytes) {
            (distinct, _) if distinct > MOST_LABELS => grouped(MOST_LABELS),
            (_, bytes) if bytes > MOST_BYTES => format!("{} MiB of", MOST_BYTES >> 20),
            _ => return None,
        };
        Some(format!(
            "holds identifiers or free text (over {amount} distinct labels)"
        ))
    }

    /// A label that may be another one mistyped, in words that can precede "in column ...".
    pub fn doubt(&self) -> Option<String> {
        let mut labels: Vec<&str> = self.known.keys().map(String::as_str).collect();
        labels.sort_unstable();
        let mut by_look = HashMap::new();
        labels.into_iter().find_map(|label| {
            if label.contains(char::REPLACEMENT_CHARACTER) {
                let label = quote(label);
                return Some(format!(
                    "kept {label}, with its unreadable byte, as a label"
                ));
            }
            if label == "None" {
                return Some(format!(
                    "kept \"None\" as a label (if it means missing, give it to {NA})"
                ));
            }
            let [first, second] = [by_look.insert(look(label), label)?, label].map(quote);
            Some(format!(
                "kept {first} and {second}, which look alike, as two labels"
            ))
        })
    }

    /// False for measurements of which most are a word, such as "below limit", or have a unit.
    pub fn are_categories(&self) -> bool {
        let mut counts = vec![("", 0); self.distinct()];
        self.known
            .iter()
            .for_each(|(label, &code)| counts[code as usize].0 = label);
        let codes = self.codes.iter().filter(|&&code| code != NO_CATEGORY);
        codes.for_each(|&code| counts[code as usize].1 += 1);
        self.distinct_values <= MOST_NUMBERS.max(self.distinct() / 2)
            && misfit(&counts, false).is_none()
    }

    /// Whether the labels are T and F.
    pub fn are_booleans(&self) -> bool {
        self.distinct() == 2
            && ["T", "F"]
                .iter()
                .all(|&label| self.known.contains_key(label))
    }

    /// 1 for T and 0 for F.
    pub fn into_booleans(self, rows: usize) -> Result<Values, TryReserveError> {
        let mut values = complete(Vec::new(), rows, MISSING)?;
        let truth = self.known["T"];
        for (value, code) in values.iter_mut().zip(self.codes) {
            if code != NO_CATEGORY {
                *value = i64::from(code == truth);
            }
        }
        Ok(Values::Integer(values))
    }

    pub fn finish(self, rows: usize, ordered: bool) -> Result<Values, TryReserveError> {
        let mut labels = complete(Vec::new(), self.known.len(), String::new())?;
        for (label, code) in self.known {
            labels[code as usize] = label;
        }
        let codes = complete(self.codes, rows, NO_CATEGORY)?;
        Ok(Values::Categories {
            codes,
            labels,
            ordered,
        })
    }
}
