//! `roc`

mod cut_off;
mod markers;
mod present;
mod present_timed;
mod rules;
mod timed;
mod warnings;

pub use cut_off::CutOff;

use crate::accuracy::{AccuracyOptions, accuracy_rows};
use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{Classes, Remedy, Required, SurvivalLabel, columns, factor, feature_columns, warn_of_repeats};
use crate::present::{Results, Tables};
use crate::{Cause, Error, Note, Progress, Result, RocPoint, Section, Table};
use biomark_common::{message, option};
use biomark_models::rank::with_exact_ties;
use biomark_report::{Row, row};
use markers::Markers;
use timed::TimedMarkers;

declare! {
    /// The ROC curves of single markers, and their accuracy at a cut-off. The data never choose the
    /// direction, so a marker that is lower in the positive class has an AUC below one half unless
    /// `lower` names it.
    ///
    /// `AUC = P(positive > negative) + P(tie) / 2`, with the variance of DeLong et al. (1988), or a
    /// bootstrap of subjects where rows repeat. Reports give a score interval, which holds in small samples.
    /// With a time to an event as the label, it is the AUC at each time of `at`, weighted for censoring.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let visits = biomark::bundled::pbc();
    /// let markers = biomark::Roc::new("stage == 4").features(["bili", "albumin"]).subject("id");
    /// let fit = markers.lower(["albumin"]).threshold(["albumin=3.2"]).fit(&visits)?;
    /// assert!(fit.markers.iter().all(|marker| marker.score_low > 0.5));
    /// let albumin = fit.markers[1].cut_off.as_ref().unwrap();
    /// assert!(albumin.accuracy.lr_positive.conf_low > 1.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Roc -> RocFit {
        /// The column of classes, a condition such as "cgi_s > 4", or "Surv(days, status == 2)"
        #[option(placeholder = "COL", explanatory)]
        label: String,
        /// The level that counts as positive (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// The markers (default every other numeric column)
        #[option(placeholder = "COLS")]
        features: Vec<String>,
        /// The times by which events are to be foretold, for a label with Surv
        #[option(placeholder = "TIMES")]
        at: Vec<f64>,
        /// The markers that are lower in the positive class
        #[option(placeholder = "COLS")]
        lower: Vec<String>,
        /// The cut-off, which itself counts as positive: a value, or "tau=400,crp=3" for several markers (default Youden's)
        #[option(placeholder = "[COL=]VALUE", pairs)]
        threshold: Vec<String>,
        /// Add the sensitivity at this specificity, such as 0.9
        #[option(placeholder = "SHARE")]
        specificity: Option<f64>,
        /// Add the predictive values at this prevalence, such as 0.05
        #[option(placeholder = "SHARE")]
        prevalence: Option<f64>,
        /// Take subjects as the units where their rows repeat
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// Add the points of each curve
        curves: bool,
    }
}

/// The result of [`Roc`].
#[derive(Debug, Clone, PartialEq)]
pub struct RocFit {
    /// Each marker, on the rows that have it; time by time, if there are several.
    pub markers: Vec<Marker>,
    /// Every two markers, on the rows that have both; empty for more than 50 markers.
    pub comparisons: Vec<MarkerComparison>,
    /// What the positive class is called.
    positive_class: String,
    /// Whether rows repeat, so that subjects were resampled.
    resampled: bool,
    accuracy_options: AccuracyOptions,
    /// What a table calls the time, if the label is a time to an event.
    time_heading: Option<String>,
}

/// One marker's AUC. If it could not be computed, it is NaN and has a `note`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Marker {
    /// Its column.
    pub feature: String,
    /// The time by which an event makes a row positive, if the label is a time to an event.
    pub time: Option<f64>,
    /// The number of rows.
    pub n: usize,
    /// The number of positive rows.
    pub positives: usize,
    /// The AUC.
    pub auc: f64,
    /// Its standard error.
    pub std_error: f64,
    /// Its lower confidence limit.
    pub conf_low: f64,
    /// Its upper confidence limit.
    pub conf_high: f64,
    /// The p-value for an AUC of one half.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The lower limit of the score interval, which holds in small samples.
    pub score_low: f64,
    /// Its upper limit.
    pub score_high: f64,
    /// The p-value that agrees with that interval. It is never below 10⁻¹².
    pub score_p_value: f64,
    /// The same, adjusted for multiplicity if that was asked for.
    pub score_p_adjusted: Option<f64>,
    /// Whether lower values were taken to point to the positive class. Thresholds keep the marker's
    /// units, and the values below them are then the positive ones.
    pub lower: bool,
    /// The stated cut-off, or else Youden's, with the accuracy there.
    pub cut_off: Option<CutOff>,
    /// The point with the largest Youden's J. It is chosen on these rows, and so is optimistic.
    pub best: Option<RocPoint>,
    /// The curve.
    pub curve: Vec<RocPoint>,
    /// Why there is no AUC.
    pub note: Option<String>,
}

