//! The lowest point of a smooth function of a few variables.

/// The search ends when the values at the simplex's corners agree to this.
const TOLERANCE: f64 = 1e-12;
const MOST_STEPS: usize = 500;

/// A local minimum near `start`, by the simplex method of Nelder and Mead. `step` is the first
/// simplex's size, and a value that is not a number counts as infinite.
pub(crate) fn find<const N: usize>(
    f: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    step: f64,
) -> [f64; N] {
    let corner =
        |x: [f64; N]| (x, Some(f(x)).filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY));
    let along = |from: [f64; N], to: [f64; N], part: f64| {
        std::array::from_fn(|i| from[i] + part * (to[i] - from[i]))
    };
    let shifted =
        |axis: usize| std::array::from_fn(|i| start[i] + if i == axis { step } else { 0.0 });
    let mut simplex: Vec<([f64; N], f64)> = (0..=N).map(|axis| corner(shifted(axis))).collect();
    for _ in 0..MOST_STEPS {
        simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (simplex[0], simplex[N]);
        if worst.1 - best.1 <= TOLERANCE {
            break;
        }
        let centre = std::array::from_fn(|i| {
            simplex[..N].iter().map(|corner| corner.0[i]).sum::<f64>() / N as f64
        });
        let toward_worst = |part: f64| corner(along(centre, worst.0, part));
        let lower = |a: ([f64; N], f64), b: ([f64; N], f64)| if b.1 < a.1 { b } else { a };
        let mirrored = toward_worst(-1.0);
        let next = match mirrored.1 {
            value if value < best.1 => lower(mirrored, toward_worst(-2.0)),
            value if value < simplex[N - 1].1 => mirrored,
            _ => lower(toward_worst(-0.5), toward_worst(0.5)),
        };
        if next.1 < worst.1 {
            simplex[N] = next;
        } else {
            simplex[1..].iter_mut().for_each(|own| *own = corner(along(best.0, own.0, 0.5)));
        }
    }
    simplex.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(start, |best| best.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn follows_rosenbrocks_valley() {
        let [x, y] =
            super::find(|[x, y]| (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2), [-1.2, 1.0], 0.5);
        assert!((x - 1.0).abs() < 1e-4 && (y - 1.0).abs() < 1e-4);
    }
}
