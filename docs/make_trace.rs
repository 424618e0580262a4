//! Prints the tutorial's trace: 400 users in eight zones for a week. Stays are lognormal with a mean
//! of 40 minutes and a CV of 2, and each user calls one of four friends once an hour.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

const ZONES: [&str; 8] =
    ["station", "market", "campus", "harbour", "park", "clinic", "mill", "arena"];
const USERS: usize = 400;
const WEEK: f64 = 7.0 * 24.0 * 3600.0;

/// The trace, as CSV.
pub fn trace() -> Result<String, rand_distr::NormalError> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let stays = LogNormal::from_mean_cv(2400.0, 2.0)?;
    let call_wait = |random: &mut Xoshiro256PlusPlus| 3600.0 * random.sample::<f64, _>(Exp1);
    let mut csv = String::from("time,user,zone,callee\n");
    for user in 0..USERS {
        let (mut now, mut zone, mut call) = (0.0, user % ZONES.len(), call_wait(&mut random));
        while now < WEEK {
            csv += &format!("{now:.0},u{user},{},\n", ZONES[zone]);
            now += stays.sample(&mut random);
            while call < now.min(WEEK) {
                let friend = (user + random.random_range(1..=4)) % USERS;
                csv += &format!("{call:.0},u{user},{},u{friend}\n", ZONES[zone]);
                call += call_wait(&mut random);
            }
            zone = (zone + random.random_range(1..ZONES.len())) % ZONES.len();
        }
    }
    Ok(csv)
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    Ok(std::io::Write::write_all(&mut std::io::stdout(), trace()?.as_bytes())?)
}
