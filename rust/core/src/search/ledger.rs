//! Which blocks of a screen are done, and what they found.

use super::checkpoint::Checkpoint;
use super::findings::Findings;
use super::settings::{ScreenOptions, Test};
use crate::base::error::Result;

#[derive(Default)]
pub struct Ledger {
    done: Vec<bool>,
    pub findings: Findings,
    /// Where each block is saved as it is entered.
    pub checkpoint: Option<Checkpoint>,
    /// About the blocks that came from there.
    pub caution: Option<String>,
}

impl Ledger {
    pub fn new(blocks: usize) -> Self {
        Self {
            done: vec![false; blocks],
            ..Self::default()
        }
    }

    pub fn pending(&self) -> Vec<usize> {
        (0..self.done.len())
            .filter(|&block| !self.done[block])
            .collect()
    }

    /// Blocks may come in any order. One that is done already is passed over.
    pub fn enter(
        &mut self,
        block: usize,
        findings: Findings,
        options: &ScreenOptions<Test>,
    ) -> Result<()> {
        if !self.done[block] {
            if let Some(checkpoint) = &self.checkpoint {
                checkpoint.save(block, &findings)?;
            }
            self.findings.merge(findings, options)?;
            self.done[block] = true;
        }
        Ok(())
    }
}
