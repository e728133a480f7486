//! Text that names options without saying how they are spelled.

use serde::{Serialize, Serializer};
use std::fmt;

/// How a front end writes an option.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As the name of its builder method: `` `inner_folds = 5` ``.
    #[default]
    Rust,
    /// As a flag of the command: `--inner-folds 5`.
    Flag,
    /// As a key of a plan or of JSON options: `` `inner_folds = 5` ``.
    Key,
    /// As a keyword of Python: `` `inner_folds=5` ``.
    Python,
}

/// An option that a [`Message`] names, perhaps with a value to give it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Mention {
    name: &'static str,
    value: Option<Suggested>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Suggested {
    Text(String),
    Numbers(Vec<String>),
}

/// Names an option by its key in a plan, such as `inner_folds`.
pub fn option(name: &'static str) -> Mention {
    Mention { name, value: None }
}

impl Mention {
    /// Suggests a value that is text: a column, a level, a choice or a path.
    #[must_use]
    pub fn text(self, value: impl Into<String>) -> Self {
        Self { value: Some(Suggested::Text(value.into())), ..self }
    }

    /// Suggests a value that is a number.
    #[must_use]
    pub fn number(self, value: impl ToString) -> Self {
        self.numbers([value])
    }

    /// Suggests a list of numbers.
    #[must_use]
    pub fn numbers(self, values: impl IntoIterator<Item = impl ToString>) -> Self {
        let values = values.into_iter().map(|value| value.to_string()).collect();
        Self { value: Some(Suggested::Numbers(values)), ..self }
    }

    /// The option's key.
    pub fn name(&self) -> &'static str {
        self.name
    }

    fn spelled(&self, spelling: Spelling) -> String {
        match spelling {
            Spelling::Flag => self.as_flag(),
            Spelling::Python => self.as_keyword(),
            // `where` is a keyword of Rust, so its builder method has another name.
            Spelling::Rust if self.name == "where" => self.as_key("filter"),
            Spelling::Rust | Spelling::Key => self.as_key(self.name),
        }
    }

    fn as_flag(&self) -> String {
        let flag = format!("--{}", self.name.replace('_', "-"));
        match &self.value {
            None => flag,
            Some(Suggested::Numbers(numbers)) => format!("{flag} {}", numbers.join(",")),
            Some(Suggested::Text(text)) if is_one_shell_word(text) => format!("{flag} {text}"),
            Some(Suggested::Text(text)) => format!("{flag} {}", quoted(text)),
        }
    }

    fn as_keyword(&self) -> String {
        // `lambda` is a keyword of Python itself.
        let name = if self.name == "lambda" { "lambda_" } else { self.name };
        format!("`{name}={}`", self.literal().unwrap_or_default())
    }

    /// Its value, as both TOML and Python write it.
    fn literal(&self) -> Option<String> {
        Some(match self.value.as_ref()? {
            Suggested::Numbers(numbers) if numbers.len() == 1 => numbers[0].clone(),
            Suggested::Numbers(numbers) => format!("[{}]", numbers.join(", ")),
            Suggested::Text(text) => quoted(text),
        })
    }

    fn as_key(&self, key: &str) -> String {
        self.literal().map_or_else(|| format!("`{key}`"), |value| format!("`{key} = {value}`"))
    }
}

fn is_one_shell_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || "_-.,/".contains(letter))
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// A cause, a hint or a warning. The options in it stay apart from its text, so that each front end
/// spells them in its own way, and a user's text is never taken for one.
///
/// ```
/// use biomark_common::{Spelling, message, option};
/// let hint = message!["add ", option("header_row").number(2)];
/// assert_eq!(hint.spelled(Spelling::Flag), "add --header-row 2");
/// assert_eq!(hint.spelled(Spelling::Key), "add `header_row = 2`");
/// assert_eq!(hint.spelled(Spelling::Python), "add `header_row=2`");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Message(Vec<Part>);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Part {
    Text(String),
    Option(Mention),
}

/// Joins text, [`option`]s and other messages into a [`Message`].
#[macro_export]
macro_rules! message {
    ($($part:expr),* $(,)?) => {
        $crate::Message::default()$(.then($part))*
    };
}

impl Message {
    /// Appends text, an option or another message.
    #[must_use]
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        for part in next.into().0 {
            match (self.0.last_mut(), part) {
                (Some(Part::Text(text)), Part::Text(more)) => text.push_str(&more),
                (_, part) => self.0.push(part),
            }
        }
        self
    }

    /// The text, with the options as a front end writes them.
    pub fn spelled(&self, spelling: Spelling) -> String {
        let mut spelled = String::new();
        for part in &self.0 {
            match part {
                Part::Text(text) => spelled.push_str(text),
                Part::Option(option) => spelled.push_str(&option.spelled(spelling)),
            }
        }
        spelled
    }

    /// The options that it names.
    pub fn options(&self) -> impl Iterator<Item = &Mention> {
        self.0.iter().filter_map(|part| if let Part::Option(option) = part { Some(option) } else { None })
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self(vec![Part::Text(text.into())])
    }
}

impl From<Mention> for Message {
    fn from(option: Mention) -> Self {
        Self(vec![Part::Option(option)])
    }
}

impl From<&Message> for Message {
    fn from(message: &Message) -> Self {
        message.clone()
    }
}

impl fmt::Display for Message {
    /// Spells the options for a Rust caller.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Rust))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.spelled(Spelling::Key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_front_end_spells_an_option_in_its_own_way() {
        let hint = message!["keep two with ", option("where").text("arm in ('a', 'b')"), ", or ", option("units_row")];
        assert_eq!(hint.spelled(Spelling::Flag), "keep two with --where \"arm in ('a', 'b')\", or --units-row");
        assert_eq!(hint.spelled(Spelling::Key), "keep two with `where = \"arm in ('a', 'b')\"`, or `units_row`");
        assert_eq!(hint.to_string(), "keep two with `filter = \"arm in ('a', 'b')\"`, or `units_row`");

        let sizes = Message::from(option("n").numbers([20, 22]));
        assert_eq!(sizes.spelled(Spelling::Flag), "--n 20,22");
        assert_eq!(sizes.spelled(Spelling::Key), "`n = [20, 22]`");
    }

    #[test]
    fn a_users_text_is_never_taken_for_an_option() {
        let message = message!["there is no column '", "--subject", "'"];
        assert_eq!(message.spelled(Spelling::Key), "there is no column '--subject'");
        assert_eq!(message.options().count(), 0);
    }
}
