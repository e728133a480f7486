//! Tells the format of a file from its first bytes.

/// A family of files that one reader takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Workbook,
    Spss,
    Stata,
    Sas,
    SasTransport,
    /// Parquet or Arrow.
    Columnar,
}

/// How gzip begins. It may hold a file of any format.
pub(super) const GZIP: &[u8] = b"\x1f\x8b";
/// How xlsx, xlsb and ods files begin, as any ZIP archive does.
const ZIP: &[u8] = b"PK\x03\x04";
/// How xls files begin, as any of Microsoft's compound files does.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// What a SAS data set has after twelve zeros.
const SAS_DATA_SET: &[u8] = b"\xc2\xea\x81\x60\xb3\x14\x11\xcf";

impl Format {
    /// What has no mark of another format is taken for text.
    pub fn of(bytes: &[u8]) -> Self {
        let starts = |mark: &[u8]| bytes.starts_with(mark);
        // Before Stata 13, a file began with its release, its byte order and its type.
        let is_old_stata = matches!(bytes, [102..=115, 1 | 2, 1, 0, ..]);
        // A column of a text file may be called PAR1, so those letters alone do not do.
        let is_parquet = starts(b"PAR1\x15") || (starts(b"PAR1") && bytes.ends_with(b"PAR1"));
        if starts(ZIP) || starts(COMPOUND_FILE) {
            Self::Workbook
        } else if starts(b"$FL2") || starts(b"$FL3") {
            Self::Spss
        } else if starts(b"<stata_dta>") || is_old_stata {
            Self::Stata
        } else if bytes.get(12..20) == Some(SAS_DATA_SET) {
            Self::Sas
        } else if starts(b"HEADER RECORD*******LIB") {
            Self::SasTransport
        } else if is_parquet || starts(b"ARROW1\0") {
            Self::Columnar
        } else {
            Self::Text
        }
    }

    /// What a message calls a file of this format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Workbook => "a workbook",
            Self::Spss => "SPSS data",
            Self::Stata => "Stata data",
            Self::Sas => "SAS data",
            Self::SasTransport => "SAS transport data",
            Self::Columnar => "Parquet or Arrow data",
        }
    }
}
