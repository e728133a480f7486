//! Reading a table from a file. The format is told from the bytes, and never from the name.

mod coded;
#[cfg(feature = "polars")]
mod columnar;
mod decode;
mod delimited;
mod dialect;
mod fields;
mod format;
mod guard;
mod header;
mod number;
mod options;
#[cfg(feature = "binary-formats")]
mod sas;
mod spss;
#[cfg(feature = "binary-formats")]
mod stata;
mod typing;
#[cfg(feature = "binary-formats")]
mod workbook;

pub use guard::is_guarding_reader;
pub use options::{DateOrder, Decimal, ReadOptions};

use crate::error::unknown_column;
use crate::stored::Stored;
use crate::{Error, Origin, Reading, Result, Table, similar};
use biomark_common::{Cause, Concern, Message, Note, message, option};
use format::Format;
use rayon::prelude::*;
use std::io::Read;
use std::path::Path;

const MAX_COLUMNS: usize = 200_000;
/// The most bytes that a file may hold, or unpack to.
const MAX_BYTES: u64 = 4_000_000_000;
/// Real tables pack by less than this, so a file that goes past it is refused early.
const MAX_PACKING: u64 = 300;
const MAX_CELLS: usize = 500_000_000;

/// One file while it is read.
struct Reader<'a> {
    /// How errors name it.
    source: String,
    options: &'a ReadOptions,
    reading: Reading,
}

/// The columns of a file, and their number of rows.
type Columns = (Vec<Stored>, usize);

impl Reader<'_> {
    fn found(&mut self, property: &'static str, value: impl Into<String>) {
        if self.reading.dialect.iter().all(|(known, _)| *known != property) {
            self.reading.dialect.push((property, value.into()));
        }
    }

    fn note(&mut self, note: Note) {
        self.reading.add_notes([note]);
    }

    /// Tells the user of a choice that was made for them.
    fn assumed(&mut self, choice: impl Into<Message>) {
        self.note(Note::caution(Concern::Assumption, choice));
    }

    fn damaged(&self, format: &str, cause: impl std::fmt::Display) -> Error {
        Error::of(Cause::DamagedFile, format!("cannot read {} as {format}: {cause}", self.source))
            .hint("it may be cut short or damaged; export it again")
    }

    fn within_limits(&self, columns: usize, rows: usize) -> Result<()> {
        match () {
            () if columns > MAX_COLUMNS => Err(Error::of(
                Cause::LimitExceeded,
                format!("{} has {columns} columns, and the limit is {MAX_COLUMNS}", self.source),
            )
            .hint(message!["keep the columns that you need, or check the ", option("delimiter")])),
            () if columns.saturating_mul(rows) > MAX_CELLS => Err(Error::of(
                Cause::LimitExceeded,
                format!("{} has {rows} rows of {columns} columns, and the limit is {MAX_CELLS} cells", self.source),
            )
            .hint("keep the rows and columns that you need")),
            () => Ok(()),
        }
    }

    /// Refuses a file of `packed` bytes that unpacks to `size`.
    fn unpacks_to(&self, size: u64, packed: usize) -> Result<()> {
        let limit = most_unpacked(packed);
        if size <= limit {
            return Ok(());
        }
        Err(Error::of(
            Cause::LimitExceeded,
            format!(
                "{} unpacks to more than the limit of {} MB for a file of its size",
                self.source,
                limit / 1_000_000
            ),
        )
        .hint("unpack it yourself, and keep the rows and columns that you need"))
    }

    fn columns(&mut self, bytes: &[u8]) -> Result<Columns> {
        let format = Format::of(bytes);
        if self.options.sheet.is_some() && format != Format::Workbook {
            let message = format!("{} is not a workbook, so it has no sheets", self.source);
            return Err(Error::of(Cause::InvalidOption, message).hint(message!["leave out ", option("sheet")]));
        }
        match format {
            Format::Text => {
                self.found("format", "text");
                let text = self.decode(bytes)?;
                self.delimited(&text, None)
            }
            Format::Spss => self.spss(bytes),
            #[cfg(feature = "binary-formats")]
            Format::Workbook => self.guarded(format.name(), |reader| reader.workbook(bytes)),
            #[cfg(feature = "binary-formats")]
            Format::Stata => self.guarded(format.name(), |reader| reader.stata(bytes)),
            #[cfg(feature = "binary-formats")]
            Format::Sas => self.guarded(format.name(), |reader| reader.sas7bdat(bytes)),
            #[cfg(feature = "binary-formats")]
            Format::SasTransport => self.guarded(format.name(), |reader| reader.xport(bytes)),
            #[cfg(not(feature = "binary-formats"))]
            Format::Workbook | Format::Stata | Format::Sas | Format::SasTransport => {
                Err(self.needs_feature("binary-formats", format))
            }
            #[cfg(feature = "polars")]
            Format::Columnar => self.guarded(format.name(), |reader| reader.columnar(bytes)),
            #[cfg(not(feature = "polars"))]
            Format::Columnar => Err(self.needs_feature("polars", format)),
        }
    }

    #[cfg(not(all(feature = "polars", feature = "binary-formats")))]
    fn needs_feature(&self, feature: &str, format: Format) -> Error {
        let message = format!("{} is {}, which needs the cargo feature `{feature}`", self.source, format.name());
        Error::of(Cause::Unsupported, message).hint("build with that feature, or save the file as CSV")
    }

    fn table(mut self, bytes: &[u8]) -> Result<Table> {
        let (mut columns, height) = if bytes.starts_with(b"\x1f\x8b") {
            let (mut unpacked, gzip) = (Vec::new(), flate2::read::MultiGzDecoder::new(bytes));
            gzip.take(most_unpacked(bytes.len()) + 1)
                .read_to_end(&mut unpacked)
                .map_err(|error| self.damaged("gzip", error))?;
            self.unpacks_to(unpacked.len() as u64, bytes.len())?;
            self.found("compression", "gzip");
            self.columns(&unpacked)?
        } else {
            self.columns(bytes)?
        };
        if height == 0 || columns.is_empty() {
            return Err(Error::of(Cause::TooLittleData, format!("{} has no rows of data", self.source))
                .hint("a table needs a header, and rows under it"));
        }
        let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
        if let Some(name) = self.options.text.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(unknown_column(&self.source, name, &names));
        }
        self.reading.add_notes(similar::note_on_names(&names));
        let treatment = self.options.similar_levels;
        let merges: Vec<Note> =
            columns.par_iter_mut().filter_map(|column| similar::treat_levels(column, treatment)).collect();
        self.reading.add_notes(merges);
        let mut table = Table::from_stored(&self.source, columns, height);
        table.reading = self.reading.into();
        Ok(table)
    }
}

