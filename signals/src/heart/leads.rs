//! Finds the ECG among the channels of a recording.

use crate::{Cause, Channel, Error, Recording, Result, channel_names};
use biomark_common::suggestion_among_many;

fn is_named_as_lead(channel: &Channel) -> bool {
    let name = channel_names::plain(&channel.name);
    let is_chest_lead = name.strip_prefix('v').is_some_and(|number| number.parse::<u8>().is_ok());
    is_chest_lead
        || ["ecg", "ekg"].iter().any(|word| name.contains(word))
        || ["ml", "lead", "avr", "avl", "avf", "cm5"].iter().any(|start| name.starts_with(start))
        || ["i", "ii", "iii"].contains(&name.as_str())
}

/// The channels with these names; without names, those named as ECG leads, or else the only signal,
/// or the voltages of a WFDB record.
///
/// # Errors
/// If a name matches no channel, or there are no names and no such channel.
pub fn leads<'a>(recording: &'a Recording, names: &[String]) -> Result<Vec<&'a Channel>> {
    let mut leads = Vec::new();
    for name in names {
        leads.append(&mut recording.named(name)?);
    }
    if leads.is_empty() {
        leads.extend(recording.channels.iter().filter(|channel| is_named_as_lead(channel)));
    }
    if leads.is_empty() {
        let is_alone = recording.channels.len() == 1;
        let is_wfdb = recording.format == "WFDB";
        leads.extend(recording.channels.iter().filter(|channel| is_alone || (is_wfdb && channel.is_voltage())));
    }
    if leads.is_empty() {
        let channels = suggestion_among_many("", &recording.channel_names(), "channels");
        return Err(
            Error::of(Cause::Ambiguous, "no channel is named as an ECG lead").hint(format!("name one; {channels}"))
        );
    }
    Ok(leads)
}
