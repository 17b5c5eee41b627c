//! A video variable.

use super::{Fetched, Samples, View, recent, sample};
use crate::error::Result;
use crate::frame::Sample;
use crate::sync::lock;
use crate::video::Video;
use std::rc::Rc;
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

    /// As [`Reader::samples`](super::Reader::samples), where no `update` provides a reader.
    pub fn samples<S: Sample>(&self, view: View, number: i32, plane: usize) -> Option<Rc<Samples>> {
        self.fetch(view, number, plane)
            .0
            .ok()
            .filter(Samples::holds::<S>)
    }

    /// As [`Fetched::new`], where no `update` provides a reader.
    pub fn fetch(&self, view: View, number: i32, plane: usize) -> Fetched {
        Fetched(recent::plane_of(&lock(&self.0), view, number, plane))
    }
}

/// A snapshot: another variable with the same value.
impl Clone for Slot {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}
