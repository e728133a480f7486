//! Counts and lists of names, as messages give them.

/// A longer list would bury the message.
const MOST_LISTED: usize = 8;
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

/// A hint for a name that is not among the `known` ones, which are `what` (in the plural).
pub fn suggestion<S: AsRef<str>>(name: &str, known: &[S], what: &str) -> String {
    let name = name.to_lowercase();
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    let candidates = known.iter().map(AsRef::as_ref);
    let closest = candidates
        .filter(|candidate| candidate.len().abs_diff(name.len()) < MOST_LENGTH_GAP)
        .min_by_key(|candidate| distance(candidate));
    match closest {
        Some(candidate) if distance(candidate) <= name.chars().count().div_ceil(3) => {
            format!("did you mean '{candidate}'?")
        }
        _ => format!("the {what} are {}", listed(known)),
    }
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
    fn counts_have_marks_and_plurals() {
        assert_eq!([counted(1, "row"), counted(999, "row"), count(1_234_567)], ["1 row", "999 rows", "1,234,567"]);
    }
}
