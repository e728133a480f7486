//! A Word document: real tables with header rows, numbered captions, and embedded figures.

mod package;

use crate::elements::{Element, NOTES};
use crate::plot::Png;
use crate::table_page::{Cells, Column, INDENT, PADDING, TablePage, span_width};
use crate::text::Face;
use crate::xml::escape;
use crate::{FormattedTable, Report, Style, Text};

/// The width of the text, the height left for a figure, and the size of a table's type, in points.
const PAGE: [f64; 2] = [470.0, 620.0];
const SIZE: f64 = 9.0;
/// A table with more rows may break across pages.
const LONG: usize = 30;
const KEEP: &str = "<w:keepNext/>";
const CENTRE: &str = r#"<w:jc w:val="center"/>"#;
const A4: &str = r#"<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1247" w:right="1253" w:bottom="1247" w:left="1253" w:header="567" w:footer="567" w:gutter="0"/></w:sectPr>"#;

pub(crate) fn report(report: &Report, pictures: &[Png]) -> Vec<u8> {
    let body = Type { style: report.style, bold: false, size: None };
    let write = |element| match element {
        Element::Heading(level, title) => {
            paragraph(if level == 1 { "Title" } else { "Heading1" }, "", &body.plain(title))
        }
        Element::Paragraph(text) => paragraph("Normal", "", &body.runs(&text)),
        Element::Reference(text) => paragraph("Bibliography", "", &body.runs(&text)),
        Element::Listing(lines) => paragraph("Listing", "", &body.lines(&lines)),
        Element::Notes(notes) => {
            let items = notes.iter().map(|note| paragraph("Note", "", &body.plain(note)));
            std::iter::once(paragraph("Note", KEEP, &body.bold().plain(NOTES))).chain(items).collect()
        }
        Element::Table(number, exhibit) => {
            let sheets = exhibit.sheets(PAGE[0] / SIZE, body.style);
            let tables: Vec<String> = sheets.iter().map(|sheet| table(exhibit, sheet, body)).collect();
            paragraph("Caption", KEEP, &caption("Table", number, &exhibit.caption, body))
                + &tables.join(&paragraph("Note", "", ""))
                + &paragraph("Note", "", &body.runs(&exhibit.footnote()))
        }
        Element::Figure(number, _, figure) => {
            paragraph("Figure", "", &picture(number, &pictures[number - 1], &figure.caption.plain(body.style)))
                + &paragraph("Caption", "", &caption("Figure", number, &figure.caption, body))
        }
    };
    package::pack(&(report.elements(true).into_iter().map(write).collect::<String>() + A4), pictures)
}

/// How a run of text is set.
#[derive(Clone, Copy)]
struct Type {
    style: Style,
    bold: bool,
    /// In points, where it is not that of the paragraph's style.
    size: Option<f64>,
}

