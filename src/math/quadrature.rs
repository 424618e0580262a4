//! Expectations over a positive random quantity, as weighted sums.

/// A sum ends at the first term that is this small a share of it.
const LAST_TERM: f64 = 1e-15;

/// Values and their weights, largest first.
#[derive(Clone, Debug)]
pub(crate) struct Rule(Vec<(f64, f64)>);

impl Rule {
    pub fn point(time: f64) -> Self {
        Self(vec![(time, 1.0)])
    }

    /// Values in ascending order, each as likely as any other.
    pub fn of_samples(sorted: &[f64]) -> Self {
        let groups = sorted.chunk_by(|a, b| a == b).rev();
        Self(groups.map(|equal| (equal[0], equal.len() as f64 / sorted.len() as f64)).collect())
    }

    /// The trapezoid rule in x = ln t, which converges exponentially for smooth densities.
    /// `ln_density(d)` is that of x at `mode + d`, less its value at the mode; `step` must be well
    /// under the density's width. Nodes under `cutoff` times the heaviest are left out.
    pub fn on_log_scale(
        mode: f64,
        step: f64,
        cutoff: f64,
        ln_density: impl Fn(f64) -> f64,
    ) -> Self {
        const LN_SHORTEST: f64 = -100.0;
        let node = |i: i32| {
            let offset = f64::from(i) * step;
            ((mode + offset).exp(), ln_density(offset).exp())
        };
        // Integrands grow as t² at most.
        let longer = (1..).map(node).take_while(|&(t, w)| w * t.max(1.0).powi(2) > cutoff);
        let shorter =
            (0..).map(|i| node(-i)).take_while(|&(t, w)| w > cutoff && t.ln() > LN_SHORTEST);
        let mut nodes: Vec<(f64, f64)> = longer.collect();
        nodes.reverse();
        let longer_count = nodes.len();
        nodes.extend(shorter);
        // The weights left out fall geometrically; the last node takes their sum.
        let last_offset = -step * (nodes.len() - longer_count - 1) as f64;
        let ln_ratio = ln_density(last_offset) - ln_density(last_offset + step);
        if let Some((_, last)) = nodes.last_mut() {
            *last /= -ln_ratio.exp_m1();
        }
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        Self(nodes.into_iter().map(|(time, weight)| (time, weight / total)).collect())
    }

    /// Weighted values in ascending order. Each run within 1% of one another becomes its two-point
    /// Gauss rule, which keeps three moments, so a million values cost no more than a few thousand.
    pub fn condensed(values: &[(f64, f64)]) -> Self {
        let mut nodes = Vec::new();
        let mut rest = values;
        while let Some(&(first, _)) = rest.first() {
            let run;
            (run, rest) = rest.split_at(rest.partition_point(|value| value.0 <= first * 1.01));
            let total: f64 = run.iter().map(|value| value.1).sum();
            let moment = |about: f64, k: i32| -> f64 {
                run.iter().map(|(value, weight)| (value - about).powi(k) * (weight / total)).sum()
            };
            let mean = moment(0.0, 1);
            let spread = moment(mean, 2).sqrt();
            let skew = moment(mean, 3) / spread.powi(3) / 2.0;
            if !(spread > super::digits::ROUNDING * mean && skew.is_finite()) {
                nodes.push((first, total));
                continue;
            }
            let radius = skew.hypot(1.0);
            for side in [-1.0, 1.0] {
                let weight = total * (1.0 - side * skew / radius) / 2.0;
                nodes.push((mean + spread * (skew + side * radius), weight));
            }
        }
        nodes.reverse();
        Self(nodes)
    }

    pub fn nodes(&self) -> &[(f64, f64)] {
        &self.0
    }

    /// E[g(T)] for a `g` that is never negative and rises with T.
    pub fn expect(&self, g: impl Fn(f64) -> f64) -> f64 {
        let mut sum = 0.0;
        for &(time, weight) in &self.0 {
            let value = g(time);
            sum += weight * value;
            if value < LAST_TERM * sum {
                break;
            }
        }
        sum
    }
}
