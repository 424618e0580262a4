//! Quadrature rules for expectations over a positive random variable T.
//!
//! ```text
//! E[g(T)] ≈ Σ_i w(i) · g(t(i))                                          (1)
//! ```
//!
//! **A smooth density** gets the trapezoid rule in ln T, which converges exponentially. With p the
//! density of ln T, m its mode, and h the step:
//!
//! ```text
//! t(i) = exp(m + i·h)        w(i) ∝ p(m + i·h)        for whole i       (2)
//! ```
//!
//! **Many weighted values** are split into narrow clusters, and each cluster is replaced by its
//! two-point Gauss rule, which keeps its first three moments. With W the cluster's weight, μ its
//! mean, σ its standard deviation, s half its skewness, and r = √(1 + s²):
//!
//! ```text
//! t = μ + σ·(s ± r)          w = W·(1 ∓ s/r)/2                          (3)
//! ```

use super::digits::RELATIVE_ROUNDING_ERROR;

/// The sum (1) is cut off once the remaining terms are under this fraction of it.
const TRUNCATION_TOLERANCE: f64 = 1e-15;

/// The trapezoid rule has no nodes at or below this value of ln T.
const MIN_LN_VALUE: f64 = -100.0;

/// The values in a cluster are at most this multiple of its smallest.
const MAX_CLUSTER_RATIO: f64 = 1.01;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// Pairs of a value and its weight, in descending order of value.
    nodes: Vec<(f64, f64)>,
}

impl Rule {
    /// The rule for a constant.
    pub fn point(value: f64) -> Self {
        Self { nodes: vec![(value, 1.0)] }
    }

    /// The empirical distribution of samples that are in ascending order.
    pub fn of_samples(sorted: &[f64]) -> Self {
        let ties = sorted.chunk_by(|a, b| a == b).rev();
        let nodes = ties.map(|tied| (tied[0], tied.len() as f64 / sorted.len() as f64)).collect();
        Self { nodes }
    }

    /// The trapezoid rule (2). `ln_density(d)` is ln p(`mode` + d) − ln p(`mode`), and `step` must
    /// be well under the width of p. Nodes under `cutoff` times the largest weight are left out.
    pub fn on_log_scale(
        mode: f64,
        step: f64,
        cutoff: f64,
        ln_density: impl Fn(f64) -> f64,
    ) -> Self {
        let node = |i: i32| {
            let offset = f64::from(i) * step;
            ((mode + offset).exp(), ln_density(offset).exp())
        };
        // The upper cutoff allows for integrands that grow as fast as t².
        let above_mode =
            (1..).map(node).take_while(|&(value, weight)| weight * value.max(1.0).powi(2) > cutoff);
        let from_mode_down = (0..)
            .map(|i| node(-i))
            .take_while(|&(value, weight)| weight > cutoff && value.ln() > MIN_LN_VALUE);
        let mut nodes: Vec<(f64, f64)> = above_mode.collect();
        nodes.reverse();
        let count_above_mode = nodes.len();
        nodes.extend(from_mode_down);

        // The weights of the omitted lower tail fall geometrically. Dividing the lowest node's
        // weight by 1 − ratio adds their sum to it.
        let lowest_offset = -step * (nodes.len() - count_above_mode - 1) as f64;
        let ln_ratio = ln_density(lowest_offset) - ln_density(lowest_offset + step);
        if let Some((_, lowest_weight)) = nodes.last_mut() {
            *lowest_weight /= -ln_ratio.exp_m1();
        }

        let total = total_weight(&nodes);
        for (_, weight) in &mut nodes {
            *weight /= total;
        }
        Self { nodes }
    }

    /// The rule (3) for pairs of a value and its weight, in ascending order of value. A million
    /// values then cost no more than a few thousand.
    pub fn condensed(values: &[(f64, f64)]) -> Self {
        let mut nodes = Vec::new();
        let mut remaining = values;
        while let Some(&(smallest, _)) = remaining.first() {
            let length =
                remaining.partition_point(|&(value, _)| value <= smallest * MAX_CLUSTER_RATIO);
            let (cluster, rest) = remaining.split_at(length);
            match two_point_gauss_rule(cluster) {
                Some(pair) => nodes.extend(pair),
                None => nodes.push((smallest, total_weight(cluster))),
            }
            remaining = rest;
        }
        nodes.reverse();
        Self { nodes }
    }

    /// Pairs of a value and its weight, in descending order of value.
    pub fn nodes(&self) -> &[(f64, f64)] {
        &self.nodes
    }

    /// Equation (1), for a `g` that is non-negative and increasing.
    pub fn expectation(&self, g: impl Fn(f64) -> f64) -> f64 {
        let mut sum = 0.0;
        for &(value, weight) in &self.nodes {
            let integrand = g(value);
            sum += weight * integrand;
            // The nodes descend, so this integrand bounds all the remaining ones.
            if integrand < TRUNCATION_TOLERANCE * sum {
                break;
            }
        }
        sum
    }
}

fn total_weight(nodes: &[(f64, f64)]) -> f64 {
    nodes.iter().map(|(_, weight)| weight).sum()
}

/// The two nodes of (3) in ascending order, or `None` if the values differ only by rounding.
fn two_point_gauss_rule(cluster: &[(f64, f64)]) -> Option<[(f64, f64); 2]> {
    let total = total_weight(cluster);
    let moment = |centre: f64, order: i32| -> f64 {
        cluster.iter().map(|(value, weight)| (value - centre).powi(order) * (weight / total)).sum()
    };
    let mean = moment(0.0, 1);
    let deviation = moment(mean, 2).sqrt();
    let half_skewness = moment(mean, 3) / deviation.powi(3) / 2.0;
    let has_spread = deviation > RELATIVE_ROUNDING_ERROR * mean && half_skewness.is_finite();
    if !has_spread {
        return None;
    }
    let radius = half_skewness.hypot(1.0);
    Some([-1.0, 1.0].map(|sign| {
        let value = mean + deviation * (half_skewness + sign * radius);
        let weight = total * (1.0 - sign * half_skewness / radius) / 2.0;
        (value, weight)
    }))
}
