//! `roc`

mod markers;

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{Classes, Remedy, Required, columns, factor, feature_columns, warn_of_repeats};
use crate::present::{Results, Tables, figures, p_cells, p_clause, p_heads, sources};
use crate::{Cause, Error, Note, Progress, Result, RocPoint, Section, Table};
use biomark_report::number::{count, percent, short};
use biomark_report::text::{Interval, Span, italic};
use biomark_report::{Row, cells, row, text};
use markers::Markers;

declare! {
    /// The ROC curves of single markers. The direction is never flipped, so a marker that is lower
    /// in the positive class has an AUC below one half.
    ///
    /// `AUC = P(positive > negative) + P(tie) / 2`, with the variance of DeLong et al. (1988), or a
    /// bootstrap of subjects where rows repeat.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let fit = biomark::Roc::new("stage == 4").features(["bili", "albumin"]).subject("id").fit(&biomark::bundled::pbc())?;
    /// assert!(fit.markers[0].conf_low > 0.5 && fit.markers[1].conf_high < 0.5);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Roc -> RocFit {
        /// The column of classes, or a condition such as "cgi_s > 4"
        #[option(placeholder = "COL")]
        label: String,
        /// The level that counts as positive (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// The markers (default every other numeric column)
        #[option(placeholder = "COLS")]
        features: Vec<String>,
        /// Resample whole subjects where their rows repeat
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// Add the points of each curve
        curves: bool,
    }
}

/// The result of [`Roc`].
#[derive(Debug, Clone, PartialEq)]
pub struct RocFit {
    /// Each marker, on the rows that have it.
    pub markers: Vec<Marker>,
    /// Every two markers, on the rows that have both; empty for more than 50 markers.
    pub comparisons: Vec<MarkerComparison>,
    positive: String,
    resampled: bool,
}

/// One marker's AUC. If it could not be computed, it is NaN and has a `note`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Marker {
    /// Its column.
    pub feature: String,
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
}

impl Roc {
    /// The curves for this column or condition.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    fn gather(&self, table: &Table, notes: &mut Vec<Note>) -> Result<(Markers, String)> {
        let classes = Classes::new(table, &self.label, self.positive.as_deref(), notes)?;
        let rows = Required::new(table, self.subject.as_slice())?.rows(Some(&classes.indicator()), notes)?;
        let by = columns(table, &self.common.by)?;
        let used: Vec<&str> = classes.columns.iter().chain(&by).chain(&self.subject).map(String::as_str).collect();
        let labels: Vec<bool> = rows.iter().map(|&row| classes.labels[row] == Some(true)).collect();
        if let Some(class) = [false, true].into_iter().find(|class| !labels.contains(class)) {
            return Err(Error::input(
                Cause::Other,
                format!("no row has {}", classes.names[usize::from(class)]),
                "a curve needs both classes",
            ));
        }
        let subjects = self.subject.as_ref().map(|id| factor(table, id, &rows)).transpose()?;
        let table = table.take(&rows);
        notes.extend(subjects.is_none().then(|| warn_of_repeats(&table, &used, Remedy::Subject)).flatten());
        let names = feature_columns(&table, &self.features, &used, notes)?;
        let markers = Markers {
            values: names.iter().map(|name| Ok(table.column(name)?.numbers()?)).collect(),
            names,
            subjects: subjects.filter(|subjects| subjects.levels.len() < labels.len()),
            labels,
            conf_level: self.common.conf_level(),
            seed: self.common.seed(),
        };
        Ok((markers, classes.names[1].clone()))
    }
}

