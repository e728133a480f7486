//! What a fitted model can be asked afterwards.

use crate::results::Origin;
use crate::{Data, Frame, Results};
use biomark_core::{
    AnyFits, CovarianceMatrix, DataTable, Error, Note, Predicted, Prediction, Regression, Response, Result,
};
use biomark_report::{Row, row};

fn frame_of(rows: impl IntoIterator<Item = Row>) -> Frame {
    let mut table = DataTable::new("");
    for row in rows {
        table.push(row);
    }
    Frame::from(&table)
}

fn no_model() -> Error {
    Error::invalid_option("this result holds no model that can do that", "it takes a regression, such as lm or lmm")
}

impl Results {
    fn fits(&self) -> Result<&AnyFits> {
        match &self.origin {
            Origin::Analysis { fits, .. } => Ok(fits),
            Origin::Report(_) => Err(no_model()),
        }
    }

    fn regression(&self) -> Result<&dyn Regression> {
        self.fits()?.regression()?.ok_or_else(no_model)
    }

    /// The covariances of the coefficients.
    ///
    /// # Errors
    /// Unless this is one regression.
    pub fn vcov(&self) -> Result<CovarianceMatrix> {
        Ok(self.regression()?.vcov())
    }

    /// The observed and fitted value and the residual of each row that was used.
    ///
    /// # Errors
    /// Unless this is one regression.
    pub fn observations(&self) -> Result<Frame> {
        let observations = self.regression()?.observations();
        Ok(frame_of(observations.iter().map(|observation| {
            let mut cells = row![observation => [row, observed, fitted, fitted_marginal, residual]];
            cells.extend(observation.subject.as_deref().map(|subject| ("subject".into(), subject.into())));
            cells
        })))
    }

    /// The predictions for each row of some data, with the warnings about those. `times` asks a Cox model for
    /// survival, and `population` has a mixed model ignore the random effects.
    ///
    /// # Errors
    /// Unless this is one regression or classifier, or if the data do not suit it.
    pub fn predict(&self, data: Data, times: &[f64], population: bool) -> Result<(Frame, Vec<String>)> {
        let table = data.into_table()?;
        let mut notes = table.notes().to_vec();
        let rows: Vec<Row> = match (self.fits()?, times) {
            (AnyFits::Classify(fits), []) => {
                let scores = fits.only()?.predict(&table)?;
                notes.extend_from_slice(&scores.notes);
                scores.iter().map(score_row).collect()
            }
            (AnyFits::Cox(fits), [_, ..]) => {
                let predicted = fits.only()?.predict_survival_noting(&table, times, &mut notes)?;
                predicted.iter().map(|at| row![at => [row, time, estimate, std_error, conf_low, conf_high]]).collect()
            }
            (_, [_, ..]) => {
                return Err(Error::invalid_option("only cox predicts at given times", "leave out the times"));
            }
            (_, []) => {
                let model = self.regression()?;
                let predictions = if population { model.predict_population(&table)? } else { model.predict(&table)? };
                notes.extend_from_slice(&predictions.notes);
                predictions.iter().map(|predicted| predicted_row(predicted, model.response())).collect()
            }
        };
        Ok((frame_of(rows), notes.iter().map(|note: &Note| note.warning().spelled(self.spelling)).collect()))
    }
}

fn score_row(prediction: &Prediction) -> Row {
    let mut cells = row![prediction => [row, score, predicted]];
    cells.extend(prediction.risks.iter().map(|at| (format!("risk_{}", at.time).into(), at.risk.into())));
    cells
}

fn predicted_row(predicted: &Predicted, response: &Response) -> Row {
    let mut cells = row![predicted => [row, estimate, conf_low, conf_high, linear_predictor, std_error, conditional]];
    if let Response::Ordered { levels, .. } = response {
        for (level, &probability) in levels.iter().zip(&predicted.probabilities) {
            cells.push((format!("probability_{level}").into(), probability.into()));
        }
    }
    cells
}
