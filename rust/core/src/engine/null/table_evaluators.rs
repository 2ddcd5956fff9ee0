//! A test's statistics on one table of counts after another.

use super::simulation::Simulation;
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::statistic::BatchEvaluators;

pub struct TableEvaluators<'a> {
    null: &'a Simulation<'a>,
    evaluators: BatchEvaluators<'a>,
    /// Room for a batch of draws, of which so many are `waiting`.
    draws: Vec<Draw>,
    waiting: usize,
    /// The statistics of one table after another.
    values: Vec<f64>,
}

impl<'a> TableEvaluators<'a> {
    pub fn new(null: &'a Simulation<'a>, runtime: &'a Runtime) -> Self {
        Self {
            null,
            evaluators: null.statistic.evaluators_of_batches(runtime),
            draws: vec![Draw::default(); null.statistic.batch_size()],
            waiting: 0,
            values: Vec::new(),
        }
    }

    /// Takes in a `table` that has the null's totals.
    pub fn add(&mut self, table: &[u32]) {
        (self.null.sampler).realize(table, &mut self.draws[self.waiting]);
        self.waiting += 1;
        if self.waiting == self.draws.len() {
            self.finish_batch();
        }
    }

    fn finish_batch(&mut self) {
        let known = self.values.len();
        (self.values).resize(known + self.waiting * self.null.width(), 0.0);
        (self.evaluators).evaluate(&self.draws[..self.waiting], &mut self.values[known..]);
        self.waiting = 0;
    }

    /// The statistics of one table after another.
    pub fn values(mut self) -> Vec<f64> {
        if self.waiting > 0 {
            self.finish_batch();
        }
        self.values
    }
}
