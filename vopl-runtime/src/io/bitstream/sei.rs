//! The SEI messages that change how a stream is decoded or shown.

use super::bits::unescape;
use super::nal::Syntax;

const USER_DATA: usize = 5;
const DISPLAY_ORIENTATION: usize = 47;

/// The first build of x264 that codes High 4:4:4 as the standard says. Decoders look for the build
/// of an older one, and then follow its ways.
pub const FIRST_SOUND_X264: u32 = 151;

/// Gives the first answer that `ask` has for a message of this type.
fn find<T>(
    syntax: Syntax,
    unit: &[u8],
    wanted: usize,
    ask: impl Fn(&[u8]) -> Option<T>,
) -> Option<T> {
    let bytes = unescape(unit);
    let rest = &mut bytes.get(syntax.header_bits() as usize / 8..)?;
    loop {
        let kind = summed(rest)?;
        let len = summed(rest)?;
        let payload = rest.split_off(..len)?;
        if let Some(answer) = (kind == wanted).then(|| ask(payload)).flatten() {
            return Some(answer);
        }
    }
}

/// A number that goes on while its bytes are 255.
fn summed(bytes: &mut &[u8]) -> Option<usize> {
    let full = bytes.iter().position(|&byte| byte != 255)?;
    Some(255 * full + usize::from(bytes.split_off(..=full)?[full]))
}

pub fn x264_build(unit: &[u8]) -> Option<u32> {
    find(Syntax::H264, unit, USER_DATA, |payload| {
        // It follows a UUID.
        let text = payload.get(16..)?.strip_prefix(b"x264 - core ")?;
        let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        str::from_utf8(&text[..digits]).ok()?.parse().ok()
    })
}

/// Whether it asks for the picture to be turned or mirrored.
pub fn reorients(syntax: Syntax, unit: &[u8]) -> bool {
    let asks = |payload: &[u8]| {
        // A flag that cancels, two that flip, and an angle of 16 bits.
        let &[first, second, third] = payload.first_chunk()?;
        (first & 0x80 == 0 && (first, second, third >> 5) != (0, 0, 0)).then_some(())
    };
    find(syntax, unit, DISPLAY_ORIENTATION, asks).is_some()
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn of_x264(build: u32) -> Vec<u8> {
        let text = format!("{:16}x264 - core {build} r1", "");
        [&[6, 5, text.len() as u8], text.as_bytes(), &[0x80]].concat()
    }

    #[test]
    fn a_message_is_found_after_others() {
        let unit = [&[6, 1, 2, 9, 9], &of_x264(148)[1..]].concat();
        assert_eq!(x264_build(&unit), Some(148));
        assert_eq!(x264_build(&unit[..20]), None);
    }

    #[test]
    fn an_upright_orientation_changes_nothing() {
        let asks = |first| reorients(Syntax::H264, &[6, 47, 3, first, 0, 0x14, 0x80]);
        assert_eq!([0, 0x40, 0x08, 0x80].map(asks), [false, true, true, false]);
    }
}
