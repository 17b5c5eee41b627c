//! The fonts that ship with VOPL, the system's, and those in a script's own files.

use crate::error::{Error, Result};
use crate::limits;
use crate::sync::lock;
use ab_glyph::{Font, FontRef};
use cosmic_text::FontSystem;
use cosmic_text::fontdb::{Database, FaceInfo, ID, Language, Source, Stretch, Style, Weight};
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

const DEFAULT: &str = "DejaVu Sans";
const PLAIN_EMOJI: &str = "Noto Emoji";
const COLOUR_EMOJI: [&str; 2] = ["Noto Color Emoji", "Apple Color Emoji"];
/// A fixed one, so that a script gives the same picture to users of any language.
const LOCALE: &str = "en-US";

/// The ends of names such as `Inter SemiBold`. Each comes before those that it ends with.
const WEIGHTS: [(&str, u16); 11] = [
    ("thin", 100),
    ("extralight", 200),
    ("light", 300),
    ("regular", 400),
    ("medium", 500),
    ("semibold", 600),
    ("demibold", 600),
    ("extrabold", 800),
    ("bold", 700),
    ("black", 900),
    ("heavy", 900),
];

pub struct Fonts {
    pub system: FontSystem,
    /// For each name and weight that a script has given.
    chosen: HashMap<(String, Option<u16>), Chosen>,
}

#[derive(Clone)]
pub struct Chosen {
    pub face: ID,
    /// One that holds this face alone.
    pub family: String,
    /// What to ask the shaper for. A variable font follows it.
    pub weight: Weight,
}

impl Fonts {
    /// Enough for most text, without the time that reading the system's takes.
    pub fn default_only() -> MutexGuard<'static, Self> {
        static FONTS: LazyLock<Mutex<Fonts>> =
            LazyLock::new(|| Mutex::new(Fonts::of(shipped(&[dejavu::sans::regular()]))));
        lock(&FONTS)
    }

    pub fn all() -> MutexGuard<'static, Self> {
        static FONTS: LazyLock<Mutex<Fonts>> = LazyLock::new(|| Mutex::new(Fonts::gather()));
        lock(&FONTS)
    }

    fn gather() -> Self {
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

    /// The face for a script's font. Without a `weight`, the name decides that.
    pub fn choose(&mut self, name: &str, weight: Option<u16>) -> Result<Chosen> {
        let request = (name.to_owned(), weight);
        if let Some(known) = self.chosen.get(&request) {
            return Ok(known.clone());
        }
        let (face, weight) = match names_a_file(name) {
            true => (load(name)?, weight),
            false => {
                let found = self.find(name, weight, Style::Normal);
                let (face, weight) = found.ok_or_else(|| self.unknown(name))?;
                (face.clone(), weight)
            }
        };
        // As the one face of its own family, it is taken whatever its real weight.
        let family = format!("chosen {}", self.chosen.len());
        let weight = weight.map_or(Weight::NORMAL, Weight);
        let face = self.system.db_mut().push_face_info(FaceInfo {
            families: vec![(family.clone(), Language::English_UnitedStates)],
            post_script_name: family.clone(),
            style: Style::Normal,
            weight,
            stretch: Stretch::Normal,
            ..face
        });
        if self.system.get_font(face, weight).is_none() {
            self.system.db_mut().remove_face(face);
            return Err(not_a_font(name));
        }
        let chosen = Chosen {
            face,
            family,
            weight,
        };
        self.chosen.insert(request, chosen.clone());
        Ok(chosen)
    }

    /// The nearest face of a family, or one face by a name such as `Noto Serif Bold`. Also gives
    /// the weight, if the face may have to vary for it.
    pub fn find(
        &self,
        name: &str,
        weight: Option<u16>,
        style: Style,
    ) -> Option<(&FaceInfo, Option<u16>)> {
        let (name, style) = match key(name).strip_suffix("italic") {
            Some(upright) if !upright.is_empty() && !self.has_face(&key(name)) => {
                (upright.to_owned(), Style::Italic)
            }
            _ => (key(name), style),
        };
        let weight = weight.or((name == "bold").then_some(Weight::BOLD.0));
        let wanted = key(match name.as_str() {
            "" | "sans" | "sansserif" | "bold" => DEFAULT,
            "serif" => "DejaVu Serif",
            "mono" | "monospace" => "Hack",
            other => other,
        });
        let nearest = |wanted: &str, weight: Option<u16>| {
            let is_named = |face: &&FaceInfo| {
                let mut families = face.families.iter();
                key(&face.post_script_name).trim_end_matches("mt") == wanted
                    || families.any(|(family, _)| key(family) == wanted)
            };
            let oddness = |face: &&FaceInfo| {
                (
                    face.style != style,
                    face.stretch != Stretch::Normal,
                    face.weight.0.abs_diff(weight.unwrap_or(400)),
                )
            };
            let faces = self.system.db().faces().filter(is_named);
            faces.min_by_key(oddness).map(|face| (face, weight))
        };
        nearest(&wanted, weight).or_else(|| {
            let split = |&(word, own): &(&str, u16)| Some((wanted.strip_suffix(word)?, own));
            let (family, own) = WEIGHTS.iter().find_map(split)?;
            nearest(family, weight.or(Some(own)))
        })
    }

    fn has_face(&self, wanted: &str) -> bool {
        let mut faces = self.system.db().faces();
        faces.any(|face| key(&face.post_script_name).trim_end_matches("mt") == wanted)
    }

    fn unknown(&self, name: &str) -> Error {
        let start: String = key(name).chars().take(4).collect();
        let mut near: Vec<_> = (self.system.db().faces())
            .filter_map(|face| Some(face.families.first()?.0.as_str()))
            .filter(|family| key(family).starts_with(&start) && !family.starts_with("chosen "))
            .collect();
        near.sort_by_key(|family| (family.len(), *family));
        near.dedup();
        near.truncate(4);
        near.extend(["sans", "bold", "serif", "monospace"]);
        let hint = format!("name a font's file, or one of: {}", near.join(", "));
        Error::new(format!("there is no font \"{name}\" on this system")).hint(hint)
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
    let path = crate::file_names::path_of(name);
    crate::inputs::note_content(&path);
    let mut bytes = Vec::new();
    std::fs::File::open(path)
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

/// Whether a family or a face of this name is installed. A file's name is none.
pub(crate) fn is_installed(name: &str) -> bool {
    !names_a_file(name) && Fonts::all().find(name, None, Style::Normal).is_some()
}
