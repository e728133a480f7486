//! Gives R's code its meaning as a variable, and names what biomark lacks.

use super::arguments::{levels, matched, number, numbers, required, switch, truth_value};
use super::code::{Argument, COMPARISONS, Code};
use super::smooth::{MOST_COLUMNS, Shape, Smooth};
use super::{Derived, Expression, Function, Operator, Releveled, Rule, Surv, syntax_error};
use crate::intervals::{Breaks, Intervals};
use crate::{Error, Result};

/// The functions whose values are categories.
const CATEGORICAL: [&str; 5] = ["factor", "as.factor", "as.character", "relevel", "cut"];
/// Those that give several columns.
const CURVES: [&str; 2] = ["ns", "poly"];
/// The others that are not in [`Function::NAMES`].
const OTHER_FUNCTIONS: [&str; 4] = ["pmin", "pmax", "ifelse", "is.na"];
/// What R's `quantile` gives by default.
const QUARTILES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// A variable on the left, which may also be a time to an event.
pub(super) fn outcome(code: &Code) -> Result<Expression> {
    let arguments = match code {
        Code::Call(name, arguments) if name == "Surv" => arguments,
        _ => return variable(code),
    };
    let (start, stop, event) = match matched("Surv", ["time", "time2", "event"], arguments)? {
        [Some(start), Some(stop), Some(event)] => (Some(start), stop, event),
        [Some(stop), Some(event), None] | [Some(stop), None, Some(event)] => (None, stop, event),
        _ => return Err(syntax_error("Surv() needs a time and an event").hint("write Surv(days, status == 2)")),
    };
    let start = start.map(arithmetic).transpose()?;
    Ok(Expression::Surv(Surv { start, stop: arithmetic(stop)?, event: variable(event)? }.into()))
}

/// One of the variables in `strata()`.
pub(super) fn stratum(argument: &Argument) -> Result<Expression> {
    let categories = variable(&argument.value)?;
    if argument.name.is_some() || categories.as_column().is_none() {
        return Err(syntax_error(format!("strata() takes columns, and not {}", argument.value))
            .hint("cut() makes groups of a number"));
    }
    Ok(Expression::Call(Function::Strata, categories.into()))
}

/// A whole variable, which may be categories.
pub(super) fn variable(code: &Code) -> Result<Expression> {
    match code {
        Code::Call(name, arguments) if CATEGORICAL.contains(&name.as_str()) => categories(code, name, arguments),
        Code::Call(name, arguments) if CURVES.contains(&name.as_str()) => curve(name, arguments),
        _ if is_condition(code) => {
            let inner = without_wrapping(code);
            let name = if matches!(code, Code::Bracketed(_)) { inner } else { code };
            Ok(derived(name, test(inner)?.map_or_else(|| arithmetic(inner).map(Rule::Truth), Ok)?))
        }
        _ => arithmetic(code),
    }
}

fn derived(code: &Code, rule: Rule) -> Expression {
    Expression::Derived(Box::new(Derived { name: code.to_string(), rule }))
}

/// What stands inside brackets and `I()`.
fn without_wrapping(code: &Code) -> &Code {
    match code {
        Code::Bracketed(inner) => without_wrapping(inner),
        Code::Call(name, arguments) if name == "I" && arguments.len() == 1 => without_wrapping(&arguments[0].value),
        _ => code,
    }
}

fn is_condition(code: &Code) -> bool {
    match without_wrapping(code) {
        Code::Unary(symbol, _) => *symbol == "!",
        Code::Binary(_, symbol, _) => COMPARISONS.contains(symbol) || ["&", "&&", "|", "||", "%in%"].contains(symbol),
        Code::Call(name, _) => name == "is.na",
        _ => false,
    }
}

/// A condition on a column that need not hold numbers.
fn test(code: &Code) -> Result<Option<Rule>> {
    let quoted = |level: &String| if level.contains('\'') { format!("\"{level}\"") } else { format!("'{level}'") };
    let (tested, predicate) = match code {
        Code::Call(name, arguments) if name == "is.na" => {
            let [tested] = matched(name, ["x"], arguments)?;
            (required(name, "x", tested)?, "is missing".into())
        }
        Code::Binary(left, "%in%", right) => {
            (&**left, format!("in ({})", levels(right)?.iter().map(quoted).collect::<Vec<_>>().join(", ")))
        }
        Code::Binary(left, symbol, right)
            if COMPARISONS.contains(symbol) && (matches!(**right, Code::Text(_)) || truth_value(right).is_some()) =>
        {
            (&**left, format!("{symbol} {}", quoted(&levels(right)?.concat())))
        }
        _ => return Ok(None),
    };
    let Code::Name(column) = tested else {
        return Err(syntax_error(format!("in {code}, {tested} must be the name of a column")));
    };
    Ok(Some(Rule::Test { column: column.clone(), condition: format!("`{column}` {predicate}") }))
}

