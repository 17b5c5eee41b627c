//! The fonts that ship with VOPL, the system's, and those in a script's own files.

use crate::error::{Error, Result};
use crate::limits;
use ab_glyph::{Font, FontRef};
use cosmic_text::FontSystem;
use cosmic_text::fontdb::{Database, FaceInfo, ID, Language, Source, Stretch, Style, Weight};
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

const DEFAULT: &str = "DejaVu Sans";
const PLAIN_EMOJI: &str = "Noto Emoji";
const COLOUR_EMOJI: [&str; 2] = ["Noto Color Emoji", "Apple Color Emoji"];
/// A fixed one, so that a script gives the same picture to users of any language.
const LOCALE: &str = "en-US";

pub struct Fonts {
    pub system: FontSystem,
    /// For each name that a script has given, the face, and a family that holds it alone.
    chosen: HashMap<String, (ID, String)>,
}

impl Fonts {
    /// Enough for most text, without the time that reading the system's takes.
    pub fn default_only() -> Self {
        Self::of(shipped(&[dejavu::sans::regular()]))
    }

    pub fn all() -> Self {
        let mut database = shipped(&[
            dejavu::sans::regular(),
            dejavu::sans::bold(),
            dejavu::serif::regular(),
            epaint_default_fonts::HACK_REGULAR,
            epaint_default_fonts::NOTO_EMOJI_REGULAR,
        ]);
        let own: Vec<_> = database
            .faces()
            .map(|face| face.post_script_name.clone())
            .collect();
        let mut installed = Database::new();
        installed.load_system_fonts();
        let mut faces: Vec<_> = installed
            .faces()
            .filter(|face| !own.contains(&face.post_script_name))
            .collect();
        // The order of a folder's files must not decide which font stands in for another.
        faces.sort_by_key(|face| &face.post_script_name);
        for face in faces {
            database.push_face_info(face.clone());
        }
        Self::of(database)
    }

    fn of(database: Database) -> Self {
        Self {
            system: FontSystem::new_with_locale_and_db(LOCALE.to_owned(), database),
            chosen: HashMap::new(),
        }
    }

    /// The face for a script's font, and the family to ask the shaper for.
    pub fn choose(&mut self, name: &str) -> Result<(ID, String)> {
        if let Some(known) = self.chosen.get(name) {
            return Ok(known.clone());
        }
        let face = if names_a_file(name) {
            load(name)?
        } else {
            self.find(name)?.clone()
        };
        // As a regular face of its own family, it is taken whatever its weight.
        let family = format!("chosen {}", self.chosen.len());
        let id = self.system.db_mut().push_face_info(FaceInfo {
            families: vec![(family.clone(), Language::English_UnitedStates)],
            style: Style::Normal,
            weight: Weight::NORMAL,
            stretch: Stretch::Normal,
            ..face
        });
        if self.system.get_font(id, Weight::NORMAL).is_none() {
            self.system.db_mut().remove_face(id);
            return Err(not_a_font(name));
        }
        self.chosen.insert(name.to_owned(), (id, family.clone()));
        Ok((id, family))
    }

    /// The plainest face of a family, or one face by a name such as `Noto Serif Bold`.
    fn find(&self, name: &str) -> Result<&FaceInfo> {
        let wanted = key(match key(name).as_str() {
            "" | "sans" | "sansserif" => DEFAULT,
            "bold" => "DejaVu Sans Bold",
            "serif" => "DejaVu Serif",
            "mono" | "monospace" => "Hack",
            _ => name,
        });
        let faces = || self.system.db().faces();
        let is_named = |face: &&FaceInfo| {
            let whole_name = key(&face.post_script_name);
            whole_name.trim_end_matches("mt") == wanted
                || face
                    .families
                    .iter()
                    .any(|(family, _)| key(family) == wanted)
        };
        let oddness = |face: &&FaceInfo| {
            (
                face.style != Style::Normal,
                face.stretch != Stretch::Normal,
                face.weight.0.abs_diff(400),
            )
        };
        faces().filter(is_named).min_by_key(oddness).ok_or_else(|| {
            let start: String = wanted.chars().take(4).collect();
            let mut near: Vec<_> = faces()
                .filter_map(|face| Some(face.families.first()?.0.as_str()))
                .filter(|family| key(family).starts_with(&start))
                .collect();
            near.sort_by_key(|family| (family.len(), *family));
            near.dedup();
            near.truncate(4);
            near.extend(["sans", "bold", "serif", "monospace"]);
            Error::new(format!("there is no font \"{name}\" on this system")).hint(format!(
                "name a font's file, or one of: {}",
                near.join(", ")
            ))
        })
    }

    /// The family for emoji. A shape can take only their outlines.
    pub fn emoji(&self, has_pictures: bool) -> &'static str {
        let database = self.system.db();
        let has_bitmaps = |data: &[u8], index| {
            let font = FontRef::try_from_slice_and_index(data, index).ok()?;
            font.glyph_raster_image2(font.glyph_id('😀'), u16::MAX)
                .map(drop)
        };
        let is_usable = |name: &&str| {
            let mut faces = database
                .faces()
                .filter(|face| face.families.iter().any(|(family, _)| family == name));
            has_pictures
                && faces.any(|face| {
                    database
                        .with_face_data(face.id, has_bitmaps)
                        .flatten()
                        .is_some()
                })
        };
        COLOUR_EMOJI
            .into_iter()
            .find(is_usable)
            .unwrap_or(PLAIN_EMOJI)
    }
}

fn shipped(fonts: &[&'static [u8]]) -> Database {
    let mut database = Database::new();
    for &font in fonts {
        database.load_font_source(Source::Binary(Arc::new(font)));
    }
    database
}

/// A name without its case, spaces and hyphens.
fn key(name: &str) -> String {
    name.to_lowercase().replace([' ', '-', '_'], "")
}

fn names_a_file(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let has_extension = [".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2"]
        .iter()
        .any(|extension| lower.ends_with(extension));
    has_extension || name.contains(['/', '\\']) || Path::new(name).is_file()
}

fn load(name: &str) -> Result<FaceInfo> {
    let mut bytes = Vec::new();
    std::fs::File::open(crate::file_names::path_of(name))
        .and_then(|file| file.take(limits::FONT_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io(format!("cannot read the font `{name}`"), &cause))?;
    if bytes.len() as u64 > limits::FONT_BYTES {
        return Err(Error::limit(format!(
            "`{name}` is past the limit of {} MiB for a font",
            limits::FONT_BYTES >> 20
        )));
    }
    crate::journal::note_font(name, &bytes);
    let mut database = Database::new();
    database.load_font_data(bytes);
    database
        .faces()
        .next()
        .cloned()
        .ok_or_else(|| not_a_font(name))
}

pub fn not_a_font(name: &str) -> Error {
    Error::new(format!("`{name}` is damaged, or is no font"))
        .hint("fonts are TrueType or OpenType files; WOFF is not read")
}
