//! One block of pairs, and the task that carries it to another process.
//!
//! A search cuts its columns into ranges, and a block is the pairs of one range with another. It is
//! the unit that is saved in a checkpoint, or sent to an executor.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::base::cache::Envelope;
use crate::base::error::{Error, Result};
use crate::data::ranks::{Numbered, Variable};

/// What marks a task's bytes, and guards them against damage.
const TASK: Envelope = Envelope {
    magic: *b"QDEPTASK",
    version: 1,
};
/// The version with a hash of the source. Builds that agree in it give the same numbers.
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("QDEP_SOURCE"));

/// The columns x and y of a pair.
pub type Columns<'a> = [&'a Numbered; 2];

/// Each of `xs` against each of `ys`, or against the later of `xs` if there are no `ys`. Both are
/// in order of their indices. A target is the only one of `xs`.
#[derive(Serialize, Deserialize)]
pub struct Block {
    pub xs: Vec<Numbered>,
    pub ys: Option<Vec<Numbered>>,
}

impl Block {
    /// Its pairs, with y changing slowest, since a change of y's ties costs the kernels more than one
    /// of x's.
    pub fn pairs(&self) -> Vec<Columns<'_>> {
        let mut pairs = Vec::new();
        for (index, y) in self.ys.as_ref().unwrap_or(&self.xs).iter().enumerate() {
            let partners = match self.ys {
                Some(_) => &self.xs[..],
                None => &self.xs[..index],
            };
            pairs.extend(partners.iter().map(|x| [x, y]));
        }
        pairs
    }

    /// The one of its columns that has this `index` in the table.
    pub fn column(&self, index: u32) -> &Variable {
        let mut sides = std::iter::once(&self.xs).chain(&self.ys);
        let found = sides.find_map(|side| {
            let place = side.binary_search_by_key(&index, |&(own, _)| own).ok()?;
            Some(&side[place].1)
        });
        found.expect("the column is in the block")
    }
}

/// The bytes that carry a `block`, and the `settings` of its search, to another process.
pub fn encode_task(settings: &impl Serialize, block: &Block) -> Result<Vec<u8>> {
    let payload = postcard::to_stdvec(&(BUILD, settings, block));
    Ok(TASK.seal(&payload.map_err(|error| Error::System(error.to_string()))?))
}

/// The reverse of [`encode_task`], which refuses a task from another build.
pub fn decode_task<Settings: DeserializeOwned>(bytes: &[u8]) -> Result<(Settings, Block)> {
    let damaged = || Error::System("the task is damaged".to_owned());
    let payload = TASK.open(bytes).ok_or_else(damaged)?;
    let (build, rest) = postcard::take_from_bytes::<&str>(payload).map_err(|_| damaged())?;
    if build != BUILD {
        return Err(Error::System(format!(
            "the task is from build {build} of qdep-rs and this worker has {BUILD}, whose numbers could differ; install the same everywhere"
        )));
    }
    postcard::from_bytes(rest).map_err(|_| damaged())
}
