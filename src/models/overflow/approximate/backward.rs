//! The backward (Kolmogorov) equations of a visit's chain, for the chance of failure v(s) from each
//! state (section 10 of `derivation.md`). v is taken at the start of the step, and v₁ at its end.
//! Q(s, s′) is the rate of the transition from s to s′, v_next is v(wait) in the next phase, and
//! φ′ = φ·(1 − ε) is the rate of the refills that outlast their burst.
//!
//! ```text
//! v(s)·(1/Δt + Σ Q(s, s′)) = v₁(s)/Δt + Σ Q(s, s′)·v(s′)                 (56)
//! displacement:  v(wait) = 1
//! missed call:   v(wait)·(λ + φ′ + 1/Δt + oᵢ + lᵢ)
//!                    = λ + v₁(wait)/Δt + oᵢ·v_next + φ′·v(restored)      (57)
//! vₖ = (1 − d)·v(original record, first phase) + d·v(wait, first phase)  (58)
//! ```
//!
//! The phases are solved from last to first. Within a phase, one sweep over the ages gives the chance
//! that a record is first requeued, is first evicted, or first comes to the end of the phase or of the
//! step. That leaves two unknowns, v at the tail of the eviction order and v(wait). Nothing is
//! subtracted, so tiny probabilities keep their digits.

use nalgebra::Vector4;

use super::chain::{ByBit, CLEAR, Phase, SET};
use super::eviction::RecordRates;
use super::states::{ChainStep, PhaseValues};

/// The event whose chance is wanted.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    /// The visit is without a record at some time: 1 − α.
    Displacement,
    /// A call of the visit finds no record: 1 − β.
    MissedCall,
}

/// What first happens to a record in some state, indexed by the constants below. The last three
/// chances sum to 1.
type Outcomes = Vector4<f64>;
/// The chance of `ENDED` and of a failure after that.
const FAILS_AFTER_END: usize = 0;
/// The chance of being moved to the tail of the eviction order.
const REQUEUED: usize = 1;
/// The chance of being evicted.
const EVICTED: usize = 2;
/// The chance of coming to the end of the phase or of the step.
const ENDED: usize = 3;

/// Turns the `chances` of failure from each state at the end of the step into those at its start.
/// Returns vₖ in (58), the chance for a newcomer.
pub(super) fn solve(step: &ChainStep<'_>, failure: Failure, chances: &mut [PhaseValues]) -> f64 {
    let mut solver = PhaseSolver::new(step, failure);
    let after_last_phase = PhaseValues::zeros(step.chain);
    let mut downstream = &after_last_phase;
    for (phase, phase_chances) in step.chain.phases.iter().zip(chances).rev() {
        solver.solve(phase, downstream, phase_chances);
        downstream = phase_chances;
    }
    let first_phase = downstream;
    let deferral_chance = step.process.deferral_chance;
    (1.0 - deferral_chance) * first_phase.original[step.arrival_bit()]
        + deferral_chance * first_phase.waiting
}

/// The known terms of (56) for one phase: the chances from its own states at the end of the step, and
/// from the next phase at the start of the step.
struct Ending<'a> {
    at_step_end: &'a PhaseValues,
    inverse_dt: f64,
    downstream: &'a PhaseValues,
    onward_rate: f64,
    /// 1/Δt + oᵢ + lᵢ.
    rate: f64,
}

impl Ending<'_> {
    /// The rate of coming to the end and failing after it, from the state that `state` selects.
    fn failure_rate(&self, state: impl Fn(&PhaseValues) -> f64) -> f64 {
        self.inverse_dt * state(self.at_step_end) + self.onward_rate * state(self.downstream)
    }

    /// The outcomes from the two states of a record of one age. `record` selects those states, and
    /// `older` has the outcomes from the next bin of ages.
    fn record_outcomes(
        &self,
        record: impl Fn(&PhaseValues) -> ByBit<f64>,
        rates: &RecordRates,
        aging_rates: ByBit<f64>,
        older: ByBit<Outcomes>,
    ) -> ByBit<Outcomes> {
        let outcome_rates = [CLEAR, SET].map(|bit| {
            let failure_rate = self.failure_rate(|values| record(values)[bit]);
            Outcomes::new(failure_rate, rates.requeue[bit], rates.evict[bit], self.rate)
                + older[bit] * aging_rates[bit]
        });
        let set = normalised(outcome_rates[SET]);
        let clear = normalised(outcome_rates[CLEAR] + set * rates.set_bit);
        [clear, set]
    }
}

