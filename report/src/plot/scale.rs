//! The range and the ticks of an axis.

use super::figure::Axis;
use super::mark::{Mark, Y};
use crate::number::{HUGE, MOST_DECIMALS, decimals_for, fixed, short};

/// The room beyond the marks at each end, as a share of their range; less if the limits are fixed.
const MARGIN: f64 = 0.045;
const MARGIN_OF_LIMITS: f64 = 0.015;
/// A range this small beside its values is rounding error, and counts as a single value.
const NO_RANGE: f64 = 1e-12;
/// A step that falls short of the one wanted by this share is the same, but for rounding.
const STEP_TOLERANCE: f64 = 1e-9;
/// A logarithmic axis ends at this power of ten, so that nothing overflows.
const LARGEST_POWER: i32 = 100;
/// Its least margin, in decades, so that a single value has an axis.
const LEAST_LOG_MARGIN: f64 = 0.01;
/// The ticks that it may have in each decade, from the finest to the coarsest.
const LOG_TICKS: [&[f64]; 4] = [
    &[1.0, 1.05, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0, 7.0, 8.0, 9.0, 9.5],
    &[1.0, 1.2, 1.5, 2.0, 3.0, 5.0, 7.0, 8.0],
    &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
    &[1.0, 2.0, 5.0],
];

pub(super) struct Scale {
    /// The values at the start and at the end of the axis.
    pub ends: [f64; 2],
    pub ticks: Vec<Tick>,
    pub has_levels: bool,
    log: bool,
}

pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

impl Scale {
    /// The scale of the axis in this `dimension`. A numeric one gets at most so many `intervals`.
    pub fn new(axis: &Axis, dimension: usize, marks: &[Mark], intervals: usize) -> Self {
        if !axis.levels.is_empty() {
            return Self::of_levels(&axis.levels, dimension);
        }
        let values = marks.iter().flat_map(Mark::points).map(|point| point[dimension]);
        let span = span(values.filter(|value| value.is_finite() && (!axis.log || *value > 0.0)));
        if axis.log {
            return Self::logarithmic(span.unwrap_or([1.0; 2]), intervals);
        }
        let mut scale = match axis.limits {
            Some(limits) => Self::linear(limits, MARGIN_OF_LIMITS, intervals),
            None => Self::linear(span.unwrap_or([0.0, 1.0]), MARGIN, intervals),
        };
        if axis.bare {
            scale.ticks.clear();
        }
        scale
    }

    /// The axis runs 0.6 of a level beyond the first and the last.
    fn of_levels(levels: &[String], dimension: usize) -> Self {
        let mut ends = [-0.6, levels.len() as f64 - 0.4];
        if dimension == Y {
            // The first level is at the top.
            ends.reverse();
        }
        let tick = |(position, level): (usize, &String)| Tick { value: position as f64, label: level.clone() };
        Self { ends, ticks: levels.iter().enumerate().map(tick).collect(), has_levels: true, log: false }
    }

    /// The length of an axis of levels, in steps from one to the next.
    pub fn length_in_levels(&self) -> f64 {
        self.ticks.len() as f64 + 0.2
    }

    fn linear([mut low, mut high]: [f64; 2], margin_share: f64, intervals: usize) -> Self {
        if high - low <= NO_RANGE * high.abs() {
            let spread = if high == 0.0 { 1.0 } else { high.abs() / 10.0 };
            low -= spread;
            high += spread;
        }
        let margin = (high - low) * margin_share;
        let start = low - margin;
        let end = high + margin;
        let step = round_step((high - low) / intervals as f64);
        let decimals = decimals_for(step, 1);
        let tick = |value: f64| {
            let needs_power_of_ten = value.abs() >= HUGE || decimals > MOST_DECIMALS;
            Tick { value, label: if needs_power_of_ten { short(value, 6) } else { fixed(value, decimals) } }
        };
        let first = (start / step).ceil();
        let values = (0..=intervals + 1).map(|index| (first + index as f64) * step).take_while(|value| *value <= end);
        Self { ends: [start, end], ticks: values.map(tick).collect(), has_levels: false, log: false }
    }

    /// Ticks at 1, 2 and 5 in each decade; over a narrow range at more, and over a wide one at fewer.
    fn logarithmic(span: [f64; 2], intervals: usize) -> Self {
        let limit = f64::from(LARGEST_POWER);
        let [low, high] = span.map(|value| value.log10().clamp(-limit, limit));
        let margin = (MARGIN * (high - low)).max(LEAST_LOG_MARGIN);
        let [start, end] = [low - margin, high + margin].map(|power| 10_f64.powf(power));
        // These multiples of every so many powers of ten.
        let candidates = |multiples: &[f64], stride: i32| -> Vec<f64> {
            let powers = (low.floor() as i32 - 1..=high.ceil() as i32).filter(|power| power % stride == 0);
            let values = powers.flat_map(|power| multiples.iter().map(move |multiple| multiple * 10_f64.powi(power)));
            values.filter(|value| (start..=end).contains(value)).collect()
        };
        let within_decades = LOG_TICKS.iter().map(|multiples| candidates(multiples, 1));
        let whole_decades = (1..=2 * LARGEST_POWER).map(|stride| candidates(&[1.0], stride));
        let decades = high - low + 2.0 * margin;
        let is_roomy =
            |values: &Vec<f64>| values.windows(2).all(|pair| (pair[1] / pair[0]).log10() * intervals as f64 >= decades);
        let values = within_decades.chain(whole_decades).find(is_roomy).unwrap_or_default();
        let ticks = values.into_iter().map(|value| Tick { value, label: short(value, 3) }).collect();
        Self { ends: [start, end], ticks, has_levels: false, log: true }
    }

    /// Where a value lies along the axis, from 0 to 1. An infinite one lies at its end.
    pub fn share(&self, value: f64) -> f64 {
        let position = |value: f64| if self.log { value.max(0.0).ln() } else { value };
        let [start, end] = self.ends.map(position);
        ((position(value) - start) / (end - start)).clamp(0.0, 1.0)
    }

    /// The distance from each tick to the next, as a share of the axis.
    pub fn tick_gaps(&self) -> impl Iterator<Item = f64> {
        self.ticks.windows(2).map(|pair| self.share(pair[1].value) - self.share(pair[0].value))
    }
}

/// The least and the greatest value, if there is any.
fn span(mut values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let first = values.next()?;
    Some(values.fold([first, first], |[low, high], value| [low.min(value), high.max(value)]))
}

/// The least of 1, 2 or 5 times a power of ten that reaches the step that is `wanted`.
fn round_step(wanted: f64) -> f64 {
    let decade = 10_f64.powf(wanted.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|multiple| multiple * decade);
    steps.find(|step| *step >= wanted * (1.0 - STEP_TOLERANCE)).unwrap_or(10.0 * decade)
}
