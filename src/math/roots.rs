//! Roots of a function of one variable.

/// Near 0 a bracket is split only as finely as one at this distance, and a value this small is a
/// root.
const NEAR_ZERO: f64 = 1e-3;
const VANISHED: f64 = 1e-14;

/// Halving a bracket this often leaves nothing of it.
const MOST_STEPS: usize = 200;

/// A bracket narrower than this share of its ends cannot be split.
const RESOLUTION: f64 = 1e-15;

/// A root of `f` between `a` and `b`, or the end where |f| is least if the sign never changes.
///
/// Ridders' method: each step at least halves the bracket, so infinite values and kinks only slow
/// it to bisection.
pub(crate) fn find(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    let mut ends = [(a, f(a)), (b, f(b))];
    let negative_first = ends[0].1 < 0.0;
    for _ in 0..MOST_STEPS {
        let [(a, fa), (b, fb)] = ends;
        let resolution = RESOLUTION * a.abs().max(b.abs()).max(NEAR_ZERO);
        if (fb < 0.0) == negative_first || fa == 0.0 || fb == 0.0 || (b - a).abs() <= resolution {
            break;
        }
        let mut probe = |x: f64| {
            let value = f(x);
            ends[usize::from((value < 0.0) != negative_first)] = (x, value);
            value
        };
        let middle = a.midpoint(b);
        let fm = probe(middle);
        let guess = middle + (middle - a) * (fa - fb).signum() * fm / (fm * fm - fa * fb).sqrt();
        if guess.is_finite() && guess != middle {
            probe(guess);
            if ends.iter().any(|end| end.1.abs() < VANISHED) {
                break;
            }
        }
    }
    if ends[0].1.abs() <= ends[1].1.abs() { ends[0].0 } else { ends[1].0 }
}

/// A root of a rising `f` that is likely near `guess`, or the end of `range` that comes nearest. It
/// is the last point tried, and there |f| is at most `tolerance` unless `f` jumps.
pub(crate) fn find_near(
    mut f: impl FnMut(f64) -> f64,
    guess: f64,
    range: (f64, f64),
    tolerance: f64,
) -> f64 {
    const FIRST_STEP: f64 = 1e-3;
    let mut last = (guess, f(guess));
    let (mut other, mut step) = (last, FIRST_STEP * (range.1 - range.0) * -last.1.signum());
    while last.1.abs() > tolerance && (last.1 < 0.0) == (other.1 < 0.0) {
        let x = (last.0 + step).clamp(range.0, range.1);
        if x == last.0 {
            return x;
        }
        (other, last, step) = (last, (x, f(x)), 4.0 * step);
    }
    // False position, halving the weight of an end that stays (the Illinois method).
    for _ in 0..MOST_STEPS {
        if last.1.abs() <= tolerance || (last.0 - other.0).abs() <= RESOLUTION * (range.1 - range.0)
        {
            break;
        }
        let x = last.0 + (other.0 - last.0) * last.1 / (last.1 - other.1);
        let next = (x, f(x));
        other = if (next.1 < 0.0) == (last.1 < 0.0) { (other.0, other.1 / 2.0) } else { last };
        last = next;
    }
    last.0
}

#[cfg(test)]
mod tests {
    use super::find;
    use approx::assert_relative_eq;

    #[test]
    fn finds_smooth_steep_and_broken_roots() {
        assert_relative_eq!(find(|x| x * x - 2.0, 0.0, 1e6), 2f64.sqrt(), max_relative = 1e-13);
        assert_relative_eq!(
            find(|x| 5.0 - x.exp(), -700.0, 800.0),
            5f64.ln(),
            max_relative = 1e-13
        );
        assert_relative_eq!(find(|x| x.ln() - 1.0, 0.0, 9.0), 1f64.exp(), max_relative = 1e-13);
        assert_relative_eq!(find(|x| (x - 0.3).signum(), 0.0, 1.0), 0.3, max_relative = 1e-13);
    }

    #[test]
    fn gives_the_nearer_end_without_a_sign_change() {
        assert_eq!(find(|x| x + 1.0, 0.0, 1.0), 0.0);
    }
}
