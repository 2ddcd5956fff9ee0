//! One tested pair: as the driver keeps it, and as a screen and a matrix each give it.

use serde::{Deserialize, Serialize};

use super::block::Columns;
use crate::association::Measures;
use crate::association::describe::shape::{Figure, Shape};
use crate::change::{Change, How};
use crate::engine::pvalue::{LEVEL, PValue, PValueKind};
use crate::paper::map::Sign;

/// A pair of a [`Screen`](crate::Screen). Checkpoints hold its fields in this order, so they must
/// stay as they are.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenRow {
    /// The index of the first column.
    pub x: u32,
    /// The index of the second column.
    pub y: u32,
    /// The number of complete pairs.
    pub n: u32,
    /// The method's statistic. [`Screen::associations`](crate::Screen::associations) puts the
    /// strength here, which a [`MatrixRow`] calls by its name.
    pub statistic: f64,
    /// Its p-value.
    pub pvalue: f64,
    /// The p-value adjusted over all pairs tested.
    #[serde(skip)]
    pub adjusted_pvalue: f64,
    /// How the p-value was obtained.
    pub pvalue_kind: PValueKind,
    /// The quantile of x where the map is strongest.
    pub u: f64,
    /// The quantile of y there.
    pub v: f64,
    /// The map there.
    pub z: f64,
    /// Spearman's rank correlation.
    pub spearman: f64,
    /// The shape, from `Screen::associations`, which gives no `u`, `v` and `z`.
    #[serde(skip)]
    pub shape: Option<Shape>,
    /// See [`Tested::first_ingredient`].
    #[serde(rename = "strength")]
    first_ingredient: f64,
}

/// A pair of a [`Matrix`](crate::Matrix), with the fields of an [`AssociationResult`](crate::AssociationResult).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each is that of a screen's row or of an association"
)]
pub struct MatrixRow {
    pub x: u32,
    pub y: u32,
    pub n: u32,
    pub strength: f64,
    pub x_explains_y: f64,
    pub y_explains_x: f64,
    pub shape: Shape,
    pub pvalue: f64,
    pub adjusted_pvalue: f64,
    pub pvalue_kind: PValueKind,
    pub spearman: f64,
    /// Whether it is a discovery whose shares explained are far above ρ², and is no trend.
    pub spearman_misses: bool,
    /// Whether x is the matrix's target. Its shape is then told of x, as a change along y.
    pub x_is_target: bool,
    /// Whether [`Self::mark_few_rows`] has found that a few rows carry its strength.
    #[doc(hidden)]
    pub rests_on_few_rows: bool,
    /// Present if its `n` rows only stand in for others.
    #[doc(hidden)]
    pub stood_for: Option<StoodFor>,
}

/// What one pair of a stand-in stands for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "for the front ends")]
pub struct StoodFor {
    /// Its complete cases, and the independent rows that they are worth.
    pub cases: u64,
    pub effective: f64,
    /// The null draws behind its p-value.
    pub draws: usize,
    pub figure: Figure,
}

/// A pair of a comparison.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "for the front ends")]
pub struct ChangeRow {
    pub x: u32,
    pub y: u32,
    pub n: u32,
    pub change: Change,
    pub pvalue: f64,
    pub adjusted_pvalue: f64,
}

/// A pair while the search goes on, when its adjusted p-value is not yet known.
pub struct Record {
    /// The indices of x and y in the table.
    pub columns: [u32; 2],
    /// The number of complete pairs.
    pub n: u32,
    pub pvalue: PValue,
    pub spearman: f64,
    pub found: Found,
}

/// What differs between the records of a screen, a matrix and a comparison.
#[derive(Clone, Copy)]
pub enum Found {
    Test(Tested),
    Association(Described),
    Change(Change),
}

/// What one of the paper's tests found.
#[derive(Clone, Copy, Default)]
pub struct Tested {
    pub statistic: f64,
    /// The first of the method's statistics. It orders equal p-values, which a blend cannot do.
    pub first_ingredient: f64,
    pub peak: Peak,
}

/// The quantiles u of x and v of y where the map is strongest, and its value z there.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    pub u: f64,
    pub v: f64,
    pub z: f64,
}

impl Peak {
    /// It is looked for only once the pair is known to be kept.
    pub const UNKNOWN: Self = Self {
        u: f64::NAN,
        v: f64::NAN,
        z: f64::NAN,
    };
}

/// What `association` found.
#[derive(Clone, Copy)]
pub struct Described {
    pub strength: f64,
    /// How much x explains of y, and y of x. They are NaN if they come from a checkpoint that has none.
    pub shares: [f64; 2],
    pub shape: Shape,
    /// The shape as a change in x along y.
    shape_of_x: Shape,
}

