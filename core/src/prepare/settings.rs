//! Reads the options `at` and `contrast` of marginal means.

use super::{ModelRows, parse, pick};
use crate::{Error, Result};
use biomark_models::formula::Expression;
use biomark_models::means::{Comparison, Setting};
use biomark_models::summary::mean;

const MOST_SETTINGS: usize = 200;
/// A contrast is linear if it departs from that by less than this share.
const ROUNDING: f64 = 1e-9;

/// One for each combination of the values in lists such as `week=4,12`.
pub(super) fn settings(at: &[String], trend: Option<&str>, data: &ModelRows) -> Result<Vec<Setting>> {
    let known: Vec<&str> =
        data.formula.fixed.variables.iter().chain(&data.formula.offset).flat_map(Expression::sources).collect();
    let mut combinations: Vec<Vec<(String, String)>> = vec![Vec::new()];
    for pair in at {
        let Some((name, values)) = pair.split_once('=').map(|(name, values)| (name.trim(), values.split(','))) else {
            return Err(Error::invalid_option(
                format!("\"{pair}\" does not name a column and a value"),
                "write it as week=12",
            ));
        };
        if !known.contains(&name) {
            return Err(Error::unknown_name(
                format!("'{name}' is to be held at a value, and is not in the model"),
                name,
                &known,
                "variables",
            ));
        }
        if combinations[0].iter().any(|(earlier, _)| earlier == name)
            || combinations.len() * values.clone().count() > MOST_SETTINGS
        {
            let hint = format!("list its values once, as in week=4,12, for up to {MOST_SETTINGS} combinations");
            return Err(Error::invalid_option(format!("'{name}' is held twice, or at too many values"), hint));
        }
        let extended = |earlier: &Vec<(String, String)>| -> Vec<_> {
            values.clone().map(|value| [earlier.clone(), vec![(name.into(), value.trim().into())]].concat()).collect()
        };
        combinations = combinations.iter().flat_map(extended).collect();
    }
    let setting = |at: Vec<(String, String)>| {
        let offset = if trend.is_some() { 0.0 } else { offset(&at, data)? };
        Ok(Setting { at, trend: trend.map(String::from), offset })
    };
    combinations.into_iter().map(setting).collect()
}

/// The offset where its columns are at their means, as in emmeans, unless they are held `at` other values.
fn offset(at: &[(String, String)], data: &ModelRows) -> Result<f64> {
    let Some(offset) = &data.formula.offset else { return Ok(0.0) };
    let value = |name: &str| match at.iter().find(|(held, _)| held == name) {
        Some((_, value)) => value
            .parse()
            .map_err(|_| Error::invalid_option(format!("'{name}' cannot be held at '{value}'"), "give a number")),
        None => Ok(mean(&pick(&data.table.column(name)?.numbers()?, &data.rows))),
    };
    match offset.evaluate(&|name| value(name).map(|value| vec![value]), 1)?[0] {
        value if value.is_finite() => Ok(value),
        _ => Err(Error::invalid_option(
            format!("{offset} is undefined where the means are taken"),
            "hold it at a positive value",
        )),
    }
}

/// A contrast that is written as weights, such as `-1,0,1`, or as arithmetic on the `levels`.
pub(super) fn custom_contrast(text: &str, levels: &[String]) -> Result<Comparison> {
    let invalid = |flaw: String| {
        let hint = "write it as \"(high + low) / 2 - placebo\", with backticks around numbers that are levels, or as a weight for each level";
        Error::invalid_option(format!("the contrast \"{text}\" {flaw}"), hint)
    };
    let checked = |name: String, weights: Vec<f64>| {
        let size: f64 = weights.iter().map(|weight| weight.abs()).sum();
        if weights.iter().sum::<f64>().abs() < ROUNDING * size {
            Ok(Comparison { name, weights })
        } else {
            Err(invalid("has weights that do not add up to zero".into()))
        }
    };
    if let Ok(weights) =
        text.split(',').map(|weight| weight.trim().parse()).collect::<std::result::Result<Vec<f64>, _>>()
    {
        if weights.len() != levels.len() {
            return Err(invalid(format!("needs {} weights", levels.len())));
        }
        let used = weights.iter().zip(levels).filter(|(weight, _)| **weight != 0.0);
        let name = used.map(|(weight, level)| format!("{weight:+} × {level}")).collect::<Vec<_>>().join(", ");
        return checked(name, weights);
    }
    let formula = parse(&format!("I({text}) ~ 1"))?;
    // It is evaluated where one mean at a time is 1, where all are 0, and where the means are 2, 3, 4 and so on.
    let count = levels.len();
    let means = |name: &str| {
        let level = levels.iter().position(|level| level == name);
        let level = level.ok_or_else(|| {
            Error::unknown_name(
                format!("the contrast \"{text}\" names '{name}', which is no level"),
                name,
                levels,
                "levels",
            )
        })?;
        Ok::<_, Error>((0..count).map(|other| f64::from(other == level)).chain([0.0, level as f64 + 2.0]).collect())
    };
    let values = formula.outcomes[0].evaluate(&means, count + 2)?;
    let weights = values[..count].to_vec();
    let if_linear: f64 = weights.iter().zip(2..).map(|(weight, mean)| weight * f64::from(mean)).sum();
    let size: f64 = weights.iter().map(|weight| weight.abs()).sum();
    if values[count] == 0.0 && (values[count + 1] - if_linear).abs() < ROUNDING * size {
        checked(text.into(), weights)
    } else {
        Err(invalid("is not a weighted sum of levels".into()))
    }
}
