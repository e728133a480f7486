//! The expected response in the rows of another table.

use super::FittedModel;
use super::new_rows::NewRows;
use crate::prepare::{Required, check_defined, evaluate, with_derived};
use crate::{Cause, Concern, CurvePoint, Error, Note, Result, Table};
use biomark_common::counted;
use biomark_models::formula::{Derived, Expression};
use biomark_models::lmm::{GroupEffects, GroupModes};
use biomark_models::ordinal::level_probabilities;
use biomark_models::survival::cox::{Baseline, Patient};

/// What a regression expects in each row of a table. It dereferences to those rows, in their order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// One for each row of the table.
    pub rows: Vec<Predicted>,
    /// Which rows have no prediction and why, and how many are of groups that a mixed model has not seen.
    pub notes: Vec<Note>,
}

impl std::ops::Deref for Predictions {
    type Target = [Predicted];

    fn deref(&self) -> &[Predicted] {
        &self.rows
    }
}

impl Predictions {
    /// The notes as text.
    pub fn warnings(&self) -> Vec<String> {
        self.notes.iter().map(|note| note.warning().to_string()).collect()
    }
}

/// What a regression expects in one row. Its numbers are NaN if a predictor is missing, or if the
/// data of the fit do not determine it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predicted {
    /// The row's number in its source, from 1.
    pub row: usize,
    /// The expected response; in a logistic model, the probability of the positive class.
    pub estimate: f64,
    /// The same on the scale of the coefficients; in a logistic model, the log-odds.
    pub linear_predictor: f64,
    /// The standard error of `linear_predictor`.
    pub std_error: f64,
    /// Its degrees of freedom; infinite for a z statistic.
    pub df: f64,
    /// The lower confidence limit of `estimate`. The interval is for the mean of all who have these
    /// predictors, and one person's value varies far more.
    pub conf_low: f64,
    /// The upper confidence limit.
    pub conf_high: f64,
    /// Whether it includes the conditional modes of any group that a mixed model has seen. The
    /// standard error and the limits are then NaN, because they would leave out the modes' error.
    pub conditional: bool,
    /// The probability of each level of an ordered outcome, whose `estimate` is the expected rank from 1.
    pub probabilities: Vec<f64>,
}

impl Predicted {
    fn undefined(row: usize) -> Self {
        let nan = f64::NAN;
        Self {
            row,
            estimate: nan,
            linear_predictor: nan,
            std_error: nan,
            df: nan,
            conf_low: nan,
            conf_high: nan,
            conditional: false,
            probabilities: Vec::new(),
        }
    }
}

pub(crate) fn expected_rank(cutpoints: &[f64], linear: f64) -> f64 {
    level_probabilities(cutpoints, linear)
        .iter()
        .zip(1..)
        .map(|(probability, rank)| probability * f64::from(rank))
        .sum()
}

/// What a mixed model makes of a row's groups.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Groups {
    /// It adds the modes of those that it has seen.
    Known,
    Ignored,
}

/// The random effects of one grouping factor that the new table has.
struct Grouping<'a> {
    columns: &'a [String],
    effects: &'a GroupEffects,
    modes: &'a GroupModes,
}

impl FittedModel {
    pub(super) fn predict(&self, table: &Table, groups: Groups) -> Result<Predictions> {
        let mut notes = Vec::new();
        let groupings = if groups == Groups::Known { self.groupings_in(table, &mut notes) } else { Vec::new() };
        let (table, complete_rows) = self.predictable(table, &groupings, &[], &mut notes)?;
        let mut rows: Vec<Predicted> =
            (0..table.len()).map(|row| Predicted::undefined(table.row_number(row))).collect();
        if !complete_rows.is_empty() {
            let predicted = self.predict_complete(&table.take(&complete_rows), &groupings, &mut notes)?;
            for (row, predicted) in complete_rows.into_iter().zip(predicted) {
                rows[row] = predicted;
            }
        }
        Ok(Predictions { rows, notes })
    }

