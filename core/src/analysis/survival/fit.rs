//! The curves of one outcome, and their comparison.

use super::{RestrictedMean, Survival, SurvivalFit, SurvivalGroup, SurvivalTest};
use crate::prepare::{ModelInput, ModelRows, Observed, crossed_factor, named};
use crate::{Alternative, Cause, Concern, Error, FollowUp, MedianTime, Note, Response, Result, Status};
use biomark_common::{listed, message, option};
use biomark_models::Estimate;
use biomark_models::design::Factor;
use biomark_models::formula::Expression;
use biomark_models::survival::{Curve, gray_test, log_rank_test};
use biomark_report::number::short;

/// A column with more values is a measurement.
const MOST_GROUPS: usize = 30;
/// With fewer expected events in a group, χ² is a poor guide.
const FEW_EXPECTED: f64 = 5.0;

impl Survival {
    pub(super) fn fit_one(&self, input: &ModelInput<(), Observed>, notes: &mut Vec<Note>) -> Result<SurvivalFit> {
        let data = &input.shared.data;
        let Response::Survival(follow_up) = &input.response.response else {
            unreachable!("the outcome was read as follow-up")
        };
        if follow_up.count(Status::Event) == 0 {
            return Err(Error::input(Cause::TooLittleData, "there are no events", "check the event and the filter"));
        }
        let factor = groups_of(data)?;
        let mut groups: Vec<SurvivalGroup> = factor
            .levels
            .iter()
            .zip(factor.rows_by_level())
            .map(|(name, rows)| self.group(name, &follow_up.take(&rows)))
            .collect();
        if let Some(horizon) = self.horizon {
            let reference = groups[0].curve.restricted_mean(horizon);
            for group in &mut groups[1..] {
                let mean = group.curve.restricted_mean(horizon);
                let difference = Estimate {
                    estimate: mean.estimate - reference.estimate,
                    std_error: mean.std_error.hypot(reference.std_error),
                    ..mean
                };
                let p_value = Alternative::TwoSided.p_value(difference.estimate / difference.std_error, difference.df);
                group.difference = Some(RestrictedMean { p_value: Some(p_value), ..self.with_interval(difference) });
            }
        }
        let mut test = None;
        if groups.len() > 1 {
            let compare = if self.competing.is_some() { gray_test } else { log_rank_test };
            let result = compare(follow_up, &factor, data.strata()?.as_ref());
            for (group, excess) in groups.iter_mut().zip(&result.excess) {
                group.expected = group.events as f64 - excess;
            }
            test = Some(SurvivalTest {
                statistic: result.statistic,
                df: result.df,
                p_value: result.p_value,
                p_adjusted: None,
            });
        }
        let labels: Vec<String> =
            data.formula.fixed.variables.iter().map(|variable| named(&data.table, variable).label).collect();
        let fit = SurvivalFit {
            groups,
            test,
            follow_up: median_follow_up(follow_up, self.common.conf_level()),
            grouping: labels.join(" × "),
            strata: data.strata_columns(),
            time_heading: input.response.time_heading.clone(),
            has_starts: follow_up.start().is_some(),
        };
        self.doubt(&fit, notes);
        if let Some(first) =
            follow_up.start().and_then(|start| start.iter().copied().reduce(f64::min)).filter(|first| *first > 0.0)
        {
            let message = format!(
                "nobody was followed before the time {}, so all is conditional on having no event until then",
                short(first, 6)
            );
            notes.push(Note::caution(Concern::Assumption, message));
        }
        Ok(fit)
    }

    fn group(&self, name: &str, follow_up: &FollowUp) -> SurvivalGroup {
        let conf_level = self.common.conf_level();
        let (curve, median) = if self.competing.is_some() {
            (Curve::incidence(follow_up, conf_level), MedianTime::UNDEFINED)
        } else {
            let curve = Curve::survival(follow_up, conf_level);
            let median = curve.median();
            (curve, median)
        };
        let points = if self.at.is_empty() {
            curve
                .points
                .iter()
                .zip(&curve.moments)
                .filter(|(_, moment)| moment.events > 0.0)
                .map(|(point, _)| *point)
                .collect()
        } else {
            self.at.iter().map(|&time| curve.at(time)).collect()
        };
        SurvivalGroup {
            group: name.into(),
            n: follow_up.stop().len(),
            events: follow_up.count(Status::Event),
            competing_events: follow_up.count(Status::Competing),
            expected: f64::NAN,
            median,
            follow_up: median_follow_up(follow_up, conf_level),
            restricted_mean: self.horizon.map(|horizon| self.with_interval(curve.restricted_mean(horizon))),
            difference: None,
            points,
            curve,
        }
    }

