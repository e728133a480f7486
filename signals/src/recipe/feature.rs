//! The features of a recipe.

use super::values::{Cycles, Frequencies, Ordered, Positive, Share, Span};
use crate::eeg::Polarity;
use crate::{activity, coupling, heart};
use serde::Deserialize;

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
    Components,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Waves {
    pub frequencies: Frequencies,
    pub cycles: Cycles,
    pub window: Option<Span>,
    #[serde(default)]
    pub curve: bool,
}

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
        self.scales.unwrap_or(10).into()
    }
}

/// The three series of coupling, and each pair of a source and a target.
const SERIES: [&str; 3] = ["hr", "dc", "counts"];
pub(crate) const DIRECTIONS: [[usize; 2]; 6] = [[0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1]];

macro_rules! choices {
    ($($name:ident { $default:ident, $other:ident })*) => {$(
        #[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum $name {
            #[default]
            $default,
            $other,
        }
    )*};
}

choices! {
    Slope { LeastSquares, Huber }
    Measure { Rms, Mean }
    Halves { Alternate, Runs }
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

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Feature {
    pub kind: Kind,
    /// What goes before the names of its columns and curves.
    pub name: Option<String>,
    pub on: On,
}

fn summarised(names: impl IntoIterator<Item = impl std::fmt::Display>) -> Vec<String> {
    names.into_iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_var")]).collect()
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
        let plain = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
        let names: Vec<String> = match &self.kind {
            Kind::Erp { .. } | Kind::Spectrum { .. } => Vec::new(),
            Kind::MeanAmplitude { .. } => plain(&["mean"]),
            Kind::Peak { .. } => plain(&["amplitude", "latency"]),
            Kind::Snr { .. } => plain(&["snr_db"]),
            Kind::Itv { .. } => plain(&["itv"]),
            Kind::Etv { .. } => plain(&["etv_mean", "etv_slope", "etv_sd", "etv_detrended_sd"]),
            Kind::AmplitudeCv { .. } => plain(&["amplitude_cv"]),
            Kind::SplitHalf { .. } => plain(&["split_half_icc"]),
            Kind::Itpc(_) => plain(&["itpc"]),
            Kind::Power(_) => plain(&["evoked_power", "induced_power", "itpv"]),
            Kind::ItcExtent { .. } => plain(&["itc_peak", "itc_duration", "itc_bandwidth"]),
            Kind::BandPower { bands, relative_to, log } => {
                let forms =
                    [Some("power"), relative_to.map(|_| "relative_power"), log.filter(|log| *log).map(|_| "log_power")];
                forms
                    .into_iter()
                    .flatten()
                    .flat_map(|form| bands.0.iter().map(move |(band, _)| format!("{form}_{band}")))
                    .collect()
            }
            Kind::AlphaPeak { .. } => plain(&["alpha_peak", "alpha_peak_at_edge"]),
            Kind::ThetaBetaRatio { .. } => plain(&["theta_beta_ratio"]),
            Kind::MultiscaleEntropy { scales, ranges, .. } => {
                let means = ranges.iter().flatten().map(|[first, last]| format!("mse_{first}_to_{last}"));
                (1..=*scales).map(|scale| format!("mse_{scale}")).chain(["mse_index".into()]).chain(means).collect()
            }
            Kind::Hrv { window: None, .. } => plain(&heart::METRICS),
            Kind::Hrv { .. } => summarised(heart::METRICS),
            Kind::RestActivity {} => plain(&activity::REST_ACTIVITY),
            Kind::Cosinor {} => plain(&activity::COSINOR),
            Kind::TransferEntropy(own) => summarised((1..=own.scales()).flat_map(|scale| {
                DIRECTIONS.map(|[from, to]| format!("te_{}_to_{}_{scale}", SERIES[from], SERIES[to]))
            })),
            Kind::Network(own) => summarised(
                (1..=own.scales())
                    .flat_map(|scale| coupling::NETWORK_METRICS.map(|metric| format!("network_{metric}_{scale}"))),
            ),
        };
        names.iter().map(|name| self.prefixed(name)).collect()
    }

    /// What is wrong with it whatever the recording, given the window of the trials.
    pub fn fault(&self, trials: Option<[f64; 2]>) -> Option<String> {
        let windows = match &self.kind {
            Kind::MeanAmplitude { window } | Kind::Peak { window, .. } | Kind::AmplitudeCv { window, .. } => {
                [Some(*window), None]
            }
            Kind::Erp { window } | Kind::Snr { window, .. } | Kind::Itv { window } | Kind::SplitHalf { window, .. } => {
                [*window, None]
            }
            Kind::Etv { trials: ..2, .. } => return Some("it needs at least 2 trials in a run".into()),
            Kind::Etv { window, .. } | Kind::Itpc(Waves { window, .. }) | Kind::Power(Waves { window, .. }) => {
                [*window, None]
            }
            Kind::ItcExtent { level: Some(Positive(0.5..)), .. } => {
                return Some("its level is a p-value, such as 0.01".into());
            }
            Kind::ItcExtent { window, baseline, .. } => [Some(*window), Some(*baseline)],
            Kind::MultiscaleEntropy { m, scales, ranges, .. } => {
                let valid = ranges
                    .iter()
                    .flatten()
                    .all(|&[first, last]| 0 < first && first <= last && last <= usize::from(*scales));
                return (!valid || !(1..=1000).contains(scales) || !(1..=16).contains(&m.unwrap_or(2)))
                    .then(|| "it needs m from 1 to 16, 1 to 1000 scales, and ranges among those".into());
            }
            Kind::Hrv { window: None, step: Some(_), .. } | Kind::Hrv { window: None, min_coverage: Some(_), .. } => {
                return Some("step and min_coverage need a window".into());
            }
            Kind::Hrv { step: Some(Positive(..1.0)), .. } => return Some("its step must be at least 1 s".into()),
            Kind::Hrv { clock, .. } => {
                return clock
                    .iter()
                    .flatten()
                    .find(|own| crate::clock::time_of_day(own).is_none())
                    .map(|own| format!("\"{own}\" is not a time such as \"22:00\""));
            }
            Kind::TransferEntropy(own) | Kind::Network(own) => {
                return (own.scales() == 0 || own.imputations.is_some_and(|count| count < 2))
                    .then(|| "it needs a scale and 2 imputations".into());
            }
            _ => [None; 2],
        };
        let [first, last] = trials?;
        let Span([from, to]) =
            windows.into_iter().flatten().find(|Span(own)| own[0] < first - 1e-9 || own[1] > last + 1e-9)?;
        Some(format!("its window from {from} to {to} s does not lie in the trials, which run from {first} to {last} s"))
    }
}
