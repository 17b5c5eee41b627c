//! Reads the NUT container as ffmpeg writes it for one raw stream: the one way to get frames with their times on a pipe.

use std::io::{self, BufRead, Read};

const MAIN: &[u8; 7] = b"M\x7a\x56\x1f\x5f\x04\xad";
const STREAM: &[u8; 7] = b"S\x11\x40\x5b\xf2\xf9\xdb";
const SYNC: &[u8; 7] = b"K\xe4\xad\xee\xca\x45\x69";

const CODED_TIME: u64 = 8;
const STREAM_ID: u64 = 16;
const SIZE_MSB: u64 = 32;
const CHECKSUM: u64 = 64;
const RESERVED: u64 = 128;
const HEADER_INDEX: u64 = 1024;
const MATCH_TIME: u64 = 2048;
const CODED_FLAGS: u64 = 4096;

/// What a frame's first byte says about it.
#[derive(Clone, Copy, Default)]
struct Code {
    flags: u64,
    time_step: i64,
    size_factor: u64,
    size: u64,
    reserved: u64,
    prefix: u64,
}

#[derive(Default)]
pub struct Nut {
    codes: Vec<Code>,
    /// First bytes that a small frame may leave out.
    prefixes: Vec<Vec<u8>>,
    time_base: (u64, u64),
    time_bits: u64,
    last_time: i64,
}

pub struct Header<'a> {
    pub seconds: f64,
    /// With the prefix.
    pub size: u64,
    pub prefix: &'a [u8],
}

fn invalid() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

fn bytes<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}

fn counted(from: &mut impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if from.take(len).read_to_end(&mut bytes)? as u64 == len { Ok(bytes) } else { Err(invalid()) }
}

/// Seven bits a byte, the highest first.
fn number(from: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    loop {
        let [byte] = bytes(from)?;
        value = value << 7 | u64::from(byte & 127);
        if byte < 128 {
            return Ok(value);
        }
    }
}

impl Nut {
    pub fn new(from: &mut impl BufRead) -> io::Result<Self> {
        from.skip_until(0).map(|_| Self::default())
    }

    /// Reads up to the data of the next frame; `None` at the end.
    pub fn next(&mut self, from: &mut impl BufRead) -> io::Result<Option<Header<'_>>> {
        while !from.fill_buf()?.is_empty() {
            let [first] = bytes(from)?;
            if first != b'N' {
                return self.frame(*self.codes.get(usize::from(first)).ok_or_else(invalid)?, from).map(Some);
            }
            let (kind, len) = (bytes(from)?, number(from)?);
            counted(from, if len > 4096 { 4 } else { 0 })?;
            let content = counted(from, len)?;
            let mut content = &content[..content.len().saturating_sub(4)];
            match &kind {
                MAIN => self.main_header(&mut content)?,
                STREAM => {
                    let (_id, _class, tag_len) = (number(&mut content)?, number(&mut content)?, number(&mut content)?);
                    let (_tag, _time_base) = (counted(&mut content, tag_len)?, number(&mut content)?);
                    self.time_bits = number(&mut content)?.min(62);
                }
                SYNC => self.last_time = number(&mut content)? as i64,
                _ => {}
            }
        }
        Ok(None)
    }

    fn main_header(&mut self, from: &mut &[u8]) -> io::Result<()> {
        if number(from)? > 3 {
            number(from)?;
        }
        let (_streams, _distance, _time_bases) = (number(from)?, number(from)?, number(from)?);
        self.time_base = (number(from)?, number(from)?);
        let mut code = Code { size_factor: 1, ..Code::default() };
        self.codes.clear();
        while self.codes.len() < 256 {
            code.flags = number(from)?;
            let fields = (0..number(from)?).map(|_| number(from)).collect::<io::Result<Vec<_>>>()?;
            let field = |position: usize| fields.get(position).copied();
            code.time_step = field(0).map_or(code.time_step, |coded| {
                if coded % 2 == 1 { coded.div_ceil(2) as i64 } else { -((coded / 2) as i64) }
            });
            (code.size_factor, code.prefix) = (field(1).unwrap_or(code.size_factor), field(7).unwrap_or(code.prefix));
            (code.size, code.reserved) = (field(3).unwrap_or(0), field(4).unwrap_or(0));
            for step in 0..field(5).unwrap_or(code.size_factor.saturating_sub(code.size)).min(256) {
                if self.codes.len() == usize::from(b'N') {
                    self.codes.push(Code::default());
                }
                self.codes.push(Code { size: code.size + step, ..code });
            }
        }
        self.prefixes = vec![Vec::new()];
        for _ in 0..if from.is_empty() { 0 } else { number(from)? } {
            let len = number(from)?;
            self.prefixes.push(counted(from, len)?);
        }
        Ok(())
    }

    fn frame(&mut self, code: Code, from: &mut impl Read) -> io::Result<Header<'_>> {
        let flags = code.flags ^ if code.flags & CODED_FLAGS != 0 { number(from)? } else { 0 };
        let mut optional = |flag: u64| (flags & flag != 0).then(|| number(from)).transpose();
        let (_stream, time, size, _match) =
            (optional(STREAM_ID)?, optional(CODED_TIME)?, optional(SIZE_MSB)?, optional(MATCH_TIME)?);
        let (prefix, reserved) =
            (optional(HEADER_INDEX)?.unwrap_or(code.prefix), optional(RESERVED)?.unwrap_or(code.reserved));
        (0..reserved).try_for_each(|_| number(from).map(drop))?;
        counted(from, if flags & CHECKSUM != 0 { 4 } else { 0 })?;
        let mask = (1_i64 << self.time_bits) - 1;
        self.last_time = match time.map(|time| time as i64) {
            None => self.last_time + code.time_step,
            Some(whole) if whole > mask => whole - mask - 1,
            // Only the low bits are given: it is the nearest time that has them.
            Some(low) => ((low - (self.last_time - mask / 2)) & mask) + self.last_time - mask / 2,
        };
        let size = code.size + size.unwrap_or(0) * code.size_factor;
        let prefix = if size > 4096 { &[][..] } else { self.prefixes.get(prefix as usize).ok_or_else(invalid)? };
        Ok(Header { seconds: self.last_time as f64 * self.time_base.0 as f64 / self.time_base.1 as f64, size, prefix })
    }
}
