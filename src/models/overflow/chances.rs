//! The metrics of the overflow model.

crate::spec::metrics! {
    /// How often a register fails its users. A metric that the method lacks is `None`.
    OverflowChances;
    p_overflow: Option<f64> = Share, "p_ov", "chance of more users than records";
    alpha: Option<f64> = Share, "α", "chance that a visit always has a record";
    beta: Option<f64> = Share, "β", "chance that a visit misses no call";
    p_displaced: Option<f64> = Share, "1−α", "chance that a visit loses its record";
    p_affected: Option<f64> = Share, "1−β", "chance that a visit misses a call";
    affected_call_share: Option<f64> = Share, "", "share of calls that find no record";
    peak_users: Option<f64> = Amount, "", "largest mean population in the period, or in the hour";
    alpha_eq7: Option<f64> = Share, "α", "alpha by Lin's misprinted equation (7)";
    beta_table1: Option<f64> = Share, "β", "beta as in Lin's table I: one term of (12)";
}

impl OverflowChances {
    /// Takes the small chances, and not `alpha` and `beta`, so that they keep all their digits.
    pub(super) fn of_visits(displaced: f64, affected: f64) -> Self {
        // Sums of probabilities can pass their bounds by rounding.
        let displaced = displaced.clamp(0.0, 1.0);
        let affected = if affected > displaced { displaced } else { affected };
        Self {
            alpha: Some(1.0 - displaced),
            beta: Some(1.0 - affected),
            p_displaced: Some(displaced),
            p_affected: Some(affected),
            ..Self::empty()
        }
    }
}
