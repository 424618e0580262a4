//! A question as a caller asks it.

use super::Query;
use crate::error::{Error, Result, option};
use crate::input::Node;
use crate::models::Model;
use crate::spec::{Input, Method, Name};
use crate::study::Study;

/// Which value of a parameter meets a target, breaks even, or is best.
///
/// ```
/// use roamcost::{Question, Study};
///
/// let mut study = Study::open("overflow")?;
/// study.set_value("users", 1000)?;
/// study.ask(&Question::new("capacity").such_that("p_overflow <= 1%"))?;
/// assert_eq!(study.solve()?.rows()[0].parameter("capacity"), Some(1074.0));
/// # Ok::<(), roamcost::Error>(())
/// ```
///
/// `Question::default()` stands for the questions that the study has already. A range, a method or
/// a verification that is set on it applies to each of those.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Question {
    unknown: Option<String>,
    conditions: Vec<String>,
    minimize: Option<String>,
    maximize: Option<String>,
    range: Option<Range>,
    method: Option<Method>,
    verify: bool,
}

#[derive(Clone, Debug)]
enum Range {
    Ends(Input, Input),
    Typed(String),
}

impl Question {
    /// A question about the value of this parameter. An optimum may be over two or three: `"areas,timer"`.
    pub fn new(parameter: &str) -> Self {
        Self { unknown: Some(parameter.into()), ..Self::default() }
    }

    /// Adds a condition that must hold: `beta >= 99%`, or `scheme1_cost = scheme2_cost`.
    pub fn such_that(mut self, condition: &str) -> Self {
        self.conditions.push(condition.into());
        self
    }

    /// Asks for the value at which a metric or a formula is least.
    pub fn minimize(self, metric: &str) -> Self {
        Self { minimize: Some(metric.into()), ..self }
    }

    /// Asks for the value at which a metric or a formula is greatest.
    pub fn maximize(self, metric: &str) -> Self {
        Self { maximize: Some(metric.into()), ..self }
    }

    /// Sets the range to search, which by default is a wide one.
    pub fn between(self, from: impl Into<Input>, to: impl Into<Input>) -> Self {
        Self { range: Some(Range::Ends(from.into(), to.into())), ..self }
    }

    /// Sets the range to search as it would be typed: `1..50`, or one for each parameter: `1..16,1min..4h`.
    pub fn within(self, range: &str) -> Self {
        Self { range: Some(Range::Typed(range.into())), ..self }
    }

    /// Sets the method to search with, which by default is the best analytic one.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Sets whether to simulate at the answer, and say whether the model meets the target there.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    fn has_objective_or_conditions(&self) -> bool {
        self.minimize.is_some() || self.maximize.is_some() || !self.conditions.is_empty()
    }

    /// Resolves the unknown, the conditions and the objective against a model.
    fn to_query(&self, model: &mut Model, unknown: &str) -> Result<Query> {
        let unknown = Node::option("for", unknown);
        let conditions: Vec<Node> =
            self.conditions.iter().map(|text| Node::option("where", text)).collect();
        let minimize = self.minimize.as_ref().map(|text| Node::option("minimize", text));
        let maximize = self.maximize.as_ref().map(|text| Node::option("maximize", text));
        Query::new(model, &unknown, &conditions, minimize.as_ref(), maximize.as_ref())
    }

    /// Overrides a query's range, method and verification with those that are set here.
    fn apply_options(&self, query: &mut Query) -> Result<()> {
        match &self.range {
            Some(Range::Ends(from, to)) => {
                query.set_ranges(&[(from.quantity()?, to.quantity()?)])?
            }
            Some(Range::Typed(range)) => query.read_ranges(&Node::option("between", range))?,
            None => {}
        }
        query.method = self.method.or(query.method);
        query.verify |= self.verify;
        Ok(())
    }
}

impl Study {
    /// Replaces the study's own questions with this one, for [`solve`](Self::solve) to answer.
    ///
    /// # Errors
    /// If the question names something that the model does not have, or does not say what to solve for.
    pub fn ask(&mut self, question: &Question) -> Result<()> {
        let mut queries = match &question.unknown {
            Some(unknown) => vec![self.change_model(|model| question.to_query(model, unknown))?],
            None if question.has_objective_or_conditions() => {
                return Err(Error::new(format!("say which parameter to solve {}", option("for"))));
            }
            None => self.questions.clone(),
        };
        for query in &mut queries {
            question.apply_options(query)?;
        }
        if question.unknown.is_some() || question.verify {
            self.tables.clear();
        }
        // A plot of an answer that is no longer sought would show the given value in its place.
        let is_dropped = |name: &&Name| queries.iter().all(|query| !query.solves_for(name));
        let dropped_unknowns: Vec<&Name> =
            self.questions.iter().flat_map(Query::unknowns).filter(is_dropped).collect();
        self.plots.retain(|plot| {
            dropped_unknowns.iter().all(|name| !plot.y.contains(name) && plot.solved != Some(true))
        });
        self.questions = queries;
        Ok(())
    }
}
