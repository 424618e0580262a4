//! The forward (Kolmogorov) equations of a visit's chain, for the mean users x(s) in each state
//! (section 8 of `derivation.md`). Q(s, s′) is the rate of the transition from s to s′.
//!
//! ```text
//! x(s)·(1/Δt + Σ Q(s, s′)) = x₀(s)/Δt + arrivals(s) + Σ x(s′)·Q(s′, s)   (48)
//! J_q = U(J_q, J_r),  J_r = (I + Y(J_q, J_r))·r/(r + 1/Δt + oᵢ + lᵢ)     (49)
//! ```
//!
//! Phases only go forward, so they are solved in order. Within a phase, every cycle passes through the
//! tail of the eviction order or through waiting. So one sweep over the ages gives every x(s), and the
//! flows U of requeued and Y of evicted records, as affine functions of two unknown flows: J_q into the
//! tail by requeueing, and J_r by restoring at the rate r. I is the known flow into waiting, from the
//! previous phase and from the start of the step. Nothing is subtracted, so tiny probabilities keep their
//! digits.

use nalgebra::Vector3;

use super::chain::{ByBit, CLEAR, Phase, SET};
use super::eviction::RecordRates;
use super::states::{ChainStep, PhaseValues};

/// An affine function of the two unknown flows, indexed by the constants below.
type Affine = Vector3<f64>;
/// The constant term.
const CONSTANT: usize = 0;
/// The coefficient of J_q.
const REQUEUED: usize = 1;
/// The coefficient of J_r.
const RESTORED: usize = 2;

/// Sets `after` to the mean users in each state at the end of the step, from those `before` it. Returns
/// the rate of evictions, without the repeated ones within a burst.
pub(super) fn solve(
    step: &ChainStep<'_>,
    arrival_rate: f64,
    before: &[PhaseValues],
    after: &mut [PhaseValues],
) -> f64 {
    // Newcomers flow into the first phase as if from a phase before it, at the rate 1.
    let mut newcomers = PhaseValues::zeros(step.chain);
    newcomers.original[step.arrival_bit()] = arrival_rate * (1.0 - step.process.deferral_chance);
    newcomers.waiting = arrival_rate * step.process.deferral_chance;
    let mut upstream = &newcomers;
    let mut upstream_rate = 1.0;

    let mut solver = PhaseSolver::new(step);
    let mut eviction_rate = 0.0;
    for ((phase, initial), means) in step.chain.phases.iter().zip(before).zip(after) {
        let inflow = Inflow { initial, inverse_dt: step.inverse_dt, upstream, upstream_rate };
        eviction_rate += solver.solve(phase, &inflow, means);
        upstream = means;
        upstream_rate = phase.onward_rate;
    }
    eviction_rate
}

/// The known flows into one phase: from its own users at the start of the step, and from the previous
/// phase at the end of the step.
struct Inflow<'a> {
    initial: &'a PhaseValues,
    inverse_dt: f64,
    upstream: &'a PhaseValues,
    upstream_rate: f64,
}

impl Inflow<'_> {
    /// The flow into the state that `state` selects.
    fn to(&self, state: impl Fn(&PhaseValues) -> f64) -> f64 {
        self.inverse_dt * state(self.initial) + self.upstream_rate * state(self.upstream)
    }
}

fn constant(value: f64) -> Affine {
    Affine::new(value, 0.0, 0.0)
}

/// Solves the phases of one step in turn.
struct PhaseSolver<'a> {
    step: &'a ChainStep<'a>,
    renewed_rates: Vec<RecordRates>,
    /// r in (49), the rate at which a waiting user gets a record that outlasts the burst.
    restore_rate: f64,
    /// The mean number of renewed records in the current phase, by the bin of their age.
    renewed_means: Vec<ByBit<Affine>>,
}

impl<'a> PhaseSolver<'a> {
    fn new(step: &'a ChainStep<'a>) -> Self {
        let process = step.process;
        Self {
            step,
            renewed_rates: step.renewed_record_rates(),
            restore_rate: (step.chain.restoring_call_rate + process.refill_rate)
                * (1.0 - process.repeat_chance),
            renewed_means: vec![[Affine::zeros(); 2]; step.chain.record_ages.len()],
        }
    }

