//! The tables and sentences that regression models share.

use super::{Results, p_cells, p_clause, p_heads};
use crate::prepare::Wording;
use crate::{Coefficient, Error, FTest, Likelihood, Result, Section};
use biomark_report::number::{count, df, short};
use biomark_report::text::{Interval, Span, italic, series, statistic};
use biomark_report::{ModelColumn, ModelTerm, Reference, Row, Text, cells, row, side_by_side, text};

pub(crate) fn coefficient_row(c: &Coefficient) -> Row {
    row![c => [term, estimate, std_error, df, statistic, p_value, p_adjusted, conf_low, conf_high]]
}

pub(crate) fn f_row(test: &FTest) -> Row {
    row![test => [term, df1, df2, statistic, p_value, p_adjusted]]
}

pub(crate) fn likelihood_row(likelihood: &Likelihood) -> Row {
    row![likelihood => [n, parameters, log_likelihood, aic, bic]]
}

/// Looks a row up by its term.
pub(crate) fn find<'a, T>(rows: &'a [T], term: &str, name: fn(&T) -> &str) -> Result<&'a T> {
    rows.iter().find(|row| name(row) == term).ok_or_else(|| {
        let known: Vec<&str> = rows.iter().map(name).collect();
        Error::usage(format!("the model has no term '{term}'"), biomark_datasets::suggestion(term, &known, "terms"))
    })
}

/// How a table shows a model's coefficients.
pub(crate) struct Coefficients<T> {
    pub of: fn(&T) -> (&[Coefficient], &Wording),
    /// The named figures of the whole model, for when it stands beside others.
    pub totals: fn(&T) -> Vec<(Text, Text)>,
    /// Whether they are shown as odds ratios, without the intercept.
    pub odds: bool,
}

impl<T> Coefficients<T> {
    /// Adds their table and their forest plot. A few models stand side by side.
    pub fn present(
        &self,
        results: &Results<T>,
        section: &mut Section,
        caption: String,
        method: Text,
        cited: &[Reference],
    ) {
        let shown = |c: &&Coefficient| !self.odds || c.term != "(Intercept)";
        let interval = |c: &Coefficient| match self.odds {
            true => Interval::ratio(c.estimate.exp(), c.conf_low.exp(), c.conf_high.exp()),
            false => Interval::new(c.estimate, c.conf_low, c.conf_high),
        };
        let head = results.with_interval(if self.odds { "Odds ratio" } else { "Estimate" });
        let levels = references(results, |fit| (self.of)(fit).1);
        let column = |(name, _, fit): (String, _, &T)| {
            let (coefficients, wording) = (self.of)(fit);
            let term = |c: &Coefficient| ModelTerm {
                label: wording.coefficient(&c.term).into(),
                estimate: interval(c).into(),
                p_value: c.p_value,
                p_adjusted: c.p_adjusted,
            };
            let notes = vec![results.rows_used(), levels.clone(), method.clone(), results.adjustment.as_ref().into()];
            ModelColumn {
                name,
                head: head.clone(),
                terms: coefficients.iter().filter(shown).map(term).collect(),
                totals: (self.totals)(fit),
                notes,
            }
        };
        section.models = results.drawn().map(column).collect();
        let rows = |fit: &T| {
            let (coefficients, wording) = (self.of)(fit);
            let row = |c: &Coefficient| {
                let numbers = cells![
                    wording.coefficient(&c.term),
                    interval(c),
                    Span::Number(c.statistic, 2),
                    (!self.odds).then(|| df(c.df))
                ];
                [numbers, p_cells(c.p_value, c.p_adjusted)].concat()
            };
            coefficients.iter().filter(shown).map(row).collect()
        };
        let table = if section.models.len() > 1 && section.models.len() == results.entries.len() {
            side_by_side(caption, &section.models)
        } else {
            let heads = [cells![head, italic(if self.odds { "z" } else { "t" }), italic("df")], p_heads()].concat();
            results.formatted_table(caption, cells!["Term"], heads, rows).note(levels)
        };
        results.add_tests(section, table, method, cited);
        super::model_figures::forest(results, section, self.odds, self.of);
    }
}

/// The size of a model, and its AIC.
pub(crate) fn likelihood_totals(likelihood: &Likelihood) -> Vec<(Text, Text)> {
    vec![("Observations".into(), count(likelihood.n).into()), ("AIC".into(), Span::Number(likelihood.aic, 1).into())]
}

/// Names the reference levels, where all models have the same.
fn references<T>(results: &Results<T>, of: impl Fn(&T) -> &Wording) -> Text {
    let references = &of(results.first()).references;
    if results.fits().any(|(_, fit)| of(fit).references != *references) {
        return "Each factor is compared with its first level that has data, which differs between the models.".into();
    }
    let pairs = references.iter().map(|(factor, level)| format!("{level} for {factor}"));
    match references.len() {
        0 => text![],
        1 => text!["The reference level is ", series(pairs), "."],
        _ => text!["The reference levels are ", series(pairs), "."],
    }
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
