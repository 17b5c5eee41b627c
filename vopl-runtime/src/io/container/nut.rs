//! Reads the NUT container, in which ffmpeg sends us frames, samples and packets with their exact times.

use std::io::{self, BufRead, Read};

const MAIN_HEADER: &[u8; 7] = b"M\x7a\x56\x1f\x5f\x04\xad";
const STREAM_HEADER: &[u8; 7] = b"S\x11\x40\x5b\xf2\xf9\xdb";
const SYNC_POINT: &[u8; 7] = b"K\xe4\xad\xee\xca\x45\x69";

// The flags that tell which fields a packet has.
const KEY: u64 = 1;
const CODED_TIME: u64 = 8;
const STREAM_ID: u64 = 16;
const SIZE_MSB: u64 = 32;
const CHECKSUM: u64 = 64;
const RESERVED: u64 = 128;
const HEADER_INDEX: u64 = 1024;
const MATCH_TIME: u64 = 2048;
const CODED_FLAGS: u64 = 4096;

/// A header or packet of more bytes than this has a checksum after its length, and no prefix.
const SMALL: u64 = 4096;
const MOST_STREAMS: u64 = 256;

/// What a packet's first byte says about it.
#[derive(Clone, Copy, Default)]
struct Code {
    flags: u64,
    stream: u64,
    time_step: i64,
    size_factor: u64,
    size: u64,
    reserved: u64,
    prefix: u64,
}

/// The length of a tick, in seconds.
#[derive(Clone, Copy)]
struct TimeBase {
    num: u32,
    den: u32,
}

#[derive(Clone, Copy)]
struct Stream {
    time_base: TimeBase,
    /// A packet may give only so many low bits of its time.
    time_bits: u64,
    last_time: i64,
}

#[derive(Default)]
pub struct Nut {
    codes: Vec<Code>,
    /// First bytes that a small packet may leave out.
    prefixes: Vec<Vec<u8>>,
    time_bases: Vec<TimeBase>,
    streams: Vec<Option<Stream>>,
    /// Of the first stream, once a packet has been read.
    pub coding: Coding,
}

/// What a decoder is told before the first packet.
#[derive(Clone, Default, PartialEq)]
pub struct Coding {
    pub tag: [u8; 4],
    pub extradata: Vec<u8>,
}

/// All of a packet but its data.
pub struct Packet {
    pub stream: usize,
    pub seconds: f64,
    pub is_key: bool,
    /// With the prefix.
    pub size: u64,
    prefix: Vec<u8>,
}

impl Packet {
    /// Its data, which must be read to the end before the next packet.
    pub fn data<'a>(&'a self, from: impl Read + 'a) -> impl Read + 'a {
        self.prefix.as_slice().chain(from).take(self.size)
    }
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
    if from.take(len).read_to_end(&mut bytes)? as u64 == len {
        Ok(bytes)
    } else {
        Err(invalid())
    }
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

/// Odd numbers stand for positive ones, and even numbers for the others.
fn signed(coded: u64) -> i64 {
    if coded % 2 == 1 {
        coded.div_ceil(2) as i64
    } else {
        -((coded / 2) as i64)
    }
}

fn lookup<T>(items: &[T], index: u64) -> io::Result<&T> {
    items
        .get(usize::try_from(index).map_err(|_| invalid())?)
        .ok_or_else(invalid)
}

impl Nut {
    /// Reads the file's signature.
    pub fn new(from: &mut impl BufRead) -> io::Result<Self> {
        from.skip_until(0).map(|_| Self::default())
    }

    /// Reads up to the data of the next packet; `None` at the end.
    pub fn next(&mut self, from: &mut impl BufRead) -> io::Result<Option<Packet>> {
        while !from.fill_buf()?.is_empty() {
            let [first] = bytes(from)?;
            if first != b'N' {
                return self
                    .packet(*lookup(&self.codes, first.into())?, from)
                    .map(Some);
            }
            let kind = bytes(from)?;
            let len = number(from)?;
            counted(from, if len > SMALL { 4 } else { 0 })?;
            let content = counted(from, len)?;
            let mut content = &content[..content.len().saturating_sub(4)];
            match &kind {
                MAIN_HEADER => self.main_header(&mut content)?,
                STREAM_HEADER => self.stream_header(&mut content)?,
                SYNC_POINT => self.sync_point(&mut content)?,
                _ => {}
            }
        }
        Ok(None)
    }

