//! The ZIP archive of a Word document (ECMA-376, part 2).

use crate::plot::Png;
use std::io::{Cursor, Write};
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const WORD_TYPE: &str = "application/vnd.openxmlformats-officedocument.wordprocessingml";
/// The parts that go with the document. Each has one word as its name, its type and its relationship.
const COMPANIONS: [&str; 3] = ["styles", "settings", "footer"];

/// Without this, Word opens the document in the layout of Word 2007.
const SETTINGS: &str = concat!(
    r#"<w:compat><w:compatSetting w:name="compatibilityMode" "#,
    r#"w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>"#,
);
/// The number of the page, centred.
const FOOTER: &str = concat!(
    r#"<w:p><w:pPr><w:jc w:val="center"/></w:pPr>"#,
    r#"<w:fldSimple w:instr=" PAGE "><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p>"#,
);

/// The document with this body. It finds its n-th picture as the relationship `figure{n}`.
pub(super) fn pack(body: &str, pictures: &[Png]) -> Vec<u8> {
    zipped(body, pictures).expect("distinct names can be zipped in memory")
}

fn zipped(body: &str, pictures: &[Png]) -> ZipResult<Vec<u8>> {
    let namespaces = namespaces();
    let parts = [
        ("[Content_Types].xml", content_types()),
        ("_rels/.rels", relationships(&relationship("document", "officeDocument", "word/document.xml"))),
        ("word/_rels/document.xml.rels", document_relationships(pictures.len())),
        (
            "word/document.xml",
            format!("{DECLARATION}\n<w:document {namespaces}><w:body>\n{body}</w:body></w:document>"),
        ),
        ("word/styles.xml", include_str!("styles.xml").into()),
        ("word/settings.xml", format!("{DECLARATION}<w:settings {namespaces}>{SETTINGS}</w:settings>")),
        ("word/footer.xml", format!("{DECLARATION}<w:ftr {namespaces}>{FOOTER}</w:ftr>")),
    ];
    // A fixed date keeps the bytes the same from run to run.
    let options = SimpleFileOptions::default().last_modified_time(DateTime::default());
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        zip.start_file(name, options.compression_method(CompressionMethod::Deflated))?;
        zip.write_all(xml.as_bytes())?;
    }
    for (number, picture) in (1..).zip(pictures) {
        // A PNG is compressed already.
        zip.start_file(
            format!("word/{}", picture_path(number)),
            options.compression_method(CompressionMethod::Stored),
        )?;
        zip.write_all(&picture.bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}

fn picture_path(number: usize) -> String {
    format!("media/figure{number}.png")
}

fn namespaces() -> String {
    let namespaces = [
        ("w", "wordprocessingml/2006/main"),
        ("r", "officeDocument/2006/relationships"),
        ("wp", "drawingml/2006/wordprocessingDrawing"),
        ("a", "drawingml/2006/main"),
        ("pic", "drawingml/2006/picture"),
    ];
    namespaces.map(|(prefix, path)| format!(r#"xmlns:{prefix}="{SCHEMAS}/{path}""#)).join(" ")
}

fn content_types() -> String {
    let of_extension =
        |extension: &str, kind: &str| format!(r#"<Default Extension="{extension}" ContentType="{kind}"/>"#);
    let of_part = |part: &str, kind: &str| {
        format!(r#"<Override PartName="/word/{part}.xml" ContentType="{WORD_TYPE}.{kind}+xml"/>"#)
    };
    let mut types = of_extension("rels", "application/vnd.openxmlformats-package.relationships+xml");
    types += &of_extension("xml", "application/xml");
    types += &of_extension("png", "image/png");
    types += &of_part("document", "document.main");
    types.extend(COMPANIONS.map(|part| of_part(part, part)));
    format!(r#"{DECLARATION}<Types xmlns="{SCHEMAS}/package/2006/content-types">{types}</Types>"#)
}

fn document_relationships(pictures: usize) -> String {
    let mut all = String::new();
    for part in COMPANIONS {
        all += &relationship(part, part, &format!("{part}.xml"));
    }
    for number in 1..=pictures {
        all += &relationship(&format!("figure{number}"), "image", &picture_path(number));
    }
    relationships(&all)
}

fn relationships(all: &str) -> String {
    format!(r#"{DECLARATION}<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{all}</Relationships>"#)
}

fn relationship(id: &str, kind: &str, target: &str) -> String {
    format!(r#"<Relationship Id="{id}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#)
}
