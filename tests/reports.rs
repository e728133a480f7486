//! The documents, their figures and their files.

mod common;

use biomark::{Describe, Format, Kruskal, Plan, Report, Style, Table};
use common::*;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::Path;

/// The XML of the body of a Word document, which is a zip file.
fn word_body(docx: &[u8]) -> String {
    let mut archive = zip::ZipArchive::new(Cursor::new(docx)).unwrap();
    let mut xml = String::new();
    archive.by_name("word/document.xml").unwrap().read_to_string(&mut xml).unwrap();
    xml
}

fn rendered(report: &Report, format: Format) -> String {
    let bytes = report.render(format);
    if format == Format::Docx { word_body(&bytes) } else { String::from_utf8(bytes).unwrap() }
}

/// The bytes of every file in a folder and its subfolders, by the file's name.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for child in folder.read_dir().unwrap() {
        let path = child.unwrap().path();
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            files.insert(path.file_name().unwrap().to_string_lossy().into(), std::fs::read(&path).unwrap());
        }
    }
    files
}

fn joined_names(files: &BTreeMap<String, Vec<u8>>) -> String {
    files.keys().map(String::as_str).collect::<Vec<_>>().join(" ")
}

/// The snapshots hold this text, as reports repeat their plan.
const MODELS: &str = r#"
data = "pbc.csv"
title = "Albumin"
labels = { arm = "Treatment", age = "Age" }
units = { age = "years" }
[[analysis]]
kind = "describe"
columns = ["age", "sex", "chol"]
median = "chol"
group = "arm"
tests = true
smd = true
[[analysis]]
kind = "lm"
name = "crude"
title = "Crude"
formula = "albumin ~ sex"
[[analysis]]
kind = "lm"
title = "Adjusted"
formula = "albumin ~ sex + age"
beside = "crude"
"#;

#[test]
fn layouts_hold() {
    let table = biomark::bundled::pbc().filter("day == 0 and id <= 16").unwrap();
    let mut report = Plan::parse(MODELS, "study.toml").unwrap().run_on(&table).unwrap();
    let mut settings = insta::Settings::clone_current();
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    let versionless = |text: String| text.replace(concat!("biomark ", env!("CARGO_PKG_VERSION")), "biomark VERSION");
    for (name, format, style) in [
        ("terminal", Format::Text, Style::Plain),
        ("markdown_ama", Format::Markdown, Style::Ama),
        ("latex_apa", Format::Latex, Style::Apa),
    ] {
        report.style = style;
        insta::assert_snapshot!(name, versionless(rendered(&report, format)));
    }

    // These formats are wordy, so their snapshots hold only the last section.
    report.sections.drain(..2);
    report.plan = None;
    report.style = Style::Plain;
    insta::assert_snapshot!("html", versionless(rendered(&report, Format::Html)));
    insta::assert_snapshot!("word", versionless(rendered(&report, Format::Docx)));
}

#[test]
fn a_sentence_is_ready_to_paste_in_either_style() {
    let anova = r#"anova obk.csv "value ~ treatment * gender" --subject id --within phase,hour"#;
    let sentences = |style: &str| json(&format!("{anova} --style {style}"))["analyses"][0]["sentences"].to_string();
    // afex prints F(1.60, 15.99) = 16.13 and pes = .617 for phase.
    assert_mentions(&sentences("apa"), &["F(1.6, 16.0) = 16.13, p < .001, ηp² = .62"]);
    assert_mentions(&sentences("ama"), &["F(1.6, 16.0) = 16.13, P < .001, ηp² = 0.62"]);
}

#[test]
fn users_text_stays_text() {
    // Each means something in HTML, LaTeX, Markdown or a spreadsheet.
    let column = r"\input{x}";
    let levels = ["<script>", "50% & $x_1", "a|b", "=1+1"];
    let table = Table::new("t", 12).with_text(column, levels.repeat(3)).unwrap();
    let table = table.with_numbers("y", (0..12).map(|row| f64::from(row).sin())).unwrap();
    let report = Report::from(Kruskal::new(format!("y ~ `{column}`")).fit(&table).unwrap().into_outcome());

    let (_, figure) = report.figures().next().unwrap();
    for page in [rendered(&report, Format::Html), rendered(&report, Format::Docx), figure.to_svg()] {
        assert_mentions(&page, &["&lt;script&gt;", "50% &amp; $x_1", "a|b", "=1+1"]);
        assert!(!page.contains("<script"));
    }
    assert_mentions(&rendered(&report, Format::Markdown), &[r"\<script\>", r"50% \& \$x\_1", r"a\|b"]);
    let latex = rendered(&report, Format::Latex);
    assert_mentions(&latex, &[r"\textless{}script\textgreater{}", r"50\% \& \$x\_1", r"\textbackslash{}input\{x\}"]);
    let counts = Report::from(Describe::new().columns([column]).fit(&table).unwrap().into_outcome());
    assert_mentions(&rendered(&counts, Format::Csv), &[",'=1+1,"]);
}