/// Numbers, in which a condition counts as 1 where it holds and 0 where it does not.
fn arithmetic(code: &Code) -> Result<Expression> {
    if let Some(rule) = test(code)? {
        return Ok(derived(code, rule));
    }
    let boxed = |code: &Code| arithmetic(code).map(Box::new);
    Ok(match code {
        Code::Name(name) => Expression::Column(name.clone()),
        Code::Number(number) => Expression::Number(*number),
        Code::Text(_) => {
            let hint = "compare a column with it, as in I(sex == \"m\"), or put backticks around the name of a column";
            return Err(syntax_error(format!("the text {code} stands where a number should be")).hint(hint));
        }
        Code::Bracketed(inner) => Expression::Bracketed(boxed(inner)?),
        Code::Unary("!", inner) => Expression::Call(Function::Not, boxed(inner)?),
        Code::Unary(_, inner) => Expression::Negated(boxed(inner)?),
        Code::Binary(left, symbol, right) => {
            let operator = Operator::of(symbol).ok_or_else(|| syntax_error(format!("{code} is not arithmetic")))?;
            Expression::Binary(boxed(left)?, operator, boxed(right)?)
        }
        Code::Call(name, arguments) => call(name, arguments)?,
    })
}

fn call(name: &str, arguments: &[Argument]) -> Result<Expression> {
    if name == "ifelse" && arguments.iter().any(|argument| matches!(argument.value, Code::Text(_))) {
        let error = syntax_error("biomark's ifelse() gives numbers, and not text");
        return Err(error.hint("write the condition alone, or factor(age > 50, labels = c(\"young\", \"old\"))"));
    }
    let value = |parameter: &str, code: Option<&Code>| arithmetic(required(name, parameter, code)?).map(Box::new);
    Ok(match name {
        "log" => {
            let [x, base] = matched(name, ["x", "base"], arguments)?;
            let function = match base.map(number).transpose()? {
                None => Function::Log,
                Some(2.0) => Function::Log2,
                Some(10.0) => Function::Log10,
                Some(base) => {
                    let error = syntax_error(format!("biomark's log() takes no base {base}"));
                    return Err(error.hint(format!("write I(log(x) / log({base}))")));
                }
            };
            Expression::Call(function, value("x", x)?)
        }
        "scale" => {
            let [x, center, scale] = matched(name, ["x", "center", "scale"], arguments)?;
            if !switch(center, true)? {
                return Err(
                    syntax_error("biomark's scale() always centres").hint("divide by a number, as in I(x / 10)")
                );
            }
            Expression::Call(if switch(scale, true)? { Function::Scale } else { Function::Centre }, value("x", x)?)
        }
        "pmin" | "pmax" => {
            let [x, y] = matched(name, ["x", "y"], arguments)?;
            Expression::Binary(
                value("x", x)?,
                if name == "pmin" { Operator::Min } else { Operator::Max },
                value("y", y)?,
            )
        }
        "ifelse" => {
            let [test, yes, no] = matched(name, ["test", "yes", "no"], arguments)?;
            Expression::Choice([value("test", test)?, value("yes", yes)?, value("no", no)?])
        }
        _ if CURVES.contains(&name) => return Err(syntax_error(format!("{name}() must be a term by itself"))),
        _ if CATEGORICAL.contains(&name) => {
            let error = syntax_error(format!("{name}() gives categories, and numbers are needed where it stands"));
            return Err(error.hint("make it a term by itself"));
        }
        _ => {
            let &(_, function) =
                Function::NAMES.iter().find(|(known, _)| *known == name).ok_or_else(|| lacking(name))?;
            let [x] = matched(name, ["x"], arguments)?;
            Expression::Call(function, value("x", x)?)
        }
    })
}

/// The error for a function that R may have, and biomark does not.
fn lacking(name: &str) -> Error {
    let cure = match name {
        "bs" | "rcs" | "s" | "pspline" => {
            "write ns(x, 3) for a natural spline, or x + pmax(x - 50, 0) for a bend".into()
        }
        "Error" => "name the subject and the within-subject factors in the options of anova".into(),
        "Surv" => "it stands by itself on the left".into(),
        "cluster" | "frailty" => "name the column in the option cluster".into(),
        "tt" => "split the follow-up into rows, and write Surv(start, stop, event)".into(),
        "interaction" => "write a:b".into(),
        "ordered" | "as.ordered" => "write factor(x), which compares each level with the first".into(),
        "mean" | "sd" => "scale(x) standardises, and scale(x, scale = FALSE) centres".into(),
        _ => {
            let known =
                [Function::NAMES.map(|(name, _)| name).as_slice(), &CATEGORICAL, &CURVES, &OTHER_FUNCTIONS].concat();
            format!("it has {}; put backticks around a name that has brackets", known.join(", "))
        }
    };
    syntax_error(format!("biomark has no function {name}() in formulas")).hint(cure)
}

