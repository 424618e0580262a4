//! The verdict on one metric at one point.
//!
//! `exact` and `published` must lie in the simulation's confidence interval. `published` must also be
//! close to `exact`: see [`Row::differs_materially_from`].
//!
//! `approximate` promises only to be within a factor k. The promise is about the failure probability q,
//! which is the metric itself, or its complement if the metric is a probability of success. The test is
//!
//! ```text
//! q_low / k − ε  ≤  q_approximate  ≤  q_high × k + ε                          (1)
//! ```
//!
//! where ε allows for rounding error. The reference interval [q_low, q_high] is the exact value, unless
//! that is missing or the simulation contradicts it. It is then the simulation's confidence interval.
//!
//! To rank findings that have the same verdict, the error of the most trusted method is normalised so
//! that the method fails at about 1:
//!
//! ```text
//! |ln(q_approximate / q_reference)| / ln k       for `approximate`            (2)
//! |value − estimate| / half-width                otherwise                    (3)
//! ```

use std::sync::Arc;

use crate::math::digits::TINY;
use crate::models::Case;
use crate::sim::Estimate;
use crate::spec::{Input, Method, Name, Settings, choice};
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
    /// The normalised error of the most trusted method, (2) or (3). The method fails at about 1.
    pub(crate) normalised_error: f64,
    pub(crate) is_strict: bool,
}

/// The outcome of test (1) on `approximate`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Approximation {
    /// The approximate failure probability divided by the reference one, unless that is 0.
    pub ratio: Option<f64>,
    /// The stated bound k on the ratio and on its inverse.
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
    /// The rank of the verdict. The variants are declared from the best to the worst.
    pub(crate) fn severity(self) -> usize {
        self as usize
    }

    pub(crate) fn fails(self, strict: bool) -> bool {
        let mildest_failure = if strict { Self::PublishedGap } else { Self::TooImprecise };
        self.severity() >= mildest_failure.severity()
    }
}

/// The rounding error of 1 − p for a probability p near 1.
const COMPLEMENT_TOLERANCE: f64 = 4.0 * f64::EPSILON;

impl Approximation {
    /// Applies test (1) to an approximate `value`. It is `None` if the metric has no stated error.
    fn test(case: &dyn Case, metric: &str, value: f64, reference: Estimate) -> Option<Self> {
        let factor = case.approximation_factor();
        let failure_probability = |value: f64| case.failure_probability(metric, value);
        let approximate = failure_probability(value)?;
        let expected = failure_probability(reference.value)?;
        // Taking complements reverses the order of the interval's ends.
        let at_low = failure_probability(reference.low)?;
        let at_high = failure_probability(reference.high)?;

        let is_complement = approximate != value;
        let tolerance = if is_complement { COMPLEMENT_TOLERANCE } else { f64::MIN_POSITIVE };
        let lower_bound = at_low.min(at_high) / factor - tolerance;
        let upper_bound = at_low.max(at_high) * factor + tolerance;
        let verdict = if (lower_bound..=upper_bound).contains(&approximate) {
            Verdict::ApproximateWithin
        } else {
            Verdict::ApproximateOff
        };
        let ratio = (expected > tolerance).then(|| approximate / expected);
        Some(Self { ratio, factor, verdict })
    }
}

/// One metric's value by each method that gives it.
#[derive(Clone, Copy)]
struct Values {
    exact: Option<f64>,
    approximate: Option<f64>,
    published: Option<f64>,
    simulated: Option<Estimate>,
    /// Whether the simulation reached its precision.
    is_precise: bool,
    /// Whether `published` differs materially from `exact`.
    is_published_off_exact: bool,
}

impl Values {
    fn new(metric: &str, rows: &[Row], simulated_row: &Row, is_precise: bool) -> Self {
        let row_by = |method: Method| rows.iter().find(|row| row.method == method);
        let value_by = |method: Method| row_by(method)?.metric(metric);
        Self {
            exact: value_by(Method::Exact),
            approximate: value_by(Method::Approximate),
            published: value_by(Method::Published),
            simulated: simulated_row.estimate(metric),
            is_precise,
            is_published_off_exact: row_by(Method::Published)
                .zip(row_by(Method::Exact))
                .is_some_and(|(published, exact)| published.differs_materially_from(exact, metric)),
        }
    }

