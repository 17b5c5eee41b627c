//! A video variable.

use super::{View, sample};
use crate::error::Result;
use crate::sync::lock;
use crate::video::Video;
use std::sync::{Arc, Mutex};

/// A video variable. It is changed through `&`, because two parameters may name the same one.
#[derive(Default)]
pub struct Slot(Arc<Mutex<Video>>);

impl Slot {
    /// A variable that holds `video`.
    pub fn new(video: Video) -> Self {
        Self(Arc::new(Mutex::new(video)))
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
        lock(&self.0).clone()
    }

    /// Assigns to the variable.
    pub fn set(&self, video: Video) {
        *lock(&self.0) = video;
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
        sample(&lock(&self.0), view, number, plane, row, column, site)
    }
}

/// A snapshot: another variable with the same value.
impl Clone for Slot {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}
