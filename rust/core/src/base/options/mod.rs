//! The options that every front end shares, with their spellings and defaults.
//!
//! [`Options`] are those of the paper's tests and maps, and [`AssociationOptions`] the few that
//! `association` takes. Python and the command both pass them as text to a method `set`, so an option
//! is read, checked and refused in the same words everywhere.

mod association;
mod choices;
mod grid;
mod settings;

pub use association::AssociationOptions;
pub(crate) use choices::words;
pub use choices::{Alternative, MedianLine, Method, NanPolicy, Null, Ties};
pub use grid::GridSize;
pub(crate) use grid::SMALL_SAMPLE;
pub use settings::Options;
