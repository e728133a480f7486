//! The tables of marginal means and contrasts.

use super::{Context, Results, Tables, p_cells, p_heads};
use crate::prepare::Pairwise;
use crate::{Adjust, Contrast, Link, MarginalMeans, MeansScale, PairwiseAdjust, Section};
use biomark_models::Verdict;
use biomark_models::means::Contrasts;
use biomark_report::number::{counted, df};
use biomark_report::text::{Interval, Span, italic};
use biomark_report::{Row, Text, cells, row};

/// Adds the tables `means` and `contrasts`, if any were asked for.
pub(crate) fn tabulate(requests: &[MarginalMeans], pairwise: Pairwise, tables: &mut Tables) {
    tabulate_after(&Row::new(), requests, pairwise, tables);
}

/// The same, where each row begins with the cells of `lead`.
pub(crate) fn tabulate_after(lead: &Row, requests: &[MarginalMeans], pairwise: Pairwise, tables: &mut Tables) {
    if requests.is_empty() {
        return;
    }
    let mut means = Vec::new();
    let mut contrasts = Vec::new();
    for request in requests {
        let given = (!request.given.is_empty()).then(|| request.given.join(":"));
        let mut lead = lead.clone();
        lead.push(("factor".into(), request.factors.join(":").into()));
        lead.push(("given".into(), given.into()));
        lead.extend((!request.at.is_empty()).then(|| ("at".into(), held_at(request, |name| name.into()).into())));
        lead.extend(request.trend.as_deref().map(|column| ("trend".into(), column.into())));
        for mean in &request.means {
            let back = back_transformed("response", [mean.estimate, mean.conf_low, mean.conf_high], |value| {
                response(request, value)
            });
            let numbers = row![mean => [condition, level, estimate, std_error, df, conf_low, conf_high]];
            means.push([lead.clone(), numbers, back].concat());
        }
        for contrast in &request.contrasts {
            let numbers = row![
                contrast => [condition, level, reference, estimate, std_error, df, statistic, p_value, p_adjusted],
                contrast => [conf_low, conf_high, family_size];
                "adjustment" => adjustment_name(pairwise)
            ];
            let limits = [contrast.estimate, contrast.conf_low, contrast.conf_high];
            contrasts.push(
                [lead.clone(), numbers, back_transformed("ratio", limits, |value| request.scale.ratio(value))].concat(),
            );
        }
    }
    tables.add("means", means);
    tables.add("contrasts", contrasts);
}

/// The cells `name`, `name_low` and `name_high`, if there is a way `back`.
pub(super) fn back_transformed(name: &str, values: [f64; 3], back: impl Fn(f64) -> Option<f64>) -> Row {
    ["", "_low", "_high"]
        .into_iter()
        .zip(values)
        .filter_map(|(suffix, value)| Some((back(value)?, suffix)))
        .map(|(value, suffix)| (format!("{name}{suffix}").into(), value.into()))
        .collect()
}

/// A mean on the outcome's scale, or a slope as a ratio for each unit.
fn response(request: &MarginalMeans, value: f64) -> Option<f64> {
    if request.trend.is_some() { request.scale.ratio(value) } else { request.scale.response(value) }
}

/// `week = 12, age = 60`
fn held_at(request: &MarginalMeans, label: impl Fn(&str) -> String) -> String {
    request.at.iter().map(|(column, value)| format!("{} = {value}", label(column))).collect::<Vec<_>>().join(", ")
}

fn adjustment_name(pairwise: Pairwise) -> &'static str {
    match pairwise.contrasts.adjust {
        PairwiseAdjust::Tukey | PairwiseAdjust::Dunnett if !pairwise.custom.is_empty() => "multivariate t",
        adjust => adjust.name(),
    }
}

pub(super) fn contrast_name(contrast: &Contrast) -> String {
    if contrast.reference.is_empty() {
        contrast.level.clone()
    } else {
        format!("{} − {}", contrast.level, contrast.reference)
    }
}

/// What a report calls the means of a request.
fn name_of_means(request: &MarginalMeans) -> &'static str {
    match (request.trend.is_some(), request.scale) {
        (true, scale) if scale.ratio(0.0).is_some() => "Ratio per unit",
        (true, _) => "Slope",
        (_, MeansScale::LogOutcome(_)) => "Geometric mean",
        (_, MeansScale::Link(Link::Logit | Link::Probit)) => "Probability",
        (_, MeansScale::CumulativeLogit) => "Log-odds of a higher level",
        (_, MeansScale::LogHazard) => "Relative hazard",
        _ => "Mean",
    }
}

