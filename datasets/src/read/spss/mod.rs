//! SPSS's `.sav` and `.zsav` files: a header, a dictionary of the variables, and then the cases.

mod bytes;
mod compression;
mod dictionary;

use super::coded::{Clock, DataSet, Variable};
use super::decode::lenient;
use super::fields::trimmed;
use super::limits::most_unpacked;
use super::{Contents, Reader};
use crate::Result;
use crate::date::SECONDS_PER_DAY;
use bytes::{Bytes, Parsed, SLOT};
use compression::{SYSTEM_MISSING, expanded, inflated};
use dictionary::{Descriptor, Dictionary, Extension};
use encoding_rs::Encoding;
use std::ops::Range;

/// The print formats of dates.
const DATE_FORMATS: [u8; 10] = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];
/// Dates count seconds from 14 October 1582.
const CLOCK: Clock = Clock { units_per_day: SECONDS_PER_DAY, days_to_1970: 141_428.0 };
/// A string of over 255 bytes is stored as one variable for each this many.
const SEGMENT: usize = 252;

// Places in the header, in bytes.
const LAYOUT_CODE_AT: usize = 64;
const COMPRESSION_AT: usize = 72;
const DATE_AND_LABEL_LENGTH: usize = 84;
/// The place of the code page among the machine's integers.
const CODE_PAGE_AT: usize = 28;

struct Header {
    compression: i32,
    /// The slot of the variable that weights the cases, from 1; zero if none does.
    weight_slot: i32,
    /// Negative if the writer did not know.
    cases: i32,
    bias: f64,
}

impl Header {
    fn read(file: &mut Bytes) -> Parsed<Self> {
        file.take(COMPRESSION_AT)?;
        let header =
            Self { compression: file.int()?, weight_slot: file.int()?, cases: file.int()?, bias: file.float()? };
        file.take(DATE_AND_LABEL_LENGTH)?;
        Ok(header)
    }

    /// The slots of all cases, from the `rest` of a file of `file_size` bytes.
    fn unpack(&self, rest: Bytes, file_size: usize) -> Parsed<Vec<u8>> {
        match self.compression {
            0 => Ok(rest.rest.into()),
            1 => expanded(rest, self.bias),
            2 => {
                // Each inflated byte may yet become a slot.
                let codes = inflated(rest, most_unpacked(file_size) / SLOT as u64)?;
                expanded(rest.over(&codes), self.bias)
            }
            _ => Err("its compression is unknown"),
        }
    }
}

/// Where a case holds a variable.
struct Placement {
    /// The variable's position in the dictionary.
    variable: usize,
    /// Its bytes. Only a very long string has more than one range.
    segments: Vec<Range<usize>>,
}

/// Decodes the bytes of a name, a label or a value.
type Decoder<'a> = &'a dyn Fn(&[u8]) -> String;

impl Reader<'_> {
    pub(super) fn spss(&mut self, bytes: &[u8]) -> Result<Contents> {
        self.found("format", "SPSS");
        let named = self.options.named_encoding()?;
        let data = self.spss_data_set(bytes, named).map_err(|flaw| self.damaged("SPSS data", flaw))?;
        Ok(self.coded(data))
    }

    fn spss_data_set(&mut self, bytes: &[u8], named: Option<&'static Encoding>) -> Parsed<DataSet> {
        // The layout code is a small number, so it begins with a zero only in big-endian order.
        let mut file = Bytes { rest: bytes, big_endian: bytes.get(LAYOUT_CODE_AT) == Some(&0) };
        let header = Header::read(&mut file)?;
        let mut dictionary = Dictionary::read(&mut file)?;
        // This goes by the short names, which completing the dictionary replaces.
        let placements = placements(&dictionary);
        dictionary.complete(file)?;
        let encoding = named.or_else(|| stated_encoding(&dictionary, file));
        let decode = |bytes: &[u8]| decoded(bytes, encoding);

        let slots = header.unpack(file, bytes.len())?;
        let case_size = SLOT * dictionary.slots;
        let mut segments = placements.iter().flat_map(|placement| &placement.segments);
        if case_size == 0 || segments.any(|segment| segment.end > case_size) {
            return Err("its variables do not fit its cases");
        }
        let rows = usize::try_from(header.cases).unwrap_or(slots.len().div_ceil(case_size));
        let cases = slots.get(..rows.saturating_mul(case_size)).ok_or("it has fewer cases than its header promises")?;

        let mut variables = Vec::new();
        for Placement { variable, segments } in placements {
            let descriptor = &dictionary.variables[variable];
            let mut variable = described(descriptor, file, &decode)?;
            for case in cases.chunks_exact(case_size) {
                if descriptor.width == 0 {
                    let number = file.over(&case[segments[0].clone()]).float()?;
                    variable.numbers.push(if number == SYSTEM_MISSING { f64::NAN } else { number });
                } else {
                    let joined: Vec<u8> = segments.iter().flat_map(|segment| &case[segment.clone()]).copied().collect();
                    variable.push_text(&decode(&joined));
                }
            }
            if header.weight_slot as usize == descriptor.slot + 1 {
                let name = &variable.name;
                self.assumed(format!("SPSS weights these cases by '{name}', and biomark counts each row once"));
            }
            variables.push(variable);
        }
        Ok(DataSet { variables, rows })
    }
}

