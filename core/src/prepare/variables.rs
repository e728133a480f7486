//! Evaluates the variables of a formula on a table.

use super::{factor, parse, patterns, pick};
use crate::entry::Named;
use crate::{Cause, Error, Result, Table};
use biomark_common::{message, option};
use biomark_datasets::{Column, Kind};
use biomark_models::design::{Covariate, Design, NumericColumn, Typical, Variable};
use biomark_models::formula::{Expression, Formula, Function, Terms};
use std::collections::HashSet;

/// What a report calls a variable.
pub(crate) fn named(table: &Table, variable: &Expression) -> Named {
    Named {
        name: variable.to_string(),
        label: in_words(table, variable, |column| column.label().into()),
        heading: in_words(table, variable, |column| column.heading()),
    }
}

/// A variable with `word` in place of each column's name.
fn in_words(table: &Table, variable: &Expression, word: fn(Column) -> String) -> String {
    let worded = variable.renamed(&|name| table.get(name).map_or_else(|| name.into(), word));
    let has_labels = worded != *variable;
    match &worded {
        // These tell the formula how to read a variable, and say nothing to a reader.
        Expression::Call(Function::AsIs | Function::Factor, inner) => inner.to_string(),
        // `log Bilirubin` is prose, while `log(bili)` stays as it was typed.
        Expression::Call(Function::Log, inner) if has_labels && matches!(**inner, Expression::Column(_)) => {
            format!("log {inner}")
        }
        Expression::Call(Function::Log2, inner) if has_labels && matches!(**inner, Expression::Column(_)) => {
            format!("log₂ {inner}")
        }
        Expression::Smooth(smooth) => smooth.of.to_string(),
        Expression::Surv(surv) => format!("time to {}", surv.event),
        _ => worded.to_string(),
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
        let parts: Vec<&str> = glob.split('*').collect();
        if parts.len() > 1 && parts.iter().all(|part| table.has(part) || part.parse::<f64>().is_ok()) {
            let message = format!("'{glob}' may be a product, or a pattern of names");
            return Err(Error::usage(
                Cause::Ambiguous,
                message,
                format!("write {} for the product", parts.join(" * ")),
            ));
        }
        for matched in table.select(&[glob])? {
            if !predictors.contains(&matched.as_str()) {
                expanded.push(outcome.renamed(&|name| if name == glob { matched.clone() } else { name.into() }));
            }
        }
    }
    let mut seen = HashSet::new();
    expanded.retain(|outcome| seen.insert(outcome.to_string()));
    for outcome in &expanded {
        table.select(&outcome.columns())?;
    }
    Ok(expanded)
}

/// Numeric outcomes, each with its values or the reason why it has none.
pub(crate) fn responses(
    table: &Table,
    outcomes: &[Expression],
    predictors: &[&str],
) -> Result<Vec<(Named, Result<Vec<f64>>)>> {
    let outcomes = expand(table, outcomes, predictors)?;
    Ok(outcomes.iter().map(|outcome| (named(table, outcome), super::response::numbers(table, outcome))).collect())
}

/// Outcomes that are categories, and so plain columns.
pub(crate) fn categorical_outcomes(table: &Table, outcomes: &[Expression], predictors: &[&str]) -> Result<Vec<Named>> {
    let mut columns = Vec::new();
    for outcome in expand(table, outcomes, predictors)? {
        let Some(column) = outcome.as_column() else {
            let message = format!("the outcome {outcome} is not a column of categories");
            return Err(Error::invalid_option(message, "name a column, or a condition such as I(y > 0)"));
        };
        columns.push(named(table, &Expression::Column(column.into())));
    }
    Ok(columns)
}

/// The design of these terms on complete rows.
pub(crate) fn design(table: &Table, terms: &Terms, rows: &[usize]) -> Result<Design> {
    let mut variables = Vec::new();
    for expression in &terms.variables {
        variables.push(variable(table, expression, rows)?);
    }
    Ok(Design::new(terms.clone(), variables, rows.len())?)
}