/// Turns the rates of the outcomes into their chances.
fn normalised(rates: Outcomes) -> Outcomes {
    rates / (rates[REQUEUED] + rates[EVICTED] + rates[ENDED])
}

/// Solves the phases of one step in turn.
struct PhaseSolver<'a> {
    step: &'a ChainStep<'a>,
    failure: Failure,
    renewed_rates: Vec<RecordRates>,
    /// The outcomes from a renewed record in the current phase, by the bin of its age.
    renewed_outcomes: Vec<ByBit<Outcomes>>,
}

impl<'a> PhaseSolver<'a> {
    fn new(step: &'a ChainStep<'a>, failure: Failure) -> Self {
        Self {
            step,
            failure,
            renewed_rates: step.renewed_record_rates(),
            renewed_outcomes: vec![[Outcomes::zeros(); 2]; step.chain.record_ages.len()],
        }
    }

    /// Takes one phase's `chances` from the end of the step back to its start.
    fn solve(&mut self, phase: &Phase, downstream: &PhaseValues, chances: &mut PhaseValues) {
        let ending = Ending {
            at_step_end: chances,
            inverse_dt: self.step.inverse_dt,
            downstream,
            onward_rate: phase.onward_rate,
            rate: self.step.end_rate(phase),
        };
        let youngest = self.sweep_renewed_records(phase, &ending);
        // An original record is as old as its visit, so it ages only with the phase.
        let original = ending.record_outcomes(
            |values| values.original,
            &self.step.record_rates(phase.ages),
            [0.0; 2],
            [Outcomes::zeros(); 2],
        );

        // A record at the tail is requeued any number of times, and then is evicted or ends.
        let tail = youngest[CLEAR] / (youngest[CLEAR][EVICTED] + youngest[CLEAR][ENDED]);
        let restored = after_requeueing(youngest[self.step.restored_bit()], tail);
        let waiting_chance = self.waiting_chance(&ending, restored);

        let failure_chance = |outcomes: Outcomes| {
            let outcomes = after_requeueing(outcomes, tail);
            outcomes[FAILS_AFTER_END] + outcomes[EVICTED] * waiting_chance
        };
        chances.original = original.map(failure_chance);
        for (chance, outcomes) in chances.renewed.iter_mut().zip(&self.renewed_outcomes) {
            *chance = outcomes.map(failure_chance);
        }
        chances.waiting = waiting_chance;
    }

    /// Sets `renewed_outcomes`, from the oldest bin to the youngest, and returns those of the youngest.
    fn sweep_renewed_records(&mut self, phase: &Phase, ending: &Ending<'_>) -> ByBit<Outcomes> {
        let mut latest = [Outcomes::zeros(); 2];
        for (bin, outcomes) in self.renewed_outcomes.iter_mut().enumerate().rev() {
            latest = ending.record_outcomes(
                |values| values.renewed[bin],
                &self.renewed_rates[bin],
                phase.aging_rates[bin],
                latest,
            );
            *outcomes = latest;
        }
        latest
    }

    /// v(wait) in (57), given the final outcomes from a restored record. If that record is evicted, the
    /// user is back where they were, so that outcome drops out of both sides.
    fn waiting_chance(&self, ending: &Ending<'_>, restored: Outcomes) -> f64 {
        match self.failure {
            Failure::Displacement => 1.0,
            Failure::MissedCall => {
                let process = self.step.process;
                let call_rate = self.step.chain.call_rate;
                let refill_rate = process.refill_rate * (1.0 - process.repeat_chance);
                let failure_rate = call_rate
                    + ending.failure_rate(|values| values.waiting)
                    + refill_rate * restored[FAILS_AFTER_END];
                failure_rate / (call_rate + ending.rate + refill_rate * restored[ENDED])
            }
        }
    }
}

/// The final outcomes of a record that is followed through any requeueing, given those from the `tail`.
/// The entry `REQUEUED` of the result has no meaning.
fn after_requeueing(outcomes: Outcomes, tail: Outcomes) -> Outcomes {
    outcomes + tail * outcomes[REQUEUED]
}
