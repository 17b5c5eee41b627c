//! The built-ins that make one clip from others.
