//! What Rust programs may call. Everything here stays as it is from release to release.

mod frame;
mod generate;
#[cfg(feature = "pictures")]
mod image;
mod sound;
mod video;


fn signed(side: usize) -> i64 {
    side.try_into().unwrap_or(i64::MAX)
}
