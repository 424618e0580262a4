//! The first page of a report on a log: the size to provide, for a reader who has to decide.

use super::html::Html;
use super::sentences;
use super::trace::run_pinning_sweeps;
use crate::error::{Result, excerpt};
use crate::input::time::{DAY, WEEK, date_time};
use crate::math::digits::percent;
use crate::models::Recording;
use crate::output::Page;
use crate::output::cells::key_text;
use crate::output::plot::advice::figure;
use crate::spec::as_strs;
use crate::study::ahead::{Advice, CAPACITY, DEFAULT_HORIZON_WEEKS, Outlook};
use crate::study::{Query, Row, Study, keys};
use crate::trace::Trace;

/// The first page has room for this many rows of the table. All of them are in the appendix.
const ROWS_ON_FIRST_PAGE: usize = 6;

/// Growth that takes longer than this many weeks to use up a capacity gets no date.
const MAX_DATED_WEEKS: f64 = 520.0;

pub(super) struct FirstPage<'a> {
    trace: &'a Trace,
    advice: Advice,
    question: Query,
    is_by_hour: bool,
    /// Whether each zone is to get its own size, so that the number to provide is their sum.
    is_total: bool,
    /// The present capacity of each zone, if the caller set it.
    capacity: Option<f64>,
    /// The indices of the advice's rows, in decreasing order of advised size. It is never empty.
    order: Vec<usize>,
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

impl<'a> FirstPage<'a> {
    /// `None` unless the study asks for a register's size, and the trace has an answer.
    pub fn of(study: &Study, trace: &'a Trace) -> Result<Option<Self>> {
        let question = study.questions.iter().find(|question| question.is_sizing());
        let Some(question) = question.filter(|_| study.is_register()) else { return Ok(None) };
        let has_zones = trace.zones().len() > 1;
        let mut sizing = study.unreported();
        sizing.questions = vec![question.clone()];
        sizing.is_by_zone = has_zones;
        let horizon = study.horizon.unwrap_or(DEFAULT_HORIZON_WEEKS);
        let advice = run_pinning_sweeps(&sizing, &|study| study.advise(trace, horizon))?;
        let mut order: Vec<usize> = (0..advice.outlooks.len()).collect();
        let size = |index: &usize| advice.outlooks[*index].forecast.advised;
        order.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Ok((!order.is_empty()).then(|| Self {
            trace,
            question: question.clone(),
            is_by_hour: study.simulation.by_hour,
            is_total: has_zones && study.is_by_zone,
            capacity: study.set_by_caller(CAPACITY),
            advice,
            order,
        }))
    }

    pub fn warnings(&self) -> &[String] {
        &self.advice.cautions
    }

    fn answers(&self) -> impl Iterator<Item = (&Row, &Outlook)> + Clone {
        self.order
            .iter()
            .map(|&index| (&self.advice.results.rows[index], &self.advice.outlooks[index]))
    }

    /// The answer with the largest advised size.
    fn largest(&self) -> (&Row, &Outlook) {
        (&self.advice.results.rows[self.order[0]], &self.advice.outlooks[self.order[0]])
    }

    pub fn html(&self) -> Result<Html> {
        let mut html = Html::default();
        html.element("p.aside", &self.source());
        html.element("p.headline", &self.headline());
        html.element("p", &self.reasons());
        if let Some(capacity) = self.capacity {
            html.element("p.verdict", &self.verdict(capacity));
        }
        let cautions = self.cautions();
        if !cautions.is_empty() {
            html.list("ul.warnings", cautions);
        }
        let (row, outlook) = self.largest();
        let mut zone = self.trace.clone();
        if let Some(name) = row.choice(keys::ZONE) {
            zone.narrow(name)?;
        }
        if self.order.len() > 1 {
            html.element("h3", &format!("The load{}", self.scope(row)));
        }
        html.short_figure(&figure(&zone, &self.advice, outlook, self.capacity)?)?;
        if self.order.len() > 1 {
            html.page(&self.table(ROWS_ON_FIRST_PAGE));
        }
        if self.order.len() > ROWS_ON_FIRST_PAGE {
            html.element("p.aside", &format!("The appendix has all {} rows.", self.order.len()));
        }
        Ok(html)
    }

