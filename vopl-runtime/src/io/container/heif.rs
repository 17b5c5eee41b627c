//! What the `meta` box of a HEIC or AVIF file says of its main picture.

use super::boxes::{Fields, Kind, TopLevel};
use crate::frame::OpenFile;
use std::ops::Range;

#[derive(Debug, PartialEq)]
pub struct Heif {
    pub primary: Item,
    pub alpha: Option<Item>,
    /// Where in the file the primary item's number stands.
    pub primary_field: Range<u64>,
    /// The file has tracks too, and the picture is only their cover.
    pub is_animated: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Item {
    pub id: u32,
    pub is_grid: bool,
    pub size: Option<[u32; 2]>,
    /// Primaries, transfer and matrix, as H.273 numbers them.
    pub colour: Option<[u8; 3]>,
    /// The ICC profile.
    pub profile: Option<Vec<u8>>,
    /// To be applied in this order.
    pub turns: Vec<Turn>,
    is_alpha: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turn {
    /// So many quarters.
    Anticlockwise(u8),
    TopToBottom,
    LeftToRight,
}

impl Heif {
    /// `None` for any other kind of file.
    pub fn read(file: &OpenFile) -> Option<Self> {
        let top = TopLevel::of(file);
        let (offset, meta) = top.read(file, b"meta")?;
        Self::parse(&meta, offset, top.has(b"moov"))
    }

    /// `offset` is that of `content` in the file.
    pub fn parse(content: &[u8], offset: u64, is_animated: bool) -> Option<Self> {
        let mut meta = Fields(content);
        meta.version_and_flags()?;
        let mut primary = meta.find(&[b"pitm"])?;
        let width = id_width(primary.version_and_flags()?.0 == 0);
        let start = offset + (primary.0.as_ptr().addr() - content.as_ptr().addr()) as u64;
        let id = primary.uint(width)? as u32;
        // These add something to an item, such as alpha or depth.
        let mut auxiliaries = references(meta, b"auxl")
            .filter(|&(_, to)| to == id)
            .take(16)
            .filter_map(|(other, _)| item(meta, other));
        let alpha = auxiliaries.find(|item| item.is_alpha);
        let mut primary = item(meta, id)?;
        // Some cameras give the profile only to the tiles.
        let first_tile = references(meta, b"dimg").find(|&(from, _)| from == id);
        primary.profile = primary
            .profile
            .or_else(|| item(meta, first_tile?.1)?.profile);
        Some(Self {
            primary,
            alpha,
            primary_field: start..start + width as u64,
            is_animated,
        })
    }
}

fn id_width(is_short: bool) -> usize {
    if is_short { 2 } else { 4 }
}

/// The references of one kind, each from one item to another.
fn references(meta: Fields<'_>, wanted: &Kind) -> impl Iterator<Item = (u32, u32)> {
    let mut list = meta.find(&[b"iref"]).unwrap_or(Fields(&[]));
    let width = id_width(
        list.version_and_flags()
            .is_some_and(|(version, _)| version == 0),
    );
    let boxes = list.boxes().filter(move |(kind, _)| kind == wanted);
    let pairs = boxes.filter_map(move |(_, mut fields)| {
        let from = fields.uint(width)? as u32;
        let count = fields.uint(2)?;
        Some((0..count).map_while(move |_| Some((from, fields.uint(width)? as u32))))
    });
    pairs.flatten()
}

fn item(meta: Fields<'_>, id: u32) -> Option<Item> {
    let mut item = Item {
        id,
        is_grid: kind_of(meta, id)? == *b"grid",
        ..Item::default()
    };
    let properties: Vec<_> = meta.find(&[b"iprp", b"ipco"])?.boxes().collect();
    for number in property_numbers(meta, id)? {
        let Some(&(kind, mut fields)) = number
            .checked_sub(1)
            .and_then(|index| properties.get(index))
        else {
            continue;
        };
        match &kind {
            b"ispe" => {
                fields.version_and_flags()?;
                item.size = Some([fields.u32()?, fields.u32()?]);
            }
            b"colr" => match &fields.kind()? {
                b"nclx" => {
                    let codes = [fields.uint(2)?, fields.uint(2)?, fields.uint(2)?];
                    item.colour = Some(codes.map(|code| code as u8));
                }
                b"prof" | b"rICC" => item.profile = Some(fields.0.to_vec()),
                _ => {}
            },
            b"irot" => item
                .turns
                .push(Turn::Anticlockwise(fields.uint(1)? as u8 & 3)),
            b"imir" => item.turns.push(if fields.uint(1)? & 1 == 0 {
                Turn::TopToBottom
            } else {
                Turn::LeftToRight
            }),
            b"auxC" => {
                let name = String::from_utf8_lossy(fields.0);
                item.is_alpha =
                    name.contains("auxiliary:alpha") || name.contains("hevc:2015:auxid:1");
            }
            _ => {}
        }
    }
    Some(item)
}

fn kind_of(meta: Fields<'_>, id: u32) -> Option<Kind> {
    let mut list = meta.find(&[b"iinf"])?;
    let width = id_width(list.version_and_flags()?.0 == 0);
    let _count = list.uint(width)?;
    list.boxes().find_map(|(_, mut entry)| {
        let width = id_width(entry.version_and_flags()?.0 == 2);
        entry.uint(width).filter(|&own| own == u64::from(id))?;
        let _protection = entry.uint(2)?;
        entry.kind()
    })
}

/// The positions of an item's properties, counted from 1.
fn property_numbers(meta: Fields<'_>, id: u32) -> Option<Vec<usize>> {
    let mut table = meta.find(&[b"iprp", b"ipma"])?;
    let (version, flags) = table.version_and_flags()?;
    // The top bit marks a property as essential.
    let (width, mask) = if flags & 1 == 0 {
        (1, 0x7f)
    } else {
        (2, 0x7fff)
    };
    for _ in 0..table.u32()? {
        let own = table.uint(id_width(version == 0))?;
        let numbers = (0..table.uint(1)?)
            .map(|_| Some(table.uint(width)? as usize & mask))
            .collect::<Option<Vec<_>>>()?;
        if own == u64::from(id) {
            return Some(numbers);
        }
    }
    Some(Vec::new())
}

#[cfg(test)]
mod tests {
    use super::super::boxes::boxed;
    use super::*;

    /// Item 5 is a turned grid, item 6 its depth map, item 7 its alpha and item 8 its tile.
    fn meta() -> Vec<u8> {
        let entry = |id: u8, kind: &[u8]| boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], kind]);
        let reference = |from: u8| boxed(b"auxl", &[&[0, from, 0, 1, 0, 5]]);
        let tiles = boxed(b"dimg", &[&[0, 5, 0, 1, 0, 8]]);
        let properties = [
            boxed(b"irot", &[&[3]]),
            boxed(b"colr", &[b"nclx", &[0, 9, 0, 16, 0, 9, 128]]),
            boxed(b"auxC", &[b"\0\0\0\0urn:mpeg:hevc:2015:auxid:2\0"]),
            boxed(b"auxC", &[b"\0\0\0\0urn:mpeg:hevc:2015:auxid:1\0"]),
            boxed(b"colr", &[b"prof", b"icc"]),
        ];
        let table = boxed(
            b"ipma",
            &[
                &[0, 0, 0, 0, 0, 0, 0, 4],
                &[0, 5, 2, 0x81, 2],
                &[0, 6, 1, 3],
                &[0, 7, 1, 4],
                &[0, 8, 1, 5],
            ],
        );
        [
            vec![0; 4],
            boxed(b"pitm", &[&[0, 0, 0, 0, 0, 5]]),
            boxed(
                b"iinf",
                &[
                    &[0, 0, 0, 0, 0, 4],
                    &entry(5, b"grid"),
                    &entry(6, b"hvc1"),
                    &entry(7, b"hvc1"),
                    &entry(8, b"hvc1"),
                ],
            ),
            boxed(b"iref", &[&[0; 4], &reference(6), &reference(7), &tiles]),
            boxed(b"iprp", &[&boxed(b"ipco", &[&properties.concat()]), &table]),
        ]
        .concat()
    }

    #[test]
    fn finds_the_picture_and_its_alpha() {
        let heif = Heif::parse(&meta(), 100, false).unwrap();
        let turns = vec![Turn::Anticlockwise(3)];
        assert_eq!(
            heif.primary,
            Item {
                id: 5,
                is_grid: true,
                colour: Some([9, 16, 9]),
                profile: Some(b"icc".to_vec()),
                turns,
                ..Item::default()
            }
        );
        assert_eq!(
            (heif.alpha.map(|alpha| alpha.id), heif.primary_field),
            (Some(7), 116..118)
        );
    }

    #[test]
    fn a_cut_off_box_gives_nothing() {
        assert!((0..meta().len()).all(|len| Heif::parse(&meta()[..len], 0, false).is_none()));
    }
}
