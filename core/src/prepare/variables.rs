//! Evaluates the variables of a formula on a table.

use super::{factor, pick};
use crate::entry::Named;
use crate::{Cause, Error, Result, Table};
use biomark_common::{message, option};
use biomark_datasets::{Column, Kind};
use biomark_models::design::{Covariate, Design, NumericColumn, Typical, Variable};
use biomark_models::formula::{Expression, Formula, Function, Terms};
use std::collections::HashSet;

pub(crate) fn parse(formula: &str) -> Result<Formula> {
    formula.parse().map_err(|error: biomark_models::Error| Error::from(error).into_usage())
}

/// A formula that must not have random effects.
pub(crate) fn fixed_only(text: &str) -> Result<Formula> {
    match parse(text)? {
        formula if formula.random.is_empty() => Ok(formula),
        _ => Err(Error::invalid_option(
            format!("the formula \"{text}\" has a random effect"),
            message!["use lmm, or name the subject with ", option("subject")],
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
    for outcome in &expanded {
        table.select(&outcome.columns())?;
    }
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
        evaluate(table, outcome).and_then(|values| check_defined(table, outcome, &values, &every_row).map(|()| values))
    };
    Ok(expand(table, outcomes, predictors)?.iter().map(|outcome| (named(table, outcome), values(outcome))).collect())
}

/// Outcomes that are categories, and so plain columns.
pub(crate) fn categorical_outcomes(table: &Table, outcomes: &[Expression], predictors: &[&str]) -> Result<Vec<Named>> {
    let plain = |outcome: &Expression| match outcome {
        Expression::Column(_) => Ok(named(table, outcome)),
        Expression::Call(Function::Factor, column) => Ok(named(table, column)),
        _ => {
            Err(Error::invalid_option(format!("the outcome {outcome} is not a column of categories"), "name a column"))
        }
    };
    expand(table, outcomes, predictors)?.iter().map(plain).collect()
}

/// The design of these terms on complete rows.
pub(crate) fn design(table: &Table, terms: &Terms, rows: &[usize]) -> Result<Design> {
    let variables =
        terms.variables.iter().map(|expression| variable(table, expression, rows)).collect::<Result<_>>()?;
    Ok(Design::new(terms.clone(), variables, rows.len())?)
}

/// One variable of a formula, on complete rows.
pub(super) fn variable(table: &Table, expression: &Expression, rows: &[usize]) -> Result<Variable> {
    if let Some(column) = factor_column(table, expression)? {
        return Ok(Variable::Factor(factor(table, &column, rows)?));
    }
    let definition = expression.frozen(&|name| table.column(name)?.numbers(), table.len())?;
    let values = evaluate(table, &definition)?;
    check_defined(table, expression, &values, rows)?;
    let typical = typical_of_columns(table, expression, rows)?;
    Ok(Variable::Numeric(Covariate { values: pick(&values, rows), definition, typical }))
}

/// The column of a variable that is a factor.
fn factor_column(table: &Table, expression: &Expression) -> Result<Option<String>> {
    let name = match expression {
        Expression::Call(Function::Factor, column) => return Ok(Some(column.to_string())),
        Expression::Column(name) => name,
        _ => return Ok(None),
    };
    let column = table.column(name)?;
    if column.kind() == Kind::Mixed
        && let Err(error) = column.numbers()
    {
        let cure = error.unspelled_hint().unwrap_or_default();
        return Err(error.hint(message![cure, "; if it holds categories, add ", option("factor").text(name)]).into());
    }
    Ok((column.kind() == Kind::Categorical).then(|| name.clone()))
}

/// Lets marginal means hold a covariate at the values that its columns typically have in these rows.
pub(super) fn typical_of_columns(table: &Table, expression: &Expression, rows: &[usize]) -> Result<Typical> {
    let mut columns = Vec::new();
    for name in expression.columns() {
        columns.push(NumericColumn { name: name.into(), values: pick(&table.column(name)?.numbers()?, rows) });
    }
    Ok(Typical::OfColumns(columns))
}

/// The value of an expression in each row, with NaN where a column is missing.
pub(crate) fn evaluate(table: &Table, expression: &Expression) -> Result<Vec<f64>> {
    Ok(expression.evaluate(&|name| table.column(name)?.numbers(), table.len())?)
}

/// Refuses arithmetic that is undefined where its inputs are present, such as the log of zero.
pub(crate) fn check_defined(table: &Table, expression: &Expression, values: &[f64], rows: &[usize]) -> Result<()> {
    let inputs =
        expression.columns().into_iter().map(|name| table.column(name)).collect::<std::result::Result<Vec<_>, _>>()?;
    let Some(&row) =
        rows.iter().find(|&&row| !values[row].is_finite() && inputs.iter().all(|column| !column.is_missing(row)))
    else {
        return Ok(());
    };
    let held = inputs.iter().map(|column| Ok(format!("{} = {}", column.name(), column.numbers()?[row])));
    Err(Error::input(
        Cause::InvalidValue,
        format!(
            "{expression} is undefined in row {}, where {}",
            table.row_number(row),
            held.collect::<Result<Vec<_>>>()?.join(" and ")
        ),
        message!["change the transformation, or leave such rows out with ", option("where")],
    ))
}
