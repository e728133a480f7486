//! Text with statistics in it, kept as numbers until a style and a format are chosen.

use crate::Style;
use crate::number::{self, decimals_for, fixed, without_leading_zero};

/// Builds a [`Text`] from strings, spans and other texts.
#[macro_export]
macro_rules! text {
    ($($part:expr),* $(,)?) => { $crate::Text::default()$(.and($part))* };
}

/// A sentence, a caption or a cell. Strings in it are never markup.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Text(Vec<Span>);

/// A piece of a [`Text`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Span {
    /// Characters in one face.
    Run(String, Face),
    /// A number and its decimals.
    Number(f64, i32),
    /// A number that cannot pass one, which APA style writes without the leading zero.
    Bounded(f64, i32),
    /// A p-value alone, for a cell.
    PValue(f64),
    /// `p = 0.03`, for a sentence.
    PClause(f64),
    /// The symbol p.
    P,
    /// An estimate with its interval; with a confidence level, as a sentence has it.
    Interval(Interval, Option<f64>),
    /// `(95% CI)`, for the head of a column of intervals.
    IntervalHead(f64),
}

/// How characters are set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Face {
    /// Ordinary text.
    Upright,
    /// A statistical symbol or a title.
    Italic,
    /// An index of a symbol.
    Subscript,
    /// The number of a reference.
    Superscript,
}

/// Characters in one face, once a style has been chosen.
pub(crate) struct Run {
    pub text: String,
    pub face: Face,
}

/// An estimate and its confidence limits, all with the same decimals.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    estimate: f64,
    low: f64,
    high: f64,
    decimals: i32,
    bounded: bool,
    /// The value of no effect, which no limit may be rounded to.
    null: f64,
}

/// An interval gets at most this many more decimals to keep a limit apart from the value of no effect.
const MOST_EXTRA_DECIMALS: i32 = 2;

impl Interval {
    /// Shows two digits of the margin of error.
    pub fn new(estimate: f64, low: f64, high: f64) -> Self {
        // A one-sided interval has only one margin, and a lone estimate has none.
        let margins = [(high - low) / 2.0, high - estimate, estimate - low, estimate];
        let margin = margins.into_iter().find(|margin| margin.is_normal()).unwrap_or(1.0);
        Self { estimate, low, high, decimals: decimals_for(margin, 2), bounded: false, null: 0.0 }
    }

    /// For a ratio: two decimals, or as many as its limits need to differ from zero and each other.
    pub fn ratio(estimate: f64, low: f64, high: f64) -> Self {
        let usual = if low >= 10.0 { 1 } else { 2 };
        let sizes = [estimate, low, high, (high - low) / 2.0].into_iter().filter(|size| size.is_normal());
        let decimals = sizes.map(|size| decimals_for(size, 1)).fold(usual, i32::max);
        Self { estimate, low, high, decimals, bounded: false, null: 1.0 }
    }

    /// Sets the decimals.
    #[must_use]
    pub fn decimals(self, decimals: i32) -> Self {
        Self { decimals, ..self }
    }

    /// For a quantity that cannot pass one, such as a correlation.
    #[must_use]
    pub fn bounded(self) -> Self {
        Self { bounded: true, decimals: self.decimals.clamp(2, 3), ..self }
    }

    /// The form for a sentence, which states the level.
    pub fn at(self, conf_level: f64) -> Span {
        Span::Interval(self, Some(conf_level))
    }

    /// Whether a limit would look like the value of no effect, which it is not.
    fn misleads_with(self, decimals: i32) -> bool {
        let rounding = 0.5 * 10_f64.powi(-decimals.max(0));
        [self.low, self.high].into_iter().any(|limit| limit != self.null && (limit - self.null).abs() < rounding)
    }

    fn write(self, level: Option<f64>, style: Style) -> String {
        let mut choices = self.decimals..=self.decimals + MOST_EXTRA_DECIMALS;
        let decimals = choices.find(|&decimals| !self.misleads_with(decimals)).unwrap_or(self.decimals);
        let [estimate, low, high] =
            [self.estimate, self.low, self.high].map(|value| decimal(value, decimals, self.bounded, style));
        if self.low.is_nan() && self.high.is_nan() {
            return estimate;
        }
        match (level.map(level_name), style) {
            (None, Style::Apa) => format!("{estimate} [{low}, {high}]"),
            (None, _) => format!("{estimate} ({low} to {high})"),
            (Some(level), Style::Apa) => format!("{estimate}, {level} [{low}, {high}]"),
            (Some(level), Style::Ama) => format!("{estimate} ({level}, {low} to {high})"),
            (Some(level), Style::Plain) => format!("{estimate} ({level} {low} to {high})"),
        }
    }
}

fn level_name(conf_level: f64) -> String {
    format!("{}%\u{a0}CI", number::short(100.0 * conf_level, 6))
}

