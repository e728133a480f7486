//! A two-class label: a column with its positive level, or a condition.

use super::factor;
use crate::{Error, Result, Table};
use biomark_datasets::{Filter, Kind, listed};

/// Each row's class.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Classes {
    /// True for the positive class; none where it is missing.
    pub labels: Vec<Option<bool>>,
    /// What the negative and the positive class are called.
    pub names: [String; 2],
    /// The columns that the label is made of.
    pub columns: Vec<String>,
    /// For a label that is a column: its levels, and the positive one.
    pub levels: Vec<String>,
    pub positive: Option<String>,
}

impl Classes {
    pub fn new(table: &Table, label: &str, positive: Option<&str>, warnings: &mut Vec<String>) -> Result<Self> {
        if table.has(label) || !(label.contains(['<', '>', '=', '(']) || label.contains(" is ")) {
            return Self::of_column(table, label, positive, warnings);
        }
        if positive.is_some() {
            return Err(Error::usage(
                "--positive does not go with a label that is a condition",
                "the rows that meet the condition are the positive ones",
            ));
        }
        let filter: Filter = label.parse().map_err(|error| Error::from(error).into_usage())?;
        let (columns, name) =
            (filter.columns().into_iter().map(String::from).collect(), crate::present::readable(label));
        Ok(Self {
            labels: filter.evaluate(table)?,
            names: [format!("not {name}"), name],
            columns,
            levels: Vec::new(),
            positive: None,
        })
    }

    fn of_column(table: &Table, label: &str, positive: Option<&str>, warnings: &mut Vec<String>) -> Result<Self> {
        let column = table.column(label)?;
        if column.kind() == Kind::Mixed && positive.is_none() {
            column.numbers()?;
        }
        let present: Vec<usize> = (0..table.len()).filter(|&row| !column.is_missing(row)).collect();
        let classes = factor(table, label, &present)?;
        let positive = match (positive, classes.levels.as_slice()) {
            (Some(level), _) => column.level(level)?,
            (None, [first, second]) => {
                let obvious =
                    column.reference().is_some() || ["1", "true", "yes", "y"].contains(&second.to_lowercase().as_str());
                warnings.extend((!obvious).then(|| format!("took '{second}' as the positive level of '{label}', and '{first}' as the negative; choose with --positive")));
                second.clone()
            }
            (None, levels) => {
                return Err(Error::input(
                    format!("'{label}' has {} levels ({}), and two are needed", levels.len(), listed(levels)),
                    "name the positive one with --positive, or keep two with --where",
                ));
            }
        };
        let others: Vec<&String> = classes.levels.iter().filter(|level| **level != positive).collect();
        if others.len() > 1 {
            warnings.push(format!("counted the levels {} of '{label}' together as negative", listed(&others)));
        }
        let mut labels = vec![None; table.len()];
        present
            .iter()
            .zip(&classes.codes)
            .for_each(|(&row, &code)| labels[row] = Some(classes.levels[code] == positive));
        let negative = if let [other] = others[..] { format!("= {other}") } else { format!("≠ {positive}") };
        let names = [format!("{} {negative}", column.label()), format!("{} = {positive}", column.label())];
        Ok(Self { labels, names, columns: vec![label.into()], levels: classes.levels, positive: Some(positive) })
    }

    /// The labels as 0, 1 and NaN.
    pub fn indicator(&self) -> Vec<f64> {
        self.labels.iter().map(|label| label.map_or(f64::NAN, f64::from)).collect()
    }
}
