//! Activity counts and their daily rhythm, as functions over arrays.

mod counts;
mod days;
mod pchip;
mod series;

pub use counts::oakley_counts;
pub use days::{COSINOR, Days, REST_ACTIVITY};
pub use pchip::pchip;
pub use series::Series;

pub(crate) use series::{Reading, TIME_ROUNDING};
