//! How activity rises and falls over a working day. The shapes are illustrative.

/// Relative calling in each hour from midnight: quiet nights, and peaks before noon and at five.
const CALLS: [f64; 24] = [
    2., 1., 1., 1., 1., 2., 4., 9., 14., 17., 19., 19., 17., 17., 18., 19., 20., 21., 18., 15.,
    12., 10., 7., 4.,
];

/// Relative starts of trips and flights: spread over the waking day.
const TRIPS: [f64; 24] = [
    1., 1., 1., 1., 1., 2., 5., 10., 13., 14., 16., 18., 19., 18., 18., 20., 21., 21., 19., 15.,
    10., 7., 4., 2.,
];

/// The multipliers in force during one hour.
#[derive(Clone, Copy)]
pub(super) struct Rhythm {
    /// The multipliers of the call rate and of the trip rate. Each averages 1 over a day.
    pub calls: f64,
    pub trips: f64,
    /// Commuters set out from 7:00 to 11:00, and head home from 16:00 until the next morning.
    pub to_work: bool,
    pub from_work: bool,
}

impl Rhythm {
    pub fn at(hour_of_day: usize, strength: f64) -> Self {
        let level = |shape: &[f64; 24]| {
            1.0 - strength + strength * shape[hour_of_day] * 24.0 / shape.iter().sum::<f64>()
        };
        Self {
            calls: level(&CALLS),
            trips: level(&TRIPS),
            to_work: (7..11).contains(&hour_of_day),
            from_work: !(7..16).contains(&hour_of_day),
        }
    }
}
