//! The verdict on one metric at one point.

use std::sync::Arc;

use crate::math::digits::TINY;
use crate::models::Case;
use crate::sim::Estimate;
use crate::spec::Name;
use crate::spec::{Input, Method, Settings, choice};
use crate::study::Row;

/// One metric at one point, by every method.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(crate) parameters: Arc<Settings>,
    pub(crate) metric: Name,
    pub(crate) published: Option<f64>,
    pub(crate) exact: Option<f64>,
    pub(crate) approximate: Option<f64>,
    pub(crate) simulated: Option<Estimate>,
    pub(crate) approximation: Option<Approximation>,
    pub(crate) verdict: Verdict,
    /// How near the best method comes to failing, which it does at about 1.
    pub(crate) strain: f64,
    pub(crate) is_strict: bool,
}

/// How `approximate` fares. It is judged by the chance of harm, since that is what it promises.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Approximation {
    /// Its chance over the exact or the simulated one, unless that is 0.
    pub ratio: Option<f64>,
    /// The most that the ratio, or its inverse, is stated to be.
    pub factor: f64,
    pub verdict: Verdict,
}

choice! {
    /// What a finding shows.
    Verdict, "verdict" {
        /// The simulation does not measure the metric.
        NotSimulated = "not simulated",
        /// No analytic method with a stated error gives it.
        OnlySimulated = "simulated only",
        /// The methods lie within the simulation's interval.
        Agrees = "agrees",
        /// `approximate` is within its stated factor, and there is no exact value.
        ApproximateWithin = "approximate is within its error",
        /// The paper's equation differs from the truth. That fails only a strict check.
        PublishedGap = "published differs",
        /// The simulation ended before it was precise enough.
        TooImprecise = "too imprecise to tell",
        /// `approximate` is outside its stated factor.
        ApproximateOff = "approximate is outside its error",
        /// `exact` lies outside the simulation's interval.
        ExactDisagrees = "exact disagrees",
    }
}

impl Verdict {
    /// They are listed from the best to the worst.
    pub(crate) fn badness(self) -> usize {
        self as usize
    }

    pub(crate) fn fails(self, strict: bool) -> bool {
        self.badness() >= if strict { Self::PublishedGap } else { Self::TooImprecise }.badness()
    }
}

/// A complement that is worked out from a chance near 1 is only this exact.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

impl Approximation {
    fn of(case: &dyn Case, metric: &str, value: f64, truth: Estimate) -> Option<Self> {
        let (harm, factor) =
            (|value: f64| case.chance_of_harm(metric, value), case.approximation_factor());
        let (own, true_harm, ends) =
            (harm(value)?, harm(truth.value)?, [harm(truth.low)?, harm(truth.high)?]);
        let slack = if own == value { f64::MIN_POSITIVE } else { ROUNDING };
        let allowed = ends[0].min(ends[1]) / factor - slack..=ends[0].max(ends[1]) * factor + slack;
        let verdict = if allowed.contains(&own) {
            Verdict::ApproximateWithin
        } else {
            Verdict::ApproximateOff
        };
        let ratio = (true_harm > slack).then(|| own / true_harm);
        Some(Self { ratio, factor, verdict })
    }
}

impl Finding {
    /// Judges one metric on a point's rows, which are in order of trust with the simulation last.
    pub(super) fn of(
        case: &dyn Case,
        metric: Name,
        rows: &[Row],
        is_precise: bool,
    ) -> Option<Self> {
        let row = |method: Method| rows.iter().find(|row| row.method == method);
        let [exact, approximate, published] =
            Method::BEST_FIRST.map(|method| row(method)?.metric(&metric));
        let (best, simulated) =
            (exact.or(approximate).or(published), rows.last()?.estimate(&metric));
        if best.is_none() && simulated.is_none() {
            return None;
        }
        let is_off = |value: Option<f64>| {
            simulated.zip(value).is_some_and(|(estimate, value)| !estimate.contains(value))
        };
        let parts_from_exact = row(Method::Published)
            .zip(row(Method::Exact))
            .is_some_and(|(published, exact)| published.parts_from(exact, &metric));
        let truth = exact
            .filter(|_| !is_off(exact))
            .map(Estimate::certain)
            .or(simulated.filter(|_| is_precise));
        let approximation = approximate
            .zip(truth)
            .and_then(|(value, truth)| Approximation::of(case, &metric, value, truth));
        let verdict = match (best, simulated) {
            _ if is_precise && is_off(exact) => Verdict::ExactDisagrees,
            _ if approximation.is_some_and(|own| own.verdict.fails(false)) => {
                Verdict::ApproximateOff
            }
            _ if !is_precise => Verdict::TooImprecise,
            _ if parts_from_exact || is_off(published) => Verdict::PublishedGap,
            (Some(_), Some(_)) if exact.is_none() && approximation.is_some() => {
                Verdict::ApproximateWithin
            }
            (Some(_), Some(_)) if exact.or(published).is_none() => Verdict::OnlySimulated,
            (Some(_), Some(_)) => Verdict::Agrees,
            (Some(_), None) => Verdict::NotSimulated,
            (None, _) => Verdict::OnlySimulated,
        };
        let strain = match approximation.filter(|_| exact.is_none()) {
            Some(Approximation { ratio, factor, .. }) => {
                ratio.map_or(0.0, |ratio| ratio.ln().abs() / factor.ln())
            }
            None => simulated.zip(best).map_or(0.0, |(estimate, best)| {
                (best - estimate.value).abs() / (estimate.high - estimate.low).max(TINY) * 2.0
            }),
        };
        let parameters = rows.last()?.parameters.clone();
        Some(Self {
            parameters,
            metric,
            published,
            exact,
            approximate,
            simulated,
            approximation,
            verdict,
            strain,
            is_strict: false,
        })
    }

    /// The finding for a simulation that has missed something, and so cannot refute `exact`.
    pub(super) fn without_blame(mut self) -> Self {
        if self.verdict == Verdict::ExactDisagrees {
            self.verdict = Verdict::TooImprecise;
        }
        self
    }

    /// The metric's name.
    pub fn metric(&self) -> &str {
        &self.metric
    }

    /// The parameters in effect, with their values. Units are held in seconds.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Input)> {
        self.parameters.iter().map(|(name, value)| (name.as_ref(), value.into()))
    }

    /// The value by a method, if that gives one.
    pub fn value(&self, method: Method) -> Option<f64> {
        match method {
            Method::Published => self.published,
            Method::Exact => self.exact,
            Method::Approximate => self.approximate,
            Method::Simulation => self.simulated.map(|estimate| estimate.value),
        }
    }

    /// The simulated value. Its interval is wider than a 95% one, to allow for the other comparisons.
    pub fn estimate(&self) -> Option<Estimate> {
        self.simulated
    }

    /// What the values show.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether the verdict is no failure.
    pub fn passed(&self) -> bool {
        !self.verdict.fails(self.is_strict)
    }

    /// Whether a method was held against the simulation.
    pub(crate) fn is_comparison(&self) -> bool {
        self.simulated.is_some()
            && (self.exact.or(self.published).is_some() || self.approximation.is_some())
    }
}
