//! No result depends on the order of the rows, the units of a column, or the format of the file.

mod common;

use biomark::polars::prelude::{IpcWriter, ParquetWriter, SerWriter};
use biomark::{Analysis, Progress, Table, Value};
use biomark_models::random::{normal, stream};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use std::io::Write;

const SUBJECTS: usize = 18;
const VISITS: usize = 3;
const COLUMNS: [&str; 7] = ["id", "arm", "visit", "sex", "x", "y", "z"];
/// The columns of measurements begin here.
const MEASURED: usize = 4;

const ANALYSES: [(&str, &str); 30] = [
    ("describe", r#"{"group": "arm", "columns": "sex,x,y", "median": "y", "tests": true, "smd": true}"#),
    ("ttest", r#"{"formula": "y ~ arm", "subject": "id"}"#),
    ("wilcoxon", r#"{"formula": "y - x ~ arm"}"#),
    ("wilcoxon", r#"{"formula": "y ~ arm", "subject": "id"}"#),
    ("wilcoxon", r#"{"formula": "y ~ visit", "paired": "id", "where": "visit < 2"}"#),
    ("kruskal", r#"{"formula": "y - x ~ visit"}"#),
    ("friedman", r#"{"formula": "y - x ~ visit", "subject": "id"}"#),
    ("bayes-ttest", r#"{"formula": "y ~ arm"}"#),
    ("crosstab", r#"{"formula": "sex ~ arm", "subject": "id"}"#),
    ("correlate", r#"{"x": "x,y", "method": "spearman", "subject": "id"}"#),
    ("correlate", r#"{"x": "x,y", "method": "kendall", "bootstrap": 200}"#),
    ("correlate", r#"{"x": "x,y", "bootstrap": 200, "subject": "id"}"#),
    ("lm", r#"{"formula": "y ~ cut(x, 3) + arm", "compare": "~ arm"}"#),
    ("logistic", r#"{"formula": "arm ~ x + z"}"#),
    ("anova", r#"{"formula": "y ~ arm * x + x:z", "pairwise": "arm"}"#),
    ("anova", r#"{"formula": "y ~ arm", "subject": "id", "within": "visit"}"#),
    ("manova", r#"{"formula": "x + y ~ arm"}"#),
    ("lmm", r#"{"formula": "y ~ arm * visit + x + (1 | id)"}"#),
    ("lm", r#"{"formula": "y ~ arm + ns(x, 2)", "cluster": "id", "pairwise": "arm"}"#),
    ("glm", r#"{"formula": "y ~ arm + poly(x, 2)", "family": "gamma"}"#),
    ("glmm", r#"{"formula": "I(y > x) ~ arm + z + (1 | id)", "family": "binomial"}"#),
    ("ordinal", r#"{"formula": "visit ~ arm + x"}"#),
    ("mmrm", r#"{"formula": "y ~ x + arm * visit", "subject": "id", "time": "visit"}"#),
    ("cox", r#"{"formula": "Surv(y, z > x) ~ arm + x + strata(sex)", "cluster": "id"}"#),
    ("survival", r#"{"formula": "Surv(y, z > x) ~ arm"}"#),
    ("classify", r#"{"label": "Surv(visit, arm == 'a')", "features": "x,y,z", "subject": "id", "permutations": 9}"#),
    ("roc", r#"{"label": "arm", "features": "x,y"}"#),
    ("roc", r#"{"label": "arm", "features": "x,y", "subject": "id"}"#),
    ("classify", r#"{"label": "arm", "features": "x,y,z", "model": "ridge", "subject": "id", "permutations": 9}"#),
    ("classify", r#"{"label": "arm", "features": "x,y,z", "model": "ridge", "folds": 3, "permutations": 9}"#),
];

type Rows = Vec<Vec<String>>;

/// A simulated trial, measured to one decimal so that there are ties.
fn simulate(seed: u64) -> Rows {
    let random = &mut stream(seed, [0; 3]);
    let mut rows = Vec::new();
    for id in 0..SUBJECTS {
        let level = 5.0 + normal(random);
        for visit in 0..VISITS {
            let mut row =
                vec![id.to_string(), ["a", "b"][id % 2].into(), visit.to_string(), ["f", "m"][id % 5 / 3].into()];
            row.extend([(); 3].map(|()| format!("{:.1}", level + 0.5 * normal(random))));
            rows.push(row);
        }
    }
    rows
}

fn delimited(rows: &Rows, delimiter: &str) -> String {
    let lines: Vec<String> = rows.iter().map(|row| row.join(delimiter)).collect();
    format!("{}\n{}\n", COLUMNS.join(delimiter), lines.join("\n"))
}

fn workbook(rows: &Rows) -> Vec<u8> {
    let cell = |text: &String| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let mut sheet = String::from("<worksheet><sheetData>");
    for row in [&COLUMNS.map(String::from).to_vec()].into_iter().chain(rows) {
        sheet += &format!("<row>{}</row>", row.iter().map(cell).collect::<String>());
    }
    sheet += "</sheetData></worksheet>";
    let link = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="r1" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, part) in [
        ("[Content_Types].xml", "<Types/>".into()),
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="a" r:id="r1"/></sheets></workbook>"#.into()),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/a.xml")),
        ("xl/worksheets/a.xml", sheet),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(part.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Parquet and Arrow, with the measurements in 32 bits.
fn columnar(rows: &Rows) -> [Vec<u8>; 2] {
    use biomark::polars::prelude::{Column, DataFrame};
    let column = |(index, name): (usize, &str)| {
        let cells: Vec<&str> = rows.iter().map(|row| row[index].as_str()).collect();
        match cells.iter().map(|cell| cell.parse()).collect::<Result<Vec<f32>, _>>() {
            Ok(numbers) => Column::new(name.into(), numbers),
            Err(_) => Column::new(name.into(), cells),
        }
    };
    let mut frame = DataFrame::new(rows.len(), COLUMNS.into_iter().enumerate().map(column).collect()).unwrap();
    let [mut parquet, mut arrow] = [Vec::new(), Vec::new()];
    ParquetWriter::new(&mut parquet).finish(&mut frame).unwrap();
    IpcWriter::new(&mut arrow).finish(&mut frame).unwrap();
    [parquet, arrow]
}

/// The numbers that each analysis of a file gives in the chosen columns, each under its name.
fn results(file: impl AsRef<[u8]>, is_compared: fn(&str) -> bool) -> Vec<(String, f64)> {
    let folder = tempfile::tempdir().unwrap();
    common::write_file(&folder, "table", file);
    let table = Table::read(folder.path().join("table")).unwrap();
    let mut numbers = Vec::new();
    for (kind, options) in ANALYSES {
        let before = numbers.len();
        let fits = Analysis::from_json(kind, options).unwrap().compute(&table, &Progress::default()).unwrap();
        // These follow the rows of the file.
        for result in fits.tables().iter().filter(|result| !["predictions", "subjects"].contains(&result.name())) {
            for row in result.rows() {
                for (column, cell) in result.columns().zip(row).filter(|(column, _)| is_compared(column)) {
                    if let Value::Number(number) = cell {
                        numbers.push((format!("{kind} {options}: {}.{column}", result.name()), *number));
                    }
                }
            }
        }
        assert!(numbers.len() > before, "{kind} gave nothing to compare");
    }
    numbers
}

fn assert_same(got: &[(String, f64)], want: &[(String, f64)]) {
    assert_eq!(got.len(), want.len());
    for ((name, got), (_, want)) in got.iter().zip(want) {
        let agree = got == want || (got.is_nan() && want.is_nan()) || (got - want).abs() < 1e-6 * want.abs().max(1.0);
        assert!(agree, "{name}: {want} became {got}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 0, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_order_of_the_rows_changes_nothing(seed: u64) {
        let mut rows = simulate(seed);
        let in_order = results(delimited(&rows, ","), |_| true);
        rows.shuffle(&mut stream(seed, [1; 3]));
        assert_same(&results(delimited(&rows, ","), |_| true), &in_order);
    }

    #[test]
    fn units_change_no_test(seed: u64, exponent in -12.0..12.0_f64) {
        let has_no_unit = |column: &str| column.starts_with("p_") || ["auc", "bf10", "smd", "boot_low"].contains(&column);
        let mut rows = simulate(seed);
        let as_measured = results(delimited(&rows, ","), has_no_unit);
        for cell in rows.iter_mut().flat_map(|row| &mut row[MEASURED..]) {
            *cell = format!("{:e}", cell.parse::<f64>().unwrap() * 10_f64.powf(exponent));
        }
        assert_same(&results(delimited(&rows, ","), has_no_unit), &as_measured);
    }

    #[test]
    fn the_format_changes_nothing(seed: u64) {
        let rows = simulate(seed);
        let of_csv = results(delimited(&rows, ","), |_| true);
        let european = delimited(&rows, ";").replace('.', ",").into_bytes();
        let utf_16 = format!("\u{feff}{}", delimited(&rows, "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
        for file in [european, utf_16, workbook(&rows)].into_iter().chain(columnar(&rows)) {
            assert_same(&results(file, |_| true), &of_csv);
        }
    }
}
