//! Keeps repeated rows of one subject from counting as independent.

use crate::Table;
use biomark_models::design::Factor;
use biomark_models::summary::mean;
use biomark_report::number::counted;

/// Words that name a person, alone or with `id`, `no` or the like.
const PERSON: [&str; 17] = [
    "id",
    "subject",
    "subj",
    "sub",
    "usubjid",
    "subjid",
    "patient",
    "pat",
    "pt",
    "pid",
    "participant",
    "person",
    "individual",
    "child",
    "animal",
    "mrn",
    "record",
];

/// Whether a column's name suggests that it identifies subjects.
pub(crate) fn names_subjects(name: &str) -> bool {
    let letters: String = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let stem = ["id", "no", "nr", "num", "number", "code"].iter().find_map(|suffix| letters.strip_suffix(suffix));
    PERSON.contains(&letters.as_str()) || stem.is_some_and(|stem| PERSON.contains(&stem) || stem == "study")
}

/// Warns if a column that is not `used` looks like a subject identifier whose values repeat.
pub(crate) fn warn_of_repeats(table: &Table, used: &[&str], cure: &str) -> Option<String> {
    table.columns().filter(|column| names_subjects(column.name()) && !used.contains(&column.name())).find_map(|column| {
        let categories = column.categories().ok()?;
        let (subjects, rows) = (categories.levels.len(), categories.codes.iter().flatten().count());
        (subjects > 2 && subjects < rows).then(|| {
            let name = column.name();
            format!("'{name}' looks like a subject identifier, with {subjects} values in {rows} rows, yet the rows were treated as independent; {}", cure.replace("{}", name))
        })
    })
}

/// The mean of each cell's values. Any averaging is reported; `cells` says what a cell is.
pub(crate) fn average_within(cell: &Factor, values: &[f64], cells: &str, warnings: &mut Vec<String>) -> Vec<f64> {
    warnings.extend(averaging(values.len(), cell.levels.len(), cells));
    cell.split(values).iter().map(|values| mean(values)).collect()
}

pub(super) fn averaging(rows: usize, values: usize, cells: &str) -> Option<String> {
    (values < rows)
        .then(|| format!("averaged {} to {}, one for each {cells}", counted(rows, "row"), counted(values, "value")))
}
