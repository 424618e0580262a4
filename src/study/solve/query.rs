//! A question in the model's own terms, from a `[[solve]]` table or from a caller.

use crate::error::{Error, Result};
use crate::formula;
use crate::input::{Node, names};
use crate::models::Model;
use crate::spec::{Dimension, Method, Metric, Name, Parameter, Quantity, Value};
use crate::study::Row;
use crate::study::condition::Comparison;
use crate::study::file::to_toml;

const KEYS: [&str; 7] = ["for", "where", "minimize", "maximize", "between", "method", "verify"];

/// The most parameters that one optimum may be over.
const MAX_UNKNOWNS: usize = 3;

/// Which way a metric is optimised.
#[derive(Clone, Copy, Debug)]
enum Direction {
    Minimize,
    Maximize,
}

/// A metric to minimise or to maximise.
#[derive(Clone, Debug)]
pub(super) struct Objective {
    pub metric: Metric,
    direction: Direction,
}

impl Objective {
    /// The key that asks for this objective in a `[[solve]]` table.
    fn key(&self) -> &'static str {
        match self.direction {
            Direction::Minimize => "minimize",
            Direction::Maximize => "maximize",
        }
    }

    /// Turns a value of the metric into a cost, which is always to be minimised.
    pub fn cost(&self, value: f64) -> f64 {
        match self.direction {
            Direction::Minimize => value,
            Direction::Maximize => -value,
        }
    }

    /// The cost of a row, if the row has the metric.
    pub fn cost_in(&self, row: &Row) -> Option<f64> {
        Some(self.cost(row.metric(&self.metric.name)?))
    }
}

/// A question whose names have been resolved against a model.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// The name of the unknown, or of the first if there are several.
    pub unknown: Name,
    /// `None` picks the best analytic method.
    pub method: Option<Method>,
    /// Whether to simulate at each analytic answer.
    pub verify: bool,
    /// The declaration of the unknown.
    pub(super) parameter: Parameter,
    pub(super) conditions: Vec<Comparison>,
    pub(super) objective: Option<Objective>,
    /// The lower and the upper end of the range to search, if one was given.
    pub(super) between: Option<(Quantity, Quantity)>,
    /// The objective and the conditions as text, as in "minimize cost, beta >= 99%".
    pub label: String,
    /// In an optimum over several parameters, the same question about the rest of them.
    pub(super) inner: Option<Box<Self>>,
}