const DATA: (&str, &str) = ("t.csv", "g,y\na,1\na,2\nb,4\nb,7\nb,\n");

/// A plan of one t-test. Its titles look like paths, and must not become the names of files.
fn plan(name: &str, formula: &str) -> String {
    format!(
        "data = 't.csv'
        title = '../../x'
        seed = 7

        [[analysis]]
        kind = 'ttest'
        name = '{name}'
        title = '../y'
        formula = '{formula}'"
    )
}

#[test]
fn a_run_gives_the_same_bytes_anywhere_and_says_where_they_came_from() {
    let plan = plan("main", "y ~ g");
    let folder = folder_with(&[DATA, ("study.toml", &plan)]);
    let result = json_in(&folder, "run study.toml --out a --threads 1");
    json_in(folder.path().join("a"), "run ../study.toml --out ../b");

    let files = contents(&folder.path().join("a"));
    assert!(files == contents(&folder.path().join("b")), "the two runs differ");
    assert_eq!(
        joined_names(&files),
        "main_groups.png main_groups.svg main_tests.csv report.docx report.html report.md report.tex results.json"
    );
    // From sha256sum.
    assert_eq!(result["inputs"][0]["sha256"], "423c2f3c8b5e04a6d73445f32257070b140d01211e84a06a696a43313dc72e18");
    assert_eq!(result["plan"], plan);
    assert_mentions(result["methods"].as_str().unwrap(), &["left out 1 of 5 rows", "seed 7", "(Cohen, 1988)"]);
    assert_mentions(&word_body(&files["report.docx"]), &["<w:tblHeader/>", "SEQ Table", r#"r:embed="figure1""#]);
}

#[test]
fn a_failed_run_keeps_the_report_and_a_new_one_leaves_nothing_stale() {
    let folder = folder_with(&[
        DATA,
        ("first.toml", &plan("old", "y ~ g")),
        ("failing.toml", &plan("new", "I(0 * y) ~ g")),
        ("second.toml", &plan("new", "y ~ g")),
    ]);
    let report = folder.path().join("report");
    json_in(&folder, "run first.toml");
    write_file(&report, "tables/mine.csv", "kept");
    let before = contents(&report);
    assert_mentions(&joined_names(&before), &["old_tests.csv"]);

    refusal_in(&folder, BAD_INPUT, "run failing.toml");
    assert!(contents(&report) == before, "the failed run changed the report");

    json_in(&folder, "run second.toml");
    let names = joined_names(&contents(&report));
    assert_mentions(&names, &["mine.csv", "new_tests.csv"]);
    assert!(!names.contains("old"), "{names}");
}

#[test]
fn the_plan_in_a_commands_result_gives_that_result() {
    let folder = folder_with(&[DATA]);
    let command = json_in(&folder, r#"ttest t.csv "y ~ g" --equal-variance --mu -1 --na 9"#);
    write_file(&folder, "study.toml", command["plan"].as_str().unwrap());
    assert_eq!(rows(&json_in(&folder, "run study.toml"), "1_ttest_tests"), rows(&command, "tests"));
}

/// Drafts a plan for a table, runs it, and returns the kinds of its analyses.
fn run_draft(table: &str) -> Vec<String> {
    let folder = folder_with(&[("t.csv", table)]);
    output_in(&folder, "init t.csv --out study.toml");
    let report = Plan::read(folder.path().join("study.toml")).unwrap().run().unwrap();
    assert!(!report.sections.is_empty());
    report.sections.into_iter().map(|(_, section)| section.kind).collect()
}

#[test]
fn a_drafted_plan_runs_as_it_is() {
    assert_eq!(run_draft(&reference_table("sleepstudy.csv")), ["describe", "lmm"]);
    assert_eq!(run_draft(&reference_table("pima.csv")), ["describe", "wilcoxon", "correlate", "classify"]);
    for name in ["orthodont.csv", "toothgrowth.csv", "warpbreaks.csv", "dyestuff2.csv", "obk.csv"] {
        run_draft(&reference_table(name));
    }
    // Column names with quotes, with a space, and of digits alone.
    run_draft("\"a \"\"b\"\"\",x y,1,Group\n1,2,3,u\n2,4,1,u\n4,1,5,v\n3,7,9,v\n");
}

#[test]
fn a_plan_is_drafted_for_a_table_in_another_folder_and_spares_an_edited_one() {
    let folder = folder_with(&[]);
    let init = format!(r#"init "{}" --out study.toml"#, tables_folder().join("toothgrowth.csv").display());
    output_in(&folder, &init);
    Plan::read(folder.path().join("study.toml")).unwrap().run().unwrap();

    write_file(&folder, "study.toml", "# mine");
    assert_mentions(&refusal_in(&folder, BAD_INPUT, &init), &["is there already"]);
    assert_eq!(read_file(&folder, "study.toml"), "# mine");
}