    /// Sets `means` for one phase, and returns the phase's rate of evictions.
    fn solve(&mut self, phase: &Phase, inflow: &Inflow<'_>, means: &mut PhaseValues) -> f64 {
        let mut sweep = Sweep::new(self.step.end_rate(phase));

        // An original record is as old as its visit, so it ages only with the phase. No unknown flow
        // leads to it.
        let inflows = [CLEAR, SET].map(|bit| constant(inflow.to(|values| values.original[bit])));
        let original = sweep.add_record(inflows, &self.step.record_rates(phase.ages), [0.0; 2]);
        means.original = original.map(|mean| mean[CONSTANT]);

        self.sweep_renewed_records(phase, inflow, &mut sweep);

        let known_waiting_inflow = inflow.to(|values| values.waiting) + sweep.evicted[CONSTANT];
        let flows = sweep.solve_flows(known_waiting_inflow, self.restore_rate);
        for (mean, affine) in means.renewed.iter_mut().zip(&self.renewed_means) {
            *mean = affine.map(|affine| affine.dot(&flows));
        }
        let waiting_inflow = known_waiting_inflow
            + sweep.evicted[REQUEUED] * flows[REQUEUED]
            + sweep.evicted[RESTORED] * flows[RESTORED];
        means.waiting = waiting_inflow / (sweep.end_rate + self.restore_rate);
        sweep.evicted.dot(&flows)
    }

    /// Sets `renewed_means`, from the youngest bin to the oldest.
    fn sweep_renewed_records(&mut self, phase: &Phase, inflow: &Inflow<'_>, sweep: &mut Sweep) {
        // Both unknown flows enter the youngest bin.
        let mut from_younger = [Affine::zeros(); 2];
        from_younger[CLEAR][REQUEUED] = 1.0;
        from_younger[self.step.restored_bit()][RESTORED] = 1.0;
        for (bin, means) in self.renewed_means.iter_mut().enumerate() {
            let aging_rates = phase.aging_rates[bin];
            let inflows = [CLEAR, SET].map(|bit| {
                from_younger[bit] + constant(inflow.to(|values| values.renewed[bin][bit]))
            });
            *means = sweep.add_record(inflows, &self.renewed_rates[bin], aging_rates);
            from_younger = [CLEAR, SET].map(|bit| means[bit] * aging_rates[bit]);
        }
    }
}

/// The totals over the record states of one phase that have been solved so far.
struct Sweep {
    /// 1/Δt + oᵢ + lᵢ.
    end_rate: f64,
    /// Y, the flow of evicted records.
    evicted: Affine,
    /// U, the flow of requeued records.
    requeued: Affine,
    /// The mean number of records.
    records: Affine,
}

impl Sweep {
    fn new(end_rate: f64) -> Self {
        let zero = Affine::zeros();
        Self { end_rate, evicted: zero, requeued: zero, records: zero }
    }

    /// Solves (48) for the two states of a record of one age, given the flows into them from other
    /// states. Returns their means, and adds them to the totals.
    #[inline]
    fn add_record(
        &mut self,
        inflows: ByBit<Affine>,
        rates: &RecordRates,
        aging_rates: ByBit<f64>,
    ) -> ByBit<Affine> {
        let exit_rates = [CLEAR, SET]
            .map(|bit| self.end_rate + aging_rates[bit] + rates.evict[bit] + rates.requeue[bit]);
        let clear_sojourn_time = 1.0 / (exit_rates[CLEAR] + rates.set_bit);
        let set_sojourn_time = 1.0 / exit_rates[SET];
        let clear = inflows[CLEAR] * clear_sojourn_time;
        let set = (inflows[SET] + clear * rates.set_bit) * set_sojourn_time;
        self.evicted += clear * rates.evict[CLEAR] + set * rates.evict[SET];
        self.requeued += clear * rates.requeue[CLEAR] + set * rates.requeue[SET];
        self.records += clear + set;
        [clear, set]
    }

    /// Solves (49), and returns (1, J_q, J_r). `known_waiting_inflow` is I plus the constant term of Y.
    ///
    /// A coefficient of `ended`, `evicted` or `requeued` is the chance that a record of that flow next
    /// meets that fate. So the chance of not coming round again is a sum of the other coefficients.
    fn solve_flows(&self, known_waiting_inflow: f64, restore_rate: f64) -> Affine {
        let Self { end_rate, evicted, requeued, records } = *self;
        let ended = records * end_rate;

        // A waiting user is either restored, or comes to the end of the phase or of the step.
        let restore_chance = restore_rate / (end_rate + restore_rate);
        let end_waiting_chance = end_rate / (end_rate + restore_rate);

        // A requeued record is requeued any number of times, and then ends or is evicted.
        let not_requeued_again = ended[REQUEUED] + evicted[REQUEUED];
        let requeued_then_evicted = evicted[REQUEUED] / not_requeued_again;
        let requeued_never_restored =
            (ended[REQUEUED] + end_waiting_chance * evicted[REQUEUED]) / not_requeued_again;

        let not_restored_again = ended[RESTORED]
            + end_waiting_chance * evicted[RESTORED]
            + requeued[RESTORED] * requeued_never_restored;
        let first_waits = known_waiting_inflow + requeued[CONSTANT] * requeued_then_evicted;
        let restored_flow = restore_chance * first_waits / not_restored_again;
        let requeued_flow =
            (requeued[CONSTANT] + requeued[RESTORED] * restored_flow) / not_requeued_again;
        Affine::new(1.0, requeued_flow, restored_flow)
    }
}
