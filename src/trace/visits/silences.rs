//! Users who fall silent: gaps in recording, and leaves that were lost. Every function takes rows
//! that are sorted by user.

use crate::error::option;
use crate::math::digits::round_to;
use crate::spec::Quantity;
use crate::trace::row::{Kind, NONE, Origin, Row, by_user};

/// A visit is overdue if it is silent for over `OVERDUE_RATIO` times this quantile of the lengths of
/// the visits that end.
const LONG_VISIT_QUANTILE: f64 = 0.999;
const OVERDUE_RATIO: f64 = 2.0;

/// With more leaves than this for each move, every visit is expected to end in a leave.
const LEAVES_PER_MOVE: usize = 4;

/// Marks the rows after which a user who is present is silent for over `max_gap`, perhaps until
/// the trace's `end`.
pub(crate) fn mark_gaps(rows: &mut [Row], max_gap: f64, end: f64) {
    for user_rows in by_user(rows) {
        for index in 0..user_rows.len() {
            let next_time = user_rows.get(index + 1).map_or(end, |row| row.time);
            let row = &mut user_rows[index];
            row.is_before_gap = row.kind != Kind::Leave && next_time - row.time > max_gap;
        }
    }
}

/// The silence after the last row of a visit that has no leave.
struct Silence {
    last_row: Row,
    visit_start: f64,
    /// The time until the user's next row, or until the end of the trace.
    length: f64,
}

/// Evidence that some leaves are missing from a trace.
pub(crate) struct LostLeaves {
    /// The silence after which a visit is presumed to have lost its leave.
    pub threshold: f64,
    pub warning: String,
}

/// The visits of a trace with departures, classified by how they end.
#[derive(Default)]
pub(crate) struct VisitEndings {
    /// The lengths of the visits that end normally.
    ended: Vec<f64>,
    /// Visits that are running at the end, or whose user enters the zone again without leaving.
    unended: Vec<Silence>,
    /// Whether any user enters a zone again without leaving it.
    has_reentry: bool,
    /// Visits that end in a move, if moves are so rare that one may hide a lost leave.
    moved: Vec<Silence>,
}

impl VisitEndings {
    pub fn new(rows: &mut [Row], end: f64) -> Self {
        let mut endings = Self::default();
        for user_rows in by_user(rows) {
            endings.add_user(user_rows, end);
        }
        let are_moves_common = LEAVES_PER_MOVE * endings.moved.len() >= endings.ended.len();
        if are_moves_common {
            for silence in endings.moved.drain(..) {
                endings.ended.push(silence.last_row.time + silence.length - silence.visit_start);
            }
        }
        endings
    }

    fn add_user(&mut self, rows: &[Row], end: f64) {
        let mut current_start: Option<f64> = None;
        for (index, &row) in rows.iter().enumerate() {
            current_start = match row.kind {
                Kind::Leave => None,
                Kind::Enter => Some(row.time),
                _ => current_start.or(Some(row.time)),
            };
            let Some(visit_start) = current_start else { continue };
            let silence_until =
                |time: f64| Silence { last_row: row, visit_start, length: time - row.time };
            match rows.get(index + 1) {
                None => self.unended.push(silence_until(end)),
                Some(next) if next.kind == Kind::Leave => self.ended.push(next.time - visit_start),
                Some(next) if next.zone != row.zone => {
                    self.moved.push(silence_until(next.time));
                    current_start = None;
                }
                Some(next) if next.kind == Kind::Enter => {
                    self.unended.push(silence_until(next.time));
                    self.has_reentry = true;
                }
                Some(_) => {}
            }
        }
    }

    /// Leaves seem to be lost if a user enters a zone twice without leaving, or if more visits are
    /// overdue than there are visits that last so long and do end.
    pub fn detect_lost_leaves(mut self) -> Option<LostLeaves> {
        let last_rank = self.ended.len().checked_sub(1)?;
        let rank = ((self.ended.len() as f64 * LONG_VISIT_QUANTILE) as usize).min(last_rank);
        let (_, &mut long_visit, _) = self.ended.select_nth_unstable_by(rank, f64::total_cmp);
        let threshold = OVERDUE_RATIO * long_visit;

        let overdue_moves = count_longer_than(threshold, &self.moved);
        let overdue = count_longer_than(threshold, &self.unended) + overdue_moves;
        let long_but_ended = self.ended.iter().filter(|&&length| length > threshold).count();
        if !self.has_reentry && overdue <= long_but_ended {
            return None;
        }
        let longest = Quantity::seconds(self.ended.iter().copied().fold(0.0, f64::max));
        let (unit, factor) = longest.unit();
        let warning = format!(
            "{} of {} visits never end, and count as present until the user is next seen or the \
             trace ends; the longest that does end lasts {longest:.3}. If their leaves were lost, \
             add {option} {}{unit}",
            self.unended.len() + overdue_moves,
            self.ended.len() + self.unended.len() + self.moved.len(),
            round_to(longest.value * factor, 2).max(1.0),
            option = option("lost_after")
        );
        Some(LostLeaves { threshold, warning })
    }

    /// A leave for each visit that is silent for longer than `threshold`. It gives the visit the
    /// mean length of those that end, but falls within `threshold` after the visit's last row.
    pub fn imputed_leaves(&self, threshold: f64) -> Vec<Row> {
        let mean_length = self.ended.iter().sum::<f64>() / self.ended.len().max(1) as f64;
        let silences = self.unended.iter().chain(&self.moved);
        silences
            .filter(|silence| silence.length > threshold)
            .map(|&Silence { last_row, visit_start, .. }| Row {
                time: (visit_start + mean_length).clamp(last_row.time, last_row.time + threshold),
                line: last_row.line + 1,
                callee: NONE,
                kind: Kind::Leave,
                origin: Origin::Imputed,
                ..last_row
            })
            .collect()
    }
}

fn count_longer_than(threshold: f64, silences: &[Silence]) -> usize {
    silences.iter().filter(|silence| silence.length > threshold).count()
}
