//! The phrases and messages that every kind of search uses to describe a problem and its outcome.

use super::Problem;
use crate::spec::Method;
use crate::study::Row;

impl Problem<'_> {
    /// The value of each unknown, as in "capacity = 1074".
    pub fn assignment(&self, value: f64) -> String {
        let mut text = format!("{} = {}", self.question.unknown, self.quantity(value));
        for name in self.question.unknowns().skip(1) {
            if let Some(value) = self.given.get(name) {
                text += &format!(", {name} = {value}");
            }
        }
        text
    }

    /// The range searched, as in "capacity from 1 to 4200".
    pub fn describe_range(&self) -> String {
        let from = self.quantity(self.range.from);
        let to = self.quantity(self.range.to);
        format!("{} from {from} to {to}", self.question.unknown)
    }

    /// The point of the sweep, as a phrase to append. It is empty if nothing is swept.
    pub fn describe_point(&self) -> String {
        self.study.grid.describe(&self.given)
    }

    /// What to call the method behind an answer.
    pub fn method_name(&self, method: Method) -> &'static str {
        if self.study.is_replay() { "replay" } else { method.name() }
    }

    /// The values in a row of what the conditions compare, as in "beta = 0.98".
    pub fn evidence(&self, row: &Row) -> String {
        let conditions = self.question.conditions.iter();
        conditions.map(|condition| condition.evidence(row)).collect::<Vec<_>>().join(", ")
    }

    /// The answer in a sentence. A sweep gets none, since its table shows every answer.
    pub fn answer_note(&self, value: f64, how: &str) -> Option<String> {
        if !self.study.grid.axes().is_empty() {
            return None;
        }
        let when = if self.study.simulation.by_hour { " in every hour" } else { "" };
        Some(format!("{}{when}: {} ({how})", self.question.label, self.assignment(value)))
    }

    /// Says that no value in the range meets the conditions, and that the row at `value` came nearest.
    pub fn no_solution_message(&self, value: f64, nearest: &Row) -> String {
        format!(
            "no solution{}: no {} gives {}; the best reached, by {}, is {} at {}",
            self.describe_point(),
            self.describe_range(),
            self.question.label,
            self.method_name(nearest.method),
            self.evidence(nearest),
            self.assignment(value)
        )
    }

    /// Warns that the answer lies at an end of the range, so a wider range might change it.
    pub fn edge_warning(&self) -> String {
        let what = if self.question.objective.is_some() {
            "the optimum lies on, or stays level out to,"
        } else {
            "the condition holds all the way to"
        };
        format!(
            "{}: {what} the edge of the range searched ({}), or of the part of it that is valid",
            self.question.label,
            self.describe_range()
        )
    }
}
