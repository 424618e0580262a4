//! The fixed-point iteration between the rate of losses and the Markov chains, for one time step
//! (section 9 of `derivation.md`).
//!
//! The rate θ at which waiting users call or leave decides the target rate of evictions Λ. An inner root
//! search finds the intensity u at which the chains evict at that rate. The Wₖᵢ users of class k who then
//! wait in phase i give a new θ, and a new rate γ of the calls that restore a record.
//!
//! ```text
//! Λ_chain = Σₖ (evictions in chain k)/mₖ                                 (50)
//! (Λ_chain(u) − Λ)/(Λ_chain(u) + Λ) = 0                                  (52)
//! θ = Σ Wₖᵢ·(lₖᵢ + γₖ) / Σ Wₖᵢ,  γ = Σ Wₖᵢ·γₖ / Σ Wₖᵢ                    (53)
//! θ̃, γ̃ = (53) with Wₖᵢ weighted by θₖ/(θₖ + (1 − P)/Tₛ)                  (54)
//! ln θ ← ln θ + η·res,  res = ln(θ of (53)/θ),  η by the secant method   (55)
//! ```
//!
//! mₖ is the multiplicity of (47), and θₖ is the θ of (53) for class k alone.

use super::super::load::Load;
use super::super::rules::Rules;
use super::chain::VisitChain;
use super::eviction::EvictionProcess;
use super::fast_tiers::FastTiers;
use super::forward;
use super::intensity::IntensityScale;
use super::states::{ChainStep, PhaseValues};
use super::step_load::StepLoad;
use super::target::EvictionTarget;
use super::waiting::Waiting;
use crate::math::roots;

/// The lowest and highest multiplier η of a secant step (55).
const SECANT_STEP_LIMITS: (f64, f64) = (0.2, 4.0);

/// The tolerance of the inner root search (52), as a share of that of the outer iteration.
const INNER_TOLERANCE_SHARE: f64 = 0.25;

/// When the outer iteration of one time step stops. `passes.rs` has the rules for steady load and for
/// the steps of a profile.
#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    /// The largest residual that counts as converged. The residuals are the differences between (53)
    /// and the current iterate, in ln θ and in γ relative to θ. This also scales the tolerance of the
    /// inner root search.
    pub tolerance: f64,
    /// After this many iterations the last iterate is used without a warning, converged or not.
    pub max_iterations: usize,
}

/// The mean users in every state of every class, as they are advanced through time.
pub(super) struct FixedPointSolver<'a> {
    chains: &'a [VisitChain],
    rules: Rules,
    scale: IntensityScale,
    /// The mean users at the start of the step, by class and phase.
    means: Vec<Vec<PhaseValues>>,
    /// The mean users at the end of the step, under the eviction process that was last tried.
    trial_means: Vec<Vec<PhaseValues>>,
    /// The current iterate of θ and γ, which also starts the next step.
    waiting: Waiting,
    /// The latest root u of (52), which starts the next search.
    intensity: f64,
}

impl<'a> FixedPointSolver<'a> {
    /// Starts from an empty area, and from the guess that waiting users are like all other users.
    pub fn new(load: &Load, chains: &'a [VisitChain], rules: Rules) -> Self {
        let means: Vec<_> = chains.iter().map(PhaseValues::zeros_for_each_phase).collect();
        let scale = IntensityScale::new(chains, rules);
        let classes = load.classes.iter().zip(chains);
        let restoring_call_rate: f64 =
            classes.map(|(class, chain)| class.share * chain.restoring_call_rate).sum();
        Self {
            chains,
            rules,
            intensity: scale.initial_guess(),
            scale,
            trial_means: means.clone(),
            means,
            waiting: Waiting {
                initial_count: 0.0,
                // The mean stay is the unit of time, so the mean rate of leaving is 1.
                exit_rate: 1.0 + restoring_call_rate,
                restoring_call_rate,
                in_congestion_exit_ratio: 1.0,
                in_congestion_call_ratio: 1.0,
            },
        }
    }

    /// Takes one time step, given each class's arrival rate, and returns the step's eviction process.
    pub fn advance(
        &mut self,
        load: &StepLoad,
        arrival_rates: &[f64],
        stopping: StoppingRule,
    ) -> EvictionProcess {
        let fast_tiers = FastTiers::of(load);
        let inner_tolerance = stopping.tolerance * INNER_TOLERANCE_SHARE;
        let mut process = EvictionProcess::default();
        let mut secant = Secant::default();
        for _ in 0..stopping.max_iterations {
            let target = EvictionTarget::new(load, self.rules, &self.waiting, &fast_tiers);
            process = self.match_target(&target, load, arrival_rates, inner_tolerance);
            let Some(measured) = self.measure_waiting(load) else { break };

            let residual = (measured.exit_rate / self.waiting.exit_rate).ln();
            let call_rate_error = measured.restoring_call_rate - self.waiting.restoring_call_rate;
            let call_residual = call_rate_error.abs() / measured.exit_rate;
            let exit_rate = secant.step(self.waiting.exit_rate.ln(), residual).exp();
            // Only θ is accelerated. γ keeps the ratio γ/θ that (53) gave.
            let restoring_call_rate = measured.restoring_call_rate / measured.exit_rate * exit_rate;
            self.waiting = Waiting { exit_rate, restoring_call_rate, ..measured };
            if residual.abs().max(call_residual) <= stopping.tolerance {
                break;
            }
        }
        std::mem::swap(&mut self.means, &mut self.trial_means);
        self.waiting.initial_count = self.means.iter().flatten().map(|means| means.waiting).sum();
        process
    }

