//! From bytes to text.

use super::Reader;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// UTF-8, in which any stray byte is read as Windows-1252.
pub(super) fn lenient(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let parts = bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
        parts.collect::<String>().into()
    })
}

/// Text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1000)];
    match [0, 1]
        .map(|offset| 10 * start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() / start.len().max(1))
    {
        [0, (3..)] => Some(UTF_16LE),
        [(3..), 0] => Some(UTF_16BE),
        _ => None,
    }
}

impl Reader<'_> {
    pub(super) fn decode<'a>(&mut self, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
        let named = self.options.named_encoding()?;
        let (encoding, mark) =
            Encoding::for_bom(bytes).unwrap_or((named.or_else(|| unmarked_utf16(bytes)).unwrap_or(UTF_8), 0));
        let bytes = &bytes[mark..];
        let strict = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        let guessed = strict.is_none();
        let text = match strict {
            Some(text) => text,
            None if encoding == UTF_8 && named.is_none() => lenient(bytes),
            None => {
                return Err(Error::of(Cause::DamagedFile, format!("{} is not {} text", self.source, encoding.name()))
                    .hint(message!["name its encoding with ", option("encoding")]));
            }
        };
        let start = &text.as_bytes()[..text.len().min(4096)];
        if start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count() > 2 + start.len() / 25 {
            return Err(Error::of(
                Cause::Unsupported,
                format!("{} is neither text nor a format of tables that biomark knows", self.source),
            )
            .hint("save it as CSV, xlsx, Parquet, or SPSS, Stata or SAS data"));
        }
        self.found("encoding", if guessed { WINDOWS_1252 } else { encoding }.name());
        if guessed {
            self.assumed(message![
                "the file is not UTF-8, and was read as Windows-1252; if letters look wrong, name its ",
                option("encoding")
            ]);
        }
        Ok(text)
    }
}
