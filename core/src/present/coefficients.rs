//! A regression's coefficients for a reader: their table, and their forest plot.

use super::figures::{self, MOST_ROWS};
use super::{Results, p_cells, p_heads};
use crate::{Coefficient, Entry, Likelihood, MeansScale, Regression, Section};
use biomark_report::number::{count, df};
use biomark_report::plot::{Axis, Figure, Panel};
use biomark_report::text::{Interval, Span, italic, series};
use biomark_report::{FormattedTable, ModelColumn, ModelTerm, Reference, Text, cells, side_by_side, text};

/// The scale that coefficients are shown on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    AsEstimated,
    /// Exponentiated under this name, and without the intercept.
    Ratio(&'static str),
}

impl Scale {
    /// A forest plot of named estimates on this scale, with their limits.
    pub(super) fn forest(self, title: &str, level: &str, rows: &[(String, [f64; 3])]) -> Panel {
        let axis = Axis::new(format!("{} ({level} CI)", self.name()));
        let (axis, no_effect) = if self == Self::AsEstimated { (axis, 0.0) } else { (axis.log(), 1.0) };
        figures::forest(title, axis, no_effect, rows)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::AsEstimated => "Estimate",
            Self::Ratio(name) => name,
        }
    }

    /// The estimate with its limits.
    pub(super) fn values(self, coefficient: &Coefficient) -> [f64; 3] {
        let values = [coefficient.estimate, coefficient.conf_low, coefficient.conf_high];
        if self != Self::AsEstimated { values.map(f64::exp) } else { values }
    }

    pub fn interval(self, coefficient: &Coefficient) -> Interval {
        let [estimate, low, high] = self.values(coefficient);
        if self != Self::AsEstimated {
            Interval::ratio(estimate, low, high)
        } else {
            Interval::new(estimate, low, high)
        }
    }

    fn shown(self, fit: &dyn Regression) -> impl Iterator<Item = &Coefficient> {
        fit.coefficients().iter().filter(move |coefficient| self == Self::AsEstimated || !coefficient.is_intercept())
    }
}

/// A sentence on how a model was fitted, with its sources.
pub(crate) struct Step {
    pub sentence: String,
    pub cited: &'static [Reference],
}

impl Step {
    pub fn new(sentence: impl Into<String>, cited: &'static [Reference]) -> Self {
        Self { sentence: sentence.into(), cited }
    }
}

/// How a report shows a model's coefficients.
pub(crate) struct Coefficients<T> {
    pub scale: Scale,
    pub caption: String,
    pub method: Vec<Step>,
    /// The named figures of the whole model, for when it stands beside others.
    pub totals: fn(&T) -> Vec<(Text, Text)>,
}

impl<T: Regression> Coefficients<T> {
    /// Adds their table and their forest plot. A few models stand side by side.
    pub fn present(self, results: &Results<T>, section: &mut Section) {
        for step in &self.method {
            section.cited_method(&step.sentence, step.cited);
        }
        let sentences: Vec<&str> = self.method.iter().map(|step| step.sentence.as_str()).collect();
        let method = Text::from(sentences.join(" "));
        if results.first().model().screening.is_some() {
            return super::markers::present(results, section, self.scale, method);
        }
        let references = references(results);
        let column = |(entry, fit): (&Entry<T>, &T)| ModelColumn {
            name: results.title(entry),
            head: results.with_interval(self.scale.name()),
            terms: column_terms(fit, self.scale),
            totals: (self.totals)(fit),
            notes: vec![results.rows_used(), references.clone(), method.clone(), results.adjustment.as_ref().into()],
        };
        section.models = results.drawn().map(column).collect();
        let table = if section.models.len() > 1 && section.models.len() == results.entries.len() {
            side_by_side(self.caption, &section.models)
        } else {
            stacked_table(results, self.caption, self.scale).note(references)
        };
        results.add_adjusted(section, table.note(method));
        section.figure(forest(results, self.scale));
    }
}

