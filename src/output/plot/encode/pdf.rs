//! From a canvas to a vector PDF of one page. It holds no date, so the same plot gives the same bytes.

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use plotters::prelude::RGBColor;

use super::deflate::deflate;
use super::font_subset::FontSubset;
use crate::error::Result;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, Shape, Text};
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset::{self, Run, SUBSCRIPT_DROP, SUBSCRIPT_SIZE};

/// A pixel is 1/96 inch, as in SVG, and a point is 1/72.
const POINTS_PER_PIXEL: f32 = 0.75;

/// The baseline of text lies this many ems below the centre of its line.
const BASELINE_DROP: f64 = 0.33;

/// Coordinates are rounded to this many steps in a pixel, which keeps the file small.
const STEPS_PER_PIXEL: f64 = 100.0;

const FONT: Name<'static> = Name(b"F1");

/// The drawing operators of the page, and the glyphs that they use.
struct Painter {
    content: Content,
    font: FontSubset,
}

pub(super) fn encode(canvas: &Canvas) -> Result<Vec<u8>> {
    let width = canvas.width.round() as f32 * POINTS_PER_PIXEL;
    let height = canvas.height.round() as f32 * POINTS_PER_PIXEL;
    let mut painter = Painter::new(height)?;
    for shape in &canvas.shapes {
        painter.paint(shape);
    }

    let mut next_id = Ref::new(1);
    let [catalog_id, tree_id, page_id, content_id] = std::array::from_fn(|_| next_id.bump());
    let mut pdf = Pdf::new();
    // pdfTeX warns of an included figure whose version is above its own, which is 1.5 by default.
    pdf.set_version(1, 4);
    pdf.catalog(catalog_id).pages(tree_id);
    pdf.pages(tree_id).kids([page_id]).count(1);
    let font_id = painter.font.embed(&mut pdf, &mut next_id)?;
    let mut page = pdf.page(page_id);
    page.parent(tree_id);
    page.media_box(Rect::new(0.0, 0.0, width, height));
    page.contents(content_id);
    page.resources().fonts().pair(FONT, font_id);
    page.finish();
    pdf.stream(content_id, &deflate(&painter.content.finish())?).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

impl Painter {
    /// Starts a page of this height in points, in the canvas's coordinates: pixels, with y running down.
    fn new(height: f32) -> Result<Self> {
        let mut content = Content::new();
        content.transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, height]);
        content.set_line_join(LineJoinStyle::RoundJoin);
        Ok(Self { content, font: FontSubset::new()? })
    }

    fn paint(&mut self, shape: &Shape) {
        match shape {
            Shape::Polyline { vertices, colour, width } if vertices.len() > 1 => {
                match components(*colour) {
                    [level, ..] if is_grey(*colour) => self.content.set_stroke_gray(level),
                    [red, green, blue] => self.content.set_stroke_rgb(red, green, blue),
                };
                self.content.set_line_width(*width as f32);
                self.path(vertices);
                self.content.stroke();
            }
            Shape::Polygon { vertices, colour } if vertices.len() > 2 => {
                match components(*colour) {
                    [level, ..] if is_grey(*colour) => self.content.set_fill_gray(level),
                    [red, green, blue] => self.content.set_fill_rgb(red, green, blue),
                };
                self.path(vertices);
                self.content.fill_even_odd();
            }
            Shape::Text(text) => self.text(text),
            Shape::Polyline { .. } | Shape::Polygon { .. } => {}
        }
    }

    fn path(&mut self, vertices: &[Position]) {
        for (index, &(x, y)) in vertices.iter().enumerate() {
            if index == 0 {
                self.content.move_to(coordinate(x), coordinate(y));
            } else {
                self.content.line_to(coordinate(x), coordinate(y));
            }
        }
    }

    fn text(&mut self, text: &Text) {
        let &Text { ref content, position: (x, y), size, anchor } = text;
        let runs = typeset::runs(content);
        let run_width = |run: &Run| {
            self.font.width_in_ems(&run.text)
                + SUBSCRIPT_SIZE * self.font.width_in_ems(&run.subscript)
        };
        let width_in_ems: f64 = runs.iter().map(run_width).sum();
        let before_anchor = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Vertical => size * width_in_ems / 2.0,
            Anchor::End => size * width_in_ems,
        };
        let drop = BASELINE_DROP * size;
        let matrix = if anchor == Anchor::Vertical {
            [0.0, -1.0, -1.0, 0.0, x + drop, y + before_anchor]
        } else {
            [1.0, 0.0, 0.0, -1.0, x - before_anchor, y + drop]
        };
        self.content.set_fill_gray(0.0);
        self.content.begin_text();
        self.content.set_text_matrix(matrix.map(coordinate));
        for run in runs {
            self.show(&run.text, size, 0.0);
            self.show(&run.subscript, size * SUBSCRIPT_SIZE, -size * SUBSCRIPT_DROP);
        }
        self.content.end_text();
    }

    /// Continues a line of text, at a height of `rise` above its baseline.
    fn show(&mut self, text: &str, size: f64, rise: f64) {
        if !text.is_empty() {
            self.content.set_font(FONT, size as f32);
            self.content.set_rise(rise as f32);
            self.content.show(Str(&self.font.encode(text)));
        }
    }
}

fn coordinate(pixels: f64) -> f32 {
    ((pixels * STEPS_PER_PIXEL).round() / STEPS_PER_PIXEL) as f32
}

fn components(RGBColor(red, green, blue): RGBColor) -> [f32; 3] {
    [red, green, blue].map(|channel| f32::from(channel) / f32::from(u8::MAX))
}

/// A grey is written as a grey level and not as RGB, so that a press prints it with black ink alone.
fn is_grey(RGBColor(red, green, blue): RGBColor) -> bool {
    red == green && green == blue
}
