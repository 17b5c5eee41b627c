//! What Rust programs may call. Everything here stays as it is from release to release.

mod frame;
mod frames;
mod generate;
mod host;
#[cfg(feature = "pictures")]
mod image;
mod sound;
mod video;
mod watch;

pub use frames::Frames;
pub use host::Host;

fn signed(side: usize) -> i64 {
    side.try_into().unwrap_or(i64::MAX)
}
