//! Matches the names that users give with those that recorders write.

use crate::{Cause, Error, Result};
use biomark_common::suggestion_among_many;

/// A channel's name without the dots and spaces that pad it: `O1..` is `O1`.
pub(crate) fn unpadded(name: &str) -> &str {
    name.trim_matches(['.', ' '])
}

/// The same in lower case.
pub(crate) fn plain(name: &str) -> String {
    unpadded(name).to_lowercase()
}

/// The same, without the `EEG ` and `-Ref` that clinical systems add.
pub(crate) fn electrode(name: &str) -> String {
    let plain = plain(name);
    let bare = plain.strip_prefix("eeg ").unwrap_or(&plain);
    ["-ref", "-le", "-avg"].iter().find_map(|suffix| bare.strip_suffix(suffix)).unwrap_or(bare).into()
}

/// The position of the one channel that a name means. The strictest spelling that matches decides.
pub(crate) fn find(names: &[&str], wanted: &str) -> Result<usize> {
    let spellings: [fn(&str) -> String; 3] = [str::to_string, plain, electrode];
    for spell in spellings {
        let spelled = spell(wanted);
        let mut matching = (0..names.len()).filter(|&index| spell(names[index]) == spelled);
        let Some(index) = matching.next() else { continue };
        if matching.next().is_some() {
            return Err(Error::of(Cause::DuplicateName, format!("several channels are named '{wanted}'"))
                .hint("rename them in the file"));
        }
        return Ok(index);
    }
    let hint = suggestion_among_many(wanted, names, "channels");
    Err(Error::of(Cause::UnknownName, format!("there is no channel '{wanted}'")).hint(hint))
}
