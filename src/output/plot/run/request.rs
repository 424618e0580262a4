//! A plot as a caller asks for it.

use super::exhibits::{Drawing, Exhibits};
use crate::error::{Error, Result, option};
use crate::input::{Node, names};
use crate::output::plot::encode::Picture;
use crate::output::plot::figures::bars;
use crate::output::plot::layout::figure::{Figure, Layout};
use crate::spec::{Input, Method, Name};
use crate::study::{AxisScale, Map, MapKind, PlotTable, Results, Study};

/// What to draw, and how. The default one draws a file's own `[[plot]]` and `[[table]]` tables, as
/// SVG.
///
/// ```
/// use roamcost::{Plot, Study};
///
/// let mut study = Study::open("forwarding")?;
/// study.sweep("cmr", "0.01..1 points 40 log")?;
/// let drawing = study.plot(&Plot::default().y("cost_ratio").reference(1))?;
/// let (name, svg) = &drawing.files()[0];
/// assert!(name == "forwarding.svg" && svg.starts_with(b"<svg"));
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Plot {
    x: Option<String>,
    y: Vec<String>,
    heat: Option<String>,
    heat_scale: Option<AxisScale>,
    lowest: Vec<String>,
    title: Option<String>,
    caption: Option<String>,
    x_title: Option<String>,
    y_title: Option<String>,
    layout: Layout,
    reference: Option<Input>,
    x_scale: Option<AxisScale>,
    y_scale: Option<AxisScale>,
    is_solved: bool,
    is_of_sensitivity: bool,
    methods: Vec<Method>,
    picture: Option<Picture>,
    stem: Option<String>,
}

impl Plot {
    /// Sets the swept parameter along the bottom, or `hour`. By default it is the last one swept.
    pub fn x(mut self, name: &str) -> Self {
        self.x = Some(name.into());
        self
    }

    /// Adds a metric up the side, or a parameter that the study solves for. For a map it is the
    /// second swept parameter.
    pub fn y(mut self, name: &str) -> Self {
        self.y.push(name.into());
        self
    }

    /// Makes it a heat map of a metric or a solved parameter, with contours.
    pub fn heat(mut self, name: &str) -> Self {
        self.heat = Some(name.into());
        self
    }

    /// Sets the scale of a heat map's colours. By default it is log if they span over three decades.
    pub fn heat_scale(mut self, scale: AxisScale) -> Self {
        self.heat_scale = Some(scale);
        self
    }

    /// Adds a metric to a map of which is lowest.
    pub fn lowest(mut self, name: &str) -> Self {
        self.lowest.push(name.into());
        self
    }

    /// Sets the title, which by default is the file's.
    pub fn title(mut self, title: &str) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Sets the caption, which by default is the file's.
    pub fn caption(mut self, caption: &str) -> Self {
        self.caption = Some(caption.into());
        self
    }

    /// Sets the title of the axis along the bottom.
    pub fn x_title(mut self, title: &str) -> Self {
        self.x_title = Some(title.into());
        self
    }

    /// Sets the title of the axis up the side.
    pub fn y_title(mut self, title: &str) -> Self {
        self.y_title = Some(title.into());
        self
    }

    /// Draws without colour, for print: lines differ by dash and marker, and regions by hatching.
    pub fn grey(mut self, is_grey: bool) -> Self {
        self.layout.is_grey = is_grey;
        self
    }

    /// Leaves the title out, for a paper that sets its own.
    pub fn no_title(mut self, is_left_out: bool) -> Self {
        self.layout.omits_title = is_left_out;
        self
    }

    /// Leaves out the caption, with its notes and its fixed parameters.
    pub fn no_caption(mut self, is_left_out: bool) -> Self {
        self.layout.omits_caption = is_left_out;
        self
    }

    /// Sets the width, from 240 to 2400 pixels; by default 800. The text keeps its size.
    pub fn width(mut self, pixels: u32) -> Self {
        self.layout.width = Some(pixels);
        self
    }