/// The encoding that the file names, or else that of its Windows code page.
fn stated_encoding(dictionary: &Dictionary, file: Bytes) -> Option<&'static Encoding> {
    if let Some(encoding) = Encoding::for_label(dictionary.extension(Extension::Encoding)) {
        return Some(encoding);
    }
    match file.over(dictionary.extension(Extension::MachineIntegers).get(CODE_PAGE_AT..)?).int().ok()? {
        page @ (874 | 1250..=1258) => Encoding::for_label(format!("windows-{page}").as_bytes()),
        932 => Some(encoding_rs::SHIFT_JIS),
        936 => Some(encoding_rs::GBK),
        949 => Some(encoding_rs::EUC_KR),
        950 => Some(encoding_rs::BIG5),
        _ => None,
    }
}

fn decoded(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    match encoding {
        Some(encoding) if encoding != encoding_rs::UTF_8 => {
            let (text, _had_errors) = encoding.decode_without_bom_handling(bytes);
            trimmed(&text).into()
        }
        _ => trimmed(&lenient(bytes)).into(),
    }
}

fn placements(dictionary: &Dictionary) -> Vec<Placement> {
    let very_long_widths = dictionary.pairs(Extension::VeryLongStrings);
    let bytes_of = |descriptor: &Descriptor| {
        let start = SLOT * descriptor.slot;
        start..start + if descriptor.width == 0 { SLOT } else { descriptor.width }
    };
    let mut placements = Vec::new();
    let mut variable = 0;
    while let Some(first) = dictionary.variables.get(variable) {
        let width = very_long_widths.get(first.name).and_then(|width| lenient(width).parse::<usize>().ok());
        let count = width.map_or(1, |width| width.div_ceil(SEGMENT).max(1));
        let segments: Vec<_> = dictionary.variables[variable..].iter().take(count).map(bytes_of).collect();
        let next = variable + segments.len();
        placements.push(Placement { variable, segments });
        variable = next;
    }
    placements
}

/// A variable with its labels and missing values, and as yet without values.
fn described(descriptor: &Descriptor, file: Bytes, decode: Decoder) -> Parsed<Variable> {
    let mut variable = Variable::new(&decode(descriptor.name), &decode(descriptor.label));
    if descriptor.width > 0 {
        variable.missing_texts = descriptor.missing.iter().map(|value| decode(value)).collect();
        for labelled in &descriptor.labels {
            let label = decode(labelled.label);
            if !label.is_empty() {
                variable.text_labels.insert(decode(labelled.value), label);
            }
        }
        return Ok(variable);
    }
    variable.clock = DATE_FORMATS.contains(&descriptor.format).then_some(CLOCK);
    let missing = descriptor.missing.iter().map(|value| file.over(value).float()).collect::<Parsed<Vec<f64>>>()?;
    let mut single_values = missing.as_slice();
    if descriptor.ranged
        && let [low, high, rest @ ..] = single_values
    {
        variable.missing_ranges.push(*low..=*high);
        single_values = rest;
    }
    variable.missing_ranges.extend(single_values.iter().map(|&value| value..=value));
    for labelled in &descriptor.labels {
        variable.number_labels.insert(file.over(labelled.value).float()?, &decode(labelled.label));
    }
    Ok(variable)
}
