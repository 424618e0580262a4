//! Plots, as SVG or PNG. Only plotters' drawing primitives are used: its own axes hang on empty or
//! very wide log ranges, and clamp what falls outside them into a false line.

mod canvas;
mod chart;
mod drawing;
mod fit;
mod frame;
mod gallery;
mod request;
mod style;
mod ticks;

use plotters::prelude::{BitMapBackend, DrawingBackend, IntoDrawingArea, SVGBackend};

use canvas::{Canvas, ZOOM};
pub(crate) use chart::{Axis, Chart, Mark, Point, Series};
pub use drawing::Drawing;
use frame::Frame;
pub use gallery::Gallery;
pub use request::Plot;

use crate::error::{Error, Result};

crate::spec::choice! {
        /// A kind of picture.
    Picture, "picture format" {
        /// Scalable vector graphics.
        Svg = "svg",
        /// A bitmap, at two pixels to each of the SVG's.
        Png = "png",
    }
}

/// The bytes of the file of a picture with these charts, one under another. Points that cannot be
/// drawn are left out, with a warning.
pub(crate) fn draw(
    charts: Vec<Chart>,
    picture: Picture,
    warnings: &mut Vec<String>,
) -> Result<Vec<u8>> {
    canvas::register_font()?;
    let frames = Frame::stack(charts, warnings)?;
    let (width, height) = frames.last().map_or((0, 0), Frame::size);
    let size = (width * ZOOM, height * ZOOM);
    if picture == Picture::Svg {
        let mut svg = String::new();
        paint(&frames, &Canvas(SVGBackend::with_string(&mut svg, size).into_drawing_area()))?;
        let sized = |(width, height): (u32, u32)| format!("width=\"{width}\" height=\"{height}\"");
        return Ok(svg.replacen(&sized(size), &sized((width, height)), 1).into());
    }
    let mut pixels = vec![0; size.0 as usize * size.1 as usize * 3];
    paint(&frames, &Canvas(BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area()))?;
    encode_halved(&pixels, size)
        .map_err(|cause| Error::new(format!("cannot encode the PNG: {cause}")))
}

fn paint<B: DrawingBackend>(frames: &[Frame], canvas: &Canvas<B>) -> Result<()> {
    canvas.clear()?;
    frames.iter().try_for_each(|frame| frame.paint(canvas))?;
    canvas.finish()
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
