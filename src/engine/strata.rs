//! Applies `--where`, `--factor`, `--reference` and `--by`.

use super::Common;
use crate::prepare::{Required, columns, factor, split_list};
use crate::{Error, Result, Table};
use biomark_datasets::Filter;
use biomark_report::number::counted;

/// The `--by` columns of a stratum, each with its level.
pub(super) type Stratum = Vec<(String, String)>;

pub(super) fn select(common: &Common, table: &Table, warnings: &mut Vec<String>) -> Result<Table> {
    let mut table = table.clone();
    if table.is_empty() {
        return Err(Error::input(format!("{} has no rows", table.source()), "check how it was made or filtered"));
    }
    table = ordered(table, &common.levels)?;
    for condition in &common.filter {
        let filter: Filter = condition.parse().map_err(|error| Error::from(error).into_usage())?;
        let truth = filter.evaluate(&table)?;
        let open = truth.iter().filter(|truth| truth.is_none()).count();
        if open > 0 {
            warnings.push(format!(
                "left out {} where missing values leave \"{condition}\" undecided",
                counted(open, "row")
            ));
        }
        table = table.take(&(0..table.len()).filter(|&row| truth[row] == Some(true)).collect::<Vec<_>>());
        if table.is_empty() {
            return Err(Error::input(
                format!("no row of {} meets \"{condition}\"", table.source()),
                "loosen the condition",
            ));
        }
    }
    for name in columns(&table, &common.factor)? {
        table = table.with_factor(&name)?;
    }
    for pair in &common.reference {
        let (name, level) = sides(&table, pair, "arm=placebo")?;
        table = table.with_reference(name, level)?;
    }
    Ok(table)
}

/// Either side may hold an equals sign, so the split that gives a column is taken.
fn sides<'a>(table: &Table, pair: &'a str, example: &str) -> Result<(&'a str, &'a str)> {
    let splits = || pair.match_indices('=').map(|(at, _)| (pair[..at].trim(), pair[at + 1..].trim()));
    let found = splits().find(|(name, _)| table.has(name)).or_else(|| splits().next());
    found.ok_or_else(|| {
        Error::usage(format!("\"{pair}\" does not name a column and a level"), format!("write it as {example}"))
    })
}

/// Applies orders of levels such as `visit=pre,post`. A comma inside a level is kept.
pub(crate) fn ordered(mut table: Table, orders: &[String]) -> Result<Table> {
    for pair in orders {
        let (name, list) = sides(&table, pair, "visit=pre,post")?;
        let known = table.column(name)?.categories()?.levels;
        table = table.with_levels(name, &split_list(list, |item| known.iter().any(|level| level == item)))?;
    }
    Ok(table)
}

pub(super) fn split(common: &Common, table: &Table, warnings: &mut Vec<String>) -> Result<Vec<(Stratum, Table)>> {
    let names = columns(table, &common.by)?;
    if names.is_empty() {
        return Ok(vec![(Vec::new(), table.clone())]);
    }
    let rows = Required::new(table, &names)?.rows(None, warnings)?;
    let factors = names.iter().map(|name| factor(table, name, &rows)).collect::<Result<Vec<_>>>()?;
    let cells = factors[1..].iter().fold(factors[0].clone(), |cells, factor| cells.crossed_with(factor));
    let stratum = |members: Vec<usize>| {
        let levels = factors.iter().map(|factor| factor.levels[factor.codes[members[0]]].clone());
        (names.iter().cloned().zip(levels).collect(), table.take(&members.iter().map(|&i| rows[i]).collect::<Vec<_>>()))
    };
    Ok(cells.split(&(0..rows.len()).collect::<Vec<_>>()).into_iter().map(stratum).collect())
}
