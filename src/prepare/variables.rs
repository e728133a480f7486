//! Evaluates the variables of a formula on a table.

use super::{factor, pick};
use crate::engine::Named;
use crate::{Error, Result, Table};
use biomark_datasets::{Column, Kind};
use biomark_models::design::{Design, Variable};
use biomark_models::formula::{Expression, Formula, Function, Terms};
use biomark_models::summary::mean;
use std::collections::HashSet;

pub(crate) fn parse(formula: &str) -> Result<Formula> {
    formula.parse().map_err(|error: biomark_models::Error| Error::from(error).into_usage())
}

/// A formula that must not have random effects.
pub(crate) fn fixed_only(text: &str) -> Result<Formula> {
    match parse(text)? {
        formula if formula.random.is_empty() => Ok(formula),
        _ => Err(Error::usage(
            format!("the formula \"{text}\" has a random effect"),
            "use lmm, or name the subject with --subject",
        )),
    }
}

/// What a report calls a variable.
pub(crate) fn named(table: &Table, variable: &Expression) -> Named {
    let worded = |word: fn(Column) -> String| {
        let worded = variable.renamed(&|name| table.get(name).map_or_else(|| name.into(), word));
        match &worded {
            Expression::Call(Function::AsIs | Function::Factor, inner) => inner.to_string(),
            Expression::Call(Function::Log, inner)
                if matches!(**inner, Expression::Column(_)) && worded != *variable =>
            {
                format!("log {inner}")
            }
            _ => worded.to_string(),
        }
    };
    Named {
        name: variable.to_string(),
        label: worded(|column| column.label().into()),
        heading: worded(|column| column.heading()),
    }
}

/// The outcomes, each once and with its columns checked. A glob never matches one of the `predictors`.
pub(super) fn expand(table: &Table, outcomes: &[Expression], predictors: &[&str]) -> Result<Vec<Expression>> {
    let mut expanded = Vec::new();
    for outcome in outcomes {
        let Some(glob) = outcome.columns().into_iter().find(|name| table.is_glob(name)) else {
            expanded.push(outcome.clone());
            continue;
        };
        let matches = table.select(&[glob])?.into_iter().filter(|name| !predictors.contains(&name.as_str()));
        expanded.extend(
            matches.map(|found| outcome.renamed(&|name| if name == glob { found.clone() } else { name.into() })),
        );
    }
    let mut seen = HashSet::new();
    expanded.retain(|outcome| seen.insert(outcome.to_string()));
    expanded.iter().try_for_each(|outcome| table.select(&outcome.columns()).map(drop))?;
    Ok(expanded)
}

/// Numeric outcomes with their values.
pub(crate) fn responses(
    table: &Table,
    outcomes: &[Expression],
    predictors: &[&str],
) -> Result<Vec<(Named, Result<Vec<f64>>)>> {
    let every_row: Vec<usize> = (0..table.len()).collect();
    let values = |outcome| {
        evaluate(table, outcome, &[]).and_then(|values| defined(table, outcome, &values, &every_row).map(|()| values))
    };
    Ok(expand(table, outcomes, predictors)?.iter().map(|outcome| (named(table, outcome), values(outcome))).collect())
}

/// Outcomes that are categories, and so plain columns.
pub(crate) fn categorical_outcomes(table: &Table, outcomes: &[Expression], predictors: &[&str]) -> Result<Vec<Named>> {
    let plain = |outcome: &Expression| match outcome {
        Expression::Column(_) => Ok(named(table, outcome)),
        Expression::Call(Function::Factor, column) => Ok(named(table, column)),
        _ => Err(Error::usage(format!("the outcome {outcome} is not a column of categories"), "name a column")),
    };
    expand(table, outcomes, predictors)?.iter().map(plain).collect()
}

/// The design of these terms on complete rows.
pub(crate) fn design(table: &Table, terms: &Terms, rows: &[usize]) -> Result<Design> {
    let variables =
        terms.variables.iter().map(|expression| variable(table, expression, rows)).collect::<Result<_>>()?;
    Ok(Design::new(terms.clone(), variables, rows.len())?)
}

pub(super) fn variable(table: &Table, expression: &Expression, rows: &[usize]) -> Result<Variable> {
    match expression {
        Expression::Call(Function::Factor, name) => {
            return Ok(Variable::Factor(factor(table, &name.to_string(), rows)?));
        }
        Expression::Column(name) => match (table.column(name)?, table.column(name)?.kind()) {
            (_, Kind::Categorical) => return Ok(Variable::Factor(factor(table, name, rows)?)),
            (column, Kind::Mixed) => drop(column.numbers().map_err(|error| {
                Error::input(
                    error.message,
                    format!("{}; if it holds categories, add --factor {name}", error.hint.unwrap_or_default()),
                )
            })?),
            _ => {}
        },
        _ => {}
    }
    let mut values = evaluate(table, expression, rows)?;
    defined(table, expression, &values, rows)?;
    let typical = mean(&values.split_off(table.len()));
    Ok(Variable::Numeric { values: pick(&values, rows), typical })
}

/// The value at which marginal means are taken.
pub(super) fn typical(table: &Table, expression: &Expression, rows: &[usize]) -> Result<f64> {
    Ok(mean(&evaluate(table, expression, rows)?[table.len()..]))
}

/// The value in each row, and then at two probes that are typical of the `rows`. As in emmeans,
/// those are a column's two values if it has just two, and otherwise its mean.
fn evaluate(table: &Table, expression: &Expression, rows: &[usize]) -> Result<Vec<f64>> {
    let column = |name: &str| {
        let mut values = table.column(name)?.numbers()?;
        let used = pick(&values, rows);
        if let Some(&first) = used.first() {
            let second = used.iter().copied().find(|value| *value != first).unwrap_or(first);
            let binary = used.iter().all(|value| *value == first || *value == second);
            values.extend(if binary { [first, second] } else { [mean(&used); 2] });
        }
        Ok::<_, Error>(values)
    };
    expression.evaluate(&column, table.len(), table.len() + if rows.is_empty() { 0 } else { 2 })
}

/// Refuses arithmetic that is undefined where its inputs are present, such as the log of zero.
fn defined(table: &Table, expression: &Expression, values: &[f64], rows: &[usize]) -> Result<()> {
    let inputs =
        expression.columns().into_iter().map(|name| table.column(name)).collect::<std::result::Result<Vec<_>, _>>()?;
    let Some(&row) =
        rows.iter().find(|&&row| !values[row].is_finite() && inputs.iter().all(|column| !column.is_missing(row)))
    else {
        return Ok(());
    };
    let held = inputs.iter().map(|column| Ok(format!("{} = {}", column.name(), column.numbers()?[row])));
    Err(Error::input(
        format!(
            "{expression} is undefined in row {}, where {}",
            table.row_number(row),
            held.collect::<Result<Vec<_>>>()?.join(" and ")
        ),
        "change the transformation, or leave such rows out with --where",
    ))
}
