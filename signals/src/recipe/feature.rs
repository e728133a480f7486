//! The features of a recipe.

use super::defaults;
use super::values::{Cycles, Frequencies, Ordered, Positive, Share, Span};
use crate::clock::time_of_day;
use crate::dsp::{ROUNDING, TEMPLATE_LENGTHS};
use crate::eeg::Polarity;
use crate::{activity, coupling, heart};
use serde::Deserialize;

/// Each scale of entropy is a column, and more than this are a slip.
const MOST_ENTROPY_SCALES: u16 = 1000;
/// A level of this or more is a level of confidence, given in place of a p-value.
const HIGHEST_LEVEL: f64 = 0.5;
/// Windows of HRV that are fewer seconds apart would hold the same beats.
const SHORTEST_HRV_STEP: f64 = 1.0;

/// The three series of coupling, and each pair of a source and a target.
const SERIES: [&str; 3] = ["hr", "dc", "counts"];
pub(crate) const DIRECTIONS: [[usize; 2]; 6] = [[0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1]];

/// The signal that a feature is taken from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum On {
    /// Each channel of a region; the values are then averaged.
    #[default]
    Channels,
    /// The mean signal of a region.
    Region,
    /// Each channel, whatever the regions.
    EachChannel,
    /// Each independent component that was kept.
    Components,
}

/// The keys of a feature of time and frequency.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Waves {
    pub frequencies: Frequencies,
    pub cycles: Cycles,
    pub window: Option<Span>,
    #[serde(default)]
    pub curve: bool,
}

/// The keys of a feature of the coupling of heart and movement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Coupling {
    pub scales: Option<u8>,
    pub imputations: Option<u16>,
    pub epoch: Option<Positive>,
    pub short_gap: Option<Positive>,
}

impl Coupling {
    pub fn scales(self) -> usize {
        self.scales.unwrap_or(defaults::COUPLING_SCALES).into()
    }

    pub fn imputations(self) -> u16 {
        self.imputations.unwrap_or(defaults::IMPUTATIONS)
    }

    /// The columns of the mean and the variance of each of these, at each scale.
    fn columns(self, names: &[String]) -> Vec<String> {
        let mut columns = Vec::new();
        for scale in 1..=self.scales() {
            columns.extend(names.iter().flat_map(|name| summarised(&format!("{name}_{scale}"))));
        }
        columns
    }
}

/// How the slope of evolving variability is fitted.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Slope {
    LeastSquares,
    Huber,
}

/// The size of a wave that a signal-to-noise ratio compares.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    Rms,
    Mean,
}

/// How trials are split: odd and even, or earlier and later.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Halves {
    Alternate,
    Runs,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Kind {
    Erp { window: Option<Span> },
    MeanAmplitude { window: Span },
    Peak { window: Span, polarity: Polarity },
    Snr { window: Option<Span>, measure: Option<Measure> },
    Itv { window: Option<Span> },
    Etv { trials: u16, window: Option<Span>, slope: Option<Slope>, curve: Option<bool> },
    AmplitudeCv { window: Span, polarity: Option<Polarity> },
    SplitHalf { window: Option<Span>, halves: Option<Halves> },
    Itpc(Waves),
    Power(Waves),
    ItcExtent { frequencies: Frequencies, cycles: Cycles, window: Span, baseline: Span, level: Option<Positive> },
    Spectrum { range: Option<Span> },
    BandPower { bands: Ordered<Span>, relative_to: Option<Span>, log: Option<bool> },
    AlphaPeak { range: Option<Span> },
    ThetaBetaRatio { theta: Option<Span>, beta: Option<Span> },
    MultiscaleEntropy { m: Option<u8>, r: Positive, scales: u16, ranges: Option<Vec<[usize; 2]>>, curve: Option<bool> },
    Hrv { window: Option<Positive>, step: Option<Positive>, min_coverage: Option<Share>, clock: Option<[String; 2]> },
    RestActivity {},
    Cosinor {},
    TransferEntropy(Coupling),
    Network(Coupling),
}

/// The columns of a value's mean and variance over windows or imputations.
fn summarised(name: &str) -> [String; 2] {
    [format!("{name}_mean"), format!("{name}_var")]
}

fn band_columns(bands: &Ordered<Span>, relative: bool, log: bool) -> Vec<String> {
    let mut forms = vec!["power"];
    if relative {
        forms.push("relative_power");
    }
    if log {
        forms.push("log_power");
    }
    forms.iter().flat_map(|form| bands.iter().map(move |band| format!("{form}_{}", band.name))).collect()
}

fn entropy_columns(scales: u16, ranges: &[[usize; 2]]) -> Vec<String> {
    let mut columns: Vec<String> = (1..=scales).map(|scale| format!("mse_{scale}")).collect();
    columns.push("mse_index".into());
    columns.extend(ranges.iter().map(|[first, last]| format!("mse_{first}_to_{last}")));
    columns
}

fn is_possible_entropy(m: u8, scales: u16, ranges: &[[usize; 2]]) -> bool {
    TEMPLATE_LENGTHS.contains(&m.into())
        && (1..=MOST_ENTROPY_SCALES).contains(&scales)
        && ranges.iter().all(|&[first, last]| 0 < first && first <= last && last <= usize::from(scales))
}

