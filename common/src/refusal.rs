//! The error of the crates that biomark is built from.

use crate::{Cancelled, Cause, Message};
use std::fmt;
use std::marker::PhantomData;

/// A refusal: its cause and, where there is one, its cure. `Source` only keeps the errors of
/// different crates apart, so that a caller can convert each in its own way.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal<Source> {
    /// What went wrong, with options spelled for a Rust caller.
    pub message: String,
    /// The cure, likewise.
    pub hint: Option<String>,
    cause: Cause,
    unspelled: Box<Unspelled>,
    source: PhantomData<Source>,
}

/// The same two texts, for other front ends to spell.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Unspelled {
    message: Message,
    hint: Option<Message>,
}

impl<Source> Refusal<Source> {
    /// A refusal with this cause.
    pub fn of(cause: Cause, message: impl Into<Message>) -> Self {
        let message = message.into();
        Self {
            message: message.to_string(),
            hint: None,
            cause,
            unspelled: Box::new(Unspelled { message, hint: None }),
            source: PhantomData,
        }
    }

    /// A caller's own error, whose cause is [`Cause::Other`].
    pub fn new(message: impl Into<String>) -> Self {
        Self::of(Cause::Other, message.into())
    }

    /// Adds the cure.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<Message>) -> Self {
        let hint = hint.into();
        self.hint = Some(hint.to_string());
        self.unspelled.hint = Some(hint);
        self
    }

    /// Says where it happened, in front of the message.
    #[must_use]
    pub fn within(mut self, context: impl fmt::Display) -> Self {
        self.unspelled.message = crate::message![format!("{context}: "), self.unspelled_message()];
        self.message = self.unspelled.message.to_string();
        self
    }

    /// The kind of refusal.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The message, with its options apart. If a caller has rewritten the field, it is that text.
    pub fn unspelled_message(&self) -> Message {
        current(&self.message, Some(&self.unspelled.message))
    }

    /// The cure, likewise.
    pub fn unspelled_hint(&self) -> Option<Message> {
        self.hint.as_ref().map(|hint| current(hint, self.unspelled.hint.as_ref()))
    }
}

fn current(text: &str, unspelled: Option<&Message>) -> Message {
    match unspelled {
        Some(message) if message.to_string() == text => message.clone(),
        _ => text.into(),
    }
}

impl<Source> fmt::Display for Refusal<Source> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl<Source: fmt::Debug> std::error::Error for Refusal<Source> {}

impl<Source> From<Cancelled> for Refusal<Source> {
    fn from(cancelled: Cancelled) -> Self {
        Self::of(Cause::Cancelled, cancelled.to_string())
    }
}
