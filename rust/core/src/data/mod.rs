//! Columns as ranks, classes and tables of counts, and the functions of those classes.

pub mod canonical;
pub mod counts;
pub mod features;
pub mod functions;
pub mod kinds;
pub mod ladder;
pub mod profile;
pub mod ranks;
pub mod row_set;
