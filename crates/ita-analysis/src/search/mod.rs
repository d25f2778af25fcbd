//! A search with waiting and passed lists and subsumption, over any graph whose nodes hold zones.

mod insertion;
mod passed;
mod space;
mod waiting;

pub use passed::{EntryId, Joined, Slot};
pub use space::Space;
pub use waiting::{Candidate, Origin, Search};
