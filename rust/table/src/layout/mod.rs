//! Says what each row is, and finds the tables from that.
//!
//! `role` has every rule that gives a row its [`Role`], from what `line` sees in the row and from the
//! `profile` of the columns. The rest only follow the roles: `stack` to where a table ends, `head` to
//! its header, and `foot` to its last row of data. `tests/layouts` has a file for each layout.

mod foot;
mod head;
mod line;
mod periods;
mod profile;
mod role;
mod stack;
mod summaries;

pub use foot::{Foot, Held};
pub use head::Layout;
pub use line::{MARKS, Reading};
pub use role::{Body, Role};
pub use stack::Stack;
pub use summaries::summary_word;
