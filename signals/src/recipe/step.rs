//! The steps of a recipe.

use super::defaults;
use super::values::{Names, Ordered, Positive, Share, Span};
use crate::dsp::{Filter, Pass};
use crate::{Cause, Error, Result};
use serde::Deserialize;

/// Before a rate is known, a filter is tried at this multiple of its highest frequency, the least that holds it.
const TRIAL_RATE_MULTIPLE: f64 = 2.001;
/// A window of fewer seconds may hold no beat to judge its quality by.
const SHORTEST_QUALITY_WINDOW: f64 = 2.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Design {
    #[default]
    Butterworth,
    Chebyshev2,
}

/// A high-pass or a low-pass filter.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Edge {
    pub cutoff: Positive,
    #[serde(default)]
    pub design: Design,
    pub order: Option<u8>,
    pub stopband: Option<Positive>,
    pub attenuation_db: Option<Positive>,
}

impl Edge {
    pub fn filter(&self, pass: Pass, rate: f64) -> Result<Filter> {
        let cutoff = self.cutoff.get();
        match *self {
            Self { design: Design::Butterworth, order, stopband: None, attenuation_db: None, .. } => {
                Filter::butterworth(pass, order.unwrap_or(defaults::FILTER_ORDER).into(), cutoff, rate)
            }
            Self {
                design: Design::Chebyshev2,
                order: None,
                stopband: Some(stopband),
                attenuation_db: Some(loss),
                ..
            } => Filter::chebyshev2(pass, cutoff, stopband.get(), loss.get(), rate),
            _ => Err(Error::of(Cause::InvalidOption, "these keys do not go together")
                .hint("a Butterworth filter takes order; design = \"chebyshev2\" takes stopband and attenuation_db")),
        }
    }

    fn check(&self, pass: Pass) -> Result<()> {
        let highest = self.stopband.map_or(0.0, Positive::get).max(self.cutoff.get());
        self.filter(pass, TRIAL_RATE_MULTIPLE * highest).map(drop)
    }
}

/// The rules by which channels are marked as bad.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct BadChannels {
    pub channels: Names,
    pub min_sd: Option<Positive>,
    pub max_sd: Option<Positive>,
    pub max_z: Option<Positive>,
    pub min_correlation: Option<Share>,
    pub share: Option<Share>,
    pub window: Option<Positive>,
}

impl BadChannels {
    /// `share` and `window` only qualify `min_correlation`.
    fn has_rule(&self) -> bool {
        !self.channels.is_empty()
            || self.min_sd.or(self.max_sd).or(self.max_z).is_some()
            || self.min_correlation.is_some()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Artefact {
    Eye,
    Heart,
}

impl Artefact {
    pub fn name(self) -> &'static str {
        match self {
            Self::Eye => "eye",
            Self::Heart => "heart",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct IcaStep {
    pub components: Option<u16>,
    pub remove: Option<Vec<Artefact>>,
    pub eog: Names,
    pub ecg: Names,
    pub min_correlation: Option<Share>,
}

impl IcaStep {
    /// Without a list, it removes every kind.
    pub fn removes(&self, artefact: Artefact) -> bool {
        self.remove.as_ref().is_none_or(|listed| listed.contains(&artefact))
    }
}

/// Counts have small types, which keeps a slip of the finger from taking all memory.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Step {
    Pick { channels: Names },
    Drop { channels: Names },
    Highpass(Edge),
    Lowpass(Edge),
    Notch { frequency: Positive, quality: Option<Positive> },
    Resample { rate: Positive },
    Reference { to: Names, fallback: Option<Names> },
    BadChannels(BadChannels),
    Interpolate {},
    Ica(IcaStep),
    Epochs { events: Ordered<Names>, window: Span, baseline: Option<Span> },
    Segments { length: Positive, step: Option<Positive> },
    Baseline { window: Span },
    Reject { max_uv: Option<Positive>, max_sd: Option<Positive>, keep_places: Option<bool> },
    MinTrials { count: Option<u32>, share: Option<Share> },
    Dss { keep: u16 },
    Stage { name: String },
    Beats { channels: Option<Names>, annotations: Option<String>, min_quality: Option<Share>, window: Option<Positive> },
    CleanRr { range: Option<Span>, max_change: Option<Positive> },
    Counts { acceleration: Option<String>, channel: Option<String>, epoch: Option<Positive> },
    BestDays { days: Option<u16>, min_hours: Option<Positive> },
    Fill {},
}

impl Step {
    pub fn is_wearable(&self) -> bool {
        matches!(
            self,
            Self::Beats { .. } | Self::CleanRr { .. } | Self::Counts { .. } | Self::BestDays { .. } | Self::Fill {}
        )
    }

    /// The times that trials have, if it cuts the recording into some.
    pub fn trial_window(&self) -> Option<Span> {
        match self {
            Self::Epochs { window, .. } => Some(*window),
            Self::Segments { length, .. } => Some(Span { low: 0.0, high: length.get() }),
            _ => None,
        }
    }

    /// Its name, if it is a stage.
    pub fn stage(&self) -> Option<&str> {
        if let Self::Stage { name } = self { Some(name) } else { None }
    }

    /// Refuses a step that could do nothing, or that comes too late.
    pub fn check(&self, in_trials: bool) -> Result<()> {
        let fault = match self {
            Self::Highpass(edge) => return edge.check(Pass::High),
            Self::Lowpass(edge) => return edge.check(Pass::Low),
            Self::Epochs { .. } | Self::Segments { .. } if in_trials => "the recording is already cut into trials",
            Self::Epochs { events, .. } if events.is_empty() => "it names no events",
            Self::Epochs { window, baseline: Some(baseline), .. }
                if baseline.low < window.low || baseline.high > window.high =>
            {
                "its baseline does not lie in its window"
            }
            Self::Reject { max_uv: None, max_sd: None, .. } => "it needs max_uv or max_sd",
            Self::MinTrials { count: None, share: None } => "it needs count or share",
            Self::Reference { to, .. } if to.is_empty() => "it names no channel",
            Self::BadChannels(rules) if !rules.has_rule() => {
                "it needs channels, min_sd, max_sd, max_z or min_correlation"
            }
            Self::Beats { channels: Some(_), annotations: Some(_), .. } => {
                "it takes channels or annotations, and not both"
            }
            Self::Beats { window: Some(window), .. } if window.get() < SHORTEST_QUALITY_WINDOW => {
                &format!("its window must be at least {SHORTEST_QUALITY_WINDOW} s")
            }
            Self::Counts { acceleration, channel, .. } if acceleration.is_some() == channel.is_some() => {
                "it needs either acceleration or channel"
            }
            _ => return Ok(()),
        };
        Err(Error::of(Cause::InvalidOption, fault).hint("correct the step"))
    }
}

/// A step in its place in a recipe.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LabelledStep {
    /// How messages name it: `step 2 (notch)`.
    pub label: String,
    pub step: Step,
}
