//! What the `biomark` command needs beyond the public interface. None of it is stable.

pub use crate::engine::no_table;
#[cfg(feature = "signals")]
pub use crate::extract::{CACHE, beats, inspect_recording};
pub use crate::inspect::inspect_table;
pub use crate::plan::{PlanRun, run_plan};
pub use crate::reading::Reading;
