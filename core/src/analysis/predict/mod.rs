//! `predict`

mod gather;
mod in_memory;
mod performance;
mod present;
mod prognosis;

pub use performance::ExternalPerformance;
pub use prognosis::ExternalPrognosis;

use crate::engine::{Method, declare};
use crate::entry::Job;
use crate::present::{Results, Tables};
use crate::{Note, Overlap, Prediction, Progress, Result, SavedModel, Section, SubjectScore, Table};
use gather::Input;
use std::path::{Path, PathBuf};

declare! {
    /// Applies a saved classifier to a table, matching columns by name. If the label is there and the model
    /// has not seen the subjects, this is an external validation (Altman and Royston, 2000): nothing is fitted anew.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let (folder, baseline) = (tempfile::tempdir()?, biomark::bundled::pbc().filter("day == 0")?);
    /// let path = folder.path().join("model.json");
    /// let classify = biomark::Classify::new("stage == 4").features(["albumin", "protime"]).folds(5);
    /// classify.save(&path).fit(&baseline.filter("id <= 200")?)?;
    /// let fit = biomark::Predict::new(&path).fit(&baseline.filter("id > 200")?)?;
    /// assert!(fit.performance.as_ref().unwrap().auc > 0.6);
    /// assert_eq!(fit.overlap, biomark::Overlap::NotFound);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Predict -> PredictFit {
        /// The file of the model that classify saved
        #[option(positional, placeholder = "MODEL.json")]
        model: PathBuf,
        /// The subject, so that the intervals allow for its repeated rows
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The column or condition of the true class, or Surv(…) (default that of the model, if it is there)
        #[option(placeholder = "COL")]
        label: Option<String>,
        /// Its positive level (default that of the model)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// Add the sensitivity at this specificity, such as 0.9
        #[option(placeholder = "SHARE")]
        specificity: Option<f64>,
        /// Add the predictive values at this prevalence, such as 0.05
        #[option(placeholder = "SHARE")]
        prevalence: Option<f64>,
    }
}

/// The result of [`Predict`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PredictFit {
    /// Each row's score.
    pub predictions: Vec<Prediction>,
    /// Each subject's summary, if a column names them.
    pub subjects: Vec<SubjectScore>,
    /// The performance on the rows that have a label.
    pub performance: Option<ExternalPerformance>,
    /// The same for a Cox model.
    pub prognosis: Option<ExternalPrognosis>,
    /// What those rows share with the model's training data; without any label, what all rows do.
    pub overlap: Overlap,
    /// The class that the model predicts, such as `diagnosis = AD`.
    pub positive_class: String,
    is_cox: bool,
}

impl Predict {
    /// Predictions from the model in this file. For one in memory, see [`Self::fit_with_model`].
    pub fn new(model: impl Into<PathBuf>) -> Self {
        Self { model: model.into(), ..Self::default() }
    }
}

impl Method for Predict {
    type Input = Input;
    type Fit = PredictFit;
    const KIND: &str = "predict";
    const TABLE_COMES_SECOND: bool = true;

    fn reads(&self) -> Option<&Path> {
        Some(&self.model)
    }

    fn score_sets(&self) -> Result<Vec<String>> {
        // There is one set of scores, and it has no name.
        Ok(vec![String::new()])
    }

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Input>>> {
        let model = SavedModel::read(&self.model)?;
        Ok(vec![Job::new(None, |notes| self.gather(model, table, notes))])
    }

    fn compute(&self, input: Input, notes: &mut Vec<Note>, _: &Progress) -> Result<PredictFit> {
        let Input { model, table, standardised, labels, subjects, overlap, .. } = &input;
        let scores = model.locked.scores(standardised);
        let predictions = model.predictions(table, &scores, labels, subjects.as_ref());
        let is_cox = model.is_cox();
        Ok(PredictFit {
            subjects: SubjectScore::of_each(subjects.as_ref().filter(|_| !is_cox), &predictions),
            performance: if is_cox { None } else { self.performance(&input, &scores, &predictions) },
            prognosis: self.prognosis(&input, &scores, notes),
            is_cox,
            predictions,
            overlap: *overlap,
            positive_class: input.positive_class.clone(),
        })
    }

    fn tabulate(&self, fit: &PredictFit, tables: &mut Tables) {
        tables.add(
            "predictions",
            fit.predictions.iter().map(if fit.is_cox { Prediction::cox_row } else { Prediction::row }),
        );
        tables.add("risks", fit.predictions.iter().flat_map(Prediction::risk_rows));
        if let Some(prognosis) = &fit.prognosis {
            prognosis.tabulate(fit.overlap, tables);
        }
        tables.add("subjects", fit.subjects.iter().map(SubjectScore::row));
        if let Some(performance) = &fit.performance {
            performance.tabulate(fit.overlap, tables);
        }
    }

    fn present(&self, results: &Results<PredictFit>, section: &mut Section) {
        if results.first().is_cox { prognosis::present(results, section) } else { present::present(results, section) }
    }
}
