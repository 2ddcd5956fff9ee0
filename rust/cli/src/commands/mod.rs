//! The subcommands, one a file.

mod association;
mod cache;
mod compare;
mod copula;
mod inspect;
mod joint;
mod lags;
mod matrix;
mod plot;
mod screen;
mod select;
mod tails;
mod test;

use crate::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Say whether two columns, or two sets of them, are dependent, how strongly and in what shape
    Association(association::Association),
    /// Do the same for all pairs of columns
    Matrix(matrix::Matrix),
    /// Say which columns and which pairs changed between two tables, groups or periods
    Compare(compare::Compare),
    /// Choose the columns that together tell the most about a target
    Select(select::Select),
    /// Say which copula fits two columns, and where the others fail
    Copula(copula::Copula),
    /// Say whether three or more columns are mutually independent
    Joint(joint::Joint),
    /// Show what is read from a file: its header, its columns and the rows left out
    Inspect(inspect::Inspect),
    /// One of the paper's tests, and where the dependence is; for everyday use, see association
    Test(test::Test),
    /// Draw the dependence map of two columns, or export its numbers
    Plot(plot::Plot),
    /// One of the paper's tests on all pairs; for everyday use, see matrix
    Screen(screen::Screen),
    /// One of the paper's tests at several lags; for everyday use, see association --lags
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
            Self::Association(command) => command.run(),
            Self::Matrix(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Select(command) => command.run(),
            Self::Copula(command) => command.run(),
            Self::Joint(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Test(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Screen(command) => command.run(),
            Self::Lags(command) => command.run(),
            Self::Tails(command) => command.run(),
            Self::Cache(command) => command.run(),
        }
    }
}
