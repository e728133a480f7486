//! Reading a table from a file. The format is told from the bytes, and never from the name.

mod body;
mod cells;
mod coded;
#[cfg(feature = "polars")]
mod columnar;
mod dates;
mod decimal;
mod decode;
mod delimited;
mod dialect;
mod fields;
mod footer;
mod foreign;
mod format;
#[cfg(feature = "binary-formats")]
mod grid;
mod guard;
mod header;
#[cfg(feature = "polars")]
mod in_memory;
mod limits;
mod number;
mod options;
mod quotes;
#[cfg(feature = "binary-formats")]
mod sas;
mod spss;
#[cfg(feature = "binary-formats")]
mod stata;
mod statistic;
mod summaries;
mod symbols;
#[cfg(feature = "binary-formats")]
mod transport;
mod two_rows;
mod typing;
mod units;
#[cfg(feature = "binary-formats")]
mod workbook;

pub use guard::{is_guarding_reader, quieten_damaged_files};
#[cfg(feature = "polars")]
pub use in_memory::{GivenCells, GivenColumn, GivenLevels};
pub use options::{DateOrder, Decimal, ReadOptions};

use crate::error::unknown_column;
use crate::stored::{Stored, note_on_unreadable};
use crate::{BeyondLimits, Error, Origin, Reading, Result, Table, detection, similar};
use biomark_common::{Cause, Concern, Message, Note, message, option};
use format::Format;
use limits::{MAX_BYTES, most_unpacked};
use rayon::prelude::*;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";

impl Table {
    /// Reads delimited text, a workbook, Parquet, Arrow, or an SPSS, Stata or SAS file.
    /// The path `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be opened, or as [`Self::from_bytes`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path, &ReadOptions::default())
    }

    /// The same with options.
    ///
    /// # Errors
    /// If the file cannot be opened, or as [`Self::from_bytes`].
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let source =
            if path == Path::new(STANDARD_INPUT) { "standard input".into() } else { path.display().to_string() };
        match load(path) {
            Ok(Some(bytes)) => Self::from_bytes(&source, &bytes, options),
            Ok(None) => Err(limits::too_many_bytes(&source)),
            Err(error) => {
                Err(Error::of(Cause::CannotRead, format!("cannot read {source}: {error}")).hint("check the path"))
            }
        }
    }

    /// Reads a further file, with this table's codes for missing values, decimal mark and so on.
    ///
    /// # Errors
    /// As [`Self::read_with`].
    #[doc(hidden)]
    pub fn read_alike(&self, path: &Path) -> Result<Self> {
        Self::read_with(path, &self.reading.options.of_values())
    }

    /// Reads the contents of a file. `source` names it in messages.
    ///
    /// # Errors
    /// If the file is damaged, empty or too large; if its layout is ambiguous, or an option does not
    /// fit it; or if its format needs a cargo feature that is off. A flaw in the values of one column
    /// is an error only when that column is used.
    pub fn from_bytes(source: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let reading = Reading { options: options.clone(), ..Reading::default() };
        let reader = Reader { source: source.into(), options, reading };
        let (table, origin) = rayon::join(|| reader.table(bytes), || Origin::new(source, bytes));
        let mut table = table?;
        Arc::make_mut(&mut table.reading).origins.insert(0, origin);
        Ok(table)
    }
}

/// One file while it is read.
struct Reader<'a> {
    /// How errors name it.
    source: String,
    options: &'a ReadOptions,
    reading: Reading,
}

/// What a file holds.
#[derive(Default)]
struct Contents {
    columns: Vec<Stored>,
    rows: usize,
}

