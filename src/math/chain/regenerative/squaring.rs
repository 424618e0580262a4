//! Some rows of Ω and Ψ by scaling and squaring, for a small chain whose delay spans very many events.
//!
//! Let E(t) = exp(Qt), and let J(t) be its integral from 0 to t. Then Ω and Ψ are the means of E(T) and
//! J(T) over the delay T. Neither has a negative entry, and longer times follow from shorter ones:
//!
//! ```text
//! E(s + t) = E(t)·E(s)         J(s + t) = J(s) + J(t)·E(s)       (1)
//! ```
//!
//! Time is counted in mean gaps between the events of uniformisation, whose series gives E and J up to
//! time 1. Equation (1) then gives them at 2, 4, 8 and so on. The mean over the nodes of a quadrature is
//! taken down a binary tree of time: the nodes in the later half of a stretch are moved back by that half,
//! and (1) is applied once to their sum. The quadrature's step is halved until the result stands still.

use nalgebra::DMatrix;

use super::subordinated::Subordinated;
use super::{Delay, Period};
use crate::error::Result;
use crate::math::digits::TINY;
use crate::progress::Stage;

/// Up to time 1, this many terms of the series leave out less than 1e-32.
const TERMS: usize = 30;

/// The quadrature leaves out this little of the delay's distribution.
const QUADRATURE_CUTOFF: f64 = 1e-60;

/// Two quadratures agree if they are within this share of each other, wherever they are over the second
/// share of their row's sum.
const QUADRATURE_TOLERANCE: f64 = 1e-9;
const SMALLEST_COMPARED: f64 = 1e-45;

/// A dense product does so many multiplications in the time of one sparse one, and starting it takes as
/// long as the second number of those.
const DENSE_SPEED_UP: f64 = 16.0;
const WORK_PER_PRODUCT: f64 = 100.0;

/// A product of fewer rows than this takes no less time.
const MIN_DENSE_ROWS: usize = 8;

/// The products that the powers and the doublings need, in a typical case.
const SQUARE_PRODUCTS: f64 = 100.0;

/// The products that a node of a quadrature needs, on average, and the nodes of a typical quadrature.
const PRODUCTS_PER_NODE: f64 = 20.0;
const TYPICAL_NODES: f64 = 1000.0;

/// The first rows of sums of E(t) and of J(t) over some times, with weights.
#[derive(Clone)]
struct Transient {
    at_end: DMatrix<f64>,
    integral: DMatrix<f64>,
    total_weight: f64,
}

impl Transient {
    fn zero(rows: usize, size: usize) -> Self {
        let zeros = DMatrix::zeros(rows, size);
        Self { at_end: zeros.clone(), integral: zeros, total_weight: 0.0 }
    }

    /// Adds `later`, with its times put off by the one time of `first`, which has all rows: equation (1).
    fn add_after(&mut self, first: &Self, later: &Self) {
        self.at_end.gemm(1.0, &later.at_end, &first.at_end, 1.0);
        self.integral.gemm(1.0, &later.integral, &first.at_end, 1.0);
        add_multiple(&mut self.integral, later.total_weight, &first.integral);
        self.total_weight += later.total_weight;
        for entry in self.at_end.iter_mut().filter(|entry| **entry < TINY) {
            *entry = 0.0;
        }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        are_close(&self.at_end, &other.at_end) && are_close(&self.integral, &other.integral)
    }
}

/// Adds a multiple of as many of the first rows of `term` as `sum` has.
fn add_multiple(sum: &mut DMatrix<f64>, factor: f64, term: &DMatrix<f64>) {
    sum.zip_apply(&term.rows(0, sum.nrows()), |entry, term| *entry += factor * term);
}

fn are_close(a: &DMatrix<f64>, b: &DMatrix<f64>) -> bool {
    a.row_iter().zip(b.row_iter()).all(|(a, b)| {
        let floor = SMALLEST_COMPARED * a.sum().max(1.0);
        a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= QUADRATURE_TOLERANCE * a.max(floor))
    })
}

pub(super) struct Squaring<'a> {
    chain: &'a Subordinated,
    /// How many of its first states are starts.
    starts: usize,
    /// The rate of uniformisation.
    rate: f64,
    /// U⁰, U¹, U² and so on.
    powers: Vec<DMatrix<f64>>,
    /// E and J at the times 1, 2, 4 and so on.
    doublings: Vec<Transient>,
}

/// About how many sparse multiplications take as long as squaring does.
pub(super) fn predicted_work(starts: usize, states: usize, delay: &Delay) -> f64 {
    let nodes = if delay.shape.is_discrete() {
        delay.shape.quadrature(1.0, QUADRATURE_CUTOFF).nodes().len() as f64
    } else {
        TYPICAL_NODES
    };
    work(starts, states, nodes)
}

fn work(starts: usize, states: usize, nodes: f64) -> f64 {
    let product = |rows: usize| {
        rows.max(MIN_DENSE_ROWS) as f64 * (states as f64).powi(2) / DENSE_SPEED_UP
            + WORK_PER_PRODUCT
    };
    SQUARE_PRODUCTS * product(states) + PRODUCTS_PER_NODE * nodes * product(starts)
}

