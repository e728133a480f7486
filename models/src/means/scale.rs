//! From the scale of the coefficients back to that of the outcome.

use crate::Link;

/// The scale that marginal means are on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum MeansScale {
    /// That of the outcome.
    #[default]
    Outcome,
    /// The logarithm of the outcome, to this base. The way back gives geometric means.
    LogOutcome(f64),
    /// A link function of the outcome's mean.
    Link(Link),
    /// The log-odds of a higher level, which has no one way back.
    CumulativeLogit,
    /// The logarithm of the hazard, relative to that at the mean of the design.
    LogHazard,
}

impl MeansScale {
    /// A mean on the scale of the outcome, if it is not on that already.
    pub fn response(self, mean: f64) -> Option<f64> {
        match self {
            Self::Outcome | Self::Link(Link::Identity) | Self::CumulativeLogit => None,
            Self::LogOutcome(base) => Some(base.powf(mean)),
            Self::LogHazard => Some(mean.exp()),
            Self::Link(link) => Some(link.inverse(mean)),
        }
    }

    /// The ratio that a difference or a slope stands for, if it stands for one.
    pub fn ratio(self, difference: f64) -> Option<f64> {
        match self {
            Self::LogOutcome(base) => Some(base.powf(difference)),
            Self::Link(Link::Log | Link::Logit) | Self::CumulativeLogit | Self::LogHazard => Some(difference.exp()),
            Self::Outcome | Self::Link(_) => None,
        }
    }
}