    /// Sets the height likewise, which by default is what the contents need.
    pub fn height(mut self, pixels: u32) -> Self {
        self.layout.height = Some(pixels);
        self
    }

    /// Draws a horizontal line at this value, or on a heat map a bold contour.
    pub fn reference(mut self, value: impl Into<Input>) -> Self {
        self.reference = Some(value.into());
        self
    }

    /// Sets the scale along the bottom. By default it is log if the sweep is.
    pub fn x_scale(mut self, scale: AxisScale) -> Self {
        self.x_scale = Some(scale);
        self
    }

    /// Sets the scale up the side. By default it is log if the values span over three decades.
    pub fn y_scale(mut self, scale: AxisScale) -> Self {
        self.y_scale = Some(scale);
        self
    }

    /// Draws each metric at the answer of the question that optimises it, as `solved = true` does.
    pub fn solved(mut self, is_solved: bool) -> Self {
        self.is_solved = is_solved;
        self
    }

    /// Makes it bars of the [sensitivities](crate::Row::sensitivity), in the middle of any sweep: of
    /// the values that [`y`](Self::y) names, or else of the study's answers, or of its main metrics.
    pub fn sensitivity(mut self, is_wanted: bool) -> Self {
        self.is_of_sensitivity = is_wanted;
        self
    }

    /// Adds a method to use, in place of the file's.
    pub fn method(mut self, method: Method) -> Self {
        self.methods.push(method);
        self
    }

    /// Sets the kind of picture.
    pub fn picture(mut self, picture: Picture) -> Self {
        self.picture = Some(picture);
        self
    }

    /// Sets what the files' names start with, which by default is the study's name.
    pub fn stem(mut self, stem: &str) -> Self {
        self.stem = Some(stem.into());
        self
    }

    fn adjust(&self, plot: &mut PlotTable) -> Result<()> {
        self.layout.check()?;
        let height = |given: &Input| {
            given
                .quantity()
                .map_err(|error| error.at(Node::option("reference", &given.to_string()).place()))
        };
        let reference = self.reference.as_ref().map(height).transpose()?;
        plot.title = self.title.clone().or(plot.title.take());
        // A title that the caller gives was written with the overrides in mind.
        plot.changes.take_if(|_| self.title.is_some());
        plot.x_title = self.x_title.clone().or(plot.x_title.take());
        plot.y_title = self.y_title.clone().or(plot.y_title.take());
        plot.map.iter_mut().for_each(|map| map.scale = self.heat_scale.or(map.scale));
        plot.caption = self.caption.clone().or(plot.caption.take());
        plot.reference = reference.map(|quantity| quantity.value).or(plot.reference);
        (plot.x_scale, plot.y_scale) =
            (self.x_scale.or(plot.x_scale), self.y_scale.or(plot.y_scale));
        Ok(())
    }

