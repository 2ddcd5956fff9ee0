//! Reports: each is one page of HTML that needs nothing else.

mod changes;
pub mod markup;
mod matrix;
mod parts;

pub use changes::changes_page;
pub use matrix::Page;
