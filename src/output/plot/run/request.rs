//! A plot as a caller asks for it.

use crate::output::plot::encode::Picture;
use crate::output::plot::layout::figure::Layout;
use crate::spec::{Input, Method};
use crate::study::AxisScale;

/// What to draw, and how. The default draws a file's own `[[plot]]` and `[[table]]` tables, as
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
    pub(super) x: Option<String>,
    pub(super) y: Vec<String>,
    pub(super) heat: Option<String>,
    pub(super) heat_scale: Option<AxisScale>,
    pub(super) lowest: Vec<String>,
    pub(super) title: Option<String>,
    pub(super) caption: Option<String>,
    pub(super) x_title: Option<String>,
    pub(super) y_title: Option<String>,
    pub(super) layout: Layout,
    pub(super) reference: Option<Input>,
    pub(super) x_scale: Option<AxisScale>,
    pub(super) y_scale: Option<AxisScale>,
    pub(super) is_solved: bool,
    pub(super) shows_sensitivity: bool,
    pub(super) methods: Vec<Method>,
    pub(super) picture: Option<Picture>,
    pub(super) stem: Option<String>,
}

impl Plot {
    /// Sets the swept parameter on the x axis, or `hour`. By default it is the last one swept.
    pub fn x(mut self, name: &str) -> Self {
        self.x = Some(name.into());
        self
    }

    /// Adds a metric to the y axis, or a parameter that the study solves for. For a map, this
    /// names the second swept parameter.
    pub fn y(mut self, name: &str) -> Self {
        self.y.push(name.into());
        self
    }

    /// Makes the plot a heat map of a metric or a solved parameter, with contours.
    pub fn heat(mut self, name: &str) -> Self {
        self.heat = Some(name.into());
        self
    }

    /// Sets the scale of a heat map's colours. By default it is log if they span over three decades.
    pub fn heat_scale(mut self, scale: AxisScale) -> Self {
        self.heat_scale = Some(scale);
        self
    }

    /// Adds a metric to a map that shows which metric is lowest.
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

    /// Sets the title of the x axis.
    pub fn x_title(mut self, title: &str) -> Self {
        self.x_title = Some(title.into());
        self
    }

    /// Sets the title of the y axis.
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

    /// Sets the height, from 240 to 2400 pixels. By default it is what the contents need.
    pub fn height(mut self, pixels: u32) -> Self {
        self.layout.height = Some(pixels);
        self
    }

    /// Draws a horizontal line at this value, or on a heat map a bold contour.
    pub fn reference(mut self, value: impl Into<Input>) -> Self {
        self.reference = Some(value.into());
        self
    }

    /// Sets the scale of the x axis. By default it is log if the sweep is.
    pub fn x_scale(mut self, scale: AxisScale) -> Self {
        self.x_scale = Some(scale);
        self
    }

    /// Sets the scale of the y axis. By default it is log if the values span over three decades.
    pub fn y_scale(mut self, scale: AxisScale) -> Self {
        self.y_scale = Some(scale);
        self
    }

    /// Draws each metric at the answer of the question that optimises it, as `solved = true` does.
    pub fn solved(mut self, is_solved: bool) -> Self {
        self.is_solved = is_solved;
        self
    }

    /// Makes the plot a bar chart of [sensitivities](crate::Row::sensitivity), at the middle of any
    /// sweep. It shows those of the values that [`y`](Self::y) names, or else of the study's answers,
    /// or else of its main metrics.
    pub fn sensitivity(mut self, is_wanted: bool) -> Self {
        self.shows_sensitivity = is_wanted;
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
}
