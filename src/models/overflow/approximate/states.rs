//! The states of one class's visits, solved forward for the mean users in each and backward for the
//! chance of harm from each.
//!
//! A step of time is implicit, so it may be of any length, and an endless one gives the steady
//! state. Phases only go forward, and within one phase all cycles pass the tail of the order or the
//! wait for a record, so each phase leaves two unknowns. Nothing is subtracted, so tiny chances keep
//! their digits.

use nalgebra::{Vector3, Vector4};

use super::super::rules::Rules;
use super::hand::{CLEAR, Hand, Moves, SET};
use super::phases::{Chain, Phase};

/// A number for each state of one phase.
#[derive(Clone)]
pub(super) struct Level {
    /// A record that has stood in the order since its visit began, by its bit.
    first: [f64; 2],
    /// Any other record, by its age and its bit.
    later: Vec<[f64; 2]>,
    pub waiting: f64,
}

pub(super) fn empty(chain: &Chain) -> Vec<Level> {
    vec![empty_level(chain); chain.phases.len()]
}

/// One step of time for one class.
pub(super) struct Step<'a> {
    pub chain: &'a Chain,
    pub rules: Rules,
    pub hand: &'a Hand,
    /// One over the step's length.
    pub pace: f64,
}

/// What ends a visit's luck.
#[derive(Clone, Copy)]
pub(super) enum Harm {
    Displacement,
    MissedCall,
}

/// A mean that is linear in two unknown flows: its constant, and its part for each.
type Linear = Vector3<f64>;
const REQUEUED: usize = 1;
const RETURNED: usize = 2;

/// From a state: the harm of leaving the phase or the step, then the chances of first reaching the
/// tail of the order, the wait for a record, and the end of the phase or the step.
type Fate = Vector4<f64>;
const TO_TAIL: usize = 1;
const TO_WAIT: usize = 2;
const TO_END: usize = 3;

