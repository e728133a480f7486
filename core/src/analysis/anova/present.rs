//! An analysis of variance for a reader.

use super::{Anova, AnovaFit};
use crate::present::model::{effects, f_cells, f_clause, f_heads};
use crate::present::{Results, means, model_figures, sources};
use crate::{AnovaTerm, Correction, FTest, Section, Sphericity};
use biomark_report::number::counted;
use biomark_report::text::{Span, subscript};
use biomark_report::{FormattedTable, Row, Text, cells, row, text};

pub(super) fn present(options: &Anova, results: &Results<AnovaFit>, section: &mut Section) {
    let correction = options.correction.unwrap_or_default();
    section.title = format!("Analysis of variance of {}", results.outcomes());
    for (entry, fit) in results.few() {
        let unit = counted(fit.n, if options.subject.is_some() { "subject" } else { "observation" });
        section.paragraph(text![
            format!("The analysis of {} included {unit}.", entry.label()),
            findings(fit, correction, options.common.conf_level())
        ]);
    }
    let corrected = match correction {
        _ if results.fits().all(|(_, fit)| fit.sphericity.is_empty()) => "",
        Correction::GreenhouseGeisser => {
            " Within-subject degrees of freedom were corrected by the Greenhouse–Geisser ε."
        }
        Correction::HuynhFeldt => " Within-subject degrees of freedom were corrected by the Huynh–Feldt ε.",
        _ => " Sphericity was assumed.",
    };
    let design = if options.within.is_empty() { "Analysis" } else { "Repeated-measures analysis" };
    let kind = if options.ss == Some(2) { "II" } else { "III" };
    let method = text![format!(
        "{design} of variance used type {kind} sums of squares, with any covariates centred.{corrected}"
    )];
    let table = results.formatted_table(format!("{}.", section.title), cells!["Term"], term_heads(), |fit| {
        term_cells(fit, correction)
    });
    let cited = [sources::FOX, sources::OLEJNIK, sources::GREENHOUSE];
    let cited = &cited[..2 + usize::from(corrected.contains("Geisser"))];
    results.add_tests(section, table.note(effect_size_note()), method, cited);
    model_figures::means(results, section, |fit| fit.cells.as_ref()?.mean_curves(options.requests().contrasts));
    model_figures::residuals(results, section, |fit| fit.cells.as_ref()?.residual_plots());
    section.add_table(assumptions(results));
    means::present(results, section, options.requests(), |fit| vec![(None, &fit.means)]);
}

pub(crate) fn term_row(term: &AnovaTerm, n: usize) -> Row {
    row![
        term => [term, sum_sq, error_sum_sq, df1, df2, statistic, p_value, p_adjusted, eta_sq, partial_eta_sq, generalised_eta_sq],
        term => [gg_epsilon, p_gg, hf_epsilon, p_hf];
        "n" => n
    ]
}

fn eta_squared(kind: &str) -> Text {
    text!["η", subscript(kind), "²"]
}

pub(crate) fn effect_size_note() -> Text {
    text![eta_squared("p"), " is partial and ", eta_squared("G"), " generalised eta squared."]
}

pub(crate) fn term_heads() -> Vec<Text> {
    [f_heads(), cells!["ε", eta_squared("p"), eta_squared("G")]].concat()
}

pub(crate) fn term_cells(fit: &AnovaFit, correction: Correction) -> Vec<Vec<Text>> {
    let row = |term: &AnovaTerm| {
        let test = term.corrected(correction);
        let epsilon = (correction != Correction::None && fit.sphericity.iter().any(|own| own.term == term.term))
            .then(|| Span::Bounded(test.df1 / term.df1, 2));
        let sizes = cells![epsilon, Span::Bounded(term.partial_eta_sq, 3), Span::Bounded(term.generalised_eta_sq, 3)];
        [cells![fit.wording.term(&term.term)], f_cells(&test), sizes].concat()
    };
    fit.terms.iter().map(row).collect()
}

fn findings(fit: &AnovaFit, correction: Correction, conf_level: f64) -> Text {
    let finding = |term: &AnovaTerm| {
        let test = term.corrected(correction);
        let statistics =
            text![f_clause(&test), ", ", eta_squared("p"), "\u{a0}=\u{a0}", Span::Bounded(term.partial_eta_sq, 2)];
        (fit.wording.term(&term.term), test.p_adjusted.unwrap_or(test.p_value), statistics)
    };
    effects(fit.terms.iter().map(finding), conf_level)
}

fn assumptions(results: &Results<AnovaFit>) -> FormattedTable {
    let rows = |fit: &AnovaFit| {
        let f = |name: &str, test: &Option<FTest>| {
            let test = test.as_ref().filter(|test| !test.statistic.is_nan())?;
            Some([cells![name, fit.wording.term(&test.term)], f_cells(test)].concat())
        };
        let mauchly = |test: &Sphericity| {
            cells![
                "Mauchly’s W (sphericity)",
                fit.wording.term(&test.term),
                Span::Bounded(test.statistic, 2),
                "",
                Span::PValue(test.p_value)
            ]
        };
        let tests = [
            f("Levene’s F (equal variances)", &fit.levene),
            f("Welch’s F (equal means, unequal variances)", &fit.welch),
        ];
        tests.into_iter().flatten().chain(fit.sphericity.iter().map(mauchly)).collect()
    };
    let heads = [cells!["Statistic"], f_heads().split_off(1)].concat();
    results.formatted_table("Checks of the assumptions.", cells!["Test", "Term"], heads, rows)
}
