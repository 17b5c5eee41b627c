//! The limits that docs/limits.md states.

/// The bytes of a script and all that it includes.
pub const SCRIPT_BYTES: usize = 4 << 20;
/// Brackets within brackets.
pub const NESTING: usize = 256;
/// Arrays, lists and structs within each other.
pub const TYPE_NESTING: usize = 16;
/// Operators stacked in one expression, and `if`s and loops stacked in one statement.
pub const CHAIN: usize = 1000;
pub const NAME_LENGTH: usize = 32;
pub const INCLUDE_DEPTH: usize = 100;
/// The values in one array or struct, counting those of its parts.
pub const ELEMENTS: u64 = 1 << 26;
/// The values in a struct, not counting those of its large arrays.
pub const STRUCT_VALUES: u64 = 4096;
/// Past this many, further errors are more noise than help.
pub const DIAGNOSTICS: usize = 50;
/// The longest side of a frame, which the runtime enforces.
pub const FRAME_SIDE: i64 = 32_768;
