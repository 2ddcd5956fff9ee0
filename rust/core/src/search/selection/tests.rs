//! [`choose`] with covariates and with a caller who confirms, and on tables that have symmetries.

use std::sync::Mutex;

use super::claim::Claim;
use super::table::Table;
use super::*;
use crate::base::random::{Purpose, Stream};
use crate::data::ranks::Column;

const ROWS: usize = 600;

/// So many columns that are uniform from −1 to 1.
fn uniform<const COUNT: usize>() -> [Vec<f64>; COUNT] {
    let mut stream = Stream::new(1, Purpose::NullDraw, 0);
    [(); COUNT].map(|()| (0..ROWS).map(|_| 2.0 * stream.uniform() - 1.0).collect())
}

fn numbers(name: &str, value: impl Fn(usize) -> f64) -> Variable {
    Variable::new(name, (0..ROWS).map(value)).unwrap()
}

fn categories(name: &str, code: impl Fn(usize) -> usize) -> Variable {
    let codes = (0..ROWS).map(|row| code(row) as u64);
    Column::new(name, codes).unwrap().unordered().rank()
}

fn run(
    columns: &[Variable],
    target: &Variable,
    covariates: &[Variable],
    confirm: Option<&Confirm>,
) -> Selection {
    let runtime = Runtime::default().with_workers(1).unwrap();
    let options = SelectOptions::default();
    choose(columns, target, covariates, confirm, options, &runtime).unwrap()
}

fn chosen(found: &Selection) -> Vec<usize> {
    found.steps.iter().map(|step| step.column).collect()
}

/// The size of the correlation of a `variable` with some `values`, in the rows that it has.
fn correlation(variable: &Variable, value: impl Fn(usize) -> f64) -> f64 {
    let own = variable.numbers();
    let rows = Vec::from_iter((0..ROWS).filter(|&row| variable.has(row)));
    let sum = |of: &dyn Fn(usize) -> f64| rows.iter().map(|&row| of(row)).sum::<f64>();
    let squares = sum(&|row| own[row].powi(2)) * sum(&|row| value(row).powi(2));
    sum(&|row| own[row] * value(row)).abs() / squares.sqrt()
}

#[test]
fn a_column_that_only_echoes_a_covariate_is_neither_chosen_nor_stood_for() {
    let [z, a, blur, other_blur, noise] = uniform();
    let columns = [
        numbers("echo of z", |row| z[row] + 0.3 * blur[row]),
        numbers("a", |row| a[row]),
        numbers("echo of a", |row| a[row] + 0.5 * other_blur[row]),
    ];
    let target = numbers("y", |row| 2.0 * z[row] + a[row] + noise[row]);
    assert!(chosen(&run(&columns, &target, &[], None)).contains(&0));

    let found = run(&columns, &target, &[numbers("z", |row| z[row])], None);
    assert_eq!(chosen(&found), [1]);
    assert_eq!(found.steps[0].stands_for, [2]);
    // It explains a sixth of the target, and half of what z leaves.
    assert!((found.steps[0].explained - 0.5).abs() < 0.07, "{found:?}");
}

#[test]
fn a_covariate_of_many_categories_is_allowed_for_in_full() {
    let [effects, a, blur, noise] = uniform();
    let group = |row: usize| row / 3;
    let columns = [
        numbers("effect", |row| effects[group(row)]),
        numbers("echo", |row| effects[group(row)] + 0.3 * blur[row]),
        numbers("a", |row| a[row]),
    ];
    let target = numbers("y", |row| 3.0 * effects[group(row)] + a[row] + noise[row]);
    let found = run(&columns, &target, &[categories("group", group)], None);
    assert_eq!(chosen(&found), [2]);
    assert!(found.steps[0].stands_for.is_empty());
    assert!((found.steps[0].explained - 0.5).abs() < 0.1, "{found:?}");
}

#[test]
fn small_groups_do_not_make_noise_look_significant() {
    let mut stream = Stream::new(2, Purpose::NullDraw, 0);
    let mut noise = || Variable::new("", (0..ROWS).map(|_| stream.uniform())).unwrap();
    let covariates = [categories("pair", |row| row / 2)];
    let mut findings = 0;
    for _ in 0..100 {
        let columns = [(); 8].map(|()| noise());
        findings += usize::from(!run(&columns, &noise(), &covariates, None).steps.is_empty());
    }
    assert!(findings <= 7, "{findings}");
}

#[test]
fn covariates_that_are_constant_or_determine_the_target_do_no_harm() {
    let [a, noise] = uniform();
    let columns = [numbers("a", |row| a[row])];
    let target = numbers("y", |row| a[row] + noise[row]);
    let given = |covariate: Variable| run(&columns, &target, &[covariate], None);
    assert_eq!(
        given(numbers("", |_| 1.0)),
        run(&columns, &target, &[], None)
    );
    assert!(given(categories("row", |row| row)).steps.is_empty());
}

