//! A whole picture: its title, its panels one under another, and its caption.

use std::ops::RangeInclusive;

use super::panel::{Panel, Slot};
use crate::error::{Error, Result, option};
use crate::output::plot::encode::{self, Picture};
use crate::output::plot::graphics::canvas::{Anchor, Canvas, LINE_HEIGHT, MARGIN};
use crate::output::plot::graphics::typeset;

const DEFAULT_WIDTH: u32 = 800;

/// The widths and heights that may be asked for. A bitmap is drawn in 48 bytes for each pixel.
const ALLOWED_SIZES: RangeInclusive<u32> = 240..=2400;

/// The data areas may be squeezed to this fraction of their natural height.
const MIN_STRETCH: f64 = 0.25;

const TITLE: ParagraphStyle = ParagraphStyle { size: 15.0, line_height: LINE_HEIGHT, max_lines: 5 };
const CAPTION: ParagraphStyle = ParagraphStyle { size: 11.5, line_height: 16.0, max_lines: 16 };

pub(in crate::output) struct Figure {
    pub title: String,
    /// The line under the title that says what was overridden.
    pub changes: Option<String>,
    pub(in crate::output::plot) panels: Vec<Box<dyn Panel>>,
    /// The paragraphs under the panels.
    pub caption: Vec<String>,
}

/// The caller's options for laying out a figure.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::output) struct Layout {
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub omits_title: bool,
    pub omits_caption: bool,
    pub is_grey: bool,
}

impl Layout {
    /// Refuses a width or a height that is out of range.
    pub fn check(&self) -> Result<()> {
        for (name, size) in [("width", self.width), ("height", self.height)] {
            if let Some(size) = size
                && !ALLOWED_SIZES.contains(&size)
            {
                return Err(Error::new(format!(
                    "{} must be from {} to {} pixels, not {size}",
                    option(name),
                    ALLOWED_SIZES.start(),
                    ALLOWED_SIZES.end()
                )));
            }
        }
        Ok(())
    }
}

impl Figure {
    pub(in crate::output::plot) fn untitled(
        panels: Vec<Box<dyn Panel>>,
        caption: Vec<String>,
    ) -> Self {
        Self { title: String::new(), changes: None, panels, caption }
    }

    /// Lays the figure out, and encodes it as the bytes of a file.
    pub fn draw(
        &self,
        picture: Picture,
        layout: Layout,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<u8>> {
        typeset::register_font()?;
        let canvas = self.lay_out(layout)?;
        if let Some(warning) = encode::missing_glyph_warning(&canvas, picture)?
            && !warnings.contains(&warning)
        {
            warnings.push(warning);
        }
        encode::to_bytes(&canvas, picture)
    }

    /// Paints the figure at its natural height. If another height is asked for, that measures the
    /// text, and the figure is painted again with its data areas stretched to make up the difference.
    fn lay_out(&self, layout: Layout) -> Result<Canvas> {
        let natural = self.paint(layout, 1.0);
        let Some(height) = layout.height.map(f64::from) else { return Ok(natural) };
        let data_height: f64 = self
            .panels
            .iter()
            .map(|panel| panel.natural_height(natural.width, self.is_stacked()))
            .sum();
        let stretch = 1.0 + (height - natural.height) / data_height;
        if stretch < MIN_STRETCH {
            let min_height = (height + (MIN_STRETCH - stretch) * data_height).ceil();
            let help =
                format!("{} and {} leave more room", option("no_title"), option("no_caption"));
            return Err(Error::new(format!(
                "at this width the picture needs a height of at least {min_height}"
            ))
            .help(help));
        }
        Ok(Canvas { height, ..self.paint(layout, stretch) })
    }

    /// Paints the figure with the height of each data area multiplied by `stretch`.
    fn paint(&self, layout: Layout, stretch: f64) -> Canvas {
        let mut canvas = Canvas::new(layout.width.unwrap_or(DEFAULT_WIDTH).into(), layout.is_grey);
        if !layout.omits_title {
            let centre = canvas.width / 2.0;
            TITLE.paint(&mut canvas, &self.title, centre, Anchor::Middle);
            if let Some(changes) = &self.changes {
                CAPTION.paint(&mut canvas, changes, centre, Anchor::Middle);
            }
        }
        let is_stacked = self.is_stacked();
        for panel in &self.panels {
            let height = stretch * panel.natural_height(canvas.width, is_stacked);
            panel.paint(&mut canvas, Slot { height, is_stacked });
        }
        if !layout.omits_caption {
            for paragraph in &self.caption {
                canvas.reserve_strip(CAPTION.line_height / 4.0);
                CAPTION.paint(&mut canvas, paragraph, MARGIN, Anchor::Start);
            }
        }
        canvas.reserve_strip(MARGIN);
        canvas
    }

    fn is_stacked(&self) -> bool {
        self.panels.len() > 1
    }
}

struct ParagraphStyle {
    size: f64,
    line_height: f64,
    max_lines: usize,
}

impl ParagraphStyle {
    /// Wraps text between the margins, and paints it below what is on the canvas.
    fn paint(&self, canvas: &mut Canvas, text: &str, x: f64, anchor: Anchor) {
        for line in typeset::wrap(text, self.size, canvas.content_width(), self.max_lines) {
            let y = canvas.reserve_strip(self.line_height);
            canvas.text(&line, (x, y), self.size, anchor);
        }
    }
}