    /// The study with these plots for its own.
    pub(in crate::output) fn apply(&self, mut study: Study) -> Result<Study> {
        self.prepare(&mut study);
        if self.x.is_some() || self.names_values() {
            let swept: Vec<Name> = study.sweeps().map(|(name, _)| name.clone()).collect();
            let mut plot = self.table(
                swept,
                |typed| study.key_named(typed),
                |typed| study.value_named(typed),
            )?;
            plot.y.extend(
                study
                    .plots
                    .first()
                    .filter(|_| !self.names_values())
                    .into_iter()
                    .flat_map(|own| own.y.clone()),
            );
            if plot.y.is_empty() {
                return Err(Error::new(format!(
                    "say what to draw against `{}` with {} METRIC",
                    plot.x,
                    option("y")
                )));
            }
            // The title of a file that shows other things speaks of those.
            let own = || {
                study
                    .plots
                    .iter()
                    .map(|plot| (&plot.y, plot.solved == Some(true)))
                    .chain(study.tables.iter().map(|table| (&table.values, false)))
            };
            if own().count() > 0
                && !own().any(|(values, is_solved)| {
                    is_solved == self.is_solved && plot.y.iter().all(|name| values.contains(name))
                })
            {
                study.title = None;
            }
            (study.plots, study.tables, study.metrics) = (vec![plot], Vec::new(), Vec::new());
        }
        if study.plots.is_empty() && study.tables.is_empty() {
            let lacking = || {
                Error::new(format!("{} has no [[plot]] table", study.name)).help(format!(
                    "say what to draw with {} PARAM {} METRIC",
                    option("x"),
                    option("y")
                ))
            };
            (study.plots, study.metrics) =
                (vec![study.plot_by_hour().ok_or_else(lacking)?], Vec::new());
        }
        for mut plot in std::mem::take(&mut study.plots) {
            plot.caption.take_if(|_| self.caption.is_some() || self.layout.omits_caption);
            let is_newly_solved = self.is_solved && plot.solved.replace(true) != Some(true);
            let unknowns = plot.unknowns(&study)?;
            study.reword(&mut plot, &unknowns, is_newly_solved);
            self.adjust(&mut plot)?;
            study.plots.push(plot);
        }
        // A map shows one method, so nothing need be simulated beside it.
        if study.tables.is_empty()
            && study.plots.iter().all(|plot| plot.map.is_some())
            && study.methods != [Method::Simulation]
        {
            study.methods.retain(|&method| method != Method::Simulation);
        }
        Ok(study)
    }

    /// What any picture of a study needs: the methods asked for, and a word on its text.
    fn prepare(&self, study: &mut Study) {
        study.warnings.extend(study.doubt_of_words());
        if let [first, ..] = self.methods[..] {
            study.methods.clone_from(&self.methods);
            study.questions.iter_mut().for_each(|question| question.method = Some(first));
        }
    }

    /// The results whose sensitivities are to be drawn.
    fn sensed(&self, study: &Study) -> Result<Results> {
        self.layout.check()?;
        let mut study = study.at_middle();
        self.prepare(&mut study);
        study.add_sensitivity();
        let named: Vec<Name> =
            self.y.iter().map(|typed| study.value_named(typed)).collect::<Result<_>>()?;
        study.questions.retain(|question| named.is_empty() || named.contains(&question.name));
        if study.questions.is_empty() {
            study.choose_metrics(&named)?;
            study.eval()
        } else {
            study.solve()
        }
    }

    fn names_values(&self) -> bool {
        !self.y.is_empty() || self.heat.is_some() || !self.lowest.is_empty()
    }

    /// The plot that the caller spelt out. An axis that is not named is the last of `swept` that is free.
    fn table(
        &self,
        mut swept: Vec<Name>,
        key: impl Fn(&str) -> Result<Name>,
        value: impl Fn(&str) -> Result<Name>,
    ) -> Result<PlotTable> {
        let (kind, shown) = match (&self.heat, &self.lowest[..]) {
            (None, []) => (None, &self.y[..]),
            (Some(_), []) => (Some(MapKind::Heat), self.heat.as_slice()),
            (None, all) => (Some(MapKind::Lowest), all),
            _ => {
                return Err(Error::new(format!(
                    "give {} or {}, not both",
                    option("heat"),
                    option("lowest")
                )));
            }
        };
        let up = match (kind, &self.y[..]) {
            (None, _) | (_, []) => None,
            (_, [typed]) => Some(key(typed)?),
            _ => {
                return Err(Error::new(format!(
                    "a map has one swept parameter for {}",
                    option("y")
                )));
            }
        };
        let x = self.x.as_deref().map(&key).transpose()?;
        swept.retain(|name| ![&x, &up].contains(&&Some(name.clone())));
        let mut or_free = |named: Option<Name>, why: &str| {
            let help = format!("add {} \"PARAM=A..B points 50\"", option("sweep"));
            named.or_else(|| swept.pop()).ok_or_else(|| Error::new(why).help(help))
        };
        let two = "a map needs two swept parameters";
        let x = or_free(
            x,
            if kind.is_some() { two } else { "nothing is swept, so there is no x axis" },
        )?;
        let map = kind
            .map(|kind| or_free(up, two).map(|up| Map { kind, up, scale: None }))
            .transpose()?;
        let y = shown.iter().map(|typed| value(typed)).collect::<Result<_>>()?;
        let plot = PlotTable { x, y, map, ..PlotTable::default() };
        plot.check_map().map(|()| plot)
    }
}

