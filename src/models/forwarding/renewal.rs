//! The pointer chain for stays of any distribution: the Markov chain embedded just after each move.
//!
//! The states j = 0..n and the lengths L_j are those of `chain.rs`. Time is in mean stays, so calls
//! have rate p, and failures on the chain have rate f_j = (L_j + 1)·p·λv/λc. A stay with no call ends
//! in the state j in which it began. A stay with a call ends in state 0, which is faulty only if a
//! failure has come since the last call.
//!
//! ```text
//! c   = P(a stay has a call)
//! e_j = P(a stay has a call or a failure)
//! b_j = P(a stay has an event of rate p + f_j, and then one of rate p)
//!
//! The outcomes of a stay that begins healthy in state j:
//! A_j = e_j·p/(p + f_j)             its first call finds the chain healthy
//! B_j = b_j·f_j/(p + f_j)           its first call finds the chain faulty
//! C_j = 1 − e_j                     it has no call, and ends healthy
//! D_j = (e_j − b_j)·f_j/(p + f_j)   it has no call, and ends faulty
//!
//! The probabilities that a stay begins in state j, healthy (h_j) or faulty (q_j):
//! h_0     = c·(1−c)^(n−1)/(1 − (1−c)^n),   q_0 = 0                           (1)
//! h_{j+1} = h_j·C_j                  + A_0 if j = 0                          (2)
//! q_{j+1} = h_j·D_j + q_j·(1−c)      + B_0 if j = 0                          (3)
//!
//! The mean number of calls in a stay:
//! first calls in state j:    h_j·A_j healthy,   h_j·B_j + q_j·c faulty       (4)
//! later calls, in state 0:   p − c, of which (p − A_0)·λv/(λc + λv) − B_0 are faulty   (5)
//! ```
//!
//! A_0 and B_0 enter (2) and (3) by time reversal: read backward from its end, a stay with a call ends
//! healthy or faulty with just these probabilities. A share h_0 of the moves update the HLR.

use super::Forwarding;
use super::chain::{ChainStatistics, WeightedMean};

/// The probabilities of the four outcomes of a stay that begins with a healthy chain.
#[derive(Clone, Copy)]
struct StayOutcomes {
    /// A_j.
    call_finds_healthy: f64,
    /// B_j.
    call_finds_faulty: f64,
    /// C_j.
    no_call_ends_healthy: f64,
    /// D_j.
    no_call_ends_faulty: f64,
}

impl StayOutcomes {
    /// The arguments are p, f_j, e_j and b_j.
    fn new(call_rate: f64, failure_rate: f64, any_event: f64, event_then_call: f64) -> Self {
        let event_rate = call_rate + failure_rate;
        let failure_first = failure_rate / event_rate;
        Self {
            call_finds_healthy: any_event * call_rate / event_rate,
            call_finds_faulty: failure_first * event_then_call,
            no_call_ends_healthy: 1.0 - any_event,
            no_call_ends_faulty: failure_first * (any_event - event_then_call).max(0.0),
        }
    }
}

impl Forwarding {
    pub(super) fn renewal_chain(&self, paths: u32) -> ChainStatistics {
        let stay = self.stays.transform();
        let state_count = paths * self.chain_limit;
        let call_probability = stay.one_event(self.cmr);
        let hlr_updates_per_move = hlr_updates_per_move(call_probability, state_count);
        let stay_outcomes = |chain_length: f64| {
            let failure_rate = (chain_length + 1.0) * self.failures_per_call * self.cmr;
            let any_event = stay.one_event(self.cmr + failure_rate);
            let event_then_call = stay.two_events(self.cmr + failure_rate, self.cmr);
            StayOutcomes::new(self.cmr, failure_rate, any_event, event_then_call)
        };
        let state_zero = stay_outcomes(0.0);

        // Equation (5).
        let mut healthy = WeightedMean::default();
        let mut faulty = WeightedMean::default();
        let later_faulty_calls = self.later_faulty_calls(&state_zero);
        healthy.add((self.cmr - call_probability - later_faulty_calls).max(0.0), 0.0);
        faulty.add(later_faulty_calls, 0.0);

        let mut begins_healthy = hlr_updates_per_move;
        let mut begins_faulty = 0.0;
        let mut outcomes = state_zero;
        for state in 0..state_count {
            let length = f64::from(state / paths);
            // The chain grows once in every `paths` states.
            if state > 0 && state % paths == 0 {
                outcomes = stay_outcomes(length);
            }

            // Equation (4).
            let healthy_calls = begins_healthy * outcomes.call_finds_healthy;
            let faulty_calls =
                begins_healthy * outcomes.call_finds_faulty + begins_faulty * call_probability;
            healthy.add(healthy_calls, length);
            faulty.add(faulty_calls, length);

            // Equations (3) and (2).
            begins_faulty = begins_healthy * outcomes.no_call_ends_faulty
                + begins_faulty * (1.0 - call_probability);
            begins_healthy *= outcomes.no_call_ends_healthy;
            if state == 0 {
                begins_healthy += state_zero.call_finds_healthy;
                begins_faulty += state_zero.call_finds_faulty;
            } else if begins_healthy + begins_faulty < f64::MIN_POSITIVE {
                break;
            }
        }
        ChainStatistics::seen_by_calls(hlr_updates_per_move / self.cmr, &healthy, &faulty)
    }

    /// The mean number of calls after a stay's first that meet a fault. Such a call finds state 0,
    /// and meets a fault if the serving VLR has failed since the call before.
    fn later_faulty_calls(&self, state_zero: &StayOutcomes) -> f64 {
        let failure_first = self.failures_per_call / (1.0 + self.failures_per_call);
        let faulty_calls = failure_first * (self.cmr - state_zero.call_finds_healthy)
            - state_zero.call_finds_faulty;
        faulty_calls.max(0.0)
    }
}

/// Equation (1).
fn hlr_updates_per_move(call_probability: f64, state_count: u32) -> f64 {
    // The logarithm is kept finite, so that 0 times it is 0 when every stay has a call.
    let ln_no_call = (-call_probability).ln_1p().max(f64::MIN);
    call_probability * (f64::from(state_count - 1) * ln_no_call).exp()
        / -(f64::from(state_count) * ln_no_call).exp_m1()
}
