//! How far back in a piped input a video's frames reach.

/// Frame `n` needs no frame of a piped input before `n - lag`. `None`: it needs no pipe at all.
pub(crate) type Lag = Option<i64>;

/// The lag of something that may need any frame of a pipe.
pub(crate) const ANY_LAG: i64 = 1 << 48;

pub(crate) fn delay(lag: Lag, frames: i64) -> Lag {
    lag.map(|lag| lag.saturating_add(frames))
}
