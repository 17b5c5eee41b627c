//! Splits a loop over rows among threads, outside any `update` or in one whose frames come in order.
//! The compiler has proved that each row touches only its own part of `this` and of the arrays.

use super::{Bands, Canvas, Reader, Surface, recent};
use crate::error::Result;
use crate::sorting::Sorting;
use crate::sync::{lock, with_stack};
use crate::threads;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

/// Fewer rows are not worth a thread.
const FEWEST_ROWS: usize = 32;
/// A quicker loop ends before other threads would have been of use.
const SHORTEST_SHARED: Duration = Duration::from_micros(500);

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

/// How many threads can share these rows.
fn band_count(rows: &Range<i32>, arrays: &impl Bands) -> usize {
    let count = threads::count().min(rows.len() / FEWEST_ROWS);
    if count < 2 || rows.start < 0 || !arrays.covers(rows) {
        return 1;
    }
    count
}

/// Runs `work` on bands of `rows`, outside any `update`. The error of an earlier band wins.
pub fn rows_in_bands<A: Bands>(
    rows: Range<i32>,
    mut arrays: A,
    work: impl Fn(Range<i32>, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    if rows.len() < 2 * FEWEST_ROWS || recent::is_one_of_many() {
        return work(rows, &mut arrays);
    }
    // The first row fetches the frames for all threads, and the second shows the pace.
    let [second, third] = [rows.start + 1, rows.start + 2];
    work(rows.start..second, &mut arrays)?;
    let began = Instant::now();
    work(second..third, &mut arrays)?;
    let rest = third..rows.end;
    let is_quick = began.elapsed() * (rest.len() as u32) < SHORTEST_SHARED;
    match if is_quick {
        1
    } else {
        band_count(&rest, &arrays)
    } {
        1 => work(rest, &mut arrays),
        count => {
            let shares = shares(&mut [], &[], rest, &mut arrays, count);
            side_by_side(shares, &mut arrays, &|share| {
                work(share.rows.clone(), &mut share.arrays)
            })
        }
    }
}

/// As [`rows_in_bands`], in an `update`. `planes` are those of `this` that `work` uses, each with
/// whether it writes them.
pub fn in_bands<A: Bands, const N: usize>(
    this: &mut Canvas,
    readers: [&mut Reader; N],
    planes: &[(usize, bool)],
    rows: Range<i32>,
    mut arrays: A,
    work: impl Fn(&mut Canvas, [&mut Reader; N], Range<i32>, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    let count = band_count(&rows, &arrays);
    if count == 1 {
        return work(this, readers, rows, &mut arrays);
    }
    let blank = this.blank();
    let readers = readers.map(|reader| reader.frames());
    let run = |share: &mut Share<'_, A>| {
        let mut canvas = blank.blank();
        let first = share.rows.start;
        for (plane, rows) in &share.planes {
            canvas.planes[*plane].take_rows(first, rows.bytes())?;
        }
        let mut readers = readers.each_ref().map(Reader::from);
        work(
            &mut canvas,
            readers.each_mut(),
            share.rows.clone(),
            &mut share.arrays,
        )?;
        for (plane, rows) in &mut share.planes {
            if let Rows::Written(bytes) = rows {
                canvas.planes[*plane].give_rows(first, bytes);
            }
        }
        Ok(())
    };
    let shares = shares(&mut this.planes, planes, rows, &mut arrays, count);
    side_by_side(shares, &mut arrays, &run)
}

fn shares<'a, A: Bands>(
    surfaces: &'a mut [Surface],
    planes: &[(usize, bool)],
    rows: Range<i32>,
    arrays: &mut A,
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
fn side_by_side<A: Bands>(
    shares: Vec<Share<'_, A>>,
    arrays: &mut A,
    run: &(dyn Fn(&mut Share<'_, A>) -> Result<()> + Sync),
) -> Result<()> {
    let helpers = 1..shares.len();
    let jobs = Mutex::new(shares.into_iter());
    let next = || lock(&jobs).next();
    let seen = recent::Seen::so_far();
    let take_jobs = || -> Vec<_> {
        let run = |mut share| (with_stack(|| seen.again(|| run(&mut share))), share);
        std::iter::from_fn(next).map(run).collect()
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
    results.order_by_key(|(_, share)| share.rows.start);
    for (result, share) in results {
        result?;
        arrays.join(share.arrays);
    }
    Ok(())
}