/// One marker's AUC less another's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MarkerComparison {
    /// The later marker.
    pub feature: String,
    /// The one that is subtracted.
    pub reference: String,
    /// The time, if the label is a time to an event.
    pub time: Option<f64>,
    /// The number of rows.
    pub n: usize,
    /// The difference.
    pub estimate: f64,
    /// Its lower confidence limit.
    pub conf_low: f64,
    /// Its upper confidence limit.
    pub conf_high: f64,
    /// z.
    pub statistic: f64,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The lower limit of the score interval, which holds in small samples.
    pub score_low: f64,
    /// Its upper limit.
    pub score_high: f64,
    /// The p-value that agrees with that interval. It is never below 10⁻¹².
    pub score_p_value: f64,
    /// The same, adjusted for multiplicity if that was asked for.
    pub score_p_adjusted: Option<f64>,
}

impl Roc {
    /// The curves for this column or condition.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    fn check_options(&self) -> Result<()> {
        SurvivalLabel::check_option(&self.label, &self.at)?;
        if !SurvivalLabel::is_written(&self.label) {
            return Ok(());
        } else if self.at.is_empty() {
            let hint = message!["say by when the event is to be foretold, as in ", option("at").number(365)];
            return Err(Error::invalid_option("an ROC curve of a time to an event needs a time", hint));
        }
        let for_classes = [
            ("positive", self.positive.is_some()),
            ("threshold", !self.threshold.is_empty()),
            ("specificity", self.specificity.is_some()),
            ("prevalence", self.prevalence.is_some()),
        ];
        match for_classes.into_iter().find(|(_, is_given)| *is_given) {
            Some((name, _)) => Err(Error::invalid_option(
                message![option(name), " does not go with a time to an event"],
                message!["leave it out; ", option("curves"), " gives the accuracy at every cut-off"],
            )),
            None => Ok(()),
        }
    }

    fn gather(&self, table: &Table, accuracy_options: AccuracyOptions, notes: &mut Vec<Note>) -> Result<Input> {
        let is_timed = SurvivalLabel::is_written(&self.label);
        let timed =
            is_timed.then(|| SurvivalLabel::new(table, &self.label, self.subject.as_deref(), notes)).transpose()?;
        let classes = match &timed {
            Some(timed) => timed.classes(),
            None => Classes::new(table, &self.label, self.positive.as_deref(), notes)?,
        };
        let rows = Required::new(table, self.subject.as_slice())?.rows(Some(&classes.indicator()), notes)?;
        let by = columns(table, &self.common.by)?;
        let labels: Vec<bool> = rows.iter().map(|&row| classes.labels[row] == Some(true)).collect();
        for (class, name) in [false, true].iter().zip(&classes.names) {
            if !is_timed && !labels.contains(class) {
                let message = format!("no row has {name}");
                return Err(Error::input(Cause::TooLittleData, message, "a curve needs both classes"));
            }
        }
        let subjects = self.subject.as_ref().map(|id| factor(table, id, &rows)).transpose()?;
        let table = table.take(&rows);
        let used: Vec<&str> = classes.columns.iter().chain(&by).chain(&self.subject).map(String::as_str).collect();
        if subjects.is_none() {
            notes.extend(warn_of_repeats(&table, &used, Remedy::Subject));
        }
        let names = feature_columns(&table, &self.features, &used, notes)?;
        let [_, positive_class] = classes.names;
        let markers = Markers {
            values: names.iter().map(|name| Ok(with_exact_ties(&table.column(name)?.numbers()?))).collect(),
            rules: rules::rules(&table, &names, &self.lower, &self.threshold)?,
            accuracy_options,
            names,
            subjects: subjects.filter(|subjects| subjects.levels.len() < labels.len()),
            labels,
            positive_class,
            conf_level: self.common.conf_level(),
            seed: self.common.seed(),
        };
        let Some(timed) = timed else { return Ok(Input::Classes(markers)) };
        let follow_up = timed.on(&rows);
        SurvivalLabel::check(&follow_up, &self.at, markers.subjects.as_ref(), notes)?;
        Ok(Input::Timed(TimedMarkers { markers, follow_up, times: self.at.clone(), time_heading: timed.time_heading }))
    }
}

pub(crate) enum Input {
    Classes(Markers),
    Timed(TimedMarkers),
}