/// The marginal means of one outcome in a fit.
pub(crate) struct OutcomeMeans<'a> {
    /// The outcome, if the fit has several.
    pub label: Option<&'a str>,
    pub requests: &'a [MarginalMeans],
}

/// Adds a table of means and one of contrasts for each request. `held` says where else the means are taken.
pub(crate) fn present<T>(
    results: &Results<T>,
    section: &mut Section,
    pairwise: Pairwise,
    held: &str,
    requests: fn(&T) -> &[MarginalMeans],
) {
    present_outcomes(results, section, pairwise, held, &|fit| {
        vec![OutcomeMeans { label: None, requests: requests(fit) }]
    });
}

/// The same for fits that each have several outcomes.
pub(crate) fn present_outcomes<T>(
    results: &Results<T>,
    section: &mut Section,
    pairwise: Pairwise,
    held: &str,
    outcomes: &dyn Fn(&T) -> Vec<OutcomeMeans>,
) {
    // Every outcome of every fit answers the same requests.
    let Some(&OutcomeMeans { requests, .. }) = outcomes(results.first()).first() else { return };
    for (index, request) in requests.iter().enumerate() {
        let factors = crossed_labels(results, &request.factors);
        let given = crossed_labels(results, &request.given);
        let compared = if given.is_empty() { factors.clone() } else { format!("{factors} at each level of {given}") };

        // Outcomes on different scales share a table only as they were modelled.
        let has_one_scale = results
            .fits()
            .all(|(_, fit)| outcomes(fit).iter().all(|outcome| outcome.requests[index].scale == request.scale));
        let as_shown = |request: &MarginalMeans| {
            let mut shown = request.clone();
            shown.scale = if has_one_scale { request.scale } else { MeansScale::Outcome };
            shown
        };
        let request = &as_shown(request);
        let at = if request.at.is_empty() {
            String::new()
        } else {
            format!(", at {}", held_at(request, |name| results.label(name)))
        };
        let outcome = results.outcomes();
        let what = match (&request.trend, request.scale, inside_logarithm(&outcome)) {
            (Some(column), ..) => format!("Slopes along {} of {outcome}", results.label(column)),
            (_, MeansScale::LogOutcome(_), Some(inside)) => format!("Marginal geometric means of {inside}"),
            (_, MeansScale::LogHazard, _) => "Hazards relative to that at the mean of all predictors,".into(),
            _ => format!("Marginal means of {outcome}"),
        };
        let by = if compared.is_empty() { String::new() } else { format!(" by {compared}") };
        let means = results.formatted_table(
            format!("{what}{by}{at}."),
            cells!["Outcome", &given, &factors],
            cells![results.with_interval(name_of_means(request))],
            |fit| rows_of_request(&outcomes(fit), index, &|request| mean_rows(&as_shown(request))),
        );
        let covariates = if at.is_empty() { "covariates" } else { "other covariates" };
        let averaging = format!("Other factors are averaged with equal weights, and {covariates} are at their means.");
        section.add_table(means.note(averaging).note(held));
        if request.contrasts.is_empty() {
            continue;
        }

        let (kind, head) = match request.scale {
            scale if request.trend.is_some() && scale.ratio(0.0).is_some() => {
                ("ratios of the ratios per unit", "Ratio")
            }
            _ if request.trend.is_some() => ("differences of slopes", "Difference"),
            MeansScale::Link(Link::Logit) | MeansScale::CumulativeLogit => ("odds ratios", "Odds ratio"),
            MeansScale::LogHazard => ("hazard ratios", "Hazard ratio"),
            scale if scale.ratio(0.0).is_some() => ("ratios", "Ratio"),
            _ => ("differences", "Difference"),
        };
        let statistic = if request.contrasts[0].df == f64::INFINITY { "z" } else { "t" };
        let contrasts = results.formatted_table(
            if pairwise.custom.is_empty() {
                format!("Pairwise {kind} between levels of {compared}{at}.")
            } else {
                format!("Contrasts of {compared}{at}.")
            },
            cells!["Outcome", &given, "Contrast"],
            [cells![results.with_interval(head), italic(statistic), italic("df")], p_heads()].concat(),
            |fit| {
                rows_of_request(&outcomes(fit), index, &|request| contrast_rows(&as_shown(request), pairwise.contrasts))
            },
        );
        let all_requests = results.fits().flat_map(|(_, fit)| outcomes(fit)).map(|outcome| &outcome.requests[index]);
        let sizes = all_requests.flat_map(|request| &request.contrasts).map(|contrast| contrast.family_size);
        let method = match sizes.max() {
            Some(size @ 2..) => adjustment_sentence(pairwise, size, &compared),
            _ if given.is_empty() => String::new(),
            _ => format!("No adjustment was made across the levels of {given}."),
        };
        section.add_table(contrasts.note(&method));
        section.method(method);
    }
}