    /// The whole table, if the first page had no room for it.
    pub fn all_rows(&self) -> Html {
        let mut html = Html::default();
        if self.order.len() > ROWS_ON_FIRST_PAGE {
            html.whole_tables(&self.table(self.order.len()));
        }
        html
    }

    /// An instant as "Monday 2 March 2026", or as a day of the log if it has no dates.
    fn date(&self, instant: f64) -> String {
        if self.trace.has_dates() {
            date_time(self.trace.clock().local(instant)).strftime("%A %-d %B %Y").to_string()
        } else {
            format!("day {:.0}", instant / DAY)
        }
    }

    fn source(&self) -> String {
        let (first, last) = self.trace.span_of_arrivals();
        format!(
            "From {}, which runs from {} to {}.",
            excerpt(&self.trace.name),
            self.date(first),
            self.date(last)
        )
    }

    /// The zone and the point of the sweep that a row is for: " in zone library with policy = lru".
    fn scope(&self, row: &Row) -> String {
        let zone = row.choice(keys::ZONE).map(|zone| format!(" in zone {}", excerpt(zone)));
        let swept = self.swept().filter(|name| *name != keys::ZONE);
        let point = sentences::key_values(row, swept, |name| name);
        zone.unwrap_or_default() + &sentences::with_preposition("with", &point)
    }

    fn swept(&self) -> impl Iterator<Item = &str> {
        self.advice.results.swept_except_hour().map(AsRef::as_ref)
    }

    fn headline(&self) -> String {
        let (row, outlook) = self.largest();
        if self.is_total {
            // With a sweep, each zone gets the largest of its sizes, which comes first.
            let mut zones = foldhash::HashSet::default();
            let largest_by_zone =
                self.answers().filter(|(row, _)| zones.insert(row.choice(keys::ZONE)));
            let total: f64 = largest_by_zone.map(|(_, outlook)| outlook.forecast.advised).sum();
            return format!(
                "Provide {total} records in all, shared among the {} zones as the table shows.",
                zones.len()
            );
        }
        let remark = if self.order.len() > 1 { ", which needs most" } else { "" };
        format!("Provide {} records{}{remark}.", outlook.forecast.advised, self.scope(row))
    }

    /// The target as a clause.
    fn target(&self) -> String {
        let metrics = self.question.metric_names();
        let share = self.question.target().map(|share| percent(share, 6));
        let clause = match (share, &as_strs(&metrics)[..]) {
            (Some(share), ["alpha"]) => format!("{share} of visits keep their record throughout"),
            (Some(share), ["beta"]) => format!("{share} of visits never miss a call"),
            (Some(share), ["p_displaced"]) => {
                format!("at most {share} of visits lose or are refused a record")
            }
            (Some(share), ["p_affected"]) => format!("at most {share} of visits miss a call"),
            (Some(share), ["p_overflow"]) => {
                format!("users outnumber records at most {share} of the time")
            }
            _ => self
                .question
                .conditions_in_words(|name| sentences::explained(&self.advice.results.model, name)),
        };
        if self.is_by_hour { format!("{clause}, in every hour") } else { clause }
    }

    /// The date on which the horizon ends.
    fn end_date(&self) -> String {
        self.date(self.advice.end())
    }

    fn reasons(&self) -> String {
        let (row, outlook) = self.largest();
        let [low, high] = outlook.forecast.prediction_interval;
        format!(
            "The target is that {}. Nine times in ten, {} records will meet it{} over {}, up to {}. The \
             log itself needed {}, and those weeks will probably need {low} to {high}. {}. {}.",
            self.target(),
            outlook.forecast.advised,
            self.scope(row),
            self.advice.period(),
            self.end_date(),
            outlook.needed,
            capitalised(&self.advice.reasons(outlook)),
            capitalised(&self.advice.backtest_summary())
        )
    }

