//! The frame sizes in a packet of VP9, by section 6.2 and annex B of its specification.

use super::bits::{Reader, head};

/// Whether every frame that states its size states this one. Any other takes a reference's.
pub fn sizes_are_all(packet: &[u8], size: [u32; 2]) -> Option<bool> {
    frames(packet)?
        .into_iter()
        .try_fold(true, |are_all, frame| {
            let own = stated_size(&mut Reader::plain(head(frame)))?;
            Some(are_all && own.is_none_or(|own| own == size))
        })
}

/// A superframe ends with an index of the frames that it holds.
fn frames(mut packet: &[u8]) -> Option<Vec<&[u8]>> {
    let marker = *packet.last()?;
    let width = usize::from(marker >> 3 & 3) + 1;
    let index_len = 2 + width * (usize::from(marker & 7) + 1);
    let index = packet
        .len()
        .checked_sub(index_len)
        .map(|start| &packet[start..]);
    let Some(index) = index.filter(|index| marker >> 5 == 6 && index[0] == marker) else {
        return Some(vec![packet]);
    };
    let lengths = index[1..index_len - 1].chunks(width).map(|bytes| {
        bytes
            .iter()
            .rev()
            .fold(0, |len, &byte| len << 8 | usize::from(byte))
    });
    lengths.map(|len| packet.split_off(..len)).collect()
}

fn stated_size(bits: &mut Reader) -> Option<Option<[u32; 2]>> {
    bits.bits(2).filter(|&marker| marker == 2)?;
    let profile = bits.bits(1)? + 2 * bits.bits(1)?;
    bits.bits(u32::from(profile == 3))?;
    let shows_an_old_frame = bits.flag()?;
    if shows_an_old_frame {
        return Some(None);
    }
    let [is_key, is_shown, is_error_resilient] = [!bits.flag()?, bits.flag()?, bits.flag()?];
    let is_intra_only = !is_key && !is_shown && bits.flag()?;
    let _resets_contexts = bits.bits(if is_key || is_error_resilient { 0 } else { 2 })?;
    if is_key || is_intra_only {
        let _sync_code = bits.bits(24)?;
        if is_key || profile > 0 {
            skip_colours(bits, profile)?;
        }
        let _refreshed = bits.bits(if is_key { 0 } else { 8 })?;
    } else {
        let _refreshed_and_references = bits.bits(20)?;
        let takes_a_size = bits.flag()? || bits.flag()? || bits.flag()?;
        if takes_a_size {
            return Some(None);
        }
    }
    Some(Some([bits.bits(16)? + 1, bits.bits(16)? + 1]))
}

fn skip_colours(bits: &mut Reader, profile: u32) -> Option<()> {
    const RGB: u32 = 7;
    let _is_12_bit = bits.bits(u32::from(profile >= 2))?;
    let is_rgb = bits.bits(3)? == RGB;
    // The range, and in odd profiles the subsampling and a reserved bit.
    let count = if is_rgb {
        profile % 2
    } else {
        1 + 3 * (profile % 2)
    };
    bits.bits(count).map(drop)
}

#[cfg(test)]
mod tests {
    use super::sizes_are_all;

    /// 128x96.
    const KEY: [u8; 9] = [0x82, 0x49, 0x83, 0x42, 0, 0x07, 0xf0, 0x05, 0xf6];
    const INTER: [u8; 4] = [0x86, 0, 0x40, 0x92];

    #[test]
    fn each_frame_of_a_superframe_counts() {
        let packet = [&INTER[..], &KEY, &[0xc1, 4, 9, 0xc1]].concat();
        assert_eq!(sizes_are_all(&packet, [128, 96]), Some(true));
        assert_eq!(sizes_are_all(&packet, [64, 96]), Some(false));
        assert_eq!(sizes_are_all(&INTER, [64, 96]), Some(true));
    }
}
