//! Builds the syntax tree of a formula, with R's precedence.

use super::code::{COMPARISONS, Code};
use super::lexer::Token;
use super::meaning::{outcome, stratum, variable};
use super::{Expression, MAX_DEPTH, syntax_error};
use crate::{Error, Result};
use std::collections::VecDeque;

/// The right side of a formula, before it is expanded into terms.
#[derive(Debug)]
pub(super) enum Node {
    Variable(Expression),
    /// `.`: all other columns, or the right side of another formula.
    Dot,
    Intercept(bool),
    Sum(Vec<Summand>),
    /// `:`, `*`, `/` or `%in%`.
    Product(Box<Node>, &'static str, Box<Node>),
    Power(Box<Node>, usize),
    Random {
        effects: Box<Node>,
        group: Box<Node>,
        correlated: bool,
    },
}

impl Node {
    pub fn has_dot(&self) -> bool {
        match self {
            Self::Dot => true,
            Self::Sum(parts) => parts.iter().any(|part| part.node.has_dot()),
            Self::Product(left, _, right) => left.has_dot() || right.has_dot(),
            Self::Power(base, _) => base.has_dot(),
            Self::Variable(_) | Self::Intercept(_) | Self::Random { .. } => false,
        }
    }
}

/// A part of a sum, whose terms are added or removed.
#[derive(Debug)]
pub(super) struct Summand {
    pub is_added: bool,
    pub node: Node,
}

/// The outcomes, and the right side.
pub(super) fn formula(tokens: Vec<Token>) -> Result<(Vec<Expression>, Node)> {
    if !tokens.contains(&Token::Symbol("~")) {
        return Err(syntax_error("it has no '~' between the outcome and the predictors"));
    }
    let mut parser = Parser { tokens: tokens.into(), depth: 0 };
    let outcomes = parser.outcomes()?;
    parser.expect("~").map_err(|error| error.hint("join outcomes with +, and put backticks around awkward names"))?;
    let right = parser.sum()?;
    match parser.tokens.pop_front() {
        None => Ok((outcomes, right)),
        Some(Token::Symbol("|" | "||")) => {
            Err(syntax_error("a '|' stands outside brackets").hint("write a random effect as + (1 | id)"))
        }
        Some(Token::Symbol(symbol)) if COMPARISONS.contains(&symbol) => {
            Err(syntax_error(format!("a '{symbol}' stands outside brackets")).hint("write a condition as I(age > 65)"))
        }
        Some(token) => Err(syntax_error(format!("{token} was not expected"))),
    }
}

pub(super) struct Parser {
    tokens: VecDeque<Token>,
    depth: usize,
}

impl Parser {
    pub fn take_if(&mut self, is_wanted: impl Fn(&Token) -> bool) -> Option<Token> {
        self.tokens.pop_front_if(|token| is_wanted(token))
    }

    /// Consumes the next token if it is one of `symbols`.
    pub fn take(&mut self, symbols: &[&str]) -> Option<&'static str> {
        match self.take_if(|token| matches!(token, Token::Symbol(symbol) if symbols.contains(symbol))) {
            Some(Token::Symbol(symbol)) => Some(symbol),
            _ => None,
        }
    }

    /// The error for a next token that is not `what`.
    pub fn wanted(&self, what: &str) -> Error {
        syntax_error(match self.tokens.front() {
            Some(token) => format!("{token} stands where {what} should be"),
            None => format!("it ends where {what} should follow"),
        })
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        self.take(&[symbol]).map(drop).ok_or_else(|| self.wanted(&format!("'{symbol}'")))
    }

    /// Whether one of the `symbols` comes before the brackets close or the left side ends, outside any further brackets.
    fn has_ahead(&self, symbols: &[&str]) -> bool {
        let mut depth = 0_usize;
        for token in &self.tokens {
            match token {
                Token::Symbol(")" | "~") if depth == 0 => break,
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") => depth -= 1,
                Token::Symbol(symbol) if depth == 0 && symbols.contains(symbol) => return true,
                _ => {}
            }
        }
        false
    }

