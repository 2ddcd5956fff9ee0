//! One block of pairs, and the task that carries it to another process.

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use crate::base::cache::Envelope;
use crate::base::error::{Error, Result};
use crate::data::ranks::Variable;

const TASK: Envelope = Envelope {
    magic: *b"QDEPTASK",
    version: 1,
};
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("QDEP_SOURCE"));

pub use crate::data::ranks::Numbered;
pub type Columns<'a> = [&'a Numbered; 2];

/// Each of `xs` against each of `ys`, or against the later of `xs` if there are no `ys`.
#[derive(Serialize, Deserialize)]
pub struct Block {
    pub xs: Vec<Numbered>,
    pub ys: Option<Vec<Numbered>>,
}

impl Block {
    /// With y changing slowest, since a change of y's ties costs the kernels more than one of x's.
    pub fn pairs(&self) -> Vec<Columns<'_>> {
        let partners = |index: usize| &self.xs[..self.ys.as_ref().map_or(index, |_| self.xs.len())];
        let with_partners = |(index, y)| partners(index).iter().map(move |x| [x, y]);
        let ys = self.ys.as_ref().unwrap_or(&self.xs);
        ys.iter().enumerate().flat_map(with_partners).collect()
    }

    pub fn column(&self, index: u32) -> &Variable {
        let side = self
            .ys
            .as_ref()
            .filter(|ys| ys[0].0 <= index && self.xs[0].0 != index);
        let side = side.unwrap_or(&self.xs);
        &side[side.partition_point(|column| column.0 < index)].1
    }
}

pub fn encode_task(settings: &Settings, block: &Block) -> Result<Vec<u8>> {
    let payload = postcard::to_stdvec(&(BUILD, settings, block));
    Ok(TASK.seal(&payload.map_err(|error| Error::System(error.to_string()))?))
}

pub fn decode_task(bytes: &[u8]) -> Result<(Settings, Block)> {
    let damaged = || Error::System("the task is damaged".to_owned());
    let opened = TASK
        .open(bytes)
        .and_then(|payload| postcard::take_from_bytes::<&str>(payload).ok());
    match opened.ok_or_else(damaged)? {
        (BUILD, rest) => postcard::from_bytes(rest).map_err(|_| damaged()),
        (build, _) => Err(Error::System(format!(
            "the task is from build {build} of qdep-rs and this worker has {BUILD}, whose numbers could differ; install the same everywhere"
        ))),
    }
}