#[test]
fn refused_columns_do_not_block_those_behind_them_and_are_not_stood_for() {
    let [a, noise, blurs @ ..] = uniform::<8>();
    let echo = |name: &str, k: usize, blur: f64| numbers(name, |row| a[row] + blur * blurs[k][row]);
    let mut columns = Vec::from_iter((0..5).map(|k| echo("refused", k, 0.1)));
    columns.push(echo("allowed", 5, 0.7));
    let target = numbers("y", |row| a[row] + noise[row]);
    let confirm = |claim: &Claim| Ok(claim.candidate[0].name() != "refused");
    let found = run(&columns, &target, &[], Some(&confirm));
    assert_eq!(chosen(&found), [5]);
    assert!(found.steps[0].stands_for.is_empty());

    let trusting = run(&columns, &target, &[], Some(&|_: &Claim| Ok(true)));
    assert_eq!(trusting, run(&columns, &target, &[], None));
    assert!(trusting.steps[0].stands_for.contains(&5));
}

#[test]
fn claims_hold_the_target_and_then_its_residuals_in_the_rows_of_the_input() {
    let [a, b, c, noise] = uniform();
    let columns = [("a", &a), ("b", &b), ("c", &c)].map(|(name, of)| numbers(name, |row| of[row]));
    let left = |row: usize| b[row] + 1.2 * a[row] * c[row] + 0.2 * noise[row];
    let target = numbers("y", |row| match row % 10 {
        0 => f64::NAN,
        _ => 2.0 * a[row] + left(row),
    });
    let seen = Mutex::new(Vec::new());
    let confirm = |claim: &Claim| {
        let name = claim.candidate[0].name();
        let residuals = &claim.residuals;
        assert!(
            residuals
                .iter()
                .all(|of| of.missing() == ROWS / 10 && !of.has(10))
        );
        match name {
            "a" => assert!(residuals.len() == 1 && residuals[0].positions == target.positions),
            "b" => assert!(residuals.len() == 1 && correlation(&residuals[0], left) > 0.8),
            _ => assert!(residuals.len() == 2 && correlation(&residuals[1], |row| c[row]) > 0.4),
        }
        seen.lock().unwrap().push(claim.level);
        Ok(true)
    };
    assert_eq!(
        chosen(&run(&columns, &target, &[], Some(&confirm))),
        [0, 1, 2]
    );
    assert_eq!(*seen.lock().unwrap(), [0.02 / 3.0, 0.02 / 2.0, 0.02]);
}

#[test]
fn a_refused_pair_does_not_block_the_next() {
    let values = uniform::<4>();
    let names = ["a", "b", "c", "d"];
    let columns = Vec::from_iter((0..4).map(|k| numbers(names[k], |row| values[k][row])));
    let product = |k: usize, row: usize| values[k][row] * values[k + 1][row];
    let target = numbers("y", |row| 1.5 * product(0, row) + product(2, row));
    let confirm = |claim: &Claim| {
        let candidate = &claim.candidate[0];
        let is_pair = candidate.name().contains('×');
        Ok(is_pair && correlation(candidate, |row| product(2, row)) > 0.9)
    };
    let found = run(&columns, &target, &[], Some(&confirm));
    let mut both = chosen(&found);
    assert_eq!(found.steps[0].partner, Some(both[1]));
    both.sort_unstable();
    assert_eq!(both, [2, 3]);
}

/// The codes of the canonical table whose target and columns `code` gives. Every odd column is
/// categories. The `seed` shuffles the rows and the columns, and may reverse any column.
fn canonical_codes(code: &dyn Fn(usize) -> Vec<usize>, seed: u64) -> Vec<Vec<u32>> {
    let mut stream = Stream::new(seed, Purpose::NullDraw, 0);
    let mut rows = Vec::from_iter((0..ROWS).map(code));
    stream.shuffle(&mut rows);
    let mut variables = Vec::new();
    for k in 0..code(0).len() {
        let value = |row: usize| rows[row].get(k).copied().unwrap();
        let sign = if stream.below(2) == 0 { -1.0 } else { 1.0 };
        variables.push(match k % 2 {
            0 => numbers("", |row| sign * value(row) as f64),
            _ => categories("", value),
        });
    }
    stream.shuffle(&mut variables[1..]);
    let table = Table::new(&variables[1..], &variables[0], &[], 0, &Runtime::default()).unwrap();
    let mut codes = Vec::from_iter(table.columns.iter().map(|of| of.variable.codes().collect()));
    let target = table.target[0].values(crate::association::set_evidence::RANK);
    codes.push(target.into_iter().map(f32::to_bits).collect());
    codes
}

#[test]
fn tables_with_symmetries_have_one_canonical_form() {
    let factorial = |row: usize| vec![row % 2, row / 2 % 3, row / 6 % 5, row / 30 % 4];
    let latin_square = |row: usize| vec![row % 2, row % 5, row / 5 % 5, (row + row / 5) % 5];
    let nested = |row: usize| vec![row % 3, row / 3, row % 3 % 2, row / 30];
    let mirrored = |row: usize| vec![row, row % 4, ROWS - row, row % 3];
    let one_hot = |row: usize| {
        vec![
            row / 4 % 3,
            usize::from(row % 4 == 2),
            usize::from(row % 4 == 1),
        ]
    };
    let designs: [&dyn Fn(usize) -> Vec<usize>; 5] =
        [&factorial, &latin_square, &nested, &mirrored, &one_hot];
    for (number, design) in designs.into_iter().enumerate() {
        let first = canonical_codes(design, 0);
        for seed in 1..8 {
            assert!(canonical_codes(design, seed) == first, "design {number}");
        }
    }
}