fn column_terms(fit: &dyn Regression, scale: Scale) -> Vec<ModelTerm> {
    let term = |coefficient: &Coefficient| ModelTerm {
        label: fit.model().wording().coefficient(&coefficient.term).into(),
        estimate: scale.interval(coefficient).into(),
        p_value: coefficient.p_value,
        p_adjusted: coefficient.p_adjusted,
    };
    scale.shown(fit).map(term).collect()
}

fn stacked_table<T: Regression>(results: &Results<T>, caption: String, scale: Scale) -> FormattedTable {
    let statistic = if results.first().coefficients().iter().all(|row| row.df == f64::INFINITY) { "z" } else { "t" };
    let heads = [
        cells![results.with_interval(scale.name()), results.with_interval("Ratio"), italic(statistic), italic("df")],
        p_heads(),
    ]
    .concat();
    results.formatted_table(caption, cells!["Term"], heads, |fit| rows(fit, scale))
}

fn rows(fit: &dyn Regression, scale: Scale) -> Vec<Vec<Text>> {
    let row = |coefficient: &Coefficient| {
        let numbers = cells![
            fit.model().wording().coefficient(&coefficient.term),
            scale.interval(coefficient),
            ratio_of_log_outcome(fit, coefficient),
            Span::Number(coefficient.statistic, 2),
            (coefficient.df != f64::INFINITY).then(|| df(coefficient.df))
        ];
        [numbers, p_cells(coefficient.p_value, coefficient.p_adjusted)].concat()
    };
    scale.shown(fit).map(row).collect()
}

fn ratio_of_log_outcome(fit: &dyn Regression, coefficient: &Coefficient) -> Option<Interval> {
    let MeansScale::LogOutcome(base) = fit.model().scale else { return None };
    let [ratio, low, high] = Scale::AsEstimated.values(coefficient).map(|value| base.powf(value));
    (!coefficient.is_intercept()).then(|| Interval::ratio(ratio, low, high))
}

/// The coefficients but the intercept and those of curves.
fn forest<T: Regression>(results: &Results<T>, scale: Scale) -> Figure {
    let level = results.level();
    let mut panels = Vec::new();
    for (entry, fit) in results.drawn() {
        let mut rows = Vec::new();
        let is_drawn = |row: &&Coefficient| !row.is_intercept() && !fit.model().wording().is_of_curve(&row.term);
        for coefficient in fit.coefficients().iter().filter(is_drawn) {
            rows.push((fit.model().wording().coefficient(&coefficient.term).into(), scale.values(coefficient)));
        }
        // One coefficient needs no figure, and all panels must fit on a page.
        if (2..=MOST_ROWS / results.entries.len()).contains(&rows.len()) {
            panels.push(scale.forest(&results.title(entry), &level, &rows));
        }
    }
    let what = if scale == Scale::AsEstimated { "Coefficients".into() } else { format!("{}s", scale.name()) };
    let outcomes = results.outcomes();
    let caption = format!("{what} for {outcomes}, with {level} confidence intervals. The dashed line marks no effect.");
    Figure::new("forest", caption, panels)
}

/// The size of a model, and its AIC.
pub(crate) fn likelihood_totals(likelihood: &Likelihood) -> Vec<(Text, Text)> {
    vec![("Observations".into(), count(likelihood.n).into()), ("AIC".into(), Span::Number(likelihood.aic, 1).into())]
}

/// Names the reference levels, where all models have the same.
fn references<T: Regression>(results: &Results<T>) -> Text {
    let references = &results.first().model().wording().references;
    if results.fits().any(|(_, fit)| fit.model().wording().references != *references) {
        return "Each factor is compared with its first level that has data, which differs between the models.".into();
    }
    let pairs = references.iter().map(|reference| format!("{} for {}", reference.level, reference.factor));
    match references.len() {
        0 => text![],
        1 => text!["The reference level is ", series(pairs), "."],
        _ => text!["The reference levels are ", series(pairs), "."],
    }
}
