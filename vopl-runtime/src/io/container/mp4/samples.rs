//! Where the packets of an MP4's video lie in the file.

use super::{Fields, Kind, MOST_FRAMES, Movie, edits};

/// The fields of a visual sample entry that come before its boxes.
const VISUAL_FIELDS: usize = 78;

/// Those of H.264 or HEVC.
pub struct Samples {
    pub tag: Kind,
    /// The `avcC` or `hvcC` record.
    pub extradata: Vec<u8>,
    /// The offset and the size of each, in the order of decoding.
    pub places: Vec<(u64, u32)>,
}

impl Movie {
    /// `None` for another codec, or if a player would not read each sample once and as it is.
    pub fn samples(&self) -> Option<Samples> {
        let is_plain = self.is_whole && !self.is_fragmented() && !self.has_several_sample_entries();
        let track = self.video().filter(|_| is_plain)?;
        let played = edits(track)?
            .into_iter()
            .filter(|edit| edit.media_time >= 0);
        if played.count() > 1 {
            return None;
        }
        let table = track.find(&[b"mdia", b"minf", b"stbl"])?;
        let mut entries = table.find(&[b"stsd"])?;
        entries.bytes(8)?;
        let (tag, mut entry) = entries.boxes().next()?;
        let record = match &tag {
            b"avc1" | b"avc3" => b"avcC",
            b"hvc1" | b"hev1" => b"hvcC",
            _ => return None,
        };
        entry.bytes(VISUAL_FIELDS)?;
        Some(Samples {
            tag,
            extradata: entry.find(&[record])?.0.to_vec(),
            places: places(table)?,
        })
    }
}

/// Samples follow each other within a chunk, and runs of chunks hold equally many.
fn places(table: Fields<'_>) -> Option<Vec<(u64, u32)>> {
    let mut sizes = table.find(&[b"stsz"])?;
    sizes.version_and_flags()?;
    let common_size = sizes.u32()?;
    let count = sizes.u32().filter(|&count| count as usize <= MOST_FRAMES)? as usize;
    let (mut offsets, width) = match table.find(&[b"co64"]) {
        Some(offsets) => (offsets, 8),
        None => (table.find(&[b"stco"])?, 4),
    };
    offsets.version_and_flags()?;
    let mut runs = table.find(&[b"stsc"])?;
    runs.bytes(8)?;
    let mut runs = std::iter::from_fn(|| Some([runs.u32()?, runs.u32()?, runs.u32()?])).peekable();

    let mut places = Vec::new();
    let mut in_a_chunk = 0;
    for chunk in 1..=offsets.u32()? {
        if let Some([_, samples, _]) = runs.next_if(|[first_chunk, ..]| *first_chunk <= chunk) {
            in_a_chunk = samples as usize;
        }
        let mut offset = offsets.uint(width)?;
        for _ in 0..in_a_chunk.min(count - places.len()) {
            let size = if common_size > 0 {
                common_size
            } else {
                sizes.u32()?
            };
            places.push((offset, size));
            offset = offset.checked_add(size.into())?;
        }
    }
    (places.len() == count).then_some(places)
}

#[cfg(test)]
mod tests {
    use super::super::tests::numbers;
    use super::*;

    #[test]
    fn samples_fill_their_chunks_in_runs() {
        let table = [
            numbers(b"stsz", &[0, 0, 5, 10, 20, 30, 40, 50]),
            numbers(b"stsc", &[0, 2, 1, 2, 1, 3, 1, 1]),
            numbers(b"stco", &[0, 3, 100, 200, 300]),
        ];
        let found = places(Fields(&table.concat())).unwrap();
        assert_eq!(
            found,
            [(100, 10), (110, 20), (200, 30), (230, 40), (300, 50)]
        );
        assert_eq!(places(Fields(&table[..2].concat())), None);
    }
}
