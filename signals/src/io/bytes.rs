//! Numbers and text in the bytes of a file.

use super::damaged;
use crate::{Result, parallel};

/// UTF-8, or else Latin-1.
pub(super) fn text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.trim_start_matches('\u{feff}').into(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// A padded field of text.
pub(super) fn field(bytes: &[u8]) -> String {
    text(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).trim().into()
}

/// Some bytes of a file that may be cut short.
pub(super) fn slice(bytes: &[u8], offset: usize, length: usize) -> Result<&[u8]> {
    bytes
        .get(offset..offset.saturating_add(length))
        .ok_or_else(|| damaged(format!("it ends after {} bytes, before all that its header promises", bytes.len())))
}

/// Which end of a number is stored first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The first bytes, with the least significant first.
    #[inline(always)]
    fn little<const N: usize>(self, bytes: &[u8]) -> [u8; N] {
        std::array::from_fn(|index| bytes[if self == Self::Big { N - 1 - index } else { index }])
    }
}

/// How a number is stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stored {
    I8,
    U8,
    I16,
    U16,
    I24,
    I32,
    U32,
    I64,
    F32,
    F64,
}

impl Stored {
    /// In bytes.
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I24 => 3,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }

    /// The number at the start of `bytes`, which are long enough.
    #[inline(always)]
    pub fn value(self, bytes: &[u8], order: ByteOrder) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes(order.little(bytes)).into(),
            Self::U16 => u16::from_le_bytes(order.little(bytes)).into(),
            Self::I24 => {
                // Shifting down from the top of a wider number keeps the sign.
                let [low, middle, high] = order.little(bytes);
                (i32::from_le_bytes([0, low, middle, high]) >> 8).into()
            }
            Self::I32 => i32::from_le_bytes(order.little(bytes)).into(),
            Self::U32 => u32::from_le_bytes(order.little(bytes)).into(),
            Self::I64 => i64::from_le_bytes(order.little(bytes)) as f64,
            Self::F32 => f32::from_le_bytes(order.little(bytes)).into(),
            Self::F64 => f64::from_le_bytes(order.little(bytes)),
        }
    }

    /// The number at a position of a header.
    pub fn at(self, bytes: &[u8], offset: usize, order: ByteOrder) -> Result<f64> {
        Ok(self.value(slice(bytes, offset, self.size())?, order))
    }
}

/// Samples in frames, each of which holds `block` samples of one channel after another.
pub(super) struct Frames<'a> {
    pub bytes: &'a [u8],
    pub stored: Stored,
    pub order: ByteOrder,
    pub channels: usize,
    pub block: usize,
}

impl Frames<'_> {
    /// Each channel's samples, after `scale(channel, value)`.
    pub fn split(&self, scale: impl Fn(usize, f64) -> f64 + Sync) -> Result<Vec<Vec<f32>>> {
        let sample_size = self.stored.size();
        let block_size = sample_size.saturating_mul(self.block);
        let frame_size = block_size.saturating_mul(self.channels);
        self.check_whole(frame_size)?;
        Ok(parallel::map(0..self.channels, |channel| {
            let mut samples = Vec::with_capacity(self.bytes.len() / sample_size / self.channels);
            for frame in self.bytes.chunks_exact(frame_size) {
                let block = frame[channel * block_size..][..block_size].chunks_exact(sample_size);
                samples.extend(block.map(|bytes| scale(channel, self.stored.value(bytes, self.order)) as f32));
            }
            samples
        }))
    }

    fn check_whole(&self, frame_size: usize) -> Result<()> {
        if frame_size == 0 || self.bytes.is_empty() {
            return Err(damaged("it has no samples"));
        }
        if !self.bytes.len().is_multiple_of(frame_size) {
            return Err(damaged(format!(
                "its {} bytes of data are not a whole number of samples of {} channels",
                self.bytes.len(),
                self.channels
            )));
        }
        Ok(())
    }
}

/// The samples at which a trigger line changes to a value other than zero.
pub(super) fn triggers(line: &[f32]) -> impl Iterator<Item = usize> {
    let changes = line.windows(2).zip(1..).filter(|(pair, _)| pair[1] != pair[0] && pair[1] != 0.0);
    changes.map(|(_, sample)| sample)
}
