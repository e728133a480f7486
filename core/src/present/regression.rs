//! The tables and sentences that every regression has, apart from its coefficients.

use super::coefficients::Step;
use super::model::{Effect, coefficient_row, effects, f_cells, f_clause, f_heads, f_row};
use super::{Results, Tables, comparison, markers, means, model_figures, sources};
use crate::regression::{Inference, Request};
use crate::{Coefficient, FTest, Link, Sandwich, Section};
use biomark_report::text::italic;
use biomark_report::{Reference, Row, Text, cells, text};

/// The coefficients, with their ratios if they stand for any.
pub(crate) fn coefficient_rows(fit: &impl Inference) -> impl Iterator<Item = Row> {
    fit.coefficients().iter().map(|coefficient: &Coefficient| {
        let limits = [coefficient.estimate, coefficient.conf_low, coefficient.conf_high];
        [coefficient_row(coefficient), means::back_transformed("ratio", limits, |value| fit.model().scale.ratio(value))]
            .concat()
    })
}

pub(crate) fn tabulate(fit: &impl Inference, request: Request, tables: &mut Tables) {
    tables.add("anova", fit.anova().iter().map(f_row));
    means::tabulate(fit.requested_means(), request.pairwise, tables);
    comparison::tabulate(fit.comparison(), tables);
    markers::tabulate(fit, tables);
}

/// Which terms have an effect, and the test against the other model.
pub(crate) fn findings(fit: &impl Inference, conf_level: f64) -> Text {
    // The test of that term is not of an effect.
    let in_place_of_intercept = fit.model().term_for_intercept();
    let tests = fit.anova().iter().filter(|test| Some(&test.term) != in_place_of_intercept.as_ref());
    let effect = |test: &FTest| Effect::new(fit.model().wording().term(&test.term), test, f_clause(test));
    text![effects(tests.map(effect).collect(), conf_level), fit.comparison().map(comparison::sentence)]
}

/// The steps of `fitting`, followed by any weights and sandwich errors.
pub(crate) fn method<T>(results: &Results<T>, request: Request, fitting: impl IntoIterator<Item = Step>) -> Vec<Step> {
    let mut steps: Vec<Step> = fitting.into_iter().collect();
    if let Some(column) = request.weights {
        steps.push(Step::new(format!("Rows were weighted by {}.", results.label(column)), &[]));
    }
    let Ok(Some(kind)) = request.sandwich() else { return steps };
    let name = format!("{kind:?}").to_uppercase();
    let robust_to = match request.cluster {
        Some(column) => format!("clustering by {}", results.label(column)),
        None => "unequal variances".into(),
    };
    let (df, cited): (&str, &[Reference]) = match kind {
        Sandwich::Hc0 | Sandwich::Hc3 => ("", &[sources::MACKINNON_WHITE]),
        Sandwich::Cr2 => (", with Satterthwaite’s degrees of freedom", &[sources::BELL_MCCAFFREY]),
        _ => (", with one degree of freedom fewer than the clusters", &[sources::LIANG_ZEGER]),
    };
    steps.push(Step::new(format!("Standard errors ({name}) are robust to {robust_to}{df}."), cited));
    steps
}

/// The table of the terms. It adds nothing to that of the coefficients unless a term has several.
pub(crate) fn term_tests<T: Inference>(results: &Results<T>, section: &mut Section, always: bool) {
    let tests = || results.fits().flat_map(|(_, fit)| fit.anova());
    if results.first().model().screening.is_some() || !(always || tests().any(|test| test.df1 > 1.0)) {
        return;
    }
    let rows = |fit: &T| {
        fit.anova()
            .iter()
            .map(|test| [cells![fit.model().wording().term(&test.term)], f_cells(test)].concat())
            .collect()
    };
    let mut heads = f_heads();
    heads[0] = if tests().any(|test| test.df2 == f64::INFINITY) { "χ²".into() } else { italic("F").into() };
    let caption = format!("Type III tests of the fixed effects on {}.", results.outcomes());
    let table = results.formatted_table(caption, cells!["Term"], heads, rows);
    let held = "Each term is tested at the average over the levels of other factors, and where covariates are zero.";
    let of_curves = "A spline is zero at its first knot, and an orthogonal polynomial at its mean.";
    section.add_table(table.note(held).note(results.first().model().has_curves().then_some(of_curves)));
}

/// The fitted curves, the comparison and the marginal means.
pub(crate) fn present<T: Inference>(results: &Results<T>, section: &mut Section, request: Request) {
    model_figures::curves(results, section);
    let has_random = !results.first().model().groups().is_empty();
    comparison::present(
        results,
        section,
        request.compare,
        T::comparison,
        has_random.then_some("A test of a variance is conservative."),
    );
    let mut held = Vec::new();
    if has_random && results.first().link() != Link::Identity {
        held.push("Random effects are at zero.".into());
    }
    for column in results.first().model().offset_columns() {
        if !request.pairwise.holds(column) {
            held.push(format!("The offset is that of the mean of {}.", results.label(column)));
        }
    }
    means::present(results, section, request.pairwise, &held.join(" "), T::requested_means);
}
