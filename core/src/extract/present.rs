//! The report of an extraction: who was left out, each recording's quality, and the features.

use super::manifest::Manifest;
use super::{Extract, Visit, curves};
use crate::{Result, Section, Table};
use biomark_datasets::{Column, Kind, listed};
use biomark_report::number::{count, counted, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_report::{FormattedTable, Text, cells};
use biomark_signals::{Picture, Recipe};

/// The most rows and columns of features that are printed.
const SHOWN: [usize; 2] = [40, 8];

fn cell(column: Column, row: usize) -> Text {
    let text = column.text(row).unwrap_or_default();
    match text.parse::<f64>().ok().filter(|_| column.kind() == Kind::Numeric) {
        Some(value) if value.fract() != 0.0 => short(value, 4).into(),
        _ => text.into(),
    }
}

fn formatted(caption: &str, table: &Table, head: impl Fn(&str) -> String) -> FormattedTable {
    let (stubs, numbers): (Vec<Column>, Vec<Column>) = table.columns().partition(|own| own.kind() != Kind::Numeric);
    let heads = |columns: &[Column]| columns.iter().map(|own| head(own.name()).into()).collect();
    let mut formatted = FormattedTable::new(caption, heads(&stubs), heads(&numbers));
    (0..table.len()).for_each(|row| formatted.row(stubs.iter().chain(&numbers).map(|own| cell(*own, row)).collect()));
    formatted
}

fn heading(name: &str) -> String {
    let words = name.replace('_', " ").replace("ecg", "ECG").replace("hrv", "HRV");
    words.chars().take(1).flat_map(char::to_uppercase).chain(words.chars().skip(1)).collect()
}

/// The features themselves, if there are few enough to read.
fn features(table: &Table, section: &mut Section) {
    let numbers: Vec<Column> = table.columns().filter(|own| own.kind() == Kind::Numeric).collect();
    if table.len() <= SHOWN[0] && numbers.len() <= SHOWN[1] {
        section.add_table(formatted("Features.", table, str::to_string));
    } else if table.len() <= SHOWN[1] {
        let varying =
            |own: &Column| own.kind() != Kind::Numeric && (0..table.len()).any(|row| own.text(row) != own.text(0));
        let keys: Vec<Column> = table.columns().filter(varying).collect();
        let head = |row: usize| match keys.iter().filter_map(|own| own.text(row)).collect::<Vec<_>>().join(", ") {
            own if own.is_empty() => "Value".into(),
            own => own.into(),
        };
        let mut turned = FormattedTable::new("Features.", cells!["Feature"], (0..table.len()).map(head).collect());
        for column in numbers {
            turned
                .row([column.name().into()].into_iter().chain((0..table.len()).map(|row| cell(column, row))).collect());
        }
        section.add_table(turned);
    } else {
        let size = format!("{} and {}", counted(table.len(), "row"), counted(table.columns().count(), "column"));
        section.paragraph(format!("The table of features has {size}, and is written as CSV or JSON."));
    }
}

fn panel(picture: &Picture) -> Panel {
    let scalp = picture.axes.iter().all(String::is_empty);
    let [x, y] = picture
        .axes
        .each_ref()
        .map(|label| if scalp { Axis::new("").limits(-1.4, 1.4).bare() } else { Axis::new(label) });
    let lines = picture.lines.iter().map(|(colour, points)| Mark::Line(points.clone(), Colour::Series(*colour)));
    let panel = Panel::new(&picture.title, x, y)
        .with(Mark::image(&picture.grid, &picture.cells))
        .with(lines)
        .with([Mark::Specks(picture.points.clone(), Colour::Ink)]);
    if scalp { panel.square() } else { panel }
}

/// Each warning once, with the recordings that have it.
fn warnings(visits: &[Visit]) -> Vec<String> {
    let mut all: Vec<(String, Vec<&str>)> = Vec::new();
    for visit in visits {
        let own = match &visit.result {
            Err(error) => vec![format!("failed, and is left out: {}", error.on_one_line())],
            Ok(found) => {
                let missing = found.rows.iter().flat_map(|row| &row.values).filter(|own| own.1.is_err()).count();
                let excluded = found.excluded.iter().map(|reason| format!("excluded: {reason}"));
                let missing = (missing > 0).then(|| "some features are missing; the table 'missing' says why".into());
                found.warnings.iter().cloned().chain(excluded).chain(missing).collect()
            }
        };
        for warning in own {
            match all.iter_mut().find(|known| known.0 == warning) {
                Some(known) => known.1.push(&visit.name),
                None => all.push((warning, vec![&visit.name])),
            }
        }
    }
    let said = |(warning, names): (String, Vec<&str>)| match names[..] {
        [only] => format!("{only}: {warning}"),
        _ if names.len() == visits.len() => format!("every recording: {warning}"),
        _ => format!("{}: {warning}", listed(names)),
    };
    all.into_iter().map(said).collect()
}

pub(super) fn section(
    extract: &Extract,
    recipe: &Recipe,
    manifest: &Manifest,
    visits: &[Visit],
    tables: &[(String, Table)],
) -> Result<Section> {
    let mut section = Section::default();
    (section.kind, section.title) = ("extract".into(), "Recordings and features".into());
    (section.seed, section.warnings) = (Some(recipe.seed), warnings(visits));
    let failed = visits.iter().filter(|own| own.result.is_err()).count();
    let kept = visits.iter().filter_map(Visit::kept).count();
    let tally = if kept == visits.len() {
        format!("Features were taken from {}, and none was left out.", counted(kept, "recording"))
    } else {
        format!(
            "Features were taken from {} of {}; the recipe excluded {}, and {} could not be processed.",
            count(kept),
            counted(visits.len(), "recording"),
            count(visits.len() - kept - failed),
            count(failed)
        )
    };
    section.paragraph(tally.clone());
    section.method(recipe.methods());
    section.method(tally);
    features(&tables[0].1, &mut section);
    for (_, quality) in tables.iter().filter(|own| own.0 == "quality") {
        section.add_table(formatted("Quality control of each recording.", quality, heading));
    }
    let name = extract.group.as_deref().unwrap_or("group");
    let orders: Vec<String> =
        extract.levels.iter().filter(|own| own.starts_with(&format!("{name}="))).cloned().collect();
    let groups =
        || Ok::<_, crate::Error>(crate::engine::ordered(manifest.table.clone(), &orders)?.column(name)?.categories()?);
    let drawn = visits.iter().filter_map(Visit::kept).any(|own| !own.curves.is_empty());
    match (drawn && manifest.table.has(name)).then(groups).transpose()? {
        Some(groups) => curves::add(visits, &groups.codes, &groups.levels, &mut section),
        None => curves::add(visits, &vec![Some(0); visits.len()], &["all".into()], &mut section),
    }
    for (visit, number) in visits.iter().zip(1..).filter(|_| extract.pages) {
        let panels = visit.result.iter().flat_map(|own| &own.pictures).map(panel);
        let caption = format!("Quality of {}, after all steps.", visit.name);
        section.figure(Figure::new(format!("quality {number}"), caption, panels).columns(2));
    }
    Ok(section)
}
