//! Calls that were logged once at each end.

use crate::error::option;
use foldhash::HashMap;

use crate::table::account::Account;
use crate::trace::causes;
use crate::trace::row::{Kind, Leg, NONE, Row};

/// The two ends log one call within this many seconds of each other.
const APART: f64 = 5.0;

/// Makes one call of each pair of legs, and returns any warning. The rows are in order of time.
///
/// Rows that do not say which end they are from are paired only if most calls have a mirror image,
/// since two people can also call each other back.
pub(crate) fn pair(rows: &mut [Row], account: &mut Account) -> Option<String> {
    // The calls lately seen from each user to each other, which have no second leg yet.
    let mut single: HashMap<(u32, u32), usize> = HashMap::default();
    let (mut pairs, mut calls, mut oldest) = (Vec::new(), 0, 0);
    for (at, row) in rows.iter().enumerate().filter(|(_, row)| row.callee != NONE) {
        calls += 1;
        while row.time - rows[oldest].time > APART {
            let key = (rows[oldest].user, rows[oldest].callee);
            if key.1 != NONE && single.get(&key) == Some(&oldest) {
                single.remove(&key);
            }
            oldest += 1;
        }
        let is_other_end = |&&first: &&usize| row.leg == Leg::Unknown || rows[first].leg != row.leg;
        if let Some(&first) = single.get(&(row.callee, row.user)).filter(is_other_end) {
            single.remove(&(row.callee, row.user));
            pairs.push((first, at));
        } else {
            single.insert((row.user, row.callee), at);
        }
    }
    let is_two_legged = 4 * pairs.len() > calls;
    pairs.retain(|&(first, _)| is_two_legged || rows[first].leg != Leg::Unknown);
    let guessed = pairs.iter().filter(|pair| rows[pair.0].leg == Leg::Unknown).count();
    for &(first, second) in &pairs {
        // The callee's row goes first, so that the call finds them.
        if rows[first].leg != Leg::Incoming {
            let (caller, callee) = (rows[first], rows[second]);
            rows[first] = Row { time: caller.time, line: caller.line, ..callee };
            rows[second] = Row { time: callee.time, line: callee.line, ..caller };
        }
        rows[first].enter_in_account(&causes::SECOND_LEG, account);
        rows[first].callee = NONE;
        if rows[first].kind == Kind::Call {
            rows[first].kind = Kind::Sighting;
        }
    }
    // An incoming call with no other leg is the user's own, from a caller who may be anywhere.
    for row in rows.iter_mut().filter(|row| row.leg == Leg::Incoming && row.callee != NONE) {
        row.callee = NONE;
        if row.kind == Kind::Sighting {
            row.kind = Kind::Call;
        }
    }
    (guessed > 0).then(|| {
        format!(
            "calls that seem to be logged at both ends, and count once with the first row \
                 as the caller's: {guessed}; name the column that tells the ends apart with \
                 {option} direction=\"HEADER\"",
            option = option("column")
        )
    })
}
