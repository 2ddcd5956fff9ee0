//! Small operations on lists of numbers.

/// In eight chains of additions, which the processor overlaps.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    let [a, b, c, d] = std::array::from_fn(|k| sums[k] + sums[k + 4]);
    (a + c) + (b + d) + rest
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let add = |sums: [f64; 4], four: &[f64; 4]| std::array::from_fn(|k| sums[k] + four[k]);
    fours.iter().fold([0.0; 4], add).iter().chain(rest).sum()
}

/// Subtracts their mean from the `values`, and gives their sum of squares.
#[inline(always)]
pub fn centre(values: &mut [f64]) -> f64 {
    let mean = sum(values) / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    dot(values, values)
}

/// The sum of each of the `values` as many times as its size says.
pub fn total(values: &[f64], sizes: &[u32]) -> f64 {
    let terms = values.iter().zip(sizes);
    terms.map(|(value, &size)| value * f64::from(size)).sum()
}

/// The `values`, each put in its one of the `places`.
pub fn scattered(places: &[u32], values: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut out = vec![0; places.len()];
    for (&place, value) in places.iter().zip(values) {
        out[place as usize] = value;
    }
    out
}

/// The sum of the `values` before each one, and then of them all.
pub fn running<T: Copy + Default + std::ops::Add<Output = T>>(
    values: impl Iterator<Item = T>,
) -> Vec<T> {
    let mut sums = Vec::with_capacity(values.size_hint().0 + 1);
    let mut sum = T::default();
    sums.push(sum);
    sums.extend(values.map(|value| {
        sum = sum + value;
        sum
    }));
    sums
}

/// `value` to so many significant `digits`.
pub fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The columns of a `matrix` of this `width`, as rows.
pub fn transposed<T: Copy>(matrix: &[T], width: usize) -> Vec<T> {
    let column = |k: usize| matrix.iter().skip(k).step_by(width).copied();
    (0..width).flat_map(column).collect()
}

/// Adds `factor` times `from` to `to`.
#[inline(always)]
pub fn add_multiple(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut()
        .zip(from)
        .for_each(|(to, from)| *to += factor * from);
}

/// The consecutive parts of `items` that have these `sizes`.
pub fn runs<'a, T>(mut items: &'a [T], sizes: &'a [u32]) -> impl Iterator<Item = &'a [T]> {
    sizes.iter().map(move |&size| {
        let run;
        (run, items) = items.split_at(size as usize);
        run
    })
}
