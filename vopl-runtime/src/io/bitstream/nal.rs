//! The units (NAL units) of which a packet of H.264 or HEVC is made.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Syntax {
    H264,
    Hevc,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Delimiter,
    Vps,
    Sps,
    Pps,
    /// A slice of a picture at which the decoder forgets all that came before: IDR or BLA.
    IdrOrBla,
    /// A slice of an HEVC picture that starts an open group: CRA.
    Cra,
    Slice,
    Other,
}

impl Kind {
    pub fn is_set(self) -> bool {
        matches!(self, Self::Vps | Self::Sps | Self::Pps)
    }
}

impl Syntax {
    pub fn kind(self, unit: &[u8]) -> Kind {
        let Some(first) = unit.first() else {
            return Kind::Other;
        };
        match self {
            Self::H264 => match first & 31 {
                1 => Kind::Slice,
                5 => Kind::IdrOrBla,
                7 => Kind::Sps,
                8 => Kind::Pps,
                9 => Kind::Delimiter,
                _ => Kind::Other,
            },
            Self::Hevc => match first >> 1 & 63 {
                0..=9 => Kind::Slice,
                16..=20 => Kind::IdrOrBla,
                21 => Kind::Cra,
                32 => Kind::Vps,
                33 => Kind::Sps,
                34 => Kind::Pps,
                35 => Kind::Delimiter,
                _ => Kind::Other,
            },
        }
    }
}

/// Turns a slice of an open group's first picture into a fresh one with no leading pictures
/// (BLA_N_LP). HEVC provides for this.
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
        while !packet.is_empty() {
            let unit = match self.length_bytes {
                Some(length_bytes) => counted(&mut packet, length_bytes)?,
                None => until_start_code(&mut packet),
            };
            // No unit ends in a zero, so those are padding.
            let last = unit.iter().rposition(|&byte| byte != 0);
            units.extend(last.map(|last| &unit[..=last]));
        }
        Some(units)
    }

    /// A packet with start codes. With `adds_sets` it gets those that it lacks.
    pub fn joined(&self, units: &[impl AsRef<[u8]>], adds_sets: bool) -> Vec<u8> {
        let mut units: Vec<_> = units.iter().map(AsRef::as_ref).collect();
        let has = |kind| units.iter().any(|unit| self.syntax.kind(unit) == kind);
        if adds_sets && !has(Kind::Sps) {
            let first = usize::from(has(Kind::Delimiter));
            units.splice(first..first, self.sets());
        }
        with_start_codes(&units)
    }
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
    }

    #[test]
    fn a_record_of_hevc_has_a_list_for_each_type() {
        let lists = [3, 2, 32, 0, 1, 0, 1, 64, 39, 0, 1, 0, 1, 78];
        let extradata = Extradata::parse(Syntax::Hevc, &[&[1; 21][..], &lists].concat()).unwrap();
        assert_eq!(extradata.units, [[64], [78]]);
        assert_eq!(extradata.sets().collect::<Vec<_>>(), [[64]]);
    }
}