    /// Says whether the present capacity is enough, and how long it will last.
    fn verdict(&self, capacity: f64) -> String {
        let (row, outlook) = self.largest();
        let scope = self.scope(row);
        let shortfall = outlook.forecast.advised - capacity;
        let adequacy = if shortfall <= 0.0 {
            format!("is enough up to {}", self.end_date())
        } else if capacity < outlook.needed {
            format!("is not enough{scope}: the log already needed more. Add {shortfall}")
        } else {
            format!("is not enough{scope} to be safe, although it was for the log. Add {shortfall}")
        };
        let per_zone = if self.trace.zones().len() > 1 { " in each zone" } else { "" };
        let growth = self.growth_sentence(capacity);
        format!("The present capacity of {capacity}{per_zone} {adequacy}. {growth}")
    }

    /// Says when growth will first use up a capacity, in any zone.
    fn growth_sentence(&self, capacity: f64) -> String {
        let weeks =
            self.answers().filter_map(|(_, outlook)| outlook.forecast.weeks_until(capacity));
        match weeks.reduce(f64::min) {
            None => "The log shows no growth that would use it up.".into(),
            Some(0.0) => "Growth has already used it up.".into(),
            Some(MAX_DATED_WEEKS..) => {
                "Growth at this rate will not use it up within ten years.".into()
            }
            Some(weeks) => {
                let date = self.date(self.advice.start + weeks * WEEK);
                format!("Growth at this rate will use it up around {date}.")
            }
        }
    }

    /// What could change the answer, with no options and no line numbers.
    fn cautions(&self) -> Vec<String> {
        let account = self.trace.row_account();
        let mut cautions = self.advice.cautions.clone();
        for cause in account.causes.iter().filter(|_| self.trace.account.is_notable()) {
            let consequence = if cause.effect == "joined" {
                "if each needs a record of its own, as licences and addresses do, the size is too small"
            } else {
                "if they were real visits, the size may be too small"
            };
            cautions.push(format!(
                "{} of the log's {} rows are {}; {consequence}",
                cause.rows, account.rows_read, cause.description
            ));
        }
        cautions.extend(
            self.trace
                .guess_warnings
                .iter()
                .map(|doubt| format!("check the log: {}", first_clause(doubt))),
        );
        cautions.iter().map(|caution| capitalised(caution) + ".").collect()
    }

    fn table(&self, max_rows: usize) -> Page {
        let mut header: Vec<&str> = self.swept().collect();
        header.extend(["provide", "the log needed", "may need", "growth a week"]);
        header.extend(self.capacity.map(|_| "present capacity"));
        let lines =
            self.answers().take(max_rows).map(|(row, outlook)| self.table_line(row, outlook));
        let mut page = Page::default();
        page.table(header, lines);
        page
    }

    fn table_line(&self, row: &Row, outlook: &Outlook) -> Vec<String> {
        let forecast = &outlook.forecast;
        let [low, high] = forecast.prediction_interval;
        let growth = forecast.growth_rate.map(|rate| percent(rate.exp_m1(), 2));
        let mut cells: Vec<String> = self.swept().map(|name| key_text(row, name)).collect();
        cells.push(forecast.advised.to_string());
        cells.push(outlook.needed.to_string());
        cells.push(format!("{low} to {high}"));
        cells.push(growth.unwrap_or_else(|| "none found".into()));
        if let Some(capacity) = self.capacity {
            cells.push(if capacity < forecast.advised { "too small" } else { "enough" }.into());
        }
        cells
    }
}

/// The first clause of a warning, without the line number or the advice on options that follows.
/// Backticks become quotation marks.
fn first_clause(warning: &str) -> String {
    const CLAUSE_ENDS: [&str; 4] = ["; ", ". ", ", first at line", ", at line"];
    let end = CLAUSE_ENDS.iter().filter_map(|end| warning.find(end)).min();
    let parts = warning[..end.unwrap_or(warning.len())].split('`');
    parts
        .enumerate()
        .map(|(index, part)| if index % 2 == 1 { format!("“{part}”") } else { part.into() })
        .collect()
}
