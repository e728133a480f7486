//! The arrays, cells and structures of a MATLAB level 5 file.

use super::bytes::ByteOrder::Little;
use super::bytes::{Stored, field, slice, text};
use super::damaged;
use crate::{Cause, Error, Result};
use std::io::Read;

/// Deeper nesting than this is damage, and could overflow the stack.
const MAX_DEPTH: usize = 40;
/// A variable may unpack to this many bytes, plus this multiple of its packed size. Signals hardly
/// pack, and the structures around them by less than this.
const UNPACKED_ALLOWANCE: u64 = 1 << 26;
const MOST_COMPRESSION: u64 = 100;

/// The header ends with four bytes that give the version and the byte order.
const HEADER_SIZE: usize = 128;
/// An element begins with a tag of this many bytes, and is padded to a multiple of them.
const TAG_SIZE: usize = 8;

// The types of elements.
const UINT16: u32 = 4;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF16: u32 = 17;

// The classes of matrices.
const CELLS: u8 = 1;
const STRUCTURES: u8 = 2;
const CHARACTERS: u8 = 4;
const FIRST_NUMERIC: u8 = 6;
const LAST_NUMERIC: u8 = 15;

#[derive(Debug, Default)]
pub(super) enum Value {
    /// Empty, or of a class that no recording needs.
    #[default]
    Other,
    Numbers {
        stored: Stored,
        bytes: Vec<u8>,
    },
    Text(String),
    Cells(Vec<Value>),
    /// The names of the fields, and their values element by element.
    Structures {
        names: Vec<String>,
        values: Vec<Value>,
    },
}

/// One element of an array of structures.
#[derive(Clone, Copy)]
pub(super) struct Structure<'a> {
    names: &'a [String],
    values: &'a [Value],
}

impl<'a> Structure<'a> {
    pub fn get(self, wanted: &str) -> &'a Value {
        self.names.iter().position(|name| name == wanted).map_or(&Value::Other, |index| &self.values[index])
    }
}

impl Value {
    /// Its first number, if that is finite.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Numbers { stored, bytes } => stored.at(bytes, 0, Little).ok().filter(|value| value.is_finite()),
            Self::Cells(cells) => cells.first()?.number(),
            _ => None,
        }
    }

    /// Its text, or its number as text.
    pub fn label(&self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.trim().into()),
            Self::Cells(cells) => cells.first()?.label(),
            _ => self.number().map(|number| number.to_string()),
        }
    }

    pub fn structures(&self) -> Vec<Structure<'_>> {
        let Self::Structures { names, values } = self else { return Vec::new() };
        values.chunks_exact(names.len().max(1)).map(|values| Structure { names, values }).collect()
    }
}

/// The unit that a file is made of: some bytes with their type.
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
}

impl<'a> Element<'a> {
    /// Takes the next one from the front of `bytes`.
    fn take(bytes: &mut &'a [u8]) -> Result<Self> {
        let tag = Stored::U32.at(bytes, 0, Little)? as u32;
        let size = Stored::U32.at(bytes, 4, Little)? as usize;
        // Up to four bytes may take the place of the size, which then moves into the upper half of the type.
        let small_size = (tag >> 16) as usize;
        let (element, padded_size) = if small_size > 0 {
            (Self { kind: tag & 0xffff, data: slice(bytes, 4, small_size.min(4))? }, 0)
        } else {
            let element = Self { kind: tag, data: slice(bytes, TAG_SIZE, size)? };
            (element, if tag == COMPRESSED { size } else { size.next_multiple_of(TAG_SIZE) })
        };
        *bytes = bytes.get(TAG_SIZE + padded_size..).unwrap_or_default();
        Ok(element)
    }

    fn numbers(&self) -> Result<Value> {
        let stored = match self.kind {
            1 => Stored::I8,
            2 => Stored::U8,
            3 => Stored::I16,
            4 => Stored::U16,
            5 => Stored::I32,
            6 => Stored::U32,
            7 => Stored::F32,
            9 => Stored::F64,
            12 | 13 => Stored::I64,
            kind => return Err(damaged(format!("it has numbers of the unknown type {kind}"))),
        };
        Ok(Value::Numbers { stored, bytes: self.data.into() })
    }

