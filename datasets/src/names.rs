//! The natural order of the names of levels.

/// A key that sorts naturally and ignores case: `v2` before `V10`.
pub(crate) fn natural_key(name: &str) -> String {
    let lower = name.to_lowercase();
    let mut key = String::with_capacity(lower.len() + 4);
    let mut rest = lower.as_str();
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let end = rest[start..].find(|c: char| !c.is_ascii_digit()).map_or(rest.len(), |length| start + length);
        let digits = rest[start..end].trim_start_matches('0');
        key.push_str(&rest[..start]);
        // The length goes first, so that a longer number sorts later.
        key.push_str(&format!("{:04}{digits}", digits.len()));
        rest = &rest[end..];
    }
    key + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_inside_names_sort_by_value() {
        let mut names = ["V10", "b", "v2", "V1x", "A", "10 mg", "9 mg", "v02a"];
        names.sort_by_key(|name| natural_key(name));
        assert_eq!(names, ["9 mg", "10 mg", "A", "b", "V1x", "v2", "v02a", "V10"]);
    }
}