    /// As [`Nut::next`], and then reads the packet's data.
    pub fn next_into(
        &mut self,
        from: &mut impl BufRead,
        data: &mut Vec<u8>,
    ) -> io::Result<Option<Packet>> {
        let Some(packet) = self.next(from)? else {
            return Ok(None);
        };
        data.clear();
        let is_whole = packet.data(from).read_to_end(data)? as u64 == packet.size;
        is_whole.then_some(Some(packet)).ok_or_else(invalid)
    }

    fn main_header(&mut self, from: &mut &[u8]) -> io::Result<()> {
        let version = number(from)?;
        if version > 3 {
            let _minor_version = number(from)?;
        }
        // The headers are repeated now and then.
        self.streams
            .resize(number(from)?.min(MOST_STREAMS) as usize, None);
        let _max_distance = number(from)?;
        self.time_bases.clear();
        for _ in 0..number(from)? {
            let mut term = || {
                u32::try_from(number(from)?)
                    .ok()
                    .filter(|&term| term > 0)
                    .ok_or_else(invalid)
            };
            self.time_bases.push(TimeBase {
                num: term()?,
                den: term()?,
            });
        }
        self.codes = codes(from)?;
        self.prefixes = vec![Vec::new()];
        for _ in 0..if from.is_empty() { 0 } else { number(from)? } {
            let len = number(from)?;
            self.prefixes.push(counted(from, len)?);
        }
        Ok(())
    }

    fn stream_header(&mut self, from: &mut &[u8]) -> io::Result<()> {
        let id = number(from)?;
        let _class = number(from)?;
        let tag_len = number(from)?;
        let tag = counted(from, tag_len)?;
        let time_base = *lookup(&self.time_bases, number(from)?)?;
        let time_bits = number(from)?.min(62);
        let _largest_step_delay_and_flags = [number(from)?, number(from)?, number(from)?];
        let setup_len = number(from)?;
        let extradata = counted(from, setup_len)?;
        if id == 0 {
            let tag = tag.try_into().unwrap_or_default();
            self.coding = Coding { tag, extradata };
        }
        let last_time = lookup(&self.streams, id)?.map_or(0, |stream| stream.last_time);
        self.streams[id as usize] = Some(Stream {
            time_base,
            time_bits,
            last_time,
        });
        Ok(())
    }

    /// Sets the time of every stream.
    fn sync_point(&mut self, from: &mut &[u8]) -> io::Result<()> {
        let coded = number(from)?;
        let count = self.time_bases.len() as u64;
        let base = *lookup(
            &self.time_bases,
            coded.checked_rem(count).ok_or_else(invalid)?,
        )?;
        for stream in self.streams.iter_mut().flatten() {
            let ticks =
                u128::from(coded / count) * u128::from(base.num) * u128::from(stream.time_base.den);
            stream.last_time =
                (ticks / (u128::from(base.den) * u128::from(stream.time_base.num))) as i64;
        }
        Ok(())
    }

