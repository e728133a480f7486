//! `survival`

mod fit;
mod present;

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{
    Formulas, ModelInput, Observed, OutcomeKind, Remedy, Specification, Timing, check_times, outcomes, regression_jobs,
};
use crate::present::{Results, Tables};
use crate::{CurvePoint, Error, MedianTime, Note, Progress, Result, Section, Table};
use biomark_common::{message, option};
use biomark_models::survival::Curve;
use biomark_report::{Row, row};

declare! {
    /// Kaplan–Meier curves with log-log intervals, their medians and restricted means, and the log-rank test.
    /// With `competing`, it gives cumulative incidences and Gray's test.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Survival::new("Surv(follow_up_days, status == 'Died') ~ arm").at([1826.0]).fit(&baseline)?;
    /// assert!(fit.groups[0].points[0].estimate > 0.6);
    /// assert!(fit.test.as_ref().unwrap().p_value > 0.05);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Survival -> SurvivalFit {
        /// Such as "Surv(days, status == 2) ~ arm", with "+ strata(site)" for a stratified test, or "~ 1"
        #[option(positional, formula)]
        formula: String,
        /// The times at which to give the curves (default every time of an event)
        #[option(placeholder = "TIMES")]
        at: Vec<f64>,
        /// The time up to which to give restricted means, and their differences
        #[option(placeholder = "TIME")]
        horizon: Option<f64>,
        /// The condition of a competing event, such as "status == 1"
        #[option(placeholder = "CONDITION", explanatory)]
        competing: Option<String>,
        /// The subject, whose rows must not overlap (default a column named like an identifier)
        #[option(placeholder = "ID")]
        subject: Option<String>,
    }
}

/// The result of [`Survival`].
#[derive(Debug, Clone, PartialEq)]
pub struct SurvivalFit {
    /// Each group, with the reference first.
    pub groups: Vec<SurvivalGroup>,
    /// The test that the groups do not differ, if there are several.
    pub test: Option<SurvivalTest>,
    /// The median follow-up of all, by the reverse Kaplan–Meier method. It is NaN with start times.
    pub follow_up: MedianTime,
    /// What the groups are of.
    grouping: String,
    strata: Vec<String>,
    time_heading: String,
    /// Whether rows may start late, so that a row which ends need not be a subject who is censored.
    has_starts: bool,
}

/// One group's curve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SurvivalGroup {
    /// Its level, or `all`.
    pub group: String,
    /// Its number of rows.
    pub n: usize,
    /// Its number of events.
    pub events: usize,
    /// Its number of competing events.
    pub competing_events: usize,
    /// The events that it would be expected to have if the groups did not differ.
    pub expected: f64,
    /// Its median survival; NaN under competing risks.
    pub median: MedianTime,
    /// Its median follow-up.
    pub follow_up: MedianTime,
    /// Its mean survival up to the `horizon`.
    pub restricted_mean: Option<RestrictedMean>,
    /// That less the reference's.
    pub difference: Option<RestrictedMean>,
    /// The curve at the times of `at`, or else at each of its events.
    pub points: Vec<CurvePoint>,
    curve: Curve,
}

/// A restricted mean survival time, or a difference of two.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RestrictedMean {
    /// The mean or the difference.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// Its lower confidence limit.
    pub conf_low: f64,
    /// Its upper confidence limit.
    pub conf_high: f64,
    /// The p-value of a difference.
    pub p_value: Option<f64>,
    /// The same, adjusted for multiplicity if that was asked for.
    pub p_adjusted: Option<f64>,
}

/// The log-rank test, or Gray's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SurvivalTest {
    /// χ².
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The p-value.
    pub p_value: f64,
    /// The same, adjusted for multiplicity if that was asked for.
    pub p_adjusted: Option<f64>,
}

