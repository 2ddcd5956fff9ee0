//! A test's statistics on one table of counts after another, in batches if its kernel has those.

use super::simulation::Simulation;
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::kernel::{BATCH, Batch, Context, Evaluator};
use crate::numeric::row::Row;

/// A larger table is mostly empty, and is quicker to work out alone.
const MOST_BATCHED_CELLS: usize = 4096;

enum Way<'a> {
    OneByOne {
        evaluators: Vec<Evaluator<'a>>,
        draw: Draw,
    },
    Batched {
        batch: Box<dyn Batch + 'a>,
        /// The tables that wait, with a lane each.
        cells: Vec<Row>,
        waiting: usize,
    },
}

pub struct TableEvaluators<'a> {
    null: &'a Simulation<'a>,
    way: Way<'a>,
    /// For each statistic, its value on each table.
    values: Vec<Vec<f64>>,
}

impl<'a> TableEvaluators<'a> {
    pub fn new(null: &'a Simulation<'a>, runtime: &'a Runtime) -> Self {
        let [rows, columns] = null.sampler.totals();
        let cells = rows.len() * columns.len();
        let batch = match &null.statistic.kernels[..] {
            [kernel] if cells <= MOST_BATCHED_CELLS => kernel.batch(Context::new(runtime)),
            _ => None,
        };
        let way = match batch {
            Some(batch) => Way::Batched {
                batch,
                cells: vec![Row::default(); cells],
                waiting: 0,
            },
            None => Way::OneByOne {
                evaluators: null.statistic.evaluators_of_draws(runtime),
                draw: Draw::default(),
            },
        };
        let values = vec![Vec::new(); null.width()];
        Self { null, way, values }
    }

    /// Takes in a `table` that has the null's totals.
    pub fn add(&mut self, table: &[u32]) {
        match &mut self.way {
            Way::OneByOne { evaluators, draw } => {
                self.null.sampler.realize(table, draw);
                for (values, evaluate) in self.values.iter_mut().zip(evaluators) {
                    values.push(evaluate(draw));
                }
            }
            Way::Batched { cells, waiting, .. } => {
                for (cell, &count) in cells.iter_mut().zip(table) {
                    cell.0[*waiting] = count as f32;
                }
                *waiting += 1;
                if *waiting == BATCH {
                    self.finish_batch();
                }
            }
        }
    }

    fn finish_batch(&mut self) {
        if let Way::Batched {
            batch,
            cells,
            waiting: waiting @ 1..,
        } = &mut self.way
        {
            self.values[0].extend(&batch.of_tables(cells)[..*waiting]);
            *waiting = 0;
        }
    }

    /// For each statistic, its values on the tables in their order.
    pub fn values(mut self) -> Vec<Vec<f64>> {
        self.finish_batch();
        self.values
    }
}
