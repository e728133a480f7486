//! The one error type.

use biomark_common::{Cancelled, Cause, Mention, Message, Note, Refusal, Spelling, message};
use std::fmt;

/// Whether the request or the data are at fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option, a formula or a plan is wrong whatever the data. The command exits with 2.
    Usage,
    /// The data cannot be read, or cannot be analysed as asked. The command exits with 1.
    Input,
}

/// A refusal that names its cause and, where there is one, the cure.
///
/// A program acts on its [`cause`](Self::cause). The texts are for people, and may be reworded.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: Cause,
    message: Message,
    hint: Option<Message>,
    /// That of the front end that the options came through, once it is known.
    spelling: Option<Spelling>,
    spelled_message: String,
    spelled_hint: Option<String>,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn new(kind: ErrorKind, cause: Cause, message: Message, hint: Option<Message>) -> Self {
        let details =
            Details { kind, cause, message, hint, spelling: None, spelled_message: String::new(), spelled_hint: None };
        Self(Box::new(details)).respelled()
    }

    fn respelled(mut self) -> Self {
        let spelling = self.0.spelling.unwrap_or_default();
        self.0.spelled_message = self.0.message.spelled(spelling);
        self.0.spelled_hint = self.0.hint.as_ref().map(|hint| hint.spelled(spelling));
        self
    }

    /// The data are at fault.
    #[doc(hidden)]
    pub fn input(cause: Cause, message: impl Into<Message>, hint: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, cause, message.into(), Some(hint.into()))
    }

    /// The request is at fault.
    #[doc(hidden)]
    pub fn usage(cause: Cause, message: impl Into<Message>, hint: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Usage, cause, message.into(), Some(hint.into()))
    }

    /// An option is missing, out of its range, or at odds with another.
    #[doc(hidden)]
    pub fn invalid_option(message: impl Into<Message>, hint: impl Into<Message>) -> Self {
        Self::usage(Cause::InvalidOption, message, hint)
    }

    /// A `name` that is not among the `known` ones, which are `what` (in the plural).
    #[doc(hidden)]
    pub fn unknown_name(message: impl Into<Message>, name: &str, known: &[impl AsRef<str>], what: &str) -> Self {
        Self::usage(Cause::UnknownName, message, biomark_common::suggestion(name, known, what))
    }

    pub(crate) fn into_usage(mut self) -> Self {
        self.0.kind = ErrorKind::Usage;
        self
    }

    /// Replaces the cure with one that suits the caller's situation better.
    #[doc(hidden)]
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<Message>) -> Self {
        self.0.hint = Some(hint.into());
        self.respelled()
    }

    /// Says where it happened.
    pub(crate) fn within(mut self, context: &str) -> Self {
        if !context.is_empty() {
            self.0.message = message![context, ": ", &self.0.message];
        }
        self.respelled()
    }

    /// The message with the cure in brackets, for a warning.
    pub(crate) fn on_one_line(&self) -> Message {
        match &self.0.hint {
            Some(hint) => message![&self.0.message, " (", hint, ")"],
            None => self.0.message.clone(),
        }
    }

    /// The note that a part of the work failed in this way.
    pub(crate) fn to_note(&self) -> Note {
        Note::NotAnalysed { cause: self.cause(), message: self.on_one_line() }
    }

    /// Joins two errors, so that both can be mended at once. The cause is that of the first.
    pub(crate) fn followed_by(mut self, next: Self) -> Self {
        if let Some(hint) = self.0.hint.take() {
            self.0.message = message![&self.0.message, "\n  hint: ", hint];
        }
        self.0.message = message![&self.0.message, "\n  also: ", next.0.message];
        self.0.hint = next.0.hint;
        self.respelled()
    }

    /// Spells the options that it names as a front end does. The first call decides, because the
    /// options of a plan stay keys when the command runs that plan.
    #[must_use]
    pub fn spelled(mut self, spelling: Spelling) -> Self {
        self.0.spelling.get_or_insert(spelling);
        self.respelled()
    }

    /// Whether the request or the data are at fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What kind of thing went wrong.
    pub fn cause(&self) -> Cause {
        self.0.cause
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.0.spelled_message
    }

    /// The cure.
    pub fn hint(&self) -> Option<&str> {
        self.0.spelled_hint.as_deref()
    }

    /// The message, with its options apart from its text.
    pub fn unspelled_message(&self) -> &Message {
        &self.0.message
    }

    /// The cure, likewise.
    pub fn unspelled_hint(&self) -> Option<&Message> {
        self.0.hint.as_ref()
    }

    /// The options that the cure names, by their keys.
    pub fn suggested_options(&self) -> Vec<&'static str> {
        self.0.hint.iter().flat_map(Message::options).map(Mention::name).collect()
    }
}

/// Collects results, and reports every failure at once so that all can be mended in one go.
pub(crate) fn all<T>(results: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    let mut errors = Vec::new();
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) => errors.push(error),
        }
    }
    errors.into_iter().reduce(Error::followed_by).map_or(Ok(values), Err)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.hint() {
            Some(hint) => write!(f, "{}\n  hint: {hint}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.kind())
            .field("cause", &self.cause())
            .field("message", &self.message())
            .field("hint", &self.hint())
            .finish()
    }
}

impl std::error::Error for Error {}

impl<Source> From<Refusal<Source>> for Error {
    fn from(refusal: Refusal<Source>) -> Self {
        Self::new(ErrorKind::Input, refusal.cause(), refusal.unspelled_message(), refusal.unspelled_hint())
    }
}

impl From<Cancelled> for Error {
    fn from(cancelled: Cancelled) -> Self {
        Self::new(ErrorKind::Input, Cause::Cancelled, cancelled.to_string().into(), None)
    }
}

impl From<std::io::Error> for Error {
    /// Readers name their own faults, so this is one of writing.
    fn from(error: std::io::Error) -> Self {
        Self::input(Cause::CannotWrite, error.to_string(), "choose another place to write to")
    }
}
