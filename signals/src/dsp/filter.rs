//! Zero-phase IIR filters.

use crate::{Cause, Error, Result};
use nalgebra::Complex;
use std::f64::consts::PI;

/// A higher order rings for long, and is more likely a slip than a wish.
const MAX_ORDER: usize = 60;
/// The decibels that a Chebyshev II filter loses at its cutoff.
const PASSBAND_LOSS: f64 = 1.0;
/// An attenuation must exceed that loss, and more than the most is lost in rounding.
const LEAST_ATTENUATION: f64 = 2.0;
const MOST_ATTENUATION: f64 = 300.0;
/// Added to each input. It is lost in rounding, but keeps a decaying state from becoming subnormal and slow.
const SUBNORMAL_GUARD: f64 = 1e-150;

/// The side of the cutoff that is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// The frequencies below it.
    Low,
    /// Those above it.
    High,
}

/// A second-order section: (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²).
#[derive(Debug, Clone, Copy, PartialEq)]
struct Section {
    b0: f64,
    b1: f64,
    b2: f64,
    a1: f64,
    a2: f64,
}

/// A pole of an analogue low-pass filter whose edge is at 1, with the zero that goes with it.
struct Prototype {
    pole: Complex<f64>,
    /// The inverse of the zero's frequency, which is 0 for a zero at infinity.
    inverse_zero: f64,
}

impl Section {
    /// Moves a prototype to its `edge`, and makes it digital by the bilinear transform. The pole comes
    /// with its conjugate, unless it `is_real`.
    fn new(prototype: Prototype, pass: Pass, edge: f64, is_real: bool) -> Self {
        // `passed` is z at the end of the spectrum that is kept, where the gain is to be 1.
        let (analogue_pole, tangent, passed) = match pass {
            Pass::Low => (prototype.pole * edge, prototype.inverse_zero / edge, 1.0),
            Pass::High => (edge / prototype.pole, prototype.inverse_zero * edge, -1.0),
        };
        let pole = (1.0 + analogue_pole) / (1.0 - analogue_pole);
        let [b1, b2, a1, a2] = if is_real {
            [passed, 0.0, -pole.re, 0.0]
        } else {
            let b1 = 2.0 * passed * (1.0 - tangent * tangent) / (1.0 + tangent * tangent);
            [b1, 1.0, -2.0 * pole.re, pole.norm_sqr()]
        };
        let gain = (1.0 + passed * a1 + a2) / (1.0 + passed * b1 + b2);
        Self { b0: gain, b1: gain * b1, b2: gain * b2, a1, a2 }
    }
}

/// A cascade of second-order sections.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    sections: Vec<Section>,
    order: usize,
}

/// A frequency on the axis of the bilinear transform.
fn warped(frequency: f64, rate: f64) -> Result<f64> {
    if frequency > 0.0 && frequency < rate / 2.0 {
        return Ok((PI * frequency / rate).tan());
    }
    let message = format!("{frequency} Hz is not between 0 and half of the sampling rate of {rate} Hz");
    Err(Error::of(Cause::InvalidOption, message).hint("change the filter"))
}

impl Filter {
    /// `prototype` gives the pole at each angle from the imaginary axis.
    fn design(pass: Pass, order: usize, edge: f64, prototype: &dyn Fn(f64) -> Prototype) -> Result<Self> {
        if !(1..=MAX_ORDER).contains(&order) {
            return Err(Error::of(Cause::InvalidOption, format!("a filter of order {order} is not possible"))
                .hint(format!("the order is 1 to {MAX_ORDER}; widen the transition")));
        }
        let section = |index: usize| {
            let angle = PI * (2 * index + 1) as f64 / (2 * order) as f64;
            Section::new(prototype(angle), pass, edge, 2 * index + 1 == order)
        };
        Ok(Self { sections: (0..order.div_ceil(2)).rev().map(section).collect(), order })
    }

    /// A Butterworth filter that is 3 dB down at `cutoff` in each direction.
    ///
    /// # Errors
    /// If the cutoff is not between 0 and half the rate, or the order is not 1 to 60.
    pub fn butterworth(pass: Pass, order: usize, cutoff: f64, rate: f64) -> Result<Self> {
        let prototype = |angle: f64| Prototype { pole: Complex::new(-angle.sin(), angle.cos()), inverse_zero: 0.0 };
        Self::design(pass, order, warped(cutoff, rate)?, &prototype)
    }

