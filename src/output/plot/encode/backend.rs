//! From a canvas to the bytes of a file. Plotters writes the SVG and the PNG.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::font_subset::FontSubset;
use super::pdf;
use crate::error::{Error, Result, distinct};
use crate::output::plot::Picture;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, Shape, Spot};
use crate::output::plot::graphics::typeset::{self, SUBSCRIPT_DROP, SUBSCRIPT_SIZE, ZOOM};

/// Plotters writes no markup within a text, so these stand for it until the SVG is done: the start
/// of a subscript, the start of the text after one, and the end of either. No printable text has them.
const LOWER: char = '\u{1}';
const RAISE: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// A bitmap sets text this many ems higher than a viewer of the SVG does.
const BITMAP_DROP: f64 = 0.1;

impl Canvas {
    pub fn encode(&self, picture: Picture) -> Result<Vec<u8>> {
        if picture == Picture::Pdf {
            return pdf::encode(self);
        }
        let (width, height) = (self.width.round() as u32, self.height.round() as u32);
        let size = (width * ZOOM, height * ZOOM);
        if picture == Picture::Svg {
            let mut svg = String::new();
            self.paint(&SVGBackend::with_string(&mut svg, size).into_drawing_area(), picture)?;
            let sized =
                |(width, height): (u32, u32)| format!("width=\"{width}\" height=\"{height}\"");
            let lower = format!(
                "<tspan dy=\"{:.3}em\" font-size=\"{}%\">",
                SUBSCRIPT_DROP / SUBSCRIPT_SIZE,
                100.0 * SUBSCRIPT_SIZE
            );
            let raise = format!("<tspan dy=\"-{SUBSCRIPT_DROP}em\">");
            let svg = svg.replace(LOWER, &lower).replace(RAISE, &raise).replace(CLOSE, "</tspan>");
            return Ok(svg.replacen(&sized(size), &sized((width, height)), 1).into());
        }
        let mut pixels = vec![0; size.0 as usize * size.1 as usize * 3];
        self.paint(&BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area(), picture)?;
        encode_halved(&pixels, size).map_err(failed)
    }

    /// Names the characters that the built-in font lacks. A viewer of the SVG has other fonts.
    pub fn font_warning(&self, picture: Picture) -> Result<Option<String>> {
        if picture == Picture::Svg {
            return Ok(None);
        }
        let font = FontSubset::new()?;
        let mut lacking = Vec::new();
        for shape in &self.shapes {
            let Shape::Text { text, .. } = shape else { continue };
            for run in typeset::runs(text) {
                let characters = run.text.chars().chain(run.subscript.chars());
                lacking.extend(characters.filter(|&c| !font.has(c)).map(String::from));
            }
        }
        let lacking = distinct(lacking).concat();
        Ok((!lacking.is_empty()).then(|| {
            format!("the built-in font lacks “{lacking}”; an SVG can use the viewer's fonts")
        }))
    }

    fn paint<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        picture: Picture,
    ) -> Result<()> {
        area.fill(&WHITE).map_err(failed)?;
        for shape in &self.shapes {
            match *shape {
                Shape::Line { ref spots, colour, width } => line(area, spots, colour, width)?,
                Shape::Polygon { ref corners, colour } => {
                    area.draw(&Polygon::new(path(corners), colour.filled())).map_err(failed)?
                }
                Shape::Text { ref text, spot, size, anchor } => match picture {
                    Picture::Svg => write(area, &marked(text), spot, size, anchor, side(anchor))?,
                    _ => write_runs(area, text, spot, size, anchor)?,
                },
            }
        }
        area.present().map_err(failed)
    }
}

pub(crate) fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot draw the plot: {cause}"))
}

fn zoomed((x, y): Spot) -> (i32, i32) {
    ((x * f64::from(ZOOM)).round() as i32, (y * f64::from(ZOOM)).round() as i32)
}