impl Study {
    /// Runs the study, and draws it.
    ///
    /// # Errors
    /// If the plot names what the study does not have or vary, or the run fails.
    pub fn plot(&self, plot: &Plot) -> Result<Drawing> {
        let (picture, stem) = (
            plot.picture.unwrap_or(Picture::Svg),
            plot.stem.clone().unwrap_or_else(|| self.stem()),
        );
        if plot.is_of_sensitivity {
            let results = plot.sensed(self)?;
            let drawing = results.plot(&plot.clone().stem(&stem))?;
            return Ok(Drawing {
                warnings: [results.warnings, results.failures, drawing.warnings].concat(),
                ..drawing
            });
        }
        let mut exhibits = Exhibits::of(&plot.apply(self.clone())?)?;
        let files = exhibits.files(&stem, picture, plot.layout)?;
        Ok(Drawing { files, warnings: exhibits.warnings })
    }
}

impl Results {
    /// Draws these rows, with no more computing. By default it is what they solve for, or their first
    /// metric, against the last parameter swept.
    ///
    /// # Errors
    /// If the plot names what the rows do not have or vary.
    pub fn plot(&self, plot: &Plot) -> Result<Drawing> {
        if plot.is_solved {
            return Err(Error::new(format!(
                "{} needs a search, so plot the study and not its results",
                option("solved")
            )));
        }
        let metrics = self.metrics.iter().map(|metric| metric.name.clone());
        let values: Vec<Name> = self.solved.iter().cloned().chain(metrics).collect();
        let key =
            |typed: &str| names::pick("swept parameter", typed, self.swept(), |key| key).cloned();
        let value = |typed: &str| names::pick("metric", typed, &values, |name| name).cloned();
        let (picture, mut warnings) = (plot.picture.unwrap_or(Picture::Svg), Vec::new());
        let figure = if plot.is_of_sensitivity {
            plot.layout.check()?;
            let mut figure = bars::figure(
                self,
                &plot.y.iter().map(|typed| value(typed)).collect::<Result<Vec<_>>>()?,
                &plot.x_title,
                &plot.y_title,
            )?;
            figure.caption.splice(0..0, plot.caption.clone());
            figure.changes.take_if(|_| plot.title.is_some());
            Figure { title: plot.title.clone().unwrap_or(figure.title), ..figure }
        } else {
            let mut table = plot.table(self.swept().cloned().collect(), key, value)?;
            table.y.extend(values.first().filter(|_| !plot.names_values()).cloned());
            table.changes = self.changes().map(String::from);
            plot.adjust(&mut table)?;
            crate::output::plot::figures::plot_table::figure(&table, self, &mut warnings)?
        };
        let bytes = figure.draw(picture, plot.layout, &mut warnings)?;
        let name = format!("{}.{picture}", plot.stem.as_deref().unwrap_or(self.model.name));
        Ok(Drawing { files: vec![(name, bytes)], warnings })
    }
}

impl crate::study::fitted::Fit {
    /// Draws the load, and under it the fits over the stays.
    ///
    /// # Errors
    /// If the trace has too few complete stays.
    pub fn plot(&self, picture: Picture) -> Result<Drawing> {
        let mut warnings = Vec::new();
        let figure = crate::output::plot::figures::fit::figure(&self.summary, &mut warnings)?;
        let bytes = figure.draw(picture, Layout::default(), &mut warnings)?;
        Ok(Drawing { files: vec![(format!("fit.{picture}"), bytes)], warnings })
    }
}
