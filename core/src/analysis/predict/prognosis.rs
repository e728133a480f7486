//! How a saved Cox model does on the rows whose follow-up is known, and how that is shown.

use super::performance::overlap_row;
use super::present::{Claim, MOST_LISTED, overlap_sentence};
use super::{Input, Predict, PredictFit};
use crate::prepare::{SurvivalLabel, pick};
use crate::present::prognosis::{self, share_of_pairs};
use crate::present::{Results, Tables, sources};
use crate::{Concern, Measure, Note, Overlap, Section, Status, TimedPerformance};
use biomark_common::{count, counted};
use biomark_models::survival::Ranking;
use biomark_report::number::{percent, short};
use biomark_report::text::significant;
use biomark_report::{FormattedTable, Text, cells, row, text};
use biomark_validation::{MarkerAuc, RiskScores};

/// How a saved Cox model does on a table. It is a validation only if the model has not seen the table's
/// subjects: see [`PredictFit::overlap`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ExternalPrognosis {
    /// The number of rows whose follow-up is known.
    pub n: usize,
    /// Their events.
    pub events: usize,
    /// Harrell's concordance, with a score interval that has subjects as the units.
    pub concordance: Measure,
    /// The AUC and the calibration at each of the model's times.
    pub timed: Vec<TimedPerformance>,
    time_heading: String,
}

impl Predict {
    /// None unless some row's follow-up is known.
    pub(super) fn prognosis(&self, input: &Input, scores: &[f64], notes: &mut Vec<Note>) -> Option<ExternalPrognosis> {
        let rows: Vec<usize> = (0..input.labels.len()).filter(|&row| input.labels[row].is_some()).collect();
        let label = input.timed.as_ref().filter(|_| !rows.is_empty())?;
        let (follow_up, scores) = (&label.on(&rows), &pick(scores, &rows));
        let named_subjects = input.subjects.as_ref().map(|subjects| subjects.take(&rows));
        let times: Vec<f64> = input.model.locked.hazards.iter().map(|hazard| hazard.time).collect();
        // The risks are worth having even where they cannot be judged.
        if let Err(error) = SurvivalLabel::check(follow_up, &times, named_subjects.as_ref(), notes) {
            notes.push(Note::caution(
                Concern::NotEstimable,
                format!("{}, so some measures are missing", error.message()),
            ));
        }
        let subjects = &named_subjects.map_or_else(|| (0..rows.len()).collect(), |subjects| subjects.codes);
        let conf_level = self.common.conf_level();
        let risk_scores = RiskScores { follow_up, scores, subjects, held_out: None, conf_level };
        let ranking = Ranking::concordance(follow_up, None, scores).by_subject(subjects);
        Some(ExternalPrognosis {
            n: rows.len(),
            events: follow_up.count(Status::Event),
            concordance: MarkerAuc::of_ranking(ranking).measure(conf_level),
            timed: input.model.locked.hazards.iter().map(|&hazard| risk_scores.at(hazard)).collect(),
            time_heading: label.time_heading.clone(),
        })
    }
}

impl ExternalPrognosis {
    pub(super) fn tabulate(&self, overlap: Overlap, tables: &mut Tables) {
        let counts = row![self => [n, events]; "concordance" => self.concordance.estimate];
        tables.add(
            "performance",
            [[counts, row![self.concordance => [conf_low, conf_high]], overlap_row(overlap)].concat()],
        );
        for (table, rows) in prognosis::tables(&self.timed) {
            tables.add(table, rows);
        }
    }
}

pub(super) fn present(results: &Results<PredictFit>, section: &mut Section) {
    section.title = format!("Prediction of {} by the saved model", results.first().positive_class);
    for (entry, fit) in results.few() {
        section.paragraph(findings(&entry.aside(), fit, results.common.conf_level()));
    }
    section
        .method("The saved model was applied with the imputation, scaling and baseline hazard of its training data.");
    section.add_table(risks_table(results));
    let assessed = results.fits().filter_map(|(_, fit)| Some((Claim::of(fit), fit.prognosis.as_ref()?)));
    let Some((claim, first)) = assessed.min_by_key(|(claim, _)| *claim) else { return };
    section.method(claim.method());
    let doubt = (claim != Claim::Validation).then(|| claim.method());

    let row =
        |found: &ExternalPrognosis| cells![count(found.n), count(found.events), share_of_pairs(found.concordance)];
    let rows = |fit: &PredictFit| fit.prognosis.iter().map(row).collect();
    let heads = cells!["Observations", "Events", results.with_interval("Concordance")];
    let table = results.formatted_table(format!("Performance{}.", claim.qualifier()), Vec::new(), heads, rows);
    results.add_tests(
        section,
        table.note(doubt),
        "Harrell’s concordance has a score interval.".into(),
        &[sources::NEWCOMBE],
    );
    if first.timed.is_empty() {
        return;
    }
    let rows = |fit: &PredictFit| fit.prognosis.iter().flat_map(|found| &found.timed).map(prognosis::cells).collect();
    let caption = format!("Performance at stated times{}.", claim.qualifier());
    let table = results.formatted_table(caption, cells![&first.time_heading], prognosis::heads(results), rows);
    section.add_table(table.note(prognosis::EXPLANATION));
    prognosis::add_method(section);
    let timed =
        results.few().filter_map(|(entry, fit)| Some((entry.aside(), fit.prognosis.as_ref()?.timed.as_slice())));
    prognosis::draw(results, timed, claim.qualifier(), section);
}

fn findings(stratum: &str, fit: &PredictFit, conf_level: f64) -> Text {
    let scored = format!("The model scored {}{stratum}.", counted(fit.predictions.len(), "observation"));
    let Some(found) = fit.prognosis.as_ref().filter(|found| !found.concordance.estimate.is_nan()) else {
        return scored.into();
    };
    text![
        scored,
        overlap_sentence(fit.overlap, found.n),
        format!(" With {}, its ", counted(found.events, "event")),
        fit.overlap.is_found().then_some("apparent "),
        "concordance was ",
        share_of_pairs(found.concordance).at(conf_level),
        ".",
        prognosis::finding(&found.timed, conf_level)
    ]
}

/// The risks are listed only where there is no performance to read in their place.
fn risks_table(results: &Results<PredictFit>) -> FormattedTable {
    let rows = |fit: &PredictFit| {
        let mut rows = Vec::new();
        for prediction in fit.predictions.iter().take(MOST_LISTED).filter(|_| fit.prognosis.is_none()) {
            let mut row = cells![count(prediction.row), prediction.subject.as_ref(), significant(prediction.score)];
            row.extend(prediction.risks.iter().map(|at| percent(at.risk).into()));
            rows.push(row);
        }
        rows
    };
    let predictions = &results.first().predictions;
    let mut heads = cells!["Log hazard ratio"];
    for at in predictions.iter().take(1).flat_map(|prediction| &prediction.risks) {
        heads.push(format!("Risk by time {},\u{a0}%", short(at.time, 6)).into());
    }
    let rest = format!("These are the first {MOST_LISTED} rows; CSV and JSON hold all.");
    results
        .formatted_table("Predictions.", cells!["Row", "Subject"], heads, rows)
        .note("Hazards are relative to the mean of the training rows.")
        .note((predictions.len() > MOST_LISTED).then_some(rest))
}
