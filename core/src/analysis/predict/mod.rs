//! `predict`

mod in_memory;

use crate::engine::{Method, declare};
use crate::entry::Job;
use crate::prepare::{Classes, Remedy, Required, factor, pick, warn_of_repeats};
use crate::present::{Results, Tables, figures};
use crate::scored::{self, RESAMPLES};
use crate::{
    Calibration, Cause, Concern, Confusion, Error, Note, Prediction, Progress, Result, SavedModel, Section,
    SubjectScore, Table,
};
use biomark_datasets::{Filter, listed};
use biomark_models::Matrix;
use biomark_models::design::Factor;
use biomark_report::number::{count, counted};
use biomark_report::plot::Figure;
use biomark_report::text::{Interval, significant};
use biomark_report::{cells, row, text};
use biomark_validation::SubjectBootstrap;
use biomark_validation::roc::{self, Concordance, RocPoint};
use std::path::PathBuf;

/// The most rows that are listed for reading.
const SHOWN: usize = 50;

declare! {
    /// Applies a saved classifier to new rows, matching columns by name. If the label is there,
    /// this is an external validation (Altman and Royston, 2000): nothing is fitted anew.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let (folder, baseline) = (tempfile::tempdir()?, biomark::bundled::pbc().filter("day == 0")?);
    /// let path = folder.path().join("model.json");
    /// let classify = biomark::Classify::new("stage == 4").features(["albumin", "protime"]).folds(5);
    /// classify.save(&path).fit(&baseline.filter("id <= 200")?)?;
    /// let fit = biomark::Predict::new(&path).fit(&baseline.filter("id > 200")?)?;
    /// assert!(fit.performance.as_ref().unwrap().auc > 0.6);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Predict -> PredictFit {
        /// The file of the model that classify saved
        #[option(positional, placeholder = "MODEL.json")]
        model: PathBuf,
        /// The subject, so that the interval resamples whole subjects
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The column or condition of the true class (default that of the model, if it is there)
        #[option(placeholder = "COL")]
        label: Option<String>,
        /// Its positive level (default that of the model)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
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
}

/// How a saved model does on new rows.
#[derive(Debug, Clone, PartialEq)]
pub struct ExternalPerformance {
    /// The number of rows with a label.
    pub n: usize,
    /// The AUC; NaN if only one class is there.
    pub auc: f64,
    /// Its lower limit, from resampling subjects.
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
    /// The performance at the model's threshold.
    pub confusion: Confusion,
    /// The calibration, where scores are probabilities.
    pub calibration: Option<Calibration>,
    curve: Vec<RocPoint>,
}

pub(crate) struct Input {
    model: SavedModel,
    table: Table,
    standardised: Matrix<f64>,
    labels: Vec<Option<bool>>,
    subjects: Option<Factor>,
}

impl Predict {
    /// Predictions from the model in this file.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        Self { model: model.into(), ..Self::default() }
    }

    fn labels(&self, model: &SavedModel, table: &Table, notes: &mut Vec<Note>) -> Result<Vec<Option<bool>>> {
        if self.label.is_some() || self.positive.is_some() {
            return Ok(Classes::new(
                table,
                self.label.as_ref().unwrap_or(&model.label),
                self.positive.as_deref(),
                notes,
            )?
            .labels);
        }
        let condition = model.label.parse::<Filter>().ok().filter(|_| model.positive.is_none());
        if !condition.as_ref().map_or(vec![model.label.as_str()], Filter::columns).iter().all(|name| table.has(name)) {
            notes.push(Note::caution(
                Concern::SuspectValues,
                format!("the table lacks the label '{}', so there are scores but no performance", model.label),
            ));
            return Ok(vec![None; table.len()]);
        }
        if let Some(condition) = condition {
            return Ok(condition.evaluate(table)?);
        }
        let classes = table.column(&model.label)?.categories()?;
        match classes.levels.iter().find(|level| !model.levels.contains(level)) {
            Some(level) => Err(Error::input(
                Cause::Other,
                format!(
                    "the label '{}' has the level '{level}', and the model knows {}",
                    model.label,
                    listed(&model.levels)
                ),
                "name the positive level with --positive",
            )),
            None => Ok((0..table.len())
                .map(|row| classes.get(row).map(|level| Some(level) == model.positive.as_deref()))
                .collect()),
        }
    }

    fn gather(&self, model: SavedModel, table: &Table, notes: &mut Vec<Note>) -> Result<Input> {
        let table = table.take(&Required::new(table, self.subject.as_slice())?.rows(None, notes)?);
        let standardised = model.standardise(&table, notes)?;
        let labels = self.labels(&model, &table, notes)?;
        match labels.iter().filter(|label| label.is_none()).count() {
            unknown if unknown == labels.len() => {}
            unknown => {
                notes.extend((unknown > 0).then(|| {
                    Note::caution(
                        Concern::SuspectValues,
                        format!("left {} with a missing label out of the performance", counted(unknown, "row")),
                    )
                }));
                notes.extend(self.subject.is_none().then(|| warn_of_repeats(&table, &[], Remedy::Subject)).flatten());
            }
        }
        let subjects =
            self.subject.as_ref().map(|id| factor(&table, id, &(0..table.len()).collect::<Vec<_>>())).transpose()?;
        Ok(Input { model, table, standardised, labels, subjects })
    }

    fn performance(&self, input: &Input, scores: &[f64], predictions: &[Prediction]) -> Option<ExternalPerformance> {
        let rows: Vec<usize> = (0..input.labels.len()).filter(|&row| input.labels[row].is_some()).collect();
        if rows.is_empty() {
            return None;
        }
        let scores = pick(scores, &rows);
        let labels: Vec<bool> = input.labels.iter().flatten().copied().collect();
        let subjects = input.subjects.as_ref().map_or_else(|| rows.clone(), |subjects| pick(&subjects.codes, &rows));
        let bootstrap = SubjectBootstrap::new(&labels, &subjects, RESAMPLES, self.common.seed());
        let replicates = bootstrap.replicates(&[&Concordance::pooled(&scores, &labels, &subjects)]).pop()?;
        let (auc, interval) = (replicates.estimate, replicates.interval(self.common.conf_level()));
        Some(ExternalPerformance {
            n: rows.len(),
            auc,
            conf_low: interval.boot_low,
            conf_high: interval.boot_high,
            confusion: Confusion::new(&rows.iter().map(|&row| predictions[row].predicted).collect::<Vec<_>>(), &labels),
            calibration: input.model.locked.setting.is_logistic().then(|| Calibration::new(&scores, &labels)),
            curve: roc::curve(&scores, &labels),
        })
    }
}

