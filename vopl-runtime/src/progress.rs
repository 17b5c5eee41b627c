//! What a user at a terminal sees of long work. Without a terminal, or the `progress` feature,
//! nothing.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

pub(crate) struct Progress {
    label: String,
    total: Option<usize>,
    done: usize,
    /// `None` if nobody is watching.
    started: Option<Instant>,
}

impl Progress {
    pub fn new(label: &str, total: Option<usize>) -> Self {
        Self {
            label: label.to_owned(),
            total,
            done: 0,
            started: is_watched().then(Instant::now),
        }
    }

    /// One that shows nothing.
    pub fn hidden() -> Self {
        let mut hidden = Self::new("", None);
        hidden.started = None;
        hidden
    }

    pub fn advance(&mut self) {
        self.reach(self.done + 1);
    }

    pub fn reach(&mut self, done: usize) {
        self.done = done;
        if let Some(elapsed) = self
            .started
            .map(|started| started.elapsed())
            .filter(|&elapsed| elapsed > PATIENCE)
        {
            bar::show(&self.label, self.done, self.total, elapsed);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.started.is_some() {
            clear();
        }
    }
}

pub(crate) fn is_watched() -> bool {
    // A program that takes the warnings wants its console for itself.
    std::io::stderr().is_terminal() && crate::listeners::of_warnings().is_none()
}

/// Says one line to a user at a terminal.
pub(crate) fn tell(line: impl FnOnce() -> String) {
    if is_watched() {
        let _ = writeln!(std::io::stderr(), "{}", line());
    }
}

pub(crate) use bar::{aside, clear};

#[cfg(feature = "progress")]
mod bar {
    use crate::context;
    use crate::sync::lock;
    use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
    use std::sync::Mutex;
    use std::time::Duration;

    /// The terminal has room for one, whichever job shows it.
    #[derive(Default)]
    struct Bar(Mutex<Option<ProgressBar>>);

    pub fn show(label: &str, done: usize, total: Option<usize>, elapsed: Duration) {
        let start = || {
            let template = if total.is_some() {
                "{prefix} {wide_bar} {pos}/{len} frames, {msg}"
            } else {
                "{prefix} {pos} frames, {msg}"
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(total.unwrap_or(0) as u64)
                .with_style(style)
                .with_prefix(label.to_owned())
                .with_position(done as u64)
        };
        let bar = lock(&context::of_run::<Bar>().0)
            .get_or_insert_with(start)
            .clone();
        let rate = done as f64 / elapsed.as_secs_f64();
        let left = total.filter(|_| done > 0).map(|total| {
            format!(
                ", {} left",
                HumanDuration(Duration::from_secs_f64(
                    total.saturating_sub(done) as f64 / rate
                ))
            )
        });
        bar.set_position(done as u64);
        bar.set_message(format!("{rate:.0} fps{}", left.unwrap_or_default()));
    }

    pub fn clear() {
        lock(&context::of_run::<Bar>().0)
            .take()
            .iter()
            .for_each(ProgressBar::finish_and_clear);
    }

    /// Runs `print` with the bar out of its way.
    pub fn aside<R>(print: impl FnOnce() -> R) -> R {
        let bar = lock(&context::of_run::<Bar>().0).clone();
        match bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

#[cfg(not(feature = "progress"))]
mod bar {
    pub fn show(_: &str, _: usize, _: Option<usize>, _: std::time::Duration) {}

    pub fn clear() {}

    pub fn aside<R>(print: impl FnOnce() -> R) -> R {
        print()
    }
}