fn categories(code: &Code, name: &str, arguments: &[Argument]) -> Result<Expression> {
    let releveled = |column: &String, first: Vec<String>, are_all: bool| {
        Expression::Releveled(Box::new(Releveled { name: code.to_string(), column: column.clone(), first, are_all }))
    };
    if name == "cut" {
        return Ok(derived(code, cut(arguments)?));
    }
    if name == "relevel" {
        let [x, reference] = matched(name, ["x", "ref"], arguments)?;
        let reference = required(name, "ref", reference)?;
        // R takes a number for the position of a level, which few who type it mean.
        let Code::Text(level) = reference else {
            let error = syntax_error(format!("relevel() needs the name of a level, and not {reference}"));
            return Err(error.hint(format!("put it in quotes, as in ref = \"{reference}\"")));
        };
        return match variable(required(name, "x", x)?)? {
            Expression::Releveled(inner) => {
                Ok(releveled(&inner.column, [vec![level.clone()], inner.first].concat(), inner.are_all))
            }
            inner @ Expression::Derived(_) => {
                Ok(derived(code, Rule::Factor { values: inner, levels: vec![level.clone()], labels: Vec::new() }))
            }
            inner => match inner.as_column() {
                Some(column) => Ok(releveled(&column.into(), vec![level.clone()], false)),
                None => Err(syntax_error(format!("relevel() takes a factor, and not {inner}"))),
            },
        };
    }
    let [x, order, labels] = matched(name, ["x", "levels", "labels"], arguments)?;
    let [order, labels] = [order, labels].map(|list| list.map_or(Ok(Vec::new()), levels));
    let (order, labels) = (order?, labels?);
    Ok(match variable(required(name, "x", x)?)? {
        column @ Expression::Column(_) if name == "factor" && order.is_empty() && labels.is_empty() => {
            Expression::Call(Function::Factor, Box::new(column))
        }
        Expression::Column(column) if labels.is_empty() => {
            let are_all = !order.is_empty();
            releveled(&column, order, are_all)
        }
        values => derived(code, Rule::Factor { values, levels: order, labels }),
    })
}

fn curve(name: &str, arguments: &[Argument]) -> Result<Expression> {
    let count = |code: Option<&Code>| match code.map_or(Ok(1.0), number)? {
        count if count.fract() == 0.0 && (1.0..=MOST_COLUMNS as f64).contains(&count) => Ok(count as usize),
        count => Err(syntax_error(format!("{name}() takes 1 to {MOST_COLUMNS} degrees of freedom, and not {count}"))),
    };
    let (x, shape) = if name == "poly" {
        let [x, degree, raw] = matched(name, ["x", "degree", "raw"], arguments)?;
        let degree = count(degree)?;
        (
            x,
            if switch(raw, false)? {
                Shape::Powers { degree }
            } else {
                Shape::Orthogonal { degree, recurrence: Vec::new() }
            },
        )
    } else {
        let [x, df, inner, outer] = matched(name, ["x", "df", "knots", "Boundary.knots"], arguments)?;
        let [inner, outer] = [inner.map_or(Ok(Vec::new()), numbers)?, outer.map_or(Ok(Vec::new()), numbers)?];
        if ![0, 2].contains(&outer.len()) || inner.len() >= MOST_COLUMNS {
            return Err(syntax_error(format!("ns() takes two boundary knots, and fewer than {MOST_COLUMNS} others")));
        }
        (x, Shape::Spline { columns: if inner.is_empty() { count(df)? } else { inner.len() + 1 }, inner, outer })
    };
    let x = required(name, "x", x)?;
    let mut rest = String::new();
    for Argument { name, value } in arguments.iter().filter(|argument| !std::ptr::eq(&argument.value, x)) {
        rest += &name.as_ref().map_or(format!(", {value}"), |name| format!(", {name} = {value}"));
    }
    Ok(Expression::Smooth(Smooth { of: arithmetic(x)?, written: [name.into(), rest], shape }.into()))
}

fn cut(arguments: &[Argument]) -> Result<Rule> {
    let parameters = ["x", "breaks", "labels", "include.lowest", "right"];
    let [x, breaks, labels, include_lowest, right] = matched("cut", parameters, arguments)?;
    let x = required("cut", "x", x)?;
    let breaks = match required("cut", "breaks", breaks)? {
        Code::Call(name, arguments) if name == "quantile" => {
            let [of, shares, _] = matched(name, ["x", "probs", "na.rm"], arguments)?;
            if of != Some(x) {
                return Err(syntax_error(format!("cut() takes only the quantiles of {x} itself")));
            }
            Breaks::Quantiles(shares.map_or(Ok(QUARTILES.into()), numbers)?)
        }
        stated => match numbers(stated)?[..] {
            [count] => Breaks::EqualWidths(count as usize),
            ref breaks => Breaks::Stated(breaks.into()),
        },
    };
    // `labels = FALSE` asks R for the numbers of the intervals.
    if labels.and_then(truth_value).is_some() {
        return Err(
            syntax_error("biomark's cut() gives categories, and not their numbers").hint("leave out labels = FALSE")
        );
    }
    let intervals = Intervals {
        breaks,
        labels: labels.map_or(Ok(Vec::new()), levels)?,
        closed_right: switch(right, true)?,
        closed_ends: switch(include_lowest, false)?,
    };
    Ok(Rule::Cut(arithmetic(x)?, intervals))
}
