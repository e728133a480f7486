//! The annotation files of WFDB records.
//!
//! Each word of 16 bits has a code in its upper 6. Its lower 10 usually count the samples since the last.

use super::bytes::field;
use super::{Files, checked_rate, damaged};
use crate::{Event, Result};
use std::path::Path;

/// The symbol of each code, from 1.
const SYMBOLS: &str = "NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const COUNT_BITS: u16 = 10;

/// A longer step in time follows, in four bytes.
const SKIP: u16 = 59;
/// The codes from one to the other give the number, subtype and channel of an annotation.
const NUMBER: u16 = 60;
const CHANNEL: u16 = 62;
/// A note follows, padded to whole words.
const NOTE: u16 = 63;

struct Mark {
    symbol: char,
    sample: i64,
}

/// The rate that a note gives to annotations with a finer time than their record's.
fn noted_rate(note: &str) -> Option<f64> {
    checked_rate(note.strip_prefix("## time resolution:")?.trim().parse().ok()?).ok()
}

/// None if the bytes end too soon.
fn events(mut bytes: &[u8], mut rate: f64) -> Option<Vec<Event>> {
    let mut sample = 0_i64;
    let mut marks = Vec::new();
    loop {
        let word = u16::from_le_bytes(bytes.split_off(..2)?.try_into().ok()?);
        if word == 0 {
            break;
        }
        let count = usize::from(word % (1 << COUNT_BITS));
        match word >> COUNT_BITS {
            SKIP => {
                // Its upper word comes first.
                let step = bytes.split_off(..4)?;
                sample += i64::from(i32::from_le_bytes([step[2], step[3], step[0], step[1]]));
            }
            NUMBER..=CHANNEL => {}
            NOTE => {
                let padded = bytes.split_off(..count.next_multiple_of(2))?;
                rate = noted_rate(&field(&padded[..count])).unwrap_or(rate);
            }
            code => {
                sample += count as i64;
                if let Some(symbol) = usize::from(code).checked_sub(1).and_then(|index| SYMBOLS.chars().nth(index)) {
                    marks.push(Mark { symbol, sample });
                }
            }
        }
    }
    Some(marks.iter().map(|mark| Event { label: mark.symbol.into(), onset: mark.sample as f64 / rate }).collect())
}

/// The annotations of a record at this rate, each with its symbol as its label.
///
/// # Errors
/// If the file cannot be read, or is cut short.
pub fn read_annotations(path: &Path, rate: f64, files: &mut Files) -> Result<Vec<Event>> {
    events(&files.read(path)?, rate).ok_or_else(|| damaged("it ends before the mark of its end").within(path.display()))
}
