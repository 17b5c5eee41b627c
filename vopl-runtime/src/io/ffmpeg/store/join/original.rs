//! A file from which frames may be copied.

use super::family::Family;
use super::stretch::Order;
use crate::frame::{Format, Layout, Model};
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::source::Source;
use std::sync::Arc;

/// ffmpeg is given the decoding times by an expression, which has only so many variables to spare.
pub const MOST_DELAY: usize = 8;

pub struct Original {
    pub source: Arc<Source>,
    pub family: Family,
    pub order: Order,
    /// The quarter turns, anticlockwise, that make its stored frames upright.
    pub turns: i32,
}

impl Original {
    /// The error says why nothing of the file can go into a video in `format`.
    pub fn new(source: Arc<Source>, format: &Format, target: &Target) -> Result<Self, String> {
        let name = source.media.name();
        let codec = source.stream.codec();
        let family = Family::of(&source)
            .ok_or_else(|| format!("`{name}` is {codec}, which VOPL does not copy"))?;
        let order = Order::of(&source.index);
        let turns = source.turns();
        let obstacle = if !family.fits(target) {
            format!("is {codec}, which VOPL does not copy into this kind of file")
        } else if let Some(why) = source.index.why_unmatched {
            why.to_owned()
        } else if order.delay > MOST_DELAY {
            format!("stores frames more than {MOST_DELAY} places out of order")
        } else if let Err(why) = turns {
            why.to_owned()
        } else if turns != Ok(0) && !target.is_mp4() {
            "is turned when it is played, which only MP4 and MOV can say".to_owned()
        } else if !shows_as(&source.format, format) {
            "has another format than the video".to_owned()
        } else {
            return Ok(Self {
                family,
                order,
                turns: turns.unwrap_or(0),
                source,
            });
        };
        Err(format!("`{name}` {obstacle}"))
    }

    /// The format of its frames as they are stored.
    pub fn stored_format(&self) -> Format {
        self.source.format_before_turns(self.turns)
    }

    /// The same, as a stream's headers state it.
    pub fn stored_size(&self) -> [u32; 2] {
        let format = self.stored_format();
        [format.width as u32, format.height as u32]
    }

    /// A sentence about it. `what` completes that.
    pub fn says(&self, what: &str) -> String {
        format!("`{}` {what}", self.source.media.name())
    }

    /// Whether the packets of both can share a stream.
    pub fn is_like(&self, other: &Self) -> bool {
        let [own, theirs] = [&self.source, &other.source];
        (self.family, self.turns) == (other.family, other.turns)
            && own.format.same_samples(&theirs.format)
            && self.family.profile(own) == other.family.profile(theirs)
    }

    pub fn differs_from(&self, model: &Self) -> String {
        let [own, theirs] = [self, model].map(|original| original.source.media.name());
        format!("`{own}` is coded otherwise than `{theirs}`")
    }
}

/// Whether a file's frames are unchanged in a video of this format. Opaque alpha changes nothing,
/// and neither does the RGB of a title card that comes first.
fn shows_as(file: &Format, video: &Format) -> bool {
    let layout = Layout {
        alpha: file.layout.alpha,
        ..video.layout
    };
    let has_its_samples = match layout.model {
        Model::Rgb => layout.depth == file.layout.depth,
        _ => file.same_samples(&Format { layout, ..*video }),
    };
    let fields = |format: &Format| format.field_order.filter(|_| format.is_interlaced());
    has_its_samples
        && file.light() == video.light()
        && fields(file) == fields(video)
        && file.pixel_width_in(video).is_none()
}
