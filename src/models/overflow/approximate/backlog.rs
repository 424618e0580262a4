//! The backlog of one tier at a given capacity, by bisection in a table and then Newton's method
//! (section 4 of `derivation.md`).
//!
//! The backlog w is the mean number of users whom the tier keeps waiting when it has c records, and each
//! leaves the backlog at the rate r. The tier's rate of losses ℓ, from (26), supposes that they leave it
//! faster by Δ. The users whom ℓ therefore overlooks act as extra capacity.
//!
//! ```text
//! w(c) = ℓ(c + w(c)·Δ/(r + Δ)) / r                                       (27)
//! ```

/// Within one cell of the table, Newton's method solves (27) to rounding in this many steps.
const NEWTON_STEPS: usize = 6;

/// A mean number of waiting users, as a function of the capacity near one point.
#[derive(Clone, Copy, Default)]
pub(super) struct Backlog {
    pub mean: f64,
    /// How fast the mean falls as the capacity grows.
    pub slope: f64,
}

/// The function ℓ/r of (27), interpolated exponentially between whole capacities.
pub(super) struct BacklogTable {
    /// The tier's mean users.
    pub users: f64,
    /// ℓ/r at each whole capacity from 0.
    pub values: Vec<f64>,
    /// Δ/(r + Δ), the share of the backlog that acts as extra capacity.
    pub feedback: f64,
}

impl BacklogTable {
    /// Solves (27). Below the table the tier is overloaded, and above it nobody waits.
    pub fn solve(&self, capacity: f64) -> Backlog {
        let cell_end = self.cell_end(capacity);
        let Some(cell_start) = cell_end.checked_sub(1) else {
            // In overload the backlog is just the excess.
            return Backlog { mean: self.users - capacity, slope: 1.0 };
        };
        let Some(&[at_start, at_end]) = self.values.get(cell_start..=cell_end) else {
            return Backlog::default();
        };
        let decay_rate = (at_start / at_end).ln();
        let value_at = |offset: f64| at_start * (-decay_rate * offset).exp();
        // The unknown is the offset of the argument of ℓ from the start of the cell.
        let mut offset = 0.0;
        for _ in 0..NEWTON_STEPS {
            let extra_capacity = self.feedback * value_at(offset);
            let residual = capacity + extra_capacity - cell_start as f64 - offset;
            offset += residual / (1.0 + decay_rate * extra_capacity);
        }
        let mean = value_at(offset);
        let table_slope = decay_rate * mean;
        Backlog { mean, slope: table_slope / (1.0 + self.feedback * table_slope) }
    }

    /// The first whole capacity that is greater than `capacity` plus the extra capacity of its own
    /// backlog. The solution of (27) lies in the cell that ends there.
    fn cell_end(&self, capacity: f64) -> usize {
        let mut low = 0;
        let mut high = self.values.len();
        while low < high {
            let middle = low.midpoint(high);
            if middle as f64 <= capacity + self.feedback * self.values[middle] {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
