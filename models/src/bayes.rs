//! The Jeffreys–Zellner–Siow t-test (Rouder et al., 2009): a Cauchy prior on the effect size δ.

use crate::distribution::studentised::ln_mean_over_scale;
use crate::distribution::{normal, student};
use crate::numeric::increasing_root;
use crate::ttest::Standardised;
use crate::{Alternative, Error, Result, Samples};
use biomark_common::{Cause, message, option};
use std::f64::consts::{LN_2, PI, TAU};

/// A larger t would overflow when it is squared and scaled.
const LARGEST_T: f64 = 1e100;

/// The step in ln g of the Bayes factor's integral. The trapezoid rule is exact to rounding at it.
const LN_G_STEP: f64 = 0.1;
/// How far the integral reaches below the prior's scale, where the prior vanishes doubly exponentially.
const LN_G_BELOW: f64 = 8.0;
/// How far it reaches above the last peak. The integrand falls only as 1 / g there, to 10⁻¹⁷.
const LN_G_ABOVE: f64 = 40.0;

/// The intervals on which the posterior is tabulated.
const GRID: usize = 400;
/// A figure needs only every so many of their ends.
const THINNING: usize = 4;
/// The table ends where the posterior has fallen by this much on the log scale, to 10⁻⁸ of its peak.
const NEGLIGIBLE_DEPTH: f64 = 18.0;

/// A t statistic with what a Bayes factor needs to know of its samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Evidence {
    /// Student's t.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The effective sample size.
    n: f64,
}

/// The posterior distribution of δ.
#[derive(Debug, Clone, PartialEq)]
pub struct Posterior {
    /// Its median.
    pub median: f64,
    /// The ends of its central credible interval.
    pub interval: (f64, f64),
    /// Values of δ with their density.
    pub density: Vec<[f64; 2]>,
}

impl Evidence {
    /// From data, against the null value `mu`.
    ///
    /// # Errors
    /// If a sample has fewer than two values, or the values are constant.
    pub fn from_samples(samples: Samples, mu: f64) -> Result<Self> {
        let Standardised { estimate, sd, df, n } = Standardised::new(samples)?;
        Ok(Self { statistic: (estimate - mu) / sd * n.sqrt(), df, n })
    }

    /// From a published t and the size of one sample, or the sizes of two.
    ///
    /// # Errors
    /// If t is not finite, or there are not one or two sizes of at least 2.
    pub fn from_t(statistic: f64, sizes: &[usize]) -> Result<Self> {
        let has_sizes = (1..=2).contains(&sizes.len()) && sizes.iter().all(|&size| size >= 2);
        if statistic.is_nan() || statistic.abs() > LARGEST_T || !has_sizes {
            let message = "a published result needs a finite t, and one or two sample sizes of at least 2";
            let one_sample = message![option("t").number(2.1), " ", option("n").number(20), " for one sample or pairs"];
            let hint = message!["write ", one_sample, ", and ", option("n").numbers([20, 22]), " for two groups"];
            return Err(Error::of(Cause::InvalidOption, message).hint(hint));
        }
        let total: f64 = sizes.iter().map(|&size| size as f64).sum();
        Ok(Self {
            statistic,
            df: total - sizes.len() as f64,
            n: sizes.iter().map(|&size| (size as f64).recip()).sum::<f64>().recip(),
        })
    }

    /// The natural logarithm of BF₁₀.
    ///
    /// The Cauchy prior is a normal with variance g, mixed over g. Given g, the posterior
    /// probability of either sign of δ is a t tail, so the truncated prior needs no second integral.
    pub fn ln_bayes_factor(self, prior_scale: f64, alternative: Alternative) -> f64 {
        let Self { statistic: t, df, n } = self;
        let integrand = |ln_g: f64| {
            let ng = n * ln_g.exp();
            let shrunk = t * t / (1.0 + ng);
            let ln_likelihood = -0.5 * ng.ln_1p() - 0.5 * (df + 1.0) * ((shrunk / df).ln_1p() - (t * t / df).ln_1p());
            let ln_prior = prior_scale.ln() - 0.5 * (TAU.ln() + ln_g + prior_scale.powi(2) * (-ln_g).exp());
            let posterior_t = t * (ng / (1.0 + ng) * (df + 1.0) / (df + shrunk)).sqrt();
            let ln_truncation = match alternative {
                Alternative::TwoSided => 0.0,
                Alternative::Less => LN_2 + student::ln_upper(posterior_t, df + 1.0),
                Alternative::Greater => LN_2 + student::ln_upper(-posterior_t, df + 1.0),
            };
            ln_likelihood + ln_prior + ln_truncation
        };
        // A narrow prior and a large effect give two peaks, so the whole range is summed.
        let from = 2.0 * prior_scale.ln() - LN_G_BELOW;
        let to = (prior_scale.powi(2) + (1.0 + t * t) / n).ln() + LN_G_ABOVE;
        let points = ((to - from) / LN_G_STEP) as usize;
        let heights: Vec<f64> = (0..points).map(|i| integrand(from + i as f64 * LN_G_STEP)).collect();
        let top = heights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        top + (LN_G_STEP * heights.iter().map(|height| (height - top).exp()).sum::<f64>()).ln()
    }

