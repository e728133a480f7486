//! The whole report as JSON, at full precision.

use crate::report::qualified;
use crate::{Block, DataTable, Input, Report, ScopedNote, Section, Value};
use serde::{Serialize, Serializer};

/// Raised only when a reader of an earlier version would misread the file.
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format_version: u32,
    biomark: &'a str,
    title: &'a str,
    #[serde(serialize_with = "tables")]
    tables: &'a Report,
    warnings: Vec<String>,
    analyses: Vec<Analysis<'a>>,
    figures: Vec<String>,
    methods: String,
    references: Vec<String>,
    inputs: Vec<&'a Input>,
    plan: Option<&'a str>,
}

#[derive(Serialize)]
struct Analysis<'a> {
    name: &'a str,
    kind: &'a str,
    title: &'a str,
    /// Keys of the document's `tables`.
    tables: Vec<String>,
    seed: Option<u64>,
    sentences: Vec<String>,
    warnings: &'a [String],
    notes: &'a [ScopedNote],
}

pub(crate) fn report(report: &Report) -> Vec<u8> {
    let plain = |text: &crate::Text| text.plain(report.style).replace('\u{a0}', " ");
    let sentence = |block: &Block| if let Block::Paragraph(text) = block { Some(plain(text)) } else { None };
    let analyses =
        report.sections.iter().map(|(name, Section { kind, title, tables, blocks, warnings, notes, seed, .. })| {
            Analysis {
                name: if name.is_empty() { kind } else { name },
                kind,
                title,
                tables: tables.iter().map(|table| qualified(name, table.name())).collect(),
                seed: *seed,
                sentences: blocks.iter().filter_map(sentence).collect(),
                warnings,
                notes,
            }
        });
    let methods = report.methods();
    let document = Document {
        format_version: FORMAT_VERSION,
        biomark: env!("CARGO_PKG_VERSION"),
        title: report.title(),
        tables: report,
        warnings: report.warnings().collect(),
        analyses: analyses.collect(),
        figures: report.figures().map(|(name, _)| name).collect(),
        methods: methods.paragraphs.iter().map(plain).collect::<Vec<_>>().join("\n\n"),
        references: methods.references.iter().map(plain).collect(),
        inputs: report.inputs(),
        plan: report.plan.as_deref(),
    };
    let mut bytes = serde_json::to_vec(&document).expect("every key is a string");
    bytes.push(b'\n');
    bytes
}

fn tables<S: Serializer>(report: &Report, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(report.tables())
}

impl Serialize for DataTable {
    /// A list of rows, each an object.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Object<'a>(&'a DataTable, Vec<&'a Value>);
        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.columns().zip(&self.1))
            }
        }
        serializer.collect_seq(self.rows().map(|row| Object(self, row.collect())))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Flag(flag) => serializer.serialize_bool(*flag),
            Self::Count(count) => serializer.serialize_u64(*count),
            Self::Number(number) => serializer.serialize_f64(*number),
            Self::Text(text) => serializer.serialize_str(text),
        }
    }
}