    /// The value by the most trusted analytic method.
    fn best_analytic(&self) -> Option<f64> {
        self.exact.or(self.approximate).or(self.published)
    }

    fn is_outside_interval(&self, value: Option<f64>) -> bool {
        self.simulated.zip(value).is_some_and(|(estimate, value)| !estimate.contains(value))
    }

    /// The reference for test (1), if there is a reliable one.
    fn reference(&self) -> Option<Estimate> {
        match self.exact {
            Some(exact) if !self.is_outside_interval(self.exact) => Some(Estimate::certain(exact)),
            _ if self.is_precise => self.simulated,
            _ => None,
        }
    }

    /// The worst verdict that applies.
    fn verdict(&self, approximation: Option<Approximation>) -> Verdict {
        if self.is_precise && self.is_outside_interval(self.exact) {
            Verdict::ExactDisagrees
        } else if approximation.is_some_and(|approximation| approximation.verdict.fails(false)) {
            Verdict::ApproximateOff
        } else if !self.is_precise {
            Verdict::TooImprecise
        } else if self.is_published_off_exact || self.is_outside_interval(self.published) {
            Verdict::PublishedGap
        } else if self.simulated.is_none() {
            Verdict::NotSimulated
        } else if self.exact.is_none() && approximation.is_some() {
            Verdict::ApproximateWithin
        } else if self.exact.is_none() && self.published.is_none() {
            Verdict::OnlySimulated
        } else {
            Verdict::Agrees
        }
    }

    /// Equation (2) or (3), or 0 if there is nothing to compare.
    fn normalised_error(&self, approximation: Option<Approximation>) -> f64 {
        if self.exact.is_none()
            && let Some(Approximation { ratio, factor, .. }) = approximation
        {
            return ratio.map_or(0.0, |ratio| ratio.ln().abs() / factor.ln());
        }
        let Some((estimate, value)) = self.simulated.zip(self.best_analytic()) else { return 0.0 };
        let width = (estimate.high - estimate.low).max(TINY);
        (value - estimate.value).abs() / width * 2.0
    }
}

impl Finding {
    /// Judges one metric on a point's rows, the last of which is the simulation. There is no finding if no
    /// row has the metric.
    pub(super) fn new(
        case: &dyn Case,
        metric: Name,
        rows: &[Row],
        is_precise: bool,
    ) -> Option<Self> {
        let simulated_row = rows.last()?;
        let values = Values::new(&metric, rows, simulated_row, is_precise);
        if values.best_analytic().is_none() && values.simulated.is_none() {
            return None;
        }
        let approximation = values
            .approximate
            .zip(values.reference())
            .and_then(|(value, reference)| Approximation::test(case, &metric, value, reference));
        Some(Self {
            parameters: simulated_row.parameters.clone(),
            metric,
            published: values.published,
            exact: values.exact,
            approximate: values.approximate,
            simulated: values.simulated,
            approximation,
            verdict: values.verdict(approximation),
            normalised_error: values.normalised_error(approximation),
            is_strict: false,
        })
    }

    /// Makes a disagreement with `exact` inconclusive. A simulation that never saw some possible event
    /// cannot refute the exact value.
    pub(super) fn excuse_exact(mut self) -> Self {
        if self.verdict == Verdict::ExactDisagrees {
            self.verdict = Verdict::TooImprecise;
        }
        self
    }

    /// The metric's name.
    pub fn metric(&self) -> &str {
        &self.metric
    }

    /// The parameters in effect, with their values. Times are in seconds, and rates per second.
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

    /// Whether the verdict counts as a pass.
    pub fn passed(&self) -> bool {
        !self.verdict.fails(self.is_strict)
    }

    /// Whether a method was tested against the simulation.
    pub(crate) fn is_comparison(&self) -> bool {
        self.simulated.is_some()
            && (self.exact.or(self.published).is_some() || self.approximation.is_some())
    }
}