impl Method for Predict {
    type Input = Input;
    type Fit = PredictFit;
    const KIND: &str = "predict";
    const TABLE_COMES_SECOND: bool = true;

    fn reads(&self) -> Option<&std::path::Path> {
        Some(&self.model)
    }

    fn score_sets(&self) -> Result<Vec<String>> {
        Ok(vec![String::new()])
    }

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Input>>> {
        let model = SavedModel::read(&self.model)?;
        Ok(vec![Job::new(None, |notes| self.gather(model, table, notes))])
    }

    fn compute(&self, input: Input, _: &mut Vec<Note>, _: &Progress) -> Result<PredictFit> {
        let Input { model, table, standardised, labels, subjects } = &input;
        let scores = model.locked.scores(standardised);
        let predictions = model.predictions(table, &scores, labels, subjects.as_ref());
        Ok(PredictFit {
            subjects: SubjectScore::of_each(subjects.as_ref(), &predictions),
            performance: self.performance(&input, &scores, &predictions),
            predictions,
        })
    }

    fn tabulate(&self, fit: &PredictFit, tables: &mut Tables) {
        tables.add("predictions", fit.predictions.iter().map(Prediction::row));
        tables.add("subjects", fit.subjects.iter().map(SubjectScore::row));
        if let Some(own) = &fit.performance {
            tables.add(
                "performance",
                [[
                    row![own => [n, auc, conf_low, conf_high]],
                    scored::measures_row(&own.confusion, own.calibration.as_ref()),
                ]
                .concat()],
            );
            tables.add("calibration", scored::calibration_rows(own.calibration.as_ref()));
        }
    }

    fn present(&self, results: &Results<PredictFit>, section: &mut Section) {
        section.title = "Predictions of the saved model".into();
        let auc = |own: &ExternalPerformance| Interval::new(own.auc, own.conf_low, own.conf_high).decimals(2).bounded();
        for (entry, fit) in results.few() {
            let called = fit.predictions.iter().filter(|prediction| prediction.predicted).count();
            section.paragraph(text![
                format!(
                    "The model called {} of {}{} positive.",
                    count(called),
                    counted(fit.predictions.len(), "observation"),
                    entry.aside()
                ),
                fit.performance.as_ref().filter(|own| !own.auc.is_nan()).map(|own| text![
                    " Its AUC was ",
                    auc(own).at(self.common.conf_level()),
                    "."
                ]),
            ]);
        }
        let row = |own: &ExternalPerformance| {
            [cells![auc(own)], scored::measure_cells(&own.confusion, own.calibration.as_ref())].concat()
        };
        let heads = [cells![results.with_interval("AUC")], scored::measure_heads()].concat();
        let table = results.formatted_table("Performance on the new data.", Vec::new(), heads, |fit| {
            fit.performance.iter().map(row).collect()
        });
        let method =
            text!["The saved model was applied with the imputation, scaling and threshold of its training data."];
        results.add_tests(section, table.note(scored::MEASURES_NOTE), method, &[]);
        let row = |p: &Prediction| {
            cells![
                count(p.row),
                p.subject.as_ref(),
                if p.predicted { "positive" } else { "negative" },
                significant(p.score)
            ]
        };
        let rows = |fit: &PredictFit| {
            fit.predictions.iter().take(if fit.performance.is_none() { SHOWN } else { 0 }).map(row).collect()
        };
        let table = results.formatted_table("Scores.", cells!["Row", "Subject", "Call"], cells!["Score"], rows);
        section.add_table(
            table.note(
                (results.first().predictions.len() > SHOWN)
                    .then(|| format!("These are the first {SHOWN} rows; CSV and JSON hold all.")),
            ),
        );
        let assessed = || {
            results.few().filter_map(|(entry, fit)| {
                Some((entry.label(), fit.performance.as_ref().filter(|own| !own.auc.is_nan())?))
            })
        };
        section.figure(Figure::new(
            "roc",
            "ROC curve on the new data.",
            assessed().map(|(title, own)| figures::roc(&title, &[("", own.auc, &own.curve)])),
        ));
        let panels =
            assessed().filter_map(|(title, own)| Some(figures::calibration(&title, own.calibration.as_ref()?)));
        section.figure(Figure::new("calibration", figures::CALIBRATION_CAPTION, panels));
    }
}
