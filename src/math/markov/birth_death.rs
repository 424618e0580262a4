//! Mean times in the states of a birth–death chain with killing, by tridiagonal elimination (the
//! Thomas algorithm).
//!
//! The states are 0 to n. Each state i < n has the birth rate λ, the death rate μ(i) with μ(0) = 0,
//! and the rate κ of leaving the chain. Given the inflow b(i) from outside, the mean times t solve:
//!
//! ```text
//! (λ + κ + μ(i)) · t(i) = b(i) + λ · t(i − 1) + μ(i + 1) · t(i + 1)      for i < n
//! ```
//!
//! Let leak(i) be the rate of deaths in state i after which the chain is left before it returns
//! to i. Starting from leak(0) = 0 and c(0) = b(0):
//!
//! ```text
//! pivot(i)    = λ + κ + leak(i)                                 (1)
//! leak(i + 1) = μ(i + 1) · (κ + leak(i)) / pivot(i)             (2)
//! c(i + 1)    = b(i + 1) + c(i) · λ / pivot(i)                  (3)
//! t(i)        = (c(i) + μ(i + 1) · t(i + 1)) / pivot(i)         (4)
//! ```
//!
//! The top state n may be linked to states outside the chain, so the caller solves its equation.
//! The caller finds t(n) from leak(n) and c(n), between steps (3) and (4).

/// The factorised equations of a birth–death chain.
#[derive(Default)]
pub(crate) struct BirthDeathSolver {
    birth_rate: f64,
    /// One row for each state below the top.
    rows: Vec<Row>,
    /// leak(n): the rate of deaths in the top state from which the chain never returns to it.
    pub top_leak_rate: f64,
}

struct Row {
    /// 1/pivot(i).
    inverse_pivot: f64,
    /// μ(i + 1).
    death_rate_above: f64,
}

impl BirthDeathSolver {
    /// Factorises the chain by (1) and (2), reusing the memory. `death_rates` are μ(1) to μ(n).
    pub fn factorise(
        &mut self,
        birth_rate: f64,
        exit_rate: f64,
        death_rates: impl Iterator<Item = f64>,
    ) {
        let mut leak = 0.0;
        self.rows.clear();
        self.rows.extend(death_rates.map(|death_rate_above| {
            let loss_rate = exit_rate + leak;
            let inverse_pivot = 1.0 / (birth_rate + loss_rate);
            leak = death_rate_above * loss_rate * inverse_pivot;
            Row { inverse_pivot, death_rate_above }
        }));
        self.birth_rate = birth_rate;
        self.top_leak_rate = leak;
    }

    /// Forward substitution (3). Replaces b(i) with c(i) for each i < n, and returns c(n), the flow
    /// that reaches the top state.
    pub fn forward_substitute(&self, flows: &mut [f64]) -> f64 {
        let mut from_below = 0.0;
        for (flow, row) in flows.iter_mut().zip(&self.rows) {
            *flow += from_below;
            from_below = *flow * (self.birth_rate * row.inverse_pivot);
        }
        from_below + flows[self.rows.len()]
    }

    /// Back substitution (4). Replaces each c(i) with t(i), given that t(n) is `top_time`.
    pub fn back_substitute(&self, flows: &mut [f64], top_time: f64) {
        flows[self.rows.len()] = top_time;
        let mut time_above = top_time;
        for (entry, row) in flows.iter_mut().zip(&self.rows).rev() {
            let time = *entry * row.inverse_pivot
                + time_above * (row.death_rate_above * row.inverse_pivot);
            *entry = time;
            time_above = time;
        }
    }
}
