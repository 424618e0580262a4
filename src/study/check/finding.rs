//! The verdict on one metric at one point.

use std::sync::Arc;

use crate::math::digits::TINY;
use crate::models::Case;
use crate::sim::Estimate;
use crate::spec::{Method, Settings};
use crate::study::Row;

/// One metric at one point.
pub(crate) struct Finding {
    pub parameters: Arc<Settings>,
    pub metric: &'static str,
    pub published: Option<f64>,
    pub exact: Option<f64>,
    pub approximate: Option<f64>,
    pub simulated: Option<Estimate>,
    pub approximation: Option<Approximation>,
    pub verdict: Verdict,
    /// How near the best method comes to failing, which it does at about 1.
    pub strain: f64,
}

/// How `approximate` fares. It is judged by the chance of harm, since that is what it promises.
#[derive(Clone, Copy)]
pub(crate) struct Approximation {
    /// Its chance over the exact or the simulated one, unless that is 0.
    pub ratio: Option<f64>,
    /// The most that the ratio, or its inverse, is stated to be.
    pub factor: f64,
    pub verdict: Verdict,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    NotSimulated,
    OnlySimulated,
    Agrees,
    ApproximateWithin,
    PublishedGap,
    TooImprecise,
    ApproximateOff,
    ExactDisagrees,
}

impl Verdict {
    pub fn fails(self, strict: bool) -> bool {
        self >= if strict { Self::PublishedGap } else { Self::TooImprecise }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::NotSimulated => "not simulated",
            Self::OnlySimulated => "simulated only",
            Self::Agrees => "agrees",
            Self::ApproximateWithin => "approximate is within its error",
            Self::PublishedGap => "published differs",
            Self::TooImprecise => "too imprecise to tell",
            Self::ApproximateOff => "approximate is outside its error",
            Self::ExactDisagrees => "exact disagrees",
        }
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
        metric: &'static str,
        rows: &[Row],
        is_precise: bool,
    ) -> Option<Self> {
        let row = |method: Method| rows.iter().find(|row| row.method == method);
        let [exact, approximate, published] =
            Method::BEST_FIRST.map(|method| row(method)?.metric(metric));
        let (best, simulated) =
            (exact.or(approximate).or(published), rows.last()?.estimate(metric));
        if best.is_none() && simulated.is_none() {
            return None;
        }
        let is_off = |value: Option<f64>| {
            simulated.zip(value).is_some_and(|(estimate, value)| !estimate.contains(value))
        };
        let parts_from_exact = row(Method::Published)
            .zip(row(Method::Exact))
            .is_some_and(|(published, exact)| published.parts_from(exact, metric));
        let truth = exact
            .filter(|_| !is_off(exact))
            .map(Estimate::certain)
            .or(simulated.filter(|_| is_precise));
        let approximation = approximate
            .zip(truth)
            .and_then(|(value, truth)| Approximation::of(case, metric, value, truth));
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
        })
    }

    /// Whether a method was held against the simulation.
    pub fn is_comparison(&self) -> bool {
        self.simulated.is_some()
            && (self.exact.or(self.published).is_some() || self.approximation.is_some())
    }
}
