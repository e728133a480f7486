//! Counts and lists of names, as messages give them.

/// A longer list would bury the message.
const MOST_LISTED: usize = 8;
/// Short names take less room, and this many hold a clinical EEG's channels or a recipe's kinds of step.
const MOST_SHORT_NAMES: usize = 24;
/// A name that differs more in length than this is no slip of the hand, and is not compared.
const MOST_LENGTH_GAP: usize = 12;

/// Digits with a comma between their thousands.
pub fn with_thousands_marks(digits: &str) -> String {
    let mut marked = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            marked.push(',');
        }
        marked.push(digit);
    }
    marked
}

/// `1,945`
pub fn count(count: usize) -> String {
    with_thousands_marks(&count.to_string())
}

/// A count with its noun: `1 row`, `1,945 rows`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Up to eight names in quotes, for a message.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    listed_as(names, &|name| format!("'{name}'"))
}

/// The same, with each name as `write` gives it.
pub(crate) fn listed_as<S: AsRef<str>>(names: impl IntoIterator<Item = S>, write: &dyn Fn(&str) -> String) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(MOST_LISTED).map(|name| write(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The question that corrects a slip of the hand, if the name is near enough to a `known` one to be such.
fn correction<S: AsRef<str>>(name: &str, known: &[S]) -> Option<String> {
    let name = name.to_lowercase();
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    let candidates = known.iter().map(AsRef::as_ref);
    let closest = candidates
        .filter(|candidate| candidate.len().abs_diff(name.len()) < MOST_LENGTH_GAP)
        .min_by_key(|candidate| distance(candidate))?;
    (distance(closest) <= name.chars().count().div_ceil(3)).then(|| format!("did you mean '{closest}'?"))
}

/// A hint for a name that is not among the `known` ones, which are `what` (in the plural).
pub fn suggestion<S: AsRef<str>>(name: &str, known: &[S], what: &str) -> String {
    if known.is_empty() {
        return format!("there are no {what}");
    }
    correction(name, known).unwrap_or_else(|| format!("the {what} are {}", listed(known)))
}

/// The same for names that are short and many, such as channels or keys: it lists up to 24, without quotes.
pub fn suggestion_among_many<S: AsRef<str>>(name: &str, known: &[S], what: &str) -> String {
    correction(name, known).unwrap_or_else(|| {
        let shown: Vec<&str> = known.iter().take(MOST_SHORT_NAMES).map(AsRef::as_ref).collect();
        let more = if known.len() > shown.len() { " and more" } else { "" };
        format!("the {what} are {}{more}", shown.join(", "))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_gets_its_correction_and_anything_else_the_list() {
        assert_eq!(suggestion("Albmuin", &["age", "albumin"], "columns"), "did you mean 'albumin'?");
        assert_eq!(suggestion("sodium", &["age", "albumin"], "columns"), "the columns are 'age', 'albumin'");
    }

    #[test]
    fn many_short_names_are_listed_further() {
        let channels: Vec<String> = (1..=25).map(|number| format!("E{number}")).collect();
        assert_eq!(suggestion_among_many("e7", &channels, "channels"), "did you mean 'E7'?");
        assert_eq!(suggestion_among_many("Oz", &channels[..2], "channels"), "the channels are E1, E2");
        assert!(suggestion_among_many("Oz", &channels[..24], "channels").ends_with("E23, E24"));
        assert!(suggestion_among_many("Oz", &channels, "channels").ends_with("E23, E24 and more"));
    }

    #[test]
    fn counts_have_marks_and_plurals() {
        assert_eq!([counted(1, "row"), counted(999, "row"), count(1_234_567)], ["1 row", "999 rows", "1,234,567"]);
    }
}
