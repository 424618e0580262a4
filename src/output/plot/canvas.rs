//! Lines, shapes and text on either backend, in units of one screen pixel.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::{Error, Result, printable};

/// Backends take whole coordinates, so everything is drawn this many times larger.
pub(super) const ZOOM: u32 = 4;

/// The built-in font's name, and what a viewer of the SVG may use in its place.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

pub(super) type Spot = (f64, f64);

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and turned to read upward.
    Upright,
}

pub(super) fn register_font() -> Result<()> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| Error::new("the built-in font is damaged"))
}

fn font(size: f64) -> FontDesc<'static> {
    // Plotters' size is the height of a line, 1.24 em.
    FontDesc::new(FontFamily::Name(FONT), size * 1.24 * f64::from(ZOOM), FontStyle::Normal)
}

pub(super) fn text_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / f64::from(ZOOM))
}

fn zoomed((x, y): Spot) -> (i32, i32) {
    ((x * f64::from(ZOOM)).round() as i32, (y * f64::from(ZOOM)).round() as i32)
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot draw the plot: {cause}"))
}

pub(super) struct Canvas<B: DrawingBackend>(pub DrawingArea<B, Shift>);

impl<B: DrawingBackend> Canvas<B> {
    pub fn clear(&self) -> Result<()> {
        self.0.fill(&WHITE).map_err(failed)
    }

    pub fn line(&self, spots: &[Spot], colour: RGBColor, width: f64) -> Result<()> {
        let mut path: Vec<(i32, i32)> = spots.iter().copied().map(zoomed).collect();
        path.dedup();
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
            self.0.draw(&PathElement::new(piece, style)).map_err(failed)
        })
    }

    /// A line in dashes and gaps of these lengths, or a solid one if there are none.
    pub fn dashed(
        &self,
        spots: &[Spot],
        colour: RGBColor,
        width: f64,
        pattern: &[f64],
    ) -> Result<()> {
        let mut lengths = pattern.iter().copied().cycle();
        let (mut left, mut is_drawn) = (lengths.next().unwrap_or(f64::INFINITY), true);
        let mut piece: Vec<Spot> = spots.first().copied().into_iter().collect();
        for &to in spots.iter().skip(1) {
            while let Some(&from) = piece.last()
                && let length = (to.0 - from.0).hypot(to.1 - from.1)
                && length > left
            {
                let cut = (
                    from.0 + (to.0 - from.0) * left / length,
                    from.1 + (to.1 - from.1) * left / length,
                );
                piece.push(cut);
                if is_drawn {
                    self.line(&piece, colour, width)?;
                }
                (piece, left, is_drawn) =
                    (vec![cut], lengths.next().unwrap_or(f64::INFINITY), !is_drawn);
            }
            left -= piece.last().map_or(0.0, |from| (to.0 - from.0).hypot(to.1 - from.1));
            piece.push(to);
        }
        if is_drawn { self.line(&piece, colour, width) } else { Ok(()) }
    }

    pub fn polygon(&self, corners: impl Iterator<Item = Spot>, colour: RGBColor) -> Result<()> {
        self.0
            .draw(&Polygon::new(corners.map(zoomed).collect::<Vec<_>>(), colour.filled()))
            .map_err(failed)
    }

    /// Text centred vertically on `spot`.
    pub fn text(&self, text: &str, spot: Spot, size: f64, anchor: Anchor) -> Result<()> {
        let (turn, side) = match anchor {
            Anchor::Start => (FontTransform::None, HPos::Left),
            Anchor::Middle => (FontTransform::None, HPos::Center),
            Anchor::End => (FontTransform::None, HPos::Right),
            Anchor::Upright => (FontTransform::Rotate270, HPos::Center),
        };
        let style = font(size).transform(turn).color(&BLACK).pos(Pos::new(side, VPos::Center));
        // XML has no way to write these two characters.
        self.0
            .draw_text(
                &printable(text).replace(['\u{fffe}', '\u{ffff}'], " "),
                &style,
                zoomed(spot),
            )
            .map_err(failed)
    }

    pub fn finish(&self) -> Result<()> {
        self.0.present().map_err(failed)
    }
}
