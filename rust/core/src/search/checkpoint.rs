//! A directory of finished blocks, as `docs/formats.md` describes it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::Screen;
use super::block::BUILD;
use super::findings::Findings;
use super::settings::Test;
use crate::base::cache::{Envelope, digest};
use crate::base::error::{Error, Result};
use crate::data::ranks::Ordinal;
use crate::design::Design;
use crate::design::series::Time;
use crate::engine::pvalue::PValueKind;
use crate::paper::recipe::Recipe;

const MANIFEST: Envelope = Envelope {
    magic: *b"QDEPSCRN",
    version: 2,
};
/// It lacks the line that names the build.
const FIRST_MANIFEST: Envelope = Envelope {
    version: 1,
    ..MANIFEST
};
const BLOCK: Envelope = Envelope {
    magic: *b"QDEPBLCK",
    version: 1,
};

pub struct Checkpoint {
    directory: PathBuf,
    /// The digest of the manifest, which ties each block to this screen.
    identity: String,
    /// Whether this build began it, if it says.
    is_own: Option<bool>,
}

fn describe_data(screen: &Screen) -> String {
    let of_column = |label: String, column: &crate::Variable| {
        let codes: Vec<u8> = column.codes().flat_map(u32::to_le_bytes).collect();
        let [name, codes] = [column.name().as_bytes(), &codes].map(digest);
        let kind = ["unordered", ""][usize::from(column.is_ordered())];
        // Surprises depend on more than ranks.
        let values = column.values.as_ref().filter(|_| screen.origin.is_some());
        let kind = values.map_or(kind.to_owned(), |values| of_numbers(values));
        format!("{label} {name} {codes} {kind}")
            .trim_end()
            .to_owned()
            + "\n"
    };
    let (inputs, design) = match (&screen.origin, &screen.settings.options.test) {
        (Some((inputs, design)), _) => (Some(inputs), Some(design)),
        (None, Test::Association(_, design)) => (None, Some(design)),
        (None, Test::Paper(_)) => (None, None),
    };
    let mut lines = String::new();
    for (k, column) in &screen.columns {
        lines += &of_column(k.to_string(), inputs.map_or(column, |of| &of[*k as usize]));
    }
    if let Some(Design {
        given,
        time,
        clusters,
    }) = design
    {
        lines.extend(given.iter().map(|of| of_column("given".to_owned(), of)));
        lines.extend(
            clusters
                .iter()
                .map(|of| of_column("clusters".to_owned(), of)),
        );
        lines.extend(time.iter().map(|time| match time {
            Time::Rows => "time\n".to_owned(),
            Time::Days(days) => format!("time {}\n", of_numbers(days)),
        }));
    }
    digest(lines.as_bytes())
}

/// Every NaN counts as the same.
fn of_numbers(numbers: &[f64]) -> String {
    let bytes = |&number: &f64| number.key().unwrap_or(0).to_le_bytes();
    digest(&Vec::from_iter(numbers.iter().flat_map(bytes)))
}

fn describe_options(screen: &Screen) -> Result<String> {
    let options = &screen.settings.options;
    let test = &screen.settings.options.test.options();
    fn or_none(value: Option<impl ToString>) -> String {
        value.map_or("none".to_owned(), |value| value.to_string())
    }
    let (key, ties) = match options.test {
        Test::Association(..) => ("evidence".to_owned(), Default::default()),
        Test::Paper(_) => (
            Recipe::new(test, screen.columns[0].1.rows())?.key(),
            Recipe::check(test)?,
        ),
    };
    Ok(format!(
        "{} {key} grid={} ties={ties} null={} draws={} seed={} far_tail={} adjustment={} target={} top={} max_pvalue={}",
        test.method,
        test.grid,
        test.null,
        test.n_resamples,
        test.rng,
        or_none(test.far_tail),
        options.adjustment,
        or_none(options.target),
        or_none(options.top),
        or_none(options.max_pvalue),
    ))
}

fn complaint(path: &Path, reason: impl ToString) -> Error {
    Error::Checkpoint {
        path: path.display().to_string(),
        reason: reason.to_string(),
    }
}

impl Checkpoint {
    /// Opens or starts the checkpoint of `screen`, and gives the side that its blocks have.
    pub fn open(directory: &Path, screen: &Screen) -> Result<(Self, usize)> {
        let path = directory.join("screen.qdep");
        let data = describe_data(screen);
        let options = describe_options(screen)?;
        let refuse =
            |reason: &str| complaint(directory, format!("{reason}; use another directory"));
        let manifest = match std::fs::read(&path) {
            Ok(bytes) => match MANIFEST
                .open(&bytes)
                .or_else(|| FIRST_MANIFEST.open(&bytes))
            {
                Some(text) => String::from_utf8_lossy(text).into_owned(),
                None => return Err(refuse("it is damaged, or from a newer release")),
            },
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let text = format!("{data}\n{options}\n{}\n{BUILD}\n", screen.side);
                MANIFEST
                    .write(&path, text.as_bytes())
                    .map_err(|error| complaint(directory, error))?;
                text
            }
            Err(error) => return Err(complaint(directory, error)),
        };
        let side = match manifest.lines().collect::<Vec<_>>()[..] {
            [theirs, ..] if theirs != data => return Err(refuse("it was made from other data")),
            [_, theirs, ..] if theirs != options => {
                return Err(refuse(&format!(
                    "it was made with other options ({theirs})"
                )));
            }
            [_, _, side, ..] => side.parse::<u16>().ok().filter(|&side| side > 0),
            _ => None,
        };
        let checkpoint = Self {
            directory: directory.to_owned(),
            identity: digest(manifest.as_bytes()),
            is_own: manifest.lines().nth(3).map(|theirs| theirs == BUILD),
        };
        Ok((
            checkpoint,
            side.ok_or_else(|| refuse("it is damaged"))?.into(),
        ))
    }

    /// What the user should know of the blocks that it holds, which have these `findings`.
    pub fn caution(&self, findings: &Findings, test: &Test, has_ties: bool) -> Option<String> {
        let pairs = findings.pairs();
        let mut records = findings.records.iter();
        match self.is_own {
            // The paper's tests give the same numbers in every release.
            Some(false) if pairs > 0 && matches!(test, Test::Association(..)) => Some(format!(
                "this checkpoint was begun by another build of qdep-rs, whose p-values may differ; its {pairs} saved pair(s) keep their results, and a new directory would redo them"
            )),
            None if has_ties && records.any(|of| of.pvalue.kind == PValueKind::Estimated) => Some(
                "this checkpoint is of format 1, whose estimated p-values can be far too large for heavily tied columns; use a new directory to redo them".to_owned()
            ),
            _ => None,
        }
    }

    fn path(&self, block: usize) -> PathBuf {
        self.directory.join(format!("block-{block:07}.qdep"))
    }

    fn label(&self, block: usize) -> Vec<u8> {
        [self.identity.as_bytes(), &(block as u64).to_le_bytes()].concat()
    }

    /// `None` if the block is missing or damaged, and so has to be done again.
    pub fn load(&self, block: usize, test: &Test) -> Option<Findings> {
        let bytes = std::fs::read(self.path(block)).ok()?;
        Findings::decode(
            BLOCK.open(&bytes)?.strip_prefix(&self.label(block)[..])?,
            test,
        )
    }

    pub fn save(&self, block: usize, findings: &Findings) -> Result<()> {
        let payload = [self.label(block), findings.encode()?].concat();
        BLOCK
            .write(&self.path(block), &payload)
            .map_err(|error| complaint(&self.directory, error))
    }
}
