//! What to draw, for every front end. It is no part of the crate's stable interface.
//!
//! A result becomes a [`Picture`]: panels of marks in the data's units, with every title, limit, tick and
//! colour settled. matplotlib and the command's renderer only paint it, so they cannot differ.
//!
//! `scene.rs`, `axis.rs`, `colours.rs`, `text.rs` and `layout.rs` are the parts. `pair/` chooses a pair's
//! picture by what its columns are, and `map.rs`, `misfit.rs`, `heat.rs`, `change.rs`, `graph.rs` and `curves.rs` draw the other results.

#![allow(missing_docs, reason = "for the front ends")]

mod axis;
mod change;
mod colours;
mod contour;
mod curves;
mod graph;
mod heat;
mod layout;
mod map;
mod misfit;
mod pair;
mod scene;
mod text;

pub use axis::{Axis, Tick};
pub use change::{panels_of_change, picture_of_change};
pub use colours::{BLACK, Colour, ColourBar, FAINT, WHITE};
pub use curves::{Choices, Lags, Stem, Tails};
pub use graph::Graph;
pub use heat::HeatMap;
pub use layout::{GAP, Picture, SWATCH, TICK, block};
pub use map::{Diagram, Map, Shown};
pub use misfit::Misfit;
pub use pair::{Layer, Plotted, Unit, panels_of_pair, picture_of_pair};
pub use scene::{Cells, Dots, Label, Legend, Mark, Panel, Point, Stroke};
pub use text::{extent, font};

/// A result that a front end has kept as plain data, by the kind of picture that it gets.
#[derive(serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Map(Box<Map>),
    Misfit(Box<Misfit>),
    Diagram(Diagram),
    Matrix(HeatMap),
    Screen(HeatMap),
    Changes(HeatMap),
    Links(Graph),
    Tails(Tails),
    AssociationLags(Lags),
    CrossQuantilogram(Lags),
    Selection(Choices),
}

impl From<Subject> for Picture {
    fn from(subject: Subject) -> Self {
        Self::from(match subject {
            Subject::Map(map) => map.panel(),
            Subject::Misfit(misfit) => misfit.panel(),
            Subject::Diagram(diagram) => diagram.panel(),
            Subject::Matrix(heat) => heat.of_strengths(),
            Subject::Screen(heat) => heat.of_strongest_z(),
            Subject::Changes(heat) => heat.of_changes(),
            Subject::Links(graph) => graph.panel(),
            Subject::Tails(tails) => tails.panel(),
            Subject::AssociationLags(lags) => lags.of_strengths(),
            Subject::CrossQuantilogram(lags) => lags.of_strongest_z(),
            Subject::Selection(choices) => choices.panel(),
        })
    }
}