    fn text(&self) -> String {
        if !matches!(self.kind, UINT16 | UTF16) {
            return text(self.data);
        }
        let units: Vec<u16> = self.data.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]])).collect();
        String::from_utf16_lossy(&units)
    }

    fn unpacked(&self) -> Result<Vec<u8>> {
        let limit = UNPACKED_ALLOWANCE + MOST_COMPRESSION * self.data.len() as u64;
        let mut unpacked = Vec::new();
        flate2::read::ZlibDecoder::new(self.data)
            .take(limit)
            .read_to_end(&mut unpacked)
            .map_err(|_| damaged("a compressed variable is not valid"))?;
        Ok(unpacked)
    }
}

/// A value with its name, which is empty within cells and structures.
#[derive(Default)]
struct Matrix {
    name: String,
    value: Value,
}

fn matrix(mut bytes: &[u8], depth: usize) -> Result<Matrix> {
    if depth > MAX_DEPTH {
        return Err(damaged("its structures nest too deeply"));
    }
    if bytes.is_empty() {
        return Ok(Matrix::default());
    }
    let flags = Element::take(&mut bytes)?;
    let Some(&class @ (CELLS | STRUCTURES | CHARACTERS | FIRST_NUMERIC..=LAST_NUMERIC)) = flags.data.first() else {
        return Ok(Matrix::default());
    };
    let _dimensions = Element::take(&mut bytes)?;
    let name = field(Element::take(&mut bytes)?.data);
    let value = match class {
        CELLS => Value::Cells(members(bytes, depth)?),
        STRUCTURES => structures(bytes, depth)?,
        _ if bytes.is_empty() => Value::Other,
        CHARACTERS => Value::Text(Element::take(&mut bytes)?.text()),
        _ => Element::take(&mut bytes)?.numbers()?,
    };
    Ok(Matrix { name, value })
}

/// The values within a matrix at this depth.
fn members(mut bytes: &[u8], depth: usize) -> Result<Vec<Value>> {
    let mut values = Vec::new();
    while !bytes.is_empty() {
        values.push(matrix(Element::take(&mut bytes)?.data, depth + 1)?.value);
    }
    Ok(values)
}

fn structures(mut bytes: &[u8], depth: usize) -> Result<Value> {
    let name_width = Stored::I32.at(Element::take(&mut bytes)?.data, 0, Little)?.max(1.0) as usize;
    let names: Vec<String> = Element::take(&mut bytes)?.data.chunks(name_width).map(field).collect();
    if names.is_empty() {
        return Ok(Value::Other);
    }
    Ok(Value::Structures { names, values: members(bytes, depth)? })
}

/// The variables of a file, as the fields of one structure.
pub(super) fn read(file: &[u8]) -> Result<Value> {
    match slice(file, HEADER_SIZE - 4, 4)? {
        [0, 1, b'I', b'M'] => {}
        [0, 2, b'I', b'M'] => {
            return Err(Error::of(Cause::Unsupported, "it is in MATLAB’s HDF5 format, version 7.3")
                .hint("save it in EEGLAB with the option for version 6.5 or 7 files"));
        }
        _ => return Err(damaged("it does not begin as a little-endian MATLAB file does")),
    }
    let mut rest = &file[HEADER_SIZE..];
    let mut names = Vec::new();
    let mut values = Vec::new();
    while rest.len() >= TAG_SIZE {
        let element = Element::take(&mut rest)?;
        let variable = match element.kind {
            COMPRESSED => matrix(Element::take(&mut element.unpacked()?.as_slice())?.data, 0)?,
            MATRIX => matrix(element.data, 0)?,
            _ => return Err(damaged("it holds something other than variables")),
        };
        names.push(variable.name);
        values.push(variable.value);
    }
    Ok(Value::Structures { names, values })
}
