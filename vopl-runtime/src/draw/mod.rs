//! Shapes, and painting them on a frame.
