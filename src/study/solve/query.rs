//! A question in the model's own terms, from a `[[solve]]` table or from a caller.

use crate::error::{Error, Result};
use crate::formula;
use crate::input::{Node, names};
use crate::models::Model;
use crate::spec::{Dimension, Method, Metric, Name, Parameter, Quantity, Value};
use crate::study::condition::Comparison;
use crate::study::file::write;

const KEYS: [&str; 7] = ["for", "where", "minimize", "maximize", "between", "method", "verify"];

/// The most parameters of one optimum.
const MAX_UNKNOWNS: usize = 3;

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
    /// In an optimum over several parameters, the same question about the rest of them.
    pub(super) inner: Option<Box<Self>>,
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
        let (key, goal) = self.objective.as_ref().map_or(("minimize", None), |(metric, aim)| {
            (aim.word(), Some(metric.name.as_ref().into()))
        });
        let unknowns = self.unknowns().map(Name::to_string).collect::<Vec<_>>().join(", ");
        write::table([
            ("for", Some(unknowns.into())),
            (key, goal),
            ("where", write::list(self.conditions.iter().map(|condition| condition.text.as_str()))),
            ("between", self.written_ranges()),
            ("method", self.method.map(|method| method.name().into())),
            ("verify", self.verify.then(|| true.into())),
        ])
    }

    /// The two ends of its one range, or a list of those for each unknown.
    fn written_ranges(&self) -> Option<toml::Value> {
        let ends = |level: &Self| {
            let (from, to) = level.between?;
            write::list([from, to].map(|end| write::typed(&Value::Number(end))))
        };
        if self.is_joint() { write::list(self.levels().filter_map(ends)) } else { ends(self) }
    }

    /// Itself, and then the question about each further unknown.
    pub(super) fn levels(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::successors(Some(self), |level| level.inner.as_deref())
    }

    /// The parameters that it solves for.
    pub fn unknowns(&self) -> impl Iterator<Item = &Name> + Clone {
        self.levels().map(|level| &level.name)
    }

    pub fn solves_for(&self, parameter: &str) -> bool {
        self.unknowns().any(|name| name == parameter)
    }

    /// The same question, to be answered by this method, or else by the best one.
    pub fn by(&self, method: Option<Method>) -> Self {
        Self { method, ..self.clone() }
    }

    pub fn is_joint(&self) -> bool {
        self.inner.is_some()
    }

    /// The question as a sentence, in which `explain` puts each name.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let conditions = self.conditions_in_words(&explain);
        let unknown = self.unknowns().map(|name| explain(name)).collect::<Vec<_>>().join(" and ");
        match &self.objective {
            Some((metric, aim)) => {
                let most = if *aim == Aim::Minimize { "least" } else { "greatest" };
                let bound = if conditions.is_empty() {
                    conditions
                } else {
                    format!(", while {conditions}")
                };
                format!("Which value of {unknown} makes {} {most}{bound}?", explain(&metric.name))
            }
            None => format!("What must {unknown} be, so that {conditions}?"),
        }
    }

    pub fn conditions_in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let clauses: Vec<String> =
            self.conditions.iter().map(|condition| condition.in_words(&explain)).collect();
        clauses.join(", and ")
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
        let unknowns = read_unknowns(model, unknown)?;
        let (parameter, name) = unknowns[0].clone();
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
            found => found.cloned(),
        };
        let objective = match (minimize, maximize) {
            (Some(_), Some(both)) => {
                return Err(both.error("give `minimize` or `maximize`, not both"));
            }
            (Some(node), None) => Some((node.read(&mut goal)?, Aim::Minimize)),
            (None, Some(node)) => Some((node.read(&mut goal)?, Aim::Maximize)),
            (None, None) => None,
        };
        let aim = objective.as_ref().map(|(metric, aim)| format!("{} {}", aim.word(), metric.name));
        let label = aim
            .into_iter()
            .chain(conditions.iter().map(|condition| condition.text.clone()))
            .collect::<Vec<_>>()
            .join(", ");
        let mut question = Self {
            inner: None,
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
        if unknowns.len() > 1 && question.objective.is_none() {
            return Err(unknown
                .error("several parameters can be solved for only as an optimum")
                .help("add a metric to `minimize` or `maximize`, or sweep all but one of them"));
        }
        for (parameter, name) in unknowns.into_iter().skip(1).rev() {
            question.inner = Some(Box::new(Self { name, parameter, ..question.clone() }));
        }
        Ok(question)
    }

    /// Sets the range to search: `"A..B"` or `[A, B]`, or one of those for each unknown.
    pub fn limit_to(&mut self, node: &Node) -> Result<()> {
        let is_range = |item: &Node| item.text().map_or(true, |text| text.contains(".."));
        let ranges: Vec<(Quantity, Quantity)> = match node.items() {
            items @ [_, _, ..] if items.iter().all(is_range) => {
                items.iter().map(Quantity::read_range).collect::<Result<_>>()?
            }
            [one] if self.is_joint() => {
                one.read(|text| text.split(',').map(Quantity::parse_range).collect())?
            }
            _ => vec![Quantity::read_range(node)?],
        };
        self.limit(&ranges).map_err(|error| error.at(node.place()))
    }

    /// One range holds for every unknown.
    pub(super) fn limit(&mut self, ranges: &[(Quantity, Quantity)]) -> Result<()> {
        let (from, to) = match ranges {
            [first, rest @ ..] if rest.is_empty() || ranges.len() == self.levels().count() => {
                *first
            }
            _ => return Err(Error::new("give one range to search, or one for each parameter")),
        };
        Dimension::common([from, to])?;
        [from, to]
            .into_iter()
            .try_for_each(|end| self.parameter.accept(&self.name, end).map(drop))?;
        if from.value > to.value {
            return Err(Error::new("a range to search runs from the smaller end to the larger"));
        }
        self.between = Some((from, to));
        let rest = &ranges[usize::from(ranges.len() > 1)..];
        self.inner.as_mut().map_or(Ok(()), |inner| inner.limit(rest))
    }

    /// The metrics that the question is about.
    pub(super) fn metrics(&self) -> Vec<&Metric> {
        let mut metrics: Vec<&Metric> = Vec::new();
        for metric in self
            .objective
            .as_ref()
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
        self.unknowns().eq(other.unknowns()) && self.label == other.label
    }

    pub fn optimises(&self, metric: &str) -> bool {
        self.objective.as_ref().is_some_and(|(own, _)| own.name == metric)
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
