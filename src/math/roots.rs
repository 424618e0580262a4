//! Roots of a function of one variable, by two bracketing methods.
//!
//! Both keep two points a and b at which f has opposite signs. Ridders' method evaluates f at their
//! midpoint m, and then at:
//!
//! ```text
//! x = m + (m − a) · sign(f(a) − f(b)) · f(m) / √(f(m)² − f(a)·f(b))      (1)
//! ```
//!
//! The Illinois method is false position, with b the newest point. Whenever a is retained, the
//! value that stands for f(a) is halved:
//!
//! ```text
//! x = b + (a − b) · f(b) / (f(b) − f(a))                                 (2)
//! ```

/// This many bisections shrink a bracket far below the precision of a float.
const MAX_ITERATIONS: usize = 200;

/// A bracket of this relative width is too narrow to split.
const MIN_RELATIVE_WIDTH: f64 = 1e-15;

/// In Ridders' method, a bracket's width is relative to its larger end, but to at least this. That
/// keeps a root at 0 from being refined without end.
const MIN_SCALE: f64 = 1e-3;

/// Ridders' method accepts a point at which |f| is under this.
const RESIDUAL_TOLERANCE: f64 = 1e-14;

/// The first step in the search for a bracket, as a fraction of the range.
const FIRST_STEP_FRACTION: f64 = 1e-3;

/// Each step of that search is this many times as long as the one before.
const STEP_GROWTH: f64 = 4.0;

/// A point of the function: y = f(x).
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

impl Point {
    /// Zero and NaN count as positive.
    fn has_same_sign_as(self, other: Self) -> bool {
        (self.y < 0.0) == (other.y < 0.0)
    }
}

/// The ends of an interval, in either order.
#[derive(Clone, Copy)]
struct Bracket {
    a: Point,
    b: Point,
}

impl Bracket {
    /// Whether there is a sign change strictly inside, and room to split the interval.
    fn can_be_narrowed(self) -> bool {
        let Self { a, b } = self;
        let scale = a.x.abs().max(b.x.abs()).max(MIN_SCALE);
        let is_too_narrow = (b.x - a.x).abs() <= MIN_RELATIVE_WIDTH * scale;
        let has_root_at_end = a.y == 0.0 || b.y == 0.0;
        !(a.has_same_sign_as(b) || has_root_at_end || is_too_narrow)
    }

    /// Replaces the end that has the same sign as `point`.
    fn narrow(&mut self, point: Point) {
        if point.has_same_sign_as(self.a) {
            self.a = point;
        } else {
            self.b = point;
        }
    }

    fn has_converged(self) -> bool {
        self.a.y.abs() < RESIDUAL_TOLERANCE || self.b.y.abs() < RESIDUAL_TOLERANCE
    }

    /// The end at which |f| is smaller.
    fn best_end(self) -> f64 {
        if self.a.y.abs() <= self.b.y.abs() { self.a.x } else { self.b.x }
    }
}

/// A root of `f` between `a` and `b`, by Ridders' method. If `f` has the same sign at both ends,
/// the result is the end at which |f| is smaller.
///
/// Each iteration at least halves the bracket, so infinite values and kinks only slow the method
/// down to bisection.
pub(crate) fn find(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    let evaluate = |x: f64| Point { x, y: f(x) };
    let mut bracket = Bracket { a: evaluate(a), b: evaluate(b) };
    for _ in 0..MAX_ITERATIONS {
        if !bracket.can_be_narrowed() {
            break;
        }
        let middle = evaluate(bracket.a.x.midpoint(bracket.b.x));
        let estimate = ridders_estimate(bracket, middle);
        bracket.narrow(middle);
        if estimate.is_finite() && estimate != middle.x {
            bracket.narrow(evaluate(estimate));
            if bracket.has_converged() {
                break;
            }
        }
    }
    bracket.best_end()
}

/// Equation (1).
fn ridders_estimate(Bracket { a, b }: Bracket, middle: Point) -> f64 {
    let denominator = (middle.y * middle.y - a.y * b.y).sqrt();
    middle.x + (middle.x - a.x) * (a.y - b.y).signum() * middle.y / denominator
}

/// A root of an increasing `f` that is probably near `guess`. If there is none from `low` to
/// `high`, the result is the nearer of those two.
///
/// It steps away from `guess` until the sign changes, and then uses the Illinois method. The result
/// is always the last point at which `f` was called. At a root, |f| is at most `tolerance` unless
/// `f` jumps there.
pub(crate) fn find_near(
    mut f: impl FnMut(f64) -> f64,
    guess: f64,
    (low, high): (f64, f64),
    tolerance: f64,
) -> f64 {
    let mut newest = Point { x: guess, y: f(guess) };
    let mut previous = newest;
    let mut step = FIRST_STEP_FRACTION * (high - low) * -newest.y.signum();
    while newest.y.abs() > tolerance && newest.has_same_sign_as(previous) {
        let x = (newest.x + step).clamp(low, high);
        if x == newest.x {
            return x;
        }
        previous = newest;
        newest = Point { x, y: f(x) };
        step *= STEP_GROWTH;
    }
    let min_width = MIN_RELATIVE_WIDTH * (high - low);
    illinois(f, Bracket { a: previous, b: newest }, tolerance, min_width)
}

/// Applies equation (2) until |f(b)| is at most `tolerance` or the bracket is no wider than
/// `min_width`, and returns b.
fn illinois(
    mut f: impl FnMut(f64) -> f64,
    bracket: Bracket,
    tolerance: f64,
    min_width: f64,
) -> f64 {
    let Bracket { mut a, mut b } = bracket;
    for _ in 0..MAX_ITERATIONS {
        if b.y.abs() <= tolerance || (b.x - a.x).abs() <= min_width {
            break;
        }
        let x = b.x + (a.x - b.x) * b.y / (b.y - a.y);
        let next = Point { x, y: f(x) };
        if next.has_same_sign_as(b) {
            a.y /= 2.0;
        } else {
            a = b;
        }
        b = next;
    }
    b.x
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
