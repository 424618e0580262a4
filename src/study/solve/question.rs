//! A question as a caller asks it.

use super::Query;
use crate::error::{Error, Result, option};
use crate::input::Node;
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
/// The default one stands for the questions that the study has already, so its range, its method
/// and its verifying apply to those.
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

    /// The same for a range as it would be typed: `1..50`, or one for each parameter: `1..16,1min..4h`.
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
}

impl Study {
    /// Puts a question in the place of the study's own, for [`solve`](Self::solve) to answer.
    ///
    /// # Errors
    /// If it names what the model does not have, or does not say what to solve for.
    pub fn ask(&mut self, question: &Question) -> Result<()> {
        let conditions: Vec<Node> =
            question.conditions.iter().map(|text| Node::option("where", text)).collect();
        let goals = [("minimize", &question.minimize), ("maximize", &question.maximize)]
            .map(|(name, text)| text.as_ref().map(|text| Node::option(name, text)));
        let mut queries = match &question.unknown {
            Some(unknown) => {
                let (unknown, goals) =
                    (Node::option("for", unknown), goals.each_ref().map(Option::as_ref));
                vec![self.change_model(|model| Query::new(model, &unknown, &conditions, goals))?]
            }
            None if conditions.is_empty() && goals.iter().all(Option::is_none) => {
                self.questions.clone()
            }
            None => {
                return Err(Error::new(format!("say which parameter to solve {}", option("for"))));
            }
        };
        for query in &mut queries {
            match &question.range {
                Some(Range::Ends(from, to)) => {
                    query.limit(&[(from.quantity()?, to.quantity()?)])?
                }
                Some(Range::Typed(range)) => query.limit_to(&Node::option("between", range))?,
                None => {}
            }
            query.method = question.method.or(query.method);
            query.verify |= question.verify;
        }
        if question.unknown.is_some() || question.verify {
            self.tables.clear();
        }
        // A plot of an answer that is no longer sought would show the given value in its place.
        let is_lost = |name: &&Name| queries.iter().all(|new| !new.solves_for(name));
        let lost: Vec<&Name> =
            self.questions.iter().flat_map(Query::unknowns).filter(is_lost).collect();
        self.plots.retain(|plot| {
            lost.iter().all(|name| !plot.y.contains(name) && plot.solved != Some(true))
        });
        self.questions = queries;
        Ok(())
    }
}
