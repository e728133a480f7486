//! SPSS's `.sav` and `.zsav` files.

mod bytes;
mod dictionary;

use super::coded::Variable;
use super::decode::lenient;
use super::fields::trimmed;
use super::{Columns, Reader, most_unpacked};
use crate::Result;
use bytes::{Bytes, Parsed};
use dictionary::{Dictionary, Entry};
use encoding_rs::Encoding;
use std::io::Read;
use std::ops::Range;

/// The print formats of dates, which count seconds from 14 October 1582.
const DATES: [u8; 10] = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];
const CLOCK: [f64; 2] = [86_400.0, 141_428.0];

/// Undoes the compression in which a byte stands for a small number, spaces or a missing value.
fn expanded(mut data: Bytes, bias: f64) -> Parsed<Vec<u8>> {
    let mut slots = Vec::new();
    let stored = |number: f64| if data.big_endian { number.to_be_bytes() } else { number.to_le_bytes() };
    let numbers: Vec<[u8; 8]> =
        (0..=255).map(|code| stored(if code == 255 { f64::MIN } else { f64::from(code) - bias })).collect();
    while !data.rest.is_empty() {
        for &code in data.take(data.rest.len().min(8))? {
            match code {
                0 => {}
                252 => return Ok(slots),
                253 => slots.extend_from_slice(data.take(8)?),
                254 => slots.extend_from_slice(&[b' '; 8]),
                _ => slots.extend_from_slice(&numbers[usize::from(code)]),
            }
        }
    }
    Ok(slots)
}

/// The zlib blocks between the header of the data and their trailer.
fn inflated(mut data: Bytes, limit: u64) -> Parsed<Vec<u8>> {
    let (header, trailer, _) = (data.offset()?, data.offset()?, data.offset()?);
    let (mut blocks, mut all) = (data.take(trailer.saturating_sub(header).saturating_sub(24))?, Vec::new());
    while !blocks.is_empty() && all.len() as u64 <= limit {
        let mut block = flate2::bufread::ZlibDecoder::new(&mut blocks).take(limit + 1 - all.len() as u64);
        block.read_to_end(&mut all).map_err(|_| "a compressed block is not valid")?;
    }
    if all.len() as u64 > limit { Err("it unpacks to more than the limit") } else { Ok(all) }
}

fn encoding(dictionary: &Dictionary, file: Bytes) -> Option<&'static Encoding> {
    let code_page = || match file.over(dictionary.extension(3).get(28..)?).int().ok()? {
        page @ (874 | 1250..=1258) => Encoding::for_label(format!("windows-{page}").as_bytes()),
        932 => Some(encoding_rs::SHIFT_JIS),
        936 => Some(encoding_rs::GBK),
        949 => Some(encoding_rs::EUC_KR),
        950 => Some(encoding_rs::BIG5),
        _ => None,
    };
    Encoding::for_label(dictionary.extension(20)).or_else(code_page)
}

/// The bytes of a case that hold each variable. A string of over 255 bytes is stored as several.
fn layout(dictionary: &Dictionary) -> Vec<(usize, Vec<Range<usize>>)> {
    let (long, mut all, mut index) = (dictionary.pairs(14), Vec::new(), 0);
    while let Some(entry) = dictionary.entries.get(index) {
        let width = long.get(entry.name).and_then(|width| lenient(width).parse::<usize>().ok());
        let segments = dictionary.entries[index..].iter().take(width.map_or(1, |width| width.div_ceil(252).max(1)));
        let bytes: Vec<_> =
            segments.map(|own| 8 * own.slot..8 * own.slot + if own.width == 0 { 8 } else { own.width }).collect();
        let first = index;
        index += bytes.len();
        all.push((first, bytes));
    }
    all
}

fn variable(entry: &Entry, file: Bytes, text: &dyn Fn(&[u8]) -> String) -> Parsed<Variable> {
    let mut variable = Variable::new(&text(entry.name), &text(entry.label));
    if entry.width > 0 {
        variable.missing_texts = entry.missing.iter().map(|value| text(value)).collect();
        variable.text_labels = entry
            .labels
            .iter()
            .map(|[value, label]| (text(value), text(label)))
            .filter(|own| !own.1.is_empty())
            .collect();
        return Ok(variable);
    }
    variable.clock = DATES.contains(&entry.format).then_some(CLOCK);
    let missing = entry.missing.iter().map(|value| file.over(value).float()).collect::<Parsed<Vec<f64>>>()?;
    variable.missing_ranges = match missing[..] {
        [low, high, ref rest @ ..] if entry.ranged => {
            rest.iter().map(|&value| [value; 2]).chain([[low, high]]).collect()
        }
        _ => missing.iter().map(|&value| [value; 2]).collect(),
    };
    for [value, label] in &entry.labels {
        variable.label_number(file.over(value).float()?, &text(label));
    }
    Ok(variable)
}

impl Reader<'_> {
    pub(super) fn spss(&mut self, bytes: &[u8]) -> Result<Columns> {
        self.found("format", "SPSS");
        let named = self.options.named_encoding()?;
        let (variables, rows) = self.spss_variables(bytes, named).map_err(|cause| self.damaged("SPSS data", cause))?;
        Ok(self.coded(variables, rows))
    }

    fn spss_variables(&mut self, bytes: &[u8], named: Option<&'static Encoding>) -> Parsed<(Vec<Variable>, usize)> {
        let mut file = Bytes { rest: bytes, big_endian: bytes.get(64) == Some(&0) };
        file.take(72)?;
        let (compression, weight, cases, bias) = (file.int()?, file.int()?, file.int()?, file.float()?);
        file.take(84)?;
        let mut dictionary = Dictionary::read(&mut file)?;
        let layout = layout(&dictionary);
        dictionary.complete(file)?;
        let encoding = named.or_else(|| encoding(&dictionary, file)).filter(|encoding| *encoding != encoding_rs::UTF_8);
        let text = |bytes: &[u8]| {
            trimmed(&encoding.map_or_else(|| lenient(bytes), |own| own.decode_without_bom_handling(bytes).0))
                .to_string()
        };
        let data = match compression {
            0 => file.rest.into(),
            1 => expanded(file, bias)?,
            2 => expanded(file.over(&inflated(file, most_unpacked(bytes.len()) / 8)?), bias)?,
            _ => return Err("its compression is unknown"),
        };
        let size = 8 * dictionary.slots;
        if size == 0 || layout.iter().flat_map(|(_, bytes)| bytes).any(|bytes| bytes.end > size) {
            return Err("its variables do not fit its cases");
        }
        let rows = usize::try_from(cases).unwrap_or(data.len().div_ceil(size));
        let data = data.get(..rows.saturating_mul(size)).ok_or("it has fewer cases than its header promises")?;
        let mut variables = Vec::new();
        for (index, bytes) in layout {
            let entry = &dictionary.entries[index];
            let mut own = variable(entry, file, &text)?;
            for case in data.chunks_exact(size) {
                if entry.width == 0 {
                    own.numbers.push(
                        Some(file.over(&case[bytes[0].clone()]).float()?)
                            .filter(|value| *value != f64::MIN)
                            .unwrap_or(f64::NAN),
                    );
                } else {
                    own.push_text(&text(
                        &bytes.iter().flat_map(|part| &case[part.clone()]).copied().collect::<Vec<u8>>(),
                    ));
                }
            }
            if weight as usize == entry.slot + 1 {
                self.assumed(format!("SPSS weights these cases by '{}', and biomark counts each row once", own.name));
            }
            variables.push(own);
        }
        Ok((variables, rows))
    }
}