    /// The table with the categories of the formula, and its rows that have the predictors and these `strata`.
    fn predictable(
        &self,
        table: &Table,
        groupings: &[Grouping],
        strata: &[Expression],
        notes: &mut Vec<Note>,
    ) -> Result<(Table, Vec<usize>)> {
        let encoders = groupings.iter().flat_map(|grouping| &grouping.effects.encoders);
        let mut variables: Vec<&Expression> = self.estimates().encoder().terms().variables.iter().collect();
        variables.extend(encoders.flat_map(|encoder| &encoder.terms().variables));
        variables.extend(self.design.data.formula.offset.iter().chain(strata));
        let derived: Vec<&Derived> = variables.iter().flat_map(|variable| variable.derived()).collect();
        let table = with_derived(table, &derived, Some(&self.design.data.table), notes)?;
        let required = Required::of_variables(&table, &variables, &[])?;
        let complete_rows = required.complete_rows();
        if complete_rows.len() < table.len() {
            let left_out = table.len() - complete_rows.len();
            notes.push(Note::MissingRows {
                left_out,
                total: table.len(),
                in_outcome: false,
                columns: required.incomplete,
            });
        }
        Ok((table, complete_rows))
    }

    fn offsets(&self, table: &Table) -> Result<Vec<f64>> {
        let Some(offset) = &self.design.data.formula.offset else { return Ok(vec![0.0; table.len()]) };
        let offsets = evaluate(table, offset)?;
        check_defined(table, offset, &offsets, &Vec::from_iter(0..table.len()))?;
        Ok(offsets)
    }

    /// A Cox model's survival at each of the `times`, for each row that has every predictor, with its number.
    pub(crate) fn survival_curves(
        &self,
        baseline: &Baseline,
        table: &Table,
        times: &[f64],
        notes: &mut Vec<Note>,
    ) -> Result<Vec<(usize, Vec<CurvePoint>)>> {
        let data = &self.design.data;
        let (table, complete_rows) = self.predictable(table, &[], &data.formula.strata, notes)?;
        let table = &table.take(&complete_rows);
        let new_rows = NewRows { table, fitted_table: &data.table, fitted_rows: &data.rows };
        let (design, offsets) = (new_rows.encode(self.estimates().encoder())?, self.offsets(table)?);
        let strata = match data.strata()? {
            Some(strata) => new_rows.groups(&data.strata_columns(), &strata.levels)?,
            None => vec![Some(0); table.len()],
        };
        let mut curves = Vec::new();
        for (row, stratum) in strata.into_iter().enumerate() {
            let Some(stratum) = stratum else {
                let message = format!("row {} is of a stratum that the model has not seen", table.row_number(row));
                return Err(Error::input(Cause::UnknownLevel, message, "correct it, or leave it out"));
            };
            let design: Vec<f64> = design.row(row).iter().copied().collect();
            let patient = Patient { design: &design, offset: offsets[row], stratum };
            let at =
                |&time: &f64| baseline.survival(self.estimates(), &patient, time, self.design.contrasts.conf_level);
            curves.push((table.row_number(row), times.iter().map(at).collect()));
        }
        Ok(curves)
    }

