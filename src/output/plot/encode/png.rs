//! From a canvas to a PNG, which is anti-aliased by supersampling: it is rasterised at twice its
//! final width and height, and then averaged down.

use plotters::coord::Shift;
use plotters::prelude::{BitMapBackend, DrawingArea, DrawingBackend, IntoDrawingArea};
use plotters::style::text_anchor::HPos;

use super::backend::{draw_plain_text, draw_shapes, pixel_size};
use super::error::cannot_draw;
use crate::error::Result;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, Text};
use crate::output::plot::graphics::typeset::{self, SUBSCRIPT_DROP, SUBSCRIPT_SIZE, ZOOM};

/// The bytes in a pixel: red, green and blue.
const CHANNELS: usize = 3;

/// The bitmap backend sets text this many ems higher than a viewer of the SVG does.
const BASELINE_CORRECTION: f64 = 0.1;

pub(super) fn encode(canvas: &Canvas) -> Result<Vec<u8>> {
    let (width, height) = pixel_size(canvas);
    let (width, height) = (width * ZOOM, height * ZOOM);
    let mut pixels = vec![0; width as usize * height as usize * CHANNELS];
    let area = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
    draw_shapes(area, &canvas.shapes, draw_text)?;
    write_file(&downsample(&pixels, width), width / 2, height / 2).map_err(cannot_draw)
}

/// Draws a text piece by piece, since its subscripts have their own size and baseline.
fn draw_text<B: DrawingBackend>(area: &DrawingArea<B, Shift>, text: &Text) -> Result<()> {
    let &Text { ref content, position: (x, y), size, anchor } = text;
    // The distance along the baseline from the anchor to the next piece.
    let mut advance = match anchor {
        Anchor::Start => 0.0,
        Anchor::Middle | Anchor::Vertical => -typeset::width(content, size) / 2.0,
        Anchor::End => -typeset::width(content, size),
    };
    for run in typeset::runs(content) {
        let on_baseline = (run.text, size, 0.0);
        let subscript = (run.subscript, size * SUBSCRIPT_SIZE, size * SUBSCRIPT_DROP);
        for (piece, piece_size, drop) in [on_baseline, subscript] {
            let drop = drop + BASELINE_CORRECTION * piece_size;
            let position = if anchor == Anchor::Vertical {
                (x + drop, y - advance)
            } else {
                (x + advance, y + drop)
            };
            draw_plain_text(area, &piece, position, piece_size, anchor, HPos::Left)?;
            advance += typeset::plain_width(&piece, piece_size);
        }
    }
    Ok(())
}

/// Halves the width and the height of a bitmap, by averaging each block of 2 × 2 pixels.
fn downsample(pixels: &[u8], width: u32) -> Vec<u8> {
    let stride = width as usize * CHANNELS;
    let mut halved = Vec::with_capacity(pixels.len() / 4);
    for two_rows in pixels.chunks(2 * stride) {
        for block_start in (0..stride).step_by(2 * CHANNELS) {
            for top_left in block_start..block_start + CHANNELS {
                let bottom_left = top_left + stride;
                let block = [top_left, top_left + CHANNELS, bottom_left, bottom_left + CHANNELS];
                let sum: u16 = block.iter().map(|&index| u16::from(two_rows[index])).sum();
                halved.push((sum / 4) as u8);
            }
        }
    }
    halved
}

fn write_file(
    pixels: &[u8],
    width: u32,
    height: u32,
) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
