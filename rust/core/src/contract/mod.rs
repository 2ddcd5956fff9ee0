//! What every statistic must do, run on each of them.
//!
//! `checks` has the demands, and each other file puts one family of statistics to them, on the sample's
//! own arrangement and on draws from every scheme that it is used with. A statistic must be finite, give
//! the same bits on every instruction set, and carry nothing over from one draw to the next. It must also
//! have the symmetries that its family promises.

mod checks;
mod evidence;
mod panel;
mod paper;
mod rotations;
mod selection;
mod sets;
