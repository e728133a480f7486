//! From a table to the features that a saved model takes, and the true classes if they are there.

use super::Predict;
use crate::accuracy::AccuracyOptions;
use crate::prepare::{Classes, Remedy, Required, SurvivalLabel, factor, readable, warn_of_repeats};
use crate::{Cause, Column, Concern, Error, Note, Overlap, Result, SavedModel, Table};
use biomark_common::{listed, message, option};
use biomark_datasets::Filter;
use biomark_models::Matrix;
use biomark_models::design::Factor;

pub(crate) struct Input {
    pub(super) model: SavedModel,
    /// The rows that are scored.
    pub(super) table: Table,
    /// Their features, in training SDs from the training mean.
    pub(super) standardised: Matrix<f64>,
    /// Whether each is positive, where that is known.
    pub(super) labels: Vec<Option<bool>>,
    /// What the positive class is called.
    pub(super) positive_class: String,
    /// What happened to the rows, if the model is of a time to an event and that is known.
    pub(super) timed: Option<SurvivalLabel>,
    pub(super) subjects: Option<Factor>,
    pub(super) overlap: Overlap,
    pub(super) accuracy_options: AccuracyOptions,
}

/// The true classes of a table's rows.
struct Truth {
    labels: Vec<Option<bool>>,
    positive_class: String,
}

impl Predict {
    pub(super) fn gather(&self, model: SavedModel, table: &Table, notes: &mut Vec<Note>) -> Result<Input> {
        let accuracy_options = AccuracyOptions::new(self.prevalence, self.specificity, self.common.conf_level())?;
        let rows = Required::new(table, self.subject.as_slice())?.rows(None, notes)?;
        let table = table.take(&rows);
        let standardised = model.standardise(&table, notes)?;
        let timed = self.times_to_event(&model, &table, notes)?;
        let Truth { labels, positive_class } = match timed.as_ref().map(SurvivalLabel::classes) {
            Some(Classes { labels, names: [_, positive_class], .. }) => Truth { labels, positive_class },
            None if model.is_cox() => {
                Truth { labels: vec![None; table.len()], positive_class: "the time to the event".into() }
            }
            None => self.truth(&model, &table, notes)?,
        };
        let unlabelled = labels.iter().filter(|label| label.is_none()).count();
        // These warnings are about the performance, and without any label there is none.
        if unlabelled < labels.len() {
            if unlabelled > 0 {
                notes.push(Note::UnlabelledRows { left_out: unlabelled });
            }
            if self.subject.is_none() {
                notes.extend(warn_of_repeats(&table, &[], Remedy::Subject));
            }
            if timed.is_none() && !(labels.contains(&Some(true)) && labels.contains(&Some(false))) {
                let message = "all labelled rows are of one class, so there is no AUC, \
                               and the predictive values say nothing of the model";
                notes.push(Note::caution(Concern::NotEstimable, message));
            }
        } else if accuracy_options.are_given() {
            let unused =
                message![option("prevalence"), " and ", option("specificity"), " have no effect without labels"];
            notes.push(Note::caution(Concern::UnusedOption, unused));
        }
        let overlap = self.overlap(&model, &table, &labels, notes);
        let every_row: Vec<usize> = (0..table.len()).collect();
        let subjects = self.subject.as_ref().map(|id| factor(&table, id, &every_row)).transpose()?;
        Ok(Input { model, table, standardised, labels, positive_class, timed, subjects, overlap, accuracy_options })
    }

    /// None unless it is a Cox model, and the table has its label.
    fn times_to_event(
        &self,
        model: &SavedModel,
        table: &Table,
        notes: &mut Vec<Note>,
    ) -> Result<Option<SurvivalLabel>> {
        let label = self.label.as_ref().unwrap_or(&model.label);
        if model.is_cox() != SurvivalLabel::is_written(label) {
            let message = format!("the model predicts {}, and '{label}' is another kind of outcome", model.label);
            return Err(Error::invalid_option(message, message!["give a ", option("label"), " of the same kind"]));
        } else if !model.is_cox() {
            return Ok(None);
        } else if self.positive.is_some() || self.specificity.is_some() || self.prevalence.is_some() {
            let options = message![option("positive"), ", ", option("specificity"), " and ", option("prevalence")];
            return Err(Error::invalid_option(message![options, " do not go with a Cox model"], "leave them out"));
        }
        if self.label.is_none() && !SurvivalLabel::columns_of(label)?.iter().all(|name| table.has(name)) {
            notes.push(lacks_label(label));
            return Ok(None);
        }
        if *label != model.label && !model.locked.hazards.is_empty() {
            let message = format!("took the times of {label} to be in the unit of the model’s {}", model.label);
            notes.push(Note::caution(Concern::Assumption, message));
        }
        let timed = SurvivalLabel::new(table, label, self.subject.as_deref(), notes);
        if self.label.is_some() { timed.map(Some) } else { unless_unseen(timed, notes) }
    }

