//! The limits on a task table.

/// Bytes in the file.
pub const BYTES: usize = 4 << 20;
/// Rows that are not empty.
pub const ROWS: usize = 5_000;
/// Columns, up to the last that is not empty.
pub const COLUMNS: usize = 256;
/// Rows that are not empty, down to the header.
pub const HEADER_ROWS: usize = 100;
/// Characters in a name or a header.
pub const NAME: usize = 200;
/// Characters in a number.
pub const NUMBER: usize = 50;
/// The size of a number's exponent.
pub const EXPONENT: u32 = 30;
