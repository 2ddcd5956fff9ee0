//! The contract for a panel, which has no draws: each x that it is paired with takes the place of one.

use super::checks::{SIZES, Size, check_every_level, following, negated, profile_of, random};
use super::evidence::{check_tied, evidence_of};
use crate::association::evidence::{Panel, TrendOdds, Waves};
use crate::base::random::{Purpose, Stream};
use crate::base::simd::Level;
use crate::data::ranks::Variable;

/// So many columns that their waves take two tiles.
const COLUMNS: usize = Panel::WIDTH + 2;

/// Columns with every pattern of ties, some of which follow the one before, or its negation.
fn columns(Size { n, levels, .. }: Size, stream: &mut Stream) -> Vec<Variable> {
    let mut columns: Vec<Variable> = Vec::new();
    while columns.len() < COLUMNS {
        let column = match columns.len() % 6 {
            0 => random(n, levels, stream),
            1 => following(&columns[columns.len() - 1], 0.5, stream),
            2 => negated(&columns[columns.len() - 1]),
            3 => random(n, 2, stream),
            4 => random(n, 5, stream),
            _ => random(n, n, stream),
        };
        if column.margin.distinct() > 1 {
            columns.push(column);
        }
    }
    columns
}

/// Every other y has odds on a trend.
fn trend(y: usize) -> Option<TrendOdds> {
    y.is_multiple_of(2).then_some(TrendOdds::SURPRISES)
}

/// The evidence of each of the `xs` in turn with each of the `ys`, which are numbers of `columns`.
fn values(level: Level, columns: &[Variable], xs: &[usize], ys: &[usize]) -> Vec<f64> {
    let profiles = Vec::from_iter(columns.iter().map(profile_of));
    let waves = Waves::new(&Vec::from_iter(&profiles));
    let mut panel = Panel::on(
        level,
        &Vec::from_iter(ys.iter().map(|&y| &profiles[y])),
        &waves,
    );
    let trends = Vec::from_iter(ys.iter().map(|&y| trend(y)));
    let mut values = Vec::new();
    for &x in xs {
        let evidence = panel.evidence(&profiles[x], x, &trends);
        values.extend(evidence[..ys.len()].iter().map(|&value| f64::from(value)));
    }
    values
}

/// Shows `check` the columns at each size, the numbers of some xs, and those of a full panel.
fn for_every_case(check: impl Fn(&str, &[Variable], &[usize], &[usize])) {
    let stream = &mut Stream::new(7, Purpose::NullDraw, 0);
    let xs = [0, 3, 1, 4, COLUMNS - 1];
    let ys = Vec::from_iter(1..=Panel::WIDTH);
    for size in SIZES {
        check(&format!("n = {}", size.n), &columns(size, stream), &xs, &ys);
    }
}

#[test]
fn a_panel_gives_the_same_bits_on_every_level() {
    for_every_case(|case, columns, xs, ys| {
        check_every_level(case, |level| values(level, columns, xs, ys));
    });
}

#[test]
fn a_pair_has_the_same_bits_whatever_came_before_it_or_lies_beside_it() {
    for_every_case(|case, columns, xs, ys| {
        let together = values(Level::detect(), columns, xs, ys);
        for (&x, together) in xs.iter().zip(together.chunks(ys.len())) {
            for (&y, &together) in ys.iter().zip(together).take(5) {
                let alone = values(Level::detect(), columns, &[x], &[y]);
                assert_eq!(alone, [together], "{case}: {x}, {y}");
            }
        }
    });
}

#[test]
fn a_panel_agrees_with_the_evidence_pair_by_pair() {
    for_every_case(|case, columns, xs, ys| {
        let found = values(Level::detect(), columns, xs, ys);
        for (&x, found) in xs.iter().zip(found.chunks(ys.len())) {
            for (&y, &found) in ys.iter().zip(found) {
                let expected = evidence_of(&columns[x], &columns[y], trend(y));
                check_tied(&format!("{case}: {x}, {y}"), found, expected);
            }
        }
    });
}
