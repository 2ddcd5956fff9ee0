//! A directory of finished blocks, as `docs/formats.md` describes it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::block::BUILD;
use super::findings::Findings;
use super::settings::{ScreenOptions, TestChoice};
use crate::base::cache::{Envelope, digest};
use crate::base::error::{Error, Result};
use crate::base::options::NanPolicy;
use crate::data::ranks::{Numbered, Ordinal, Variable, complete_rows, kept};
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

/// The columns and the design as the user gave them. A checkpoint knows a search by those, so that how
/// a release prepares them does not matter.
pub struct Inputs {
    pub columns: Vec<Variable>,
    pub design: Design,
}

/// The first two lines of a manifest.
pub struct Identity {
    data: String,
    options: String,
}

impl Inputs {
    /// Of a search that finds these columns `usable`.
    pub fn identity(
        &self,
        usable: &[Numbered],
        options: &ScreenOptions<TestChoice>,
    ) -> Result<Identity> {
        Ok(Identity {
            data: self.describe(usable)?,
            options: describe_options(options, usable[0].1.rows())?,
        })
    }

    /// A digest of their names and ranks, in the rows that have the covariates and a cluster. Surprises
    /// depend on more: on all the rows, on the values and on the dates.
    fn describe(&self, usable: &[Numbered]) -> Result<String> {
        let design = &self.design;
        let rows = match design.time {
            None => complete_rows(&Vec::from_iter(design.variables()), NanPolicy::Omit)?,
            Some(_) => None,
        };
        let line = |label: &str, column: &Variable| {
            let column = kept(column, rows.as_deref());
            let codes = Vec::from_iter(column.codes().flat_map(u32::to_le_bytes));
            let [name, codes] = [column.name().as_bytes(), &codes].map(digest);
            match (&column.values, &design.time) {
                (Some(values), Some(_)) => {
                    format!("{label} {name} {codes} {}\n", of_numbers(values))
                }
                _ if column.is_ordered() => format!("{label} {name} {codes}\n"),
                _ => format!("{label} {name} {codes} unordered\n"),
            }
        };
        let mut lines = String::new();
        for (index, _) in usable {
            lines += &line(&index.to_string(), &self.columns[*index as usize]);
        }
        lines.extend(design.given.iter().map(|of| line("given", of)));
        lines.extend(design.clusters.iter().map(|of| line("clusters", of)));
        lines.extend(design.time.iter().map(|time| match time {
            Time::Rows => "time\n".to_owned(),
            Time::Days(days) => format!("time {}\n", of_numbers(days)),
        }));
        Ok(digest(lines.as_bytes()))
    }
}

/// Every NaN counts as the same.
fn of_numbers(numbers: &[f64]) -> String {
    let bytes = |&number: &f64| number.key().unwrap_or(0).to_le_bytes();
    digest(&Vec::from_iter(numbers.iter().flat_map(bytes)))
}

fn describe_options(options: &ScreenOptions<TestChoice>, rows: usize) -> Result<String> {
    let test = &options.test.options();
    fn or_none(value: Option<impl ToString>) -> String {
        value.map_or("none".to_owned(), |value| value.to_string())
    }
    let (key, ties) = match options.test {
        TestChoice::Association(..) => ("evidence".to_owned(), Default::default()),
        TestChoice::Change(..) => ("change".to_owned(), Default::default()),
        TestChoice::Paper(_) => (Recipe::new(test, rows)?.key(), Recipe::check(test)?),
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
    /// Opens the checkpoint of the search that has this `identity`, or starts one whose blocks have this
    /// `side`. It also gives the side that they have.
    pub fn open(directory: &Path, identity: &Identity, side: usize) -> Result<(Self, usize)> {
        let path = directory.join("screen.qdep");
        let Identity { data, options } = identity;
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
                let text = format!("{data}\n{options}\n{side}\n{BUILD}\n");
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
    pub fn caution(
        &self,
        findings: &Findings,
        test: &TestChoice,
        has_ties: bool,
    ) -> Option<String> {
        let pairs = findings.pairs();
        let mut records = findings.records.iter();
        match self.is_own {
            // The paper's tests give the same numbers in every release.
            Some(false) if pairs > 0 && !matches!(test, TestChoice::Paper(_)) => Some(format!(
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
    pub fn load(&self, block: usize, test: &TestChoice) -> Option<Findings> {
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
