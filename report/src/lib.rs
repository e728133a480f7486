//! The results of biomark as tables, figures and sentences, and the formats that they are written
//! in. Nothing here knows any statistics.
//!
//! The default cargo feature `png` adds figures as PNG, and Word documents.

pub mod files;
pub mod number;
pub mod plot;
pub mod text;

mod data;
mod elements;
mod formatted_table;
mod methods;
mod reference;
mod render;
mod report;
mod section;
mod side_by_side;
mod substitution;
mod table_page;
mod write;
mod xml;

/// A file that results were computed from.
pub use biomark_common::Origin as Input;
pub use biomark_common::{Cause, ColumnFault, Concern, Mention, Message, Note, RowUnit, Spelling};
pub use data::{DataTable, Row, Value};
pub use formatted_table::FormattedTable;
pub use number::Style;
pub use reference::Reference;
pub use render::Format;
pub use report::Report;
/// The earlier name of [`Section`].
pub use section::Section as Outcome;
pub use section::{Block, ScopedNote, Section};
pub use side_by_side::{ModelColumn, ModelTerm, side_by_side};
pub use text::Text;
