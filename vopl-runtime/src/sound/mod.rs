//! What is heard, and when.

mod voice;

pub(crate) use voice::Voice;
