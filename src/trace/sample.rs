//! A log to practise on: four weeks of Wi-Fi sessions in three halls of a college. Arrivals
//! are Poisson, and follow the working day and the week. Stays are lognormal with a mean of 50
//! minutes and a CV of 1.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::error::{Error, Result};

/// The name by which a user asks for this trace.
pub(crate) const NAME: &str = "trace";

/// Each hall's size, as a multiple of the rates below.
const HALLS: [(&str, f64); 3] = [("library", 1.0), ("canteen", 0.6), ("gym", 0.25)];

/// The mean arrivals in each hour of a working day.
const HOURLY_ARRIVALS: [f64; 24] = [
    2., 1., 1., 1., 1., 2., 5., 15., 50., 90., 120., 130., 110., 120., 130., 110., 80., 55., 35.,
    25., 18., 12., 7., 4.,
];

/// The factor on those arrivals for each day of the week, from Monday.
const WEEKDAY_FACTORS: [f64; 7] = [1.0, 1.1, 1.0, 0.9, 0.7, 0.15, 0.1];

/// The trace, as CSV. It starts on Monday, 2 February 2026.
pub(crate) fn text() -> Result<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let stays = LogNormal::from_mean_cv(3000.0, 1.0).map_err(|why| Error::new(why.to_string()))?;
    let mut csv = String::from("start,duration_s,zone\n");
    for day in 0..28 {
        let (month, date) = if day < 27 { (2, day + 2) } else { (3, 1) };
        for (hour, hourly_arrivals) in HOURLY_ARRIVALS.into_iter().enumerate() {
            for (hall, size) in HALLS {
                let mean_gap = 3600.0 / (size * hourly_arrivals * WEEKDAY_FACTORS[day % 7]);
                let mut now = mean_gap * random.sample::<f64, _>(Exp1);
                while now < 3600.0 {
                    let minute = now as u32 / 60;
                    let second = now as u32 % 60;
                    let stay = stays.sample(&mut random);
                    csv += &format!(
                        "2026-{month:02}-{date:02} {hour:02}:{minute:02}:{second:02},{stay:.0},{hall}\n"
                    );
                    now += mean_gap * random.sample::<f64, _>(Exp1);
                }
            }
        }
    }
    Ok(csv)
}
