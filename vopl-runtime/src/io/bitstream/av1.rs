//! The units (OBUs) of a packet of AV1, by section 5 of its specification.

use super::bits::{Reader, head};

const SEQUENCE_HEADER: u8 = 1;
const FRAME_HEADER: u8 = 3;
const FRAME: u8 = 6;

/// The type and the content of each.
fn units(mut packet: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let bytes = &mut packet;
        let header = *bytes.split_off_first()?;
        let has_extension = header & 4 != 0;
        let has_size = header & 2 != 0;
        bytes.split_off(..usize::from(has_extension))?;
        let size = if has_size { size(bytes)? } else { bytes.len() };
        Some((header >> 3 & 15, bytes.split_off(..size)?))
    })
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

/// Only such a packet can follow those of another encoder.
pub fn has_sequence_header(packet: &[u8]) -> bool {
    units(packet).any(|(kind, _)| kind == SEQUENCE_HEADER)
}

/// Follows a stream from a packet with a sequence header on.
#[derive(Default)]
pub struct Sizes(Option<SequenceHeader>);

impl Sizes {
    /// Whether every frame in the next packet has this size.
    pub fn are_all(&mut self, packet: &[u8], size: [u32; 2]) -> Option<bool> {
        for (kind, content) in units(packet) {
            if kind == SEQUENCE_HEADER {
                self.0 = SequenceHeader::read(&mut Reader::plain(content));
            } else if matches!(kind, FRAME_HEADER | FRAME) {
                let sequence = self.0.as_ref()?;
                if sequence.size != size
                    || sequence.is_overridden(&mut Reader::plain(head(content)))?
                {
                    return Some(false);
                }
            }
        }
        Some(true)
    }
}

/// A tool that each frame turns on or off by itself.
const SELECT: u32 = 2;

#[derive(Default)]
struct SequenceHeader {
    size: [u32; 2],
    is_still: bool,
    /// The lengths of fields that a frame header may have.
    presentation_time_bits: u32,
    frame_id_bits: u32,
    screen_content: u32,
    integer_vectors: u32,
}

impl SequenceHeader {
    fn read(bits: &mut Reader) -> Option<Self> {
        let _profile_and_still_picture = bits.bits(4)?;
        let mut header = Self {
            is_still: bits.flag()?,
            ..Self::default()
        };
        if header.is_still {
            let _level = bits.bits(5)?;
        } else {
            header.read_operating_points(bits)?;
        }
        let lengths = [bits.bits(4)? + 1, bits.bits(4)? + 1];
        header.size = [bits.bits(lengths[0])? + 1, bits.bits(lengths[1])? + 1];
        if header.is_still {
            return Some(header);
        }
        if bits.flag()? {
            header.frame_id_bits = bits.bits(4)? + bits.bits(3)? + 3;
        }
        let _tools = bits.bits(7)?;
        let has_order_hints = bits.flag()?;
        bits.bits(2 * u32::from(has_order_hints))?;
        let mut choice = || {
            if bits.flag()? {
                Some(SELECT)
            } else {
                bits.bits(1)
            }
        };
        header.screen_content = choice()?;
        header.integer_vectors = if header.screen_content > 0 {
            choice()?
        } else {
            SELECT
        };
        Some(header)
    }

    fn read_operating_points(&mut self, bits: &mut Reader) -> Option<()> {
        let mut delay_bits = None;
        if bits.flag()? {
            let _tick_and_scale = bits.bits(64)?;
            let is_even = bits.flag()?;
            if is_even {
                let _ticks_a_picture = bits.number()?;
            }
            if bits.flag()? {
                delay_bits = Some(bits.bits(5)? + 1);
                let _decoding_tick_and_removal_time = bits.bits(37)?;
                self.presentation_time_bits = (bits.bits(5)? + 1) * u32::from(!is_even);
            }
        }
        let has_display_delays = bits.flag()?;
        for _ in 0..=bits.bits(5)? {
            let level = bits.bits(17)? & 31;
            let _tier = bits.bits(u32::from(level > 7))?;
            if let Some(delay_bits) = delay_bits
                && bits.flag()?
            {
                bits.bits(2 * delay_bits + 1)?;
            }
            if has_display_delays && bits.flag()? {
                bits.bits(4)?;
            }
        }
        Some(())
    }

    /// Reads a frame header up to `frame_size_override_flag`.
    fn is_overridden(&self, bits: &mut Reader) -> Option<bool> {
        const KEY: u32 = 0;
        const SWITCH: u32 = 3;
        let shows_an_old_frame = !self.is_still && bits.flag()?;
        if self.is_still || shows_an_old_frame {
            return Some(false);
        }
        let kind = bits.bits(2)?;
        let is_shown = bits.flag()?;
        if kind == SWITCH {
            return Some(true);
        }
        // Its time, or whether it may be shown later.
        bits.bits(if is_shown {
            self.presentation_time_bits
        } else {
            1
        })?;
        let _is_error_resilient = kind == KEY && is_shown || bits.flag()?;
        let _keeps_probabilities = bits.flag()?;
        let has_screen_content = match self.screen_content {
            SELECT => bits.flag()?,
            always => always == 1,
        };
        bits.bits(u32::from(
            has_screen_content && self.integer_vectors == SELECT,
        ))?;
        bits.bits(self.frame_id_bits)?;
        bits.flag()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looks_at_each_unit_and_not_within_one() {
        assert!(has_sequence_header(&[0x12, 0, 0x0a, 1, 9]));
        assert!(!has_sequence_header(&[0x32, 3, 0x0a, 1, 9]));
        assert!(!has_sequence_header(&[0x32, 0x80]));
    }

    #[test]
    fn a_frame_may_override_the_size_of_its_sequence() {
        let sequence = [0x0a, 10, 0, 0, 0, 0x03, 0x37, 0xfb, 0xe6, 0xd7, 0xcc, 0x02];
        let are_all = |frame, size| {
            Sizes::default().are_all(&[&sequence[..], &[0x32, 1, frame]].concat(), size)
        };
        assert_eq!(are_all(0x10, [128, 96]), Some(true));
        assert_eq!(are_all(0x10, [128, 64]), Some(false));
        assert_eq!(are_all(0x12, [128, 96]), Some(false));
    }
}