impl<'a> Squaring<'a> {
    pub fn new(chain: &'a Subordinated, starts: usize, delay: &Delay) -> Self {
        let size = chain.len();
        let rate = (0..size).map(|state| chain.rate_out(state)).fold(1.0 / delay.mean, f64::max);
        let mut step = DMatrix::zeros(size, size);
        for from in 0..size {
            step[(from, from)] = 1.0 - chain.rate_out(from) / rate;
            for &(to, step_rate) in &chain.rates[from] {
                step[(from, to as usize)] += step_rate / rate;
            }
        }
        let mut powers = vec![DMatrix::identity(size, size)];
        for n in 1..TERMS {
            powers.push(&powers[n - 1] * &step);
        }
        Self { chain, starts, rate, powers, doublings: Vec::new() }
    }

    /// The period from each start, unless that takes more than `max_work`.
    pub fn periods(
        mut self,
        delay: &Delay,
        max_work: f64,
        stage: &Stage,
    ) -> Result<Option<Vec<Period>>> {
        let mut step = delay.shape.quadrature_step();
        let mut coarser: Option<Transient> = None;
        loop {
            let rule = delay.shape.quadrature(step, QUADRATURE_CUTOFF);
            stage.reach(0.0)?;
            if work(self.starts, self.chain.len(), rule.nodes().len() as f64) > max_work {
                return Ok(None);
            }
            let scale = self.rate * delay.mean;
            let nodes = rule.nodes().iter().rev().map(|&(time, weight)| (time * scale, weight));
            let Some(mean) = self.weighted_sum(nodes.collect()) else { return Ok(None) };
            if delay.shape.is_discrete() || coarser.is_some_and(|other| mean.agrees_with(&other)) {
                return Ok(Some(self.rows(&mean)));
            }
            coarser = Some(mean);
            step /= 2.0;
        }
    }

    fn rows(&self, mean: &Transient) -> Vec<Period> {
        let rows = mean.at_end.row_iter().zip(mean.integral.row_iter());
        rows.map(|(expiries, steps)| {
            self.chain.period(expiries.iter().copied(), steps.iter().map(|steps| steps / self.rate))
        })
        .collect()
    }

    /// The sum over these times, which are in ascending order, if they are all finite.
    fn weighted_sum(&mut self, mut nodes: Vec<(f64, f64)>) -> Option<Transient> {
        let longest = nodes.last().map(|node| node.0).filter(|time| time.is_finite())?;
        let levels = longest.log2().max(0.0) as usize + 1;
        while self.doublings.len() < levels {
            self.doublings.push(self.next_doubling());
        }
        Some(self.sum_below(&mut nodes, levels))
    }

    fn next_doubling(&self) -> Transient {
        let Some(half) = self.doublings.last() else {
            return self.series(self.chain.len(), &[(1.0, 1.0)]);
        };
        let mut doubled = Transient::zero(self.chain.len(), self.chain.len());
        doubled.add_after(half, half);
        // Each squaring would double the rounding error in a row's total probability, which must be 1.
        for state in 0..self.chain.len() {
            let times = doubled.integral.row(state);
            let interrupted: f64 =
                times.iter().zip(&self.chain.interruptions).map(|(time, rate)| time * rate).sum();
            let total = doubled.at_end.row(state).sum() + interrupted / self.rate;
            doubled.at_end.row_mut(state).unscale_mut(total);
            doubled.integral.row_mut(state).unscale_mut(total);
        }
        doubled
    }

    /// The sum over times that are all under 2^`level`. It uses the nodes as scratch space.
    fn sum_below(&self, nodes: &mut [(f64, f64)], level: usize) -> Transient {
        if nodes.is_empty() || level == 0 {
            return self.series(self.starts, nodes);
        }
        let half = 2f64.powi(level as i32 - 1);
        let (earlier, later) = nodes.split_at_mut(nodes.partition_point(|node| node.0 < half));
        let mut sum = self.sum_below(earlier, level - 1);
        if !later.is_empty() {
            later.iter_mut().for_each(|node| node.0 -= half);
            sum.add_after(&self.doublings[level - 1], &self.sum_below(later, level - 1));
        }
        sum
    }

    /// The sum over times up to 1, by the series of uniformisation.
    fn series(&self, rows: usize, nodes: &[(f64, f64)]) -> Transient {
        let mut sum = Transient::zero(rows, self.chain.len());
        if nodes.is_empty() {
            return sum;
        }
        let mut exactly = [0.0; TERMS];
        for &(time, weight) in nodes {
            let mut probability = weight * (-time).exp();
            for (n, total) in (1..).zip(&mut exactly) {
                *total += probability;
                probability *= time / f64::from(n);
            }
        }
        let mut more_than = 0.0;
        for (power, exactly) in self.powers.iter().zip(exactly).rev() {
            add_multiple(&mut sum.at_end, exactly, power);
            add_multiple(&mut sum.integral, more_than, power);
            more_than += exactly;
        }
        sum.total_weight = nodes.iter().map(|node| node.1).sum();
        sum
    }
}