impl Record {
    /// For the association of two `columns` that have `n` complete pairs.
    pub fn association(columns: Columns, n: usize, pvalue: PValue, measures: &Measures) -> Self {
        Self {
            columns: columns.map(|&(number, _)| number),
            n: n as u32,
            pvalue,
            spearman: measures.spearman,
            found: Found::Association(Described {
                strength: measures.strength,
                shares: measures.shares,
                shape: measures.figure.shape,
                shape_of_x: measures.figure.told_along(1).shape,
            }),
        }
    }

    /// Tells any shape as a change in x, which is a target.
    pub fn tell_of_x(&mut self) {
        if let Found::Association(described) = &mut self.found {
            described.shape = described.shape_of_x;
        }
    }

    /// `None` unless it is an association.
    pub fn described(&self) -> Option<Described> {
        match self.found {
            Found::Test(_) | Found::Change(_) => None,
            Found::Association(described) => Some(described),
        }
    }

    /// As a screen gives it, which is also how a checkpoint holds it.
    pub fn screen_row(&self, adjusted_pvalue: f64) -> ScreenRow {
        let Tested {
            statistic,
            first_ingredient,
            peak: Peak { u, v, z },
        } = match self.found {
            Found::Test(tested) => tested,
            Found::Change(_) => Tested::default(),
            Found::Association(described) => Tested {
                statistic: described.strength,
                ..Tested::default()
            },
        };
        let shape = self.described().map(|described| described.shape);
        ScreenRow {
            x: self.columns[0],
            y: self.columns[1],
            n: self.n,
            statistic,
            pvalue: self.pvalue.value,
            adjusted_pvalue,
            pvalue_kind: self.pvalue.kind,
            u,
            v,
            z,
            spearman: self.spearman,
            shape,
            first_ingredient,
        }
    }

    /// From the form that checkpoints hold, in which only an association has a `shape`.
    pub fn stored(row: ScreenRow, shape: Option<Shape>, shares: Option<[f64; 2]>) -> Self {
        let kind = match row.pvalue_kind {
            PValueKind::Conservative => PValueKind::Approximate,
            kind => kind,
        };
        let found = match shape {
            Some(shape) => Found::Association(Described {
                strength: row.statistic,
                shares: shares.unwrap_or([f64::NAN; 2]),
                shape,
                shape_of_x: shape,
            }),
            None => Found::Test(Tested {
                statistic: row.statistic,
                first_ingredient: row.first_ingredient,
                peak: Peak {
                    u: row.u,
                    v: row.v,
                    z: row.z,
                },
            }),
        };
        Self {
            columns: [row.x, row.y],
            n: row.n,
            pvalue: PValue::new(row.pvalue, kind),
            spearman: row.spearman,
            found,
        }
    }

    /// `None` unless it is of a comparison.
    pub fn change(&self) -> Option<Change> {
        match self.found {
            Found::Change(change) => Some(change),
            _ => None,
        }
    }

    /// As a comparison gives it. Only a discovery has a kind.
    pub fn change_row(&self, adjusted_pvalue: f64) -> ChangeRow {
        let mut change = self.change().expect("a comparison takes in only changes");
        if adjusted_pvalue > LEVEL {
            change.size.how = How::None;
        }
        ChangeRow {
            x: self.columns[0],
            y: self.columns[1],
            n: self.n,
            change,
            pvalue: self.pvalue.value,
            adjusted_pvalue,
        }
    }

    /// As a matrix gives it.
    pub fn matrix_row(&self, adjusted_pvalue: f64) -> MatrixRow {
        let Described {
            strength,
            shares,
            shape,
            ..
        } = self
            .described()
            .expect("a matrix takes in only associations");
        MatrixRow {
            x: self.columns[0],
            y: self.columns[1],
            n: self.n,
            strength,
            x_explains_y: shares[0],
            y_explains_x: shares[1],
            spearman_misses: adjusted_pvalue <= LEVEL && shape.is_missed(shares, self.spearman),
            shape,
            pvalue: self.pvalue.value,
            adjusted_pvalue,
            pvalue_kind: self.pvalue.kind,
            spearman: self.spearman,
            ..MatrixRow::default()
        }
    }
}

impl ScreenRow {
    /// The direction of dependence where the map is strongest.
    pub fn sign(&self) -> Sign {
        Sign::of(self.z)
    }

    /// Whether its adjusted p-value is at most 5%.
    pub fn is_discovery(&self) -> bool {
        self.adjusted_pvalue <= LEVEL
    }
}

impl ChangeRow {
    /// Whether its adjusted p-value is at most 5%.
    pub fn is_discovery(&self) -> bool {
        self.adjusted_pvalue <= LEVEL
    }
}

impl MatrixRow {
    /// The number of its complete cases.
    #[doc(hidden)]
    pub fn cases(&self) -> u64 {
        self.stood_for.map_or(self.n.into(), |of| of.cases)
    }

    /// The larger of its two shares explained.
    pub fn explained(&self) -> f64 {
        self.x_explains_y.max(self.y_explains_x)
    }

    /// Whether its adjusted p-value is at most 5%.
    pub fn is_discovery(&self) -> bool {
        self.adjusted_pvalue <= LEVEL
    }
}