    fn packet(&mut self, code: Code, from: &mut impl Read) -> io::Result<Packet> {
        let flags = code.flags
            ^ if code.flags & CODED_FLAGS != 0 {
                number(from)?
            } else {
                0
            };
        let mut optional = |flag: u64| (flags & flag != 0).then(|| number(from)).transpose();
        let id = optional(STREAM_ID)?.unwrap_or(code.stream);
        let time = optional(CODED_TIME)?;
        let size_high = optional(SIZE_MSB)?.unwrap_or(0);
        let _match_time = optional(MATCH_TIME)?;
        let prefix = optional(HEADER_INDEX)?.unwrap_or(code.prefix);
        for _ in 0..optional(RESERVED)?.unwrap_or(code.reserved) {
            number(from)?;
        }
        counted(from, if flags & CHECKSUM != 0 { 4 } else { 0 })?;

        let mut stream = lookup(&self.streams, id)?.ok_or_else(invalid)?;
        stream.advance(time, code.time_step);
        self.streams[id as usize] = Some(stream);
        let TimeBase { num, den } = stream.time_base;
        let seconds = stream.last_time as f64 * f64::from(num) / f64::from(den);

        let size = size_high
            .checked_mul(code.size_factor)
            .and_then(|high| high.checked_add(code.size));
        let size = size.ok_or_else(invalid)?;
        let prefix = if size > SMALL {
            Vec::new()
        } else {
            lookup(&self.prefixes, prefix)?.clone()
        };
        Ok(Packet {
            stream: id as usize,
            seconds,
            is_key: flags & KEY != 0,
            size,
            prefix,
        })
    }
}

/// Reads the table of what each first byte means. One entry stands for a row of codes with rising
/// sizes.
fn codes(from: &mut &[u8]) -> io::Result<Vec<Code>> {
    let mut codes = Vec::new();
    let mut code = Code {
        size_factor: 1,
        ..Code::default()
    };
    while codes.len() < 256 {
        code.flags = number(from)?;
        let fields = (0..number(from)?)
            .map(|_| number(from))
            .collect::<io::Result<Vec<_>>>()?;
        let field = |position: usize| fields.get(position).copied();
        code.time_step = field(0).map_or(code.time_step, signed);
        code.size_factor = field(1).unwrap_or(code.size_factor);
        code.stream = field(2).unwrap_or(code.stream);
        code.size = field(3).unwrap_or(0);
        code.reserved = field(4).unwrap_or(0);
        code.prefix = field(7).unwrap_or(code.prefix);
        for step in 0..field(5)
            .unwrap_or(code.size_factor.saturating_sub(code.size))
            .min(256)
        {
            // `N` starts a header, so it is no code.
            if codes.len() == usize::from(b'N') {
                codes.push(Code::default());
            }
            codes.push(Code {
                size: code.size.saturating_add(step),
                ..code
            });
        }
    }
    Ok(codes)
}

impl Stream {
    fn advance(&mut self, coded: Option<u64>, step: i64) {
        let mask = (1_i64 << self.time_bits) - 1;
        self.last_time = match coded.map(|time| time as i64) {
            None => self.last_time.wrapping_add(step),
            Some(whole) if whole > mask => whole - mask - 1,
            // Only the low bits are given: it is the nearest time that has them.
            Some(low) => {
                let lowest = self.last_time.wrapping_sub(mask / 2);
                (low.wrapping_sub(lowest) & mask).wrapping_add(lowest)
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(kind: &[u8; 7], content: &[u8]) -> Vec<u8> {
        [
            b"N",
            &kind[..],
            &[content.len() as u8 + 4],
            content,
            &[0; 4],
        ]
        .concat()
    }

    /// Two streams, with ticks of 1/10 and 1/100. Every code has its stream, time and size spelled
    /// out.
    fn sample() -> Vec<u8> {
        let flags = (STREAM_ID | CODED_TIME | SIZE_MSB) as u8;
        let main = [
            3, 2, 0, 2, 1, 10, 1, 100, flags, 6, 0, 1, 0, 0, 0, 0x81, 127,
        ];
        [
            b"nut/multimedia container\0".to_vec(),
            header(MAIN_HEADER, &main),
            header(STREAM_HEADER, &[0, 0, 0, 0, 4, 0, 0, 0, 1, 9]),
            header(STREAM_HEADER, &[1, 1, 0, 1, 4, 0, 0, 0, 0]),
            header(SYNC_POINT, &[2 * 30]),
            vec![0, 0, 31 % 16, 2, 7, 8],
            vec![1, 1, (305 % 16) as u8, 0, 9],
            vec![0, 0, 16 + 100, 0],
        ]
        .concat()
    }

    fn read_all(mut from: &[u8]) -> io::Result<Vec<(usize, f64, Vec<u8>)>> {
        let mut nut = Nut::new(&mut from)?;
        let mut packets = Vec::new();
        while let Some(packet) = nut.next(&mut from)? {
            packets.push((
                packet.stream,
                packet.seconds,
                counted(&mut packet.data(&mut from), packet.size)?,
            ));
        }
        Ok(packets)
    }

    #[test]
    fn each_stream_has_its_own_times() {
        assert_eq!(
            read_all(&sample()).unwrap(),
            [(0, 3.1, vec![7, 8]), (1, 3.05, vec![9]), (0, 10.0, vec![])]
        );
    }

    #[test]
    fn a_cut_gives_the_packets_before_it_or_an_error() {
        let whole = read_all(&sample()).unwrap();
        for len in 0..sample().len() {
            assert!(
                read_all(&sample()[..len]).map_or(true, |packets| whole.starts_with(&packets)),
                "{len}"
            );
        }
    }
}