    /// The Chebyshev II filter of least order that loses 1 dB at `cutoff` and `attenuation` dB from `stopband` on.
    ///
    /// # Errors
    /// If a frequency is not between 0 and half the rate, the stopband does not lie beyond the cutoff,
    /// the attenuation is not 2 to 300 dB, or the order would pass 60.
    pub fn chebyshev2(pass: Pass, cutoff: f64, stopband: f64, attenuation: f64, rate: f64) -> Result<Self> {
        let kept = warped(cutoff, rate)?;
        let stopped = warped(stopband, rate)?;
        let steepness = if pass == Pass::Low { stopped / kept } else { kept / stopped };
        if steepness <= 1.0 || !(LEAST_ATTENUATION..=MOST_ATTENUATION).contains(&attenuation) {
            let message = format!(
                "the stopband must lie beyond the cutoff, and the attenuation between {LEAST_ATTENUATION} and \
                 {MOST_ATTENUATION} dB"
            );
            return Err(Error::of(Cause::InvalidOption, message).hint("change the filter"));
        }
        let ripple = |decibels: f64| (10_f64.powf(decibels / 10.0) - 1.0).sqrt();
        let reach = (ripple(attenuation) / ripple(PASSBAND_LOSS)).acosh();
        let order = (reach / steepness.acosh()).ceil();
        // The order was rounded up, so the stopband may begin nearer to the cutoff than was asked.
        let stretch = (reach / order).cosh();
        let edge = if pass == Pass::Low { kept * stretch } else { kept / stretch };
        let spread = ripple(attenuation).asinh() / order;
        let prototype = |angle: f64| Prototype {
            pole: Complex::new(-spread.sinh() * angle.sin(), spread.cosh() * angle.cos()).inv(),
            inverse_zero: angle.cos(),
        };
        Self::design(pass, order as usize, edge, &prototype)
    }

    /// A notch whose width at 3 dB is `frequency / quality`.
    ///
    /// # Errors
    /// If the frequency or the width is not between 0 and half the rate.
    pub fn notch(frequency: f64, quality: f64, rate: f64) -> Result<Self> {
        warped(frequency, rate)?;
        let gain = (1.0 + warped(frequency / quality, rate)?).recip();
        let middle = -2.0 * gain * (2.0 * PI * frequency / rate).cos();
        let section = Section { b0: gain, b1: middle, b2: gain, a1: middle, a2: 2.0 * gain - 1.0 };
        Ok(Self { sections: vec![section], order: 2 })
    }

    /// A Butterworth high-pass and low-pass together.
    ///
    /// # Errors
    /// As for [`Self::butterworth`].
    pub fn band(order: usize, [low, high]: [f64; 2], rate: f64) -> Result<Self> {
        let high_pass = Self::butterworth(Pass::High, order, low, rate)?;
        let low_pass = Self::butterworth(Pass::Low, order, high, rate)?;
        Ok(Self { sections: [high_pass.sections, low_pass.sections].concat(), order: 2 * order })
    }

    /// Filters forwards and backwards, padded as SciPy's `sosfiltfilt` pads.
    pub fn apply<T: Copy + Into<f64>>(&self, x: &[T]) -> Vec<f64> {
        let Some(last) = x.len().checked_sub(1) else { return Vec::new() };
        let pad = (3 * (self.order + 1)).min(last);
        let at = |index: usize| x[index].into();
        // Each end is mirrored through its last point, which keeps its level and its slope.
        let mut padded = Vec::with_capacity(x.len() + 2 * pad);
        padded.extend((1..=pad).rev().map(|step| 2.0 * at(0) - at(step)));
        padded.extend(x.iter().map(|&value| value.into()));
        padded.extend((1..=pad).map(|step| 2.0 * at(last) - at(last - step)));
        self.run_and_reverse(&mut padded);
        self.run_and_reverse(&mut padded);
        padded.truncate(pad + x.len());
        padded.drain(..pad);
        padded
    }

    fn run_and_reverse(&self, x: &mut [f64]) {
        // Up to three sections share a loop, in which their latencies overlap.
        for sections in self.sections.chunks(3) {
            match sections.len() {
                1 => cascade::<1>(sections, x),
                2 => cascade::<2>(sections, x),
                _ => cascade::<3>(sections, x),
            }
        }
        x.reverse();
    }
}

/// One pass through `N` sections in transposed direct form II, from the state that the first value
/// would leave after a long time.
fn cascade<const N: usize>(sections: &[Section], x: &mut [f64]) {
    let sections: [Section; N] = std::array::from_fn(|index| sections[index]);
    let mut level = x[0];
    let mut states = sections.map(|Section { b0, b1, b2, a1, a2 }| {
        let input = level;
        let output = input * (b0 + b1 + b2) / (1.0 + a1 + a2);
        level = output;
        [output - b0 * input, b2 * input - a2 * output]
    });
    for value in x {
        let mut input = *value + SUBNORMAL_GUARD;
        for (Section { b0, b1, b2, a1, a2 }, state) in sections.iter().zip(&mut states) {
            let output = b0 * input + state[0];
            *state = [(b1 * input + state[1]) - a1 * output, b2 * input - a2 * output];
            input = output;
        }
        *value = input;
    }
}
