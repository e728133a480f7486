//! A mixed model for a reader.

use super::{Lmm, LmmFit};
use crate::present::coefficients::{Coefficients, Scale};
use crate::present::model::{effects, f_cells, f_clause, f_heads};
use crate::present::{Results, means, model_figures, p_cells, p_clause, p_heads, sources};
use crate::{Ddf, LikelihoodRatio, RandomEffect, Section};
use biomark_report::number::{count, counted, df};
use biomark_report::text::{Span, italic, series, significant, statistic};
use biomark_report::{FormattedTable, Text, cells, text};

pub(super) fn present(options: &Lmm, results: &Results<LmmFit>, section: &mut Section) {
    let outcomes = results.outcomes();
    section.title = format!("Mixed model of {outcomes}");
    for (entry, fit) in results.few() {
        section.paragraph(findings(results, &entry.label(), fit));
    }
    let (ddf, cited): (_, &[_]) = match options.ddf.unwrap_or_default() {
        Ddf::KenwardRoger => ("Kenward–Roger standard errors and", &[sources::BATES, sources::KENWARD]),
        Ddf::Residual => ("residual", &[sources::BATES]),
        _ => ("Satterthwaite’s", &[sources::BATES, sources::KUZNETSOVA]),
    };
    let criterion = if options.ml { "maximum likelihood" } else { "restricted maximum likelihood" };
    let method = text![format!(
        "The linear mixed model {} was fitted by {criterion}, with {ddf} degrees of freedom.",
        options.formula
    )];
    model_figures::means(results, section, |fit| fit.model.mean_curves());
    let caption = format!("Fixed effects on {outcomes}.");
    Coefficients { scale: Scale::AsEstimated, caption, method, cited, totals }.present(results, section);
    let explained = text![
        "The marginal ",
        italic("R"),
        "² is the share of the variance due to the fixed effects, and the conditional one adds the random effects."
    ];
    section.cited_method(explained, &[sources::NAKAGAWA]);
    model_figures::residuals(results, section, |fit| Some(fit.model.residual_plots()));

    let rows = |fit: &LmmFit| {
        fit.anova.iter().map(|test| [cells![fit.model.wording().term(&test.term)], f_cells(test)].concat()).collect()
    };
    let tests = results.formatted_table(
        format!("Type III tests of the fixed effects on {outcomes}."),
        cells!["Term"],
        f_heads(),
        rows,
    );
    section.add_table(
        tests.note(
            "Each term is tested at the average over the levels of other factors, and where covariates are zero.",
        ),
    );
    section.add_table(variance_components(results, &outcomes));
    if let Some(other) = &options.compare {
        let method = format!(
            "The model was compared with {other} by a likelihood-ratio test, with both fitted by maximum likelihood to the same rows."
        );
        section.add_table(comparison(results).note(&method).note("A test of a variance is conservative."));
        section.method(method);
    }
    means::present(results, section, options.requests(), |fit| vec![(None, &fit.means)]);
}

/// These leave out the AIC, which cannot be compared between restricted likelihoods.
fn totals(fit: &LmmFit) -> Vec<(Text, Text)> {
    let mut totals = vec![("Observations".into(), count(fit.n).into())];
    for (group, levels) in &fit.groups {
        totals.push((format!("Levels of {group}").into(), count(*levels).into()));
    }
    totals.push((text!["Marginal ", italic("R"), "²"], Span::Bounded(fit.r_squared_marginal, 2).into()));
    totals
}

fn findings(results: &Results<LmmFit>, label: &str, fit: &LmmFit) -> Text {
    let groups =
        fit.groups.iter().map(|(group, levels)| format!("{} ({} levels)", results.label(group), count(*levels)));
    let terms = fit
        .anova
        .iter()
        .map(|test| (fit.model.wording().term(&test.term), test.p_adjusted.unwrap_or(test.p_value), f_clause(test)));
    let share = |value| Span::Bounded(value, 2);
    text![
        text![
            format!("The model of {label} was fitted to {}, grouped by ", counted(fit.n, "observation")),
            series(groups),
            "."
        ],
        effects(terms, results.common.conf_level()),
        text![
            " The marginal ",
            italic("R"),
            "² was ",
            share(fit.r_squared_marginal),
            ", the conditional ",
            italic("R"),
            "² ",
            share(fit.r_squared_conditional)
        ],
        text![", and the intraclass correlation ", share(fit.icc), "."],
        fit.comparison.as_ref().map(|test| {
            text![
                " The likelihood-ratio test gave ",
                statistic("χ²", &[test.df], test.statistic),
                ", ",
                p_clause(test.p_value, test.p_adjusted),
                "."
            ]
        }),
    ]
}

fn variance_components(results: &Results<LmmFit>, outcomes: &str) -> FormattedTable {
    let rows = |fit: &LmmFit| {
        let row = |effect: &RandomEffect| {
            let with_earlier = fit
                .random_correlations
                .iter()
                .filter(|pair| pair.group == effect.group && Some(&pair.other) == effect.term.as_ref());
            let correlations = with_earlier
                .map(|pair| text![Span::Bounded(pair.correlation, 2)])
                .reduce(|all, next| text![all, ", ", next]);
            cells![
                results.label(&effect.group),
                effect.term.as_ref().map(|term| fit.model.wording().coefficient(term)),
                significant(effect.sd),
                correlations
            ]
        };
        fit.random.iter().map(row).collect()
    };
    let correlated = results.fits().any(|(_, fit)| !fit.random_correlations.is_empty());
    results
        .formatted_table(
            format!("Random effects on {outcomes}."),
            cells!["Group", "Effect"],
            cells!["SD", "Correlation"],
            rows,
        )
        .note(correlated.then_some("Correlations are with the effects above, in the same group."))
}

fn comparison(results: &Results<LmmFit>) -> FormattedTable {
    let row = |test: &LikelihoodRatio| {
        let [aic, other_aic] = test.fits.map(|fit| Span::Number(fit.aic, 1));
        [cells![aic, other_aic, Span::Number(test.statistic, 2), df(test.df)], p_cells(test.p_value, test.p_adjusted)]
            .concat()
    };
    let heads = [cells!["AIC", "AIC of the other model", "χ²", italic("df")], p_heads()].concat();
    results.formatted_table("Likelihood-ratio test.", Vec::new(), heads, |fit| fit.comparison.iter().map(row).collect())
}