    /// The noncentral t density of the statistic, up to a constant. It is log-concave in δ.
    fn ln_likelihood(self, delta: f64) -> f64 {
        ln_mean_over_scale(self.df, |s| s.ln() + normal::ln_density(self.statistic * s - delta * self.n.sqrt()))
    }

    /// The posterior of δ under the alternative.
    pub fn posterior(self, prior_scale: f64, alternative: Alternative, conf_level: f64) -> Posterior {
        let Extent { low, high, ln_cutoff } = self.posterior_extent(prior_scale, alternative);
        // Spacing δ as a hyperbolic sine resolves both a narrow prior and a wide likelihood.
        let [from, to] = [low, high].map(|delta| (delta / prior_scale).asinh());
        let delta_at = |position: f64| prior_scale * (from + (to - from) * position / GRID as f64).sinh();
        // The Cauchy prior is 1 / hypot², and that spacing gives back one hypot.
        let height = |i: usize| {
            let delta = delta_at(i as f64);
            (self.ln_likelihood(delta) - ln_cutoff).exp() / delta.hypot(prior_scale)
        };
        let table = Polygon::new((0..=GRID).map(height).collect());
        let quantile = |p: f64| delta_at(table.quantile(p));
        let point = |i: usize| {
            let delta = delta_at(i as f64);
            [delta, table.heights[i] / (table.area() * delta.hypot(prior_scale) * (to - from) / GRID as f64)]
        };
        Posterior {
            median: quantile(0.5),
            interval: (quantile((1.0 - conf_level) / 2.0), quantile((1.0 + conf_level) / 2.0)),
            density: (0..=GRID).step_by(THINNING).map(point).collect(),
        }
    }

    fn posterior_extent(self, prior_scale: f64, alternative: Alternative) -> Extent {
        let floor = if alternative == Alternative::Greater { 0.0 } else { f64::NEG_INFINITY };
        let ceiling = if alternative == Alternative::Less { 0.0 } else { f64::INFINITY };
        let centre = (self.statistic / self.n.sqrt()).clamp(floor, ceiling);
        let spread = ((1.0 + centre * centre * self.n / (2.0 * self.df)) / self.n).sqrt();
        // The last term is the most by which the prior can favour another δ over the centre.
        let ln_cutoff = self.ln_likelihood(centre) - NEGLIGIBLE_DEPTH - (centre / prior_scale).powi(2).ln_1p();
        let reach = |side: f64| {
            let shortfall = |ln_step: f64| ln_cutoff - self.ln_likelihood(centre + side * ln_step.exp());
            increasing_root(shortfall, spread.ln(), 1.0).exp()
        };
        Extent {
            low: if centre == floor { floor } else { (centre - reach(-1.0)).max(floor) },
            high: if centre == ceiling { ceiling } else { (centre + reach(1.0)).min(ceiling) },
            ln_cutoff,
        }
    }
}

/// The range of δ outside which the posterior is negligible.
struct Extent {
    low: f64,
    high: f64,
    /// The log-likelihood at which it ends.
    ln_cutoff: f64,
}

/// A density, up to a factor, that is linear between its heights at 0, 1, 2 and so on.
struct Polygon {
    heights: Vec<f64>,
    /// The area up to each of those.
    cumulative: Vec<f64>,
}

