//! `-c:v copy`.

mod choice;
mod family;
mod original;
mod stretch;