impl Method for Roc {
    type Input = Input;
    type Fit = RocFit;
    const KIND: &str = "roc";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Input>>> {
        self.check_options()?;
        let accuracy_options = AccuracyOptions::new(self.prevalence, self.specificity, self.common.conf_level())?;
        Ok(vec![Job::new(None, |notes| self.gather(table, accuracy_options, notes))])
    }

    fn compute(&self, input: Input, notes: &mut Vec<Note>, progress: &Progress) -> Result<RocFit> {
        let (markers, comparisons, time_heading, input) = match input {
            Input::Classes(input) => {
                let markers = input.assess_each(|index| input.assess(index), notes, progress)?;
                let comparisons = input.compare_each(&markers, |pair| input.compare(pair), notes, progress)?;
                (markers, comparisons, None, input)
            }
            Input::Timed(input) => {
                let (markers, comparisons) = input.assess_at_each_time(notes, progress)?;
                (markers, comparisons, Some(input.time_heading), input.markers)
            }
        };
        warnings::warn_of(&markers, &input, !comparisons.is_empty(), notes);
        Ok(RocFit {
            markers,
            comparisons,
            accuracy_options: input.accuracy_options,
            positive_class: input.positive_class,
            resampled: input.subjects.is_some(),
            time_heading,
        })
    }

    fn tested<'a>(&self, fit: &'a mut RocFit) -> Vec<Tested<'a>> {
        let mut tested = Vec::new();
        let mut add = |table, p_value, p_adjusted| tested.push(Tested { table, ..Tested::new(p_value, p_adjusted) });
        for marker in &mut fit.markers {
            add("auc", marker.p_value, &mut marker.p_adjusted);
            add("auc by score", marker.score_p_value, &mut marker.score_p_adjusted);
        }
        for comparison in &mut fit.comparisons {
            add("comparisons", comparison.p_value, &mut comparison.p_adjusted);
            add("comparisons by score", comparison.score_p_value, &mut comparison.score_p_adjusted);
        }
        tested
    }

    fn tabulate(&self, fit: &RocFit, tables: &mut Tables) {
        tables.add("auc", fit.markers.iter().map(marker_row));
        tables.add("comparisons", fit.comparisons.iter().map(comparison_row));
        tables.add("accuracy", fit.markers.iter().flat_map(cut_off_rows));
        if self.curves {
            tables.add("curves", curve_rows(&fit.markers));
        }
    }

    fn present(&self, results: &Results<RocFit>, section: &mut Section) {
        match &results.first().time_heading {
            Some(time_heading) => present_timed::present(results, time_heading, section),
            None => present::present(results, section),
        }
    }
}

fn marker_row(marker: &Marker) -> Row {
    let mut row = row![marker => [feature, n, positives, auc, std_error, conf_low, conf_high, p_value, p_adjusted]];
    add_time(&mut row, 1, marker.time);
    if let Some(best) = &marker.best {
        row.extend(row![best => [threshold, sensitivity, specificity]; "youden" => best.youden()]);
    }
    row.extend(row![
        marker => [score_low, score_high, score_p_value, score_p_adjusted];
        "direction" => direction(marker),
        "chosen_on_data" => marker.best.map(|_| true)
    ]);
    if let Some(note) = &marker.note {
        row.push(("note".into(), note.as_str().into()));
    }
    row
}

fn comparison_row(comparison: &MarkerComparison) -> Row {
    let mut row = row![
        comparison => [feature, reference, n, estimate, conf_low, conf_high, statistic, p_value, p_adjusted],
        comparison => [score_low, score_high, score_p_value, score_p_adjusted]
    ];
    add_time(&mut row, 2, comparison.time);
    row
}

fn add_time(row: &mut Row, position: usize, time: Option<f64>) {
    if let Some(time) = time {
        row.insert(position, ("time".into(), time.into()));
    }
}

fn cut_off_rows(marker: &Marker) -> Vec<Row> {
    let Some(cut_off) = &marker.cut_off else { return Vec::new() };
    let lead = row![marker => [feature]; "direction" => direction(marker)];
    accuracy_rows(&lead, &cut_off.accuracy, cut_off.threshold, cut_off.chosen_on_data)
}

/// The side of a threshold that is called positive.
fn direction(marker: &Marker) -> &'static str {
    if marker.lower { "lower" } else { "higher" }
}

fn curve_rows(markers: &[Marker]) -> Vec<Row> {
    let mut rows = Vec::new();
    for marker in markers {
        for point in &marker.curve {
            let mut row = row![marker => [feature], point => [threshold, sensitivity, specificity]; "direction" => direction(marker)];
            add_time(&mut row, 1, marker.time);
            rows.push(row);
        }
    }
    rows
}
