//! One block of pairs, and the task that carries it to another process.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::settings::Settings;
use crate::cache::Envelope;
use crate::error::{Error, Result};
use crate::limits::Cost;
use crate::ranks::Variable;

const TASK: Envelope = Envelope {
    magic: *b"QDEPTASK",
    version: 1,
};
const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("QDEP_SOURCE"));

type Numbered = (u32, Variable);

/// Each of `xs` against each of `ys`, or against the later of `xs` if there are no `ys`.
#[derive(Serialize, Deserialize)]
pub struct Block<'a> {
    pub xs: Cow<'a, [Numbered]>,
    pub ys: Option<Cow<'a, [Numbered]>>,
}

impl Block<'_> {
    /// With y changing slowest, since a change of y's ties costs the kernels more than one of x's.
    pub fn pairs(&self) -> Vec<[&Numbered; 2]> {
        let partners = |index: usize| {
            if self.ys.is_some() {
                &self.xs[..]
            } else {
                &self.xs[..index]
            }
        };
        let with_partners = |(index, y)| partners(index).iter().map(move |x| [x, y]);
        self.ys
            .as_ref()
            .unwrap_or(&self.xs)
            .iter()
            .enumerate()
            .flat_map(with_partners)
            .collect()
    }

    pub fn column(&self, index: u32) -> &Variable {
        let find = |columns| {
            <[Numbered]>::binary_search_by_key(columns, &index, |c| c.0)
                .ok()
                .map(|k| &columns[k].1)
        };
        let found = find(&self.xs).or_else(|| find(self.ys.as_deref()?));
        found.expect("rows come from this block's columns")
    }
}

pub fn encode_task(settings: &Settings, block: &Block) -> Result<Vec<u8>> {
    let payload = postcard::to_stdvec(&(BUILD, settings, block));
    Ok(TASK.seal(&payload.map_err(|error| Error::System(error.to_string()))?))
}

pub fn decode_task(bytes: &[u8]) -> Result<(Settings, Block<'static>)> {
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

/// What is done with each pair.
pub trait Work: Sync {
    fn run(&self, block: &Block) -> Result<Findings>;

    /// The price of all the pairs of `columns` but those `done`, if they are independent.
    fn cost(&self, columns: &[&Variable], done: usize) -> Result<Cost>;

    /// Warnings for these `columns`, of which so many pairs were `tested`.
    fn cautions(&self, columns: &[(u32, Variable)], tested: u64) -> Result<Vec<String>>;
}
