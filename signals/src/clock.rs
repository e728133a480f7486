//! Dates and times by the local clock, in seconds.

pub(crate) const MINUTE: f64 = 60.0;
pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 86_400.0;

/// The seconds from the start of 1970 to a time of a day. None if there is no such date.
pub(crate) fn since_1970([year, month, day]: [i64; 3], seconds: f64) -> Option<f64> {
    let date = jiff::civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs() as f64 + seconds)
}

/// `14:30:15.5` or `14.30.15`, in seconds.
pub fn time_of_day(text: &str) -> Option<f64> {
    let separator = if text.contains(':') { ':' } else { '.' };
    let parts: Vec<f64> = text.trim().split(separator).map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    // A leap second is number 60.
    let valid = (2..=3).contains(&parts.len())
        && (0.0..=24.0).contains(&parts[0])
        && parts.iter().all(|part| (0.0..61.0).contains(part));
    valid.then(|| parts.iter().zip([HOUR, MINUTE, 1.0]).map(|(part, unit)| part * unit).sum())
}
