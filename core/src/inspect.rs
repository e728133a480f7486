//! Shows how a table was read.

use crate::{DataTable, Section, Table};
use biomark_datasets::{Column, Kind};
use biomark_report::number::{count, counted, short};
use biomark_report::{FormattedTable, Row, cells};
use rayon::prelude::*;

/// How many levels are listed.
const SHOWN: usize = 6;

struct Summary {
    kind: &'static str,
    missing: usize,
    /// The rows of the least and the greatest value, with those values.
    ends: Option<[(usize, f64); 2]>,
    levels: Option<Vec<String>>,
    /// Why it cannot be used as it is.
    problem: Option<String>,
}

impl Summary {
    fn of(table: &Table, column: Column) -> Self {
        let mut summary = Self {
            kind: match column.kind() {
                Kind::Numeric => "numeric",
                Kind::Date => "date",
                Kind::Categorical => "categorical",
                _ => "mixed",
            },
            missing: (0..table.len()).filter(|&row| column.is_missing(row)).count(),
            ends: None,
            levels: None,
            problem: None,
        };
        let read = if column.kind() == Kind::Categorical {
            column.categories().map(|categories| summary.levels = Some(categories.levels))
        } else {
            column.numbers().map(|values| {
                let present = || values.iter().copied().enumerate().filter(|(_, value)| !value.is_nan());
                summary.ends = present()
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                    .zip(present().max_by(|a, b| a.1.total_cmp(&b.1)))
                    .map(Into::into);
            })
        };
        summary.problem = table
            .column(column.name())
            .and(read)
            .err()
            .map(|error| crate::Error::from(error).on_one_line().to_string());
        summary
    }

    fn values(&self, column: Column) -> Option<String> {
        let end =
            |(row, value)| if self.kind == "date" { column.text(row).unwrap_or_default() } else { short(value, 6) };
        let listed = |levels: &Vec<String>| {
            let shown: Vec<String> = levels.iter().take(SHOWN).map(|level| level.chars().take(24).collect()).collect();
            shown.join(", ")
                + &if levels.len() > SHOWN { format!(", … ({} levels)", count(levels.len())) } else { String::new() }
        };
        self.ends.map(|ends| ends.map(end).join(" to ")).or(self.levels.as_ref().map(listed))
    }
}

/// What each column was read as.
pub fn table(table: &Table) -> Section {
    let all: Vec<Column> = table.columns().collect();
    let summaries: Vec<Summary> = all.par_iter().map(|&column| Summary::of(table, column)).collect();
    let mut section = Section::default();
    (section.kind, section.title) = ("inspect".into(), format!("How {} was read", table.source()));
    section.warnings =
        table.warnings().iter().chain(summaries.iter().filter_map(|own| own.problem.as_ref())).cloned().collect();
    let dialect = &table.reading().dialect;
    let found: Vec<String> =
        dialect.iter().map(|(property, value)| format!("{}: {value}", property.replace('_', " "))).collect();
    section.paragraph(format!(
        "The table has {} and {} ({}).",
        counted(table.len(), "row"),
        counted(all.len(), "column"),
        found.join("; ")
    ));

    let (mut columns, mut file) = (DataTable::new("columns"), DataTable::new("file"));
    let mut formatted =
        FormattedTable::new("Columns.", cells!["Column", "Label", "Type", "Range or levels"], cells!["Missing"]);
    for (&column, own) in all.iter().zip(&summaries) {
        let (label, end) = (Some(column.label()).filter(|label| *label != column.name()), |side: usize| {
            own.ends.map(|ends| ends[side].1).filter(|_| own.kind == "numeric")
        });
        let row: Row = biomark_report::row![
            own => [missing, problem];
            "type" => own.kind, "label" => label, "unit" => column.unit(), "min" => end(0), "max" => end(1),
            "levels" => own.levels.as_ref().map(Vec::len), "values" => own.values(column)
        ];
        columns.push([("column".into(), column.name().into())].into_iter().chain(row));
        formatted.row(cells![
            column.name(),
            Some(column.heading()).filter(|own| own != column.name()),
            own.kind,
            own.values(column),
            count(own.missing)
        ]);
    }
    let sizes = [("rows".into(), table.len().into()), ("columns".into(), all.len().into())];
    file.push(
        sizes.into_iter().chain(dialect.iter().map(|(property, value)| ((*property).into(), value.as_str().into()))),
    );
    section.tables = vec![columns, file];
    section.add_table(formatted);
    section
}