impl Type {
    fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    fn runs(self, text: &Text) -> String {
        let run = |(text, face): (String, Face)| {
            let (italic, shift) = match face {
                Face::Upright => ("", ""),
                Face::Italic => ("<w:i/>", ""),
                Face::Subscript => ("", r#"<w:vertAlign w:val="subscript"/>"#),
                Face::Superscript => ("", r#"<w:vertAlign w:val="superscript"/>"#),
            };
            let size = self.size.map(|size| format!(r#"<w:sz w:val="{}"/>"#, (2.0 * size).floor())).unwrap_or_default();
            let look = [if self.bold { "<w:b/>" } else { "" }, italic, &size, shift].concat();
            let look = if look.is_empty() { look } else { format!("<w:rPr>{look}</w:rPr>") };
            format!(r#"<w:r>{look}<w:t xml:space="preserve">{}</w:t></w:r>"#, escape(&text))
        };
        text.runs(self.style).into_iter().map(run).collect()
    }

    fn plain(self, text: &str) -> String {
        self.runs(&text.into())
    }

    fn lines(self, lines: &[String]) -> String {
        lines.iter().map(|line| self.plain(line)).collect::<Vec<_>>().join("<w:r><w:br/></w:r>")
    }
}

fn paragraph(style: &str, properties: &str, runs: &str) -> String {
    format!("<w:p><w:pPr><w:pStyle w:val=\"{style}\"/>{properties}</w:pPr>{runs}</w:p>\n")
}

/// The number is a field, so that Word renumbers it in a manuscript.
fn caption(noun: &str, number: usize, text: &Text, body: Type) -> String {
    let [noun_run, number, stop] = [&format!("{noun} "), &number.to_string(), ". "].map(|text| body.bold().plain(text));
    format!(
        r#"{noun_run}<w:fldSimple w:instr=" SEQ {noun} \* ARABIC ">{number}</w:fldSimple>{stop}{}"#,
        body.runs(text)
    )
}

fn picture(number: usize, png: &Png, description: &str) -> String {
    let scale = (PAGE[0] / png.size[0]).min(PAGE[1] / png.size[1]).min(0.75);
    let [width, height] = png.size.map(|pixels| (pixels * scale * 12_700.0).round());
    let (extent, name) = (format!(r#"cx="{width}" cy="{height}""#), format!(r#"id="{number}" name="Figure {number}""#));
    format!(
        r#"<w:r><w:drawing><wp:inline><wp:extent {extent}/><wp:docPr {name} descr="{}"/><a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip r:embed="figure{number}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {extent}/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"#,
        escape(description)
    )
}

fn table(exhibit: &FormattedTable, sheet: &TablePage, body: Type) -> String {
    let size = SIZE * sheet.scale;
    let body = Type { size: (sheet.scale < 1.0).then_some(size), ..body };
    // Word measures in twentieths of a point.
    let twips = |width: f64| (20.0 * size * width).floor();
    let rule = |side: &str, eighths: u8| {
        format!(r#"<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>"#)
    };
    let cell = |columns: &[Column], properties: &str, content: String| {
        let span =
            if columns.len() > 1 { format!(r#"<w:gridSpan w:val="{}"/>"#, columns.len()) } else { String::new() };
        let width = twips(span_width(columns));
        format!(r#"<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}{properties}</w:tcPr>{content}</w:tc>"#)
    };
    let head = |(head, columns): (&Text, &[Column]), ruled: bool| {
        let border = if ruled { format!("<w:tcBorders>{}</w:tcBorders>", rule("bottom", 4)) } else { String::new() };
        let place = if columns[0].index < exhibit.stubs { "" } else { CENTRE };
        let content = paragraph("TableText", &[KEEP, place].concat(), &body.bold().runs(head));
        cell(columns, &(border + r#"<w:vAlign w:val="bottom"/>"#), content)
    };
    let heads: [String; 2] = [
        sheet.spans(exhibit).into_iter().map(|span| head(span, !span.0.is_empty())).collect(),
        sheet.columns.chunks(1).map(|own| head((&exhibit.heads[own[0].index], own), true)).collect(),
    ];
    let margins = ["left", "right"].map(|side| format!(r#"<w:{side} w:w="{}" w:type="dxa"/>"#, twips(PADDING)));
    let mut xml = format!(
        r#"<w:tbl><w:tblPr><w:tblW w:w="{}" w:type="dxa"/><w:tblBorders>{}{}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{}</w:tblCellMar></w:tblPr><w:tblGrid>{}</w:tblGrid>"#,
        twips(span_width(&sheet.columns)),
        rule("top", 8),
        rule("bottom", 8),
        margins.concat(),
        sheet
            .columns
            .chunks(1)
            .map(|own| format!(r#"<w:gridCol w:w="{}"/>"#, twips(span_width(own))))
            .collect::<String>(),
    );
    let heads = heads.iter().filter(|cells| !cells.is_empty());
    xml.extend(heads.map(|cells| format!("<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{cells}</w:tr>")));
    for (row, line) in exhibit.rows.iter().enumerate() {
        let indent =
            |width: f64| if width > 0.0 { format!(r#"<w:ind w:left="{}"/>"#, twips(width)) } else { String::new() };
        let own = |own: &[Column]| {
            let (place, runs) = match &own[0].cells {
                Cells::Stub => (
                    indent(INDENT * f64::from(line.indented && own[0].index == 0)),
                    body.runs(&line.cells[own[0].index]),
                ),
                Cells::Aligned(cells, _) => (indent(own[0].indent(&cells[row])), body.plain(&cells[row])),
                Cells::Centred(cells) => (CENTRE.into(), body.lines(&cells[row])),
            };
            let keep = if exhibit.rows.len() <= LONG { KEEP } else { "" };
            cell(own, "", paragraph("TableText", &[keep, &place].concat(), &runs))
        };
        xml += &format!(
            "<w:tr><w:trPr><w:cantSplit/></w:trPr>{}</w:tr>",
            sheet.columns.chunks(1).map(own).collect::<String>()
        );
    }
    xml + "</w:tbl>\n"
}