/// `Bilirubin` of `log Bilirubin`, and `count + 1` of `log10(count + 1)`.
fn inside_logarithm(label: &str) -> Option<&str> {
    let rest = label.strip_prefix("log")?.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.strip_prefix(' ').or_else(|| rest.strip_prefix('(')?.strip_suffix(')'))
}

/// `Treatment × Sex`
fn crossed_labels(results: &Context, columns: &[String]) -> String {
    columns.iter().map(|column| results.label(column)).collect::<Vec<_>>().join(" × ")
}

/// The `rows` of the request at `index` for each outcome, whose label leads the first of them.
fn rows_of_request(
    outcomes: &[OutcomeMeans],
    index: usize,
    rows: &dyn Fn(&MarginalMeans) -> Vec<Vec<Text>>,
) -> Vec<Vec<Text>> {
    let mut labelled = Vec::new();
    for outcome in outcomes {
        let mut label = outcome.label;
        for row in rows(&outcome.requests[index]) {
            labelled.push([cells![label.take()], row].concat());
        }
    }
    labelled
}

fn mean_rows(request: &MarginalMeans) -> Vec<Vec<Text>> {
    let mut rows = Vec::new();
    for mean in &request.means {
        let [estimate, low, high] =
            [mean.estimate, mean.conf_low, mean.conf_high].map(|value| response(request, value).unwrap_or(value));
        let interval = Interval::new(estimate, low, high);
        rows.push(cells![mean.condition.as_ref(), &mean.level, interval]);
    }
    rows
}

fn contrast_rows(request: &MarginalMeans, Contrasts { adjust, conf_level }: Contrasts) -> Vec<Vec<Text>> {
    let mut rows = Vec::new();
    for contrast in &request.contrasts {
        let adjusted = adjust != PairwiseAdjust::By(Adjust::None) && contrast.family_size > 1;
        // A stepwise method can reject where Bonferroni's interval holds zero.
        let verdict = Verdict { null: 0.0, direction: contrast.estimate, p_value: contrast.p_adjusted };
        let [low, high] = verdict.reconcile([contrast.conf_low, contrast.conf_high], conf_level);
        let (name, interval) = match [contrast.estimate, low, high].map(|value| request.scale.ratio(value)) {
            [Some(ratio), Some(low), Some(high)] => {
                (contrast_name(contrast).replace(" − ", " / "), Interval::ratio(ratio, low, high))
            }
            _ => (contrast_name(contrast), Interval::new(contrast.estimate, low, high)),
        };
        let mut row = cells![
            contrast.condition.as_ref(),
            name,
            interval,
            Span::Number(contrast.statistic, 2),
            (contrast.df != f64::INFINITY).then(|| df(contrast.df))
        ];
        row.extend(p_cells(contrast.p_value, adjusted.then_some(contrast.p_adjusted)));
        rows.push(row);
    }
    rows
}

fn adjustment_sentence(pairwise: Pairwise, size: usize, compared: &str) -> String {
    let family = format!("each family of {} of {compared}", counted(size, "contrast"));
    match pairwise.contrasts.adjust {
        PairwiseAdjust::By(Adjust::None) => format!("No adjustment was made within {family}."),
        PairwiseAdjust::By(Adjust::Bonferroni) => {
            format!("P-values and intervals were adjusted by the Bonferroni method within {family}.")
        }
        // A stepwise method has no intervals to match it.
        PairwiseAdjust::By(stepwise) => format!(
            "P-values were adjusted by the {} method, and intervals by Bonferroni’s, within {family}. \
             An interval ends at zero where only the test excludes it.",
            stepwise.name()
        ),
        _ => {
            format!("P-values and intervals were adjusted by the {} method within {family}.", adjustment_name(pairwise))
        }
    }
}