/// One variable of a formula, on complete rows.
pub(super) fn variable(table: &Table, expression: &Expression, rows: &[usize]) -> Result<Variable> {
    if matches!(expression, Expression::Call(Function::Strata, _)) {
        let hint = message!["write it as a plain term, or repeat the analysis with ", option("by")];
        return Err(Error::invalid_option(format!("{expression} belongs to cox and survival"), hint));
    }
    if let Some(column) = factor_column(table, expression)? {
        return Ok(Variable::Factor(factor(table, &column, rows)?));
    }
    // What a transformation learns from the data is fixed here, so that a new table is encoded alike.
    let definition = expression.frozen(&|name| table.column(name)?.numbers(), table.len())?;
    if let Expression::Smooth(smooth) = &definition {
        let inner = evaluate(table, &smooth.of)?;
        check_defined(table, &smooth.of, &inner, rows)?;
        let definition = Expression::Smooth(smooth.fitted(&pick(&inner, rows))?.into());
        let values = evaluate(&table.take(rows), &definition)?;
        return Ok(Variable::Numeric(Covariate {
            values,
            definition,
            typical: typical_of_columns(table, expression, rows)?,
        }));
    }
    let values = evaluate(table, &definition)?;
    check_defined(table, expression, &values, rows)?;
    let values = pick(&values, rows);
    let typical = match expression {
        Expression::Column(name) => {
            Typical::OfColumns(vec![NumericColumn { name: name.clone(), values: values.clone() }])
        }
        _ => typical_of_columns(table, expression, rows)?,
    };
    Ok(Variable::Numeric(Covariate { values, definition, typical }))
}

pub(crate) fn is_factor(table: &Table, expression: &Expression) -> bool {
    matches!(factor_column(table, expression), Ok(Some(_)))
}

/// The variables in the lists of `each`: columns, globs, or transformations of those. A glob passes over
/// the outcomes and the columns that are `used`.
pub(crate) fn markers(table: &Table, lists: &[String], formula: &Formula, used: &[&str]) -> Result<Vec<Expression>> {
    let mut markers = Vec::new();
    for list in lists {
        if list.contains('(')
            && !patterns(table, std::slice::from_ref(list)).iter().any(|name| table.has(name) && name.contains('('))
        {
            markers.extend(parse(&format!("cbind({list}) ~ 1"))?.outcomes);
        } else {
            markers.extend(patterns(table, std::slice::from_ref(list)).into_iter().map(Expression::Column));
        }
    }
    if markers.is_empty() {
        return Ok(markers);
    }
    let outcomes = expand(table, &formula.outcomes, used)?;
    let taken: Vec<&str> = outcomes.iter().flat_map(Expression::sources).chain(used.iter().copied()).collect();
    let markers = expand(table, &markers, &taken)?;
    match markers.iter().find(|marker| formula.fixed.variables.contains(marker) || outcomes.contains(marker)) {
        Some(marker) => Err(Error::usage(
            Cause::DuplicateName,
            format!("'{marker}' is in the formula already"),
            message!["take it out of ", option("each")],
        )),
        None if markers.is_empty() => {
            Err(Error::invalid_option(message![option("each"), " matches no further column"], "check the names"))
        }
        None => Ok(markers),
    }
}

/// The column of a variable that is a factor.
fn factor_column(table: &Table, expression: &Expression) -> Result<Option<String>> {
    let name = match expression {
        Expression::Column(name) => name,
        _ => return Ok(expression.as_column().map(String::from)),
    };
    let column = table.column(name)?;
    if column.kind() == Kind::Mixed
        && let Err(error) = column.numbers()
    {
        if column.has_detection_limits() {
            return Err(error.into());
        }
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
    // A column is missing, or else finite.
    if matches!(expression, Expression::Column(_)) {
        return Ok(());
    }
    let mut inputs = Vec::new();
    for name in expression.columns() {
        inputs.push(table.column(name)?);
    }
    let is_undefined = |row: usize| !values[row].is_finite() && inputs.iter().all(|column| !column.is_missing(row));
    let Some(row) = rows.iter().copied().find(|&row| is_undefined(row)) else { return Ok(()) };
    let mut held = Vec::new();
    for column in &inputs {
        held.push(format!("{} = {}", column.name(), column.numbers()?[row]));
    }
    Err(Error::input(
        Cause::InvalidValue,
        format!("{expression} is undefined in row {}, where {}", table.row_number(row), held.join(" and ")),
        message!["change the transformation, or leave such rows out with ", option("where")],
    ))
}
