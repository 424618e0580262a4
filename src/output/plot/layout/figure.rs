//! A whole picture: its title, its panels one under another, and its caption.

use super::lines::Lines;
use super::panel::{Panel, Slot};
use crate::error::{Error, Result, distinct, option};
use crate::output::plot::data::chart::Chart;
use crate::output::plot::data::labels;
use crate::output::plot::encode::{self, Picture};
use crate::output::plot::figures::map;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, LINE_HEIGHT, MARGIN};
use crate::output::plot::graphics::typeset;
use crate::study::{PlotTable, Results};

/// A picture's width, unless another is asked for.
const WIDTH: u32 = 800;

/// What a side may be. A bitmap is drawn in 48 bytes for each of these pixels.
pub(crate) const SIDES: std::ops::RangeInclusive<u32> = 240..=2400;

/// Data may be squeezed to this share of its height.
const LEAST_STRETCH: f64 = 0.25;

/// The size of the text, and the most lines, of a title and of each paragraph of a caption.
const TITLE: (f64, usize) = (15.0, 5);
const CAPTION: (f64, usize) = (11.5, 16);
const CAPTION_LINE: f64 = 16.0;

pub(in crate::output) struct Figure {
    pub title: String,
    /// The line under the title that says what was overridden.
    pub changes: Option<String>,
    pub(crate) panels: Vec<Box<dyn Panel>>,
    /// The paragraphs under it.
    pub caption: Vec<String>,
}

/// How a figure is to be laid out.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::output) struct Layout {
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub omits_title: bool,
    pub omits_caption: bool,
    pub is_grey: bool,
}

impl Layout {
    pub fn check(&self) -> Result<()> {
        let sides = [("width", self.width), ("height", self.height)];
        match sides
            .into_iter()
            .find_map(|(name, side)| Some((name, side.filter(|side| !SIDES.contains(side))?)))
        {
            Some((name, side)) => Err(Error::new(format!(
                "{} must be from {} to {} pixels, not {side}",
                option(name),
                SIDES.start(),
                SIDES.end()
            ))),
            None => Ok(()),
        }
    }
}

impl Figure {
    /// What a `[[plot]]` table makes of these results. Points that cannot be drawn are left out, with a warning.
    pub fn of(plot: &PlotTable, results: &Results, warnings: &mut Vec<String>) -> Result<Self> {
        let title = plot.title.as_deref().unwrap_or(results.shown_title());
        let mut figure = match &plot.map {
            Some(own) => {
                let (panels, caption) = map::of(plot, own, results, warnings)?;
                Self { title: title.into(), changes: None, panels, caption: vec![caption] }
            }
            None => Self::of_charts(title, Chart::all_of(plot, results)?, warnings)?,
        };
        figure.changes.clone_from(&plot.changes);
        figure.caption.splice(0..0, plot.caption.clone());
        for panel in Chart::panels(plot, results) {
            figure.caption.extend(labels::shortened_titles(&panel, results));
        }
        figure.caption.extend(labels::definitions(plot, results));
        figure.caption.extend(labels::fixed(results));
        Ok(figure)
    }

    pub(crate) fn of_charts(
        title: &str,
        charts: Vec<Chart>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut figure =
            Self { title: title.into(), changes: None, panels: Vec::new(), caption: Vec::new() };
        let panels: Vec<Lines> =
            charts.into_iter().map(|chart| Lines::of(chart, warnings)).collect::<Result<_>>()?;
        let have_one_method =
            panels.windows(2).all(|pair| pair[0].lone_method() == pair[1].lone_method());
        for (number, lines) in (1..).zip(panels) {
            let place = if have_one_method { String::new() } else { format!("Panel {number}: ") };
            figure.caption.extend(lines.lone_method().map(|sentence| place + &sentence));
            figure.caption.extend(lines.overlaps());
            figure.panels.push(Box::new(lines));
        }
        Ok(Self { caption: distinct(figure.caption), ..figure })
    }

    /// The bytes of its file.
    pub fn draw(
        &self,
        picture: Picture,
        layout: Layout,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<u8>> {
        typeset::register_font()?;
        let canvas = self.fitted(layout)?;
        warnings.extend(
            encode::missing_glyph_warning(&canvas, picture)?.filter(|new| !warnings.contains(new)),
        );
        encode::to_bytes(&canvas, picture)
    }

    /// Paints it, with its data stretched to the height that is asked for.
    fn fitted(&self, layout: Layout) -> Result<Canvas> {
        let canvas = self.painted(layout, 1.0);
        let Some(height) = layout.height.map(f64::from) else { return Ok(canvas) };
        let data: f64 = self
            .panels
            .iter()
            .map(|panel| panel.natural_height(canvas.width, self.panels.len() > 1))
            .sum();
        let stretch = 1.0 + (height - canvas.height) / data;
        if stretch < LEAST_STRETCH {
            let least = (height + (LEAST_STRETCH - stretch) * data).ceil();
            let help =
                format!("{} and {} leave more room", option("no_title"), option("no_caption"));
            return Err(Error::new(format!(
                "at this width the picture needs a height of at least {least}"
            ))
            .help(help));
        }
        Ok(Canvas { height, ..self.painted(layout, stretch) })
    }

    fn painted(&self, layout: Layout, stretch: f64) -> Canvas {
        let mut canvas = Canvas::new(layout.width.unwrap_or(WIDTH).into(), layout.is_grey);
        if !layout.omits_title {
            for line in typeset::wrap(&self.title, TITLE.0, canvas.content_width(), TITLE.1) {
                let spot = (canvas.width / 2.0, canvas.reserve_strip(LINE_HEIGHT));
                canvas.text(&line, spot, TITLE.0, Anchor::Middle);
            }
            let changes = self.changes.as_deref().unwrap_or_default();
            for line in typeset::wrap(changes, CAPTION.0, canvas.content_width(), CAPTION.1) {
                let spot = (canvas.width / 2.0, canvas.reserve_strip(CAPTION_LINE));
                canvas.text(&line, spot, CAPTION.0, Anchor::Middle);
            }
        }
        let is_stacked = self.panels.len() > 1;
        for panel in &self.panels {
            let height = stretch * panel.natural_height(canvas.width, is_stacked);
            panel.paint(&mut canvas, Slot { height, is_stacked });
        }
        for paragraph in self.caption.iter().filter(|_| !layout.omits_caption) {
            canvas.reserve_strip(CAPTION_LINE / 4.0);
            for line in typeset::wrap(paragraph, CAPTION.0, canvas.content_width(), CAPTION.1) {
                let spot = (MARGIN, canvas.reserve_strip(CAPTION_LINE));
                canvas.text(&line, spot, CAPTION.0, Anchor::Start);
            }
        }
        canvas.reserve_strip(MARGIN);
        canvas
    }
}