impl Query {
    /// Reads a `[[solve]]` table.
    pub(in crate::study) fn read(model: &mut Model, table: &Node) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        let mut question = Self::new(
            model,
            fields.require("for")?,
            fields.items("where"),
            fields.get("minimize"),
            fields.get("maximize"),
        )?;
        if let Some(ranges) = fields.get("between") {
            question.read_ranges(ranges)?;
        }
        question.method = fields.read("method", str::parse)?;
        question.verify = fields.read("verify", names::parse_bool)?.unwrap_or(false);
        Ok(question)
    }

    /// The `[[solve]]` table that asks this question.
    pub(in crate::study) fn as_table(&self) -> toml::Table {
        let objective_entry = match &self.objective {
            Some(objective) => (objective.key(), Some(objective.metric.name.as_ref().into())),
            None => ("minimize", None),
        };
        let unknowns = self.unknowns().map(Name::to_string).collect::<Vec<_>>().join(", ");
        to_toml::table([
            ("for", Some(unknowns.into())),
            objective_entry,
            (
                "where",
                to_toml::list(self.conditions.iter().map(|condition| condition.text.as_str())),
            ),
            ("between", self.written_ranges()),
            ("method", self.method.map(|method| method.name().into())),
            ("verify", self.verify.then(|| true.into())),
        ])
    }

    /// The value of `between`: the two ends of the range, or a list of such pairs, one for each unknown.
    fn written_ranges(&self) -> Option<toml::Value> {
        let ends = |level: &Self| {
            let (from, to) = level.between?;
            to_toml::list([from, to].map(|end| to_toml::value_to_toml(&Value::Number(end))))
        };
        if self.is_joint() { to_toml::list(self.levels().filter_map(ends)) } else { ends(self) }
    }

    /// This question, and then the nested question about each further unknown.
    pub(super) fn levels(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::successors(Some(self), |level| level.inner.as_deref())
    }

    /// The parameters that are solved for.
    pub fn unknowns(&self) -> impl Iterator<Item = &Name> + Clone {
        self.levels().map(|level| &level.unknown)
    }

    pub fn solves_for(&self, parameter: &str) -> bool {
        self.unknowns().any(|name| name == parameter)
    }

    /// A copy of the question that is to be answered by this method, or by the best one if `None`.
    pub fn with_method(&self, method: Option<Method>) -> Self {
        Self { method, ..self.clone() }
    }

    /// Whether the question is an optimum over several parameters.
    pub fn is_joint(&self) -> bool {
        self.inner.is_some()
    }

    /// The question as a sentence. `explain` gives the words for each name.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let conditions = self.conditions_in_words(&explain);
        let unknown = self.unknowns().map(|name| explain(name)).collect::<Vec<_>>().join(" and ");
        let Some(objective) = &self.objective else {
            return format!("What must {unknown} be, so that {conditions}?");
        };
        let extreme = match objective.direction {
            Direction::Minimize => "least",
            Direction::Maximize => "greatest",
        };
        let proviso =
            if conditions.is_empty() { String::new() } else { format!(", while {conditions}") };
        let metric = explain(&objective.metric.name);
        format!("Which value of {unknown} makes {metric} {extreme}{proviso}?")
    }

    pub fn conditions_in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let clauses: Vec<String> =
            self.conditions.iter().map(|condition| condition.in_words(&explain)).collect();
        clauses.join(", and ")
    }

    /// The constant in the first condition, if the question is about a single metric.
    pub fn target(&self) -> Option<f64> {
        if self.metrics().len() != 1 {
            return None;
        }
        self.conditions.first()?.constant()
    }

    /// Builds a question from the values of `for`, `where`, `minimize` and `maximize`.
    pub(super) fn new(
        model: &mut Model,
        unknown: &Node,
        wheres: &[Node],
        minimize: Option<&Node>,
        maximize: Option<&Node>,
    ) -> Result<Self> {
        let unknowns = read_unknowns(model, unknown)?;
        let (parameter, name) = unknowns[0].clone();
        let mut conditions = Vec::new();
        for node in wheres {
            conditions.extend(node.read(|text| Comparison::read_all(model, text))?);
        }
        let objective = read_objective(model, &name, minimize, maximize)?;
        let label = label(objective.as_ref(), &conditions);
        let mut question = Self {
            inner: None,
            unknown: name,
            method: None,
            verify: false,
            parameter,
            conditions,
            objective,
            between: None,
            label,
        };
        if question.metrics().is_empty() {
            return Err(unknown.error("say what to solve for").help(
                "add a `where` condition on a metric, or a metric to `minimize` or `maximize`",
            ));
        }
        if unknowns.len() > 1 && question.objective.is_none() {
            return Err(unknown
                .error("several parameters can be solved for only as an optimum")
                .help("add a metric to `minimize` or `maximize`, or sweep all but one of them"));
        }
        // The questions are nested from the last unknown outward.
        for (parameter, name) in unknowns.into_iter().skip(1).rev() {
            question.inner = Some(Box::new(Self { unknown: name, parameter, ..question.clone() }));
        }
        Ok(question)
    }

    /// Reads the range to search: `"A..B"` or `[A, B]`, or one of those for each unknown.
    pub(super) fn read_ranges(&mut self, node: &Node) -> Result<()> {
        let is_range = |item: &Node| item.text().map_or(true, |text| text.contains(".."));
        let ranges: Vec<(Quantity, Quantity)> = match node.items() {
            items @ [_, _, ..] if items.iter().all(is_range) => {
                items.iter().map(Quantity::read_range).collect::<Result<_>>()?
            }
            [item] if self.is_joint() => {
                item.read(|text| text.split(',').map(Quantity::parse_range).collect())?
            }
            _ => vec![Quantity::read_range(node)?],
        };
        self.set_ranges(&ranges).map_err(|error| error.at(node.place()))
    }

    /// Sets the range to search for each unknown. A single range applies to all of them.
    pub(super) fn set_ranges(&mut self, ranges: &[(Quantity, Quantity)]) -> Result<()> {
        let (&(from, to), inner_ranges) = match ranges {
            [only] => (only, ranges),
            [first, rest @ ..] if ranges.len() == self.levels().count() => (first, rest),
            _ => return Err(Error::new("give one range to search, or one for each parameter")),
        };
        Dimension::common([from, to])?;
        self.parameter.accept(&self.unknown, from)?;
        self.parameter.accept(&self.unknown, to)?;
        if from.value > to.value {
            return Err(Error::new("a range to search runs from the smaller end to the larger"));
        }
        self.between = Some((from, to));
        if let Some(inner) = &mut self.inner {
            inner.set_ranges(inner_ranges)?;
        }
        Ok(())
    }

    /// The metrics that the question is about, each once, starting with that of the objective.
    pub(super) fn metrics(&self) -> Vec<&Metric> {
        let optimised = self.objective.iter().map(|objective| &objective.metric);
        let compared = self.conditions.iter().flat_map(Comparison::metrics);
        let mut metrics: Vec<&Metric> = Vec::new();
        for metric in optimised.chain(compared) {
            if metrics.iter().all(|other| other.name != metric.name) {
                metrics.push(metric);
            }
        }
        metrics
    }

    /// Whether two questions have the same unknowns, objective and conditions, whatever their methods.
    pub fn asks_same_as(&self, other: &Self) -> bool {
        self.unknowns().eq(other.unknowns()) && self.label == other.label
    }

    /// Whether two questions differ in nothing but whether they are verified.
    pub(super) fn needs_same_search_as(&self, other: &Self) -> bool {
        let has_same_ranges =
            self.levels().map(|level| level.between).eq(other.levels().map(|level| level.between));
        self.asks_same_as(other) && self.method == other.method && has_same_ranges
    }

    pub fn optimises(&self, metric: &str) -> bool {
        self.objective.as_ref().is_some_and(|objective| objective.metric.name == metric)
    }

    pub fn is_about(&self, metric: &str) -> bool {
        self.metrics().iter().any(|asked| asked.name == metric)
    }

    pub(super) fn has_equality(&self) -> bool {
        self.conditions.iter().any(Comparison::is_equality)
    }

    pub fn metric_names(&self) -> Vec<Name> {
        self.metrics().iter().map(|metric| metric.name.clone()).collect()
    }
}

