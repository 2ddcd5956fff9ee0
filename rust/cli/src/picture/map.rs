//! The dependence map as a picture and as a table.

use qdep::pictures::{self, Picture, Shown};
use qdep::{Significance, Surface};

use crate::csv::Csv;
use crate::failure::Outcome;
use crate::input::Pair;

pub struct Map<'a> {
    pub pair: &'a Pair,
    pub surface: &'a Surface<'a>,
    /// With its level.
    pub significance: Option<(&'a Significance, f64)>,
}

impl Map<'_> {
    /// The values of x and of y at the ticks.
    pub(super) fn values(&self) -> [Vec<String>; 2] {
        pictures::Map::values_of(self.surface, self.pair.scales())
    }

    pub fn picture(&self, title: &str, has_points: bool, scale: Shown) -> Picture {
        let map = pictures::Map {
            scale,
            values: Some(self.values()),
            points: if has_points {
                self.surface.points()
            } else {
                Vec::new()
            },
            title: title.to_owned(),
            ..pictures::Map::new(self.surface, self.pair.names(), self.significance)
        };
        map.panel().into()
    }

    /// One row for each grid point.
    pub fn table(&self) -> Outcome<Csv> {
        let header = ["u", "v", "q", "z", "lower", "upper"];
        let mut csv = Csv::new(&header[..if self.significance.is_some() { 6 } else { 4 }])?;
        let quantiles = self.surface.quantiles();
        let root_n = (self.surface.n() as f64).sqrt();
        for (cell, &z) in self.surface.z().iter().enumerate() {
            let point = [
                quantiles[cell / quantiles.len()],
                quantiles[cell % quantiles.len()],
                z / root_n,
                z,
            ];
            match self.significance {
                Some((found, _)) => csv.row((point, found.lower[cell], found.upper[cell]))?,
                None => csv.row(point)?,
            }
        }
        Ok(csv)
    }
}