impl Survival {
    /// The curves of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn check_options(&self) -> Result<()> {
        check_times(&self.at, "at")?;
        check_times(self.horizon.as_slice(), "horizon")?;
        if self.horizon.is_some() && self.competing.is_some() {
            let hint = "for the time free of both events, make either of them the event";
            return Err(Error::invalid_option(
                message![option("horizon"), " does not go with ", option("competing")],
                hint,
            ));
        }
        Ok(())
    }

    fn test_name(&self) -> &'static str {
        if self.competing.is_some() { "Gray’s" } else { "log-rank" }
    }
}

impl Method for Survival {
    type Input = ModelInput<(), Observed>;
    type Fit = SurvivalFit;
    const KIND: &str = "survival";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        self.check_options()?;
        let formula = Formulas::new(table, &self.common, self.subject.as_deref().as_slice())?
            .fixed_only(&self.formula)?
            .for_survival();
        if let Some(number) = formula.variables().find(|variable| variable.as_column().is_none()) {
            return Err(Error::invalid_option(
                format!("{number} makes no groups"),
                "write cut(x, 3) or I(x > 2) for groups, or use cox",
            ));
        }
        let timing = Timing {
            competing: self.competing.as_deref(),
            subject: self.subject.as_deref(),
            is_clustered: false,
            if_repeated: Some(Remedy::OneRow),
        };
        let outcomes = outcomes(table, &formula, OutcomeKind::Survival(timing), &formula.predictors())?;
        regression_jobs(table, &Specification::of(formula), &[], &outcomes)
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<SurvivalFit> {
        self.fit_one(&input, notes)
    }

    fn tested<'a>(&self, fit: &'a mut SurvivalFit) -> Vec<Tested<'a>> {
        let mut tested: Vec<Tested> =
            fit.test.iter_mut().map(|test| Tested::new(test.p_value, &mut test.p_adjusted)).collect();
        for difference in fit.groups.iter_mut().filter_map(|group| group.difference.as_mut()) {
            let p_value = difference.p_value.unwrap_or(f64::NAN);
            tested.push(Tested { table: "differences", ..Tested::new(p_value, &mut difference.p_adjusted) });
        }
        tested
    }

    fn tabulate(&self, fit: &SurvivalFit, tables: &mut Tables) {
        for group in &fit.groups {
            let point_row = |point: &CurvePoint| row![group => [group], point => [time, at_risk, events, estimate, std_error, conf_low, conf_high]];
            tables.add(
                if self.competing.is_some() { "incidence" } else { "survival" },
                group.points.iter().map(point_row),
            );
            tables.add("groups", [group_row(group, self.horizon)]);
        }
        let name = if self.competing.is_some() { "gray" } else { "log-rank" };
        tables.add(
            "tests",
            fit.test.iter().map(|test| row![test => [statistic, df, p_value, p_adjusted]; "test" => name]),
        );
        for group in &fit.groups {
            let Some(difference) = &group.difference else { continue };
            let lead = vec![
                ("level".into(), group.group.as_str().into()),
                ("reference".into(), fit.groups[0].group.as_str().into()),
            ];
            let numbers = row![difference => [estimate, std_error, conf_low, conf_high, p_value, p_adjusted]; "horizon" => self.horizon];
            tables.add("differences", [[lead, numbers].concat()]);
        }
    }

    fn present(&self, results: &Results<SurvivalFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}

fn group_row(group: &SurvivalGroup, horizon: Option<f64>) -> Row {
    let mean = group.restricted_mean;
    row![
        group => [group, n, events, competing_events, expected];
        "median" => group.median.estimate,
        "median_low" => group.median.conf_low,
        "median_high" => group.median.conf_high,
        "median_follow_up" => group.follow_up.estimate,
        "horizon" => horizon,
        "restricted_mean" => mean.map(|mean| mean.estimate),
        "restricted_mean_se" => mean.map(|mean| mean.std_error),
        "restricted_mean_low" => mean.map(|mean| mean.conf_low),
        "restricted_mean_high" => mean.map(|mean| mean.conf_high)
    ]
}