    /// Solves (52). The root is the last intensity tried, so `trial_means` belongs to the result.
    fn match_target(
        &mut self,
        target: &EvictionTarget,
        load: &StepLoad,
        arrival_rates: &[f64],
        tolerance: f64,
    ) -> EvictionProcess {
        let guess = self.intensity;
        let range = self.scale.range();
        let mut process = EvictionProcess::default();
        let residual = |intensity: f64| {
            process = self.scale.process(intensity, load, target);
            let chain_rate = self.try_process(&process, load.inverse_dt, arrival_rates);
            if target.eviction_rate > 0.0 {
                (chain_rate - target.eviction_rate) / (chain_rate + target.eviction_rate)
            } else {
                // With a target of 0 there are no bursts, so the chains evict nothing at any intensity
                // and (52) is 0/0. The guess is accepted as the root.
                0.0
            }
        };
        self.intensity = roots::find_near(residual, guess, range, tolerance);
        process
    }

    /// Sets `trial_means` by the forward equations under `process`, and returns Λ_chain in (50).
    fn try_process(
        &mut self,
        process: &EvictionProcess,
        inverse_dt: f64,
        arrival_rates: &[f64],
    ) -> f64 {
        let rules = self.rules;
        let classes = self.chains.iter().zip(arrival_rates);
        let means = self.means.iter().zip(&mut self.trial_means);
        let mut eviction_rate = 0.0;
        for ((chain, &arrival_rate), (before, after)) in classes.zip(means) {
            let view = process.seen_by(rules.policy, chain);
            let step = ChainStep { chain, rules, process: &view.process, inverse_dt };
            eviction_rate += forward::solve(&step, arrival_rate, before, after) / view.multiplicity;
        }
        eviction_rate
    }

    /// Equations (53) and (54) for `trial_means`, or `None` if nobody waits.
    fn measure_waiting(&self, load: &StepLoad) -> Option<Waiting> {
        // The end of a congestion period cuts every wait short alike, so long waits count for less
        // within one.
        let congestion_end_rate = (1.0 - load.full_chance()) / load.congestion.slow_time;
        let mut all = WaitingSums::default();
        let mut in_congestion = WaitingSums::default();
        for (chain, means) in self.chains.iter().zip(&self.trial_means) {
            let class = WaitingSums::of_class(chain, means);
            let congestion_weight = if class.exits > 0.0 {
                class.exits / (class.exits + congestion_end_rate * class.count)
            } else {
                0.0
            };
            all.add(&class, 1.0);
            in_congestion.add(&class, congestion_weight);
        }
        (all.exits > f64::MIN_POSITIVE).then(|| Waiting {
            initial_count: self.waiting.initial_count,
            exit_rate: all.exit_rate(),
            restoring_call_rate: all.restoring_call_rate(),
            in_congestion_exit_ratio: ratio_or_one(in_congestion.exit_rate(), all.exit_rate()),
            in_congestion_call_ratio: ratio_or_one(
                in_congestion.restoring_call_rate(),
                all.restoring_call_rate(),
            ),
        })
    }
}

/// The ratio of two rates, or 1 if the ratio is zero, subnormal, infinite or NaN.
fn ratio_or_one(numerator: f64, denominator: f64) -> f64 {
    let ratio = numerator / denominator;
    if ratio.is_normal() { ratio } else { 1.0 }
}

/// The sums in (53) over some waiting users.
#[derive(Default)]
struct WaitingSums {
    count: f64,
    /// The total rate at which they call or leave.
    exits: f64,
    /// The total rate at which they get a record back by calling.
    restoring_calls: f64,
}

impl WaitingSums {
    fn of_class(chain: &VisitChain, means: &[PhaseValues]) -> Self {
        let mut sums = Self::default();
        for (phase, phase_means) in chain.phases.iter().zip(means) {
            let one_user = Self {
                count: 1.0,
                exits: phase.leave_rate + chain.restoring_call_rate,
                restoring_calls: chain.restoring_call_rate,
            };
            sums.add(&one_user, phase_means.waiting);
        }
        sums
    }

    fn add(&mut self, other: &Self, weight: f64) {
        self.count += other.count * weight;
        self.exits += other.exits * weight;
        self.restoring_calls += other.restoring_calls * weight;
    }

    fn exit_rate(&self) -> f64 {
        self.exits / self.count
    }

    fn restoring_call_rate(&self) -> f64 {
        self.restoring_calls / self.count
    }
}

/// The secant acceleration (55) of a fixed-point iteration in one variable.
#[derive(Default)]
struct Secant {
    /// The previous iterate and its residual.
    previous: Option<(f64, f64)>,
}

impl Secant {
    /// The next iterate. Without a usable secant, it is the plain `iterate + residual`.
    fn step(&mut self, iterate: f64, residual: f64) -> f64 {
        let (min_multiplier, max_multiplier) = SECANT_STEP_LIMITS;
        let multiplier = self
            .previous
            .map(|(old_iterate, old_residual)| (old_iterate - iterate) / (residual - old_residual))
            .filter(|multiplier| multiplier.is_finite())
            .map_or(1.0, |multiplier| multiplier.clamp(min_multiplier, max_multiplier));
        self.previous = Some((iterate, residual));
        iterate + multiplier * residual
    }
}