impl Method for Roc {
    type Input = (Markers, String);
    type Fit = RocFit;
    const KIND: &str = "roc";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        Ok(vec![Job::new(None, |notes| self.gather(table, notes))])
    }

    fn compute(&self, (data, positive): Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<RocFit> {
        let markers = data.markers(notes)?;
        Ok(RocFit { comparisons: data.comparisons(notes), markers, positive, resampled: data.subjects.is_some() })
    }

    fn tested<'a>(&self, fit: &'a mut RocFit) -> Vec<Tested<'a>> {
        let comparisons = fit
            .comparisons
            .iter_mut()
            .map(|c| Tested { table: "comparisons", ..Tested::new(c.p_value, &mut c.p_adjusted) });
        fit.markers
            .iter_mut()
            .map(|marker| Tested::new(marker.p_value, &mut marker.p_adjusted))
            .chain(comparisons)
            .collect()
    }

    fn tabulate(&self, fit: &RocFit, tables: &mut Tables) {
        let row = |m: &Marker| -> Row {
            let mut row = row![m => [feature, n, positives, auc, std_error, conf_low, conf_high, p_value, p_adjusted]];
            row.extend(
                m.best
                    .iter()
                    .flat_map(|best| row![best => [threshold, sensitivity, specificity]; "youden" => best.youden()]),
            );
            row.extend(m.note.iter().map(|note| ("note".into(), note.as_str().into())));
            row
        };
        tables.add("auc", fit.markers.iter().map(row));
        tables.add(
            "comparisons",
            fit.comparisons.iter().map(
                |c| row![c => [feature, reference, n, estimate, conf_low, conf_high, statistic, p_value, p_adjusted]],
            ),
        );
        if self.curves {
            tables.add(
                "curves",
                fit.markers.iter().flat_map(|m| {
                    m.curve
                        .iter()
                        .map(move |point| row![m => [feature], point => [threshold, sensitivity, specificity]])
                }),
            );
        }
    }

    fn present(&self, results: &Results<RocFit>, section: &mut Section) {
        section.title = format!("Markers of {}", results.first().positive);
        let auc = |m: &Marker| Interval::new(m.auc, m.conf_low, m.conf_high).decimals(2).bounded();
        let strongest = |fit: &RocFit| {
            let mut markers: Vec<Marker> = fit.markers.iter().filter(|m| m.note.is_none()).cloned().collect();
            markers.sort_by(|a, b| (b.auc - 0.5).abs().total_cmp(&(a.auc - 0.5).abs()));
            markers
        };
        for (index, (entry, fit)) in results.few().enumerate() {
            let markers = strongest(fit);
            section.paragraph(markers.first().map(|m| {
                let lead = if markers.len() > 1 {
                    format!("The strongest of the {} markers{} was ", count(markers.len()), entry.aside())
                } else {
                    format!("The marker{} was ", entry.aside())
                };
                text![
                    lead,
                    results.label(&m.feature),
                    ", with an AUC of ",
                    auc(m).at(self.common.conf_level()),
                    ", ",
                    p_clause(m.p_value, m.p_adjusted),
                    "."
                ]
            }));
            let labels: Vec<String> = markers.iter().map(|m| results.label(&m.feature)).collect();
            let curves: Vec<_> =
                markers.iter().zip(&labels).map(|(m, label)| (label.as_str(), m.auc, m.curve.as_slice())).collect();
            section.figure(figures::roc_figure(&format!("ROC curves{}", entry.aside()), &curves).numbered(index));
        }
        let row = |m: &Marker| {
            let best = m.best.filter(|best| best.youden() > 0.0 && m.auc >= 0.5);
            let point = cells![
                best.map(|p| short(p.threshold, 4)),
                best.map(|p| percent(p.sensitivity)),
                best.map(|p| percent(p.specificity))
            ];
            [cells![results.heading(&m.feature), count(m.n), auc(m)], p_cells(m.p_value, m.p_adjusted), point].concat()
        };
        let heads = [
            cells![italic("n"), results.with_interval("AUC")],
            p_heads(),
            cells!["Threshold", "Sensitivity, %", "Specificity, %"],
        ]
        .concat();
        let table = results.formatted_table(format!("{}.", section.title), cells!["Marker"], heads, |fit| {
            fit.markers.iter().map(row).collect()
        });
        let table = table.note("An AUC below 0.5 means lower values in the positive class. Thresholds maximise Youden’s index in these data, and so are optimistic.");
        let method = match results.fits().any(|(_, fit)| fit.resampled) {
            true => format!("Intervals and tests of the area under the ROC curve (AUC) come from {} bootstrap resamples of subjects.", count(crate::scored::RESAMPLES)),
            false => "The area under the ROC curve (AUC) has DeLong’s intervals and comparisons, and is tested against 0.5 by the rank-sum test.".into(),
        };
        results.add_tests(
            section,
            table,
            method.into(),
            &[if results.first().resampled { sources::EFRON } else { sources::DELONG }],
        );
        let row = |c: &MarkerComparison| {
            let (name, interval) = (
                format!("{} − {}", results.label(&c.feature), results.label(&c.reference)),
                Interval::new(c.estimate, c.conf_low, c.conf_high),
            );
            [cells![name, interval.decimals(2), Span::Number(c.statistic, 2)], p_cells(c.p_value, c.p_adjusted)]
                .concat()
        };
        let heads = [cells![results.with_interval("Difference"), italic("z")], p_heads()].concat();
        let rows = |fit: &RocFit| fit.comparisons.iter().filter(|_| fit.markers.len() <= 8).map(row).collect();
        section.add_table(results.formatted_table(
            "Differences between the AUCs of markers.",
            cells!["Markers"],
            heads,
            rows,
        ));
    }
}
