//! The sizes past which a file is refused, so that it cannot use up the memory.

use super::Reader;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};

/// More than this is most likely a wrong delimiter.
const MAX_COLUMNS: usize = 200_000;
/// As numbers, these take [`MAX_BYTES`].
const MAX_CELLS: usize = 500_000_000;
/// The most bytes that a file may hold, or unpack to.
pub(super) const MAX_BYTES: u64 = 4_000_000_000;
/// Real tables pack by less than this, so a file that goes past it is refused early.
const MAX_PACKING: u64 = 300;
/// Any file may unpack to this many bytes, since they do no harm.
const HARMLESS_BYTES: u64 = 200_000_000;

/// The most bytes that a file of `packed` bytes may unpack to.
pub(super) fn most_unpacked(packed: usize) -> u64 {
    (MAX_PACKING * packed as u64).clamp(HARMLESS_BYTES, MAX_BYTES)
}

pub(super) fn too_many_bytes(source: &str) -> Error {
    Error::of(Cause::LimitExceeded, format!("{source} is larger than the limit of {} GB", MAX_BYTES / 1_000_000_000))
        .hint("keep the rows and columns that you need")
}

impl Reader<'_> {
    pub(super) fn check_size(&self, columns: usize, rows: usize) -> Result<()> {
        let source = &self.source;
        if columns > MAX_COLUMNS {
            let message = format!("{source} has {columns} columns, and the limit is {MAX_COLUMNS}");
            return Err(Error::of(Cause::LimitExceeded, message)
                .hint(message!["keep the columns that you need, or check the ", option("delimiter")]));
        }
        if columns.saturating_mul(rows) > MAX_CELLS {
            let message = format!("{source} has {rows} rows of {columns} columns, and the limit is {MAX_CELLS} cells");
            return Err(Error::of(Cause::LimitExceeded, message).hint("keep the rows and columns that you need"));
        }
        Ok(())
    }

    pub(super) fn check_unpacked_size(&self, unpacked: u64, packed: usize) -> Result<()> {
        let limit = most_unpacked(packed);
        if unpacked <= limit {
            return Ok(());
        }
        let megabytes = limit / 1_000_000;
        let message =
            format!("{} unpacks to more than the limit of {megabytes} MB for a file of its size", self.source);
        Err(Error::of(Cause::LimitExceeded, message)
            .hint("unpack it yourself, and keep the rows and columns that you need"))
    }
}