fn decimal(value: f64, decimals: i32, bounded: bool, style: Style) -> String {
    let text = fixed(value, decimals);
    if bounded && style == Style::Apa { without_leading_zero(&text) } else { text }
}

/// A statistical symbol.
pub fn italic(symbol: &str) -> Span {
    Span::Run(symbol.into(), Face::Italic)
}

/// A subscript.
pub fn subscript(text: &str) -> Span {
    Span::Run(text.into(), Face::Subscript)
}

/// A number to three significant digits.
pub fn significant(value: f64) -> Span {
    Span::Number(value, decimals_for(value, 3))
}

/// `t(17.2) = 2.10`, with any number of degrees of freedom.
pub fn statistic(symbol: &str, dfs: &[f64], value: f64) -> Text {
    let dfs: Vec<String> = dfs.iter().filter(|df| df.is_finite()).map(|&df| number::df(df)).collect();
    let dfs = if dfs.is_empty() { String::new() } else { format!("({})", dfs.join(", ")) };
    // Greek letters are set upright.
    let face = if symbol.is_ascii() { Face::Italic } else { Face::Upright };
    text![Span::Run(symbol.into(), face), dfs, "\u{a0}=\u{a0}", Span::Number(value, 2)]
}

/// `a, b and c`
pub fn series<T: Into<Text>>(parts: impl IntoIterator<Item = T>) -> Text {
    let parts: Vec<Text> = parts.into_iter().map(Into::into).collect();
    let count = parts.len();
    let mut series = Text::default();
    for (position, part) in parts.into_iter().enumerate() {
        if position > 0 {
            series = series.and(if position + 1 == count { " and " } else { ", " });
        }
        series = series.and(part);
    }
    series
}

impl Text {
    /// Appends more text.
    #[must_use]
    pub fn and(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// Whether there is nothing in it.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Puts more text before the final full stop.
    pub(crate) fn before_stop(mut self, more: impl Into<Self>) -> Self {
        match self.0.last_mut() {
            Some(Span::Run(text, _)) if text.ends_with('.') => {
                text.pop();
                self.and(more).and(".")
            }
            _ => self.and(more),
        }
    }

    /// Several texts with a space between them.
    pub(crate) fn spaced(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().filter(|part| !part.is_empty()).reduce(|all, part| all.and(" ").and(part)).unwrap_or_default()
    }

    /// The characters, without their faces.
    pub fn plain(&self, style: Style) -> String {
        let plain = |Run { text, face }| if face == Face::Superscript { format!("[{text}]") } else { text };
        self.runs(style).into_iter().map(plain).collect()
    }

    /// The characters with their faces, and every number written out.
    pub(crate) fn runs(&self, style: Style) -> Vec<Run> {
        let symbol_p = || Run { text: if style == Style::Ama { "P" } else { "p" }.into(), face: Face::Italic };
        let upright = |text| Run { text, face: Face::Upright };
        let mut runs = Vec::new();
        for span in &self.0 {
            match *span {
                Span::Run(ref text, face) => runs.push(Run { text: text.clone(), face }),
                Span::Number(value, decimals) => runs.push(upright(fixed(value, decimals))),
                Span::Bounded(value, decimals) => runs.push(upright(decimal(value, decimals, true, style))),
                Span::PValue(p) => runs.push(upright(number::p_value(p, style))),
                Span::P => runs.push(symbol_p()),
                Span::PClause(p) => runs.extend([symbol_p(), upright(p_relation(p, style))]),
                Span::Interval(interval, level) => runs.push(upright(interval.write(level, style))),
                Span::IntervalHead(level) => runs.push(upright(interval_head(level, style))),
            }
        }
        runs
    }
}

/// What follows the symbol p: ` = 0.03` or ` < 0.001`.
fn p_relation(p: f64, style: Style) -> String {
    let text = number::p_value(p, style);
    let (sign, digits) = if text.starts_with(['<', '>']) { text.split_at(1) } else { ("=", text.as_str()) };
    format!("\u{a0}{sign}\u{a0}{digits}")
}

fn interval_head(conf_level: f64, style: Style) -> String {
    let level = level_name(conf_level);
    if style == Style::Apa { format!(" [{level}]") } else { format!(" ({level})") }
}

impl From<Span> for Text {
    fn from(span: Span) -> Self {
        Self(vec![span])
    }
}

impl From<Interval> for Text {
    fn from(interval: Interval) -> Self {
        Span::Interval(interval, None).into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::default() } else { Span::Run(text, Face::Upright).into() }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        text.to_string().into()
    }
}

impl From<&String> for Text {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl<T: Into<Text>> From<Option<T>> for Text {
    fn from(text: Option<T>) -> Self {
        text.map(Into::into).unwrap_or_default()
    }
}
