//! The two ways in which SPSS packs its cases.

use super::bytes::{Bytes, Parsed, SLOT};
use std::io::Read;

/// The number that stands for a missing one.
pub(super) const SYSTEM_MISSING: f64 = f64::MIN;

// The bytes that do not stand for a small number.
const PADDING: u8 = 0;
const END: u8 = 252;
const AS_STORED: u8 = 253;
const SPACES: u8 = 254;
const MISSING: u8 = 255;

/// The three offsets that stand before the zlib blocks.
const ZLIB_HEADER: usize = 24;

/// Undoes the compression in which a byte stands for a slot: for spaces, a missing value, or a
/// small number plus the `bias`. Eight such bytes come before the slots that none could stand for.
pub(super) fn expanded(mut data: Bytes, bias: f64) -> Parsed<Vec<u8>> {
    let slot_of = |code: u8| {
        let number = if code == MISSING { SYSTEM_MISSING } else { f64::from(code) - bias };
        if data.big_endian { number.to_be_bytes() } else { number.to_le_bytes() }
    };
    let numbers: Vec<[u8; SLOT]> = (0..=u8::MAX).map(slot_of).collect();
    let mut slots = Vec::new();
    while !data.rest.is_empty() {
        for &code in data.take(data.rest.len().min(SLOT))? {
            match code {
                PADDING => {}
                END => return Ok(slots),
                AS_STORED => slots.extend_from_slice(data.take(SLOT)?),
                SPACES => slots.extend_from_slice(&[b' '; SLOT]),
                _ => slots.extend_from_slice(&numbers[usize::from(code)]),
            }
        }
    }
    Ok(slots)
}

/// The zlib blocks between the header of the data and their trailer, unless they pass `limit` bytes.
pub(super) fn inflated(mut data: Bytes, limit: u64) -> Parsed<Vec<u8>> {
    let header_start = data.offset()?;
    let trailer_start = data.offset()?;
    let _trailer_length = data.offset()?;
    let mut blocks = data.take(trailer_start.saturating_sub(header_start).saturating_sub(ZLIB_HEADER))?;
    let mut unpacked = Vec::new();
    while !blocks.is_empty() {
        let mut block = flate2::bufread::ZlibDecoder::new(&mut blocks).take(limit + 1 - unpacked.len() as u64);
        block.read_to_end(&mut unpacked).map_err(|_| "a compressed block is not valid")?;
        if unpacked.len() as u64 > limit {
            return Err("it unpacks to more than the limit");
        }
    }
    Ok(unpacked)
}
