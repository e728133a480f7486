//! Replaces characters that a font or a format lacks.

/// Each character of `from` is replaced by the one at its position in `to`.
pub(crate) struct Substitution {
    pub from: &'static str,
    pub to: &'static str,
}

impl Substitution {
    /// What replaces a character, if anything does.
    pub fn of(&self, c: char) -> Option<char> {
        self.to.chars().nth(self.from.chars().position(|replaced| replaced == c)?)
    }
}
