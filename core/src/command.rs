//! What the `biomark` command needs beyond the public interface. None of it is stable.

pub use crate::engine::no_table;
#[cfg(feature = "signals")]
pub use crate::extract::CACHE;
#[cfg(feature = "signals")]
pub use crate::extract::inspect::{beats, recording as inspect_recording};
pub use crate::inspect::table as inspect_table;
pub use crate::reading::Reading;
