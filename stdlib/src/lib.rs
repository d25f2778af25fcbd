//! The standard library's source files. Internal to itac: no item here is a stable interface.
//!
//! What these files mark as `builtin` has its meaning in the compiler's table, `ita_compile::builtin`. They give its
//! parameters, defaults and documentation. A module whose name starts with `_` is not meant to be imported by users.

/// Every module, as the name that follows `import` and its text.
pub const MODULES: &[(&str, &str)] = &[
    ("std._processor", include_str!("../std/_processor.ita")),
    ("std._system", include_str!("../std/_system.ita")),
    ("std.interrupts", include_str!("../std/interrupts.ita")),
    ("std.tasks", include_str!("../std/tasks.ita")),
    ("std.units", include_str!("../std/units.ita")),
];

/// The text of a module such as `std.units`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
