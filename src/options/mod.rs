//! The options of analyses.

mod common;

pub(crate) use common::{Common, common_setters};
