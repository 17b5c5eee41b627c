//! Y4M for the tests, with no help from the runtime.

#[derive(Clone, Debug, PartialEq)]
pub struct Plane {
    pub width: usize,
    pub height: usize,
    pub samples: Vec<i32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    pub header: String,
    /// The planes of each frame.
    pub frames: Vec<Vec<Plane>>,
}

impl Plane {
    pub fn new(width: usize, height: usize, mut sample: impl FnMut(i32, i32) -> i32) -> Self {
        Self {
            width,
            height,
            samples: (0..width * height)
                .map(|index| sample((index / width) as i32, (index % width) as i32))
                .collect(),
        }
    }

    /// The nearest sample.
    pub fn at(&self, row: i32, column: i32) -> i32 {
        self.samples[row.clamp(0, self.height as i32 - 1) as usize * self.width
            + column.clamp(0, self.width as i32 - 1) as usize]
    }

    pub fn mean(&self) -> f64 {
        self.samples
            .iter()
            .map(|&sample| f64::from(sample))
            .sum::<f64>()
            / self.samples.len() as f64
    }
}

impl Clip {
    /// `colour` is Y4M's name for the layout, such as `420jpeg` or `444p10`; `sample` gets frame,
    /// plane, row and column.
    pub fn new(
        width: usize,
        height: usize,
        colour: &str,
        frames: usize,
        mut sample: impl FnMut(usize, usize, i32, i32) -> i32,
    ) -> Self {
        let mut clip = Self {
            header: format!("YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C{colour}"),
            frames: Vec::new(),
        };
        for frame in 0..frames {
            let planes = clip
                .sizes()
                .into_iter()
                .enumerate()
                .map(|(plane, (width, height))| {
                    Plane::new(width, height, |row, column| {
                        sample(frame, plane, row, column)
                    })
                });
            clip.frames.push(planes.collect());
        }
        clip
    }

    pub fn noise(width: usize, height: usize, colour: &str, frames: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let peak = Self::new(1, 1, colour, 0, |_, _, _, _| 0).peak();
        Self::new(width, height, colour, frames, |_, _, _, _| {
            random.i32(0..=peak)
        })
    }

    /// Grey frames, each with its number as its luma.
    pub fn numbered(width: usize, height: usize, frames: usize) -> Self {
        Self::new(width, height, "420jpeg", frames, |frame, plane, _, _| {
            if plane == 0 { frame as i32 % 256 } else { 128 }
        })
    }

    pub fn parse(bytes: &[u8]) -> Self {
        let (header, mut rest) =
            bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap());
        let mut clip = Self {
            header: String::from_utf8(header.to_vec()).unwrap(),
            frames: Vec::new(),
        };
        let size = if clip.peak() > 255 { 2 } else { 1 };
        rest = &rest[1..];
        while !rest.is_empty() {
            rest = rest.strip_prefix(b"FRAME\n").unwrap();
            let mut plane = |(width, height): (usize, usize)| {
                let samples = rest
                    .split_off(..width * height * size)
                    .unwrap()
                    .chunks(size);
                Plane {
                    width,
                    height,
                    samples: samples
                        .map(|bytes| {
                            bytes
                                .iter()
                                .rfold(0, |value, &byte| value << 8 | i32::from(byte))
                        })
                        .collect(),
                }
            };
            clip.frames
                .push(clip.sizes().into_iter().map(&mut plane).collect());
        }
        clip
    }

    pub fn tag(&self, letter: char) -> &str {
        self.header
            .split(' ')
            .skip(1)
            .find_map(|word| word.strip_prefix(letter))
            .unwrap()
    }

    pub fn size(&self) -> (usize, usize) {
        (
            self.tag('W').parse().unwrap(),
            self.tag('H').parse().unwrap(),
        )
    }

    pub fn peak(&self) -> i32 {
        let depth = self
            .tag('C')
            .strip_prefix("mono")
            .or(self.tag('C').get(4..))
            .and_then(|digits| digits.parse::<u32>().ok());
        (1 << depth.unwrap_or(8)) - 1
    }

    fn sizes(&self) -> Vec<(usize, usize)> {
        let (width, height) = self.size();
        let chroma = match &self.tag('C')[..3] {
            "mon" => return vec![(width, height)],
            "420" => (width.div_ceil(2), height.div_ceil(2)),
            "422" => (width.div_ceil(2), height),
            _ => (width, height),
        };
        [(width, height), chroma, chroma, (width, height)]
            [..if self.tag('C') == "444alpha" { 4 } else { 3 }]
            .to_vec()
    }

    pub fn raw_frame(&self, frame: usize) -> Vec<u8> {
        let size = if self.peak() > 255 { 2 } else { 1 };
        self.frames[frame]
            .iter()
            .flat_map(|plane| &plane.samples)
            .flat_map(|sample| sample.to_le_bytes().into_iter().take(size))
            .collect()
    }

    pub fn bytes(&self) -> Vec<u8> {
        let frames =
            (0..self.frames.len()).flat_map(|frame| [b"FRAME\n".to_vec(), self.raw_frame(frame)]);
        [format!("{}\n", self.header).into_bytes()]
            .into_iter()
            .chain(frames)
            .flatten()
            .collect()
    }

    /// The same clip with other luma, which saturates. `luma` gets frame, row and column.
    pub fn with_luma(&self, luma: impl Fn(usize, i32, i32) -> i32) -> Self {
        let mut clip = self.clone();
        let (width, height) = self.size();
        let peak = self.peak();
        for (frame, planes) in clip.frames.iter_mut().enumerate() {
            planes[0] = Plane::new(width, height, |row, column| {
                luma(frame, row, column).clamp(0, peak)
            });
        }
        clip
    }

    /// The first luma sample of each frame.
    pub fn corners(&self) -> Vec<i32> {
        self.frames
            .iter()
            .map(|planes| planes[0].samples[0])
            .collect()
    }

    /// The greatest difference between samples of these planes.
    #[track_caller]
    pub fn distance(&self, other: &Self, planes: std::ops::Range<usize>) -> i32 {
        assert_eq!(
            (self.sizes(), self.frames.len()),
            (other.sizes(), other.frames.len())
        );
        let pairs = self
            .frames
            .iter()
            .zip(&other.frames)
            .flat_map(|(a, b)| a.iter().zip(b).take(planes.end).skip(planes.start));
        pairs
            .flat_map(|(a, b)| a.samples.iter().zip(&b.samples))
            .map(|(a, b)| (a - b).abs())
            .max()
            .unwrap_or(0)
    }
}
