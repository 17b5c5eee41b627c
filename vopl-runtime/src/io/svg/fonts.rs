//! Gives the text in a drawing the fonts that labels have.

use crate::draw::typeset::fonts::Fonts;
use crate::error::warn;
use crate::sync::lock;
use ab_glyph::{Font as _, FontRef};
use cosmic_text::fontdb::{ID, Style};
use resvg::usvg::{Font, FontData, FontFamily, FontKey, FontResolver, FontStyle};
use std::collections::BTreeSet;
use std::sync::Mutex;

#[derive(Default)]
pub struct SvgFonts {
    /// A key is a position among these.
    used: Mutex<Vec<ID>>,
    missing: Mutex<BTreeSet<String>>,
}

impl SvgFonts {
    fn key(&self, face: ID) -> FontKey {
        let mut used = lock(&self.used);
        let position = used.iter().position(|&known| known == face);
        FontKey(position.unwrap_or_else(|| {
            used.push(face);
            used.len() - 1
        }) as u64)
    }

    pub fn warn_of_missing(&self, name: &str) {
        if let Some(font) = lock(&self.missing).first() {
            warn(format!(
                "`{name}` names the font \"{font}\", which this system lacks, so the default stands in"
            ));
        }
    }
}

impl FontResolver for SvgFonts {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        let fonts = Fonts::all();
        let style = match font.style() {
            FontStyle::Normal => Style::Normal,
            FontStyle::Italic => Style::Italic,
            FontStyle::Oblique => Style::Oblique,
        };
        let find = |name: &str| fonts.find(name, Some(font.weight()), style);
        let mut names = font.families().iter().map(|family| match family {
            FontFamily::Named(name) => name.as_str(),
            FontFamily::Serif => "serif",
            FontFamily::Monospace => "monospace",
            _ => "sans",
        });
        let (face, _) = names.clone().find_map(find).or_else(|| {
            lock(&self.missing).extend(names.next().map(str::to_owned));
            find("sans")
        })?;
        Some(self.key(face.id))
    }

    fn select_fallback(&self, character: char, _: &Font, tried: &[FontKey]) -> Option<FontKey> {
        let fonts = Fonts::all();
        let database = fonts.system.db();
        let has_it = |data: &[u8], index| {
            FontRef::try_from_slice_and_index(data, index)
                .is_ok_and(|font| font.glyph_id(character).0 != 0)
        };
        let faces = database.faces().map(|face| face.id);
        let able = faces.filter(|&face| database.with_face_data(face, has_it) == Some(true));
        able.map(|face| self.key(face))
            .find(|key| !tried.contains(key))
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        let face = *lock(&self.used).get(key.0 as usize)?;
        let copy = |data: &[u8], index| FontData::new(data.to_vec(), index);
        Fonts::all().system.db().with_face_data(face, copy)
    }
}
