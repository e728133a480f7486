//! Which channels are adjacent.

use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_common::listed;
use std::path::Path;

/// The pairs of names in the first two columns of a table.
pub(super) fn read(path: &Path) -> Result<Vec<[String; 2]>> {
    let table = Table::read(path)?;
    let mut columns = Vec::new();
    for column in table.columns().take(2) {
        columns.push(column.categories()?);
    }
    let mut pairs = Vec::new();
    for row in 0..table.len() {
        let names: Vec<&str> = columns.iter().filter_map(|column| column.get(row)).collect();
        let [first, second] = names[..] else {
            return Err(Error::input(
                Cause::InvalidValue,
                format!("row {} of {} does not name two channels", row + 1, table.source()),
                "list one pair of neighbours in each row, under a header",
            ));
        };
        pairs.push([first.into(), second.into()]);
    }
    Ok(pairs)
}

/// The neighbours of each channel. A pair that names a channel which the data lack is passed over.
pub(super) fn adjacency(pairs: &[[String; 2]], channels: &[String], notes: &mut Vec<Note>) -> Result<Vec<Vec<usize>>> {
    // Data without a column of channels have one.
    if channels.len() < 2 {
        return Ok(vec![Vec::new()]);
    }
    let mut adjacency = vec![Vec::new(); channels.len()];
    for [first, second] in pairs {
        if let (Some(first), Some(second)) = (find(first, channels), find(second, channels))
            && first != second
            && !adjacency[first].contains(&second)
        {
            adjacency[first].push(second);
            adjacency[second].push(first);
        }
    }
    let mut isolated = Vec::new();
    for (channel, neighbours) in channels.iter().zip(&adjacency) {
        if neighbours.is_empty() {
            isolated.push(channel);
        }
    }
    if isolated.len() == channels.len() {
        let message = format!("the table of neighbours links none of the channels {}", listed(isolated));
        return Err(Error::input(Cause::UnknownName, message, "use the same names in both tables"));
    }
    if !isolated.is_empty() {
        let message = format!("the channels {} have no neighbours", listed(isolated));
        notes.push(Note::caution(Concern::SuspectValues, message));
    }
    Ok(adjacency)
}

/// The channel of this name, or else one that differs only in case, as `FZ` does from `Fz`.
fn find(name: &str, channels: &[String]) -> Option<usize> {
    let exact = channels.iter().position(|channel| channel == name);
    exact.or_else(|| channels.iter().position(|channel| channel.eq_ignore_ascii_case(name)))
}
