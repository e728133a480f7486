//! The tables that an extraction gives, and that the analyses of a plan choose from.

use crate::{Error, Result, Table};

/// The name of the table that comes first, and that analyses take unless they name another.
pub(crate) const FEATURES: &str = "features";

#[derive(Debug, Clone)]
pub(crate) struct NamedTable {
    pub name: String,
    pub table: Table,
}

impl NamedTable {
    pub fn new(name: &str, table: Table) -> Self {
        Self { name: name.into(), table }
    }
}

/// The place of the table of this name. If there is none, the message is `refusal` and then the name.
pub(crate) fn position_of(tables: &[NamedTable], name: &str, refusal: &str) -> Result<usize> {
    tables.iter().position(|named| named.name == name).ok_or_else(|| {
        let known: Vec<&str> = tables.iter().map(|named| named.name.as_str()).collect();
        Error::unknown_name(format!("{refusal} '{name}'"), name, &known, "tables")
    })
}