impl Step<'_> {
    fn moves_by_age(&self) -> Vec<Moves> {
        self.chain
            .ages
            .iter()
            .map(|&span| self.hand.moves(self.rules.policy, self.chain, span))
            .collect()
    }

    /// The rate at which anyone leaves a phase or the step.
    fn exit(&self, phase: &Phase) -> f64 {
        self.pace + phase.onward + phase.leave
    }

    /// Sets the mean users in each state at the step's end, from those `before` it and the rate of
    /// arrivals. Returns the rate of evictions, not counting the bounces.
    pub fn forward(&self, arrivals: f64, before: &[Level], after: &mut [Level]) -> f64 {
        let (moves, (arrival_bit, return_bit)) = (self.moves_by_age(), self.rules.first_bits());
        let return_rate =
            (self.rules.recall_rate(self.chain) + self.hand.refill) * (1.0 - self.hand.bounce);
        let mut entry = empty_level(self.chain);
        entry.first[arrival_bit] = arrivals * (1.0 - self.hand.deferral);
        entry.waiting = arrivals * self.hand.deferral;
        let (mut later, mut evictions) = (vec![[Linear::zeros(); 2]; moves.len()], 0.0);
        let (mut previous, mut onward): (&Level, f64) = (&entry, 1.0);
        for ((phase, old), new) in self.chain.phases.iter().zip(before).zip(after) {
            let exit = self.exit(phase);
            let inflow = |old: f64, previous: f64| {
                Linear::new(self.pace * old + onward * previous, 0.0, 0.0)
            };
            let (mut evicted, mut requeued, mut held) =
                (Linear::zeros(), Linear::zeros(), Linear::zeros());
            // Settles a record's two states, given the flows into them, and books the flows out.
            let mut settle = |flows: [Linear; 2], moves: &Moves, aging: [f64; 2]| {
                let time = |bit: usize, other: f64| {
                    1.0 / (exit + aging[bit] + moves.evict[bit] + moves.requeue[bit] + other)
                };
                let clear = flows[CLEAR] * time(CLEAR, moves.set);
                let set = (flows[SET] + clear * moves.set) * time(SET, 0.0);
                evicted += clear * moves.evict[CLEAR] + set * moves.evict[SET];
                requeued += clear * moves.requeue[CLEAR] + set * moves.requeue[SET];
                held += clear + set;
                [clear, set]
            };
            let first_moves = self.hand.moves(self.rules.policy, self.chain, phase.span);
            new.first = settle(
                [CLEAR, SET].map(|bit| inflow(old.first[bit], previous.first[bit])),
                &first_moves,
                [0.0; 2],
            )
            .map(|mean| mean[0]);
            let mut aged = [Linear::zeros(); 2];
            aged[CLEAR][REQUEUED] = 1.0;
            aged[return_bit][RETURNED] = 1.0;
            for (age, means) in later.iter_mut().enumerate() {
                let flows = [CLEAR, SET]
                    .map(|bit| aged[bit] + inflow(old.later[age][bit], previous.later[age][bit]));
                *means = settle(flows, &moves[age], phase.aging[age]);
                aged = [CLEAR, SET].map(|bit| means[bit] * phase.aging[age][bit]);
            }

            // The two unknown flows balance. A chance of not coming round again is a sum of exits.
            let (returns, gone) = (return_rate / (exit + return_rate), exit / (exit + return_rate));
            let (waits, ended) =
                (inflow(old.waiting, previous.waiting)[0] + evicted[0], held * exit);
            let off_tail = ended[REQUEUED] + evicted[REQUEUED];
            let lost_by_tail = (ended[REQUEUED] + gone * evicted[REQUEUED]) / off_tail;
            let lost =
                ended[RETURNED] + gone * evicted[RETURNED] + requeued[RETURNED] * lost_by_tail;
            let returned = returns * (waits + requeued[0] * (evicted[REQUEUED] / off_tail)) / lost;
            let flows = Linear::new(
                1.0,
                (requeued[0] + requeued[RETURNED] * returned) / off_tail,
                returned,
            );

            new.later
                .iter_mut()
                .zip(&later)
                .for_each(|(new, means)| *new = means.map(|mean| mean.dot(&flows)));
            new.waiting =
                (waits + evicted[REQUEUED] * flows[REQUEUED] + evicted[RETURNED] * returned)
                    / (exit + return_rate);
            evictions += evicted.dot(&flows);
            (previous, onward) = (new, phase.onward);
        }
        evictions
    }

    /// Turns the chances of harm from each state at the step's end into those at its start, and
    /// returns a newcomer's.
    pub fn backward(&self, harm: Harm, chances: &mut [Level]) -> f64 {
        let (moves, (arrival_bit, return_bit)) = (self.moves_by_age(), self.rules.first_bits());
        let (calls, refill) = (self.chain.call_rate, self.hand.refill * (1.0 - self.hand.bounce));
        let (mut later, nothing) = (vec![[Fate::zeros(); 2]; moves.len()], empty_level(self.chain));
        let mut next = &nothing;
        for (phase, level) in self.chain.phases.iter().zip(chances).rev() {
            let exit = self.exit(phase);
            let at_end = |own: f64, next: f64| self.pace * own + phase.onward * next;
            let fates = |ends: [f64; 2], moves: &Moves, aging: [f64; 2], older: [Fate; 2]| {
                let rates = |bit: usize| {
                    Fate::new(ends[bit], moves.requeue[bit], moves.evict[bit], exit)
                        + older[bit] * aging[bit]
                };
                let chances =
                    |rates: Fate| rates / (rates[TO_TAIL] + rates[TO_WAIT] + rates[TO_END]);
                let set = chances(rates(SET));
                [chances(rates(CLEAR) + set * moves.set), set]
            };
            let mut older = [Fate::zeros(); 2];
            for (age, own) in later.iter_mut().enumerate().rev() {
                let ends =
                    [CLEAR, SET].map(|bit| at_end(level.later[age][bit], next.later[age][bit]));
                *own = fates(ends, &moves[age], phase.aging[age], older);
                older = *own;
            }
            let first_moves = self.hand.moves(self.rules.policy, self.chain, phase.span);
            let ends = [CLEAR, SET].map(|bit| at_end(level.first[bit], next.first[bit]));
            let first = fates(ends, &first_moves, [0.0; 2], [Fate::zeros(); 2]);

            // From the tail a record comes back to it any number of times, and then does not.
            let tail = later[0][CLEAR] / (later[0][CLEAR][TO_WAIT] + later[0][CLEAR][TO_END]);
            let past_tail = |fate: Fate| fate + tail * fate[TO_TAIL];
            let returned = past_tail(later[0][return_bit]);
            level.waiting = match harm {
                Harm::Displacement => 1.0,
                Harm::MissedCall => {
                    (calls + at_end(level.waiting, next.waiting) + refill * returned[0])
                        / (calls + exit + refill * returned[TO_END])
                }
            };
            let waiting = level.waiting;
            let chance = |fate: Fate| past_tail(fate)[0] + past_tail(fate)[TO_WAIT] * waiting;
            level.first = first.map(chance);
            level.later.iter_mut().zip(&later).for_each(|(own, fates)| *own = fates.map(chance));
            next = level;
        }
        (1.0 - self.hand.deferral) * next.first[arrival_bit] + self.hand.deferral * next.waiting
    }
}

fn empty_level(chain: &Chain) -> Level {
    Level { first: [0.0; 2], later: vec![[0.0; 2]; chain.ages.len()], waiting: 0.0 }
}
