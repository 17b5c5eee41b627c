//! The NAL units of which a packet of H.264 or HEVC is made.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Syntax {
    H264,
    Hevc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Delimiter,
    Vps,
    Sps,
    Pps,
    /// A slice of a picture at which the decoder forgets all that came before.
    IdrOrBla,
    /// A slice of an HEVC picture that starts an open GOP.
    Cra,
    Slice,
    /// The messages that come before a picture.
    Sei,
    EndOfStream,
    Other,
}

impl Kind {
    pub fn is_set(self) -> bool {
        matches!(self, Self::Vps | Self::Sps | Self::Pps)
    }

    pub fn is_slice(self) -> bool {
        matches!(self, Self::IdrOrBla | Self::Cra | Self::Slice)
    }
}

impl Syntax {
    /// Those that start each unit.
    pub fn header_bits(self) -> u32 {
        if self == Self::H264 { 8 } else { 16 }
    }

    /// Whether the slice says that no other picture refers to its own.
    pub fn is_disposable(self, slice: &[u8], sps: &[u8]) -> bool {
        match (self, slice, sps) {
            (Self::H264, [header, ..], _) => header >> 5 == 0,
            // Even types are no reference within their sub-layer, but may be one for higher ones.
            (Self::Hevc, [first, second, ..], [_, _, layers, ..]) => {
                let kind = first >> 1 & 63;
                kind < 16 && kind % 2 == 0 && second & 7 == (layers >> 1 & 7) + 1
            }
            _ => false,
        }
    }

    pub fn kind(self, unit: &[u8]) -> Kind {
        let Some(first) = unit.first() else {
            return Kind::Other;
        };
        match self {
            Self::H264 => match first & 31 {
                1 | 2 => Kind::Slice,
                5 => Kind::IdrOrBla,
                6 => Kind::Sei,
                7 => Kind::Sps,
                8 => Kind::Pps,
                9 => Kind::Delimiter,
                11 => Kind::EndOfStream,
                _ => Kind::Other,
            },
            // Further layers, such as a second eye's view, have sets and slices of their own.
            Self::Hevc if first & 1 != 0 || unit.get(1).is_some_and(|second| second >> 3 != 0) => {
                Kind::Other
            }
            Self::Hevc => match first >> 1 & 63 {
                0..=9 => Kind::Slice,
                16..=20 => Kind::IdrOrBla,
                21 => Kind::Cra,
                32 => Kind::Vps,
                33 => Kind::Sps,
                34 => Kind::Pps,
                35 => Kind::Delimiter,
                37 => Kind::EndOfStream,
                39 => Kind::Sei,
                _ => Kind::Other,
            },
        }
    }
}

/// Makes it BLA_N_LP, which has no leading pictures and may follow any stream. HEVC provides for
/// this.
pub fn cra_to_bla(slice: &mut [u8]) {
    slice[0] = slice[0] & 0x81 | 18 << 1;
}

/// What a container says of a stream before its first packet.
#[derive(Clone, Debug, PartialEq)]
pub struct Extradata {
    pub syntax: Syntax,
    /// The size of the length before each unit; `None` if start codes part them.
    length_bytes: Option<usize>,
    /// The parameter sets, and any messages that hold for the whole stream.
    pub units: Vec<Vec<u8>>,
}

impl Extradata {
    /// From an `avcC` or `hvcC` record, or from units with start codes.
    pub fn parse(syntax: Syntax, mut bytes: &[u8]) -> Option<Self> {
        let mut extradata = Self {
            syntax,
            length_bytes: None,
            units: Vec::new(),
        };
        if bytes.is_empty() || bytes.starts_with(&[0, 0]) {
            extradata.units = extradata.split(bytes)?.into_iter().map(Vec::from).collect();
            return Some(extradata);
        }
        let bytes = &mut bytes;
        bytes.split_off(..if syntax == Syntax::H264 { 4 } else { 21 })?;
        extradata.length_bytes = Some((uint(bytes, 1)? & 3) + 1);
        let lists = match syntax {
            Syntax::H264 => 2,
            Syntax::Hevc => uint(bytes, 1)?,
        };
        for list in 0..lists {
            let count = match syntax {
                Syntax::H264 if list == 0 => uint(bytes, 1)? & 31,
                Syntax::H264 => uint(bytes, 1)?,
                // After the type of its units.
                Syntax::Hevc => uint(bytes, 3)? & 0xffff,
            };
            for _ in 0..count {
                extradata.units.push(counted(bytes, 2)?.to_vec());
            }
        }
        Some(extradata)
    }

