//! A LaTeX document with booktabs tables.

mod escape;
mod table;

use crate::elements::{Element, NOTES};
use crate::plot::{Figure, POINTS_PER_PIXEL};
use crate::{Report, Style};
use escape::{escape, inline};

/// The width of the text in points, less one to spare for rounding.
const PAGE_WIDTH: f64 = 469.0;

/// Figures are included if `figures` gives the prefix of their files.
pub(crate) fn report(report: &Report, figures: Option<&str>) -> String {
    let style = report.style;
    let write = |element| match element {
        Element::Heading { level: 1, title } => format!("{{\\LARGE\\bfseries\\raggedright {}\\par}}", escape(title)),
        Element::Heading { title, .. } => format!("\\subsection*{{{}}}", escape(title)),
        Element::Paragraph(text) => inline(&text, style),
        Element::Reference(text) => format!("{{\\small\\parskip2pt\\hangindent1.5em {}\\par}}", inline(&text, style)),
        Element::Listing(lines) => listing(&lines),
        // LaTeX numbers tables and figures itself.
        Element::Table { table, .. } => table::captioned(table, PAGE_WIDTH, style),
        Element::Figure { name, figure, .. } => {
            captioned_figure(figure, &format!("{}{name}.png", figures.unwrap_or_default()), style)
        }
        Element::Notes(notes) => {
            let paragraphs: String = notes.iter().map(|note| format!("{}\\par\n", escape(note))).collect();
            format!("{{\\footnotesize\\textbf{{{NOTES}}}\\par\\nopagebreak\\parskip2pt\n{paragraphs}}}")
        }
    };
    let body: Vec<String> = report.elements(figures.is_some()).into_iter().map(write).collect();
    format!("{}\\begin{{document}}\n\n{}\n\n\\end{{document}}\n", include_str!("preamble.tex"), body.join("\n\n"))
}

fn listing(lines: &[String]) -> String {
    // The box keeps an empty line, and the spaces at the start of any other.
    let line = |line: &String| format!("\\mbox{{}}{}\\par\n", escape(line).replace(' ', "\\ "));
    let lines: String = lines.iter().map(line).collect();
    format!("{{\\scriptsize\\ttfamily\\raggedright\\parskip0pt\n{lines}}}")
}

/// The preamble's `exhibit` holds a caption as a float does, but stays where it is.
fn captioned_figure(figure: &Figure, file: &str, style: Style) -> String {
    let width = (POINTS_PER_PIXEL * figure.width()).min(PAGE_WIDTH);
    let caption = inline(&figure.caption, style);
    format!(
        "\\begin{{exhibit}}{{figure}}\n\
         \\centerline{{\\includegraphics[width={width:.0}pt,height=0.82\\textheight,keepaspectratio]{{{file}}}}}\n\
         \\caption[]{{{caption}}}\n\
         \\end{{exhibit}}"
    )
}