fn most_unpacked(packed: usize) -> u64 {
    (MAX_PACKING * packed as u64).clamp(200_000_000, MAX_BYTES)
}

impl Table {
    /// Reads delimited text, a workbook, Parquet, Arrow, or an SPSS, Stata or SAS file.
    /// The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path, &ReadOptions::default())
    }

    /// The same with options.
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let piped = path == Path::new("-");
        let source = if piped { "standard input".into() } else { path.display().to_string() };
        let size = std::fs::metadata(path).map_or(0, |file| file.len());
        let read = match () {
            () if piped => std::io::stdin().take(MAX_BYTES + 1).read_to_end(&mut bytes),
            () if size > MAX_BYTES => Ok(0),
            () => std::fs::File::open(path).and_then(|file| {
                bytes.reserve(size as usize + 1);
                file.take(MAX_BYTES + 1).read_to_end(&mut bytes)
            }),
        };
        read.map_err(|error| {
            Error::of(Cause::CannotRead, format!("cannot read {source}: {error}")).hint("check the path")
        })?;
        if size.max(bytes.len() as u64) > MAX_BYTES {
            return Err(Error::of(Cause::LimitExceeded, format!("{source} is larger than the limit of 4 GB"))
                .hint("keep the rows and columns that you need"));
        }
        Self::from_bytes(&source, &bytes, options)
    }

    /// Reads the contents of a file. `source` names it in messages.
    pub fn from_bytes(source: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let reader = Reader {
            source: source.into(),
            options,
            reading: Reading { similar_levels: options.similar_levels, ..Reading::default() },
        };
        let (table, origin) = rayon::join(|| reader.table(bytes), || Origin::new(source, bytes));
        let mut table = table?;
        std::sync::Arc::make_mut(&mut table.reading).origins.insert(0, origin);
        Ok(table)
    }
}
