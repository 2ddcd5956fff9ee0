//! Which blocks of a screen are done, and what they found.

use super::checkpoint::Checkpoint;
use super::findings::Findings;
use super::settings::{ScreenOptions, TestChoice};
use crate::base::error::Result;

/// The state of a search between blocks.
#[derive(Default)]
pub struct Ledger {
    /// By the number of the block.
    done: Vec<bool>,
    /// Those of all the blocks that are done.
    pub findings: Findings,
    /// Where each block is saved as it is entered.
    pub checkpoint: Option<Checkpoint>,
    /// A warning about the blocks that were read from the checkpoint.
    pub caution: Option<String>,
}

impl Ledger {
    /// For so many `blocks`, of which none is done.
    pub fn new(blocks: usize) -> Self {
        Self {
            done: vec![false; blocks],
            ..Self::default()
        }
    }

    /// The numbers of the blocks that are not done.
    pub fn pending(&self) -> Vec<usize> {
        (0..self.done.len())
            .filter(|&block| !self.done[block])
            .collect()
    }

    /// Takes in the `findings` of a `block`. Blocks may come in any order. One that is done already
    /// is passed over.
    pub fn enter(
        &mut self,
        block: usize,
        findings: Findings,
        options: &ScreenOptions<TestChoice>,
    ) -> Result<()> {
        if self.done[block] {
            return Ok(());
        }
        if let Some(checkpoint) = &self.checkpoint {
            checkpoint.save(block, &findings)?;
        }
        self.findings.merge(findings, options)?;
        self.done[block] = true;
        Ok(())
    }
}
