//! Merging the two rows, or legs, of a call that was logged once at each end.

use foldhash::HashMap;

use crate::error::option;
use crate::table::account::RowAccounting;
use crate::trace::causes;
use crate::trace::row::{Kind, Leg, NONE, Row};

/// The two legs of a call are logged within this many seconds of each other.
const MAX_LEG_DELAY: f64 = 5.0;

/// The indices of the two rows of one call.
#[derive(Clone, Copy)]
struct Pair {
    first: usize,
    second: usize,
}

/// Makes one call of each pair of legs, and returns any warning. The rows are in order of time.
///
/// Rows that do not say which end they are from are paired only if most calls have a mirror image,
/// since two people can also call each other back.
pub(crate) fn merge(rows: &mut [Row], account: &mut RowAccounting) -> Option<String> {
    let (mut pairs, call_rows) = find_pairs(rows);
    let are_most_rows_paired = 4 * pairs.len() > call_rows;
    pairs.retain(|pair| are_most_rows_paired || rows[pair.first].leg != Leg::Unknown);
    let guessed = pairs.iter().filter(|pair| rows[pair.first].leg == Leg::Unknown).count();
    for pair in pairs {
        merge_pair(rows, pair, account);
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
            "calls that seem to be logged at both ends, and count once with the first row as the \
             caller's: {guessed}; name the column that tells the ends apart with {option} \
             direction=\"HEADER\"",
            option = option("column")
        )
    })
}

/// The pairs of rows that mirror each other within [`MAX_LEG_DELAY`], and the number of rows that
/// have a callee.
fn find_pairs(rows: &[Row]) -> (Vec<Pair>, usize) {
    // For each user and callee, the index of a recent row that has no second leg yet.
    let mut unpaired: HashMap<(u32, u32), usize> = HashMap::default();
    let mut pairs = Vec::new();
    let mut call_rows = 0;
    let mut window_start = 0;
    for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.callee != NONE) {
        call_rows += 1;
        while row.time - rows[window_start].time > MAX_LEG_DELAY {
            let Row { user, callee, .. } = rows[window_start];
            if callee != NONE && unpaired.get(&(user, callee)) == Some(&window_start) {
                unpaired.remove(&(user, callee));
            }
            window_start += 1;
        }
        let mirror = (row.callee, row.user);
        if let Some(&first) = unpaired.get(&mirror)
            && (row.leg == Leg::Unknown || rows[first].leg != row.leg)
        {
            unpaired.remove(&mirror);
            pairs.push(Pair { first, second: index });
        } else {
            unpaired.insert((row.user, row.callee), index);
        }
    }
    (pairs, call_rows)
}

/// Turns the callee's row into a plain sighting, and puts it first so that the call finds the callee.
fn merge_pair(rows: &mut [Row], Pair { first, second }: Pair, account: &mut RowAccounting) {
    if rows[first].leg != Leg::Incoming {
        let caller = rows[first];
        let callee = rows[second];
        rows[first] = Row { time: caller.time, line: caller.line, ..callee };
        rows[second] = Row { time: callee.time, line: callee.line, ..caller };
    }
    let callee = &mut rows[first];
    callee.record_cause(&causes::SECOND_LEG, account);
    callee.callee = NONE;
    if callee.kind == Kind::Call {
        callee.kind = Kind::Sighting;
    }
}
