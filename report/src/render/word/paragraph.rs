//! Paragraphs, and the runs of text in them.

use crate::text::{Face, Run};
use crate::xml::escape;
use crate::{Style, Text};

// Properties of a paragraph.
pub(super) const KEEP_WITH_NEXT: &str = "<w:keepNext/>";
pub(super) const CENTRED: &str = r#"<w:jc w:val="center"/>"#;

/// A paragraph in one of the styles of `styles.xml`.
pub(super) fn paragraph(style: &str, properties: &str, runs: &str) -> String {
    format!("<w:p><w:pPr><w:pStyle w:val=\"{style}\"/>{properties}</w:pPr>{runs}</w:p>\n")
}

/// How runs of text are set.
#[derive(Clone, Copy)]
pub(super) struct Font {
    pub style: Style,
    pub bold: bool,
    /// In points, where it is not that of the paragraph's style.
    pub size: Option<f64>,
}

impl Font {
    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub fn runs(self, text: &Text) -> String {
        text.runs(self.style).iter().map(|run| self.run(run)).collect()
    }

    pub fn plain(self, text: &str) -> String {
        self.runs(&text.into())
    }

    pub fn lines(self, lines: &[String]) -> String {
        lines.iter().map(|line| self.plain(line)).collect::<Vec<_>>().join("<w:r><w:br/></w:r>")
    }

    fn run(self, run: &Run) -> String {
        // The schema fixes the order of these.
        let mut properties = String::new();
        if self.bold {
            properties += "<w:b/>";
        }
        if run.face == Face::Italic {
            properties += "<w:i/>";
        }
        if let Some(size) = self.size {
            let half_points = (2.0 * size).floor();
            properties += &format!(r#"<w:sz w:val="{half_points}"/>"#);
        }
        match run.face {
            Face::Subscript => properties += r#"<w:vertAlign w:val="subscript"/>"#,
            Face::Superscript => properties += r#"<w:vertAlign w:val="superscript"/>"#,
            Face::Upright | Face::Italic => {}
        }
        if !properties.is_empty() {
            properties = format!("<w:rPr>{properties}</w:rPr>");
        }
        format!(r#"<w:r>{properties}<w:t xml:space="preserve">{}</w:t></w:r>"#, escape(&run.text))
    }
}
