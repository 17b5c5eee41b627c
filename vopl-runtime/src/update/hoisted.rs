//! Values that are the same in every frame, kept for each row and column.

use super::Canvas;
use crate::sync::lock;
use crate::video::cache;
use crate::{context, threads};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

/// Only this list keeps values between frames. It lets go of those that no recent frame has used,
/// since a script may hold thousands of filtered clips.
#[derive(Default)]
struct Kept(Mutex<Vec<Arc<dyn Aged>>>);

/// One such value of one `update`.
#[derive(Default)]
pub struct Hoisted<T: 'static>(Mutex<Weak<HoistedRows<T>>>);

/// Its rows, each computed when it is first needed.
pub struct HoistedRows<T> {
    rows: Box<[HoistedRow<T>]>,
    last_used: AtomicUsize,
}

/// One of those.
#[derive(Default)]
pub struct HoistedRow<T>(OnceLock<Box<[T]>>);

trait Aged: Send + Sync {
    fn last_used(&self) -> usize;
}

impl<T: Send + Sync> Aged for HoistedRows<T> {
    fn last_used(&self) -> usize {
        self.last_used.load(Ordering::Relaxed)
    }
}

impl<T: Default + Send + Sync> Hoisted<T> {
    /// The rows, for use in this frame.
    pub fn rows(&self, this: &Canvas) -> Arc<HoistedRows<T>> {
        // A loop may also go over the columns first.
        self.rows_at(this.width.max(this.height) as usize, cache::now())
    }

    fn rows_at(&self, count: usize, now: usize) -> Arc<HoistedRows<T>> {
        let mut known = lock(&self.0);
        if let Some(rows) = known.upgrade() {
            rows.last_used.store(now, Ordering::Relaxed);
            return rows;
        }
        let rows = Arc::new(HoistedRows {
            rows: (0..count).map(|_| HoistedRow::default()).collect(),
            last_used: AtomicUsize::new(now),
        });
        *known = Arc::downgrade(&rows);
        let kept = context::of_run::<Kept>();
        let mut kept = lock(&kept.0);
        kept.retain(|other| other.last_used() + 2 * threads::window() > now);
        kept.push(rows.clone());
        rows
    }
}

impl<T> Drop for Hoisted<T> {
    fn drop(&mut self) {
        let own = lock(&self.0).as_ptr();
        lock(&context::of_run::<Kept>().0)
            .retain(|other| !std::ptr::addr_eq(Arc::as_ptr(other), own));
    }
}

impl<T> HoistedRows<T> {
    /// `None` for a row outside the frame.
    #[inline]
    pub fn row(&self, row: i32) -> Option<&HoistedRow<T>> {
        self.rows.get(row as usize)
    }
}

impl<T> HoistedRow<T> {
    /// `entry` of each column up to `end`. Both must be the same at every call.
    #[inline]
    pub fn columns(&self, end: i32, entry: impl Fn(i32) -> T) -> &[T] {
        self.0.get_or_init(|| (0..end).map(entry).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::Hoisted;
    use std::sync::Arc;

    #[test]
    fn rows_are_kept_while_they_are_in_use() {
        let [early, late] = [(); 2].map(|()| Hoisted::<i32>::default());
        let second_row = |hoisted: &Hoisted<i32>, now, factor| {
            let rows = hoisted.rows_at(2, now);
            rows.row(1)
                .unwrap()
                .columns(2, |column| (column + 1) * factor)
                .to_vec()
        };
        assert_eq!(second_row(&early, 0, 1), [1, 2]);
        assert_eq!(second_row(&early, 1, 9), [1, 2]);
        let rows = Arc::downgrade(&late.rows_at(2, 10_000));
        assert_eq!(second_row(&early, 10_001, 9), [9, 18]);
        assert!(rows.upgrade().is_some());
        drop(late);
        assert!(rows.upgrade().is_none());
    }
}
