//! Rows of Ω and Ψ by scaling and squaring, for a small chain whose delay spans very many events.
//!
//! Let E(t) = exp(Qt), and let J(t) be its integral from 0 to t. Then Ω and Ψ are the means of E(T)
//! and J(T) over the delay T. Neither matrix has a negative entry, and their values at longer times
//! follow from those at shorter ones:
//!
//! ```text
//! E(s + t) = E(t)·E(s)             J(s + t) = J(s) + J(t)·E(s)          (1)
//! ```
//!
//! Time is measured in units of 1/q, where q is the uniformisation rate. With U = I + Q/q, and N a
//! Poisson count of mean t, the uniformisation series gives E and J up to time 1:
//!
//! ```text
//! E(t) = Σ_n P(N = n) · Uⁿ         J(t) = Σ_n P(N > n) · Uⁿ             (2)
//! ```
//!
//! Equation (1) then gives them at the times 2, 4, 8 and so on.
//!
//! The mean over T is a weighted sum over quadrature nodes, taken by recursive bisection of the
//! time axis. The nodes in the later half of an interval are shifted back by the length s of that
//! half and summed, and (1) is applied once to their sum. The quadrature step is halved until two
//! successive results agree.

use nalgebra::DMatrix;

use super::subordinated::SubordinatedChain;
use super::{Delay, Period};
use crate::error::Result;
use crate::math::digits::TINY;
use crate::math::quadrature::Rule;
use crate::progress::Stage;

/// Up to time 1, this many terms of (2) leave an error under 1e-32.
const SERIES_TERMS: usize = 30;

/// The quadrature omits the tails of the delay's distribution beyond this weight.
const QUADRATURE_CUTOFF: f64 = 1e-60;

/// The relative difference within which the results of two quadratures agree.
const QUADRATURE_TOLERANCE: f64 = 1e-9;

/// In that comparison, an entry counts as at least this fraction of its row's sum, or of 1 if the
/// sum is less.
const COMPARISON_FLOOR: f64 = 1e-45;

/// The multiplications that a dense matrix product does in the time of one sparse multiplication.
const DENSE_SPEED_UP: f64 = 16.0;

/// The overhead of starting a dense product, in sparse multiplications.
const WORK_PER_PRODUCT: f64 = 100.0;

/// A product with fewer rows than this takes as long as one with this many.
const MIN_DENSE_ROWS: usize = 8;

/// The typical number of products of square matrices, for the powers of U and the doublings.
const TYPICAL_SQUARE_PRODUCTS: f64 = 100.0;

/// The average number of products for each quadrature node.
const PRODUCTS_PER_NODE: f64 = 20.0;

const TYPICAL_NODE_COUNT: f64 = 1000.0;

/// A quadrature node. Its time is in units of 1/q.
struct Node {
    time: f64,
    weight: f64,
}

/// The first rows of the weighted sums of E(t) and J(t) over some nodes.
struct TransientSum {
    /// Σ weight · E(time).
    exponential: DMatrix<f64>,
    /// Σ weight · J(time).
    integral: DMatrix<f64>,
    total_weight: f64,
}

impl TransientSum {
    fn zero(rows: usize, columns: usize) -> Self {
        let zeros = DMatrix::zeros(rows, columns);
        Self { exponential: zeros.clone(), integral: zeros, total_weight: 0.0 }
    }

    /// Adds `sum` with each of its times t increased to s + t, by equation (1). `shift` holds all
    /// the rows of E(s) and J(s).
    fn add_shifted(&mut self, sum: &Self, shift: &Self) {
        // a.gemm(1, b, c, 1) is a += b·c.
        self.exponential.gemm(1.0, &sum.exponential, &shift.exponential, 1.0);
        self.integral.gemm(1.0, &sum.integral, &shift.exponential, 1.0);
        add_multiple(&mut self.integral, sum.total_weight, &shift.integral);
        self.total_weight += sum.total_weight;
        for entry in self.exponential.iter_mut().filter(|entry| **entry < TINY) {
            *entry = 0.0;
        }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        are_close(&self.exponential, &other.exponential)
            && are_close(&self.integral, &other.integral)
    }
}

/// `sum` += `factor` · `term`, ignoring the rows of `term` beyond those that `sum` has.
fn add_multiple(sum: &mut DMatrix<f64>, factor: f64, term: &DMatrix<f64>) {
    sum.zip_apply(&term.rows(0, sum.nrows()), |entry, term| *entry += factor * term);
}

