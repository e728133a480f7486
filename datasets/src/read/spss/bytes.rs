//! A cursor over the bytes of an SPSS file, in either byte order.

/// Every value takes a whole number of slots of this many bytes.
pub(super) const SLOT: usize = 8;

/// The error says what is wrong with the file.
pub(super) type Parsed<T> = Result<T, &'static str>;

#[derive(Clone, Copy)]
pub(super) struct Bytes<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        self.rest.split_off(..count).ok_or("it ends too early")
    }

    /// The next bytes, with the least significant first.
    fn little_endian<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn int(&mut self) -> Parsed<i32> {
        self.little_endian().map(i32::from_le_bytes)
    }

    /// An integer that cannot be negative.
    pub fn count(&mut self) -> Parsed<usize> {
        self.int()?.try_into().map_err(|_| "a count is negative")
    }

    /// A position in the file.
    pub fn offset(&mut self) -> Parsed<usize> {
        self.little_endian().map(|bytes| u64::from_le_bytes(bytes) as usize)
    }

    pub fn float(&mut self) -> Parsed<f64> {
        self.little_endian().map(f64::from_le_bytes)
    }

    /// Bytes that follow their length.
    pub fn counted(&mut self) -> Parsed<&'a [u8]> {
        self.count().and_then(|count| self.take(count))
    }

    /// Other bytes of the same file.
    pub fn over<'b>(&self, rest: &'b [u8]) -> Bytes<'b> {
        Bytes { rest, big_endian: self.big_endian }
    }
}
