//! The contract for the evidence of a pair, by permutations and by flipping the signs of clusters.

use std::sync::Arc;

use super::checks::{
    SIZES, Size, check_kernel, draws, every_scheme, following, mapped, negated, profile_of, random,
    sample_of,
};
use crate::association::evidence::{Centring, Evidence, Flips, Scores, Stratum, TrendOdds};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Crosstab, Frame, Signs, Strata};
use crate::data::ranks::Variable;

/// The evidence of two variables without strata.
pub fn evidence_of(x: &Variable, y: &Variable, trend: Option<TrendOdds>) -> f64 {
    let profiles = [x, y].map(profile_of);
    let crosstab = Arc::new(Crosstab::new(
        &profiles[0].classes,
        &profiles[1].classes,
        None,
    ));
    let statistic = Evidence::prepare(&crosstab, profiles.each_ref(), trend);
    statistic.measurer(&Runtime::default())(&sample_of(x, y)).unwrap()[0]
}

/// Demands that a judge would take two values for those of one table.
pub fn check_tied(case: &str, a: f64, b: f64) {
    assert!(Evidence::least(a.max(b)) <= a.min(b), "{case}: {a}, {b}");
}

#[test]
fn the_evidence_keeps_the_contract_for_categories_strata_and_trends() {
    let stream = &mut Stream::new(3, Purpose::NullDraw, 0);
    for Size { n, levels, .. } in SIZES {
        let [x, y, group] = [levels, levels, 3].map(|levels| random(n, levels, stream));
        let sample = sample_of(&x, &y);
        let strata = Strata::of(n, &[&group]);
        let schemes = every_scheme(&strata.sizes);
        let trend = n.is_multiple_of(2).then_some(TrendOdds::SURPRISES);
        let categories = mapped(&x, |code| f64::from(code % 5)).unordered();
        for x in [&x, &categories] {
            let [x, y] = [x, &y].map(profile_of);
            for (strata, schemes) in [(Some(&strata), &schemes[..1]), (None, &schemes[..])] {
                let crosstab = Arc::new(Crosstab::new(&x.classes, &y.classes, strata));
                let evidence = Evidence::prepare(&crosstab, [&x, &y], trend);
                let observed = crosstab.observe(&sample);
                let draws = draws(observed, crosstab.clone(), crosstab.rows(), schemes, stream);
                check_kernel(&format!("n = {n}"), &*evidence.kernels[0], &draws);
            }
        }
    }
}

#[test]
fn negating_or_exchanging_the_variables_keeps_the_evidence() {
    let stream = &mut Stream::new(3, Purpose::NullDraw, 1);
    for Size { n, levels, .. } in SIZES {
        let x = random(n, levels, stream);
        let y = following(&x, 3.0, stream);
        let expected = evidence_of(&x, &y, None);
        for [a, b] in [[&y, &x], [&negated(&x), &y], [&x, &negated(&y)]] {
            check_tied(&format!("n = {n}"), evidence_of(a, b, None), expected);
        }
    }
}

#[test]
fn flips_keep_the_contract() {
    const CLUSTER_ROWS: usize = 4;
    const BLOCKS: usize = 40;
    let stream = &mut Stream::new(3, Purpose::NullDraw, 2);
    for Size { n, levels, .. } in SIZES {
        let [x, y] = [levels; 2].map(|levels| random(n, levels, stream));
        let profiles = [&x, &y].map(profile_of);
        let rows = Vec::from_iter(0..n as u32);
        let clusters = rows.chunks_exact(CLUSTER_ROWS).zip(0..);
        let clusters = Vec::from_iter(clusters.map(|(rows, k)| Stratum {
            rows,
            block: k % BLOCKS,
            weight: 0.5,
        }));
        let [x_scores, y_scores] = profiles.each_ref().map(Scores::Classes);
        let sides = if n % 2 == 0 {
            [(x_scores, Centring::Mean), (y_scores, Centring::Mean)]
        } else {
            [(x_scores, Centring::Past), (y_scores, Centring::Future)]
        };
        let flips = Flips::new(sides, &clusters, BLOCKS);
        let signs = Arc::new(Signs {
            blocks: flips.len(),
            fingerprint: 0,
        });
        let sizes = vec![2; flips.len()];
        let within = &every_scheme(&sizes)[..1];
        let observed = signs.observe(&sample_of(&x, &y));
        let draws = draws(observed, signs.clone(), &signs.rows(), within, stream);
        check_kernel(
            &format!("n = {n}"),
            &*flips.prepare(signs).kernels[0],
            &draws,
        );
    }
}