fn are_close(a: &DMatrix<f64>, b: &DMatrix<f64>) -> bool {
    a.row_iter().zip(b.row_iter()).all(|(a_row, b_row)| {
        let floor = COMPARISON_FLOOR * a_row.sum().max(1.0);
        let mut entries = a_row.iter().zip(&b_row);
        entries.all(|(a, b)| (a - b).abs() <= QUADRATURE_TOLERANCE * a.max(floor))
    })
}

/// The approximate cost of a squaring, as the number of sparse multiplications that take as long.
pub(super) fn predicted_work(start_count: usize, state_count: usize, delay: &Delay) -> f64 {
    let node_count = if delay.shape.is_discrete() {
        delay.shape.quadrature(1.0, QUADRATURE_CUTOFF).nodes().len() as f64
    } else {
        TYPICAL_NODE_COUNT
    };
    quadrature_work(start_count, state_count, node_count)
}

fn quadrature_work(start_count: usize, state_count: usize, node_count: f64) -> f64 {
    TYPICAL_SQUARE_PRODUCTS * product_work(state_count, state_count)
        + PRODUCTS_PER_NODE * node_count * product_work(start_count, state_count)
}

/// The cost of multiplying a matrix of `rows` rows by a square one.
fn product_work(rows: usize, state_count: usize) -> f64 {
    let multiplications = rows.max(MIN_DENSE_ROWS) as f64 * (state_count as f64).powi(2);
    multiplications / DENSE_SPEED_UP + WORK_PER_PRODUCT
}

/// U = I + Q/`rate`.
fn uniformised_matrix(chain: &SubordinatedChain, rate: f64) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(chain.len(), chain.len());
    for from in 0..chain.len() {
        matrix[(from, from)] = 1.0 - chain.rate_out(from) / rate;
        for &(to, transition_rate) in &chain.rates[from] {
            matrix[(from, to as usize)] += transition_rate / rate;
        }
    }
    matrix
}

pub(super) struct Squaring<'a> {
    chain: &'a SubordinatedChain,
    /// The periods are wanted from this many of the chain's first states.
    start_count: usize,
    /// The uniformisation rate q.
    rate: f64,
    /// Entry n is Uⁿ.
    powers: Vec<DMatrix<f64>>,
    /// Entry k holds all the rows of E and J at time 2^k. Entries are added as they are needed.
    doublings: Vec<TransientSum>,
}

impl<'a> Squaring<'a> {
    pub fn new(chain: &'a SubordinatedChain, start_count: usize, delay: &Delay) -> Self {
        let rates_out = (0..chain.len()).map(|state| chain.rate_out(state));
        let rate = rates_out.fold(1.0 / delay.mean, f64::max);
        let uniformised = uniformised_matrix(chain, rate);
        let mut powers = vec![DMatrix::identity(chain.len(), chain.len())];
        for n in 1..SERIES_TERMS {
            powers.push(&powers[n - 1] * &uniformised);
        }
        Self { chain, start_count, rate, powers, doublings: Vec::new() }
    }

    /// The period from each start, or `None` if a quadrature would take more than `max_work` or has
    /// an infinite time.
    pub fn periods(
        mut self,
        delay: &Delay,
        max_work: f64,
        stage: &Stage,
    ) -> Result<Option<Vec<Period>>> {
        let mut step = delay.shape.quadrature_step();
        let mut previous_mean: Option<TransientSum> = None;
        loop {
            let rule = delay.shape.quadrature(step, QUADRATURE_CUTOFF);
            // This reports no progress, and only checks for cancellation.
            stage.reach(0.0)?;
            let node_count = rule.nodes().len() as f64;
            if quadrature_work(self.start_count, self.chain.len(), node_count) > max_work {
                return Ok(None);
            }
            let Some(mean) = self.mean_over(&rule, delay.mean) else { return Ok(None) };
            // The quadrature of a discrete distribution is exact.
            let is_accurate = delay.shape.is_discrete()
                || previous_mean.is_some_and(|previous| mean.agrees_with(&previous));
            if is_accurate {
                return Ok(Some(self.to_periods(&mean)));
            }
            previous_mean = Some(mean);
            step /= 2.0;
        }
    }

