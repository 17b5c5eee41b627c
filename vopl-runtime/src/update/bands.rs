//! Splits a loop over rows among threads, for an update whose frames must come one after another.
//! The compiler has proved that each row touches only its own part of `this` and of the arrays.

use super::{Canvas, Reader, Surface, recent};
use crate::error::Result;
use crate::sync::{lock, with_stack};
use crate::threads;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Mutex;
use std::thread;

/// Fewer rows are not worth a thread.
const FEWEST_ROWS: usize = 32;

/// The part of an array that belongs to some rows.
pub struct Band<'a, E> {
    /// The elements from `first` on.
    pub items: &'a mut [E],
    /// Their place in the whole array.
    pub first: i32,
    stride: i32,
    reach: i32,
}

impl<'a, E> Band<'a, E> {
    /// A whole array, of which row `r` uses `reach` elements from `r * stride` on.
    pub fn new(items: &'a mut [E], stride: i32, reach: i32) -> Self {
        Self {
            items,
            first: 0,
            stride,
            reach,
        }
    }
}

/// Any number of [`Band`]s, as nested pairs that end in `()`.
pub trait Bands: Send {
    /// Whether each of these rows has a part of its own, within the array.
    fn covers(&self, rows: &Range<i32>) -> bool;
    /// Takes away what belongs to this row and those after it.
    fn split_off(&mut self, row: i32) -> Self;
}

impl Bands for () {
    fn covers(&self, _: &Range<i32>) -> bool {
        true
    }

    fn split_off(&mut self, _: i32) {}
}

impl<E: Send, Rest: Bands> Bands for (Band<'_, E>, Rest) {
    fn covers(&self, rows: &Range<i32>) -> bool {
        let (band, rest) = self;
        let end = i64::from(rows.end) * i64::from(band.stride);
        (0..=band.stride).contains(&band.reach)
            && end <= band.items.len() as i64
            && rest.covers(rows)
    }

    fn split_off(&mut self, row: i32) -> Self {
        let (band, rest) = self;
        let first = row * band.stride;
        let items = band
            .items
            .split_off_mut((first - band.first) as usize..)
            .expect("the array covers the rows");
        (
            Band {
                items,
                first,
                ..*band
            },
            rest.split_off(row),
        )
    }
}

/// Some rows of a plane, from the first of a band on.
enum Rows<'a> {
    Read(&'a [u8]),
    Written(&'a mut [u8]),
}

/// What one thread works on.
struct Share<'a, A> {
    rows: Range<i32>,
    planes: Vec<(usize, Rows<'a>)>,
    arrays: A,
}

/// Runs `work` on bands of `rows`, and gives its results in order; the error of an earlier band wins.
/// `planes` are those of `this` that it uses, each with whether it writes them.
pub fn in_bands<A: Bands, T: Send, const N: usize>(
    this: &mut Canvas,
    readers: [&mut Reader; N],
    rows: Range<i32>,
    planes: &[(usize, bool)],
    arrays: A,
    work: impl Fn(&mut Canvas, [&mut Reader; N], Range<i32>, A) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let count = threads::count().min(rows.len() / FEWEST_ROWS);
    if count < 2 || rows.start < 0 || !arrays.covers(&rows) {
        return Ok(vec![work(this, readers, rows, arrays)?]);
    }
    let blank = this.blank();
    let readers = readers.map(|reader| reader.frames());
    let run = |share: Share<'_, A>| {
        let mut canvas = blank.blank();
        let first = share.rows.start;
        for (plane, rows) in &share.planes {
            canvas.planes[*plane].take_rows(first, rows.bytes())?;
        }
        let mut readers = readers.each_ref().map(Reader::from);
        let result = work(&mut canvas, readers.each_mut(), share.rows, share.arrays)?;
        for (plane, rows) in share.planes {
            if let Rows::Written(bytes) = rows {
                canvas.planes[plane].give_rows(first, bytes);
            }
        }
        Ok(result)
    };
    side_by_side(shares(&mut this.planes, planes, rows, arrays, count), &run)
}

fn shares<'a, A: Bands>(
    surfaces: &'a mut [Surface; 4],
    planes: &[(usize, bool)],
    rows: Range<i32>,
    mut arrays: A,
    count: usize,
) -> Vec<Share<'a, A>> {
    let whole = |(plane, surface): (usize, &'a mut Surface)| {
        let row_bytes = surface.row_bytes();
        let rows = match planes.iter().find(|(used, _)| *used == plane)? {
            (_, true) => Rows::Written(surface.bytes_mut()),
            (_, false) => Rows::Read(surface.bytes()),
        };
        Some((plane, row_bytes, rows))
    };
    let mut planes: Vec<_> = surfaces.iter_mut().enumerate().filter_map(whole).collect();
    let start_of =
        |band: usize| rows.start + (rows.len() as u64 * band as u64 / count as u64) as i32;
    let share = |band| {
        let first = start_of(band);
        let split = |(plane, row_bytes, rows): &mut (usize, usize, Rows<'a>)| {
            (*plane, rows.split_off(first as usize * *row_bytes))
        };
        Share {
            rows: first..start_of(band + 1),
            planes: planes.iter_mut().map(split).collect(),
            arrays: arrays.split_off(first),
        }
    };
    let mut shares: Vec<_> = (0..count).rev().map(share).collect();
    shares.reverse();
    shares
}

impl Rows<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Written(bytes) => bytes,
        }
    }

    /// Takes away the bytes from `start` on, if there are any.
    fn split_off(&mut self, start: usize) -> Self {
        match self {
            Self::Read(bytes) => Self::Read(bytes.split_off(start..).unwrap_or_default()),
            Self::Written(bytes) => Self::Written(bytes.split_off_mut(start..).unwrap_or_default()),
        }
    }
}

/// The calling thread takes jobs too, so all are done even if no other can be started.
fn side_by_side<J: Send, T: Send>(
    jobs: Vec<J>,
    run: &(dyn Fn(J) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    let helpers = 1..jobs.len();
    let jobs = Mutex::new(jobs.into_iter().enumerate());
    let next = || lock(&jobs).next();
    let split = recent::split();
    let take_jobs = || -> Vec<_> {
        let run = |job| with_stack(|| recent::for_one_frame(split.clone(), || run(job)));
        std::iter::from_fn(next)
            .map(|(number, job)| (number, run(job)))
            .collect()
    };
    let mut results = thread::scope(|scope| {
        let spawn = |_| {
            thread::Builder::new()
                .spawn_scoped(scope, crate::context::handed_down(take_jobs))
                .ok()
        };
        let helpers: Vec<_> = helpers.filter_map(spawn).collect();
        let mut results = take_jobs();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::{Band, Bands};

    #[test]
    fn an_array_is_split_only_where_rows_have_parts_of_their_own() {
        let mut items: Vec<_> = (0..12).collect();
        assert!(!(Band::new(&mut items, 3, 4), ()).covers(&(0..2)));
        assert!(!(Band::new(&mut items, -3, -4), ()).covers(&(0..2)));
        let mut whole = (Band::new(&mut items, 3, 3), ());
        assert!(whole.covers(&(1..4)) && !whole.covers(&(1..5)));
        let (last, ()) = whole.split_off(3);
        let (middle, ()) = whole.split_off(1);
        assert_eq!((last.first, &*last.items), (9, &[9, 10, 11][..]));
        assert_eq!((middle.first, middle.items.len()), (3, 6));
    }
}
