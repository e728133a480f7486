//! The tables of marginal means and contrasts.

use super::{Results, p_cells, p_heads};
use crate::prepare::Pairwise;
use crate::present::Tables;
use crate::{Adjust, Contrast, MarginalMean, MarginalMeans, PairwiseAdjust, Section};
use biomark_report::number::{counted, df};
use biomark_report::text::{Interval, Span, italic};
use biomark_report::{Row, Text, cells, row, text};

/// The rows of `means` and of `contrasts`.
pub(crate) fn rows(requests: &[MarginalMeans], adjust: PairwiseAdjust) -> [Vec<Row>; 2] {
    let (mut means, mut contrasts) = (Vec::new(), Vec::new());
    for request in requests {
        let given = (!request.given.is_empty()).then(|| request.given.join(":"));
        let lead: Row = vec![("factor".into(), request.factors.join(":").into()), ("given".into(), given.into())];
        let led = |row: Row| [lead.clone(), row].concat();
        means.extend(
            request
                .means
                .iter()
                .map(|m| led(row![m => [condition, level, estimate, std_error, df, conf_low, conf_high]])),
        );
        contrasts.extend(request.contrasts.iter().map(|c| {
            led(row![
                c => [condition, level, reference, estimate, std_error, df, statistic, p_value, p_adjusted, conf_low, conf_high, family_size];
                "adjustment" => adjust.name()
            ])
        }));
    }
    [means, contrasts]
}

pub(crate) fn tabulate(requests: &[MarginalMeans], pairwise: Pairwise, tables: &mut Tables) {
    if !requests.is_empty() {
        let [means, contrasts] = rows(requests, pairwise.contrasts.adjust);
        tables.add("means", means);
        tables.add("contrasts", contrasts);
    }
}

/// One fit's means: for each outcome in it, a label if it has several, and the requests.
pub(crate) type Means<'a> = Vec<(Option<&'a str>, &'a [MarginalMeans])>;

pub(crate) fn present<T>(results: &Results<T>, section: &mut Section, pairwise: Pairwise, of: impl Fn(&T) -> Means) {
    let Some(&(_, requests)) = of(results.first()).first() else { return };
    for (index, request) in requests.iter().enumerate() {
        let labels = |names: &[String]| names.iter().map(|name| results.label(name)).collect::<Vec<_>>().join(" × ");
        let (factors, given) = (labels(&request.factors), labels(&request.given));
        let scope = if given.is_empty() { String::new() } else { format!(" at each level of {given}") };
        let each = |fit: &T, rows: &dyn Fn(&MarginalMeans) -> Vec<Vec<Text>>| -> Vec<Vec<Text>> {
            let labelled = |(label, requests): (Option<&str>, &[MarginalMeans])| -> Vec<Vec<Text>> {
                rows(&requests[index])
                    .into_iter()
                    .enumerate()
                    .map(|(i, row)| [cells![label.filter(|_| i == 0)], row].concat())
                    .collect()
            };
            of(fit).into_iter().flat_map(labelled).collect()
        };
        let mean = |m: &MarginalMean| {
            cells![m.condition.as_ref(), &m.level, Interval::new(m.estimate, m.conf_low, m.conf_high)]
        };
        let caption = format!("Marginal means of {} by {factors}{scope}.", results.outcomes());
        let rows = |fit: &T| each(fit, &|request| request.means.iter().map(mean).collect());
        let table = results.formatted_table(
            caption,
            cells!["Outcome", &given, &factors],
            cells![results.with_interval("Mean")],
            rows,
        );
        section
            .add_table(table.note("Other factors are averaged with equal weights, and covariates are at their means."));

        let contrast = |c: &Contrast| {
            let (name, interval) =
                (format!("{} − {}", c.level, c.reference), Interval::new(c.estimate, c.conf_low, c.conf_high));
            let adjusted = Some(c.p_adjusted).filter(|_| pairwise.contrasts.adjust != PairwiseAdjust::By(Adjust::None));
            [
                cells![c.condition.as_ref(), name, interval, Span::Number(c.statistic, 2), df(c.df)],
                p_cells(c.p_value, adjusted),
            ]
            .concat()
        };
        let heads = [cells![results.with_interval("Difference"), italic("t"), italic("df")], p_heads()].concat();
        let rows = |fit: &T| each(fit, &|request| request.contrasts.iter().map(contrast).collect());
        let table = results.formatted_table(
            format!("Pairwise differences between levels of {factors}{scope}."),
            cells!["Outcome", &given, "Contrast"],
            heads,
            rows,
        );
        let size = request.contrasts.first().map_or(0, |contrast| contrast.family_size);
        let family = format!("each family of {} of {factors}{scope}", counted(size, "contrast"));
        let method = match pairwise.contrasts.adjust {
            PairwiseAdjust::By(Adjust::None) => format!("No adjustment was made within {family}."),
            PairwiseAdjust::By(Adjust::Bonferroni) => {
                format!("P-values and intervals were adjusted by the Bonferroni method within {family}.")
            }
            PairwiseAdjust::By(other) => format!(
                "P-values were adjusted by the {} method, and intervals by Bonferroni’s, within {family}.",
                other.name()
            ),
            tukey => format!("P-values and intervals were adjusted by the {} method within {family}.", tukey.name()),
        };
        section.add_table(table.note(&method));
        section.method(text![method]);
    }
}
