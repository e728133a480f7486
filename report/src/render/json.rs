//! The whole report as JSON, at full precision.

use crate::report::qualified;
use crate::{Block, DataTable, Input, Report, ScopedNote, Section, Style, Text, Value};
use serde::{Serialize, Serializer};

/// Raised only when a reader of an earlier version would misread the file.
const FORMAT_VERSION: u32 = 1;
/// A usual name and number take no more.
const BYTES_FOR_A_CELL: usize = 36;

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

/// Text for a program, which has no use for spaces that do not break.
fn plain(text: &Text, style: Style) -> String {
    text.plain(style).replace('\u{a0}', " ")
}

impl<'a> Analysis<'a> {
    fn new(name: &'a str, section: &'a Section, style: Style) -> Self {
        let mut sentences = Vec::new();
        for block in &section.blocks {
            if let Block::Paragraph(text) = block {
                sentences.push(plain(text, style));
            }
        }
        Self {
            name: if name.is_empty() { &section.kind } else { name },
            kind: &section.kind,
            title: &section.title,
            tables: section.tables.iter().map(|table| qualified(name, table.name())).collect(),
            seed: section.seed,
            sentences,
            warnings: &section.warnings,
            notes: &section.notes,
        }
    }
}

pub(crate) fn report(report: &Report) -> Vec<u8> {
    let all_plain = |texts: &[Text]| -> Vec<String> { texts.iter().map(|text| plain(text, report.style)).collect() };
    let methods = report.methods();
    let document = Document {
        format_version: FORMAT_VERSION,
        biomark: env!("CARGO_PKG_VERSION"),
        title: report.title(),
        tables: report,
        warnings: report.warnings().collect(),
        analyses: report.sections.iter().map(|(name, section)| Analysis::new(name, section, report.style)).collect(),
        figures: report.figures().map(|(name, _)| name).collect(),
        methods: all_plain(&methods.paragraphs).join("\n\n"),
        references: all_plain(&methods.references),
        inputs: report.inputs(),
        plan: report.plan.as_deref(),
    };
    // Growing a large buffer would copy it over and over.
    let cells: usize = report.tables().map(|(_, table)| table.rows().len() * table.columns().count()).sum();
    let mut bytes = Vec::with_capacity(BYTES_FOR_A_CELL * cells);
    serde_json::to_writer(&mut bytes, &document).expect("every key is a string");
    bytes.push(b'\n');
    bytes
}

fn tables<S: Serializer>(report: &Report, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(report.tables())
}

impl Serialize for DataTable {
    /// A list of rows, each an object.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Object<'a> {
            columns: &'a [&'a str],
            /// A row may end before the columns do.
            cells: &'a [Value],
        }
        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer
                    .collect_map(self.columns.iter().zip(self.cells.iter().chain(std::iter::repeat(&Value::Null))))
            }
        }
        let columns: &[&str] = &self.columns().collect::<Vec<_>>();
        serializer.collect_seq(self.rows.iter().map(|cells| Object { columns, cells }))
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
