//! Shows how a table was read.

use crate::{Column, ColumnKind, Concern, DataTable, Error, Message, Note, Result, Section, Spelling, Table};
use biomark_common::{count, counted};
use biomark_report::number::short;
use biomark_report::{FormattedTable, Row, cells, row};
use rayon::prelude::*;

// A column's levels are cut to these, so that they fit in a cell.
const MOST_LEVELS_SHOWN: usize = 6;
const MOST_LETTERS_SHOWN: usize = 24;

/// What each column was read as. Its warnings name options in this spelling.
pub fn inspect_table(table: &Table, spelling: Spelling) -> Section {
    let columns: Vec<Column> = table.columns().collect();
    let summaries: Vec<Summary> = columns.par_iter().map(|&column| Summary::of(table, column)).collect();
    let mut section = Section::default();
    section.kind = "inspect".into();
    section.title = format!("How {} was read", table.source());
    for note in table.notes() {
        section.add_note(note.clone(), spelling);
    }

    let mut column_table = DataTable::new("columns");
    let mut formatted =
        FormattedTable::new("Columns.", cells!["Column", "Label", "Type", "Range or levels"], cells!["Missing"]);
    for summary in &summaries {
        if let Some(problem) = &summary.problem {
            section.add_note(Note::caution(Concern::SuspectValues, problem), spelling);
        }
        column_table.push(summary.row(spelling));
        let column = summary.column;
        let heading = Some(column.heading()).filter(|heading| heading != column.name());
        formatted.row(cells![column.name(), heading, summary.type_name(), summary.values(), count(summary.missing)]);
    }

    let mut file_row: Row = vec![("rows".into(), table.len().into()), ("columns".into(), columns.len().into())];
    let mut properties = Vec::new();
    for (property, value) in &table.reading().dialect {
        file_row.push(((*property).into(), value.as_str().into()));
        properties.push(format!("{}: {value}", property.replace('_', " ")));
    }
    let mut file_table = DataTable::new("file");
    file_table.push(file_row);
    let size = format!("{} and {}", counted(table.len(), "row"), counted(columns.len(), "column"));
    section.paragraph(format!("The table has {size} ({}).", properties.join("; ")));
    section.tables = vec![column_table, file_table];
    section.add_table(formatted);
    section
}

struct Summary<'a> {
    column: Column<'a>,
    missing: usize,
    range: Option<Range>,
    levels: Option<Vec<String>>,
    /// Why it cannot be used as it is.
    problem: Option<Message>,
}

#[derive(Clone, Copy)]
struct Range {
    least: Cell,
    greatest: Cell,
}

#[derive(Clone, Copy)]
struct Cell {
    row: usize,
    value: f64,
}

impl Range {
    /// None if every value is missing.
    fn of(values: &[f64]) -> Option<Self> {
        let cells = values.iter().enumerate().map(|(row, &value)| Cell { row, value });
        let present = cells.filter(|cell| !cell.value.is_nan());
        let by_value = |first: &Cell, second: &Cell| first.value.total_cmp(&second.value);
        Some(Self { least: present.clone().min_by(by_value)?, greatest: present.max_by(by_value)? })
    }
}

impl<'a> Summary<'a> {
    fn of(table: &Table, column: Column<'a>) -> Self {
        let missing = (0..table.len()).filter(|&row| column.is_missing(row)).count();
        let mut summary = Self { column, missing, range: None, levels: None, problem: None };
        let fault_of_values = summary.read_values().err();
        let fault_of_name = table.column(column.name()).err().map(Error::from);
        summary.problem = fault_of_name.or(fault_of_values).map(|error| error.on_one_line());
        summary
    }

    fn read_values(&mut self) -> Result<()> {
        if self.column.kind() == ColumnKind::Categorical {
            self.levels = Some(self.column.categories()?.levels);
        } else {
            self.range = Range::of(&self.column.numbers()?);
        }
        Ok(())
    }

    fn type_name(&self) -> &'static str {
        match self.column.kind() {
            ColumnKind::Numeric => "numeric",
            ColumnKind::Date => "date",
            ColumnKind::Categorical => "categorical",
            _ => "mixed",
        }
    }

    /// Its range, or its first levels.
    fn values(&self) -> Option<String> {
        if let Some(Range { least, greatest }) = self.range {
            return Some(format!("{} to {}", self.written(least), self.written(greatest)));
        }
        let levels = self.levels.as_ref()?;
        let shortened = |level: &String| level.chars().take(MOST_LETTERS_SHOWN).collect();
        let mut shown: Vec<String> = levels.iter().take(MOST_LEVELS_SHOWN).map(shortened).collect();
        if levels.len() > MOST_LEVELS_SHOWN {
            shown.push(format!("… ({} levels)", count(levels.len())));
        }
        Some(shown.join(", "))
    }

    fn written(&self, cell: Cell) -> String {
        match self.column.kind() {
            ColumnKind::Date => self.column.text(cell.row).unwrap_or_default(),
            _ => short(cell.value, 6),
        }
    }

    fn row(&self, spelling: Spelling) -> Row {
        let column = self.column;
        let numeric_range = self.range.filter(|_| column.kind() == ColumnKind::Numeric);
        let mut row = row![
            self => [missing];
            "problem" => self.problem.as_ref().map(|problem| problem.spelled(spelling)),
            "type" => self.type_name(),
            "label" => Some(column.label()).filter(|label| *label != column.name()),
            "unit" => column.unit(),
            "min" => numeric_range.map(|range| range.least.value),
            "max" => numeric_range.map(|range| range.greatest.value),
            "levels" => self.levels.as_ref().map(Vec::len),
            "values" => self.values()
        ];
        row.insert(0, ("column".into(), column.name().into()));
        row
    }
}
