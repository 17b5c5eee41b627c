//! The units (OBUs) of a packet of AV1.

const SEQUENCE_HEADER: u8 = 1;

/// Only such a packet can follow those of another encoder.
pub fn has_sequence_header(mut packet: &[u8]) -> bool {
    std::iter::from_fn(|| next_kind(&mut packet)).any(|kind| kind == SEQUENCE_HEADER)
}

fn next_kind(bytes: &mut &[u8]) -> Option<u8> {
    let header = *bytes.split_off_first()?;
    let has_extension = header & 4 != 0;
    let has_size = header & 2 != 0;
    bytes.split_off(..usize::from(has_extension))?;
    let size = if has_size { size(bytes)? } else { bytes.len() };
    bytes.split_off(..size)?;
    Some(header >> 3 & 15)
}

/// Seven bits a byte, the lowest first.
fn size(bytes: &mut &[u8]) -> Option<usize> {
    let mut size = 0_u64;
    for place in 0..8 {
        let byte = *bytes.split_off_first()?;
        size |= u64::from(byte & 127) << (7 * place);
        if byte < 128 {
            return size.try_into().ok();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::has_sequence_header;

    #[test]
    fn looks_at_each_unit_and_not_within_one() {
        assert!(has_sequence_header(&[0x12, 0, 0x0a, 1, 9]));
        assert!(!has_sequence_header(&[0x32, 3, 0x0a, 1, 9]));
        assert!(!has_sequence_header(&[0x32, 0x80]));
    }
}
