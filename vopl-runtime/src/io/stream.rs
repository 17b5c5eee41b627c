//! A video that arrives on a pipe. Its frames are kept until they are released.

use crate::error::{Error, Result};
use crate::frame::spool::Held;
use crate::frame::{Format, Frame};
use crate::sync::lock;
use crate::video::{Stream, Video};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// While frames are being released, this much may wait in memory before any goes to disk.
const STREAMING_BYTES: usize = 256 << 20;

/// Gives the next frame, or `None` at the end.
type Next = Box<dyn FnMut() -> Result<Option<Frame>> + Send>;

pub(super) fn video(format: Format, next: Next) -> Video {
    let state = State {
        next: Some(next),
        frames: VecDeque::new(),
        released: 0,
        is_streaming: false,
        end: None,
    };
    let pipe = Arc::new(Pipe {
        state: Mutex::new(state),
        arrived: Condvar::new(),
        frame_bytes: format.frame_bytes(),
    });
    Video::from_stream(format, pipe.clone(), move |index| pipe.frame(index))
}

struct Pipe {
    state: Mutex<State>,
    arrived: Condvar,
    frame_bytes: usize,
}

struct State {
    /// Taken by the thread that is reading, so that the others can still use the frames at hand.
    next: Option<Next>,
    frames: VecDeque<Held>,
    released: usize,
    is_streaming: bool,
    end: Option<Result<()>>,
}

impl Pipe {
    /// Reads until there are `count` frames or no more, and returns how many there are.
    fn read(&self, count: usize) -> Result<usize> {
        let mut state = lock(&self.state);
        loop {
            let read = state.released + state.frames.len();
            if read >= count {
                return Ok(read);
            }
            if let Some(end) = &state.end {
                return end.clone().map(|()| read);
            }
            let Some(mut next) = state.next.take() else {
                state = self
                    .arrived
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let waiting = (count - state.released).saturating_mul(self.frame_bytes);
            let stays_briefly = state.is_streaming && waiting <= STREAMING_BYTES;
            drop(state);
            let hold = |frame| {
                if stays_briefly {
                    Ok(Held::in_memory(frame))
                } else {
                    Held::new(frame)
                }
            };
            let frame = next().and_then(|frame| frame.map(hold).transpose());
            state = lock(&self.state);
            state.next = Some(next);
            match frame {
                Ok(Some(frame)) => state.frames.push_back(frame),
                ended => state.end = Some(ended.map(drop)),
            }
            self.arrived.notify_all();
        }
    }

    fn frame(&self, index: usize) -> Result<Frame> {
        self.read(index + 1)?;
        let state = lock(&self.state);
        let held = index
            .checked_sub(state.released)
            .and_then(|index| state.frames.get(index));
        held.map(Held::frame)
            .ok_or_else(|| Error::new(format!("frame {index} of the piped input is not available")))
    }
}

impl Stream for Pipe {
    fn has(&self, index: usize) -> Result<bool> {
        Ok(self.read(index + 1)? > index)
    }

    fn len(&self) -> Result<usize> {
        self.read(usize::MAX)
    }

    fn release_before(&self, index: usize) {
        let mut state = lock(&self.state);
        state.is_streaming = true;
        // The newest frame stays: reads past the end clamp to it.
        while state.released < index && state.frames.len() > 1 {
            state.frames.pop_front();
            state.released += 1;
        }
    }
}
