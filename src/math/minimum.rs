//! A local minimum of a smooth function of a few variables, by the Nelder–Mead simplex method.
//!
//! Each iteration tries to replace the worst vertex w with a point on the line through w and the
//! centroid c of the other vertices:
//!
//! ```text
//! x(t) = c + t · (w − c)
//!
//! t = −1      reflection
//! t = −2      expansion, tried if the reflection is better than the best vertex
//! t = ±1/2    contractions, tried if the reflection is no better than the second worst
//! ```
//!
//! If the chosen point is no better than w, the simplex shrinks halfway toward its best vertex.

/// The search ends when the values at all the vertices are within this of each other.
const VALUE_TOLERANCE: f64 = 1e-12;
const MAX_ITERATIONS: usize = 500;

#[derive(Clone, Copy)]
struct Vertex<const N: usize> {
    point: [f64; N],
    value: f64,
}

impl<const N: usize> Vertex<N> {
    fn new(f: &impl Fn([f64; N]) -> f64, point: [f64; N]) -> Self {
        let value = f(point);
        Self { point, value: if value.is_nan() { f64::INFINITY } else { value } }
    }

    /// The vertex with the lower value, or `self` in a tie.
    fn min(self, other: Self) -> Self {
        if other.value < self.value { other } else { self }
    }
}

/// A local minimum of `f` near `start`. `step` is the size of the first simplex. A value of `f`
/// that is NaN counts as infinite.
pub(crate) fn find<const N: usize>(
    f: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    step: f64,
) -> [f64; N] {
    // There is one vertex along each axis, and the last is `start` itself.
    let shifted =
        |axis: usize| std::array::from_fn(|i| start[i] + if i == axis { step } else { 0.0 });
    let mut simplex: Vec<Vertex<N>> = (0..=N).map(|axis| Vertex::new(&f, shifted(axis))).collect();
    for _ in 0..MAX_ITERATIONS {
        simplex.sort_by(|a, b| a.value.total_cmp(&b.value));
        let best = simplex[0];
        let worst = simplex[N];
        if worst.value - best.value <= VALUE_TOLERANCE {
            break;
        }
        let candidate = candidate_vertex(&f, &simplex);
        if candidate.value < worst.value {
            simplex[N] = candidate;
        } else {
            for vertex in &mut simplex[1..] {
                *vertex = Vertex::new(&f, interpolate(best.point, vertex.point, 0.5));
            }
        }
    }
    simplex.into_iter().min_by(|a, b| a.value.total_cmp(&b.value)).map_or(start, |best| best.point)
}

/// The reflection, expansion or contraction for a simplex that is sorted from best to worst.
fn candidate_vertex<const N: usize>(
    f: &impl Fn([f64; N]) -> f64,
    simplex: &[Vertex<N>],
) -> Vertex<N> {
    let centroid = std::array::from_fn(|i| {
        simplex[..N].iter().map(|vertex| vertex.point[i]).sum::<f64>() / N as f64
    });
    let on_line = |t: f64| Vertex::new(f, interpolate(centroid, simplex[N].point, t));
    let reflection = on_line(-1.0);
    if reflection.value < simplex[0].value {
        reflection.min(on_line(-2.0))
    } else if reflection.value < simplex[N - 1].value {
        reflection
    } else {
        on_line(-0.5).min(on_line(0.5))
    }
}

fn interpolate<const N: usize>(from: [f64; N], to: [f64; N], t: f64) -> [f64; N] {
    std::array::from_fn(|i| from[i] + t * (to[i] - from[i]))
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
