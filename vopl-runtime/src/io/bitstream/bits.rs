//! Reads and writes the bits of a header.

/// The start of a packet or a slice, which holds all the fields that are read from one.
pub fn head(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(48)]
}

/// Removes the bytes that keep a unit from looking like a start code.
pub fn unescape(unit: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(unit.len());
    let mut zeros = 0;
    for &byte in unit {
        if zeros < 2 || byte != 3 {
            bytes.push(byte);
        }
        zeros = if byte == 0 { zeros + 1 } else { 0 };
    }
    bytes
}

fn escape(bytes: &[u8]) -> Vec<u8> {
    let mut unit = Vec::with_capacity(bytes.len() + 8);
    let mut zeros = 0;
    for &byte in bytes {
        if zeros == 2 && byte <= 3 {
            unit.push(3);
            zeros = 0;
        }
        unit.push(byte);
        zeros = if byte == 0 { zeros + 1 } else { 0 };
    }
    unit.extend((zeros > 0).then_some(3));
    unit
}

pub struct Reader {
    bytes: Vec<u8>,
    position: usize,
}

impl Reader {
    pub fn new(unit: &[u8]) -> Self {
        Self {
            bytes: unescape(unit),
            position: 0,
        }
    }

    /// For codecs without start codes, whose bytes are not escaped.
    pub fn plain(bytes: &[u8]) -> Self {
        Self {
            bytes: bytes.to_vec(),
            position: 0,
        }
    }

    pub fn flag(&mut self) -> Option<bool> {
        let byte = self.bytes.get(self.position / 8)?;
        let bit = byte >> (7 - self.position % 8) & 1;
        self.position += 1;
        Some(bit == 1)
    }

    /// Of more than 32 bits, it gives the last 32.
    pub fn bits(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, _| Some(value << 1 | u32::from(self.flag()?)))
    }

    /// An Exp-Golomb code. A signed one has the same length.
    pub fn number(&mut self) -> Option<u32> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros += 1;
            if zeros == 32 {
                return None;
            }
        }
        Some((1 << zeros) - 1 + self.bits(zeros)?)
    }
}

#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    len: usize,
}

impl Writer {
    pub fn flag(&mut self, bit: bool) {
        if self.len.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.len / 8] |= u8::from(bit) << (7 - self.len % 8);
        self.len += 1;
    }

    pub fn bits(&mut self, count: u32, value: u32) {
        (0..count)
            .rev()
            .for_each(|bit| self.flag(value >> bit & 1 == 1));
    }

    /// `value` is less than `u32::MAX`.
    pub fn number(&mut self, value: u32) {
        let zeros = (value + 1).ilog2();
        self.bits(zeros, 0);
        self.bits(zeros + 1, value + 1);
    }
}

/// Writes a unit anew while reading it. Each `keep` passes a field on, and gives its value.
pub struct Editor {
    pub old: Reader,
    pub new: Writer,
}

impl Editor {
    pub fn new(unit: &[u8]) -> Self {
        Self {
            old: Reader::new(unit),
            new: Writer::default(),
        }
    }

    pub fn keep_flag(&mut self) -> Option<bool> {
        self.old.flag().inspect(|&bit| self.new.flag(bit))
    }

    /// Of more than 32 bits, it gives the last 32.
    pub fn keep_bits(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, _| {
            Some(value << 1 | u32::from(self.keep_flag()?))
        })
    }

    pub fn keep_number(&mut self) -> Option<u32> {
        self.old.number().inspect(|&value| self.new.number(value))
    }

    pub fn keep_numbers(&mut self, count: usize) -> Option<()> {
        (0..count).try_for_each(|_| self.keep_number().map(drop))
    }

    /// Gives the old value.
    pub fn change_bits(&mut self, count: u32, change: impl FnOnce(u32) -> u32) -> Option<u32> {
        let old = self.old.bits(count)?;
        self.new.bits(count, change(old));
        Some(old)
    }

    /// Gives the old value.
    pub fn replace_number(&mut self, value: u32) -> Option<u32> {
        self.new.number(value);
        self.old.number()
    }

    /// Passes on the rest of a parameter set, which ends with its last bit that is set.
    pub fn finish_set(mut self) -> Option<Vec<u8>> {
        let last = self.old.bytes.iter().rposition(|&byte| byte != 0)?;
        let end = 8 * last + 8 - self.old.bytes[last].trailing_zeros() as usize;
        (self.old.position..end).try_for_each(|_| self.keep_flag().map(drop))?;
        Some(escape(&self.new.bytes))
    }

    /// Passes on the rest of a slice, whose data must keep its place within a byte.
    pub fn finish_slice(mut self) -> Option<Vec<u8>> {
        if self.old.position % 8 != self.new.len % 8 {
            return None;
        }
        self.keep_bits(self.old.position.wrapping_neg() as u32 % 8)?;
        self.finish_at_next_byte()
    }

    /// Ends a header that is padded with ones, and passes on the data after it.
    pub fn finish_at_next_byte(mut self) -> Option<Vec<u8>> {
        self.new
            .bits(self.new.len.wrapping_neg() as u32 % 8, u32::MAX);
        let data = self.old.bytes.get(self.old.position.div_ceil(8)..)?;
        self.new.bytes.extend(data);
        Some(escape(&self.new.bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_hides_every_start_code_and_can_be_undone() {
        for pattern in 0..5_u32.pow(6) {
            let digit = |place| (pattern / 5_u32.pow(place) % 5) as u8;
            let bytes: Vec<_> = (0..6).map(digit).chain([0x80]).collect();
            let unit = escape(&bytes);
            assert!(unit.windows(3).all(|three| three > &[0, 0, 2][..]));
            assert_eq!(unescape(&unit), bytes);
        }
        assert_eq!(escape(&unescape(&[9, 0, 0, 3])), [9, 0, 0, 3]);
    }

    #[test]
    fn numbers_read_back() {
        let values = [0, 1, 2, 14, 15, 65_535, u32::MAX - 1];
        let mut writer = Writer::default();
        values.iter().for_each(|&value| writer.number(value));
        writer.flag(true);
        let mut reader = Reader::new(&escape(&writer.bytes));
        assert_eq!(values.map(|_| reader.number().unwrap()), values);
    }

    #[test]
    fn the_rest_of_a_unit_follows_an_edit() {
        let edited = |value| {
            let mut editor = Editor::new(&[0b1011_0111, 0b1000_0000]);
            assert_eq!(editor.replace_number(value), Some(0));
            editor
        };
        assert_eq!(edited(1).finish_set().unwrap(), [0b0100_1101, 0b1110_0000]);
        assert_eq!(edited(1).finish_slice(), None);
        assert_eq!(
            edited(15).finish_slice().unwrap(),
            [0b0000_1000, 0b0011_0111, 0b1000_0000]
        );
        assert_eq!(
            edited(1).finish_at_next_byte().unwrap(),
            [0b0101_1111, 0b1000_0000]
        );
    }
}
