//! How many threads work at once, and how far they run ahead.

use crate::error::warn;
use std::sync::OnceLock;

const MOST_THREADS: usize = 256;

/// `VOPL_THREADS`, or one for each core.
pub(crate) fn count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let Some(text) = std::env::var("VOPL_THREADS")
            .ok()
            .filter(|text| !text.is_empty())
        else {
            return cores();
        };
        match text.trim().parse::<usize>() {
            Ok(count) if count > 0 => count.min(MOST_THREADS),
            _ => {
                warn(format!(
                    "VOPL_THREADS={text} is no positive number; using every core"
                ));
                cores()
            }
        }
    })
}

/// How many frames may be started and not yet consumed.
pub(crate) fn window() -> usize {
    count() + 2
}
