//! The subcommands, one a file.

mod cache;
mod lags;
mod plot;
mod screen;
mod tails;
mod test;

use crate::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Test two columns for dependence, and say where it is
    Test(test::Test),
    /// Draw the dependence map of two columns, or export its numbers
    Plot(plot::Plot),
    /// Find the dependent pairs among all the columns
    Screen(screen::Screen),
    /// Test two time series against each other at several lags
    Lags(lags::Lags),
    /// Estimate the tail dependence of two columns
    Tails(tails::Tails),
    /// Build, list or clear the stored null tables; QDEP_CACHE_DIR moves them
    #[command(subcommand)]
    Cache(cache::Action),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Test(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Screen(command) => command.run(),
            Self::Lags(command) => command.run(),
            Self::Tails(command) => command.run(),
            Self::Cache(command) => command.run(),
        }
    }
}
