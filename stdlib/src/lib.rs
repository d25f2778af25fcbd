//! The standard library's source files. Internal to itac: no item here is a stable interface.
//!
//! The library is written in the language that users write. Only in these files, the compiler also gives a meaning to
//! some private names in a template:
//!
//! | Name | Meaning |
//! |---|---|
//! | `const _require_…` | If it is false, its documentation is reported as an error in the arguments. |
//! | `const _total_x` | The sum of `_x` over the instances whose `_rank` is at least this one's. `true` counts as 1. |
//! | `const _all_x` | The sum of `_x` over all instances that have a `_rank`. |
//! | `const _rate_of_x` | The `_rate` of the instance that brings about the action parameter `x`, if there is one. |
//! | `const _links` | In a sum, each automaton that is not from the library counts as 1, at every rank. |
//! | `prop _inexact` | If it is reachable, the instance's results are unknown, with its documentation as the reason. A check that a run settles before that stands. At top level, the same for all other results. |
//! | `prop _unbounded` | If it is reachable, the instance's measures are unbounded. |
//!
//! The value written for a sum or a rate is only a placeholder.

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
