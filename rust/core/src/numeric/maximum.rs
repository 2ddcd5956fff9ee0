//! The maximum of a function of one number, by Brent's method: parabolas through the three best points, and golden
//! sections where those go astray.

/// (3 − √5)/2.
const GOLDEN: f64 = 0.381_966_011_250_105_1;
/// Golden sections alone would narrow a range by 10⁻²⁰ in so many steps.
const MOST_STEPS: usize = 100;

/// The step from the first of three `points` to the top of their parabola. It is not finite if they lie on a line.
fn to_vertex([[x, at_x], [w, at_w], [v, at_v]]: [[f64; 2]; 3]) -> f64 {
    let r = (x - w) * (at_x - at_v);
    let q = (x - v) * (at_x - at_w);
    ((x - v) * q - (x - w) * r) / (2.0 * (r - q))
}

/// Where a `function` with one peak is greatest between `low` and `high`, to about a `tolerance`, and its value there.
pub fn maximum(
    function: impl Fn(f64) -> f64,
    [mut low, mut high]: [f64; 2],
    tolerance: f64,
) -> [f64; 2] {
    let ends = [low, high];
    let at = |x: f64| [x, function(x)];
    // The best point so far, the second best, and the one that was second before.
    let mut points = [at(low + GOLDEN * (high - low)); 3];
    let mut step = 0.0f64;
    let mut earlier_step = 0.0f64;
    for _ in 0..MOST_STEPS {
        let [x, greatest] = points[0];
        if (x - low).max(high - x) <= 2.0 * tolerance {
            break;
        }
        let further = if 2.0 * x < low + high {
            high - x
        } else {
            low - x
        };
        let parabolic = to_vertex(points);
        if parabolic.abs() < earlier_step.abs() / 2.0 && (low..high).contains(&(x + parabolic)) {
            let is_at_an_end = (x + parabolic - low).min(high - x - parabolic) < 2.0 * tolerance;
            earlier_step = step;
            step = if is_at_an_end {
                tolerance.copysign(further)
            } else {
                parabolic
            };
        } else {
            earlier_step = further;
            step = GOLDEN * further;
        }
        let new = at(x + step.abs().max(tolerance).copysign(step));
        if new[1] >= greatest {
            *(if new[0] < x { &mut high } else { &mut low }) = x;
            points = [new, points[0], points[1]];
        } else {
            *(if new[0] < x { &mut low } else { &mut high }) = new[0];
            if new[1] >= points[1][1] || points[1][0] == x {
                points = [points[0], new, points[1]];
            } else if new[1] >= points[2][1] || points[2][0] == x || points[2][0] == points[1][0] {
                points[2] = new;
            }
        }
    }
    let end = ends
        .into_iter()
        .find(|end| (end - points[0][0]).abs() <= 2.0 * tolerance);
    end.map_or(points[0], at)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn a_smooth_peak_takes_few_steps_and_one_beyond_the_range_gives_its_end() {
        let calls = Cell::new(0);
        let poisson = |x: f64| {
            calls.set(calls.get() + 1);
            3.0 * x - x.exp()
        };
        assert!((maximum(poisson, [-4.0, 4.0], 1e-6)[0] - 3f64.ln()).abs() < 2e-6);
        assert!(calls.get() < 18, "{calls:?}");
        assert_eq!(maximum(poisson, [-4.0, 1.0], 1e-6)[0], 1.0);
    }
}
