//! What the data frame that wrote a Parquet file recorded in it: its index, its categories, its zones and its
//! integers of 128 bits.
//!
//! The Arrow schema is a flatbuffer in base64. Too few of its fields matter here to build the Arrow
//! crates for them. A record that cannot be read counts as absent.

use std::collections::{HashMap, HashSet};

use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::file::metadata::FileMetaData;

use super::meaning::Meaning;

/// A column of categories.
pub struct Categories {
    pub ordered: bool,
    /// The labels in order, if the schema lists them. Otherwise the dictionary pages do.
    pub labels: Option<Vec<String>>,
}

fn pandas_record(metadata: &FileMetaData) -> serde_json::Value {
    let record = entry(metadata, "pandas").and_then(|text| text.parse().ok());
    record.unwrap_or_default()
}

/// The names of the columns that hold the frame's index.
pub fn index_columns(metadata: &FileMetaData) -> HashSet<String> {
    let record = pandas_record(metadata);
    let names = record["index_columns"].as_array().into_iter().flatten();
    names
        .filter_map(|name| Some(name.as_str()?.to_owned()))
        .collect()
}

/// The types of the frame's columns.
pub struct Schema {
    bytes: Vec<u8>,
    /// Where the field of each column starts.
    fields: HashMap<String, usize>,
    /// The categories in pandas' own record, which is all that fastparquet writes, and whether each is ordered.
    recorded: HashMap<String, bool>,
    /// How to read each column of pandas' periods, which it stores as their numbers.
    pub periods: HashMap<String, Meaning>,
}

impl Schema {
    pub fn new(metadata: &FileMetaData) -> Self {
        let mut bytes = entry(metadata, "ARROW:schema")
            .and_then(|text| BASE64_STANDARD.decode(text).ok())
            .unwrap_or_default();
        // A length comes first, and in newer files a marker before that.
        let prefix = if bytes.starts_with(&[0xff; 4]) { 8 } else { 4 };
        bytes.drain(..prefix.min(bytes.len()));
        let columns = metadata.schema_descr().root_schema().get_fields();
        let message = Node {
            bytes: &bytes,
            at: 0,
        }
        .follow();
        let fields =
            message.and_then(|message| message.child(MESSAGE_HEADER)?.child(SCHEMA_FIELDS));
        let fields = (fields.into_iter().flat_map(Node::items).zip(columns))
            .map(|(field, column)| (column.name().to_owned(), field.at))
            .collect();
        let record = pandas_record(metadata);
        let recorded = (record["columns"].as_array().into_iter().flatten())
            .filter(|of| of["pandas_type"] == "categorical")
            .filter_map(|of| {
                let name = of["field_name"].as_str().or(of["name"].as_str())?;
                Some((name.to_owned(), of["metadata"]["ordered"] == true))
            })
            .collect();
        let period = |of: &serde_json::Value| {
            let frequency = of["numpy_type"].as_str()?.strip_prefix("period[")?;
            let meaning = match frequency.split(['-', ']']).next()? {
                "Y" | "A" => Meaning::Months(12),
                "Q" => Meaning::Months(3),
                "M" => Meaning::Months(1),
                "W" => Meaning::Weeks,
                "D" => Meaning::Date,
                _ => return None,
            };
            Some((
                of["field_name"]
                    .as_str()
                    .or(of["name"].as_str())?
                    .to_owned(),
                meaning,
            ))
        };
        Self {
            periods: record["columns"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(period)
                .collect(),
            bytes,
            fields,
            recorded,
        }
    }

    fn field(&self, column: &str) -> Option<Node<'_>> {
        Some(Node {
            bytes: &self.bytes,
            at: *self.fields.get(column)?,
        })
    }

    /// How to read a column of 128-bit integers, which Parquet stores as bare bytes.
    pub fn long_integers(&self, column: &str) -> Option<Meaning> {
        const INT_TAG: u8 = 2;
        let field = self.field(column)?;
        let kind = field.child(FIELD_TYPE)?;
        let is_long = field.slot(FIELD_TYPE_TAG)?.read()? == [INT_TAG]
            && kind.slot(INT_BITS)?.length()? == 128;
        let is_signed = kind.slot(INT_IS_SIGNED).and_then(Node::read) == Some([1]);
        is_long.then_some(Meaning::Long { is_signed })
    }