    fn truth(&self, model: &SavedModel, table: &Table, notes: &mut Vec<Note>) -> Result<Truth> {
        if self.label.is_none() && self.positive.is_none() {
            let positive_class = match &model.positive {
                Some(level) => format!("{} = {level}", table.get(&model.label).map_or(&*model.label, Column::label)),
                None => readable(&model.label),
            };
            return Ok(Truth { labels: labels_as_trained(model, table, notes)?, positive_class });
        }
        let label = self.label.as_ref().unwrap_or(&model.label);
        let is_level = |level: &&str| table.get(label).is_some_and(|column| column.level(level).is_ok());
        let positive = self.positive.as_deref().or(model.positive.as_deref().filter(is_level));
        let Classes { labels, names: [_, positive_class], .. } = Classes::new(table, label, positive, notes)?;
        Ok(Truth { labels, positive_class })
    }

    /// Checks the rows that the performance is measured on, or all rows if none has a label.
    fn overlap(&self, model: &SavedModel, table: &Table, labels: &[Option<bool>], notes: &mut Vec<Note>) -> Overlap {
        let labelled: Vec<usize> = (0..table.len()).filter(|&row| labels[row].is_some()).collect();
        let subject = self.subject.as_deref();
        if labelled.is_empty() {
            // Without a performance nothing is claimed, so there is nothing to doubt.
            return model.check_overlap(table, subject, notes).overlap;
        }
        let check = model.check_overlap(&table.take(&labelled), subject, notes);
        notes.extend(check.doubts);
        check.overlap
    }
}

/// None if the model's label names a level that no row has, as when none of the new patients has died yet.
fn unless_unseen<T>(labels: Result<T>, notes: &mut Vec<Note>) -> Result<Option<T>> {
    match labels {
        Err(error) if error.cause() == Cause::UnknownLevel => {
            let message = format!("{}, so there are scores but no performance", error.message());
            notes.push(Note::caution(Concern::NotEstimable, message));
            Ok(None)
        }
        labels => labels.map(Some),
    }
}

fn lacks_label(label: &str) -> Note {
    let message = format!("the table lacks the label '{label}', so there are scores but no performance");
    Note::caution(Concern::NotEstimable, message)
}

/// Each row's class by the model's own label, which the table need not have.
fn labels_as_trained(model: &SavedModel, table: &Table, notes: &mut Vec<Note>) -> Result<Vec<Option<bool>>> {
    let label = &model.label;
    // Only a label that is a column has a positive level, and a column's name may read as a condition.
    let condition = if model.positive.is_none() { label.parse::<Filter>().ok() } else { None };
    let columns = condition.as_ref().map_or(vec![label.as_str()], Filter::columns);
    if !columns.iter().all(|name| table.has(name)) {
        notes.push(lacks_label(label));
        return Ok(vec![None; table.len()]);
    }
    if let Some(condition) = condition {
        let labels = unless_unseen(condition.evaluate(table).map_err(Error::from), notes)?;
        return Ok(labels.unwrap_or_else(|| vec![None; table.len()]));
    }
    let classes = table.column(label)?.categories()?;
    if let Some(level) = classes.levels.iter().find(|level| !model.levels.contains(level)) {
        return Err(Error::input(
            Cause::UnknownLevel,
            format!("the label '{label}' has the level '{level}', and the model knows {}", listed(&model.levels)),
            message!["name the positive level with ", option("positive")],
        ));
    }
    let is_positive = |level: &str| Some(level) == model.positive.as_deref();
    Ok((0..table.len()).map(|row| classes.get(row).map(is_positive)).collect())
}