impl Kind {
    fn columns(&self) -> Vec<String> {
        let plain = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
        match self {
            Self::Erp { .. } | Self::Spectrum { .. } => Vec::new(),
            Self::MeanAmplitude { .. } => plain(&["mean"]),
            Self::Peak { .. } => plain(&["amplitude", "latency"]),
            Self::Snr { .. } => plain(&["snr_db"]),
            Self::Itv { .. } => plain(&["itv"]),
            Self::Etv { .. } => plain(&["etv_mean", "etv_slope", "etv_sd", "etv_detrended_sd"]),
            Self::AmplitudeCv { .. } => plain(&["amplitude_cv"]),
            Self::SplitHalf { .. } => plain(&["split_half_icc"]),
            Self::Itpc(_) => plain(&["itpc"]),
            Self::Power(_) => plain(&["evoked_power", "induced_power", "itpv"]),
            Self::ItcExtent { .. } => plain(&["itc_peak", "itc_duration", "itc_bandwidth"]),
            Self::BandPower { bands, relative_to, log } => {
                band_columns(bands, relative_to.is_some(), *log == Some(true))
            }
            Self::AlphaPeak { .. } => plain(&["alpha_peak", "alpha_peak_at_edge"]),
            Self::ThetaBetaRatio { .. } => plain(&["theta_beta_ratio"]),
            Self::MultiscaleEntropy { scales, ranges, .. } => {
                entropy_columns(*scales, ranges.as_deref().unwrap_or_default())
            }
            Self::Hrv { window: None, .. } => plain(&heart::METRICS),
            Self::Hrv { .. } => heart::METRICS.into_iter().flat_map(summarised).collect(),
            Self::RestActivity {} => plain(&activity::REST_ACTIVITY),
            Self::Cosinor {} => plain(&activity::COSINOR),
            Self::TransferEntropy(keys) => {
                keys.columns(&DIRECTIONS.map(|[from, to]| format!("te_{}_to_{}", SERIES[from], SERIES[to])))
            }
            Self::Network(keys) => keys.columns(&coupling::NETWORK_METRICS.map(|metric| format!("network_{metric}"))),
        }
    }

    /// The parts of a trial that it names.
    fn windows(&self) -> Vec<Span> {
        match *self {
            Self::MeanAmplitude { window }
            | Self::Peak { window, .. }
            | Self::AmplitudeCv { window, .. }
            | Self::Erp { window: Some(window) }
            | Self::Snr { window: Some(window), .. }
            | Self::Itv { window: Some(window) }
            | Self::SplitHalf { window: Some(window), .. }
            | Self::Etv { window: Some(window), .. }
            | Self::Itpc(Waves { window: Some(window), .. })
            | Self::Power(Waves { window: Some(window), .. }) => vec![window],
            Self::ItcExtent { window, baseline, .. } => vec![window, baseline],
            _ => Vec::new(),
        }
    }

    /// What is wrong with its keys, whatever the steps and the recording.
    pub fn fault(&self) -> Option<String> {
        Some(match self {
            Self::Etv { trials: ..2, .. } => "it needs at least 2 trials in a run".into(),
            Self::ItcExtent { level: Some(level), .. } if level.get() >= HIGHEST_LEVEL => {
                "its level is a p-value, such as 0.01".into()
            }
            Self::MultiscaleEntropy { m, scales, ranges, .. } => {
                let m = m.unwrap_or(defaults::ENTROPY_TEMPLATE);
                if is_possible_entropy(m, *scales, ranges.as_deref().unwrap_or_default()) {
                    return None;
                }
                let longest = TEMPLATE_LENGTHS.end();
                format!("it needs m from 1 to {longest}, 1 to {MOST_ENTROPY_SCALES} scales, and ranges among those")
            }
            Self::Hrv { window: None, step, min_coverage, .. } if step.is_some() || min_coverage.is_some() => {
                "step and min_coverage need a window".into()
            }
            Self::Hrv { step: Some(step), .. } if step.get() < SHORTEST_HRV_STEP => {
                format!("its step must be at least {SHORTEST_HRV_STEP} s")
            }
            Self::Hrv { clock: Some(times), .. } => {
                let unreadable = times.iter().find(|time| time_of_day(time).is_none())?;
                format!("\"{unreadable}\" is not a time such as \"22:00\"")
            }
            Self::TransferEntropy(keys) | Self::Network(keys) if keys.scales() == 0 || keys.imputations() < 2 => {
                "it needs a scale and 2 imputations".into()
            }
            _ => return None,
        })
    }

    /// What is wrong with it in trials that have these times.
    pub fn fault_in(&self, trials: Span) -> Option<String> {
        let [first, last] = trials.ends();
        let leaves_trials = |window: &Span| window.low < first - ROUNDING || window.high > last + ROUNDING;
        let [from, to] = self.windows().into_iter().find(leaves_trials)?.ends();
        Some(format!("its window from {from} to {to} s does not lie in the trials, which run from {first} to {last} s"))
    }

    /// The seconds from one window of HRV to the next.
    pub fn hrv_step(window: Positive, step: Option<Positive>) -> f64 {
        step.unwrap_or(window).get().max(SHORTEST_HRV_STEP)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Feature {
    pub kind: Kind,
    /// What goes before the names of its columns and curves.
    pub name: Option<String>,
    pub on: On,
}

impl Feature {
    pub fn is_wearable(&self) -> bool {
        matches!(
            self.kind,
            Kind::Hrv { .. } | Kind::RestActivity {} | Kind::Cosinor {} | Kind::TransferEntropy(_) | Kind::Network(_)
        )
    }

    pub fn prefixed(&self, name: &str) -> String {
        self.name.as_ref().map_or_else(|| name.into(), |prefix| format!("{prefix}_{name}"))
    }

    /// Its columns, in the order in which their values are computed.
    pub fn columns(&self) -> Vec<String> {
        self.kind.columns().iter().map(|name| self.prefixed(name)).collect()
    }
}