    /// The name of the zone of a column of instants.
    pub fn zone(&self, column: &str) -> Option<&str> {
        const TIMESTAMP_TAG: u8 = 10;
        let field = self.field(column)?;
        let is_timestamp = field.slot(FIELD_TYPE_TAG)?.read()? == [TIMESTAMP_TAG];
        let name = field
            .child(FIELD_TYPE)
            .filter(|_| is_timestamp)?
            .child(TIMESTAMP_ZONE)?;
        str::from_utf8(name.text()?).ok()
    }

    pub fn categories(&self, column: &str) -> Option<Categories> {
        let Some(field) = self.field(column) else {
            return self.recorded.get(column).map(|&ordered| Categories {
                ordered,
                labels: None,
            });
        };
        let flag = field.child(FIELD_DICTIONARY)?.slot(DICTIONARY_IS_ORDERED);
        let mut pairs = field
            .child(FIELD_METADATA)
            .into_iter()
            .flat_map(Node::items)
            .take(100);
        let labels = pairs.find_map(|pair| {
            let is_list = pair.child(KEY)?.text()?.starts_with(b"_PL_ENUM_VALUES");
            is_list.then(|| split_labels(str::from_utf8(pair.child(VALUE)?.text()?).ok()?))?
        });
        let ordered = labels.is_some() || flag.and_then(Node::read) == Some([1]);
        Some(Categories { ordered, labels })
    }
}

fn entry<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    let mut entries = metadata.key_value_metadata()?.iter();
    entries.find(|entry| entry.key == key)?.value.as_deref()
}

/// Splits "3;low4;high".
fn split_labels(mut list: &str) -> Option<Vec<String>> {
    let mut labels = Vec::new();
    while !list.is_empty() {
        let (length, rest) = list.split_once(';')?;
        let (label, rest) = rest.split_at_checked(length.parse().ok()?)?;
        labels.push(label.to_owned());
        list = rest;
    }
    Some(labels)
}

// The numbers of fields in Arrow's Message.fbs and Schema.fbs.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_TYPE_TAG: usize = 2;
const FIELD_TYPE: usize = 3;
const FIELD_DICTIONARY: usize = 4;
const FIELD_METADATA: usize = 6;
const DICTIONARY_IS_ORDERED: usize = 2;
const INT_BITS: usize = 0;
const INT_IS_SIGNED: usize = 1;
const TIMESTAMP_ZONE: usize = 1;
const KEY: usize = 0;
const VALUE: usize = 1;

/// A place in a flatbuffer.
#[derive(Clone, Copy)]
struct Node<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Node<'a> {
    fn read<const N: usize>(self) -> Option<[u8; N]> {
        self.bytes.get(self.at..)?.first_chunk().copied()
    }

    fn length(self) -> Option<usize> {
        u32::from_le_bytes(self.read()?).try_into().ok()
    }

    fn ahead(self, distance: usize) -> Option<Self> {
        Some(Self {
            at: self.at.checked_add(distance)?,
            ..self
        })
    }

    /// What the offset here points to.
    fn follow(self) -> Option<Self> {
        self.ahead(self.length()?)
    }

    /// Where the table here keeps its field `number`, unless that has its default.
    fn slot(self, number: usize) -> Option<Self> {
        let back = i32::from_le_bytes(self.read()?).checked_neg()?;
        let layout = Self {
            at: self.at.checked_add_signed(back as isize)?,
            ..self
        };
        let short = |at| Some(usize::from(u16::from_le_bytes(layout.ahead(at)?.read()?)));
        let size = short(0)?;
        let entry = 4 + 2 * number;
        self.ahead(short(entry).filter(|&offset| entry < size && offset > 0)?)
    }

    fn child(self, number: usize) -> Option<Self> {
        self.slot(number)?.follow()
    }

    /// The tables in the vector here.
    fn items(self) -> impl Iterator<Item = Self> {
        (1..=self.length().unwrap_or(0)).map_while(move |index| self.ahead(4 * index)?.follow())
    }

    fn text(self) -> Option<&'a [u8]> {
        self.bytes.get(self.ahead(4)?.at..)?.get(..self.length()?)
    }
}
