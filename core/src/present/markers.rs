//! The markers of `each`: their estimates alone, in the model, and all together.

use super::coefficients::Scale;
use super::figures::MOST_ROWS;
use super::{Results, Tables, p_cells, p_heads};
use crate::regression::Screening;
use crate::{Coefficient, MeansScale, Regression, Section};
use biomark_report::number::{count, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, X, Y};
use biomark_report::text::italic;
use biomark_report::{Row, Text, cells, row};

/// Fewer markers are as easily read from the table.
const FEWEST_IN_VOLCANO: usize = 10;
/// So many of the strongest markers are named in it.
const MOST_NAMED: usize = 5;

/// One coefficient of a marker in its three models.
struct Estimated<'a> {
    in_model: &'a Coefficient,
    alone: Option<&'a Coefficient>,
    together: Option<&'a Coefficient>,
}

fn estimates(fit: &dyn Regression) -> Vec<Estimated<'_>> {
    let Some(Screening { marker, alone, together }) = &fit.model().screening else { return Vec::new() };
    let mut estimates = Vec::new();
    for in_model in fit.coefficients().iter().filter(|coefficient| Screening::is_of(marker, &coefficient.term)) {
        let [alone, together] =
            [alone, together].map(|others| others.iter().flatten().find(|other| other.term == in_model.term));
        estimates.push(Estimated { in_model, alone, together });
    }
    estimates
}

pub(super) fn tabulate(fit: &dyn Regression, tables: &mut Tables) {
    let further = |prefix: &str, coefficient: Option<&Coefficient>| -> Row {
        let cells =
            coefficient.map(|coefficient| row![coefficient => [estimate, std_error, p_value, conf_low, conf_high]]);
        cells.into_iter().flatten().map(|(name, value)| (format!("{prefix}_{name}").into(), value)).collect()
    };
    for Estimated { in_model, alone, together } in estimates(fit) {
        let cells = row![in_model => [term, estimate, std_error, p_value, p_adjusted, conf_low, conf_high]; "n" => fit.fitted().len()];
        tables.add("markers", [[cells, further("univariable", alone), further("multivariable", together)].concat()]);
    }
}

/// The table of the markers, with the `method` that they share, and their volcano plot.
pub(super) fn present<T: Regression>(results: &Results<T>, section: &mut Section, scale: Scale, method: Text) {
    let is_of_logs = results.fits().all(|(_, fit)| fit.model().scale == MeansScale::LogOutcome(std::f64::consts::E));
    let scale = if is_of_logs { Scale::Ratio("Ratio") } else { scale };
    let has_covariates = results.fits().any(|(_, fit)| fit.model().has_several_terms());
    let rows = |fit: &T| {
        let row = |Estimated { in_model, alone, together }: Estimated| {
            let level = in_model.term.strip_suffix(']').and_then(|term| term.rsplit_once('[')).map(|(_, level)| level);
            let [alone, together] = [alone, together].map(|other| other.map(|other| scale.interval(other)));
            let first = cells![level, count(fit.fitted().len()), alone, scale.interval(in_model)];
            [first, p_cells(in_model.p_value, in_model.p_adjusted), cells![together]].concat()
        };
        estimates(fit).into_iter().map(row).collect()
    };
    let marker_model = if has_covariates { "With the covariates" } else { "Univariable" };
    let heads = cells![italic("n"), results.with_interval("Univariable"), results.with_interval(marker_model)];
    let heads = [heads, p_heads(), cells![results.with_interval("Multivariable")]].concat();
    let caption = format!("{} of each marker for {}.", scale.name(), results.outcomes());
    let table = results.formatted_table(caption, cells!["Level"], heads, rows);
    let in_turn = "Each marker was added to the model in turn, on its own complete rows.";
    let is_together =
        results.fits().any(|(_, fit)| estimates(fit).iter().any(|estimated| estimated.together.is_some()));
    let together = is_together
        .then_some("A multivariable estimate is from the model with all markers, on the rows that have them all.");
    section.method(in_turn);
    section.method(together);
    results.add_adjusted(section, table.note(in_turn).note(together).note(method));
    forest(results, section, scale);
    volcano(results, section, scale);
}

/// A few markers of one outcome.
fn forest<T: Regression>(results: &Results<T>, section: &mut Section, scale: Scale) {
    let has_one_outcome = results.entries.iter().all(|entry| entry.outcome() == results.entries[0].outcome());
    if results.entries.len() >= FEWEST_IN_VOLCANO || !has_one_outcome || !results.common.by.is_empty() {
        return;
    }
    let mut rows = Vec::new();
    for (_, fit) in results.fits() {
        for Estimated { in_model, .. } in estimates(fit) {
            rows.push((fit.model().wording().coefficient(&in_model.term).into(), scale.values(in_model)));
        }
    }
    if (2..=MOST_ROWS).contains(&rows.len()) {
        let caption = format!(
            "{} of each marker in its own model, for one of its units, with the {} confidence interval.",
            scale.name(),
            results.level()
        );
        section.figure(Figure::new("forest", caption, [scale.forest("", &results.level(), &rows)]));
    }
}

fn volcano<T: Regression>(results: &Results<T>, section: &mut Section, scale: Scale) {
    let mut all: Vec<&Coefficient> =
        results.fits().flat_map(|(_, fit)| estimates(fit)).map(|estimated| estimated.in_model).collect();
    all.retain(|coefficient| coefficient.p_value > 0.0);
    if all.len() < FEWEST_IN_VOLCANO {
        return;
    }
    all.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
    let point = |coefficient: &&Coefficient| [coefficient.estimate, -coefficient.p_value.log10()];
    let alpha = 1.0 - results.common.conf_level();
    let (found, others): (Vec<&Coefficient>, Vec<_>) =
        all.iter().partition(|row| row.p_adjusted.unwrap_or(row.p_value) < alpha);
    let axis =
        if scale == Scale::AsEstimated { "Estimate".into() } else { format!("Log {}", scale.name().to_lowercase()) };
    let dots = [
        Mark::Dots(others.iter().map(point).collect(), Colour::Series(0)),
        Mark::Markers(found.iter().map(point).collect(), Colour::Series(1)),
    ];
    let panel = Panel::new("", Axis::new(axis), Axis::new("−log₁₀ p"))
        .with([Mark::Rule(X, 0.0), Mark::Rule(Y, -alpha.log10())])
        .with(dots);
    let strongest: Vec<String> =
        all.iter().take(MOST_NAMED).map(|coefficient| results.label(&coefficient.term)).collect();
    let caption = format!(
        "Each marker’s estimate, for one of its units, against its p-value. The horizontal line is at {} before any adjustment. From the top: {}.",
        short(alpha, 3),
        strongest.join(", ")
    );
    section.figure(Figure::new("volcano", caption, [panel]).legend(["Not significant", "Significant"]));
}