    fn with_interval(&self, mean: Estimate) -> RestrictedMean {
        let (conf_low, conf_high) = mean.interval(self.common.conf_level());
        RestrictedMean {
            estimate: mean.estimate,
            std_error: mean.std_error,
            conf_low,
            conf_high,
            p_value: None,
            p_adjusted: None,
        }
    }

    fn doubt(&self, fit: &SurvivalFit, notes: &mut Vec<Note>) {
        let groups_where = |holds: &dyn Fn(&SurvivalGroup) -> bool| {
            let names: Vec<&String> =
                fit.groups.iter().filter(|group| holds(group)).map(|group| &group.group).collect();
            (!names.is_empty()).then(|| listed(names))
        };
        let mut warn = |concern: Concern, message: String| notes.push(Note::caution(concern, message));
        if let Some(names) = groups_where(&|group| group.events == 0) {
            warn(Concern::NotEstimable, format!("there are no events in {names}, so its curve shows no uncertainty"));
        }
        if fit.test.as_ref().is_some_and(|test| test.p_value.is_nan()) {
            warn(
                Concern::NotEstimable,
                "there is no test, as no two groups are ever at risk together in a stratum".into(),
            );
        } else if let Some(names) = groups_where(&|group| group.expected < FEW_EXPECTED) {
            let message = format!(
                "fewer than {FEW_EXPECTED} events are expected in {names}, so the p-value of the test is rough"
            );
            warn(Concern::SmallSample, message);
        }
        if let Some(names) = groups_where(&|group| group.points.iter().any(|point| point.estimate.is_nan())) {
            warn(
                Concern::NotEstimable,
                format!("a stated time lies outside the follow-up of {names}, so there is no estimate there"),
            );
        }
        if let Some(names) = groups_where(&|group| self.horizon.is_some_and(|time| group.curve.ends_before(time))) {
            let finding = format!("the follow-up of {names} ends before the horizon");
            warn(Concern::Assumption, finding + ", and its curve was taken as flat from there; choose an earlier one");
        }
        let empties_early =
            |group: &SurvivalGroup| group.curve.points.iter().rev().skip(1).any(|point| point.estimate == 0.0);
        if let Some(names) = groups_where(&empties_early).filter(|_| fit.has_starts) {
            let finding = format!("the curve of {names} falls to zero before others have entered");
            warn(Concern::SmallSample, finding + "; start it later, where more are at risk");
        }
        if fit.test.is_none() && !fit.strata.is_empty() {
            let unused = message![
                "strata() has no effect without groups to compare; for a curve in each, name it as the group, or use ",
                option("by")
            ];
            notes.push(Note::caution(Concern::UnusedOption, unused));
        }
    }
}

fn median_follow_up(follow_up: &FollowUp, conf_level: f64) -> MedianTime {
    if follow_up.start().is_some() {
        MedianTime::UNDEFINED
    } else {
        Curve::survival(&follow_up.reversed(), conf_level).median()
    }
}

fn groups_of(data: &ModelRows) -> Result<Factor> {
    let columns: Vec<String> =
        data.formula.fixed.variables.iter().flat_map(Expression::columns).map(String::from).collect();
    if columns.is_empty() {
        return Ok(Factor { codes: vec![0; data.rows.len()], levels: vec!["all".into()] });
    }
    let groups = crossed_factor(&data.table, &columns, &data.rows)?;
    if groups.levels.len() > MOST_GROUPS {
        let message =
            format!("{} makes {} groups, and the limit is {MOST_GROUPS}", listed(&columns), groups.levels.len());
        return Err(Error::input(Cause::LimitExceeded, message, "write cut(x, 3) for groups of a number, or use cox"));
    }
    Ok(groups)
}
