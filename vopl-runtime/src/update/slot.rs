//! A video variable.

use super::{Reader, View};
use crate::error::Result;
use crate::sync::lock;
use crate::video::Video;
use std::sync::{Arc, Mutex};

/// A video variable. It is changed through `&`, because two parameters may name the same one.
#[derive(Default)]
pub struct Slot(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    video: Video,
    /// One for each [`View`].
    readers: [Option<Reader>; 3],
}

impl State {
    fn of(video: Video) -> Self {
        Self {
            video,
            readers: Default::default(),
        }
    }
}

impl Slot {
    /// A variable that holds `video`.
    pub fn new(video: Video) -> Self {
        Self(Arc::new(Mutex::new(State::of(video))))
    }

    /// Another name for the same variable.
    pub fn alias(&self) -> Self {
        Self(self.0.clone())
    }

    /// Lets a script's function change a Rust program's video.
    pub fn borrow<T>(video: &mut Video, call: impl FnOnce(&Self) -> T) -> T {
        let slot = Self::new(std::mem::take(video));
        let result = call(&slot);
        *video = slot.get();
        result
    }

    /// The variable's value.
    pub fn get(&self) -> Video {
        lock(&self.0).video.clone()
    }

    /// Assigns to the variable.
    pub fn set(&self, video: Video) {
        *lock(&self.0) = State::of(video);
    }

    /// `v[number].plane(row, column)` where no `update` provides a reader.
    pub fn sample(
        &self,
        view: View,
        number: i32,
        plane: usize,
        row: i32,
        column: i32,
        site: &str,
    ) -> Result<i32> {
        let State { video, readers } = &mut *lock(&self.0);
        let reader = readers[view as usize].get_or_insert_with(|| Reader::new(video, view));
        reader.get_sparingly(number, plane, row, column, site)
    }
}

/// A snapshot: another variable with the same value.
impl Clone for Slot {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}
