//! A log to practise on: four weeks of Wi-Fi sessions in three halls of a college. Arrivals
//! are Poisson, and follow the working day and the week. Stays are lognormal with a mean of 50
//! minutes and a CV of 1.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::error::{Error, Result};

/// What it is asked for by.
pub(crate) const NAME: &str = "trace";

/// Each hall's size, as a multiple of the rates below.
const HALLS: [(&str, f64); 3] = [("library", 1.0), ("canteen", 0.6), ("gym", 0.25)];

/// The arrivals in each hour of a working day, and the share of them on each day from Monday.
const HOURS: [f64; 24] = [
    2., 1., 1., 1., 1., 2., 5., 15., 50., 90., 120., 130., 110., 120., 130., 110., 80., 55., 35.,
    25., 18., 12., 7., 4.,
];
const DAYS: [f64; 7] = [1.0, 1.1, 1.0, 0.9, 0.7, 0.15, 0.1];

/// The trace, as CSV. It starts on Monday, 2 February 2026.
pub(crate) fn text() -> Result<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let stays = LogNormal::from_mean_cv(3000.0, 1.0).map_err(|why| Error::new(why.to_string()))?;
    let mut csv = String::from("start,duration_s,zone\n");
    for (day, hour) in (0..28).flat_map(|day| (0..24).map(move |hour| (day, hour))) {
        let (month, date) = if day < 27 { (2, day + 2) } else { (3, 1) };
        for (hall, size) in HALLS {
            let gap = 3600.0 / (size * HOURS[hour] * DAYS[day % 7]);
            let mut now = gap * random.sample::<f64, _>(Exp1);
            while now < 3600.0 {
                let (minute, second, stay) =
                    (now as u32 / 60, now as u32 % 60, stays.sample(&mut random));
                csv += &format!(
                    "2026-{month:02}-{date:02} {hour:02}:{minute:02}:{second:02},{stay:.0},{hall}\n"
                );
                now += gap * random.sample::<f64, _>(Exp1);
            }
        }
    }
    Ok(csv)
}