    /// The groupings whose columns the table has. The others are reported.
    fn groupings_in(&self, table: &Table, notes: &mut Vec<Note>) -> Vec<Grouping<'_>> {
        let Some(random) = &self.random else { return Vec::new() };
        let terms = &self.design.data.formula.random;
        let mut groupings = Vec::new();
        for (effects, modes) in self.design.groups.iter().zip(&random.modes) {
            let group = &effects.group;
            let term = terms.iter().find(|term| term.group.join(":") == *group).expect("the formula made the groups");
            if let Some(absent) = term.group.iter().find(|column| !table.has(column)) {
                let message = format!("took the random effects of '{group}' as zero, as there is no column '{absent}'");
                notes.push(Note::caution(Concern::Assumption, message));
            } else {
                groupings.push(Grouping { columns: &term.group, effects, modes });
            }
        }
        groupings
    }

    fn predict_complete(&self, table: &Table, groupings: &[Grouping], notes: &mut Vec<Note>) -> Result<Vec<Predicted>> {
        let new_rows = NewRows { table, fitted_table: &self.design.data.table, fitted_rows: &self.design.data.rows };
        let design = new_rows.encode(self.estimates().encoder())?;
        let mut shifts = vec![None; table.len()];
        for grouping in groupings {
            grouping.add_modes(&new_rows, &mut shifts, notes)?;
        }
        let offsets = self.offsets(table)?;
        let mut predicted = Vec::new();
        for (row, shift) in shifts.into_iter().enumerate() {
            let weights: Vec<f64> = design.row(row).iter().copied().collect();
            predicted.push(self.predict_row(table.row_number(row), &weights, offsets[row], shift));
        }
        let undetermined = predicted.iter().filter(|row| row.estimate.is_nan()).count();
        if undetermined > 0 {
            let rows = counted(undetermined, "row");
            let message =
                format!("there is no prediction for {rows}, in a cell or direction that the fit had no data on");
            notes.push(Note::caution(Concern::NotEstimable, message));
        }
        Ok(predicted)
    }

    /// `shift` is what the conditional modes add, if the row has any.
    fn predict_row(&self, row: usize, weights: &[f64], offset: f64, shift: Option<f64>) -> Predicted {
        let Some(mut fixed) = self.estimates().combination(weights) else { return Predicted::undefined(row) };
        fixed.estimate += offset;
        let is_ordered = !self.cutpoints.is_empty();
        let response = |linear: f64| {
            if is_ordered { expected_rank(&self.cutpoints, linear) } else { self.estimates().link().inverse(linear) }
        };
        let linear_predictor = fixed.estimate + shift.unwrap_or(0.0);
        let estimate = response(linear_predictor);
        let probabilities =
            if is_ordered { level_probabilities(&self.cutpoints, linear_predictor) } else { Vec::new() };
        if shift.is_some() {
            return Predicted {
                estimate,
                linear_predictor,
                conditional: true,
                probabilities,
                ..Predicted::undefined(row)
            };
        }
        let (low, high) = fixed.interval(self.design.contrasts.conf_level);
        Predicted {
            row,
            estimate,
            linear_predictor,
            std_error: fixed.std_error,
            df: fixed.df,
            conf_low: response(low),
            conf_high: response(high),
            probabilities,
            conditional: false,
        }
    }
}

impl Grouping<'_> {
    /// Adds to the shift of each row whose group the model has seen, and reports the other rows.
    fn add_modes(&self, new_rows: &NewRows, shifts: &mut [Option<f64>], notes: &mut Vec<Note>) -> Result<()> {
        let levels = new_rows.groups(self.columns, &self.effects.levels)?;
        let designs =
            self.effects.encoders.iter().map(|encoder| new_rows.encode(encoder)).collect::<Result<Vec<_>>>()?;
        let unseen = levels.iter().filter(|level| level.is_none()).count();
        for (row, level) in levels.into_iter().enumerate() {
            let Some(level) = level else { continue };
            let values = designs.iter().flat_map(|design| (0..design.ncols()).map(move |column| design[(row, column)]));
            let shift: f64 = values.zip(self.modes.of_level(level)).map(|(value, mode)| value * mode).sum();
            *shifts[row].get_or_insert(0.0) += shift;
        }
        if unseen > 0 {
            let (rows, group) = (counted(unseen, "row"), &self.effects.group);
            let message =
                format!("took the random effects of '{group}' as zero in {rows}, whose level is missing or new");
            notes.push(Note::caution(Concern::Assumption, message));
        }
        Ok(())
    }
}
