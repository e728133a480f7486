//! The files that results were made from.

use sha2::{Digest, Sha256};
use std::path::Path;

/// A file that was read.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub struct Origin {
    /// Its name, without its folder.
    pub name: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub sha256: String,
}

impl Origin {
    /// The origin of these bytes, read from `path`.
    pub fn new(path: impl AsRef<Path>, bytes: &[u8]) -> Self {
        Self { name: path.as_ref().file_name().unwrap_or_default().to_string_lossy().into(), sha256: checksum(bytes) }
    }
}

/// The SHA-256 of some bytes, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    /// The first example of FIPS 180-2.
    #[test]
    fn the_checksum_is_sha_256() {
        assert_eq!(super::checksum(b"abc"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    }
}
