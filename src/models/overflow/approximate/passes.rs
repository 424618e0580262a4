//! The forward and backward passes through the period (section 10 of `derivation.md`).
//!
//! The forward pass finds the eviction process of each time step. The backward pass then finds vₖ, the
//! chance of failure for a newcomer of class k in each step. Each pass runs through a warm-up first, so
//! that its solution is periodic. For each part of the period,
//!
//! ```text
//! 1−α or 1−β = Σ Δt·aₖ·vₖ / Σ Δt·aₖ                                      (58)
//! ```

use super::super::Overflow;
use super::super::rules::Rules;
use super::backward::{self, Failure};
use super::chain::VisitChain;
use super::eviction::EvictionProcess;
use super::fixed_point::{FixedPointSolver, StoppingRule};
use super::states::{ChainStep, PhaseValues};
use super::timeline::{TimeStep, Timeline};

/// Steady load has a tight tolerance, so that the result is smooth enough in the parameters for a root
/// search. This rule also serves the steady state from which a profile's warm-up starts.
const STEADY_STOPPING: StoppingRule = StoppingRule { tolerance: 1e-10, max_iterations: 60 };

/// A step of a profile has a loose tolerance, since the next step corrects its error.
const TRANSIENT_STOPPING: StoppingRule = StoppingRule { tolerance: 0.02, max_iterations: 5 };

/// The length of a warm-up, as a multiple of `Load::relaxation_time`.
const WARM_UP_RELAXATION_TIMES: f64 = 8.0;

const MAX_WARM_UP_STEPS: usize = 6000;

/// The chances of failure for the visits that start in each part of the period. They are NaN for a
/// part in which no visit starts.
pub(super) struct FailureChances {
    /// 1 − α, the chance that a visit is without a record at some time.
    pub displaced: Vec<f64>,
    /// 1 − β, the chance that a visit has a missed call, which is one that finds no record.
    pub affected: Vec<f64>,
}

impl FailureChances {
    /// The chances for the load and capacity of `model` under `rules`, with no safety margin.
    pub fn of(model: &Overflow, rules: Rules, parts: usize) -> Self {
        let classes = &model.load.classes;
        let chains = classes.iter().map(|class| VisitChain::new(class, classes, rules.policy));
        let passes = Passes { model, rules, parts, chains: chains.collect() };
        let steps = passes.forward();
        Self {
            displaced: passes.backward(Failure::Displacement, &steps),
            affected: passes.backward(Failure::MissedCall, &steps),
        }
    }
}

struct SolvedStep {
    step: TimeStep,
    process: EvictionProcess,
}

/// The sums in (58) for one part of the period.
#[derive(Clone, Copy, Default)]
struct VisitSums {
    visits: f64,
    failures: f64,
}

struct Passes<'a> {
    model: &'a Overflow,
    rules: Rules,
    parts: usize,
    /// The chain of each class.
    chains: Vec<VisitChain>,
}

impl Passes<'_> {
    /// The steps of one period with their eviction processes. Steady load has a single step.
    fn forward(&self) -> Vec<SolvedStep> {
        let load = &self.model.load;
        let timeline = Timeline::new(self.model, self.rules);
        let mut solver = FixedPointSolver::new(load, &self.chains, self.rules);
        let mean_arrival_rates: Vec<f64> =
            load.classes.iter().map(|class| self.model.users * class.arrival_rate()).collect();

        // With a profile, the steady state of the mean load is where the warm-up starts.
        let steady_step = timeline.steady_step();
        let process = solver.advance(&steady_step.load, &mean_arrival_rates, STEADY_STOPPING);
        let Some((period, population)) = self.model.population() else {
            return vec![SolvedStep { step: steady_step, process }];
        };

        let mut advance = |step: &TimeStep| {
            let classes = load.classes.iter().zip(&mean_arrival_rates);
            let arrival_rates: Vec<f64> =
                classes.map(|(class, mean_rate)| mean_rate * class.profile[step.slice]).collect();
            solver.advance(&step.load, &arrival_rates, TRANSIENT_STOPPING)
        };
        // The warm-up is the steps that lead up to the start of a period.
        let steps = timeline.steps(period, &population, self.parts);
        let warm_up_count = self.warm_up_count(steps.iter().rev().cycle());
        let warm_up_start = steps.len() - warm_up_count % steps.len();
        for step in steps.iter().cycle().skip(warm_up_start).take(warm_up_count) {
            advance(step);
        }
        steps.into_iter().map(|step| SolvedStep { process: advance(&step), step }).collect()
    }

    /// Equation (58) for each part of the period.
    fn backward(&self, failure: Failure, steps: &[SolvedStep]) -> Vec<f64> {
        let rules = self.rules;
        let mean_process = EvictionProcess::average(
            steps.iter().map(|solved| (solved.step.length, solved.process)),
        );
        // The warm-up is the steps that follow the end of the period.
        let warm_up_count = self.warm_up_count(steps.iter().map(|solved| &solved.step).cycle());
        let mut sums_by_part = vec![VisitSums::default(); self.parts];
        for (class, chain) in self.model.load.classes.iter().zip(&self.chains) {
            // After the warm-up, the mean process is taken to go on for ever.
            let mut chances = PhaseValues::zeros_for_each_phase(chain);
            let steady_step = ChainStep { chain, rules, process: &mean_process, inverse_dt: 0.0 };
            backward::solve(&steady_step, failure, &mut chances);

            for index in (0..steps.len() + warm_up_count).rev() {
                let SolvedStep { step, process } = &steps[index % steps.len()];
                let process = &process.seen_by(rules.policy, chain).process;
                let chain_step =
                    ChainStep { chain, rules, process, inverse_dt: step.load.inverse_dt };
                let newcomer_chance = backward::solve(&chain_step, failure, &mut chances);
                if index < steps.len() {
                    let visits = step.length * class.arrival_rate() * class.profile[step.slice];
                    let sums = &mut sums_by_part[step.part];
                    sums.visits += visits;
                    sums.failures += visits * newcomer_chance;
                }
            }
        }
        sums_by_part.into_iter().map(|sums| sums.failures / sums.visits).collect()
    }

    /// How many of these steps it takes for a pass to forget its initial state, up to `MAX_WARM_UP_STEPS`.
    fn warm_up_count<'s>(&self, steps: impl Iterator<Item = &'s TimeStep>) -> usize {
        let load = &self.model.load;
        if load.period.is_none() {
            return 0;
        }
        let duration = WARM_UP_RELAXATION_TIMES * load.relaxation_time();
        let mut steps = steps.take(MAX_WARM_UP_STEPS);
        let mut elapsed = 0.0;
        let mut count = 0;
        while elapsed < duration
            && let Some(step) = steps.next()
        {
            elapsed += step.length;
            count += 1;
        }
        count
    }
}
