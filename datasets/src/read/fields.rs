//! Splits delimited text into records and cells, without copying.

use std::borrow::Cow;

/// As a delimiter: any run of spaces or tabs.
pub(super) const SPACES: u8 = b' ';
/// As a delimiter: none, for a single column.
pub(super) const NONE: u8 = 0xff;

/// The records in which the form of a file is looked for.
pub(super) const SAMPLE: usize = 100;
/// Wide files need few records to show their form, so a sample ends once it has this many bytes and records.
const ENOUGH_BYTES: usize = 100_000;
const ENOUGH_RECORDS: usize = 12;
/// The most characters of a cell that a message shows.
const EXCERPT: usize = 40;

/// The cells of one row.
pub(super) struct Record<'a> {
    /// Where it begins in the text.
    pub start: usize,
    pub cells: Vec<Cow<'a, str>>,
}

/// A quote that opens at this position, and is never closed.
#[derive(Clone, Copy)]
pub(super) struct UnclosedQuote(pub usize);

/// A cursor over the records of some text.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub text: &'a str,
    /// Where the next record begins.
    pub at: usize,
    pub delimiter: u8,
}

/// A cell without its quotes and padding. A quote inside it is still doubled.
#[inline]
pub(super) fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        // Most cells have visible ASCII at both ends, and need no search.
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')),
    }
}

impl<'a> Records<'a> {
    /// The line that a position is on, from 1.
    pub fn line(&self, at: usize) -> usize {
        let bytes = self.text.as_bytes();
        let ends_line = |&i: &usize| bytes[i] == b'\n' || (bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
        1 + (0..at).filter(ends_line).count()
    }

    pub fn done(&self) -> bool {
        self.at >= self.text.len()
    }

    fn skip_padding(&mut self) {
        let padding = |byte: &u8| *byte == b' ' || (*byte == b'\t' && self.delimiter != b'\t');
        self.at += self.text.as_bytes()[self.at..].iter().take_while(|byte| padding(byte)).count();
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r' || (self.delimiter == SPACES && byte == b'\t')
    }

    /// Reads the next record into `cells`, and says whether any of them was in quotes.
    pub fn next(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<bool, UnclosedQuote> {
        let bytes = self.text.as_bytes();
        let mut has_quotes = false;
        cells.clear();
        loop {
            self.skip_padding();
            let start = self.at;
            let quoted = if bytes.get(start) == Some(&b'"') { self.quoted()? } else { None };
            has_quotes |= quoted.is_some();
            cells.push(quoted.unwrap_or_else(|| self.unquoted(start).into()));
            if self.delimiter == SPACES {
                self.skip_padding();
            }
            match bytes.get(self.at) {
                None => return Ok(has_quotes),
                Some(b'\r' | b'\n') => {
                    self.at += if bytes[self.at..].starts_with(b"\r\n") { 2 } else { 1 };
                    return Ok(has_quotes);
                }
                Some(_) => self.at += usize::from(self.delimiter != SPACES),
            }
        }
    }

    /// The cell from `start` to the next delimiter or line break.
    #[inline]
    fn unquoted(&mut self, start: usize) -> &'a str {
        let searched = start + self.plain_bytes(start);
        let rest = &self.text.as_bytes()[searched..];
        self.at = searched + rest.iter().position(|&byte| self.ends_cell(byte)).unwrap_or(rest.len());
        trimmed(&self.text[start..self.at])
    }

    /// How many of the next 16 bytes come before a delimiter or a control character. They are searched at once,
    /// since a loop would be mispredicted at the end of every cell.
    #[inline]
    fn plain_bytes(&self, start: usize) -> usize {
        const ONES: u128 = u128::MAX / 0xff;
        let Some(&bytes) = self.text.as_bytes()[start..].first_chunk() else { return 0 };
        let word = u128::from_le_bytes(bytes);
        // The top bit is set in the first byte that lies below the limit, and in none before it.
        let below = |word: u128, limit: u8| word.wrapping_sub(ONES * u128::from(limit)) & !word & (ONES << 7);
        (below(word, b' ') | below(word ^ (ONES * u128::from(self.delimiter)), 1)).trailing_zeros() as usize / 8
    }

    /// The cell in the quotes that open here. None for a cell that only begins with a quotation,
    /// such as `"mild" case`.
    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>, UnclosedQuote> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        let mut end = start + 1;
        loop {
            end += memchr::memchr(b'"', &bytes[end..]).ok_or(UnclosedQuote(start))?;
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            // A doubled quote stands for one, and the cell goes on.
            end += 2;
        }
        let inside = &self.text[start + 1..end];
        self.at = end + 1;
        if self.delimiter != SPACES {
            self.skip_padding();
        }
        if bytes.get(self.at).is_some_and(|&byte| !self.ends_cell(byte)) {
            // Across lines, the second quote more likely opens a cell of its own.
            return if inside.contains(['\n', '\r']) { Err(UnclosedQuote(start)) } else { Ok(None) };
        }
        let cell = trimmed(inside);
        Ok(Some(if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }))
    }

    /// Up to `most` records from here. A broken quote ends them.
    pub fn sample(mut self, most: usize) -> Vec<Record<'a>> {
        let first = self.at;
        let mut records = Vec::new();
        let mut cells = Vec::new();
        while !self.done() && records.len() < most {
            let start = self.at;
            let enough = records.len() >= ENOUGH_RECORDS && start - first >= ENOUGH_BYTES;
            if enough || self.next(&mut cells).is_err() {
                break;
            }
            records.push(Record { start, cells: cells.clone() });
        }
        records
    }

    /// The same without the blank ones.
    pub fn filled_sample(self, most: usize) -> Vec<Record<'a>> {
        let mut records = self.sample(most);
        records.retain(|record| !self.is_blank(&record.cells));
        records
    }

    /// Whether a record is empty, or only a rule such as `---|---`. Between commas, `---` may be a grade.
    pub fn is_blank(&self, cells: &[Cow<str>]) -> bool {
        let shortest_rule = if matches!(self.delimiter, b'|' | SPACES) { 3 } else { 4 };
        let is_drawn = |cell: &Cow<str>| cell.bytes().all(|byte| b"-=:+".contains(&byte));
        let is_rule = |cell: &Cow<str>| cell.len() >= shortest_rule && (cell.contains("--") || cell.contains("=="));
        cells.iter().all(is_drawn) && (filled(cells) == 0 || cells.iter().any(is_rule))
    }

    /// The number of line breaks that are left, which bounds that of the records.
    pub fn lines_ahead(&self) -> usize {
        let rest = &self.text.as_bytes()[self.at..];
        memchr::memchr_iter(b'\n', rest).count().max(memchr::memchr_iter(b'\r', rest).count())
    }

    /// The rest of the line, without its break.
    pub fn line_ahead(&self) -> &'a str {
        self.text[self.at..].split(['\n', '\r']).next().unwrap_or_default()
    }
}

/// How many cells have something in them.
pub(super) fn filled(cells: &[Cow<str>]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// The first cell that has something in it; empty if none has.
pub(super) fn first_filled<'a>(cells: &'a [Cow<str>]) -> &'a str {
    cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell.as_ref())
}

/// The start of a cell, for a message.
pub(super) fn excerpt(cell: &str) -> String {
    match cell.char_indices().nth(EXCERPT) {
        Some((end, _)) => format!("{}…", &cell[..end]),
        None => cell.into(),
    }
}