/// The objective that `minimize` or `maximize` names, if either is given.
fn read_objective(
    model: &mut Model,
    unknown: &Name,
    minimize: Option<&Node>,
    maximize: Option<&Node>,
) -> Result<Option<Objective>> {
    let (node, direction) = match (minimize, maximize) {
        (Some(_), Some(node)) => return Err(node.error("give `minimize` or `maximize`, not both")),
        (Some(node), None) => (node, Direction::Minimize),
        (None, Some(node)) => (node, Direction::Maximize),
        (None, None) => return Ok(None),
    };
    let metric = node.read(|text| read_objective_metric(model, unknown, text))?;
    Ok(Some(Objective { metric, direction }))
}

/// The metric that `text` names, or else a new one for the formula in `text`.
fn read_objective_metric(model: &mut Model, unknown: &Name, text: &str) -> Result<Metric> {
    match model.metric(text) {
        Ok(metric) => Ok(metric.clone()),
        Err(error) if names::same(text, unknown) => {
            Err(error.help("a `where` condition alone finds the boundary value"))
        }
        Err(_) => {
            let formula = model
                .parse_in_scope("", |scope| formula::parse_condition_or_objective(text, scope))?;
            model.unnamed_metric(formula)
        }
    }
}

fn label(objective: Option<&Objective>, conditions: &[Comparison]) -> String {
    let mut parts = Vec::new();
    if let Some(objective) = objective {
        parts.push(format!("{} {}", objective.key(), objective.metric.name));
    }
    parts.extend(conditions.iter().map(|condition| condition.text.clone()));
    parts.join(", ")
}

/// The parameters that `for` names: a list, or text with commas.
fn read_unknowns(model: &Model, node: &Node) -> Result<Vec<(Parameter, Name)>> {
    let mut unknowns: Vec<(Parameter, Name)> = Vec::new();
    for item in node.items() {
        for typed in item.text()?.split(',') {
            let (parameter, name) =
                item.read(|_| Parameter::find(&model.parameters, typed.trim()))?;
            if parameter.range().is_none() {
                return Err(item
                    .error(format!("`{name}` is not a number, so it cannot be solved for"))
                    .help("sweep it instead"));
            }
            if unknowns.iter().any(|(_, other)| *other == name || parameter.displaces(other)) {
                return Err(item.error(format!("`{name}` is solved for twice")));
            }
            unknowns.push((parameter.clone(), name));
        }
    }
    if !(1..=MAX_UNKNOWNS).contains(&unknowns.len()) {
        return Err(node.error(format!("name from one to {MAX_UNKNOWNS} parameters to solve for")));
    }
    Ok(unknowns)
}
