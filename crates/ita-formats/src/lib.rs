//! The file formats of other tools. Internal to itac: no item here is a stable interface.

pub mod export;
pub mod import;
