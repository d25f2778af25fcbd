//! Compile and verify `.ita` models from Rust: the library behind the `itac` command.
//!
//! ```
//! use itac::{Compiler, Options, Verdict};
//!
//! let source = "
//!     const BUDGET = 2;
//!     automaton Handler {
//!       initial state running level 1 invariant clock(1) <= BUDGET;
//!       state done;
//!       running -> done on reti when clock(1) >= 1;
//!     }
//!     check quick: A G (running => clock(1) <= 2);
//!     measure longest: sup clock(1);
//! ";
//! let model = Compiler::new().define("BUDGET", "5/2").compile_str("handler.ita", source)?;
//! let report = model.verify(&Options::new())?;
//!
//! let quick = report.get("quick").unwrap();
//! assert_eq!(*quick.verdict(), Verdict::Fails);
//! assert!(quick.witness().is_some());
//! assert_eq!(report.get("longest").unwrap().value().unwrap().to_string(), "5/2");
//! # Ok::<(), itac::Error>(())
//! ```

#![deny(missing_docs)]

mod api;
mod files;
mod selection;

pub use api::{
    Compiler, Diagnostic, Edge, End, Engine, Error, Inequality, Item, Model, Number, Options, Outcome, Region, Report,
    Step, Verdict, Witness,
};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/api.md")]
struct Manual;
