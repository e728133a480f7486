//! What the options of any analysis say about the columns that it needs.

use crate::Table;
use crate::options::{Options, Role};
use crate::prepare::{parse, patterns, with_left_side};
use biomark_datasets::Filter;
use biomark_models::formula::{Expression, Formula};
use serde_json::Value as Json;

/// The formulas among the options. One that cannot be read is left for its analysis to refuse.
pub(super) fn formulas(options: &dyn Options) -> Vec<Formula> {
    texts(options, Role::Formula).iter().filter_map(|text| parse(&with_left_side(text)).ok()).collect()
}

/// The columns that explain or group the outcomes. A REDCap export has them in other rows than those.
pub(super) fn explanatory_columns(options: &dyn Options, formulas: &[Formula], table: &Table) -> Vec<String> {
    let mut names = Vec::new();
    for text in texts(options, Role::Explanatory) {
        match (table.select(&patterns(table, std::slice::from_ref(&text))), text.parse::<Filter>()) {
            (Ok(columns), _) => names.extend(columns),
            (_, Ok(condition)) => names.extend(condition.columns().into_iter().map(String::from)),
            _ => {
                let outcomes = parse(&format!("{text} ~ 1")).map(|formula| formula.outcomes).unwrap_or_default();
                names.extend(outcomes.iter().flat_map(Expression::sources).map(String::from));
            }
        }
    }
    for formula in formulas {
        names.extend(formula.variables().flat_map(Expression::sources).map(String::from));
        names.extend(formula.random.iter().flat_map(|term| term.group.clone()));
    }
    names
}

fn texts(options: &dyn Options, role: Role) -> Vec<String> {
    let mut texts = Vec::new();
    for (_, field) in options.schema().iter().zip(options.fields()).filter(|(option, _)| option.role == Some(role)) {
        let values = match field.get() {
            Json::Array(values) => values,
            value => vec![value],
        };
        texts.extend(values.iter().filter_map(Json::as_str).map(String::from));
    }
    texts
}