    pub fn sets(&self) -> impl Iterator<Item = &[u8]> {
        let units = self.units.iter().map(Vec::as_slice);
        units.filter(|unit| self.syntax.kind(unit).is_set())
    }

    pub fn split<'a>(&self, mut packet: &'a [u8]) -> Option<Vec<&'a [u8]>> {
        let mut units = Vec::new();
        let Some(length_bytes) = self.length_bytes else {
            return Some(between_start_codes(packet).collect());
        };
        while !packet.is_empty() {
            let unit = counted(&mut packet, length_bytes)?;
            if self.syntax.kind(unit).is_slice() {
                units.extend(without_padding(unit));
            } else {
                // Some phones count several units as one, and leave the start codes between them.
                units.extend(between_start_codes(unit));
            }
        }
        Some(units)
    }
}

fn between_start_codes(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || (!bytes.is_empty()).then(|| until_start_code(&mut bytes)))
        .filter_map(without_padding)
}

/// No unit ends in a zero.
fn without_padding(unit: &[u8]) -> Option<&[u8]> {
    Some(&unit[..=unit.iter().rposition(|&byte| byte != 0)?])
}

pub fn with_start_codes(units: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let parts = units.iter().flat_map(|unit| [&[0, 0, 0, 1], unit.as_ref()]);
    parts.collect::<Vec<_>>().concat()
}

fn uint(bytes: &mut &[u8], len: usize) -> Option<usize> {
    let bytes = bytes.split_off(..len)?.iter();
    Some(bytes.fold(0, |value, &byte| value << 8 | usize::from(byte)))
}

fn counted<'a>(bytes: &mut &'a [u8], length_bytes: usize) -> Option<&'a [u8]> {
    let len = uint(bytes, length_bytes)?;
    bytes.split_off(..len)
}

/// Also skips that start code.
fn until_start_code<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let mut position = 0;
    while let Some(three) = bytes.get(position..position + 3) {
        if three == [0, 0, 1] {
            let unit = &bytes[..position];
            *bytes = &bytes[position + 3..];
            return unit;
        }
        position += if three[2] == 0 { 1 } else { 3 };
    }
    std::mem::take(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_parted_by_start_codes_or_by_lengths() {
        let coded = Extradata::parse(Syntax::H264, &[0, 0, 1, 0x67, 1, 0, 0, 0, 1, 0x68]).unwrap();
        let record = [1, 100, 0, 40, 0xfd, 0xe1, 0, 2, 0x67, 1, 1, 0, 1, 0x68];
        let counted = Extradata::parse(Syntax::H264, &record).unwrap();
        assert_eq!(coded.units, [vec![0x67, 1], vec![0x68]]);
        assert_eq!(counted.units, coded.units);
        let units = [&[0x65, 0, 0, 3, 1][..], &[6]];
        assert_eq!(coded.split(&with_start_codes(&units)).unwrap(), units);
        let packet = [0, 5, 0x65, 0, 0, 3, 1, 0, 1, 6];
        assert_eq!(counted.split(&packet).unwrap(), units);
        assert_eq!(counted.split(&packet[..9]), None);
        let mixed = counted.split(&[0, 6, 14, 0, 0, 1, 0x65, 1]).unwrap();
        assert_eq!(mixed, [&[14][..], &[0x65, 1]]);
    }

    #[test]
    fn a_record_of_hevc_has_a_list_for_each_type() {
        let lists = [3, 2, 32, 0, 1, 0, 1, 64, 39, 0, 1, 0, 1, 78];
        let extradata = Extradata::parse(Syntax::Hevc, &[&[1; 21][..], &lists].concat()).unwrap();
        assert_eq!(extradata.units, [[64], [78]]);
        assert_eq!(extradata.sets().collect::<Vec<_>>(), [[64]]);
    }
}
