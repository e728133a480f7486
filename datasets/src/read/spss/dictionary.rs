//! The records that describe the variables of an SPSS file.

use super::bytes::{Bytes, Parsed, SLOT};
use std::collections::HashMap;

// The types of record.
const VARIABLE: i32 = 2;
const VALUE_LABELS: i32 = 3;
const LABELLED_VARIABLES: i32 = 4;
const DOCUMENT: i32 = 6;
const EXTENSION: i32 = 7;
const END: i32 = 999;

/// The bytes of a line of a document.
const DOCUMENT_LINE: usize = 80;
/// A variable declares at most this many missing values.
const MOST_MISSING_VALUES: u32 = 3;

/// The extension records that biomark reads, by their subtypes.
#[derive(Clone, Copy)]
pub(super) enum Extension {
    MachineIntegers = 3,
    LongNames = 13,
    VeryLongStrings = 14,
    Encoding = 20,
    LongStringLabels = 21,
    LongStringMissingValues = 22,
}

/// A variable as it is stored. Text stays in bytes until the encoding is known.
#[derive(Default)]
pub(super) struct Descriptor<'a> {
    pub name: &'a [u8],
    pub label: &'a [u8],
    /// The bytes of a string; zero for a number.
    pub width: usize,
    /// Its first slot in a case, from 0.
    pub slot: usize,
    /// The type of its print format.
    pub format: u8,
    /// The values that mean missing; if `ranged`, the first two are a range.
    pub missing: Vec<&'a [u8]>,
    pub ranged: bool,
    pub labels: Vec<ValueLabel<'a>>,
}

#[derive(Clone)]
pub(super) struct ValueLabel<'a> {
    pub value: &'a [u8],
    pub label: &'a [u8],
}

#[derive(Default)]
pub(super) struct Dictionary<'a> {
    pub variables: Vec<Descriptor<'a>>,
    /// The number of slots in a case.
    pub slots: usize,
    /// The first extension record of each subtype.
    extensions: HashMap<i32, &'a [u8]>,
}

impl<'a> Dictionary<'a> {
    pub fn read(bytes: &mut Bytes<'a>) -> Parsed<Self> {
        let mut dictionary = Self::default();
        loop {
            match bytes.int()? {
                VARIABLE => dictionary.read_variable(bytes)?,
                VALUE_LABELS => dictionary.read_value_labels(bytes)?,
                DOCUMENT => {
                    let lines = bytes.count()?;
                    bytes.take(lines.saturating_mul(DOCUMENT_LINE))?;
                }
                EXTENSION => {
                    let subtype = bytes.int()?;
                    let size = bytes.count()?;
                    let count = bytes.count()?;
                    let contents = bytes.take(size.saturating_mul(count))?;
                    dictionary.extensions.entry(subtype).or_insert(contents);
                }
                END => {
                    let _filler = bytes.int()?;
                    return Ok(dictionary);
                }
                _ => return Err("it has a record of an unknown type"),
            }
        }
    }

    /// Reads the record of one slot.
    fn read_variable(&mut self, bytes: &mut Bytes<'a>) -> Parsed<()> {
        let width = bytes.int()?;
        let has_label = bytes.int()? == 1;
        // Negative if they begin with a range.
        let missing_values = bytes.int()?;
        let [_, format, _width, _decimals] = bytes.int()?.to_be_bytes();
        let _write_format = bytes.int()?;
        let name = bytes.take(SLOT)?.trim_ascii();
        let mut variable =
            Descriptor { name, slot: self.slots, format, ranged: missing_values < 0, ..Descriptor::default() };
        if has_label {
            variable.label = bytes.counted()?;
            let _padding = bytes.take(variable.label.len().next_multiple_of(4) - variable.label.len())?;
        }
        for _ in 0..missing_values.unsigned_abs().min(MOST_MISSING_VALUES) {
            variable.missing.push(bytes.take(SLOT)?);
        }
        self.slots += 1;
        // A width of -1 continues the string before it.
        if let Ok(width) = usize::try_from(width) {
            self.variables.push(Descriptor { width, ..variable });
        }
        Ok(())
    }

    /// Reads a set of labels, and the record after it that lists their variables.
    fn read_value_labels(&mut self, bytes: &mut Bytes<'a>) -> Parsed<()> {
        let mut labels = Vec::new();
        for _ in 0..bytes.count()? {
            let value = bytes.take(SLOT)?;
            let length = usize::from(bytes.take(1)?[0]);
            // With the byte of its length, a label fills whole slots.
            let padded = bytes.take((length + 1).next_multiple_of(SLOT) - 1)?;
            labels.push(ValueLabel { value, label: &padded[..length] });
        }
        if bytes.int()? != LABELLED_VARIABLES {
            return Err("some value labels belong to no variable");
        }
        for _ in 0..bytes.count()? {
            let slot_from_one = bytes.count()?;
            if let Ok(position) = self.variables.binary_search_by_key(&slot_from_one, |variable| variable.slot + 1) {
                self.variables[position].labels.clone_from(&labels);
            }
        }
        Ok(())
    }

    /// Empty if the file has no such record.
    pub fn extension(&self, extension: Extension) -> &'a [u8] {
        self.extensions.get(&(extension as i32)).copied().unwrap_or_default()
    }

    /// The `KEY=VALUE` pairs of an extension record.
    pub fn pairs(&self, extension: Extension) -> HashMap<&'a [u8], &'a [u8]> {
        let key_and_value = |pair: &'a [u8]| {
            let equals = pair.iter().position(|byte| *byte == b'=')?;
            Some((&pair[..equals], &pair[equals + 1..]))
        };
        self.extension(extension).split(|byte| matches!(byte, b'\t' | 0)).filter_map(key_and_value).collect()
    }

    /// Gives each variable its long name, and strings of over 8 bytes their labels and missing values.
    pub fn complete(&mut self, file: Bytes) -> Parsed<()> {
        let long_names = self.pairs(Extension::LongNames);
        for variable in &mut self.variables {
            variable.name = long_names.get(variable.name).unwrap_or(&variable.name);
        }
        self.read_long_string_labels(file.over(self.extension(Extension::LongStringLabels)))?;
        self.read_long_string_missing_values(file.over(self.extension(Extension::LongStringMissingValues)))
    }

    fn named(&mut self, name: &[u8]) -> Option<&mut Descriptor<'a>> {
        self.variables.iter_mut().find(|variable| variable.name.eq_ignore_ascii_case(name))
    }

    fn read_long_string_labels(&mut self, mut bytes: Bytes<'a>) -> Parsed<()> {
        while !bytes.rest.is_empty() {
            let name = bytes.counted()?;
            let _width = bytes.int()?;
            let mut labels = Vec::new();
            for _ in 0..bytes.count()? {
                labels.push(ValueLabel { value: bytes.counted()?, label: bytes.counted()? });
            }
            if let Some(variable) = self.named(name) {
                variable.labels = labels;
            }
        }
        Ok(())
    }

    fn read_long_string_missing_values(&mut self, mut bytes: Bytes<'a>) -> Parsed<()> {
        while !bytes.rest.is_empty() {
            let name = bytes.counted()?;
            let count = bytes.take(1)?[0];
            let length = bytes.count()?;
            let mut values = Vec::new();
            for position in 0..count {
                // Some writers repeat the length before each value.
                let mut ahead = bytes;
                if position > 0 && ahead.count() == Ok(length) {
                    bytes = ahead;
                }
                values.push(bytes.take(length)?);
            }
            if let Some(variable) = self.named(name) {
                variable.missing = values;
            }
        }
        Ok(())
    }
}
