//! Where a centred column keeps each row's values.

use crate::association::evidence::products::Stratum;
use crate::base::random::mix;
use crate::data::counts::Strata;
use crate::data::row_set::ABSENT;
use crate::numeric::row::Row;
use crate::numeric::vectors::runs;

/// The order in which centred columns hold their rows: one stratum after another.
pub struct Places {
    pub(super) strata: Strata,
    /// Within clusters, the number of strata in each, which then follow each other.
    pub(super) clusters: Option<Vec<u32>>,
}

impl Places {
    /// For independent rows in these `groups`.
    pub fn in_groups(groups: Strata) -> Self {
        Self {
            strata: groups,
            clusters: None,
        }
    }

    /// For `strata` that each lie within one cluster, given the cluster of each row. A row that is alone
    /// in its stratum tells nothing, and has no place.
    pub fn in_clusters(strata: &Strata, cluster_of_row: &[u32]) -> Self {
        let cluster = |rows: &[u32]| cluster_of_row[rows[0] as usize];
        let mut parts = Vec::from_iter(strata.iter().filter(|rows| rows.len() > 1));
        parts.sort_by_key(|rows| cluster(rows));
        let clusters = parts.chunk_by(|a, b| cluster(a) == cluster(b));
        Self {
            clusters: Some(clusters.map(|same| same.len() as u32).collect()),
            strata: Strata::of_parts(&parts),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.strata.rows.len()
    }

    /// Of the sizes of its strata and its clusters.
    pub(super) fn hash(&self) -> u64 {
        let sizes = self
            .strata
            .sizes
            .iter()
            .chain(self.clusters.iter().flatten());
        sizes.fold(0, |state, &size| mix(state, size.into()))
    }
}

/// The rows of one column among the [`Places`].
pub struct Members {
    /// The column's own number for the row in each place, or [`ABSENT`].
    pub of_place: Vec<u32>,
    /// The rows that it has, by those numbers, one stratum after another.
    pub rows: Vec<u32>,
    /// How many it has in each stratum.
    pub sizes: Vec<u32>,
}

impl Members {
    /// `own_rows` has the column's own number for each row of the table.
    pub fn new(places: &Places, own_rows: &[u32]) -> Self {
        let own = |&row: &u32| own_rows[row as usize];
        let of_place = Vec::from_iter(places.strata.rows.iter().map(own));
        let is_present = |row: &&u32| **row != ABSENT;
        let count = |rows: &[u32]| rows.iter().filter(is_present).count() as u32;
        Self {
            rows: of_place.iter().filter(is_present).copied().collect(),
            sizes: runs(&of_place, &places.strata.sizes).map(count).collect(),
            of_place,
        }
    }

    /// Its rows in each stratum that has any.
    pub fn strata(&self) -> Vec<Stratum<'_>> {
        let filled = runs(&self.rows, &self.sizes).filter(|rows| !rows.is_empty());
        Vec::from_iter(filled.map(|rows| Stratum {
            rows,
            block: 0,
            weight: 1.0,
        }))
    }

    /// Puts a value for each of its [rows](Self::rows) in its place, and `absent` in the other places.
    pub fn placed<T: Copy>(&self, values: impl IntoIterator<Item = T>, absent: T) -> Vec<T> {
        let mut values = values.into_iter();
        let value = |&row: &u32| match row {
            ABSENT => absent,
            _ => values.next().expect("there is a value for each row"),
        };
        self.of_place.iter().map(value).collect()
    }
}

/// What a column has in each place, which a null draw moves to another.
#[derive(Default)]
pub struct Values {
    /// Its functions, about their means in the stratum.
    pub functions: Vec<Row>,
    /// A gap has the class after the last.
    pub classes: Vec<u32>,
    /// In independent rows, the null variance that the row gives its first function's products.
    pub variances: Vec<f32>,
}