fn path(spots: &[Spot]) -> Vec<(i32, i32)> {
    let mut path: Vec<(i32, i32)> = spots.iter().copied().map(zoomed).collect();
    path.dedup();
    path
}

fn line<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    spots: &[Spot],
    colour: RGBColor,
    width: f64,
) -> Result<()> {
    let path = path(spots);
    // A bitmap's corner grows a long spike where a line turns back, so the line ends there.
    let turns_back = |at: &usize| {
        let [(x0, y0), (x1, y1), (x2, y2)] =
            [*at - 1, *at, *at + 1].map(|at| (f64::from(path[at].0), f64::from(path[at].1)));
        (x1 - x0) * (x2 - x1) + (y1 - y0) * (y2 - y1) < 0.0
    };
    let last = path.len().saturating_sub(1);
    let style = colour.stroke_width((width * f64::from(ZOOM)) as u32);
    let mut from = 0;
    (1..last).filter(turns_back).chain((last > 0).then_some(last)).try_for_each(|to| {
        let piece = &path[std::mem::replace(&mut from, to)..=to];
        area.draw(&PathElement::new(piece, style)).map_err(failed)
    })
}

fn side(anchor: Anchor) -> HPos {
    match anchor {
        Anchor::Start => HPos::Left,
        Anchor::Middle | Anchor::Upright => HPos::Center,
        Anchor::End => HPos::Right,
    }
}

fn write<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    spot: Spot,
    size: f64,
    anchor: Anchor,
    side: HPos,
) -> Result<()> {
    let turn =
        if anchor == Anchor::Upright { FontTransform::Rotate270 } else { FontTransform::None };
    let style = typeset::font(size).transform(turn).color(&BLACK).pos(Pos::new(side, VPos::Center));
    area.draw_text(text, &style, zoomed(spot)).map_err(failed)
}

/// Text with its subscripts marked, which a viewer of the SVG sets in whatever font it has.
fn marked(text: &str) -> String {
    let mut marked = String::new();
    for (index, run) in typeset::runs(text).into_iter().enumerate() {
        marked += &if index == 0 || run.text.is_empty() {
            run.text
        } else {
            format!("{RAISE}{}{CLOSE}", run.text)
        };
        if !run.subscript.is_empty() {
            marked += &format!("{LOWER}{}{CLOSE}", run.subscript);
        }
    }
    marked
}

/// Sets text and its subscripts piece by piece.
fn write_runs<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    (x, y): Spot,
    size: f64,
    anchor: Anchor,
) -> Result<()> {
    let mut along = match side(anchor) {
        HPos::Left => 0.0,
        HPos::Center => -typeset::width(text, size) / 2.0,
        HPos::Right => -typeset::width(text, size),
    };
    for run in typeset::runs(text) {
        for (piece, own, drop) in
            [(run.text, size, 0.0), (run.subscript, size * SUBSCRIPT_SIZE, size * SUBSCRIPT_DROP)]
        {
            let drop = drop + BITMAP_DROP * own;
            let spot = if anchor == Anchor::Upright {
                (x + drop, y - along)
            } else {
                (x + along, y + drop)
            };
            write(area, &piece, spot, own, anchor, HPos::Left)?;
            along += typeset::plain_width(&piece, own);
        }
    }
    Ok(())
}

/// Averages each square of four pixels, which smooths the lines.
fn encode_halved(
    pixels: &[u8],
    (width, height): (u32, u32),
) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let stride = width as usize * 3;
    let halve = |rows: &[u8]| -> Vec<u8> {
        let average = |at: usize| {
            ([at, at + 3, at + stride, at + stride + 3]
                .iter()
                .map(|&at| u16::from(rows[at]))
                .sum::<u16>()
                / 4) as u8
        };
        (0..stride).filter(|at| at % 6 < 3).map(average).collect()
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width / 2, height / 2);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels.chunks(2 * stride).flat_map(halve).collect::<Vec<u8>>())?;
    writer.finish()?;
    Ok(file)
}
