//! Encoding a canvas as the bytes of an SVG, PNG or PDF file.

mod backend;
mod deflate;
mod error;
mod font_subset;
mod pdf;
mod png;
mod svg;

use super::graphics::canvas::{Canvas, Shape};
use super::graphics::typeset;
use crate::error::{Result, deduplicate_messages};
use font_subset::FontSubset;

crate::spec::choice! {
    /// A kind of picture.
    Picture, "picture format" {
        /// Scalable vector graphics.
        Svg = "svg",
        /// A bitmap, at two pixels to each of the SVG's.
        Png = "png",
        /// A vector PDF of one page, with its font embedded.
        Pdf = "pdf",
    }
}

pub(super) fn to_bytes(canvas: &Canvas, picture: Picture) -> Result<Vec<u8>> {
    match picture {
        Picture::Svg => svg::encode(canvas),
        Picture::Png => png::encode(canvas),
        Picture::Pdf => pdf::encode(canvas),
    }
}

/// A warning that names the characters for which the built-in font has no glyph. An SVG needs no
/// warning, since its viewer has other fonts.
pub(super) fn missing_glyph_warning(canvas: &Canvas, picture: Picture) -> Result<Option<String>> {
    if picture == Picture::Svg {
        return Ok(None);
    }
    let font = FontSubset::new()?;
    let mut missing = Vec::new();
    for shape in &canvas.shapes {
        let Shape::Text(text) = shape else { continue };
        for run in typeset::runs(&text.content) {
            let characters = run.text.chars().chain(run.subscript.chars());
            missing.extend(characters.filter(|&c| !font.has_glyph(c)).map(String::from));
        }
    }
    let missing = deduplicate_messages(missing).concat();
    Ok((!missing.is_empty())
        .then(|| format!("the built-in font lacks “{missing}”; an SVG can use the viewer's fonts")))
}
