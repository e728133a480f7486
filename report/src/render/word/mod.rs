//! A Word document: real tables with header rows, numbered captions, and embedded figures.

mod package;
mod paragraph;
mod table;

use crate::elements::{Element, NOTES};
use crate::plot::{POINTS_PER_PIXEL, Png};
use crate::xml::escape;
use crate::{Report, Text};
use paragraph::{Font, KEEP_WITH_NEXT, paragraph};

/// The width of the text, and the height that a figure may have above its caption, in points.
const PAGE_WIDTH: f64 = 470.0;
const FIGURE_HEIGHT: f64 = 620.0;
/// Drawings are measured in English Metric Units.
const EMU_PER_POINT: f64 = 12_700.0;
/// A4 paper, with the margins that leave [`PAGE_WIDTH`], and page numbers.
const PAGE_SETUP: &str = concat!(
    r#"<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>"#,
    r#"<w:pgMar w:top="1247" w:right="1253" w:bottom="1247" w:left="1253" "#,
    r#"w:header="567" w:footer="567" w:gutter="0"/></w:sectPr>"#,
);

/// The document, with a picture for each of the report's figures.
pub(crate) fn report(report: &Report, pictures: &[Png]) -> Vec<u8> {
    let font = Font { style: report.style, bold: false, size: None };
    let write = |element| match element {
        Element::Heading { level: 1, title } => paragraph("Title", "", &font.plain(title)),
        Element::Heading { title, .. } => paragraph("Heading1", "", &font.plain(title)),
        Element::Paragraph(text) => paragraph("Normal", "", &font.runs(&text)),
        Element::Reference(text) => paragraph("Bibliography", "", &font.runs(&text)),
        Element::Listing(lines) => paragraph("Listing", "", &font.lines(&lines)),
        Element::Notes(notes) => {
            let mut xml = paragraph("Note", KEEP_WITH_NEXT, &font.bold().plain(NOTES));
            xml.extend(notes.iter().map(|note| paragraph("Note", "", &font.plain(note))));
            xml
        }
        Element::Table { number, table } => {
            paragraph("Caption", KEEP_WITH_NEXT, &caption("Table", number, &table.caption, font))
                + &table::tables(table, PAGE_WIDTH, font)
                + &paragraph("Note", "", &font.runs(&table.footnote()))
        }
        Element::Figure { number, figure, .. } => {
            paragraph("Figure", "", &picture(number, &pictures[number - 1], &figure.caption.plain(font.style)))
                + &paragraph("Caption", "", &caption("Figure", number, &figure.caption, font))
        }
    };
    let body: String = report.elements(true).into_iter().map(write).collect();
    package::pack(&(body + PAGE_SETUP), pictures)
}

/// The number is a field, so that Word renumbers it in a manuscript.
fn caption(noun: &str, number: usize, text: &Text, font: Font) -> String {
    let bold = font.bold();
    let number = bold.plain(&number.to_string());
    let field = format!(r#"<w:fldSimple w:instr=" SEQ {noun} \* ARABIC ">{number}</w:fldSimple>"#);
    [bold.plain(&format!("{noun} ")), field, bold.plain(". "), font.runs(text)].concat()
}

/// A picture at its own size, or as large as the page allows.
fn picture(number: usize, png: &Png, description: &str) -> String {
    let points_per_pixel = (PAGE_WIDTH / png.width).min(FIGURE_HEIGHT / png.height).min(POINTS_PER_PIXEL);
    let emu = |pixels: f64| (pixels * points_per_pixel * EMU_PER_POINT).round();
    format!(
        concat!(
            r#"<w:r><w:drawing><wp:inline><wp:extent cx="{width}" cy="{height}"/>"#,
            r#"<wp:docPr id="{number}" name="Figure {number}" descr="{description}"/>"#,
            r#"<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>"#,
            r#"<pic:nvPicPr><pic:cNvPr id="{number}" name="Figure {number}"/><pic:cNvPicPr/></pic:nvPicPr>"#,
            r#"<pic:blipFill><a:blip r:embed="figure{number}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>"#,
            r#"<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{width}" cy="{height}"/></a:xfrm>"#,
            r#"<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>"#,
            r#"</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"#,
        ),
        width = emu(png.width),
        height = emu(png.height),
        number = number,
        description = escape(description),
    )
}
