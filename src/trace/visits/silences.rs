//! Users who fall silent: gaps in recording, and leaves that were lost. Every function takes each
//! user's rows together.

use crate::error::option;
use crate::math::digits::round_to;
use crate::spec::Quantity;
use crate::trace::row::{Kind, NONE, Origin, Row, each_user};

/// The share of the visits that end which are taken to be of an ordinary length.
const ORDINARY: f64 = 0.999;

/// A visit that is silent for this many times the longest ordinary one is overdue.
const OVERDUE: f64 = 2.0;

/// With more leaves than this to a move, every visit is expected to end in one.
const LEAVES_PER_MOVE: usize = 4;

/// Marks the rows after which a user who is present is silent for over `max_gap`, perhaps until
/// the trace's `end`.
pub(crate) fn mark_gaps(rows: &mut [Row], max_gap: f64, end: f64) {
    for own in each_user(rows) {
        for at in 0..own.len() {
            let next = own.get(at + 1).map_or(end, |row| row.time);
            own[at].is_before_gap = own[at].kind != Kind::Leave && next - own[at].time > max_gap;
        }
    }
}

/// The last row of a visit that has no leave.
struct Silence {
    row: Row,
    visit_start: f64,
    /// Until the user's next row, or the end of the trace.
    length: f64,
}

/// How the visits of a trace with departures end.
#[derive(Default)]
pub(crate) struct Endings {
    /// The lengths of the visits that end as they should.
    ended: Vec<f64>,
    /// Visits that are running at the end, or that begin again with no leave.
    unended: Vec<Silence>,
    is_any_begun_again: bool,
    /// Visits that end in a move, if that is so rare that it may hide a lost leave.
    moved: Vec<Silence>,
}

impl Endings {
    pub fn of(rows: &mut [Row], end: f64) -> Self {
        let mut all = Self::default();
        for own in each_user(rows) {
            let mut since: Option<f64> = None;
            for (at, &row) in own.iter().enumerate() {
                since = match row.kind {
                    Kind::Leave => None,
                    Kind::Enter => Some(row.time),
                    _ => since.or(Some(row.time)),
                };
                let Some(visit_start) = since else { continue };
                let until = |time: f64| Silence { row, visit_start, length: time - row.time };
                match own.get(at + 1) {
                    None => all.unended.push(until(end)),
                    Some(next) if next.kind == Kind::Leave => {
                        all.ended.push(next.time - visit_start)
                    }
                    Some(next) if next.zone != row.zone => {
                        all.moved.push(until(next.time));
                        since = None;
                    }
                    Some(next) if next.kind == Kind::Enter => {
                        all.unended.push(until(next.time));
                        all.is_any_begun_again = true;
                    }
                    Some(_) => {}
                }
            }
        }
        if LEAVES_PER_MOVE * all.moved.len() >= all.ended.len() {
            let length = |moved: Silence| moved.row.time + moved.length - moved.visit_start;
            all.ended.extend(all.moved.drain(..).map(length));
        }
        all
    }

    /// If leaves seem to be lost: the silence after which a visit is one of those, and a warning.
    pub fn suspicion(mut self) -> Option<(f64, String)> {
        let rank =
            ((self.ended.len() as f64 * ORDINARY) as usize).min(self.ended.len().checked_sub(1)?);
        let limit = OVERDUE * *self.ended.select_nth_unstable_by(rank, f64::total_cmp).1;
        let overdue =
            |silences: &[Silence]| silences.iter().filter(|own| own.length > limit).count();
        let long_ones = self.ended.iter().filter(|&&length| length > limit).count();
        if !self.is_any_begun_again && overdue(&self.unended) + overdue(&self.moved) <= long_ones {
            return None;
        }
        let longest = Quantity::seconds(self.ended.iter().copied().fold(0.0, f64::max));
        let (unit, factor) = longest.unit();
        let warning = format!(
            "{} of {} visits never end, and count as present until the user is next seen \
                 or the trace ends; the longest that does end lasts {longest:.3}. If their \
                 leaves were lost, add {option} {}{unit}",
            self.unended.len() + overdue(&self.moved),
            self.ended.len() + self.unended.len() + self.moved.len(),
            round_to(longest.value * factor, 2).max(1.0),
            option = option("lost_after")
        );
        Some((limit, warning))
    }

    /// A leave for each visit that is silent for longer than `limit`, once it has lasted as long as
    /// the others do on average.
    pub fn guessed_leaves(&self, limit: f64) -> Vec<Row> {
        let mean = self.ended.iter().sum::<f64>() / self.ended.len().max(1) as f64;
        let leave = |&Silence { row, visit_start, .. }: &Silence| Row {
            time: (visit_start + mean).clamp(row.time, row.time + limit),
            line: row.line + 1,
            callee: NONE,
            kind: Kind::Leave,
            origin: Origin::Imputed,
            ..row
        };
        self.unended.iter().chain(&self.moved).filter(|own| own.length > limit).map(leave).collect()
    }
}
