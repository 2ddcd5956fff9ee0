//! The contract for the evidence of two sets of columns, with the rows in one block and in several.

use super::checks::{
    SIZES, Size, check_every_level, check_kernel, check_near, draws, every_scheme, following,
    mapped, negated, profile_of, random, value,
};
use crate::association::set_evidence::{Part, SetEvidence, Side};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::data::counts::{Draw, WholeRows};
use crate::data::ranks::Variable;

/// Enough rows to be cut into blocks.
const MANY_ROWS: usize = 4100;
/// The number of null draws in each case.
const DRAWS: usize = 2;
/// Sums of thousands of terms in single precision agree to about this.
const ROUNDING: f64 = 1e-3;

/// Two sets of columns, whose rows are in order of strata of these sizes.
struct Sets {
    columns: [Vec<Variable>; 2],
    strata: Vec<u32>,
}

impl Sets {
    /// Random sets with these `counts` of columns, in strata that are the halves of each block.
    fn random(n: usize, levels: usize, counts: [usize; 2], stream: &mut Stream) -> Self {
        let halves = |block: u32| [block / 2, block - block / 2];
        Self {
            columns: counts.map(|count| (0..count).map(|_| random(n, levels, stream)).collect()),
            strata: SetEvidence::blocks(n)
                .into_iter()
                .flat_map(halves)
                .collect(),
        }
    }

    /// Shows `visit` their evidence as it is prepared on a `level`, with the sample's own arrangement and
    /// then some null draws.
    fn with_evidence<T>(&self, level: Level, visit: impl Fn(&SetEvidence, &[Draw]) -> T) -> T {
        let sides = self.columns.each_ref().map(|columns| {
            let parts = |(source, column)| Part::of(source, &profile_of(column));
            Side::new(
                columns.iter().enumerate().flat_map(parts).collect(),
                &self.strata,
            )
        });
        let runtime = Runtime::default();
        let strata = self.strata.clone();
        let evidence = SetEvidence::on(level, sides.each_ref(), strata, [1, 2], &runtime).unwrap();
        let sizes = evidence.permuted();
        let rows = WholeRows::rows(sizes.iter().sum::<u32>() as usize);
        let observed = Draw {
            pairing: rows.pairing(),
            ..Draw::default()
        };
        let within = [every_scheme(&sizes)[0]; DRAWS];
        let stream = &mut Stream::new(0, Purpose::NullDraw, 0);
        let draws = draws(observed, evidence.prepare().frame, &rows, &within, stream);
        visit(&evidence, &draws)
    }

    /// The values of those arrangements, when all the work is done on one `level`.
    fn values(&self, level: Level) -> Vec<f64> {
        self.with_evidence(level, |evidence, draws| {
            Vec::from_iter(draws.iter().map(|draw| value(&evidence, level, draw)))
        })
    }
}

/// Sets at every size, and then sets with categories, with several tiles of parts, and without waves.
fn cases() -> Vec<(String, Sets)> {
    let stream = &mut Stream::new(8, Purpose::NullDraw, 0);
    let mut cases = Vec::new();
    for Size { n, levels, .. } in SIZES {
        cases.push((format!("n = {n}"), Sets::random(n, levels, [2, 1], stream)));
    }
    let mut mixed = Sets::random(60, 7, [2, 3], stream);
    mixed.columns[0][1] = mapped(&mixed.columns[0][1], |code| f64::from(code % 4)).unordered();
    cases.push(("categories".to_owned(), mixed));
    cases.push(("two tiles".to_owned(), Sets::random(20, 0, [3, 17], stream)));
    cases.push(("no waves".to_owned(), Sets::random(20, 0, [63, 1], stream)));
    cases.push((
        "blocks".to_owned(),
        Sets::random(MANY_ROWS, 0, [1, 2], stream),
    ));
    cases
}

#[test]
fn the_evidence_of_sets_keeps_the_contract() {
    for (case, sets) in cases() {
        sets.with_evidence(Level::detect(), |evidence, draws| {
            check_kernel(&case, &evidence, draws);
        });
    }
}

#[test]
fn the_pilots_and_the_stored_sums_have_the_same_bits_on_every_level() {
    for (case, sets) in cases() {
        check_every_level(&case, |level| sets.values(level));
    }
}

#[test]
fn negating_a_set_keeps_the_evidence_of_every_draw() {
    let stream = &mut Stream::new(8, Purpose::NullDraw, 1);
    for levels in [0, 6] {
        let mut sets = Sets::random(150, levels, [3, 2], stream);
        let expected = sets.values(Level::detect());
        for axis in [0, 1] {
            sets.columns[axis] = sets.columns[axis].iter().map(negated).collect();
            for (found, &expected) in sets.values(Level::detect()).into_iter().zip(&expected) {
                check_near(&format!("{levels} levels"), found, expected, ROUNDING);
            }
        }
    }
}

#[test]
fn a_dependence_stands_out_from_its_draws() {
    let stream = &mut Stream::new(8, Purpose::NullDraw, 2);
    for n in [300, MANY_ROWS] {
        let mut sets = Sets::random(n, 0, [3, 2], stream);
        sets.columns[1][0] = following(&sets.columns[0][2], 1.0, stream);
        let values = sets.values(Level::detect());
        assert!(values[0] > 0.1 * n as f64, "{values:?}");
        assert!(
            values[1..].iter().all(|&draw| draw < values[0] / 4.0),
            "{values:?}"
        );
    }
}

/// Exchanging the sets gives them other pilots, and so moves the dense terms by chance. One strong pair
/// among many columns makes the sparse part all that counts.
#[test]
fn exchanging_the_sets_keeps_the_evidence_of_one_strong_pair() {
    let stream = &mut Stream::new(8, Purpose::NullDraw, 3);
    let mut sets = Sets::random(300, 0, [12, 17], stream);
    sets.columns[1][0] = following(&sets.columns[0][2], 1.0, stream);
    let expected = sets.values(Level::detect())[0];
    sets.columns.reverse();
    check_near(
        "exchanged",
        sets.values(Level::detect())[0],
        expected,
        ROUNDING,
    );
}