impl Polygon {
    fn new(heights: Vec<f64>) -> Self {
        let mut area = 0.0;
        let mut cumulative = vec![area];
        for ends in heights.windows(2) {
            area += ends[0].midpoint(ends[1]);
            cumulative.push(area);
        }
        Self { heights, cumulative }
    }

    fn area(&self) -> f64 {
        self.cumulative[self.cumulative.len() - 1]
    }

    fn quantile(&self, p: f64) -> f64 {
        let wanted = p * self.area();
        let i = self.cumulative.partition_point(|&area| area < wanted).clamp(1, self.heights.len() - 1) - 1;
        let rest = wanted - self.cumulative[i];
        let height = self.heights[i];
        let slope = self.heights[i + 1] - height;
        // The root of `height x + slope x² / 2 = rest`, in the form that also holds without a slope.
        i as f64 + 2.0 * rest / (height + (height * height + 2.0 * slope * rest).sqrt())
    }
}

/// The prior density of δ.
pub fn prior_density(delta: f64, prior_scale: f64, alternative: Alternative) -> f64 {
    let mass = match alternative {
        Alternative::TwoSided => 1.0,
        Alternative::Less => 2.0 * f64::from(delta <= 0.0),
        Alternative::Greater => 2.0 * f64::from(delta >= 0.0),
    };
    mass * prior_scale / (PI * (prior_scale.powi(2) + delta * delta))
}

/// The usual words for the strength of the evidence (Lee and Wagenmakers, 2013, after Jeffreys).
pub fn strength(ln_bayes_factor: f64) -> &'static str {
    let grades = [(100.0, "extreme"), (30.0, "very strong"), (10.0, "strong"), (3.0, "moderate")];
    grades.into_iter().find(|(bar, _)| ln_bayes_factor.abs() > f64::ln(*bar)).map_or("anecdotal", |(_, words)| words)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::ln_integral;
    use crate::testing::{assert_close, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn the_one_sided_factors_average_to_the_two_sided(
            size in -3.0..5.0_f64, negative: bool, n in 2..100_000_usize, scale in 0.01..5.0,
        ) {
            let evidence = Evidence::from_t(10_f64.powf(size) * if negative { -1.0 } else { 1.0 }, &[n]).unwrap();
            let sides = [Alternative::TwoSided, Alternative::Less, Alternative::Greater];
            let [both, less, greater] = sides.map(|side| evidence.ln_bayes_factor(scale, side));
            prop_assert!(less.is_finite() && greater.is_finite());
            prop_assert!(((less - both).exp().midpoint((greater - both).exp()) - 1.0).abs() < 1e-8);
            prop_assert_eq!(less > greater, negative);
        }
    }

    /// Against the data the factor is tiny, so the average above cannot check it. This does, by
    /// integrating the noncentral t likelihood over the truncated prior.
    #[test]
    fn a_factor_against_the_data_is_the_integral_over_the_truncated_prior() {
        for t in [-2.0, -4.99, -5.01, -15.01, -60.0] {
            let evidence = Evidence::from_t(t, &[20, 25]).unwrap();
            let integrand =
                |u: f64| u + prior_density(u.exp(), 0.7, Alternative::Greater).ln() + evidence.ln_likelihood(u.exp());
            let direct = ln_integral(integrand, -2.0, 0.5) - evidence.ln_likelihood(0.0);
            assert_close(evidence.ln_bayes_factor(0.7, Alternative::Greater), direct, 1e-7);
        }
    }

    /// The Savage–Dickey ratio: BF₁₀ is the prior density at zero over the posterior density there.
    #[test]
    fn the_posterior_agrees_with_the_factor() {
        for (t, n) in [(2.5, 12), (-3.0, 40), (0.0, 2), (-400.0, 5000)] {
            let evidence = Evidence::from_t(t, &[n]).unwrap();
            let [delta, density] = evidence.posterior(0.5, Alternative::Less, 0.95).density[GRID / THINNING];
            if t > -10.0 {
                assert!(delta.abs() < 1e-12);
                assert_close(
                    prior_density(0.0, 0.5, Alternative::Less) / density,
                    evidence.ln_bayes_factor(0.5, Alternative::Less).exp(),
                    1e-3,
                );
            } else {
                assert_close(evidence.posterior(0.5, Alternative::Less, 0.95).median, t / (n as f64).sqrt(), 1e-3);
            }
        }
    }
}