    /// Counts one more level of the tree, so that no walk over it can exhaust the stack.
    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(syntax_error(format!("it nests more than {MAX_DEPTH} levels deep")).hint("simplify it"));
        }
        Ok(())
    }

    /// Parses operands joined from the left by any of `symbols`.
    pub fn chain<T>(
        &mut self,
        symbols: &[&str],
        operand: fn(&mut Self) -> Result<T>,
        join: fn(T, &'static str, T) -> T,
    ) -> Result<T> {
        let outer = self.depth;
        let mut left = operand(self)?;
        while let Some(symbol) = self.take(symbols) {
            self.deepen()?;
            left = join(left, symbol, operand(self)?);
        }
        self.depth = outer;
        Ok(left)
    }

    pub fn nested<T>(&mut self, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        self.deepen()?;
        let value = inner(self)?;
        self.depth -= 1;
        Ok(value)
    }

    /// `a + b` and `cbind(a, b)` are two outcomes. Any other arithmetic is one.
    fn outcomes(&mut self) -> Result<Vec<Expression>> {
        if self.tokens.front() == Some(&Token::Symbol("~")) {
            return Err(self.wanted("an outcome"));
        }
        if self.has_ahead(&["+"]) && self.has_ahead(&[&["-"], COMPARISONS.as_slice()].concat()) {
            let error = syntax_error("a '+' on the left joins outcomes, and does not mix with arithmetic");
            return Err(error.hint("put each outcome's arithmetic in I()"));
        }
        let mut parts = Vec::new();
        if self.has_ahead(&["+"]) {
            parts.push(self.product()?);
            while self.take(&["+"]).is_some() {
                parts.push(self.product()?);
            }
        } else {
            match self.code()? {
                Code::Call(name, arguments) if name == "cbind" => {
                    parts.extend(arguments.into_iter().map(|part| part.value))
                }
                code => parts.push(code),
            }
        }
        parts.iter().map(outcome).collect()
    }

    // The rules of the right side, from the loosest binding to the tightest.

    fn sum(&mut self) -> Result<Node> {
        let mut parts = Vec::new();
        let mut sign = self.take(&["+", "-"]).or(Some("+"));
        while let Some(symbol) = sign {
            parts.push(Summand { is_added: symbol == "+", node: self.chain(&["*", "/"], Self::interaction, product)? });
            sign = self.take(&["+", "-"]);
        }
        Ok(Node::Sum(parts))
    }

    fn interaction(&mut self) -> Result<Node> {
        self.chain(&[":", "%in%"], Self::crossing, product)
    }

    fn crossing(&mut self) -> Result<Node> {
        let base = self.term()?;
        if self.take(&["^"]).is_none() {
            return Ok(base);
        }
        match (base, self.tokens.pop_front()) {
            // R silently reads x^2 as x, which is never what was meant.
            (Node::Variable(variable), _) => {
                Err(syntax_error(format!("'^' crosses terms, and does not raise '{variable}' to a power"))
                    .hint(format!("write I({variable}^2) for a square")))
            }
            (base, Some(Token::Number(order))) if order >= 1.0 && order.fract() == 0.0 => {
                Ok(Node::Power(Box::new(base), order as usize))
            }
            _ => Err(syntax_error("'^' needs a whole number after it")),
        }
    }

    fn term(&mut self) -> Result<Node> {
        if let Some(token) = self.take_if(|token| [Token::Number(0.0), Token::Number(1.0)].contains(token)) {
            return Ok(Node::Intercept(token == Token::Number(1.0)));
        }
        if self.take(&["("]).is_none() {
            return match self.name_or_call("a term")? {
                Code::Name(name) if name == "." => Ok(Node::Dot),
                Code::Call(name, arguments) if name == "strata" => {
                    let summand = |argument| Ok(Summand { is_added: true, node: Node::Variable(stratum(argument)?) });
                    arguments.iter().map(summand).collect::<Result<_>>().map(Node::Sum)
                }
                code => variable(&code).map(Node::Variable),
            };
        }
        if self.has_ahead(&COMPARISONS) {
            return variable(&self.rest_of_brackets()?).map(Node::Variable);
        }
        let mut node = self.nested(Self::sum)?;
        if let Some(bar) = self.take(&["|", "||"]) {
            let group = Box::new(self.nested(Self::sum)?);
            node = Node::Random { effects: Box::new(node), group, correlated: bar == "|" };
        }
        self.expect(")")?;
        Ok(node)
    }
}

fn product(left: Node, symbol: &'static str, right: Node) -> Node {
    Node::Product(Box::new(left), symbol, Box::new(right))
}
