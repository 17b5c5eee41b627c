//! The frame headers of codecs in which each picture stands alone. With fields, a height may be
//! that of one.

fn pair(bytes: &[u8], offset: usize) -> Option<[u32; 2]> {
    let &[a, b, c, d] = bytes.get(offset..)?.first_chunk()?;
    Some([[a, b], [c, d]].map(|bytes| u16::from_be_bytes(bytes).into()))
}

pub fn prores_size(packet: &[u8]) -> Option<[u32; 2]> {
    pair(packet, 16)
}

pub fn dnx_size(packet: &[u8]) -> Option<[u32; 2]> {
    pair(packet, 24).map(|[height, width]| [width, height])
}

/// The marker and the content of each segment before the data.
fn jpeg_segments(packet: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    const START_OF_SCAN: u8 = 0xda;
    let mut rest = packet.get(2..).unwrap_or_default();
    std::iter::from_fn(move || {
        rest.split_off(..rest.iter().position(|&byte| byte != 0xff)?)?;
        let &[marker, high, low] = rest.split_off(..3)?.first_chunk()?;
        let len = usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?;
        Some((marker, rest.split_off(..len)?)).filter(|_| marker != START_OF_SCAN)
    })
}

pub fn jpeg_size(packet: &[u8]) -> Option<[u32; 2]> {
    let (_, frame) = jpeg_segments(packet).find(|(marker, _)| (0xc0..=0xc3).contains(marker))?;
    pair(frame, 1).map(|[height, width]| [width, height])
}

/// Whether its Exif data asks for it to be turned or mirrored.
pub fn jpeg_is_reoriented(packet: &[u8]) -> bool {
    // The tag, the type and the count of an orientation, in each order of bytes.
    let asks = |entry: &[u8]| {
        matches!(
            entry,
            [1, 0x12, 0, 3, 0, 0, 0, 1, 0, 2..=8] | [0x12, 1, 3, 0, 1, 0, 0, 0, 2..=8, 0]
        )
    };
    let mut exif = jpeg_segments(packet).filter(|(_, content)| content.starts_with(b"Exif"));
    exif.any(|(_, content)| content.windows(10).any(asks))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jpeg_states_its_size_and_may_be_turned() {
        let jpeg = |orientation| {
            let exif = [
                &b"\xff\xe1\0\x10Exif"[..],
                &[1, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation],
            ];
            [
                &b"\xff\xd8"[..],
                &exif.concat(),
                b"\xff\xc0\0\x07\x08\0\x60\0\x80",
            ]
            .concat()
        };
        assert_eq!(jpeg_size(&jpeg(1)), Some([128, 96]));
        assert_eq!(
            [1, 6].map(|turn| jpeg_is_reoriented(&jpeg(turn))),
            [false, true]
        );
    }
}
