//! The tables and sentences that regression models share.

use super::{p_cells, p_clause, p_heads};
use crate::{Coefficient, FTest, Likelihood};
use biomark_report::number::{df, short};
use biomark_report::text::{Span, italic, series, statistic};
use biomark_report::{Row, Text, cells, row, text};

pub(crate) fn coefficient_row(coefficient: &Coefficient) -> Row {
    row![coefficient => [term, estimate, std_error, df, statistic, p_value, p_adjusted, conf_low, conf_high]]
}

pub(crate) fn f_row(test: &FTest) -> Row {
    row![test => [term, df1, df2, statistic, p_value, p_adjusted]]
}

pub(crate) fn likelihood_row(likelihood: &Likelihood) -> Row {
    row![likelihood => [n, parameters, log_likelihood, aic, bic]]
}

pub(crate) fn f_heads() -> Vec<Text> {
    [cells![italic("F"), italic("df")], p_heads()].concat()
}

pub(crate) fn f_cells(test: &FTest) -> Vec<Text> {
    [
        cells![Span::Number(test.statistic, 2), format!("{}, {}", df(test.df1), df(test.df2))],
        p_cells(test.p_value, test.p_adjusted),
    ]
    .concat()
}

/// `F(2, 57) = 4.10, p = 0.022`
pub(crate) fn f_clause(test: &FTest) -> Text {
    text![statistic("F", &[test.df1, test.df2], test.statistic), ", ", p_clause(test.p_value, test.p_adjusted)]
}

/// Sorts the terms of a model into those with evidence of an effect and those without.
/// Each comes as its label, the p-value that decides, and its statistics.
pub(crate) fn effects(terms: impl Iterator<Item = (String, f64, Text)>, conf_level: f64) -> Text {
    let alpha = 1.0 - conf_level;
    let (found, not_found): (Vec<_>, Vec<_>) = terms.filter(|term| !term.1.is_nan()).partition(|term| term.1 < alpha);
    let list = |terms: Vec<(String, f64, Text)>| {
        series(terms.into_iter().map(|(label, _, statistics)| text![label, " (", statistics, ")"]))
    };
    let level = format!(" At the {} level there was", short(alpha, 3));
    match (found.is_empty(), not_found.is_empty()) {
        (true, true) => text![],
        (true, false) => text![level, " no evidence of an effect of ", list(not_found), "."],
        (false, true) => text![level, " evidence of an effect of ", list(found), "."],
        (false, false) => text![
            level,
            " evidence of an effect of ",
            list(found),
            ". The evidence was insufficient for ",
            list(not_found),
            "."
        ],
    }
}
