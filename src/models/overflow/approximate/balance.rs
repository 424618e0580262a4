//! Finding, for one step of time, the hand that does what the pressure asks.

use nalgebra::Vector3;

use super::super::load::Load;
use super::super::rules::Rules;
use super::super::{ArrivalBit, Policy};
use super::calibration::FULL_WEIGHT_INTENSITY;
use super::fast_tiers::FastTiers;
use super::hand::Hand;
use super::phases::Chain;
use super::states::{self, Level, Step};
use super::step_load::StepLoad;
use super::target::EvictionTarget;
use super::waiting::Waiting;
use crate::math::roots;

/// The least and the most of its miss that one step toward the fixed point makes up.
const BOLDNESS: (f64, f64) = (0.2, 4.0);

/// How closely a step is solved, and in how many rounds at most.
#[derive(Clone, Copy)]
pub(super) struct Care {
    pub tolerance: f64,
    pub rounds: usize,
}

/// One unit of push past the last stage makes the bursts e to this power times as frequent.
const STRETCH: f64 = 60.0;

/// The mean users in every state, as time is stepped through.
pub(super) struct Balance<'a> {
    chains: &'a [Chain],
    rules: Rules,
    levels: Vec<Vec<Level>>,
    next: Vec<Vec<Level>>,
    waiting: Waiting,
    /// How hard the hand works: see [`Balance::hand`].
    push: f64,
    /// The ages between which the hand's reach matters.
    ages: (f64, f64),
}

impl<'a> Balance<'a> {
    pub fn new(load: &Load, chains: &'a [Chain], rules: Rules) -> Self {
        let levels: Vec<Vec<Level>> = chains.iter().map(states::empty).collect();
        let spans = || {
            chains.iter().flat_map(|chain| {
                chain.phases.iter().map(|phase| phase.span).chain(chain.ages.iter().copied())
            })
        };
        let recall: f64 = load
            .classes
            .iter()
            .zip(chains)
            .map(|(class, chain)| class.share * rules.recall_rate(chain))
            .sum();
        Self {
            chains,
            rules,
            next: levels.clone(),
            levels,
            waiting: Waiting {
                initial_count: 0.0,
                exit_rate: 1.0 + recall,
                recall_rate: recall,
                recent_exit_ratio: 1.0,
                recent_recall_ratio: 1.0,
            },
            push: Self::stages(rules.policy) / 2.0,
            ages: (
                spans().map(|span| span.to).fold(f64::MAX, f64::min),
                spans().map(|span| span.to).fold(0.0, f64::max),
            ),
        }
    }

    fn stages(policy: Policy) -> f64 {
        match policy {
            Policy::Random | Policy::Reject => 0.0,
            Policy::SecondChance => 2.0,
            _ => 1.0,
        }
    }

    /// Evictions grow with the push. From 0 to 1 the bursts reach ever younger records, from 1 to 2
    /// second chance laps ever younger ones, and after a policy's last stage the bursts come faster.
    fn hand(&self, pressure: &EvictionTarget, demand: &StepLoad, push: f64) -> Hand {
        let ((youngest, oldest), stages) = (self.ages, Self::stages(self.rules.policy));
        let age = |part: f64| {
            youngest * ((1.0 - part.clamp(0.0, 1.0)) * (oldest / youngest).ln_1p()).exp_m1()
        };
        let (reach, depth, beyond) = match stages > 0.0 {
            true => (age(push), pressure.burst.depth(), (push - stages).max(0.0)),
            false => (0.0, 1.0, push),
        };
        Hand {
            rate: if pressure.eviction_rate > 0.0 {
                pressure.eviction_rate / (depth * pressure.holders) * (STRETCH * beyond).exp()
            } else {
                0.0
            },
            reach,
            lap: if push > 1.0 { age(push - 1.0) } else { 2.0 * oldest },
            lap_time: demand.congestion.time,
            deferral: pressure.losses.deferral_chance,
            refill: pressure.losses.refill_rate,
            bounce: pressure.repeat_chance,
            burst: pressure.burst,
            users: demand.users,
            capacity: demand.capacity,
            evictions: pressure.eviction_rate,
            rush: pressure.eviction_rate / demand.excess.reaching.max(f64::MIN_POSITIVE),
            spread: match (self.rules.policy, self.rules.arrival_bit) {
                (Policy::SecondChance, ArrivalBit::Clear) => 0.0,
                _ => (push / FULL_WEIGHT_INTENSITY).min(1.0),
            },
        }
    }

