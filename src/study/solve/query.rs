//! A question in the model's own terms, from a `[[solve]]` table or from a caller.

use crate::error::{Error, Result};
use crate::formula;
use crate::input::{Node, names};
use crate::models::Model;
use crate::spec::{Dimension, Method, Metric, Name, Parameter, Quantity, Value};
use crate::study::condition::Comparison;
use crate::study::file::write;

const KEYS: [&str; 7] = ["for", "where", "minimize", "maximize", "between", "method", "verify"];

/// Which way a metric is optimised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aim {
    Minimize,
    Maximize,
}

impl Aim {
    fn word(self) -> &'static str {
        match self {
            Self::Minimize => "minimize",
            Self::Maximize => "maximize",
        }
    }

    /// The metric's value as something to make least.
    pub fn cost(self, value: f64) -> f64 {
        match self {
            Self::Minimize => value,
            Self::Maximize => -value,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub name: Name,
    /// `None` picks the best analytic method.
    pub method: Option<Method>,
    pub verify: bool,
    pub(super) parameter: Parameter,
    pub(super) conditions: Vec<Comparison>,
    pub(super) objective: Option<(Metric, Aim)>,
    pub(super) between: Option<(Quantity, Quantity)>,
    pub label: String,
}

impl Query {
    pub(in crate::study) fn read(model: &mut Model, table: &Node) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        let optional = ["minimize", "maximize"].map(|key| fields.get(key));
        let mut question =
            Self::new(model, fields.require("for")?, fields.items("where"), optional)?;
        fields.get("between").into_iter().try_for_each(|range| question.limit_to(range))?;
        question.method = fields.read("method", str::parse)?;
        question.verify = fields.read("verify", names::truth)?.unwrap_or(false);
        Ok(question)
    }

    /// The `[[solve]]` table that asks it.
    pub(in crate::study) fn as_table(&self) -> toml::Table {
        let (key, goal) = self
            .objective
            .map_or(("minimize", None), |(metric, aim)| (aim.word(), Some(metric.name.into())));
        let ends = self.between.into_iter().flat_map(|(from, to)| [from, to]);
        write::table([
            ("for", Some(self.name.to_string().into())),
            (key, goal),
            ("where", write::list(self.conditions.iter().map(|condition| condition.text.as_str()))),
            ("between", write::list(ends.map(|end| write::typed(&Value::Number(end))))),
            ("method", self.method.map(|method| method.name().into())),
            ("verify", self.verify.then(|| true.into())),
        ])
    }

    /// The question as a sentence, in which `explain` puts each name.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let conditions: Vec<String> =
            self.conditions.iter().map(|condition| condition.in_words(&explain)).collect();
        let (unknown, conditions) = (explain(&self.name), conditions.join(", and "));
        match self.objective {
            Some((metric, aim)) => {
                let most = if aim == Aim::Minimize { "least" } else { "greatest" };
                let bound = if conditions.is_empty() {
                    conditions
                } else {
                    format!(", while {conditions}")
                };
                format!("Which value of {unknown} makes {} {most}{bound}?", explain(metric.name))
            }
            None => format!("What must {unknown} be, so that {conditions}?"),
        }
    }

    /// The number that its one metric is held against, if it is as plain as that.
    pub fn target(&self) -> Option<f64> {
        self.conditions.first().filter(|_| self.metrics().len() == 1)?.constant()
    }

    /// From the values of `for`, `where`, `minimize` and `maximize`.
    pub fn new(
        model: &mut Model,
        unknown: &Node,
        wheres: &[Node],
        [minimize, maximize]: [Option<&Node>; 2],
    ) -> Result<Self> {
        let (parameter, name) = unknown.read(|typed| Parameter::find(&model.parameters, typed))?;
        if parameter.range().is_none() {
            return Err(unknown
                .error(format!("`{name}` is not a number, so it cannot be solved for"))
                .help("sweep it instead"));
        }
        let mut conditions = Vec::new();
        for node in wheres {
            conditions.extend(node.read(|text| Comparison::read_all(model, text))?);
        }
        let mut goal = |typed: &str| match model.metric(typed) {
            Err(error) if names::same(typed, &name) => {
                Err(error.help("a `where` condition alone finds the boundary value"))
            }
            Err(_) => {
                let formula =
                    model.read_formula("", |scope| formula::read_question(typed, scope))?;
                model.unnamed(formula)
            }
            found => found,
        };
        let objective = match (minimize, maximize) {
            (Some(_), Some(both)) => {
                return Err(both.error("give `minimize` or `maximize`, not both"));
            }
            (Some(node), None) => Some((node.read(&mut goal)?, Aim::Minimize)),
            (None, Some(node)) => Some((node.read(&mut goal)?, Aim::Maximize)),
            (None, None) => None,
        };
        let aim = objective.map(|(metric, aim)| format!("{} {}", aim.word(), metric.name));
        let label = aim
            .into_iter()
            .chain(conditions.iter().map(|condition| condition.text.clone()))
            .collect::<Vec<_>>()
            .join(", ");
        let question = Self {
            name,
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
        Ok(question)
    }

    /// Sets the range to search: `"A..B"` or `[A, B]`.
    pub fn limit_to(&mut self, node: &Node) -> Result<()> {
        let (from, to) = Quantity::read_range(node)?;
        self.limit(from, to).map_err(|error| error.at(node.place()))
    }

    pub(super) fn limit(&mut self, from: Quantity, to: Quantity) -> Result<()> {
        Dimension::common([from, to])?;
        [from, to]
            .into_iter()
            .try_for_each(|end| self.parameter.accept(&self.name, end).map(drop))?;
        if from.value > to.value {
            return Err(Error::new("a range to search runs from the smaller end to the larger"));
        }
        self.between = Some((from, to));
        Ok(())
    }

    /// The metrics that the question is about.
    pub(super) fn metrics(&self) -> Vec<Metric> {
        let mut metrics: Vec<Metric> = Vec::new();
        for metric in self
            .objective
            .map(|(metric, _)| metric)
            .into_iter()
            .chain(self.conditions.iter().flat_map(Comparison::metrics))
        {
            if metrics.iter().all(|other| other.name != metric.name) {
                metrics.push(metric);
            }
        }
        metrics
    }

    /// Whether the two ask the same, by whatever method.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name == other.name && self.label == other.label
    }

    pub fn optimises(&self, metric: &str) -> bool {
        self.objective.is_some_and(|(own, _)| own.name == metric)
    }

    pub fn is_about(&self, metric: &str) -> bool {
        self.metric_names().contains(&metric)
    }

    pub(super) fn has_equality(&self) -> bool {
        self.conditions.iter().any(Comparison::is_equality)
    }

    pub fn metric_names(&self) -> Vec<&'static str> {
        self.metrics().iter().map(|metric| metric.name).collect()
    }
}