    /// Converts each row of the means of E and J to a period, in the chain's own unit of time.
    fn to_periods(&self, mean: &TransientSum) -> Vec<Period> {
        let rows = mean.exponential.row_iter().zip(mean.integral.row_iter());
        rows.map(|(expiry_probabilities, scaled_times)| {
            let mean_times = scaled_times.iter().map(|scaled_time| scaled_time / self.rate);
            self.chain.period(expiry_probabilities.iter().copied(), mean_times)
        })
        .collect()
    }

    /// The means of E and J under a rule whose times are in mean delays, or `None` if a time is
    /// infinite.
    fn mean_over(&mut self, rule: &Rule, mean_delay: f64) -> Option<TransientSum> {
        let scale = self.rate * mean_delay;
        let ascending = rule.nodes().iter().rev();
        let mut nodes: Vec<Node> =
            ascending.map(|&(time, weight)| Node { time: time * scale, weight }).collect();
        let longest = nodes.last().map(|node| node.time).filter(|time| time.is_finite())?;
        let levels = longest.log2().max(0.0) as usize + 1;
        while self.doublings.len() < levels {
            self.doublings.push(self.next_doubling());
        }
        Some(self.sum_by_bisection(&mut nodes, levels))
    }

    /// E and J at the first power of two that `doublings` lacks.
    fn next_doubling(&self) -> TransientSum {
        let state_count = self.chain.len();
        let Some(half) = self.doublings.last() else {
            return self.sum_by_series(&[Node { time: 1.0, weight: 1.0 }], state_count);
        };
        let mut doubled = TransientSum::zero(state_count, state_count);
        doubled.add_shifted(half, half);
        self.normalise_rows(&mut doubled);
        doubled
    }

    /// Scales each row so that the probabilities of being in some state and of having been
    /// interrupted sum to 1. Otherwise each squaring would double the rounding error in that sum.
    fn normalise_rows(&self, transient: &mut TransientSum) {
        for state in 0..self.chain.len() {
            let scaled_times = transient.integral.row(state);
            let times_and_rates = scaled_times.iter().zip(&self.chain.interruption_rates);
            let interrupted =
                times_and_rates.map(|(time, rate)| time * rate).sum::<f64>() / self.rate;
            let total = transient.exponential.row(state).sum() + interrupted;
            transient.exponential.row_mut(state).unscale_mut(total);
            transient.integral.row_mut(state).unscale_mut(total);
        }
    }

    /// The sum over nodes whose times are ascending and under 2^`level`. It overwrites the times.
    fn sum_by_bisection(&self, nodes: &mut [Node], level: usize) -> TransientSum {
        if nodes.is_empty() || level == 0 {
            return self.sum_by_series(nodes, self.start_count);
        }
        let half = 2f64.powi(level as i32 - 1);
        let (earlier, later) = nodes.split_at_mut(nodes.partition_point(|node| node.time < half));
        let mut sum = self.sum_by_bisection(earlier, level - 1);
        if !later.is_empty() {
            for node in later.iter_mut() {
                node.time -= half;
            }
            let later_sum = self.sum_by_bisection(later, level - 1);
            sum.add_shifted(&later_sum, &self.doublings[level - 1]);
        }
        sum
    }

    /// The first `rows` rows of the sum over nodes whose times are at most 1, by equation (2).
    fn sum_by_series(&self, nodes: &[Node], rows: usize) -> TransientSum {
        let mut sum = TransientSum::zero(rows, self.chain.len());
        if nodes.is_empty() {
            return sum;
        }
        // The terms are added from the last, so that P(N > n) is a running sum.
        let mut more_than_n = 0.0;
        for (power, exactly_n) in self.powers.iter().zip(poisson_mixture(nodes)).rev() {
            add_multiple(&mut sum.exponential, exactly_n, power);
            add_multiple(&mut sum.integral, more_than_n, power);
            more_than_n += exactly_n;
        }
        sum.total_weight = nodes.iter().map(|node| node.weight).sum();
        sum
    }
}

/// For each n, the weighted sum over the nodes of P(N = n), where N has the node's time as its
/// mean.
fn poisson_mixture(nodes: &[Node]) -> [f64; SERIES_TERMS] {
    let mut mixture = [0.0; SERIES_TERMS];
    for node in nodes {
        let mut term = node.weight * (-node.time).exp();
        for (n, total) in mixture.iter_mut().enumerate() {
            *total += term;
            term *= node.time / (n + 1) as f64;
        }
    }
    mixture
}