    /// Tries a hand, and returns its rate of evictions.
    fn play(&mut self, hand: &Hand, pace: f64, arrivals: &[f64]) -> f64 {
        let classes = self.chains.iter().zip(arrivals).zip(self.levels.iter().zip(&mut self.next));
        let rules = self.rules;
        classes
            .map(|((chain, &arrivals), (before, after))| {
                let view = hand.seen_by(rules.policy, chain);
                let step = Step { chain, rules, hand: &view.hand, pace };
                step.forward(arrivals, before, after) / view.repeats
            })
            .sum()
    }

    /// The users without a record after the hand last tried, if there are any.
    fn waiting_after(&self, demand: &StepLoad) -> Option<Waiting> {
        // An episode cuts every wait short alike, so the long ones count for less in it.
        let ending = (1.0 - demand.excess.reaching) / demand.congestion.slow_time;
        let (mut all, mut fresh) = (Vector3::zeros(), Vector3::zeros());
        for (chain, levels) in self.chains.iter().zip(&self.next) {
            let recall = self.rules.recall_rate(chain);
            let mut own = Vector3::zeros();
            for (phase, level) in chain.phases.iter().zip(levels) {
                own += level.waiting * Vector3::new(1.0, phase.leave + recall, recall);
            }
            all += own;
            fresh += own * if own[1] > 0.0 { own[1] / (own[1] + ending * own[0]) } else { 0.0 };
        }
        let ratio = |rate: usize| {
            Some(fresh[rate] / fresh[0] / (all[rate] / all[0]))
                .filter(|ratio: &f64| ratio.is_normal())
                .unwrap_or(1.0)
        };
        (all[1] > f64::MIN_POSITIVE).then(|| Waiting {
            initial_count: all[0],
            exit_rate: all[1] / all[0],
            recall_rate: all[2] / all[0],
            recent_exit_ratio: ratio(1),
            recent_recall_ratio: ratio(2),
        })
    }

    /// Takes one step, given each class's rate of arrivals, and returns its hand.
    ///
    /// Whom the hand evicts decides how soon they stop waiting, and that decides the pressure, so
    /// the two are found by turns.
    pub fn step(&mut self, demand: &StepLoad, arrivals: &[f64], care: Care) -> Hand {
        let stages = Self::stages(self.rules.policy);
        let range = (if stages > 0.0 { 0.0 } else { -1.0 }, stages + 1.0);
        let (mut hand, mut last) = (Hand::default(), None::<(f64, f64)>);
        let fast = FastTiers::of(demand);
        for _ in 0..care.rounds {
            let pressure = EvictionTarget::new(demand, self.rules, &self.waiting, &fast);
            let start = self.push;
            let mut surplus = |push: f64| {
                hand = self.hand(&pressure, demand, push);
                let evictions = self.play(&hand, demand.inverse_dt, arrivals);
                if pressure.eviction_rate > 0.0 {
                    (evictions - pressure.eviction_rate) / (evictions + pressure.eviction_rate)
                } else {
                    0.0
                }
            };
            self.push = roots::find_near(&mut surplus, start, range, care.tolerance / 4.0);
            let Some(found) = self.waiting_after(demand) else { break };
            let (guess, miss) =
                (self.waiting.exit_rate.ln(), (found.exit_rate / self.waiting.exit_rate).ln());
            let is_settled = miss
                .abs()
                .max((found.recall_rate - self.waiting.recall_rate).abs() / found.exit_rate)
                <= care.tolerance;
            // A secant step toward the fixed point, neither too timid nor too bold.
            let slope = last
                .replace((guess, miss))
                .map(|(before, missed)| (before - guess) / (miss - missed));
            let exit = (guess
                + slope
                    .filter(|slope| slope.is_finite())
                    .map_or(1.0, |slope| slope.clamp(BOLDNESS.0, BOLDNESS.1))
                    * miss)
                .exp();
            self.waiting = Waiting {
                exit_rate: exit,
                recall_rate: found.recall_rate / found.exit_rate * exit,
                initial_count: self.waiting.initial_count,
                ..found
            };
            if is_settled {
                break;
            }
        }
        self.waiting.initial_count = self.next.iter().flatten().map(|level| level.waiting).sum();
        std::mem::swap(&mut self.levels, &mut self.next);
        hand
    }
}
