//! Parses a condition. R's `&`, `|`, `!`, `%in% c()` and `is.na()` are understood too.

use super::condition::{Comparison, Condition, Operand};
use crate::values::parse_number;

/// Each level takes room on the stack, and no real condition comes near this.
const MAX_DEPTH: usize = 100;
/// A symbol stands before any that it begins with, so that the longest is found first.
const SYMBOLS: [&str; 17] =
    ["%in%", "==", "!=", "<>", "<=", ">=", "&&", "||", "<", ">", "=", "&", "|", "!", "(", ")", ","];
const COMPARISONS: [(&str, Comparison); 8] = [
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<>", Comparison::Unequal),
    ("<", Comparison::Below),
    ("<=", Comparison::AtMost),
    (">", Comparison::Above),
    (">=", Comparison::AtLeast),
];
/// Words that are values without quotes.
const TRUTH_VALUES: [&str; 6] = ["TRUE", "FALSE", "true", "false", "True", "False"];

/// The error says what is wrong with the text.
type Parsed<T> = Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
enum Token<'a> {
    /// A keyword, a symbol or a bare name.
    Bare(&'a str),
    Backticked(&'a str),
    Literal(&'a str),
}

pub(super) fn parse(text: &str) -> Parsed<Condition> {
    let mut parser = Parser { tokens: tokens(text)?.into_iter().peekable(), depth: 0 };
    let condition = parser.any()?;
    if parser.tokens.peek().is_some() { Err(parser.wanted("'and' or 'or'")) } else { Ok(condition) }
}

fn tokens(text: &str) -> Parsed<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        if "'\"`".contains(first) {
            let (inside, after) = rest[1..].split_once(first).ok_or(format!("a {first} is not closed"))?;
            tokens.push(if first == '`' { Token::Backticked(inside) } else { Token::Literal(inside) });
            rest = after;
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            tokens.push(Token::Bare(symbol));
            rest = &rest[symbol.len()..];
        } else {
            let length = rest.find(|c: char| !(c.is_alphanumeric() || "_.+-".contains(c))).unwrap_or(rest.len());
            let (word, after) = rest.split_at(length);
            if word.is_empty() {
                return Err(format!("'{first}' has no meaning here"));
            }
            let is_value = parse_number(word).is_some() || TRUTH_VALUES.contains(&word);
            tokens.push(if is_value { Token::Literal(word) } else { Token::Bare(word) });
            rest = after;
        }
        rest = rest.trim_start();
    }
    Ok(tokens)
}

/// Descends from `any` (parts joined by `or`) through `all` (by `and`) and `single` to `test`.
struct Parser<'a> {
    tokens: std::iter::Peekable<std::vec::IntoIter<Token<'a>>>,
    depth: usize,
}

impl Parser<'_> {
    /// Moves past the next token if it is one of these words, in any case.
    fn take(&mut self, words: &[&str]) -> bool {
        let is_wanted = |word: &str| words.iter().any(|wanted| wanted.eq_ignore_ascii_case(word));
        self.tokens.next_if(|token| matches!(token, Token::Bare(word) if is_wanted(word))).is_some()
    }

    /// Says that something else stands where `what` should.
    fn wanted(&mut self, what: &str) -> String {
        match self.tokens.peek() {
            Some(Token::Bare(text) | Token::Backticked(text) | Token::Literal(text)) => {
                format!("'{text}' stands where {what} should be")
            }
            None => format!("it ends where {what} should follow"),
        }
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.take(&[word]) { Ok(()) } else { Err(self.wanted(&format!("'{word}'"))) }
    }

    fn separated(
        &mut self,
        by: &[&str],
        mut part: impl FnMut(&mut Self) -> Parsed<Condition>,
    ) -> Parsed<Vec<Condition>> {
        let mut parts = vec![part(self)?];
        while self.take(by) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn any(&mut self) -> Parsed<Condition> {
        self.separated(&["or", "|", "||"], Self::all).map(Condition::Any)
    }

    fn all(&mut self) -> Parsed<Condition> {
        self.separated(&["and", "&", "&&"], Self::single).map(Condition::All)
    }

    fn single(&mut self) -> Parsed<Condition> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("it nests more than {MAX_DEPTH} levels deep"));
        }
        let condition = if self.take(&["not", "!"]) {
            Condition::Not(Box::new(self.single()?))
        } else if self.take(&["is.na"]) {
            self.bracketed(Self::column).map(Condition::Missing)?
        } else if self.tokens.peek() == Some(&Token::Bare("(")) {
            self.bracketed(Self::any)?
        } else {
            self.test()?
        };
        self.depth -= 1;
        Ok(condition)
    }

    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect("(")?;
        let value = inside(self)?;
        self.expect(")")?;
        Ok(value)
    }

    fn column(&mut self) -> Parsed<String> {
        let is_name = |token: &Token| match token {
            Token::Bare(word) => !SYMBOLS.contains(word),
            Token::Backticked(_) => true,
            Token::Literal(_) => false,
        };
        match self.tokens.next_if(is_name) {
            Some(Token::Bare(name) | Token::Backticked(name)) => Ok(name.into()),
            _ => Err(self.wanted("a column")),
        }
    }

    fn operand(&mut self) -> Parsed<Operand> {
        match self.tokens.next_if(|token| matches!(token, Token::Literal(_))) {
            Some(Token::Literal(text)) => Ok(Operand::Literal(text.into())),
            _ => self.column().map(Operand::Column).map_err(|_| self.wanted("a value")),
        }
    }

    /// A column, and then a comparison, `is [not] missing` or `[not] in (..)`.
    fn test(&mut self) -> Parsed<Condition> {
        let column = self.column()?;
        for (symbol, comparison) in COMPARISONS {
            if self.take(&[symbol]) {
                return Ok(Condition::Compare(column, comparison, self.operand()?));
            }
        }
        let asks_missing = self.take(&["is"]);
        let negated = self.take(&["not"]);
        let condition = if asks_missing {
            self.expect("missing")?;
            Condition::Missing(column)
        } else if self.take(&["in", "%in%"]) {
            // R writes a list as `c(..)`.
            self.take(&["c"]);
            let equal =
                |parser: &mut Self| Ok(Condition::Compare(column.clone(), Comparison::Equal, parser.operand()?));
            Condition::Any(self.bracketed(|parser| parser.separated(&[","], equal))?)
        } else {
            return Err(self.wanted("a comparison such as == or >"));
        };
        Ok(if negated { Condition::Not(Box::new(condition)) } else { condition })
    }
}
