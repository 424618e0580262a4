//! Every constant of the approximation that was set against simulation or chosen as a heuristic.
//!
//! The symbols c₁ to c₁₁ and the equation numbers are those of `derivation.md`. A change to any of
//! these constants changes the model, so the errors in `docs/validation.md` must be measured again.
//!
//! Two other kinds of number are left beside the code that uses them. Tolerances, grids, search
//! ranges and iteration limits affect only precision and time. Derived constants follow from their
//! equations: √(2π) in (21), the 2 in (34), the 1/3 and 3/2 in (35), and Stirling's 2π in (44).
//! The heuristic equations also have terms and floors of 1, which belong to their form.

// Constants set against simulation or the exact chain. The fits themselves are not on record, and only
// for c₁ and c₃ is it known which of the two they were matched to.

/// c₁ in (16): the weight of short dips below the capacity in the renewal of the slack. When the dips
/// are fast, each doubling of their speed adds c₁·(1 − P)·ln 2 to D. It was set to match the exact
/// Markov chain.
pub(super) const DIP_WEIGHT: f64 = 0.5;

/// c₂ in (22): the chance of a full register, to this power, is about the share of the sample paths
/// that hold the slack from an earlier peak. c₂ would be 0 if peaks were independent, and 1 if they
/// were alike.
pub(super) const LEFTOVER_SLACK_EXPONENT: f64 = 2.0 / 3.0;

/// c₃ in (44) and (45): those rates count only the commonest way in which a frequent caller's record
/// is evicted. This factor allows for the other ways, and was set by simulation.
pub(super) const EARLY_EVICTION_FACTOR: f64 = 1.6;

/// c₄ in (45): the number of mean stays after which few of the records that a lap of the clock hand
/// cleared are left.
pub(super) const MEAN_STAYS_PER_LAP: f64 = 3.0;

// Heuristic choices. Nothing on record says whether other values were tried.

/// c₅ in (15): how strongly stays that vary more than exponential ones slow the renewal of the slack.
pub(super) const PERSISTENCE_EXPONENT: f64 = 0.5;

/// c₆ in (32): the floor on the second factor 1 − P in the losses that `refill` adds to a burst.
pub(super) const REFILL_CHURN_FLOOR: f64 = 0.5;

/// c₇ in (37): the users who hold a record are taken to be at least this share of min(N, M).
pub(super) const MIN_HOLDER_SHARE: f64 = 0.5;

/// c₈ in (45): the number of laps that the clock hand makes in the time that it takes to evict as many
/// records as the register holds.
pub(super) const LAPS_PER_TURNOVER: f64 = 2.0;

/// P^c₉ in (45), with c₉ = 1/3: fades out the early evictions of `second-chance` in a register that
/// is seldom full. It is a function because `cbrt` and `powf` round differently.
pub(super) fn early_lap_weight(full_chance: f64) -> f64 {
    full_chance.cbrt()
}

/// c₁₀ in (51): the intensity at which early evictions reach their full weight. Below it they fade
/// out, so that the rate of evictions can fall to zero.
pub(super) const FULL_WEIGHT_INTENSITY: f64 = 0.1;

/// c₁₁ in (59): the safety margin, a factor on the odds of failure where the method is less accurate.
pub(super) const SAFETY_ODDS_FACTOR: f64 = 1.2;

// The stated error factors. Nearly every 1 − α and 1 − β in the samples of `docs/validation.md` was
// within its factor of the simulated value. They enter no equation.

/// The error factor of a register that draws no warning.
pub(super) const USUAL_ERROR_FACTOR: f64 = 1.5;

/// The error factor where stays are nearly of one length.
pub(super) const EVEN_STAYS_ERROR_FACTOR: f64 = 5.0;

/// The error factor where call rates are far apart.
pub(super) const UNEQUAL_CALL_RATES_ERROR_FACTOR: f64 = 6.0;

/// The error factor where mean stays differ. It was chosen to cover the sample.
pub(super) const UNEQUAL_STAYS_ERROR_FACTOR: f64 = 3.0;

/// The error factor outside the measured range. It is a caution, not a measurement.
pub(super) const UNMEASURED_ERROR_FACTOR: f64 = 3.0;

// The thresholds that choose the error factor and the safety margin of section 11. The warnings in
// `accuracy.rs` repeat some of these values in words.

/// Stays with a smaller CV than this end in about the order in which they began.
pub(super) const EVEN_STAYS_CV: f64 = 0.3;

/// A policy that looks at calls almost never confuses classes whose call rates are further apart than
/// this ratio. The rare cases in which it does then decide β.
pub(super) const UNEQUAL_CALL_RATES_RATIO: f64 = 100.0;

/// Classes whose mean stays are further apart than this ratio have time scales of their own.
pub(super) const UNEQUAL_STAYS_RATIO: f64 = 2.0;

/// With unequal mean stays, a CV over this value, that of exponential stays, draws the warning.
pub(super) const UNEQUAL_STAYS_CV: f64 = 1.0;

/// The smallest peak population in the measured range.
pub(super) const MIN_MEASURED_USERS: f64 = 30.0;

/// The largest mean number of calls in a stay in the measured range.
pub(super) const MAX_MEASURED_CALLS_PER_STAY: f64 = 100.0;

/// The largest CV of stays in the measured range.
pub(super) const MAX_MEASURED_CV: f64 = 3.0;

/// The largest ratio of two classes' mean stays in the measured range.
pub(super) const MAX_MEASURED_STAY_RATIO: f64 = 500.0;
