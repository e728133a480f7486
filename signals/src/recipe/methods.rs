//! A recipe in the words of a methods section.

use super::step::{Artefact, BadChannels, Design, Edge, IcaStep, Step};
use super::values::{Names, Positive, Share, Span};
use super::{Recipe, defaults};

impl Recipe {
    /// A sentence that says what the steps do; empty without steps.
    pub fn methods(&self) -> String {
        if self.steps.is_empty() {
            return String::new();
        }
        let steps: Vec<String> = self.steps.iter().map(|labelled| described(&labelled.step)).collect();
        format!("Each recording went through, in this order: {}.", steps.join("; "))
    }
}

/// Joins those of the alternatives that the recipe has.
fn either(alternatives: &[Option<String>]) -> String {
    alternatives.iter().flatten().map(String::as_str).collect::<Vec<_>>().join(", or ")
}

fn seconds(Span { low, high }: Span) -> String {
    format!("from {low} to {high} s").replace('-', "−")
}

fn percent(share: f64) -> String {
    format!("{}%", (100.0 * share).round())
}

fn filter(side: &str, edge: &Edge) -> String {
    let cutoff = edge.cutoff.get();
    if let Edge { design: Design::Chebyshev2, stopband: Some(Positive(stopband)), attenuation_db: Some(loss), .. } =
        edge
    {
        return format!(
            "a zero-phase Chebyshev II {side} filter at {cutoff} Hz ({} dB from {stopband} Hz)",
            loss.get()
        );
    }
    let order = edge.order.unwrap_or(defaults::FILTER_ORDER);
    format!("a zero-phase Butterworth {side} filter of order {order} at {cutoff} Hz")
}

fn reference(channels: &Names) -> String {
    channels.join(" and ").replace("average", "the average")
}

fn bad_channels(rules: &BadChannels) -> String {
    let of_the_time = percent(rules.share.map_or(defaults::POORLY_CORRELATED_SHARE, Share::get));
    let rules = either(&[
        (!rules.channels.is_empty()).then(|| rules.channels.join(", ")),
        rules.min_sd.map(|Positive(sd)| format!("with an SD below {sd} µV")),
        rules.max_sd.map(|Positive(sd)| format!("with an SD above {sd} µV")),
        rules.max_z.map(|Positive(z)| format!("with a log SD beyond a robust z of {z}")),
        rules
            .min_correlation
            .map(|Share(r)| format!("correlating below {r} with the others for over {of_the_time} of the time")),
    ]);
    format!("marking as bad the channels {rules}")
}

fn ica(step: &IcaStep) -> String {
    let method = "Infomax independent component analysis";
    let removed = [Artefact::Eye, Artefact::Heart].into_iter().filter(|&artefact| step.removes(artefact));
    let kinds = removed.map(Artefact::name).collect::<Vec<_>>().join(" and ");
    if kinds.is_empty() { method.into() } else { format!("{method} with automatic removal of {kinds} components") }
}

fn described(step: &Step) -> String {
    match step {
        Step::Pick { channels } => format!("the choice of {} channels", channels.len()),
        Step::Drop { channels } => format!("the removal of {}", channels.join(", ")),
        Step::Highpass(edge) => filter("high-pass", edge),
        Step::Lowpass(edge) => filter("low-pass", edge),
        Step::Notch { frequency, .. } => format!("a notch filter at {} Hz", frequency.get()),
        Step::Resample { rate } => format!("resampling to {} Hz", rate.get()),
        Step::Reference { to, fallback } => {
            format!("re-referencing to {}", either(&[Some(reference(to)), fallback.as_ref().map(reference)]))
        }
        Step::BadChannels(rules) => bad_channels(rules),
        Step::Interpolate {} => "spherical-spline interpolation of bad channels".into(),
        Step::Ica(step) => ica(step),
        Step::Epochs { window, baseline: None, .. } => format!("epochs {}", seconds(*window)),
        Step::Epochs { window, baseline: Some(baseline), .. } => {
            format!("epochs {} with a baseline {}", seconds(*window), seconds(*baseline))
        }
        Step::Segments { length, step } => {
            format!("segments of {} s every {} s", length.get(), step.unwrap_or(*length).get())
        }
        Step::Baseline { window } => format!("a baseline {}", seconds(*window)),
        Step::Reject { max_uv, max_sd, .. } => {
            let absolute = max_uv.map(|Positive(limit)| format!("beyond ±{limit} µV"));
            let relative = max_sd.map(|Positive(sds)| format!("with a maximum {sds} SD above the mean maximum"));
            format!("rejection of trials {}", either(&[absolute, relative]))
        }
        Step::MinTrials { count, share } => {
            let by_count = count.map(|count| format!("fewer than {count} trials"));
            let by_share = share.map(|Share(share)| format!("under {} of their trials", percent(share)));
            format!("exclusion of recordings left with {}", either(&[by_count, by_share]))
        }
        Step::Dss { keep } => format!("denoising source separation that kept {keep} components"),
        Step::Stage { name } => format!("taking the features (stage “{name}”)"),
        Step::Beats { annotations: Some(_), .. } => "taking the intervals between beats labelled as normal".into(),
        Step::Beats { min_quality, window, .. } => {
            let window = window.map_or(defaults::QUALITY_WINDOW, Positive::get);
            let least = min_quality.map_or(defaults::LEAST_QUALITY, Share::get);
            format!("beat detection on the best lead of each {window} s, where two detectors agreed above {least}")
        }
        Step::CleanRr { range, max_change } => {
            let [low, high] = range.map_or(defaults::INTERVAL_RANGE, Span::ends);
            let jump =
                max_change.map(|share| format!("{} away from the median of the five before", percent(share.get())));
            format!("removal of intervals {}", either(&[Some(format!("outside {low} to {high} s")), jump]))
        }
        Step::Counts { acceleration: Some(name), epoch, .. } => {
            format!("Oakley counts of {name} in epochs of {} s", epoch.map_or(defaults::EPOCH, Positive::get))
        }
        Step::Counts { .. } => "taking the device’s activity counts".into(),
        Step::BestDays { days, min_hours } => {
            let days = days.unwrap_or(defaults::BEST_DAYS);
            let hours = min_hours.map_or(defaults::LEAST_HOURS, Positive::get);
            format!("the choice of the best {days} consecutive days with at least {hours} h of data each")
        }
        Step::Fill {} => "shape-preserving cubic interpolation of missing hours".into(),
    }
}
