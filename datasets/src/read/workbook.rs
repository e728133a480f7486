//! Excel and OpenDocument workbooks. A sheet becomes delimited text, so that titles, missing values
//! and numbers stored as text are handled in one place.

use super::{Columns, Reader};
use crate::{Error, Result, date, listed, suggestion};
use biomark_common::{Cause, message, option};
use calamine::{Data, DataRef, Dimensions, Reader as _, SheetType, SheetVisible, Sheets};
use std::collections::BTreeMap;
use std::io::Cursor;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;
/// The cells that have something in them, by row. Each row lists its columns in order.
type Grid = BTreeMap<u32, Vec<(u32, String)>>;

fn written(cell: Data) -> String {
    match cell {
        Data::Empty => String::new(),
        Data::Float(value) => match value.to_string() {
            // This keeps 1.234 from being taken for a thousand.
            text if text.rfind('.').is_some_and(|point| point + 4 == text.len()) => text + "0",
            text => text,
        },
        Data::Bool(flag) => flag.to_string().to_uppercase(),
        Data::DateTime(moment) if moment.is_duration() || moment.as_f64() < 1.0 => {
            let seconds = (moment.as_f64() * 86_400.0).round() as i64;
            format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        Data::DateTime(moment) => {
            let (year, month, day, hours, minutes, seconds, milliseconds) = moment.to_ymd_hms_milli();
            let time = f64::from(hours) * 3600.0
                + f64::from(minutes) * 60.0
                + f64::from(seconds)
                + f64::from(milliseconds) / 1e3;
            let days = date::days(year as i16, month as i8, day as i8);
            days.map_or_else(|| moment.as_f64().to_string(), |days| date::written(days + time / 86_400.0))
        }
        other => other.to_string(),
    }
}

fn grid(workbook: &mut Workbook, sheet: &str) -> std::result::Result<Grid, calamine::Error> {
    let mut grid = Grid::new();
    let mut put = |(row, column): (u32, u32), cell: Data| {
        let text = written(cell);
        if !text.trim().is_empty() {
            grid.entry(row).or_default().push((column, text));
        }
    };
    let merged = if let Sheets::Xlsx(xlsx) = workbook {
        // One stray cell far out must not cost the memory of the whole rectangle.
        let mut cells = xlsx.worksheet_cells_reader(sheet)?;
        while let Some(cell) = cells.next_cell()? {
            put(cell.get_position(), DataRef::clone(cell.get_value()).into());
        }
        drop(cells);
        xlsx.merge_cells_by_sheet_name(sheet)?
    } else {
        let range = workbook.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().for_each(|(row, column, cell)| put((top + row as u32, left + column as u32), cell.clone()));
        if let Sheets::Xls(xls) = workbook { xls.merge_cells_by_sheet_name(sheet)? } else { Vec::new() }
    };
    // A value that is merged down several rows belongs to each.
    for Dimensions { start, end } in
        merged.into_iter().filter(|own| own.start.1 == own.end.1 && own.start.0 < own.end.0)
    {
        let value = grid.get(&start.0).and_then(|row| row.iter().find(|(column, _)| *column == start.1)).cloned();
        grid.range_mut(start.0 + 1..=end.0).for_each(|(_, row)| row.extend(value.clone()));
    }
    grid.values_mut().for_each(|row| {
        row.sort_by_key(|(column, _)| *column);
        row.dedup_by_key(|(column, _)| *column);
    });
    Ok(grid)
}

fn is_table(grid: &Grid) -> bool {
    grid.values().filter(|row| row.len() > 1).nth(1).is_some()
}

impl Reader<'_> {
    pub(super) fn workbook(&mut self, bytes: &[u8]) -> Result<Columns> {
        if let Ok(archive) = zip::ZipArchive::new(Cursor::new(bytes)) {
            self.unpacks_to(archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX), bytes.len())?;
        }
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
            .map_err(|_| self.damaged("a workbook", "it is not xlsx, xls or ods, or it has a password"))?;
        self.found(
            "format",
            match workbook {
                Sheets::Xls(_) => "xls",
                Sheets::Xlsx(_) => "xlsx",
                Sheets::Xlsb(_) => "xlsb",
                Sheets::Ods(_) => "ods",
            },
        );
        let (sheet, grid) = self.sheet(&mut workbook)?;
        self.found("sheet", &sheet);
        self.source = format!("{} (sheet '{sheet}')", self.source);
        let mut columns: Vec<u32> = grid.values().flatten().map(|(column, _)| *column).collect();
        columns.sort_unstable();
        columns.dedup();
        self.within_limits(columns.len(), grid.len())?;
        let (mut text, mut next_row) = (String::new(), 0);
        for (row, cells) in grid {
            text.extend((next_row..row.min(1 << 21)).map(|_| '\n'));
            let mut cells = cells.into_iter().peekable();
            for (index, column) in columns.iter().enumerate() {
                text.extend((index > 0).then_some('\t'));
                // A line break in a cell would put the row numbers out.
                match cells.next_if(|(own, _)| own == column).map(|(_, cell)| cell) {
                    Some(cell) if cell.contains(['"', '\t', '\n', '\r']) => {
                        text += &format!("\"{}\"", cell.replace('"', "\"\"").replace(['\n', '\r'], " "))
                    }
                    cell => text.extend(cell),
                }
            }
            text.push('\n');
            next_row = row.saturating_add(1);
        }
        self.delimited(&text, Some(b'\t'))
    }

    /// The sheet that was asked for, or else the first visible one that holds a table.
    fn sheet(&mut self, workbook: &mut Workbook) -> Result<(String, Grid)> {
        let all = workbook.sheet_names();
        let visible = workbook
            .sheets_metadata()
            .iter()
            .filter(|own| own.typ == SheetType::WorkSheet && own.visible == SheetVisible::Visible);
        let visible: Vec<String> = visible.map(|own| own.name.clone()).collect();
        let mut read = |name: &String| {
            grid(workbook, name).map(|grid| (name.clone(), grid)).map_err(|error| self.damaged("a workbook", error))
        };
        if let Some(wanted) = &self.options.sheet {
            let numbered = || all.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let absent = || {
                Error::of(Cause::UnknownName, format!("{} has no sheet '{wanted}'", self.source))
                    .hint(suggestion(wanted, &all, "sheets"))
            };
            return read(all.iter().find(|name| *name == wanted).or_else(numbered).ok_or_else(absent)?);
        }
        let mut chosen: Option<(String, Grid)> = None;
        for name in &visible {
            let own = read(name)?;
            if chosen.as_ref().is_none_or(|(_, grid)| grid.is_empty() || is_table(&own.1)) {
                chosen = Some(own);
            }
            if chosen.as_ref().is_some_and(|(_, grid)| is_table(grid)) {
                break;
            }
        }
        let (name, grid) = chosen.unwrap_or_default();
        if visible.len() > 1 {
            self.assumed(message![
                format!("read the sheet '{name}' of {}; choose another with ", listed(&visible)),
                option("sheet")
            ]);
        }
        Ok((name, grid))
    }
}