impl Reader<'_> {
    /// Records what was found out about the file. The first answer stands.
    fn found(&mut self, property: &'static str, value: impl Into<String>) {
        if self.reading.dialect.iter().all(|(known, _)| *known != property) {
            self.reading.dialect.push((property, value.into()));
        }
    }

    fn note(&mut self, note: Note) {
        if !self.reading.notes.contains(&note) {
            self.reading.add_notes([note]);
        }
    }

    /// Tells the user of a choice that was made for them.
    fn assumed(&mut self, choice: impl Into<Message>) {
        self.note(Note::caution(Concern::Assumption, choice));
    }

    fn damaged(&self, format: &str, flaw: impl std::fmt::Display) -> Error {
        Error::of(Cause::DamagedFile, format!("cannot read {} as {format}: {flaw}", self.source))
            .hint("it may be cut short or damaged; export it again")
    }

    fn contents(&mut self, bytes: &[u8]) -> Result<Contents> {
        let format = Format::of(bytes);
        if self.options.sheet.is_some() && format != Format::Workbook {
            let message = format!("{} is not a workbook, so it has no sheets", self.source);
            return Err(Error::of(Cause::InvalidOption, message).hint(message!["leave out ", option("sheet")]));
        }
        match format {
            Format::Text => {
                self.found("format", "text");
                self.check_not_foreign(bytes)?;
                let text = self.decode(bytes)?;
                self.check_not_markup(&text)?;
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

    fn gunzip(&mut self, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut unpacked = Vec::new();
        // One byte past the limit is enough to show that the file is too large.
        let mut gzip = flate2::read::MultiGzDecoder::new(bytes).take(most_unpacked(bytes.len()) + 1);
        gzip.read_to_end(&mut unpacked).map_err(|error| self.damaged("gzip", error))?;
        self.check_unpacked_size(unpacked.len() as u64, bytes.len())?;
        self.found("compression", "gzip");
        Ok(unpacked)
    }

    fn table(mut self, bytes: &[u8]) -> Result<Table> {
        let contents = if bytes.starts_with(format::GZIP) {
            let unpacked = self.gunzip(bytes)?;
            self.contents(&unpacked)?
        } else {
            self.contents(bytes)?
        };
        self.table_of(contents)
    }

    /// Checks and mends what was read, whatever its format.
    fn table_of(mut self, Contents { mut columns, rows }: Contents) -> Result<Table> {
        if rows == 0 || columns.is_empty() {
            return Err(Error::of(Cause::TooLittleData, format!("{} has no rows of data", self.source))
                .hint("a table needs a header, and rows under it"));
        }
        let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
        if let Some(name) = self.options.text.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(unknown_column(&self.source, name, &names));
        }
        self.reading.add_notes(similar::note_on_names(&names));
        self.reading.add_notes(note_on_unreadable(&columns));
        columns
            .iter_mut()
            .filter(|column| !column.factor && !self.options.text.contains(&column.name))
            .for_each(symbols::read_declared);
        if let Some(rule) = self.options.beyond_limits {
            let counts: Vec<_> =
                columns.par_iter_mut().filter_map(|column| detection::substitute(column, rule)).collect();
            if !counts.is_empty() {
                self.note(Note::BeyondLimits { columns: counts, halved: rule == BeyondLimits::Half });
            }
        }
        let treatment = self.options.similar_levels;
        let merges: Vec<Note> =
            columns.par_iter_mut().filter_map(|column| similar::treat_levels(column, treatment)).collect();
        self.reading.add_notes(merges);
        let mut table = Table::from_stored(&self.source, columns, rows);
        table.reading = self.reading.into();
        Ok(table)
    }
}

/// The bytes of a file or of standard input; none if there are too many.
fn load(path: &Path) -> std::io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    if path == Path::new(STANDARD_INPUT) {
        std::io::stdin().take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    } else {
        let size = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
        if size > MAX_BYTES {
            return Ok(None);
        }
        let file = std::fs::File::open(path)?;
        // With a byte to spare, finding the end of the file does not make the buffer grow.
        bytes.reserve(size as usize + 1);
        // A pipe or a device states no size, so the limit is needed here too.
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= MAX_BYTES).then_some(bytes))
}
