//! The glyphs of the built-in font that a PDF uses, embedded as a CID font (ISO 32000-1, 9.7).

use std::collections::BTreeMap;

use flate2::Crc;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

use super::deflate::deflate;
use super::error::cannot_draw;
use crate::error::Result;

/// A PDF measures glyphs in thousandths of an em.
const UNITS_PER_EM: f32 = 1000.0;

/// The width of a vertical stem. A descriptor must give one, and TrueType fonts record none.
const STEM_WIDTH: f32 = 87.0;

/// The glyph that stands for a character which the font lacks.
const NOTDEF: GlyphId = GlyphId(0);

/// A character's code is the number of its glyph in the subset.
const IDENTITY: SystemInfo<'static> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

pub(super) struct FontSubset {
    face: Face<'static>,
    glyphs: GlyphRemapper,
    /// The character that each code stands for, so that text can be searched and copied.
    characters: BTreeMap<u16, char>,
}

impl FontSubset {
    pub fn new() -> Result<Self> {
        let face = Face::parse(dejavu::sans::regular(), 0).map_err(cannot_draw)?;
        Ok(Self { face, glyphs: GlyphRemapper::new(), characters: BTreeMap::new() })
    }

    pub fn has_glyph(&self, character: char) -> bool {
        self.glyph(character) != NOTDEF
    }

    pub fn width_in_ems(&self, text: &str) -> f64 {
        let units: f32 = text.chars().map(|character| self.advance(self.glyph(character))).sum();
        f64::from(units / UNITS_PER_EM)
    }

    /// The character codes that show a text. Adds the text's glyphs to the subset.
    pub fn encode(&mut self, text: &str) -> Vec<u8> {
        let mut codes = Vec::new();
        for character in text.chars() {
            let glyph = self.glyph(character);
            let code = self.glyphs.remap(glyph.0);
            if glyph != NOTDEF {
                self.characters.entry(code).or_insert(character);
            }
            codes.extend(code.to_be_bytes());
        }
        codes
    }

    /// Writes the font's objects, and returns the one that a page refers to.
    pub fn embed(&self, pdf: &mut Pdf, next_id: &mut Ref) -> Result<Ref> {
        let [font_id, glyphs_id, descriptor_id, file_id, unicode_id] =
            std::array::from_fn(|_| next_id.bump());
        let file =
            subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs).map_err(cannot_draw)?;
        let name = format!("{}+DejaVuSans", subset_tag(&file));
        let name = Name(name.as_bytes());

        pdf.type0_font(font_id)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs_id)
            .to_unicode(unicode_id);

        let mut glyphs = pdf.cid_font(glyphs_id);
        glyphs.subtype(CidFontType::Type2);
        glyphs.base_font(name);
        glyphs.system_info(IDENTITY);
        glyphs.font_descriptor(descriptor_id);
        glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
        let widths = self.glyphs.remapped_gids().map(|glyph| self.advance(GlyphId(glyph)));
        glyphs.widths().consecutive(0, widths);
        glyphs.finish();

        let bounds = self.face.global_bounding_box();
        let [left, bottom, right, top] = [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max]
            .map(|edge| self.to_pdf_units(edge));
        pdf.font_descriptor(descriptor_id)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(self.to_pdf_units(self.face.ascender()))
            .descent(self.to_pdf_units(self.face.descender()))
            .cap_height(
                self.to_pdf_units(self.face.capital_height().unwrap_or(self.face.ascender())),
            )
            .stem_v(STEM_WIDTH)
            .font_file2(file_id);

        pdf.stream(file_id, &deflate(&file)?)
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), file.len() as i32);

        let mut unicode = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        for (&code, &character) in &self.characters {
            unicode.pair(code, character);
        }
        pdf.cmap(unicode_id, &unicode.finish());
        Ok(font_id)
    }

    fn glyph(&self, character: char) -> GlyphId {
        self.face.glyph_index(character).unwrap_or(NOTDEF)
    }

    fn advance(&self, glyph: GlyphId) -> f32 {
        self.to_pdf_units(self.face.glyph_hor_advance(glyph).unwrap_or(0))
    }

    /// Converts a length from the font's units to the PDF's.
    fn to_pdf_units(&self, length: impl Into<f32>) -> f32 {
        length.into() * UNITS_PER_EM / f32::from(self.face.units_per_em())
    }
}

/// Six capital letters that distinguish this subset from those of other figures in one document.
fn subset_tag(file: &[u8]) -> String {
    let mut checksum = Crc::new();
    checksum.update(file);
    (0..6).map(|place| char::from(b'A' + (checksum.sum() / 26u32.pow(place) % 26) as u8)).collect()
}
