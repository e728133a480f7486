//! Splits a formula into names, numbers and symbols.

use super::syntax_error;
use crate::Result;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    Name(String),
    Number(f64),
    Symbol(char),
    DoubleBar,
}

impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Name(name) => write!(f, "'{name}'"),
            Self::Number(number) => write!(f, "'{number}'"),
            Self::Symbol(symbol) => write!(f, "'{symbol}'"),
            Self::DoubleBar => f.write_str("'||'"),
        }
    }
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    let mut on_left = true;
    // For each open bracket, whether `*` multiplies there. Elsewhere on the left it is a glob.
    let mut arithmetic: Vec<bool> = Vec::new();
    while let Some(first) = rest.chars().next() {
        let multiplies = arithmetic.last() == Some(&true);
        let in_name = |c: char| c.is_alphanumeric() || "_.".contains(c) || (on_left && !multiplies && "*?".contains(c));
        let word_length = rest.find(|c| !in_name(c)).unwrap_or(rest.len());
        let (token, length) = if first == '`' {
            let end = rest[1..].find('`').ok_or_else(|| syntax_error("a backtick is not closed"))?;
            (Token::Name(rest[1..=end].into()), end + 2)
        } else if let Some((number, length)) = number(rest, word_length) {
            (Token::Number(number), length)
        } else if word_length > 0 {
            (Token::Name(rest[..word_length].into()), word_length)
        } else if rest.starts_with("||") {
            (Token::DoubleBar, 2)
        } else if "~+-*/^:()|".contains(first) {
            (Token::Symbol(first), 1)
        } else {
            return Err(syntax_error(format!("'{first}' has no meaning in a formula")));
        };
        match token {
            Token::Symbol('~') => on_left = false,
            Token::Symbol('(') => arithmetic.push(multiplies || tokens.last() == Some(&Token::Name("I".into()))),
            Token::Symbol(')') => {
                arithmetic.pop();
            }
            _ => {}
        }
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

/// The number that starts `text`, if it takes up the whole first word: `2x` is a name.
fn number(text: &str, word_length: usize) -> Option<(f64, usize)> {
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let mut length = word_length;
    // The sign of an exponent is no part of a word.
    if text[..word_length].ends_with(['e', 'E']) && text[word_length..].starts_with(['+', '-']) {
        length += 1 + text[word_length + 1..].bytes().take_while(u8::is_ascii_digit).count();
    }
    text[..length].parse().ok().map(|number| (number, length))
}
